//! Finds the part of a formula and the state that decide it, and gathers their evidence.

use std::sync::Arc;

use probity_model::{
    Accumulation, Bounds, Comparison, EvalError, Expr, ExprKind, FilterOperator, Measure, Operator, Path, Payoff,
    Query, Real, Rewards, Rival, Site, Steps, Truth, Type,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::induced::Induced;
use super::paths::{BestWays, Enumeration};
use super::steps::{sum, trace};
use super::strategy::{Schedule, Strategy, attains};
use super::{Evidence, Graph, Paths, Role, subsystem};
use crate::graph::Predecessors;
use crate::logic::{Arithmetic, Checker, Solution, Solutions};
use crate::matrix::StateId;
use crate::moves::both;
use crate::solve::{Earnings, Effort, Exact, Number};
use crate::space::{Counted, StateSpace};
use crate::{Budget, Failure, Fault, Meter};

/// Past either of these, a subsystem stands in for further paths.
const MOST_PATHS: usize = 1000;
const MOST_STEPS: usize = 20_000;
const FEW_PATHS: usize = 5;
const MOST_REWARD_ITEMS: usize = 16;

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
    let effort = Effort { precision, sweeps: None };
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

pub(super) fn doubt() -> Failure {
    Fault::new(Site::Property, EvalError::Undecided).into()
}

impl Explainer<'_> {
    fn explain<N: Number>(&mut self, formula: &Expr, state: Option<StateId>) -> Result<Evidence, Failure> {
        let starts: Vec<StateId> = state.map_or_else(|| self.space.initial_states().collect(), |state| vec![state]);
        let (subject, state) = self.decisive(formula, &starts)?;
        let truth = (subject.ty() == Type::Bool).then(|| self.holds(&subject, state)).transpose()?;
        let lead_in = trace(self.space.program(), &self.space.values_on_path_to(state));
        let graph = Graph::of_path(&lead_in, if truth == Some(false) { Role::Miss } else { Role::Goal });
        let (value, paths, strategy, accrual, trap, run, bottoms, course) = Default::default();
        let mut evidence = Evidence {
            subject: subject.clone(),
            truth,
            value,
            lead_in,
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

    fn decisive(&mut self, formula: &Expr, starts: &[StateId]) -> Result<(Expr, StateId), Failure> {
        let mut state = if formula.ty() == Type::Bool { self.telling(formula, starts, false)? } else { starts[0] };
        let mut subject = formula.clone();
        while subject.has_query() && subject.as_threshold().is_none() {
            subject = match subject.kind() {
                ExprKind::Apply(operator @ (Operator::And | Operator::Or | Operator::Implies), operands) => {
                    // Evaluation stops at the operand that decides. If none does, any with a query will do.
                    let mut decides = None;
                    for (place, operand) in operands.iter().enumerate() {
                        let stops_at = *operator == Operator::Or || *operator == Operator::Implies && place == 1;
                        if decides.is_none() && self.holds(operand, state)? == stops_at {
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
                            _ if members.is_empty() => break,
                            FilterOperator::Print | FilterOperator::PrintAll => state,
                            _ if value.ty() == Type::Bool => {
                                self.telling(value, &members, *operator != FilterOperator::ForAll)?
                            }
                            _ => self.extreme(
                                value,
                                &members,
                                matches!(operator, FilterOperator::Min | FilterOperator::ArgMin),
                            )?,
                        };
                        value.clone()
                    }
                    _ => break,
                },
                _ => break,
            };
        }
        Ok((subject, state))
    }

    fn extreme(&mut self, number: &Expr, states: &[StateId], is_least: bool) -> Result<StateId, Failure> {
        let mut best = (f64::NEG_INFINITY, states[0]);
        for &state in states {
            let value =
                self.checker.value(number, state)?.into_real().bounds().middle() * if is_least { -1.0 } else { 1.0 };
            best = if value > best.0 { (value, state) } else { best };
        }
        Ok(best.1)
    }

    /// `known` is how the value compares with a threshold.
    fn measure<N: Number>(
        &mut self,
        (query, measure): (&Expr, &Measure),
        start: StateId,
        known: Option<(Comparison, Real)>,
        evidence: &mut Evidence,
    ) -> Result<(), Failure> {
        let (space, optimum) = (self.space, self.checker.value(query, start)?.into_real());
        let holds = self.decided(measure.operands())?;
        let earnings = self.earnings(measure, &holds, None)?;
        let rewards = earnings.as_ref().map(|it| it.in_numbers::<N>().ok_or(Failure::Unrepresentable)).transpose()?;
        let schedule = Schedule { measure, holds: &holds, rewards: rewards.as_ref() };

        let has_choices = space.program().kind.has_choices();
        let endless = (has_choices && schedule.horizon().1).then(|| self.endless_phase(measure)).transpose()?;
        let strategy = has_choices
            .then(|| schedule.strategy(space.matrix(), endless.as_deref().and_then(N::values_of), &mut self.meter));
        let induced = Induced::new(
            space,
            &schedule,
            &strategy.transpose()?.unwrap_or_else(Strategy::default),
            start,
            &mut self.meter,
        )?;
        let mut attained = optimum.clone();
        if has_choices {
            let values = induced.solve(&schedule, earnings.as_ref(), self.effort, &mut self.meter)?;
            attained = values[0].to_real();
            let is_pinned = |(comparison, bound): &(Comparison, Real)| {
                attained.compare(*comparison, bound) == Truth::True
                    || [Real::ZERO, Real::ONE].contains(bound) && attained.is_certain() == optimum.is_certain()
            };
            let is_precise = attained.is_certain()
                || attained.bounds().is_within(self.effort.precision)
                || attained.bounds().is_negligible();
            if !attains(attained.bounds(), optimum.bounds()) || !is_precise || !known.as_ref().is_none_or(is_pinned) {
                return Err(doubt());
            }
            evidence.strategy = Some(induced.table(&values));
        }

        let settled = |node: StateId| {
            induced.choices[node.index()]
                .map_or_else(|| schedule.settled(induced.states[node.index()], induced.step(node)), |_| None)
        };
        let role = |node: StateId| match (settled(node), &measure.payoff) {
            (Some(worth), Payoff::Probability(_)) if worth == N::ZERO => Role::Miss,
            (Some(_), Payoff::Probability(_) | Payoff::Reward(_, Accumulation::Until(_))) => Role::Goal,
            _ => Role::Plain,
        };
        evidence.graph = match (&measure.payoff, known.filter(|(comparison, _)| *comparison != Comparison::NotEqual)) {
            (Payoff::Probability(_), Some(known)) => {
                let (paths, graph) = self.paths(&induced, (&role, schedule.forever() == N::ONE), known, &attained)?;
                evidence.paths = Some(paths);
                graph
            }
            _ => Graph::of_nodes(&induced, induced.matrix.states().take(1000), role, induced.states.len()),
        };
        if let Payoff::Reward(structure, accumulation) = &measure.payoff {
            if optimum == Real::INFINITY {
                let pays = |node: StateId| {
                    induced.choices[node.index()]
                        .zip(rewards.as_ref())
                        .is_some_and(|(choice, it)| *it.get(choice as usize) != N::ZERO)
                };
                evidence.trap = induced.trap(
                    StateId(0),
                    |node| matches!(accumulation, Accumulation::Until(_)) || pays(node),
                    &mut self.meter,
                )?;
            } else if let Some(id) = structure.id {
                for item in 0..structure.items.len().min(MOST_REWARD_ITEMS) {
                    let own = self.earnings(measure, &holds, Some(item))?;
                    let rewards = own.as_ref().and_then(|own| own.in_numbers::<N>());
                    let values = induced.solve(
                        &Schedule { rewards: rewards.as_ref(), ..schedule },
                        own.as_ref(),
                        self.effort,
                        &mut self.meter,
                    )?;
                    evidence.accrual.push((Site::RewardItem(id, item as u32), values[0].to_real()));
                }
            }
        }
        evidence.value = Some(optimum);
        Ok(())
    }

    /// The optimal values once no steps are counted any more.
    fn endless_phase(&mut self, measure: &Measure) -> Result<Arc<Solution>, Failure> {
        let mut endless = measure.clone();
        if let Payoff::Probability(Path::Until { steps, .. }) = &mut endless.payoff {
            *steps = Steps::ANY;
        }
        Ok(self.checker.measured(&Expr::query(Query::Measure(endless)))?.ok_or_else(doubt)?.least)
    }

    /// Of the whole reward structure, or of one item.
    fn earnings(
        &mut self,
        measure: &Measure,
        holds: &(dyn Fn(usize, StateId) -> bool + Sync),
        item: Option<usize>,
    ) -> Result<Option<Earnings>, Failure> {
        let Payoff::Reward(whole, accumulation) = &measure.payoff else { return Ok(None) };
        let part = item.map(|item| Rewards { id: whole.id, items: vec![whole.items[item].clone()] });
        let (counted, is_needed): (_, &(dyn Fn(StateId) -> bool + Sync)) = match accumulation {
            Accumulation::Instant(_) => (Counted::States, &|_| true),
            Accumulation::Until(_) => (Counted::Steps, &|state| !holds(0, state)),
            _ => (Counted::Steps, &|state| self.space.is_explored(state)),
        };
        self.space.earnings(part.as_ref().unwrap_or(whole), counted, is_needed, &self.meter).map(Some)
    }

    /// A value above the bound is shown by paths that satisfy the formula, and one below by paths that do not.
    fn paths(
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
