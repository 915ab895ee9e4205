//! From opening a file to its verdicts, and the life of the server.

use serde_json::{Value, json};

use crate::client::Client;
use crate::{COIN, ENDLESS, PROPERTIES};

#[test]
fn verdicts_come_on_open_go_stale_on_edit_and_change_on_save() {
    let mut client = Client::new(&[("m.prism", COIN), ("m.props", PROPERTIES)]);
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75"]);
    let hover = client.request("textDocument/hover", client.at("m.props", (1, 0)))["contents"]["value"].to_string();
    assert!(["Holds", "3/4", "direct", "3 states", "m.prism"].iter().all(|part| hover.contains(part)), "{hover}");

    client.open("m.prism");
    client.edit("m.prism", 1, (19, 20), "7");
    assert_eq!(client.hints("m.props"), ["stale (was 0.25)", "stale (held before)"]);
    client.save("m.prism");
    client.wait_for_hints("m.props", &["= 0.75", "✗ 0.25"]);
    let diagnostics = client.diagnostics("m.props", |params| params["diagnostics"][0]["code"] == "violated");
    assert_eq!(
        diagnostics[0]["message"].as_str().unwrap().lines().next(),
        Some("violated: the probability is 0.25, which is not >= 0.5")
    );
}

#[test]
fn diagnostics_come_as_you_type() {
    let mut client = Client::new(&[("m.prism", COIN)]);
    client.open("m.prism");
    let version = client.edit("m.prism", 5, (5, 6), "t");
    let diagnostics = client.diagnostics("m.prism", |params| params["version"] == version);
    assert_eq!(
        (&diagnostics[0]["code"], &diagnostics[0]["range"]["start"]),
        (&json!("unknown-name"), &json!({"line": 5, "character": 5}))
    );
    let version = client.edit("m.prism", 5, (5, 6), "s");
    assert_eq!(client.diagnostics("m.prism", |params| params["version"] == version), json!([]));
}

#[test]
fn a_client_with_no_inlay_hints_gets_the_verdicts_as_diagnostics() {
    let mut client = Client::with(&[("m.prism", COIN), ("m.props", PROPERTIES)], json!({"capabilities": {}}));
    client.open("m.props");
    client.diagnostics("m.props", |params| {
        params["diagnostics"][0]["message"] == "= 0.25" && params["diagnostics"][1]["message"] == "✓ 0.75"
    });
    assert_eq!(client.request("textDocument/hover", client.at("m.props", (0, 0)))["contents"]["kind"], "plaintext");
    assert!(
        client.inbox.iter().all(|message| message.get("id").is_none()),
        "asked what it cannot do: {:?}",
        client.inbox
    );
}

#[test]
fn the_server_ends_on_exit_though_a_check_is_running() {
    let mut client = Client::new(&ENDLESS);
    client.open("m.props");
    client.wait_for_hints("m.props", &["… solving"]);
    assert_eq!(client.request("shutdown", Value::Null), Value::Null);
    client.notify("exit", Value::Null);
    assert!(client.process.wait().unwrap().success());
}

#[test]
fn the_server_ends_when_its_client_vanishes() {
    let mut client = Client::new(&ENDLESS);
    client.open("m.props");
    client.wait_for_hints("m.props", &["… solving"]);
    client.hang_up();
    assert!(client.process.wait().unwrap().success());
}
