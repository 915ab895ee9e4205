//! What the solvers ask of a number, and how bounds provide it.

use std::cmp::Ordering;

use probity_model::{Bounds, Direction, Real};

use super::field::Field;
use super::search::Search;
use super::system::{Aim, System};
use crate::logic::Solution;
use crate::matrix::{ShapeId, Shapes};
use crate::{Meter, Stop};

/// A value that is not negative, and may be infinite.
///
/// Invariant: a solver gives `ZERO`, `ONE` (for a probability) or `INFINITY` exactly where the true
/// value is that. So bounds that merely touch 0 or 1 are known to exclude it.
pub trait Number: Clone + PartialEq + Send + Sync {
    /// A probability.
    type Weight: Field;

    /// What [`Number::solve`] keeps from one system to the next.
    type Scratch: Default + Send;

    const IS_EXACT: bool;
    const ZERO: Self;
    const ONE: Self;
    const INFINITY: Self;

    fn from_real(value: &Real) -> Option<Self>;
    fn to_real(&self) -> Real;

    /// One for true, and zero for false.
    #[inline]
    fn indicator(truth: bool) -> Self {
        if truth { Self::ONE } else { Self::ZERO }
    }

    /// Whether [`Number::weights`] can give these probabilities.
    fn can_weigh(shapes: &Shapes) -> bool;
    fn weights(shapes: &Shapes, shape: ShapeId) -> impl Iterator<Item = Self::Weight> + Clone;

    /// The weighted sum, for positive weights that sum to one, each within the relative `error`.
    fn average<'a>(terms: impl Iterator<Item = (Self::Weight, &'a Self)>, error: f64) -> Self
    where
        Self: 'a;

    /// The product with a positive weight that is within the relative `error`.
    fn scaled(&self, weight: &Self::Weight, error: f64) -> Self;
    fn plus(self, other: &Self) -> Self;
    fn best(self, other: Self, direction: Direction) -> Self;

    /// Of finite numbers.
    fn times(&self, other: &Self) -> Self;

    /// Of finite numbers, the second of them positive.
    fn over(&self, other: &Self) -> Self;

    /// The order of the lower ends, or of the upper ones.
    fn order(&self, other: &Self, is_upper: bool) -> Ordering;

    /// From the lower end of this one to the upper end of the other. Fractions are equal.
    fn up_to(self, other: Self) -> Self;

    /// Whether that is certain.
    fn is_at_least(&self, other: &Self) -> bool;

    /// Whether it is the better guess of the two. Of bounds, that proves nothing.
    fn beats(&self, other: &Self, direction: Direction) -> bool;
    fn may_equal(&self, other: &Self) -> bool;

    /// The least and the greatest that it can be.
    fn bounds(&self) -> Bounds {
        self.to_real().bounds()
    }

    /// The values of a solution in this arithmetic.
    fn values_of(solution: &Solution) -> Option<&[Self]>;

    /// The words that it takes beyond its own size.
    fn words(&self) -> usize {
        0
    }

    /// The one solution of a system whose values are all positive and finite.
    fn solve(
        system: &System<Self>,
        aim: Aim,
        scratch: &mut Self::Scratch,
        meter: &mut Meter,
    ) -> Result<Vec<Self>, Stop>;
}

/// The relative error of a row of `entries` terms, computed in doubles.
///
/// It covers the probabilities' own error, dividing them by a sum of some of them, and the products
/// and additions of the row: all on numbers of one sign, so the errors add up and nothing cancels.
#[inline]
pub fn row_error(shapes: &Shapes, entries: usize) -> f64 {
    5.0 * shapes.error() + (2 * entries + 6) as f64 * f64::EPSILON
}

/// More than all that a row can lose to underflow.
pub(super) const TINY: f64 = 1e-300;

/// Finite lower bounds stay below this, so that none overflows into a claim of infinity.
pub(super) const HUGE: f64 = 1e300;

/// Bounds on the true values of two sums that were computed with this relative error.
#[inline]
pub(super) fn rounded_outward(lower: f64, upper: f64, error: f64) -> Bounds {
    Bounds::new(greater(lesser(lower * (1.0 - error) - TINY, HUGE), 0.0), upper * (1.0 + error) + TINY)
}

