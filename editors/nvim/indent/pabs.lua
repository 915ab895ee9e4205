require("probity.indent").apply("of_structure_line", "0},0=endgame,0=endchain,0=endmodal,0=endautomaton")
