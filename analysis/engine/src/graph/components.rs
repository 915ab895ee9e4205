//! Strongly connected components, by Pearce's variant of Tarjan's algorithm, without recursion.

use std::ops::Range;

use crate::matrix::StateId;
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

impl Components {
    /// The components of the graph on those of `count` states that are included.
    pub fn new<'a>(
        count: usize,
        is_included: impl Fn(StateId) -> bool,
        successors: impl Fn(StateId) -> &'a [StateId],
        meter: &mut Meter,
    ) -> Result<Components, Stop> {
        // The least visit number that a state is known to reach among unfinished states.
        let mut lowest: Vec<u32> =
            (0..count as u32).map(|it| if is_included(StateId(it)) { UNSEEN } else { DONE }).collect();
        let mut result = Components { states: Vec::with_capacity(count), cycles: Vec::new() };
        let (mut path, mut waiting) = (Vec::<(StateId, u32, &[StateId])>::new(), Vec::<StateId>::new());
        let mut visits = 0;
        // Later states tend to be successors of earlier ones, so in this order most need no search.
        for root in (0..count as u32).rev().map(StateId) {
            if lowest[root.index()] != UNSEEN {
                continue;
            }
            let mut entering = Some(root);
            loop {
                let (state, number, mut rest) = match entering.take() {
                    Some(state) => {
                        visits += 1;
                        lowest[state.index()] = visits;
                        meter.spend(10 + successors(state).len())?;
                        (state, visits, successors(state))
                    }
                    None => match path.pop() {
                        Some(frame) => frame,
                        None => break,
                    },
                };
                let mut least = lowest[state.index()];
                while let Some((next, after)) = rest.split_first().filter(|(next, _)| lowest[next.index()] != UNSEEN) {
                    (least, rest) = (least.min(lowest[next.index()]), after);
                }
                lowest[state.index()] = least;
                if let Some(&next) = rest.first() {
                    path.push((state, number, rest));
                    entering = Some(next);
                } else if least < number {
                    waiting.push(state);
                } else {
                    let start = result.states.len();
                    let first_member =
                        waiting.iter().rposition(|it| lowest[it.index()] < number).map_or(0, |it| it + 1);
                    if first_member < waiting.len() {
                        result
                            .states
                            .extend(waiting.drain(first_member..).inspect(|member| lowest[member.index()] = DONE));
                        result.cycles.push(start as u32..result.states.len() as u32 + 1);
                    }
                    lowest[state.index()] = DONE;
                    result.states.push(state);
                }
            }
        }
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
