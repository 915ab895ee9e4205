//! What an abstraction proves of a formula: three truth values, and bounds on each measure, in every node.

use std::rc::Rc;
use std::sync::Arc;

use probity_engine::logic::{Answer, Arithmetic, Measured, Range, Solution};
use probity_engine::matrix::StateId;
use probity_engine::solve::{Contest, Effort, Exact, Number};
use probity_engine::{Failure, Meter};
use probity_model::{
    Bounds, Comparison, Direction, EvalError, Expr, ExprKind, Measure, Operator, Payoff, Query, Real, Truth, Type,
    Valuation, Value, VariableId,
};
use rustc_hash::FxHashMap;

use super::Question;
use super::blocks::Blocks;
use super::layout::{BOTTOM, Layout, Node, UNKNOWN};

/// An abstraction, and what is asked of it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub question: &'a Question,
    pub blocks: &'a Blocks,
    pub layout: &'a Layout,
}

pub(crate) struct Appraisal {
    pub arithmetic: Arithmetic,
    measures: FxHashMap<Expr, Measured>,
    /// Of every threshold, and every operand of a measure.
    truths: FxHashMap<Expr, Rc<[Truth]>>,
}

struct InNode<'a>(&'a Appraisal, View<'a>, StateId);

impl Appraisal {
    pub fn new(view: View, arithmetic: Arithmetic, meter: &mut Meter) -> Result<Appraisal, Failure> {
        let mut this = Appraisal { arithmetic, measures: FxHashMap::default(), truths: FxHashMap::default() };
        this.prepare(view, &view.question.property, &mut Default::default(), meter)?;
        Ok(this)
    }

    /// What holds of the initial states. Each initial block has one at least.
    pub fn answer(&self, view: View) -> Answer {
        let (property, initial) = (&view.question.property, &view.layout.initial);
        let is_number = property.ty() != Type::Bool;
        let truth = initial.iter().filter(|_| !is_number).map(|&node| self.value(view, property, node).truth()).min();
        let number = if is_number { Some(property) } else { property.as_threshold().map(|it| it.query) };
        let range = number.and_then(|number| {
            let values = || initial.iter().map(|&node| self.value(view, number, node).into_real());
            Some(Range { least: values().reduce(|a, b| a.min(&b))?, most: values().reduce(|a, b| a.max(&b))? })
        });
        Answer { truth, range, printed: Vec::new() }
    }

    /// The two bounds on the property's measure, if they are exact and there is one initial node.
    pub fn exact_ends(&self, view: View) -> Option<Range> {
        let (property, &[node]) = (&view.question.property, &view.layout.initial[..]) else { return None };
        let measured = self.measures.get(property.as_threshold().map_or(property, |it| it.query))?;
        Some(Range { least: measured.least.value(node), most: measured.most.value(node) }).filter(Range::is_certain)
    }

    /// Bounds can leave open whether there is a fault, so one counts as any value.
    pub fn value(&self, view: View, expr: &Expr, node: StateId) -> Value {
        expr.evaluate(&InNode(self, view, node)).unwrap_or(Value::unknown(expr.ty()))
    }

    /// The blocks in which a predicate has no value and nothing protects it, each with that predicate's place.
    pub fn unprotected(&self, view: View) -> Vec<(u32, usize)> {
        let View { question, blocks, layout } = view;
        if !question.may_be_protected.contains(&true) {
            return Vec::new();
        }
        let all_nodes: Vec<StateId> = layout.board.matrix.states().collect();
        let operands = question.property.atoms_and_queries().1.into_iter().flat_map(Query::operands);
        let formulas = operands.map(|operand| (operand, &all_nodes)).chain([(&question.property, &layout.initial)]);
        let mut found = Vec::new();
        for (formula, nodes) in formulas {
            let predicates: Vec<usize> = formula.variables().map(VariableId::index).collect();
            for &node in nodes {
                let Node::Block(block) = layout.nodes[node.index()] else { continue };
                let has_no_value = |place: usize| blocks.colour_of(block)[place] == Truth::Unknown;
                let mut valueless = predicates.iter().copied().filter(|&place| has_no_value(place)).peekable();
                if valueless.peek().is_none() {
                    continue;
                }
                // The reference semantics says whether a fault in their place comes through.
                let with_faults = formula.replaced(&mut |part| match part.kind() {
                    ExprKind::Variable(id) if has_no_value(id.index()) => Some(faulty_condition()),
                    ExprKind::Query(_) => Some(part.clone()),
                    _ => None,
                });
                if with_faults.evaluate(&InNode(self, view, node)) == Err(EvalError::DivisionByZero) {
                    found.extend(valueless.map(|place| (block, place)));
                }
            }
        }
        found
    }

    pub fn measured(&self, query: &Expr) -> &Measured {
        &self.measures[query]
    }

