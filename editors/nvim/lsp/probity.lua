-- The client's configuration. `vim.lsp.config("probity", …)` overrides any part of it.

local prompts = require("probity.prompts")
local server = require("probity.server")

---@type vim.lsp.Config
return {
  cmd = server.start,
  filetypes = require("probity.filetype").SOURCES,
  root_dir = server.start_if_found,
  root_markers = { ".git" },
  -- The server can mark a verdict as stale only once it has heard of the edit.
  flags = { debounce_text_changes = 30, exit_timeout = false },
  capabilities = {
    workspace = { codeLens = { refreshSupport = true } },
    experimental = { probityStatus = true },
  },
  handlers = {
    ["probity/status"] = require("probity.status").on_status,
    ["textDocument/inlayHint"] = require("probity.hints").on_hints,
    ["textDocument/publishDiagnostics"] = require("probity.diagnostics").on_diagnostics,
    ["window/showDocument"] = require("probity.evidence").on_show_document,
    ["workspace/codeLens/refresh"] = require("probity.lenses").on_refresh,
    ["workspace/inlayHint/refresh"] = require("probity.hints").on_refresh,
  },
  commands = {
    ["probity.chooseModel"] = prompts.intercept("model", prompts.choose_model),
    ["probity.setConstants"] = prompts.intercept("values", prompts.set_constants),
  },
}
