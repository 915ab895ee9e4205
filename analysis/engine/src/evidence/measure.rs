//! Evidence for a PCTL probability or reward with one scheduler: its strategy, and what the chain that it leaves shows.

use std::sync::Arc;

use probity_model::{Accumulation, Comparison, Expr, Measure, Path, Payoff, Query, Real, Rewards, Site, Steps, Truth};

use super::explain::{Explainer, doubt};
use super::induced::Induced;
use super::strategy::{Schedule, Strategy, attains};
use super::{Evidence, Graph, Role};
use crate::Failure;
use crate::logic::Solution;
use crate::matrix::StateId;
use crate::solve::{Earnings, Number};
use crate::space::Counted;

const MOST_REWARD_ITEMS: usize = 16;

impl Explainer<'_> {
    /// `known` is how the value compares with a threshold.
    pub(super) fn measure<N: Number>(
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
        // Paths can only show that the probability is on one side of a bound.
        let is_one_sided = |known: &(Comparison, Real)| !matches!(known.0, Comparison::Equal | Comparison::NotEqual);
        evidence.graph = match (&measure.payoff, known.filter(is_one_sided)) {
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
}
