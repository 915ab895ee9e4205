if vim.b.did_ftplugin then
  return
end
vim.b.did_ftplugin = 1

local steps = require("probity.steps")
local buffer = vim.api.nvim_get_current_buf()

local OPTIONS = {
  -- This also keeps `vim.lsp.enable` from attaching or detaching a server.
  buftype = "nowrite",
  bufhidden = "unload",
  modifiable = false,
  readonly = true,
  swapfile = false,
  -- The text quotes the names in a model, which may be someone else's.
  modeline = false,
  cursorline = true,
  linebreak = true,
  breakindent = true,
  -- A step that wraps leaves the column of step numbers clear.
  breakindentopt = "shift:3",
  foldexpr = "v:lua.require'probity.steps'.fold_level()",
  foldmethod = "expr",
  foldlevel = 99,
  winbar = "%{%v:lua.require'probity.evidence'.winbar()%}",
}

local undo = { "unlet! b:probity_step", ("execute 'autocmd! probity_evidence * <buffer=%d>'"):format(buffer) }
for name, value in pairs(OPTIONS) do
  vim.api.nvim_set_option_value(name, value, { scope = "local" })
  table.insert(undo, ("setlocal %s<"):format(name))
end

---@param key string
---@param description string
---@param action fun()
local function map(key, description, action)
  vim.keymap.set("n", key, action, { buffer = buffer, nowait = true, desc = description })
  table.insert(undo, ("silent! execute 'nunmap <buffer> %s'"):format(key))
end

map("]]", "Go to the next step", function()
  steps.advance(buffer, vim.v.count1)
end)
map("[[", "Go to the previous step", function()
  steps.advance(buffer, -vim.v.count1)
end)
map("<CR>", "Go to the step's command, or make the move", function()
  steps.enter(buffer)
end)
map("q", "Close the evidence", function()
  if not pcall(vim.api.nvim_win_close, 0, false) then
    -- It is the last window.
    vim.cmd.bdelete()
  end
end)
vim.b.undo_ftplugin = table.concat(undo, " | ")

local group = vim.api.nvim_create_augroup("probity_evidence", { clear = false })
vim.api.nvim_clear_autocmds({ group = group, buffer = buffer })

---@param event string
---@param action fun(buffer: integer)
local function on(event, action)
  vim.api.nvim_create_autocmd(event, {
    group = group,
    buffer = buffer,
    callback = function()
      action(buffer)
    end,
  })
end

on("CursorMoved", steps.select)
on("BufWinLeave", steps.deselect)
-- Another document may take the selection before the cursor is back.
on("WinEnter", steps.reselect)
on("DiagnosticChanged", function()
  vim.cmd.redrawstatus({ bang = true })
end)

require("probity.ftplugin").link_tokens()
require("probity.evidence").attach(buffer)
