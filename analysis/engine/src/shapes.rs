//! The distinct distributions of a [`Matrix`](crate::matrix::Matrix), exactly and as doubles.

use std::ops::Range;
use std::sync::OnceLock;

use probity_model::{ActionId, Bounds, Fingerprint, Real};
use rustc_hash::FxHashMap;

use crate::matrix::{NumberId, Numbers, ShapeId};
use crate::moves::{both, share};

/// What choices have in common: the probabilities of their targets, in order, and their actions.
#[derive(Clone, Debug)]
pub struct Shape {
    entries: Range<u32>,
    accuracy: Accuracy,
    /// The action of each move in the choice. A chain's choice is the average of its moves.
    pub actions: Box<[Option<ActionId>]>,
    /// Who may pick it, in a game.
    pub player: Option<u32>,
    form: Form,
}

/// What a shape's entries are.
#[derive(Clone, Debug, Default)]
enum Form {
    #[default]
    Probabilities,
    /// The low ends of intervals, which have these high ends. No solver can weigh them as they are.
    Intervals(Box<[NumberId]>),
    /// Rates. The doubles are the probabilities of the first jump.
    Race(Box<Race>),
}

#[derive(Clone, Debug)]
struct Race {
    /// The sum of the rates, within the shape's error.
    exit: f64,
    /// How many entries each move has.
    lengths: Box<[u32]>,
    /// Dividing exactly would take longer than all the rest of exploring, and few checks need it.
    probabilities: OnceLock<Box<[Real]>>,
}

/// What a move is known by.
#[derive(Clone, Copy, Default)]
pub struct Label {
    pub action: Option<ActionId>,
    pub player: Option<u32>,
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
    /// Whether intervals were merged into a row that admits more than their commands do.
    is_loosened: bool,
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

