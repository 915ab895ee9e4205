//! Finds the part of a formula and the state that decide it, and hands those to `measure` or `beyond`.

use probity_model::{
    Bounds, Comparison, EvalError, Expr, ExprKind, FilterOperator, Operator, Query, Rival, Site, Truth, Type,
};

use super::steps::trace;
use super::{Evidence, Graph, Role};
use crate::fault::unless_protected;
use crate::logic::{Arithmetic, Checker, Solutions};
use crate::matrix::StateId;
use crate::solve::{Effort, Exact, Number};
use crate::space::StateSpace;
use crate::{Budget, Failure, Fault, Meter};

/// The evidence for a formula in `state`, or else in the initial state that decides it.
///
/// Floating point is tried first. Wherever it leaves a doubt, all is done again in fractions.
pub fn explain(
    space: &StateSpace,
    solutions: &Solutions,
    formula: &Expr,
    state: Option<StateId>,
    precision: f64,
    budget: &Budget,
) -> Result<Evidence, Failure> {
    let effort = Effort::within(precision);
    let explainer = |arithmetic| Explainer {
        space,
        checker: Checker::new(space, solutions, arithmetic, budget.meter()),
        meter: budget.meter(),
        effort,
    };
    match explainer(Arithmetic::Floating(effort)).explain::<Bounds>(formula, state) {
        Err(Failure::Unrepresentable) => {}
        Err(Failure::Fault(fault)) if fault.is_doubtful() => {}
        result => return result,
    }
    explainer(Arithmetic::Exact).explain::<Exact>(formula, state)
}

pub(super) struct Explainer<'a> {
    pub space: &'a StateSpace,
    pub checker: Checker<'a>,
    pub meter: Meter<'a>,
    pub effort: Effort,
}

/// The part of a formula that is explained, and where.
struct Decisive {
    subject: Expr,
    state: StateId,
    /// As in [`Evidence::filter`].
    filter: Option<(FilterOperator, usize)>,
}

pub(super) fn doubt() -> Failure {
    Fault::new(Site::Property, EvalError::Undecided).into()
}

