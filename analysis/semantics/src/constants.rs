//! Values given to undefined constants: `N=16, p=1/3`, or ranges such as `N=2:2:10`.

use std::fmt;

use probity_model::{Rational, Real, Value};

use crate::{Code, Diagnostic, Location};

/// One value for each of some constants, in the order in which they were given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Constants(pub Vec<(String, Value)>);

/// One value or more for each of some constants.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sweep {
    values: Vec<(String, Vec<Value>)>,
    one_point_ranges: Vec<OnePointRange>,
}

/// A range such as `0.1:0.9`, whose first step already passes its end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OnePointRange {
    pub name: String,
    pub value: Value,
    step: Rational,
    last: Rational,
}

impl OnePointRange {
    pub fn warning(&self, place: Location) -> Diagnostic {
        let OnePointRange { name, value, .. } = self;
        let [step, last] = [&self.step, &self.last].map(|number| Real::Exact(number.clone()));
        let message = format!(
            "the range of `{name}` from {value} to {last} has the step {step}, so only {name}={value} is checked"
        );
        let mut diagnostic = Diagnostic::new(Code::OnePointRange, place, message);
        let width = &self.last - value.clone().into_real().exact().unwrap_or(&self.last);
        let quarter = Real::Exact(width / Rational::from(4));
        diagnostic.help(format!("give a smaller step between the ends, as in `{name}={value}:{quarter}:{last}`"));
        diagnostic
    }
}

impl Constants {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(other, _)| other == name).map(|(_, value)| value)
    }

    pub fn filtered(&self, keep: impl Fn(&str) -> bool) -> Constants {
        Constants(self.0.iter().filter(|(name, _)| keep(name)).cloned().collect())
    }
}

impl Sweep {
    pub const MOST_POINTS: usize = 10_000;

    pub fn parse(text: &str) -> Result<Sweep, String> {
        let (mut sweep, mut names) = (Sweep::default(), rustc_hash::FxHashSet::default());
        for part in text.split(',').map(str::trim).filter(|part| !part.is_empty()) {
            let assignment = part.split_once('=').map(|(name, values)| (name.trim(), values.trim()));
            let Some((name, values)) = assignment.filter(|(name, _)| is_name(name)) else {
                let is_decimals = part.bytes().all(|byte| byte.is_ascii_digit());
                let hint = if is_decimals { "; numbers are written with a point, as in `0.5`" } else { "" };
                return Err(format!("expected `name=value`, found `{part}`{hint}"));
            };
            if !names.insert(name) {
                return Err(format!("`{name}` is given twice"));
            }
            sweep.add(name, values).map_err(|problem| format!("`{part}`: {problem}"))?;
        }
        sweep.count().map(|_| sweep)
    }

    /// `text` is one value, or a range.
    fn add(&mut self, name: &str, text: &str) -> Result<(), String> {
        if let Ok(truth) = text.parse::<bool>() {
            self.values.push((name.to_owned(), vec![truth.into()]));
            return Ok(());
        }
        let [first, step, last] = parse_range(text)?;
        let values = range_values(&first, &step, &last)?;
        if let [only] = &values[..]
            && first < last
        {
            self.one_point_ranges.push(OnePointRange { name: name.to_owned(), value: only.clone(), step, last });
        }
        self.values.push((name.to_owned(), values));
        Ok(())
    }

    pub fn one_point_ranges(&self) -> impl Iterator<Item = &OnePointRange> {
        self.one_point_ranges.iter()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(|(name, _)| name.as_str())
    }

