//! Evaluates formulas in the states of a space, each subformula once.

use std::sync::Arc;

use probity_model::{
    Bounds, EvalError, Expr, ExprKind, Ltl, Measure, Operator, Query, Site, Truth, Type, Valuation, Value, VariableId,
};
use rustc_hash::FxHashMap;

use super::{Measured, Reduction, Solution, Solutions};
use crate::matrix::StateId;
use crate::solve::{Effort, Exact, Number};
use crate::space::StateSpace;
use crate::{Failure, Fault, Meter, Phase, ltl};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Floating(Effort),
    Exact,
}

pub struct Checker<'a> {
    pub(super) space: &'a StateSpace,
    pub(super) meter: Meter<'a>,
    solutions: &'a Solutions,
    arithmetic: Arithmetic,
    queries: FxHashMap<Expr, Values>,
    truths: FxHashMap<Expr, Arc<[Truth]>>,
    /// The values of the variables of the fixed points being computed, the innermost last.
    bound: Vec<Arc<[Truth]>>,
    /// What `print` filters have listed.
    pub(super) printed: Vec<(String, Option<Value>)>,
    /// What the values above take.
    bytes: usize,
    solved: usize,
    has_frontier: bool,
}

/// A query's value in every state.
#[derive(Clone)]
pub(super) enum Values {
    Everywhere(Value),
    Truths(Arc<[Truth]>),
    Measured(Measured),
    /// Those of this expression.
    Of(Expr),
}

struct InState<'a, 'b> {
    checker: &'b Checker<'a>,
    state: StateId,
}

