//! Numbers packed states in the order in which they are first seen.
//!
//! Any number of threads may look states up while one at a time adds them. Growing needs them all to stop.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::layout::Width;
use crate::matrix::StateId;
use crate::{Budget, Stop, threads};

/// An open-addressing table. A slot holds the high half of a state's hash and its number plus one,
/// so a lookup rarely reads a state that is not the one sought, and growing reads none.
pub(crate) struct Store {
    width: usize,
    /// With room for more than `count`.
    states: Vec<AtomicU64>,
    slots: Vec<AtomicU64>,
    count: AtomicUsize,
}

/// What is known of the numbers of a list of states.
#[derive(Default)]
pub(crate) struct Lookup {
    pub ids: Vec<StateId>,
    /// The places in the list of those that were not found, each with the empty slot that ended its search.
    missing: Vec<(u32, u32)>,
    hashes: Vec<u32>,
    first_slots: Vec<u64>,
}

impl Lookup {
    /// The most states that adding them can make.
    pub fn missing_count(&self) -> usize {
        self.missing.len()
    }
}

impl Store {
    /// More states than this would overflow the table's 32-bit positions.
    const MOST_STATES: usize = 1 << 31;

    pub fn new(width: usize) -> Store {
        Store { width, states: Vec::new(), slots: zeros(1 << 10), count: AtomicUsize::new(0) }
    }

    pub fn len(&self) -> usize {
        self.count.load(Acquire)
    }

    pub fn bytes(&self) -> usize {
        8 * (self.states.len() + self.slots.len())
    }

    /// How many more states can be added before it has to grow.
    pub fn room(&self) -> usize {
        (self.states.len() / self.width).min(capacity(self.slots.len())) - self.len()
    }

    pub fn copy(&self, states: Range<usize>, out: &mut Vec<u64>) {
        out.clear();
        out.extend(self.states[states.start * self.width..states.end * self.width].iter().map(|it| it.load(Relaxed)));
    }

    pub fn into_states(self) -> Vec<u64> {
        let words = self.len() * self.width;
        let mut states: Vec<u64> = self.states.into_iter().map(AtomicU64::into_inner).collect();
        states.truncate(words);
        states.shrink_to_fit();
        states
    }

    pub fn look_up(&self, width: impl Width, states: &[u64], lookup: &mut Lookup) {
        let Lookup { ids, missing, hashes, first_slots } = lookup;
        hashes.clear();
        hashes.extend(states.chunks_exact(width.get()).map(hash));
        // No branch depends on these loads, so the processor waits for many at once.
        first_slots.clear();
        first_slots.extend(hashes.iter().map(|&hash| self.slots[home(hash, &self.slots)].load(Acquire)));
        ids.clear();
        missing.clear();
        let sought = states.chunks_exact(width.get()).zip(hashes.iter().zip(first_slots.iter())).enumerate();
        ids.extend(sought.map(|(place, (state, (&hash, &slot)))| {
            self.search(state, hash, home(hash, &self.slots), slot).unwrap_or_else(|position| {
                missing.push((place as u32, position as u32));
                StateId(0)
            })
        }));
    }

    /// Completes a lookup of `states`, for which there must be room. The table has not grown since.
    pub fn add_missing(&self, width: impl Width, states: &[u64], lookup: &mut Lookup) {
        let (width, mut count) = (width.get(), self.len());
        for &(place, position) in &lookup.missing {
            let (place, position) = (place as usize, position as usize);
            let (state, hash) = (&states[place * width..][..width], lookup.hashes[place]);
            let found = self.search(state, hash, position, self.slots[position].load(Relaxed));
            lookup.ids[place] = found.unwrap_or_else(|position| {
                self.states[count * width..][..width].iter().zip(state).for_each(|(to, &word)| to.store(word, Relaxed));
                count += 1;
                self.slots[position].store(u64::from(hash) << 32 | count as u64, Release);
                StateId::new(count - 1)
            });
        }
        self.count.store(count, Release);
    }

