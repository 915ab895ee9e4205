-- The server's account of each document: its model, its open constants, and the state of its properties.

local M = {}

---@class probity.Status
---@field uri string
---@field version integer
---@field model { uri: string, guessed: boolean }?
---@field constants probity.Constant[]
---@field properties probity.Property[]

---@class probity.Constant
---@field name string
---@field type "int"|"double"|"bool"
---@field value string?

---@class probity.Property
---@field number integer From 1.
---@field name string?
---@field text string
---@field range lsp.Range
---@field state "waiting"|"stale"|"running"|"done"
---@field verdict string?
---@field summary string?
---@field message string?
---@field expected boolean?
---@field seconds number?
---@field cancelled boolean? The user stopped its check. The verdict is then `unknown`.

---@type table<integer, { client_id: integer, status: probity.Status }?>
local latest = {}

---@param buffer integer
local function announce(buffer)
  vim.api.nvim_exec_autocmds("User", { pattern = "ProbityStatus", modeline = false, data = { buffer = buffer } })
  vim.cmd.redrawstatus({ bang = true })
end

---@param buffer integer? The current one by default.
---@return probity.Status?
function M.get(buffer)
  local entry = latest[(buffer == nil or buffer == 0) and vim.api.nvim_get_current_buf() or buffer]
  return entry and entry.status
end

--- Asks for a status that reflects every edit so far, which the latest notification may not.
---@param buffer integer
---@param on_status fun(status: probity.Status)
function M.fetch(buffer, on_status)
  if vim.bo[buffer].filetype == "prism_evidence" then
    -- It has no properties of its own.
    return on_status({ uri = vim.uri_from_bufnr(buffer), version = 0, constants = {}, properties = {} })
  end
  require("probity.server").execute(buffer, "probity.status", nil, on_status)
end

--- Handles `probity/status`.
---@param status probity.Status
---@param context lsp.HandlerContext
function M.on_status(_, status, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  -- Compared as paths, since two spellings of a URI may escape different characters.
  local path = vim.uri_to_fname(status.uri)
  for buffer in pairs(client and client.attached_buffers or {}) do
    if vim.uri_to_fname(vim.uri_from_bufnr(buffer)) == path then
      latest[buffer] = { client_id = context.client_id, status = require("probity.json").without_nulls(status) }
      announce(buffer)
    end
  end
end

---@param client vim.lsp.Client
---@param buffer integer
function M.forget(client, buffer)
  local entry = latest[buffer]
  if entry and entry.client_id == client.id then
    latest[buffer] = nil
    vim.schedule(function()
      announce(buffer)
    end)
  end
end

--- The first property that has a part on a line.
---@param status probity.Status
---@param line integer From 0.
---@return probity.Property?
function M.property_at(status, line)
  for _, property in ipairs(status.properties) do
    if property.range.start.line <= line and line <= property.range["end"].line then
      return property
    end
  end
end

return M
