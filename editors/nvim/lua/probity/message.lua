-- Messages to the user.

local M = {}

---@param level integer
---@return fun(text: string)
local function at_level(level)
  return function(text)
    vim.notify("Probity: " .. text, level)
  end
end

M.info = at_level(vim.log.levels.INFO)
M.warn = at_level(vim.log.levels.WARN)

return M
