//! The mass that a choice gives to each class of states. Masses are named by number, so equal ones compare at once.

use probity_engine::matrix::{Matrix, NumberId, Numbers, StateId};
use probity_model::{Mass, Rational, Real};
use rustc_hash::FxHashMap;

/// Classes in ascending order, each with a positive mass.
pub(crate) type Lifted = Vec<(u32, NumberId)>;

pub(crate) struct Masses {
    mass: Mass,
    numbers: Numbers,
    joined: FxHashMap<(NumberId, NumberId), NumberId>,
}

/// A matrix, with the numbers that its probabilities have in some [`Masses`].
pub(crate) struct Imported<'a> {
    matrix: &'a Matrix,
    numbers: Vec<NumberId>,
}

pub(crate) fn exact(value: &Real) -> &Rational {
    value.exact().expect("irrational models are refused")
}

impl Imported<'_> {
    /// A choice's entries as they come, each with its target's class.
    pub fn entries(&self, choice: usize, class_of: impl Fn(StateId) -> u32) -> Vec<(u32, NumberId)> {
        let entries = self.matrix.targets(choice).iter().zip(self.matrix.weights(choice));
        entries.map(|(&to, weight)| (class_of(to), self.numbers[weight.index()])).collect()
    }
}

impl Masses {
    pub fn new(mass: Mass) -> Masses {
        Masses { mass, numbers: Numbers::default(), joined: FxHashMap::default() }
    }

    pub fn import<'a>(&mut self, matrix: &'a Matrix) -> Imported<'a> {
        let values = matrix.shapes().numbers().values().iter();
        Imported { matrix, numbers: values.map(|value| self.numbers.intern(value.clone())).collect() }
    }

    pub fn get(&self, number: NumberId) -> &Rational {
        exact(self.numbers.get(number))
    }

    pub fn bytes(&self) -> usize {
        self.numbers.bytes() + 16 * self.joined.len()
    }

    pub fn numbers(&self) -> &Numbers {
        &self.numbers
    }

    pub fn number(&mut self, value: Real) -> NumberId {
        self.numbers.intern(value)
    }

    pub fn lift(&mut self, from: &Imported, choice: usize, class_of: impl Fn(StateId) -> u32) -> Lifted {
        self.merged(from.entries(choice, class_of))
    }

    /// From classes in any order, some of them repeated.
    pub fn merged(&mut self, mut lifted: Lifted) -> Lifted {
        lifted.sort_unstable();
        lifted.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 = if is_same { self.join(kept.1, next.1) } else { kept.1 };
            is_same
        });
        lifted
    }

    fn join(&mut self, first: NumberId, second: NumberId) -> NumberId {
        let Masses { mass, numbers, joined } = self;
        *joined.entry((first, second)).or_insert_with(|| {
            let (first, second) = (numbers.get(first), numbers.get(second));
            numbers.intern(match first.exact().zip(second.exact()) {
                Some((first, second)) => Real::Exact(mass.joined(first, second)),
                None => first.plus(second).expect("probabilities are finite"),
            })
        })
    }
}
