//! Runs checks: the choice of engine, the caches, budgets and cancellation.
//!
//! Invariant: a result is found by the content of its job, so nothing is computed twice, whatever
//! happened to the text. A check that is stopped or panics ends as a result, with the bounds that it
//! had proved.

mod direct;
mod inquiries;
mod outcome;
mod quotients;
mod runner;
mod spaces;

pub use outcome::{Outcome, Reason, Size, Verdict};
use probity_model::Engine;
pub use runner::{Goal, Limits, Request, Runner, Statistics, Status};

/// The engines that can be asked for.
pub const ENGINES: [Engine; 4] = [Engine::Auto, Engine::Direct, Engine::Exact, Engine::Bisimulation];
