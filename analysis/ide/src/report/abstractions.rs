//! What an abstraction adds to a result's words.

use probity_abstraction::refinement::is_in_complete_fragment;
use probity_checks::Outcome;
use probity_model::{Basis, Engine, Job, ProgramKind, Type};
use probity_semantics::Diagnostic;

use super::expression::conditions;
use super::numbers::counted;

pub(super) fn solver_help(problem: &str) -> &'static str {
    if problem.ends_with("not found") {
        return "install Z3, for example with `pip install z3-solver`; it is found on PATH, or where PROBITY_Z3 or the \
                setting `probity.z3` says";
    }
    "see that `z3 --version` works, or use `abstract-from: states`, which needs no solver"
}

/// `24 abstract states from the program, after 3 refinements`
pub fn summary(outcome: &Outcome) -> Option<String> {
    let states = outcome.size?.states;
    if outcome.engine == Some(Engine::Unfold) {
        let rounds = outcome.trail.as_ref().map_or(outcome.refinements + 1, |trail| trail.rounds.len());
        return Some(format!("{} unfolded in {}", counted(states, "state"), counted(rounds, "round")));
    }
    let trail = outcome.trail.as_ref()?;
    let from = match (trail.basis, outcome.concrete_size) {
        (Some(Basis::States), Some(concrete)) => format!("for {}", counted(concrete.states, "state")),
        _ => "from the program".to_owned(),
    };
    let refinements =
        if trail.refinements() == 0 { "no refinement".to_owned() } else { counted(trail.refinements(), "refinement") };
    Some(format!("{} {from}, after {refinements}", counted(states, "abstract state")))
}

/// Adds the block to blame and a missing solver to the reason for an `unknown`.
pub(super) fn with_remarks(mut cause: Diagnostic, job: &Job, outcome: &Outcome) -> Diagnostic {
    let trail = outcome.trail.as_ref().filter(|trail| trail.basis.is_some());
    if let Some(block) = trail.and_then(|trail| trail.blamed.as_ref()) {
        let how = match block.behaviours {
            Some(count) if count > 1 => format!(": its states move in {count} different ways"),
            Some(_) => String::new(),
            None => ": its moves are not known".to_owned(),
        };
        cause
            .notes
            .push(format!("the block to blame is `{}`{how}", conditions(&job.program, &block.conditions, "true")));
    }
    if let Some(problem) = &outcome.solver_problem {
        cause.notes.push(format!("refinement might have decided it, but {problem}; {}", solver_help(problem)));
    }
    cause
}

/// Whether unfolding is bound to decide the property, where that engine is at work.
pub fn completeness(job: &Job, outcome: &Outcome) -> Option<&'static str> {
    let is_unfolded = job.engine == Engine::Unfold || outcome.engine == Some(Engine::Unfold);
    if !is_unfolded || job.property.ty() != Type::Bool || job.extension().is_some() {
        return None;
    }
    Some(match is_in_complete_fragment(&job.property) {
        _ if job.program.kind != ProgramKind::Chain => {
            "Unfolding gives sound bounds on an MDP, but is only known to be complete on chains."
        }
        [true, true] => "This formula and its negation are in PCTL>, so unfolding will decide it, given time.",
        [true, false] => {
            "This formula is in PCTL>: if it holds, unfolding will prove it, given time. It may never refute it."
        }
        [false, true] => {
            "This formula's negation is in PCTL>: if it fails, unfolding will refute it, given time. It may never prove it."
        }
        [false, false] => {
            "Neither this formula nor its negation is in PCTL>, so on an infinite chain unfolding may never decide it."
        }
    })
}
