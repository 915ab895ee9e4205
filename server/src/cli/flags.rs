//! The flags that override directives of the same name.

use std::path::PathBuf;

use clap::Args;
use probity_semantics::normalise_path;
use probity_semantics::settings::Settings;
use probity_syntax::{Span, lookalikes};

#[derive(Args, Default)]
#[command(next_help_heading = "Settings, which override directives")]
pub struct Flags {
    /// The model
    #[arg(long, value_name = "PATH")]
    model: Option<PathBuf>,
    /// Values of undefined constants, such as N=16,p=1/3; a range such as N=2:2:10 checks each
    #[arg(long = "const", value_name = "NAME=VALUE,…")]
    constants: Vec<String>,
    /// auto, direct, exact, bisimulation, unfold, or an abstraction: game, menu, quotient, interval, modal, cartesian, cegar
    #[arg(long)]
    engine: Option<String>,
    /// The greatest relative error of a number [default: 1e-6]
    #[arg(long)]
    precision: Option<String>,
    /// For each check, such as 30s or 5m [default: none]
    #[arg(long, value_name = "TIME")]
    time_limit: Option<String>,
    /// For each check, such as 512MB [default: half of the machine's]
    #[arg(long, value_name = "SIZE")]
    memory_limit: Option<String>,
    /// An abstraction's starting partition, such as "x<2; x=0"
    #[arg(long, allow_hyphen_values = true, value_name = "CONDITION;…")]
    predicates: Option<String>,
    /// states, or program, which needs Z3 [default: states where they fit]
    #[arg(long, value_name = "SOURCE")]
    abstract_from: Option<String>,
    /// strategy, value or off; under partial information, shortest-projection, minimum-variable or off [default: the first]
    #[arg(long, value_name = "RULE")]
    refine: Option<String>,
    /// all, or partial-information, where each module decides by what it has seen [default: all]
    #[arg(long, value_name = "CLASS")]
    schedulers: Option<String>,
    /// The shared actions that a module controls, under partial information; may be repeated
    #[arg(long, value_name = "MODULE=ACTION,…")]
    control: Vec<String>,
}

/// Those of the flags that `lint` takes.
#[derive(Args)]
#[command(next_help_heading = "Settings, which override directives")]
pub struct LintFlags {
    /// The model of the property files
    #[arg(long, value_name = "PATH")]
    model: Option<PathBuf>,
    /// Values of undefined constants to explore with, such as N=16,p=1/3; a range such as N=2:2:10 explores each
    #[arg(long = "const", value_name = "NAME=VALUE,…", requires = "explore")]
    constants: Vec<String>,
    /// For each exploration, such as 30s or 5m [default: none]
    #[arg(long, value_name = "TIME", requires = "explore")]
    time_limit: Option<String>,
    /// For each exploration, such as 512MB [default: half of the machine's]
    #[arg(long, value_name = "SIZE", requires = "explore")]
    memory_limit: Option<String>,
}

impl LintFlags {
    pub fn settings(self) -> Result<Settings, String> {
        let LintFlags { model, constants, time_limit, memory_limit } = self;
        Flags { model, constants, time_limit, memory_limit, ..Flags::default() }.settings()
    }
}

impl Flags {
    pub fn settings(self) -> Result<Settings, String> {
        let mut settings = Settings::default();
        let given: [(&str, &[String]); 10] = [
            ("const", &self.constants),
            ("engine", self.engine.as_slice()),
            ("precision", self.precision.as_slice()),
            ("time-limit", self.time_limit.as_slice()),
            ("memory-limit", self.memory_limit.as_slice()),
            ("predicates", self.predicates.as_slice()),
            ("abstract-from", self.abstract_from.as_slice()),
            ("refine", self.refine.as_slice()),
            ("schedulers", self.schedulers.as_slice()),
            ("control", &self.control),
        ];
        for (key, values) in given {
            for value in values {
                let pasted = || lookalikes::first_in(value, Span::from(0..value.len())).map(|it| it.message);
                settings.set(key, value).map_err(|problem| format!("in `--{key}`: {}", pasted().unwrap_or(problem)))?;
            }
        }
        settings.model = self.model.as_deref().map(normalise_path);
        Ok(settings)
    }
}
