//! Recognises a strongly connected component whose states all have one probability, before any equations are built.
//!
//! That is so where every way out is worth the same, and the scheduler has to leave or wants to. It is the usual
//! case for liveness properties, whose components are often most of the model.

use super::number::Number;
use super::system::Source;
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// `place_of` gives the place in `states` of those that are there.
pub(super) fn value<N: Number>(
    source: &Source<N>,
    states: &[StateId],
    place_of: impl Fn(StateId) -> Option<StateId>,
    is_chain: bool,
    meter: &mut Meter,
) -> Result<Option<N>, Stop> {
    let Source { matrix, objective, values } = source;
    if objective.rewards.is_some() {
        return Ok(None);
    }
    let mut common = None;
    for (place, &state) in states.iter().enumerate() {
        matrix.prefetch(&states[place..]);
        meter.spend(4 + matrix.successors(state).len())?;
        for target in matrix.successors(state).iter().filter(|&&target| place_of(target).is_none()) {
            if *common.get_or_insert(&values[target.index()]) != &values[target.index()] {
                return Ok(None);
            }
        }
    }
    // Equal bounds may stand for different values, but any average of those lies within them too.
    let Some(common) = common else { return Ok(Some(objective.forever.clone())) };
    let wants_to_leave = common.clone().best(objective.forever.clone(), objective.direction) == *common;
    if is_chain || wants_to_leave {
        return Ok(Some(common.clone()));
    }

    // A state has to leave if each of its choices may lead outside, or to a state that has to.
    let (mut may_stay, mut open, mut work_left) = (vec![true; states.len()], states.to_vec(), 8 * states.len());
    while let Some(left) = work_left.checked_sub(open.len()) {
        let before = open.len();
        meter.spend(20 * before)?;
        open.retain(|&state| {
            let is_open = |target: &StateId| place_of(*target).is_some_and(|place| may_stay[place.index()]);
            let stays = matrix.choices(state).any(|choice| matrix.targets(choice).iter().all(is_open));
            place_of(state).inspect(|place| may_stay[place.index()] = stays);
            stays
        });
        if open.len() == before {
            break;
        }
        work_left = left;
    }
    Ok(open.is_empty().then(|| common.clone()))
}
