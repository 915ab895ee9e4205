local editor = require("editor")

local SIX, FAIR = "[ F face=6 ];", "P<=1/6 [ F face=1 ];"

local function open_die()
  editor.example("die")
  local buffer = editor.open("die.props")
  editor.expect_beside(SIX, "^= 1/6")
  editor.expect_beside(FAIR, "^✓")
  return buffer
end

local function load_the_die()
  vim.cmd("%s/(face'=6)/(face'=1)/")
end

local function hints_of(buffer)
  return table.concat(vim.tbl_map(function(hint)
    local label = hint.inlay_hint.label
    return type(label) == "string" and label or label[1].value
  end, vim.lsp.inlay_hint.get({ bufnr = buffer })))
end

return {
  ["an edit makes them stale, and saving checks again"] = function()
    local properties = open_die()
    editor.open("die.prism", "split")
    load_the_die()
    editor.expect_beside(SIX, "^stale")
    editor.expect_beside(FAIR, "^stale")
    vim.cmd.write()
    editor.expect_beside(SIX, "^= 0")
    editor.expect_beside(FAIR, "^✗")
    editor.eventually(function()
      return vim.tbl_contains(vim.diagnostic.get(properties), function(diagnostic)
        return diagnostic.lnum == 5 and diagnostic.severity == vim.diagnostic.severity.ERROR
      end, { predicate = true })
    end, true)
  end,

  ["a hidden buffer is right from its first frame"] = function()
    local properties = open_die()
    editor.open("die.prism")
    load_the_die()
    editor.eventually_matches(function()
      return hints_of(properties)
    end, "^stale")
    vim.cmd.buffer(properties)
    editor.equal(editor.beside(FAIR):find("✓"), nil)
    editor.expect_beside(FAIR, "^stale")
  end,

  ["a buffer in another tab is kept up to date"] = function()
    open_die()
    editor.open("die.prism", "tabedit")
    load_the_die()
    vim.cmd.write()
    editor.eventually_matches(function()
      return hints_of(vim.fn.bufnr("die.props"))
    end, "✗")
    vim.cmd.tabprevious()
    editor.expect_beside(FAIR, "^✗")
  end,

  ["an edit to a buffer that is not the current one shows"] = function()
    local properties = open_die()
    vim.cmd.new()
    vim.api.nvim_buf_set_lines(properties, 1, 2, true, { "", '"six": P=? [ F face=6 ];' })
    editor.expect_beside(SIX, "^= 1/6")
  end,

  ["an old answer that comes late does not stay"] = function()
    local buffer = open_die()
    local client = vim.lsp.get_clients({ name = "probity" })[1]
    local late = { { position = { line = 1, character = 24 }, label = "old" } }
    local context = { bufnr = buffer, client_id = client.id, version = vim.lsp.util.buf_versions[buffer] }
    client.handlers["textDocument/inlayHint"](nil, late, context)
    editor.eventually_matches(function()
      return hints_of(buffer)
    end, "^= 1/6")
  end,

  ["they come back after :edit"] = function()
    open_die()
    editor.write("die.props", { "P=? [ F face>3 ]" })
    vim.cmd("edit!")
    editor.expect_beside("face>3 ]", "^= .*0%.5")
  end,

  ["they follow :saveas"] = function()
    open_die()
    vim.cmd("%s/face=6/face>3/")
    vim.cmd.saveas("other.props")
    editor.expect_beside("face>3 ];", "^= .*0%.5")
  end,

  ["they go when the server dies, and come back on restart"] = function()
    open_die()
    vim.lsp.get_clients({ name = "probity" })[1].rpc.terminate()
    editor.expect_beside(FAIR, "^$")
    editor.eventually(require("probity").statusline, "")
    vim.cmd("Probity restart")
    editor.expect_beside(FAIR, "^✓")
  end,

  ["restart replaces the server"] = function()
    open_die()
    local old = vim.lsp.get_clients({ name = "probity" })[1].id
    vim.cmd("Probity restart")
    editor.equal(editor.beside(FAIR), "")
    editor.eventually(function()
      return vim.lsp.get_client_by_id(old) == nil
    end, true)
    editor.expect_beside(FAIR, "^✓.*Run")
    editor.equal(#vim.lsp.get_clients({ name = "probity" }), 1)
  end,

  ["the statusline counts them"] = function()
    vim.o.statusline = "status: %{v:lua.require'probity'.statusline()}"
    editor.equal(editor.beside("status:"), "")
    local announced
    vim.api.nvim_create_autocmd("User", {
      pattern = "ProbityStatus",
      callback = function(event)
        announced = event.data.buffer
      end,
    })
    local buffer = open_die()
    editor.expect_beside("status:", "^die%.prism · 1 ✓ · 2 computed$")
    editor.equal(announced, buffer)
    vim.cmd("%s/face=6/face=5/")
    editor.expect_beside("status:", "^die%.prism · 1 ✓ · 1 computed · 1 stale$")
  end,

  ["options turn hints and lenses off"] = function()
    vim.g.probity = { hints = false, lenses = false }
    editor.example("die")
    editor.open("die.props")
    editor.eventually(require("probity").statusline, "die.prism · 1 ✓ · 2 computed")
    editor.equal({ vim.lsp.inlay_hint.is_enabled({ bufnr = 0 }), editor.beside(SIX) }, { false, "" })
    vim.lsp.inlay_hint.enable(true, { bufnr = 0 })
    editor.expect_beside(SIX, "^= 1/6[^R]*$")
  end,
}
