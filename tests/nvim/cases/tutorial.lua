-- The editor's steps of docs/tutorial.md.

local editor = require("editor")

local ONCE = "charges>1 ];"

return {
  ["the counterexample leads to the bug, and the fix is checked"] = function()
    editor.example("tutorial/payment")
    vim.o.lines = 80
    editor.open("tutorial/payment.props")
    editor.expect_beside(ONCE, "^✗ 0%.0972 ▸ Run | ▸ Counterexample | ▸ Play | ▸ Picture$")

    editor.go_to('"once"')
    vim.cmd("Probity explain")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^# Counterexample")
    local pick = editor.catch_select()
    editor.press("4]]<CR>")
    pick("^payment%.prism:38")
    editor.equal({ vim.fn.expand("%:t"), vim.fn.line(".") }, { "payment.prism", 38 })

    editor.press("C[reply] filed -> true;<Esc>")
    vim.cmd.write()
    vim.cmd.only()
    editor.open("tutorial/payment.props")
    editor.expect_beside(ONCE, "^✓ 0 ")
  end,
}
