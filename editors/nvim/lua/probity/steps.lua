-- What the cursor and the keys do in an evidence document, which is the current buffer.

local message = require("probity.message")
local server = require("probity.server")
local windows = require("probity.windows")

local M = {}

-- These are Vim patterns. A strategy's row may be marked `≠`.
local STEP = [[^ \+\d\+ \%( \|≠\)]]
local BLOCK = [[^ \+b\d\+  ]]
local CLAIM = [[^## \d\+\. ]]
local MOVE = "^  > "
-- In a mismatch, a step is a pair of states, and the second has a line of its own.
local PARTNER = [[^ \{6}\S]]

---@param pattern string
---@return boolean
local function is_on(pattern)
  return vim.fn.match(vim.api.nvim_get_current_line(), pattern) == 0
end

--- The user did not ask for this, so a server that is gone or refuses is no news.
---@param buffer integer
---@param line integer? From 0.
local function send_selection(buffer, line)
  local client = vim.lsp.get_clients({ name = "probity", bufnr = buffer })[1]
  if client then
    vim.b[buffer].probity_step = line
    local argument = { uri = vim.uri_from_bufnr(buffer), line = line }
    local params = { command = "probity.selectStep", arguments = { argument } }
    client:request("workspace/executeCommand", params, function() end, buffer)
  end
end

--- Shows the state of the step under the cursor in the model. A move starts from the step before it.
---@param buffer integer
function M.select(buffer)
  local row = (is_on(STEP) or is_on(PARTNER)) and vim.fn.line(".") or is_on(MOVE) and vim.fn.search(STEP, "bnW") or 0
  if row > 0 and row - 1 ~= vim.b[buffer].probity_step then
    send_selection(buffer, row - 1)
  end
end

--- Selects the step even if it was the last that this document selected.
---@param buffer integer
function M.reselect(buffer)
  vim.b[buffer].probity_step = nil
  M.select(buffer)
end

---@param buffer integer
function M.deselect(buffer)
  send_selection(buffer, nil)
end

--- Goes over some steps, moves, blocks or claims, as far as there are any.
---@param buffer integer
---@param count integer Negative to go back.
function M.advance(buffer, count)
  local view = vim.fn.winsaveview()
  vim.fn.cursor(view.lnum, 1)
  for _ = 1, math.abs(count) do
    if vim.fn.search(table.concat({ STEP, MOVE, BLOCK, CLAIM }, [[\|]]), count < 0 and "bW" or "W") == 0 then
      break
    end
  end
  if vim.fn.line(".") == view.lnum then
    vim.fn.winrestview(view)
  else
    vim.cmd("normal! ^zv")
    M.select(buffer)
  end
end

--- Takes the only item, or asks which.
---@generic T
---@param items T[]
---@param prompt string
---@param describe fun(item: T): string
---@param on_choice fun(item: T)
local function choose(items, prompt, describe, on_choice)
  if #items == 1 then
    return on_choice(items[1])
  end
  vim.ui.select(items, { prompt = prompt, format_item = describe }, function(item)
    if item then
      on_choice(item)
    end
  end)
end

--- Does what the server offers on a line, such as a move.
---@param client vim.lsp.Client
---@param buffer integer
---@param position lsp.Position
local function follow(client, buffer, position)
  local params = {
    textDocument = vim.lsp.util.make_text_document_params(buffer),
    range = { start = position, ["end"] = position },
    context = { diagnostics = {} },
  }
  server.request(buffer, "textDocument/codeAction", params, function(actions)
    local commands = {} ---@type lsp.Command[]
    for _, action in ipairs(actions or {}) do
      -- Either a command, or an action that holds one.
      table.insert(commands, type(action.command) == "string" and action or action.command)
    end
    if #commands == 0 then
      return message.info("this line leads to no command or move.")
    end
    choose(commands, "Action:", function(command)
      return command.title
    end, function(command)
      client:exec_cmd(command, { bufnr = buffer })
    end)
  end)
end

---@class probity.Place
---@field filename string
---@field lnum integer From 1.
---@field col integer In bytes, from 1.
---@field text string

--- Shows a command in its model. Commands that synchronise are offered as a list.
---@param client vim.lsp.Client
---@param locations lsp.Location[]|lsp.LocationLink[]
local function go_to_command(client, locations)
  local items = vim.lsp.util.locations_to_items(locations, server.encoding(client)) --[[@as probity.Place[] ]]
  choose(items, "Command:", function(item)
    return ("%s:%d: %s"):format(vim.fs.basename(item.filename), item.lnum, vim.trim(item.text))
  end, function(item)
    windows.enter_source(vim.fn.bufadd(item.filename))
    windows.put_cursor({ line = item.lnum - 1, character = item.col - 1 }, "utf-8")
  end)
end

--- Makes the move under the cursor, or goes to the command, state or transition that its line names.
---@param buffer integer
function M.enter(buffer)
  local client = server.client(buffer)
  if not client then
    return
  end
  local params = vim.lsp.util.make_position_params(0, server.encoding(client))
  if is_on(MOVE) then
    return follow(client, buffer, params.position)
  end
  server.request(buffer, "textDocument/definition", params, function(result)
    local locations = (result == nil or vim.islist(result)) and (result or {}) or { result }
    if #locations == 0 then
      follow(client, buffer, params.position)
    else
      go_to_command(client, locations)
    end
  end)
end

--- For 'foldexpr'. Each heading below the title starts a fold.
---@return string
function M.fold_level()
  local depth = vim.fn.matchend(vim.fn.getline(vim.v.lnum), "^#*")
  return depth == 0 and "=" or depth == 1 and "0" or ">" .. (depth - 1)
end

return M
