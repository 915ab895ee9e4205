//! Filters: one value out of a formula's values in a set of states.

use probity_model::{Comparison, EvalError, Expr, FilterOperator, Real, Site, Truth, Type, Value};

use super::checker::{Checker, Values};
use crate::matrix::StateId;
use crate::{Cause, Failure, Fault};

const MOST_PRINTED: usize = 10_000;

impl Checker<'_> {
    pub(super) fn filter(&mut self, operator: FilterOperator, value: &Expr, states: &Expr) -> Result<Values, Failure> {
        use FilterOperator::*;
        self.prepare(value)?;
        if let ForAll | Exists | Count = operator {
            return self.quantify(operator, value, states).map(Values::Everywhere);
        }
        let ty = operator.result_type(value.ty());
        let members = self.members(states)?.ok_or(Fault::new(Site::Property, EvalError::Undecided))?;
        let result = match (operator, &members[..]) {
            (Print | PrintAll, _) => return self.print(value, &members, operator == PrintAll),
            (Sum, []) => Value::Int(0),
            (_, []) | (State, [_, _, ..]) => {
                return Err(Fault::new(Site::Property, Cause::FilterStates(members.len())).into());
            }
            // The first in the order of the variables' values, as in PRISM.
            (State | First, _) => {
                let first = members.iter().copied().min_by_key(|&state| self.space.values(state));
                self.prepared_value(value, first.unwrap_or(members[0]))?
            }
            (ArgMin | ArgMax, _) => return self.extreme_states(value, &members, operator == ArgMin),
            (Sum | Average, _) => {
                let mut sum = Real::ZERO;
                for &state in &members {
                    let term = self.prepared_value(value, state)?.into_real();
                    sum = sum.plus(&term).map_err(|error| self.space.fault_at(state, Site::Property, error.into()))?;
                }
                Value::Real(crate::moves::both(
                    &sum,
                    &crate::moves::share(1, if operator == Sum { 1 } else { members.len() }),
                ))
            }
            _ => {
                let range = self.range(value, &members)?;
                Value::Real(if operator == Range {
                    range.least.either(&range.most)
                } else if operator == Min {
                    range.least
                } else {
                    range.most
                })
            }
        };
        Ok(Values::Everywhere(result.to_stored().filter(|_| ty == Type::Int).map_or(result, Value::Int)))
    }

    /// The states in which `states` holds, unless that is unknown for one.
    pub(crate) fn members(&mut self, states: &Expr) -> Result<Option<Vec<StateId>>, Failure> {
        let truths = self.truths(states)?;
        let members = self.space.matrix().states().filter(|state| truths[state.index()] == Truth::True);
        Ok((!truths.contains(&Truth::Unknown)).then(|| members.collect()))
    }

    fn quantify(&mut self, operator: FilterOperator, value: &Expr, states: &Expr) -> Result<Value, Failure> {
        let sought = if operator == FilterOperator::ForAll { value.negation() } else { value.clone() };
        let found = self.truths(&Expr::all([states.clone(), sought]))?;
        let count = |least: Truth| Value::Int(found.iter().filter(|&&truth| truth >= least).count() as i64);
        let any = found.iter().copied().max().unwrap_or(Truth::False);
        Ok(match operator {
            FilterOperator::ForAll => Value::Truth(!any),
            FilterOperator::Exists => Value::Truth(any),
            _ => count(Truth::True).either(count(Truth::Unknown)),
        })
    }

    fn extreme_states(&mut self, value: &Expr, members: &[StateId], is_least: bool) -> Result<Values, Failure> {
        let range = self.range(value, members)?;
        let (comparison, extreme) =
            if is_least { (Comparison::LessOrEqual, range.least) } else { (Comparison::GreaterOrEqual, range.most) };
        let mut truths = vec![Truth::False; self.space.state_count()];
        for &state in members {
            truths[state.index()] = self.prepared_value(value, state)?.into_real().compare(comparison, &extreme);
        }
        // Some state attains the extreme, so a single candidate does.
        if let [only] = &mut truths.iter_mut().filter(|truth| **truth != Truth::False).collect::<Vec<_>>()[..] {
            **only = Truth::True;
        }
        Ok(Values::Truths(truths.into()))
    }

    fn print(&mut self, value: &Expr, members: &[StateId], with_zeros: bool) -> Result<Values, Failure> {
        let mut rows = Vec::new();
        for &state in members {
            let value = self.prepared_value(value, state)?;
            if with_zeros || value.to_stored() != Some(0) {
                rows.push((state, value));
            }
        }
        let left_out = rows.len().saturating_sub(MOST_PRINTED);
        rows.truncate(MOST_PRINTED);
        rows.sort_by_cached_key(|(state, _)| self.space.values(*state));
        let line =
            |(state, value): (StateId, Value)| (self.space.program().describe(&self.space.values(state)), Some(value));
        self.printed.extend(rows.into_iter().map(line));
        self.printed.extend((left_out > 0).then(|| (format!("and {left_out} more"), None)));
        Ok(Values::Of(value.clone()))
    }
}
