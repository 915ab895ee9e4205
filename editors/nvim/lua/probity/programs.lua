-- Finds programs by name. An empty or relative entry of PATH leads into the folder that is open, whose files may be
-- someone else's, so only absolute entries count.

local M = {}

local IS_WINDOWS = vim.fn.has("win32") == 1

---@param path string
---@return boolean
local function is_absolute(path)
  if IS_WINDOWS then
    return path:find("^%a:[/\\]") ~= nil or path:find("^[/\\][/\\]") ~= nil
  end
  return vim.startswith(path, "/")
end

---@param path string
---@return string?
local function executable(path)
  local found = is_absolute(path) and vim.fn.exepath(path) or ""
  return found ~= "" and found or nil
end

--- The absolute path of a program, if there is one.
---@param program string An absolute path or a name. A relative path is never found.
---@return string?
function M.find(program)
  if vim.fs.basename(program) ~= program then
    return executable(program)
  end
  for _, folder in ipairs(vim.split(vim.env.PATH or "", IS_WINDOWS and ";" or ":", { trimempty = true })) do
    local found = is_absolute(folder) and executable(vim.fs.joinpath(folder, program))
    if found then
      return found
    end
  end
end

return M
