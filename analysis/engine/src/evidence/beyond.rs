//! Evidence for what is beyond PCTL with one scheduler: rivals' strategies, paths for LTL and CTL, the bottom components
//! behind a steady state, and how a value grows with time.

use probity_model::{
    Accumulation, Comparison, Direction, Expr, FxIndexSet, Ltl, LtlBuilder, Measure, Path, Payoff, Query, Real, Steps,
    Window,
};

use super::explain::{Explainer, doubt};
use super::induced::MOST_ROWS;
use super::steps::{moves_of_choice, trace};
use super::strategy::horizon;
use super::{Destination, Evidence, Graph, Role, Row, Run, Table};
use crate::Failure;
use crate::logic::{Reduced, Reduction};
use crate::ltl::{Monitored, transitions};
use crate::matrix::{Matrix, StateId};
use crate::moves::{both, share};
use crate::solve::{Number, Objective, solve};

const MOST_DESTINATIONS: usize = 10;
/// The parts of a time bound for which the value is given too, in sixteenths.
const COURSE: [usize; 5] = [1, 2, 4, 8, 12];

impl Explainer<'_> {
    /// `known` is how the value compares with a threshold.
    pub(super) fn beyond<N: Number>(
        &mut self,
        (query, measure): (&Expr, &Measure),
        start: StateId,
        known: Option<Comparison>,
        evidence: &mut Evidence,
    ) -> Result<(), Failure> {
        evidence.value = Some(self.checker.value(query, start)?.into_real());
        let (space, holds) = (self.space, self.decided(measure.operands())?);
        if evidence.lead_in.len() == 1 {
            evidence.graph = Graph::of_space(space);
        }
        let reduction =
            Reduction { space, measure, holds: &holds, frontier: None, effort: self.effort, keeps_plans: true };
        match &measure.payoff {
            Payoff::LongRun(_) | Payoff::Reward(_, Accumulation::LongRun) => {
                evidence.bottoms = Some(self.destinations::<N>(&reduction, start)?);
                return Ok(());
            }
            Payoff::Timed(..) | Payoff::Reward(_, Accumulation::Time(_) | Accumulation::Moment(_)) => {
                return self.course(measure, start, evidence);
            }
            Payoff::Linear(formula) | Payoff::Reward(_, Accumulation::Settled(formula)) => {
                let is_low = known.is_some_and(|it| !it.is_lower_bound()) || evidence.value == Some(Real::ZERO);
                let is_missed =
                    if measure.payoff.is_probability() { is_low } else { evidence.value == Some(Real::INFINITY) };
                self.run(
                    space.matrix(),
                    (&if is_missed { formula.negation() } else { formula.clone() }, !is_missed),
                    start,
                    evidence,
                )?;
            }
            _ => {}
        }
        if space.program().kind.has_choices() || space.program().has_intervals() {
            let reduced = reduction.values::<N>(&mut self.meter)?;
            let value = reduced.valued.value(start);
            if !value.is_certain()
                && !value.bounds().is_within(self.effort.precision)
                && !value.bounds().is_negligible()
            {
                return Err(doubt());
            }
            evidence.strategy = Some(self.table(measure, &reduced, start)?);
        }
        Ok(())
    }

    /// For a formula that some path satisfies.
    pub(super) fn witness(&mut self, formula: &Ltl, start: StateId, evidence: &mut Evidence) -> Result<(), Failure> {
        let graph = transitions(self.space.matrix(), &mut self.meter)?;
        self.run(&graph, (formula, true), start, evidence)
    }

    /// Looks for a path that satisfies `formula`, which is the one at issue or else its negation.
    fn run(
        &mut self,
        matrix: &Matrix,
        (formula, satisfies): (&Ltl, bool),
        start: StateId,
        evidence: &mut Evidence,
    ) -> Result<(), Failure> {
        let holds = self.decided(formula.atoms.iter().collect())?;
        let mut monitored = Monitored::new(matrix, formula, holds, &mut self.meter)?;
        if let Some(lasso) = monitored.lasso(start, &mut self.meter)? {
            self.meter.spend(10_000 * lasso.nodes.len())?;
            let states: Vec<_> =
                lasso.nodes.iter().map(|&node| self.space.values(monitored.product.state(node))).collect();
            let run = Run { satisfies, steps: trace(self.space.program(), &states), cycle: lasso.cycle };
            evidence.graph = Graph::of_run(&run, if satisfies { Role::Goal } else { Role::Miss });
            evidence.run = Some(run);
        }
        Ok(())
    }

    /// The choices of all sides, in the states that they lead to.
    fn table<N: Number>(
        &mut self,
        measure: &Measure,
        Reduced { valued, product }: &Reduced<N>,
        start: StateId,
    ) -> Result<Table, Failure> {
        let (whole, last) = (self.space.matrix(), valued.plans.len().saturating_sub(1));
        let (matrix, product) = (product.as_ref().map_or(whole, |it| &it.monitored.product.matrix), product.as_ref());
        let state_of = |node: StateId| product.map_or(node, |it| it.monitored.product.state(node));
        let (mut reached, mut table, mut next) =
            (FxIndexSet::from_iter([(0, start)]), Table { rows: Vec::new(), size: 0, cut_after: None }, 0);
        while let Some(&(step, node)) = reached.get_index(next) {
            next += 1;
            self.meter.spend(100)?;
            let Some(plan) = valued.plans.get(step) else {
                table.cut_after = (horizon(measure) != (step as u64, false)).then_some(step);
                continue;
            };
            let Some((choice, value)) = &plan.choices[node.index()] else { continue };
            let (is_lasting, odds) = (valued.is_endless && step == last, plan.odds.get(&node));
            let later = if is_lasting { step } else { step + 1 };
            match odds {
                Some(odds) => reached.extend(odds.iter().map(|(target, _)| (later, *target))),
                None => reached.extend(matrix.targets(*choice as usize).iter().map(|&target| (later, target))),
            }
            table.size += 1;
            if table.rows.len() < MOST_ROWS {
                let state = self.space.values(state_of(node));
                let mut moves =
                    moves_of_choice(self.space.program(), &state, *choice as usize - matrix.choices(node).start);
                let (action, commands) = moves.pop().map(|it| (it.action, it.commands)).unwrap_or_default();
                table.rows.push(Row {
                    step: (!is_lasting).then_some(step as u64),
                    state,
                    action,
                    commands,
                    value: value.clone(),
                    player: matrix.player(node),
                    obligation: product.map(|it| it.obligation(node)),
                    odds: odds
                        .into_iter()
                        .flatten()
                        .map(|(to, odds)| (self.space.values(state_of(*to)), odds.clone()))
                        .collect(),
                });
            }
        }
        Ok(table)
    }

    fn destinations<N: Number>(
        &mut self,
        reduction: &Reduction<impl Fn(usize, StateId) -> bool + Sync>,
        start: StateId,
    ) -> Result<(Vec<Destination>, usize), Failure> {
        let (matrix, levels) = (self.space.matrix(), reduction.levels::<N>(&mut self.meter)?);
        let (mut reached, mut next) = (FxIndexSet::from_iter([start]), 0);
        while let Some(&state) = reached.get_index(next) {
            self.meter.spend(100)?;
            reached.extend(matrix.successors(state));
            next += 1;
        }
        let mut bottoms = reduction.long_run(&levels).bottoms(&mut self.meter)?;
        bottoms.retain(|bottom| reached.contains(&bottom.states[0]));
        bottoms.sort_by_key(|bottom| reached.get_index_of(&bottom.states[0]));
        let mut destinations = Vec::new();
        for bottom in bottoms.iter().take(MOST_DESTINATIONS) {
            let objective = Objective { direction: Direction::Min, rewards: None, forever: N::ZERO };
            let odds = solve(
                matrix,
                &objective,
                |state| (state == bottom.states[0]).then_some(N::ONE),
                self.effort,
                &mut self.meter,
            )?;
            let (state, probability) = (self.space.values(bottom.states[0]), odds[start.index()].to_real());
            destinations.push(Destination {
                size: bottom.states.len(),
                state,
                probability,
                average: bottom.average.to_real(),
            });
        }
        Ok((destinations, bottoms.len()))
    }

    /// The values for shorter times, and a shortest sequence of jumps that ends an until.
    fn course(&mut self, measure: &Measure, start: StateId, evidence: &mut Evidence) -> Result<(), Failure> {
        for part in COURSE.map(|sixteenths| share(sixteenths, 16)) {
            let mut shorter = measure.clone();
            let times = match &mut shorter.payoff {
                Payoff::Timed(_, Window { from, to }) => from.iter_mut().chain(to).collect(),
                Payoff::Reward(_, Accumulation::Time(time) | Accumulation::Moment(time)) => vec![time],
                _ => Vec::new(),
            };
            let scaled = times.into_iter().map(|time| {
                *time = both(time, &part);
                time.clone()
            });
            if let Some(time) = scaled.fold(None, |_, last| Some(last)).filter(|time| *time != Real::ZERO) {
                evidence
                    .course
                    .push((time, self.checker.value(&Expr::query(Query::Measure(shorter)), start)?.into_real()));
            }
        }
        let Payoff::Timed(Path::Until { left, right, negated, .. }, Window { from: None, to }) = &measure.payoff else {
            return Ok(());
        };
        if *to == Some(Real::ZERO) {
            return Ok(());
        }
        let mut builder = LtlBuilder::default();
        let [left, right] = [left, right].map(|side| builder.atom(side));
        let until = builder.until(left, right, Steps::ANY);
        self.run(self.space.matrix(), (&builder.finish(until), !negated), start, evidence)
    }
}
