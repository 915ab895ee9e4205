//! A table of exact numbers, so that probabilities and rewards can be stored and compared by id.

use probity_model::{Real, bits};
use rustc_hash::FxHashMap;

use crate::matrix::NumberId;
use crate::moves::both;

/// Distinct numbers, each stored once.
#[derive(Clone, Debug, Default)]
pub struct Numbers {
    values: Vec<Real>,
    ids: FxHashMap<Real, NumberId>,
    bytes: usize,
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

    pub(crate) fn product(&mut self, first: NumberId, second: NumberId) -> NumberId {
        self.intern(both(self.get(first), self.get(second)))
    }
}
