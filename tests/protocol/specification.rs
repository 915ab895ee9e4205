//! What LSP 3.17 asks of a server, beyond the form of each answer.

use serde_json::{Value, json};

use crate::client::{Client, full_capabilities};
use crate::{COIN, ENDLESS, PROPERTIES};

const FILES: [(&str, &str); 2] = [("m.prism", COIN), ("m.props", PROPERTIES)];

fn able_to(files: &[(&str, &str)], capability: &str, value: Value) -> Client {
    let mut capabilities = full_capabilities();
    capabilities["workspace"][capability] = value;
    Client::with(files, json!({"capabilities": capabilities}))
}

fn answer(client: &mut Client, method: &str, mut response: Value) {
    response["id"] = client.wait_for(|message| message["method"] == method)["id"].take();
    client.send(response);
}

fn state_of_first(client: &mut Client) -> Value {
    client.command("m.props", "probity.status", json!({}))["properties"][0]["state"].take()
}

#[test]
fn edits_carry_the_version_of_an_open_file() {
    let mut client = able_to(&FILES, "workspaceEdit", json!({"documentChanges": true}));
    client.open("m.prism");
    let version = client.edit("m.prism", 0, (4, 4), " ");
    let mut params = client.at("m.prism", (7, 8));
    params["newName"] = "won".into();
    let edit = client.request("textDocument/rename", params);
    let documents = Vec::from_iter(edit["documentChanges"].as_array().unwrap().iter().map(|it| &it["textDocument"]));
    let open = json!({"uri": client.uri("m.prism"), "version": version});
    assert_eq!(documents, [&open, &json!({"uri": client.uri("m.props"), "version": null})]);
    assert!(edit["changes"].is_null());
}

#[test]
fn semantic_tokens_are_refreshed_when_a_name_of_the_model_changes_its_kind() {
    let files = [("m.prism", COIN), ("m.props", "P=? [ F s>p ]")];
    let mut client = able_to(&files, "semanticTokens", json!({"refreshSupport": true}));
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 1"]);
    let before = client.request("textDocument/semanticTokens/full", client.document("m.props"));
    assert!(client.inbox.iter().all(|message| message["method"] != "workspace/semanticTokens/refresh"));
    client.write("m.prism", &COIN.replace("const double", "formula"));
    client.wait_for_method("workspace/semanticTokens/refresh");
    assert_ne!(client.request("textDocument/semanticTokens/full", client.document("m.props")), before);
}

#[test]
fn a_uri_may_hold_characters_that_should_have_been_encoded() {
    let root = json!({"capabilities": full_capabilities(), "rootUri": "file:///no such [folder]"});
    let mut client = Client::with(&[("[é] 5%/m.prism", COIN)], root);
    let raw = format!("{}[é] 5%/m.props", client.uri(""));
    client.open_with(&raw, "prism-props", PROPERTIES);
    client.wait_for_hints(&raw, &["= 0.25", "✓ 0.75"]);
    assert_eq!(client.command(&raw, "probity.run", json!({})), Value::Null);
}

#[test]
fn checks_wait_for_the_settings_and_a_removed_setting_has_its_default() {
    const METHOD: &str = "workspace/configuration";
    let mut client = able_to(&FILES, "configuration", true.into());
    client.unanswered.push(METHOD);
    client.open("m.props");
    assert_eq!(state_of_first(&mut client), "waiting");
    answer(&mut client, METHOD, json!({"result": [{"trigger": "manual", "timeLimit": "soon"}]}));
    client.wait_for_method("window/showMessage");
    assert_eq!(state_of_first(&mut client), "waiting");
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    answer(&mut client, METHOD, json!({"result": [{}]}));
    client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75"]);
}

#[test]
fn checks_start_if_the_client_refuses_to_tell_its_settings() {
    let mut client = able_to(&FILES, "configuration", true.into());
    client.unanswered.push("workspace/configuration");
    client.open("m.props");
    answer(&mut client, "workspace/configuration", json!({"error": {"code": -32603, "message": "no"}}));
    client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75"]);
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    let mut client = Client::new(&[]);
    client.notify("exit", Value::Null);
    assert_eq!(client.process.wait().unwrap().code(), Some(1));
}

#[test]
fn the_server_ends_with_the_process_that_started_it() {
    let mut editor = Client::new(&[]);
    let mut client = Client::with(&[], json!({"capabilities": {}, "processId": editor.process.id()}));
    assert_eq!(client.request("workspace/symbol", json!({"query": ""})), json!([]));
    editor.process.kill().unwrap();
    assert_eq!(client.process.wait().unwrap().code(), Some(1));
}

#[test]
fn an_unknown_dollar_request_is_answered() {
    let mut client = Client::new(&[]);
    client.notify("$/unknown", json!({}));
    assert_eq!(client.request("$/unknown", json!({}))["code"], -32601);
    assert_eq!(client.inbox, Vec::<Value>::new());
}

#[test]
fn progress_comes_back_after_a_refusal_and_only_its_own_token_cancels() {
    const CREATE: &str = "window/workDoneProgress/create";
    let params = json!({"capabilities": full_capabilities(), "initializationOptions": {"trigger": "manual"}});
    let mut client = Client::with(&ENDLESS, params);
    client.unanswered.push(CREATE);
    client.open("m.props");
    client.command("m.props", "probity.run", json!({}));
    answer(&mut client, CREATE, json!({"error": {"code": -32603, "message": "no"}}));
    client.unanswered.clear();

    let token = client.wait_for_method("$/progress")["token"].take();
    client.notify("window/workDoneProgress/cancel", json!({"token": "another"}));
    assert_eq!(state_of_first(&mut client), "running");
    client.notify("window/workDoneProgress/cancel", json!({"token": token}));
    client.wait_for(|message| message["params"]["value"]["kind"] == "end");
}

#[test]
fn evidence_offers_nothing_where_only_quick_fixes_are_wanted() {
    let mut client = Client::new(&[("m.prism", COIN), ("m.props", "P<0.2 [ F s=1 ]")]);
    client.open("m.props");
    client.wait_for_hints("m.props", &["✗ 0.25"]);
    client.command("m.props", "probity.explain", json!({"property": 1}));
    let uri = client.wait_for_method("window/showDocument")["uri"].take();
    let start = json!({"line": 0, "character": 0});
    let mut params =
        json!({"textDocument": {"uri": uri}, "range": {"start": start, "end": start}, "context": {"diagnostics": []}});
    assert!(client.request("textDocument/codeAction", params.clone())[0].is_object());
    params["context"]["only"] = json!(["quickfix"]);
    assert_eq!(client.request("textDocument/codeAction", params), json!([]));
}

#[test]
fn a_misspelt_keyword_has_a_quick_fix_and_formatting_says_why_it_does_nothing() {
    let mut client = Client::new(&[("m.prism", &COIN.replace("label", "lable"))]);
    client.open("m.prism");
    let mut params = client.document("m.prism");
    let start = json!({"line": 7, "character": 0});
    params["range"] = json!({"start": start, "end": start});
    params["context"] = json!({"diagnostics": []});
    params["options"] = json!({"tabSize": 2, "insertSpaces": true});
    let action = client.request("textDocument/codeAction", params.clone())[0].take();
    assert_eq!(action["edit"]["changes"][client.uri("m.prism")][0]["newText"], "label");
    assert_eq!(client.request("textDocument/formatting", params), Value::Null);
    assert_eq!(
        client.wait_for_method("window/showMessage")["message"],
        "This file is not formatted, since it has a syntax error on line 8: `lable` is not a keyword; did you mean `label`?"
    );
}
