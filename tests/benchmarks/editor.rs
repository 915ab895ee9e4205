//! How long the editor waits: `cargo bench --bench editor`.
//!
//! Times are from sending a message to reading its answer, through the real server, with a property file
//! open beside the model.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../protocol/client.rs"]
mod client;

use std::time::{Duration, Instant};

use client::Client;
use serde_json::json;

/// A command that is typed key by key, and so is mostly a syntax error.
const TYPED: &str = "  [a1] s0=3 & !b1 -> p:(s0'=min(s0+1, N)) + 1-p:(b0'=true);";
const ROUNDS: usize = 5;
const TYPED_LINE: u32 = 2000;

/// Ten modules whose commands are all different, with lines as long as `padding` makes them.
fn model(lines: usize, padding: usize) -> String {
    let mut text = "mdp\nconst int N = 600;\nconst double p = 0.25;\n".to_owned();
    for module in 0..10 {
        text += &format!("module m{module}\n  s{module} : [0..N];\n  b{module} : bool;\n");
        for at in 0..lines / 10 - 4 {
            let (action, other) = (at % 7, (module + 1) % 10);
            let more: String = (0..padding).map(|term| format!(" & s{other}+{term}!={}", at + 900)).collect();
            text += &format!(
                "  [a{action}] s{module}={at} & !b{other}{more} -> p:(s{module}'={}) + 1-p:(s{module}'={at});\n",
                (at + 1) % 3
            );
        }
        text += "endmodule\n";
    }
    text
}

fn timed<T>(times: &mut Vec<Duration>, task: impl FnOnce() -> T) {
    let start = Instant::now();
    task();
    times.push(start.elapsed());
}

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let at = |percent: usize| times[(times.len() - 1) * percent / 100].as_secs_f64() * 1e3;
    println!("  {what:<28}{:>8.1}{:>8.1}{:>8.1}", at(50), at(95), at(100));
}

fn measure(text: &str, while_checking: bool) {
    let endless = "dtmc module m d : bool; [] true -> (d'=!d); endmodule rewards d : 1; endrewards";
    let mut client = Client::new(&[
        ("m.prism", text),
        ("m.props", "Pmax=? [ F s0=500 ]"),
        ("busy.prism", endless),
        ("busy.props", "R=? [ C<=1000000000000000 ]"),
    ]);
    client.open("m.prism");
    client.open("m.props");
    client.wait_for_hints("m.props", &["= 0"]);
    if while_checking {
        client.open("busy.props");
        client.command("busy.props", "probity.run", json!({}));
    }
    let [mut keystrokes, mut late, mut hovers, mut completions] = <[Vec<Duration>; 4]>::default();
    for round in 0..=ROUNDS {
        client.edit("m.prism", TYPED_LINE, (0, 0), "\n");
        for column in 0..TYPED.len() {
            // The last round is the worst case: its keys come just as a pause has started other work.
            let (pause, times) =
                if round < ROUNDS { (column * 37 % 150, &mut keystrokes) } else { (230 + column % 20, &mut late) };
            std::thread::sleep(Duration::from_millis(pause as u64));
            timed(times, || {
                let version =
                    client.edit("m.prism", TYPED_LINE, (column as u32, column as u32), &TYPED[column..=column]);
                client.diagnostics("m.prism", |params| params["version"] == version)
            });
            timed(&mut completions, || {
                client.request("textDocument/completion", client.at("m.prism", (TYPED_LINE, column as u32 + 1)))
            });
            timed(&mut hovers, || {
                client.request("textDocument/hover", client.at("m.prism", (TYPED_LINE + 10, column as u32)))
            });
            client.inbox.clear();
        }
    }
    println!(
        "{} lines, {} KB{}",
        text.lines().count(),
        text.len() / 1000,
        if while_checking { ", while a check runs" } else { "" }
    );
    report("keystroke to diagnostics", keystrokes);
    report("the same, after a pause", late);
    report("completion", completions);
    report("hover", hovers);
}

/// Until the verdict shows and, where `/proc` tells, the check's thread has ended.
fn measure_cancelling() {
    let huge = "dtmc module m x : [0..100000]; y : [0..100000]; [] true -> 0.5:(x'=mod(x+1, 100001)) + 0.5:(y'=mod(y+1, 100001)); endmodule";
    let mut times = Vec::new();
    for round in 0..20 {
        let mut client = Client::new(&[("m.prism", huge), ("m.props", "P=? [ F x<0 ]")]);
        client.open("m.props");
        std::thread::sleep(Duration::from_millis(100 + 50 * round));
        let tasks = format!("/proc/{}/task", client.process.id());
        let is_check = |task: std::fs::DirEntry| {
            std::fs::read_to_string(task.path().join("comm")).is_ok_and(|name| name == "check\n")
        };
        timed(&mut times, || {
            client.command("m.props", "probity.cancel", json!({}));
            assert_eq!(client.hints("m.props"), ["?"]);
            while std::fs::read_dir(&tasks).is_ok_and(|tasks| tasks.flatten().any(is_check)) {
                std::thread::sleep(Duration::from_micros(200));
            }
        });
    }
    println!("while exploring millions of states");
    report("cancel", times);
}

fn main() {
    println!("{:<30}{:>8}{:>8}{:>8}", "milliseconds", "median", "95%", "most");
    measure(&model(5000, 0), false);
    measure(&model(5000, 0), true);
    measure(&model(2500, 9), false);
    measure_cancelling();
}
