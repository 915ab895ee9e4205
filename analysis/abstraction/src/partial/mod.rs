//! Probabilities under schedulers that decide for each module by what that module has seen (Giro and Rabe).
//!
//! Invariant: one end of the interval is the total-information value of systems that keep every partial-information
//! scheduler, and the other is the value of one such scheduler.
//!
//! `knowledge` says what each module sees and decides in the state space, which becomes a `system`. That is `solved`
//! under total information, and its scheduler searched for `conflicts`. Two things remove a conflict, and the `search`
//! gives them equal work: the paper's split of a local state, which also closes cycles, and a branch on what a module does
//! after one history, which keeps the systems small.

mod conflicts;
mod knowledge;
mod search;
mod solved;
mod system;

use std::sync::Arc;

use probity_engine::evidence::Step;
use probity_model::{CommandId, Direction, Expr, Measure, Path, Payoff, Query, Real, Refine};
pub use search::search;

/// What is to be found.
pub struct Quest<'a> {
    pub direction: Direction,
    /// Its operands have no queries.
    pub path: &'a Path,
    pub rule: Refine,
    pub splits: bool,
    pub branches: bool,
}

/// The best that has been proved.
#[derive(Clone, Debug, PartialEq)]
pub struct Findings {
    /// The value lies from the first to the second.
    pub ends: [Real; 2],
    /// What a scheduler that sees everything achieves.
    pub total: Real,
    /// How the first such scheduler that was found uses what is hidden, if it does.
    pub cheat: Option<Arc<Cheat>>,
    /// What the modules do in the best scheduler that does not, the shortest histories first.
    pub habits: Arc<[Habit]>,
    pub has_all_habits: bool,
    pub splits: usize,
    pub branches: usize,
    /// Of the largest system that was solved.
    pub states: usize,
}

/// Two paths that look alike to a module, after which it takes different commands.
#[derive(Clone, Debug, PartialEq)]
pub struct Cheat {
    pub module: usize,
    pub paths: [Vec<Step>; 2],
    pub commands: [CommandId; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Habit {
    pub module: usize,
    /// A state for each thing that the module has seen. Only its visible variables count.
    pub history: Vec<Vec<i64>>,
    pub command: CommandId,
}

impl<'a> Quest<'a> {
    /// `None` for rewards, and where a probability is nested in another.
    pub fn new(measure: &'a Measure, rule: Refine) -> Option<Quest<'a>> {
        let Payoff::Probability(path) = &measure.payoff else { return None };
        let is_flat = measure.operands().iter().all(|it| is_local(it));
        is_flat.then_some(Quest { direction: measure.direction, path, rule, splits: true, branches: true })
    }
}

/// Whether a state decides it alone.
fn is_local(formula: &Expr) -> bool {
    formula
        .parts(|_| true)
        .iter()
        .filter_map(|part| part.as_query())
        .all(|it| matches!(it, Query::Initial | Query::Deadlock))
}
