-- The buffer settings that models, property files and structures share.

local M = {}

local OPTIONS = {
  commentstring = "// %s",
  comments = "://!,://@,://",
  -- As the formatter indents.
  expandtab = true,
  shiftwidth = 2,
  softtabstop = -1,
}

--- Neovim would colour these semantic tokens unlike the queries do.
function M.link_tokens()
  for token, capture in pairs({ ["typemod.variable.readonly"] = "@constant", ["type.event"] = "@function" }) do
    vim.api.nvim_set_hl(0, ("@lsp.%s.%s"):format(token, vim.bo.filetype), { link = capture, default = true })
  end
end

--- Sets up the current buffer.
---@param match_words string? Pairs of keywords for `%`, in matchit's form.
function M.apply(match_words)
  if vim.b.did_ftplugin then
    return
  end
  vim.b.did_ftplugin = 1

  local undo = {
    "setlocal formatoptions< foldexpr< winhighlight<",
    "unlet! b:match_words",
    "call v:lua.vim.treesitter.stop()",
  }
  for name, value in pairs(OPTIONS) do
    vim.api.nvim_set_option_value(name, value, { scope = "local" })
    table.insert(undo, ("setlocal %s<"):format(name))
  end
  vim.cmd("setlocal formatoptions-=t formatoptions+=cql")
  vim.b.match_words = match_words
  vim.b.undo_ftplugin = table.concat(undo, " | ")

  local has_parser = require("probity.parsers").highlight(vim.api.nvim_get_current_buf())
  local foldexpr = has_parser and "v:lua.vim.treesitter.foldexpr()" or "v:lua.vim.lsp.foldexpr()"
  vim.api.nvim_set_option_value("foldexpr", foldexpr, { scope = "local" })

  M.link_tokens()

  -- Inlay hints are usually faint, but here they are what the user came to read.
  vim.api.nvim_set_hl(0, "ProbityVerdict", { link = "DiagnosticInfo", default = true })
  vim.cmd("setlocal winhighlight+=LspInlayHint:ProbityVerdict")

  require("probity.server").warn_if_missing()
end

return M