    /// Takes `other`'s values for the constants that it has.
    pub fn merge(&mut self, other: &Sweep) {
        self.one_point_ranges.retain(|range| other.names().all(|name| name != range.name));
        self.one_point_ranges.extend_from_slice(&other.one_point_ranges);
        for (name, values) in &other.values {
            match self.values.iter_mut().find(|(known, _)| known == name) {
                Some(entry) => entry.1 = values.clone(),
                None => self.values.push((name.clone(), values.clone())),
            }
        }
    }

    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.values.retain(|(name, _)| keep(name));
        self.one_point_ranges.retain(|range| keep(&range.name));
    }

    pub fn count(&self) -> Result<usize, String> {
        let count = self.values.iter().fold(1usize, |count, (_, values)| count.saturating_mul(values.len()));
        if count <= Sweep::MOST_POINTS { Ok(count) } else { Err(too_many()) }
    }

    /// The constants that have several values, with those.
    pub fn axes(&self) -> impl Iterator<Item = (&str, &[Value])> {
        self.values.iter().filter(|(_, values)| values.len() > 1).map(|(name, values)| (name.as_str(), &values[..]))
    }

    pub fn first(&self) -> Constants {
        Constants(self.values.iter().map(|(name, values)| (name.clone(), values[0].clone())).collect())
    }

    /// The constants that have one value.
    pub fn fixed(&self) -> Constants {
        Constants(
            self.values
                .iter()
                .filter(|(_, values)| values.len() == 1)
                .map(|(name, values)| (name.clone(), values[0].clone()))
                .collect(),
        )
    }

    /// Every combination, with the last constant changing fastest.
    pub fn points(&self) -> Result<impl ExactSizeIterator<Item = Constants>, String> {
        Ok((0..self.count()?).map(|mut index| {
            let pick = |(name, values): &(String, Vec<Value>)| {
                let value = values[index % values.len()].clone();
                index /= values.len();
                (name.clone(), value)
            };
            let mut point: Vec<_> = self.values.iter().rev().map(pick).collect();
            point.reverse();
            Constants(point)
        }))
    }
}

impl From<&Constants> for Sweep {
    fn from(constants: &Constants) -> Sweep {
        let values = constants.0.iter().map(|(name, value)| (name.clone(), vec![value.clone()])).collect();
        Sweep { values, one_point_ranges: Vec::new() }
    }
}

fn too_many() -> String {
    format!("the ranges make more than {} points, which is the limit", Sweep::MOST_POINTS)
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The first value, the step and the last value.
fn parse_range(text: &str) -> Result<[Rational; 3], String> {
    let numbers: Option<Vec<Rational>> = text.split(':').map(Real::parse_fraction).collect();
    let range = match numbers.as_deref() {
        Some([only]) => [only, &Rational::ONE, only],
        Some([first, last]) => [first, &Rational::ONE, last],
        Some([first, step, last]) => [first, step, last],
        _ => return Err("expected a number, `true`, `false`, or a range such as `2:10` or `2:2:10`".to_owned()),
    };
    Ok(range.map(Rational::clone))
}

fn range_values(first: &Rational, step: &Rational, last: &Rational) -> Result<Vec<Value>, String> {
    if *step <= Rational::ZERO || last < first {
        return Err("the range is empty; it is written `first:step:last`, with a positive step".to_owned());
    }
    let steps = usize::try_from(((last - first) / step).floor())
        .ok()
        .filter(|&steps| steps < Sweep::MOST_POINTS)
        .ok_or_else(too_many)?;
    let value = |index: usize| Real::Exact(first + step * Rational::from(index));
    Ok((0..=steps).map(value).map(|value| value.to_integer().map_or(Value::Real(value), Value::Int)).collect())
}

impl fmt::Display for Constants {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_step_exactly() {
        let sweep = Sweep::parse("p = 0.1:0.1:0.3, b=true, N=1:2").unwrap();
        let points: Vec<String> = sweep.points().unwrap().map(|point| point.to_string()).collect();
        assert_eq!((points.len(), &*points[1], &*points[5]), (6, "p=0.1, b=true, N=2", "p=0.3, b=true, N=2"));
    }

    #[test]
    fn bad_values_are_named() {
        let problem = |text| Sweep::parse(text).unwrap_err();
        assert!(problem("p=0,5").contains("with a point"));
        assert!(problem("N=5:1").contains("empty"));
        assert!(problem("N=1:200, M=1:200").contains("limit"));
        assert!(problem("N=0:1e300").contains("limit"));
        assert!(problem("N=1, N=2").contains("twice"));
    }
}
