-- Compiles the repository's tree-sitter parsers, and highlights with them where they are present.

local M = {}

local LANGUAGES = require("probity.filetype").SOURCES

--- The plugin's folder may be reached through a link, so its real place is what counts.
---@param language string
---@return string
local function source_folder(language)
  local this_file = assert(debug.getinfo(1, "S")).source:sub(2)
  local repository = vim.fn.fnamemodify(vim.fn.resolve(this_file), ":h:h:h:h:h")
  return vim.fs.joinpath(repository, "syntax", "grammars", language, "src")
end

--- The command in $CC, or else the first usual compiler that is installed. Windows seldom has a `cc`.
---@return string[]
local function find_compiler()
  local named = vim.trim(vim.env.CC or "")
  if named ~= "" then
    -- It is a path, which may have spaces, or else a command with arguments.
    return vim.fn.executable(named) == 1 and { named } or vim.split(named, "%s+")
  end
  for _, name in ipairs({ "cc", "gcc", "clang" }) do
    if vim.fn.executable(name) == 1 then
      return { name }
    end
  end
  return { "cc" }
end

---@param language string
---@return string? failure
local function compile(language)
  local compiler = find_compiler()
  local program = assert(compiler[1])
  if vim.fn.executable(program) == 0 then
    return ("cannot find the C compiler `%s`. Install one, or set $CC."):format(program)
  end
  local sources = source_folder(language)
  local source = vim.fs.joinpath(sources, "parser.c")
  if vim.fn.filereadable(source) == 0 then
    return ("cannot read %s. The plugin has to stay inside its repository."):format(source)
  end

  local folder = vim.fs.joinpath(vim.fn.stdpath("data") --[[@as string]], "site", "parser")
  vim.fn.mkdir(folder, "p")
  -- Writing over a library would crash every Neovim that has loaded it; renaming does not.
  local draft = vim.fs.joinpath(folder, ("draft-%d.so"):format(vim.fn.getpid()))
  local command = vim.list_extend(compiler, { "-shared", "-O1", "-I", sources, source, "-o", draft })
  -- Clang refuses this flag on Windows.
  if vim.fn.has("win32") == 0 then
    table.insert(command, "-fPIC")
  end
  local result = vim.system(command, { text = true }):wait()
  if result.code ~= 0 then
    return ("cannot compile %s:\n%s"):format(source, result.stderr)
  end
  local library = vim.fs.joinpath(folder, language .. ".so")
  if vim.fn.rename(draft, library) ~= 0 then
    vim.fn.delete(draft)
    -- Windows locks a library that is in use.
    return ("cannot replace %s. Close every Neovim that has loaded it, and try again."):format(library)
  end
end

--- Whether a parser is installed, and if so, why the queries do not work with it.
---@param language string
---@return boolean is_installed
---@return string? fault
function M.inspect(language)
  if #vim.api.nvim_get_runtime_file(("parser/%s.*"):format(language), false) == 0 then
    return false
  end
  local works, fault = pcall(function()
    assert(vim.treesitter.language.add(language))
    vim.treesitter.query.get(language, "highlights")
    vim.treesitter.query.get(language, "folds")
  end)
  return true, not works and tostring(fault) or nil
end

--- Without a working parser, the server's semantic tokens give the colours.
---@param buffer integer
---@return boolean started
function M.highlight(buffer)
  local language = vim.bo[buffer].filetype
  local is_installed, fault = M.inspect(language)
  if not is_installed or fault then
    return false
  end
  vim.treesitter.start(buffer, language)
  return true
end

--- Blocks until it is done, so that it can be a plugin manager's build step.
function M.build()
  for _, language in ipairs(LANGUAGES) do
    local failure = compile(language)
    if failure then
      -- As an error, this fails the build step.
      vim.api.nvim_echo({ { "Probity: " .. failure } }, true, { err = true })
      return
    end
  end
  -- Neovim remembers which runtime folders exist until the option is set.
  vim.o.runtimepath = vim.o.runtimepath
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.list_contains(LANGUAGES, vim.bo[buffer].filetype) then
      M.highlight(buffer)
    end
  end
  require("probity.message").info("built the tree-sitter parsers.")
end

return M
