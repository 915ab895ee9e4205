//! The language server, over its protocol.

mod checks;
mod client;
mod disk;
mod documents;
mod edits;
mod evidence;
mod examples;
mod faults;
mod long_session;
mod pairing;
mod released;
mod specification;
mod trust;
mod verdicts;

pub const COIN: &str = "dtmc
const double p = 0.25;
module coin
  s : [0..2];
  [flip] s=0 -> p:(s'=1) + 1-p:(s'=2);
  [] s>0 -> true;
endmodule
label \"heads\" = s=1;
";

pub const PROPERTIES: &str = "P=? [ F \"heads\" ]\nP>=0.5 [ F s=2 ]\n";

/// Its check never ends, and takes no memory.
pub const ENDLESS: [(&str, &str); 2] = [
    ("m.prism", "dtmc module m d : bool; [] true -> (d'=!d); endmodule rewards d : 1; endrewards"),
    ("m.props", "R=? [ C<=1000000000000000 ]"),
];
