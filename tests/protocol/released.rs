//! What plugins rely on. See `docs/compatibility.md`.

use expect_test::expect_file;
use serde_json::{Value, json};

use crate::client::Client;
use crate::{COIN, PROPERTIES};

fn keys(object: &Value) -> String {
    Vec::from_iter(object.as_object().unwrap().keys().cloned()).join(" ")
}

#[test]
fn the_commands_their_arguments_and_the_notifications_stay() {
    let capabilities = json!({"textDocument": {"inlayHint": {}}, "workspace": {"inlayHint": {"refreshSupport": true}},
        "experimental": {"probityStatus": true, "probityPictures": true}});
    let properties = "const int k;\n//@ const: k=1:2\nP=? [ F<=k s=1 ]\nP<0.1 [ F s=1 ]";
    let mut client = Client::with(&[("m.prism", COIN), ("m.props", properties)], json!({"capabilities": capabilities}));
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 0.25 at all 2 points", "✗ 0.25"]);
    let commands = client.capabilities["executeCommandProvider"]["commands"].as_array().unwrap().iter();
    let mut lines: Vec<String> = commands.map(|name| format!("command {}", name.as_str().unwrap())).collect();
    for lens in client.request("textDocument/codeLens", client.document("m.props")).as_array().unwrap() {
        let line = format!("lens {}: {}", lens["command"]["command"], keys(&lens["command"]["arguments"][0]));
        lines.extend((!lines.contains(&line)).then_some(line));
    }
    let mut status = client.wait_for_method("probity/status");
    // A line of the record never changes, so a key that came later has one of its own.
    let cancelled = status["properties"][0].as_object_mut().unwrap().shift_remove("cancelled").unwrap();
    lines.push(format!("probity/status: {}", keys(&status)));
    lines.extend(
        ["model", "constants/0", "properties/0"]
            .map(|part| format!("probity/status/{part}: {}", keys(status.pointer(&format!("/{part}")).unwrap()))),
    );
    lines.push(format!("probity/status/properties/0/cancelled: {cancelled}"));
    client.command("m.props", "probity.plot", json!({"property": 1}));
    lines.push(format!("probity/picture: {}", keys(&client.wait_for_method("probity/picture"))));
    client.edit("m.props", 2, (13, 14), "2");
    lines.push(format!("probity/plot: {}", keys(&client.wait_for_method("probity/plot"))));
    client.command("m.props", "probity.picture", json!({"property": 2}));
    lines.push(format!("probity/picture of evidence: {}", keys(&client.wait_for_method("probity/picture"))));
    client.edit("m.props", 3, (4, 5), "2");
    lines.push(format!("probity/pictureChanged: {}", keys(&client.wait_for_method("probity/pictureChanged"))));
    lines.push(format!("tokens: {}", client.capabilities["semanticTokensProvider"]["legend"]));
    expect_file!["../released/protocol.txt"].assert_eq(&(lines.join("\n") + "\n"));
}

/// `z3` takes any text, and has its test in `evidence`.
#[test]
fn the_settings_stay() {
    let mut client = Client::new(&[("m.prism", COIN), ("m.props", PROPERTIES)]);
    for (key, values) in
        [("trigger", &["save", "type", "manual"][..]), ("timeLimit", &["10s"]), ("memoryLimit", &["2GB"])]
    {
        for value in values.iter().chain(&["wrong"]) {
            client.notify("workspace/didChangeConfiguration", json!({"settings": {"probity": {key: value}}}));
        }
        let message = client.wait_for_method("window/showMessage")["message"].take();
        assert!([key, "`wrong`"].iter().all(|part| message.as_str().unwrap().contains(part)), "{message}");
    }
}

#[test]
fn the_commands_and_settings_of_the_extension_for_vs_code_stay() {
    let manifest: Value = serde_json::from_str(include_str!("../../editors/vscode/package.json")).unwrap();
    let listed = |part: &str, key: &str| {
        let entries = manifest["contributes"][part].as_array().unwrap().iter();
        String::from_iter(entries.map(|entry| format!("{part} {}\n", entry[key].as_str().unwrap())))
    };
    let settings = keys(&manifest["contributes"]["configuration"]["properties"]);
    let lines = listed("commands", "command") + &listed("languages", "id") + &format!("settings {settings}\n");
    expect_file!["../released/vscode.txt"].assert_eq(&lines);
}
