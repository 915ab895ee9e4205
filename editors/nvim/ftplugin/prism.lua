require("probity.ftplugin").apply(table.concat({
  [[\<module\>:\<endmodule\>]],
  [[\<rewards\>:\<endrewards\>]],
  [[\<system\>:\<endsystem\>]],
  [[\<player\>:\<endplayer\>]],
  [[\<observables\>:\<endobservables\>]],
  [[\<invariant\>:\<endinvariant\>]],
  -- Further along a line, `init` gives a variable its value.
  [[\%(^\s*\)\@<=init\>:\<endinit\>]],
}, ","))
