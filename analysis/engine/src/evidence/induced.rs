//! The chain that a strategy leaves, from one state until the formula is settled.

use probity_model::{Direction, Real};
use rustc_hash::FxHashMap;

use super::paths::{cost, exact_cost};
use super::steps::{Step, moves_of_choice, sum, via};
use super::strategy::{Schedule, Strategy};
use super::{Row, Table, Trap};
use crate::graph::Components;
use crate::matrix::{Matrix, ShapeId, StateId};
use crate::solve::{self, Earnings, Effort, Number, Objective};
use crate::space::StateSpace;
use crate::{Failure, Meter, Stop};

/// A state of the chain is called a node. Node 0 is the start, and the others follow breadth first.
pub(super) struct Induced<'a> {
    pub space: &'a StateSpace,
    pub matrix: Matrix,
    pub states: Vec<StateId>,
    /// For each node, the choice that it takes. `None` where the formula is settled.
    pub choices: Vec<Option<u32>>,
    /// The steps taken to each of the first nodes. The others lie past the steps that are counted.
    steps: Vec<u64>,
    horizon: (u64, bool),
}

pub(super) const MOST_ROWS: usize = 2000;
const LONGEST_LASSO: usize = 200;

impl<'a> Induced<'a> {
    pub fn new<N: Number>(
        space: &'a StateSpace,
        schedule: &Schedule<N>,
        strategy: &Strategy,
        start: StateId,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (whole, horizon) = (space.matrix(), schedule.horizon());
        let matrix = Matrix { shapes: whole.shapes().clone(), ..Matrix::default() };
        let mut induced =
            Induced { space, matrix, states: vec![start], choices: Vec::new(), steps: Vec::new(), horizon };
        // The node of each state at the step that is being filled. Earlier nodes are told by their number.
        let (mut node_of, mut level) = (vec![0u32; whole.state_count()], 0..1);
        node_of[start.index()] = 1;
        for step in 0..=horizon.0 {
            let is_last = step == horizon.0;
            let first_current = if is_last { level.start } else { level.end };
            let mut node = level.start;
            while node < if is_last { induced.states.len() } else { level.end } {
                let state = induced.states[node];
                let table = strategy.by_step.get(step as usize).unwrap_or(&strategy.lasting);
                let choice = schedule
                    .settled(state, step)
                    .is_none()
                    .then(|| table.get(state.index()).map_or(whole.choices(state).start, |&it| it as usize));
                for &target in choice.map_or(&[][..], |choice| whole.targets(choice)) {
                    if node_of[target.index()] as usize <= first_current {
                        induced.states.push(target);
                        node_of[target.index()] = induced.states.len() as u32;
                    }
                    induced.matrix.targets.push(StateId(node_of[target.index()] - 1));
                }
                induced.matrix.targets.extend(choice.is_none().then_some(StateId::new(node)));
                induced.matrix.choice_shapes.push(choice.map_or(ShapeId::DEADLOCK, |choice| whole.shape(choice)));
                induced.matrix.entry_starts.push(induced.matrix.targets.len() as u32);
                induced.matrix.end_state();
                induced.choices.push(choice.map(|choice| choice as u32));
                induced.steps.extend((!is_last).then_some(step));
                meter.spend(30)?;
                meter.fits(if induced.matrix.entry_count() < 1 << 31 {
                    4 * induced.matrix.bytes()
                } else {
                    usize::MAX
                })?;
                node += 1;
            }
            level = level.end..induced.states.len();
            if level.is_empty() {
                break;
            }
        }
        Ok(induced)
    }

    pub fn step(&self, node: StateId) -> u64 {
        self.steps.get(node.index()).copied().unwrap_or(self.horizon.0)
    }

    /// The node's step, while steps are counted.
    pub fn counted_step(&self, node: StateId) -> Option<u64> {
        Some(self.step(node)).filter(|&step| step < self.horizon.0 || !self.horizon.1)
    }

    pub fn values(&self, node: StateId) -> Vec<i64> {
        self.space.values(self.states[node.index()])
    }

    /// Solves the chain afresh. `earnings` are by the choices of the whole space.
    pub fn solve<N: Number>(
        &self,
        schedule: &Schedule<N>,
        earnings: Option<&Earnings>,
        effort: Effort,
        meter: &mut Meter,
    ) -> Result<Vec<N>, Failure> {
        let own = earnings.filter(|_| schedule.earned().is_some()).map(|earnings| Earnings {
            ids: self.choices.iter().map(|choice| earnings.ids[choice.unwrap_or(0) as usize]).collect(),
            numbers: earnings.numbers.clone(),
        });
        let rewards = own.as_ref().map(|own| own.in_numbers().ok_or(Failure::Unrepresentable)).transpose()?;
        let objective = Objective { direction: Direction::Min, rewards: rewards.as_ref(), forever: schedule.forever() };
        let fixed = |node: StateId| {
            self.choices[node.index()]
                .map_or_else(|| schedule.settled(self.states[node.index()], self.step(node)), |_| None)
        };
        Ok(solve::solve(&self.matrix, &objective, fixed, effort, meter)?)
    }

