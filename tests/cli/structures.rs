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
    expect![[r#""#]].assert_eq(&folder().run(&["check", "toss.pabs"]).transcript());
    let overridden = folder().run(&["check", "toss.pabs", "--const", "p=1/2", "--json"]);
    assert_eq!(overridden.verdicts(), ["holds", "holds", "holds", "unknown", "unsupported"]);
    assert_eq!((&overridden.json()[3]["lower"], &overridden.json()[3]["upper"]), (&json!(0.25), &json!(0.5)));
    assert_eq!(folder().run(&["check", "toss.pabs", "toss.props"]).out, "P>=1/4 [ X \"heads\" ]  ✓ 0.25 to 0.5\n");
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
fn evidence_as_json_and_dot() {
    let explain =
        |property, format| folder().run(&["explain", "toss.pabs", "--property", property, "--format", format]).out;
    expect![[r#""#]]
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
    let run = run_in(&repository(), &["test", "tests/models", "examples", "--engine", "bisimulation"]);
    let is_declined =
        |line: &&str| line.starts_with("skipped") && (line.contains("irrational") || line.contains(".pabs"));
    let others: Vec<&str> = run.out.lines().filter(|line| !is_declined(line)).collect();
    assert!(matches!(others[..], [tally] if tally.contains(" 0 failed")), "{}", run.transcript());

    let folder = Folder::with(&[("compare.props", "//! engine: bisimulation\nPmin=? [ F \"le\" ]")]);
    folder.write("compare.prism", &std::fs::read(repository().join("examples/compare.prism")).unwrap());
    expect![[r#""#]].assert_eq(&folder.run(&["check", "compare.props"]).out);
    let result = &folder.run(&["check", "compare.props", "--json"]).json()[0];
    assert_eq!(
        [&result["engine"], &result["states"], &result["concrete_states"]],
        [&json!("bisimulation"), &json!(259), &json!(65_793)]
    );
}
