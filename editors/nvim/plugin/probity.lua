vim.api.nvim_create_autocmd("LspAttach", {
  group = vim.api.nvim_create_augroup("probity", {}),
  ---@param event vim.api.keyset.create_autocmd.callback_args
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == "probity" then
      vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
    end
  end,
})

vim.lsp.enable("probity")
