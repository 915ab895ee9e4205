-- Asks for constants and for a model through `vim.ui`, and hands the answer to the server.

local message = require("probity.message")
local server = require("probity.server")

local M = {}

--- Asks for values until the server takes them. A refused answer is offered again, so that it can be corrected.
---@param buffer integer
---@param prompt string
---@param default string
---@param refusal string? Why the server refused the last answer.
local function ask_for_values(buffer, prompt, default, refusal)
  vim.ui.input({ prompt = (refusal and refusal .. " · " or "") .. prompt, default = default }, function(answer)
    -- A constant that is left blank stays without a value.
    local values = vim.tbl_filter(function(part)
      return part:find("%S") ~= nil and not part:find("=%s*$")
    end, vim.split(answer or "", ","))
    if answer and #values > 0 then
      local keys = { values = vim.trim(table.concat(values, ",")) }
      server.execute(buffer, "probity.setConstants", keys, nil, function(reason)
        ask_for_values(buffer, prompt, answer, reason)
      end)
    end
  end)
end

--- Asks for all open constants on one line, in the form that the directive has.
---@param buffer integer
local function ask_for_constants(buffer)
  require("probity.status").fetch(buffer, function(status)
    if #status.constants == 0 then
      return message.info("every constant has its value in its declaration.")
    end
    local declarations, given, missing = {}, {}, {}
    for _, constant in ipairs(status.constants) do
      table.insert(declarations, constant.type .. " " .. constant.name)
      table.insert(constant.value and given or missing, constant.name .. "=" .. (constant.value or ""))
    end
    local prompt = ("Constants (%s): "):format(table.concat(declarations, ", "))
    ask_for_values(buffer, prompt, table.concat(vim.list_extend(given, missing), ", "))
  end)
end

---@param buffer integer
---@param values string? Such as `N=3, p=0.5`. Asked for if absent.
function M.set_constants(buffer, values)
  if values then
    return server.execute(buffer, "probity.setConstants", { values = values })
  end
  ask_for_constants(buffer)
end

---@param buffer integer
---@param model string? A URI. Asked for if absent.
function M.choose_model(buffer, model)
  if model then
    return server.execute(buffer, "probity.chooseModel", { model = model })
  end
  if vim.bo[buffer].filetype == "prism" then
    return message.warn("a model is chosen in a property file, and this is a model.")
  elseif vim.bo[buffer].filetype == "pabs" then
    return message.warn('a check names its own model, as in: check G abstracts "model.prism";')
  end
  server.execute(buffer, "probity.models", nil, function(models)
    if #models == 0 then
      return message.warn("no model is nearby. Name one with :Probity model {path}")
    end
    local current = vim.tbl_get(require("probity.status").get(buffer) or {}, "model", "uri")
    vim.ui.select(models, {
      prompt = "Model to check against:",
      format_item = function(uri)
        return vim.fn.fnamemodify(vim.uri_to_fname(uri), ":~:.") .. (uri == current and " (current)" or "")
      end,
    }, function(choice)
      if choice then
        M.choose_model(buffer, choice)
      end
    end)
  end)
end

--- Makes a prompt stand in for the server's command, wherever a lens or a code action uses it.
---@param key string The key of the command's argument that holds the answer, if there is one already.
---@param prompt fun(buffer: integer, answer: string?)
---@return fun(command: lsp.Command, context: table)
function M.intercept(key, prompt)
  return function(command, context)
    local argument = assert(command.arguments)[1] --[[@as table<string, string>]]
    prompt(vim.uri_to_bufnr(argument.uri), argument[key])
    -- `vim.lsp.codelens.run` hides the lens that it runs, and a dismissed prompt would not bring it back.
    require("probity.lenses").refresh(assert(vim.lsp.get_client_by_id(context.client_id)), context.bufnr)
  end
end

return M
