//! The rows of a run of states, arranged so that a step over them has no branch to mispredict.
//!
//! States whose choices have the same shapes and rewards form a tile. A step goes through a tile choice by choice,
//! so each inner loop has one length of row and one set of weights.

use std::ops::Range;

use probity_model::Direction;
use rustc_hash::FxHashMap;

use super::Rewarded;
use super::number::{Number, row_error};
use crate::matrix::{Matrix, ShapeId, Shapes, StateId};

pub(super) struct Block<'a, N> {
    shapes: &'a Shapes,
    /// For each tile, where its states and its choices end.
    tiles: Vec<(u32, u32)>,
    /// Counted from the block's first.
    states: Vec<u32>,
    /// With the number of targets, and the reward unless it is zero.
    choices: Vec<(ShapeId, usize, Option<&'a N>)>,
    /// By tile, then by choice, then by state.
    targets: Vec<StateId>,
    /// The blocks that the targets lie in.
    sources: Vec<u32>,
}

const MOST_IN_A_TILE: usize = 64;

impl<'a, N: Number> Block<'a, N> {
    /// Every block but the last has `size` states, a power of two. Fixed states are left out.
    pub fn new(
        matrix: &'a Matrix,
        states: Range<usize>,
        size: usize,
        rewards: Option<&'a Rewarded<N>>,
        is_fixed: impl Fn(StateId) -> bool,
    ) -> Self {
        let (mut kinds, mut members, mut kind) = (FxHashMap::default(), Vec::<Vec<StateId>>::new(), Vec::new());
        for state in states.clone().map(StateId::new).filter(|&state| !is_fixed(state)) {
            kind.clear();
            kind.extend(matrix.choices(state).map(|it| (matrix.shape(it), rewards.map(|rewards| rewards.ids[it]))));
            match kinds.get(&kind) {
                Some(&known) => Vec::push(&mut members[known], state),
                None => {
                    kinds.insert(kind.clone(), members.len());
                    members.push(vec![state]);
                }
            }
        }
        let (tiles, own_states, choices, targets, sources) = Default::default();
        let mut block = Block { shapes: matrix.shapes(), tiles, states: own_states, choices, targets, sources };
        for tile in members.iter().flat_map(|members| members.chunks(MOST_IN_A_TILE)) {
            block.states.extend(tile.iter().map(|state| (state.index() - states.start) as u32));
            for (place, choice) in matrix.choices(tile[0]).enumerate() {
                let reward = rewards.map(|rewards| rewards.get(choice)).filter(|&reward| *reward != N::ZERO);
                block.choices.push((matrix.shape(choice), matrix.targets(choice).len(), reward));
                block.targets.extend(tile.iter().flat_map(|&it| matrix.targets(matrix.choices(it).start + place)));
            }
            block.tiles.push((block.states.len() as u32, block.choices.len() as u32));
        }
        let mut is_source = vec![false; matrix.state_count().div_ceil(size)];
        block.targets.iter().for_each(|target| is_source[target.index() >> size.ilog2()] = true);
        block.sources.extend((0..is_source.len() as u32).filter(|&it| is_source[it as usize]));
        block
    }

    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.sources.iter().map(|&source| source as usize)
    }

    pub fn work(&self) -> usize {
        self.targets.len()
    }

    /// Sets `next`, which holds the block's states alone.
    pub fn step(&self, values: &[N], next: &mut [N], direction: Direction) {
        match direction {
            Direction::Min => self.step_with(values, next, |a, b| a.best(b, Direction::Min)),
            Direction::Max => self.step_with(values, next, |a, b| a.best(b, Direction::Max)),
        }
    }

    #[inline]
    fn step_with(&self, values: &[N], next: &mut [N], best: impl Fn(N, N) -> N) {
        let (mut bests, mut others) = ([N::ZERO; MOST_IN_A_TILE], [N::ZERO; MOST_IN_A_TILE]);
        let (mut start, mut targets) = ((0, 0), &self.targets[..]);
        for &end in &self.tiles {
            let states = &self.states[start.0 as usize..end.0 as usize];
            for (place, &(shape, length, reward)) in self.choices[start.1 as usize..end.1 as usize].iter().enumerate() {
                let (own, rest) = targets.split_at(length * states.len());
                let sums = if place == 0 { &mut bests[..states.len()] } else { &mut others[..states.len()] };
                match length {
                    1 => sums.iter_mut().zip(own).for_each(|(sum, target)| *sum = values[target.index()].clone()),
                    2 => self.averages(shape, own.chunks_exact(2), values, sums),
                    3 => self.averages(shape, own.chunks_exact(3), values, sums),
                    _ => self.averages(shape, own.chunks_exact(length), values, sums),
                }
                if let Some(reward) = reward {
                    sums.iter_mut().for_each(|sum| *sum = sum.clone().plus(reward));
                }
                if place > 0 {
                    let pairs = bests.iter_mut().zip(&others[..states.len()]);
                    pairs.for_each(|(so_far, other)| *so_far = best(so_far.clone(), other.clone()));
                }
                targets = rest;
            }
            states.iter().zip(&bests).for_each(|(&state, value)| next[state as usize] = value.clone());
            start = end;
        }
    }

    #[inline(always)]
    fn averages(&self, shape: ShapeId, rows: std::slice::ChunksExact<StateId>, values: &[N], sums: &mut [N]) {
        let weights = N::weights(self.shapes, shape);
        for (sum, row) in sums.iter_mut().zip(rows) {
            let terms = weights.clone().zip(row.iter().map(|target| &values[target.index()]));
            *sum = N::average(terms, row_error(self.shapes, row.len()));
        }
    }
}
