//! Names the commands behind a step between two states, by the reference semantics.

use std::collections::BTreeSet;

use probity_model::{ActionId, CommandId, FxIndexSet, Program, ProgramKind, Real};

use crate::matrix::StateId;
use crate::moves::{Move, both, moves, share};
use crate::space::StateSpace;

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub state: Vec<i64>,
    /// `None` for a path's first state.
    pub via: Option<Via>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Via {
    pub action: Option<ActionId>,
    /// Those of a chain's overlapping commands that lead to the same state.
    pub other_actions: Vec<Option<ActionId>>,
    /// Several where they synchronise, or where a chain's overlapping commands lead to one state. None in a deadlock.
    pub commands: Vec<CommandId>,
    /// For each command, the part of the probability that is due to it, rounded. `None` where that is all of it.
    pub shares: Vec<Option<f64>>,
    /// In a CTMC, that of this jump being the next. In an interval model, its interval.
    pub probability: Real,
}

/// The moves that make up a state's choice, which is counted within the state.
pub(crate) fn moves_of_choice(program: &Program, state: &[i64], choice: usize) -> Vec<Move> {
    let all = moves(program, state).unwrap_or_default();
    if program.kind.has_choices() { all.into_iter().skip(choice).take(1).collect() } else { all }
}

/// The commands behind one of the matrix's choices, in the order of the file.
pub fn commands_of_choice(space: &StateSpace, state: StateId, choice: usize) -> Vec<CommandId> {
    let taken = moves_of_choice(space.program(), &space.values(state), choice - space.matrix().choices(state).start);
    Vec::from_iter(BTreeSet::from_iter(taken.into_iter().flat_map(|it| it.commands)))
}

/// How moves that are equally likely, or that race, lead to a state.
pub(crate) fn via(program: &Program, moves: &[Move], to: &[i64]) -> Via {
    let scale = match program.kind {
        ProgramKind::Rates => {
            let exit = moves.iter().flat_map(|it| &it.outcomes).fold(Real::ZERO, |all, it| sum(&all, &it.probability));
            exit.reciprocal().unwrap_or(Real::ONE)
        }
        _ => share(1, moves.len().max(1)),
    };
    let mass = |taken: &Move| {
        let outcomes = taken.outcomes.iter().filter(|outcome| outcome.state == to);
        outcomes.map(|outcome| both(&outcome.probability, &scale)).reduce(|total, next| sum(&total, &next))
    };
    let leading: Vec<(&Move, Real)> = moves.iter().filter_map(|taken| Some((taken, mass(taken)?))).collect();
    let nothing = if moves.is_empty() { Real::ONE } else { Real::ZERO };
    let probability = leading.iter().fold(nothing, |total, (_, mass)| sum(&total, mass));
    let commands = BTreeSet::from_iter(leading.iter().flat_map(|(taken, _)| &taken.commands).copied());
    let share_of = |command: &CommandId| {
        let own = || leading.iter().filter(|(taken, _)| taken.commands.contains(command));
        (own().count() < leading.len()).then(|| {
            let mass = own().fold(Real::ZERO, |total, (_, mass)| sum(&total, mass));
            probability.reciprocal().map_or(0.0, |scale| both(&mass, &scale).bounds().middle().clamp(0.0, 1.0))
        })
    };
    let shares = commands.iter().map(share_of).collect();
    let mut actions = FxIndexSet::from_iter(leading.iter().map(|(taken, _)| taken.action)).into_iter();
    let action = actions.next().flatten();
    Via { action, other_actions: actions.collect(), commands: commands.into_iter().collect(), shares, probability }
}

/// The values of some targets of a choice, and the way to each.
pub(crate) fn steps_via(
    space: &StateSpace,
    state: StateId,
    choice: usize,
    targets: &[StateId],
) -> Vec<(Vec<i64>, Via)> {
    let taken = || moves_of_choice(space.program(), &space.values(state), choice - space.matrix().choices(state).start);
    let moves = if targets.is_empty() { Vec::new() } else { taken() };
    targets.iter().map(|&target| (space.values(target), via(space.program(), &moves, &space.values(target)))).collect()
}

pub(crate) fn sum(first: &Real, second: &Real) -> Real {
    first.plus(second).expect("probabilities are finite")
}

/// The steps of a path that no scheduler is given for: each by the first choice that makes it.
pub fn trace(program: &Program, states: &[Vec<i64>]) -> Vec<Step> {
    let step = |index: usize| {
        let via = index.checked_sub(1).map(|before| {
            let all = moves(program, &states[before]).unwrap_or_default();
            let first = all.iter().position(|it| it.outcomes.iter().any(|outcome| outcome.state == states[index]));
            via(
                program,
                first.filter(|_| program.kind.has_choices()).map_or(&all[..], |first| &all[first..=first]),
                &states[index],
            )
        });
        Step { state: states[index].clone(), via }
    };
    (0..states.len()).map(step).collect()
}

/// The path through these states, each of which is left by the choice beside it.
pub fn trace_choices(space: &StateSpace, taken: &[(StateId, usize)]) -> Vec<Step> {
    let first = taken.first().map(|&(state, _)| Step { state: space.values(state), via: None });
    let later = taken.windows(2).flat_map(|pair| steps_via(space, pair[0].0, pair[0].1, &[pair[1].0]));
    first.into_iter().chain(later.map(|(state, via)| Step { state, via: Some(via) })).collect()
}
