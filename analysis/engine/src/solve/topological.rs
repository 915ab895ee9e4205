//! Unbounded horizons: solves the strongly connected components from the bottom up.
//!
//! Where there is no cycle, this is one pass over the matrix.

use probity_model::Direction;

use super::field::work;
use super::number::Number;
use super::steps::{best_choice, choice_value};
use super::system::{Aim, Source, System};
use super::{Effort, Objective, qualitative, uniform};
use crate::graph::{Components, for_each_component};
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
        let values = matrix.states().map(|state| fixed(state).unwrap_or(N::ZERO)).collect();
        // Relative errors add up along a chain of components, so each gets a share by its size.
        let effort = Effort { precision: effort.precision / matrix.state_count() as f64, ..effort };
        let (unknowns, system, scratch) = Default::default();
        let mut solver = Solver { matrix, objective, values, unknowns, effort, words: 0, system, scratch };
        // Later states tend to be successors of earlier ones.
        let (is_open, roots) = (matrix.states().map(|state| fixed(state).is_none()), matrix.states().rev());
        let successors = |state| matrix.successors_to_visit(state);
        for_each_component(is_open, roots, successors, meter, |component, meter| solver.component(component, meter))?;
        Ok(solver.values)
    })
}

/// A larger component with choices is taken in the order of its states' numbers, which keeps neighbours together,
/// unless postorder lets one sweep carry values nearly everywhere.
const MOST_IN_POSTORDER: usize = 1000;

const OUTSIDE: StateId = StateId(u32::MAX);

struct Solver<'a, N: Number> {
    matrix: &'a Matrix,
    objective: &'a Objective<'a, N>,
    values: Vec<N>,
    /// While a system is being built, the unknown of each of its states.
    unknowns: Vec<StateId>,
    /// With the precision for one state.
    effort: Effort,
    /// What the values take beyond their own size.
    words: usize,
    /// The component at hand.
    system: System<N>,
    scratch: N::Scratch,
}

/// The states of each unknown.
struct Groups {
    states: Vec<StateId>,
    /// Empty where each state is an unknown.
    ends: Vec<usize>,
}

