//! Breadth-first exploration, which can be interrupted and taken up again.
//!
//! States are numbered as they are first reached, so a state's least predecessor is the last step
//! of a shortest path to it.

use std::sync::Arc;

use probity_model::{Initial, Program, ProgramKind, Site};

use super::compiled::Compiled;
use super::expand::Expander;
use super::frontier::{self, Expanded, Halt, Worker};
use super::layout::{Width, Words};
use super::store::{Lookup, Store};
use super::{Scope, StateSpace, initial, shortest_path};
use crate::matrix::{ShapeId, StateId};
use crate::{Budget, Cause, Failure, Fault, Meter, Phase, Stop};

pub struct Explorer {
    program: Arc<Program>,
    compiled: Compiled,
    store: Store,
    initial_count: usize,
    expanded: Expanded,
}

impl Explorer {
    pub fn new(program: Arc<Program>, scope: &Scope) -> Explorer {
        let compiled = Compiled::new(&program, &scope.stop);
        let store = Store::new(compiled.layout.width());
        let expanded = Expanded { horizon: scope.horizon.map(|steps| (steps, 0)), ..Expanded::default() };
        Explorer { program, compiled, store, initial_count: 0, expanded }
    }

    /// How many states have been found so far.
    pub fn state_count(&self) -> usize {
        self.store.len()
    }

    pub fn bytes(&self) -> usize {
        self.store.bytes() + self.expanded.matrix.bytes() + self.compiled.tables.lock().shapes.bytes()
    }

    /// Explores until nothing is left, and then [`Explorer::finish`] may be called. After a stop it may run again.
    pub fn run(&mut self, budget: &Budget) -> Result<(), Failure> {
        if self.initial_count == 0 {
            self.find_initial_states(&mut budget.meter())?;
        }
        match self.compiled.layout.width() {
            1 => self.run_with(Words::<1>, budget),
            2 => self.run_with(Words::<2>, budget),
            3 => self.run_with(Words::<3>, budget),
            width => self.run_with(width, budget),
        }
    }

    fn run_with(&mut self, width: impl Width, budget: &Budget) -> Result<(), Failure> {
        let worker = || Worker::new(Expander::new(&self.program, &self.compiled, width));
        let mut workers = vec![worker()];
        loop {
            match frontier::advance(&mut workers, &self.compiled, &mut self.store, &mut self.expanded, budget) {
                Halt::Done => return self.dispute().map_or(Ok(()), |fault| Err(fault.into())),
                Halt::Large => workers.resize_with(budget.threads, worker),
                Halt::Fault => return Err(self.fault().into()),
                Halt::Stopped(stop) => return Err(stop.into()),
            }
        }
    }

    fn find_initial_states(&mut self, meter: &mut Meter) -> Result<(), Failure> {
        let (layout, store, budget) = (&self.compiled.layout, &mut self.store, meter.budget());
        let mut lookup = Lookup::default();
        let mut add = |state: Vec<u64>| {
            store.add(&state, &mut lookup, budget)?;
            budget.progress.report(Phase::Exploring, store.len());
            Ok::<_, Stop>(())
        };
        match &self.program.initial {
            Initial::State(values) => add(layout.pack(values.iter().copied()))?,
            Initial::Where(predicate) => initial::enumerate(&self.program, predicate, meter, |ranges| {
                add(layout.pack(ranges.iter().map(|range| range.0)))
            })?,
        }
        self.initial_count = store.len();
        self.expanded.horizon = self.expanded.horizon.map(|(steps, _)| (steps, store.len()));
        if store.len() == 0 { Err(Fault::new(Site::Initial, Cause::NoInitialState).into()) } else { Ok(()) }
    }

    /// The fault of the first state that is not in the matrix.
    fn fault(&self) -> Fault {
        let state = StateId::new(self.expanded.matrix.state_count());
        let fault = crate::moves::fault(&self.program, &self.values(state))
            .expect_err("compiled code faults only where the reference does");
        // A shorter path could only lead through a state whose moves were not needed.
        let matrix = &self.expanded.matrix;
        let is_shortest = (0..matrix.choice_count()).all(|choice| matrix.shape(choice) != ShapeId::UNEXPLORED);
        Fault { path: self.path_to(state), is_shortest, ..fault }
    }

    /// The first state of a game in which there is something to pick, and not just one player to pick it.
    fn dispute(&self) -> Option<Fault> {
        let (matrix, tables) = (&self.expanded.matrix, self.compiled.tables.lock());
        let owner = |choice: usize| tables.shapes.get(matrix.shape(choice)).player;
        let is_game = self.program.kind == ProgramKind::Game;
        matrix.states().take_while(|_| is_game).filter(|&state| matrix.choices(state).len() > 1).find_map(|state| {
            let first = matrix.choices(state).find_map(owner);
            let place = matrix.choices(state).position(|choice| first.is_none() || owner(choice) != first)?;
            let commands = crate::moves::combinations(&self.program, &self.values(state)).ok()?;
            let cause = Cause::Owners([first, owner(matrix.choices(state).start + place)]);
            Some(Fault { path: self.path_to(state), ..Fault::new(Site::Command(commands[place][0]), cause) })
        })
    }

    fn values(&self, state: StateId) -> Vec<i64> {
        let mut packed = Vec::new();
        self.store.copy(state.index()..state.index() + 1, &mut packed);
        self.compiled.layout.unpack(&packed)
    }

    fn path_to(&self, state: StateId) -> Vec<Vec<i64>> {
        shortest_path(&self.expanded.matrix, self.initial_count, state).into_iter().map(|it| self.values(it)).collect()
    }

    pub fn finish(self) -> StateSpace {
        let (mut matrix, tables) = (self.expanded.matrix, self.compiled.tables.into_inner());
        matrix.shapes = tables.shapes;
        matrix.shapes.take_into_use(&matrix.choice_shapes);
        let mut normalised: Vec<_> = tables.normalised.into_iter().collect();
        normalised.sort_by_key(|(command, _)| *command);
        StateSpace {
            program: self.program,
            layout: self.compiled.layout,
            states: self.store.into_states(),
            initial_count: self.initial_count,
            matrix,
            normalised,
        }
    }
}
