//! Checks under partial information.

use serde_json::{Value, json};

use crate::Folder;

/// The player wins a round by naming the coin, and loses the game by failing to.
const MATCHING: &str = "mdp
const bool again;
module coin
  side : bool;
  [toss] true -> 1/2:(side'=true) + 1/2:(side'=false);
endmodule
module player
  call : [0..3];
  [toss] call=0 | call>1 & again -> (call'=1);
  [] call=1 -> (call'=2);
  [] call=1 -> (call'=3);
endmodule
label \"lost\" = call>1 & side != (call=2);";

fn run(arguments: &[&str]) -> Value {
    let folder = Folder::with(&[("m.prism", MATCHING), ("m.props", "Pmin=? [ F \"lost\" ]")]);
    let common = ["m.props", "--json", "--schedulers", "partial-information", "--control", "player=toss"];
    serde_json::from_str(&folder.run(&[arguments, &common].concat()).out).unwrap()
}

#[test]
fn both_criteria_close_on_a_game_without_end() {
    for rule in ["shortest-projection", "minimum-variable"] {
        for (constant, value) in [("again=true", "1"), ("again=false", "1/2")] {
            assert_eq!(run(&["check", "--const", constant, "--refine", rule])["exact"], value);
        }
    }
}

#[test]
fn the_cheat_and_the_strategies_come_as_json() {
    let evidence = run(&["explain", "--const", "again=false"]);
    let cheat = &evidence["cheat"];
    assert_eq!(
        [&cheat["module"], &cheat["hidden"], &cheat["lines"]],
        [&json!("player"), &json!(["side"]), &json!([10, 11])]
    );
    assert_eq!([&evidence["total"]["exact"], &evidence["low"]["exact"]], ["0", "1/2"]);
    assert_eq!(evidence["rows"][0]["history"], json!([{ "call": 0 }, { "call": 1 }]));
}
