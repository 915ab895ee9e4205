//! Unbounded horizons: solves the strongly connected components from the bottom up.
//!
//! Where there is no cycle, this is one pass over the matrix.

use probity_model::Direction;

use super::field::work;
use super::number::Number;
use super::steps::choice_value;
use super::system::{Aim, Source, System};
use super::{Effort, Objective, qualitative};
use crate::graph::Components;
use crate::matrix::{Matrix, StateId};
use crate::{Meter, Stop};

/// The optimal expected worth of a path from each state. A state for which `fixed` has a value ends the path.
pub fn solve<N: Number>(
    matrix: &Matrix,
    objective: &Objective<N>,
    fixed: impl Fn(StateId) -> Option<N>,
    effort: Effort,
    meter: &mut Meter,
) -> Result<Vec<N>, Stop> {
    meter.holding(matrix.state_count() * (size_of::<N>() + 12), |meter| {
        let components = Components::new(
            matrix.state_count(),
            |state| fixed(state).is_none(),
            |state| matrix.successors(state),
            meter,
        )?;
        let values = matrix.states().map(|state| fixed(state).unwrap_or(N::ZERO)).collect();
        // Relative errors add up along a chain of components, so each gets a share by its size.
        let cyclic_states: usize = components.cycles().map(<[StateId]>::len).sum();
        let effort = Effort { precision: effort.precision / cyclic_states.max(1) as f64, ..effort };
        let unknowns = vec![OUTSIDE; if cyclic_states > 0 { matrix.state_count() } else { 0 }];
        let mut solver = Solver { matrix, objective, values, unknowns, effort, words: 0 };
        components.iter().try_for_each(|component| solver.component(component, meter))?;
        Ok(solver.values)
    })
}

const OUTSIDE: StateId = StateId(u32::MAX);

struct Solver<'a, N> {
    matrix: &'a Matrix,
    objective: &'a Objective<'a, N>,
    values: Vec<N>,
    /// While a system is being built, the unknown of each of its states.
    unknowns: Vec<StateId>,
    /// With the precision for one state.
    effort: Effort,
    /// What the values take beyond their own size.
    words: usize,
}

/// The states of each unknown.
struct Groups {
    states: Vec<StateId>,
    /// Empty where each state is an unknown.
    ends: Vec<usize>,
}

impl<N: Number> Solver<'_, N> {
    #[inline]
    fn component(&mut self, states: &[StateId], meter: &mut Meter) -> Result<(), Stop> {
        let &[state] = states else { return self.cycle(states, meter) };
        let source = Source { matrix: self.matrix, objective: self.objective, values: &self.values };
        let value_of = |choice: usize| match self.matrix.targets(choice).contains(&state) {
            true => source.row(choice, state, |target| (target == state).then_some(state), |_, _| {}).constant,
            false => choice_value(self.matrix, choice, &self.values, self.objective.rewards),
        };
        let choices = self.matrix.choices(state);
        let value = choices
            .clone()
            .skip(1)
            .fold(value_of(choices.start), |best, it| best.best(value_of(it), self.objective.direction));
        self.set(state, value, meter)
    }

    #[inline]
    fn set(&mut self, state: StateId, value: N, meter: &mut Meter) -> Result<(), Stop> {
        let words = value.words();
        self.values[state.index()] = value;
        if words > 0 {
            self.words += words;
            meter.fits(8 * self.words)?;
        }
        meter.spend(10 * work(words))
    }

    fn cycle(&mut self, states: &[StateId], meter: &mut Meter) -> Result<(), Stop> {
        let mut groups = Groups { states: states.to_vec(), ends: Vec::new() };
        let mut system = self.system(&groups, meter)?;
        // With nothing to choose the directions agree, and maximising sees every reward on a cycle.
        let direction = if system.equations.is_chain() { Direction::Max } else { self.objective.direction };
        let collapsible = qualitative::collapsible(&system, direction, meter)?;
        if !collapsible.is_empty() {
            drop(system);
            groups = Groups::collapsed(states, &collapsible);
            system = self.system(&groups, meter)?;
        }

        let effort = Effort { precision: self.effort.precision * states.len() as f64, ..self.effort };
        let direction = if system.equations.is_chain() { Direction::Max } else { direction };
        let aim = Aim { direction, is_probability: self.objective.rewards.is_none(), effort };
        if let [_, _] = system.equations.row_starts[..] {
            let value = system.constants.into_iter().reduce(|best, it| best.best(it, direction));
            return self.set_all(&groups, [value], meter);
        }
        let Some(decided) = qualitative::decided(&system, aim) else {
            let system = system.without_infinite_rows();
            let values = meter.holding(system.bytes(), |meter| N::solve(&system, aim, meter))?;
            return self.set_all(&groups, values.into_iter().map(Some), meter);
        };

        // The rest may have fallen apart. Its parts have nothing more for the graph to decide.
        let is_open = |unknown: StateId| decided[unknown.index()].is_none();
        let rest = Components::new(decided.len(), is_open, |unknown| system.equations.successors(unknown), meter)?;
        drop(system);
        self.set_all(&groups, decided, meter)?;
        rest.iter().try_for_each(|part| {
            self.component(
                &part.iter().flat_map(|unknown| groups.get(unknown.index())).copied().collect::<Vec<_>>(),
                meter,
            )
        })
    }

    fn system(&mut self, groups: &Groups, meter: &mut Meter) -> Result<System<N>, Stop> {
        for (unknown, group) in groups.iter().enumerate() {
            group.iter().for_each(|state| self.unknowns[state.index()] = StateId::new(unknown));
        }
        let unknowns = &self.unknowns;
        let source = Source { matrix: self.matrix, objective: self.objective, values: &self.values };
        let system =
            source.system(groups.iter(), |state| Some(unknowns[state.index()]).filter(|&it| it != OUTSIDE), meter);
        groups.states.iter().for_each(|state| self.unknowns[state.index()] = OUTSIDE);
        system
    }

    fn set_all(
        &mut self,
        groups: &Groups,
        values: impl IntoIterator<Item = Option<N>>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        for (group, value) in groups.iter().zip(values) {
            if let Some(value) = value {
                group.iter().try_for_each(|&state| self.set(state, value.clone(), meter))?;
            }
        }
        Ok(())
    }
}

impl Groups {
    /// One group for each of `sets`, which hold places in `states`, and one for each other state.
    fn collapsed(states: &[StateId], sets: &[Vec<StateId>]) -> Groups {
        let mut set_of = vec![None; states.len()];
        sets.iter().for_each(|set| set.iter().for_each(|place| set_of[place.index()] = Some(set)));
        let mut groups = Groups { states: Vec::with_capacity(states.len()), ends: Vec::new() };
        for (place, &state) in states.iter().enumerate() {
            match set_of[place] {
                None => groups.states.push(state),
                Some(set) if set[0].index() == place => {
                    groups.states.extend(set.iter().map(|place| states[place.index()]))
                }
                Some(_) => continue,
            }
            groups.ends.push(groups.states.len());
        }
        groups
    }

    fn get(&self, unknown: usize) -> &[StateId] {
        match self.ends.get(unknown) {
            Some(&end) => &self.states[unknown.checked_sub(1).map_or(0, |before| self.ends[before])..end],
            None => &self.states[unknown..=unknown],
        }
    }

    fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        (0..if self.ends.is_empty() { self.states.len() } else { self.ends.len() }).map(|unknown| self.get(unknown))
    }
}