impl Explainer<'_> {
    fn explain<N: Number>(&mut self, formula: &Expr, state: Option<StateId>) -> Result<Evidence, Failure> {
        let starts: Vec<StateId> = state.map_or_else(|| self.space.initial_states().collect(), |state| vec![state]);
        let Decisive { subject, state, filter } = self.decisive(formula, &starts)?;
        let truth = (subject.ty() == Type::Bool).then(|| self.holds(&subject, state)).transpose()?;
        let lead_in = trace(self.space.program(), &self.space.values_on_path_to(state));
        let graph = Graph::of_path(&lead_in, if truth == Some(false) { Role::Miss } else { Role::Goal });
        let (value, paths, strategy, accrual, trap, run, bottoms, course) = Default::default();
        let mut evidence = Evidence {
            subject: subject.clone(),
            truth,
            value,
            lead_in,
            initial_count: self.space.initial_states().len(),
            filter,
            paths,
            strategy,
            accrual,
            trap,
            run,
            bottoms,
            course,
            graph,
        };
        let threshold = subject.as_threshold();
        let query = threshold.as_ref().map_or(&subject, |threshold| threshold.query);
        if let Some(measure) = query.as_measure() {
            let known = threshold.as_ref().map(|it| {
                (if truth == Some(true) { it.comparison } else { it.comparison.negated() }, it.bound.clone())
            });
            match measure.extension().is_none() && measure.rival == Rival::Nobody {
                true => self.measure::<N>((query, measure), state, known, &mut evidence)?,
                false => self.beyond::<N>((query, measure), state, known.map(|it| it.0), &mut evidence)?,
            }
        } else if let (Some(Query::Exists(formula)), Some(true)) = (query.as_query(), truth) {
            self.witness(formula, state, &mut evidence)?;
        }
        Ok(evidence)
    }

    fn holds(&mut self, formula: &Expr, state: StateId) -> Result<bool, Failure> {
        self.checker.value(formula, state)?.to_stored().map(|truth| truth != 0).ok_or_else(doubt)
    }

    /// The truth of each formula, by its place.
    pub(super) fn decided(
        &mut self,
        formulas: Vec<&Expr>,
    ) -> Result<impl Fn(usize, StateId) -> bool + Sync + use<>, Failure> {
        let truths = formulas.into_iter().map(|formula| self.checker.truths(formula)).collect::<Result<Vec<_>, _>>()?;
        if truths.iter().any(|truths| truths.contains(&Truth::Unknown)) {
            return Err(doubt());
        }
        Ok(move |formula: usize, state: StateId| truths[formula][state.index()] == Truth::True)
    }

    /// Of some states, the first in which a formula has the truth `sought`, or else the first.
    fn telling(&mut self, formula: &Expr, states: &[StateId], sought: bool) -> Result<StateId, Failure> {
        for &state in states {
            if self.holds(formula, state)? == sought {
                return Ok(state);
            }
        }
        Ok(states[0])
    }

    fn decisive(&mut self, formula: &Expr, starts: &[StateId]) -> Result<Decisive, Failure> {
        let mut state = if formula.ty() == Type::Bool { self.telling(formula, starts, false)? } else { starts[0] };
        let mut subject = formula.clone();
        let mut filter = None;
        while subject.has_query() && subject.as_threshold().is_none() {
            subject = match subject.kind() {
                ExprKind::Apply(operator @ (Operator::And | Operator::Or | Operator::Implies), operands) => {
                    // The first operand that decides. If none does, any with a query will do.
                    let mut decides = None;
                    for (place, operand) in operands.iter().enumerate() {
                        let stops_at = *operator == Operator::Or || *operator == Operator::Implies && place == 1;
                        if decides.is_none() && unless_protected(self.holds(operand, state))? == Some(stops_at) {
                            decides = Some(operand);
                        }
                    }
                    decides.or(operands.iter().rfind(|operand| operand.has_query())).unwrap_or(&operands[0]).clone()
                }
                ExprKind::Apply(_, operands) => {
                    operands.iter().find(|operand| operand.has_query()).unwrap_or(&operands[0]).clone()
                }
                ExprKind::Query(query) => match &**query {
                    Query::Filter { operator, value, states } => {
                        let members = self.checker.members(states)?.ok_or_else(doubt)?;
                        state = match operator {
                            FilterOperator::Print | FilterOperator::PrintAll => state,
                            _ if members.is_empty() => break,
                            FilterOperator::First => {
                                members.iter().copied().min_by_key(|&it| self.space.values(it)).unwrap_or(state)
                            }
                            _ if value.ty() == Type::Bool => {
                                self.telling(value, &members, *operator != FilterOperator::ForAll)?
                            }
                            _ => self.extreme(
                                value,
                                &members,
                                matches!(operator, FilterOperator::Min | FilterOperator::ArgMin),
                            )?,
                        };
                        if !matches!(operator, FilterOperator::Print | FilterOperator::PrintAll) {
                            filter = Some((*operator, members.len()));
                        }
                        value.clone()
                    }
                    _ => break,
                },
                _ => break,
            };
        }
        Ok(Decisive { subject, state, filter })
    }

    fn extreme(&mut self, number: &Expr, states: &[StateId], is_least: bool) -> Result<StateId, Failure> {
        let better = if is_least { Comparison::Less } else { Comparison::Greater };
        let mut best = (self.checker.value(number, states[0])?.into_real(), states[0]);
        for &state in &states[1..] {
            let value = self.checker.value(number, state)?.into_real();
            let is_better = match value.compare(better, &best.0) {
                Truth::Unknown => better.holds(value.bounds().middle().total_cmp(&best.0.bounds().middle())),
                truth => truth == Truth::True,
            };
            if is_better {
                best = (value, state);
            }
        }
        Ok(best.1)
    }
}
