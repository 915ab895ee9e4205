//! Computes the successors of packed states, with no allocation for each.
//!
//! The choices and their entries come in the order of [`crate::moves::moves`].

use std::ops::Range;

use probity_model::{Program, ProgramKind};
use rustc_hash::FxHashMap;

use super::code::{Machine, Support};
use super::compiled::{Compiled, Effect, Odds, Slot, Tables};
use super::layout::Width;
use crate::matrix::ShapeId;
use crate::{Meter, Stop};

/// The successors of a run of states, not yet numbered.
#[derive(Default)]
pub(crate) struct Batch {
    /// For each state, the number of choices so far.
    pub choice_ends: Vec<u32>,
    /// For each choice, the number of words in `successors` so far.
    pub word_ends: Vec<u32>,
    pub shapes: Vec<ShapeId>,
    pub successors: Vec<u64>,
    /// Whether the state after the last one here is at fault.
    pub is_faulted: bool,
}

pub(crate) struct Expander<'a, W> {
    width: W,
    program: &'a Program,
    compiled: &'a Compiled,
    has_rates: bool,
    machine: Machine<'a>,
    enabled: Vec<u32>,
    /// The commands among `enabled` whose guards have no value.
    faulty: Vec<u32>,
    /// The enabled commands of the synchronisation at hand: their shapes, and their words in `alone`.
    options: Vec<(ShapeId, Range<usize>)>,
    /// For each party, its options and the one that is picked.
    parties: Vec<(Range<usize>, usize)>,
    /// The successors that each option would have by itself.
    alone: Vec<u64>,
    /// Copies of what the shared tables know.
    live: Vec<u32>,
    products: FxHashMap<(ShapeId, ShapeId), ShapeId>,
    averages: FxHashMap<Box<[ShapeId]>, ShapeId>,
}

/// Where rates depend on the state, few states have the same moves.
const MOST_AVERAGES: usize = 1 << 16;
/// A choice whose successors take more than this looks at the clock while it grows.
const MANY_WORDS: usize = 1 << 12;

impl Batch {
    /// A batch ends early past this many words, so that it stays in the cache.
    pub const WORDS: usize = 1 << 13;

    fn clear(&mut self) {
        self.choice_ends.clear();
        self.word_ends.clear();
        self.shapes.clear();
        self.successors.clear();
        self.is_faulted = false;
    }

    #[inline]
    fn end_choice(&mut self, shape: ShapeId) {
        self.shapes.push(shape);
        self.word_ends.push(self.successors.len() as u32);
    }
}

impl<'a, W: Width> Expander<'a, W> {
    pub fn new(program: &'a Program, compiled: &'a Compiled, width: W) -> Self {
        Expander {
            width,
            program,
            compiled,
            has_rates: program.kind == ProgramKind::Rates,
            machine: Machine::new(&compiled.layout),
            enabled: Vec::new(),
            faulty: Vec::new(),
            options: Vec::new(),
            parties: Vec::new(),
            alone: Vec::new(),
            live: Vec::new(),
            products: FxHashMap::default(),
            averages: FxHashMap::default(),
        }
    }

    pub fn width(&self) -> W {
        self.width
    }

    /// Fills `batch` from the first of `states`: at least one, unless that one is at fault.
    /// `announce` is given each state's successors at once.
    pub fn expand(
        &mut self,
        states: &[u64],
        is_last_level: bool,
        batch: &mut Batch,
        mut announce: impl FnMut(&[u64]),
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        batch.clear();
        for state in states.chunks_exact(self.width.get()) {
            let (first_choice, first_word) = (batch.shapes.len(), batch.successors.len());
            let stops =
                is_last_level || self.compiled.stop.as_ref().is_some_and(|it| it.holds(state, &mut self.machine));
            // A fault in the property is the checker's to report.
            if !std::mem::take(&mut self.machine.faulted) && stops || is_last_level {
                batch.successors.extend_from_slice(state);
                batch.end_choice(ShapeId::UNEXPLORED);
            } else {
                self.moves(state, batch, meter)?;
            }
            if std::mem::take(&mut self.machine.faulted) {
                batch.shapes.truncate(first_choice);
                batch.word_ends.truncate(first_choice);
                batch.successors.truncate(first_word);
                batch.is_faulted = true;
                break;
            }
            announce(&batch.successors[first_word..]);
            batch.choice_ends.push(batch.shapes.len() as u32);
            meter.spend(100 + 2000 * std::mem::take(&mut self.machine.slow_steps) + self.compiled.slots.len() / 8)?;
            if batch.successors.len() >= Batch::WORDS {
                break;
            }
        }
        Ok(())
    }

