//! Runs checks: the choice of engine, the caches, budgets and cancellation.
//!
//! Invariant: a result is found by the content of its job, so nothing is computed twice, whatever
//! happened to the text. A check that is stopped or panics ends as a result, with the bounds that it
//! had proved.
//!
//! The `runner` starts the checks in the order of their `queue`, which share their state `spaces` and each end as an `outcome`. A property of a PRISM
//! model goes to its engine: `direct`, `quotients`, `abstractions` or `frontiers`, among which `auto` chooses. `partial`
//! is for partial information, `inquiries` for structures and `trials` for automata. `certificates` makes sure that a certificate can be checked.

mod abstractions;
mod auto;
mod certificates;
mod direct;
mod frontiers;
mod inquiries;
mod outcome;
mod partial;
mod queue;
mod quotients;
mod runner;
mod solver;
mod spaces;
mod trials;

pub use outcome::{Outcome, Reason, Size, Verdict};
pub use runner::{Goal, Limits, Request, Runner, Statistics, Status};
pub use solver::validate_solver;
pub use trials::{Hearing, Winner};
