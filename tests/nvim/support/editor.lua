-- What a test does and sees, as a user would. Waiting is always for a condition.

local M = {}

--- Only a failing test waits this long.
local PATIENCE = tonumber(vim.env.TEST_PATIENCE_SECONDS or 60) * 1000

--- The notifications that the test has not yet expected. Any that are left over fail it.
M.messages = {}

function M.equal(actual, expected)
  if not vim.deep_equal(actual, expected) then
    error(("expected %s\n but saw %s"):format(vim.inspect(expected), vim.inspect(actual)), 2)
  end
end

--- Waits until `observe` gives `expected`.
function M.eventually(observe, expected)
  local actual
  vim.wait(PATIENCE, function()
    actual = observe()
    return vim.deep_equal(actual, expected)
  end, 10)
  M.equal(actual, expected)
end

--- Waits until the text that `observe` gives matches a Lua pattern.
function M.eventually_matches(observe, pattern)
  M.eventually(function()
    local text = observe()
    return text and text:find(pattern) and pattern or text
  end, pattern)
end

function M.expect_message(pattern)
  M.eventually_matches(function()
    return M.messages[1]
  end, pattern)
  table.remove(M.messages, 1)
end

function M.write(path, lines)
  vim.fn.mkdir(vim.fs.dirname(path), "p")
  vim.fn.writefile(lines, path)
end

--- Copies an example's model and properties into the test's folder.
function M.example(stem)
  for _, name in ipairs({ stem .. ".prism", stem .. ".props" }) do
    M.write(name, vim.fn.readfile(vim.fs.joinpath(vim.env.TEST_REPOSITORY, "examples", name)))
  end
end

--- Opens a file, and waits for the server to attach to it.
function M.open(path, command)
  vim.cmd[command or "edit"](vim.fn.fnameescape(path))
  local buffer = vim.api.nvim_get_current_buf()
  M.eventually(function()
    return #vim.lsp.get_clients({ name = "probity", bufnr = buffer })
  end, 1)
  return buffer
end

function M.lines()
  return vim.api.nvim_buf_get_lines(0, 0, -1, false)
end

function M.press(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), "mtx", false)
end

--- Puts the cursor on the first place with this text.
function M.go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. text, "c") > 0, text)
end

function M.screen()
  vim.cmd("redraw!")
  local rows = {}
  for row = 1, vim.o.lines do
    local cells = {}
    for column = 1, vim.o.columns do
      cells[column] = vim.fn.screenstring(row, column)
    end
    rows[row] = table.concat(cells):gsub("%s+$", "")
  end
  return rows
end

--- What the screen shows after `text`, in the first row that has it: a property's verdict and lenses.
function M.beside(text)
  for _, row in ipairs(M.screen()) do
    local _, last = row:find(text, 1, true)
    if last then
      return vim.trim(row:sub(last + 1))
    end
  end
end

function M.expect_beside(text, pattern)
  M.eventually_matches(function()
    return M.beside(text)
  end, pattern)
end

--- The text of the floating window that shows the diagnostics of the cursor's line.
function M.diagnostics_here()
  local buffer, window = vim.diagnostic.open_float()
  if buffer then
    local lines = vim.api.nvim_buf_get_lines(buffer, 0, -1, true)
    vim.api.nvim_win_close(window, true)
    return table.concat(lines, "\n")
  end
end

--- Takes the place of `vim.ui.input`. Gives a function that waits for the prompt and answers it.
function M.catch_input()
  local asked
  vim.ui.input = function(options, on_answer)
    asked = { options = options, on_answer = on_answer }
  end
  return function(answer)
    M.eventually(function()
      return asked ~= nil
    end, true)
    asked.on_answer(answer)
    return asked.options
  end
end

--- Takes the place of `vim.ui.select`. Gives a function that waits for the list, picks the first entry that
--- matches a pattern, and returns all entries.
function M.catch_select()
  local asked
  vim.ui.select = function(items, options, on_choice)
    asked = { items = items, labels = vim.tbl_map(options.format_item, items), on_choice = on_choice }
  end
  return function(pattern)
    M.eventually(function()
      return asked ~= nil
    end, true)
    for index, label in ipairs(asked.labels) do
      if label:find(pattern) then
        asked.on_choice(asked.items[index], index)
        return asked.labels
      end
    end
    error(("no %s among %s"):format(pattern, vim.inspect(asked.labels)))
  end
end

--- Makes checks wait to be run by hand. Call it before opening a file.
function M.check_by_hand()
  vim.lsp.config("probity", { settings = { probity = { trigger = "manual" } } })
end

--- A model that reaches `x=1` with probability `p`.
function M.coin(declaration)
  return {
    "dtmc",
    declaration,
    "module coin",
    "  x : [0..2] init 0;",
    "  [] x=0 -> p:(x'=1) + 1-p:(x'=2);",
    "  [] x>0 -> true;",
    "endmodule",
  }
end

return M
