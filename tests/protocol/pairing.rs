//! Which model an open property file has, as the models around it change.

use serde_json::{Value, json};

use crate::COIN;
use crate::client::Client;

/// Violated in `COIN`, and true of `bent()`.
const PROPERTY: &str = "P>=0.5 [ F \"heads\" ]\n";

fn bent() -> String {
    COIN.replace("0.25", "0.75")
}

fn model(client: &mut Client, name: &str) -> Value {
    client.command(name, "probity.status", json!({}))["model"]["uri"].take()
}

/// Waits for a diagnostic with this code that has `words` in its message.
fn diagnostic(client: &mut Client, name: &str, code: &str, words: &str) -> Value {
    let is_it = |it: &Value| it["code"] == code && it["message"].as_str().unwrap().contains(words);
    let all = client.diagnostics(name, |params| params["diagnostics"].as_array().unwrap().iter().any(is_it));
    all.as_array().unwrap().iter().find(|it| is_it(it)).unwrap().clone()
}

fn quick_fixes(client: &mut Client, name: &str, diagnostic: &Value) -> Vec<Value> {
    let mut params = client.document(name);
    params["range"] = diagnostic["range"].clone();
    params["context"] = json!({"diagnostics": [diagnostic]});
    client.request("textDocument/codeAction", params).as_array().unwrap().clone()
}

/// `coin_checks.props` is open, and has `coin.prism` for its model.
fn beside_a_backup(backup: &str) -> Client {
    let mut client = Client::new(&[("coin.prism", COIN), ("backup.prism", backup), ("coin_checks.props", PROPERTY)]);
    client.open("coin_checks.props");
    client.wait_for_hints("coin_checks.props", &["✗ 0.25"]);
    client
}

#[test]
fn the_quick_fix_for_a_tie_writes_the_directive() {
    let mut client = Client::new(&[("a.prism", COIN), ("b.prism", &bent()), ("p.props", PROPERTY)]);
    client.open("p.props");
    client.wait_for_hints("p.props", &["✗ 0.25"]);
    let warning = diagnostic(&mut client, "p.props", "ambiguous-model", "`a.prism`, but `b.prism` fits it as well");
    assert_eq!(warning["severity"], 2);

    let fixes = quick_fixes(&mut client, "p.props", &warning);
    assert_eq!(
        Vec::from_iter(fixes.iter().take(2).map(|fix| &fix["title"])),
        ["Check against a.prism", "Check against b.prism"]
    );
    let edit = &fixes[1]["edit"]["changes"][client.uri("p.props")][0];
    assert_eq!(edit["newText"], "//! model: b.prism\n\n");
    let version = client.edit("p.props", 0, (0, 0), edit["newText"].as_str().unwrap());
    client.save("p.props");
    client.wait_for_hints("p.props", &["✓ 0.75"]);
    assert_eq!(client.diagnostics("p.props", |params| params["version"] == version), json!([]));
}

#[test]
fn a_model_that_breaks_or_loses_a_name_keeps_its_properties() {
    for (line, columns, text) in [(4, (2, 3), ""), (7, (7, 12), "tails")] {
        let mut client = beside_a_backup(&bent());
        client.open("coin.prism");
        client.edit("coin.prism", line, columns, text);
        client.save("coin.prism");
        diagnostic(&mut client, "coin_checks.props", "ambiguous-model", "would now be given `backup.prism`");
        assert_eq!(client.hints("coin_checks.props"), ["error"]);
        assert_eq!(model(&mut client, "coin_checks.props"), client.uri("coin.prism"));
    }
}

#[test]
fn a_better_fit_is_offered_and_taken_only_when_the_file_is_opened_again() {
    let mut client = beside_a_backup(COIN);
    client.write("coin_checks.prism", &bent());
    let warning = diagnostic(&mut client, "coin_checks.props", "ambiguous-model", "given `coin_checks.prism`");
    assert_eq!(quick_fixes(&mut client, "coin_checks.props", &warning)[1]["title"], "Check against coin_checks.prism");
    assert_eq!(client.hints("coin_checks.props"), ["✗ 0.25"]);

    client.notify("textDocument/didClose", client.document("coin_checks.props"));
    client.open("coin_checks.props");
    client.wait_for_hints("coin_checks.props", &["✓ 0.75"]);
}

#[test]
fn a_deleted_model_is_missed_until_it_is_back_even_beside_an_exact_copy() {
    let mut client = beside_a_backup(COIN);
    std::fs::remove_file(client.path("coin.prism")).unwrap();
    let error = diagnostic(&mut client, "coin_checks.props", "no-model", "coin.prism");
    assert_eq!(quick_fixes(&mut client, "coin_checks.props", &error)[0]["title"], "Check against backup.prism");
    client.write("coin.prism", &bent());
    client.wait_for_hints("coin_checks.props", &["✓ 0.75"]);
}

#[test]
fn a_renamed_model_is_followed_until_another_takes_its_name() {
    let mut client = beside_a_backup(&bent());
    std::fs::rename(client.path("coin.prism"), client.path("older.prism")).unwrap();
    client.save("coin_checks.props");
    assert_eq!(model(&mut client, "coin_checks.props"), client.uri("older.prism"));
    client.wait_for_hints("coin_checks.props", &["✗ 0.25"]);
    client.write("coin.prism", &COIN.replace("0.25", "0.125"));
    client.wait_for_hints("coin_checks.props", &["✗ 0.125"]);
}

#[test]
fn an_empty_file_gets_its_model_with_its_first_property() {
    let mut client = Client::new(&[("a.prism", &COIN.replace("heads", "tails")), ("b.prism", COIN), ("p.props", "")]);
    client.open("p.props");
    client.edit("p.props", 0, (0, 0), PROPERTY);
    assert_eq!(model(&mut client, "p.props"), client.uri("b.prism"));
    client.edit("p.props", 0, (12, 17), "tails");
    assert_eq!(model(&mut client, "p.props"), client.uri("b.prism"));
}

#[test]
fn the_workspace_folder_bounds_the_search() {
    let mut client = Client::new(&[("theirs/coin.prism", COIN), ("mine/p.props", PROPERTY)]);
    let mine = json!({"uri": client.uri("mine"), "name": "mine"});
    client.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": [mine], "removed": []}}));
    client.open("mine/p.props");
    diagnostic(&mut client, "mine/p.props", "no-model", "no model was found");

    let whole = json!({"uri": client.uri(""), "name": "whole"});
    client.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": [whole], "removed": [mine]}}));
    client.wait_for_hints("mine/p.props", &["✗ 0.25"]);
}
