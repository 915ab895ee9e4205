//! A measure's value in every state, and the recent ones of a state space.

use std::cmp::Ordering;
use std::sync::Arc;

use parking_lot::Mutex;
use probity_model::{Bounds, Comparison, Fingerprint, Real, Truth};

use super::Arithmetic;
use crate::matrix::StateId;
use crate::solve::{Exact, Number};

pub enum Solution {
    Floating(Vec<Bounds>),
    Exact(Vec<Exact>),
}

/// The true value lies between two solutions, which are one where no operand is unknown.
#[derive(Clone)]
pub struct Measured {
    pub least: Arc<Solution>,
    pub most: Arc<Solution>,
    pub is_probability: bool,
}

/// Keeps the measures that were used last, so that another threshold on one costs no solving.
#[derive(Default)]
pub struct Solutions(Mutex<Vec<(Fingerprint, Arithmetic, Measured)>>);

impl Solution {
    pub fn value(&self, state: StateId) -> Real {
        match self {
            Solution::Floating(values) => values[state.index()].to_real(),
            Solution::Exact(values) => values[state.index()].to_real(),
        }
    }

    pub fn bounds(&self, state: StateId) -> Bounds {
        match self {
            Solution::Floating(values) => values[state.index()],
            Solution::Exact(_) => self.value(state).bounds(),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Solution::Floating(values) => size_of_val(&values[..]),
            Solution::Exact(values) => size_of_val(&values[..]) + 8 * values.iter().map(Number::words).sum::<usize>(),
        }
    }
}

impl Measured {
    pub fn value(&self, state: StateId) -> Real {
        let least = self.least.value(state);
        match (!Arc::ptr_eq(&self.least, &self.most)).then(|| self.most.value(state)) {
            Some(most) if most != least => Bounds::new(least.bounds().lower, most.bounds().upper).into(),
            _ => least,
        }
    }

    /// A test of `value ⋈ bound` for any state.
    pub fn threshold<'a>(&'a self, comparison: Comparison, bound: &'a Real) -> impl Fn(StateId) -> Truth + 'a {
        let near = bound.bounds();
        move |state| {
            let least = self.order(&self.least, state, bound, near).0;
            comparison.holds_between(least, self.order(&self.most, state, bound, near).1)
        }
    }

    /// The least and the greatest that the order of a solution's value and `bound` can be.
    fn order(&self, solution: &Solution, state: StateId, bound: &Real, near: Bounds) -> (Ordering, Ordering) {
        if let Solution::Floating(values) = solution {
            let value = values[state.index()];
            // Only a value that is exactly 0, 1 or ∞ has those as a point, so any other excludes them.
            let is_open = !value.is_point();
            let is_above = value.lower > near.upper || is_open && near.upper <= 0.0;
            let ceiling = if self.is_probability { 1.0 } else { f64::INFINITY };
            let is_below = value.upper < near.lower || is_open && near.lower >= ceiling;
            match () {
                () if is_above => return (Ordering::Greater, Ordering::Greater),
                () if is_below => return (Ordering::Less, Ordering::Less),
                () if value == near && !is_open => return (Ordering::Equal, Ordering::Equal),
                () => {}
            }
        }
        let value = solution.value(state);
        let is = |comparison| value.compare(comparison, bound) == Truth::True;
        let surely = |strict, loose, extreme: Ordering| match () {
            () if is(strict) => extreme,
            () if is(loose) => Ordering::Equal,
            () => extreme.reverse(),
        };
        (
            surely(Comparison::Greater, Comparison::GreaterOrEqual, Ordering::Greater),
            surely(Comparison::Less, Comparison::LessOrEqual, Ordering::Less),
        )
    }

    pub fn bytes(&self) -> usize {
        self.least.bytes() + if Arc::ptr_eq(&self.least, &self.most) { 0 } else { self.most.bytes() }
    }
}

impl Solutions {
    const MOST_KEPT: usize = 64;
    const MOST_BYTES: usize = 256 << 20;

    pub(super) fn get(&self, measure: Fingerprint, arithmetic: Arithmetic) -> Option<Measured> {
        let mut kept = self.0.lock();
        let place = kept.iter().position(|entry| (entry.0, entry.1) == (measure, arithmetic))?;
        kept[..=place].rotate_right(1);
        Some(kept[0].2.clone())
    }

    pub(super) fn keep(&self, measure: Fingerprint, arithmetic: Arithmetic, measured: Measured) {
        let mut kept = self.0.lock();
        kept.insert(0, (measure, arithmetic, measured));
        let mut bytes = 0;
        let fitting = kept.iter().take(Solutions::MOST_KEPT).take_while(|entry| {
            bytes += entry.2.bytes();
            bytes <= Solutions::MOST_BYTES
        });
        let count = fitting.count().max(1);
        kept.truncate(count);
    }

    pub fn bytes(&self) -> usize {
        self.0.lock().iter().map(|entry| entry.2.bytes()).sum()
    }
}
