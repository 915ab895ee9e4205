local editor = require("editor")

local GUESS = {
  "mdp",
  "module coin",
  "  side : [0..2];",
  "  tossed : bool;",
  "  [] !tossed -> 1/2:(side'=1) & (tossed'=true) + 1/2:(side'=2) & (tossed'=true);",
  "endmodule",
  "module player",
  "  guess : [0..2];",
  "  [] tossed & guess=0 -> (guess'=1);",
  "  [] tossed & guess=0 -> (guess'=2);",
  "  [] guess>0 -> true;",
  "endmodule",
}

local PROPERTY = "P<=0.6 [ F guess>0 & guess=side ];"

return {
  ["a scheduler that cheats is shown, and Enter rules it out"] = function()
    editor.write("guess.prism", GUESS)
    editor.write("guess.props", { PROPERTY })
    local properties = editor.open("guess.props")
    editor.expect_beside(PROPERTY, "^✗.*Does it cheat%?")
    vim.cmd("Probity audit")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^# Schedulers")
    editor.press("<CR>")
    editor.eventually(function()
      return vim.api.nvim_buf_get_lines(properties, 0, -1, false)
    end, { "//@ schedulers: partial-information", PROPERTY })
    editor.press("q")
    editor.expect_beside(PROPERTY, "^✓.*Schedulers")
  end,
}
