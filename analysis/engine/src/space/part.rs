//! A few chosen states of a program, explored by the reference semantics.

use std::sync::Arc;

use probity_model::{Expr, FxIndexSet, Program, ProgramKind};

use super::layout::Layout;
use super::{Scope, StateSpace, shortest_path};
use crate::matrix::{Label, Matrix, ShapeId, StateId};
use crate::moves::affordable;
use crate::{Budget, Failure, Fault, Meter};

pub fn initial_states(program: &Arc<Program>, budget: &Budget) -> Result<Vec<Vec<i64>>, Failure> {
    if let probity_model::Initial::State(only) = &program.initial {
        return Ok(vec![only.clone()]);
    }
    let space = StateSpace::build(program.clone(), &Scope { stop: Expr::literal(true), horizon: Some(0) }, budget)?;
    Ok(space.initial_states().map(|state| space.values(state)).collect())
}

impl StateSpace {
    /// Of a plain DTMC or MDP, the states that are reached through those that `is_expanded` accepts. The others only loop.
    pub fn part(
        program: Arc<Program>,
        is_expanded: impl Fn(&[i64]) -> bool,
        meter: &mut Meter,
    ) -> Result<StateSpace, Failure> {
        let mut states = FxIndexSet::from_iter(initial_states(&program, meter.budget())?);
        let (initial_count, mut matrix) = (states.len(), Matrix::default());
        while let Some(state) = states.get_index(matrix.state_count()).cloned() {
            let (own, is_expanded) = (StateId::new(matrix.state_count()), is_expanded(&state));
            meter.fits(matrix.bytes() + states.len() * (80 + 16 * state.len()))?;
            let all =
                if is_expanded { affordable(&program, &state, meter)? } else { Ok(Vec::new()) }.map_err(|fault| {
                    let path =
                        shortest_path(&matrix, initial_count, own).into_iter().map(|it| states[it.index()].clone());
                    Fault { path: path.collect(), ..fault }
                })?;
            if all.is_empty() {
                matrix.push_shaped(if is_expanded { ShapeId::DEADLOCK } else { ShapeId::UNEXPLORED }, [own]);
            }
            for group in all.chunks(if program.kind == ProgramKind::Chain { all.len().max(1) } else { 1 }) {
                let shapes = group.iter().map(|it| {
                    let label = Label { action: it.action, player: None };
                    matrix.shapes.of(it.outcomes.iter().map(|outcome| outcome.probability.clone()).collect(), label)
                });
                let shapes: Vec<ShapeId> = shapes.collect();
                let (shape, outcomes) = (matrix.shapes.average(&shapes), group.iter().flat_map(|it| &it.outcomes));
                matrix.push_shaped(shape, outcomes.map(|it| StateId::new(states.insert_full(it.state.clone()).0)));
            }
            matrix.end_state();
        }
        let layout = Layout::new(&program);
        let states = states.into_iter().flat_map(|state| layout.pack(state)).collect();
        Ok(StateSpace { program, layout, states, initial_count, matrix, normalised: Vec::new() })
    }
}
