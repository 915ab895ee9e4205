//! The coarsest partition in which the states of a block have one signature (after Jacobs and Wißmann, 2023).
//!
//! When a block splits, its largest part keeps its number. Only the predecessors of the other parts need a new
//! signature, so a state is looked at a logarithmic number of times for each of its transitions.

use probity_engine::{Meter, Stop};
use probity_model::Fingerprint;

pub(crate) struct Partition {
    /// For each state.
    pub numbers: Vec<u32>,
    blocks: Vec<Block>,
    /// The states, block by block, and the place of each.
    states: Vec<u32>,
    places: Vec<u32>,
    /// The blocks with states that need a new signature.
    due: Vec<u32>,
}

struct Block {
    /// The states before `clean` need a new signature. The others have one in common.
    start: u32,
    clean: u32,
    end: u32,
    /// The block that it split from, and how many there were before that split.
    birth: Option<(u32, u32)>,
}

impl Partition {
    /// `numbers` gives the first blocks, counting from zero with no gap. A signature may depend on the blocks of the
    /// state's successors.
    pub fn coarsest<P: Iterator<Item = u32>>(
        numbers: Vec<u32>,
        predecessors: impl Fn(u32) -> P,
        mut signature: impl FnMut(u32, &[u32], &mut Meter) -> Result<Fingerprint, Stop>,
        meter: &mut Meter,
    ) -> Result<Partition, Stop> {
        let mut states: Vec<u32> = (0..numbers.len() as u32).collect();
        states.sort_by_key(|&state| numbers[state as usize]);
        let (mut places, mut blocks, mut start) = (vec![0; states.len()], Vec::new(), 0);
        (0..).zip(&states).for_each(|(place, &state)| places[state as usize] = place);
        for run in states.chunk_by(|&a, &b| numbers[a as usize] == numbers[b as usize]) {
            let end = start + run.len() as u32;
            blocks.push(Block { start: std::mem::replace(&mut start, end), clean: end, end, birth: None });
        }
        let mut this = Partition { due: (0..blocks.len() as u32).collect(), numbers, blocks, states, places };
        while let Some(block) = this.due.pop() {
            for state in this.split(block, |state, numbers| signature(state, numbers, meter))? {
                predecessors(state).for_each(|before| this.mark(before));
            }
        }
        Ok(this)
    }

    fn mark(&mut self, state: u32) {
        let (number, place) = (self.numbers[state as usize], self.places[state as usize]);
        let block = &mut self.blocks[number as usize];
        if place >= block.clean && block.end - block.start > 1 {
            self.due.extend((block.clean == block.start).then_some(number));
            self.places.swap(state as usize, self.states[block.clean as usize] as usize);
            self.states.swap(place as usize, block.clean as usize);
            block.clean += 1;
        }
    }

    /// Gives the states that have moved to a new block.
    fn split(
        &mut self,
        number: u32,
        mut signature: impl FnMut(u32, &[u32]) -> Result<Fingerprint, Stop>,
    ) -> Result<Vec<u32>, Stop> {
        let Block { start, clean, end, .. } = self.blocks[number as usize];
        let common = (clean < end).then(|| signature(self.states[clean as usize], &self.numbers)).transpose()?;
        let mut signed = Vec::with_capacity((clean - start) as usize);
        for &state in &self.states[start as usize..clean as usize] {
            let own = signature(state, &self.numbers)?;
            signed.push((Some(own) == common, own, state));
        }
        // Those that still belong with the clean states come to lie next to them.
        signed.sort_unstable();
        for (place, &(.., state)) in (start..).zip(&signed) {
            (self.states[place as usize], self.places[state as usize]) = (state, place);
        }
        let mut parts = Vec::new();
        for run in signed.chunk_by(|a, b| a.1 == b.1).filter(|run| !run[0].0) {
            let from = parts.last().map_or(start, |&(_, to)| to);
            parts.push((from, from + run.len() as u32));
        }
        parts.extend(common.map(|_| (parts.last().map_or(start, |&(_, to)| to), end)));

        let largest = (0..parts.len()).max_by_key(|&it| parts[it].1 - parts[it].0).expect("no block is empty");
        let ((start, end), birth) = (parts.swap_remove(largest), Some((number, self.blocks.len() as u32)));
        self.blocks[number as usize] = Block { start, clean: start, end, ..self.blocks[number as usize] };
        let mut moved = Vec::new();
        for (start, end) in parts {
            for &state in &self.states[start as usize..end as usize] {
                self.numbers[state as usize] = self.blocks.len() as u32;
                moved.push(state);
            }
            self.blocks.push(Block { start, clean: start, end, birth });
        }
        Ok(moved)
    }

    /// A state's block before the split at `time`.
    pub fn number_at(&self, state: u32, time: u32) -> u32 {
        let mut number = self.numbers[state as usize];
        while let Some((parent, _)) = self.blocks[number as usize].birth.filter(|birth| birth.1 >= time) {
            number = parent;
        }
        number
    }

    /// The time of the split that parted two states, which is 0 if they began apart.
    pub fn parted(&self, states: [u32; 2]) -> Option<u32> {
        let (mut numbers, mut time) = (states.map(|state| self.numbers[state as usize]), None);
        while numbers[0] != numbers[1] {
            numbers.sort_unstable();
            let Some((parent, birth)) = self.blocks[numbers[1] as usize].birth else { return Some(0) };
            (numbers[1], time) = (parent, Some(birth));
        }
        time
    }
}

/// Numbers distinct keys from zero, in the order in which they first come.
pub(crate) fn numbered<K: std::hash::Hash + Eq>(keys: impl IntoIterator<Item = K>) -> Vec<u32> {
    let mut numbers = rustc_hash::FxHashMap::default();
    let number = |key| {
        let next = numbers.len() as u32;
        *numbers.entry(key).or_insert(next)
    };
    keys.into_iter().map(number).collect()
}
