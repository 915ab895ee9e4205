local editor = require("editor")

return {
  ["an abstraction shows its blocks and its plot, and its predicates can be pinned"] = function()
    local drawn
    vim.ui.open = function(path)
      drawn = table.concat(vim.fn.readfile(path))
    end
    editor.example("infinite/backlog")
    editor.open("infinite/backlog.props")
    editor.expect_beside('Pmax=? [ F "given_up" ];', "^= 0.25.*Abstraction")
    editor.go_to("Pmax")
    vim.cmd("Probity abstraction")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^# Abstraction for")

    local pick = editor.catch_select()
    editor.press("<CR>")
    pick("Plot")
    editor.expect_message("the picture is")
    assert(drawn:find("Bounds by round"), drawn)

    editor.press("2]]")
    editor.equal(vim.fn.expand("<cword>"), "b1")
    editor.equal(vim.fn.foldlevel("."), 1)
    editor.press("q")

    pick = editor.catch_select()
    vim.lsp.buf.code_action()
    pick("^Pin the")
    editor.expect_beside("//@ predicates:", "sent%-acked")
  end,

  ["the setting names Z3, and a certificate needs none"] = function()
    vim.lsp.config("probity", { settings = { probity = { z3 = "no-such-z3" } } })
    editor.write("coin.prism", editor.coin("const double p = 0.25;"))
    editor.write("coin.props", {
      "P>0.1 [ F x=1 ];",
      "//@ engine: game",
      "//@ abstract-from: program",
      "P=? [ X x=1 ];",
    })
    local properties = editor.open("coin.props")
    editor.eventually_matches(function()
      return vim.tbl_get(vim.diagnostic.get(properties), 1, "message")
    end, "`no%-such%-z3` was not found")

    editor.expect_beside("F x=1 ];", "^✓")
    vim.cmd("Probity certify")
    editor.expect_message("the certificate is coin%-certificate%.pabs")
    editor.expect_beside('abstracts "coin.prism";', "^✓")
    assert(vim.fn.bufwinid(properties) ~= -1, "the certificate covers its property")

    vim.cmd("checkhealth probity")
    editor.expect_beside("WARNING Cannot find", "no%-such%-z3")
  end,
}
