local editor = require("editor")

local SAFE = 'P<0.5 [ F "fallen" ];'
local STEP = "^ +%d+  "

local function filetype()
  return vim.bo.filetype
end

local function window_count()
  return #vim.api.nvim_tabpage_list_wins(0)
end

local function step_number()
  return tonumber(vim.api.nvim_get_current_line():match("^ +(%d+)  "))
end

local function client_of(buffer)
  return vim.lsp.get_clients({ name = "probity", bufnr = buffer })[1]
end

--- Neovim fires `CursorMoved` only while it waits for a key, which it never does during a test.
local function move(keys)
  editor.press(keys)
  vim.api.nvim_exec_autocmds("CursorMoved", { buffer = 0 })
end

--- Opens the model above its properties, with the cursor on the violated one.
local function open_robot()
  -- The server's root is then not the one that a file in the cache folder would get.
  vim.fn.mkdir(".git")
  editor.example("robot")
  vim.o.lines = 120
  vim.o.splitbelow = true
  local model = editor.open("robot.prism")
  editor.open("robot.props", "split")
  editor.expect_beside(SAFE, "^✗")
  editor.go_to('"safe"')
  return model
end

local function expect_evidence(title)
  editor.eventually_matches(function()
    return filetype() == "prism_evidence" and editor.lines()[1] or nil
  end, title)
end

local function open_counterexample()
  local model = open_robot()
  vim.cmd("Probity explain")
  expect_evidence("^# Counterexample")
  return model
end

local function go_to_first_step()
  move("gg")
  editor.press("]]")
  editor.equal(step_number(), 0)
end

--- The values that the screen shows beside the model's variables.
local function shown_state()
  local state = {}
  for _, name in ipairs({ "x", "y" }) do
    local declaration = editor.beside("  " .. name .. " ") or ""
    state[name] = declaration:gsub("%[0%.%.SIZE%-1%] init 0", ""):match("%d+")
  end
  return state
end

local function expect_state_of_step()
  local x, y = vim.api.nvim_get_current_line():match(STEP .. "x=(%d+), y=(%d+)")
  editor.eventually(shown_state, { x = assert(x), y = y })
end

