//! Encloses the solution of one system in floating point.
//!
//! Iteration suits a large system that mixes fast, and elimination a stiff or narrow one. Which it is
//! cannot be told beforehand, so the two take turns with growing allowances. A system that defeats
//! both gets wide bounds, and the caller turns to exact arithmetic.

use probity_model::Bounds;

use super::elimination::Elimination;
use super::field::{Field, Wide};
use super::iteration::{Iteration, from_outside, least_slack};
use super::number::{TINY, rounded_outward};
use super::policy::{self, Policy};
use super::system::{Aim, Equations, System};
use crate::graph::DecisionGraph;
use crate::{Meter, Stop};

/// What elimination came to.
enum Eliminated {
    Proved(Vec<Bounds>),
    /// Vectors that are nearly inductive, and their slack.
    Guessed(Vec<Bounds>, f64),
    TooStiff,
}

const FIRST_SWEEPS: u64 = 256;
const POLISHING_SWEEPS: u64 = 2000;
const FALLBACK_SWEEPS: u32 = 100;

pub(super) fn solve(system: &System<Bounds>, aim: Aim, meter: &mut Meter) -> Result<Vec<Bounds>, Stop> {
    let is_bounded = system.constants.iter().all(|constant| constant.upper.is_finite());
    let Some(mut values) = (if is_bounded { enclose(system, aim, meter)? } else { None }) else {
        return from_outside(
            system,
            aim,
            aim.effort.sweeps.filter(|_| meter.is_cut_short).map_or(FALLBACK_SWEEPS, |sweeps| sweeps / 2),
            meter,
        );
    };
    if aim.is_probability {
        values.iter_mut().for_each(|value| value.upper = value.upper.min(1.0));
    }
    Ok(values)
}

fn enclose(system: &System<Bounds>, aim: Aim, meter: &mut Meter) -> Result<Option<Vec<Bounds>>, Stop> {
    let mut iteration = Iteration::new(system, aim);
    let (mut done, most) = (0, aim.effort.sweeps.map_or(u64::MAX, u64::from));
    while done < most {
        let sweeps = (3 * done).max(FIRST_SWEEPS).min(most - done);
        if let Some(values) = iteration.run(sweeps, meter)? {
            return Ok(Some(values));
        }
        done += sweeps;
        let allowance = done.saturating_mul(system.equations.size() as u64) / 4 + 200_000;
        match meter.capped(allowance, |meter| eliminate(system, aim, &iteration, meter))? {
            None => {}
            Some(Eliminated::Proved(values)) => return Ok(Some(values)),
            Some(Eliminated::TooStiff) => return Ok(None),
            Some(Eliminated::Guessed(guesses, slack)) => {
                iteration.restart(guesses, slack);
                return iteration.run(done + POLISHING_SWEEPS, meter);
            }
        }
    }
    meter.is_cut_short = true;
    Ok(None)
}

fn eliminate(system: &System<Bounds>, aim: Aim, iteration: &Iteration, meter: &mut Meter) -> Result<Eliminated, Stop> {
    meter.spend(100 * system.equations.size())?;
    let equations = system.equations.map(|&weight| Wide::new(weight));
    let lower: Vec<Wide> = system.constants.iter().map(|constant| Wide::new(constant.lower)).collect();
    let upper: Vec<Wide> = system.constants.iter().map(|constant| Wide::new(constant.upper)).collect();
    if !equations.is_chain() {
        let mut policy = iteration.policy();
        policy.make_proper(&equations);
        let guessed = guess(equations, [lower, upper], policy, aim, least_slack(system), meter)?;
        return Ok(guessed.map_or(Eliminated::TooStiff, |(guesses, slack)| Eliminated::Guessed(guesses, slack)));
    }

    let Some(elimination) = Elimination::new(&equations, &Policy::first(&equations), meter)? else {
        return Ok(Eliminated::TooStiff);
    };
    // Each row's own error counts twice too. The factor 2 covers the products of errors while their sum is small.
    let error = 2.0 * (elimination.roundings() * f64::EPSILON + 2.0 * equations.state_count() as f64 * system.error);
    let (lower, upper) = (elimination.solve(lower, meter)?, elimination.solve(upper, meter)?);
    let values =
        lower.into_iter().zip(upper).map(|(lower, upper)| rounded_outward(lower.to_f64(), upper.to_f64(), error));
    Ok(if error < 0.1 { Eliminated::Proved(values.collect()) } else { Eliminated::TooStiff })
}

/// Runs policy iteration on the equations with slack in either direction.
fn guess(
    mut equations: Equations<Wide>,
    [lower, mut upper]: [Vec<Wide>; 2],
    mut policy: Policy,
    aim: Aim,
    least_slack: f64,
    meter: &mut Meter,
) -> Result<Option<(Vec<Bounds>, f64)>, Stop> {
    let margin = |slack: f64| Some(Wide::new(1.0 + slack / 8.0));
    let first_margin = margin(least_slack.max(aim.effort.precision * 1e-4));
    let Some(values) = policy::optimise(&equations, &upper, aim.direction, first_margin, &mut policy, meter)? else {
        return Ok(None);
    };
    let Some(elimination) = Elimination::new(&equations, &policy, meter)? else { return Ok(None) };
    // How much a relative change in every equation moves the solution: about the expected number of steps.
    let spread = elimination.solve(values.clone(), meter)?;
    let ratios = spread
        .iter()
        .zip(&values)
        .filter(|(_, value)| value.to_f64() > TINY)
        .map(|(spread, value)| spread.over(value).to_f64());
    let steps = ratios.fold(1.0, f64::max);
    let slack = (aim.effort.precision / (4.0 * steps)).max(least_slack);
    if slack * steps > 1e-3 {
        return Ok(None);
    }

    let (part, rest) = (Wide::new(slack), Wide::new(1.0 - slack));
    for (state, value) in equations.states().zip(&values) {
        let extra = value.times(&part).plus(&Wide::new(4.0 * TINY));
        upper[equations.choices(state)].iter_mut().for_each(|constant| *constant = constant.plus(&extra));
    }
    let Some(upper) = policy::optimise(&equations, &upper, aim.direction, margin(slack), &mut policy, meter)? else {
        return Ok(None);
    };
    equations.weights.iter_mut().for_each(|weight| *weight = weight.times(&rest));
    equations.exits.iter_mut().for_each(|exit| *exit = exit.times(&rest).plus(&part));
    let lower: Vec<Wide> = lower.iter().map(|constant| constant.times(&rest)).collect();
    let Some(lower) = policy::optimise(&equations, &lower, aim.direction, margin(slack), &mut policy, meter)? else {
        return Ok(None);
    };
    Ok(Some((
        lower.into_iter().zip(upper).map(|(lower, upper)| Bounds::new(lower.to_f64(), upper.to_f64())).collect(),
        slack,
    )))
}
