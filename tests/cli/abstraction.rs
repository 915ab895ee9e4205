//! The abstracting engines, `auto`'s fallback, and solvers that misbehave. These tests need Z3 on PATH.

use expect_test::expect;
use serde_json::json;

use crate::{Folder, repository, run_in};
#[cfg(unix)]
use crate::{Run, command, finish};

fn example(name: &str) -> String {
    std::fs::read_to_string(repository().join("examples").join(name)).unwrap()
}

fn backlog(properties: &str) -> Folder {
    Folder::with(&[("m.prism", &example("infinite/backlog.prism")), ("m.props", properties)])
}

const GIVES_UP: &str = "Pmax=? [ F \"given_up\" ]";

#[test]
fn every_engine_gives_the_results_of_the_test_models_or_declines() {
    let folder = repository().join("tests/models");
    let names = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    // A partition reads the rewards of every state, and that model has one that is at fault.
    let files: Vec<String> = names.filter(|name| name.ends_with(".props") && name != "doubtful.props").collect();
    let partitions = ["game", "menu", "modal", "cartesian", "quotient", "interval", "cegar"];
    let runs = partitions.into_iter().flat_map(|engine| [(engine, "states"), (engine, "program")]);
    for (engine, basis) in runs.chain([("unfold", "states")]) {
        let flags = ["--engine", engine, "--abstract-from", basis, "--time-limit", "2s", "--memory-limit", "16MB"];
        let run = run_in(&folder, &[&["test"], &flags[..], &Vec::from_iter(files.iter().map(String::as_str))].concat());
        let tally = run.out.lines().last().unwrap();
        assert!(
            tally.contains(" 0 failed") && !tally.starts_with("0 passed"),
            "{engine}, {basis}: {}",
            run.transcript()
        );
    }
}

#[test]
fn auto_decides_what_direct_cannot() {
    let result = &backlog(GIVES_UP).run(&["check", "m.props", "--json"]).json()[0];
    assert_eq!([&result["engine"], &result["exact"]], [&json!("game"), &json!("1/4")]);

    let model = "dtmc module m x : [0..1000000000]; lost : bool;
        [] !lost & x<1000000000 -> 0.5:(x'=x+1) + 0.5:(lost'=true); endmodule";
    let folder = Folder::with(&[("m.prism", model), ("m.props", "P>0.99 [ F lost ]")]);
    assert_eq!(folder.run(&["check", "m.props", "--json", "--memory-limit", "32MB"]).verdicts(), ["holds"]);
}

