//! Enumerates the states that satisfy an `init … endinit` block.
//!
//! The variables' ranges are halved in turn, and a box in which the predicate is false for certain
//! is dropped whole, so `x=5` costs little even where `x` is unbounded.

use probity_model::{Bounds, Expr, Program, Rational, Real, Site, Truth, Type, Valuation, Value, VariableId};

use crate::{Failure, Fault, Meter, Stop};

/// The least and greatest value of each variable.
#[derive(Clone)]
pub struct Ranges(pub Vec<(i64, i64)>);

impl Valuation for Ranges {
    fn variable(&self, variable: VariableId, ty: Type) -> Value {
        let (low, high) = self.0[variable.index()];
        let bounds = |end: i64| {
            if end.unsigned_abs() < 1 << 53 { Bounds::point(end as f64) } else { Bounds::around(&Rational::from(end)) }
        };
        match ty {
            _ if low == high => Value::stored(ty, low),
            Type::Bool => Value::unknown(ty),
            _ => Value::Real(Real::Within(bounds(low).hull(bounds(high)))),
        }
    }
}

/// Calls `found` on each state, in lexicographic order.
pub(crate) fn enumerate(
    program: &Program,
    predicate: &Expr,
    meter: &mut Meter,
    mut found: impl FnMut(&[(i64, i64)]) -> Result<(), Stop>,
) -> Result<(), Failure> {
    let all = Ranges(program.variables.iter().map(|variable| variable.domain.ends()).collect());
    let mut boxes = vec![(all, Truth::Unknown)];
    while let Some((ranges, known)) = boxes.pop() {
        meter.fits(boxes.len() * size_of_val(&ranges.0[..]))?;
        let open = ranges.0.iter().position(|(low, high)| low < high);
        meter.spend(if known == Truth::True { 50 } else { 50 * predicate.size().min(100_000) as usize })?;
        let truth = match (known, open) {
            (Truth::True, _) => known,
            (_, Some(_)) => predicate.evaluate(&ranges).map_or(Truth::Unknown, |value| value.truth()),
            (_, None) => {
                let path = vec![ranges.0.iter().map(|range| range.0).collect()];
                let holds = crate::moves::stored(predicate, &ranges)
                    .map_err(|error| Fault { path, ..Fault::new(Site::Initial, error) })?;
                (holds != 0).into()
            }
        };
        match open {
            _ if truth == Truth::False => {}
            None => found(&ranges.0)?,
            Some(variable) => {
                let (low, high) = ranges.0[variable];
                let middle = low.wrapping_add((high.abs_diff(low) / 2) as i64);
                let (mut lower, mut upper) = (ranges.clone(), ranges);
                (lower.0[variable].1, upper.0[variable].0) = (middle, middle + 1);
                boxes.extend([(upper, truth), (lower, truth)]);
            }
        }
    }
    Ok(())
}
