//! Bounded horizons: one step of backward induction at a time.

use probity_model::Direction;

use super::Rewarded;
use super::field::work;
use super::number::{Number, row_error};
use crate::matrix::{Matrix, StateId};
use crate::{Meter, Stop};

/// Takes `values` back by `steps` steps. A state for which `fixed` has a value takes that in every step.
pub fn step<N: Number>(
    matrix: &Matrix,
    mut values: Vec<N>,
    steps: u64,
    (direction, rewards): (Direction, Option<&Rewarded<N>>),
    fixed: impl Fn(StateId) -> Option<N>,
    meter: &mut Meter,
) -> Result<Vec<N>, Stop> {
    let mut next = values.clone();
    for _ in 0..steps {
        let mut words = 0;
        for state in matrix.states() {
            let value = fixed(state).unwrap_or_else(|| best_choice(matrix, state, &values, direction, rewards));
            meter.spend((4 + matrix.successors(state).len()) * work(value.words()))?;
            words += value.words();
            next[state.index()] = value;
        }
        meter.fits(2 * (size_of_val(&values[..]) + 8 * words))?;
        if next == values {
            break;
        }
        std::mem::swap(&mut values, &mut next);
    }
    Ok(values)
}

/// The best over a state's choices of the reward plus the expected value of the target.
#[inline]
fn best_choice<N: Number>(
    matrix: &Matrix,
    state: StateId,
    values: &[N],
    direction: Direction,
    rewards: Option<&Rewarded<N>>,
) -> N {
    let choices = matrix.choices(state);
    let first = choice_value(matrix, choices.start, values, rewards);
    choices.skip(1).fold(first, |best, choice| best.best(choice_value(matrix, choice, values, rewards), direction))
}

#[inline(always)]
pub(crate) fn choice_value<N: Number>(
    matrix: &Matrix,
    choice: usize,
    values: &[N],
    rewards: Option<&Rewarded<N>>,
) -> N {
    let expected = match matrix.targets(choice) {
        [only] => values[only.index()].clone(),
        targets => {
            let terms = N::weights(matrix.shapes(), matrix.shape(choice))
                .zip(targets.iter().map(|target| &values[target.index()]));
            N::average(terms, row_error(matrix.shapes(), targets.len()))
        }
    };
    match rewards {
        Some(rewards) => expected.plus(rewards.get(choice)),
        None => expected,
    }
}
