//! Real numbers: exact where that is possible, and otherwise enclosed.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::{Bounds, Comparison, EvalError, Truth};

pub type Rational = dashu_ratio::RBig;

/// A product or power with more bits than this is kept as bounds.
pub(crate) const MAX_EXACT_BITS: usize = 1 << 17;

/// A real number, or infinity.
#[derive(Clone, Debug, PartialEq)]
pub enum Real {
    Exact(Rational),
    /// Irrational, infinite, or computed with rounding.
    Within(Bounds),
}

/// The size of a fraction.
pub fn bits(value: &Rational) -> usize {
    value.numerator().bit_len() + value.denominator().bit_len()
}

impl Real {
    pub const ZERO: Real = Real::Exact(Rational::ZERO);
    pub const ONE: Real = Real::Exact(Rational::ONE);
    pub const INFINITY: Real = Real::Within(Bounds::INFINITY);

    /// Reads `12`, `-0.5` or `1e-3` exactly. `None` for anything else, or an exponent past ±9999.
    pub fn parse_decimal(text: &str) -> Option<Rational> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (sign, mantissa) = match mantissa.strip_prefix('-') {
            Some(rest) => (-1, rest),
            None => (1, mantissa.strip_prefix('+').unwrap_or(mantissa)),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = Some([whole, fraction].concat())
            .filter(|it| it.len() < 10_000 && it.bytes().all(|b| b.is_ascii_digit()))?;
        let exponent =
            exponent.parse::<isize>().ok().filter(|it| it.unsigned_abs() < 10_000)? - fraction.len() as isize;
        let (digits, scale) = (digits.parse::<IBig>().ok()? * sign, UBig::from(10u8).pow(exponent.unsigned_abs()));
        Some(if exponent < 0 { Rational::from_parts(digits, scale) } else { Rational::from(digits * scale) })
    }

