-- Asks the EmmyLua language server, whose path is the argument, for its errors and warnings on the plugin.

local PATIENCE = 300000
local plugin = vim.fs.abspath("editors/nvim")

local client = assert(vim.lsp.get_client_by_id(assert(vim.lsp.start({
  name = "emmylua",
  cmd = { arg[1] },
  cmd_env = { VIMRUNTIME = vim.env.VIMRUNTIME },
  root_dir = plugin,
}, { attach = false }))))
assert(vim.wait(PATIENCE, function()
  return client.initialized
end))

local function faults_in(path)
  local params = { textDocument = { uri = vim.uri_from_fname(path) } }
  local response = assert(client:request_sync("textDocument/diagnostic", params, PATIENCE, 0))
  return vim.tbl_filter(function(diagnostic)
    return diagnostic.severity <= vim.lsp.protocol.DiagnosticSeverity.Warning
  end, assert(response.result, vim.inspect(response.err)).items)
end

-- Silence means something only once the analyser knows Neovim's types and the plugin's. It can find both
-- faults in this text only then.
local probe = plugin .. "/lua/probe.lua"
local text = 'vim.api.nvim_buf_line_count("one")\nrequire("probity").statusline("one")\n'
client:notify("textDocument/didOpen", {
  textDocument = { uri = vim.uri_from_fname(probe), languageId = "lua", version = 1, text = text },
})
assert(
  vim.wait(PATIENCE, function()
    return #vim.tbl_filter(function(fault)
      return fault.code == "param-type-mismatch"
    end, faults_in(probe)) == 2
  end, 200),
  "the analyser misses faults that it should find"
)

local files = vim.fn.glob("editors/nvim/**/*.lua", true, true)
local count = 0
for _, file in ipairs(files) do
  for _, fault in ipairs(faults_in(vim.fs.abspath(file))) do
    count = count + 1
    io.write(("%s:%d: %s [%s]\n"):format(file, fault.range.start.line + 1, fault.message, fault.code))
  end
end
io.write(("Types: %d faults in %d files\n"):format(count, #files))
client:stop(true)
os.exit(count == 0 and 0 or 1)
