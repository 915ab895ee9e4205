//! Arithmetic on numbers that are never negative. There is no subtraction, and so no cancellation.

use probity_model::{Rational, bits};

pub trait Field: Clone + PartialOrd {
    const ZERO: Self;
    const ONE: Self;

    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;

    /// The words that it takes beyond its own size.
    fn words(&self) -> usize {
        0
    }
}

/// The work of one operation on numbers of this many words.
pub(super) fn work(words: usize) -> usize {
    if words == 0 { 1 } else { 100 * words + words * words }
}

impl Field for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    fn plus(&self, other: &f64) -> f64 {
        self + other
    }

    fn times(&self, other: &f64) -> f64 {
        self * other
    }

    fn over(&self, other: &f64) -> f64 {
        self / other
    }
}

impl Field for Rational {
    const ZERO: Rational = Rational::ZERO;
    const ONE: Rational = Rational::ONE;

    fn plus(&self, other: &Rational) -> Rational {
        self + other
    }

    fn times(&self, other: &Rational) -> Rational {
        self * other
    }

    fn over(&self, other: &Rational) -> Rational {
        self / other
    }

    fn words(&self) -> usize {
        1 + bits(self) / 64
    }
}

/// A double with a wider exponent, so that every operation has a relative error of at most
/// `f64::EPSILON`, with no underflow or overflow.
///
/// It stands for `fraction · 2^(512 · scale)`. The fraction lies in `2^-256..2^256` or is zero, so
/// the derived order is the numbers' order.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Wide {
    scale: i64,
    fraction: f64,
}

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

impl Wide {
    /// `value` is finite.
    pub fn new(value: f64) -> Wide {
        let once = Wide::normalised(value, 0);
        Wide::normalised(once.fraction, once.scale)
    }

    fn normalised(fraction: f64, scale: i64) -> Wide {
        match fraction {
            0.0 => Wide::ZERO,
            _ if fraction >= power_of_two(256) => Wide { scale: scale + 1, fraction: fraction * power_of_two(-512) },
            _ if fraction < power_of_two(-256) => Wide { scale: scale - 1, fraction: fraction * power_of_two(512) },
            _ => Wide { scale, fraction },
        }
    }

    /// Exact, unless it overflows or is below the range of normal doubles.
    pub fn to_f64(self) -> f64 {
        let factor = power_of_two(512 * self.scale.signum());
        (0..self.scale.abs().min(4)).fold(self.fraction, |value, _| value * factor)
    }
}

impl Field for Wide {
    const ZERO: Wide = Wide { scale: i64::MIN / 4, fraction: 0.0 };
    const ONE: Wide = Wide { scale: 0, fraction: 1.0 };

    fn plus(&self, other: &Wide) -> Wide {
        let (large, small) = if self.scale >= other.scale { (self, other) } else { (other, self) };
        match large.scale - small.scale {
            0 => Wide::normalised(large.fraction + small.fraction, large.scale),
            1 => Wide::normalised(large.fraction + small.fraction * power_of_two(-512), large.scale),
            _ => *large,
        }
    }

    fn times(&self, other: &Wide) -> Wide {
        Wide::normalised(self.fraction * other.fraction, self.scale + other.scale)
    }

    fn over(&self, other: &Wide) -> Wide {
        Wide::normalised(self.fraction / other.fraction, self.scale - other.scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_numbers_pass_below_the_range_of_doubles_and_back() {
        let tiny = (0..10).fold(Wide::ONE, |product, _| product.times(&Wide::new(1e-300)));
        assert!(Wide::ZERO < tiny && tiny < Wide::new(5e-324) && tiny.to_f64() == 0.0);
        assert_eq!(tiny.plus(&tiny).over(&tiny).to_f64(), 2.0);
        for value in [0.0, 5e-324, 1e-200, 0.3, 1e200, f64::MAX] {
            assert_eq!(Wide::new(value).plus(&Wide::ZERO).to_f64(), value);
        }
    }
}
