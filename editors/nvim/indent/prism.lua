if vim.b.did_indent then
  return
end
vim.b.did_indent = 1

vim.bo.indentexpr = "v:lua.require'probity.indent'.of_line(v:lnum)"
vim.bo.indentkeys = "!^F,o,O,0=endmodule,0=endrewards,0=endinit,0=endsystem,0=endplayer,0=endobservables,0=endinvariant"
vim.b.undo_indent = "setlocal indentexpr< indentkeys<"
