//! One strongly connected component as equations of its own: `x[s] = opt (constant + Σ weight · x[t])`.
//!
//! The values of the states outside are known, and go into the constants. Several states may share
//! one unknown, which is how an end component is collapsed. No row mentions its own unknown: a
//! loop is solved by dividing the rest of the row by its mass, and a row that is all loop is worth
//! what staying forever is.

use std::ops::Range;

use probity_model::Direction;

use super::field::{Field, work};
use super::number::{Number, row_error};
use super::{Effort, Objective};
use crate::graph::DecisionGraph;
use crate::matrix::{Matrix, StateId};
use crate::{Meter, Stop};

pub struct System<N: Number> {
    pub(super) equations: Equations<N::Weight>,
    pub(super) constants: Vec<N>,
    /// For each row, whether it may lead outside to a value other than one.
    pub(super) falls_short: Vec<bool>,
    /// The relative error of evaluating any row in doubles.
    pub(super) error: f64,
}

/// A row's weights and its exit sum to one.
#[derive(Clone)]
pub(super) struct Equations<W> {
    pub row_starts: Vec<u32>,
    pub entry_starts: Vec<u32>,
    pub columns: Vec<StateId>,
    pub weights: Vec<W>,
    /// For each row, the probability of leaving the component.
    pub exits: Vec<W>,
}

/// What a system is solved for.
#[derive(Clone, Copy)]
pub struct Aim {
    pub(super) direction: Direction,
    pub(super) is_probability: bool,
    /// The precision is this component's share.
    pub(super) effort: Effort,
}

/// Where the rows come from.
pub(super) struct Source<'a, N> {
    pub matrix: &'a Matrix,
    pub objective: &'a Objective<'a, N>,
    pub values: &'a [N],
}

pub(super) struct Row<N: Number> {
    pub constant: N,
    exit: N::Weight,
    falls_short: bool,
}

impl<N: Number> Source<'_, N> {
    /// Splits a choice of the unknown `own`, and passes its entries on other unknowns to `entry`.
    pub fn row(
        &self,
        choice: usize,
        own: StateId,
        unknown_of: impl Fn(StateId) -> Option<StateId>,
        mut entry: impl FnMut(StateId, N::Weight),
    ) -> Row<N> {
        let targets = self.matrix.targets(choice);
        let entries = || targets.iter().copied().zip(N::weights(self.matrix.shapes(), self.matrix.shape(choice)));
        let (mut inner, mut exit, mut loops) = (N::Weight::ZERO, N::Weight::ZERO, false);
        for (target, weight) in entries() {
            match unknown_of(target) {
                None => exit = exit.plus(&weight),
                Some(unknown) if unknown == own => loops = true,
                Some(_) => inner = inner.plus(&weight),
            }
        }
        let reward = self.reward(choice);
        let mass = inner.plus(&exit);
        if mass == N::Weight::ZERO {
            let constant = if reward == N::ZERO { self.objective.forever.clone() } else { N::INFINITY };
            return Row { falls_short: constant != N::ONE, constant, exit: N::Weight::ONE };
        }

        let error = row_error(self.matrix.shapes(), targets.len());
        let rescaled = |weight: N::Weight| if loops { weight.over(&mass) } else { weight };
        for (target, weight) in entries() {
            if let Some(unknown) = unknown_of(target).filter(|&unknown| unknown != own) {
                entry(unknown, rescaled(weight));
            }
        }
        let reward = if loops { reward.scaled(&rescaled(N::Weight::ONE), error) } else { reward };
        if exit == N::Weight::ZERO {
            return Row { constant: reward, exit, falls_short: false };
        }
        let outside = entries().filter(|(target, _)| unknown_of(*target).is_none());
        let value =
            N::average(outside.map(|(target, weight)| (weight.over(&exit), &self.values[target.index()])), error);
        let (falls_short, exit) = (value != N::ONE, rescaled(exit));
        let value = if inner == N::Weight::ZERO { value } else { value.scaled(&exit, error) };
        Row { constant: value.plus(&reward), exit, falls_short }
    }

    /// Makes `system` the one with an unknown for each of `groups`. `unknown_of` must agree with them.
    pub fn fill<'g>(
        &self,
        system: &mut System<N>,
        groups: impl Iterator<Item = &'g [StateId]>,
        unknown_of: impl Fn(StateId) -> Option<StateId> + Copy,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        system.equations.clear();
        system.constants.clear();
        system.falls_short.clear();
        let mut longest = 0;
        for (own, group) in groups.enumerate() {
            let own = StateId::new(own);
            for choice in group.iter().flat_map(|&state| self.matrix.choices(state)) {
                let (equations, targets) = (&mut system.equations, self.matrix.targets(choice));
                let start = equations.columns.len();
                let others = targets.iter().map_while(|&it| unknown_of(it).filter(|&unknown| unknown != own));
                others.for_each(|column| equations.columns.push(column));
                // Most rows neither loop nor leave, and are taken as they are.
                let row = if equations.columns.len() - start == targets.len() {
                    equations.weights.extend(N::weights(self.matrix.shapes(), self.matrix.shape(choice)));
                    Row { constant: self.reward(choice), exit: N::Weight::ZERO, falls_short: false }
                } else {
                    equations.columns.truncate(start);
                    self.row(choice, own, unknown_of, |column, weight| equations.push_entry(column, weight))
                };
                meter.spend((10 + 4 * targets.len()) * work(row.constant.words()))?;
                longest = longest.max(targets.len());
                system.end_row(row);
            }
            system.equations.end_unknown();
            meter.fits(system.bytes())?;
        }
        system.error = row_error(self.matrix.shapes(), longest);
        Ok(())
    }

    #[inline]
    fn reward(&self, choice: usize) -> N {
        self.objective.rewards.map_or(N::ZERO, |rewards| rewards.get(choice).clone())
    }
}

