//! Work that outlasts edits, and what is shown staying true through them.

use serde_json::{Value, json};

use crate::client::{Client, full_capabilities};
use crate::examples::{is_running, results, status};
use crate::{COIN, ENDLESS};

fn opened(files: &[(&str, &str)], options: Value) -> Client {
    let mut capabilities = full_capabilities();
    capabilities["experimental"] = json!({"probityStatus": true, "probityPictures": true});
    let mut client = Client::with(files, json!({"capabilities": capabilities, "initializationOptions": options}));
    client.open("m.props");
    client
}

/// Types a new line before `line`, and has the server take in each key.
fn type_line(client: &mut Client, name: &str, line: u32, typed: &str) {
    client.edit(name, line, (0, 0), "\n");
    for (column, key) in (0..).zip(typed.chars()) {
        let version = client.edit(name, line, (column, column), &key.to_string());
        client.wait_for(|message| message["method"] == "probity/status" && message["params"]["version"] == version);
    }
}

#[test]
fn a_running_check_outlasts_a_comment_in_its_model_and_a_property_below() {
    let mut client = opened(&[ENDLESS[0], ("m.props", &format!("{};\n", ENDLESS[1].1))], json!({"trigger": "manual"}));
    client.open("m.prism");
    client.run_lens("m.props", "Run");
    type_line(&mut client, "m.prism", 0, "// a note");
    assert!(is_running(&mut client, "m.props"));
    type_line(&mut client, "m.props", 1, "P=? [ F d ]");
    assert!(is_running(&mut client, "m.props"));
}

#[test]
fn a_finished_sweep_outlasts_them_too_and_its_plot_stays_with_it() {
    let properties = "const int k;\n//@ const: k=1:600\nP=? [ F<=k s=1 ];\n";
    let mut client = opened(&[("m.prism", COIN), ("m.props", properties)], json!({"trigger": "manual"}));
    client.open("m.prism");
    client.run_lens("m.props", "Run");
    let swept = "= 0.25 at all 600 points";
    client.wait_for_hints("m.props", &[swept]);
    client.run_lens("m.props", "Plot");
    let plot = client.wait_for_method("probity/picture");
    type_line(&mut client, "m.prism", 0, "// a note");
    type_line(&mut client, "m.props", 3, "P=? [ F s=2 ];");
    assert_eq!(client.hints("m.props"), [swept]);

    client.edit("m.props", 1, (0, 0), "//@ const: k=1:2\nP=? [ F<=k s=2 ];\n");
    client.command("m.props", "probity.run", json!({"property": 1}));
    client.wait_for_hints("m.props", &["= 0.75 at all 2 points", swept]);
    results(&mut client, "m.props");
    let last = client.inbox.iter().rfind(|message| message["method"] == "probity/plot");
    assert_eq!(last.map_or(&plot["svg"], |update| &update["params"]["svg"]), &plot["svg"]);
}

#[test]
fn a_cancelled_check_says_so_whether_it_ran_or_waited_and_starts_again_only_by_hand() {
    let properties = String::from_iter((1..=4).map(|factor| format!("R=? [ C<={factor}000000000000000 ];\n")));
    let mut client = opened(&[ENDLESS[0], ("m.props", &properties)], json!({"timeLimit": "1000s"}));
    client.run_lens("m.props", "Cancel all");
    assert_eq!(client.hints("m.props"), ["cancelled"; 4]);
    client.write("other.prism", COIN);
    client.save("m.props");
    assert_eq!(client.hints("m.props"), ["cancelled"; 4]);
    let last = &status(&mut client, "m.props")["properties"][3];
    assert_eq!([&last["verdict"], &last["cancelled"]], [&json!("unknown"), &json!(true)]);
    client.run_lens("m.props", "Run");
    assert!(is_running(&mut client, "m.props"));
}

#[test]
fn a_run_goes_on_when_its_file_is_closed_and_tells_its_result() {
    let properties = format!("//! time-limit: 2s\n{}", ENDLESS[1].1);
    let mut client = opened(&[ENDLESS[0], ("m.props", &properties)], json!({"trigger": "manual"}));
    client.run_lens("m.props", "Run");
    client.notify("textDocument/didClose", client.document("m.props"));
    let message = client.wait_for_method("window/showMessage")["message"].take();
    assert!(message.as_str().unwrap().starts_with("The checks of m.props have ended: R=? "), "{message}");

    let mut client = opened(&ENDLESS, json!({"trigger": "manual"}));
    client.run_lens("m.props", "Run");
    client.notify("textDocument/didClose", client.document("m.props"));
    client.open("m.props");
    assert!(is_running(&mut client, "m.props"));
}