    pub fn operands(&self, measure: &Measure) -> Vec<Rc<[Truth]>> {
        measure.operands().into_iter().map(|operand| self.truths[operand].clone()).collect()
    }

    fn prepare(
        &mut self,
        view: View,
        expr: &Expr,
        seen: &mut rustc_hash::FxHashSet<Expr>,
        meter: &mut Meter,
    ) -> Result<(), Failure> {
        if !expr.has_query() || !seen.insert(expr.clone()) {
            return Ok(());
        }
        let nodes = || view.layout.board.matrix.states();
        if let ExprKind::Apply(_, operands) = expr.kind() {
            operands.iter().try_for_each(|operand| self.prepare(view, operand, seen, meter))?;
        }
        if let Some(threshold) = expr.as_threshold() {
            let test = self.measures[threshold.query].threshold(threshold.comparison, &threshold.bound);
            self.truths.insert(expr.clone(), nodes().map(test).collect());
        }
        let Some(measure) = expr.as_measure() else { return Ok(()) };
        for operand in measure.operands() {
            self.prepare(view, operand, seen, meter)?;
            meter.spend(20 * nodes().len() * operand.size().min(1000) as usize)?;
            let truths = nodes().map(|node| self.value(view, operand, node).truth()).collect();
            self.truths.insert(operand.clone(), truths);
        }
        let held = self.measures.values().map(Measured::bytes).sum();
        let mut end = |end: Direction| {
            meter.holding(held, |meter| match self.arithmetic {
                Arithmetic::Floating(effort) => {
                    self.end::<Bounds>(view, measure, end, effort, meter).map(Solution::Floating)
                }
                Arithmetic::Exact => self.end::<Exact>(view, measure, end, Effort::EXACT, meter).map(Solution::Exact),
            })
        };
        let (least, most) = (Arc::new(end(Direction::Min)?), Arc::new(end(Direction::Max)?));
        let is_probability = matches!(measure.payoff, Payoff::Probability(_));
        self.measures.insert(expr.clone(), Measured { least, most, is_probability });
        Ok(())
    }

    /// A lower or an upper bound in every node.
    fn end<N: Number>(
        &self,
        view: View,
        measure: &Measure,
        end: Direction,
        effort: Effort,
        meter: &mut Meter,
    ) -> Result<Vec<N>, Failure> {
        let ((board, aims), operands) = (view.layout.game_for(end, measure.direction), self.operands(measure));
        if !N::can_weigh(board.matrix.shapes()) {
            return Err(Failure::Unrepresentable);
        }
        let least_true = if measure.is_increasing() == (end == Direction::Min) { Truth::True } else { Truth::Unknown };
        let holds = |operand: usize, node: StateId| operands[operand][node.index()] >= least_true;
        let top = if let Payoff::Probability(_) = measure.payoff { N::ONE } else { N::INFINITY };
        let extreme = |is_top: bool| if is_top { top.clone() } else { N::ZERO };
        let sink = |node: StateId| match node {
            UNKNOWN => Some(extreme(end == Direction::Max)),
            BOTTOM => Some(extreme(measure.direction == Direction::Min)),
            _ => None,
        };
        let contest = Contest { arena: board.arena(), aims, effort, start: None, keeps_strategies: false };
        let played = match &measure.payoff {
            Payoff::Probability(path) => contest.probability(path, holds, sink, meter)?,
            Payoff::Timed(..) | Payoff::Linear(_) | Payoff::LongRun(_) => unreachable!("a question is in PCTL"),
            Payoff::Reward(_, accumulation) => {
                let channel = view.question.channel_of(&measure.payoff).expect("every reward has its channel");
                let earned = board.earnings[channel].in_numbers::<N>().ok_or(Failure::Unrepresentable)?;
                contest.reward((accumulation, &earned), |node| holds(0, node), sink, meter)?
            }
        };
        Ok(played.most.filter(|_| end == Direction::Max).unwrap_or(played.least))
    }
}

/// `1/0 > 0`
fn faulty_condition() -> Expr {
    let zero = Expr::literal(Value::Int(0));
    let quotient = Expr::apply(Operator::Reciprocal, vec![zero.clone()]);
    quotient
        .and_then(|it| Expr::apply(Operator::Compare(Comparison::Greater), vec![it, zero]))
        .expect("these are numbers")
}

impl Valuation for InNode<'_> {
    fn variable(&self, predicate: VariableId, _: Type) -> Value {
        let InNode(_, view, node) = self;
        Value::Truth(view.layout.nodes[node.index()].truth(view.blocks, predicate.index()))
    }

    fn query(&self, part: &Expr) -> Option<Result<Value, EvalError>> {
        let InNode(appraisal, _, node) = self;
        let truth = appraisal.truths.get(part).map(|truths| Value::Truth(truths[node.index()]));
        let number = || -> Option<Real> { Some(appraisal.measures.get(part)?.value(*node)) };
        truth.or_else(|| number().map(Value::Real)).map(Ok)
    }
}
