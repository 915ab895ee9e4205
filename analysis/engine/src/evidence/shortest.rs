//! A shortest path to a fault, whichever engine found the fault.
//!
//! Unfolding follows the likeliest paths, an abstraction its own, and `direct` does not go past the states that decide
//! the property. So none of their paths need be a shortest one of the model.

use std::sync::Arc;

use probity_model::{FxIndexMap, Program};

use crate::moves::affordable;
use crate::space::initial_states;
use crate::{Budget, Failure, Fault};

/// Some tens of thousands of states. An error message should not have to wait for more.
const MOST_WORK: u64 = 100_000_000;

/// Gives the fault a shortest path to its state, if a brief search finds one. Otherwise its path stays.
pub fn shorten_path(program: &Arc<Program>, fault: &mut Fault, budget: &Budget) {
    fault.is_shortest |= fault.path.len() <= 1;
    if !fault.is_shortest
        && let Ok(Some(path)) = breadth_first(program, &fault.path[fault.path.len() - 1], budget)
    {
        fault.path = path;
        fault.is_shortest = true;
    }
}

/// A state that is itself at fault has no successors.
fn breadth_first(program: &Arc<Program>, goal: &[i64], budget: &Budget) -> Result<Option<Vec<Vec<i64>>>, Failure> {
    let mut meter = budget.meter().limited_to(MOST_WORK);
    let mut parents: FxIndexMap<Vec<i64>, Option<usize>> =
        initial_states(program, budget)?.into_iter().map(|state| (state, None)).collect();
    let mut next = 0;
    while !parents.contains_key(goal) {
        let Some((state, _)) = parents.get_index(next) else { return Ok(None) };
        let moves = affordable(program, state, &mut meter)?.unwrap_or_default();
        for outcome in moves.into_iter().flat_map(|it| it.outcomes) {
            parents.entry(outcome.state).or_insert(Some(next));
        }
        meter.fits(parents.len() * (80 + 8 * goal.len()))?;
        next += 1;
    }
    let places = std::iter::successors(parents.get_index_of(goal), |&place| parents[place]);
    let mut path: Vec<Vec<i64>> = places.filter_map(|place| Some(parents.get_index(place)?.0.clone())).collect();
    path.reverse();
    Ok(Some(path))
}