#[test]
fn unknown_names_the_block_to_blame() {
    let run = backlog(&format!("//! predicates: s=0; s=1\n{GIVES_UP}"))
        .run(&["check", "m.props", "--engine", "game", "--refine", "off"]);
    expect![[r#"
        note: checking against m.prism
        warning[unknown]: the abstraction is too coarse, and refinement is off
         --> m.props:2:1
          |
        2 | Pmax=? [ F "given_up" ]
          | ^^^^^^^^^^^^^^^^^^^^^^^
          |
          = note: the block to blame is `s=1`: its states move in 2 different ways
          = help: add `predicates`, or remove `refine: off`

        Pmax=? [ F "given_up" ]  ? [0, 1]
            4 abstract states from the program, after no refinement
        status 3
    "#]]
    .assert_eq(&run.transcript());
}

#[test]
fn a_bad_predicate_fails_an_abstraction_at_its_place_and_only_warns_otherwise() {
    let folder = backlog("//! predicates: s=0; snet>1; P>0 [ X true ]\nPmax=? [ X s=1 ]");
    expect![[r#"
        error[unknown-name]: there is no variable, constant or formula `snet`
         --> m.props:1:22
          |
        1 | //! predicates: s=0; snet>1; P>0 [ X true ]
          |                      ^^^^

        error[misplaced]: expected a condition on one state, such as `x<2`
         --> m.props:1:30
          |
        1 | //! predicates: s=0; snet>1; P>0 [ X true ]
          |                              ^^^^^^^^^^^^^^

        note: checking against m.prism
        Pmax=? [ X s=1 ]  error: expected a condition on one state, such as `x<2`
        status 2
    "#]]
    .assert_eq(&folder.run(&["check", "m.props", "--engine", "menu"]).transcript());
    let run = folder.run(&["check", "m.props", "--json"]);
    assert!(run.verdicts() == ["value"] && run.err.contains("warning[ignored-directive]"), "{}", run.transcript());
}

#[test]
fn a_fault_counts_where_it_is_reachable() {
    let model =
        |limit: &str| format!("dtmc module m x : [0..9]; y : [0..9]; [] x<{limit} -> (x'=x+1) & (y'=y+2); endmodule");
    for (engine, basis) in [("game", "program"), ("menu", "program"), ("game", "states"), ("unfold", "states")] {
        let check = |limit| {
            let folder = Folder::with(&[("m.prism", &model(limit)), ("m.props", "P=? [ F x=9 ]")]);
            folder.run(&["check", "m.props", "--json", "--engine", engine, "--abstract-from", basis]).json().remove(0)
        };
        assert_eq!(check("4")["exact"], "0", "{engine}, {basis}");
        assert!(check("5")["message"].as_str().unwrap().contains("x=4, y=8"), "{engine}, {basis}: {}", check("5"));
    }
}

#[test]
fn the_program_is_read_as_its_states_are() {
    let cases = [
        ("x : [0..4000000000] init 4000000000; [] x*x>0 -> (x'=0); endmodule", "P=? [ F x=0 ]", "error"),
        ("x : [0..3]; [a] x<3 -> (x'=x+1); endmodule rewards [a] true : 1-x; endrewards", "R=? [ F x=3 ]", "error"),
        ("x : [0..3] init 2; [] x>0 -> (x'=x-1); endmodule", "P=? [ F 6/x>7 ]", "error"),
        ("x : int init 0; [] x<2 -> (x+1)/4:(x'=x+1) + 1-(x+1)/4:true; endmodule", "P=? [ F<=2 x=2 ]", "value"),
        ("x : bool; [] true -> 0.333333:(x'=true) + 0.666666:true; endmodule", "P=? [ X x ]", "value"),
    ];
    for (module, property, verdict) in cases {
        let folder = Folder::with(&[("m.prism", &format!("dtmc module m {module}")), ("m.props", property)]);
        let [exact, game] = ["exact", "game"]
            .map(|it| folder.run(&["check", "m.props", "--json", "--engine", it, "--abstract-from", "program"]));
        assert_eq!((game.verdicts(), &game.err), (vec![verdict.to_owned()], &exact.err));
        assert_eq!(game.json()[0]["exact"], exact.json()[0]["exact"]);
    }
}

#[test]
fn a_wide_synchronisation_ends_at_the_memory_limit() {
    let copies: String = (1..40).map(|n| format!("module m{n} = m0 [ x0=x{n} ] endmodule\n")).collect();
    let first = "module m0 x0 : bool; [a] true -> 0.5:(x0'=true) + 0.5:true; [a] true -> true; endmodule";
    let folder = Folder::with(&[("m.prism", &format!("mdp {first} {copies}")), ("m.props", "P<0.5 [ F x0 & x1 ]")]);
    for engine in ["auto", "unfold", "game", "cegar"] {
        let run = folder.run(&["check", "m.props", "--json", "--engine", engine, "--memory-limit", "20MB"]);
        assert!(run.json()[0]["message"].as_str().unwrap().contains("memory limit"), "{}", run.transcript());
    }
}

#[test]
fn the_abstraction_as_text_json_and_a_plot() {
    let explain = |format| {
        backlog(GIVES_UP).run(&["explain", "m.props", "--engine", "game", "--abstraction", "--format", format])
    };
    expect![[r##"
        # Abstraction for Pmax=? [ F "given_up" ]
        Model: m.prism

        The engine `game` gives the value: 0.25. It has 8 abstract states from the program, after 6
        refinements.

        Player 1 picks a state of the block, and player 2 one of that state's choices.

        ## 7 rounds
           after 0 | 2 states | [0, 1]
           after 1 | 5 states | [0, 1]
           after 2 | 6 states | [0, 0.6666667]
           after 3 | 7 states | [0, 0.6666667]
           after 4 | 8 states | [0, 0.2500001]
           after 5 | 9 states | [0, 0.2500001]
           after 6 | 8 states | [0.25, 0.25]

        ## 6 predicates besides the property's own, 6 of them discovered
           s<=0; s<=1; sent-acked<=-1; sent-acked<=0; sent-acked<=1; sent-acked<=2

        ## 8 blocks
           b0  s=0, sent-acked=0  | 0.25  | 1 way to move
           b1  s=1, sent-acked=1  | 0.25  | 1 way to move
           b2  s=2                | 0     | 1 way to move
           b3  s=0, sent-acked=1  | 0.375 | 1 way to move
           b4  s=1, sent-acked=2  | 0.375 | 1 way to move
           b5  s=0, sent-acked>=2 | 1     | 1 way to move
           b6  s=1, sent-acked>=3 | 1     | 1 way to move
           b7  s=3                | 1     | not expanded
    "##]]
    .assert_eq(&explain("text").out);
    let object = explain("json").json().remove(0);
    assert_eq!(
        (&object["blocks"][0]["conditions"], &object["rounds"][0]["upper"]),
        (&json!(["s=0", "sent-acked=0"]), &json!(1.0))
    );
    assert!(explain("plot").out.contains("<path class=\"lower\"") && explain("svg").out.contains("sent-acked=0"));
}

#[test]
fn a_model_that_may_be_infinite_has_no_certificate() {
    let refused = backlog(GIVES_UP).run(&["certify", "m.props"]);
    assert!(refused.status == 3 && refused.err.contains("may be infinite"), "{}", refused.transcript());
}

/// Checks with a shell script in Z3's place, and asserts that the script's process is gone afterwards.
#[cfg(unix)]
fn with_solver(script: &str, flags: &[&str]) -> Run {
    use std::os::unix::fs::PermissionsExt;
    let folder = backlog(GIVES_UP);
    folder.write("solver", format!("#!/bin/sh\necho $$ >pid\n{script}\n").as_bytes());
    std::fs::set_permissions(folder.0.path().join("solver"), std::fs::Permissions::from_mode(0o700)).unwrap();
    let arguments = [&["check", "m.props", "--json", "--engine", "game", "--abstract-from", "program"], flags].concat();
    let run = finish(command(folder.0.path(), &arguments).env("PROBITY_Z3", folder.0.path().join("solver")));
    let probe = format!("kill -0 {}", String::from_utf8(folder.read("pid")).unwrap());
    assert!(!std::process::Command::new("sh").args(["-c", &probe]).output().unwrap().status.success());
    run
}

#[test]
#[cfg(unix)]
fn a_solver_that_misbehaves_gives_a_message_or_sound_bounds() {
    let message = |run: Run| {
        assert_eq!((run.verdicts(), run.status), (vec!["unknown".to_owned()], 3));
        format!("{}\n", run.json()[0]["message"].as_str().unwrap())
    };
    let missing = finish(
        command(backlog(GIVES_UP).0.path(), &["check", "m.props", "--json", "--engine", "game"])
            .env("PROBITY_Z3", "absent"),
    );
    assert!(missing.err.contains("pip install z3-solver"));
    let runs = [
        missing,
        with_solver("exit 1", &[]),
        with_solver("read line; echo sat; read line", &[]),
        with_solver("read line; echo '(error \"no\")'; exec sleep 600", &[]),
        with_solver("while read line; do echo unsat; done", &[]),
        with_solver("read line; echo sat; exec sleep 600", &["--time-limit", "2s"]),
    ];
    expect![[r#"
        abstracting from the program needs Z3, and `absent` was not found
        Z3 ended without an answer
        Z3 ended without an answer
        Z3 gave an answer that makes no sense here: `(error \"no\")`
        Z3 finds no assertions at all unsatisfiable, so it is not trusted
        the time limit ran out while Z3 was working on one question
    "#]]
    .assert_eq(&runs.map(message).concat());
    if cfg!(target_os = "linux") {
        let greedy = "read line; echo sat; exec dd if=/dev/zero of=/dev/null bs=200M 3>&1";
        let message = message(with_solver(greedy, &["--memory-limit", "50MB"]));
        assert!(message.starts_with("the memory limit of 50 MB ran out"), "{message}");
    }
    let unsure = with_solver("while read line; do echo unknown; done", &["--time-limit", "5s"]).json().remove(0);
    assert!(unsure["lower"].as_f64().unwrap() <= 0.25 && unsure["upper"].as_f64().unwrap() >= 0.25, "{unsure}");
}
