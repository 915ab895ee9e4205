local editor = require("editor")

local ENOUGH = 'S<0.01 [ "full" ];'

local function open_sweep()
  editor.example("beyond/queue")
  editor.write("beyond/sizes.props", { "//! const: N=1:12", ENOUGH })
  local buffer = editor.open("beyond/sizes.props")
  editor.expect_beside(ENOUGH, "^holds for N ≥ 9.*▸ Table")
  editor.go_to(ENOUGH)
  return buffer
end

return {
  ["a sweep's table opens beside its properties"] = function()
    local properties = open_sweep()
    vim.cmd("Probity table")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^file,property,name,formula,N,verdict")
    editor.equal({ #editor.lines(), vim.bo.swapfile, vim.fn.bufwinid(properties) ~= -1 }, { 13, false, true })
    editor.equal(editor.lines()[10]:match(",(%d+,%a+),"), "9,holds")
  end,

  ["a sweep's plot opens in the system's viewer"] = function()
    local opened
    vim.ui.open = function(path)
      opened = path
    end
    open_sweep()
    vim.cmd("Probity plot")
    editor.expect_message("the picture is .*%.svg$")
    editor.equal(select(2, table.concat(vim.fn.readfile(opened)):gsub("<circle", "")), 12)
  end,

  ["a CTMC is checked, and has no table without a range"] = function()
    editor.example("beyond/queue")
    editor.open("beyond/queue.props")
    editor.expect_beside('[ F<=10 "full" ];', "^≈ 0%.477555.*Details")
    editor.go_to('"fills"')
    for _, name in ipairs({ "table", "plot" }) do
      vim.cmd.Probity(name)
      editor.expect_message("no range of constants")
    end
  end,

  ["a game's strategy leads to each player's command"] = function()
    editor.example("beyond/jammer")
    editor.open("beyond/jammer.props")
    editor.expect_beside("<<sender>> Pmax=? [ F heard ];", "^= 0%.84")
    editor.go_to('"alone"')
    vim.cmd("Probity explain")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^# Strategy")
    editor.go_to("jammer picks")
    editor.press("<CR>")
    editor.eventually_matches(vim.api.nvim_get_current_line, "^  %[jam_wide%] channel=1")
  end,
}