    /// A path of nodes, with its commands. `known` remembers the steps that have been named.
    pub fn trace(&self, nodes: &[StateId], known: &mut FxHashMap<(StateId, StateId), Step>) -> Vec<Step> {
        let named = |pair: &[StateId]| {
            let name = || Step {
                via: Some(via(self.space.program(), &self.moves(pair[0]), &self.values(pair[1]))),
                state: self.values(pair[1]),
            };
            known.entry((pair[0], pair[1])).or_insert_with(name).clone()
        };
        [Step { state: self.values(nodes[0]), via: None }].into_iter().chain(nodes.windows(2).map(named)).collect()
    }

    pub fn moves(&self, node: StateId) -> Vec<crate::moves::Move> {
        let first = self.space.matrix().choices(self.states[node.index()]).start;
        let taken = |choice: u32| moves_of_choice(self.space.program(), &self.values(node), choice as usize - first);
        self.choices[node.index()].map(taken).unwrap_or_default()
    }

    pub fn table<N: Number>(&self, values: &[N]) -> Table {
        let open = || self.matrix.states().filter(|node| self.choices[node.index()].is_some());
        let row = |node: StateId| {
            let (action, commands) =
                self.moves(node).pop().map(|taken| (taken.action, taken.commands)).unwrap_or_default();
            Row {
                step: self.counted_step(node),
                state: self.values(node),
                action,
                commands,
                value: values[node.index()].to_real(),
                player: self.space.matrix().player(self.states[node.index()]),
                obligation: None,
                odds: Vec::new(),
            }
        };
        Table { rows: open().take(MOST_ROWS).map(row).collect(), size: open().count(), cut_after: None }
    }

    /// The nearest bottom component that `from` can reach, of those with a node that `is_wanted` accepts.
    pub fn trap(
        &self,
        from: StateId,
        is_wanted: impl Fn(StateId) -> bool,
        meter: &mut Meter,
    ) -> Result<Option<Trap>, Stop> {
        let (mut order, mut parents) = (vec![from], FxHashMap::from_iter([(from, from)]));
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            next += 1;
            order.extend(
                self.matrix
                    .successors(node)
                    .iter()
                    .filter(|&&it| !parents.contains_key(&it) && parents.insert(it, node).is_none()),
            );
            meter.spend(50)?;
        }
        let components = Components::new(
            self.states.len(),
            |node| parents.contains_key(&node),
            |node| self.matrix.successors(node),
            meter,
        )?;
        let mut component_of = vec![0; self.states.len()];
        components
            .iter()
            .enumerate()
            .for_each(|(index, nodes)| nodes.iter().for_each(|node| component_of[node.index()] = index));
        let stays = |node: &StateId| {
            self.matrix.successors(*node).iter().all(|next| component_of[next.index()] == component_of[node.index()])
        };
        let is_trap = |nodes: &[StateId]| {
            nodes.iter().all(stays) && nodes.iter().any(|&node| self.choices[node.index()].is_some() && is_wanted(node))
        };
        let sizes: Vec<usize> = components.iter().map(|nodes| if is_trap(nodes) { nodes.len() } else { 0 }).collect();
        let Some(&entry) = order.iter().find(|node| sizes[component_of[node.index()]] > 0) else { return Ok(None) };

        let mut lasso: Vec<StateId> =
            std::iter::successors(Some(entry), |node| (*node != from).then(|| parents[node])).collect();
        lasso.reverse();
        let inside = lasso.len() - 1;
        while lasso.len() - inside < LONGEST_LASSO && !lasso[inside..lasso.len() - 1].contains(&lasso[lasso.len() - 1])
        {
            lasso.push(self.matrix.successors(lasso[lasso.len() - 1])[0]);
        }
        Ok(Some(Trap {
            size: sizes[component_of[entry.index()]],
            lasso: self.trace(&lasso, &mut FxHashMap::default()),
        }))
    }

    /// Whether some node's formula is open in a state that was not explored.
    pub fn is_partial(&self) -> bool {
        self.states.iter().zip(&self.choices).any(|(&state, choice)| choice.is_some() && !self.space.is_explored(state))
    }

    /// Whether the doubles are accurate. Past their range, and in a wide enclosure, they are not.
    pub fn has_accurate_doubles(&self) -> bool {
        self.matrix.shapes().error() <= 1e-12
    }

    /// The probability of a step.
    pub fn probability(&self, node: StateId, next: StateId) -> Real {
        let entries = self.matrix.entries(node.index()).filter(|(target, _)| *target == next);
        entries.fold(Real::ZERO, |total, (_, probability)| sum(&total, probability))
    }

    /// The cost of a step, in the search for the likeliest paths.
    pub fn cost(&self, node: StateId, next: StateId) -> f64 {
        if !self.has_accurate_doubles() {
            return exact_cost(&self.probability(node, next));
        }
        cost(self.doubles(node).filter(|(target, _)| *target == next).map(|(_, probability)| probability).sum())
    }

    /// A node's distinct successors, with the cost of the step to each.
    pub fn edges(&self, node: StateId, edges: &mut Vec<(StateId, f64)>) {
        edges.clear();
        edges.extend(self.doubles(node));
        edges.sort_unstable_by_key(|edge| edge.0);
        edges.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        for (next, weight) in edges {
            *weight = if self.has_accurate_doubles() { cost(*weight) } else { self.cost(node, *next) };
        }
    }

    fn doubles(&self, node: StateId) -> impl Iterator<Item = (StateId, f64)> {
        let doubles = self.matrix.shapes().doubles(self.matrix.shape(node.index()));
        self.matrix.targets(node.index()).iter().copied().zip(doubles.iter().copied())
    }
}
