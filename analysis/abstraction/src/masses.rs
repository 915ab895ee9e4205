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

/// A matrix whose probabilities are all exact, with their numbers in some [`Masses`].
pub(crate) struct Imported<'a> {
    matrix: &'a Matrix,
    numbers: Vec<NumberId>,
}

pub(crate) fn exact(value: &Real) -> &Rational {
    value.exact().expect("irrational models are refused")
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

    pub fn lift(&mut self, from: &Imported, choice: usize, class_of: impl Fn(StateId) -> u32) -> Lifted {
        let entries = from.matrix.targets(choice).iter().zip(from.matrix.weights(choice));
        let mut lifted: Lifted = entries.map(|(&to, weight)| (class_of(to), from.numbers[weight.index()])).collect();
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
            numbers.intern(Real::Exact(mass.joined(exact(numbers.get(first)), exact(numbers.get(second)))))
        })
    }
}
