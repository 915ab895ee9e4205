//! A CTMC as a chain that steps at the ticks of one Poisson clock (Jensen, 1953).
//!
//! The doubles make a matrix `P'`, and the true one `P` lies between `P'/a − bI` and `aP' + bI` for an `a` just above one
//! and a tiny `b`. The exponential is monotone in a generator's entries, so that costs a factor of `a` for each step, and
//! of `e^b` for each tick that is expected. All sums are of numbers of one sign. The ticks that are left out count with
//! the greatest value.

use std::ops::Range;

use probity_model::Bounds;
use rustc_hash::FxHashMap;

use super::Sum;
use super::number::{greater, lesser, rounded_outward};
use crate::matrix::{Matrix, StateId};
use crate::{Meter, Stop, threads};

/// Its nodes are the open states, and then one for each value of the others that they lead to.
pub(super) struct Uniformised<'a> {
    pub matrix: &'a Matrix,
    /// A state for each node.
    pub states: Vec<StateId>,
    pub open_count: usize,
    nodes: Vec<u32>,
    /// The rows in groups of [`LANES`], each group padded to its longest row, and where each group ends.
    entries: Vec<([u32; LANES], [f64; LANES])>,
    ends: Vec<u32>,
    /// Of the clock.
    pub rate: f64,
    /// What one step adds to the relative error.
    step_error: f64,
}

/// The probabilities of the numbers of ticks from `first` on. The others are negligible.
struct Poisson {
    first: usize,
    weights: Vec<f64>,
}

/// So many rows are summed side by side, so that no addition waits for the one before.
const LANES: usize = 4;
/// Rows are sorted by length among this many, which leaves little padding and keeps neighbours together.
const SORTED: usize = 256;
/// How many nodes a thread takes at a time.
const PART: usize = 1 << 13;
/// Less than this of the greatest value counts as zero.
const FLUSHED: f64 = 1e-300;
const NO_NODE: u32 = u32::MAX;

impl<'a> Uniformised<'a> {
    /// Beyond this, errors would no longer just add up.
    pub const MOST_ERROR: f64 = 1e-4;

    pub fn new(
        matrix: &'a Matrix,
        is_open: impl Fn(StateId) -> bool,
        value: impl Fn(StateId) -> Bounds,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let mut states: Vec<StateId> = matrix.states().filter(|&state| is_open(state)).collect();
        states.chunks_mut(SORTED).for_each(|run| run.sort_by_key(|&state| matrix.successors(state).len()));
        let (open_count, mut nodes, mut by_value) =
            (states.len(), vec![NO_NODE; matrix.state_count()], FxHashMap::default());
        (0..).zip(&states).for_each(|(node, state)| nodes[state.index()] = node);
        let jumps = |state: StateId| {
            let (shapes, shape) = (matrix.shapes(), matrix.shape(state.index()));
            let all = matrix.targets(state.index()).iter().zip(shapes.doubles(shape));
            all.filter(move |it| *it.0 != state).map(move |(&target, odds)| (target, odds * shapes.exit_double(shape)))
        };
        let (mut rate, mut longest) = (Bounds::NEGLIGIBLE, 0);
        for place in 0..open_count {
            let state = states[place];
            meter.spend(20 * matrix.successors(state).len())?;
            for (target, _) in jumps(state) {
                if nodes[target.index()] == NO_NODE {
                    let key = (value(target).lower.to_bits(), value(target).upper.to_bits());
                    nodes[target.index()] = *by_value.entry(key).or_insert_with(|| {
                        states.push(target);
                        states.len() as u32 - 1
                    });
                }
            }
            rate = greater(rate, jumps(state).map(|it| it.1).sum());
            longest = longest.max(matrix.successors(state).len());
        }
        // A clock a little faster than every state leaves each a loop, which damps what would swing.
        rate *= 1.001;
        let (mut entries, mut ends) = (Vec::new(), Vec::new());
        for (group, members) in states.chunks(LANES).enumerate() {
            let start = entries.len();
            for (lane, &state) in members.iter().enumerate() {
                let node = group * LANES + lane;
                let row =
                    || jumps(state).filter(|_| node < open_count).map(|(to, own)| (nodes[to.index()], own / rate));
                let stay = greater(1.0 - row().map(|it| it.1).sum::<f64>(), 0.0);
                for (place, (column, weight)) in (start..).zip([(node as u32, stay)].into_iter().chain(row())) {
                    entries.resize(entries.len().max(place + 1), ([node as u32; LANES], [0.0; LANES]));
                    (entries[place].0[lane], entries[place].1[lane]) = (column, weight);
                }
            }
            meter.fits(size_of_val(&entries[..]))?;
            ends.push(entries.len() as u32);
        }
        // An entry's error counts in itself and twice in the loop, as do the loop's own sum and the step's.
        let entry_error = matrix.shapes().error() + 4.0 * f64::EPSILON;
        let step_error = 3.0 * entry_error + (2 * longest + 4) as f64 * f64::EPSILON;
        Ok(Uniformised { matrix, states, open_count, nodes, entries, ends, rate, step_error })
    }

