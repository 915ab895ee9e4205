-- Chooses windows, so that evidence and its model stay on screen together.

local M = {}

---@param window integer
---@return boolean
local function has_evidence(window)
  return vim.bo[vim.api.nvim_win_get_buf(window)].filetype == "prism_evidence"
end

---@param window integer
---@return boolean
local function has_file(window)
  return vim.bo[vim.api.nvim_win_get_buf(window)].buftype == "" and not vim.wo[window].winfixbuf
end

--- Shows a buffer in the window of this tab that has it, or else in one that suits, or else in a new split.
---@param buffer integer
---@param suits fun(window: integer): boolean
---@param split string The command that makes the split.
local function enter(buffer, suits, split)
  local window = vim.fn.bufwinid(buffer) ---@type integer?
  if window == -1 then
    local candidates = { vim.api.nvim_get_current_win(), vim.fn.win_getid(vim.fn.winnr("#")) }
    window = vim.tbl_filter(function(candidate)
      return candidate ~= 0 and vim.fn.win_gettype(candidate) == "" and suits(candidate)
    end, vim.list_extend(candidates, vim.api.nvim_tabpage_list_wins(0)))[1]
  end
  if window then
    vim.api.nvim_set_current_win(window)
  else
    vim.cmd(split)
  end
  vim.cmd("normal! m'")
  vim.api.nvim_win_set_buf(0, buffer)
end

---@param buffer integer
function M.enter_evidence(buffer)
  enter(buffer, has_evidence, "botright split")
end

---@param buffer integer
function M.enter_source(buffer)
  vim.bo[buffer].buflisted = true
  enter(buffer, has_file, "topleft split")
end

--- Shows a file without covering another.
---@param buffer integer
function M.enter_beside(buffer)
  vim.bo[buffer].buflisted = true
  enter(buffer, function()
    return false
  end, "botright split")
end

--- Moves the cursor of the current window, and opens the folds there.
---@param position lsp.Position
---@param encoding "utf-8"|"utf-16"|"utf-32"
function M.put_cursor(position, encoding)
  local row = math.min(position.line + 1, vim.fn.line("$"))
  local text = vim.api.nvim_buf_get_lines(0, row - 1, row, true)[1] or ""
  vim.api.nvim_win_set_cursor(0, { row, vim.str_byteindex(text, encoding, position.character, false) })
  vim.cmd("normal! zv")
end

return M
