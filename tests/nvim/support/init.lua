-- The configuration of the Neovim that runs one test. It does nothing to set the plugin up.

package.path = vim.env.TEST_REPOSITORY .. "/tests/nvim/support/?.lua;" .. package.path
vim.o.columns = 160
vim.o.lines = 80

local editor = require("editor")

vim.notify = function(text)
  table.insert(editor.messages, text)
end

local function run()
  dofile(vim.env.TEST_FILE)[vim.env.TEST_NAME]()
  -- Errors in callbacks are only shown, so they have to be looked for.
  editor.equal(vim.v.errmsg, "")
  editor.equal(editor.messages, {})
end

vim.api.nvim_create_autocmd("VimEnter", {
  callback = vim.schedule_wrap(function()
    local has_passed, failure = xpcall(run, debug.traceback)
    io.write(has_passed and "passed" or ("%s\nmessages: %s\n%s"):format(
      failure,
      vim.inspect(editor.messages),
      table.concat(editor.screen(), "\n"):gsub("\n~", "")
    ))
    io.flush()
    vim.cmd.cquit({ count = has_passed and 0 or 1 })
  end),
})