    pub(crate) fn with_numbers(mut numbers: Numbers) -> Shapes {
        let one = numbers.intern(Real::ONE);
        let (accuracy, actions, player, form) = Default::default();
        let shapes = vec![Shape { entries: 0..1, accuracy, actions, player, form }; 2];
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

    #[inline]
    pub(crate) fn weights(&self, id: ShapeId) -> &[NumberId] {
        &self.entries[self.range(id)]
    }

    /// The probabilities, rates or low ends, as the model has them.
    pub(crate) fn written(&self, id: ShapeId) -> impl Iterator<Item = &Real> + Clone {
        self.weights(id).iter().map(|&number| self.numbers.get(number))
    }

    pub fn probabilities(&self, id: ShapeId) -> impl Iterator<Item = &Real> + Clone {
        let divided = if let Form::Race(race) = &self.get(id).form {
            &race.probabilities.get_or_init(|| {
                let scale = self.exit_rate(id).reciprocal().unwrap_or(Real::Within(Bounds::ANYTHING));
                self.written(id).map(|rate| both(rate, &scale)).collect()
            })[..]
        } else {
            &[]
        };
        divided.iter().chain(self.written(id).skip(divided.len()))
    }

    pub(crate) fn has_intervals(&self, id: ShapeId) -> bool {
        matches!(self.get(id).form, Form::Intervals(_))
    }

    pub(crate) fn has_rates(&self, id: ShapeId) -> bool {
        matches!(self.get(id).form, Form::Race(_))
    }

    /// The high end of each entry, which is the entry itself where it is no interval.
    pub fn high_ends(&self, id: ShapeId) -> &[NumberId] {
        if let Form::Intervals(ends) = &self.get(id).form { ends } else { self.weights(id) }
    }

    /// How often a CTMC's state jumps, to itself too. A deadlock's loop has the rate one.
    pub fn exit_rate(&self, id: ShapeId) -> Real {
        total(self.written(id))
    }

    /// That rate, within [`Shapes::error`].
    #[inline]
    pub(crate) fn exit_double(&self, id: ShapeId) -> f64 {
        if let Form::Race(race) = &self.get(id).form { race.exit } else { 1.0 }
    }

    /// How often a CTMC's state takes a move with this action.
    pub(crate) fn rate_of(&self, id: ShapeId, action: Option<ActionId>) -> Real {
        let Form::Race(race) = &self.get(id).form else { return Real::ZERO };
        let moves = self.get(id).actions.iter().zip(&race.lengths);
        let is_counted = moves.flat_map(|(own, &length)| std::iter::repeat_n(*own == action, length as usize));
        total(self.written(id).zip(is_counted).filter(|it| it.1).map(|it| it.0))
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

    /// Whether some row's intervals were multiplied or averaged end by end.
    pub fn is_loosened(&self) -> bool {
        self.accuracy.is_loosened
    }

    /// The same shapes, with none of them in use.
    pub(crate) fn unused(&self) -> Shapes {
        Shapes { accuracy: Accuracy::default(), ..self.clone() }
    }

    /// Counts these shapes' accuracy. One that no choice has must not rule out an arithmetic.
    pub(crate) fn take_into_use(&mut self, shapes: &[ShapeId]) {
        for run in shapes.chunk_by(|a, b| a == b) {
            self.accuracy = self.accuracy.worse(self.shapes[run[0].index()].accuracy);
        }
    }

    pub(crate) fn of(&mut self, probabilities: Vec<Real>, label: Label) -> ShapeId {
        self.between(probabilities, None, label)
    }

    /// With `most`, the entries are intervals.
    pub(crate) fn between(&mut self, least: Vec<Real>, most: Option<Vec<Real>>, label: Label) -> ShapeId {
        let mut number = |all: Vec<Real>| all.into_iter().map(|it| self.numbers.intern(it)).collect();
        let ends = (number(least), most.map(number));
        self.intern(ends, vec![label.action], label.player)
    }

    pub(crate) fn numbered(&mut self, numbers: Vec<NumberId>) -> ShapeId {
        self.intern((numbers, None), vec![None], None)
    }

    /// Two commands at once: each entry of the first, with each of the second.
    pub(crate) fn product(&mut self, first: ShapeId, second: ShapeId) -> ShapeId {
        let ends = self.combined(&[first, second], |sides, numbers| {
            let mut known = FxHashMap::default();
            let pairs = sides[0].iter().flat_map(|&a| sides[1].iter().map(move |&b| (a, b)));
            pairs.map(|(a, b)| *known.entry((a, b)).or_insert_with(|| numbers.product(a, b))).collect()
        });
        let is_loosened = ends.1.is_some() && [first, second].iter().all(|&it| self.range(it).len() > 1);
        let product = self.intern(ends, self.get(first).actions.to_vec(), self.get(first).player);
        self.inherit(product, &[first, second], is_loosened)
    }

    /// Equally likely moves as one choice.
    pub(crate) fn average(&mut self, moves: &[ShapeId]) -> ShapeId {
        let share = self.numbers.intern(share(1, moves.len()));
        let ends = self.combined(moves, |all, numbers| {
            let mut known = FxHashMap::default();
            all.iter().flatten().map(|&it| *known.entry(it).or_insert_with(|| numbers.product(it, share))).collect()
        });
        let is_loosened = moves.iter().filter(|&&it| self.has_intervals(it) && self.range(it).len() > 1).count() > 1;
        let average = self.intern(ends, self.actions_of(moves), None);
        self.inherit(average, moves, is_loosened)
    }

    fn inherit(&mut self, whole: ShapeId, parts: &[ShapeId], is_loosened: bool) -> ShapeId {
        let is_loosened = is_loosened || parts.iter().any(|&it| self.get(it).accuracy.is_loosened);
        self.shapes[whole.index()].accuracy.is_loosened |= is_loosened;
        whole
    }

    /// The moves of a CTMC's state, whose entries are rates, as one choice.
    pub(crate) fn race(&mut self, moves: &[ShapeId]) -> ShapeId {
        let key = Fingerprint::of(&moves);
        if let Some(&known) = self.by_content.get(&key) {
            return known;
        }
        let (start, mut accuracy) = (self.entries.len(), Accuracy::default());
        for &id in moves {
            self.doubles.extend_from_within(self.range(id));
            self.entries.extend_from_within(self.range(id));
            accuracy = accuracy.worse(self.get(id).accuracy);
        }
        let (count, exit) = (self.entries.len() - start, self.doubles[start..].iter().sum::<f64>());
        self.doubles[start..].iter_mut().for_each(|rate| *rate /= exit);
        // The error of a rate and of the sum, of the additions and the division, and room for their products.
        accuracy.error = match self.doubles[start..].iter().all(|&it| it >= Shapes::LEAST_DOUBLE) {
            true => 2.01 * accuracy.error + (count + 1) as f64 * f64::EPSILON,
            false => f64::INFINITY,
        };
        let lengths = moves.iter().map(|&id| self.range(id).len() as u32).collect();
        let form = Form::Race(Box::new(Race { exit, lengths, probabilities: OnceLock::new() }));
        let (entries, actions) = (start as u32..self.entries.len() as u32, self.actions_of(moves).into());
        self.add(key, Shape { entries, accuracy, actions, player: None, form })
    }

    fn actions_of(&self, moves: &[ShapeId]) -> Vec<Option<ActionId>> {
        moves.iter().flat_map(|&id| &self.get(id).actions).copied().collect()
    }

    /// Applies `combine` to the shapes' entries, and to their high ends if any has intervals.
    fn combined(
        &mut self,
        shapes: &[ShapeId],
        combine: impl Fn(&[Vec<NumberId>], &mut Numbers) -> Vec<NumberId>,
    ) -> (Vec<NumberId>, Option<Vec<NumberId>>) {
        let least: Vec<_> = shapes.iter().map(|&id| self.weights(id).to_vec()).collect();
        let has_intervals = shapes.iter().any(|&id| self.has_intervals(id));
        let most = has_intervals.then(|| Vec::from_iter(shapes.iter().map(|&id| self.high_ends(id).to_vec())));
        (combine(&least, &mut self.numbers), most.map(|most| combine(&most, &mut self.numbers)))
    }

    fn intern(
        &mut self,
        (numbers, most): (Vec<NumberId>, Option<Vec<NumberId>>),
        actions: Vec<Option<ActionId>>,
        player: Option<u32>,
    ) -> ShapeId {
        let key = Fingerprint::of(&(usize::MAX, &numbers, &most, &actions, player));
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
        if most.is_some() {
            accuracy = Accuracy { error: f64::INFINITY, is_irrational: true, ..accuracy };
        }
        let form = most.map_or(Form::Probabilities, |most| Form::Intervals(most.into()));
        self.add(key, Shape { entries, accuracy, actions: actions.into(), player, form })
    }

    fn add(&mut self, key: Fingerprint, shape: Shape) -> ShapeId {
        self.shapes.push(shape);
        self.by_content.insert(key, ShapeId::new(self.shapes.len() - 1));
        ShapeId::new(self.shapes.len() - 1)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.shapes.len() * 200 + self.entries.len() * 20 + self.numbers.bytes()
    }
}

impl Accuracy {
    fn worse(self, other: Accuracy) -> Accuracy {
        Accuracy {
            error: self.error.max(other.error),
            is_irrational: self.is_irrational | other.is_irrational,
            is_loosened: self.is_loosened | other.is_loosened,
        }
    }
}

fn total<'a>(terms: impl Iterator<Item = &'a Real>) -> Real {
    terms.fold(Real::ZERO, |sum, term| sum.plus(term).expect("rates are finite"))
}