    /// Reads a decimal, or a quotient of two such as `1/3`.
    pub fn parse_fraction(text: &str) -> Option<Rational> {
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        let below = Real::parse_decimal(below.trim()).filter(|below| !below.is_zero())?;
        Some(Real::parse_decimal(above.trim())? / below)
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Real::Exact(value) => Bounds::around(value),
            Real::Within(bounds) => *bounds,
        }
    }

    pub fn exact(&self) -> Option<&Rational> {
        match self {
            Real::Exact(value) => Some(value),
            Real::Within(_) => None,
        }
    }

    /// Whether the value is known without error, be it finite or not.
    pub fn is_certain(&self) -> bool {
        self.exact().is_some() || self.bounds().is_point()
    }

    /// Its order relative to zero. `None` where the bounds leave that open, as when they only touch zero.
    pub fn sign(&self) -> Option<Ordering> {
        match self {
            Real::Exact(value) => Some(value.cmp(&Rational::ZERO)),
            Real::Within(bounds) => {
                let sign = bounds.lower.partial_cmp(&0.0);
                sign.filter(|_| sign == bounds.upper.partial_cmp(&0.0))
            }
        }
    }

    pub fn to_integer(&self) -> Option<i64> {
        self.exact().filter(|value| value.is_int()).and_then(|value| i64::try_from(value.numerator()).ok())
    }

    pub fn negated(&self) -> Real {
        match self {
            Real::Exact(value) => Real::Exact(-value),
            Real::Within(bounds) => Real::Within(bounds.negated()),
        }
    }

    pub fn plus(&self, other: &Real) -> Result<Real, EvalError> {
        match (self, other) {
            (Real::Exact(a), Real::Exact(b)) if is_affordable(a, b) => Ok(Real::Exact(a + b)),
            _ => self.bounds().plus(other.bounds()).map(Real::from).ok_or(EvalError::Undefined("∞ − ∞")),
        }
    }

    pub fn times(&self, other: &Real) -> Result<Real, EvalError> {
        match (self, other) {
            (Real::Exact(a), Real::Exact(b)) if is_affordable(a, b) => Ok(Real::Exact(a * b)),
            _ => self.bounds().times(other.bounds()).map(Real::from).ok_or(EvalError::Undefined("0 · ∞, or ∞ / ∞,")),
        }
    }

    pub fn reciprocal(&self) -> Result<Real, EvalError> {
        match self {
            Real::Exact(value) if !value.is_zero() => Ok(Real::Exact(Rational::ONE / value)),
            Real::Within(bounds) if bounds.contains(0.0) && !bounds.is_point() => Err(EvalError::Undecided),
            _ => self.bounds().reciprocal().map(Real::from).ok_or(EvalError::DivisionByZero),
        }
    }

    pub fn floor(&self) -> Real {
        match self {
            Real::Exact(value) => Real::Exact(value.floor().into()),
            Real::Within(bounds) => Bounds::new(bounds.lower.floor(), bounds.upper.floor()).into(),
        }
    }

    pub fn min(&self, other: &Real) -> Real {
        match (self.compare(Comparison::LessOrEqual, other), other.compare(Comparison::LessOrEqual, self)) {
            (Truth::True, _) => self.clone(),
            (_, Truth::True) => other.clone(),
            _ => self.bounds().min(other.bounds()).into(),
        }
    }

    pub fn max(&self, other: &Real) -> Real {
        self.negated().min(&other.negated()).negated()
    }

    /// Whether branch probabilities with this sum may be normalised: it is within 1e-5 of one.
    pub fn is_near_one(&self) -> Truth {
        let limit = |above: u32| Real::Exact(Rational::from_parts(above.into(), 100_000u32.into()));
        self.compare(Comparison::GreaterOrEqual, &limit(99_999))
            .min(self.compare(Comparison::LessOrEqual, &limit(100_001)))
    }

    /// The least or the greatest that a probability can be, as a fraction.
    pub fn probability_end(&self, is_upper: bool) -> Rational {
        self.exact().cloned().unwrap_or_else(|| {
            let double = if is_upper { self.bounds().upper } else { self.bounds().lower };
            Rational::try_from(double.clamp(0.0, 1.0)).unwrap_or_default()
        })
    }

    /// A number that is one of the two.
    pub fn either(&self, other: &Real) -> Real {
        if self == other { self.clone() } else { self.bounds().hull(other.bounds()).into() }
    }

    /// What two enclosures of one number say together. `None` where no number lies in both.
    pub fn both(&self, other: &Real) -> Option<Real> {
        let is_empty = self.bounds().is_empty() || other.bounds().is_empty();
        if is_empty || self.compare(Comparison::Equal, other) == Truth::False {
            return None;
        }
        let (own, theirs) = (self.bounds(), other.bounds());
        Some(match () {
            () if self.is_certain() => self.clone(),
            () if other.is_certain() => other.clone(),
            () => Bounds::new(own.lower.max(theirs.lower), own.upper.min(theirs.upper)).into(),
        })
    }

    pub fn compare(&self, comparison: Comparison, other: &Real) -> Truth {
        // The orders between the least and the greatest possible are all possible.
        let (least, greatest) = match (self, other) {
            (Real::Exact(a), Real::Exact(b)) => return comparison.holds(a.cmp(b)).into(),
            (Real::Within(a), Real::Exact(b)) => (order(a.lower, b), order(a.upper, b)),
            (Real::Exact(_), Real::Within(_)) => return other.compare(comparison.mirrored(), self),
            (Real::Within(a), Real::Within(b)) => {
                match (a.lower.partial_cmp(&b.upper), a.upper.partial_cmp(&b.lower)) {
                    (Some(least), Some(greatest)) => (least, greatest),
                    _ => return Truth::Unknown,
                }
            }
        };
        comparison.holds_between(least, greatest)
    }
}

/// A small operand makes the work linear, so the other may then be far larger.
fn is_affordable(a: &Rational, b: &Rational) -> bool {
    bits(a) + bits(b) <= MAX_EXACT_BITS * if bits(a).min(bits(b)) <= 128 { 32 } else { 1 }
}

fn order(double: f64, value: &Rational) -> Ordering {
    Rational::try_from(double).map_or_else(|_| double.total_cmp(&0.0), |exact| exact.cmp(value))
}

