//! Reduces each kind of probability and reward to the solvers' two problems.

use probity_model::{Accumulation, Direction, Measure, Path, Payoff, Rewards, Steps};

use crate::matrix::StateId;
use crate::solve::{self, Effort, Number, Objective};
use crate::space::{Counted, StateSpace};
use crate::{Failure, Meter};

/// The measure in every state. `holds` gives the truth of each of its operands, by their place.
pub(super) fn values<N: Number>(
    space: &StateSpace,
    measure: &Measure,
    holds: impl Fn(usize, StateId) -> bool + Sync,
    effort: Effort,
    meter: &mut Meter,
) -> Result<Vec<N>, Failure> {
    let (matrix, direction) = (space.matrix(), measure.direction);
    if !N::can_weigh(matrix.shapes()) {
        return Err(Failure::Unrepresentable);
    }
    let indicator = |truth: bool| if truth { N::ONE } else { N::ZERO };
    match &measure.payoff {
        Payoff::Probability(Path::Next(_)) => {
            let last = matrix.states().map(|state| indicator(holds(0, state))).collect();
            Ok(solve::step(matrix, last, 1, (direction, None), |_| None, meter)?)
        }
        // A negated until is solved as such. One minus the until would lose a small probability to rounding.
        &Payoff::Probability(Path::Until { steps: Steps { from, to }, negated, .. }) => {
            let (met, missed) = (indicator(!negated), indicator(negated));
            let broken = |state| (!holds(0, state)).then(|| missed.clone());
            let decided = |state| if holds(1, state) { Some(met.clone()) } else { broken(state) };
            let window = match to {
                Some(to) => {
                    let last = matrix.states().map(|state| decided(state).unwrap_or(missed.clone())).collect();
                    solve::step(matrix, last, to - from, (direction, None), decided, meter)?
                }
                None => solve::solve(
                    matrix,
                    &Objective { direction, rewards: None, forever: missed.clone() },
                    decided,
                    effort,
                    meter,
                )?,
            };
            Ok(if from == 0 { window } else { solve::step(matrix, window, from, (direction, None), broken, meter)? })
        }
        Payoff::Reward(rewards, accumulation) => {
            reward(space, (rewards, accumulation), direction, |state| holds(0, state), effort, meter)
        }
    }
}

fn reward<N: Number>(
    space: &StateSpace,
    (rewards, accumulation): (&Rewards, &Accumulation),
    direction: Direction,
    is_goal: impl Fn(StateId) -> bool + Sync,
    effort: Effort,
    meter: &mut Meter,
) -> Result<Vec<N>, Failure> {
    let matrix = space.matrix();
    let earnings = match accumulation {
        Accumulation::Instant(_) => space.earnings(rewards, Counted::States, |_| true, meter)?,
        Accumulation::Until(_) => space.earnings(rewards, Counted::Steps, |state| !is_goal(state), meter)?,
        Accumulation::Steps(_) | Accumulation::Total => {
            space.earnings(rewards, Counted::Steps, |state| space.is_explored(state), meter)?
        }
    };
    let earned = earnings.in_numbers::<N>().ok_or(Failure::Unrepresentable)?;
    let objective = |forever: N| Objective { direction, rewards: Some(&earned), forever };
    let values = meter.holding(size_of_val(&earnings.ids[..]), |meter| match accumulation {
        Accumulation::Instant(step) => {
            let last = matrix.states().map(|state| earned.get(state.index()).clone()).collect();
            solve::step(matrix, last, *step, (direction, None), |_| None, meter)
        }
        Accumulation::Steps(steps) => solve::step(
            matrix,
            vec![N::ZERO; matrix.state_count()],
            *steps,
            (direction, Some(&earned)),
            |_| None,
            meter,
        ),
        Accumulation::Total => solve::solve(matrix, &objective(N::ZERO), |_| None, effort, meter),
        Accumulation::Until(_) => {
            solve::solve(matrix, &objective(N::INFINITY), |state| is_goal(state).then_some(N::ZERO), effort, meter)
        }
    });
    Ok(values?)
}
