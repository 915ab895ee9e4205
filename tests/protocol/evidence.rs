//! From a verdict to its evidence, in a client that knows only standard LSP.

use serde_json::{Value, json};
use tower_lsp_server::ls_types::Uri;

use crate::COIN;
use crate::client::Client;

fn checked(model: &str, property: &str, hint: &str) -> Client {
    let mut client = Client::new(&[("m.prism", model), ("m.props", property)]);
    client.open("m.prism");
    client.open("m.props");
    client.wait_for_hints("m.props", &[hint]);
    client
}

/// The address and text of the next document that the server asks to show.
pub fn shown(client: &mut Client) -> (String, String) {
    let uri = client.wait_for_method("window/showDocument")["uri"].as_str().unwrap().to_owned();
    let path = uri.parse::<Uri>().unwrap().to_file_path().unwrap().into_owned();
    assert!(!path.starts_with(client.path("")));
    (uri, std::fs::read_to_string(path).unwrap())
}

#[test]
fn a_counterexample_leads_to_its_steps_and_their_commands_until_it_is_outdated() {
    let mut client = checked(COIN, "P<0.2 [ F \"heads\" ]", "✗ 0.25");
    let related = client.diagnostics("m.props", |params| params["diagnostics"][0]["relatedInformation"].is_array())[0]
        ["relatedInformation"]
        .take();
    assert_eq!(related[1]["message"], "this command carries 100% of the counterexample");
    client.diagnostics("m.prism", |params| params["diagnostics"][0]["code"] == "blamed");

    client.run_lens("m.props", "Counterexample");
    let (uri, text) = shown(&mut client);
    let line =
        text.lines().position(|line| line.starts_with("   1  s=1 | s: 0 → 1 | [flip] m.prism:5")).unwrap() as u32;
    assert_eq!(
        [&related[0]["location"]["uri"], &related[0]["location"]["range"]["start"]["line"]],
        [&json!(uri), &json!(line)]
    );
    client.open_with(&uri, "prism-evidence", &text);
    assert_eq!(
        client.request("textDocument/definition", client.at(&uri, (line, 0)))[0]["range"]["start"],
        json!({"line": 4, "character": 2})
    );
    assert_eq!(client.hints("m.prism"), ["◂ s=1", "◂ enabled"]);
    assert_eq!(client.request("textDocument/foldingRange", client.document(&uri))[0]["endLine"], line);
    assert!(
        client.request("textDocument/semanticTokens/full", client.document(&uri))["data"].as_array().unwrap().len()
            > 20
    );
    client.run_lens(&uri, "Picture");
    assert!(shown(&mut client).1.starts_with("<svg"));

    client.edit("m.prism", 1, (19, 20), "7");
    client.diagnostics(&uri, |params| params["diagnostics"][0]["code"] == "outdated");
    assert!(client.hints("m.prism").is_empty());
}

#[test]
fn a_nested_formula_opens_at_any_step() {
    let mut client = checked(COIN, "P<0.2 [ F P>0.5 [ X s=1 ] ]", "✗ 0.25");
    client.run_lens("m.props", "Counterexample");
    let (uri, text) = shown(&mut client);
    let start = json!({"line": text.lines().position(|line| line.starts_with("   0  ")), "character": 0});
    let params =
        json!({"textDocument": {"uri": uri}, "range": {"start": start, "end": start}, "context": {"diagnostics": []}});
    let action = client.request("textDocument/codeAction", params)[0].take();
    assert_eq!(client.request("workspace/executeCommand", action), Value::Null);
    assert!(shown(&mut client).1.starts_with("# Counterexample to P>0.5 [ X s=1 ]"));
}

#[test]
fn a_doubter_is_beaten_lens_by_lens() {
    let mut client = checked(COIN, "P>=0.5 [ F \"heads\" ]", "✗ 0.25");
    client.run_lens("m.props", "Play");
    let is_beaten = (0..10).any(|_| {
        let (uri, text) = shown(&mut client);
        let last = client.request("textDocument/codeLens", client.document(&uri)).as_array_mut().unwrap().pop();
        last.map(|lens| client.request("workspace/executeCommand", lens["command"].clone())).is_none()
            && text.contains("## Probity wins")
    });
    assert!(is_beaten);
}

#[test]
fn a_model_shows_the_path_to_its_deadlock() {
    let mut client = checked(&COIN.replace("s>0", "s=1"), "true", "✓");
    client.diagnostics("m.prism", |params| params["diagnostics"][0]["code"] == "deadlock");
    client.run_lens("m.prism", "Path to the deadlock");
    assert!(shown(&mut client).1.contains("   1  s=2 | s: 0 → 2"));
}

#[test]
fn an_abstraction_opens_by_its_lens_and_an_action_saves_its_certificate() {
    let mut client = checked(COIN, "//! engine: game\nP<0.3 [ F s=1 ]", "✓ 0.25");
    client.run_lens("m.props", "Abstraction");
    assert!(shown(&mut client).1.contains("The engine `game` proves the property"));

    let range = json!({"start": {"line": 1, "character": 1}, "end": {"line": 1, "character": 1}});
    let params =
        json!({"textDocument": {"uri": client.uri("m.props")}, "range": range, "context": {"diagnostics": []}});
    let actions = client.request("textDocument/codeAction", params);
    let save = actions.as_array().unwrap().iter().find(|it| it["title"] == "Save a certificate").unwrap();
    client.write("m-certificate.pabs", "// The user's own.");
    client.request("workspace/executeCommand", save["command"].clone());
    assert_eq!(client.wait_for_method("window/showDocument")["uri"], client.uri("m-certificate-2.pabs"));
    client.open("m-certificate-2.pabs");
    client.wait_for_hints("m-certificate-2.pabs", &["✓", "✓ 0.25"]);
}

#[test]
fn a_check_that_lacked_z3_runs_again_once_the_setting_names_it() {
    let files = [("m.prism", COIN), ("m.props", "//! engine: game\n//! abstract-from: program\nP=? [ F s=1 ]")];
    let mut client = Client::new(&files);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"probity": {"z3": "absent"}}}));
    client.open("m.props");
    client.wait_for_hints("m.props", &["?"]);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"probity": {"z3": ""}}}));
    client.wait_for_hints("m.props", &["= 0.25"]);
}
