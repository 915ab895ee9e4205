//! Bounded and endless horizons on a matrix, whoever has something to choose on it.

use std::collections::VecDeque;

use probity_model::{Direction, Real, Rival};
use rustc_hash::FxHashMap;

use super::field::work;
use super::nature::Nature;
use super::{Contest, Effort, Number, Objective, Rewarded, solve, step};
use crate::arena::{Arena, Moves};
use crate::matrix::{Matrix, StateId};
use crate::{Failure, Meter};

#[derive(Clone, Copy)]
pub struct Board<'a> {
    pub matrix: &'a Matrix,
    /// What the scheduler or the coalition aims for.
    pub direction: Direction,
    pub rival: &'a Rival,
    pub effort: Effort,
    pub keeps_plans: bool,
}

/// The values lie between `least` and `most`, which is `None` where they are the same.
pub struct Valued<N> {
    pub least: Vec<N>,
    pub most: Option<Vec<N>>,
    /// For the first steps. The last one goes on forever if `is_endless`.
    pub plans: VecDeque<Plan>,
    pub is_endless: bool,
}

/// What everyone does in one step.
#[derive(Default)]
pub struct Plan {
    /// For each state in which the play goes on, its choice and its value.
    pub choices: Vec<Option<(u32, Real)>>,
    /// What nature makes of that choice, where it has intervals.
    pub odds: FxHashMap<StateId, Vec<(StateId, Real)>>,
}

/// How many steps of a bounded strategy are kept.
const MOST_PLANS: u64 = 32;

impl<N> From<Vec<N>> for Valued<N> {
    fn from(least: Vec<N>) -> Valued<N> {
        Valued { least, most: None, plans: VecDeque::new(), is_endless: false }
    }
}

impl<N: Number> Valued<N> {
    pub fn value(&self, state: StateId) -> Real {
        let least = self.least[state.index()].to_real();
        self.most.as_ref().map_or(least.clone(), |most| least.either(&most[state.index()].to_real()))
    }
}

