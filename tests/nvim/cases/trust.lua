local editor = require("editor")

local PROPERTY = "P=? [ F x=1 ]"

--- Fills the folder with programs that only leave a mark, and puts entries that lead to them first on PATH.
local function plant_programs(rest_of_path)
  for _, program in ipairs({ "probity", "z3", "bin/probity", "bin/z3" }) do
    editor.write(program, { "#!/bin/sh", (": > '%s'"):format(vim.fs.abspath("ran")) })
    vim.fn.setfperm(program, "rwx------")
  end
  vim.env.PATH = ":.:bin:" .. rest_of_path
  editor.write("coin.prism", editor.coin("const double p = 0.25;"))
  editor.write("coin.props", { PROPERTY })
end

local function health_report()
  vim.cmd("checkhealth probity")
  return table.concat(editor.lines(), "\n")
end

local function expect_nothing_ran()
  editor.equal(vim.fn.filereadable("ran"), 0)
end

return {
  ["empty and relative entries of PATH are passed over"] = function()
    plant_programs(vim.env.PATH)
    editor.open("coin.props")
    editor.expect_beside(PROPERTY, "0%.25")
    editor.eventually_matches(health_report, "OK probity %d.*OK Z3 version")
    expect_nothing_ran()
  end,

  ["a server that only they lead to is missing"] = function()
    plant_programs(vim.fs.abspath("empty"))
    vim.cmd.edit("coin.props")
    vim.cmd.edit("coin.prism")
    editor.expect_message("^Probity: cannot find `probity`")
    editor.eventually_matches(health_report, "ERROR Cannot find `probity`.*WARNING Cannot find `z3`")
    expect_nothing_ran()
  end,

  ["the health check runs no Z3 by a relative path"] = function()
    plant_programs(vim.env.PATH)
    vim.lsp.config("probity", { settings = { probity = { z3 = "./z3" } } })
    editor.eventually_matches(health_report, "WARNING Cannot find `%./z3`")
    expect_nothing_ran()
  end,
}
