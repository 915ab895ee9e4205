//! Finds a lower and an upper vector by Gauss–Seidel iteration, and proves them.
//!
//! The two vectors approach the solutions of the equations scaled by `1 - slack` and `1 + slack`.
//! Near those, one exact step raises the lower vector and lowers the upper one, which proves that the
//! true solution lies between them. Only [`is_inductive`] needs to be trusted; how the vectors were
//! found does not matter.

use probity_model::{Bounds, Direction};

use super::number::{Number, TINY, greater, rounded_outward};
use super::policy::Policy;
use super::system::{Aim, System};
use crate::graph::DecisionGraph;
use crate::matrix::StateId;
use crate::{Meter, Stop};

pub(super) struct Iteration<'a> {
    system: &'a System<Bounds>,
    direction: Direction,
    /// Not bounds until they are proved.
    guesses: Vec<Bounds>,
    slack: f64,
    /// The relative width that the constants bring with them, and what may be added to it.
    inherited: f64,
    allowed: f64,
}

/// Less slack would be lost in rounding.
pub(super) fn least_slack(system: &System<Bounds>) -> f64 {
    8.0 * system.error
}

impl<'a> Iteration<'a> {
    pub fn new(system: &'a System<Bounds>, aim: Aim) -> Iteration<'a> {
        Iteration {
            system,
            direction: aim.direction,
            guesses: vec![Bounds::ZERO; system.equations.state_count()],
            // The width is about twice the slack times the expected number of steps, which is not known yet.
            slack: (aim.effort.precision / 64.0).max(least_slack(system)),
            inherited: widest(&system.constants),
            allowed: aim.effort.precision,
        }
    }

    pub fn restart(&mut self, guesses: Vec<Bounds>, slack: f64) {
        (self.guesses, self.slack) = (guesses, slack);
    }

    /// Gives proved bounds if at most `sweeps` more sweeps find them.
    pub fn run(&mut self, sweeps: u64, meter: &mut Meter) -> Result<Option<Vec<Bounds>>, Stop> {
        for _ in 0..sweeps {
            meter.spend(self.system.equations.size())?;
            let is_settled = match self.direction {
                Direction::Min => self.sweep(|a, b| a.best(b, Direction::Min)),
                Direction::Max => self.sweep(|a, b| a.best(b, Direction::Max)),
            };
            if is_settled && !self.narrow() && is_inductive(self.system, self.direction, &self.guesses) {
                return Ok(Some(std::mem::take(&mut self.guesses)));
            }
        }
        Ok(None)
    }

    /// Says whether every value moved by less than half the slack.
    #[inline]
    fn sweep(&mut self, best: impl Fn(Bounds, Bounds) -> Bounds) -> bool {
        let (shrink, grow, tolerance) = (1.0 - self.slack, 1.0 + self.slack, self.slack / 2.0);
        let mut excess = Bounds::ZERO;
        for state in self.system.equations.states() {
            let value = evaluate(self.system, state, &self.guesses, &best);
            let new = Bounds::new(greater(value.lower * shrink - 4.0 * TINY, 0.0), value.upper * grow + 4.0 * TINY);
            let old = std::mem::replace(&mut self.guesses[state.index()], new);
            excess.lower = greater(excess.lower, (new.lower - old.lower).abs() - tolerance * new.lower);
            excess.upper = greater(excess.upper, (new.upper - old.upper).abs() - tolerance * new.upper);
        }
        greater(excess.lower, excess.upper) <= TINY
    }

    /// Takes less slack if the guesses are too far apart, and says whether it did.
    fn narrow(&mut self) -> bool {
        let added = widest(&self.guesses) - self.inherited;
        let slack = (self.slack * 0.7 * self.allowed / added).max(least_slack(self.system));
        if added <= self.allowed || slack >= self.slack {
            return false;
        }
        // The added width is in proportion to the slack.
        for guess in &mut self.guesses {
            let own = greater(guess.upper - guess.lower - self.inherited * guess.upper, 0.0);
            let step = own * (1.0 - slack / self.slack) / 2.0;
            *guess = Bounds::new(guess.lower + step, guess.upper - step);
        }
        self.slack = slack;
        true
    }

    /// The rows that are best for the guesses so far.
    pub fn policy(&self) -> Policy {
        let worth = |row: &usize| evaluate_row(self.system, *row, &self.guesses).upper;
        let sign = if self.direction == Direction::Min { 1.0 } else { -1.0 };
        let best =
            |state| self.system.equations.choices(state).min_by(|a, b| (sign * worth(a)).total_cmp(&(sign * worth(b))));
        Policy(self.system.equations.states().filter_map(best).map(|row| row as u32).collect())
    }
}

/// The greatest relative width.
fn widest(values: &[Bounds]) -> f64 {
    values.iter().fold(0.0, |most, it| greater((it.upper - it.lower - Bounds::NEGLIGIBLE * 1e-8) / it.upper, most))
}

/// Whether one exact step would move no lower value down and no upper value up.
///
/// The equations are monotone, and iterating them reaches their one solution from any start. So the
/// solution is then above the lower vector and below the upper one.
fn is_inductive(system: &System<Bounds>, direction: Direction, values: &[Bounds]) -> bool {
    system.equations.states().zip(values).all(|(state, value)| {
        let next = proved_step(system, direction, state, values);
        0.0 <= value.lower && value.lower <= next.lower && next.upper <= value.upper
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
