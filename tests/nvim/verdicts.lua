-- Opens an example, sees its verdicts, edits and saves the model, and sees them change.

local folder = vim.fn.tempname()
vim.fn.mkdir(folder, "p")
for _, name in ipairs({ "die.prism", "die.props" }) do
  vim.fn.writefile(vim.fn.readfile("examples/" .. name), folder .. "/" .. name)
end

local function hints(buffer)
  vim.cmd("redraw!")
  local texts = {}
  for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(buffer, -1, 0, -1, { details = true, type = "virt_text" })) do
    local chunks = vim.tbl_map(function(chunk)
      return chunk[1]
    end, mark[4].virt_text)
    table.insert(texts, vim.trim(table.concat(chunks)))
  end
  return table.concat(texts, " | ")
end

local function expect_hints(buffer, expected)
  local came = vim.wait(60000, function()
    return hints(buffer) == expected
  end, 50)
  assert(came, ("expected `%s`, saw `%s`"):format(expected, hints(buffer)))
end

vim.cmd.edit(folder .. "/die.props")
local properties = vim.api.nvim_get_current_buf()
expect_hints(properties, "= 1/6 ≈ 0.166667 | ✓ | = 11/3 ≈ 3.66667")

vim.cmd.split(folder .. "/die.prism")
vim.cmd("%s/(face'=6)/(face'=1)/")
expect_hints(properties, "stale (was 1/6 ≈ 0.166667) | stale (held before) | stale (was 11/3 ≈ 3.66667)")
vim.cmd.write()
expect_hints(properties, "= 0 | ✗ | = 11/3 ≈ 3.66667")
assert(vim.wait(60000, function()
  return #vim.diagnostic.get(properties, { severity = vim.diagnostic.severity.ERROR }) == 1
end))
print("1 passed, 0 failed")
