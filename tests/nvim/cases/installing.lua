local editor = require("editor")

local function health_report()
  vim.cmd("checkhealth probity")
  return table.concat(editor.lines(), "\n")
end

return {
  ["the health check passes"] = function()
    editor.open("new.prism")
    local report = health_report()
    assert(report:find("OK probity %d") and report:find("OK Running") and report:find("OK Z3 version"), report)
    assert(not report:find("ERROR") and not report:find("WARNING"), report)
  end,

  ["the health check finds a misspelt option"] = function()
    vim.g.probity = { hint = false }
    editor.eventually_matches(health_report, "WARNING vim%.g%.probity is { hint = false }")
  end,

  ["a missing server gives one message"] = function()
    vim.lsp.config("probity", { cmd = { "no-such-probity", "lsp" } })
    editor.example("die")
    vim.cmd.edit("die.props")
    vim.cmd.edit("die.prism")
    editor.expect_message("^Probity: cannot find `no%-such%-probity`")
    editor.eventually_matches(health_report, "ERROR Cannot find `no%-such%-probity`")
  end,

  ["a user's configuration keeps the plugin's features"] = function()
    local has_attached = false
    vim.lsp.config("probity", {
      cmd = { vim.env.PROBITY_BINARY, "lsp" },
      on_attach = function()
        has_attached = true
      end,
    })
    editor.example("die")
    editor.open("die.props")
    editor.expect_beside("face=6 ];", "^= 1/6.*Run")
    editor.equal(has_attached, true)
  end,

  ["the command completes, and explains misuse"] = function()
    editor.equal(vim.fn.getcompletion("Probity r", "cmdline"), { "restart", "run", "run-all" })
    vim.cmd("Probity walk")
    editor.expect_message("expected one of abstraction, audit, automaton, build%-parsers")
    vim.cmd("Probity cancel everything")
    editor.expect_message("`cancel` takes no argument")
    vim.cmd("Probity run")
    editor.expect_message("not a PRISM model, a property file, or a %.pabs or %.paut file")
  end,

  ["only <Plug> keys are mapped"] = function()
    local keys = {}
    for _, mapping in ipairs(vim.api.nvim_get_keymap("")) do
      if mapping.callback and debug.getinfo(mapping.callback, "S").source:find("plugin/probity%.lua$") then
        table.insert(keys, mapping.lhs:match("^<Plug>%(probity%-(.*)%)$") or mapping.lhs)
      end
    end
    table.sort(keys)
    editor.equal(keys, vim.fn.getcompletion("Probity ", "cmdline"))
  end,

  ["the help has every command, fresh tags and no dead link"] = function()
    local lines = vim.fn.readfile(vim.api.nvim_get_runtime_file("doc/probity.txt", false)[1])
    editor.write("copy/doc/probity.txt", lines)
    vim.cmd.helptags("copy/doc")
    local committed = vim.fn.readfile(vim.env.TEST_REPOSITORY .. "/editors/nvim/doc/tags")
    editor.equal(committed, vim.fn.readfile("copy/doc/tags"))
    local tags = {}
    for _, file in ipairs({ "copy/doc/tags", vim.env.VIMRUNTIME .. "/doc/tags" }) do
      for line in io.lines(file) do
        tags[line:match("^[^\t]+")] = true
      end
    end
    for link in table.concat(lines, "\n"):gmatch("|([^%s|]+)|") do
      assert(tags[link], link)
    end
    for _, name in ipairs(vim.fn.getcompletion("Probity ", "cmdline")) do
      assert(tags[":Probity-" .. name] and tags[("<Plug>(probity-%s)"):format(name)], name)
    end
    vim.cmd.help("probity-server")
    editor.equal(vim.fn.expand("%:t"), "probity.txt")
  end,
}