impl Board<'_> {
    /// Puts some steps before `later`. A state for which `fixed` has a value takes that in every step.
    pub fn back<N: Number>(
        &self,
        later: Valued<N>,
        (steps, rewards): (u64, Option<&Rewarded<N>>),
        fixed: impl Fn(StateId) -> Option<N>,
        meter: &mut Meter,
    ) -> Result<Valued<N>, Failure> {
        let Valued { least, most, mut plans, is_endless } = later;
        let mut take_back = |mut values: Vec<N>, planned: u64| {
            if steps == 0 {
                return Ok(values);
            }
            if *self.rival == Rival::Nobody && planned == 0 {
                self.demand_weights::<N>()?;
                return Ok(step(self.matrix, values, steps, (self.direction, rewards), &fixed, meter)?);
            }
            let (mut nature, mut left) = (Nature::new::<N>(self)?, steps);
            while left > 0 {
                let mut plan = (left <= planned).then(Plan::default);
                let next = self.round(&mut nature, (&values, rewards), &fixed, plan.as_mut(), meter)?;
                left = if next == values && left > planned { planned } else { left - 1 };
                plan.into_iter().for_each(|plan| plans.push_front(plan));
                values = next;
            }
            Ok::<_, Failure>(values)
        };
        let most = most.map(|most| take_back(most, 0)).transpose()?;
        let least = take_back(least, if self.keeps_plans { MOST_PLANS } else { 0 })?;
        let is_whole = steps <= MOST_PLANS && plans.len() <= MOST_PLANS as usize;
        plans.truncate(MOST_PLANS as usize);
        Ok(Valued { least, most, plans, is_endless: is_endless && is_whole })
    }

    /// One step back from `values`.
    fn round<N: Number>(
        &self,
        nature: &mut Nature,
        (values, rewards): (&[N], Option<&Rewarded<N>>),
        fixed: impl Fn(StateId) -> Option<N>,
        mut plan: Option<&mut Plan>,
        meter: &mut Meter,
    ) -> Result<Vec<N>, Failure> {
        let mut next = Vec::with_capacity(values.len());
        for state in self.matrix.states() {
            if let Some(value) = fixed(state) {
                plan.iter_mut().for_each(|plan| plan.choices.push(None));
                next.push(value);
                continue;
            }
            let direction = if self.is_rivals(state) { self.direction.opposite() } else { self.direction };
            let mut worths = self.matrix.choices(state).map(|choice| {
                let expected = nature.expected(choice, values)?;
                Ok::<_, Failure>((choice, rewards.map_or(expected.clone(), |all| expected.plus(all.get(choice)))))
            });
            let mut picked = worths.next().expect("every state has a choice")?;
            let mut value = picked.1.clone();
            for worth in worths {
                let worth = worth?;
                value = value.best(worth.1.clone(), direction);
                picked = if worth.1.beats(&picked.1, direction) { worth } else { picked };
            }
            if let Some(plan) = &mut plan {
                plan.choices.push(Some((picked.0 as u32, value.to_real())));
                plan.odds.extend(nature.odds(picked.0, values)?.map(|odds| (state, odds)));
                meter.fits(MOST_PLANS as usize * 100 * (plan.choices.len() + 2 * plan.odds.len()))?;
            }
            meter.spend((20 + 10 * self.matrix.successors(state).len()) * work(value.words()))?;
            next.push(value);
        }
        meter.fits(nature.tidy() + 2 * (size_of_val(values) + 8 * next.iter().map(N::words).sum::<usize>()))?;
        Ok(next)
    }

    /// The worth of a play that goes on until a state is `fixed`, and is `forever` if none ever is.
    pub fn endless<N: Number>(
        &self,
        (rewards, forever): (Option<&Rewarded<N>>, N),
        fixed: impl Fn(StateId) -> Option<N>,
        meter: &mut Meter,
    ) -> Result<Valued<N>, Failure> {
        if let Rival::Nature(_) = self.rival {
            return Nature::new::<N>(self)?.endless(self, (rewards, forever), &fixed, meter);
        }
        self.demand_weights::<N>()?;
        if *self.rival == Rival::Nobody && !self.keeps_plans {
            let objective = Objective { direction: self.direction, rewards, forever };
            return Ok(solve(self.matrix, &objective, fixed, self.effort, meter)?.into());
        }
        let moves = Moves::of_turns(self.matrix, |state| self.is_rivals(state));
        let contest = self.contest(Arena { matrix: self.matrix, moves: &moves }, self.direction.opposite());
        let played = contest.endless((rewards, forever), &fixed, meter)?;
        let mut valued = Valued { most: played.most, is_endless: true, ..played.least.into() };
        if let Some(strategies) = played.stages.front().filter(|_| self.keeps_plans) {
            let pick = |state| fixed(state).is_none().then(|| (strategies.choice(state) as u32, valued.value(state)));
            let choices = self.matrix.states().map(pick).collect();
            valued.plans.push_back(Plan { choices, ..Plan::default() });
        }
        Ok(valued)
    }

    pub(super) fn contest<'a>(&self, arena: Arena<'a>, second: Direction) -> Contest<'a> {
        let aims = [self.direction, second];
        Contest { arena, aims, effort: self.effort, start: None, keeps_strategies: self.keeps_plans }
    }

    fn demand_weights<N: Number>(&self) -> Result<(), Failure> {
        if N::can_weigh(self.matrix.shapes()) { Ok(()) } else { Err(Failure::Unrepresentable) }
    }

    /// Whether a player outside the coalition picks here.
    fn is_rivals(&self, state: StateId) -> bool {
        matches!(self.rival, Rival::Players(all) if self.matrix.player(state).is_some_and(|it| all.contains(&it)))
    }
}
