//! Files on disk and buffers that are on none, positions, folders, and each request's form.

use serde_json::{Value, json};

use crate::client::{Client, full_capabilities};
use crate::{COIN, PROPERTIES};

#[test]
fn a_model_that_is_changed_deleted_or_renamed_on_disk_is_noticed() {
    let mut client = Client::new(&[("m.prism", COIN), ("m.props", "P=? [ F s=1 ]")]);
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 0.25"]);
    client.write("m.prism", &COIN.replace("0.25", "0.125"));
    client.wait_for_hints("m.props", &["= 0.125"]);
    std::fs::rename(client.path("m.prism"), client.path("m.old")).unwrap();
    client.diagnostics("m.props", |params| params["diagnostics"][0]["code"] == "no-model");
    std::fs::rename(client.path("m.old"), client.path("coin.pm")).unwrap();
    client.wait_for_hints("m.props", &["= 0.125"]);
}

#[test]
fn untitled_buffers_find_each_other_and_unsaved_text_counts_until_it_is_closed() {
    let mut client = Client::new(&[("m.prism", COIN), ("m.props", "P=? [ F s=1 ]")]);
    client.open_with("untitled:Untitled-1", "prism", COIN);
    client.open_with("untitled:Untitled-2", "prism-props", PROPERTIES);
    client.wait_for_hints("untitled:Untitled-2", &["= 0.25", "✓ 0.75"]);

    client.open_with("m.prism", "prism", &COIN.replace("0.25", "0.5"));
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 0.5"]);
    client.notify("textDocument/didClose", client.document("m.prism"));
    client.wait_for_hints("m.props", &["= 0.25"]);
}

#[test]
fn positions_follow_the_agreed_encoding_with_windows_line_ends() {
    for (encodings, column) in [(json!(["utf-16"]), 18), (json!(["utf-8", "utf-16"]), 21)] {
        let mut client =
            Client::with(&[("m.prism", COIN)], json!({"capabilities": {"general": {"positionEncodings": encodings}}}));
        client.open_with("m.props", "prism-props", "// é\r\nlabel \"𝄞é\" = s=1|t=1;\r\n\"𝄞é\"");
        let error =
            client.diagnostics("m.props", |params| params["diagnostics"][0]["code"] == "unknown-name")[0].take();
        assert_eq!(error["range"]["start"], json!({"line": 1, "character": column}));
        client.edit("m.props", 1, (column, column + 1), "s");
        let target = client.request("textDocument/definition", client.at("m.props", (1, column)));
        assert_eq!(
            (&target[0]["uri"], &target[0]["range"]["start"]["line"]),
            (&json!(client.uri("m.prism")), &json!(3))
        );
    }
}

#[test]
fn symbols_and_renames_reach_every_workspace_folder() {
    let mut client = Client::new(&[
        ("a/m.prism", COIN),
        ("b/deep/down/far.props", "//! model: ../../../a/m.prism\n\"toss\": P=? [ F \"heads\" ]"),
    ]);
    let names = |client: &mut Client| {
        client
            .request("workspace/symbol", json!({"query": "S"}))
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["name"].to_string())
            .collect::<String>()
    };
    assert_eq!(names(&mut client), "");
    let folders = ["a", "b"].map(|name| json!({"uri": client.uri(name), "name": name}));
    client.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": folders, "removed": []}}));
    assert_eq!(names(&mut client), r#""\"heads\"""s""\"toss\"""#);
    client.open("a/m.prism");
    let mut params = client.at("a/m.prism", (7, 8));
    params["newName"] = "won".into();
    assert_eq!(
        client.request("textDocument/rename", params)["changes"][client.uri("b/deep/down/far.props")][0]["newText"],
        "won"
    );
}

/// Counts what the server has read, from `/proc`.
#[cfg(target_os = "linux")]
#[test]
fn a_folder_of_thousands_of_models_is_not_read() {
    let mut client =
        Client::with(&[("m.props", "P=? [ F s=1 | misspelt ]")], json!({"capabilities": full_capabilities()}));
    let padded = format!("{COIN}//{}", " ".repeat(1000));
    (0..7000).for_each(|number| client.write(&format!("{number}.prism"), &padded));
    client.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({"event": {"added": [{"uri": client.uri(""), "name": ""}], "removed": []}}),
    );
    client.open("m.props");
    client.open("7.prism");
    let found = client.diagnostics("m.props", |params| params["diagnostics"][1]["code"] == "unknown-name");
    assert!(found[0]["message"].as_str().unwrap().contains("6600 models nearby were not read"), "{found}");
    client.diagnostics("7.prism", |_| true);
    let io = std::fs::read_to_string(format!("/proc/{}/io", client.process.id())).unwrap();
    let read: usize = io.lines().find_map(|line| line.strip_prefix("rchar: ")).unwrap().parse().unwrap();
    assert!(read < 500 * padded.len(), "{read} bytes were read");
}

#[test]
fn every_request_answers_a_capable_client_and_a_bare_one() {
    for (capabilities, is_capable) in [(full_capabilities(), true), (json!({}), false)] {
        let mut client =
            Client::with(&[("m.prism", &COIN.replace("s>0", "s > max(0, P)"))], json!({"capabilities": capabilities}));
        client.open("m.prism");
        let mut ask = |method: &str, position, more: Value| {
            let mut params = client.at("m.prism", position);
            params.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
            client.request(&format!("textDocument/{method}"), params)
        };
        let here = json!({"line": 5, "character": 16});
        assert_eq!(
            ask("references", (3, 2), json!({"context": {"includeDeclaration": false}})).as_array().unwrap().len(),
            5
        );
        assert_eq!(ask("documentHighlight", (3, 2), Value::Null)[0]["kind"], 3);
        assert_eq!(ask("signatureHelp", (5, 16), Value::Null)["activeParameter"], 1);
        assert_eq!(ask("foldingRange", (0, 0), Value::Null), json!([{"startLine": 2, "endLine": 5}]));
        assert_eq!(
            ask("selectionRange", (0, 0), json!({"positions": [here]}))[0]["parent"]["range"]["start"]["character"],
            9
        );
        assert_eq!(
            ask("semanticTokens/full", (0, 0), Value::Null)["data"].as_array().unwrap()[15..20],
            [0, 7, 1, 0, 1].map(Value::from)
        );
        assert_eq!(
            ask("formatting", (0, 0), json!({"options": {"tabSize": 2, "insertSpaces": true}}))
                .as_array()
                .unwrap()
                .len(),
            2
        );
        assert_eq!(ask("documentSymbol", (0, 0), Value::Null)[1]["children"].is_array(), is_capable);
        assert_eq!(
            ask("completion", (5, 2), Value::Null)["items"][0]["textEdit"]["newText"].as_str().unwrap().contains('$'),
            is_capable
        );
        let actions =
            ask("codeAction", (0, 0), json!({"range": {"start": here, "end": here}, "context": {"diagnostics": []}}));
        assert_eq!(actions[0]["title"] == "Change to `p`", is_capable);
        assert_eq!(client.request("textDocument/hover", client.at("absent.prism", (0, 0))), Value::Null);
    }
}
