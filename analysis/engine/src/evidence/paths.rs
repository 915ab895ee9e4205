//! The likeliest paths to a set of nodes, in order (Han and Katoen, 2007).
//!
//! With costs of −log p these are the shortest paths. One search backwards gives every node its best
//! way on, and any other path is a best way with some deviations. Doubles only order the paths, and
//! may swap those whose costs are within [`Enumeration::tolerance`]. Their masses are exact.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use probity_model::{Rational, Real};

use super::induced::Induced;
use crate::graph::Predecessors;
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// The cost of the best path from each node to a goal, and its next node.
pub(super) struct BestWays {
    pub costs: Vec<f64>,
    next: Vec<StateId>,
}

pub(super) struct Enumeration<'a> {
    induced: &'a Induced<'a>,
    ways: &'a BestWays,
    found: Vec<Vec<StateId>>,
    /// A path's cost, the found path that it follows and for how many nodes, and the node it turns to.
    candidates: BinaryHeap<Reverse<(Cost, usize, usize, StateId)>>,
}

/// The bits of a double that is not negative, which have its order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost(u64);

impl Cost {
    pub fn new(cost: f64) -> Cost {
        Cost(cost.abs().to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// Is added for each step, so that of two equally likely paths the shorter comes first.
const STEP_COST: f64 = 1e-12;

/// A little more than −log p.
pub(super) fn cost(probability: f64) -> f64 {
    STEP_COST - probability.clamp(f64::MIN_POSITIVE, 1.0).ln()
}

/// Like [`cost`], for a probability that may be below the range of doubles.
pub(super) fn exact_cost(probability: &Real) -> f64 {
    let Some(exact) = probability.exact() else { return cost(probability.bounds().middle()) };
    let bits = |whole: Rational| probity_model::bits(&whole);
    let halvings = bits(exact.denominator().clone().into()).saturating_sub(bits(exact.numerator().clone().into()) + 1);
    let scaled = Real::Exact(exact * Rational::from(2).pow(halvings as isize));
    cost(scaled.bounds().middle()) + halvings as f64 * std::f64::consts::LN_2
}

impl BestWays {
    /// Most edges lead to later nodes, so a sweep from the last node finds most best ways. Dijkstra's search, which is
    /// far slower by the node, starts only from those that a second sweep still improves.
    pub fn new(induced: &Induced, is_goal: &[bool], meter: &mut Meter) -> Result<BestWays, Stop> {
        let matrix = &induced.matrix;
        let mut ways = BestWays {
            costs: is_goal.iter().map(|&it| if it { 0.0 } else { f64::INFINITY }).collect(),
            next: matrix.states().collect(),
        };
        let (mut queue, mut edges) = (BinaryHeap::new(), Vec::new());
        for is_second in [false, true] {
            for node in (0..matrix.state_count()).rev().map(StateId::new) {
                let before = ways.costs[node.index()];
                induced.edges(node, &mut edges);
                for &(next, cost) in &edges {
                    if ways.costs[next.index()] < ways.costs[node.index()] {
                        ways.offer(node, next, cost);
                    }
                }
                let after = ways.costs[node.index()];
                queue.extend((is_second && after < before).then_some(Reverse((Cost::new(after), node))));
                meter.spend(20 * edges.len())?;
            }
        }
        let predecessors = LazyCell::new(|| Predecessors::new(matrix));
        while let Some(Reverse((reached, node))) = queue.pop() {
            for (earlier, choice) in
                predecessors.of(node).filter(|_| reached.get() == ways.costs[node.index()]).collect::<Vec<_>>()
            {
                if ways.costs[earlier.index()] <= reached.get() {
                    continue;
                }
                if ways.offer(earlier, node, induced.cost(earlier, node)) {
                    queue.push(Reverse((Cost::new(ways.costs[earlier.index()]), earlier)));
                }
                meter.spend(40 + matrix.targets(choice).len())?;
            }
        }
        Ok(ways)
    }

    /// Takes an edge as the node's way on if that is better, and says whether it was.
    fn offer(&mut self, node: StateId, next: StateId, cost: f64) -> bool {
        let through = self.costs[next.index()] + cost;
        let is_better = through < self.costs[node.index()];
        if is_better {
            (self.costs[node.index()], self.next[node.index()]) = (through, next);
        }
        is_better
    }

    /// From a node that can reach a goal, to the goal.
    pub fn from(&self, node: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(node), |node| Some(self.next[node.index()]).filter(|next| next != node))
    }
}

impl<'a> Enumeration<'a> {
    pub fn new(induced: &'a Induced<'a>, ways: &'a BestWays) -> Enumeration<'a> {
        let first = Some(ways.costs[0])
            .filter(|cost| cost.is_finite())
            .map(|cost| Reverse((Cost::new(cost), 0, 0, StateId(0))));
        Enumeration { induced, ways, found: Vec::new(), candidates: first.into_iter().collect() }
    }

    /// The cost of the path that comes next.
    pub fn next_cost(&self) -> Option<f64> {
        self.candidates.peek().map(|Reverse((cost, ..))| cost.get())
    }

    /// If every path that is left costs this much more than `cost`, none is likelier than a found one of that cost.
    ///
    /// Dropping a cycle makes a path likelier. So if any that is left were likelier, one would be that has at most one
    /// cycle more than a found path, or none. On its steps, [`STEP_COST`] and rounding add up to less than this.
    pub fn tolerance(&self, cost: f64) -> f64 {
        let steps = self.induced.states.len() + self.found.iter().map(Vec::len).max().unwrap_or(0);
        steps as f64 * (4.0 * STEP_COST + 8.0 * f64::EPSILON * cost)
    }

    pub fn next(&mut self, meter: &mut Meter) -> Result<Option<&[StateId]>, Stop> {
        let Some(Reverse((total, followed, length, turn))) = self.candidates.pop() else { return Ok(None) };
        let shared = self.found.get(followed).map_or(&[][..], |path| &path[..length]);
        let path: Vec<StateId> = shared.iter().copied().chain(self.ways.from(turn)).collect();
        let mut edges = Vec::new();
        for place in length..path.len() - 1 {
            self.induced.edges(path[place], &mut edges);
            for &(other, cost) in edges
                .iter()
                .filter(|(other, _)| *other != path[place + 1] && self.ways.costs[other.index()].is_finite())
            {
                let detour = cost + self.ways.costs[other.index()] - self.ways.costs[path[place].index()];
                self.candidates.push(Reverse((
                    Cost::new(total.get() + detour.max(0.0)),
                    self.found.len(),
                    place + 1,
                    other,
                )));
            }
            meter.spend(50 * edges.len())?;
            meter.fits(32 * self.candidates.len())?;
        }
        Ok(Some(self.found.push_mut(path)))
    }
}