impl<'a> Checker<'a> {
    pub fn new(
        space: &'a StateSpace,
        solutions: &'a Solutions,
        arithmetic: Arithmetic,
        meter: Meter<'a>,
    ) -> Checker<'a> {
        let phase = if arithmetic == Arithmetic::Exact { Phase::SolvingExactly } else { Phase::Solving };
        meter.budget().progress.report(phase, space.state_count());
        let (queries, truths) = Default::default();
        Checker {
            space,
            meter,
            solutions,
            arithmetic,
            queries,
            truths,
            bound: Vec::new(),
            printed: Vec::new(),
            bytes: space.bytes(),
            solved: 0,
            has_frontier: false,
        }
    }

    /// For a part of a model, where anything may lie beyond the states that were not explored. The formulas may have no
    /// filter, LTL, or steady state.
    pub fn with_frontier(self, has_frontier: bool) -> Checker<'a> {
        Checker { has_frontier, ..self }
    }

    /// Whether a time bound was too long to be followed to its end.
    pub fn is_too_stiff(&self) -> bool {
        self.meter.is_too_stiff
    }

    /// How many measures had to be solved, not being among the recent solutions.
    pub fn solved_count(&self) -> usize {
        self.solved
    }

    /// Whether more sweeps would have given narrower bounds.
    pub fn is_cut_short(&self) -> bool {
        self.meter.is_cut_short
    }

    pub fn value(&mut self, expr: &Expr, state: StateId) -> Result<Value, Failure> {
        self.prepare(expr)?;
        self.prepared_value(expr, state)
    }

    /// Computes the queries in `expr`.
    pub(super) fn prepare(&mut self, expr: &Expr) -> Result<(), Failure> {
        for leaf in expr.leaves() {
            let Some(query) = leaf.as_query().filter(|_| !self.queries.contains_key(leaf)) else { continue };
            let (space, has_frontier) = (self.space, self.has_frontier);
            let of_states =
                |truth: &dyn Fn(StateId) -> Truth| Values::Truths(space.matrix().states().map(truth).collect());
            let values = match query {
                Query::Initial => of_states(&|state| space.is_initial(state).into()),
                Query::Deadlock => of_states(&|state| {
                    if has_frontier && !space.is_explored(state) {
                        Truth::Unknown
                    } else {
                        space.is_deadlock(state).into()
                    }
                }),
                Query::Exists(formula) => Values::Truths(self.exists(formula)?),
                Query::Measure(measure) => Values::Measured(self.solve(leaf, measure)?),
                Query::Filter { operator, value, states } => self.filter(*operator, value, states)?,
                Query::FixedPoint { is_least, body } => Values::Truths(self.fixed_point(*is_least, body)?),
                Query::Bound(between) => Values::Truths(self.bound[self.bound.len() - 1 - *between as usize].clone()),
            };
            self.queries.insert(leaf.clone(), values);
        }
        Ok(())
    }

    fn exists(&mut self, formula: &Ltl) -> Result<Arc<[Truth]>, Failure> {
        let atoms = formula.atoms.iter().map(|atom| self.truths(atom)).collect::<Result<Vec<_>, _>>()?;
        let graph = ltl::transitions(self.space.matrix(), &mut self.meter)?;
        let mut with = |least_true: Truth| {
            let holds = |atom: usize, state: StateId| atoms[atom][state.index()] >= least_true;
            self.meter.holding(self.bytes + graph.bytes(), |meter| ltl::exists(&graph, formula, holds, meter))
        };
        let may = with(Truth::Unknown)?;
        let must = if atoms.iter().any(|it| it.contains(&Truth::Unknown)) { with(Truth::True)? } else { may.clone() };
        Ok(may.into_iter().zip(must).map(|(may, must)| if may == must { may.into() } else { Truth::Unknown }).collect())
    }

    /// Each round keeps what the ones before have found. So it ends even where rounding is not monotone, and then the
    /// true states lie inside the fixed point and the false ones outside.
    fn fixed_point(&mut self, is_least: bool, body: &Expr) -> Result<Arc<[Truth]>, Failure> {
        let join = if is_least { Truth::max } else { Truth::min };
        let mut value: Arc<[Truth]> = vec![Truth::from(!is_least); self.space.state_count()].into();
        loop {
            self.meter.spend(1000 + value.len())?;
            let next = self.with_bound(value.clone(), |checker| checker.truths(body))?;
            let joined: Arc<[Truth]> = value.iter().zip(&*next).map(|(&old, &new)| join(old, new)).collect();
            if joined == value {
                return Ok(value);
            }
            value = joined;
        }
    }

    /// What is known of an open formula holds for one set of variables only.
    fn with_bound<T>(&mut self, value: Arc<[Truth]>, task: impl FnOnce(&mut Self) -> T) -> T {
        let queries: Vec<_> = self.queries.extract_if(|expr, _| expr.is_open()).collect();
        let truths: Vec<_> = self.truths.extract_if(|expr, _| expr.is_open()).collect();
        self.bound.push(value);
        let result = task(self);
        self.bound.pop();
        self.queries.retain(|expr, _| !expr.is_open());
        self.truths.retain(|expr, _| !expr.is_open());
        self.queries.extend(queries);
        self.truths.extend(truths);
        result
    }

    pub(super) fn prepared_value(&mut self, expr: &Expr, state: StateId) -> Result<Value, Failure> {
        self.meter.spend(100 * expr.size().min(100_000) as usize)?;
        Ok(expr
            .evaluate(&InState { checker: self, state })
            .map_err(|error| self.space.fault_at(state, Site::Property, error.into()))?)
    }

    /// The solutions of `query`, if it is a measure.
    pub fn measured(&mut self, query: &Expr) -> Result<Option<Measured>, Failure> {
        self.prepare(query)?;
        Ok(self.prepared_measure(query).cloned())
    }

    fn prepared_measure(&self, query: &Expr) -> Option<&Measured> {
        if let Values::Measured(measured) = self.queries.get(query)? { Some(measured) } else { None }
    }

    /// A formula's truth in every state.
    pub fn truths(&mut self, formula: &Expr) -> Result<Arc<[Truth]>, Failure> {
        if let Some(known) = self.truths.get(formula) {
            return Ok(known.clone());
        }
        self.prepare(formula)?;
        let truths = match self.truths_at_once(formula) {
            Ok(Some(truths)) => truths,
            // An operand's fault is none of the formula's if the operands before it decide.
            Ok(None) | Err(Failure::Fault(_)) if formula.has_query() => self
                .space
                .matrix()
                .states()
                .map(|state| Ok(self.prepared_value(formula, state)?.truth()))
                .collect::<Result<_, Failure>>()?,
            other => other?.unwrap_or_default(),
        };
        self.bytes += if formula.is_open() { 0 } else { truths.len() };
        self.truths.insert(formula.clone(), truths.clone());
        Ok(truths)
    }

    /// The truths, where the formula's form allows something faster than evaluating it state by state.
    fn truths_at_once(&mut self, formula: &Expr) -> Result<Option<Arc<[Truth]>>, Failure> {
        if !formula.has_query() {
            return Ok(Some(self.space.truths(formula, &self.meter)?));
        }
        if let Some(threshold) = formula.as_threshold() {
            let test =
                self.prepared_measure(threshold.query).map(|it| it.threshold(threshold.comparison, &threshold.bound));
            return Ok(test.map(|test| self.space.matrix().states().map(test).collect()));
        }
        let (operands, join): (_, fn(Truth, Truth) -> Truth) = match (formula.kind(), self.queries.get(formula)) {
            (_, Some(Values::Truths(truths))) => return Ok(Some(truths.clone())),
            (ExprKind::Apply(Operator::Not, operands), _) => {
                return Ok(Some(self.truths(&operands[0])?.iter().map(|&it| !it).collect()));
            }
            (ExprKind::Apply(Operator::And, operands), _) => (operands, Truth::min),
            (ExprKind::Apply(Operator::Or, operands), _) => (operands, Truth::max),
            (ExprKind::Apply(Operator::Implies, operands), _) => (operands, |left, right| right.max(!left)),
            _ => return Ok(None),
        };
        let mut result = self.truths(&operands[0])?;
        for operand in &operands[1..] {
            result = result.iter().zip(self.truths(operand)?.iter()).map(|(&left, &right)| join(left, right)).collect();
        }
        Ok(Some(result))
    }

    /// A time bound rules out fractions for the whole, so at the finest precision they are tried on its open operands.
    fn operand(&mut self, operand: &Expr, measure: &Measure) -> Result<Arc<[Truth]>, Failure> {
        let truths = self.truths(operand)?;
        let is_last = matches!(self.arithmetic, Arithmetic::Floating(effort) if effort.precision <= Effort::FINEST);
        let may_help = is_last && measure.payoff.is_timed() && !self.has_frontier && !operand.is_open();
        if !may_help || operand.has_time_bound() || !truths.contains(&Truth::Unknown) {
            return Ok(truths);
        }
        match Checker::new(self.space, self.solutions, Arithmetic::Exact, self.meter.clone()).truths(operand) {
            Err(Failure::Unrepresentable) => Ok(truths),
            exact => exact,
        }
    }

    fn solve(&mut self, query: &Expr, measure: &Measure) -> Result<Measured, Failure> {
        // A cap on the sweeps that was never reached has changed nothing.
        let uncapped = match self.arithmetic {
            Arithmetic::Floating(effort) => Arithmetic::Floating(Effort { sweeps: None, ..effort }),
            Arithmetic::Exact => Arithmetic::Exact,
        };
        if let Some(known) = self.solutions.get(query.fingerprint(), uncapped) {
            return Ok(known);
        }
        if let Some(rough) = self.solutions.get(query.fingerprint(), self.arithmetic) {
            self.meter.is_cut_short = true;
            return Ok(rough);
        }
        let operands = measure.operands().into_iter().map(|operand| self.operand(operand, measure));
        let operands = operands.collect::<Result<Vec<_>, _>>()?;
        let (space, arithmetic, held, has_frontier) = (self.space, self.arithmetic, self.bytes, self.has_frontier);
        let effort = if let Arithmetic::Floating(effort) = arithmetic { effort } else { Effort::EXACT };
        let mut solve_with = |least_true: Truth| {
            let holds = |operand: usize, state: StateId| operands[operand][state.index()] >= least_true;
            let frontier = has_frontier.then_some(measure.is_increasing() == (least_true == Truth::Unknown));
            let reduction = Reduction { space, measure, holds, frontier, effort, keeps_plans: false };
            self.meter.holding(held, |meter| match arithmetic {
                Arithmetic::Floating(_) => ends::<Bounds>(&reduction, Solution::Floating, meter),
                Arithmetic::Exact => ends::<Exact>(&reduction, Solution::Exact, meter),
            })
        };
        let may = solve_with(Truth::Unknown)?;
        // Only a goal that may not be one earns a reward here and none above, so a fault is not certain.
        let doubtful = |failure| {
            if let Failure::Fault(fault) = failure {
                Fault::new(fault.site, EvalError::Undecided).into()
            } else {
                failure
            }
        };
        let is_open = has_frontier || operands.iter().any(|truths| truths.contains(&Truth::Unknown));
        let must = if is_open { solve_with(Truth::True).map_err(doubtful)? } else { may.clone() };
        let ([least, _], [_, most]) = if measure.is_increasing() { (must, may) } else { (may, must) };
        let measured = Measured { least, most, is_probability: measure.payoff.is_probability() };
        if query.is_open() || self.is_too_stiff() {
            return Ok(measured);
        }
        (self.bytes, self.solved) = (self.bytes + measured.bytes(), self.solved + 1);
        let arithmetic = if self.is_cut_short() { self.arithmetic } else { uncapped };
        self.solutions.keep(query.fingerprint(), arithmetic, measured.clone());
        Ok(measured)
    }
}

