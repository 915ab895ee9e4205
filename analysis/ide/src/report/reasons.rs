//! Words why a check that has ended has no settled answer, and what to try.

use probity_checks::{Limits, Reason};
use probity_engine::{Phase, Stop};
use probity_model::{Engine, Job};
use probity_semantics::{Code, Diagnostic, Location};

use super::{abstractions, numbers};

pub(crate) fn unsettled(reason: &Reason, job: &Job, limits: Limits, place: Location) -> Diagnostic {
    let (code, message, help) = match reason {
        Reason::Stopped(Stop::Cancelled, Phase::Exploring, 0) => {
            (Code::Unknown, "cancelled before any state was found".to_owned(), None)
        }
        Reason::Stopped(stop, phase, states) => {
            let doing = match phase {
                Phase::Exploring => format!("after finding {}", numbers::counted(*states, "state")),
                Phase::Solving => "while solving".to_owned(),
                Phase::Comparing => "while comparing states".to_owned(),
                Phase::Refining if job.sights.is_some() => "while searching the modules' strategies".to_owned(),
                Phase::Refining if job.engine == Engine::Unfold => {
                    format!("after unfolding {}", numbers::counted(*states, "state"))
                }
                Phase::Refining => format!("while refining {}", numbers::counted(*states, "abstract state")),
                Phase::SolvingExactly => "while solving in fractions".to_owned(),
            };
            let (what, key) = match (stop, limits.time) {
                (Stop::Cancelled, _) => ("cancelled".to_owned(), None),
                (Stop::Time, Some(time)) => {
                    (format!("the time limit of {} ran out", numbers::time_limit(time)), Some("time-limit"))
                }
                (Stop::Memory, _) => {
                    (format!("the memory limit of {} ran out", numbers::memory(limits.bytes)), Some("memory-limit"))
                }
                (Stop::Size, _) => ("a fixed limit on the number of transitions was reached".to_owned(), None),
                (Stop::Time | Stop::Work, _) => ("the check gave up".to_owned(), None),
            };
            let other = match phase {
                Phase::Exploring if job.program.has_unbounded_variable() => {
                    "bound the model's `int` variables, which may give it infinitely many states"
                }
                Phase::Exploring => "try smaller constants",
                Phase::Comparing if job.inquiry.is_some() => "give the structure fewer moves and options",
                Phase::Comparing if job.trial.is_some() => "compare smaller automata",
                Phase::Solving | Phase::SolvingExactly if job.trial.is_some() => "try a smaller chain or automaton",
                Phase::Comparing => "use the engine `direct`",
                Phase::Refining if job.engine == Engine::Unfold => {
                    "try the engine `game`, which can reason about states that are never found"
                }
                Phase::Refining if job.sights.is_some() => {
                    "ask for a threshold; under partial information, a search may never end"
                }
                Phase::Refining => "give `predicates` that tell the blocks to blame apart",
                _ if job.engine == Engine::Exact => "use the engine `direct`",
                _ => "ask for less `precision`",
            };
            (Code::Unknown, format!("{what} {doing}"), key.map(|key| format!("raise `{key}`, or {other}")))
        }
        Reason::Irrational if job.property.has_time_bound() => {
            let message =
                "floating point cannot make the bounds narrow enough, and a time bound rules out fractions".to_owned();
            (
                Code::Unknown,
                message,
                Some("a threshold may be the very value; otherwise ask for less `precision`".to_owned()),
            )
        }
        Reason::Stiff => {
            let message =
                "the chain is too stiff: its fastest state jumps too often in this time, and it does not settle"
                    .to_owned();
            let help =
                "shorten the time, or slow the fastest rates; with a `time-limit`, up to 10^9 jumps are followed";
            (Code::Unknown, message, Some(help.to_owned()))
        }
        Reason::Unbounded => {
            let message =
                "only a lower bound is proved, as the rewards of states that were not unfolded may be any size"
                    .to_owned();
            (
                Code::Unknown,
                message,
                Some("give the model's `int` variables ranges, or ask for a threshold below this".to_owned()),
            )
        }
        Reason::Irrational => {
            let message =
                "the bounds are too wide, and irrational or very long numbers rule out exact arithmetic".to_owned();
            (Code::Unknown, message, Some("write the results of `pow` and `log` as decimals".to_owned()))
        }
        Reason::Negligible => {
            let message = "the value is too near zero for floating point to give its digits".to_owned();
            let help = "the engine `exact` computes it, given time, unless it has irrational or very long numbers";
            (Code::Unknown, message, (!job.property.has_time_bound()).then(|| help.to_owned()))
        }
        Reason::Indefinite => {
            let is_number = job.property.ty() != probity_model::Type::Bool;
            let what = if is_number { "allows more than one value" } else { "does not decide this" };
            let help = "its evidence shows the strategies that disagree, and so the states to refine".to_owned();
            (Code::Unknown, format!("the structure {what}"), Some(help))
        }
        Reason::Inconsistent => {
            let message = "the game both demands and forbids this, so it abstracts no model".to_owned();
            (Code::Inconsistent, message, Some("a label that is marked `!` must hold and may not".to_owned()))
        }
        Reason::Coarse if job.sights.is_some() => {
            let message = "the best scheduler found uses hidden state, and refinement is off".to_owned();
            (Code::Unknown, message, Some("remove `refine: off`".to_owned()))
        }
        Reason::Coarse => {
            let help = "add `predicates`, or remove `refine: off`".to_owned();
            (Code::Unknown, "the abstraction is too coarse, and refinement is off".to_owned(), Some(help))
        }
        Reason::Exhausted => {
            let message = "the bounds are too wide, and refinement has found nothing more to split".to_owned();
            (Code::Unknown, message, Some("irrational or huge numbers in a command may be the cause; try `abstract-from: states`, or the engine `unfold`".to_owned()))
        }
        Reason::Solver(problem) => {
            (Code::Unknown, problem.clone(), Some(abstractions::solver_help(problem).to_owned()))
        }
        Reason::Unsupported(message) => (Code::Unsupported, message.clone(), None),
        Reason::Internal(message) => (
            Code::Internal,
            format!("the check failed inside Probity: {message}"),
            Some("please report this bug".to_owned()),
        ),
        Reason::Unfinished => (Code::Unknown, "the check ended with bounds that are too wide".to_owned(), None),
        Reason::Fault(_) | Reason::EmbeddedFault(..) => (Code::Unknown, "the check ended at a fault".to_owned(), None),
    };
    Diagnostic { help, ..Diagnostic::new(code, place, message) }
}