return {
  ["from a violated property to its counterexample, to a step, to the command"] = function()
    open_robot()
    vim.cmd("only")
    editor.expect_beside(SAFE, "Counterexample")
    local client = client_of(0)
    local pick = editor.catch_select()
    vim.cmd("Probity lens")
    pick("^Counterexample")
    expect_evidence("^# Counterexample")
    editor.equal({ window_count(), vim.bo.modifiable, vim.bo.buflisted }, { 2, false, false })
    editor.equal({ client_of(0).id, #vim.lsp.get_clients() }, { client.id, 1 })
    go_to_first_step()
    editor.press("]]")
    local step = vim.api.nvim_get_current_line()
    local action, row = step:match("(%[%a+%]) robot%.prism:(%d+)")
    editor.press("<CR>")
    editor.eventually(filetype, "prism")
    editor.equal({ vim.fn.line("."), vim.api.nvim_get_current_line():match("%[%a+%]") }, { tonumber(row), action })
    editor.press("<C-w>p")
    editor.equal({ window_count(), vim.api.nvim_get_current_line() }, { 2, step })
    expect_state_of_step()
  end,

  ["the model shows the selected step, until the document closes"] = function()
    open_counterexample()
    go_to_first_step()
    expect_state_of_step()
    editor.expect_beside("min(x+1, SIZE-1));", "enabled")
    editor.equal(editor.beside("max(x-1, 0));"), "")
    move("j")
    expect_state_of_step()
    editor.press("2]]")
    editor.equal(step_number(), 3)
    expect_state_of_step()
    editor.press("[[")
    editor.equal(step_number(), 2)
    expect_state_of_step()
    editor.press("q")
    editor.equal(window_count(), 2)
    editor.eventually(shown_state, {})
  end,

  ["the step leaves the model however the document is closed"] = function()
    open_robot()
    local properties = vim.api.nvim_get_current_win()
    for _, closing in ipairs({ "quit", "bdelete", "bwipeout", "bunload", "enew" }) do
      vim.api.nvim_set_current_win(properties)
      vim.cmd("Probity explain")
      expect_evidence("^# Counterexample")
      go_to_first_step()
      expect_state_of_step()
      vim.cmd(closing)
      editor.eventually(shown_state, {})
    end
  end,

  ["it is coloured, and folds by heading"] = function()
    open_counterexample()
    editor.equal(vim.fn.synIDattr(vim.fn.synID(1, 1, 1), "name"), "ProbityHeading")
    go_to_first_step()
    editor.press("fx")
    editor.eventually(function()
      return vim.tbl_get(vim.lsp.semantic_tokens.get_at_pos() or {}, 1, "type")
    end, "variable")
    editor.press("zc")
    editor.equal(vim.fn.getline(vim.fn.foldclosed(".")):match("^## Path 1"), "## Path 1")
    editor.press("]]")
    editor.equal(vim.fn.foldclosed("."), -1)
  end,

  ["later evidence reuses the split, and so does the same again"] = function()
    open_counterexample()
    local window = vim.api.nvim_get_current_win()
    for _ = 1, 2 do
      editor.press("<C-w>p")
      editor.go_to('"moves":')
      vim.cmd("Probity explain")
      expect_evidence("^# .*[Ss]trategy")
      editor.equal({ window_count(), vim.api.nvim_get_current_win() }, { 3, window })
      go_to_first_step()
      expect_state_of_step()
      editor.press("]]")
      expect_state_of_step()
    end
  end,

  [":Probity last-state goes from the diagnostic to the last state"] = function()
    open_robot()
    editor.eventually_matches(editor.diagnostics_here, "%.pevidence:%d+")
    vim.cmd("Probity last-state")
    expect_evidence("^# Counterexample")
    editor.equal(vim.api.nvim_get_current_line():match(STEP .. "(x=%d, y=%d)"), "x=2, y=2")
    expect_state_of_step()
  end,

  ["it says when it is outdated"] = function()
    local model = open_counterexample()
    editor.expect_beside("]] next step", "close$")
    vim.api.nvim_buf_call(model, function()
      vim.cmd("%s/slip = 0.1/slip = 0.2/")
    end)
    local function warning()
      return vim.tbl_get(vim.diagnostic.get(0, { severity = vim.diagnostic.severity.WARN }), 1, "message")
    end
    editor.eventually_matches(warning, "changed")
    editor.expect_beside(warning(), "^$")
  end,

  ["Enter makes a move of the game"] = function()
    open_robot()
    vim.cmd("Probity play")
    expect_evidence("^# ")
    local window, before = vim.api.nvim_get_current_win(), vim.api.nvim_get_current_buf()
    local text = editor.lines()
    editor.go_to([[\^  > ]])
    editor.press("<CR>")
    editor.eventually(function()
      return vim.api.nvim_get_current_buf() ~= before
    end, true)
    editor.equal({ filetype(), window_count(), vim.api.nvim_get_current_win() }, { "prism_evidence", 3, window })
    assert(not vim.deep_equal(editor.lines(), text))
    editor.equal({ client_of(0) ~= nil, vim.api.nvim_buf_is_loaded(before) }, { true, false })
  end,

  ["a step that synchronises offers its commands, on the path to a model's deadlock"] = function()
    editor.write("pair.prism", {
      "mdp",
      "module left",
      "  x : [0..1];",
      "  [go] x=0 -> (x'=1);",
      "endmodule",
      "module right",
      "  y : [0..1];",
      "  [go] y=0 -> (y'=1);",
      "endmodule",
    })
    editor.open("pair.prism")
    editor.expect_beside("mdp", "2 states")
    vim.cmd("Probity explain")
    expect_evidence("^# ")
    go_to_first_step()
    local pick = editor.catch_select()
    editor.press("]]<CR>")
    editor.equal(pick("y=0"), { "pair.prism:4: [go] x=0 -> (x'=1);", "pair.prism:8: [go] y=0 -> (y'=1);" })
    editor.equal({ filetype(), vim.fn.line("."), window_count() }, { "prism", 8, 2 })
  end,

  ["a picture opens in the system's viewer"] = function()
    local opened
    vim.ui.open = function(path)
      opened = path
    end
    open_counterexample()
    vim.cmd("Probity picture")
    editor.expect_message("the picture is .*%.svg$")
    assert(vim.startswith(opened, vim.env.PROBITY_CACHE), opened)
    assert(table.concat(vim.fn.readfile(opened)):find("<svg"))
  end,

  ["the commands say what they lack"] = function()
    open_robot()
    editor.go_to("// A careful")
    for _, name in ipairs({ "explain", "play", "picture" }) do
      vim.cmd.Probity(name)
      editor.expect_message("no property is under the cursor")
    end
    editor.go_to('"careful"')
    vim.cmd("Probity last-state")
    editor.expect_message("no violated property is under the cursor")
  end,

  ["after a restart, it has to be asked for again"] = function()
    open_counterexample()
    vim.cmd("Probity restart")
    go_to_first_step()
    editor.press("<CR>")
    editor.expect_message("Ask for the evidence again")
    editor.press("<C-w>p")
    editor.expect_beside(SAFE, "^✗")
    vim.cmd("Probity explain")
    expect_evidence("^# Counterexample")
    go_to_first_step()
    expect_state_of_step()
  end,
}