impl<N: Number> Solver<'_, N> {
    #[inline(always)]
    fn component(&mut self, states: &[StateId], meter: &mut Meter) -> Result<(), Stop> {
        let &[state] = states else { return self.cycle(states, meter) };
        let (direction, rewards) = (self.objective.direction, self.objective.rewards);
        let value = match self.matrix.successors(state).contains(&state) {
            true => self.looping(state),
            false => best_choice(self.matrix, state, &self.values, direction, rewards),
        };
        self.set(state, value, meter)
    }

    #[inline(never)]
    fn looping(&self, state: StateId) -> N {
        let source = Source { matrix: self.matrix, objective: self.objective, values: &self.values };
        let value_of = |choice: usize| match self.matrix.targets(choice).contains(&state) {
            true => source.row(choice, state, |target| (target == state).then_some(state), |_, _| {}).constant,
            false => choice_value(self.matrix, choice, &self.values, self.objective.rewards),
        };
        let choices = self.matrix.choices(state);
        let first = value_of(choices.start);
        choices.skip(1).fold(first, |best, it| best.best(value_of(it), self.objective.direction))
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

    #[inline(never)]
    fn cycle(&mut self, states: &[StateId], meter: &mut Meter) -> Result<(), Stop> {
        let mut groups = Groups { states: states.to_vec(), ends: Vec::new() };
        let is_chain = states.iter().all(|&state| self.matrix.choices(state).len() == 1);
        self.unknowns.resize(self.matrix.state_count(), OUTSIDE);
        if !is_chain && states.len() > MOST_IN_POSTORDER && !self.is_nearly_topological(&groups) {
            groups.states.sort_unstable_by(|a, b| b.cmp(a));
        }
        // With nothing to choose the directions agree, and maximising sees every reward on a cycle.
        let direction = if is_chain { Direction::Max } else { self.objective.direction };
        let uniform = self.numbered(&groups, |source, unknowns, _| {
            uniform::value(&source, &groups.states, |state| unknown_of(unknowns, state), is_chain, meter)
        })?;
        if let Some(value) = uniform {
            return states.iter().try_for_each(|&state| self.set(state, value.clone(), meter));
        }
        self.fill_system(&groups, meter)?;
        let collapsible = qualitative::collapsible(&self.system, direction, meter)?;
        if !collapsible.is_empty() {
            groups = Groups::collapsed(&groups.states, &collapsible);
            self.fill_system(&groups, meter)?;
        }

        let system = &mut self.system;
        let effort = Effort { precision: self.effort.precision * states.len() as f64, ..self.effort };
        let direction = if system.equations.is_chain() { Direction::Max } else { direction };
        let aim = Aim { direction, is_probability: self.objective.rewards.is_none(), effort };
        if let [_, _] = system.equations.row_starts[..] {
            let value = system.constants.iter().cloned().reduce(|best, it| best.best(it, direction));
            return self.set_all(&groups, [value], meter);
        }
        let Some(decided) = qualitative::decided(system, aim) else {
            system.drop_infinite_rows();
            let values = meter.holding(system.bytes(), |meter| N::solve(system, aim, &mut self.scratch, meter))?;
            return self.set_all(&groups, values.into_iter().map(Some), meter);
        };

        // The rest may have fallen apart. Its parts have nothing more for the graph to decide.
        let is_open = |unknown: StateId| decided[unknown.index()].is_none();
        let rest = Components::new(decided.len(), is_open, |unknown| system.equations.successors(unknown), meter)?;
        self.set_all(&groups, decided, meter)?;
        let mut members = Vec::new();
        rest.iter().try_for_each(|part| {
            members.clear();
            members.extend(part.iter().flat_map(|unknown| groups.get(unknown.index())));
            self.component(&members, meter)
        })
    }

    /// Whether few transitions lead to a later state, judging by a sample.
    fn is_nearly_topological(&mut self, groups: &Groups) -> bool {
        self.numbered(groups, |source, unknowns, _| {
            let sample = groups.states.iter().step_by(groups.states.len() / 256);
            let edges = sample.flat_map(|&state| source.matrix.successors(state).iter().map(move |&to| (state, to)));
            let is_back = |(state, to)| unknown_of(unknowns, to) > unknown_of(unknowns, state);
            8 * edges.clone().filter(|&edge| is_back(edge)).count() < edges.count()
        })
    }

    fn fill_system(&mut self, groups: &Groups, meter: &mut Meter) -> Result<(), Stop> {
        self.numbered(groups, |source, unknowns, system| {
            let matrix = source.matrix;
            let mut coming = &groups.states[..];
            let fetch = |group: &&[StateId]| {
                matrix.prefetch(coming);
                coming = &coming[group.len()..];
            };
            source.fill(system, groups.iter().inspect(fetch), |state| unknown_of(unknowns, state), meter)
        })
    }

    /// Runs `task` with the unknown of each state.
    fn numbered<T>(&mut self, groups: &Groups, task: impl FnOnce(Source<N>, &[StateId], &mut System<N>) -> T) -> T {
        for (unknown, group) in groups.iter().enumerate() {
            group.iter().for_each(|state| self.unknowns[state.index()] = StateId::new(unknown));
        }
        let source = Source { matrix: self.matrix, objective: self.objective, values: &self.values };
        let result = task(source, &self.unknowns, &mut self.system);
        groups.states.iter().for_each(|state| self.unknowns[state.index()] = OUTSIDE);
        result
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

#[inline]
fn unknown_of(unknowns: &[StateId], state: StateId) -> Option<StateId> {
    Some(unknowns[state.index()]).filter(|&unknown| unknown != OUTSIDE)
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
