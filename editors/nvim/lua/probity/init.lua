-- The plugin's public functions. The other modules are private.

local M = {}

--- The server's latest word on a buffer, or nil if there is none.
---@param buffer integer? The current one by default.
---@return probity.Status?
function M.status(buffer)
  return require("probity.status").get(buffer)
end

--- A summary such as `robot.prism · 2 ✓ · 1 ✗`. It is empty for other buffers.
---@param buffer integer? The current one by default.
---@return string
function M.statusline(buffer)
  local status = M.status(buffer)
  return status and require("probity.statusline").summarise(status) or ""
end

return M
