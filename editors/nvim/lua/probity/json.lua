-- Neovim 0.11 leaves out a key whose JSON value is null. Neovim 0.12 gives it as `vim.NIL`, which counts as true.

local M = {}

--- Removes those keys from a message of the server, at every depth.
---@generic T
---@param value T
---@return T
function M.without_nulls(value)
  if type(value) == "table" then
    local fields = value --[[@as table<any, any>]]
    for key, field in pairs(fields) do
      if field == vim.NIL and type(key) == "string" then
        fields[key] = nil
      else
        M.without_nulls(field)
      end
    end
  end
  return value
end

return M
