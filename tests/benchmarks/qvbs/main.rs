//! Checks of the Quantitative Verification Benchmark Set: `cargo bench --bench qvbs -- CHECKOUT [SECTION…]`.

#[cfg(target_os = "linux")]
#[path = "../../../server/src/allocator.rs"]
mod allocator;
mod engines;
mod loops;
mod processes;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub struct Instance {
    pub model: PathBuf,
    pub properties: PathBuf,
    pub property: &'static str,
    pub constants: &'static str,
    pub result: Option<f64>,
}

const OWN_FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/benchmarks/qvbs");
const SECTIONS: [&str; 9] = ["main", "others", "ctmc", "ltl", "growth", "engines", "huge", "threads", "loops"];

impl Instance {
    pub fn name(&self) -> String {
        format!("{} {}", self.model.file_stem().unwrap_or_default().display(), self.property)
    }
}

/// Those of a group that the checkout has.
fn instances(root: &Path, group: &str) -> Vec<Instance> {
    let read = |line: &'static str| match line.split(' ').collect::<Vec<_>>()[..] {
        [own, folder, model, properties, property, constants, result] if own == group => Some(Instance {
            model: root.join(folder).join(model),
            properties: if group == "ltl" { Path::new(OWN_FOLDER).into() } else { root.join(folder) }.join(properties),
            property,
            constants: constants.trim_start_matches('-'),
            result: result.parse().ok(),
        }),
        _ => None,
    };
    let (present, absent): (Vec<_>, Vec<_>) =
        include_str!("instances.txt").lines().filter_map(read).partition(|instance| instance.model.is_file());
    absent.iter().for_each(|instance| eprintln!("left out, as it is not there: {}", instance.model.display()));
    present
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let Some((checkout, wanted)) = arguments.split_first().filter(|it| it.1.iter().all(|it| SECTIONS.contains(&&**it)))
    else {
        eprintln!("usage: cargo bench --bench qvbs -- CHECKOUT [{}]", SECTIONS.join("|"));
        return ExitCode::from(if arguments.is_empty() { 0 } else { 2 });
    };
    // Cargo runs a benchmark in its package's folder, and leaves the user's in this variable.
    let checkout = Path::new(&std::env::var_os("PWD").unwrap_or_default()).join(checkout);
    let Some(root) = [checkout.join("benchmarks"), checkout.clone()].into_iter().find(|it| it.join("mdp").is_dir())
    else {
        eprintln!("{} has neither `benchmarks/mdp` nor `mdp`", checkout.display());
        return ExitCode::from(2);
    };
    // A child's peak memory is at least its parent's, so the sections that run in this process come last.
    for section in SECTIONS.into_iter().filter(|section| wanted.is_empty() || wanted.iter().any(|it| it == section)) {
        println!("\n{section}\n");
        match section {
            "growth" => processes::growth(&instances(&root, section)),
            "engines" => engines::side_by_side(&instances(&root, section)),
            "huge" => engines::beyond_direct(&instances(&root, section)),
            "threads" => loops::threads(&instances(&root, "main")),
            "loops" => loops::bandwidth(&instances(&root, "main")),
            _ => processes::beside_storm(&instances(&root, section)),
        }
    }
    ExitCode::SUCCESS
}
