//! The server goes on after what a client or a disk can do wrong.

use serde_json::{Value, json};

use crate::client::Client;
use crate::{COIN, PROPERTIES};

fn checked() -> Client {
    let mut client = Client::new(&[("m.prism", COIN), ("m.props", PROPERTIES)]);
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75"]);
    client
}

fn assert_alive(client: &mut Client) {
    client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75"]);
}

#[test]
fn a_malformed_message_gets_its_error() {
    let (mut client, deep) = (checked(), "[".repeat(100_000));
    let cases: [(&[u8], Value, i64); 9] = [
        (b"{\"jsonrpc\":", Value::Null, -32700),
        (b"", Value::Null, -32700),
        (b"\xff\xfe\\", Value::Null, -32700),
        (deep.as_bytes(), Value::Null, -32700),
        (b"[\"2.0\"]", Value::Null, -32600),
        (br#"{"id":-1,"method":"shutdown"}"#, json!(-1), -32600),
        (br#"{"jsonrpc":"2.0","id":1.5,"method":"shutdown"}"#, Value::Null, -32600),
        (br#"{"jsonrpc":"2.0","id":"a","method":"no/such"}"#, json!("a"), -32601),
        (br#"{"jsonrpc":"2.0","id":"b","method":"textDocument/hover","params":7}"#, json!("b"), -32602),
    ];
    for (body, id, code) in cases {
        client.send_body(body);
        let answer = client.wait_for(|message| message.get("error").is_some());
        assert_eq!((&answer["id"], &answer["error"]["code"]), (&id, &json!(code)));
    }
    assert_alive(&mut client);
}

#[test]
fn noise_between_messages_and_stray_answers_are_skipped() {
    let mut client = checked();
    client.send_bytes(b"warning: noise\r\n\r\nContent-Length: many\r\n\r\nContent-Length: 1\r\n\r\n{}");
    client.send_bytes(b"content-length: 2\nA: 1\nB: 2\n\n{}");
    client.send_body(br#"{"jsonrpc":"2.0","id":987654,"result":null}"#);
    client.notify("textDocument/didChange", json!({"textDocument": 3}));
    client.notify("$/cancelRequest", json!({"id": 987654}));
    assert_alive(&mut client);
}

#[test]
fn an_edit_with_half_a_surrogate_pair_is_not_lost() {
    let mut client = checked();
    let change = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": {
        "textDocument": {"uri": client.uri("m.props"), "version": 1},
        "contentChanges": [{"text": "// HALF \\ud800 PAIR\nP=? [ F s=2 ]"}],
    }});
    client.send_body(change.to_string().replace("HALF", "\\ud83d").replace("PAIR", "\\ud83d\\ude00").as_bytes());
    client.save("m.props");
    client.wait_for_hints("m.props", &["= 0.75"]);
}

#[test]
fn requests_on_an_unknown_file_have_no_result() {
    let mut client = checked();
    let place = json!({"line": 3, "character": 1});
    let requests = "hover definition references documentHighlight documentSymbol foldingRange selectionRange \
        semanticTokens/full signatureHelp completion formatting codeAction codeLens inlayHint prepareRename rename";
    for name in ["absent.prism", "absent.pevidence", "untitled:nothing", "file:"] {
        let params = json!({
            "textDocument": {"uri": client.uri(name)}, "position": place, "positions": [place], "newName": "x",
            "range": {"start": place, "end": place}, "options": {"tabSize": 2, "insertSpaces": true},
            "context": {"includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false},
        });
        for request in requests.split(' ') {
            let answer = client.request(&format!("textDocument/{request}"), params.clone());
            let is_empty = answer.is_null() || answer == json!([]) || answer["data"] == json!([]);
            assert!(is_empty || answer["code"] == -32602, "{request} on {name}: {answer}");
        }
        assert_eq!(client.command(name, "probity.run", json!({}))["code"], -32602);
        client.edit(name, 0, (0, 0), "x");
        client.save(name);
        client.notify("textDocument/didClose", client.document(name));
    }
    assert_alive(&mut client);
}

#[test]
fn an_edit_out_of_range_goes_to_the_nearest_end() {
    let mut client = checked();
    client.edit("m.props", u32::MAX, (u32::MAX, 5), "P=? [ X s=2");
    client.edit("m.props", 2, (900, 800), " ]");
    client.save("m.props");
    client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75", "= 0.75"]);
}

#[test]
fn a_cache_folder_that_cannot_be_made_is_named_and_the_verdicts_stay() {
    let mut client = checked();
    // A read-only folder would not stop the superuser, and this stops everyone.
    std::fs::write(client.cache().parent().unwrap(), "a file").unwrap();
    client.command("m.props", "probity.explain", json!({"property": 2}));
    let message = client.wait_for_method("window/showMessage")["message"].take();
    assert!(message.as_str().unwrap().contains("cannot write to the cache folder"), "{message}");
    assert_alive(&mut client);
    std::fs::remove_file(client.cache().parent().unwrap()).unwrap();
    client.command("m.props", "probity.explain", json!({"property": 2}));
    assert!(client.wait_for_method("window/showDocument")["uri"].is_string());
}

#[cfg(target_os = "linux")]
#[test]
fn the_cache_folder_is_made_private_and_a_full_disk_leaves_no_half_of_a_file() {
    use std::os::unix::fs::PermissionsExt;
    let mut client = checked();
    std::fs::create_dir_all(client.cache()).unwrap();
    std::fs::set_permissions(client.cache(), std::fs::Permissions::from_mode(0o777)).unwrap();
    client.command("m.props", "probity.picture", json!({"property": 2}));
    client.wait_for_method("window/showDocument");
    assert_eq!(client.cache().metadata().unwrap().permissions().mode() & 0o777, 0o700);

    // Writing to this device fails as on a full disk.
    let written = client.cache().read_dir().unwrap().flatten().map(|it| it.path());
    let picture = written.into_iter().find(|path| path.extension().unwrap() == "svg").unwrap();
    std::fs::remove_file(&picture).unwrap();
    std::os::unix::fs::symlink("/dev/full", &picture).unwrap();
    client.command("m.props", "probity.picture", json!({"property": 2}));
    let message = client.wait_for_method("window/showMessage")["message"].take();
    assert!(message.as_str().unwrap().contains("No space left") && !picture.is_symlink(), "{message}");
    assert_alive(&mut client);
}

#[cfg(unix)]
#[test]
fn the_unsaved_text_of_a_model_counts_under_another_spelling_of_its_path() {
    let mut client = Client::new(&[("m.prism", COIN), ("m.props", "//! model: link.prism\nP=? [ F s=1 ]")]);
    std::os::unix::fs::symlink(client.path("m.prism"), client.path("link.prism")).unwrap();
    client.open("m.prism");
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 0.25"]);
    client.edit("m.prism", 1, (19, 20), "7");
    client.wait_for_hints("m.props", &["stale (was 0.25)"]);
}
