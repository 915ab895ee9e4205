//! What `probity check` prints, and its statuses.

use expect_test::expect;
use serde_json::json;

use crate::{COIN, Folder};

#[test]
fn verdicts_stand_beside_their_properties() {
    let properties = "//! const: p=1/3\n\"h\": P=? [ F \"heads\" ]\nP>0.5 [ F\n  s=1 ] // no\nP>=1 [ F s>0 ]\nS=? [ s=1 ]\nfilter(print, \"h\")";
    let run = Folder::with(&[("coin.prism", COIN), ("coin.props", properties)]).run(&["check", "coin.props"]);
    expect![[r#"
        note: checking against coin.prism
        "h": P=? [ F "heads" ]  = 1/3 ≈ 0.333333
        P>0.5 [ F s=1 ]         ✗ 1/3 ≈ 0.333333
        P>=1 [ F s>0 ]          ✓ 1
        S=? [ s=1 ]             = 1/3 ≈ 0.333333
        filter(print, "h")      = 1/3 ≈ 0.333333
            s=0: 1/3 ≈ 0.333333
            s=1: 1
        status 1
    "#]]
    .assert_eq(&run.transcript());
}

#[test]
fn json_has_one_line_for_each_check_and_point() {
    let folder = Folder::with(&[("coin.prism", COIN), ("coin.props", "s=0\n\"h\": P=? [ F s=1 ]")]);
    let mut results = folder
        .run(&["check", "coin.prism", "coin.props", "--json", "--property", "h", "--const", "p=0.25:0.25:0.5"])
        .json();
    assert!(results[1]["seconds"].take().is_number());
    let expected = json!({"file": "coin.props", "line": 2, "property": 2, "name": "h", "constants": {"p": 0.5}, "verdict": "value",
        "lower": 0.5, "upper": 0.5, "exact": "1/2", "engine": "direct", "states": 3, "refinements": 0, "seconds": null, "message": null, "model": "coin.prism"});
    assert_eq!((results.len(), &results[1]), (2, &expected));
}

#[test]
fn the_status_is_that_of_the_worst_verdict() {
    let folder = Folder::with(&[
        ("coin.prism", COIN),
        ("coin.props", "//! const: p=0.5\ntrue\nmulti(P=? [ F s=1 ])\nfalse\nP=? [ F ]\n1/2"),
    ]);
    let status = |last: &str| {
        folder.run(&["check", "coin.props", "--property", "1", "--property", "2", "--property", last]).status
    };
    assert_eq!(
        [folder.run(&["check", "coin.props", "--property", "5"]).status, status("2"), status("3"), status("4")],
        [0, 3, 1, 2]
    );
    assert_eq!(
        folder.run(&["check", "coin.props", "--json"]).verdicts(),
        ["holds", "unsupported", "violated", "error", "value"]
    );
}

#[test]
fn a_fault_names_its_command_its_state_and_the_way_there() {
    let model = "dtmc\nmodule server\n  queue : [0..2];\n  open : bool init true;\n  [arrive] open -> 0.3:(queue'=queue+1) + 0.7:true;\nendmodule\n";
    let folder = Folder::with(&[("server.prism", model), ("server.props", "P=? [ F !open ]\nP=? [ F queue=2 ]")]);
    expect![[r#"
        error[out-of-range]: this update sets `queue` to 3, outside [0..2]
         --> server.prism:5:24
          |
        5 |   [arrive] open -> 0.3:(queue'=queue+1) + 0.7:true;
          |                        ^^^^^^^^^^^^^^^^ in state queue=2, open=true, 2 steps from the start
          |
          = note: a shortest path, with what each step changes:
                     0  queue=0, open=true
                     1  queue=1
                     2  queue=2
          = help: rule this state out in the guard, widen the range, or use `min(…, 2)`

        P=? [ F !open ]    error: this update sets `queue` to 3, outside [0..2], in state queue=2, open=true, 2 steps from the start
        P=? [ F queue=2 ]  = 1
        status 2
    "#]].assert_eq(&folder.run(&["check", "server.prism", "server.props"]).transcript());
}

#[test]
fn undefined_constants_and_bad_flags_say_what_to_do() {
    let folder = Folder::with(&[("coin.prism", COIN), ("coin.props", "P=? [ F s=1 ]")]);
    let runs = [
        &[][..],
        &["--const", "p=0,5"],
        &["--const", "p=true"],
        &["--const", "p=2"],
        &["--engine", "fast"],
        &["--property", "7"],
    ];
    let transcripts =
        runs.map(|flags| folder.run(&[&["check", "coin.prism", "coin.props"], flags].concat()).transcript());
    expect![[r#"
        error[undefined-constant]: the constant `p` has no value
         --> coin.props:1:1
          |
        1 | P=? [ F s=1 ]
          | ^^^^^^^^^^^^^
          |
         ::: coin.prism:2:14
          |
        2 | const double p;
          |              - `p` is declared here
          |
          = help: add `//! const: p=…` to the file, or pass `--const p=…`

        P=? [ F s=1 ]  error: the constant `p` has no value
        status 2
        error: in `--const`: a decimal comma: numbers are written with a point, as in `0.5`
        status 2
        error[directive]: `p` cannot be set to true: it has the type `double`
         --> coin.prism:2:14
          |
        2 | const double p;
          |              ^

        P=? [ F s=1 ]  error: `p` cannot be set to true: it has the type `double`
        status 2
        error[probability]: this probability is negative: -1
         --> coin.prism:5:24
          |
        5 |   [] s=0 -> p:(s'=1) + 1-p:(s'=2);
          |                        ^^^ in the initial state s=0

        P=? [ F s=1 ]  error: this probability is negative: -1, in the initial state s=0
        status 2
        error: in `--engine`: `fast` is no value for `engine`: expected one of auto, direct, exact, bisimulation, unfold, quotient, interval, game, menu, modal, cartesian, cegar
        status 2
        error: there is no property `7`: the numbers go from 1 to 1
        status 2
    "#]].assert_eq(&transcripts.concat());
}

#[test]
fn a_budget_ends_a_check_as_unknown() {
    let model = "dtmc module m x : int; [] true -> 0.5:(x'=x+1) + 0.5:(x'=x+2); endmodule";
    let folder = Folder::with(&[
        ("m.prism", model),
        ("m.props", "//@ time-limit: 50ms\nP=? [ F x<0 ]\n//@ memory-limit: 1MB\nP=? [ F x<-1 ]"),
    ]);
    let run = folder.run(&["check", "m.props", "--json", "--engine", "direct"]);
    let messages: Vec<String> = run.json().iter().map(|result| result["message"].to_string()).collect();
    assert_eq!((run.status, run.verdicts()), (3, vec!["unknown".to_owned(); 2]));
    assert!(
        messages[0].contains("time limit of 50 ms") && messages[1].contains("memory limit of 1 MB"),
        "{messages:?}"
    );
}

#[test]
fn an_engine_that_is_asked_for_runs_or_is_unsupported() {
    let folder = Folder::with(&[
        ("coin.prism", COIN),
        ("coin.props", "//! const: p=0.5\n//! engine: cegar\ns=0\n//@ engine: exact\nP=? [ F s=1 ]"),
    ]);
    let results = folder.run(&["check", "coin.props", "--json"]).json();
    assert_eq!([&results[0]["verdict"], &results[1]["engine"]], ["unsupported", "exact"]);
    assert_eq!(folder.run(&["check", "coin.props", "--json", "--engine", "direct"]).json()[1]["engine"], "direct");
}

#[cfg(unix)]
#[test]
fn bash_completes_commands_and_the_values_of_flags() {
    let folder = Folder::with(&[]);
    let script = folder.run(&["completions", "bash"]).out;
    let complete = |words: &[&str]| {
        let (last, line) = (words.len() - 1, words.join(" "));
        let call =
            format!("COMP_WORDS=({line}); COMP_CWORD={last}; _probity probity {} {}", words[last], words[last - 1]);
        folder.write("try", format!("{script}\n{call}; echo ${{COMPREPLY[@]}}").as_bytes());
        crate::finish(std::process::Command::new("bash").arg(folder.0.path().join("try"))).out
    };
    assert_eq!(complete(&["probity", "exp"]), "explain\n");
    assert_eq!(complete(&["probity", "check", "--engine", "bi"]), "bisimulation\n");
}

#[test]
fn a_folder_stands_for_the_property_files_below_it() {
    let folder =
        Folder::with(&[("a/coin.prism", COIN), ("a/coin.props", "P>0 [ F s=1 ]"), ("a/b/more.props", "P>0 [ F s>2 ]")]);
    assert_eq!(folder.run(&["check", "a", "--const", "p=0.5", "--json"]).verdicts(), ["violated", "holds"]);
}
