//! Iterates towards the solution of linear equations: by Gauss–Seidel sweeps while those gain quickly, and otherwise
//! by BiCGSTAB (van der Vorst, 1992) with a sweep as its preconditioner.
//!
//! Where sweeps alone would take a number of steps, this takes about its square root. It may also stall or
//! diverge, so its correction is kept only if it lessens the residual. Nothing here is trusted.

use super::linear::FLOOR;
use super::number::greater;
use super::system::Equations;
use crate::{Meter, Stop};

/// How little a sweep must move each value.
#[derive(Clone, Copy)]
pub(super) enum Accuracy<'a> {
    Relative(f64),
    /// Relative to these values instead.
    Scaled(f64, &'a [f64]),
}

pub(super) const BYTES_FOR_AN_UNKNOWN: usize = 12 * size_of::<f64>();

const SWEEPS_IN_A_ROW: u64 = 4;
/// Sweeps that shrink the change by this much in a row are worth going on with.
const GOOD_GAIN: f64 = 8.0;
/// BiCGSTAB starts afresh after this many steps with no new least residual.
const PATIENCE: usize = 100;
/// Where paths drift one way, BiCGSTAB stalls while sweeps carry the values along. So once it has stalled, they get
/// this many times its work.
const PAUSE: u64 = 4;

/// Says whether `values` have reached the accuracy within this many sweeps.
pub(super) fn improve(
    equations: &Equations<f64>,
    constants: &[f64],
    values: &mut [f64],
    accuracy: Accuracy,
    mut sweeps: u64,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    let (Accuracy::Relative(tolerance) | Accuracy::Scaled(tolerance, _)) = accuracy;
    let scale =
        |at: usize, value: f64| if let Accuracy::Scaled(_, scales) = accuracy { scales[at] } else { value + FLOOR };
    let (mut before, mut resume_at) = (f64::INFINITY, u64::MAX);
    while sweeps > 0 {
        let mut change = 0.0;
        for _ in 0..SWEEPS_IN_A_ROW {
            meter.spend(equations.size())?;
            change = 0.0;
            for (at, constant) in constants.iter().enumerate() {
                let value = constant + weighted(equations, at, values);
                change = greater((value - std::mem::replace(&mut values[at], value)).abs() / scale(at, value), change);
            }
            if change <= tolerance {
                return Ok(true);
            }
        }
        sweeps = sweeps.saturating_sub(SWEEPS_IN_A_ROW);
        if change * GOOD_GAIN > std::mem::replace(&mut before, change) && sweeps < resume_at {
            let units: Vec<f64> = values.iter().enumerate().map(|(at, &value)| 1.0 / scale(at, value)).collect();
            let allowed = sweeps;
            if !correct(equations, constants, values, (&units, tolerance / 2.0), &mut sweeps, meter)? {
                resume_at = sweeps.saturating_sub(PAUSE * (allowed - sweeps));
            }
        }
    }
    Ok(false)
}

#[inline(always)]
fn weighted(equations: &Equations<f64>, row: usize, values: &[f64]) -> f64 {
    let entries = equations.entry_range(row);
    let (columns, weights) = (&equations.columns[entries.clone()], &equations.weights[entries]);
    let term = |at: usize| weights[at] * values[columns[at].index()];
    // Several sums, so that a long row does not wait for each addition.
    let (mut sums, whole) = ([0.0; 4], columns.len() / 4 * 4);
    (0..whole).step_by(4).for_each(|at| (0..4).for_each(|lane| sums[lane] += term(at + lane)));
    (whole..columns.len()).fold(if whole > 0 { sums.iter().sum() } else { 0.0 }, |sum, at| sum + term(at))
}

/// Adds to `values` the correction with the least residual that it finds, and says whether that was a good gain.
/// Lengths are measured in `units`.
fn correct(
    equations: &Equations<f64>,
    constants: &[f64],
    values: &mut [f64],
    (units, tolerance): (&[f64], f64),
    sweeps: &mut u64,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    let count = values.len();
    // `out` becomes what a sweep takes away from `vector`.
    let change = |vector: &[f64], constant: &dyn Fn(usize) -> f64, out: &mut Vec<f64>| {
        out.clear();
        out.extend_from_slice(vector);
        (0..count).for_each(|at| out[at] = constant(at) + weighted(equations, at, out));
        out.iter_mut().zip(vector).for_each(|(out, before)| *out = before - *out);
    };
    let dot = |a: &[f64], b: &[f64]| {
        let (mut sums, terms) = ([0.0; 4], a.iter().zip(b).zip(units).map(|((a, b), unit)| (a * unit) * (b * unit)));
        terms.for_each(|term| sums = [sums[1], sums[2], sums[3], sums[0] + term]);
        sums.iter().sum::<f64>()
    };
    let [mut residual, mut pushed, mut smoothed] = [const { Vec::new() }; 3];
    change(values, &|at| constants[at], &mut residual);
    residual.iter_mut().for_each(|it| *it = -*it);
    let (shadow, mut direction) = (residual.clone(), residual.clone());
    let (mut correction, mut best) = (vec![0.0; count], vec![0.0; count]);
    let mut alignment = dot(&shadow, &residual);
    let (first, mut least, mut idle) = (alignment, alignment, 0);
    while *sweeps > 0 && idle < PATIENCE {
        meter.spend(2 * equations.size() + 10 * count)?;
        *sweeps = sweeps.saturating_sub(2);
        change(&direction, &|_| 0.0, &mut pushed);
        let step = alignment / dot(&shadow, &pushed);
        residual.iter_mut().zip(&pushed).for_each(|(residual, pushed)| *residual -= step * pushed);
        change(&residual, &|_| 0.0, &mut smoothed);
        let smoothing = dot(&smoothed, &residual) / greater(dot(&smoothed, &smoothed), f64::MIN_POSITIVE);
        let mut largest = 0.0;
        for at in 0..count {
            correction[at] += step * direction[at] + smoothing * residual[at];
            residual[at] -= smoothing * smoothed[at];
            largest = greater(residual[at].abs() * units[at], largest);
        }
        let length = dot(&residual, &residual);
        idle += 1;
        if length < least {
            (least, idle) = (length, 0);
            best.copy_from_slice(&correction);
        }
        let before = std::mem::replace(&mut alignment, dot(&shadow, &residual));
        let momentum = alignment / before * step / smoothing;
        if largest <= tolerance || !momentum.is_finite() {
            break;
        }
        (0..count).for_each(|at| direction[at] = residual[at] + momentum * (direction[at] - smoothing * pushed[at]));
    }
    values.iter_mut().zip(best).for_each(|(value, best)| *value = greater(*value + best, *value / 16.0));
    Ok(least * GOOD_GAIN * GOOD_GAIN < first)
}
