//! A formula's automaton beside the formula itself, as whole processes: `cargo bench --bench automata`.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// A million states, in a thousand components with cycles.
const MODEL: &str = "dtmc
module field
  x : [0..999];
  y : [0..999];
  [] x<999 -> 0.4:(x'=x+1) & (y'=mod(7*y, 1000)) + 0.35:(y'=mod(y+1, 1000)) + 0.25:(y'=mod(3*y+x, 1000));
  [] x=999 -> true;
endmodule
label \"safe\" = mod(31*x + y, 4001) != 4000;
label \"even\" = mod(y, 2) = 0;
label \"goal\" = x=999 & y<500;";

const FORMULAS: [&str; 4] = [
    r#"P>=0.1 [ "safe" U "goal" ]"#,
    r#"P<0.9 [ G !"goal" ]"#,
    r#"P>=0.1 [ P>0.2 [ X "safe" & "even" ] | "safe" U "goal" ]"#,
    r#"P>=0.1 [ "safe" U P>=0.5 [ F<=10 "goal" ] ]"#,
];

/// The median seconds of three runs, and the result.
fn run(folder: &Path, file: &str) -> (f64, serde_json::Value) {
    let mut runs = [(); 3].map(|()| {
        let (mut check, start) = (Command::new(env!("CARGO_BIN_EXE_probity")), Instant::now());
        let output = check.args(["check", file, "--json", "--engine", "direct"]).current_dir(folder).output().unwrap();
        (start.elapsed().as_secs_f64(), serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap())
    });
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    runs[1].clone()
}

fn main() {
    println!("| Formula | States | Formula, s | Automaton, s | Ratio |\n|---|--:|--:|--:|--:|");
    for formula in FORMULAS {
        let folder = tempfile::tempdir().unwrap();
        let automaton = format!("automaton A = formula {formula};\ncheck A accepts \"field.prism\";");
        for (name, text) in [("field.prism", MODEL), ("field.props", formula), ("field.paut", &automaton)] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let [(direct, plain), (accepting, result)] = ["field.props", "field.paut"].map(|file| run(folder.path(), file));
        assert!(plain["verdict"] == result["verdict"] && plain["verdict"] != "unknown", "{plain} {result}");
        let shown = formula.replace('|', "\\|");
        println!("| `{shown}` | {} | {direct:.2} | {accepting:.2} | {:.2} |", result["states"], accepting / direct);
    }
}
