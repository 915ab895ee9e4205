local editor = require("editor")

local function open_coin()
  editor.check_by_hand()
  editor.write("coin.prism", editor.coin("const double p = 0.25;"))
  editor.write("coin.props", { "// Two properties.", "P<0.5 [", "  F x=1", "];", "P<0.5 [ F x=2 ];" })
  editor.open("coin.props")
  editor.eventually(require("probity").statusline, "coin.prism · 2 unchecked")
end

local ENDLESS = "[ F x=2000000000 ]"

--- Starts a check with far too many states to finish.
local function start_endless_check()
  editor.check_by_hand()
  editor.write("long.prism", {
    "dtmc",
    "module long",
    "  x : [0..2000000000];",
    "  [] x<2000000000 -> 0.5:(x'=x+1) + 0.5:(x'=0);",
    "endmodule",
  })
  editor.write("long.props", { "// It takes a while.", "P=? " .. ENDLESS })
  editor.open("long.props")
  editor.expect_beside(ENDLESS, "Run$")
  editor.go_to("P=?")
  vim.lsp.codelens.run()
  editor.expect_beside(ENDLESS, "Cancel$")
end

return {
  ["a lens runs from any line of its property"] = function()
    open_coin()
    editor.go_to("F x=1")
    vim.cmd("Probity lens")
    editor.eventually(require("probity").statusline, "coin.prism · 1 ✓ · 1 unchecked")
  end,

  ["outside properties, the file's lenses are offered"] = function()
    open_coin()
    local pick = editor.catch_select()
    vim.cmd("Probity lens")
    pick("^Run all")
    editor.eventually(require("probity").statusline, "coin.prism · 1 ✓ · 1 ✗")
  end,

  ["Run turns into Cancel, which stops the check"] = function()
    start_endless_check()
    vim.cmd("Probity lens")
    editor.expect_beside(ENDLESS, "Run$")
  end,

  [":Probity cancel stops the check"] = function()
    start_endless_check()
    vim.cmd("Probity cancel")
    editor.expect_beside(ENDLESS, "^cancelled.*Run$")
    editor.eventually(require("probity").statusline, "long.prism · 1 cancelled")
  end,

  ["a refresh during another is not lost"] = function()
    open_coin()
    editor.expect_beside("x=2 ];", "Run$")
    local client = vim.lsp.get_clients({ name = "probity" })[1]
    local refresh = client.handlers["workspace/codeLens/refresh"]
    refresh(nil, nil, { client_id = client.id })
    vim.api.nvim_buf_set_lines(0, -1, -1, true, { "P<0.5 [ F x=0 ];" })
    refresh(nil, nil, { client_id = client.id })
    editor.expect_beside("x=0 ];", "Run$")
  end,

  ["lenses show once, even if Neovim's own are turned on, and go with the server"] = function()
    if vim.lsp.codelens.enable then
      vim.lsp.codelens.enable(true)
    end
    open_coin()
    editor.expect_beside("x=2 ];", "^▸ Run$")
    editor.equal(select(2, table.concat(editor.screen(), "\n"):gsub("Run all", "")), 1)
    vim.lsp.get_clients({ name = "probity" })[1]:stop()
    editor.expect_beside("x=2 ];", "^$")
  end,

  [":Probity run checks the property under the cursor"] = function()
    open_coin()
    vim.cmd("Probity run")
    editor.expect_message("no property is under the cursor")
    editor.go_to("x=2")
    vim.cmd("Probity run")
    editor.eventually(require("probity").statusline, "coin.prism · 1 ✗ · 1 unchecked")
  end,

  [":Probity run explores a model"] = function()
    open_coin()
    editor.open("coin.prism")
    vim.cmd("Probity run")
    editor.expect_beside("dtmc", "3 states")
  end,

  ["a buffer with no name is explored too"] = function()
    vim.api.nvim_buf_set_lines(0, 0, -1, true, editor.coin("const double p = 0.5;"))
    vim.bo.filetype = "prism"
    editor.expect_beside("dtmc", "3 states")
  end,

  ["a <Plug> mapping runs all"] = function()
    open_coin()
    vim.keymap.set("n", "Q", "<Plug>(probity-run-all)")
    editor.press("Q")
    editor.eventually(require("probity").statusline, "coin.prism · 1 ✓ · 1 ✗")
  end,
}
