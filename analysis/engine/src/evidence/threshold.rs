//! Gathers enough of an induced chain's mass to decide a threshold: the likeliest paths, or else a subsystem.

use std::cmp::Reverse;

use probity_model::{Comparison, Real, Truth};
use rustc_hash::{FxHashMap, FxHashSet};

use super::explain::Explainer;
use super::induced::Induced;
use super::paths::{BestWays, Enumeration};
use super::steps::sum;
use super::{Graph, Order, Paths, Role, Shortfall, subsystem};
use crate::graph::Predecessors;
use crate::matrix::StateId;
use crate::moves::both;
use crate::{Failure, Meter, Stop};

/// Past either of these, a subsystem stands in for further paths.
const MOST_PATHS: usize = 1000;
const MOST_STEPS: usize = 20_000;
const FEW_PATHS: usize = 5;

impl Explainer<'_> {
    /// A value above the bound is shown by paths that satisfy the formula, and one below by paths that do not.
    pub(super) fn paths(
        &mut self,
        induced: &Induced,
        (role, forever_satisfies): (&dyn Fn(StateId) -> Role, bool),
        known: (Comparison, Real),
        value: &Real,
    ) -> Result<(Paths, Graph), Failure> {
        let complement = |probability: &Real| sum(&Real::ONE, &probability.negated());
        let (satisfy, needed, whole) = match known.0 {
            above if above.is_lower_bound() => (true, known, value.clone()),
            below => (false, (below.mirrored(), complement(&known.1)), complement(value)),
        };
        let (wanted, other) = if satisfy { (Role::Goal, Role::Miss) } else { (Role::Miss, Role::Goal) };
        let is_goal: Vec<bool> = if forever_satisfies == satisfy {
            // Going on forever counts, so a path is decided once it can no longer end the other way.
            let mut can_fail: Vec<Option<u32>> =
                induced.matrix.states().map(|node| (role(node) == other).then_some(0)).collect();
            Predecessors::new(&induced.matrix).attract(&mut can_fail, |_, _| true);
            let is_endless = |node: StateId| induced.counted_step(node).is_none();
            induced
                .matrix
                .states()
                .map(|node| role(node) == wanted || can_fail[node.index()].is_none() && is_endless(node))
                .collect()
        } else {
            induced.matrix.states().map(|node| role(node) == wanted).collect()
        };
        let ways = BestWays::new(induced, &is_goal, &mut self.meter)?;

        let enumeration = Enumeration::new(induced, &ways);
        let mut search = Search { induced, enumeration, found: Vec::new(), costs: Vec::new(), steps: 0 };
        let shortfall = search.gather(&needed, &mut self.meter)?;
        let count = if shortfall.is_some() { search.found.len().min(FEW_PATHS) } else { search.found.len() };
        let order = search.keep_likeliest(count, &mut self.meter)?;
        let mut found = search.found;
        // In their exact order, fewer may be enough.
        let mut mass = Real::ZERO;
        let mut is_minimal = order == Order::Proved && shortfall.is_none();
        for place in 0..found.len() {
            let is_enough = mass.compare(needed.0, &needed.1);
            if is_enough == Truth::True {
                found.truncate(place);
                break;
            }
            is_minimal &= is_enough == Truth::False;
            mass = sum(&mass, &found[place].1);
        }
        let subsystem = shortfall
            .filter(|_| mass.compare(needed.0, &needed.1) != Truth::True)
            .map(|cause| subsystem::find(induced, &ways, &needed, whole, cause, &mut self.meter))
            .transpose()?;

        let is_lost = |(path, _): &(Vec<StateId>, Real)| induced.choices[path[path.len() - 1].index()].is_some();
        let lost = found
            .iter()
            .take(FEW_PATHS)
            .position(is_lost)
            .map(|place| (place, found[place].0[found[place].0.len() - 1]));
        let trap = lost
            .map(|(place, end)| {
                Ok::<_, Failure>(induced.trap(end, |_| true, &mut self.meter)?.map(|trap| (place, trap)))
            })
            .transpose()?
            .flatten();
        let on_paths = || found.iter().flat_map(|(path, _)| path).copied();
        let size = subsystem
            .as_ref()
            .map_or_else(|| on_paths().collect::<FxHashSet<_>>().len(), |(subsystem, _)| subsystem.size);
        let shown =
            [StateId(0)].into_iter().chain(on_paths()).chain(subsystem.iter().flat_map(|(_, nodes)| nodes).copied());
        let graph =
            Graph::of_nodes(induced, shown, |node| if is_goal[node.index()] { wanted } else { role(node) }, size);
        let mut named = FxHashMap::default();
        let traces =
            found.iter().map(|(path, probability)| (induced.trace(path, &mut named), probability.clone())).collect();
        let subsystem = subsystem.map(|(subsystem, _)| subsystem);
        Ok((Paths { satisfy, needed, traces, order, is_minimal, mass, subsystem, trap }, graph))
    }
}

