//! The sparse structure that every solver works on: states, their choices, and the choices' targets.
//!
//! A chain has one choice in each state. Probabilities are not stored with the targets: few models
//! have many distinct distributions, so a choice names its [`Shape`], and a transition costs four bytes.

use std::ops::Range;

use probity_model::{ActionId, Fingerprint, Real, bits, ids};
use rustc_hash::FxHashMap;

use crate::prefetch::prefetch;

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

/// What choices have in common: the probabilities of their targets, in order, and their actions.
#[derive(Clone, Debug)]
pub struct Shape {
    entries: Range<u32>,
    accuracy: Accuracy,
    /// The action of each move in the choice. A chain's choice is the average of its moves.
    pub actions: Box<[Option<ActionId>]>,
}

/// The distinct shapes of a matrix.
#[derive(Clone, Debug)]
pub struct Shapes {
    shapes: Vec<Shape>,
    by_content: FxHashMap<Fingerprint, ShapeId>,
    entries: Vec<NumberId>,
    /// The entries as doubles.
    doubles: Vec<f64>,
    numbers: Numbers,
    /// The worst of the shapes that are in use.
    accuracy: Accuracy,
}

#[derive(Clone, Copy, Debug, Default)]
struct Accuracy {
    /// How far any double is from its probability, relatively.
    error: f64,
    is_irrational: bool,
}

/// Distinct numbers, each stored once.
#[derive(Clone, Debug, Default)]
pub struct Numbers {
    values: Vec<Real>,
    ids: FxHashMap<Real, NumberId>,
    bytes: usize,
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

    pub fn shapes(&self) -> &Shapes {
        &self.shapes
    }

    /// A choice's targets with their exact probabilities.
    pub fn entries(&self, choice: usize) -> impl Iterator<Item = (StateId, &Real)> {
        self.targets(choice).iter().copied().zip(self.shapes.probabilities(self.shape(choice)))
    }

    /// A choice's probabilities, as places in [`Shapes::numbers`].
    #[inline]
    pub fn weights(&self, choice: usize) -> &[NumberId] {
        &self.shapes.entries[self.shapes.range(self.shape(choice))]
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
        let shape = self.shapes.of(probabilities, None);
        self.push_shaped(shape, targets);
    }

    /// An empty matrix that knows these numbers by their ids.
    pub fn with_numbers(numbers: Numbers) -> Matrix {
        Matrix { shapes: Shapes::with_numbers(numbers), ..Matrix::default() }
    }

