//! A small game against a large model, as a whole process: `cargo bench --bench preorder`.

use std::process::Command;
use std::time::Instant;

/// A job goes through 20 stages. How likely a stage is to succeed depends on a counter that the game leaves out.
fn model(counts: u32, odds: &str) -> String {
    format!(
        "mdp
formula p = {odds};
module job
  stage : [0..19];
  n : [0..{last}];
  [work] stage<19 -> p:(stage'=stage+1) & (n'=mod(3*n+1, {counts})) + 1-p:(n'=mod(n+1, {counts}));
  [rush] stage<19 -> p/2:(stage'=min(stage+2, 19)) + 1-p/2:(stage'=0) & (n'=mod(n+7, {counts}));
  [] stage=19 -> true;
endmodule
label \"done\" = stage=19;",
        last = counts - 1
    )
}

/// For the least and for the greatest chance, in eighths, each state has a move with both commands and one with only the
/// first. Mixtures of the former offer all that a state of the model does, and mixtures of the latter no more.
fn game(eighths: [u32; 2]) -> String {
    let mut text = "game Job over \"done\"\ninit s0;\nstate s19: \"done\";\ns19 -> { s19 };\n".to_owned();
    for stage in 0..19 {
        text += &format!("state s{stage};\n");
        for p in eighths {
            let work = format!("{p}/8:s{} + 1-{p}/8:s{stage}", stage + 1);
            text += &format!("s{stage} -> {{ {work}, {p}/16:s{} + 1-{p}/16:s0 }};\n", (stage + 2).min(19));
            text += &format!("s{stage} -> {{ {work} }};\n");
        }
    }
    text + "endgame\ncheck Job abstracts \"job.prism\";"
}

fn main() {
    println!("| Model's states | Distinct chances | Verdict | Seconds |\n|--:|--:|---|--:|");
    for (counts, distinct, eighths) in [(5000, 5, [2, 6]), (5000, 5, [2, 5]), (5000, 500, [2, 6])] {
        let folder = tempfile::tempdir().unwrap();
        let odds = format!("1/4 + mod(n, {distinct})/{}", 2 * (distinct - 1));
        std::fs::write(folder.path().join("job.prism"), model(counts, &odds)).unwrap();
        std::fs::write(folder.path().join("job.pabs"), game(eighths)).unwrap();
        let (mut check, start) = (Command::new(env!("CARGO_BIN_EXE_probity")), Instant::now());
        let output = check.args(["check", "job.pabs", "--json"]).current_dir(folder.path()).output().unwrap();
        let (seconds, result) =
            (start.elapsed().as_secs_f64(), serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap());
        assert_eq!(result["verdict"], if eighths == [2, 6] { "holds" } else { "violated" });
        let states = result["states"].as_u64().unwrap() - 20;
        println!("| {states} | {distinct} | {} | {seconds:.2} |", result["verdict"].as_str().unwrap());
    }
}
