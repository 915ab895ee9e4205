local editor = require("editor")

local AUTOMATA = {
  'automaton Soon over "a"',
  "  init [[q]]>=1/2;",
  '  q: "a" -> true;',
  "  q: true ->",
  "    q;",
  "endautomaton",
  "automaton Never = !Soon;",
  "automaton Coin =",
  '  chain "coin.prism";',
  'check Soon accepts "coin.prism";',
  'check Never accepts "coin.prism";',
}

local function write_coin()
  editor.write("coin.prism", vim.list_extend(editor.coin("const double p = 0.75;"), { 'label "a" = x=1;' }))
end

return {
  ["automata are indented, checked and written out"] = function()
    write_coin()
    editor.write("a.paut", vim.tbl_map(vim.trim, AUTOMATA))
    editor.open("a.paut")
    editor.press("gg=G")
    editor.equal(editor.lines(), AUTOMATA)
    editor.press("gg%")
    editor.equal(vim.api.nvim_get_current_line(), "endautomaton")
    editor.expect_beside('Soon accepts "coin.prism";', "^✓.*Strategy")
    editor.expect_beside('Never accepts "coin.prism";', "^✗")

    editor.go_to("Soon accepts")
    vim.cmd("Probity explain")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^# Strategy")
    editor.press("2]]")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^## 2%. At x=")
    editor.press("q")

    editor.go_to("Never =")
    local pick = editor.catch_select()
    vim.lsp.buf.code_action()
    pick("^Write out the automaton Never")
    editor.expect_beside("automaton Never", '^over "a"')
  end,

  ["a property's automaton opens beside it, and accepts the model"] = function()
    write_coin()
    editor.write("coin.props", { 'P>0.5 [ F "a" ];' })
    local properties = editor.open("coin.props")
    vim.cmd("Probity automaton")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^// The automaton of P>0%.5")
    editor.eventually(require("probity").statusline, "1 ✓")
    assert(vim.fn.bufwinid(properties) ~= -1, "the automaton covers its property")
  end,
}