    /// Like [`Matrix::push_choice`], with numbers that the matrix knows.
    pub fn push_numbered(&mut self, entries: impl IntoIterator<Item = (StateId, NumberId)>) {
        let (targets, numbers): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        let shape = self.shapes.intern(numbers, vec![None]);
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

impl ShapeId {
    /// The loop of a state with no enabled move.
    pub const DEADLOCK: ShapeId = ShapeId(0);
    /// The loop of a state whose moves were not needed.
    pub const UNEXPLORED: ShapeId = ShapeId(1);
}

impl Default for Shapes {
    fn default() -> Shapes {
        Shapes::with_numbers(Numbers::default())
    }
}

impl Shapes {
    /// The least probability that floating-point solvers take.
    const LEAST_DOUBLE: f64 = 1e-290;

    fn with_numbers(mut numbers: Numbers) -> Shapes {
        let one = numbers.intern(Real::ONE);
        let shapes = vec![Shape { entries: 0..1, accuracy: Accuracy::default(), actions: Box::default() }; 2];
        Shapes {
            shapes,
            by_content: FxHashMap::default(),
            entries: vec![one],
            doubles: vec![1.0],
            numbers,
            accuracy: Accuracy::default(),
        }
    }

    pub fn get(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.index()]
    }

    #[inline]
    fn range(&self, id: ShapeId) -> Range<usize> {
        let entries = &self.shapes[id.index()].entries;
        entries.start as usize..entries.end as usize
    }

    #[inline]
    pub fn doubles(&self, id: ShapeId) -> &[f64] {
        &self.doubles[self.range(id)]
    }

    pub fn probabilities(&self, id: ShapeId) -> impl Iterator<Item = &Real> + Clone {
        self.entries[self.range(id)].iter().map(|&number| self.numbers.get(number))
    }

    /// How far any of [`Shapes::doubles`] is from the probability that it stands for, relatively.
    #[inline]
    pub fn error(&self) -> f64 {
        self.accuracy.error
    }

    pub fn numbers(&self) -> &Numbers {
        &self.numbers
    }

    pub fn is_exact(&self) -> bool {
        !self.accuracy.is_irrational
    }

    /// Counts these shapes' accuracy. One that no choice has must not rule out an arithmetic.
    pub(crate) fn take_into_use(&mut self, shapes: &[ShapeId]) {
        for run in shapes.chunk_by(|a, b| a == b) {
            let Accuracy { error, is_irrational } = self.shapes[run[0].index()].accuracy;
            self.accuracy = Accuracy {
                error: self.accuracy.error.max(error),
                is_irrational: self.accuracy.is_irrational | is_irrational,
            };
        }
    }

    pub(crate) fn of(&mut self, probabilities: Vec<Real>, action: Option<ActionId>) -> ShapeId {
        let numbers = probabilities.into_iter().map(|probability| self.numbers.intern(probability)).collect();
        self.intern(numbers, vec![action])
    }

    /// Two commands at once: each entry of the first, with each of the second.
    pub(crate) fn product(&mut self, first: ShapeId, second: ShapeId) -> ShapeId {
        let (left, right) = (self.entries[self.range(first)].to_vec(), self.entries[self.range(second)].to_vec());
        let mut known = FxHashMap::default();
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
        let numbers = pairs.map(|(a, b)| *known.entry((a, b)).or_insert_with(|| self.numbers.product(a, b))).collect();
        self.intern(numbers, self.get(first).actions.to_vec())
    }

    /// Equally likely moves as one choice.
    pub(crate) fn average(&mut self, moves: &[ShapeId]) -> ShapeId {
        let share = self.numbers.intern(crate::moves::share(1, moves.len()));
        let entries: Vec<NumberId> = moves.iter().flat_map(|&id| &self.entries[self.range(id)]).copied().collect();
        let mut known = FxHashMap::default();
        let numbers =
            entries.into_iter().map(|it| *known.entry(it).or_insert_with(|| self.numbers.product(it, share))).collect();
        self.intern(numbers, moves.iter().flat_map(|&id| &self.get(id).actions).copied().collect())
    }

    fn intern(&mut self, numbers: Vec<NumberId>, actions: Vec<Option<ActionId>>) -> ShapeId {
        let key = Fingerprint::of(&(&numbers, &actions));
        if let Some(&known) = self.by_content.get(&key) {
            return known;
        }
        let (mut known, mut accuracy) = (FxHashMap::default(), Accuracy::default());
        for &number in &numbers {
            let bounds = *known.entry(number).or_insert_with(|| self.numbers.get(number).bounds());
            let error = if bounds.lower < Shapes::LEAST_DOUBLE {
                f64::INFINITY
            } else {
                (bounds.upper - bounds.lower) / bounds.lower
            };
            accuracy.error = accuracy.error.max(error);
            accuracy.is_irrational |= self.numbers.get(number).exact().is_none();
            self.doubles.push(bounds.middle());
        }
        let entries = self.entries.len() as u32..self.doubles.len() as u32;
        self.entries.extend(numbers);
        self.shapes.push(Shape { entries, accuracy, actions: actions.into() });
        self.by_content.insert(key, ShapeId::new(self.shapes.len() - 1));
        ShapeId::new(self.shapes.len() - 1)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.shapes.len() * 120 + self.entries.len() * 12 + self.numbers.bytes()
    }
}

impl Numbers {
    pub fn intern(&mut self, value: Real) -> NumberId {
        *self.ids.entry(value).or_insert_with_key(|value| {
            self.bytes += 160 + value.exact().map_or(0, bits) / 4;
            self.values.push(value.clone());
            NumberId::new(self.values.len() - 1)
        })
    }

    pub fn get(&self, id: NumberId) -> &Real {
        &self.values[id.index()]
    }

    pub fn values(&self) -> &[Real] {
        &self.values
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn product(&mut self, first: NumberId, second: NumberId) -> NumberId {
        self.intern(crate::moves::both(self.get(first), self.get(second)))
    }
}
