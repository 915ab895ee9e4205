-- Keeps code lenses up to date, and runs those of the property under the cursor.
--
-- `vim.lsp.codelens.refresh` drops a refresh while another is in flight, which would leave `Cancel` beside a
-- finished check. So the requests are made here.

local server = require("probity.server")
local status = require("probity.status")

local M = {}

--- The buffers that await an answer, and whether it is already out of date.
---@type table<vim.lsp.Client, table<integer, "current"|"outdated"?>?>
local awaited = setmetatable({}, { __mode = "k" })

---@param buffer integer
---@return lsp.CodeLensParams
local function params(buffer)
  return { textDocument = vim.lsp.util.make_text_document_params(buffer) }
end

---@param client vim.lsp.Client
---@param buffer integer
function M.refresh(client, buffer)
  local is_wanted = require("probity.options").is_on("lenses") and client:supports_method("textDocument/codeLens")
  if not (is_wanted and vim.lsp.buf_is_attached(buffer, client.id)) then
    return
  end
  local answers = awaited[client] or {}
  awaited[client] = answers
  if answers[buffer] then
    answers[buffer] = "outdated"
    return
  end
  answers[buffer] = "current"
  client:request("textDocument/codeLens", params(buffer), function(failure, lenses, context)
    local is_outdated = answers[buffer] == "outdated"
      or (failure and failure.code == vim.lsp.protocol.ErrorCodes.ContentModified)
    answers[buffer] = nil
    if not failure and vim.lsp.buf_is_attached(buffer, client.id) then
      require("probity.lens_display").show(lenses or {}, context)
    end
    if is_outdated then
      M.refresh(client, buffer)
    end
  end, buffer)
end

---@param client vim.lsp.Client
function M.refresh_all(client)
  for buffer in pairs(client.attached_buffers) do
    M.refresh(client, buffer)
  end
end

--- Handles `workspace/codeLens/refresh`.
---@param context lsp.HandlerContext
function M.on_refresh(_, _, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  if client then
    M.refresh_all(client)
  end
  return vim.NIL
end

--- The commands of the property on a line. Outside properties, those of the line, or else of the whole file.
---@param lenses lsp.CodeLens[]
---@param document probity.Status
---@param line integer From 0.
---@return lsp.Command[]
local function commands_at(lenses, document, line)
  local property = status.property_at(document, line)
  local here, nearby = {}, {}
  for _, lens in ipairs(lenses) do
    local start = lens.range.start.line
    if lens.command and lens.command.command ~= "" and status.property_at(document, start) == property then
      table.insert(nearby, lens.command)
      if start == line then
        table.insert(here, lens.command)
      end
    end
  end
  return #here > 0 and here or nearby
end

---@param buffer integer
---@param command lsp.Command?
local function run(buffer, command)
  local client = command and vim.api.nvim_buf_is_loaded(buffer) and server.client(buffer)
  if command and client then
    client:exec_cmd(command, { bufnr = buffer })
  end
end

--- Runs the lens that belongs to a line, and asks which if there are several.
---@param buffer integer
---@param line integer From 0.
function M.run_at(buffer, line)
  status.fetch(buffer, function(document)
    server.request(buffer, "textDocument/codeLens", params(buffer), function(lenses)
      local commands = commands_at(lenses or {}, document, line)
      if #commands == 0 then
        require("probity.message").info("there is no lens here.")
      elseif #commands == 1 then
        run(buffer, commands[1])
      else
        vim.ui.select(commands, {
          prompt = "Lens:",
          kind = "codelens",
          format_item = function(command)
            return command.title
          end,
        }, function(command)
          run(buffer, command)
        end)
      end
    end)
  end)
end

return M
