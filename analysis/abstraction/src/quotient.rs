//! A state space's quotient by the greatest strong bisimulation that keeps all that a property looks at.

use probity_engine::graph::Predecessors;
use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::matrix::StateId;
use probity_engine::solve::Earnings;
use probity_engine::space::{Counted, StateSpace};
use probity_engine::{Failure, Meter, Phase};
use probity_model::{Accumulation, Expr, FilterOperator, Fingerprint, Mass, Payoff, ProgramKind, Query, Truth, Type};

use crate::bisimulation::of_set;
use crate::masses::Masses;
use crate::partition::{Partition, numbered};

/// The property has the same value on it. In a CTMC, the masses are rates.
///
/// A fault's path is one through the blocks, and no path of the model.
pub fn quotient(space: &StateSpace, property: &Expr, meter: &mut Meter) -> Result<StateSpace, Failure> {
    let matrix = space.matrix();
    if !matrix.shapes().is_exact() {
        return Err(Failure::Unrepresentable);
    }
    let (numbers, earnings) = observed(space, property, meter)?;
    meter.budget().progress.report(Phase::Comparing, space.state_count());
    let (mut masses, before) = (Masses::new(Mass::Probability), Predecessors::new(matrix));
    let imported = masses.import(matrix);
    let signature = |state: u32, numbers: &[u32], meter: &mut Meter| {
        meter.spend(200 + 50 * matrix.successors(StateId(state)).len())?;
        meter.fits(masses.bytes())?;
        Ok(of_set(matrix.choices(StateId(state)).map(|choice| {
            let earned: Vec<_> = earnings.iter().map(|it| it.ids[choice]).collect();
            Fingerprint::of(&(earned, masses.lift(&imported, choice, |target| numbers[target.index()])))
        })))
    };
    let predecessors = |state| before.of(StateId(state)).map(|(owner, _)| owner.0);
    let bytes = space.bytes() + 8 * matrix.entry_count() + 80 * space.state_count();
    let partition = meter.holding(bytes, |meter| Partition::coarsest(numbers, predecessors, signature, meter))?;
    Ok(space.quotient(&numbered(partition.numbers)))
}

/// The classes of the states that the property cannot tell apart where they stand, and the rewards of choices.
fn observed(space: &StateSpace, property: &Expr, meter: &mut Meter) -> Result<(Vec<u32>, Vec<Earnings>), Failure> {
    let (states, solutions) = (|| space.matrix().states(), Solutions::default());
    let mut checker = Checker::new(space, &solutions, Arithmetic::Exact, meter.clone());
    let (mut numbers, mut earnings) = (vec![0; space.state_count()], Vec::new());
    let mut split_by = |keys: Vec<u32>| numbers = numbered(numbers.iter().zip(keys));

    if space.program().kind == ProgramKind::Game {
        split_by(numbered(states().map(|state| space.matrix().player(state))));
    }
    let (atoms, queries) = property.atoms_and_queries();
    for atom in atoms {
        // A fault counts as a value, since the operands before it may keep it from ever being one.
        let truths = (atom.ty() == Type::Bool).then(|| checker.truths(atom).ok()).flatten();
        if let Some(truths) = truths.filter(|truths| !truths.contains(&Truth::Unknown)) {
            split_by(truths.iter().map(|&truth| truth as u32).collect());
            continue;
        }
        let mut keys = Vec::new();
        for state in states() {
            meter.spend(100 * atom.size().min(100_000) as usize)?;
            // Values that are known only by their bounds may differ.
            let value = atom.evaluate(&space.valuation(state)).ok().filter(|it| it.clone().into_real().is_certain());
            keys.push(value.ok_or(state));
        }
        split_by(numbered(keys));
    }
    for query in queries {
        match query {
            Query::Initial => split_by(states().map(|state| space.is_initial(state).into()).collect()),
            Query::Deadlock => split_by(states().map(|state| space.is_deadlock(state).into()).collect()),
            Query::Filter { operator, states: members, .. } if counts_states(*operator) => {
                let is_known = !members.has_query() || matches!(members.as_query(), Some(Query::Initial));
                let truths = is_known.then(|| checker.truths(members)).transpose()?;
                let is_out = |state: StateId| truths.as_ref().is_some_and(|it| it[state.index()] == Truth::False);
                split_by(states().map(|state| if is_out(state) { u32::MAX } else { state.0 }).collect());
            }
            Query::Measure(measure) => {
                let Payoff::Reward(rewards, accumulation) = &measure.payoff else { continue };
                let (counted, goal) = match accumulation {
                    Accumulation::Instant(_) | Accumulation::Moment(_) => (Counted::States, None),
                    Accumulation::Until(goal) if !goal.has_query() => (Counted::Steps, Some(checker.truths(goal)?)),
                    _ => (Counted::Steps, None),
                };
                let is_needed = |state: StateId| match (&goal, accumulation) {
                    (Some(goal), _) => goal[state.index()] != Truth::True,
                    (_, Accumulation::Steps(_) | Accumulation::Total) => space.is_explored(state),
                    _ => true,
                };
                let earned = space.earnings(rewards, counted, is_needed, meter)?;
                if !earned.numbers.values().iter().all(|value| value.is_certain()) {
                    return Err(Failure::Unrepresentable);
                }
                match counted {
                    Counted::States => split_by(earned.ids.iter().map(|id| id.0).collect()),
                    Counted::Steps | Counted::Time => earnings.push(earned),
                }
            }
            _ => {}
        }
    }
    Ok((numbers, earnings))
}

/// Whether a filter's value depends on how many states it is over, or on their variables.
fn counts_states(operator: FilterOperator) -> bool {
    use FilterOperator::*;
    !matches!(operator, Min | Max | ArgMin | ArgMax | Range | ForAll | Exists)
}
