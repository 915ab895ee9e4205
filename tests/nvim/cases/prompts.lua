local editor = require("editor")

local PROPERTY = "P=? [ F x=1 ]"

local function open_without_constants()
  editor.write("coin.prism", editor.coin("const double p; const int N;"))
  editor.write("coin.props", { PROPERTY })
  editor.open("coin.props")
end

local function open_with_two_models()
  editor.write("coin.prism", editor.coin("const double p = 0.5;"))
  editor.write("bent coin.prism", editor.coin("const double p = 0.125;"))
  editor.write("coin.props", { PROPERTY })
  editor.open("coin.props")
  editor.expect_beside(PROPERTY, "0%.5")
end

return {
  ["constants are asked for, and offered again"] = function()
    open_without_constants()
    local answer = editor.catch_input()
    vim.cmd("Probity constants")
    editor.equal(answer("p=0.25, N="), { prompt = "Constants (double p, int N): ", default = "p=, N=" })
    editor.expect_beside(PROPERTY, "0%.25")
    editor.equal(editor.lines()[1], "//! const: p=0.25")

    answer = editor.catch_input()
    vim.cmd("Probity constants")
    editor.equal(answer(nil).default, "p=0.25, N=")
  end,

  ["the quick fix for a missing constant asks too"] = function()
    open_without_constants()
    editor.eventually(function()
      return #vim.diagnostic.get(0) > 0
    end, true)
    local diagnostic = vim.diagnostic.get(0)[1]
    vim.fn.cursor(diagnostic.lnum + 1, diagnostic.col + 1)
    local answer = editor.catch_input()
    vim.lsp.buf.code_action({
      apply = true,
      filter = function(action)
        return vim.tbl_get(action, "command", "command") == "probity.setConstants"
      end,
    })
    answer("p=0.75")
    editor.expect_beside(PROPERTY, "0%.75")
  end,

  ["a bad value is refused, and nothing is written"] = function()
    open_without_constants()
    vim.cmd("Probity constants p=yes")
    editor.expect_message("^Probity: .*yes")
    editor.equal(editor.lines(), { PROPERTY })
  end,

  ["a refused answer is offered again, with the reason"] = function()
    open_without_constants()
    local answer = editor.catch_input()
    vim.cmd("Probity constants")
    answer("p=0.25, N=many")
    local again = editor.catch_input()("p=0.25, N=2")
    editor.equal(again.default, "p=0.25, N=many")
    assert(again.prompt:find("many"), again.prompt)
    editor.expect_beside(PROPERTY, "0%.25")
    editor.equal(editor.lines()[1], "//! const: p=0.25, N=2")
  end,

  ["the names of constants complete"] = function()
    open_without_constants()
    editor.eventually(function()
      return vim.fn.getcompletion("Probity constants ", "cmdline")
    end, { "p=", "N=" })
  end,

  ["the model's lens lists the nearby models"] = function()
    open_with_two_models()
    local pick = editor.catch_select()
    local client = vim.lsp.get_clients({ name = "probity" })[1]
    local params = { textDocument = vim.lsp.util.make_text_document_params(0) }
    local lenses = client:request_sync("textDocument/codeLens", params, 60000, 0).result
    client:exec_cmd(vim.iter(lenses):find(function(lens)
      return lens.command.command == "probity.chooseModel"
    end).command)
    editor.equal(pick("bent"), { "coin.prism (current)", "bent coin.prism" })
    editor.expect_beside(PROPERTY, "0%.125")
    editor.equal(editor.lines()[1], "//! model: bent coin.prism")
  end,

  ["a model can be named by its path"] = function()
    open_with_two_models()
    vim.cmd("Probity model none.prism")
    editor.expect_message("cannot read .*none%.prism")
    vim.cmd("Probity model " .. vim.fn.getcompletion("Probity model be", "cmdline")[1])
    editor.expect_beside(PROPERTY, "0%.125")
  end,
}
