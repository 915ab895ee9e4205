//! The slowest reply while each lens and code action runs: `cargo bench --bench replies [-- FILE.props…]`.
//!
//! It goes through the examples, and then through the given files, which need their constants in a `//! const:` line.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../protocol/client.rs"]
mod client;
#[path = "../protocol/examples.rs"]
mod examples;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use client::Client;
use serde_json::{Value, json};

/// A command that takes longer is cancelled.
const PATIENCE: Duration = Duration::from_secs(2);

fn time_of(client: &mut Client, method: &str, params: Value) -> Duration {
    let start = Instant::now();
    client.request(method, params);
    start.elapsed()
}

/// The slowest reply to the command, and to what an editor asks until its result is shown.
fn slowest_reply(client: &mut Client, name: &str, command: &Value) -> Duration {
    client.inbox.clear();
    let start = Instant::now();
    let mut slowest = time_of(client, "workspace/executeCommand", command.clone());
    let shows_something =
        !["probity.run", "probity.setConstants", "probity.chooseModel"].iter().any(|it| command["command"] == *it);
    loop {
        let mut params = client.at(name, (0, 0));
        params["range"] = json!({"start": {"line": 0, "character": 0}, "end": {"line": 1_000_000, "character": 0}});
        for method in ["textDocument/inlayHint", "textDocument/codeLens", "textDocument/hover"] {
            slowest = slowest.max(time_of(client, method, params.clone()));
        }
        let is_shown = |message: &Value| message["method"].as_str().is_some_and(|it| it.starts_with("window/show"));
        let is_done =
            if shows_something { client.inbox.iter().any(is_shown) } else { !examples::is_running(client, name) };
        if is_done {
            return slowest;
        }
        if start.elapsed() > PATIENCE {
            client.command(name, "probity.cancel", json!({}));
            return slowest;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn measure(file: &Path) {
    let (name, files) = (examples::name_of(file), examples::folder_of(file));
    let mut client = Client::new(&Vec::from_iter(files.iter().map(|(name, text)| (name.as_str(), text.as_str()))));
    client.open(&name);
    let model = examples::model_of(&mut client, &name);
    model.iter().for_each(|model| client.open(model));
    examples::results(&mut client, &name);
    let mut times = Vec::new();
    for open in [&name].into_iter().chain(&model) {
        let start = Instant::now();
        let commands = examples::offered_commands(&mut client, open);
        times.push((start.elapsed(), "listing all lenses and actions".to_owned()));
        for command in commands {
            times.push((slowest_reply(&mut client, open, &command), command["title"].as_str().unwrap().to_owned()));
        }
    }
    let (time, title) = times.iter().max().unwrap();
    println!("| {name} | {} | {:.1} | {title} |", times.len(), time.as_secs_f64() * 1e3);
}

fn main() {
    // Cargo runs a benchmark in its package's folder, and leaves the user's in this variable.
    let folder = PathBuf::from(std::env::var_os("PWD").unwrap_or_default());
    let given = std::env::args().skip(1).filter(|argument| argument != "--bench").map(|path| folder.join(path));
    println!("| File | Commands | Slowest reply, ms | During |\n|---|--:|--:|---|");
    examples::files_with_checks().into_iter().chain(given).for_each(|file| measure(&file));
}
