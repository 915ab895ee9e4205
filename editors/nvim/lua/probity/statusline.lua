-- Words a document's status in a few characters.

local M = {}

--- What a property can be counted as, in the order shown: cancelled, or else its verdict, or else its state.
local TALLIES = {
  { key = "holds", format = "%d ✓" },
  { key = "violated", format = "%d ✗" },
  { key = "inconsistent", format = "%d inconsistent" },
  { key = "value", format = "%d computed" },
  { key = "unknown", format = "%d unknown" },
  { key = "cancelled", format = "%d cancelled" },
  { key = "unsupported", format = "%d unsupported" },
  { key = "error", format = "%d in error" },
  { key = "running", format = "%d running" },
  { key = "stale", format = "%d stale" },
  { key = "waiting", format = "%d unchecked" },
}

---@param status probity.Status
---@return string
function M.summarise(status)
  local parts = {}
  if status.model then
    table.insert(parts, vim.fs.basename(vim.uri_to_fname(status.model.uri)))
  end
  local counts = {} ---@type table<string, integer?>
  for _, property in ipairs(status.properties) do
    local key = property.cancelled and "cancelled" or property.verdict or property.state
    counts[key] = (counts[key] or 0) + 1
  end
  for _, tally in ipairs(TALLIES) do
    if counts[tally.key] then
      table.insert(parts, tally.format:format(counts[tally.key]))
    end
  end
  return table.concat(parts, " · ")
end

return M
