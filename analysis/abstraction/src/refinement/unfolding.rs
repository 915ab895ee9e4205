//! Part of a model, explored likeliest states first (Wagner, section 2.7 and chapter 4).
//!
//! Each state that has been found is a block. One that has not been expanded leads to the sink of which nothing is
//! known, and splitting it means exploring from it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use probity_engine::space::initial_states;
use probity_engine::{Fault, Meter, Phase, moves};
use probity_model::{Comparison, Expr, ExprKind, FxIndexSet, Operator, Path, Payoff, Site};

use super::blocks::{Behaviour, Blocks, Detail, Extent, Source, Taken, bytes_of};
use super::{Obstacle, Question};

pub(crate) struct Unfolding<'a> {
    question: &'a Question,
    blocks: Blocks,
    states: FxIndexSet<Box<[i64]>>,
    ways: Vec<Way>,
    /// The states to expand next, by their cost.
    frontier: BinaryHeap<Reverse<(u64, u32)>>,
    behaviour_bytes: usize,
}

/// The likeliest way to a state that has been found.
#[derive(Clone, Copy)]
struct Way {
    /// Minus the logarithm of its probability, in thousandths, and a little for each step. So a cycle of certain steps
    /// cannot keep the rest waiting.
    cost: u64,
    steps: u64,
    before: Option<u32>,
}

const COST_OF_A_STEP: u64 = 20;
const FIRST_ROUND: usize = 16;

impl<'a> Unfolding<'a> {
    pub fn new(question: &'a Question, meter: &mut Meter) -> Result<Self, Obstacle> {
        let (states, ways, frontier) = Default::default();
        let blocks = Blocks::new(Detail::Distributions);
        let mut this = Unfolding { question, blocks, states, ways, frontier, behaviour_bytes: 0 };
        for state in initial_states(&question.program, meter.budget())? {
            let block = this.reach(&state, Way { cost: 0, steps: 0, before: None })?;
            this.blocks.initial.push(block);
            meter.budget().progress.report(Phase::Refining, this.states.len());
            meter.spend(1000)?;
            meter.fits(this.bytes())?;
        }
        Ok(this)
    }

    fn reach(&mut self, state: &[i64], way: Way) -> Result<u32, Fault> {
        let block = match self.states.get_index_of(state) {
            Some(known) if way.cost >= self.ways[known].cost => return Ok(known as u32),
            Some(known) => known as u32,
            None => {
                let at_fault = |error| Fault { path: vec![state.to_vec()], ..Fault::new(Site::Property, error) };
                let colour = self.question.colour_of(state).map_err(at_fault)?;
                let colour = self.blocks.colour_number(colour, self.question);
                self.states.insert(state.into());
                self.ways.push(way);
                self.blocks.add(colour)
            }
        };
        self.ways[block as usize] = way;
        if !self.blocks.is_settled(block) && self.question.scope.horizon.is_none_or(|horizon| way.steps < horizon) {
            self.frontier.push(Reverse((way.cost, block)));
        }
        Ok(block)
    }

    fn expand(&mut self, block: u32, meter: &mut Meter) -> Result<Result<Behaviour, Fault>, Obstacle> {
        let (question, state, way) = (self.question, self.states[block as usize].clone(), self.ways[block as usize]);
        let all = moves::affordable(&question.program, &state, meter)?;
        let attempt = || {
            let mut taken = Vec::new();
            for moves::Move { action, commands, outcomes } in all? {
                let mut branches = Vec::new();
                for outcome in outcomes {
                    let surprise = (-1000.0 * outcome.probability.bounds().upper.ln()).min(1e6) as u64;
                    let cost = way.cost + COST_OF_A_STEP + surprise;
                    let next = self.reach(&outcome.state, Way { cost, steps: way.steps + 1, before: Some(block) })?;
                    branches.push((next, outcome.probability));
                }
                taken.push(Taken { action, commands, branches });
            }
            self.blocks.behaviour(question, (block, &taken), |item| {
                moves::earned(question.channels.iter().map(|it| &*it.0), item, &state)
            })
        };
        Ok(attempt())
    }

    fn path_to(&self, block: u32) -> Vec<Vec<i64>> {
        let line = std::iter::successors(Some(block), |&it| self.ways[it as usize].before);
        let mut path: Vec<Vec<i64>> = line.map(|it| self.states[it as usize].to_vec()).collect();
        path.reverse();
        path
    }

    fn install(&mut self, block: u32, behaviour: Behaviour) {
        self.behaviour_bytes += bytes_of(&behaviour);
        self.blocks.all[block as usize].behaviours[0] = behaviour;
    }
}

