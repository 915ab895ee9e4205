-- Shows lenses at the end of their line, after the verdict.
--
-- Neovim 0.11 draws them there, and its `vim.lsp.codelens.run` knows only the lenses that it was handed. Neovim 0.12
-- cannot be handed any, and misses changes when it asks by itself, so there they are drawn here.

local M = {}

local namespace = vim.api.nvim_create_namespace("probity.lenses")

--- A lens follows the verdict on its line, where `✗ 1 Run` would read as one phrase.
local MARK = "▸ "

---@param lenses lsp.CodeLens[]
---@param context lsp.HandlerContext
local function hand_to_neovim(lenses, context)
  for index, lens in ipairs(lenses) do
    -- Neovim uses the column only to sort a line's lenses, and shuffles those that share one.
    lens.range.start.character = index
    if lens.command then
      lens.command.title = MARK .. lens.command.title
    end
  end
  vim.lsp.codelens.on_codelens(nil, lenses, context)
end

---@param buffer integer
---@param lenses lsp.CodeLens[]
local function draw(buffer, lenses)
  -- A user who turns on Neovim's lenses for every server would see each twice.
  local builtin = vim.lsp.codelens --[[@as table<string, function>]]
  if builtin.is_enabled({ bufnr = buffer }) then
    builtin.enable(false, { bufnr = buffer })
  end

  local chunks_by_line = {} ---@type table<integer, [string, string][]?>
  for _, lens in ipairs(lenses) do
    local line = lens.range.start.line
    if lens.command and line < vim.api.nvim_buf_line_count(buffer) then
      local chunks = chunks_by_line[line] or {}
      chunks_by_line[line] = chunks
      if #chunks > 0 then
        table.insert(chunks, { " | ", "LspCodeLensSeparator" })
      end
      table.insert(chunks, { MARK .. lens.command.title:gsub("%s+", " "), "LspCodeLens" })
    end
  end
  M.clear(buffer)
  for line, chunks in pairs(chunks_by_line) do
    vim.api.nvim_buf_set_extmark(buffer, namespace, line, 0, { virt_text = chunks, hl_mode = "combine" })
  end
end

--- Replaces the lenses of the buffer that a request was about.
---@param lenses lsp.CodeLens[]
---@param context lsp.HandlerContext
function M.show(lenses, context)
  if vim.fn.has("nvim-0.12") == 1 then
    draw(assert(context.bufnr), lenses)
  else
    hand_to_neovim(lenses, context)
  end
end

--- Removes the lenses that were drawn here.
---@param buffer integer
function M.clear(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

return M