/// The least and the most that the measure can be in each state.
fn ends<N: Number>(
    reduction: &Reduction<impl Fn(usize, StateId) -> bool + Sync>,
    solution: fn(Vec<N>) -> Solution,
    meter: &mut Meter,
) -> Result<[Arc<Solution>; 2], Failure> {
    let valued = reduction.values::<N>(meter)?.valued;
    let of_states = |mut values: Vec<N>| {
        values.truncate(reduction.space.state_count());
        values.shrink_to_fit();
        assert!(N::IS_EXACT || values.iter().map(N::bounds).all(|it| it.lower <= it.upper), "bounds have crossed");
        Arc::new(solution(values))
    };
    let least = of_states(valued.least);
    Ok([least.clone(), valued.most.map_or(least, of_states)])
}

impl Valuation for InState<'_, '_> {
    fn variable(&self, variable: VariableId, ty: Type) -> Value {
        self.checker.space.valuation(self.state).variable(variable, ty)
    }

    fn query(&self, part: &Expr) -> Option<Result<Value, EvalError>> {
        if let Some(threshold) = part.as_threshold() {
            let measured = self.checker.prepared_measure(threshold.query)?;
            return Some(Ok(Value::Truth(measured.threshold(threshold.comparison, &threshold.bound)(self.state))));
        }
        Some(match self.checker.queries.get(part)? {
            Values::Everywhere(value) => Ok(value.clone()),
            Values::Truths(truths) => Ok(Value::Truth(truths[self.state.index()])),
            Values::Measured(measured) => Ok(Value::Real(measured.value(self.state))),
            Values::Of(expr) => expr.evaluate(self),
        })
    }
}
