//! What scripts and stored files rely on. See `docs/compatibility.md`.
//!
//! The lists in `tests/released` may gain lines, and never lose or change one. The other files there never change.

use std::collections::BTreeSet;

use expect_test::expect_file;
use serde_json::Value;

use crate::{Run, repository, run_in};

fn run(line: &str) -> Run {
    run_in(&repository(), &Vec::from_iter(line.split(' ')))
}

#[test]
fn the_commands_and_their_flags_stay() {
    let help = run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let mut lines = String::new();
    for command in listed.filter_map(|line| line.split_whitespace().next()).filter(|&it| it != "help") {
        for line in run(&format!("{command} -h")).out.lines().map(str::trim) {
            let values = line.split_once("[possible values: ").map(|it| format!(" [{}", it.1)).unwrap_or_default();
            if line.starts_with(['-', '<']) {
                lines += &format!("{command} {}{values}\n", line.split("  ").next().unwrap());
            }
        }
    }
    expect_file!["../released/command-line.txt"].assert_eq(&lines);
}

/// The path to each leaf, with its type.
fn leaves(path: &str, value: &Value, found: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(members) => {
            // The keys of these are the user's names.
            let is_named = ["constants", "state"].iter().any(|it| path.ends_with(it));
            let key = |key: &'_ str| if is_named { "NAME".to_owned() } else { key.to_owned() };
            return members.iter().for_each(|(name, value)| leaves(&format!("{path}.{}", key(name)), value, found));
        }
        Value::Array(items) => return items.iter().for_each(|item| leaves(&format!("{path}[]"), item, found)),
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    found.insert(format!("{path}: {kind}\n"));
}

#[test]
fn the_keys_of_the_json_and_their_types_stay() {
    let mut found = BTreeSet::new();
    for (name, arguments) in [
        ("check", "check tests/released/directives.props tests/released/structures.pabs tests/released/automata.paut"),
        ("model", "explain tests/released/directives.props --property path"),
        ("model", "explain tests/released/directives.props --property reward"),
        ("abstraction", "explain tests/released/directives.props --property abstracted --abstraction"),
        ("partial", "explain tests/released/directives.props --property hidden"),
        ("structure", "explain tests/released/structures.pabs --property 1"),
        ("structure", "explain tests/released/structures.pabs --property 5"),
        ("automaton", "explain tests/released/automata.paut --property 1"),
    ] {
        let run = run(&format!("{arguments} --json"));
        assert!(run.status != 2, "{}", run.transcript());
        run.json().iter().for_each(|result| leaves(name, result, &mut found));
    }
    expect_file!["../released/json.txt"].assert_eq(&String::from_iter(found));
}

#[test]
fn the_columns_of_a_table_stay() {
    let table = run("check tests/released/directives.props --property swept --format csv").out;
    let header = "file,property,name,formula,p,k,verdict,lower,upper,exact,engine,states,seconds,message";
    assert_eq!((table.lines().next(), table.lines().count()), (Some(header), 4));
}

#[test]
fn stored_directives_structures_automata_and_certificates_give_their_results() {
    assert_eq!(run("test tests/released").transcript(), "36 passed, 0 failed\nstatus 0\n");
    assert_eq!(run("check tests/released/certificate.pabs --json").verdicts(), ["holds", "holds"]);
    let settings = |result: &Value| format!("{} {} {}\n", result["name"], result["engine"], result["constants"]);
    let results = run("check tests/released/directives.props --json").json();
    expect_file!["../released/directives.txt"].assert_eq(&String::from_iter(results.iter().map(settings)));
}
