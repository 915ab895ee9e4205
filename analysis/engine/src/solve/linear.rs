//! Guesses the solution of `x = constants + weights · x`, where each unknown has one row. Nothing here is trusted.
//!
//! Three methods suit three kinds of system, and which kind is at hand cannot be told beforehand. Elimination in
//! the order given is tried first, and abandoned if it fills in. Then `krylov` iteration and elimination in a good
//! order take turns, with growing allowances.

use super::elimination::Elimination;
use super::factors::Factors;
use super::krylov::{self, Accuracy};
use super::policy::Policy;
use super::system::Equations;
use crate::graph::DecisionGraph;
use crate::{Meter, Stop};

/// What the unknowns come to under one policy, or the constants that give it.
#[derive(Clone, Copy, Default)]
pub(super) struct Worth {
    /// With the upper ends of the constants, and how much less with their lower ends.
    pub upper: f64,
    pub gap: f64,
    /// The expected sum of `upper` along a path. A relative change in every equation moves `upper` by that change
    /// times this.
    pub spread: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quality {
    /// Some unknowns never leave the system, as far as doubles can tell.
    Trapped,
    /// The allowance ran out.
    Rough,
    /// Within the tolerance.
    Iterated,
    Eliminated,
}

/// Keeps its buffers, and what it has learnt, from one system to the next.
#[derive(Default)]
pub(super) struct Linear {
    factors: Factors,
    columns: [Vec<f64>; 3],
    /// The work for each entry that elimination is allowed before iterating, once it has been the one to succeed.
    elimination_first: u64,
}

/// Stands in for a value too small for doubles, so that slack relative to it still outweighs underflow.
pub(super) const FLOOR: f64 = 1e-285;

impl Worth {
    #[inline]
    pub fn plus(self, weight: f64, other: &Worth) -> Worth {
        let sum = |own: f64, other: f64| own + weight * other;
        Worth {
            upper: sum(self.upper, other.upper),
            gap: sum(self.gap, other.gap),
            spread: sum(self.spread, other.spread),
        }
    }

    #[inline]
    pub fn scale(&self) -> f64 {
        self.upper + FLOOR
    }
}

impl Linear {
    /// Improves `values`, with at most `sweeps` sweeps' work for each of their parts.
    pub fn solve(
        &mut self,
        equations: &Equations<f64>,
        (constants, values): (&[Worth], &mut [Worth]),
        (tolerance, sweeps): (f64, u64),
        meter: &mut Meter,
    ) -> Result<Quality, Stop> {
        if equations.exits.iter().all(|&exit| exit == 0.0) {
            return Ok(Quality::Trapped);
        }
        if let Some(is_open) = self.factors.compute(equations, meter)? {
            let solve = |column: &mut Vec<f64>| {
                self.factors.solve(column);
                Ok(())
            };
            return if is_open { by_parts(&mut self.columns, constants, values, solve) } else { Ok(Quality::Trapped) };
        }
        if self.elimination_first > 0 {
            match self.eliminate(equations, constants, values, self.elimination_first, meter)? {
                Some(quality) => return Ok(quality),
                None => self.elimination_first = 0,
            }
        }
        if self.iterate(equations, constants, values, (tolerance, sweeps), meter)? {
            return Ok(Quality::Iterated);
        }
        let eliminated = self.eliminate(equations, constants, values, sweeps, meter)?;
        self.elimination_first = if eliminated.is_some() { 2 * sweeps } else { 0 };
        Ok(eliminated.unwrap_or(Quality::Rough))
    }

    fn eliminate(
        &mut self,
        equations: &Equations<f64>,
        constants: &[Worth],
        values: &mut [Worth],
        sweeps: u64,
        meter: &mut Meter,
    ) -> Result<Option<Quality>, Stop> {
        let (policy, allowance) = (Policy::first(equations), sweeps.saturating_mul(equations.size() as u64));
        let Some(elimination) = meter.capped(allowance, |meter| Elimination::new(equations, &policy, meter))? else {
            return Ok(None);
        };
        let Some(elimination) = elimination else { return Ok(Some(Quality::Trapped)) };
        let solve = |column: &mut Vec<f64>| elimination.solve(std::mem::take(column), meter).map(|it| *column = it);
        by_parts(&mut self.columns, constants, values, solve).map(Some)
    }

    fn iterate(
        &mut self,
        equations: &Equations<f64>,
        constants: &[Worth],
        values: &mut [Worth],
        (tolerance, sweeps): (f64, u64),
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        meter.fits(equations.state_count() * krylov::BYTES_FOR_AN_UNKNOWN)?;
        let [known, sought, scales] = &mut self.columns;
        fill(known, constants, |it| it.upper);
        fill(sought, values, |it| it.upper);
        let mut is_settled = krylov::improve(equations, known, sought, Accuracy::Relative(tolerance), sweeps, meter)?;
        values.iter_mut().zip(&*sought).for_each(|(value, &upper)| value.upper = upper);
        if !is_settled {
            return Ok(false);
        }
        fill(scales, values, Worth::scale);
        fill(known, constants, |it| it.gap);
        fill(sought, values, |it| it.gap);
        is_settled &= krylov::improve(equations, known, sought, Accuracy::Scaled(tolerance, scales), sweeps, meter)?;
        values.iter_mut().zip(&*sought).for_each(|(value, &gap)| value.gap = gap);
        known.iter_mut().zip(constants).zip(&*scales).for_each(|((known, it), scale)| *known = it.spread + scale);
        fill(sought, values, |it| it.spread);
        is_settled &= krylov::improve(equations, known, sought, Accuracy::Scaled(0.125, scales), sweeps, meter)?;
        values.iter_mut().zip(&*sought).for_each(|(value, &spread)| value.spread = spread);
        Ok(is_settled)
    }
}

fn fill(column: &mut Vec<f64>, from: &[Worth], part: impl Fn(&Worth) -> f64) {
    column.clear();
    column.extend(from.iter().map(part));
}

/// `solve` turns a column of constants into its solution.
fn by_parts(
    [upper, gap, spread]: &mut [Vec<f64>; 3],
    constants: &[Worth],
    values: &mut [Worth],
    mut solve: impl FnMut(&mut Vec<f64>) -> Result<(), Stop>,
) -> Result<Quality, Stop> {
    fill(upper, constants, |it| it.upper);
    solve(upper)?;
    fill(gap, constants, |it| it.gap);
    solve(gap)?;
    spread.clear();
    spread.extend(constants.iter().zip(&*upper).map(|(constant, upper)| constant.spread + upper + FLOOR));
    solve(spread)?;
    for (at, value) in values.iter_mut().enumerate() {
        *value = Worth { upper: upper[at], gap: gap[at], spread: spread[at] };
    }
    Ok(Quality::Eliminated)
}
