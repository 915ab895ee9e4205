-- Adds a diagnostic's related places to its message, since Neovim 0.11 stores them but never shows them.

local M = {}

---@param related lsp.DiagnosticRelatedInformation
---@return string
local function describe(related)
  local file = vim.fs.basename(vim.uri_to_fname(related.location.uri))
  return ("%s:%d: %s"):format(file, related.location.range.start.line + 1, related.message)
end

--- Handles `textDocument/publishDiagnostics`.
---@param failure lsp.ResponseError?
---@param params lsp.PublishDiagnosticsParams
---@param context lsp.HandlerContext
function M.on_diagnostics(failure, params, context)
  local originals = {} ---@type table<lsp.Diagnostic, string>
  if vim.fn.has("nvim-0.12") == 0 then
    for _, diagnostic in ipairs(params.diagnostics) do
      originals[diagnostic] = diagnostic.message
      for _, related in ipairs(diagnostic.relatedInformation or {}) do
        diagnostic.message = diagnostic.message .. "\n" .. describe(related)
      end
    end
  end
  vim.lsp.handlers["textDocument/publishDiagnostics"](failure, params, context)
  -- Neovim has copied the messages. It keeps these tables to send back when it asks for code actions.
  for diagnostic, original in pairs(originals) do
    diagnostic.message = original
  end
end

return M
