//! Whole checks, as processes: beside Storm, and as the model grows.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

use crate::{Instance, geometric_mean, median};

const RUNS: usize = 3;

/// Prints the seconds from parsing to the result, so that starting Python does not count against Storm.
const STORM: &str = "
import sys, time, stormpy
model, properties, name, constants = sys.argv[1:]
start = time.perf_counter()
program = stormpy.parse_prism_program(model, prism_compatibility=True)
formulas = stormpy.parse_properties(open(properties).read(), program, property_filter=[name])
program, formulas = stormpy.instantiate_constants(program, constants, formulas)
space = stormpy.build_model(program, formulas)
stormpy.model_checking(space, formulas[0], only_initial_states=True, environment=stormpy.environments.sound())
print(time.perf_counter() - start)
";

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

/// The last line that it prints, unless it fails.
fn run(command: &mut Command) -> Option<(Value, Cost)> {
    let (start, mut output) = (Instant::now(), String::new());
    let mut child = command.stdout(Stdio::piped()).spawn().ok()?;
    child.stdout.take()?.read_to_string(&mut output).ok()?;
    let usage = child.wait4().ok().filter(|usage| usage.status.success())?;
    let cost = Cost { seconds: start.elapsed().as_secs_f64(), megabytes: usage.rusage.maxrss as f64 / 1_048_576.0 };
    Some((serde_json::from_str(output.lines().last()?).ok()?, cost))
}

/// With the number of states. A wrong or missing answer ends the benchmark.
fn probity(instance: &Instance) -> (f64, Cost) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_probity"));
    command.arg("check").args([&instance.model, &instance.properties]).args([
        "--json",
        "--property",
        instance.property,
    ]);
    command.args(Some(["--const", instance.constants]).filter(|it| !it[1].is_empty()).into_iter().flatten());
    let (answer, cost) = run(&mut command).unwrap_or_else(|| panic!("{} has no answer", instance.name()));
    // The reference is itself rounded.
    let contains = |result: f64| {
        answer["lower"].as_f64() <= Some(result * (1.0 + 1e-15))
            && Some(result * (1.0 - 1e-15)) <= answer["upper"].as_f64()
    };
    assert!(answer["verdict"] == "value" && instance.result.is_none_or(contains), "{}: {answer}", instance.name());
    (answer["states"].as_f64().unwrap_or_default(), cost)
}

fn storm(instance: &Instance) -> Option<Cost> {
    let mut command = Command::new("python3");
    command
        .args(["-c", STORM])
        .args([&instance.model, &instance.properties])
        .args([instance.property, instance.constants]);
    let (seconds, cost) = run(&mut command)?;
    Some(Cost { seconds: seconds.as_f64()?, ..cost })
}

fn typical(costs: impl Iterator<Item = Cost> + Clone) -> Cost {
    Cost { seconds: median(costs.clone().map(|it| it.seconds)), megabytes: median(costs.map(|it| it.megabytes)) }
}

pub fn beside_storm(instances: &[Instance]) {
    let has_storm =
        run(Command::new("python3").args(["-c", "import stormpy; print(0)"]).stderr(Stdio::null())).is_some();
    if !has_storm {
        eprintln!("Storm is left out. To have it: pip install stormpy==2.0.0");
    }
    let (mut speeds, mut memories) = (Vec::new(), Vec::new());
    println!("| Instance | States | Seconds | Storm's | Ratio | MB | Storm's |\n|---|--:|--:|--:|--:|--:|--:|");
    for instance in instances {
        let runs: Vec<_> =
            (0..RUNS).map(|_| (probity(instance), has_storm.then(|| storm(instance)).flatten())).collect();
        let (states, Cost { seconds, megabytes }) = (runs[0].0.0, typical(runs.iter().map(|run| run.0.1)));
        print!("| {} | {states} | {seconds:.2} | ", instance.name());
        if runs.iter().any(|run| run.1.is_none()) {
            println!("| | {megabytes:.0} | |");
            continue;
        }
        let peer = typical(runs.iter().filter_map(|run| run.1));
        speeds.push(peer.seconds / seconds);
        memories.push(megabytes / peer.megabytes);
        println!("{:.2} | {:.1} | {megabytes:.0} | {:.0} |", peer.seconds, peer.seconds / seconds, peer.megabytes);
    }
    if !speeds.is_empty() {
        let (speed, memory) = (geometric_mean(&speeds), geometric_mean(&memories));
        println!("\nGeometric means: {speed:.1} times Storm's speed, in {memory:.2} of its memory.");
    }
}

pub fn growth(instances: &[Instance]) {
    println!("| Model | From | To | States | Time | Memory |\n|---|---|---|--:|--:|--:|");
    for pair in instances.chunks_exact(2) {
        let runs: Vec<_> = (0..2 * RUNS + 1).map(|_| [probity(&pair[0]), probity(&pair[1])]).collect();
        let [small, large] = [0, 1].map(|side| typical(runs.iter().map(|run| run[side].1)));
        let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
        let (name, states) = (pair[0].name(), runs[0][1].0 / runs[0][0].0);
        println!(
            "| {name} | {} | {} | ×{states:.1} | ×{time:.1} | ×{memory:.1} |",
            pair[0].constants, pair[1].constants
        );
    }
}
