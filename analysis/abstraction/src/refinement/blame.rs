//! Which blocks keep a formula undecided, and how to split them.
//!
//! A formula is followed down from the nodes where it is unknown. A measure blames the blocks that a play can reach
//! while its bounds still differ, and passes those nodes on to its operands. Nothing here bears on soundness.

use std::collections::VecDeque;

use probity_engine::logic::{Measured, Solution};
use probity_engine::matrix::StateId;
use probity_engine::{Meter, Stop};
use probity_model::{
    Accumulation, Direction, Engine, Expr, ExprKind, FxIndexMap, FxIndexSet, Measure, Path, Payoff, Refine, Truth, Type,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::appraisal::{Appraisal, View};
use super::blocks::{Behaviour, Block, Choice};
use super::layout::{Node, SINKS};

#[derive(Default)]
pub(crate) struct Blame {
    /// The blocks to split, the nearest first, each with a class for each of its behaviours.
    pub splits: FxIndexMap<u32, Vec<u32>>,
    /// Whether rounding may be what leaves a threshold open.
    pub is_doubtful: bool,
}

struct Search<'a, 'm> {
    view: View<'a>,
    appraisal: &'a Appraisal,
    /// With none, every block that can matter is split by every difference.
    rule: Option<Refine>,
    /// Values that are relatively closer than this count as equal.
    tolerance: f64,
    doubles: Vec<f64>,
    asked: FxHashMap<Expr, FxHashSet<StateId>>,
    meter: &'a mut Meter<'m>,
    blame: Blame,
}

/// A measure's bounds, as doubles.
struct Ends<'a> {
    measured: &'a Measured,
    direction: Direction,
    channel: Option<usize>,
}

impl Blame {
    pub fn of(view: View, appraisal: &Appraisal, rule: Option<Refine>, meter: &mut Meter) -> Result<Blame, Stop> {
        let doubles = view.blocks.masses.numbers().values().iter().map(|it| it.bounds().middle()).collect();
        let (tolerance, (asked, blame)) = (view.question.precision / 100.0, Default::default());
        let mut search = Search { view, appraisal, rule, tolerance, doubles, asked, meter, blame };
        search.formula(&view.question.property, view.layout.initial.clone())?;
        Ok(search.blame)
    }
}

impl Ends<'_> {
    fn solution(&self, end: Direction) -> &Solution {
        if end == Direction::Min { &self.measured.least } else { &self.measured.most }
    }

    /// Whether the bounds are certainly further apart than the tolerance.
    fn differ(&self, node: StateId, tolerance: f64) -> bool {
        self.measured.most.bounds(node).lower > self.measured.least.bounds(node).upper * (1.0 + tolerance)
    }

    fn meet(&self, node: StateId) -> bool {
        match (&*self.measured.least, &*self.measured.most) {
            (Solution::Exact(least), Solution::Exact(most)) => least[node.index()] == most[node.index()],
            (least, most) => least.bounds(node).is_point() && least.bounds(node) == most.bounds(node),
        }
    }
}

impl Search<'_, '_> {
    fn formula(&mut self, expr: &Expr, mut nodes: Vec<StateId>) -> Result<(), Stop> {
        let (view, appraisal) = (self.view, self.appraisal);
        let is_open = |node| expr.ty() != Type::Bool || appraisal.value(view, expr, node).truth() == Truth::Unknown;
        let asked = self.asked.entry(expr.clone()).or_default();
        self.meter.spend(100 * nodes.len())?;
        nodes.retain(|&node| node.index() >= SINKS && is_open(node) && asked.insert(node));
        if let Some(threshold) = expr.as_threshold() {
            let (measured, bound) = (appraisal.measured(threshold.query), threshold.bound.bounds());
            let straddles = |node: StateId| {
                let ends = [&measured.least, &measured.most].map(|end| end.bounds(node));
                ends.iter().any(|end| !end.is_point() && end.lower <= bound.upper && bound.lower <= end.upper)
            };
            self.blame.is_doubtful |= nodes.iter().copied().any(straddles);
        }
        match (expr.as_measure(), expr.kind()) {
            _ if nodes.is_empty() => Ok(()),
            (Some(measure), _) => self.measure(expr, measure, nodes),
            (_, ExprKind::Apply(_, operands)) => {
                operands.iter().filter(|it| it.has_query()).try_for_each(|it| self.formula(it, nodes.clone()))
            }
            _ => Ok(()),
        }
    }

