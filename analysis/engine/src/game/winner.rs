//! The strategy of the player who is right (Wagner, Theorem 5). It depends on the position alone.
//!
//! Where a play that never ends is the winner's, it keeps to the true values. Where it is the loser's,
//! the winner goes by approximations of those values from k steps, and each round lowers the k that
//! still proves its case. The approximations from below rise strictly, so that a higher bound gets
//! higher offers everywhere (Definition 62), and a state that comes again has a lower one (Definition 63).

use probity_model::{Direction, Expr, Path, Payoff, Query, Rational, Steps};

use super::Game;
use super::rules::{Claim, Move, Position, Stage, Wager, alternatives};
use crate::Failure;
use crate::fault::unless_protected;
use crate::matrix::StateId;

/// The expected value, for a value beside each successor.
pub(super) fn weighed(successors: &[(StateId, Rational)], values: &[Rational]) -> Rational {
    successors.iter().zip(values).fold(Rational::ZERO, |sum, ((_, odds), value)| sum + odds * value)
}

impl Game<'_> {
    /// The best move of the player whose turn it is. It wins if that player is right.
    pub fn winning_move(&mut self, position: &Position) -> Result<Move, Failure> {
        let state = position.state;
        let wager = match &position.claim {
            Claim::Wager(wager) => wager,
            Claim::Holds(formula) => {
                let (mut parts, is_any) = alternatives(formula).unwrap_or_default();
                for part in &parts {
                    if unless_protected(self.holds(part, state))? == Some(is_any) {
                        return Ok(Move::Narrow(part.clone()));
                    }
                }
                return Ok(Move::Narrow(parts.swap_remove(0)));
            }
        };
        let sides = wager.sides();
        Ok(match &wager.stage {
            Stage::Claim if wager.needs_margin() => {
                let value = self.value(wager, wager.step, state)?;
                let gap = if sides.is_weak { value - &wager.bound } else { &wager.bound - value };
                if gap > Rational::ZERO {
                    Move::Margin((Rational::ONE / gap).ceil().into())
                } else {
                    self.options(position)?.swap_remove(2)
                }
            }
            Stage::Claim if self.holds(&sides.right, state)? => Move::Narrow(sides.right),
            Stage::Challenge if !self.holds(&sides.left, state)? => Move::Narrow(sides.left),
            Stage::Claim | Stage::Challenge => Move::Pass,
            Stage::Choose => {
                let (rank, mut best) = (self.rank(wager, state)?, None::<(Rational, usize)>);
                for choice in self.space.matrix().choices(state) {
                    let successors = self.successors(choice);
                    let worth = weighed(&successors, &self.guide(wager, rank, &successors)?);
                    let worth = if wager.measure().direction == Direction::Max { worth } else { -worth };
                    best = best.filter(|(most, _)| *most >= worth).or(Some((worth, choice)));
                }
                Move::Choice(best.map_or(0, |(_, choice)| choice))
            }
            Stage::Offer(choice) => match self.offer(wager, state, *choice)? {
                offer if self.is_fair(wager, *choice, &offer) => Move::Offer(offer),
                _ => self.options(position)?.swap_remove(0),
            },
            Stage::Pick(_, offer) => {
                let rank = self.rank(wager, state)?;
                let guide = self.guide(wager, rank, offer)?;
                Move::Successor(
                    (0..offer.len()).rev().max_by_key(|&place| &offer[place].1 - &guide[place]).unwrap_or(0),
                )
            }
        })
    }

    fn offer(&mut self, wager: &Wager, state: StateId, choice: usize) -> Result<Vec<(StateId, Rational)>, Failure> {
        let successors = self.successors(choice);
        // The bounds lie on the line between two vectors, at the point where they sum to the wager's.
        let (mut low, mut high) = (vec![Rational::ZERO; successors.len()], self.values_after(wager, &successors)?);
        for level in 0..self.rank(wager, state)?.filter(|_| !wager.is_weak()).unwrap_or(0) {
            high = self.guide(wager, Some(level + 1), &successors)?;
            if weighed(&successors, &high) > wager.bound {
                break;
            }
            low = high.clone();
        }
        let (least, most) = (weighed(&successors, &low), weighed(&successors, &high));
        let part = if most > least { (&wager.bound - &least) / (most - least) } else { Rational::ONE };
        let bounds = low.iter().zip(&high).map(|(low, high)| (!high.is_zero()).then(|| low + (high - low) * &part));
        Ok(successors.iter().zip(bounds).filter_map(|((target, _), bound)| Some((*target, bound?))).collect())
    }

    /// The true probability in a state, after some steps of the formula.
    fn value(&mut self, wager: &Wager, step: u64, state: StateId) -> Result<Rational, Failure> {
        let mut measure = wager.measure().clone();
        match &mut measure.payoff {
            Payoff::Probability(Path::Next(operand)) if step > 0 => {
                return Ok(u8::from(self.holds(operand, state)?).into());
            }
            Payoff::Probability(Path::Until { steps, .. }) => {
                *steps = Steps { from: steps.from.saturating_sub(step), to: steps.to.map(|to| to - step) }
            }
            _ => {}
        }
        let value = self.checker.value(&Expr::query(Query::Measure(measure)), state)?.into_real();
        value.exact().cloned().ok_or(Failure::Unrepresentable)
    }

    pub(super) fn values_after(
        &mut self,
        wager: &Wager,
        successors: &[(StateId, Rational)],
    ) -> Result<Vec<Rational>, Failure> {
        successors.iter().map(|(target, _)| self.value(wager, wager.step + 1, *target)).collect()
    }

    /// What the winner goes by in some successors: the approximation before `rank`, or with none the true values.
    fn guide(
        &mut self,
        wager: &Wager,
        rank: Option<usize>,
        successors: &[(StateId, Rational)],
    ) -> Result<Vec<Rational>, Failure> {
        let Some(level) = rank.and_then(|rank| rank.checked_sub(1)) else {
            return self.values_after(wager, successors);
        };
        Ok(successors
            .iter()
            .map(|(target, _)| self.approximations[&wager.query][level][target.index()].clone())
            .collect())
    }

    /// If the player who is right has to bring the play to an end: the first approximation that shows it right.
    fn rank(&mut self, wager: &Wager, state: StateId) -> Result<Option<usize>, Failure> {
        let is_true = wager.is_met_by(&self.value(wager, wager.step, state)?);
        if !wager.sides().is_endless || is_true == wager.is_weak() {
            return Ok(None);
        }
        let mut rank = 0;
        loop {
            if self.approximations.get(&wager.query).map_or(0, Vec::len) == rank {
                self.approximate(wager)?;
            }
            if wager.is_met_by(&self.approximations[&wager.query][rank][state.index()]) == is_true {
                return Ok(Some(rank));
            }
            rank += 1;
        }
    }

    /// Adds the next approximation: from above for a weak until, and from below for a strong one.
    fn approximate(&mut self, wager: &Wager) -> Result<(), Failure> {
        let (sides, matrix) = (wager.sides(), self.space.matrix());
        let (right, left) = (self.checker.truths(&sides.right)?, self.checker.truths(&sides.left)?);
        let levels = self.approximations.entry(wager.query.clone()).or_default();
        let reward = if sides.is_weak {
            Rational::ONE
        } else {
            Rational::ONE - Rational::from(2).pow(-1 - levels.len() as isize)
        };
        let mut next = Vec::with_capacity(matrix.state_count());
        for state in matrix.states() {
            let value = match levels.last() {
                _ if right[state.index()] == true.into() => reward.clone(),
                _ if left[state.index()] != true.into() => Rational::ZERO,
                None => u8::from(sides.is_weak).into(),
                Some(last) => {
                    let term = |(target, odds): (StateId, &probity_model::Real)| {
                        odds.exact().map_or(Rational::ZERO, |odds| odds * &last[target.index()])
                    };
                    let worths = matrix
                        .choices(state)
                        .map(|choice| matrix.entries(choice).map(term).fold(Rational::ZERO, |sum, it| sum + it));
                    if wager.measure().direction == Direction::Max { worths.max() } else { worths.min() }
                        .unwrap_or_default()
                }
            };
            self.meter.spend(matrix.successors(state).len() * (200 + 10 * probity_model::bits(&value)))?;
            next.push(value);
        }
        self.meter
            .fits((levels.len() + 1) * next.iter().map(|value| 48 + probity_model::bits(value) / 8).sum::<usize>())?;
        levels.push(next);
        Ok(())
    }
}
