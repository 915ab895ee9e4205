//! What a whole property comes to: its truth in all initial states, or its values in them.

use probity_model::{Bounds, EvalError, Expr, FilterOperator, Query, Real, Site, Truth, Type, Value};

use super::Checker;
use crate::matrix::StateId;
use crate::{Cause, Failure, Fault};

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// `None` where the property is a number.
    pub truth: Option<Truth>,
    /// The number, or the measure that a threshold compares.
    pub range: Option<Range>,
    /// What `print` filters list: a state and its value, or a closing remark.
    pub printed: Vec<(String, Option<Value>)>,
}

/// The least and the greatest of a number over some states.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    pub least: Real,
    pub most: Real,
}

impl Answer {
    /// Whether the truth is known, or else the number is known to this relative precision.
    pub fn is_settled(&self, precision: f64) -> bool {
        self.truth.map_or_else(|| self.is_precise(precision), |truth| truth != Truth::Unknown)
    }

    /// With what another answer to the same question has proved.
    pub fn narrowed_by(self, other: Option<&Answer>) -> Answer {
        let Some(other) = other else { return self };
        let range = match (self.range, &other.range) {
            (Some(own), Some(other)) => {
                Some(Range { least: own.least.both(&other.least), most: own.most.both(&other.most) })
            }
            (own, other) => own.or(other.clone()),
        };
        Answer {
            truth: self.truth.filter(|&truth| truth != Truth::Unknown).or(other.truth),
            range,
            printed: self.printed,
        }
    }

    fn is_precise(&self, precision: f64) -> bool {
        self.range.as_ref().is_none_or(|range| range.is_within(precision))
    }
}

impl Range {
    pub fn bounds(&self) -> Bounds {
        self.least.bounds().hull(self.most.bounds())
    }

    pub fn is_within(&self, precision: f64) -> bool {
        [&self.least, &self.most].into_iter().all(|end| end.exact().is_some() || end.bounds().is_within(precision))
    }

    pub fn is_certain(&self) -> bool {
        self.least.is_certain() && self.most.is_certain()
    }

    /// The one value of all the states, where it is known without error.
    pub fn single(&self) -> Option<&Real> {
        (self.least == self.most && self.is_certain()).then_some(&self.least)
    }
}

impl Checker<'_> {
    pub fn answer(&mut self, property: &Expr) -> Result<Answer, Failure> {
        let initial: Vec<StateId> = self.space.initial_states().collect();
        let mut truth = None;
        if property.ty() == Type::Bool {
            self.prepare(property)?;
            let and = |all: Truth, &state| Ok::<_, Failure>(all.min(self.prepared_value(property, state)?.truth()));
            truth = Some(initial.iter().try_fold(Truth::True, and)?);
        }
        let (subject, states) = match property.as_query() {
            Some(Query::Filter {
                operator: FilterOperator::Range | FilterOperator::ForAll | FilterOperator::Exists,
                value,
                states,
            }) => (value, self.members(states)?),
            _ => (property, Some(initial)),
        };
        let number =
            if truth.is_some() { subject.as_threshold().map(|threshold| threshold.query) } else { Some(subject) };
        let range = match (number, states) {
            (Some(number), Some(states)) if !states.is_empty() => Some(self.range(number, &states)?),
            _ if truth.is_some() => None,
            (_, Some(_)) => return Err(Fault::new(Site::Property, Cause::FilterStates(0)).into()),
            _ => return Err(Fault::new(Site::Property, EvalError::Undecided).into()),
        };
        Ok(Answer { truth, range, printed: std::mem::take(&mut self.printed) })
    }

    /// `states` is not empty.
    pub fn range(&mut self, number: &Expr, states: &[StateId]) -> Result<Range, Failure> {
        let first = self.value(number, states[0])?.into_real();
        let mut range = Range { least: first.clone(), most: first };
        // Only a filter's value is the same everywhere.
        let is_uniform = matches!(number.as_query(), Some(Query::Filter { operator, .. }) if !matches!(operator, FilterOperator::Print | FilterOperator::PrintAll));
        for &state in states[1..].iter().filter(|_| !is_uniform) {
            let value = self.prepared_value(number, state)?.into_real();
            range = Range { least: range.least.min(&value), most: range.most.max(&value) };
        }
        Ok(range)
    }
}
