-- Finds, restarts and talks to the language server. docs/protocol.md describes its commands.

local json = require("probity.json")
local message = require("probity.message")
local programs = require("probity.programs")

local M = {}

---@return vim.lsp.Config
local function configuration()
  local configs = vim.lsp.config --[[@as table<string, vim.lsp.Config?>]]
  return configs.probity or {}
end

---@param program string
---@return string
local function not_found(program)
  return ("cannot find `%s`. See :help probity-server"):format(program)
end

--- The default `cmd`. Given only a name, the system would also look for it in the folder that is open.
---@param dispatchers vim.lsp.rpc.Dispatchers
---@return vim.lsp.rpc.PublicClient
function M.start(dispatchers)
  local config = configuration()
  local program = programs.find("probity") or error(not_found("probity"), 0)
  local options = { cwd = config.cmd_cwd, env = config.cmd_env, detached = config.detached }
  return vim.lsp.rpc.start({ program, "lsp" }, dispatchers, options)
end

--- The program that the configuration names, or nil if it starts the server by a function of the user's.
---@return string?
function M.program()
  local cmd = configuration().cmd
  return cmd == M.start and "probity" or type(cmd) == "table" and cmd[1] or nil
end

--- Where that program is. A relative path is the user's own choice, and starts at the current folder.
---@return string?
function M.path()
  local program = M.program()
  return program and programs.find(vim.fs.basename(program) == program and program or vim.fs.abspath(program))
end

--- The program that the server would run as Z3.
---@return string
function M.solver()
  local config = configuration()
  local setting = vim.tbl_get(config, "settings", "probity", "z3")
  if type(setting) == "string" and setting ~= "" then
    return setting
  end
  local variable = vim.tbl_get(config, "cmd_env", "PROBITY_Z3") or vim.env.PROBITY_Z3 or ""
  return variable ~= "" and variable or "z3"
end

--- Says why the server cannot start, if so. Neovim only logs that.
---@return string?
function M.obstacle()
  local program = M.program()
  if program and not M.path() then
    return not_found(program)
  end
end

--- The default `root_dir`. It starts no server that is missing, and leaves the root itself to `root_markers`.
---@param on_root fun(root: string?)
function M.start_if_found(_, on_root)
  if not M.obstacle() then
    on_root(nil)
  end
end

--- Gives that message once, after the file has opened.
function M.warn_if_missing()
  local obstacle = vim.lsp.is_enabled("probity") and M.obstacle()
  if obstacle then
    vim.schedule(function()
      vim.notify_once("Probity: " .. obstacle, vim.log.levels.WARN)
    end)
  end
end

--- The buffer's client. If it has none, the user is told why.
---@param buffer integer
---@return vim.lsp.Client?
function M.client(buffer)
  local client = vim.lsp.get_clients({ name = "probity", bufnr = buffer })[1]
  if not client and vim.bo[buffer].filetype == "prism_evidence" then
    message.warn("the server that wrote this evidence is not running. Ask for the evidence again.")
  elseif not client then
    local is_ours = vim.list_contains(require("probity.filetype").SOURCES, vim.bo[buffer].filetype)
    message.warn(
      is_ours and (M.obstacle() or "the server is not running. Try :Probity restart")
        or "this buffer is not a PRISM model, a property file, or a .pabs or .paut file."
    )
  end
  return client
end

--- What the client counts a position's characters in.
---@param client vim.lsp.Client
---@return "utf-8"|"utf-16"|"utf-32"
function M.encoding(client)
  return client.offset_encoding --[[@as "utf-8"|"utf-16"|"utf-32"]]
end

--- Sends a request about a buffer. A result goes to `on_result`, and an error to `on_failure` or else to the user.
---@param buffer integer
---@param method string
---@param params table
---@param on_result fun(result: any)?
---@param on_failure fun(reason: string)?
function M.request(buffer, method, params, on_result, on_failure)
  local client = vim.api.nvim_buf_is_loaded(buffer) and M.client(buffer)
  if not client then
    return
  end
  client:request(method, params, function(failure, result)
    if failure then
      local report = on_failure or message.warn
      report(failure.message)
    elseif on_result then
      on_result(json.without_nulls(result))
    end
  end, buffer)
end

--- Runs one of the server's commands on a buffer.
---@param buffer integer
---@param command string
---@param keys table? The argument's keys besides `uri`.
---@param on_result fun(result: any)?
---@param on_failure fun(reason: string)?
function M.execute(buffer, command, keys, on_result, on_failure)
  -- A prompt can outlive its buffer.
  if vim.api.nvim_buf_is_valid(buffer) then
    local argument = vim.tbl_extend("error", { uri = vim.uri_from_bufnr(buffer) }, keys or {})
    local params = { command = command, arguments = { argument } }
    M.request(buffer, "workspace/executeCommand", params, on_result, on_failure)
  end
end

--- Stops the server, and starts it again for all buffers with the configuration as it is now.
function M.restart()
  local obstacle = M.obstacle()
  if obstacle then
    return message.warn(obstacle)
  end
  for _, client in ipairs(vim.lsp.get_clients({ name = "probity" })) do
    -- Detaching takes the verdicts off the screen, even if the server no longer answers.
    for _, buffer in ipairs(vim.tbl_keys(client.attached_buffers)) do
      vim.lsp.buf_detach_client(buffer, client.id)
    end
    client:stop(true)
  end
  vim.lsp.enable("probity")
end

return M
