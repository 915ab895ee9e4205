//! A small set of nodes whose own paths have enough mass: a critical subsystem.
//!
//! Nodes are ranked by the likeliest path through them, and the shortest start of that ranking that is
//! proved to be enough is taken. A smallest subsystem is NP-hard to find.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use probity_model::{Bounds, Comparison, Direction, Real, Truth};

use super::induced::Induced;
use super::paths::{BestWays, Cost};
use super::{Shortfall, Subsystem};
use crate::matrix::{Matrix, ShapeId, StateId};
use crate::solve::{self, Effort, Exact, Number, Objective};
use crate::{Meter, Stop};

const MOST_LISTED: usize = 300;

/// Up to this size the subsystem is narrowed down node by node, and its mass is worked out in fractions.
const SMALL: usize = 500;

/// The subsystem, and its likeliest nodes. `whole` is the mass of all paths, which is known to be enough.
pub(super) fn find(
    induced: &Induced,
    ways: &BestWays,
    needed: &(Comparison, Real),
    whole: Real,
    cause: Shortfall,
    meter: &mut Meter,
) -> Result<(Subsystem, Vec<StateId>), Stop> {
    let mut ranking = Ranking::new(induced, ways);
    let is_enough = |mass: &Real| mass.compare(needed.0, &needed.1) == Truth::True;
    let (mut too_few, mut size) = (0, 16);
    let mut mass = loop {
        ranking.extend_to(size, meter)?;
        if ranking.nodes.len() < size {
            size = ranking.nodes.len();
            break whole;
        }
        match ranking.mass(size, meter)? {
            mass if is_enough(&mass) => break mass,
            _ => (too_few, size) = (size, size * if size < SMALL { 2 } else { 4 }),
        }
    };
    while too_few + 1 < size && size <= 2 * SMALL {
        let middle = too_few.midpoint(size);
        match ranking.mass(middle, meter)? {
            smaller if is_enough(&smaller) => (size, mass) = (middle, smaller),
            _ => too_few = middle,
        }
    }
    ranking.nodes.truncate(size.min(MOST_LISTED));
    let states = ranking.nodes.iter().map(|&node| (induced.counted_step(node), induced.values(node))).collect();
    Ok((Subsystem { cause, size, mass, states }, ranking.nodes))
}

/// A search from the start, led by the best way on from each node, meets the nodes in the order wanted.
struct Ranking<'a> {
    induced: &'a Induced<'a>,
    ways: &'a BestWays,
    nodes: Vec<StateId>,
    places: Vec<u32>,
    queue: BinaryHeap<Reverse<(Cost, StateId)>>,
}

impl<'a> Ranking<'a> {
    fn new(induced: &'a Induced<'a>, ways: &'a BestWays) -> Ranking<'a> {
        let queue = BinaryHeap::from([Reverse((Cost::new(ways.costs[0]), StateId(0)))]);
        Ranking { induced, ways, nodes: Vec::new(), places: vec![u32::MAX; ways.costs.len()], queue }
    }

    fn extend_to(&mut self, size: usize, meter: &mut Meter) -> Result<(), Stop> {
        let mut edges = Vec::new();
        while let Some(Reverse((through, first))) = (self.nodes.len() < size).then(|| self.queue.pop()).flatten() {
            // The best way on from here has the same rank, so it is taken whole.
            for node in self.ways.from(first) {
                if self.places[node.index()] != u32::MAX {
                    break;
                }
                self.places[node.index()] = self.nodes.len() as u32;
                self.nodes.push(node);
                let here = self.ways.costs[node.index()];
                self.induced.edges(node, &mut edges);
                for &(next, cost) in
                    edges.iter().filter(|(next, _)| here > 0.0 && self.places[next.index()] == u32::MAX)
                {
                    let detour = cost + self.ways.costs[next.index()] - here;
                    let is_aside = detour.is_finite() && self.ways.from(node).nth(1) != Some(next);
                    self.queue.extend(is_aside.then(|| Reverse((Cost::new(through.get() + detour.max(0.0)), next))));
                }
                meter.spend(50 * edges.len())?;
            }
        }
        Ok(())
    }

    /// The mass of the paths that keep to the first `size` nodes.
    fn mass(&self, size: usize, meter: &mut Meter) -> Result<Real, Stop> {
        let whole = &self.induced.matrix;
        let mut matrix = Matrix { shapes: whole.shapes().clone(), ..Matrix::default() };
        for place in 0..=size {
            let choice = self.nodes[..size].get(place).map(|node| node.index());
            let targets = choice.map_or(&[StateId(0)][..], |choice| whole.targets(choice));
            matrix.targets.extend(targets.iter().map(|target| StateId(self.places[target.index()].min(size as u32))));
            matrix.choice_shapes.push(choice.map_or(ShapeId::DEADLOCK, |choice| whole.shape(choice)));
            matrix.entry_starts.push(matrix.targets.len() as u32);
            matrix.end_state();
        }
        let settled = |place: StateId| {
            self.nodes[..size]
                .get(place.index())
                .map_or(Some(false), |node| (self.ways.costs[node.index()] == 0.0).then_some(true))
        };
        let exact = (size <= SMALL && Exact::can_weigh(whole.shapes()))
            .then(|| meter.capped(5_000_000, |meter| reach::<Exact>(&matrix, settled, meter)));
        match exact.transpose()?.flatten() {
            Some(mass) => Ok(mass),
            None if Bounds::can_weigh(whole.shapes()) => reach::<Bounds>(&matrix, settled, meter),
            None => Ok(Real::ZERO.either(&Real::ONE)),
        }
    }
}

fn reach<N: Number>(
    matrix: &Matrix,
    settled: impl Fn(StateId) -> Option<bool>,
    meter: &mut Meter,
) -> Result<Real, Stop> {
    let objective = Objective { direction: Direction::Min, rewards: None, forever: N::ZERO };
    let fixed = |place| settled(place).map(N::indicator);
    Ok(solve::solve(matrix, &objective, fixed, Effort::within(1e-6), meter)?[0].to_real())
}
