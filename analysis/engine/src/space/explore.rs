//! Breadth-first exploration, which can be interrupted and taken up again.
//!
//! States are numbered as they are first reached, so a state's least predecessor is the last step
//! of a shortest path to it.

use std::sync::Arc;

use probity_model::{Initial, Program, Site};

use super::compiled::Compiled;
use super::expand::{Batch, Expander};
use super::store::Store;
use super::{Scope, StateSpace, initial, shortest_path};
use crate::matrix::{Matrix, StateId};
use crate::{Budget, Cause, Failure, Fault, Meter, Phase, Stop};

pub struct Explorer {
    program: Arc<Program>,
    compiled: Compiled,
    found: Found,
}

/// The states found, of which those in the matrix have been expanded.
struct Found {
    store: Store,
    matrix: Matrix,
    initial_count: usize,
    /// The levels left before the horizon, and the end of the current one.
    horizon: Option<(u64, usize)>,
}

/// The most states that are expanded at a time.
const BATCH_STATES: usize = 512;

impl Explorer {
    pub fn new(program: Arc<Program>, scope: &Scope) -> Explorer {
        let compiled = Compiled::new(&program, &scope.stop);
        let store = Store::new(compiled.layout.width());
        let found = Found {
            store,
            matrix: Matrix::default(),
            initial_count: 0,
            horizon: scope.horizon.map(|steps| (steps, 0)),
        };
        Explorer { program, compiled, found }
    }

    /// How many states have been found so far.
    pub fn state_count(&self) -> usize {
        self.found.store.len()
    }

    pub fn bytes(&self) -> usize {
        self.found.store.bytes() + self.found.matrix.bytes() + self.compiled.tables.lock().shapes.bytes()
    }

    /// Explores until nothing is left, and then [`Explorer::finish`] may be called. After a stop it may run again.
    pub fn run(&mut self, budget: &Budget) -> Result<(), Failure> {
        let mut meter = budget.meter();
        if self.found.initial_count == 0 {
            self.find_initial_states(&mut meter)?;
        }
        let mut expander = Expander::new(&self.program, &self.compiled);
        let mut batch = Batch::default();
        let width = self.compiled.layout.width();
        while let Some((states, is_last_level)) = self.found.next_run() {
            budget.progress.report(Phase::Exploring, self.state_count());
            let states = &self.found.store.states[states.start * width..states.end * width];
            meter.holding(self.bytes(), |meter| expander.expand(states, is_last_level, &mut batch, meter))?;
            self.found.store.reserve(batch.successors.len() / width, meter.budget())?;
            self.found.commit(&batch, width)?;
            if batch.is_faulted {
                return Err(self.fault().into());
            }
        }
        Ok(())
    }

    fn find_initial_states(&mut self, meter: &mut Meter) -> Result<(), Failure> {
        let (layout, store) = (&self.compiled.layout, &mut self.found.store);
        match &self.program.initial {
            Initial::State(values) => store.intern(&layout.pack(values.iter().copied()), &mut Vec::new()),
            Initial::Where(predicate) => initial::enumerate(&self.program, predicate, meter, |ranges, meter| {
                store.intern(&layout.pack(ranges.iter().map(|range| range.0)), &mut Vec::new());
                meter.budget().progress.report(Phase::Exploring, store.len());
                Ok(meter.fits(if store.len() < Store::MOST_STATES { store.bytes() } else { usize::MAX })?)
            })?,
        }
        self.found.initial_count = store.len();
        self.found.horizon = self.found.horizon.map(|(steps, _)| (steps, store.len()));
        if store.len() == 0 { Err(Fault::new(Site::Initial, Cause::NoInitialState).into()) } else { Ok(()) }
    }

    /// The fault of the first state that is not in the matrix.
    fn fault(&self) -> Fault {
        let (layout, found) = (&self.compiled.layout, &self.found);
        let values =
            |state: StateId| layout.unpack(&found.store.states[state.index() * layout.width()..][..layout.width()]);
        let state = StateId::new(found.matrix.state_count());
        let fault = crate::moves::fault(&self.program, &values(state))
            .expect_err("compiled code faults only where the reference does");
        Fault {
            path: shortest_path(&found.matrix, found.initial_count, state).into_iter().map(values).collect(),
            ..fault
        }
    }

    pub fn finish(self) -> StateSpace {
        let Found { store, mut matrix, initial_count, .. } = self.found;
        let tables = self.compiled.tables.into_inner();
        matrix.shapes = tables.shapes;
        matrix.shapes.take_into_use(&matrix.choice_shapes);
        let mut normalised: Vec<_> = tables.normalised.into_iter().collect();
        normalised.sort_by_key(|(command, _)| *command);
        StateSpace {
            program: self.program,
            layout: self.compiled.layout,
            states: store.states,
            initial_count,
            matrix,
            normalised,
        }
    }
}

impl Found {
    /// The next states to expand, and whether they lie on the horizon.
    fn next_run(&mut self) -> Option<(std::ops::Range<usize>, bool)> {
        let start = self.matrix.state_count();
        let mut end = self.store.len();
        if let Some((levels, level_end)) = &mut self.horizon {
            if start == *level_end {
                (*levels, *level_end) = (levels.saturating_sub(1), end);
            }
            end = *level_end;
        }
        (start < end).then(|| (start..end.min(start + BATCH_STATES), matches!(self.horizon, Some((0, _)))))
    }

    fn commit(&mut self, batch: &Batch, width: usize) -> Result<(), Stop> {
        let (matrix, entries) = (&mut self.matrix, batch.successors.len() / width);
        if matrix.entry_count() + entries >= u32::MAX as usize || self.store.len() + entries >= Store::MOST_STATES {
            return Err(Stop::Memory);
        }
        let (choices_before, entries_before) = (matrix.choice_count() as u32, matrix.entry_count() as u32);
        matrix.choice_starts.extend(batch.choice_ends.iter().map(|end| choices_before + end));
        matrix.entry_starts.extend(batch.word_ends.iter().map(|end| entries_before + end / width as u32));
        matrix.choice_shapes.extend_from_slice(&batch.shapes);
        self.store.intern(&batch.successors, &mut matrix.targets);
        Ok(())
    }
}
