//! Writes numbers for people, with no digit that the bounds do not support.
//!
//! A rounded number keeps its trailing zeros, so `0.5` is exact and `0.500000` is not.

use std::time::Duration;

use probity_engine::logic::Range;
use probity_model::{Bounds, Rational, Real};

/// The longest exact number that is shown in a line.
const LONGEST_EXACT: usize = 16;

#[derive(Clone, Copy)]
enum Rounding {
    Down,
    Nearest,
    Up,
}

/// The significant digits that a relative precision gives.
pub fn digits(precision: f64) -> usize {
    (-precision.log10() + 1e-9).floor().clamp(1.0, 15.0) as usize
}

/// A number, or the two ends of its values over several states.
pub fn range(range: &Range, precision: f64) -> String {
    match (number(&range.least, precision), number(&range.most, precision)) {
        (least, most) if least == most => least,
        _ if !range.is_within(precision) => interval(range.bounds(), digits(precision)),
        _ => format!("{} to {}", rounded(&range.least, precision), rounded(&range.most, precision)),
    }
}

/// `0.25`, `1/6 ≈ 0.166667`, `0.166667` or `[0.2, 0.6]`.
pub fn number(value: &Real, precision: f64) -> String {
    match short_exact(value) {
        Some(fraction) if fraction.contains('/') => format!("{fraction} ≈ {}", rounded(value, precision)),
        _ => rounded(value, precision),
    }
}

fn short_exact(value: &Real) -> Option<String> {
    value
        .exact()
        .filter(|exact| probity_model::bits(exact) < 200)
        .map(|_| value.to_string())
        .filter(|text| text.len() <= LONGEST_EXACT)
}

/// Like [`number`], with no fraction.
pub fn rounded(value: &Real, precision: f64) -> String {
    let (bounds, digits) = (value.bounds(), digits(precision));
    match value.exact() {
        Some(exact) => short_exact(value)
            .filter(|text| !text.contains('/'))
            .unwrap_or_else(|| decimal(exact, digits.max(6), Rounding::Nearest)),
        None if bounds.is_within(precision) => {
            // Where the ends round apart, the last digit is not known.
            let ends = |digits| [bounds.lower, bounds.upper].map(|end| double(end, digits, Rounding::Nearest));
            (1..=digits)
                .rev()
                .map(ends)
                .find_map(|[lower, upper]| (lower == upper).then_some(lower))
                .unwrap_or_else(|| interval(bounds, digits))
        }
        None => interval(bounds, digits),
    }
}

/// Rounded outwards.
pub fn interval(bounds: Bounds, digits: usize) -> String {
    between(&Bounds::point(bounds.lower).into(), &Bounds::point(bounds.upper).into(), digits)
}

/// Like [`interval`], for ends that are exact or infinite.
pub fn between(lower: &Real, upper: &Real, digits: usize) -> String {
    let end = |value: &Real, rounding| {
        let text = value
            .exact()
            .map_or_else(|| double(value.bounds().lower, digits, rounding), |it| decimal(it, digits, rounding));
        if text.contains('.') && !text.contains('e') {
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        } else {
            text
        }
    };
    format!("[{}, {}]", end(lower, Rounding::Down), end(upper, Rounding::Up))
}

fn double(value: f64, digits: usize, rounding: Rounding) -> String {
    Rational::try_from(value)
        .map_or_else(|_| if value < 0.0 { "-∞" } else { "∞" }.to_owned(), |exact| decimal(&exact, digits, rounding))
}

fn decimal(value: &Rational, digits: usize, rounding: Rounding) -> String {
    if value.is_zero() {
        return "0".to_owned();
    }
    // The first guess is a little too low, and each round corrects it by the digits to spare.
    let size = |value: &Rational| probity_model::bits(&Rational::from(value.numerator().clone())) as f64;
    let mut exponent = ((2.0 * size(value) - probity_model::bits(value) as f64) * 2f64.log10()) as isize - 3;
    let (sign, text) = loop {
        let scaled = value * Rational::from(10).pow(digits as isize - 1 - exponent);
        let whole = match rounding {
            Rounding::Down => scaled.floor(),
            Rounding::Nearest => scaled.round(),
            Rounding::Up => scaled.ceil(),
        };
        let text = whole.to_string().trim_start_matches('-').to_owned();
        if text.len() <= digits {
            break (if *value < Rational::ZERO { "-" } else { "" }, text);
        }
        exponent += 1;
    };
    let pointed = |at: usize| if at < text.len() { format!("{}.{}", &text[..at], &text[at..]) } else { text.clone() };
    match exponent {
        -4..0 => format!("{sign}0.{}{text}", "0".repeat(exponent.unsigned_abs() - 1)),
        0.. if (exponent as usize) < digits => format!("{sign}{}", pointed(exponent as usize + 1)),
        _ => format!("{sign}{}e{exponent}", pointed(1)),
    }
}

/// `1,234 states`, `1 state`
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub fn grouped(count: usize) -> String {
    count.to_string().as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
}

pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        ..0.001 => "under 1 ms".to_owned(),
        seconds @ ..1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{} s", format!("{seconds:.1}").trim_end_matches(".0")),
    }
}

pub fn memory(bytes: usize) -> String {
    let (unit, shift) =
        [("GB", 30), ("MB", 20)].into_iter().find(|(_, shift)| bytes >> shift > 0).unwrap_or(("KB", 10));
    format!("{} {unit}", format!("{:.1}", bytes as f64 / (1u64 << shift) as f64).trim_end_matches(".0"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_and_rounded_numbers_look_different() {
        let exact = |text| number(&Real::Exact(Real::parse_fraction(text).unwrap()), 1e-6);
        assert_eq!(
            [exact("1/2"), exact("1/6"), exact("-200/3"), exact("1e-700")],
            ["0.5", "1/6 ≈ 0.166667", "-200/3 ≈ -66.6667", "1.00000e-700"]
        );
        let within = |lower, upper| number(&Real::Within(Bounds::new(lower, upper)), 1e-6);
        assert_eq!(
            [within(0.4999999, 0.5000001), within(0.99999995, 1.0), within(1234567.0, 1234567.1)],
            ["0.500000", "1.00000", "1.23457e6"]
        );
        assert_eq!([within(0.2, 0.6000001), within(3.0, f64::INFINITY)], ["[0.2, 0.600001]", "[3, ∞]"]);
        assert_eq!(within(0.7777774, 0.7777776), "0.77778");
        assert_eq!(number(&Real::INFINITY, 1e-6), "∞");
    }
}
