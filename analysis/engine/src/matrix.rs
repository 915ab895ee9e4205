//! The sparse structure that every solver works on: states, their choices, and the choices' targets.
//!
//! A chain has one choice in each state. Probabilities are not stored with the targets: few models
//! have many distinct distributions, so a choice names its [`Shape`], and a transition costs four bytes.

use std::ops::Range;

use probity_model::{Real, ids};

pub use crate::numbers::Numbers;
use crate::prefetch::prefetch;
pub use crate::shapes::{Label, Shape, Shapes};

ids! {
    StateId;
    ShapeId;
    /// A number in a [`Numbers`] table.
    NumberId;
}

/// Every state has a choice, and every choice a target. A target may occur twice in one choice.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(crate) choice_starts: Vec<u32>,
    pub(crate) entry_starts: Vec<u32>,
    pub(crate) choice_shapes: Vec<ShapeId>,
    pub(crate) targets: Vec<StateId>,
    pub(crate) shapes: Shapes,
}

impl Default for Matrix {
    fn default() -> Matrix {
        Matrix {
            choice_starts: vec![0],
            entry_starts: vec![0],
            choice_shapes: Vec::new(),
            targets: Vec::new(),
            shapes: Shapes::default(),
        }
    }
}

impl Matrix {
    pub fn state_count(&self) -> usize {
        self.choice_starts.len() - 1
    }

    pub fn choice_count(&self) -> usize {
        self.choice_shapes.len()
    }

    pub fn entry_count(&self) -> usize {
        self.targets.len()
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + use<> {
        (0..self.state_count() as u32).map(StateId)
    }

    #[inline]
    pub fn choices(&self, state: StateId) -> Range<usize> {
        self.choice_starts[state.index()] as usize..self.choice_starts[state.index() + 1] as usize
    }

    #[inline]
    pub fn targets(&self, choice: usize) -> &[StateId] {
        &self.targets[self.entry_starts[choice] as usize..self.entry_starts[choice + 1] as usize]
    }

    /// The targets of all the state's choices.
    #[inline]
    pub fn successors(&self, state: StateId) -> &[StateId] {
        let choices = self.choices(state);
        &self.targets[self.entry_starts[choices.start] as usize..self.entry_starts[choices.end] as usize]
    }

    /// The successors, with the start of their own rows fetched ahead.
    #[inline]
    pub(crate) fn successors_to_visit(&self, state: StateId) -> &[StateId] {
        let successors = self.successors(state);
        successors.iter().take(8).for_each(|next| prefetch(&self.choice_starts[next.index()]));
        successors
    }

    /// Fetches ahead for a walk through scattered states, of which these are still to come.
    #[inline]
    pub(crate) fn prefetch(&self, coming: &[StateId]) {
        // Each stage needs what the one before has fetched.
        if let Some(coming) = coming.first_chunk::<25>() {
            let first_choice = |state: StateId| self.choice_starts[state.index()] as usize;
            prefetch(&self.choice_starts[coming[24].index()]);
            prefetch(&self.entry_starts[first_choice(coming[16])]);
            prefetch(&self.choice_shapes[first_choice(coming[16])]);
            prefetch(&self.targets[self.entry_starts[first_choice(coming[8])] as usize]);
        }
    }

    #[inline]
    pub fn shape(&self, choice: usize) -> ShapeId {
        self.choice_shapes[choice]
    }

    /// Who picks in a state of a game.
    pub fn player(&self, state: StateId) -> Option<u32> {
        self.choices(state).find_map(|choice| self.shapes.get(self.shape(choice)).player)
    }

    pub fn shapes(&self) -> &Shapes {
        &self.shapes
    }

    /// A choice's targets with their exact probabilities.
    pub fn entries(&self, choice: usize) -> impl Iterator<Item = (StateId, &Real)> {
        self.targets(choice).iter().copied().zip(self.shapes.probabilities(self.shape(choice)))
    }

    /// A choice's probabilities, or in a CTMC its rates, as places in [`Shapes::numbers`].
    #[inline]
    pub fn weights(&self, choice: usize) -> &[NumberId] {
        self.shapes.weights(self.shape(choice))
    }

    /// A matrix with one state for each list of this one's choices, whose targets are renamed.
    pub(crate) fn selected<C: IntoIterator<Item = usize>>(
        &self,
        states: impl IntoIterator<Item = C>,
        rename: impl Fn(StateId) -> StateId,
    ) -> Matrix {
        let mut part = self.blank();
        for choices in states {
            for choice in choices {
                part.choice_shapes.push(self.shape(choice));
                part.targets.extend(self.targets(choice).iter().map(|&target| rename(target)));
                part.entry_starts.push(part.targets.len() as u32);
            }
            part.end_state();
        }
        part
    }

    /// Adds a choice to the state being built.
    pub fn push_choice(&mut self, entries: impl IntoIterator<Item = (StateId, Real)>) {
        let (targets, probabilities): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        let shape = self.shapes.of(probabilities, Label::default());
        self.push_shaped(shape, targets);
    }

    /// An empty matrix that knows these numbers by their ids.
    pub fn with_numbers(numbers: Numbers) -> Matrix {
        Matrix { shapes: Shapes::with_numbers(numbers), ..Matrix::default() }
    }

    /// Like [`Matrix::push_choice`], with numbers that the matrix knows.
    pub fn push_numbered(&mut self, entries: impl IntoIterator<Item = (StateId, NumberId)>) {
        let (targets, numbers): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        let shape = self.shapes.numbered(numbers);
        self.push_shaped(shape, targets);
    }

    /// An empty matrix that knows this one's shapes.
    pub fn blank(&self) -> Matrix {
        Matrix { shapes: self.shapes.clone(), ..Matrix::default() }
    }

    /// Adds a choice of a shape that the matrix knows.
    #[inline]
    pub fn push_shaped(&mut self, shape: ShapeId, targets: impl IntoIterator<Item = StateId>) {
        self.shapes.take_into_use(&[shape]);
        self.push_raw(shape, targets);
    }

    /// Adds a choice whose shape the caller will see to.
    #[inline]
    pub(crate) fn push_raw(&mut self, shape: ShapeId, targets: impl IntoIterator<Item = StateId>) {
        self.choice_shapes.push(shape);
        self.targets.extend(targets);
        self.entry_starts.push(self.targets.len() as u32);
    }

    /// Ends the state being built.
    pub fn end_state(&mut self) {
        self.choice_starts.push(self.choice_count() as u32);
    }

    pub fn bytes(&self) -> usize {
        4 * (self.choice_starts.len() + 2 * self.entry_starts.len() + self.targets.len()) + self.shapes.bytes()
    }
}
