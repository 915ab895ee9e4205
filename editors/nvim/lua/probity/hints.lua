-- Keeps the verdicts on screen, which are inlay hints, the same as the server's.
--
-- Neovim expects hints to change with their buffer's text, but a verdict changes by itself. So Neovim leaves
-- old ones in hidden buffers, and does not draw a line twice for one version of the text. Enabling hints again
-- makes it forget what it drew, and ask anew.

local M = {}

--- The answer that Neovim was given since it last forgot, by buffer.
---@type table<integer, { version: integer?, hints: lsp.InlayHint[] }?>
local given = {}

---@param buffer integer
local function ask_anew(buffer)
  local filter = { bufnr = buffer }
  if not (vim.api.nvim_buf_is_loaded(buffer) and vim.lsp.inlay_hint.is_enabled(filter)) then
    return
  end
  given[buffer] = nil
  -- A hidden buffer may be shown before the answer comes. In a visible one, clearing would flicker.
  if vim.fn.bufwinid(buffer) == -1 then
    vim.lsp.inlay_hint.enable(false, filter)
  end
  vim.lsp.inlay_hint.enable(true, filter)
end

---@param buffer integer
function M.attach(buffer)
  given[buffer] = nil
  if require("probity.options").is_on("hints") then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
end

---@param client vim.lsp.Client?
function M.refresh_all(client)
  for buffer in pairs(client and client.attached_buffers or {}) do
    ask_anew(buffer)
  end
end

--- Handles `workspace/inlayHint/refresh`.
---@param context lsp.HandlerContext
function M.on_refresh(_, _, context)
  M.refresh_all(vim.lsp.get_client_by_id(context.client_id))
  return vim.NIL
end

--- Handles the answer to `textDocument/inlayHint`. Of two that differ, Neovim may have drawn the older.
---@param failure lsp.ResponseError?
---@param hints lsp.InlayHint[]?
---@param context lsp.HandlerContext
function M.on_hints(failure, hints, context)
  local buffer = assert(context.bufnr)
  if not vim.lsp.buf_is_attached(buffer, context.client_id) then
    return
  end
  if failure and failure.code == vim.lsp.protocol.ErrorCodes.ContentModified then
    return ask_anew(buffer)
  end
  -- Any other failure clears the hints, since nothing vouches for them any more.
  hints = hints or {}
  local earlier = given[buffer]
  if earlier and earlier.version == context.version and not vim.deep_equal(earlier.hints, hints) then
    return ask_anew(buffer)
  end
  given[buffer] = { version = context.version, hints = vim.deepcopy(hints) }
  vim.lsp.handlers["textDocument/inlayHint"](nil, hints, context)
end

return M
