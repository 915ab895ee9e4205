require("probity.indent").apply(
  "of_model_line",
  "0=endmodule,0=endrewards,0=endinit,0=endsystem,0=endplayer,0=endobservables,0=endinvariant"
)