/// The paths that have been enumerated so far.
struct Search<'a> {
    induced: &'a Induced<'a>,
    enumeration: Enumeration<'a>,
    /// Each with its probability.
    found: Vec<(Vec<StateId>, Real)>,
    costs: Vec<f64>,
    steps: usize,
}

impl Search<'_> {
    /// Finds one more path, and gives its probability.
    fn advance(&mut self, meter: &mut Meter) -> Result<Option<Real>, Stop> {
        self.costs.extend(self.enumeration.next_cost());
        let Some(path) = self.enumeration.next(meter)? else { return Ok(None) };
        let factors = path.windows(2).map(|pair| self.induced.probability(pair[0], pair[1]));
        let probability = factors.filter(|it| *it != Real::ONE).fold(Real::ONE, |all, it| both(&all, &it));
        self.steps += path.len();
        self.found.push((path.to_vec(), probability.clone()));
        Ok(Some(probability))
    }

    /// Goes on until the paths have the mass that is needed, or says why they cannot.
    fn gather(&mut self, needed: &(Comparison, Real), meter: &mut Meter) -> Result<Option<Shortfall>, Stop> {
        let mut mass = Real::ZERO;
        let mut is_hopeless = false;
        while mass.compare(needed.0, &needed.1) != Truth::True {
            if self.enumeration.next_cost().is_none() {
                break;
            }
            if self.found.len() >= if is_hopeless { FEW_PATHS } else { MOST_PATHS } {
                return Ok(Some(Shortfall::TooManyPaths));
            }
            if self.steps >= MOST_STEPS {
                return Ok(Some(Shortfall::TooManySteps));
            }
            let Some(probability) = self.advance(meter)? else { break };
            mass = sum(&mass, &probability);
            // No later path is likelier, so these few show whether the most that are allowed could be enough.
            is_hopeless =
                mass.bounds().upper + probability.bounds().upper * (MOST_PATHS as f64) < needed.1.bounds().lower;
        }
        Ok((mass.compare(needed.0, &needed.1) != Truth::True).then_some(Shortfall::Rounding))
    }

    /// Keeps the `count` likeliest paths, in their exact order. Those that rounding may have put after them are found first.
    fn keep_likeliest(&mut self, count: usize, meter: &mut Meter) -> Result<Order, Stop> {
        let Some(&last_cost) = self.costs[..count].last() else { return Ok(Order::Proved) };
        let has_rival = |search: &Search| {
            search.enumeration.next_cost().is_some_and(|it| it <= last_cost + search.enumeration.tolerance(last_cost))
        };
        while has_rival(self) && self.found.len() < count + MOST_PATHS && self.steps < 2 * MOST_STEPS {
            self.advance(meter)?;
        }
        self.found.sort_by_cached_key(|(_, probability)| Reverse(probability.probability_end(false)));
        let is_sorted = (1..self.found.len()).all(|place| {
            let earlier = &self.found[place.min(count) - 1].1;
            earlier.compare(Comparison::GreaterOrEqual, &self.found[place].1) == Truth::True
        });
        self.found.truncate(count);
        let has_accurate_costs = self.induced.has_accurate_doubles() || self.induced.matrix.shapes().is_exact();
        Ok(if self.induced.is_partial() {
            Order::AmongExplored
        } else if is_sorted && has_accurate_costs && !has_rival(self) {
            Order::Proved
        } else {
            Order::UpToRounding
        })
    }
}
