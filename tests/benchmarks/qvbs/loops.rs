//! The engine's parts, timed in this process: building on one thread and on two, and the hot loops beside memory.

use std::hint::black_box;
use std::time::Instant;

use probity_engine::Budget;
use probity_engine::matrix::StateId;
use probity_engine::solve::{Effort, Objective, solve, step};
use probity_engine::space::{Scope, StateSpace};
use probity_model::{Bounds, Direction, Job};
use probity_semantics::settings::Settings;
use probity_semantics::{Database, Db, checks, lower, normalise_path};
use probity_syntax::Language;

use crate::{Instance, geometric_mean, median};

const RUNS: usize = 9;

fn job(instance: &Instance) -> Job {
    let (db, mut settings) = (Database::default(), Settings::default());
    settings.model = Some(normalise_path(&instance.model));
    if !instance.constants.is_empty() {
        settings.set("const", instance.constants).unwrap();
    }
    let checks = checks(&db, db.file(&normalise_path(&instance.properties), Language::Properties), settings);
    let check = checks.iter().find(|check| check.name.as_deref() == Some(instance.property)).unwrap();
    lower(&db, check, &check.settings.constants.fixed()).unwrap()
}

fn build(job: &Job, threads: usize) -> StateSpace {
    StateSpace::build(job.program.clone(), &Scope::of(&job.property), &Budget { threads, ..Budget::default() }).unwrap()
}

fn seconds<T>(task: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _result = black_box(task());
    start.elapsed().as_secs_f64()
}

fn typical_seconds<T>(task: impl Fn() -> T) -> f64 {
    median((0..RUNS).map(|_| seconds(&task)))
}

pub fn threads(instances: &[Instance]) {
    println!("| Instance | One thread, ms | Two | Ratio |\n|---|--:|--:|--:|");
    let mut ratios = Vec::new();
    for instance in instances {
        let job = job(instance);
        let (one, two) = (build(&job, 1), build(&job, 2));
        let row = |space: &StateSpace, state| (space.values(state), space.matrix().successors(state).to_vec());
        assert!(one.matrix().states().all(|state| row(&one, state) == row(&two, state)), "the numbering differs");
        drop((one, two));
        let runs: Vec<_> = (0..RUNS).map(|_| [1, 2].map(|threads| seconds(|| build(&job, threads)))).collect();
        let [one, two] = [0, 1].map(|side| 1e3 * median(runs.iter().map(|run| run[side])));
        ratios.push(one / two);
        println!("| {} | {one:.0} | {two:.0} | {:.2} |", instance.name(), one / two);
    }
    println!("\nGeometric mean: {:.2}.", geometric_mean(&ratios));
}

/// On one thread. A loop's bytes are the least that it must read and write.
pub fn bandwidth(instances: &[Instance]) {
    const STEPS: u64 = 50;
    let words: Vec<u64> = (0..1 << 25).collect();
    let streaming = size_of_val(&words[..]) as f64 / typical_seconds(|| black_box(&words).iter().sum::<u64>()) / 1e9;
    let scattered = |at: u64| words[(at.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 39) as usize];
    let random = typical_seconds(|| (0..1_000_000).map(scattered).sum::<u64>()) * 1e3;
    println!(
        "Memory: {streaming:.1} GB/s in order, and {random:.1} ns for each of many independent reads at random.\n"
    );
    println!("| Loop | Instance | ns a transition | GB/s | Of the bandwidth |\n|---|---|--:|--:|--:|");
    for instance in instances.iter().filter(|it| ["reliable", "c2"].contains(&it.property)) {
        let (job, budget) = (job(instance), Budget::default());
        let space = build(&job, 1);
        let (matrix, count) = (space.matrix(), space.state_count());
        let row = |name: &str, seconds: f64, bytes: usize| {
            let (each, rate) = (seconds * 1e9 / matrix.entry_count() as f64, bytes as f64 / seconds / 1e9);
            println!("| {name} | {} | {each:.1} | {rate:.1} | {:.0}% |", instance.name(), 100.0 * rate / streaming);
        };
        // Each transition brings a line of the table into the cache.
        row("Exploring", typical_seconds(|| build(&job, 1)), space.bytes() + 64 * matrix.entry_count());
        if matrix.choice_count() == count {
            let objective = Objective { direction: Direction::Max, rewards: None, forever: Bounds::ZERO };
            let fixed = |state: StateId| (!space.is_explored(state)).then_some(Bounds::ONE);
            let effort = Effort { precision: 1e-6, sweeps: None };
            let pass = || solve(matrix, &objective, fixed, effort, &mut budget.meter());
            row("Solving without cycles", typical_seconds(pass), matrix.bytes() + 40 * count);
        } else {
            let last: Vec<Bounds> = (0..count).map(|state| Bounds::point(1.0 / (1 + state % 97) as f64)).collect();
            let steps =
                |steps| step(matrix, last.clone(), steps, (Direction::Max, None), |_| None, &mut budget.meter());
            let each = (typical_seconds(|| steps(5 + STEPS)) - typical_seconds(|| steps(5))) / STEPS as f64;
            row("A bounded step", each, 4 * matrix.entry_count() + 36 * count);
        }
    }
}
