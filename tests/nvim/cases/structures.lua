local editor = require("editor")

local STRUCTURES = {
  'game G over "a"',
  "  init game;",
  '  state game: "a"!;',
  "  game -> {",
  "    game",
  "  };",
  "endgame",
  "// A second structure",
  'modal Maybe over "a" measure weight',
  "  init s;",
  '  state s: "a"?;',
  "  s -> may 2:s;",
  "endmodal",
  'check G: !"a";',
  "check Maybe:",
  '  gfp(Z, "a" & E>=2 [ X Z ]);',
  'check G abstracts "coin.prism" with p=0.5;',
}

local function open(lines)
  editor.write("coin.prism", vim.list_extend(editor.coin("const double p;"), { 'label "a" = x=1;' }))
  editor.write("a.pabs", lines)
  editor.open("a.pabs")
end

return {
  ["checks get verdicts, and the cursor picks the picture"] = function()
    local drawn
    vim.ui.open = function(path)
      drawn = table.concat(vim.fn.readfile(path)):match("<title>(.-)</title>")
    end
    open(STRUCTURES)
    editor.expect_beside('check G: !"a";', "^!")
    editor.eventually(require("probity").statusline, "1 ✗ · 1 inconsistent · 1 unknown")
    for text, name in pairs({ endgame = "G", ["// A second"] = "Maybe" }) do
      editor.go_to(text)
      vim.cmd("Probity picture")
      editor.expect_message("the picture is")
      editor.equal(drawn, name)
    end
  end,

  ["a mismatch leads from the second state of a pair into the model"] = function()
    open(STRUCTURES)
    editor.expect_beside("p=0.5;", "^✗.*Mismatch")
    editor.go_to("abstracts")
    vim.cmd("Probity explain")
    editor.eventually_matches(function()
      return editor.lines()[1]
    end, "^# Mismatch")
    editor.go_to("      x=0")
    editor.press("<CR>")
    editor.eventually(function()
      return vim.fn.expand("%:t")
    end, "coin.prism")
    editor.expect_beside("init 0;", "^◂ x=0")
  end,

  ["= and typing indent, and % jumps between a structure's ends"] = function()
    open(vim.tbl_map(vim.trim, STRUCTURES))
    editor.press("gg=G")
    editor.equal(editor.lines(), STRUCTURES)
    editor.press("gg%")
    editor.equal(vim.api.nvim_get_current_line(), "endgame")
    editor.press("Gochain C<CR>init s;<CR>endchain<Esc>")
    editor.equal(vim.list_slice(editor.lines(), #STRUCTURES + 1), { "chain C", "  init s;", "endchain" })
  end,
}
