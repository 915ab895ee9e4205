//! Bounded horizons: one step of backward induction at a time.

use probity_model::Direction;

use super::Rewarded;
use super::field::work;
use super::number::{Number, row_error};
use super::tiles::Block;
use crate::matrix::{Matrix, StateId};
use crate::{Meter, Stop, threads};

/// Arranging the rows takes as long as a few steps without.
const STEPS_WORTH_ARRANGING: u64 = 4;
/// About how many transitions a thread takes at a time.
const BLOCK_ENTRIES: usize = 1 << 14;

/// Takes `values` back by `steps` steps. A state for which `fixed` has a value takes that in every step.
pub fn step<N: Number>(
    matrix: &Matrix,
    mut values: Vec<N>,
    steps: u64,
    (direction, rewards): (Direction, Option<&Rewarded<N>>),
    fixed: impl Fn(StateId) -> Option<N>,
    meter: &mut Meter,
) -> Result<Vec<N>, Stop> {
    // The second step is the first that must find the fixed values in place.
    let has_room = meter.fits(2 * size_of_val(&values[..]) + matrix.bytes()).is_ok();
    let plain_steps = if steps >= STEPS_WORTH_ARRANGING && !N::IS_EXACT && has_room { 1 } else { steps };
    let mut next = values.clone();
    for _ in 0..plain_steps {
        let mut words = 0;
        for state in matrix.states() {
            let value = fixed(state).unwrap_or_else(|| best_choice(matrix, state, &values, direction, rewards));
            meter.spend((4 + matrix.successors(state).len()) * work(value.words()))?;
            words += value.words();
            next[state.index()] = value;
        }
        meter.fits(2 * (size_of_val(&values[..]) + 8 * words))?;
        if next == values {
            return Ok(values);
        }
        std::mem::swap(&mut values, &mut next);
    }
    if steps > plain_steps {
        let size = (BLOCK_ENTRIES * matrix.state_count() / matrix.entry_count()).clamp(1, 1 << 13).next_power_of_two();
        let arrange = |start: usize| {
            let states = start..matrix.state_count().min(start + size);
            meter
                .spend(20 * BLOCK_ENTRIES)
                .map(|()| Block::new(matrix, states, size, rewards, |it| fixed(it).is_some()))
        };
        let blocks = (0..matrix.state_count()).step_by(size).map(arrange).collect::<Result<Vec<_>, _>>()?;
        next.clone_from(&values);
        return in_blocks((&blocks, size), [values, next], steps - plain_steps, direction, meter);
    }
    Ok(values)
}

/// A block is left alone while nothing that it reads changes.
fn in_blocks<N: Number>(
    (blocks, size): (&[Block<N>], usize),
    [mut values, mut next]: [Vec<N>; 2],
    steps: u64,
    direction: Direction,
    meter: &mut Meter,
) -> Result<Vec<N>, Stop> {
    let (mut was_changed, mut is_changed) = (vec![true; blocks.len()], vec![false; blocks.len()]);
    for _ in 0..steps {
        let mut due = Vec::new();
        for (index, (next, is_changed)) in next.chunks_mut(size).zip(&mut is_changed).enumerate() {
            let (block, current) = (&blocks[index], &values[index * size..][..next.len()]);
            *is_changed = false;
            if block.sources().any(|source| was_changed[source]) {
                due.push((block, current, next, is_changed));
            } else if was_changed[index] {
                next.clone_from_slice(current);
            }
        }
        let (budget, work) = (meter.budget(), due.iter().map(|due| due.0.work()).sum::<usize>());
        let threads = budget.threads_for(3 * work);
        threads::for_each(threads, due.into_iter(), |(block, current, next, is_changed)| {
            block.step(&values, next, direction);
            *is_changed = next != current;
            if blocks.len() > 1 { budget.check() } else { Ok(()) }
        })?;
        meter.spend(20 + blocks.len() + work)?;
        std::mem::swap(&mut values, &mut next);
        std::mem::swap(&mut was_changed, &mut is_changed);
        if !was_changed.contains(&true) {
            break;
        }
    }
    Ok(values)
}

/// The best over a state's choices of the reward plus the expected value of the target.
#[inline(always)]
pub(super) fn best_choice<N: Number>(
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
pub fn choice_value<N: Number>(matrix: &Matrix, choice: usize, values: &[N], rewards: Option<&Rewarded<N>>) -> N {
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
