//! What each command says of the model that it finds.

use expect_test::expect;

use crate::{COIN, Folder, command, finish};

const PROPERTIES: &str = "// RESULT: true\nP>0.1 [ F \"heads\" ]\n";

fn coin(bias: &str) -> String {
    COIN.replace("double p;", &format!("double p = {bias};"))
}

fn tie() -> Folder {
    Folder::with(&[("bent.prism", &coin("0.25")), ("fair.prism", &coin("0.5")), ("toss.props", PROPERTIES)])
}

#[test]
fn a_tie_is_a_warning_and_still_has_an_answer() {
    expect![[r#"
        warning[ambiguous-model]: this file is checked against `bent.prism`, but `fair.prism` fits it as well
         --> toss.props:2:1
          |
        2 | P>0.1 [ F "heads" ]
          | ^^^^^^^^^^^^^^^^^^^
          |
          = help: name the one that you mean, as in `//! model: bent.prism`

        note: checking against bent.prism
        P>0.1 [ F "heads" ]  ✓ 0.25
        status 0
    "#]]
    .assert_eq(&tie().run(&["check", "toss.props"]).transcript());
}

#[test]
fn every_command_warns_of_a_tie_unless_it_is_given_the_model() {
    let folder = tie();
    for name in ["check", "test", "lint", "explain", "certify"] {
        let run = folder.run(&[name, "toss.props"]);
        assert!(run.status == 0 && run.err.matches("[ambiguous-model]").count() == 1, "{name}: {}", run.transcript());
        let run = folder.run(&[name, "toss.props", "--model", "fair.prism"]);
        assert!(run.status == 0 && run.err.is_empty(), "{name}: {}", run.transcript());
    }
}

#[test]
fn json_names_the_model_of_each_property() {
    let folder = tie();
    folder.write("toss.props", format!("//@ model: fair.prism\n{PROPERTIES}{PROPERTIES}").as_bytes());
    let results = folder.run(&["check", "toss.props", "--json"]).json();
    assert_eq!([&results[0]["model"], &results[1]["model"]], ["fair.prism", "bent.prism"]);
    assert_eq!(folder.run(&["explain", "toss.props", "--property", "2", "--json"]).json()[0]["model"], "bent.prism");
    assert_eq!(folder.run(&["check", "toss.props", "--property", "1"]).err, "");

    let results = Folder::with(&[("toss.props", PROPERTIES)]).run(&["check", "toss.props", "--json"]).json();
    assert_eq!(results[0].get("model"), Some(&serde_json::Value::Null));
}

#[cfg(unix)]
#[test]
fn what_else_lies_in_the_temporary_or_home_folder_is_no_candidate() {
    let model = coin("0.5");
    let folder = Folder::with(&[
        ("toss.prism", &model),
        ("other/toss.prism", &model),
        (".git/HEAD", ""),
        ("mine/toss.props", PROPERTIES),
    ]);
    for variable in ["TMPDIR", "HOME"] {
        let run = finish(command(folder.0.path(), &["check", "mine/toss.props"]).env(variable, folder.0.path()));
        assert!(run.status == 2 && run.err.contains("[no-model]"), "{}", run.transcript());
    }
    assert_eq!(folder.run(&["check", "mine/toss.props"]).status, 0);

    let home =
        Folder::with(&[("models/m.prism", &model), ("other/p.prism", &model), ("properties/p.props", PROPERTIES)]);
    let run = finish(command(home.0.path(), &["check", "properties/p.props"]).env("HOME", home.0.path()));
    assert_eq!(run.err, "note: checking against models/m.prism\n");
}