    fn measure(&mut self, query: &Expr, measure: &Measure, starts: Vec<StateId>) -> Result<(), Stop> {
        let (View { question, blocks, layout }, appraisal) = (self.view, self.appraisal);
        let channel = question.channel_of(&measure.payoff);
        let ends = Ends { measured: appraisal.measured(query), direction: measure.direction, channel };
        let (operands, (horizon, is_timeless)) = (appraisal.operands(measure), reach_of(measure));
        let has = |operand: usize, node: StateId, truth| operands[operand][node.index()] == truth;
        let is_end = |node: StateId| match &measure.payoff {
            Payoff::Probability(Path::Until { steps, .. }) => {
                has(0, node, Truth::False) || steps.from == 0 && has(1, node, Truth::True)
            }
            Payoff::Reward(_, Accumulation::Until(_)) => has(0, node, Truth::True),
            _ => false,
        };

        let (mut seen, mut reached) = (vec![false; layout.nodes.len()], Vec::new());
        let mut queue: VecDeque<(StateId, u64)> = starts.into_iter().map(|node| (node, 0)).collect();
        while let Some((node, depth)) = queue.pop_front() {
            if node.index() < SINKS || std::mem::replace(&mut seen[node.index()], true) {
                continue;
            }
            let differs = self.rule.map_or_else(|| !ends.meet(node), |_| ends.differ(node, self.tolerance));
            if is_timeless && !differs {
                continue;
            }
            reached.push(node);
            if is_end(node) || horizon.is_some_and(|horizon| depth >= horizon) {
                continue;
            }
            let successors = layout.board.matrix.successors(node);
            self.meter.spend(100 + 50 * successors.len())?;
            // A Cartesian node's successors are not its blocks'.
            let rule = self.rule.filter(|_| layout.engine != Engine::Cartesian);
            for &number in layout.nodes[node.index()].blocks() {
                let block = &blocks.all[number as usize];
                if block.is_vague() && (differs || self.rule.is_none()) {
                    let classes = self.classes(block, &ends, rule);
                    self.add(number, block, classes);
                }
            }
            match (&layout.nodes[node.index()], rule) {
                (Node::Block(block), Some(_)) if is_timeless => {
                    let all = &blocks.all[*block as usize].behaviours;
                    let targets = all.iter().flat_map(|it| self.promising(it, &ends)).flat_map(|it| &it.targets);
                    queue.extend(targets.map(|target| (layout.node_of(target.0), depth + 1)));
                }
                _ => queue.extend(successors.iter().map(|&next| (next, depth + 1))),
            }
        }
        measure.operands().into_iter().filter(|it| it.has_query()).try_for_each(|it| self.formula(it, reached.clone()))
    }

    /// Classes that another measure has given the block are kept apart too.
    fn add(&mut self, number: u32, block: &Block, classes: Vec<u32>) {
        if block.has_unknown_moves() || classes.iter().any(|&class| class != classes[0]) {
            let (known, mut pairs) = (self.blame.splits.entry(number).or_default(), FxIndexSet::default());
            known.resize(classes.len(), 0);
            known.iter_mut().zip(classes).for_each(|(old, new)| *old = pairs.insert_full((*old, new)).0 as u32);
        }
    }

    fn is_near(&self, first: f64, second: f64) -> bool {
        first == second || (first - second).abs() <= self.tolerance * first.min(second)
    }

