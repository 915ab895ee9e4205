//! What a whole property comes to: its truth in all initial states, or its values in them.

use probity_model::{Bounds, Comparison, EvalError, Expr, FilterOperator, Query, Real, Site, Truth, Type, Value};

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

/// Two proved answers to one question that cannot both be true, which only a bug can bring about.
#[derive(Clone, Debug, PartialEq)]
pub struct Contradiction(pub String);

impl From<Contradiction> for Failure {
    fn from(contradiction: Contradiction) -> Failure {
        Failure::Internal(contradiction.0)
    }
}

impl Answer {
    /// Whether the truth is known, or else the number is known to this relative precision.
    pub fn is_settled(&self, precision: f64) -> bool {
        self.truth.map_or_else(|| self.is_precise(precision), |truth| truth != Truth::Unknown)
    }

    /// With what another answer to the same question has proved.
    pub fn narrowed_by(self, other: Option<&Answer>) -> Result<Answer, Contradiction> {
        self.check_against(other)?;
        let Some(other) = other else { return Ok(self) };
        let range = match (self.range, &other.range) {
            (Some(own), Some(other)) => own.both(other),
            (own, other) => own.or(other.clone()),
        };
        let truth = self.truth.filter(|&truth| truth != Truth::Unknown).or(other.truth);
        Ok(Answer { truth, range, printed: self.printed })
    }

    /// Fails if this answer contradicts itself, or another answer to the same question.
    pub fn check_against(&self, other: Option<&Answer>) -> Result<(), Contradiction> {
        let other = other.unwrap_or(self);
        if let (Some(Truth::True), Some(Truth::False)) | (Some(Truth::False), Some(Truth::True)) =
            (self.truth, other.truth)
        {
            return Err(Contradiction("one method proves the property, and another refutes it".to_owned()));
        }
        let Some(own) = &self.range else { return Ok(()) };
        let theirs = other.range.as_ref().unwrap_or(own);
        if own.both(theirs).is_some() {
            return Ok(());
        }
        let [own, theirs] =
            [own, theirs].map(|it| format!("[{}, {}]", it.least.bounds().lower, it.most.bounds().upper));
        Err(Contradiction(format!(
            "the bounds that were found for one value contradict each other: {own} and {theirs}"
        )))
    }

    fn is_precise(&self, precision: f64) -> bool {
        self.range.as_ref().is_none_or(|range| range.is_within(precision))
    }
}

impl Range {
    /// What two ranges of one number over the same states say together. `None` where they cannot both be true.
    fn both(&self, other: &Range) -> Option<Range> {
        let (least, most) = (self.least.both(&other.least)?, self.most.both(&other.most)?);
        (least.compare(Comparison::Greater, &most) != Truth::True).then_some(Range { least, most })
    }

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
