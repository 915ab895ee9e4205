//! The abstracting engines: side by side, and on instances that `direct` cannot build.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::Instance;

const ENGINES: [&str; 8] = ["game", "menu", "modal", "cartesian", "quotient", "interval", "cegar", "unfold"];

/// In 2 GB. A wrong answer ends the benchmark.
fn check(instance: &Instance, (engine, basis): (&str, &str), seconds: u32) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_probity"));
    command.args(["check", "--json", "--memory-limit", "2GB", "--engine", engine, "--abstract-from", basis]);
    command.args(["--time-limit", &seconds.to_string()]).arg(&instance.model);
    command.args(Some(["--const", instance.constants]).filter(|it| !it[1].is_empty()).into_iter().flatten());
    let (folder, safety) =
        (tempfile::tempdir().expect("a scratch folder"), safety(instance).filter(|_| engine == "cegar"));
    if let Some(property) = &safety {
        std::fs::write(folder.path().join("safety.props"), property).expect("a scratch file");
        command.arg(folder.path().join("safety.props"));
    } else {
        command.arg(&instance.properties).args(["--property", instance.property]);
    }
    let output = command.stderr(Stdio::null()).output().expect("the binary runs");
    let answer: Value = serde_json::from_slice(&output.stdout).expect("one result");
    let end = |key: &str, default: f64| answer[key].as_f64().unwrap_or(default);
    let contains =
        |it: f64| end("lower", 0.0) <= it * (1.0 + 1e-15) && it * (1.0 - 1e-15) <= end("upper", f64::INFINITY);
    assert!(instance.result.is_none_or(contains) && answer["verdict"] != "violated", "{}: {answer}", instance.name());
    answer
}

/// `cegar` takes only upper bounds, so a query for a greatest probability becomes one that is a little
/// above its value: by a tenth of the distance to 0 or 1, whichever is nearer.
fn safety(instance: &Instance) -> Option<String> {
    let text = std::fs::read_to_string(&instance.properties).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(&format!("\"{}\": ", instance.property)))?;
    Some(format!(
        "P<={:e}{}",
        instance.result.map(|it| it + it.min(1.0 - it) / 10.0)?,
        line.strip_prefix("Pmax=?").or(line.strip_prefix("P=?"))?
    ))
}

fn cell(answer: &Value) -> String {
    match answer["verdict"].as_str() {
        Some("value" | "holds") => {
            format!(
                "{} / {} / {:.2}",
                answer["states"],
                answer["refinements"],
                answer["seconds"].as_f64().unwrap_or_default()
            )
        }
        Some("unknown") => "open".to_owned(),
        _ => "–".to_owned(),
    }
}

pub fn side_by_side(instances: &[Instance]) {
    let row = |title: &str, cells: Vec<String>| println!("| {title} | {} |", cells.join(" | "));
    row("States / refinements / seconds", instances.iter().map(Instance::name).collect());
    println!("|---|{}", "--:|".repeat(instances.len()));
    row("Constants", instances.iter().map(|it| it.constants.replace(',', ", ")).collect());
    let whole = |it| check(it, ("game", "states"), 60)["concrete_states"].to_string();
    row("Concrete states", instances.iter().map(whole).collect());
    row("`direct`", instances.iter().map(|it| cell(&check(it, ("direct", "states"), 60))).collect());
    for (basis, engine) in ["states", "program"].into_iter().flat_map(|basis| ENGINES.map(|engine| (basis, engine))) {
        let title = if engine == "unfold" { "`unfold`".to_owned() } else { format!("`{engine}` from {basis}") };
        if engine != "unfold" || basis == "program" {
            row(&title, instances.iter().map(|it| cell(&check(it, (engine, basis), 20))).collect());
        }
    }
}

pub fn beyond_direct(instances: &[Instance]) {
    println!(
        "| Instance | Constants | `direct` | `game` from program | `unfold` | `auto` |\n|---|---|---|--:|--:|--:|"
    );
    for instance in instances {
        let direct = check(instance, ("direct", "states"), 600);
        let cells = ["game", "unfold", "auto"].map(|engine| cell(&check(instance, (engine, "program"), 60)));
        let direct = direct["message"].as_str().map_or_else(|| cell(&direct), str::to_owned);
        println!(
            "| {} | {} | {direct} | {} |",
            instance.name(),
            instance.constants.replace(',', ", "),
            cells.join(" | ")
        );
    }
}
