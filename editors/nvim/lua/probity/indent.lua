-- Indents models, structures and automata: one level inside a block, and one more where a statement goes on.
-- It reads lines rather than a tree, so it needs no parser and copes with unfinished text.

local M = {}

local BLOCKS = { "module", "rewards", "init", "system", "player", "observables", "invariant" }

--- The blocks that hold one expression or list, with no semicolon.
local PLAIN_BLOCKS = { "init", "system", "player", "observables", "invariant" }

local STRUCTURES = { "game", "chain", "modal", "automaton" }

---@param number integer
---@return string
local function code_of(number)
  local line = vim.fn.getline(number) --[[@as string]]
  return vim.trim((line:gsub("//.*", "")))
end

--- The nearest line above that has code, or 0.
---@param number integer
---@return integer
local function previous(number)
  repeat
    number = number - 1
  until number == 0 or code_of(number) ~= ""
  return number
end

--- The keyword of the block that a line leaves open.
---@param code string
---@return string?
local function opened_block(code)
  local word = code:match("^[%w_]+")
  local is_initial_value = word == "init" and code:find(";$")
  if vim.list_contains(BLOCKS, word) and not is_initial_value and not code:find("%f[%w_]end" .. word .. "$") then
    return word
  end
end

---@param word string?
---@return boolean
local function is_block_end(word)
  return word ~= nil and vim.list_contains(BLOCKS, word:match("^end(.*)"))
end

--- Whether the line after this one starts something new.
---@param code string
---@return boolean
local function is_complete(code)
  return code:find(";$") ~= nil
    or is_block_end(code:match("[%w_]+$"))
    or opened_block(code) ~= nil
    or (require("probity.filetype").starts_with_model_type(code) and code:find("^%a+$") ~= nil)
end

--- The first line of the statement that a line is part of, and the code above it.
---@param number integer
---@return integer, string
local function statement_start(number)
  local above = previous(number)
  while above > 0 and not is_complete(code_of(above)) do
    number, above = above, previous(above)
  end
  return number, code_of(above)
end

---@param number integer From 1.
---@return integer columns
function M.of_model_line(number)
  local above = previous(number)
  local word = code_of(number):match("^[%w_]+")
  if word and is_block_end(word) then
    while above > 0 and opened_block(code_of(above)) ~= word:sub(#"end" + 1) do
      above = previous(above)
    end
    return math.max(vim.fn.indent(above), 0)
  end
  if above == 0 then
    return 0
  end

  local code = code_of(above)
  if opened_block(code) then
    return vim.fn.indent(above) + vim.fn.shiftwidth()
  end
  if is_block_end(code:match("^[%w_]+")) then
    return vim.fn.indent(above)
  end
  local start, before = statement_start(above)
  if is_block_end(code:match("[%w_]+$")) and opened_block(before) == code:match("end(%a+)$") then
    return vim.fn.indent(previous(start))
  end
  local is_renaming = opened_block(before) == "module" and before:find("^module%s+[%w_]+%s*=")
  local is_plain = is_renaming or vim.list_contains(PLAIN_BLOCKS, opened_block(before))
  local goes_on = not is_complete(code) and not is_plain
  return vim.fn.indent(start) + (goes_on and vim.fn.shiftwidth() or 0)
end

--- A state may have a keyword's name, but then no other name follows it.
---@param code string
---@return string?
local function leading_keyword(code)
  return code:match("^(%l+)%s+[%a_]")
end

---@param code string
---@return boolean
local function is_derivation(code)
  return code:find("^automaton%s+[%w_]+%s*=") ~= nil
end

--- No header has a semicolon after its name, as the `chain M;` of a derivation has.
---@param code string
---@return boolean
local function is_header(code)
  return vim.list_contains(STRUCTURES, leading_keyword(code)) and not code:find("^%l+%s+[%w_]+%s*[=;]")
end

---@param code string
---@return boolean
local function ends_structure(code)
  return vim.list_contains(STRUCTURES, code:match("%f[%w_]end(%l+)$"))
end

--- Structures do not nest, so a line's level does not depend on the indents above it.
---@param number integer From 1.
---@return integer columns
function M.of_structure_line(number)
  local code, above = code_of(number), previous(number)
  local is_end = code:find("^%l+$") and ends_structure(code)
  if above == 0 or is_end or is_header(code) or is_derivation(code) or leading_keyword(code) == "check" then
    return 0
  end

  local edge = above
  while edge > 0 and not is_header(code_of(edge)) and not ends_structure(code_of(edge)) do
    edge = previous(edge)
  end
  local is_inside = edge > 0 and not ends_structure(code_of(edge))
  local starts_statement = vim.list_contains({ "init", "state", "accepting" }, leading_keyword(code))
    or code:find("^[%w_]+%s*%->")
    or code:find("^[%w_]+%s*:.*%->")
  local is_unfinished = above ~= edge and not code_of(above):find(";$")
  local goes_on = is_unfinished and not starts_statement and not code:find("^}")
  return (is_inside and vim.fn.shiftwidth() or 0) + (goes_on and vim.fn.shiftwidth() or 0)
end

--- Sets up the current buffer.
---@param method "of_model_line"|"of_structure_line"
---@param keys string What indents a line again as it is typed, in the form of 'indentkeys'.
function M.apply(method, keys)
  if vim.b.did_indent then
    return
  end
  vim.b.did_indent = 1

  vim.bo.indentexpr = ("v:lua.require'probity.indent'.%s(v:lnum)"):format(method)
  vim.bo.indentkeys = "!^F,o,O," .. keys
  vim.b.undo_indent = "setlocal indentexpr< indentkeys<"
end

return M