impl<N: Number> Default for System<N> {
    fn default() -> Self {
        System { equations: Equations::default(), constants: Vec::new(), falls_short: Vec::new(), error: 0.0 }
    }
}

impl<N: Number> System<N> {
    #[inline]
    fn end_row(&mut self, row: Row<N>) {
        self.equations.end_row(row.exit);
        self.constants.push(row.constant);
        self.falls_short.push(row.falls_short);
    }

    /// With room for the vectors and the reversed graph that solving takes.
    pub(super) fn bytes(&self) -> usize {
        let (weight, value) = (size_of::<N::Weight>(), size_of::<N>());
        self.equations.columns.len() * (8 + weight)
            + self.constants.len() * (10 + weight + value)
            + self.equations.row_starts.len() * (48 + 3 * value)
    }

    /// A scheduler that minimises never takes an infinite row where it has another.
    pub(super) fn drop_infinite_rows(&mut self) {
        if !self.constants.contains(&N::INFINITY) {
            return;
        }
        let mut finite = System { error: self.error, ..System::default() };
        for state in self.equations.states() {
            for row in self.equations.choices(state).filter(|&row| self.constants[row] != N::INFINITY) {
                finite.equations.columns.extend_from_slice(self.equations.targets(row));
                finite.equations.weights.extend_from_slice(&self.equations.weights[self.equations.entry_range(row)]);
                let (constant, exit) = (self.constants[row].clone(), self.equations.exits[row].clone());
                finite.end_row(Row { constant, exit, falls_short: self.falls_short[row] });
            }
            finite.equations.end_unknown();
        }
        *self = finite;
    }
}

impl<W> Default for Equations<W> {
    fn default() -> Self {
        Equations { row_starts: vec![0], entry_starts: vec![0], columns: vec![], weights: vec![], exits: vec![] }
    }
}

impl<W: Field> Equations<W> {
    pub fn clear(&mut self) {
        self.row_starts.truncate(1);
        self.entry_starts.truncate(1);
        self.columns.clear();
        self.weights.clear();
        self.exits.clear();
    }

    #[inline]
    pub fn push_entry(&mut self, column: StateId, weight: W) {
        self.columns.push(column);
        self.weights.push(weight);
    }

    #[inline]
    pub fn end_row(&mut self, exit: W) {
        self.entry_starts.push(self.columns.len() as u32);
        self.exits.push(exit);
    }

    #[inline]
    pub fn end_unknown(&mut self) {
        self.row_starts.push(self.exits.len() as u32);
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + use<W> {
        (0..self.state_count()).map(StateId::new)
    }

    pub fn is_chain(&self) -> bool {
        self.choice_count() == self.state_count()
    }

    pub fn leaves(&self, row: usize) -> bool {
        self.exits[row] != W::ZERO
    }

    #[inline]
    pub fn entry_range(&self, row: usize) -> Range<usize> {
        self.entry_starts[row] as usize..self.entry_starts[row + 1] as usize
    }

    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (StateId, &W)> {
        let entries = self.entry_range(row);
        self.columns[entries.clone()].iter().copied().zip(&self.weights[entries])
    }

    pub fn successors(&self, state: StateId) -> &[StateId] {
        let rows = self.choices(state);
        &self.columns[self.entry_starts[rows.start] as usize..self.entry_starts[rows.end] as usize]
    }

    /// The work of evaluating every row once.
    pub fn size(&self) -> usize {
        self.columns.len() + self.exits.len()
    }

    pub fn map<V>(&self, convert: impl Fn(&W) -> V) -> Equations<V> {
        Equations {
            row_starts: self.row_starts.clone(),
            entry_starts: self.entry_starts.clone(),
            columns: self.columns.clone(),
            weights: self.weights.iter().map(&convert).collect(),
            exits: self.exits.iter().map(&convert).collect(),
        }
    }
}

impl<W: Field> DecisionGraph for Equations<W> {
    fn state_count(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn choice_count(&self) -> usize {
        self.exits.len()
    }

    #[inline]
    fn choices(&self, state: StateId) -> Range<usize> {
        self.row_starts[state.index()] as usize..self.row_starts[state.index() + 1] as usize
    }

    #[inline]
    fn targets(&self, row: usize) -> &[StateId] {
        &self.columns[self.entry_range(row)]
    }
}
