//! What the graph of a strongly connected system decides: its end components, and the unknowns that
//! are 0, 1 or infinite.
//!
//! Once the end components are collapsed, a scheduler either leaves the system almost surely or earns
//! without bound. The equations then have one solution, which iteration reaches from any start; that
//! is what makes an inductive lower bound sound (Haddad and Monmege, 2018; Baier et al., 2017).

use probity_model::Direction;

use super::number::Number;
use super::system::{Aim, System};
use crate::graph::{DecisionGraph, Predecessors, end_components, trap};
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// The sets of unknowns that have one value because a scheduler moves among them as it likes: at any
/// price if it maximises, and for free if it minimises.
pub(super) fn collapsible<N: Number>(
    system: &System<N>,
    direction: Direction,
    meter: &mut Meter,
) -> Result<Vec<Vec<StateId>>, Stop> {
    let equations = &system.equations;
    let rows = 0..equations.choice_count();
    if equations.is_chain() {
        return Ok(if rows.into_iter().any(|row| equations.leaves(row)) {
            Vec::new()
        } else {
            vec![equations.states().collect()]
        });
    }
    let stays =
        |row: usize| !equations.leaves(row) && (direction == Direction::Max || system.constants[row] == N::ZERO);
    let mut allowed: Vec<bool> = rows.map(stays).collect();
    if !allowed.contains(&true) {
        return Ok(Vec::new());
    }
    end_components(equations, &mut allowed, meter)
}

/// The value of each unknown that the graph decides, if there is one. Nothing is left to collapse.
pub(super) fn decided<N: Number>(system: &System<N>, aim: Aim) -> Option<Vec<Option<N>>> {
    let equations = &system.equations;
    let (count, rows) = (equations.state_count(), || 0..equations.choice_count());
    let is_zero = |row: usize| system.constants[row] == N::ZERO;
    let is_finite = |row: usize| system.constants[row] != N::INFINITY;
    let is_one = |row: usize| !system.falls_short[row];

    // Every unknown can reach every row, so what holds for all schedulers holds for all unknowns or none.
    match aim.direction {
        _ if rows().all(is_zero) && rows().any(|row| equations.leaves(row)) => return Some(vec![Some(N::ZERO); count]),
        _ if aim.is_probability && rows().all(is_one) => return Some(vec![Some(N::ONE); count]),
        Direction::Max if !rows().all(is_finite) => return Some(vec![Some(N::INFINITY); count]),
        _ if equations.is_chain() => return None,
        _ => {}
    }

    let mut values = vec![None; count];
    let mut set = |members: Vec<bool>, wanted: bool, value: N| {
        values
            .iter_mut()
            .zip(members)
            .filter(|(_, member)| *member == wanted)
            .for_each(|(slot, _)| *slot = Some(value.clone()));
    };
    // A scheduler that keeps to such rows has to leave by one.
    let keeping_to = |is_allowed: &dyn Fn(usize) -> bool| {
        let may_leave = rows().any(|row| is_allowed(row) && equations.leaves(row));
        if may_leave { trap(equations, &mut rows().map(is_allowed).collect::<Vec<_>>()) } else { Vec::new() }
    };
    match aim.direction {
        Direction::Max if aim.is_probability => set(keeping_to(&is_one), true, N::ONE),
        Direction::Max => {}
        Direction::Min => {
            set(keeping_to(&is_zero), true, N::ZERO);
            if !rows().all(is_finite) || !rows().any(|row| equations.leaves(row)) {
                set(
                    Predecessors::new(equations)
                        .almost_sure(rows().map(is_finite).collect(), |row| equations.leaves(row)),
                    false,
                    N::INFINITY,
                );
            }
        }
    }
    values.iter().any(Option::is_some).then_some(values)
}
