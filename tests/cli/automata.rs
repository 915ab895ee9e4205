//! Checks on p-automata.

use serde_json::{Value, json};

use crate::{COIN, Folder};

const TOSS: &str = "automaton Third over \"heads\"
  init [[next]]>=1/3;
  next: true -> here;
  here: \"heads\" -> true;
endautomaton
automaton Fair = chain \"coin.prism\" with p=1/2;
check Third accepts \"coin.prism\" with p=1/3;
check Third accepts \"coin.prism\" with p=0.33333333333333333333;
check Third simulates Fair;
check Fair accepts \"coin.prism\" with p=1/3;
";

fn folder() -> Folder {
    Folder::with(&[("coin.prism", COIN), ("toss.paut", TOSS)])
}

#[test]
fn thresholds_are_exact_and_a_derivation_keeps_its_own_constants() {
    assert_eq!(folder().run(&["check", "toss.paut", "--json"]).verdicts(), ["holds", "violated", "holds", "violated"]);
    let flagged = |value| folder().run(&["check", "toss.paut", "--const", value, "--json"]).verdicts();
    assert_eq!(flagged("p=1/2"), ["holds"; 4]);
    assert_eq!(flagged("p=1/4"), ["violated", "violated", "holds", "violated"]);
    assert_eq!(folder().run(&["check", "toss.paut", "--engine", "game", "--json"]).verdicts(), ["unsupported"; 4]);
}

#[test]
fn both_strategies_come_as_json() {
    let explain = |property| -> Value {
        serde_json::from_str(&folder().run(&["explain", "toss.paut", "--property", property, "--format", "json"]).out)
            .unwrap()
    };
    let (acceptance, simulation) = (explain("1"), explain("3"));
    assert_eq!(acceptance["openings"], json!([{ "location": { "s": 0 }, "claims": [0] }]));
    let branch = &acceptance["claims"][0]["branches"][0];
    assert_eq!(
        [&branch["target"], &branch["mass"]["exact"], &branch["rule_line"]],
        [&json!({ "s": 1 }), &json!("1/3"), &json!(3)]
    );
    assert_eq!(branch["picks"], json!([{ "condition": "here", "claim": 1 }]));
    let pair = &simulation["pairs"][0];
    assert_eq!([&pair["simulating"], &pair["value"]["exact"]], ["[[next]]>=1/3", "1"]);
    assert_eq!(pair["answers"][0]["readers"][1], json!({ "state": "next", "rule_line": 3 }));
}