// One instruction each, unlike `f64::min` and `f64::max`, which care for NaN.
#[inline(always)]
pub(super) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Number for Bounds {
    type Weight = f64;
    type Scratch = Search;

    const IS_EXACT: bool = false;
    const ZERO: Bounds = Bounds::ZERO;
    const ONE: Bounds = Bounds::ONE;
    const INFINITY: Bounds = Bounds::INFINITY;

    fn from_real(value: &Real) -> Option<Bounds> {
        let bounds = value.bounds();
        Some(Bounds::new(bounds.lower.clamp(0.0, HUGE), bounds.upper))
    }

    fn to_real(&self) -> Real {
        Real::from(*self)
    }

    #[inline]
    fn bounds(&self) -> Bounds {
        *self
    }

    fn can_weigh(shapes: &Shapes) -> bool {
        shapes.error() < 1e-3
    }

    #[inline]
    fn weights(shapes: &Shapes, shape: ShapeId) -> impl Iterator<Item = f64> + Clone {
        shapes.doubles(shape).iter().copied()
    }

    #[inline]
    fn average<'a>(terms: impl Iterator<Item = (f64, &'a Bounds)>, error: f64) -> Bounds {
        let (mut lower, mut upper, mut least, mut most) = (0.0, 0.0, f64::INFINITY, 0.0);
        let mut is_infinite = false;
        for (weight, value) in terms {
            (lower, upper) = (lower + weight * value.lower, upper + weight * value.upper);
            (least, most) = (lesser(least, value.lower), greater(most, value.upper));
            is_infinite |= value.lower == f64::INFINITY;
        }
        // An average lies between its terms. This is what keeps 0 and 1 exact.
        let sum = rounded_outward(lower, upper, error);
        if is_infinite { Bounds::INFINITY } else { Bounds::new(greater(sum.lower, least), lesser(sum.upper, most)) }
    }

    fn scaled(&self, weight: &f64, error: f64) -> Bounds {
        match *self {
            Bounds::ZERO | Bounds::INFINITY => *self,
            _ => rounded_outward(self.lower * weight, self.upper * weight, error),
        }
    }

    #[inline]
    fn plus(self, other: &Bounds) -> Bounds {
        match (self, *other) {
            (Bounds::ZERO, sum) | (sum, Bounds::ZERO) => sum,
            (Bounds::INFINITY, _) | (_, Bounds::INFINITY) => Bounds::INFINITY,
            _ => rounded_outward(self.lower + other.lower, self.upper + other.upper, 2.0 * f64::EPSILON),
        }
    }

    #[inline]
    fn best(self, other: Bounds, direction: Direction) -> Bounds {
        match direction {
            Direction::Min => Bounds::new(lesser(self.lower, other.lower), lesser(self.upper, other.upper)),
            Direction::Max => Bounds::new(greater(self.lower, other.lower), greater(self.upper, other.upper)),
        }
    }

    fn times(&self, other: &Bounds) -> Bounds {
        match (*self, *other) {
            (Bounds::ZERO, _) | (_, Bounds::ZERO) => Bounds::ZERO,
            (Bounds::ONE, product) | (product, Bounds::ONE) => product,
            (a, b) => rounded_outward(a.lower * b.lower, a.upper * b.upper, 2.0 * f64::EPSILON),
        }
    }

    fn over(&self, other: &Bounds) -> Bounds {
        match *self {
            Bounds::ZERO => Bounds::ZERO,
            _ => rounded_outward(self.lower / other.upper, self.upper / other.lower, 2.0 * f64::EPSILON),
        }
    }

    fn order(&self, other: &Bounds, is_upper: bool) -> Ordering {
        if is_upper { self.upper.total_cmp(&other.upper) } else { self.lower.total_cmp(&other.lower) }
    }

    fn up_to(self, other: Bounds) -> Bounds {
        Bounds::new(self.lower, other.upper)
    }

    fn is_at_least(&self, other: &Bounds) -> bool {
        self.lower >= other.upper
    }

    fn beats(&self, other: &Bounds, direction: Direction) -> bool {
        // A point that ties with the other's end is the exact extreme, which the other is not.
        match direction {
            Direction::Min => (self.upper, self.lower) < (other.upper, other.lower),
            Direction::Max => (self.lower, self.upper) > (other.lower, other.upper),
        }
    }

    fn may_equal(&self, other: &Bounds) -> bool {
        let is_extreme = |it: &Bounds| [Bounds::ZERO, Bounds::ONE, Bounds::INFINITY].contains(it);
        self.lower <= other.upper
            && other.lower <= self.upper
            && (self == other || !is_extreme(self) && !is_extreme(other))
    }

    fn values_of(solution: &Solution) -> Option<&[Bounds]> {
        if let Solution::Floating(values) = solution { Some(values) } else { None }
    }

    fn solve(system: &System<Bounds>, aim: Aim, search: &mut Search, meter: &mut Meter) -> Result<Vec<Bounds>, Stop> {
        super::floating::solve(system, aim, search, meter)
    }
}
