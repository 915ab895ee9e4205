-- The file types. Tells PRISM's files from others with the same extension by their first line that is not blank.

local M = {}

--- Those that a user writes. Each is the name of a grammar too.
M.SOURCES = { "prism", "prism_props", "pabs" }

local LINES_TO_READ = 100

-- No Perl or Raku module starts in any of these ways.
local MODEL_OPENINGS = {
  "^//",
  "^const%s+[%w_]+[%s%w_]*[=;]",
  "^formula%s+[%w_]+%s*=",
  "^global%s+[%w_]+%s*:",
  '^label%s*"',
  "^module%s+[%w_]+$",
  "^module%s+[%w_]+%s*[=/[]",
  "^module%s+[%w_]+%s+[%w_]+%s*:",
  "^player%s",
  "^rewards%f[%W]",
}

local MODEL_TYPES = vim.split(
  "dtmc probabilistic mdp nondeterministic ctmc stochastic ctmdp ma lts pta pomdp popta idtmc imdp ipomdp smg csg tptg",
  " "
)

---@param line string
---@return boolean
function M.starts_with_model_type(line)
  return vim.list_contains(MODEL_TYPES, line:match("^[%w_]+"))
end

---@param buffer integer Not valid where only a file's name is known.
---@return string
local function first_line(buffer)
  for _, line in ipairs(vim.fn.getbufline(buffer, 1, LINES_TO_READ)) do
    if line:find("%S") then
      return vim.trim(line)
    end
  end
  return ""
end

--- For `.pm`, which is also Perl's.
---@param buffer integer
---@return string?
function M.model_or_nothing(buffer)
  local line = first_line(buffer)
  for _, opening in ipairs(MODEL_OPENINGS) do
    if line:find(opening) then
      return "prism"
    end
  end
  return M.starts_with_model_type(line) and "prism" or nil
end

--- For `.props` and `.csl`, which MSBuild and citation styles use for XML. A coalition's `<<` is not a tag.
---@param buffer integer
---@return string
function M.properties_or_xml(buffer)
  return first_line(buffer):find("^<[?!%a]") and "xml" or "prism_props"
end

return M
