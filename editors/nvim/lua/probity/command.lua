-- The `:Probity` command. An entry in `subcommands` gets its completion and its <Plug> mapping from here.
-- This file is read at start-up, so it loads the others only when they are needed.

local M = {}

---@class probity.Subcommand
---@field description string
---@field run fun(buffer: integer, argument: string?)
---@field complete (fun(lead: string): string[])? Present if it takes an argument.

---@return integer line From 0.
local function cursor_line()
  return vim.fn.line(".") - 1
end

--- Runs one of the server's commands on the property under the cursor.
---@param command string
---@param whole_filetypes string[] Where it applies to the whole file.
---@param advice string? For a cursor that is on no property.
---@return fun(buffer: integer)
local function on_property(command, whole_filetypes, advice)
  return function(buffer)
    local line = cursor_line()
    local status = require("probity.status")
    status.fetch(buffer, function(document)
      local property = status.property_at(document, line)
      if not property and command == "probity.picture" and vim.bo[buffer].filetype == "pabs" then
        return require("probity.structures").draw(buffer, line)
      elseif not property and not vim.list_contains(whole_filetypes, vim.bo[buffer].filetype) then
        return require("probity.message").warn("no property is under the cursor." .. (advice or ""))
      end
      require("probity.server").execute(buffer, command, { property = property and property.number })
    end)
  end
end

---@type table<string, probity.Subcommand>
M.subcommands = {
  run = {
    description = "Check the property under the cursor, or explore the model",
    run = on_property("probity.run", { "prism" }, " :Probity run-all checks them all."),
  },
  ["run-all"] = {
    description = "Check all properties of the file",
    run = function(buffer)
      require("probity.server").execute(buffer, "probity.run")
    end,
  },
  cancel = {
    description = "Stop the file's checks",
    run = function(buffer)
      require("probity.server").execute(buffer, "probity.cancel")
    end,
  },
  lens = {
    description = "Run a lens of the property under the cursor",
    run = function(buffer)
      require("probity.lenses").run_at(buffer, cursor_line())
    end,
  },
  explain = {
    description = "Show the evidence for the property under the cursor, or the path to the model's fault",
    run = on_property("probity.explain", { "prism" }),
  },
  ["last-state"] = {
    description = "Go to the last state of the counterexample to the property under the cursor",
    run = function(buffer)
      require("probity.evidence").show_last_state(buffer, cursor_line())
    end,
  },
  play = {
    description = "Play against the verdict of the property under the cursor",
    run = on_property("probity.play", {}),
  },
  picture = {
    description = "Draw the evidence, the model's states, or the structure or automaton under the cursor",
    run = on_property("probity.picture", { "prism", "prism_evidence" }),
  },
  abstraction = {
    description = "Show the abstraction behind the verdict of the property under the cursor",
    run = on_property("probity.abstraction", {}),
  },
  certify = {
    description = "Save a certificate for the property under the cursor",
    run = on_property("probity.certify", {}),
  },
  automaton = {
    description = "Show the property under the cursor as a p-automaton",
    run = on_property("probity.automaton", {}),
  },
  audit = {
    description = "Show whether the scheduler of the property under the cursor uses hidden state",
    run = on_property("probity.audit", {}),
  },
  table = {
    description = "Show the results of the sweep under the cursor, as CSV",
    run = on_property("probity.table", {}),
  },
  plot = {
    description = "Plot the results of the sweep under the cursor",
    run = on_property("probity.plot", {}),
  },
  constants = {
    description = "Give values to constants",
    run = function(buffer, values)
      require("probity.prompts").set_constants(buffer, values)
    end,
    complete = function(lead)
      local status = require("probity.status").get()
      local names = {}
      for _, constant in ipairs(status and status.constants or {}) do
        if vim.startswith(constant.name, lead) then
          table.insert(names, constant.name .. "=")
        end
      end
      return names
    end,
  },
  model = {
    description = "Choose the model of the property file",
    run = function(buffer, path)
      local file = path and vim.fs.normalize(vim.fs.abspath((path:gsub("\\ ", " "))))
      if file and vim.fn.filereadable(file) == 0 then
        return require("probity.message").warn(("cannot read %s."):format(file))
      end
      require("probity.prompts").choose_model(buffer, file and vim.uri_from_fname(file))
    end,
    complete = function(lead)
      return vim.tbl_map(function(path)
        return (path:gsub(" ", "\\ "))
      end, vim.fn.getcompletion(lead, "file"))
    end,
  },
  restart = {
    description = "Restart the server",
    run = function()
      require("probity.server").restart()
    end,
  },
  ["build-parsers"] = {
    description = "Compile the tree-sitter parsers",
    run = function()
      require("probity.parsers").build()
    end,
  },
}

---@param lead string
---@return string[]
local function names_starting(lead)
  local names = vim.tbl_filter(function(name)
    return vim.startswith(name, lead)
  end, vim.tbl_keys(M.subcommands))
  table.sort(names)
  return names
end

---@param arguments string All that follows `:Probity`.
function M.run(arguments)
  local name, argument = vim.trim(arguments):match("^(%S*)%s*(.*)$")
  local subcommand = M.subcommands[name]
  if not subcommand then
    require("probity.message").warn("expected one of " .. table.concat(names_starting(""), ", "))
  elseif argument ~= "" and not subcommand.complete then
    require("probity.message").warn(("`%s` takes no argument."):format(name))
  else
    subcommand.run(vim.api.nvim_get_current_buf(), argument ~= "" and argument or nil)
  end
end

---@param lead string The word being completed.
---@param line string
---@param cursor integer
---@return string[]
function M.complete(lead, line, cursor)
  local name = line:sub(1, cursor):match("P%a*%s+(%S+)%s")
  if not name then
    return names_starting(lead)
  end
  local subcommand = M.subcommands[name]
  return subcommand and subcommand.complete and subcommand.complete(lead) or {}
end

return M
