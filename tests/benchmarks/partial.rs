//! The bounds that a minute gives under partial information, as whole processes: `cargo bench --bench partial`.

use std::process::Command;

/// A warden leads one of the prisoners to the room in each round. They win if one rightly claims that all have been there.
fn light_bulb(prisoners: u32, rounds: u32) -> (String, String) {
    let each = |text: &str, joint: &str| {
        Vec::from_iter((1..=prisoners).map(|it| text.replace('#', &it.to_string()))).join(joint)
    };
    let visit = format!("1/{prisoners}:(sees#'=is_lit ? 2 : 1) & (was#'=true) & (round'=round+1)");
    let answers = "[dark#] true -> (sees#'=0) & (is_lit'=false);
        [light#] true -> (sees#'=0) & (is_lit'=true);
        [claim#] true -> (sees#'=0) & (fate'=all_were ? 1 : 2);";
    let model = format!(
        "mdp formula all_were = {};
        module warden round : [0..{rounds}]; is_lit : bool; fate : [0..2]; {}
        [] fate=0 & round<{rounds} & {} -> {}; {} endmodule {}",
        each("was#", " & "),
        each("sees# : [0..2]; was# : bool;", " "),
        each("sees#=0", " & "),
        each(&visit, " + "),
        each(answers, "\n"),
        each(
            "module prisoner# [dark#] sees#>0 -> true; [light#] sees#>0 -> true; [claim#] sees#>0 -> true; endmodule",
            "\n"
        ),
    );
    (model, each("//! control: prisoner# = dark#, light#, claim#\n", "") + "Pmax=? [ F fate=1 ]")
}

fn main() {
    let example = |model: &str, constants: &str| (model.to_owned(), format!("{constants}\nPmax=? [ F \"exposed\" ]"));
    let crowds = |runs| example(include_str!("../../examples/hidden/crowds.prism"), &format!("//! const: RUNS={runs}"));
    let mut instances =
        vec![("Dining cryptographers".to_owned(), example(include_str!("../../examples/hidden/dining.prism"), ""))];
    instances.extend([1, 2].map(|runs| (format!("Crowds, `RUNS={runs}`"), crowds(runs))));
    let bulbs = [(3, 4), (4, 4), (3, 5), (4, 5)];
    instances.extend(bulbs.map(|(prisoners, rounds)| {
        (format!("Light bulb, {prisoners} prisoners, {rounds} rounds"), light_bulb(prisoners, rounds))
    }));
    println!("| Model | States | Total information | Partial information | Seconds |\n|---|--:|--:|--:|--:|");
    for (name, (model, properties)) in instances {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("m.prism"), model).unwrap();
        std::fs::write(folder.path().join("m.props"), properties).unwrap();
        let [total, partial] = ["all", "partial-information"].map(|schedulers| {
            let mut check = Command::new(env!("CARGO_BIN_EXE_probity"));
            check.args([
                "check",
                "m.props",
                "--json",
                "--time-limit",
                "60s",
                "--memory-limit",
                "2GB",
                "--schedulers",
                schedulers,
            ]);
            serde_json::from_slice::<serde_json::Value>(&check.current_dir(folder.path()).output().unwrap().stdout)
                .unwrap()
        });
        let number = |result: &serde_json::Value, key: &str| result[key].as_f64().unwrap();
        let value = match partial["exact"].as_str() {
            Some(exact) => format!("{exact} ≈ {:.4}", number(&partial, "lower")),
            None => format!(
                "{:.4} to {:.4}",
                (number(&partial, "lower") * 1e4).floor() / 1e4,
                (number(&partial, "upper") * 1e4).ceil() / 1e4
            ),
        };
        println!(
            "| {name} | {} | {:.4} | {value} | {:.2} |",
            partial["states"],
            number(&total, "upper"),
            number(&partial, "seconds")
        );
    }
}
