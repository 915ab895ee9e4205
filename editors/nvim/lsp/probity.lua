---@type vim.lsp.Config
return {
  cmd = { "probity", "lsp" },
  filetypes = { "prism", "prism_props" },
  root_markers = { ".git" },
}
