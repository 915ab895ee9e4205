local editor = require("editor")

local function build_parsers()
  vim.cmd("Probity build-parsers")
  editor.expect_message("built the tree%-sitter parsers")
end

--- Compares the capture that colours the start of each text.
local function expect_captures(expected)
  vim.treesitter.get_parser():parse(true)
  local actual = {}
  for text in pairs(expected) do
    editor.go_to(text)
    actual[text] = vim.iter(vim.treesitter.get_captures_at_cursor()):rfind(function(capture)
      return not capture:find("spell$")
    end)
  end
  editor.equal(actual, expected)
end

return {
  ["fresh parsers highlight and fold a model, even an open one"] = function()
    editor.example("robot")
    editor.open("robot.prism")
    build_parsers()
    expect_captures({
      ["// A robot"] = "comment",
      ["mdp"] = "keyword",
      ["int SIZE"] = "type.builtin",
      ["SIZE;"] = "constant",
      ["0.1"] = "number.float",
      ["in_pit ="] = "constant.macro",
      ["floor("] = "function.builtin",
      ["north"] = "function",
      ["->"] = "operator",
      ['"docked"'] = "string",
    })
    vim.cmd("edit")
    vim.wo.foldmethod = "expr"
    editor.equal(vim.wo.foldexpr, "v:lua.vim.treesitter.foldexpr()")
    editor.go_to("module robot")
    editor.eventually(function()
      return vim.fn.getline(vim.fn.foldclosedend("."))
    end, "endmodule")
  end,

  ["fresh parsers highlight properties and structures"] = function()
    build_parsers()
    editor.example("robot")
    editor.open("robot.props")
    expect_captures({
      ["//! const"] = "keyword.directive",
      ["// RESULT"] = "comment.documentation",
      ['"careful"'] = "label",
      ["Pmax"] = "keyword",
      ["min=?"] = "keyword",
      ["F<=10"] = "keyword.operator",
      ['"docked"'] = "string",
    })
    editor.write("a.pabs", { 'modal G over "a" init s; s -> may s; endmodal', "check G: lfp(Z, E>=1 [ X Z ]);" })
    editor.open("a.pabs")
    expect_captures({
      ["G over"] = "module",
      ["may"] = "keyword.modifier",
      ["endmodal"] = "keyword",
      ["lfp"] = "function.builtin",
      ["E>=1"] = "keyword",
      ["X Z"] = "keyword.operator",
    })
    editor.write("a.paut", {
      "automaton A init disjoint([[q]]>0, [[q]]>0); accepting q; endautomaton",
      "automaton B = !A; automaton C = formula true; check B simulates C;",
    })
    editor.open("a.paut")
    expect_captures({
      ["disjoint"] = "function.builtin",
      ["accepting"] = "keyword",
      ["endautomaton"] = "keyword",
      ["B = "] = "module",
      ["A;"] = "module",
      ["formula"] = "keyword",
      ["simulates"] = "keyword.operator",
    })
  end,

  ["without parsers, the server colours and folds"] = function()
    editor.example("die")
    editor.open("die.prism")
    editor.go_to("module die")
    editor.eventually(function()
      return vim.tbl_get(vim.lsp.semantic_tokens.get_at_pos() or {}, 1, "type")
    end, "keyword")
    vim.wo.foldmethod = "expr"
    editor.eventually(function()
      return vim.fn.foldclosed(".")
    end, vim.fn.line("."))
  end,

  ["a broken parser is passed over, and the health check names it"] = function()
    editor.write(vim.fn.stdpath("data") .. "/site/parser/prism.so", { "not a library" })
    vim.o.runtimepath = vim.o.runtimepath
    editor.open("new.prism")
    editor.equal(vim.b.ts_highlight, nil)
    vim.cmd("checkhealth probity")
    editor.expect_beside("ERROR", "The parser `?prism`? does not work")
  end,

  ["a missing compiler is named"] = function()
    vim.env.CC = "no-such-compiler"
    local has_built, failure = pcall(vim.cmd, "Probity build-parsers")
    editor.equal({ has_built, failure:match("cannot find the C compiler `(.-)`") }, { false, "no-such-compiler" })
  end,
}
