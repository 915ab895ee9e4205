//! Encloses the solution of one system in floating point.
//!
//! `search` guesses bounds and has them proved, which costs a width in proportion to the expected number of steps.
//! Where that is too much, a chain is eliminated with an error that is bounded however stiff it is. A system that
//! defeats both gets wide bounds, and the caller turns to exact arithmetic.

use probity_model::Bounds;

use super::elimination::Elimination;
use super::field::Wide;
use super::number::rounded_outward;
use super::policy::Policy;
use super::proof::from_outside;
use super::search::{Found, Search};
use super::system::{Aim, System};
use crate::graph::DecisionGraph;
use crate::{Meter, Stop};

const FALLBACK_SWEEPS: u32 = 100;
/// Elimination's own error is that of about this many steps for each unknown.
const STEPS_OF_ELIMINATION: f64 = 4.0;

pub(super) fn solve(
    system: &System<Bounds>,
    aim: Aim,
    search: &mut Search,
    meter: &mut Meter,
) -> Result<Vec<Bounds>, Stop> {
    let is_bounded = system.constants.iter().all(|constant| constant.upper.is_finite());
    let Some(mut values) = (if is_bounded { enclose(system, aim, search, meter)? } else { None }) else {
        let sweeps = aim.effort.sweeps.filter(|_| meter.is_cut_short).map_or(FALLBACK_SWEEPS, |sweeps| sweeps / 2);
        return from_outside(system, aim, sweeps, meter);
    };
    if aim.is_probability {
        values.iter_mut().for_each(|value| value.upper = value.upper.min(1.0));
    }
    Ok(values)
}

fn enclose(
    system: &System<Bounds>,
    aim: Aim,
    search: &mut Search,
    meter: &mut Meter,
) -> Result<Option<Vec<Bounds>>, Stop> {
    let is_chain = system.equations.is_chain();
    match search.run(system, aim, meter)? {
        Found::Proved(values, steps) => {
            let is_wide = 16.0 * system.error * steps > aim.effort.precision;
            let may_narrow = is_chain && is_wide && steps > STEPS_OF_ELIMINATION * values.len() as f64;
            let Some(others) = (if may_narrow { eliminate_within(system, aim, meter)? } else { None }) else {
                return Ok(Some(values));
            };
            let common = |(a, b): (Bounds, Bounds)| Bounds::new(a.lower.max(b.lower), a.upper.min(b.upper));
            Ok(Some(values.into_iter().zip(others).map(common).collect()))
        }
        Found::TooStiff if is_chain => eliminate_within(system, aim, meter),
        Found::TooStiff => Ok(None),
        Found::OutOfSweeps => {
            meter.is_cut_short = true;
            Ok(None)
        }
    }
}

/// Gives up where the effort or the memory is not enough.
fn eliminate_within(system: &System<Bounds>, aim: Aim, meter: &mut Meter) -> Result<Option<Vec<Bounds>>, Stop> {
    let work = aim.effort.sweeps.map_or(u64::MAX, |sweeps| u64::from(sweeps) * system.equations.size() as u64);
    let result = meter.capped(work, |meter| eliminate(system, meter))?;
    meter.is_cut_short |= result.is_none() && aim.effort.sweeps.is_some();
    Ok(result.flatten())
}

/// Proved bounds for a chain.
fn eliminate(system: &System<Bounds>, meter: &mut Meter) -> Result<Option<Vec<Bounds>>, Stop> {
    let equations = system.equations.map(|&weight| Wide::new(weight));
    let Some(elimination) = Elimination::new(&equations, &Policy::first(&equations), meter)? else { return Ok(None) };
    // Each row's own error counts twice too. The factor 2 covers the products of errors while their sum is small.
    let error = 2.0 * (elimination.roundings() * f64::EPSILON + 2.0 * equations.state_count() as f64 * system.error);
    let lower = elimination.solve(system.constants.iter().map(|it| Wide::new(it.lower)).collect(), meter)?;
    let upper = elimination.solve(system.constants.iter().map(|it| Wide::new(it.upper)).collect(), meter)?;
    let values =
        lower.into_iter().zip(upper).map(|(lower, upper)| rounded_outward(lower.to_f64(), upper.to_f64(), error));
    Ok((error < 0.1).then(|| values.collect()))
}
