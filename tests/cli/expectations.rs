//! `probity test`, and through it the models in `tests/models` and `examples`.

use expect_test::expect;

use crate::{COIN, Folder, repository, run_in};

#[test]
fn the_models_and_examples_give_their_results() {
    let run = run_in(&repository(), &["test", "tests/models", "examples"]);
    assert_eq!(run.status, 0, "{}", run.transcript());
}

#[test]
fn the_exact_engine_gives_them_too_and_declines_irrational_numbers() {
    let run =
        run_in(&repository(), &["test", "tests/models", "examples", "--engine", "exact", "--memory-limit", "200MB"]);
    let is_declined = |line: &str| {
        line.starts_with("skipped") && ["irrational numbers", "infinite"].iter().any(|it| line.contains(it))
    };
    let others: Vec<&str> = run.out.lines().filter(|line| !is_declined(line)).collect();
    assert!(matches!(others[..], [tally] if tally.ends_with(" passed, 0 failed, 10 skipped")), "{}", run.transcript());
}

#[test]
fn a_result_that_differs_fails() {
    let properties = "// RESULT (p=0.25): 1/4\n// RESULT (p=0.5): 0.4\nP=? [ F \"heads\" ]\n// RESULT (p=1/3): ~0.33\nP=? [ X s=1 ]\n// RESULT: ?\ns=0\n";
    let run = Folder::with(&[("coin.prism", COIN), ("coin.props", properties)]).run(&["test", "."]);
    expect![[r#"
        note: 1 property has no expected result, and was not checked
        FAILED ./coin.props:3: P=? [ F "heads" ] with p=0.5: expected 0.4, got 0.5
        2 passed, 1 failed
        status 1
    "#]]
    .assert_eq(&run.transcript());
}

#[test]
fn what_is_not_tested_is_named() {
    let properties = "//! const: p=1\n// RESULT: 1\nP=? [ F s=1 ]\n// RESULT 0\nP=? [ F s=2 ]\n// RESULT: 0\n";
    let folder = Folder::with(&[("coin.prism", COIN), ("coin.props", properties)]);
    expect![[r#"
        warning: `coin.prism` is a model, and is left out; to test against it, pass `--model`
        warning[ignored-directive]: this expected result is not tested: it is not of the form `// RESULT: value` or `// RESULT (N=3): value`
         --> coin.props:4:1
          |
        4 | // RESULT 0
          | ^^^^^^^^^^^

        warning[ignored-directive]: this expected result is not tested: no property follows it
         --> coin.props:6:1
          |
        6 | // RESULT: 0
          | ^^^^^^^^^^^^

        warning: there is no constant `q`, so `--const` sets nothing with it
        note: 1 property has no expected result, and was not checked
        1 passed, 0 failed
        status 0
    "#]].assert_eq(&folder.run(&["test", "coin.prism", "coin.props", "--const", "q=1"]).transcript());
}
