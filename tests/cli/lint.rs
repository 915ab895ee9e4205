//! What `probity lint` finds, and that it says what it did not look at.

use expect_test::expect;

use crate::{COIN, Folder};

/// It leaves its range at N=3, and at no smaller N.
const COUNTER: &str = "dtmc const int N; module m x : [0..2]; [] x<N -> (x'=x+1); [] x>=N -> true; endmodule";

#[test]
fn lint_fails_on_errors_only() {
    let folder = Folder::with(&[
        ("good/coin.prism", COIN),
        ("good/coin.props", "//! const: q=1\nP=? [ F s=1 ]"),
        ("bad.props", "P=? [ F \"head\" ]"),
    ]);
    assert_eq!(folder.run(&["lint", "good"]).status, 0);
    let run = folder.run(&["lint", "bad.props"]);
    assert!(run.status == 2 && run.err.contains("no-model"), "{}", run.transcript());
}

#[test]
fn lint_explores_on_request() {
    let folder = Folder::with(&[("coin.prism", &format!("//! const: p=1\n{}", COIN.replace("s>0", "s=2")))]);
    assert_eq!(folder.run(&["lint", "."]).out, "1 file: 0 errors, 0 warnings\n");
    let run = folder.run(&["lint", "--explore", "."]);
    assert!(
        run.status == 0 && run.err.contains("[deadlock]") && run.err.contains("[never-enabled]"),
        "{}",
        run.transcript()
    );
}

#[test]
fn a_model_that_is_not_explored_is_no_success() {
    let folder = Folder::with(&[
        ("broken.prism", "dtmc module m x : bool; [] 1 -> true; endmodule"),
        ("counter.prism", COUNTER),
        ("endless.prism", "dtmc module m x : int; [] true -> (x'=x+1); endmodule"),
        ("label.prism", "dtmc const int K; module m x : [0..1]; [] true -> true; endmodule label \"k\" = x=K;"),
        ("timed.prism", "pta module m x : bool; [] !x -> true; endmodule"),
    ]);
    let explore = |name| folder.run(&["lint", "--explore", "--memory-limit", "1MB", name]);
    expect![[r#"
        warning: counter.prism was not explored: it needs a value for N; pass `--const N=…`
        1 file: 0 errors, 0 warnings; 1 model not fully explored
        status 3
        warning: label.prism was not fully explored: the label "k" could not be evaluated
        1 file: 0 errors, 0 warnings; 1 model not fully explored
        status 3
        warning: timed.prism was not explored: timed automata are not checked yet
        1 file: 0 errors, 0 warnings; 1 model not fully explored
        status 3
    "#]]
    .assert_eq(&["counter.prism", "label.prism", "timed.prism"].map(|it| explore(it).transcript()).concat());
    let run = explore("endless.prism");
    assert!(run.status == 3 && run.err.contains("the memory limit of 1 MB ran out"), "{}", run.transcript());
    let run = explore(".");
    assert_eq!((run.status, &*run.out), (2, "5 files: 1 error, 0 warnings; 5 models not fully explored\n"));
}

#[test]
fn the_flag_gives_constants_and_each_point_of_a_range_is_explored() {
    let folder = Folder::with(&[("counter.prism", COUNTER)]);
    let explore = |constants| folder.run(&["lint", "--explore", "counter.prism", "--const", constants]);
    assert_eq!(explore("N=1:2").transcript(), "1 file: 0 errors, 0 warnings\nstatus 0\n");
    let run = explore("N=1:4");
    assert!(run.err.contains("[out-of-range]") && run.err.contains("found with N=3"), "{}", run.transcript());
    assert_eq!((run.status, &*run.out), (2, "1 file: 1 error, 0 warnings; 1 model not fully explored\n"));
    let run = explore("N=true");
    assert!(run.status == 2 && run.err.contains("`N` cannot be set to true"), "{}", run.transcript());
    assert!(explore("N=1,M=1").err.contains("there is no constant `M`"));
}

#[test]
fn the_constants_of_a_property_file_count() {
    let properties = "//! const: N=2\nP=? [ F x=1 ]\n//@ const: N=3\nP=? [ F x=2 ]";
    let folder = Folder::with(&[("models/counter.prism", COUNTER), ("specs/counter.props", properties)]);
    for path in [".", "models/counter.prism", "specs/counter.props"] {
        let run = folder.run(&["lint", "--explore", path]);
        assert!(run.err.contains("exploring models/counter.prism with N=2, from specs/counter.props"), "{}", run.err);
        assert!(run.status == 2 && run.err.contains("found with N=3"), "{}", run.transcript());
        assert_eq!(folder.run(&["lint", "--explore", path, "--const", "N=1"]).status, 0);
    }
}

#[test]
fn a_broken_model_is_mentioned_when_only_its_properties_are_linted() {
    let folder = Folder::with(&[("coin.prism", &COIN.replace("s>0", "1")), ("coin.props", "P=? [ F s=1 ]")]);
    assert_eq!(folder.run(&["lint", "coin.props"]).err, "note: the model coin.prism was not linted, and has errors\n");
}

#[cfg(unix)]
#[test]
fn what_a_folder_search_passes_over_is_named() {
    let properties = "//! const: p=1\n// RESULT: 1\nP=? [ F s=1 ]\n";
    let folder = Folder::with(&[("a/coin.prism", COIN), ("a/coin.props", properties), ("b/notes.txt", "")]);
    let link = |target, name| std::os::unix::fs::symlink(target, folder.0.path().join(name)).unwrap();
    link("../b", "a/more");
    link("absent.props", "a/lost.props");
    for command in [&["lint"][..], &["check"], &["test"], &["fmt", "--check"]] {
        let run = folder.run(&[command, &["a", "b"]].concat());
        let said = ["`a/more` is left out", "`b` has no file that ends in", "cannot read `a/lost.props`"];
        assert!(run.status == 2 && said.iter().all(|it| run.err.contains(it)), "{}", run.transcript());
    }
}
