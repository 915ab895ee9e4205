//! Writes numbers for people, with no digit that the bounds do not support.
//!
//! A number is exact unless `≈` stands before it. An interval is rounded outwards.

use std::fmt;
use std::time::Duration;

use probity_engine::logic::Range;
use probity_model::{Bounds, Comparison, Rational, Real, Truth};

/// The longest exact number that is shown in a line.
const LONGEST_EXACT: usize = 16;
/// The significant digits of a difference, as in `1 − 4.96e-11`.
const DIFFERENCE_DIGITS: usize = 3;
/// Enough to tell any two doubles apart.
const ALL_DIGITS: usize = 17;

#[derive(Clone, Copy)]
enum Rounding {
    Down,
    Nearest,
    Up,
}

/// A threshold that a number is shown beside. Rounding must not move the number onto it or across it.
#[derive(Clone, Copy)]
pub struct Beside<'a> {
    pub bound: &'a Real,
    /// How the number compares with the bound, where a verdict says so. Its own bounds may be too wide to tell.
    pub known: Option<Comparison>,
}

/// A text, and the number that it spells.
#[derive(PartialEq)]
struct Decimal {
    text: String,
    value: Rational,
}

#[derive(PartialEq)]
enum Written {
    Exact(String),
    Rounded(Decimal),
    /// An interval, or a distance from a threshold.
    Enclosed(String),
}

impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Written::Exact(text) | Written::Enclosed(text) => f.write_str(text),
            Written::Rounded(decimal) => write!(f, "≈ {}", decimal.text),
        }
    }
}

/// The significant digits that a relative precision gives.
pub fn digits(precision: f64) -> usize {
    (-precision.log10() + 1e-9).floor().clamp(1.0, 15.0) as usize
}

/// `0.25`, `1/6 ≈ 0.166667`, `≈ 0.166667`, `≈ 1 − 4.96e-11` or `[0.2, 0.6]`.
pub fn number(value: &Real, precision: f64) -> String {
    number_beside(value, precision, None)
}

/// Like [`number`]. One that is very near the threshold is written by its difference, as in `≈ 0.5 + 1.25e-9`.
pub fn number_beside(value: &Real, precision: f64, beside: Option<Beside>) -> String {
    match (short_fraction(value), write(value, precision, beside)) {
        (Some(fraction), rounded @ Written::Rounded(_)) => format!("{fraction} {rounded}"),
        (_, written) => written.to_string(),
    }
}

/// Like [`number`], with no fraction.
pub fn rounded(value: &Real, precision: f64) -> String {
    write(value, precision, None).to_string()
}

/// A number, or the two ends of its values over several states.
pub fn range(range: &Range, precision: f64, beside: Option<Beside>) -> String {
    if range.least == range.most {
        return number_beside(&range.least, precision, beside);
    }
    from_to(&range.least, &range.most, precision, beside)
}

/// `0.25 to 0.5`, or `≈ 0.25 to 0.333333` if either is rounded. Two that read the same are written once.
pub fn from_to(first: &Real, last: &Real, precision: f64, beside: Option<Beside>) -> String {
    use Written::{Enclosed, Exact, Rounded};
    match [first, last].map(|end| write(end, precision, beside)) {
        [from, to] if from == to => from.to_string(),
        [Enclosed(_), _] | [_, Enclosed(_)] => interval(first.bounds().hull(last.bounds()), digits(precision)),
        [Exact(from), Exact(to)] => format!("{from} to {to}"),
        [Exact(from) | Rounded(Decimal { text: from, .. }), Exact(to) | Rounded(Decimal { text: to, .. })] => {
            format!("≈ {from} to {to}")
        }
    }
}

/// `= 0.25`, `≈ 0.166667` or `in [0.2, 0.6]`, from what the functions above write.
pub fn equated(number: &str) -> String {
    if number.starts_with(['≈', '[']) { after_is(number) } else { format!("= {number}") }
}

