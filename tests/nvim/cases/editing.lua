local editor = require("editor")

local INDENTED = {
  "dtmc",
  "formula far =",
  "  x>1;",
  "module walk // a comment",
  "  x : [0..2];",
  "",
  "  // endmodule",
  "  [] x=0 -> 0.5:(x'=1)",
  "    + 0.25:(x'=2)",
  "    + 0.25:true;",
  "  [] x>0 -> true;",
  "endmodule",
  "module copy = walk [ x=y ] endmodule",
  "module other = walk [",
  "  x=z,",
  "  a=b ] endmodule",
  "init",
  "  x=0 &",
  "  y=0",
  "endinit",
  'rewards "steps"',
  "  true : 1;",
  "endrewards",
}

return {
  ["= indents blocks and continued statements"] = function()
    editor.write("a.prism", vim.tbl_map(vim.trim, INDENTED))
    editor.open("a.prism")
    editor.press("gg=G")
    editor.equal(editor.lines(), INDENTED)
  end,

  ["typing indents, and a block's end moves back"] = function()
    editor.open("new.prism")
    editor.press("imodule m<CR>x : bool;<CR>endmodule<Esc>")
    editor.equal(editor.lines(), { "module m", "  x : bool;", "endmodule" })
  end,

  ["gcc comments a line"] = function()
    editor.write("a.props", { "P=? [ F true ]" })
    editor.open("a.props")
    editor.press("gcc")
    editor.equal(editor.lines(), { "// P=? [ F true ]" })
  end,

  ["% jumps between the ends of a block"] = function()
    editor.example("die")
    editor.open("die.prism")
    editor.go_to("module die")
    editor.press("%")
    editor.equal(vim.api.nvim_get_current_line(), "endmodule")
  end,

  ["another file type undoes the settings"] = function()
    editor.open("new.prism")
    vim.bo.filetype = "none"
    editor.equal({ vim.bo.shiftwidth, vim.bo.indentexpr, vim.bo.commentstring, vim.b.match_words }, { 8, "", "" })
  end,

  ["go to definition leads from a property into the model"] = function()
    editor.example("die")
    editor.open("die.props")
    editor.go_to("face=6")
    vim.lsp.buf.definition()
    editor.eventually(vim.api.nvim_get_current_line, "  face : [0..6] init 0;")
  end,

  ["the server formats"] = function()
    local tidy = editor.coin("const double p = 0.5;")
    editor.write("coin.prism", vim.tbl_map(vim.trim, tidy))
    editor.open("coin.prism")
    vim.lsp.buf.format({ timeout_ms = 60000 })
    editor.go_to("x :")
    editor.equal(vim.api.nvim_get_current_line(), "  x : [0..2] init 0;")
  end,

  ["a diagnostic shows its related places"] = function()
    editor.write("coin.prism", editor.coin("const double p = 1.5;"))
    editor.write("coin.props", { "P=? [ F x=1 ]" })
    editor.open("coin.props")
    editor.eventually_matches(editor.diagnostics_here, "\n *coin%.prism:5[:%d]*: %S")
    editor.equal(vim.diagnostic.get(0)[1].user_data.lsp.message:find("\ncoin%.prism:5: "), nil)
  end,
}
