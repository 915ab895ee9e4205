//! The transition probabilities of a small CTMC over a long time, by squaring those over a short one.
//!
//! Each squaring doubles the relative error, so the numbers are pairs of doubles with about 32 digits (Dekker, 1971).
//! None is ever negative, so nothing cancels.

use probity_model::{Bounds, Rational, Real};

use super::Sum;
use super::number::rounded_outward;
use super::uniformisation::Uniformised;
use crate::{Meter, Stop};

/// The sum of a double and a far smaller one.
#[derive(Clone, Copy, Default)]
struct Pair(f64, f64);

/// Above the relative error of a sum or a product of pairs (Joldes, Muller and Popescu, 2017).
const PAIR_ERROR: f64 = 16.0 * f64::EPSILON * f64::EPSILON;
/// The series for the short time ends here, where its terms are below `LOST`.
const TERMS: usize = 100;
/// Above what a row loses in one squaring or in the series, by truncation or underflow.
const LOST: f64 = 1e-140;
const MOST_NODES: usize = 2000;
const MOST_SQUARINGS: f64 = 85.0;

/// How often the time is halved, so that no state expects more than one jump.
fn halvings(chain: &Uniformised, time: &Real) -> f64 {
    (chain.rate * time.bounds().upper).log2().ceil().max(0.0) + 1.0
}

/// `None` where it cannot be done.
pub(super) fn work(chain: &Uniformised, time: &Real) -> Option<f64> {
    let (count, halvings) = (chain.states.len() as f64, halvings(chain, time));
    let is_exact = chain.matrix.shapes().is_exact() && time.exact().is_some();
    let work = 10.0 * count * (count * count * halvings + (TERMS * chain.size()) as f64) + 1e5;
    (is_exact && chain.states.len() <= MOST_NODES && halvings <= MOST_SQUARINGS).then_some(work)
}

pub(super) fn solve(
    chain: &Uniformised,
    values: &[Bounds],
    (time, sum): (&Real, Sum),
    meter: &mut Meter,
) -> Result<Option<Vec<Bounds>>, Stop> {
    let (count, halvings) = (values.len(), halvings(chain, time) as usize);
    meter.fits(3 * count * count * size_of::<Pair>())?;
    let Some(rows) = time.exact().and_then(|time| rows(chain, time / Rational::from(2u8).pow(halvings as isize)))
    else {
        return Ok(None);
    };
    let top = values.iter().fold(f64::MIN_POSITIVE, |top, value| top.max(value.upper));
    let ends: Vec<Pair> = values.iter().flat_map(|it| [it.lower, it.upper]).map(|end| Pair(end / top, 0.0)).collect();
    let identity = (0..count * count).map(|at| Pair(if at % (count + 1) == 0 { 1.0 } else { 0.0 }, 0.0)).collect();
    let [weights, tails] = weights();
    let mut matrix = series(&rows, identity, &weights, meter)?;
    // The average over the time so far.
    let mut average = series(&rows, ends.clone(), &tails, meter)?;
    for _ in 0..halvings {
        let later = product(&matrix, &average, meter)?;
        average.iter_mut().zip(later).for_each(|(own, later)| *own = own.plus(later).times(Pair(0.5, 0.0)));
        matrix = product(&matrix, &matrix, meter)?;
    }
    let (result, length) =
        if sum == Sum::AtTheEnd { (product(&matrix, &ends, meter)?, 1.0) } else { (average, time.bounds().middle()) };
    let (growth, longest) = (2f64.powi(halvings as i32 + 2), rows.iter().map(Vec::len).max().unwrap_or(0));
    let error = growth * (TERMS * (longest + 4) + count) as f64 * PAIR_ERROR + 8.0 * f64::EPSILON;
    let bounds = |ends: &[Pair]| {
        rounded_outward((ends[0].0 - growth * LOST) * top * length, (ends[1].0 + growth * LOST) * top * length, error)
    };
    Ok((error < 0.01).then(|| result.chunks(2).map(bounds).collect()))
}