    /// A choice's value after one step, by the lower or the upper bounds.
    fn worth(&self, choice: &Choice, ends: &Ends, end: Direction) -> f64 {
        let value = |block| ends.solution(end).bounds(self.view.layout.node_of(block)).middle();
        let earned = ends.channel.map_or(0.0, |channel| self.doubles[choice.rewards[channel].index()]);
        let weighted = |&(block, mass): &(u32, probity_engine::matrix::NumberId)| {
            self.doubles[mass.index()].max(f64::MIN_POSITIVE) * value(block)
        };
        earned + choice.targets.iter().map(weighted).sum::<f64>()
    }

    fn best(&self, behaviour: &Behaviour, ends: &Ends, end: Direction) -> f64 {
        let best = if ends.direction == Direction::Min { f64::min } else { f64::max };
        let unknown = || ends.solution(end).bounds(super::layout::UNKNOWN).middle();
        behaviour.iter().map(|choice| self.worth(choice, ends, end)).reduce(best).unwrap_or_else(unknown)
    }

    /// The choices that an optimist would take.
    fn promising<'b>(&self, behaviour: &'b Behaviour, ends: &Ends) -> impl Iterator<Item = &'b Choice> {
        let best = (behaviour.len() > 1).then(|| self.best(behaviour, ends, ends.direction));
        behaviour
            .iter()
            .filter(move |it| best.is_none_or(|best| self.is_near(self.worth(it, ends, ends.direction), best)))
    }

    /// By `strategy`, the state that player 1 picks for the lower bound and the one for the upper are parted from the
    /// rest. By `value`, all states that attain a bound are.
    fn classes(&self, block: &Block, ends: &Ends, rule: Option<Refine>) -> Vec<u32> {
        let places = 0..block.behaviours.len();
        let Some(rule) = rule else { return places.map(|place| place as u32).collect() };
        let worths = |end| block.behaviours.iter().map(|it| self.best(it, ends, end)).collect::<Vec<f64>>();
        let (lows, highs) = (worths(Direction::Min), worths(Direction::Max));
        let (least, most) =
            (lows.iter().copied().fold(f64::INFINITY, f64::min), highs.iter().copied().fold(0.0, f64::max));
        let is_low = |&place: &usize| self.is_near(lows[place], least);
        let is_high = |&place: &usize| self.is_near(highs[place], most);
        if rule == Refine::Value {
            return places.map(|place| u32::from(is_low(&place)) + 2 * u32::from(is_high(&place))).collect();
        }
        // Of equals, the one that is better by the other bound, which keeps clear of a pick that only stays put.
        let low = places.clone().filter(is_low).min_by(|&a, &b| highs[a].total_cmp(&highs[b]));
        let high = places.clone().filter(is_high).min_by(|&a, &b| lows[b].total_cmp(&lows[a]));
        let is_like = |place: usize, pick: Option<usize>| {
            pick.is_some_and(|it| self.is_near(lows[place], lows[it]) && self.is_near(highs[place], highs[it]))
        };
        let class = |place| u32::from(is_like(place, low)) + 2 * u32::from(is_like(place, high));
        places.map(|place| if low == high { 0 } else { class(place) }).collect()
    }
}

/// How many steps a measure looks ahead, and whether a state's value is the same at every step.
fn reach_of(measure: &Measure) -> (Option<u64>, bool) {
    match &measure.payoff {
        Payoff::Probability(Path::Next(_)) => (Some(1), false),
        Payoff::Probability(Path::Until { steps, .. }) => (steps.to, steps.to.is_none() && steps.from == 0),
        Payoff::Reward(_, Accumulation::Steps(steps)) => (Some(*steps), false),
        Payoff::Reward(_, Accumulation::Instant(step)) => (Some(step.saturating_add(1)), false),
        _ => (None, true),
    }
}
