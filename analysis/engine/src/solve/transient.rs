//! Expected values of a CTMC at a time, or summed up to it.
//!
//! `uniformisation` takes about as many steps as the fastest state makes jumps. Where those are many, it goes in
//! growing stretches, and ends as soon as the values are proved to stay near their long-run limit. A small chain that
//! does not settle is left to `squaring`, and a large one to the bounds that there are.

use probity_model::{Bounds, LIBM_ERROR, Real, Window};

use super::number::{Number, greater, lesser, rounded_outward};
use super::uniformisation::Uniformised;
use super::{Effort, LongRun, squaring};
use crate::graph::Components;
use crate::matrix::{Matrix, StateId};
use crate::{Failure, Meter, Stop};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sum {
    /// The value of the state at that time.
    AtTheEnd,
    /// The integral of the states' values.
    AllAlong,
}

/// No more steps than this are taken without a look at whether the values have settled.
const FIRST_STRETCH: f64 = 20_000.0;
/// A chain is stiff where it needs more steps than this, and minutes of work.
const MANY_STEPS: f64 = 1e6;
const MUCH_WORK: f64 = 1e11;
/// The work that a stiff chain gets to settle in, and that squaring may take for the sake of precision.
const TRIAL_WORK: f64 = 1e10;

/// `values` is what each state is worth, and a state that `is_absorbing` accepts is never left. The time is not negative.
pub fn transient<N: Number>(
    matrix: &Matrix,
    values: Vec<N>,
    is_absorbing: impl Fn(StateId) -> bool,
    (time, sum): (&Real, Sum),
    effort: Effort,
    meter: &mut Meter,
) -> Result<Vec<N>, Failure> {
    if *time == Real::ZERO {
        return Ok(if sum == Sum::AtTheEnd { values } else { vec![N::ZERO; values.len()] });
    }
    if N::IS_EXACT || !N::can_weigh(matrix.shapes()) || time.bounds().lower <= 0.0 {
        return Err(Failure::Unrepresentable);
    }
    meter.fits(200 * matrix.state_count() + 16 * matrix.entry_count())?;
    let values: Vec<Bounds> = values.iter().map(N::bounds).collect();
    let hulls = hulls(matrix, &values, &is_absorbing, meter)?;
    // At any positive time a path may be in any state that it can reach. So these alone are exactly 0 or 1.
    let is_open = |state: StateId| {
        let hull = hulls[state.index()];
        !is_absorbing(state) && !hull.is_point() && hull.upper.is_finite()
    };
    let chain = Uniformised::new(matrix, is_open, |state| hulls[state.index()], meter)?;
    let levels =
        Vec::from_iter(matrix.states().map(|it| if is_open(it) { values[it.index()] } else { hulls[it.index()] }));
    let limit = |meter: &mut Meter| {
        let effort = Effort::within(effort.precision / 8.0);
        let long_run =
            LongRun { matrix, levels: &levels, is_absorbing: &|it| !is_open(it), is_probability: false, effort };
        match long_run.values(meter) {
            Ok(limits) => Ok(Some(chain.of_nodes(&limits))),
            Err(Failure::Stopped(stop)) => Err(stop),
            Err(_) => Ok(None),
        }
    };
    let found = follow(&chain, chain.of_nodes(&levels), (time, sum), (effort.precision, limit), meter)?;
    let length = if sum == Sum::AllAlong { time.bounds() } else { Bounds::ONE };
    let result = |state: StateId| {
        let hull = Number::times(&hulls[state.index()], &length);
        let own = chain.node(state).filter(|_| is_open(state)).map_or(hull, |node| found[node]);
        N::from_real(&Real::Within(Bounds::new(greater(own.lower, hull.lower), lesser(own.upper, hull.upper))))
    };
    matrix.states().map(result).collect::<Option<_>>().ok_or(Failure::Unrepresentable)
}

/// For each state, the least and the greatest value of those that it can reach.
fn hulls(
    matrix: &Matrix,
    values: &[Bounds],
    is_absorbing: impl Fn(StateId) -> bool,
    meter: &mut Meter,
) -> Result<Vec<Bounds>, Stop> {
    let mut hulls = values.to_vec();
    let components = Components::new(values.len(), |it| !is_absorbing(it), |it| matrix.successors(it), meter)?;
    for states in components.iter() {
        let reached = states.iter().flat_map(|&state| matrix.successors(state));
        let hull = reached.fold(values[states[0].index()], |hull, next| hull.hull(hulls[next.index()]));
        states.iter().for_each(|state| hulls[state.index()] = hull);
    }
    Ok(hulls)
}

