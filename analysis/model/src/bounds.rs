//! Intervals of doubles that contain a true value, with arithmetic that rounds outwards.

use crate::Rational;

/// `lower <= value <= upper`. Both are infinite only where the value is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub const ZERO: Bounds = Bounds::point(0.0);
    pub const ONE: Bounds = Bounds::point(1.0);
    pub const INFINITY: Bounds = Bounds::point(f64::INFINITY);
    pub const ANYTHING: Bounds = Bounds::new(f64::NEG_INFINITY, f64::INFINITY);

    /// Below this, doubles have no relative precision to offer.
    pub const NEGLIGIBLE: f64 = 1e-280;

    #[inline]
    pub const fn new(lower: f64, upper: f64) -> Bounds {
        Bounds { lower, upper }
    }

    #[inline]
    pub const fn point(value: f64) -> Bounds {
        Bounds::new(value, value)
    }

    /// The nearest doubles on either side.
    pub fn around(value: &Rational) -> Bounds {
        let near = value.to_f64().value().clamp(f64::MIN, f64::MAX);
        // Checked against the exact value, so that soundness does not rest on the conversion.
        let order = |double: f64| Rational::try_from(double).ok().map(|exact| exact.cmp(value));
        let (mut lower, mut upper) = (near, near);
        while order(lower).is_some_and(|order| order.is_gt()) {
            lower = lower.next_down();
        }
        while order(upper).is_some_and(|order| order.is_lt()) {
            upper = upper.next_up();
        }
        Bounds::new(lower, upper)
    }

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    /// Whether no number lies inside, which only a bug can bring about.
    pub fn is_empty(self) -> bool {
        self.lower.partial_cmp(&self.upper).is_none_or(|order| order.is_gt())
    }

    pub fn contains(self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    pub fn middle(self) -> f64 {
        if self.is_point() { self.lower } else { self.lower / 2.0 + self.upper / 2.0 }
    }

    /// Whether the half-width is at most `precision` of every value inside.
    pub fn is_within(self, precision: f64) -> bool {
        let least = self.lower.abs().min(self.upper.abs());
        self.is_point() || least.is_finite() && (0.0..=2.0 * precision * least).contains(&(self.upper - self.lower))
    }

    /// Whether the value is too small for doubles to give it any relative precision.
    pub fn is_negligible(self) -> bool {
        !self.is_point() && self.lower.abs().max(self.upper.abs()) < Bounds::NEGLIGIBLE
    }

    pub fn hull(self, other: Bounds) -> Bounds {
        Bounds::new(self.lower.min(other.lower), self.upper.max(other.upper))
    }

    pub fn min(self, other: Bounds) -> Bounds {
        Bounds::new(self.lower.min(other.lower), self.upper.min(other.upper))
    }

    pub fn negated(self) -> Bounds {
        Bounds::new(-self.upper, -self.lower)
    }

    fn is_infinite(self) -> bool {
        self.is_point() && self.lower.is_infinite()
    }

    /// Widens the results of one rounded operation on finite values.
    fn outward(lower: f64, upper: f64) -> Bounds {
        if lower.is_nan() || upper.is_nan() {
            Bounds::ANYTHING
        } else {
            Bounds::new(lower.next_down(), upper.next_up())
        }
    }

    /// `None` for ∞ − ∞.
    pub fn plus(self, other: Bounds) -> Option<Bounds> {
        Some(match (self, other) {
            (a, b) if a.is_infinite() && b == a.negated() => return None,
            (a, b) | (b, a) if a.is_infinite() => {
                if b.contains(-a.lower) {
                    Bounds::ANYTHING
                } else {
                    a
                }
            }
            (Bounds::ZERO, sum) | (sum, Bounds::ZERO) => sum,
            (a, b) => {
                Bounds::outward(a.lower + b.lower, a.upper + b.upper).keeping_sign(a.lower >= 0.0 && b.lower >= 0.0)
            }
        })
    }

    /// `None` for 0 · ∞.
    pub fn times(self, other: Bounds) -> Option<Bounds> {
        let may_be_infinite = |it: Bounds| it.lower.is_infinite() || it.upper.is_infinite();
        Some(match (self, other) {
            (Bounds::ZERO, b) | (b, Bounds::ZERO) if b.is_infinite() => return None,
            (a, b) | (b, a) if a.contains(0.0) && may_be_infinite(b) => Bounds::ANYTHING,
            (Bounds::ZERO, _) | (_, Bounds::ZERO) => Bounds::ZERO,
            (a, b) | (b, a) if a.is_infinite() => Bounds::point(a.lower * b.lower.signum()),
            (a, b) => {
                let corners = [a.lower * b.lower, a.lower * b.upper, a.upper * b.lower, a.upper * b.upper];
                let (least, most) = (
                    corners.into_iter().fold(f64::INFINITY, f64::min),
                    corners.into_iter().fold(f64::NEG_INFINITY, f64::max),
                );
                Bounds::outward(least, most).keeping_sign(a.lower >= 0.0 && b.lower >= 0.0)
            }
        })
    }

    /// `None` for zero.
    pub fn reciprocal(self) -> Option<Bounds> {
        Some(match self {
            Bounds::ZERO => return None,
            _ if self.is_infinite() => Bounds::ZERO,
            _ if self.contains(0.0) => Bounds::ANYTHING,
            _ => Bounds::outward(1.0 / self.upper, 1.0 / self.lower).keeping_sign(self.lower > 0.0),
        })
    }

    fn keeping_sign(self, is_nonnegative: bool) -> Bounds {
        if is_nonnegative { Bounds::new(self.lower.max(0.0), self.upper) } else { self }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rational() -> impl Strategy<Value = Rational> {
        (-1000..1000i64, 1..1000u64, -400..400isize).prop_map(|(above, below, scale)| {
            Rational::from_parts(above.into(), below.into()) * Rational::from(10).pow(scale)
        })
    }

    fn holds(bounds: Option<Bounds>, value: Rational) -> bool {
        let (bounds, tight) = (bounds.unwrap(), Bounds::around(&value));
        bounds.lower <= tight.lower && tight.upper <= bounds.upper
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn arithmetic_contains_the_exact_result_past_overflow_and_underflow(a in rational(), b in rational()) {
            let (x, y) = (Bounds::around(&a), Bounds::around(&b));
            prop_assert!(x.upper <= x.lower.next_up());
            prop_assert!(holds(x.plus(y), &a + &b));
            prop_assert!(holds(x.times(y), &a * &b));
            prop_assert!(a.is_zero() || holds(x.reciprocal(), Rational::ONE / a));
        }
    }
}
