-- `:checkhealth probity`.

local health = vim.health

local M = {}

---@param program string An absolute path.
local function check_version(program)
  local result = vim.system({ program, "--version" }, { text = true }):wait(10000)
  if result.code == 0 then
    health.ok(("%s, at %s"):format(vim.trim(result.stdout or ""), program))
  else
    health.error(("`%s --version` failed: %s"):format(program, vim.trim(result.stderr or "")))
  end
end

local function check_server()
  health.start("Server")
  local server = require("probity.server")
  local program = server.program()
  local path = server.path()
  if server.obstacle() then
    health.error(("Cannot find `%s`."):format(program), {
      "In Probity's repository, run `cargo install --locked --path server`.",
      "Or give its path: :help probity-server",
    })
  elseif path then
    check_version(path)
  end

  if not vim.lsp.is_enabled("probity") then
    health.warn("The server is not enabled.", 'Call vim.lsp.enable("probity").')
  end
  local clients = vim.lsp.get_clients({ name = "probity" })
  for _, client in ipairs(clients) do
    health.ok(("Running for %s"):format(client.root_dir or "files outside a repository"))
  end
  if #clients == 0 then
    health.info("Not running. It starts when a model, a property file, or a .pabs or .paut file is opened.")
  end
end

local function check_solver()
  health.start("Z3")
  local program = require("probity.server").solver()
  local path = require("probity.programs").find(program)
  if path then
    check_version(path)
  else
    health.warn(("Cannot find `%s`. Only abstracting a model without building its states needs it."):format(program), {
      "Run `pip install z3-solver`.",
      "Or give its absolute path: :help probity-z3",
    })
  end
end

local function check_parsers()
  health.start("Tree-sitter")
  local parsers = require("probity.parsers")
  for _, language in ipairs(require("probity.filetype").SOURCES) do
    local is_installed, fault = parsers.inspect(language)
    if fault then
      health.error(("The parser `%s` does not work: %s"):format(language, fault), {
        "Run :Probity build-parsers, and start Neovim again.",
      })
    elseif is_installed then
      health.ok(("The parser `%s` and its queries load."):format(language))
    else
      health.info(("No parser `%s`, so colours come from the server. :Probity build-parsers adds it."):format(language))
    end
  end
end

local function check_options()
  health.start("Options")
  local names = require("probity.options").NAMES
  local options = vim.g.probity or {}
  local is_valid = type(options) == "table"
  for name, value in pairs(is_valid and options or {}) do
    is_valid = is_valid and vim.list_contains(names, name) and type(value) == "boolean"
  end
  if is_valid then
    health.ok("vim.g.probity is valid.")
  else
    health.warn(
      "vim.g.probity is " .. vim.inspect(options, { newline = " ", indent = "" }),
      ("It takes a table that sets any of %s to true or false."):format(table.concat(names, ", "))
    )
  end
end

function M.check()
  check_server()
  check_solver()
  check_parsers()
  check_options()
end

return M