/// The result for each node. `limit` gives their long-run values.
fn follow(
    chain: &Uniformised,
    start: Vec<Bounds>,
    (time, sum): (&Real, Sum),
    (precision, limit): (f64, impl Fn(&mut Meter) -> Result<Option<Vec<Bounds>>, Stop>),
    meter: &mut Meter,
) -> Result<Vec<Bounds>, Failure> {
    let (length, steps) = (time.bounds(), chain.rate * time.bounds().middle());
    let (walking, error) = (steps * chain.size() as f64, chain.error(steps, length));
    let squaring = squaring::work(chain, time)
        .filter(|&work| work <= MUCH_WORK && work < walking || work <= TRIAL_WORK && error > precision / 2.0);
    let is_stiff = steps > MANY_STEPS && walking > MUCH_WORK && meter.budget().deadline.is_none()
        || error > Uniformised::MOST_ERROR;
    let allowance = squaring.map_or(if is_stiff { TRIAL_WORK } else { f64::INFINITY }, |work| work.min(walking) / 4.0);

    // Each stretch ends at four times the time before.
    let count = (steps / FIRST_STRETCH).max(1.0).log(4.0).ceil().min(500.0) as i32;
    let (mut now, mut so_far, mut done, mut limits) = (start.clone(), vec![Bounds::ZERO; start.len()], 0.0, None);
    let result = |now: &[Bounds], so_far: &[Bounds], done: f64, limits: &Option<Vec<Bounds>>| {
        let later = from_now_on(now, limits.as_deref());
        let rest = Number::times(&length, &rounded_outward(1.0 - done, 1.0 - done, 2.0 * f64::EPSILON));
        let total = |(later, so_far): (&Bounds, &Bounds)| Number::plus(Number::times(later, &rest), so_far);
        if sum == Sum::AtTheEnd { later } else { later.iter().zip(so_far).map(total).collect() }
    };
    for end in (0..=count).rev().map(|power| 0.25f64.powi(power)) {
        if end * walking > allowance || chain.error(end * steps, length) > Uniformised::MOST_ERROR {
            break;
        }
        let stretch = Bounds::new(length.lower * (end - done), length.upper * (end - done));
        let (next, integral) = chain.advance(&now, (stretch, sum), precision / f64::from(8 * (count + 1)), meter)?;
        so_far.iter_mut().zip(integral).for_each(|(so_far, more)| *so_far = Number::plus(*so_far, &more));
        let is_calm = now.iter().zip(&next).all(|(old, new)| new.is_negligible() || old.hull(*new).is_within(0.2));
        (now, done) = (next, end);
        if end == 1.0 {
            return Ok(if sum == Sum::AtTheEnd { now } else { so_far });
        }
        if is_calm && limits.is_none() {
            limits = meter.capped((end * walking) as u64 + 1_000_000, &limit)?.flatten();
        }
        let bounds = result(&now, &so_far, done, &limits);
        if bounds.iter().all(|it| it.is_within(precision / 2.0) || it.is_negligible()) {
            return Ok(bounds);
        }
    }
    if let Some(squared) = squaring.map(|_| squaring::solve(chain, &start, (time, sum), meter)).transpose()?.flatten() {
        return Ok(squared);
    }
    if limits.is_none() {
        limits = meter.capped(TRIAL_WORK as u64, &limit)?.flatten();
    }
    meter.is_too_stiff = true;
    Ok(result(&now, &so_far, done, &limits))
}

/// Bounds for all later times. Time leaves the limits as they are, so what lies between two multiples of them stays there.
fn from_now_on(now: &[Bounds], limits: Option<&[Bounds]>) -> Vec<Bounds> {
    let hull = now.iter().copied().reduce(Bounds::hull).unwrap_or(Bounds::ZERO);
    let Some(limits) = limits else { return vec![hull; now.len()] };
    // A limit that is nearly zero has no multiples to speak of, so what it leaves out is added or taken away.
    let (mut least, mut most, mut below, mut above) = (1.0, 1.0, 0.0, 0.0);
    for (now, limit) in now.iter().zip(limits) {
        match limit.lower < Bounds::NEGLIGIBLE {
            true => (below, above) = (greater(below, limit.upper), greater(above, now.upper)),
            false => (least, most) = (lesser(least, now.lower / limit.upper), greater(most, now.upper / limit.lower)),
        }
    }
    let error = 4.0 * f64::EPSILON;
    let later = |limit: &Bounds| {
        let own = rounded_outward(least * (limit.lower - below), most * limit.upper + above, error);
        Bounds::new(greater(own.lower, hull.lower), lesser(own.upper, hull.upper))
    };
    limits.iter().map(later).collect()
}

/// The probability that a state's first jump falls into the window.
///
/// `None` where the window's start or length may or may not be zero, since the result may then be exactly 1 or 0.
pub fn first_jump_within<N: Number>(matrix: &Matrix, state: StateId, Window { from, to }: &Window) -> Option<N> {
    let (rate, from) = (matrix.shapes().exit_rate(matrix.shape(state.index())), &from.clone().unwrap_or(Real::ZERO));
    let factor = |time: &Real, at_zero: Bounds, function: fn(f64) -> f64| {
        if time.sign()?.is_eq() {
            return Some(at_zero);
        }
        let exponent = rate.times(time).ok()?.bounds();
        let ends = [greater(exponent.lower, 0.0), exponent.upper].map(function);
        let bounds = rounded_outward(ends[0].min(ends[1]), ends[0].max(ends[1]), LIBM_ERROR);
        Some(Bounds::new(bounds.lower, bounds.upper.min(1.0)))
    };
    let waits = factor(from, Bounds::ONE, |it| (-it).exp())?;
    let jumps = match to {
        Some(to) => factor(&to.plus(&from.negated()).ok()?, Bounds::ZERO, |it| -(-it).exp_m1())?,
        None => Bounds::ONE,
    };
    let both = Number::times(&waits, &jumps);
    N::from_real(&Bounds::new(both.lower, both.upper.min(1.0)).into())
}
