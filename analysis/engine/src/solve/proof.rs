//! What makes floating-point bounds sound: steps of the equations with outward rounding.
//!
//! A lower and an upper vector are guessed elsewhere. How they were found does not matter.

use probity_model::{Bounds, Direction};

use super::number::{Number, rounded_outward};
use super::system::{Aim, System};
use crate::graph::DecisionGraph;
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// Whether one exact step would move no lower value down and no upper value up.
///
/// The equations are monotone, and iterating them reaches their one solution from any start. So the
/// solution is then above the lower vector and below the upper one.
pub(super) fn is_inductive(system: &System<Bounds>, direction: Direction, values: &[Bounds]) -> bool {
    system.equations.states().zip(values).all(|(state, value)| {
        let next = proved_step(system, direction, state, values);
        0.0 <= value.lower && value.lower <= value.upper && value.lower <= next.lower && next.upper <= value.upper
    })
}

fn proved_step(system: &System<Bounds>, direction: Direction, state: StateId, values: &[Bounds]) -> Bounds {
    let value = evaluate(system, state, values, |a, b| a.best(b, direction));
    rounded_outward(value.lower, value.upper, system.error)
}

/// Bounds that need no proof, since they start from all that is possible and only take sound steps.
pub(super) fn from_outside(
    system: &System<Bounds>,
    aim: Aim,
    sweeps: u32,
    meter: &mut Meter,
) -> Result<Vec<Bounds>, Stop> {
    let mut values =
        vec![Bounds::new(0.0, if aim.is_probability { 1.0 } else { f64::INFINITY }); system.equations.state_count()];
    for _ in 0..sweeps {
        meter.spend(system.equations.size())?;
        for state in system.equations.states() {
            let (old, new) = (values[state.index()], proved_step(system, aim.direction, state, &values));
            values[state.index()] = Bounds::new(old.lower.max(new.lower), old.upper.min(new.upper));
        }
    }
    Ok(values)
}

#[inline(always)]
fn evaluate(
    system: &System<Bounds>,
    state: StateId,
    values: &[Bounds],
    best: impl Fn(Bounds, Bounds) -> Bounds,
) -> Bounds {
    let rows = system.equations.choices(state);
    (rows.start + 1..rows.end)
        .fold(evaluate_row(system, rows.start, values), |it, row| best(it, evaluate_row(system, row, values)))
}

/// Rounded to nearest.
#[inline(always)]
fn evaluate_row(system: &System<Bounds>, row: usize, values: &[Bounds]) -> Bounds {
    system.equations.entries(row).fold(system.constants[row], |sum, (column, weight)| {
        let value = values[column.index()];
        Bounds::new(sum.lower + weight * value.lower, sum.upper + weight * value.upper)
    })
}
