//! A structure or a program's state space, in the one form that the relations compare.

use probity_engine::arena::Moves;
use probity_engine::evidence::commands_of_choice;
use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::matrix::{Matrix, StateId};
use probity_engine::space::StateSpace;
use probity_engine::structures::Field;
use probity_engine::{Failure, Fault, Meter};
use probity_model::{Belief, EvalError, Expr, Side, Site, Structure, Truth};

use crate::Point;

pub struct System<'a> {
    source: Source<'a>,
    /// For each state, one for each label that is compared.
    beliefs: Vec<Belief>,
    label_count: usize,
}

enum Source<'a> {
    Structure(&'a Structure, Box<Field>),
    Space(&'a StateSpace, Moves),
}

impl<'a> System<'a> {
    /// The structure has all of `labels`.
    pub fn of_structure(structure: &'a Structure, labels: &[String], meter: &mut Meter) -> Result<Self, Failure> {
        let place = |label| structure.labels.iter().position(|own| own == label).expect("the labels were compared");
        let places: Vec<usize> = labels.iter().map(place).collect();
        let beliefs = structure.states.iter().flat_map(|state| places.iter().map(|&place| state.beliefs[place]));
        let source = Source::Structure(structure, Box::new(Field::new(structure, meter)?));
        Ok(System { source, beliefs: beliefs.collect(), label_count: labels.len() })
    }

    /// The space is whole.
    pub fn of_space(space: &'a StateSpace, labels: &[Expr], meter: &Meter) -> Result<Self, Failure> {
        let solutions = Solutions::default();
        let mut checker = Checker::new(space, &solutions, Arithmetic::Exact, meter.clone());
        let truths = labels.iter().map(|label| checker.truths(label)).collect::<Result<Vec<_>, _>>()?;
        if truths.iter().any(|truths| truths.contains(&Truth::Unknown)) {
            return Err(Fault::new(Site::Property, EvalError::Undecided).into());
        }
        let belief = |truth: Truth| if truth == Truth::True { Belief::TRUE } else { Belief::FALSE };
        let beliefs = (0..space.state_count()).flat_map(|state| truths.iter().map(move |it| belief(it[state])));
        let source = Source::Space(space, Moves::one_for_each_state(space.matrix()));
        Ok(System { source, beliefs: beliefs.collect(), label_count: labels.len() })
    }

    pub fn matrix(&self) -> &Matrix {
        match &self.source {
            Source::Structure(_, field) => &field.matrix,
            Source::Space(space, _) => space.matrix(),
        }
    }

    pub(crate) fn moves(&self) -> &Moves {
        match &self.source {
            Source::Structure(_, field) => &field.moves,
            Source::Space(_, moves) => moves,
        }
    }

    pub(crate) fn structure(&self) -> Option<&'a Structure> {
        if let Source::Structure(structure, _) = self.source { Some(structure) } else { None }
    }

    pub(crate) fn initial_states(&self) -> Vec<StateId> {
        match &self.source {
            Source::Structure(structure, _) => vec![StateId(structure.initial)],
            Source::Space(space, _) => space.initial_states().collect(),
        }
    }

    pub(crate) fn beliefs(&self, state: StateId) -> &[Belief] {
        &self.beliefs[state.index() * self.label_count..][..self.label_count]
    }

    pub(crate) fn is_must(&self, state: StateId, choice: usize) -> bool {
        let Source::Structure(structure, field) = &self.source else { return true };
        let transitions = &structure.states[state.index()].transitions;
        field.origins[choice].is_some_and(|origin| transitions[origin.transition as usize].is_must)
    }

    pub(crate) fn point(&self, state: StateId) -> Point {
        match &self.source {
            Source::Structure(..) => Point::State(state.0),
            Source::Space(space, _) => Point::Values(space.values(state)),
        }
    }

    /// Where a choice is written. A deadlock's loop is written nowhere.
    pub(crate) fn sites(&self, side: Side, state: StateId, choice: usize) -> Vec<Site> {
        match &self.source {
            Source::Structure(_, field) => {
                field.origins[choice].iter().map(|origin| Site::Transition(side, state.0, origin.transition)).collect()
            }
            Source::Space(space, _) => {
                commands_of_choice(space, state, choice).into_iter().map(Site::Command).collect()
            }
        }
    }
}
