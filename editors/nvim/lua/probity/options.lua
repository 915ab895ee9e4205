-- The plugin's own options, from `vim.g.probity`. The server's settings go through `vim.lsp.config`.

local M = {}

M.NAMES = { "hints", "lenses" }

--- Each option is on unless it is set to false.
---@param name "hints"|"lenses"
---@return boolean
function M.is_on(name)
  local options = vim.g.probity
  return type(options) ~= "table" or options[name] ~= false
end

return M
