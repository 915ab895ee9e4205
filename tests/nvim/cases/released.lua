-- What users' configurations rely on. See docs/compatibility.md. These lists may gain names, and never lose one.

local editor = require("editor")

local SUBCOMMANDS = [[
  abstraction audit automaton build-parsers cancel certify constants explain last-state lens model picture play plot
  restart run run-all table
]]

local FILETYPES = {
  prism = "prism nm sm smg dtmc mdp ctmc pomdp",
  prism_props = "props pctl csl prctl",
  pabs = "pabs paut",
  prism_evidence = "pevidence",
}

--- Opens the die's properties, and waits for their verdicts.
local function open_die()
  editor.example("die")
  local buffer = editor.open("die.props")
  editor.eventually_matches(require("probity").statusline, "^die%.prism · [^·]*✓ · %d+ computed$")
  return buffer
end

return {
  ["the subcommands and their mappings stay"] = function()
    local offered = vim.fn.getcompletion("Probity ", "cmdline")
    for name in SUBCOMMANDS:gmatch("%S+") do
      assert(vim.list_contains(offered, name), name)
      assert(vim.fn.maparg(("<Plug>(probity-%s)"):format(name), "n") ~= "", name)
    end
  end,

  ["the file types stay"] = function()
    for filetype, extensions in pairs(FILETYPES) do
      for extension in extensions:gmatch("%S+") do
        vim.cmd.edit("new." .. extension)
        editor.equal({ extension, vim.bo.filetype }, { extension, filetype })
      end
    end
  end,

  ["the functions and the event stay"] = function()
    local announced
    vim.api.nvim_create_autocmd("User", {
      pattern = "ProbityStatus",
      callback = function(args)
        announced = args.data.buffer
      end,
    })
    local probity, buffer = require("probity"), open_die()
    editor.equal(announced, buffer)
    editor.equal(probity.status().properties[1].name, "six")
    local status, statusline = probity.status(), probity.statusline()
    vim.cmd.new()
    editor.equal({ probity.status(buffer), probity.statusline(buffer) }, { status, statusline })
    editor.equal({ probity.status(), probity.statusline() }, { nil, "" })
  end,

  ["the option `hints` stays"] = function()
    vim.g.probity = { hints = false }
    open_die()
    editor.expect_beside("face=6 ];", "^▸ Run")
    editor.equal(vim.lsp.inlay_hint.is_enabled({ bufnr = 0 }), false)
  end,

  ["the option `lenses` stays"] = function()
    vim.g.probity = { lenses = false }
    open_die()
    editor.expect_beside("face=6 ];", "^= 1/6 ≈ 0%.166667$")
  end,
}
