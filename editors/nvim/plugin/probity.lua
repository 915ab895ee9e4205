-- What exists from start-up on: the command, its <Plug> mappings, and the hooks into the LSP client.

if vim.g.loaded_probity then
  return
end
vim.g.loaded_probity = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("Probity needs Neovim 0.11 or later.", vim.log.levels.ERROR)
  return
end

local command = require("probity.command")

vim.api.nvim_create_user_command("Probity", function(call)
  command.run(call.args)
end, { nargs = "*", complete = command.complete, desc = "Check PRISM properties" })

for name, subcommand in pairs(command.subcommands) do
  vim.keymap.set("n", ("<Plug>(probity-%s)"):format(name), function()
    command.run(name)
  end, { desc = subcommand.description })
end

local group = vim.api.nvim_create_augroup("probity", {})

--- Not `on_attach` and its like, which a user's configuration would replace.
---@param event "LspAttach"|"LspDetach"|"LspNotify"
---@param callback fun(client: vim.lsp.Client, buffer: integer, method: string?)
local function on_client_event(event, callback)
  vim.api.nvim_create_autocmd(event, {
    group = group,
    callback = function(args)
      local client = vim.lsp.get_client_by_id(args.data.client_id)
      if client and client.name == "probity" then
        callback(client, args.buf, args.data.method)
      end
    end,
  })
end

on_client_event("LspAttach", function(client, buffer)
  require("probity.hints").attach(buffer)
  require("probity.lenses").refresh(client, buffer)
end)

on_client_event("LspNotify", function(client, _, method)
  -- The event does not say which buffer changed, so Neovim refreshes the hints of the current one only.
  if method == "textDocument/didChange" or method == "textDocument/didOpen" then
    require("probity.hints").refresh_all(client)
    require("probity.lenses").refresh_all(client)
  end
end)

on_client_event("LspDetach", function(client, buffer)
  require("probity.status").forget(client, buffer)
  require("probity.lens_display").clear(buffer)
end)

vim.lsp.enable("probity")