    pub fn node(&self, state: StateId) -> Option<usize> {
        Some(self.nodes[state.index()]).filter(|&node| node != NO_NODE).map(|node| node as usize)
    }

    pub fn of_nodes(&self, of_states: &[Bounds]) -> Vec<Bounds> {
        self.states.iter().map(|state| of_states[state.index()]).collect()
    }

    /// The work of one step.
    pub fn size(&self) -> usize {
        LANES * self.entries.len() + self.states.len() + 1
    }

    /// The relative error of going through a time that is known by these bounds, with this many ticks expected.
    pub fn error(&self, ticks: f64, time: Bounds) -> f64 {
        let (blur, spread) = (3.0 * (time.upper - time.lower) / time.lower, 40.0 * ticks.sqrt() + 300.0);
        let error = 1.001 * ((ticks + spread) * (self.step_error + blur) + 8.0 * spread * f64::EPSILON);
        if error.is_nan() || ticks > 1e10 { f64::INFINITY } else { error }
    }

    /// The nodes' values after some time, and their integrals over it if those are asked for.
    pub fn advance(
        &self,
        values: &[Bounds],
        (time, sum): (Bounds, Sum),
        tolerance: f64,
        meter: &mut Meter,
    ) -> Result<(Vec<Bounds>, Vec<Bounds>), Stop> {
        let ticks = self.rate * time.middle();
        let (poisson, error) = (Poisson::new(ticks, meter)?, self.error(ticks, time));
        let top = values.iter().fold(f64::MIN_POSITIVE, |top, value| greater(top, value.upper));
        let mut walk = |end: fn(&Bounds) -> f64| {
            self.walk(values.iter().map(|value| end(value) / top).collect(), &poisson, (sum, tolerance), meter)
        };
        // Where the lower ends are nearly the upper ones, one walk serves for both.
        let notable = values.iter().filter(|value| value.upper > 1e-285 * top);
        let ratio = notable.fold(1.0, |ratio, value| lesser(ratio, value.lower / value.upper));
        let uppers = walk(|value| value.upper)?;
        let lowers = (1.0 - ratio > 64.0 * tolerance).then(|| walk(|value| value.lower)).transpose()?;
        let (lowers, ratio) = lowers.as_ref().map_or((&uppers, ratio), |lowers| (lowers, 1.0));
        // What was flushed, was too small to compare, or lies outside the weights.
        let lost = 2e-285 + (ticks + 1e3) * 10.0 * FLUSHED;
        let enclose = |part: usize, (rate, span): (f64, f64)| {
            let ((lowers, _), (uppers, rest)) = (&lowers[part], &uppers[part]);
            let bounds = |(lower, upper): (&f64, &f64)| {
                let (lower, upper) = (lower * ratio - lost * span, upper + rest + lost * span);
                // One factor at a time, since their quotient may overflow where the result does not.
                let part = rounded_outward(lower / rate, upper / rate, error);
                rounded_outward(part.lower * top, part.upper * top, 2.0 * f64::EPSILON)
            };
            lowers.iter().zip(uppers).map(bounds).collect::<Vec<_>>()
        };
        let mut after = enclose(0, (1.0, 1.0));
        after[self.open_count..].copy_from_slice(&values[self.open_count..]);
        Ok((after, enclose(1, (self.rate, ticks + 1.0))))
    }

