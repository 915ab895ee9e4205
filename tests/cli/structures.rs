//! Checks on structures, and the `bisimulation` engine.

use expect_test::expect;
use serde_json::json;

use crate::{COIN, Folder, repository, run_in};

const TOSS: &str = "chain Toss over \"heads\"
  init air;
  state air, tails;
  state up: \"heads\";
  air -> [1/4,1/2]:up + [1/2,3/4]:tails;
  up -> up;
  tails -> tails;
endchain
check Toss abstracts \"coin.prism\" with p=1/3;
check Toss abstracts \"coin.prism\" with p=0.6;
check Toss abstracts \"coin.prism\";
check Toss: P=? [ F \"heads\" ];
check Toss: T=? [ F \"heads\" ];
";

fn folder() -> Folder {
    Folder::with(&[("coin.prism", COIN), ("toss.pabs", TOSS), ("toss.props", "P>=1/4 [ X \"heads\" ]")])
}

#[test]
fn verdicts_come_with_the_pair_that_fails() {
    expect![[r#"
        error[undefined-constant]: the constant `p` has no value
          --> toss.pabs:11:1
           |
        11 | check Toss abstracts "coin.prism";
           | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
           |
          ::: coin.prism:2:14
           |
         2 | const double p;
           |              - `p` is declared here
           |
           = help: add `//! const: p=…` to the file, or pass `--const p=…`

        warning[unknown]: the structure allows more than one value
          --> toss.pabs:12:1
           |
        12 | check Toss: P=? [ F "heads" ];
           | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
           |
           = help: its evidence shows the strategies that disagree, and so the states to refine

        check Toss abstracts "coin.prism" with p=1/3  ✓
        check Toss abstracts "coin.prism" with p=0.6  ✗
            `air` cannot stand for `s=0`: no mixture of the first's moves gives a distribution of the second
        check Toss abstracts "coin.prism"             error: the constant `p` has no value
        check Toss: P=? [ F "heads" ]                 ? [0.25, 0.5]
        check Toss: T=? [ F "heads" ]                 unsupported: rewards are not checked on structures yet
        status 2
    "#]]
    .assert_eq(&folder().run(&["check", "toss.pabs"]).transcript());
    let overridden = folder().run(&["check", "toss.pabs", "--const", "p=1/2", "--json"]);
    assert_eq!(overridden.verdicts(), ["holds", "holds", "holds", "unknown", "unsupported"]);
    assert_eq!((&overridden.json()[3]["lower"], &overridden.json()[3]["upper"]), (&json!(0.25), &json!(0.5)));
    assert_eq!(folder().run(&["check", "toss.pabs", "toss.props"]).out, "P>=1/4 [ X \"heads\" ]  ✓ [0.25, 0.5]\n");
    assert_eq!(
        folder().run(&["check", "toss.pabs", "--property", "4", "--engine", "bisimulation", "--json"]).verdicts(),
        ["unsupported"]
    );
}

#[test]
fn an_inconsistent_game_fails_as_a_violation_does() {
    let game = "game G over \"a\" init s; state s: \"a\"!; s -> { s }; endgame check G: \"a\";";
    let run = Folder::with(&[("g.pabs", game)]).run(&["check", "g.pabs", "--json"]);
    assert_eq!((run.verdicts(), run.status), (vec!["inconsistent".to_owned()], 1));
}

#[test]
fn a_syntax_error_stops_only_the_checks_of_its_structure() {
    let text = "chain A over \"a\" init s; state s: \"a\"; s -> s; endchain\nchain B over \"a\" init s; state s; s -> ; endchain
        check A: \"a\"; check B: \"a\"; check A abstracts B;";
    assert_eq!(
        Folder::with(&[("c.pabs", text)]).run(&["check", "c.pabs", "--json"]).verdicts(),
        ["holds", "error", "error"]
    );
}

#[test]
fn evidence_as_json_and_dot() {
    let explain =
        |property, format| folder().run(&["explain", "toss.pabs", "--property", property, "--format", format]).out;
    expect![[r#"
        {"kind":"relation","title":"Relation for Toss abstracts \"coin.prism\" with p=1/3","relation":[{"state":"air","count":1,"first":[{"s":0}]},{"state":"tails","count":1,"first":[{"s":2}]},{"state":"up","count":1,"first":[{"s":1}]}],"model":"coin.prism"}
        {"kind":"mismatch","title":"Mismatch for Toss abstracts \"coin.prism\" with p=0.6","pairs":[["air",{"s":0}]],"move":{"side":"right","choices":[{"lines":[5],"masses":[{"states":["tails"],"mass":"2/5"},{"states":["up"],"mass":"3/5"}]}],"rivals":[{"lines":[5],"masses":[{"states":["tails"],"mass":"1/2"},{"states":["up"],"mass":"1/2"}]},{"lines":[5],"masses":[{"states":["tails"],"mass":"3/4"},{"states":["up"],"mass":"1/4"}]}]},"model":"coin.prism"}
        {"kind":"strategies","title":"Strategies for Toss: P=? [ F \"heads\" ]","low":{"value":{"lower":0.25,"upper":0.25,"exact":"1/4"},"whole":true,"rows":[{"step":null,"state":"air","line":5,"successors":{"up":{"lower":0.25,"upper":0.25,"exact":"1/4"},"tails":{"lower":0.75,"upper":0.75,"exact":"3/4"}}},{"step":null,"state":"tails","line":7,"successors":{"tails":{"lower":1.0,"upper":1.0,"exact":"1"}}}]},"high":{"value":{"lower":0.5,"upper":0.5,"exact":"1/2"},"whole":true,"rows":[{"step":null,"state":"air","line":5,"successors":{"up":{"lower":0.5,"upper":0.5,"exact":"1/2"},"tails":{"lower":0.5,"upper":0.5,"exact":"1/2"}}},{"step":null,"state":"tails","line":7,"successors":{"tails":{"lower":1.0,"upper":1.0,"exact":"1"}}}]},"model":"toss.pabs"}
        digraph {
          label="Strategies for Toss: P=? [ F \"heads\" ]";
          labelloc=t;
          node [shape=box, style=rounded];
          0 [label="air", color=blue];
          1 [label="up\n\"heads\"", color=gray40];
          2 [label="tails", color=gray40];
          0 -> 1 [label="[0.25,0.5]"];
          0 -> 2 [label="[0.5,0.75]"];
          1 -> 1 [label=""];
          2 -> 2 [label=""];
        }
    "#]]
        .assert_eq(&[explain("1", "json"), explain("2", "json"), explain("4", "json"), explain("4", "dot")].concat());
}

#[test]
fn a_budget_ends_a_relation_with_unknown() {
    let shares: Vec<String> = (0..60).map(|state| format!("[0,1/29]:s{state}")).collect();
    let states: String =
        (0..60).map(|state| format!("state s{state}; s{state} -> {};\n", shares.join(" + "))).collect();
    let folder = Folder::with(&[("wide.pabs", &format!("chain C init s0; {states} endchain check C abstracts C;"))]);
    let run = folder.run(&["check", "wide.pabs", "--memory-limit", "8MB", "--json"]);
    assert!(run.status == 3 && run.out.contains("the memory limit of 8 MB ran out"), "{}", run.transcript());
}

#[test]
fn the_bisimulation_engine_gives_every_result_and_reports_the_reduction() {
    let run = run_in(
        &repository(),
        &["test", "tests/models", "examples", "--engine", "bisimulation", "--memory-limit", "200MB"],
    );
    let reasons = [
        "irrational numbers",
        "is for PRISM models",
        "may not need is at fault",
        "infinite",
        "interval models",
        "that see everything",
    ];
    let is_declined = |line: &&str| line.starts_with("skipped") && reasons.iter().any(|it| line.contains(it));
    let others: Vec<&str> = run.out.lines().filter(|line| !is_declined(line)).collect();
    assert!(matches!(others[..], [tally] if tally.contains(" 0 failed")), "{}", run.transcript());

    let folder = Folder::with(&[("compare.props", "//! engine: bisimulation\nPmin=? [ F \"le\" ]")]);
    folder.write("compare.prism", &std::fs::read(repository().join("examples/compare.prism")).unwrap());
    expect![[r#"
        Pmin=? [ F "le" ]  ≈ 0.00390625
            65,793 states reduced to 259
    "#]]
    .assert_eq(&folder.run(&["check", "compare.props"]).out);
    let result = &folder.run(&["check", "compare.props", "--json"]).json()[0];
    assert_eq!(
        [&result["engine"], &result["states"], &result["concrete_states"]],
        [&json!("bisimulation"), &json!(259), &json!(65_793)]
    );
}
