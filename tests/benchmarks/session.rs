//! The server's memory over a long session: `cargo bench --bench session [-- SAVES]`. Linux only.
//!
//! Nine keys in ten type a comment or a broken command. The tenth changes a probability and saves, which builds the model
//! anew, checks two properties, and works out a counterexample.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../protocol/client.rs"]
mod client;

use client::Client;
use serde_json::json;

const MODEL: &str = "dtmc
const double p = 0.50000;

module walk
  x : [0..60];
  y : [0..60];
  [] x<60 & y<60 -> p:(x'=x+1) + 1-p:(y'=y+1);
  [] x=60 | y=60 -> true;
endmodule
";

fn resident_megabytes(client: &Client) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", client.process.id())).expect("this needs Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim().trim_end_matches(" kB").parse::<f64>().unwrap() / 1024.0
}

fn main() {
    let saves: usize = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(1000);
    let mut client = Client::new(&[("m.prism", MODEL), ("m.props", "P=? [ X x=1 ]\nP<0.1 [ F x=60 ]")]);
    client.open("m.prism");
    client.open("m.props");
    println!("| Edits | Saves | Resident MB | Files in the cache |\n|--:|--:|--:|--:|");
    for save in 1..=saves {
        let typed = if save % 2 == 0 { format!("// {save:05}") } else { format!("[] {save:05}") };
        for column in 0..8 {
            client.edit("m.prism", 2, (column, column), &typed[column as usize..][..1]);
            client.request("textDocument/completion", client.at("m.prism", (2, column + 1)));
        }
        client.edit("m.prism", 2, (0, 8), "");
        let digits = format!("{:05}", 50_000 + 2 * save - 1);
        client.edit("m.prism", 1, (19, 24), &digits);
        client.save("m.prism");
        let value = format!("0.{digits}");
        let is_current = |hint: &str| hint.trim_start_matches(['=', '≈', ' ']).starts_with(&value);
        while !matches!(&client.hints("m.props")[..], [first, second] if is_current(first) && second.starts_with('✗'))
        {
            client.wait_for_method("workspace/inlayHint/refresh");
        }
        client.request("textDocument/hover", client.at("m.props", (1, 0)));
        client.command("m.props", "probity.explain", json!({"property": 2}));
        client.wait_for_method("window/showDocument");
        client.inbox.clear();
        if save % (saves / 10).max(1) == 0 {
            let files = client.cache().read_dir().unwrap().count();
            println!("| {} | {save} | {:.0} | {files} |", 10 * save, resident_megabytes(&client));
        }
    }
}
