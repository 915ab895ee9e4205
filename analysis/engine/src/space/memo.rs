//! Replaces the parts of compiled code that read few bits by tables, which fill as they are used.
//!
//! Walking a tree costs a mispredicted branch for every few nodes, and a table one load.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::code::{Code, Machine};
use super::layout::Field;

pub(crate) struct Memo {
    /// The runs of bits that the code reads, each with its place in the index. Those not needed are empty.
    runs: [(Field, u32); MOST_RUNS],
    /// Zero where the value is not known, or is not small.
    table: Box<[AtomicU32]>,
    pub code: Code,
}

/// How many more entries the tables of one program may have.
pub(crate) struct Allowance(usize);

const MOST_RUNS: usize = 3;
const MOST_BITS: u32 = 12;
const LEAST_NODES: usize = 4;

/// For each word, the bits that something reads.
#[derive(Default)]
struct Reads {
    words: Vec<(u32, u64)>,
    nodes: usize,
}

impl Default for Allowance {
    fn default() -> Allowance {
        Allowance(1 << 20)
    }
}

impl Memo {
    #[inline(always)]
    pub fn value(&self, state: &[u64], machine: &mut Machine) -> i64 {
        let entry =
            &self.table[self.runs.iter().fold(0, |index, (run, place)| index | run.raw(state) << place) as usize];
        match entry.load(Relaxed) {
            0 => self.compute(entry, state, machine),
            known => i64::from(known) + i64::from(i32::MIN),
        }
    }

    #[cold]
    fn compute(&self, entry: &AtomicU32, state: &[u64], machine: &mut Machine) -> i64 {
        let value = self.code.value(state, machine);
        if !machine.faulted {
            entry.store(u32::try_from(value.saturating_sub(i32::MIN.into())).unwrap_or(0), Relaxed);
        }
        value
    }
}

impl Code {
    pub fn with_tables(mut self, allowance: &mut Allowance) -> Code {
        self.add_tables(allowance);
        self
    }

    fn add_tables(&mut self, allowance: &mut Allowance) {
        let mut reads = Reads::default();
        let Some(runs) = reads.add(self).and_then(|()| reads.runs()) else {
            return self.operands_mut().iter_mut().for_each(|operand| operand.add_tables(allowance));
        };
        let size = 1 << runs.iter().map(|(run, _)| run.bits()).sum::<u32>();
        if reads.nodes >= LEAST_NODES && size <= allowance.0 {
            allowance.0 -= size;
            let (table, code) = (bytemuck::zeroed_slice_box(size), std::mem::replace(self, Code::Constant(0)));
            *self = Code::Memo(Box::new(Memo { runs, table, code }));
        }
    }
}

impl Reads {
    /// `None` as soon as there are too many.
    fn add(&mut self, code: &Code) -> Option<()> {
        self.nodes += 1;
        let (word, mask) = match code {
            Code::Read(field) => (field.word, field.mask << field.shift),
            Code::Test(test) => (test.word, test.mask),
            Code::Reference(_) | Code::Memo(_) => return None,
            _ => return code.operands().iter().try_for_each(|operand| self.add(operand)),
        };
        match self.words.iter_mut().find(|known| known.0 == word) {
            Some(known) => known.1 |= mask,
            None => self.words.push((word, mask)),
        }
        (self.words.iter().map(|(_, mask)| mask.count_ones()).sum::<u32>() <= MOST_BITS).then_some(())
    }

    fn runs(&self) -> Option<[(Field, u32); MOST_RUNS]> {
        let empty = Field { word: 0, shift: 0, mask: 0, low: 0, span: 0 };
        let (mut runs, mut count, mut place) = ([(empty, 0); MOST_RUNS], 0, 0);
        for &(word, mut rest) in &self.words {
            while rest != 0 {
                let shift = rest.trailing_zeros();
                let run = Field { word, shift, mask: (1 << (rest >> shift).trailing_ones()) - 1, ..empty };
                *runs.get_mut(count)? = (run, place);
                (rest, count, place) = (rest ^ run.mask << shift, count + 1, place + run.bits());
            }
        }
        Some(runs)
    }
}