/// What follows "is" in a sentence, from what the functions above write.
pub fn after_is(number: &str) -> String {
    if number.starts_with('[') { format!("in {number}") } else { number.to_owned() }
}

/// `1/6`, for an exact number that no short decimal writes.
pub fn short_fraction(value: &Real) -> Option<String> {
    short_exact(value).filter(|text| text.contains('/'))
}

fn short_exact(value: &Real) -> Option<String> {
    value
        .exact()
        .filter(|exact| probity_model::bits(exact) < 200)
        .map(|_| value.to_string())
        .filter(|text| text.len() <= LONGEST_EXACT)
}

fn write(value: &Real, precision: f64, beside: Option<Beside>) -> Written {
    let bounds = value.bounds();
    if let Some(text) = short_exact(value).filter(|text| !text.contains('/')) {
        return Written::Exact(text);
    }
    if value.exact().is_none() && bounds.is_point() && bounds.lower.is_infinite() {
        return Written::Exact(infinity(bounds.lower));
    }
    let digits = if value.exact().is_some() { digits(precision).max(6) } else { digits(precision) };
    let ends = ends(value).filter(|_| value.exact().is_some() || bounds.is_within(precision));
    let Some((ends, mut written)) = ends.and_then(|ends| agreed(&ends, digits).map(|written| (ends, written))) else {
        return Written::Enclosed(interval(bounds, digits));
    };
    if matches!(&written, Written::Rounded(decimal) if decimal.value == Rational::ONE) {
        written = match by_difference(&ends, &Rational::ONE) {
            Some(difference) => difference,
            None if beside.is_some() && ends[1] < Rational::ONE => {
                let [most, least] = ends.each_ref().map(|end| Real::Exact(Rational::ONE - end));
                Written::Enclosed(format!("1 − {}", between(&least, &most, 2)))
            }
            None => written,
        };
    }
    match (&written, beside) {
        (Written::Rounded(decimal), Some(beside)) if beside.is_misled_by(decimal, value) => beside.write(value, &ends),
        _ => written,
    }
}

impl Beside<'_> {
    fn is_proved(self, value: &Real, comparison: Comparison) -> bool {
        self.known == Some(comparison) || value.compare(comparison, self.bound) == Truth::True
    }

    /// Whether the rounded number lies otherwise than the true one is known to.
    fn is_misled_by(self, rounded: &Decimal, value: &Real) -> bool {
        if value == self.bound {
            return false;
        }
        let shown = Real::Exact(rounded.value.clone());
        [Comparison::Less, Comparison::LessOrEqual, Comparison::GreaterOrEqual, Comparison::Greater]
            .into_iter()
            .any(|side| self.is_proved(value, side) && shown.compare(side, self.bound) != Truth::True)
    }

    fn write(self, value: &Real, ends: &[Rational; 2]) -> Written {
        let in_full = || Written::Enclosed(between(value, value, ALL_DIGITS));
        let is_short = |bound: &&Rational| probity_model::bits(bound) < 200;
        let Some(bound) = self.bound.exact().filter(is_short) else { return in_full() };
        by_difference(ends, bound).unwrap_or_else(|| {
            let (side, gap) = if self.is_proved(value, Comparison::Less) {
                ("below", bound - &ends[0])
            } else if self.is_proved(value, Comparison::Greater) {
                ("above", &ends[1] - bound)
            } else {
                return in_full();
            };
            let gap = without_zeros(&decimal(&gap, 2, Rounding::Up).text);
            Written::Enclosed(format!("{side} {} by at most {gap}", self.bound))
        })
    }
}

/// The least and the most that a number can be, if both are finite.
fn ends(value: &Real) -> Option<[Rational; 2]> {
    match value {
        Real::Exact(exact) => Some([exact.clone(), exact.clone()]),
        Real::Within(bounds) => Some([bounds.lower.try_into().ok()?, bounds.upper.try_into().ok()?]),
    }
}