impl Source for Unfolding<'_> {
    /// Expands as many states again as there are. A fault is left for a split to find, as it may never matter.
    fn update(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        let mut quota = self.states.len().max(FIRST_ROUND);
        while let Some(Reverse((_, block))) = self.frontier.pop().filter(|_| quota > 0) {
            if self.blocks.all[block as usize].has_unknown_moves() {
                self.expand(block, meter)?.into_iter().for_each(|behaviour| self.install(block, behaviour));
                meter.fits(self.bytes())?;
                meter.budget().progress.report(Phase::Refining, self.states.len());
                quota -= 1;
            }
        }
        self.frontier.clear();
        Ok(())
    }

    fn blocks(&self) -> &Blocks {
        &self.blocks
    }

    fn split(&mut self, block: u32, _: &[u32], meter: &mut Meter) -> Result<bool, Obstacle> {
        let (state, program) = (&self.states[block as usize], &self.question.program);
        meter.spend(100)?;
        // The cheapest state has its turn now, so every round expands one or ends at its fault.
        let is_first = self.frontier.is_empty();
        if !is_first && moves::fault(program, state).is_ok() {
            self.frontier.push(Reverse((self.ways[block as usize].cost, block)));
            return Ok(true);
        }
        match self.expand(block, meter)? {
            Ok(behaviour) => self.install(block, behaviour),
            Err(fault) => return Err(Fault { path: [self.path_to(block), fault.path].concat(), ..fault }.into()),
        }
        Ok(true)
    }

    fn locate(&mut self, state: &[i64]) -> Option<u32> {
        self.states.get_index_of(state).map(|block| block as u32)
    }

    fn path_into(&mut self, block: u32, _: &mut Meter) -> Result<Option<Vec<Vec<i64>>>, Obstacle> {
        Ok(Some(self.path_to(block)))
    }

    fn describe(&self, blocks: &[u32], _: usize) -> Vec<Extent> {
        let ranges = |block: u32| self.states[block as usize].iter().map(|&value| (value, value)).collect();
        blocks.iter().map(|&block| Extent { ranges: ranges(block), ..Extent::default() }).collect()
    }

    fn discoveries(&self, _: &[u32], _: usize) -> Vec<Expr> {
        Vec::new()
    }

    fn bytes(&self) -> usize {
        let each = 220 + 8 * self.question.program.variables.len();
        each * self.states.len() + self.behaviour_bytes + self.blocks.masses.bytes()
    }
}

/// Whether a formula is in PCTL>, and whether its negation is (Wagner, Definition 58). On a chain, unfolding ends
/// with a proof of such a formula if it holds.
pub fn is_in_complete_fragment(formula: &Expr) -> [bool; 2] {
    fn sides(formula: &Expr, known: &mut rustc_hash::FxHashMap<Expr, [bool; 2]>) -> [bool; 2] {
        if let Some(&both) = known.get(formula) {
            return both;
        }
        let swapped = |[own, other]: [bool; 2]| [other, own];
        let joined = |a: [bool; 2], b: [bool; 2]| [a[0] && b[0], a[1] && b[1]];
        let mut of = |part: &Expr| sides(part, known);
        let both = match (formula.as_threshold(), formula.kind()) {
            _ if !formula.has_query() => [true; 2],
            (Some(threshold), _) => {
                let [finite, endless] = match &threshold.measure.payoff {
                    Payoff::Probability(Path::Next(operand)) => of(operand),
                    Payoff::Probability(Path::Until { left, right, negated, .. }) => {
                        let is_positive = joined(of(left), of(right))[0];
                        [is_positive && !negated, is_positive && *negated]
                    }
                    _ => [false; 2],
                };
                match threshold.comparison {
                    Comparison::Greater => [finite, false],
                    Comparison::Less => [endless, false],
                    Comparison::GreaterOrEqual => [false, endless],
                    Comparison::LessOrEqual => [false, finite],
                    Comparison::Equal | Comparison::NotEqual => [false; 2],
                }
            }
            (_, ExprKind::Apply(Operator::Not, operands)) => swapped(of(&operands[0])),
            (_, ExprKind::Apply(Operator::Implies, operands)) => joined(swapped(of(&operands[0])), of(&operands[1])),
            (_, ExprKind::Apply(Operator::And | Operator::Or, operands)) => {
                operands.iter().map(of).fold([true; 2], joined)
            }
            _ => [false; 2],
        };
        known.insert(formula.clone(), both);
        both
    }
    sides(formula, &mut Default::default())
}