impl From<Bounds> for Real {
    fn from(bounds: Bounds) -> Real {
        let exact = bounds.is_point().then(|| Rational::try_from(bounds.lower).ok()).flatten();
        exact.map_or(Real::Within(bounds), Real::Exact)
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Real {
        Real::Exact(value.into())
    }
}

// Bounds are never NaN.
impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Real::Exact(value) => {
                (0u8, value.numerator().as_sign_words().0 == dashu_base::Sign::Negative).hash(state);
                (value.numerator().as_sign_words().1, value.denominator().as_words()).hash(state);
            }
            Real::Within(bounds) => (1u8, (bounds.lower + 0.0).to_bits(), (bounds.upper + 0.0).to_bits()).hash(state),
        }
    }
}

/// A short decimal where that is exact, else a fraction, else the bounds.
impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let value = match self {
            Real::Exact(value) => value,
            Real::Within(bounds) if bounds.is_point() => return write!(f, "{}", bounds.lower),
            Real::Within(bounds) => return write!(f, "[{:?}, {:?}]", bounds.lower, bounds.upper),
        };
        let scale = |places: usize| UBig::from(10u8).pow(places);
        match (1..=20).find(|&places| (scale(places) % value.denominator()).is_zero()).filter(|_| !value.is_int()) {
            Some(places) => {
                let digits = format!(
                    "{:0>1$}",
                    (value.numerator().unsigned_abs() * scale(places) / value.denominator()).to_string(),
                    places + 1
                );
                let (whole, fraction) = digits.split_at(digits.len() - places);
                write!(f, "{}{whole}.{fraction}", if *value < Rational::ZERO { "-" } else { "" })
            }
            None => write!(f, "{value}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_read_and_written_exactly() {
        for (text, shown) in [("0.1", "0.1"), ("-.050", "-0.05"), ("25e-1", "2.5"), ("1E3", "1000"), ("2/6", "1/3")] {
            assert_eq!(Real::Exact(Real::parse_fraction(text).unwrap()).to_string(), shown);
        }
        for text in ["", ".", "1/0", "1e99999", "0x1", "1_0", "--1"] {
            assert_eq!(Real::parse_fraction(text), None, "{text}");
        }
    }

    #[test]
    fn enclosures_that_share_no_number_have_no_intersection() {
        let within = |lower, upper| Real::Within(Bounds::new(lower, upper));
        let third = Real::Exact(Real::parse_fraction("1/3").unwrap());
        assert_eq!(within(0.1, 0.4).both(&within(0.2, 0.5)), Some(within(0.2, 0.4)));
        assert_eq!(within(0.1, 0.4).both(&third), Some(third.clone()));
        for other in [within(0.4, 0.5), within(0.4, 0.3), Real::ONE, Real::INFINITY] {
            assert_eq!((third.both(&other), other.both(&within(0.3, 0.35))), (None, None), "{other}");
        }
        assert!(!Bounds::new(0.4, 0.3).is_within(1e-6));
    }

    #[test]
    fn bounds_that_touch_zero_have_no_sign() {
        let sign = |lower, upper| Real::Within(Bounds::new(lower, upper)).sign();
        assert_eq!([sign(0.0, 1e-15), sign(-1e-15, 0.0), sign(-1.0, 1.0)], [None; 3]);
        assert_eq!([sign(1e-300, 1.0), Real::ZERO.sign()], [Some(Ordering::Greater), Some(Ordering::Equal)]);
    }

    #[test]
    fn a_comparison_inside_the_bounds_is_unknown() {
        let third = Real::Exact(Real::parse_fraction("1/3").unwrap());
        let near = Real::Within(third.bounds());
        assert_eq!(near.compare(Comparison::GreaterOrEqual, &third), Truth::Unknown);
        assert_eq!(near.compare(Comparison::Equal, &near), Truth::Unknown);
        assert_eq!(Real::ONE.compare(Comparison::Greater, &near), Truth::True);
        assert_eq!(Real::INFINITY.compare(Comparison::Equal, &Real::INFINITY), Truth::True);
    }
}