#[test]
fn the_targets_of_a_picture_follow_the_edits_until_its_meaning_changes() {
    let mut client = opened(&[("m.prism", COIN), ("m.props", "P<0.2 [ F s=1 ]")], json!({}));
    client.open("m.prism");
    client.wait_for_hints("m.props", &["✗ 0.25"]);
    client.run_lens("m.props", "Picture");
    let picture = client.wait_for_method("probity/picture");
    let line = |params: &Value| params["targets"][0]["range"]["start"]["line"].as_u64();
    client.edit("m.prism", 0, (0, 0), "\n\n");
    let moved = client.wait_for_method("probity/pictureChanged");
    assert_eq!([&moved["id"], &moved["outdated"]], [&picture["id"], &json!(false)]);
    assert_eq!(line(&moved), Some(line(&picture).unwrap() + 2));
    client.edit("m.prism", 3, (19, 20), "7");
    let outdated = client.wait_for_method("probity/pictureChanged");
    assert_eq!((&outdated["outdated"], line(&outdated)), (&json!(true), None));
}

#[test]
fn a_state_space_with_exponentially_many_paths_is_drawn_whole() {
    let ladder = "dtmc module m x : [0..199];
        [] x<199 -> 0.5:(x'=x+1) + 0.5:(x'=min(x+2,199)); [] x=199 -> true; endmodule";
    let mut client = opened(&[("m.prism", ladder), ("m.props", "true")], json!({}));
    client.open("m.prism");
    assert_eq!(client.command("m.prism", "probity.picture", json!({})), Value::Null);
    let picture = client.wait_for_method("probity/picture");
    assert!(picture["note"].is_null() && picture["svg"].as_str().unwrap().contains("x=199"), "{}", picture["note"]);
}

#[test]
fn evidence_warns_once_its_lines_have_moved_and_is_renumbered_when_asked_for_again() {
    let mut client = opened(&[("m.prism", COIN), ("m.props", "P<0.2 [ F s=1 ]")], json!({}));
    client.open("m.prism");
    client.wait_for_hints("m.props", &["✗ 0.25"]);
    let (uri, text) = counterexample(&mut client, "m.props");
    assert!(text.contains("m.prism:5"));
    client.open_with(&uri, "prism-evidence", &text);
    client.edit("m.prism", 0, (0, 0), "\n");
    let warning = client.diagnostics(&uri, |params| params["diagnostics"][0]["code"] == "outdated");
    assert!(warning[0]["message"].as_str().unwrap().starts_with("Lines have moved"));
    assert!(counterexample(&mut client, "m.props").1.contains("m.prism:6"));
}

#[test]
fn a_counterexample_leads_into_its_own_copy_of_the_model() {
    let property = "P<0.2 [ F s=1 ]";
    let files = [("m.prism", COIN), ("m.props", property), ("copy/m.prism", COIN), ("copy/m.props", property)];
    let mut client = opened(&files, json!({}));
    client.open("copy/m.props");
    let documents = ["", "copy/"].map(|folder| {
        client.wait_for_hints(&format!("{folder}m.props"), &["✗ 0.25"]);
        (folder, counterexample(&mut client, &format!("{folder}m.props")))
    });
    for (folder, (uri, text)) in documents {
        client.open_with(&uri, "prism-evidence", &text);
        let line = text.lines().position(|line| line.starts_with("   1  ")).unwrap() as u32;
        let places = client.request("textDocument/definition", client.at(&uri, (line, 0)));
        assert_eq!(places[0]["uri"], client.uri(&format!("{folder}m.prism")));
    }
}

/// Its address and its text.
fn counterexample(client: &mut Client, name: &str) -> (String, String) {
    client.run_lens(name, "Counterexample");
    crate::evidence::shown(client)
}

#[test]
fn a_violation_that_the_file_expects_is_no_error() {
    let mut client = opened(&[("m.prism", COIN), ("m.props", "// RESULT: false\nP<0.2 [ F s=1 ]")], json!({}));
    let expected = client.diagnostics("m.props", |params| params["diagnostics"][0]["code"] == "expected-violation");
    assert_eq!(expected[0]["severity"], 4);
    client.edit("m.props", 0, (11, 16), "true");
    client.diagnostics("m.props", |params| {
        params["diagnostics"].as_array().unwrap().iter().any(|it| it["code"] == "violated" && it["severity"] == 1)
    });
}

#[test]
fn the_constants_lens_of_a_model_names_the_file_that_overrides_them() {
    let model = format!("//! const: p=0.5\n{}", COIN.replace(" = 0.25", ""));
    let mut client = opened(&[("m.prism", &model), ("m.props", "//! const: p=0.125\nP=? [ F s=1 ]")], json!({}));
    client.open("m.prism");
    let lenses = client.request("textDocument/codeLens", client.document("m.prism")).to_string();
    assert!(lenses.contains("p=0.5 (m.props overrides p)"), "{lenses}");
}
