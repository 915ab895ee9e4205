//! Reduces each kind of probability and reward in a two-player game to single steps and to a duel.

use std::collections::VecDeque;

use probity_model::{Accumulation, Direction, Path, Steps};

use super::duel::round;
use super::{Aims, Effort, Number, Objective, Rewarded, Stakes, Strategies, duel, solve, step};
use crate::arena::Arena;
use crate::matrix::StateId;
use crate::{Meter, Stop};

pub struct Contest<'a> {
    pub arena: Arena<'a>,
    pub aims: Aims,
    pub effort: Effort,
    /// Where the search for endless strategies begins.
    pub start: Option<Strategies>,
    /// If not, a game in which only one direction counts is solved as an MDP.
    pub keeps_strategies: bool,
}

/// The game's values lie between `least` and `most`, which is `None` where they are the same.
pub struct Played<N> {
    pub least: Vec<N>,
    pub most: Option<Vec<N>>,
    /// The strategies of the first steps. The last one goes on forever if `is_endless`.
    pub stages: VecDeque<Strategies>,
    pub is_endless: bool,
}

/// How many steps of a bounded strategy are kept.
const MOST_STAGES: usize = 32;

pub type Fixed<'a, N> = &'a dyn Fn(StateId) -> Option<N>;

impl Contest<'_> {
    /// `holds` gives the truth of each of the path's operands, by their place. A state for which `sink` has a value is
    /// worth that, whatever holds there.
    pub fn probability<N: Number>(
        &self,
        path: &Path,
        holds: impl Fn(usize, StateId) -> bool,
        sink: impl Fn(StateId) -> Option<N>,
        meter: &mut Meter,
    ) -> Result<Played<N>, Stop> {
        let &Path::Until { steps: Steps { from, to }, negated, .. } = path else {
            let last = self.ending(|state| sink(state).unwrap_or_else(|| N::indicator(holds(0, state))));
            return self.back(last, (1, None), &sink, meter);
        };
        let (met, missed) = (N::indicator(!negated), N::indicator(negated));
        let broken = |state| sink(state).or_else(|| (!holds(0, state)).then(|| missed.clone()));
        let decided = |state| sink(state).or_else(|| holds(1, state).then(|| met.clone())).or_else(|| broken(state));
        let window = match to {
            Some(to) => {
                self.back(self.ending(|it| decided(it).unwrap_or(missed.clone())), (to - from, None), &decided, meter)?
            }
            None => self.endless((None, missed.clone()), &decided, meter)?,
        };
        let is_endless = window.is_endless && from < MOST_STAGES as u64;
        self.back(Played { is_endless, ..window }, (from, None), &broken, meter)
    }

    /// For `I=k`, each choice earns the reward of its state.
    pub fn reward<N: Number>(
        &self,
        (accumulation, earned): (&Accumulation, &Rewarded<N>),
        is_goal: impl Fn(StateId) -> bool,
        sink: impl Fn(StateId) -> Option<N>,
        meter: &mut Meter,
    ) -> Result<Played<N>, Stop> {
        let nothing = || self.ending(|state| sink(state).unwrap_or(N::ZERO));
        match *accumulation {
            Accumulation::Steps(steps) => self.back(nothing(), (steps, Some(earned)), &sink, meter),
            Accumulation::Instant(step) => {
                let last = self.back(nothing(), (1, Some(earned)), &sink, meter)?;
                self.back(last, (step, None), &sink, meter)
            }
            Accumulation::Total => self.endless((Some(earned), N::ZERO), &sink, meter),
            Accumulation::Until(_) => {
                let fixed = |state| sink(state).or_else(|| is_goal(state).then_some(N::ZERO));
                self.endless((Some(earned), N::INFINITY), &fixed, meter)
            }
            _ => unreachable!("abstractions refuse all that is beyond PCTL"),
        }
    }

    /// The one direction of all who have anything to choose.
    fn shared_direction(&self) -> Option<Direction> {
        let Arena { matrix, moves } = self.arena;
        match self.aims {
            _ if self.keeps_strategies => None,
            [first, second] if first == second || moves.count() == matrix.choice_count() => Some(first),
            [_, second] => (moves.count() == matrix.state_count()).then_some(second),
        }
    }

    fn ending<N>(&self, value: impl Fn(StateId) -> N) -> Played<N> {
        let least = self.arena.matrix.states().map(value).collect();
        Played { least, most: None, stages: VecDeque::new(), is_endless: false }
    }

    /// The worth of a play that goes on until a state is `fixed`, as [`Stakes`] has it.
    pub fn endless<N: Number>(
        &self,
        (rewards, forever): (Option<&Rewarded<N>>, N),
        fixed: Fixed<N>,
        meter: &mut Meter,
    ) -> Result<Played<N>, Stop> {
        if let Some(direction) = self.shared_direction() {
            let least =
                solve(self.arena.matrix, &Objective { direction, rewards, forever }, fixed, self.effort, meter)?;
            return Ok(Played { least, most: None, stages: VecDeque::new(), is_endless: true });
        }
        let stakes = Stakes { aims: self.aims, rewards, forever };
        let duel = duel(self.arena, &stakes, fixed, (self.effort, self.start.clone()), meter)?;
        let most = (duel.most != duel.least).then_some(duel.most);
        Ok(Played { least: duel.least, most, stages: [duel.strategies].into(), is_endless: true })
    }

    /// Puts some steps before what has been played.
    fn back<N: Number>(
        &self,
        Played { least, most, mut stages, is_endless }: Played<N>,
        (steps, rewards): (u64, Option<&Rewarded<N>>),
        fixed: Fixed<N>,
        meter: &mut Meter,
    ) -> Result<Played<N>, Stop> {
        let mut take_back = |mut values: Vec<N>, stages: &mut VecDeque<Strategies>| {
            if let Some(direction) = self.shared_direction().filter(|_| steps > 0) {
                return step(self.arena.matrix, values, steps, (direction, rewards), fixed, meter);
            }
            for step in 0..steps {
                let (next, strategies) = round(self.arena, (self.aims, rewards), &values, fixed, meter)?;
                let is_stable = next == values;
                let copies = if is_stable { (steps - step).min(MOST_STAGES as u64) } else { 1 };
                (0..copies).filter(|_| self.keeps_strategies).for_each(|_| stages.push_front(strategies.clone()));
                stages.truncate(MOST_STAGES);
                if is_stable {
                    break;
                }
                values = next;
            }
            Ok(values)
        };
        let most = most.map(|most| take_back(most, &mut VecDeque::new())).transpose()?;
        Ok(Played { least: take_back(least, &mut stages)?, most, stages, is_endless })
    }
}