    fn moves(&mut self, state: &[u64], batch: &mut Batch, meter: &mut Meter) -> Result<(), Stop> {
        let (state, slots) = (&state[..self.width.get()], &self.compiled.slots);
        let first_choice = batch.shapes.len();
        self.compiled.guards.find(state, &mut self.machine, &mut self.enabled, &mut self.faulty);
        if !self.faulty.is_empty() && self.take_guard_fault() {
            self.machine.faulted = true;
            return Ok(());
        }
        let mut at = 0;
        while at < self.enabled.len() {
            let (start, slot) = (at, &slots[self.enabled[at] as usize]);
            at += 1;
            if slot.parties == 1 {
                let before = batch.successors.len();
                let shape = self.successors(slot, state, &mut batch.successors);
                // A command whose rates are all zero makes no move.
                if batch.successors.len() > before {
                    batch.end_choice(shape);
                }
                continue;
            }
            let (mut party, mut present) = (slot.party, 1);
            while let Some(next) = self
                .enabled
                .get(at)
                .map(|&it| &slots[it as usize])
                .filter(|it| it.synchronisation == slot.synchronisation)
            {
                present += u32::from(next.party != party);
                (party, at) = (next.party, at + 1);
            }
            if present == slot.parties && (!self.has_rates || self.has_rate_in_every_party(start..at, state)) {
                self.synchronise(start..at, state, batch, meter)?;
            }
        }
        match batch.shapes.len() - first_choice {
            0 => {
                batch.successors.extend_from_slice(state);
                batch.end_choice(ShapeId::DEADLOCK);
            }
            1 if !self.has_rates => {}
            _ if !self.program.kind.has_choices() && !self.machine.faulted => {
                let average = self.average(&batch.shapes[first_choice..]);
                batch.shapes.truncate(first_choice);
                batch.word_ends.truncate(first_choice);
                batch.end_choice(average);
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether a command whose guard is at fault has all the partners that it needs. Without them its guard does not matter.
    #[cold]
    fn take_guard_fault(&mut self) -> bool {
        let slots = &self.compiled.slots;
        self.faulty.drain(..).map(|faulty| &slots[faulty as usize]).any(|faulty| {
            let enabled = self.enabled.iter().map(|&enabled| &slots[enabled as usize]);
            let partners = enabled.filter(|slot| slot.synchronisation == faulty.synchronisation);
            let mut parties: Vec<u32> = partners.map(|slot| slot.party).collect();
            parties.dedup();
            parties.len() == faulty.parties as usize
        })
    }

    /// Appends what one command's branches make of the state.
    #[inline]
    fn successors(&mut self, slot: &Slot, state: &[u64], out: &mut Vec<u64>) -> ShapeId {
        let state = &state[..self.width.get()];
        let support = match &slot.odds {
            Odds::Fixed(shape) => {
                slot.branches.iter().for_each(|effect| effect.apply(state, &mut self.machine, out));
                return *shape;
            }
            Odds::Varying(support) => support,
        };
        let (shape, live) = self.varying(slot, support, state);
        for &branch in &self.live[live] {
            slot.branches[branch as usize].apply(state, &mut self.machine, out);
        }
        shape
    }

    /// A command's shape in this state, and the place in `live` of its branches. At a fault it has none.
    #[inline]
    fn varying(&mut self, slot: &Slot, support: &Support, state: &[u64]) -> (ShapeId, Range<usize>) {
        let (tables, program) = (&self.compiled.tables, self.program);
        let packed = self.machine.remembered(support, state, |state| {
            Tables::distribution(tables, program, slot, state)
                .map(|(shape, live)| i64::from(shape.0) << 32 | i64::from(live))
        });
        if self.machine.faulted {
            return (ShapeId::DEADLOCK, 0..0);
        }
        let live = packed as u32 as usize;
        if live >= self.live.len() {
            self.live.extend_from_slice(&tables.lock().live[self.live.len()..]);
        }
        (ShapeId((packed >> 32) as u32), live + 1..live + 1 + self.live[live] as usize)
    }

    fn has_rate_in_every_party(&mut self, enabled: Range<usize>, state: &[u64]) -> bool {
        let (mut last, mut present, mut parties) = (None, 0, 0);
        for at in enabled {
            let slot = &self.compiled.slots[self.enabled[at] as usize];
            let is_idle =
                matches!(&slot.odds, Odds::Varying(support) if self.varying(slot, support, state).1.is_empty());
            present += u32::from(!is_idle && last.replace(slot.party) != Some(slot.party));
            parties = slot.parties;
        }
        present == parties
    }

    /// Adds a choice for each way to pick one enabled command from every party.
    fn synchronise(
        &mut self,
        enabled: Range<usize>,
        state: &[u64],
        batch: &mut Batch,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let mut alone = std::mem::take(&mut self.alone);
        alone.clear();
        self.options.clear();
        self.parties.clear();
        for at in enabled {
            let (slot, start) = (&self.compiled.slots[self.enabled[at] as usize], alone.len());
            let shape = self.successors(slot, state, &mut alone);
            if alone.len() == start || self.machine.faulted {
                continue;
            }
            if self.parties.len() == slot.party as usize {
                self.parties.push((self.options.len()..0, self.options.len()));
            }
            self.options.push((shape, start..alone.len()));
            self.parties[slot.party as usize].0.end = self.options.len();
        }
        self.alone = alone;
        while !self.machine.faulted {
            self.combine(state, batch, meter)?;
            let Some(party) = self.parties.iter().rposition(|(options, picked)| picked + 1 < options.end) else {
                break;
            };
            self.parties[party].1 += 1;
            self.parties[party + 1..].iter_mut().for_each(|(options, picked)| *picked = options.start);
        }
        Ok(())
    }

    /// Adds the choice of the picked options. They write different variables, so their changes add up bit by bit.
    #[inline]
    fn combine(&mut self, state: &[u64], batch: &mut Batch, meter: &mut Meter) -> Result<(), Stop> {
        let (width, out) = (self.width.get(), &mut batch.successors);
        let (state, start) = (&state[..width], out.len());
        out.extend_from_slice(state);
        let mut shape = self.options[self.parties[0].1].0;
        for (place, (_, picked)) in self.parties.iter().rev().enumerate() {
            let (own_shape, own) = (self.options[*picked].0, &self.alone[self.options[*picked].1.clone()]);
            let so_far = out.len() - start;
            // A lone branch has the probability one, but any rate.
            if own.len() > width || self.has_rates {
                let words = start + so_far * (own.len() / width);
                meter.fits(if words < u32::MAX as usize { 32 * words } else { usize::MAX })?;
                if so_far > MANY_WORDS {
                    meter.spend(100 * (words - start))?;
                }
                (1..own.len() / width).for_each(|_| out.extend_from_within(start..start + so_far));
                shape = if so_far == width && (place == 0 || !self.has_rates) {
                    own_shape
                } else {
                    product(&mut self.products, self.compiled, own_shape, shape)
                };
            }
            for (block, own) in out[start..].chunks_exact_mut(so_far).zip(own.chunks_exact(width)) {
                for successor in block.chunks_exact_mut(width) {
                    successor.iter_mut().zip(own).zip(state).for_each(|((word, own), old)| *word ^= own ^ old);
                }
            }
        }
        meter.spend(10 * (out.len() - start))?;
        meter.fits(if out.len() < u32::MAX as usize { 32 * out.len() } else { usize::MAX })?;
        batch.end_choice(shape);
        Ok(())
    }

    /// The one choice that a chain makes of its moves.
    fn average(&mut self, moves: &[ShapeId]) -> ShapeId {
        if let Some(&known) = self.averages.get(moves) {
            return known;
        }
        let shapes = &mut self.compiled.tables.lock().shapes;
        let average = if self.has_rates { shapes.race(moves) } else { shapes.average(moves) };
        if self.averages.len() < MOST_AVERAGES {
            self.averages.insert(moves.into(), average);
        }
        average
    }
}

#[inline]
fn product(
    known: &mut FxHashMap<(ShapeId, ShapeId), ShapeId>,
    compiled: &Compiled,
    first: ShapeId,
    second: ShapeId,
) -> ShapeId {
    *known.entry((first, second)).or_insert_with(|| compiled.tables.lock().shapes.product(first, second))
}

impl Effect {
    #[inline(always)]
    fn apply(&self, state: &[u64], machine: &mut Machine, out: &mut Vec<u64>) {
        let start = out.len();
        out.extend_from_slice(state);
        let next = &mut out[start..];
        for &(word, keep, set) in &self.constant {
            next[word as usize] = next[word as usize] & keep | set;
        }
        for (field, code) in &self.computed {
            let distance = field.distance(code.value(state, machine));
            machine.faulted |= distance > field.span;
            let word = &mut next[field.word as usize];
            *word = *word & !(field.mask << field.shift) | distance << field.shift;
        }
    }
}
