-- The outline of an evidence document. The server's semantic tokens colour what is in its lines.

if vim.b.current_syntax then
  return
end

for _, rule in ipairs({
  { group = "ProbityHeading", pattern = "^#.*", link = "Title" },
  { group = "ProbityStep", pattern = [[^ \+b\=\d\+\ze \%( \|≠\)]], link = "Number" },
  { group = "ProbityMove", pattern = "^  > .*", link = "Special" },
}) do
  vim.cmd(("syntax match %s /%s/"):format(rule.group, rule.pattern))
  vim.api.nvim_set_hl(0, rule.group, { link = rule.link, default = true })
end

vim.b.current_syntax = "prism_evidence"
