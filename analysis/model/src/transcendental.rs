//! Powers and logarithms: exact where the result is a fraction of modest size, and otherwise enclosed.

use dashu_base::UnsignedAbs;
use dashu_int::UBig;

use crate::real::MAX_EXACT_BITS;
use crate::{Bounds, Comparison, EvalError, Rational, Real, Truth, bits};

/// The relative error allowed for the system's `pow`, `ln` and `exp`, which are good to an ulp or two.
pub const LIBM_ERROR: f64 = 8.0 * f64::EPSILON;

impl Real {
    pub fn power(&self, exponent: &Real) -> Result<Real, EvalError> {
        let is = |value: &Real, comparison| value.compare(comparison, &Real::ZERO) == Truth::True;
        if is(self, Comparison::Equal) && is(exponent, Comparison::Less) {
            return Err(EvalError::DivisionByZero);
        }
        if is(exponent, Comparison::Equal) {
            return Ok(Real::ONE);
        }
        if is(self, Comparison::Less) {
            return match exponent.exact() {
                Some(whole) if whole.is_int() => {
                    let size = self.negated().power(exponent)?;
                    Ok(if whole.numerator().unsigned_abs() % 2u8 == 0 { size } else { size.negated() })
                }
                Some(_) => Err(EvalError::Undefined("a fractional power of a negative number")),
                None => Err(EvalError::Undecided),
            };
        }
        if let Some(power) = self.exact().zip(exponent.exact()).and_then(|(base, exponent)| exact_power(base, exponent))
        {
            return Ok(Real::Exact(power));
        }
        let (base, exponent) = (self.bounds(), exponent.bounds());
        if base.lower < 0.0 || base.lower == 0.0 && exponent.lower < 0.0 {
            return Err(EvalError::Undecided);
        }
        // The power is monotone in each argument, so its extremes lie at the corners.
        let corners = [base.lower, base.upper]
            .map(|x| Bounds::point(x.powf(exponent.lower)).hull(Bounds::point(x.powf(exponent.upper))));
        let bounds = widened(corners[0].hull(corners[1]));
        Ok(Real::Within(Bounds::new(bounds.lower.max(0.0), bounds.upper)))
    }

    pub fn logarithm(&self, base: &Real) -> Result<Real, EvalError> {
        let natural = |value: &Real| match value.bounds() {
            _ if value.compare(Comparison::LessOrEqual, &Real::ZERO) == Truth::True => {
                Err(EvalError::Undefined("the logarithm of a number that is not positive"))
            }
            Bounds::ONE => Ok(Real::ZERO),
            bounds if bounds.lower <= 0.0 => Err(EvalError::Undecided),
            bounds => Ok(Real::Within(widened(Bounds::new(bounds.lower.ln(), bounds.upper.ln())))),
        };
        let enclosed = natural(self)?.times(&natural(base)?.reciprocal()?)?;
        let exact = || {
            let bounds = enclosed.bounds();
            let guess = Rational::simplest_in(bounds.lower.try_into().ok()?, bounds.upper.try_into().ok()?);
            (exact_power(base.exact()?, &guess)? == *self.exact()?).then_some(guess)
        };
        Ok(exact().map_or(enclosed, Real::Exact))
    }
}

/// The power of a number that is not negative, if it is a fraction of modest size.
fn exact_power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    if base.is_zero() || base.is_one() {
        return Some(base.clone());
    }
    let degree = usize::try_from(exponent.denominator()).ok().filter(|&degree| degree <= bits(base))?;
    let root = |value: &UBig| Some(value.nth_root(degree)).filter(|root| root.pow(degree) == *value);
    let root = Rational::from_parts(root(&base.numerator().unsigned_abs())?.into(), root(base.denominator())?);
    let times = isize::try_from(exponent.numerator()).ok()?;
    (bits(&root).checked_mul(times.unsigned_abs())? <= MAX_EXACT_BITS).then(|| root.pow(times))
}

fn widened(bounds: Bounds) -> Bounds {
    let margin = |value: f64| value.abs().min(f64::MAX) * LIBM_ERROR + f64::MIN_POSITIVE;
    Bounds::new(bounds.lower.min(f64::MAX) - margin(bounds.lower), bounds.upper + margin(bounds.upper))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Real {
        Real::Exact(Real::parse_fraction(text).unwrap())
    }

    #[test]
    fn rational_results_are_exact() {
        assert_eq!(number("1/4").power(&number("1/2")), Ok(number("1/2")));
        assert_eq!(number("-2").power(&number("-3")), Ok(number("-1/8")));
        assert_eq!(number("1000").logarithm(&number("10")), Ok(number("3")));
        assert_eq!(number("1/2").logarithm(&number("8")), Ok(number("-1/3")));
        assert_eq!(number("1").logarithm(&number("8")), Ok(number("0")));
    }

    #[test]
    fn other_results_are_enclosed() {
        let root = number("2").power(&number("1/2")).unwrap();
        assert!(root.times(&root).unwrap().bounds().contains(2.0) && root.bounds().is_within(1e-14));
        assert_eq!(number("10").logarithm(&number("2")).unwrap().floor(), number("3"));
        assert!(number("1/2").power(&number("1e15")).unwrap().bounds().upper < 1e-300);
        assert!(number("0").logarithm(&number("2")).is_err());
    }
}
