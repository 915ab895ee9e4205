//! Gathers enough of an induced chain's mass to decide a threshold: the likeliest paths, or else a subsystem.

use probity_model::{Comparison, Real, Truth};
use rustc_hash::{FxHashMap, FxHashSet};

use super::explain::Explainer;
use super::induced::Induced;
use super::paths::{BestWays, Enumeration};
use super::steps::sum;
use super::{Graph, Paths, Role, subsystem};
use crate::Failure;
use crate::graph::Predecessors;
use crate::matrix::StateId;
use crate::moves::both;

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
            Comparison::Equal => (true, (Comparison::GreaterOrEqual, known.1), value.clone()),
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

        let is_enough = |mass: &Real| mass.compare(needed.0, &needed.1) == Truth::True;
        let edge = |pair: &[StateId]| {
            induced
                .matrix
                .entries(pair[0].index())
                .filter(|it| it.0 == pair[1])
                .fold(Real::ZERO, |all, it| sum(&all, it.1))
        };
        let (mut enumeration, mut found, mut mass, mut steps) =
            (Enumeration::new(induced, &ways), Vec::<(Vec<StateId>, Real)>::new(), Real::ZERO, 0);
        while !is_enough(&mass) && found.len() < MOST_PATHS && steps < MOST_STEPS {
            let Some(path) = enumeration.next(&mut self.meter)? else { break };
            let probability =
                path.windows(2).map(edge).filter(|it| *it != Real::ONE).fold(Real::ONE, |all, it| both(&all, &it));
            (mass, steps) = (sum(&mass, &probability), steps + path.len());
            // No later path is likelier, so these few show whether the most that are allowed could be enough.
            let is_hopeless =
                mass.bounds().upper + probability.bounds().upper * (MOST_PATHS as f64) < needed.1.bounds().lower;
            found.push((path.to_vec(), probability));
            if is_hopeless && found.len() >= FEW_PATHS {
                break;
            }
        }
        let subsystem = (!is_enough(&mass))
            .then(|| subsystem::find(induced, &ways, &needed, whole, &mut self.meter))
            .transpose()?;
        if subsystem.is_some() {
            found.truncate(FEW_PATHS);
            mass = found.iter().fold(Real::ZERO, |all, (_, probability)| sum(&all, probability));
        }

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
        Ok((Paths { satisfy, needed, traces, mass, subsystem: subsystem.map(|(subsystem, _)| subsystem), trap }, graph))
    }
}
