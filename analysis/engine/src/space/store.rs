//! Numbers packed states in the order in which they are first seen.
//!
//! Any number of threads may look states up while one at a time adds them. They may also share the
//! work of growing, which takes effect once they have all let go.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::layout::Width;
use crate::matrix::StateId;
use crate::prefetch::prefetch;
use crate::{Budget, Stop};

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
    stops: Vec<u32>,
}

/// A larger table in the making.
pub(crate) struct Growth {
    /// Empty where only the states need room.
    slots: Vec<AtomicU64>,
    words: usize,
    /// The first of the old slots that no thread has taken.
    next: AtomicUsize,
}

/// How many slots a thread moves at a time. A table of one part stays in the cache.
const PART: usize = 1 << 16;
/// The slots in a line of the cache. In a larger table a search starts at the first, and so rarely needs a second line.
const LINE: usize = 8;

impl Lookup {
    pub fn clear(&mut self) {
        self.hashes.clear();
    }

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

    /// A lookup is good while this stays the same.
    pub fn size(&self) -> usize {
        self.slots.len()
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

    /// Adds `states` to those that the lookup is for, and has the processor fetch their slots in the meantime.
    #[inline]
    pub fn announce(&self, width: impl Width, states: &[u64], lookup: &mut Lookup) {
        for hash in states.chunks_exact(width.get()).map(hash) {
            prefetch(&self.slots[home(hash, &self.slots)]);
            lookup.hashes.push(hash);
        }
    }

    /// `states` are the first of those announced.
    pub fn look_up(&self, width: impl Width, states: &[u64], lookup: &mut Lookup) {
        let Lookup { ids, missing, hashes, stops } = lookup;
        // The slots are here by now, and name the states that will have to be compared.
        stops.clear();
        stops.extend(hashes.iter().map(|&hash| {
            if self.slots.len() <= PART {
                return home(hash, &self.slots) as u32;
            }
            let (position, slot) = self.first_stop(hash);
            prefetch(&self.states[(slot as u32).saturating_sub(1) as usize * width.get()]);
            position as u32
        }));
        ids.clear();
        missing.clear();
        let sought = states.chunks_exact(width.get()).zip(hashes.iter().zip(stops.iter())).enumerate();
        ids.extend(sought.map(|(place, (state, (&hash, &stop)))| {
            self.search(state, hash, stop as usize).unwrap_or_else(|position| {
                missing.push((place as u32, position as u32));
                StateId(0)
            })
        }));
    }

    /// The first slot in the hash's line that is empty or has that hash, or else the last. Takes no branch.
    #[inline(always)]
    fn first_stop(&self, hash: u32) -> (usize, u64) {
        let start = home(hash, &self.slots);
        let line = &self.slots[start..start + LINE];
        let is_stop = |slot: u64| u32::from((slot == 0) | ((slot >> 32) as u32 == hash));
        let stops = (0..LINE - 1).fold(1 << (LINE - 1), |stops, at| stops | is_stop(line[at].load(Relaxed)) << at);
        let at = stops.trailing_zeros() as usize % LINE;
        (start + at, line[at].load(Relaxed))
    }

    /// Numbers any states, growing as it must.
    pub fn add(&mut self, states: &[u64], lookup: &mut Lookup, budget: &Budget) -> Result<(), Stop> {
        if self.room() < states.len() / self.width {
            let growth = self.plan(states.len() / self.width, 0, budget)?;
            self.spread(&growth, budget)?;
            self.adopt(growth);
        }
        lookup.clear();
        self.announce(self.width, states, lookup);
        self.look_up(self.width, states, lookup);
        self.add_missing(self.width, states, lookup);
        Ok(())
    }

    /// Completes a lookup of `states`, for which there must be room. The table has not grown since.
    pub fn add_missing(&self, width: impl Width, states: &[u64], lookup: &mut Lookup) {
        let (width, mut count) = (width.get(), self.len());
        for &(place, position) in &lookup.missing {
            let (place, position) = (place as usize, position as usize);
            let (state, hash) = (&states[place * width..][..width], lookup.hashes[place]);
            lookup.ids[place] = self.search(state, hash, position).unwrap_or_else(|position| {
                self.states[count * width..][..width].iter().zip(state).for_each(|(to, &word)| to.store(word, Relaxed));
                count += 1;
                self.slots[position].store(u64::from(hash) << 32 | count as u64, Release);
                StateId::new(count - 1)
            });
        }
        self.count.store(count, Release);
    }

    /// The state's number, or else the first empty position.
    #[inline(always)]
    fn search(&self, state: &[u64], hash: u32, mut position: usize) -> Result<StateId, usize> {
        loop {
            let slot = self.slots[position].load(Acquire);
            let Some(id) = (slot as u32).checked_sub(1) else { return Err(position) };
            let stored = || self.states[id as usize * state.len()..][..state.len()].iter();
            if (slot >> 32) as u32 == hash && stored().zip(state).all(|(stored, &word)| stored.load(Relaxed) == word) {
                return Ok(StateId(id));
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// Begins to make room for `more` states, beside `others` bytes. None may be added until it is adopted or dropped.
    pub fn plan(&self, more: usize, others: usize, budget: &Budget) -> Result<Growth, Stop> {
        let (count, mut size) = (self.len(), self.slots.len());
        let words = ((count + more + (count / 4).min(1 << 18) + 64) * self.width).max(self.states.len());
        while count + more > capacity(size) {
            size *= if size < 1 << 18 && budget.bytes.saturating_sub(others) > 64 << 20 { 4 } else { 2 };
        }
        let new_slots = if size > self.slots.len() { size } else { 0 };
        if count + more >= Store::MOST_STATES {
            return Err(Stop::Size);
        }
        budget.fits(others + 8 * (words + self.slots.len() + new_slots))?;
        Ok(Growth { slots: zeros(new_slots), words, next: AtomicUsize::new(0) })
    }

    /// Moves slots to the larger table until none is left to take.
    ///
    /// The slots between two empty ones land within their own lines, scaled. So threads that each take whole
    /// runs never write the same slot.
    pub fn spread(&self, growth: &Growth, budget: &Budget) -> Result<(), Stop> {
        let (old, new) = (&self.slots, &growth.slots);
        let at = |position: usize| old[position & (old.len() - 1)].load(Relaxed);
        let next_empty = |position: usize| (position..).find(|&position| at(position) == 0).unwrap_or(position);
        while growth.next.load(Relaxed) < old.len().min(new.len()) {
            budget.check()?;
            // Parts that are taken at the same time lie far apart, so that each thread has its own page to fault in.
            let (index, parts) = (growth.next.fetch_add(PART, Relaxed) / PART, old.len().div_ceil(PART));
            let start = if index < parts { (index % 2 * parts / 2 + index / 2) * PART } else { break };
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
                    let mut position = home((slot >> 32) as u32, new);
                    while new[position].load(Relaxed) != 0 {
                        position = (position + 1) & (new.len() - 1);
                    }
                    new[position].store(slot, Relaxed);
                }
            }
        }
        Ok(())
    }

    /// Every thread has ended its [`Store::spread`], and one without an error.
    pub fn adopt(&mut self, growth: Growth) {
        if !growth.slots.is_empty() {
            self.slots = growth.slots;
        }
        self.states.reserve(growth.words - self.states.len());
        self.states.resize_with(growth.words, AtomicU64::default);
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
    ((u64::from(hash) * slots.len() as u64) >> 32) as usize & if slots.len() > PART { !(LINE - 1) } else { !0 }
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
        store.add(states, &mut lookup, budget).map(|()| lookup.ids)
    }

    #[test]
    fn growing_on_several_threads_keeps_every_number() {
        let (mut store, budget) = (Store::new(1), Budget::default());
        let states: Vec<u64> = (0..700_000).collect();
        states.chunks(50_000).for_each(|run| _ = add(&mut store, run, &budget).unwrap());
        let growth = store.plan(1_000_000, 0, &Budget::default()).unwrap();
        crate::threads::together(0..3, |_| store.spread(&growth, &budget).unwrap());
        store.adopt(growth);
        assert!(add(&mut store, &states, &budget).unwrap().into_iter().eq((0..700_000).map(StateId)));
    }

    #[test]
    fn cancelled_growth_leaves_the_table_whole() {
        let (mut store, cancelled) = (Store::new(1), Budget::default());
        add(&mut store, &[7, 8, 7], &cancelled).unwrap();
        cancelled.progress.cancel();
        assert_eq!(add(&mut store, &[9; 10_000], &cancelled), Err(Stop::Cancelled));
        assert_eq!(add(&mut store, &[8, 9], &Budget::default()).unwrap(), [StateId(1), StateId(2)]);
    }
}
