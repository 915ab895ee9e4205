-- Finds the structure or automaton that a line of a `.pabs` or `.paut` file belongs to, in the server's outline.

local server = require("probity.server")

local M = {}

--- Draws the structure that a line is in, or else the next, as from one of its comments, or else the last.
---@param buffer integer
---@param line integer From 0.
function M.draw(buffer, line)
  local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
  ---@param symbols lsp.DocumentSymbol[]?
  server.request(buffer, "textDocument/documentSymbol", params, function(symbols)
    local name ---@type string?
    for _, symbol in ipairs(symbols or {}) do
      if symbol.kind == vim.lsp.protocol.SymbolKind.Module then
        name = symbol.name
        if line <= symbol.range["end"].line then
          break
        end
      end
    end
    if not name then
      return require("probity.message").warn("this file has no structure or automaton to draw.")
    end
    server.execute(buffer, "probity.picture", { structure = name })
  end)
end

return M
