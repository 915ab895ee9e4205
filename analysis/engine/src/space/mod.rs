//! A program's reachable states, and how they are built.
//!
//! [`Explorer`] drives the search. `layout` packs states, `compiled`, `guards`, `code` and `memo` turn the
//! program into something that runs on packed states, `expand` runs it, `store` numbers the results, and
//! `frontier` shares that work among threads.

mod code;
mod compiled;
mod expand;
mod explore;
mod frontier;
mod guards;
mod initial;
mod layout;
mod memo;
mod part;
mod rewards;
mod scope;
mod store;
mod survey;

use std::sync::Arc;

use probity_model::{CommandId, Expr, Program, Real, Site, Truth, Valuation};

use self::code::{Code, Machine};
pub use self::explore::Explorer;
pub use self::initial::Ranges;
use self::layout::{Layout, Packed};
use self::memo::Allowance;
pub use self::part::initial_states;
pub use self::rewards::Counted;
pub use self::scope::Scope;
pub use self::survey::{Questions, Survey, Usage};
use crate::matrix::{Matrix, ShapeId, StateId};
use crate::{Budget, Cause, Failure, Fault, Meter, threads};

/// States are numbered breadth first, so the initial ones come first.
pub struct StateSpace {
    program: Arc<Program>,
    layout: Layout,
    states: Vec<u64>,
    initial_count: usize,
    matrix: Matrix,
    normalised: Vec<(CommandId, Real)>,
}

/// How many states a thread takes at a time.
const PART: usize = 1 << 14;

impl StateSpace {
    pub fn build(program: Arc<Program>, scope: &Scope, budget: &Budget) -> Result<StateSpace, Failure> {
        let mut explorer = Explorer::new(program, scope);
        explorer.run(budget)?;
        Ok(explorer.finish())
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    pub fn state_count(&self) -> usize {
        self.matrix.state_count()
    }

    pub fn initial_states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.initial_count as u32).map(StateId)
    }

    pub fn is_initial(&self, state: StateId) -> bool {
        state.index() < self.initial_count
    }

    pub fn is_deadlock(&self, state: StateId) -> bool {
        self.matrix.shape(self.matrix.choices(state).start) == ShapeId::DEADLOCK
    }

    pub fn is_explored(&self, state: StateId) -> bool {
        self.matrix.shape(self.matrix.choices(state).start) != ShapeId::UNEXPLORED
    }

    /// The commands whose probabilities only came near a sum of one, with that sum.
    pub fn normalised(&self) -> &[(CommandId, Real)] {
        &self.normalised
    }

    pub fn bytes(&self) -> usize {
        8 * self.states.len() + self.matrix.bytes()
    }

    #[inline]
    fn packed(&self, state: StateId) -> &[u64] {
        &self.states[state.index() * self.layout.width()..][..self.layout.width()]
    }

    /// The value of each variable.
    pub fn values(&self, state: StateId) -> Vec<i64> {
        self.layout.unpack(self.packed(state))
    }

    pub fn find(&self, values: &[i64]) -> Option<StateId> {
        let packed = self.layout.pack(values.iter().copied());
        self.states.chunks_exact(packed.len()).position(|state| state == packed).map(StateId::new)
    }

    pub fn valuation(&self, state: StateId) -> impl Valuation {
        Packed(&self.layout, self.packed(state))
    }

    /// The truth in every state of a formula with no query.
    pub fn truths(&self, formula: &Expr, meter: &Meter) -> Result<Arc<[Truth]>, Failure> {
        let code = Code::new(formula, &self.layout).with_tables(&mut Allowance::default());
        let work = formula.size().min(100_000) as usize;
        let mut truths: Arc<[Truth]> = std::iter::repeat_n(Truth::False, self.state_count()).collect();
        let all = Arc::get_mut(&mut truths).expect("nothing shares it yet");
        if let Code::Constant(value) = code {
            all.fill((value != 0).into());
            return Ok(truths);
        }
        let (parts, scratch) = (all.chunks_mut(PART).enumerate(), || (Machine::new(&self.layout), meter.clone()));
        threads::for_each_with(
            meter.threads_for(work * self.state_count()),
            parts,
            scratch,
            |(machine, meter), (part, truths)| {
                for (state, truth) in (part * PART..).map(StateId::new).zip(truths) {
                    *truth = code.holds(self.packed(state), machine).into();
                    if std::mem::take(&mut machine.faulted) {
                        let value = formula.evaluate(&self.valuation(state));
                        *truth = value.map_err(|error| self.fault_at(state, Site::Property, error.into()))?.truth();
                    }
                    meter.spend(work + 2000 * std::mem::take(&mut machine.slow_steps))?;
                }
                Ok::<_, Failure>(())
            },
        )?;
        Ok(truths)
    }

    /// The space of each block's first state. Blocks are numbered in the order of those states.
    pub fn quotient(&self, blocks: &[u32]) -> StateSpace {
        let mut firsts = Vec::new();
        for state in self.matrix.states() {
            firsts.extend((blocks[state.index()] as usize == firsts.len()).then_some(state));
        }
        StateSpace {
            program: self.program.clone(),
            layout: self.layout.clone(),
            states: firsts.iter().flat_map(|&state| self.packed(state)).copied().collect(),
            initial_count: firsts.partition_point(|&state| self.is_initial(state)),
            matrix: self
                .matrix
                .selected(firsts.iter().map(|&state| self.matrix.choices(state)), |it| StateId(blocks[it.index()])),
            normalised: self.normalised.clone(),
        }
    }

    /// From an initial state to `state`, both included.
    fn shortest_path(&self, state: StateId) -> Vec<StateId> {
        shortest_path(&self.matrix, self.initial_count, state)
    }

    pub fn values_on_path_to(&self, state: StateId) -> Vec<Vec<i64>> {
        self.shortest_path(state).into_iter().map(|step| self.values(step)).collect()
    }

    pub fn fault_at(&self, state: StateId, site: Site, cause: Cause) -> Fault {
        Fault { path: self.values_on_path_to(state), ..Fault::new(site, cause) }
    }
}

/// The matrix need hold only the states before `end`.
fn shortest_path(matrix: &Matrix, initial_count: usize, end: StateId) -> Vec<StateId> {
    // The states that each state found first form a run of numbers, in the order of the finders.
    let mut finders = Vec::new();
    for state in matrix.states() {
        if initial_count + finders.len() > end.index() {
            break;
        }
        let newest = matrix.successors(state).iter().max().map_or(0, |newest| newest.index() + 1);
        finders.resize(finders.len().max(newest.saturating_sub(initial_count)), state);
    }
    let finder = |state: &StateId| state.index().checked_sub(initial_count).map(|index| finders[index]);
    let mut path: Vec<StateId> = std::iter::successors(Some(end), finder).collect();
    path.reverse();
    path
}
