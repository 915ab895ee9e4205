//! The server's memory over a long session: `cargo bench --bench session`. Linux only.
//!
//! Nine keys in ten type a comment or a broken command. The tenth changes a probability and saves, which builds the model
//! anew, checks two properties, and works out a counterexample.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../protocol/client.rs"]
mod client;

use client::Client;
use serde_json::json;

const SAVES: usize = 1000;
const MODEL: &str = "dtmc
const double p = 0.5000;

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
    let mut client = Client::new(&[("m.prism", MODEL), ("m.props", "P=? [ X x=1 ]\nP<0.1 [ F x=60 ]")]);
    client.open("m.prism");
    client.open("m.props");
    println!("| Edits | Saves | Resident MB | Files in the cache |\n|--:|--:|--:|--:|");
    for save in 1..=SAVES {
        let typed = if save % 2 == 0 { format!("// {save:05}") } else { format!("[] x{save:04}") };
        for column in 0..8 {
            client.edit("m.prism", 2, (column, column), &typed[column as usize..][..1]);
            client.request("textDocument/completion", client.at("m.prism", (2, column + 1)));
        }
        client.edit("m.prism", 2, (0, 8), "");
        let digits = format!("{:04}", 5000 + 2 * save - 1);
        client.edit("m.prism", 1, (19, 23), &digits);
        client.save("m.prism");
        let value = format!("= 0.{digits}");
        while !matches!(&client.hints("m.props")[..], [first, second] if *first == value && second.starts_with('✗')) {
            client.wait_for_method("workspace/inlayHint/refresh");
        }
        client.request("textDocument/hover", client.at("m.props", (1, 0)));
        client.command("m.props", "probity.explain", json!({"property": 2}));
        client.wait_for_method("window/showDocument");
        client.inbox.clear();
        if save % 100 == 0 {
            let files = client.cache().read_dir().unwrap().count();
            println!("| {} | {save} | {:.0} | {files} |", 10 * save, resident_megabytes(&client));
        }
    }
}
