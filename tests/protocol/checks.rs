//! Running checks: lenses, triggers, progress, and what users of other provers complain of.

use serde_json::{Value, json};

use crate::client::{Client, full_capabilities};
use crate::{COIN, ENDLESS, PROPERTIES};

fn with_trigger(files: &[(&str, &str)], trigger: &str) -> Client {
    let mut capabilities = full_capabilities();
    capabilities["experimental"] = json!({"probityStatus": true});
    let mut client =
        Client::with(files, json!({"capabilities": capabilities, "initializationOptions": {"trigger": trigger}}));
    client.open("m.props");
    client
}

#[test]
fn by_hand_nothing_runs_until_a_lens_is_used() {
    let mut client = with_trigger(&[("m.prism", COIN), ("m.props", PROPERTIES)], "manual");
    client.save("m.props");
    assert!(client.hints("m.props").is_empty());
    client.run_lens("m.props", "Run");
    client.wait_for_hints("m.props", &["= 0.25"]);
    client.run_lens("m.props", "Run all");
    let status = client.wait_for(|message| message["params"]["properties"][1]["verdict"] == "holds")["params"].take();
    assert_eq!(
        [&status["model"]["guessed"], &status["properties"][0]["text"]],
        [&json!(true), &json!("P=? [ F \"heads\" ]")]
    );
}

#[test]
fn a_model_that_cannot_be_explored_says_why_when_it_is_run() {
    let mut client = Client::new(&[("m.prism", &COIN.replace(" = 0.25", ""))]);
    client.open("m.prism");
    let error = client.command("m.prism", "probity.run", json!({}));
    assert_eq!(error["message"], "this model cannot be explored: it needs a value for p");
}

#[test]
fn while_typing_checks_follow_without_a_save() {
    let mut client = with_trigger(&[("m.prism", COIN), ("m.props", PROPERTIES)], "save");
    client.notify(
        "workspace/didChangeConfiguration",
        json!({"settings": {"probity": {"trigger": "type", "timeLimit": "soon"}}}),
    );
    assert!(client.wait_for_method("window/showMessage")["message"].as_str().unwrap().contains("probity.timeLimit"));
    client.edit("m.props", 1, (5, 6), "9");
    client.wait_for_hints("m.props", &["= 0.25", "✗ 0.75"]);
}

#[test]
fn a_run_shows_progress_and_its_lens_cancels_it() {
    let mut client = with_trigger(&ENDLESS, "manual");
    client.run_lens("m.props", "Run");
    assert_eq!(client.wait_for_method("$/progress")["value"]["kind"], "begin");
    client.run_lens("m.props", "Cancel");
    assert_eq!(client.hints("m.props"), ["cancelled"]);
    client.wait_for(|message| message["params"]["value"]["kind"] == "end");
}

#[test]
fn the_budget_ends_an_automatic_check_and_run_lifts_it() {
    let mut client = Client::with(
        &ENDLESS,
        json!({"capabilities": full_capabilities(), "initializationOptions": {"timeLimit": "20ms"}}),
    );
    client.open("m.props");
    let warning = client.diagnostics("m.props", |params| params["diagnostics"][0]["code"] == "unknown")[0].take();
    assert!(warning["severity"] == 2 && warning["message"].as_str().unwrap().contains("time limit of 20 ms"));
    client.run_lens("m.props", "Run");
    client.wait_for_method("$/progress");
    assert_eq!(client.hints("m.props"), ["… solving"]);
}

#[test]
fn a_save_that_changes_nothing_rechecks_nothing() {
    let mut client = with_trigger(&[("m.prism", COIN), ("m.props", PROPERTIES)], "save");
    client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75"]);
    let properties = |client: &mut Client| client.command("m.props", "probity.status", json!({}))["properties"].take();
    let before = properties(&mut client);
    client.open("m.prism");
    client.edit("m.prism", 0, (4, 4), " // A coin.");
    client.save("m.prism");
    // A second run would have another state, or another time.
    assert_eq!(properties(&mut client), before);
}

