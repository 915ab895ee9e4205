//! Numbers packed states in the order in which they are first seen.

use std::convert::Infallible;

use crate::matrix::StateId;
use crate::{Budget, Stop};

/// An open-addressing table. A slot holds the high half of a state's hash and its number plus one,
/// so a lookup rarely reads a state that is not the one sought, and growing reads none.
pub(crate) struct Store {
    width: usize,
    pub states: Vec<u64>,
    slots: Vec<u64>,
    count: usize,
    hashes: Vec<u32>,
}

impl Store {
    /// More states than this would overflow the table's 32-bit positions.
    pub const MOST_STATES: usize = 1 << 31;

    pub fn new(width: usize) -> Store {
        Store { width, states: Vec::new(), slots: vec![0; 1 << 10], count: 0, hashes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// Counts the larger table that is needed next, too.
    pub fn bytes(&self) -> usize {
        8 * (self.states.len() + self.slots.len().max(4 * self.count))
    }

    /// Grows ahead of `more` states, since a large table takes too long to grow for a cancellation to wait.
    pub fn reserve(&mut self, more: usize, budget: &Budget) -> Result<(), Stop> {
        self.make_room(more.min(self.count / 8), || budget.check())
    }

    /// Appends the number of each of `states` to `ids`.
    pub fn intern(&mut self, states: &[u64], ids: &mut Vec<StateId>) {
        let width = self.width;
        for run in states.chunks(width * 4096) {
            let Ok(()) = self.make_room(run.len() / width, || Ok::<_, Infallible>(()));
            self.hashes.clear();
            self.hashes.extend(run.chunks_exact(width).map(hash));
            for (index, state) in run.chunks_exact(width).enumerate() {
                ids.push(self.find_or_add(state, self.hashes[index]));
            }
        }
    }

    #[inline]
    fn find_or_add(&mut self, state: &[u64], hash: u32) -> StateId {
        let mut position = home(hash, &self.slots);
        loop {
            let slot = self.slots[position];
            if slot == 0 {
                self.states.extend_from_slice(state);
                self.count += 1;
                self.slots[position] = u64::from(hash) << 32 | self.count as u64;
                return StateId::new(self.count - 1);
            }
            let id = slot as u32 - 1;
            if (slot >> 32) as u32 == hash && self.states[id as usize * state.len()..][..state.len()].iter().eq(state) {
                return StateId(id);
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// If `poll` stops it, the table stays whole.
    fn make_room<E>(&mut self, more: usize, poll: impl Fn() -> Result<(), E>) -> Result<(), E> {
        while (self.count + more) * 8 > self.slots.len() * 5 {
            let mut doubled = vec![0; self.slots.len() * 2];
            for part in self.slots.chunks(1 << 16) {
                poll()?;
                for &slot in part.iter().filter(|&&slot| slot != 0) {
                    let mut position = home((slot >> 32) as u32, &doubled);
                    while doubled[position] != 0 {
                        position = (position + 1) & (doubled.len() - 1);
                    }
                    doubled[position] = slot;
                }
            }
            self.slots = doubled;
        }
        Ok(())
    }
}

#[inline]
fn home(hash: u32, slots: &[u64]) -> usize {
    ((u64::from(hash) * slots.len() as u64) >> 32) as usize
}

#[inline]
fn hash(state: &[u64]) -> u32 {
    let fold = |sum: u64, &word: &u64| {
        let product = u128::from(sum ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    (state.iter().fold(0x243f_6a88_85a3_08d3, fold).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}
