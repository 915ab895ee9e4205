//! The graph of a decision process, and the sets of states that some scheduler can keep to or leave.

use std::ops::Range;

use crate::matrix::{Matrix, StateId};

/// States, their choices and the choices' targets. A choice may have no target.
pub trait DecisionGraph {
    fn state_count(&self) -> usize;
    fn choice_count(&self) -> usize;
    fn choices(&self, state: StateId) -> Range<usize>;
    fn targets(&self, choice: usize) -> &[StateId];
}

impl DecisionGraph for Matrix {
    fn state_count(&self) -> usize {
        self.state_count()
    }

    fn choice_count(&self) -> usize {
        self.choice_count()
    }

    fn choices(&self, state: StateId) -> Range<usize> {
        self.choices(state)
    }

    fn targets(&self, choice: usize) -> &[StateId] {
        self.targets(choice)
    }
}

/// The greatest set in which every state has an allowed choice whose targets are all in the set.
/// Takes every other choice out of `allowed`.
///
/// Sweeps do most of it where successors tend to come first. Only if they stop gaining are the edges reversed.
pub fn trap(graph: &impl DecisionGraph, allowed: &mut [bool]) -> Vec<bool> {
    let mut inside = vec![true; graph.state_count()];
    let mut members: Vec<StateId> = (0..inside.len()).map(StateId::new).collect();
    let mut work_left = 4 * members.len();
    while let Some(left) = work_left.checked_sub(members.len()) {
        let before = members.len();
        members.retain(|&state| {
            let mut stays = false;
            for choice in graph.choices(state) {
                allowed[choice] = allowed[choice] && graph.targets(choice).iter().all(|it| inside[it.index()]);
                stays |= allowed[choice];
            }
            inside[state.index()] = stays;
            stays
        });
        if members.len() == before {
            return inside;
        }
        work_left = left;
    }
    Predecessors::by(graph, |choice| allowed[choice]).trap(allowed)
}

/// A graph's edges backwards.
pub struct Predecessors<'a, G> {
    graph: &'a G,
    starts: Vec<u32>,
    choices: Vec<u32>,
    owners: Vec<StateId>,
}

impl<'a, G: DecisionGraph> Predecessors<'a, G> {
    pub fn new(graph: &'a G) -> Self {
        Predecessors::by(graph, |_| true)
    }

    /// Of the allowed choices alone.
    fn by(graph: &'a G, is_allowed: impl Fn(usize) -> bool) -> Self {
        let mut starts = vec![0u32; graph.state_count() + 2];
        (0..graph.choice_count())
            .filter(|&choice| is_allowed(choice))
            .flat_map(|choice| graph.targets(choice))
            .for_each(|target| starts[target.index() + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut choices = vec![0; starts[starts.len() - 1] as usize];
        let mut owners = Vec::with_capacity(graph.choice_count());
        for state in (0..graph.state_count()).map(StateId::new) {
            for choice in graph.choices(state) {
                owners.push(state);
                for target in if is_allowed(choice) { graph.targets(choice) } else { &[] } {
                    choices[starts[target.index() + 1] as usize] = choice as u32;
                    starts[target.index() + 1] += 1;
                }
            }
        }
        Predecessors { graph, starts, choices, owners }
    }

    /// The choices that may lead to `state`, each with the state that has it.
    pub fn of(&self, state: StateId) -> impl Iterator<Item = (StateId, usize)> {
        let choices = &self.choices[self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize];
        choices.iter().map(|&choice| (self.owners[choice as usize], choice as usize))
    }

    fn trap(&self, allowed: &mut [bool]) -> Vec<bool> {
        let states = || (0..self.graph.state_count()).map(StateId::new);
        let mut left: Vec<u32> =
            states().map(|state| allowed[self.graph.choices(state)].iter().filter(|it| **it).count() as u32).collect();
        let mut lost: Vec<StateId> = states().filter(|state| left[state.index()] == 0).collect();
        while let Some(state) = lost.pop() {
            for (owner, choice) in self.of(state) {
                if std::mem::take(&mut allowed[choice]) {
                    left[owner.index()] -= 1;
                    if left[owner.index()] == 0 {
                        lost.push(owner);
                    }
                }
            }
        }
        left.into_iter().map(|count| count > 0).collect()
    }

    /// Gives each state that can reach one with a choice in `picked`, by allowed choices, a choice that gets nearer.
    pub fn attract(&self, picked: &mut [Option<u32>], is_allowed: impl Fn(StateId, usize) -> bool) {
        self.attract_by(picked, |state, choice, _| is_allowed(state, choice));
    }

    /// Like [`Predecessors::attract`], where `is_allowed` is also told the target that is nearer.
    pub fn attract_by(&self, picked: &mut [Option<u32>], is_allowed: impl Fn(StateId, usize, StateId) -> bool) {
        let mut queue: Vec<StateId> =
            (0..picked.len()).filter(|&state| picked[state].is_some()).map(StateId::new).collect();
        let mut next = 0;
        while let Some(&state) = queue.get(next) {
            next += 1;
            for (owner, choice) in self.of(state) {
                if picked[owner.index()].is_none() && is_allowed(owner, choice, state) {
                    picked[owner.index()] = Some(choice as u32);
                    queue.push(owner);
                }
            }
        }
    }

    /// The states from which some scheduler of allowed choices takes, almost surely, one that is a goal.
    pub fn almost_sure(&self, mut allowed: Vec<bool>, is_goal: impl Fn(usize) -> bool) -> Vec<bool> {
        loop {
            let inside = self.trap(&mut allowed);
            let goal_of = |state| {
                self.graph.choices(state).find(|&choice| allowed[choice] && is_goal(choice)).map(|it| it as u32)
            };
            let mut picked: Vec<Option<u32>> = (0..inside.len()).map(StateId::new).map(goal_of).collect();
            self.attract(&mut picked, |_, choice| allowed[choice]);
            let hopeless: Vec<usize> =
                (0..inside.len()).filter(|&state| inside[state] && picked[state].is_none()).collect();
            if hopeless.is_empty() {
                return inside;
            }
            hopeless.into_iter().for_each(|state| allowed[self.graph.choices(StateId::new(state))].fill(false));
        }
    }
}