#[test]
fn constants_and_the_model_are_written_into_the_file_and_checked() {
    let open = COIN.replace(" = 0.25", "");
    let mut client = with_trigger(&[("m.prism", &open), ("z.prism", COIN), ("m.props", "P=? [ F s=1 ]")], "save");
    client.wait_for_hints("m.props", &["needs p"]);
    assert!(
        client.command("m.props", "probity.setConstants", json!({"values": "p=yes"}))["message"]
            .as_str()
            .unwrap()
            .contains("expected a number")
    );
    let inserted = |client: &mut Client| {
        client.wait_for_method("workspace/applyEdit")["edit"]["changes"][client.uri("m.props")][0]["newText"].take()
    };
    client.run_lens("m.props", "Model: m.prism");
    assert_eq!(inserted(&mut client), "//! model: z.prism\n\n");
    assert_eq!(client.command("m.props", "probity.setConstants", json!({"values": "p=0.125"})), Value::Null);
    let line = inserted(&mut client);
    client.edit("m.props", 0, (0, 0), line.as_str().unwrap());
    client.wait_for_hints("m.props", &["= 0.125"]);
}

/// These read the server's threads from `/proc`.
#[cfg(target_os = "linux")]
mod threads {
    use std::process::{Command, Stdio};
    use std::time::Duration;

    use super::*;

    fn of_each_thread(client: &Client, file: &str) -> Vec<String> {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", client.process.id())).unwrap();
        tasks.filter_map(|task| std::fs::read_to_string(task.ok()?.path().join(file)).ok()).collect()
    }

    fn eventually(mut holds: impl FnMut() -> bool) -> bool {
        (0..600).any(|_| holds() || (std::thread::sleep(Duration::from_millis(100)), false).1)
    }

    #[test]
    fn no_automatic_check_outlives_its_property_its_file_or_a_cancel() {
        let leaves: [fn(&mut Client); 3] = [
            |client| {
                client.edit("m.props", 0, (9, 25), "2");
                client.save("m.props");
            },
            |client| client.notify("textDocument/didClose", client.document("m.props")),
            |client| client.run_lens("m.props", "Cancel all"),
        ];
        for leave in leaves {
            let params = json!({"capabilities": full_capabilities(), "initializationOptions": {"timeLimit": "1000s"}});
            let mut client = Client::with(&ENDLESS, params);
            client.open("m.props");
            let is_solving = |client: &Client| of_each_thread(client, "comm").contains(&"check\n".to_owned());
            assert!(eventually(|| is_solving(&client)));
            leave(&mut client);
            assert!(eventually(|| !is_solving(&client)));
        }
    }

    #[test]
    fn two_checks_that_outgrow_a_limit_on_addresses_end_as_unknown() {
        let grid = |side: u32| {
            format!(
                "dtmc module m x : [0..{side}]; y : [0..{side}];
                [] x<{side} & y<{side} -> 0.5:(x'=x+1) + 0.5:(y'=y+1); endmodule"
            )
        };
        let (models, property) = ([grid(9000), grid(9001)], "//! engine: direct\nP=? [ F x=9000 ]");
        let files = [("a.prism", &*models[0]), ("a.props", property), ("b.prism", &models[1]), ("b.props", property)];
        let params = json!({"capabilities": {}, "initializationOptions": {"trigger": "manual"}});
        let mut client = Client::started(&files, params, |command, _| {
            let mut limited = Command::new("sh");
            limited.args(["-c", "ulimit -v 1100000; exec \"$0\" lsp --threads 2"]).arg(command.get_program());
            limited.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
            limited.stdin(Stdio::piped()).stdout(Stdio::piped());
            *command = limited;
        });
        for name in ["a.props", "b.props"] {
            client.open(name);
            client.run_lens(name, "Run");
        }
        for name in ["a.props", "b.props"] {
            let result = crate::examples::results(&mut client, name).remove(0);
            assert!(result["message"].as_str().unwrap().starts_with("the memory limit"), "{result}");
        }
    }

    #[test]
    fn an_idle_server_never_wakes() {
        let mut client = with_trigger(&[("m.prism", COIN), ("m.props", PROPERTIES)], "save");
        client.wait_for_hints("m.props", &["= 0.25", "✓ 0.75"]);
        let switches = || -> Vec<String> {
            of_each_thread(&client, "status")
                .iter()
                .flat_map(|status| status.lines())
                .filter(|line| line.contains("ctxt_switches"))
                .map(String::from)
                .collect()
        };
        let is_asleep = || {
            let before = switches();
            std::thread::sleep(Duration::from_millis(1200));
            switches() == before
        };
        assert!((0..20).any(|_| is_asleep()));
    }
}
