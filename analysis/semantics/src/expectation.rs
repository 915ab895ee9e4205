//! What `// RESULT` comments expect of a property.

use probity_model::{Comparison, Rational, Real, Truth};
use probity_syntax::expectations::result_comments;
use probity_syntax::{Span, Syntax, lookalikes};

use crate::{Code, Constants, Db, Diagnostic, Location, SourceFile, Sweep};

#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    /// It applies where the constants have these values.
    pub constants: Constants,
    pub expected: Expected,
    /// The value as it is written.
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expected {
    Truth(bool),
    /// The least and the greatest value over the initial states. For one number, the same twice.
    Numbers(Box<[Allowed; 2]>),
    Error,
    /// What a structure leaves open, or both demands and forbids.
    Unknown,
    Inconsistent,
    /// None of the above, nor the `?` that expects nothing.
    Unreadable,
}

/// The values that a written number stands for.
#[derive(Clone, Debug, PartialEq)]
pub struct Allowed {
    low: Real,
    high: Real,
}

impl Allowed {
    /// A fraction or an integer is exact. A decimal may be off by 1e-5, relatively, as in PRISM, and
    /// after a `~` by a unit of its last digit too.
    fn parse(text: &str) -> Option<Allowed> {
        let digits = text.trim().trim_start_matches('~');
        let point = |value: Real| Some(Allowed { low: value.clone(), high: value });
        match digits.trim_start_matches('+') {
            "Infinity" | "Inf" | "inf" => return point(Real::INFINITY),
            "-Infinity" | "-Inf" | "-inf" => return point(Real::INFINITY.negated()),
            _ => {}
        }
        let value = Real::parse_fraction(digits)?;
        if !digits.contains(['.', 'e', 'E']) {
            return point(Real::Exact(value));
        }
        let mut slack = value.clone().max(-&value) / Rational::from(100_000);
        if text.trim().starts_with('~') {
            let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
            let places = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
            slack += Real::parse_decimal(&format!("1e{}", exponent.parse::<i64>().ok()? - places as i64))?;
        }
        Some(Allowed { low: Real::Exact(&value - &slack), high: Real::Exact(value + slack) })
    }

    /// Whether a result, which may be known only by its bounds, can be one of these values.
    pub fn admits(&self, result: &Real) -> bool {
        let may = |comparison, end| result.compare(comparison, end) != Truth::False;
        may(Comparison::GreaterOrEqual, &self.low) && may(Comparison::LessOrEqual, &self.high)
    }
}

impl Expected {
    fn parse(text: &str) -> Expected {
        // Remarks may follow the value.
        let word = text.split([' ', '\t', '(']).next().unwrap_or(text);
        let numbers = || {
            let range = text
                .strip_prefix('[')
                .and_then(|rest| rest.split_once(']'))
                .and_then(|(inside, _)| inside.split_once(','));
            let (least, most) = range.unwrap_or((word, word));
            Some(Expected::Numbers(Box::new([Allowed::parse(least)?, Allowed::parse(most)?])))
        };
        match word.parse() {
            Ok(truth) => Expected::Truth(truth),
            Err(_) if word.starts_with("Error") => Expected::Error,
            Err(_) if word == "unknown" => Expected::Unknown,
            Err(_) if word == "inconsistent" => Expected::Inconsistent,
            Err(_) => numbers().unwrap_or(Expected::Unreadable),
        }
    }
}

/// The expectations of each property: the comments between it and the one before.
pub(crate) fn expectations(syntax: &Syntax) -> Vec<Vec<Expectation>> {
    let ends: Vec<u32> = syntax.properties().map(|property| property.span().end).collect();
    let mut all = vec![Vec::new(); ends.len()];
    for comment in result_comments(syntax).into_iter().filter(|comment| !comment.value.starts_with('?')) {
        let constants =
            Sweep::parse(comment.constants).ok().filter(|sweep| sweep.count() == Ok(1)).map(|sweep| sweep.fixed());
        let expected = if constants.is_some() { Expected::parse(comment.value) } else { Expected::Unreadable };
        if let Some(list) = all.get_mut(ends.partition_point(|&end| end <= comment.span.start)) {
            list.push(Expectation {
                constants: constants.unwrap_or_default(),
                expected,
                text: comment.value.to_owned(),
                span: comment.span,
            });
        }
    }
    all
}

impl Expectation {
    /// What keeps it from being read, if anything does. `file` is its own.
    pub fn problem(&self, db: &dyn Db, file: SourceFile) -> Option<Diagnostic> {
        if self.expected != Expected::Unreadable {
            return None;
        }
        let pasted = lookalikes::first_in(file.syntax(db).text(), self.span);
        Some(pasted.map(|it| Diagnostic::of_syntax(Code::UnexpectedResult, file, &it)).unwrap_or_else(|| {
            let (place, message) = (Location { file, span: self.span }, "this expectation cannot be read");
            let help = "write `// RESULT: 0.5` or `// RESULT (N=3): true`; a range `[0.1, 0.2]`, `Infinity` and `Error` do too";
            Diagnostic { help: Some(help.to_owned()), ..Diagnostic::new(Code::UnexpectedResult, place, message) }
        }))
    }
}
