//! Numbers packed states in the order in which they are first seen.

use crate::matrix::StateId;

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

    /// Appends the number of each of `states` to `ids`.
    pub fn intern(&mut self, states: &[u64], ids: &mut Vec<StateId>) {
        let width = self.width;
        for run in states.chunks(width * 4096) {
            while (self.count + run.len() / width) * 8 > self.slots.len() * 5 {
                self.grow();
            }
            self.hashes.clear();
            self.hashes.extend(run.chunks_exact(width).map(hash));
            for (index, state) in run.chunks_exact(width).enumerate() {
                ids.push(self.find_or_add(state, self.hashes[index]));
            }
        }
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline]
    fn find_or_add(&mut self, state: &[u64], hash: u32) -> StateId {
        let mut position = self.home(hash);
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

    fn grow(&mut self) {
        let doubled = vec![0; self.slots.len() * 2];
        for slot in std::mem::replace(&mut self.slots, doubled).into_iter().filter(|&slot| slot != 0) {
            let mut position = self.home((slot >> 32) as u32);
            while self.slots[position] != 0 {
                position = (position + 1) & (self.slots.len() - 1);
            }
            self.slots[position] = slot;
        }
    }
}

#[inline]
fn hash(state: &[u64]) -> u32 {
    let fold = |sum: u64, &word: &u64| {
        let product = u128::from(sum ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    (state.iter().fold(0x243f_6a88_85a3_08d3, fold).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}