/// Each node's rates times `time`, with the loop that makes them sum to one.
fn rows(chain: &Uniformised, time: Rational) -> Option<Vec<Vec<(usize, Pair)>>> {
    let row = |(node, state): (usize, &crate::matrix::StateId)| {
        let (matrix, mut stay, mut row) = (chain.matrix, Rational::ONE, Vec::new());
        let entries = matrix.targets(state.index()).iter().zip(matrix.shapes().written(matrix.shape(state.index())));
        for (&target, rate) in entries.filter(|(target, _)| node < chain.open_count && *target != state) {
            let share = rate.exact()? * &time;
            row.push((chain.node(target)?, Pair::of(&share)?));
            stay -= share;
        }
        row.push((node, Pair::of(&stay)?));
        Some(row)
    };
    chain.states.iter().enumerate().map(row).collect()
}

/// The Poisson probabilities for a mean of one, and those of more ticks.
fn weights() -> [Vec<Pair>; 2] {
    let mut terms = vec![Rational::ONE];
    (1..=TERMS).for_each(|ticks| terms.push(&terms[ticks - 1] / Rational::from(ticks)));
    let total = terms.iter().fold(Rational::ZERO, |sum, term| sum + term);
    let (mut left, mut both) = (Rational::ONE, [Vec::new(), Vec::new()]);
    for weight in terms.iter().map(|term| term / &total) {
        left -= &weight;
        both[0].push(Pair::of(&weight).unwrap_or_default());
        both[1].push(Pair::of(&left).unwrap_or_default());
    }
    both
}

/// The sum of the rows' powers times `columns`, each with its weight.
fn series(
    rows: &[Vec<(usize, Pair)>],
    mut columns: Vec<Pair>,
    weights: &[Pair],
    meter: &mut Meter,
) -> Result<Vec<Pair>, Stop> {
    let (width, mut sum) = (columns.len() / rows.len().max(1), vec![Pair::default(); columns.len()]);
    for &weight in weights {
        add_scaled(&mut sum, weight, &columns);
        let mut next = vec![Pair::default(); columns.len()];
        for (row, next) in rows.iter().zip(next.chunks_mut(width.max(1))) {
            meter.spend(10 * row.len() * width)?;
            row.iter().for_each(|&(node, share)| add_scaled(next, share, &columns[node * width..][..width]));
        }
        columns = next;
    }
    Ok(sum)
}

/// Of a square matrix and one with as many rows.
fn product(square: &[Pair], other: &[Pair], meter: &mut Meter) -> Result<Vec<Pair>, Stop> {
    let count = square.len().isqrt().max(1);
    let (width, mut result) = ((other.len() / count).max(1), vec![Pair::default(); other.len()]);
    for (row, result) in square.chunks(count).zip(result.chunks_mut(width)) {
        meter.spend(10 * other.len())?;
        row.iter().zip(other.chunks(width)).for_each(|(&share, other)| add_scaled(result, share, other));
    }
    Ok(result)
}

fn add_scaled(sums: &mut [Pair], weight: Pair, terms: &[Pair]) {
    if weight.0 > LOST / 1e10 {
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = sum.plus(weight.times(term)));
    }
}

impl Pair {
    fn of(value: &Rational) -> Option<Pair> {
        let high = Bounds::around(value).lower;
        Some(Pair::normalised(high, Bounds::around(&(value - Rational::try_from(high).ok()?)).lower))
    }

    #[inline]
    fn normalised(high: f64, low: f64) -> Pair {
        let sum = high + low;
        Pair(sum, low - (sum - high))
    }

    #[inline]
    fn plus(self, other: Pair) -> Pair {
        let sum = self.0 + other.0;
        let part = sum - self.0;
        Pair::normalised(sum, (self.0 - (sum - part)) + (other.0 - part) + (self.1 + other.1))
    }

    #[inline]
    fn times(self, other: Pair) -> Pair {
        // Halves of 26 bits, whose products are exact.
        let split = |value: f64| {
            let scaled = 134_217_729.0 * value;
            let high = scaled - (scaled - value);
            (high, value - high)
        };
        let ((a, b), (c, d), product) = (split(self.0), split(other.0), self.0 * other.0);
        let error = a * c - product + a * d + b * c + b * d;
        Pair::normalised(product, error + (self.0 * other.1 + self.1 * other.0))
    }
}
