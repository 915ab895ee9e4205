-- Runs each test of cases/ in a Neovim of its own, with empty folders and the plugin installed as a package.
-- A file of cases returns a table from a test's name to its function. The argument, if any, filters by name.

local here = vim.fs.abspath("tests/nvim")
package.path = here .. "/support/?.lua;" .. package.path

local function link(target, path)
  vim.fn.mkdir(vim.fs.dirname(path), "p")
  assert(vim.uv.fs_symlink(target, path))
end

local function run(file, name)
  local home = vim.fn.tempname()
  link(vim.fs.abspath("editors/nvim"), home .. "/data/nvim/site/pack/local/start/probity")
  link(vim.env.PROBITY_BINARY, home .. "/bin/probity")
  vim.fn.mkdir(home .. "/my models", "p")
  local result = vim.system({ vim.v.progpath, "--headless", "-n", "-i", "NONE", "-u", here .. "/support/init.lua" }, {
    cwd = home .. "/my models",
    timeout = 600000,
    env = {
      PATH = home .. "/bin:" .. vim.env.PATH,
      XDG_DATA_HOME = home .. "/data",
      XDG_STATE_HOME = home .. "/state",
      XDG_CACHE_HOME = home .. "/cache",
      PROBITY_CACHE = home .. "/evidence cache",
      TEST_REPOSITORY = vim.fn.getcwd(),
      TEST_FILE = file,
      TEST_NAME = name,
    },
  }):wait()
  return result.code == 0 and result.stdout == "passed", result.stdout .. "\n" .. result.stderr
end

local passed, failed = 0, 0
for _, file in ipairs(vim.fn.glob("tests/nvim/cases/*.lua", true, true)) do
  for name in vim.spairs(dofile(file)) do
    local title = vim.fn.fnamemodify(file, ":t:r") .. ": " .. name
    if title:find(arg[1] or "", 1, true) then
      local has_passed, output = run(vim.fs.abspath(file), name)
      if has_passed then
        passed = passed + 1
        io.write("ok      ", title, "\n")
      else
        failed = failed + 1
        io.write("FAILED  ", title, "\n", output, "\n")
      end
      io.flush()
    end
  end
end
io.write(("%d passed, %d failed\n"):format(passed, failed))
vim.cmd.cquit({ count = (failed == 0 and passed > 0) and 0 or 1 })