    /// The state's number, or else the first empty position. `slot` is what stands at `position`.
    #[inline(always)]
    fn search(&self, state: &[u64], hash: u32, mut position: usize, mut slot: u64) -> Result<StateId, usize> {
        while slot != 0 {
            let id = slot as u32 - 1;
            let stored = || self.states[id as usize * state.len()..][..state.len()].iter();
            if (slot >> 32) as u32 == hash && stored().zip(state).all(|(stored, &word)| stored.load(Relaxed) == word) {
                return Ok(StateId(id));
            }
            position = (position + 1) & (self.slots.len() - 1);
            slot = self.slots[position].load(Acquire);
        }
        Err(position)
    }

    /// Makes room for `more` states, in at most `bytes`. If the budget stops it, the table stays whole.
    pub fn grow(&mut self, more: usize, bytes: usize, budget: &Budget) -> Result<(), Stop> {
        let (count, mut size) = (self.len(), self.slots.len());
        let words = ((count + more + count / 4 + 64) * self.width).max(self.states.len());
        while count + more > capacity(size) {
            size *= if size < 1 << 18 && bytes > 64 << 20 { 4 } else { 2 };
        }
        let new_slots = if size > self.slots.len() { size } else { 0 };
        if count + more >= Store::MOST_STATES || 8 * (words + self.slots.len() + new_slots) > bytes {
            return Err(Stop::Memory);
        }
        if new_slots > 0 {
            self.slots = self.spread(size, budget)?;
        }
        self.states.reserve_exact(words - self.states.len());
        self.states.resize_with(words, AtomicU64::default);
        Ok(())
    }

    /// The slots in a larger table.
    ///
    /// The slots between two empty ones land between those positions, scaled. So threads that each take whole
    /// runs never write the same slot.
    fn spread(&self, size: usize, budget: &Budget) -> Result<Vec<AtomicU64>, Stop> {
        const PART: usize = 1 << 16;
        let (old, new) = (&self.slots, zeros(size));
        let at = |position: usize| old[position & (old.len() - 1)].load(Relaxed);
        let next_empty = |mut position: usize| {
            while at(position) != 0 {
                position += 1;
            }
            position
        };
        threads::for_each(budget.threads, (0..old.len()).step_by(PART), |start| {
            let run = next_empty(start)..next_empty(old.len().min(start + PART));
            let mut filled = [0; 256];
            for block in run.clone().step_by(filled.len()) {
                // Gathered without a branch, as whether a slot is empty cannot be predicted.
                let mut count = 0;
                for position in block..run.end.min(block + filled.len()) {
                    filled[count] = at(position);
                    count += usize::from(filled[count] != 0);
                }
                for &slot in &filled[..count] {
                    let mut position = home((slot >> 32) as u32, &new);
                    while new[position].load(Relaxed) != 0 {
                        position = (position + 1) & (size - 1);
                    }
                    new[position].store(slot, Relaxed);
                }
            }
            budget.check()
        })?;
        Ok(new)
    }
}

fn capacity(slots: usize) -> usize {
    slots / 8 * 5
}

fn zeros(count: usize) -> Vec<AtomicU64> {
    bytemuck::zeroed_vec(count)
}

#[inline]
fn home(hash: u32, slots: &[AtomicU64]) -> usize {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn add(store: &mut Store, states: &[u64], budget: &Budget) -> Result<Vec<StateId>, Stop> {
        let mut lookup = Lookup::default();
        store.grow(states.len(), usize::MAX, budget)?;
        store.look_up(1, states, &mut lookup);
        store.add_missing(1, states, &mut lookup);
        Ok(lookup.ids)
    }

    #[test]
    fn growing_on_several_threads_keeps_every_number() {
        let (mut store, budget) = (Store::new(1), Budget { threads: 3, ..Budget::default() });
        let states: Vec<u64> = (0..700_000).collect();
        states.chunks(50_000).for_each(|run| _ = add(&mut store, run, &budget).unwrap());
        assert!(add(&mut store, &states, &budget).unwrap().into_iter().eq((0..700_000).map(StateId)));
    }

    #[test]
    fn cancelled_growth_leaves_the_table_whole() {
        let (mut store, cancelled) = (Store::new(1), Budget::default());
        add(&mut store, &[7, 8, 7], &cancelled).unwrap();
        cancelled.progress.cancel();
        assert_eq!(store.grow(10_000, usize::MAX, &cancelled), Err(Stop::Cancelled));
        assert_eq!(add(&mut store, &[8, 9], &Budget::default()).unwrap(), [StateId(1), StateId(2)]);
    }
}
