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

#[test]
fn the_constants_of_the_accepted_model_stay_out_of_derivations() {
    let folder = Folder::with(&[
        ("third.prism", &format!("//! const: p=1/3\n{COIN}")),
        ("half.prism", &format!("//! const: p=1/2\n{COIN}")),
        ("fixed.prism", &COIN.replace("double p;", "double p = 1/2;")),
        (
            "m.paut",
            "automaton Third = chain \"third.prism\"; automaton Fixed = chain \"fixed.prism\";
             check Third accepts \"half.prism\";
             check Third accepts \"third.prism\" with p=1/2;
             check Third accepts \"half.prism\" with p=1/3;
             check Fixed accepts \"half.prism\";",
        ),
    ]);
    assert_eq!(folder.run(&["check", "m.paut", "--json"]).verdicts(), ["violated", "violated", "holds", "holds"]);
    assert_eq!(
        folder.run(&["check", "m.paut", "--const", "p=1/5", "--json"]).verdicts(),
        ["holds", "holds", "holds", "violated"]
    );
}

#[test]
fn what_is_wrong_in_an_embedded_model_is_told_there() {
    let folder = Folder::with(&[
        ("coin.prism", COIN),
        ("bad.prism", "dtmc module m y : [0..1]; [] true -> (y'=y+1); endmodule"),
        ("near.prism", "dtmc module m y : [0..1]; [] true -> 0.3333333:(y'=1) + 0.6666666:(y'=0); endmodule"),
        (
            "bad.paut",
            "automaton A = chain \"bad.prism\"; check A simulates A; check A accepts \"coin.prism\" with p=0;",
        ),
        ("near.paut", "automaton A = chain \"near.prism\"; check A simulates A;"),
    ]);
    assert_eq!(folder.run(&["check", "bad.paut", "--json"]).verdicts(), ["error"; 2]);
    for arguments in [&["check", "bad.paut"][..], &["explain", "bad.paut", "--property", "2"]] {
        let told = folder.run(arguments).transcript();
        assert!(told.contains("sets `y` to 2") && told.contains("bad.prism:1"), "{told}");
    }
    let told = folder.run(&["check", "near.paut"]).transcript();
    assert!(told.contains("warning[normalised]") && told.contains("near.prism:1"), "{told}");
}

#[test]
fn conditions_that_share_their_parts_cost_no_more_than_their_text() {
    let nested = (0..60).fold("\"a\"".to_owned(), |inner, _| format!("(P>0 [ X \"a\" ] <=> {inner})"));
    let text = format!(
        "chain C over \"a\" init s; state s: \"a\"; state t; s -> 1/2:s + 1/2:t; t -> t; endchain
         automaton A = formula {nested}; automaton B = formula P>=1 [ {nested} U !\"a\" ];
         check A accepts C; check B accepts C;"
    );
    let folder = Folder::with(&[("m.paut", &text)]);
    assert_eq!(folder.run(&["check", "m.paut", "--json"]).verdicts(), ["holds"; 2]);
    assert_eq!(folder.run(&["explain", "m.paut", "--property", "2"]).status, 0);
}

#[test]
fn a_strategy_leaves_a_cycle_that_would_lose() {
    let text = "chain C over \"a\" init s; state s: \"a\"; s -> s; endchain
        automaton A over \"a\"
          init [[u]]>=1;
          accepting u;
          u: true -> u & ([[q]]>0 | [[r]]>0);
          q: true -> [[q]]>0 | [[r]]>0;
          r: \"a\" -> true;
        endautomaton
        check A accepts C;";
    let strategy: Value =
        serde_json::from_str(&Folder::with(&[("m.paut", text)]).run(&["explain", "m.paut", "--json"]).out).unwrap();
    let claim = strategy["claims"].as_array().unwrap().iter().find(|claim| claim["condition"] == "[[q]]>0").unwrap();
    assert_eq!(claim["branches"][0]["picks"][0]["condition"], "[[r]]>0");
}