    /// For values up to one: their sum weighted by the ticks' probabilities, and the one by the probabilities of more
    /// ticks. Each comes with the weight that is left out.
    fn walk(
        &self,
        mut values: Vec<f64>,
        poisson: &Poisson,
        (sum, tolerance): (Sum, f64),
        meter: &mut Meter,
    ) -> Result<[(Vec<f64>, f64); 2], Stop> {
        let beyond = |weights: &[f64]| {
            let mut tails = vec![0.0; weights.len()];
            (1..weights.len()).rev().for_each(|at| tails[at - 1] = tails[at] + weights[at]);
            tails
        };
        let (count, tails) = (values.len(), beyond(&poisson.weights));
        let rests = beyond(&tails);
        let mut sums = [vec![0.0; count], vec![0.0; if sum == Sum::AllAlong { count } else { 0 }]];
        values.resize(count.next_multiple_of(LANES), 0.0);
        let (mut next, threads) = (values.clone(), meter.threads_for(4 * self.size()));
        for tick in 0.. {
            let place = (tick as usize).checked_sub(poisson.first);
            let weights = place.map_or([0.0, 1.0], |place| [poisson.weights[place], tails[place]]);
            for (sums, weight) in sums.iter_mut().zip(weights).filter(|(_, weight)| *weight > 0.0) {
                sums.iter_mut().zip(&values).for_each(|(sum, value)| *sum += weight * value);
            }
            if let Some(left) = place.filter(|&place| tails[place] <= tolerance).map(|it| [tails[it], rests[it]]) {
                let is_enough = |(sums, left): (&Vec<f64>, f64)| {
                    sums.iter().take(self.open_count).all(|sum| left <= tolerance * sum)
                };
                if sums.iter().zip(left).all(is_enough) {
                    let [instant, integral] = sums;
                    return Ok([(instant, left[0]), (integral, left[1])]);
                }
            }
            threads::for_each(threads, next.chunks_mut(PART).enumerate(), |(part, next)| {
                self.step(&values, part * PART / LANES..(part * PART + next.len()) / LANES, next);
                Ok::<_, Stop>(())
            })?;
            meter.spend(self.size())?;
            std::mem::swap(&mut values, &mut next);
        }
        unreachable!("nothing is left after the last weight")
    }

    fn step(&self, values: &[f64], groups: Range<usize>, next: &mut [f64]) {
        let mut start = groups.start.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        for (&end, next) in self.ends[groups].iter().zip(next.chunks_exact_mut(LANES)) {
            let mut sums = [0.0; LANES];
            for (columns, weights) in &self.entries[start..end as usize] {
                (0..LANES).for_each(|lane| sums[lane] += weights[lane] * values[columns[lane] as usize]);
            }
            next.copy_from_slice(&sums.map(|sum| if sum < FLUSHED { 0.0 } else { sum }));
            start = end as usize;
        }
    }
}

impl Poisson {
    /// From the likeliest number outwards, so that nothing underflows on the way (Fox and Glynn, 1988).
    fn new(mean: f64, meter: &mut Meter) -> Result<Poisson, Stop> {
        let mode = mean as usize;
        let outwards = |ratios: &mut dyn Iterator<Item = f64>| {
            let products = ratios.scan(1.0, |weight, ratio| {
                *weight *= ratio;
                Some(*weight)
            });
            products.take_while(|&weight| weight > FLUSHED).collect::<Vec<f64>>()
        };
        meter.fits(32 * (80.0 * mean.sqrt()) as usize)?;
        let mut weights = outwards(&mut (1..=mode).rev().map(|ticks| ticks as f64 / mean));
        let first = mode - weights.len();
        weights.reverse();
        weights.push(1.0);
        weights.extend(outwards(&mut (mode + 1..).map(|ticks| mean / ticks as f64)));
        meter.spend(10 * weights.len())?;
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        Ok(Poisson { first, weights })
    }
}