/// With as many digits as both ends round to alike, up to `most`.
fn agreed([lower, upper]: &[Rational; 2], most: usize) -> Option<Written> {
    let common = (1..=most).rev().find_map(|digits| {
        Some(decimal(lower, digits, Rounding::Nearest)).filter(|it| *it == decimal(upper, digits, Rounding::Nearest))
    })?;
    let is_exact = common.value == *lower && lower == upper;
    Some(if is_exact { Written::Exact(without_zeros(&common.text)) } else { Written::Rounded(common) })
}

/// `1 − 4.96e-11`, if the first digit of the difference is known.
fn by_difference([lower, upper]: &[Rational; 2], origin: &Rational) -> Option<Written> {
    let (sign, distances) = if upper < origin {
        ('−', [origin - upper, origin - lower])
    } else if lower > origin {
        ('+', [lower - origin, upper - origin])
    } else {
        return None;
    };
    let text = |distance: &str| format!("{} {sign} {distance}", Real::Exact(origin.clone()));
    Some(match agreed(&distances, DIFFERENCE_DIGITS)? {
        Written::Rounded(distance) => Written::Rounded(Decimal {
            text: text(&distance.text),
            value: if upper < origin { origin - distance.value } else { origin + distance.value },
        }),
        exact => Written::Exact(text(&exact.to_string())),
    })
}

/// Rounded outwards.
pub fn interval(bounds: Bounds, digits: usize) -> String {
    between(&Real::Within(bounds), &Real::Within(bounds), digits)
}

/// From the least that `lower` can be to the most that `upper` can, rounded outwards.
pub fn between(lower: &Real, upper: &Real, digits: usize) -> String {
    let end = |value: &Real, double: f64, rounding| match value.exact().cloned().or(double.try_into().ok()) {
        Some(exact) => without_zeros(&decimal(&exact, digits, rounding).text),
        None => infinity(double),
    };
    let from = end(lower, lower.bounds().lower, Rounding::Down);
    let to = end(upper, upper.bounds().upper, Rounding::Up);
    format!("[{from}, {to}]")
}

fn infinity(value: f64) -> String {
    if value < 0.0 { "-∞" } else { "∞" }.to_owned()
}

/// `1.5e-9` for `1.50000e-9`.
fn without_zeros(text: &str) -> String {
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let mantissa = if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    format!("{mantissa}{exponent}")
}

fn decimal(value: &Rational, digits: usize, rounding: Rounding) -> Decimal {
    if value.is_zero() {
        return Decimal { text: "0".to_owned(), value: Rational::ZERO };
    }
    // The first guess is a little too low, and each round corrects it by the digits to spare.
    let size = |value: &Rational| probity_model::bits(&Rational::from(value.numerator().clone())) as f64;
    let mut exponent = ((2.0 * size(value) - probity_model::bits(value) as f64) * 2f64.log10()) as isize - 3;
    let sign = if *value < Rational::ZERO { "-" } else { "" };
    let (text, value) = loop {
        let scale = Rational::from(10).pow(digits as isize - 1 - exponent);
        let scaled = value * &scale;
        let whole = match rounding {
            Rounding::Down => scaled.floor(),
            Rounding::Nearest => scaled.round(),
            Rounding::Up => scaled.ceil(),
        };
        let text = whole.to_string().trim_start_matches('-').to_owned();
        if text.len() <= digits {
            break (text, Rational::from(whole) / scale);
        }
        exponent += 1;
    };
    let pointed = |at: usize| if at < text.len() { format!("{}.{}", &text[..at], &text[at..]) } else { text.clone() };
    let text = match exponent {
        -4..0 => format!("{sign}0.{}{text}", "0".repeat(exponent.unsigned_abs() - 1)),
        0.. if (exponent as usize) < digits => format!("{sign}{}", pointed(exponent as usize + 1)),
        _ => format!("{sign}{}e{exponent}", pointed(1)),
    };
    Decimal { text, value }
}

/// `1,234 states`, `1 state`
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub fn grouped(count: usize) -> String {
    count.to_string().as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
}

/// A time that was measured.
pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        ..0.001 => "under 1 ms".to_owned(),
        seconds @ ..1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{} s", format!("{seconds:.1}").trim_end_matches(".0")),
    }
}

