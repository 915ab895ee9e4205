//! Policy iteration (Howard, 1960), in any field.

use probity_model::Direction;

use super::elimination::Elimination;
use super::field::{Field, work};
use super::system::Equations;
use crate::graph::{DecisionGraph, Predecessors};
use crate::{Meter, Stop};

/// A row for each unknown.
#[derive(Clone)]
pub(super) struct Policy(pub Vec<u32>);

/// With rounding, improvement might go round in circles.
const MOST_ROUNDED_ROUNDS: usize = 1000;

impl Policy {
    pub fn first<W: Field>(equations: &Equations<W>) -> Policy {
        Policy(equations.row_starts[..equations.state_count()].to_vec())
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = usize> {
        self.0.iter().map(|&row| row as usize)
    }

    /// Changes the rows of the unknowns from which the policy never leaves the system.
    pub fn make_proper<W: Field>(&mut self, equations: &Equations<W>) {
        let predecessors = Predecessors::new(equations);
        let mut picked: Vec<Option<u32>> = self.rows().map(|row| equations.leaves(row).then_some(row as u32)).collect();
        predecessors.attract(&mut picked, |state, row| self.0[state.index()] == row as u32);
        for (state, picked) in equations.states().zip(&mut picked) {
            *picked =
                picked.or_else(|| equations.choices(state).find(|&row| equations.leaves(row)).map(|row| row as u32));
        }
        predecessors.attract(&mut picked, |_, _| true);
        self.0.iter_mut().zip(picked).for_each(|(row, picked)| *row = picked.unwrap_or(*row));
    }
}

/// Improves a proper policy until no row is better, by the factor `margin` if there is one, and gives its values.
///
/// `None` where rounding has led to a policy that is not proper.
pub(super) fn optimise<W: Field>(
    equations: &Equations<W>,
    constants: &[W],
    direction: Direction,
    margin: Option<W>,
    policy: &mut Policy,
    meter: &mut Meter,
) -> Result<Option<Vec<W>>, Stop> {
    let mut rounds = 0;
    loop {
        let Some(elimination) = Elimination::new(equations, policy, meter)? else { return Ok(None) };
        let values = elimination.solve(policy.rows().map(|row| constants[row].clone()).collect(), meter)?;
        let worth = |row: usize| {
            equations
                .entries(row)
                .fold(constants[row].clone(), |sum, (column, weight)| sum.plus(&weight.times(&values[column.index()])))
        };
        let beats = |new: &W, old: &W| {
            let (less, more) = if direction == Direction::Min { (new, old) } else { (old, new) };
            margin.as_ref().map_or_else(|| less < more, |margin| less.times(margin) < *more)
        };
        let mut is_stable = true;
        for state in equations.states().filter(|&state| equations.choices(state).len() > 1) {
            let current = policy.0[state.index()] as usize;
            let mut best = worth(current);
            for row in equations.choices(state).filter(|&row| row != current) {
                let candidate = worth(row);
                if beats(&candidate, &best) {
                    (best, policy.0[state.index()], is_stable) = (candidate, row as u32, false);
                }
            }
            meter.spend(4 * (1 + equations.successors(state).len()) * work(best.words()))?;
        }
        rounds += 1;
        if is_stable || margin.is_some() && rounds == MOST_ROUNDED_ROUNDS {
            return Ok(Some(values));
        }
    }
}
