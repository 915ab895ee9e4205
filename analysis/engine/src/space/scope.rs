//! How much of a state space a property needs.

use probity_model::{Accumulation, Expr, Path, Payoff, Query, Steps};
use rustc_hash::FxHashSet;

/// Which states keep their moves. The others only loop.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scope {
    /// A state in which this holds has decided the property.
    pub stop: Expr,
    /// A state this many steps from the start, or more, is too far to matter.
    pub horizon: Option<u64>,
}

impl Scope {
    pub fn everything() -> Scope {
        Scope { stop: Expr::literal(false), horizon: None }
    }

    /// Enough to give the property's value in the initial states.
    pub fn of(property: &Expr) -> Scope {
        // A filter over the initial states needs what its value does.
        let (mut open, mut seen, mut parts) = (vec![property], FxHashSet::default(), Vec::new());
        while let Some(expr) = open.pop() {
            for query in expr.leaves().into_iter().filter(|leaf| seen.insert(*leaf)).filter_map(Expr::as_query) {
                match query {
                    Query::Filter { value, states, .. } if matches!(states.as_query(), Some(Query::Initial)) => {
                        open.push(value)
                    }
                    _ => parts.push(Scope::of_query(query)),
                }
            }
        }
        Scope::covering(parts)
    }

    /// Enough for each of `parts`.
    pub fn covering(parts: impl IntoIterator<Item = Scope>) -> Scope {
        let parts: Vec<Scope> = parts.into_iter().collect();
        let horizon = parts.iter().try_fold(0, |most: u64, part| Some(most.max(part.horizon?)));
        Scope {
            stop: Expr::all(probity_model::FxIndexSet::from_iter(parts.into_iter().map(|part| part.stop))),
            horizon,
        }
    }

    fn of_query(query: &Query) -> Scope {
        let within = |steps: u64| Scope { horizon: Some(steps), ..Scope::everything() };
        let measure = match query {
            Query::Initial => return Scope { stop: Expr::literal(true), horizon: Some(0) },
            Query::Deadlock => return within(1),
            Query::Measure(measure) if !measure.operands().into_iter().any(Expr::has_query) => measure,
            _ => return Scope::everything(),
        };
        match &measure.payoff {
            Payoff::Probability(Path::Next(_)) | Payoff::Timed(Path::Next(_), _) => within(1),
            Payoff::Timed(Path::Until { left, right, .. }, window) => {
                let at_once = window.from.is_none().then(|| right.clone());
                Scope { stop: Expr::any(at_once.into_iter().chain([left.negation()])), horizon: None }
            }
            Payoff::Probability(Path::Until { left, right, steps: Steps { from: 0, to }, .. }) => {
                Scope { stop: Expr::any([right.clone(), left.negation()]), horizon: *to }
            }
            Payoff::Probability(Path::Until { left, steps, .. }) => Scope { horizon: steps.to, stop: left.negation() },
            Payoff::Reward(_, Accumulation::Until(goal)) => Scope { stop: goal.clone(), horizon: None },
            Payoff::Reward(_, Accumulation::Steps(steps) | Accumulation::Instant(steps)) => within(*steps),
            Payoff::Linear(_) | Payoff::LongRun(_) | Payoff::Reward(..) => Scope::everything(),
        }
    }
}