/// A time that was given, with all its digits.
pub fn time_limit(time: Duration) -> String {
    let nanoseconds = time.as_nanos() as f64;
    if time.as_secs() == 0 { format!("{} ms", nanoseconds / 1e6) } else { format!("{} s", nanoseconds / 1e9) }
}

/// In the largest unit that it is a whole number of, and otherwise rounded.
pub fn memory(bytes: usize) -> String {
    let mut units = [("GB", 1 << 30), ("MB", 1 << 20), ("KB", 1 << 10)].into_iter().filter(|(_, size)| bytes >= *size);
    let whole = units.clone().find(|(_, size)| bytes.is_multiple_of(*size) && bytes / size < 10_000);
    match (whole, units.next()) {
        (Some((unit, size)), _) => format!("{} {unit}", bytes / size),
        (None, Some((unit, size))) => format!("about {:.1} {unit}", bytes as f64 / size as f64),
        (None, None) => counted(bytes, "byte"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(text: &str) -> Real {
        Real::Exact(Real::parse_fraction(text).unwrap())
    }

    fn within(lower: f64, upper: f64) -> Real {
        Real::Within(Bounds::new(lower, upper))
    }

    #[test]
    fn a_number_is_exact_unless_it_is_marked() {
        for (value, text) in [
            (exact("1/2"), "0.5"),
            (exact("1/6"), "1/6 ≈ 0.166667"),
            (exact("-200/3"), "-200/3 ≈ -66.6667"),
            (exact("1e-700"), "1e-700"),
            (exact("123456789012345678"), "≈ 1.23457e17"),
            (exact("0.99999999999999999999"), "1 − 1e-20"),
            (within(0.4999999, 0.5000001), "≈ 0.500000"),
            (within(0.99999995, 1.0), "≈ 1.00000"),
            (within(1.0 - 4.961e-11, 1.0 - 4.959e-11), "≈ 1 − 4.96e-11"),
            (within(100000.29, 100000.31), "≈ 100000"),
            (within(1234567.0, 1234567.1), "≈ 1.23457e6"),
            (within(0.7777774, 0.7777776), "≈ 0.77778"),
            (within(0.2, 0.6000001), "[0.2, 0.600001]"),
            (within(3.0, f64::INFINITY), "[3, ∞]"),
            (Real::INFINITY, "∞"),
        ] {
            assert_eq!(number(&value, 1e-6), text);
        }
    }

    #[test]
    fn rounding_keeps_a_number_on_its_side_of_a_threshold() {
        for (value, known, bound, text) in [
            (within(0.30000001, 0.300000011), None, "0.3", "≈ 0.3 + 1e-8"),
            (within(0.77777749, 0.77777751), None, "0.777779", "≈ 0.777779 − 1.5e-6"),
            (within(0.99999995, 1.0), Some(Comparison::Less), "1", "below 1 by at most 5.1e-8"),
            (within(0.5, 0.5000001), Some(Comparison::GreaterOrEqual), "0.5", "≈ 0.500000"),
            (within(1.0 - 1.44e-10, 1.0 - 1.65e-11), None, "0.999999999", "1 − [1.6e-11, 1.5e-10]"),
            (exact("1/3"), Some(Comparison::GreaterOrEqual), "1/3", "1/3 ≈ 0.333333"),
            (exact("1/3"), None, "0.333333", "1/3 ≈ 0.333333 + 3.33e-7"),
        ] {
            let beside = Beside { bound: &exact(bound), known };
            assert_eq!(number_beside(&value, 1e-6, Some(beside)), text);
        }
    }

    #[test]
    fn a_limit_is_written_as_it_was_given() {
        assert_eq!([1250, 20].map(|it| time_limit(Duration::from_millis(it))), ["1.25 s", "20 ms"]);
        assert_eq!([2 << 30, 1500 << 20, (3 << 30) + 4096].map(memory), ["2 GB", "1500 MB", "about 3.0 GB"]);
    }
}
