-- Opens evidence documents, in one split, and attaches each to the server that wrote it.

local message = require("probity.message")
local server = require("probity.server")
local windows = require("probity.windows")

local M = {}

---@param uri string
---@return boolean
local function is_evidence(uri)
  return vim.endswith(uri, ".pevidence")
end

--- Only the server that wrote a document knows its states, and the cache folder is outside that server's root.
--- For a document that was opened by hand, the server of the file before it is the best guess.
---@param buffer integer
function M.attach(buffer)
  local author = vim.b[buffer].probity_client
  local client
  if author then
    client = vim.lsp.get_client_by_id(author)
  else
    client = vim.lsp.get_clients({ name = "probity", bufnr = vim.fn.bufnr("#") })[1]
      or vim.lsp.get_clients({ name = "probity" })[1]
  end
  if client and not client:is_stopped() then
    vim.lsp.buf_attach_client(buffer, client.id)
  end
end

---@param client vim.lsp.Client
---@param uri string
---@param range lsp.Range?
---@return boolean is_shown
local function show(client, uri, range)
  local path = vim.uri_to_fname(uri)
  if vim.fn.filereadable(path) == 0 then
    message.warn(("cannot read %s."):format(path))
    return false
  end
  local buffer = vim.uri_to_bufnr(uri)
  local was_loaded = vim.api.nvim_buf_is_loaded(buffer)
  vim.b[buffer].probity_client = client.id
  vim.bo[buffer].swapfile = false
  windows.enter_evidence(buffer)
  -- The server may have written new evidence under the same name.
  if was_loaded then
    vim.cmd("edit!")
  end
  windows.put_cursor(range and range.start or { line = 0, character = 0 }, server.encoding(client))
  require("probity.steps").select(buffer)
  return true
end

--- Neovim's own handler would wait for the viewer, and not say where the picture is if there is none.
---@param uri string
---@return boolean is_shown
local function show_picture(uri)
  local path = vim.uri_to_fname(uri)
  local _, failure = vim.ui.open(path)
  message.info(("the picture is %s%s"):format(path, failure and ", but there is no program to open it." or ""))
  return true
end

--- Neovim's own handler would put a certificate in the place of its property file.
---@param uri string
---@return boolean is_shown
local function show_certificate(uri)
  windows.enter_beside(vim.uri_to_bufnr(uri))
  message.info(("the certificate is %s"):format(vim.fn.fnamemodify(vim.uri_to_fname(uri), ":~:.")))
  return true
end

--- A property's automaton and a sweep's table lie in the cache folder, which needs no swap files.
---@param uri string
---@return boolean is_shown
local function show_cached(uri)
  local buffer = vim.uri_to_bufnr(uri)
  vim.bo[buffer].swapfile = false
  windows.enter_beside(buffer)
  return true
end

--- Handles `window/showDocument`.
---@param failure lsp.ResponseError?
---@param params lsp.ShowDocumentParams
---@param context lsp.HandlerContext
---@return lsp.ShowDocumentResult
function M.on_show_document(failure, params, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  if client and is_evidence(params.uri) then
    return { success = show(client, params.uri, params.selection) }
  elseif params.uri:find("^file:.*%.svg$") then
    return { success = show_picture(params.uri) }
  elseif vim.endswith(params.uri, ".pabs") then
    return { success = show_certificate(params.uri) }
  elseif vim.endswith(params.uri, ".paut") or vim.endswith(params.uri, ".csv") then
    return { success = show_cached(params.uri) }
  end
  return vim.lsp.handlers["window/showDocument"](failure, params, context)
end

--- The first place in an evidence document that a diagnostic on these lines refers to.
---@param buffer integer
---@param first integer From 0.
---@param last integer
---@return lsp.Location?
local function linked_state(buffer, first, last)
  for _, diagnostic in ipairs(vim.diagnostic.get(buffer)) do
    if diagnostic.lnum <= last and first <= (diagnostic.end_lnum or diagnostic.lnum) then
      for _, related in ipairs(vim.tbl_get(diagnostic, "user_data", "lsp", "relatedInformation") or {}) do
        if is_evidence(related.location.uri) then
          return related.location
        end
      end
    end
  end
end

--- Opens the counterexample of the property on a line, at its last state.
---@param buffer integer
---@param line integer From 0.
function M.show_last_state(buffer, line)
  local status = require("probity.status")
  status.fetch(buffer, function(document)
    local property = status.property_at(document, line)
    local range = property and property.range
    local location = linked_state(buffer, range and range.start.line or line, range and range["end"].line or line)
    local client = server.client(buffer)
    if client and location then
      show(client, location.uri, location.range)
    elseif property and property.verdict == "violated" then
      message.warn("this violation has no last state yet. :Probity explain shows what evidence there is.")
    elseif client then
      message.warn("no violated property is under the cursor.")
    end
  end)
end

--- The bar above a document. Its warning is a diagnostic, which Neovim shows only as a sign on one line.
---@return string
function M.winbar()
  local warning = vim.diagnostic.get(0, { severity = vim.diagnostic.severity.WARN })[1]
  if warning then
    return "%#DiagnosticWarn#" .. warning.message:gsub("\n.*", ""):gsub("%%", "%%%%") .. "%<"
  elseif vim.startswith(vim.api.nvim_buf_get_lines(0, 0, 1, true)[1] or "", "# Abstraction") then
    return "]] next block · [[ previous block · <CR> on the title: picture or plot · q close%<"
  end
  return "]] next step · [[ previous step · <CR> go to command, or move · q close%<"
end

return M
