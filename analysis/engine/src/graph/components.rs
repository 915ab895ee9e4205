//! Strongly connected components, by Pearce's variant of Tarjan's algorithm, without recursion.

use std::ops::Range;

use crate::matrix::StateId;
use crate::prefetch::prefetch;
use crate::{Meter, Stop};

/// A component comes after all that it can reach. Inside one, states are in depth-first postorder,
/// which is a good order for iterating.
pub struct Components {
    states: Vec<StateId>,
    /// The places in `states` of the components with more than one state.
    cycles: Vec<Range<u32>>,
}

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// Passes each component of the graph on `count` states to `visit` as soon as it is found, while its rows are in
/// the cache. The order is that of [`Components`].
///
/// `roots` must list every included state. The more of a root's successors come before it, the less searching.
#[inline]
pub fn for_each_component<'a>(
    is_included: impl ExactSizeIterator<Item = bool>,
    roots: impl Iterator<Item = StateId>,
    successors: impl Fn(StateId) -> &'a [StateId],
    meter: &mut Meter,
    mut visit: impl FnMut(&[StateId], &mut Meter) -> Result<(), Stop>,
) -> Result<(), Stop> {
    // The least visit number that a state is known to reach among unfinished states.
    let mut lowest: Vec<u32> = is_included.map(|is_included| if is_included { UNSEEN } else { DONE }).collect();
    let (mut path, mut waiting) = (Vec::<(StateId, u32, &[StateId])>::new(), Vec::<StateId>::new());
    let mut visits = 0;
    for root in roots {
        if lowest[root.index()] != UNSEEN {
            continue;
        }
        visits += 1;
        let (mut state, mut number, mut least, mut rest) = (root, visits, visits, successors(root));
        lowest[root.index()] = number;
        loop {
            while let Some((&next, after)) = rest.split_first() {
                let known = lowest[next.index()];
                if known != UNSEEN {
                    (least, rest) = (least.min(known), after);
                    continue;
                }
                lowest[state.index()] = least;
                path.push((state, number, after));
                visits += 1;
                (state, number, least, rest) = (next, visits, visits, successors(next));
                lowest[next.index()] = number;
                rest.iter().for_each(|next| prefetch(&lowest[next.index()]));
                meter.spend(10 + rest.len())?;
            }
            if least < number {
                lowest[state.index()] = least;
                waiting.push(state);
            } else {
                let first = waiting.iter().rposition(|it| lowest[it.index()] < number).map_or(0, |it| it + 1);
                waiting.push(state);
                waiting[first..].iter().for_each(|member| lowest[member.index()] = DONE);
                meter.spend(10)?;
                visit(&waiting[first..], meter)?;
                waiting.truncate(first);
            }
            let Some(caller) = path.pop() else { break };
            (state, number, rest) = caller;
            least = least.min(lowest[state.index()]);
        }
    }
    Ok(())
}

impl Components {
    /// The components of the graph on those of `count` states that are included.
    pub fn new<'a>(
        count: usize,
        is_included: impl Fn(StateId) -> bool,
        successors: impl Fn(StateId) -> &'a [StateId],
        meter: &mut Meter,
    ) -> Result<Components, Stop> {
        let (states, mut result) = (|| (0..count as u32).map(StateId), Components { states: vec![], cycles: vec![] });
        // Later states tend to be successors of earlier ones.
        for_each_component(states().map(is_included), states().rev(), successors, meter, |component, _| {
            let start = result.states.len() as u32;
            result.states.extend_from_slice(component);
            result.cycles.extend((component.len() > 1).then_some(start..result.states.len() as u32));
            Ok(())
        })?;
        Ok(result)
    }

    pub fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        let (mut at, mut cycles) = (0, self.cycles.iter().peekable());
        std::iter::from_fn(move || {
            let start = at;
            at = cycles.next_if(|cycle| cycle.start as usize == start).map_or(start + 1, |cycle| cycle.end as usize);
            self.states.get(start..at)
        })
    }

    /// The components with more than one state.
    pub fn cycles(&self) -> impl Iterator<Item = &[StateId]> {
        self.cycles.iter().map(|cycle| &self.states[cycle.start as usize..cycle.end as usize])
    }
}
