//! Why a verdict is what it is: counterexamples, witnesses and strategies, in states and commands.
//!
//! `explain` follows the formula down to the part that decides it. For a `measure`, `strategy` finds an
//! optimal scheduler and `induced` the chain that it leaves, which is solved afresh as a check. On that
//! chain a `threshold` is shown by the likeliest `paths`, or by a small `subsystem` with enough mass where
//! paths are too many. `beyond` has the evidence for all that is not PCTL with one scheduler.

mod beyond;
mod explain;
mod graph;
mod induced;
mod measure;
mod paths;
mod steps;
mod strategy;
mod subsystem;
mod threshold;

use probity_model::{ActionId, CommandId, Comparison, Expr, Ltl, Real, Site};

pub use self::explain::explain;
pub use self::graph::{Edge, Graph, Role};
pub(crate) use self::steps::steps_via;
pub use self::steps::{Step, Via, commands_of_choice, trace, trace_choices};

#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    /// The part of the formula that decides it.
    pub subject: Expr,
    /// Its truth in the state at hand, unless it is a number.
    pub truth: Option<bool>,
    /// The measure's value there.
    pub value: Option<Real>,
    /// A shortest path from an initial state to that state.
    pub lead_in: Vec<Step>,
    pub paths: Option<Paths>,
    /// Only where there is something to choose.
    pub strategy: Option<Table>,
    /// What each reward item adds to the value.
    pub accrual: Vec<(Site, Real)>,
    /// For an infinite reward, how a path goes on forever.
    pub trap: Option<Trap>,
    /// For `E`, LTL and time bounds, one path that makes the point.
    pub run: Option<Run>,
    /// For a steady state, the first of the places where paths end up, and how many there are.
    pub bottoms: Option<(Vec<Destination>, usize)>,
    /// In continuous time, some shorter times and the value for each.
    pub course: Vec<(Real, Real)>,
    pub graph: Graph,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub satisfies: bool,
    pub steps: Vec<Step>,
    /// The step that the last one comes back to, forever. With none, nothing that follows matters.
    pub cycle: Option<usize>,
}

/// A bottom component.
#[derive(Clone, Debug, PartialEq)]
pub struct Destination {
    pub size: usize,
    /// One that is visited often.
    pub state: Vec<i64>,
    /// Of ending up there.
    pub probability: Real,
    pub average: Real,
}

/// The likeliest paths that satisfy a path formula, or that do not.
#[derive(Clone, Debug, PartialEq)]
pub struct Paths {
    pub satisfy: bool,
    /// How their mass must compare to decide the threshold.
    pub needed: (Comparison, Real),
    /// Likeliest first, each with its probability. None is a prefix of another.
    pub traces: Vec<(Vec<Step>, Real)>,
    pub mass: Real,
    /// Where these paths have too little mass.
    pub subsystem: Option<Subsystem>,
    /// Where the first path that is lost for good ends up, and that path's place.
    pub trap: Option<(usize, Trap)>,
}

/// A set of states whose own paths have enough mass.
#[derive(Clone, Debug, PartialEq)]
pub struct Subsystem {
    pub size: usize,
    pub mass: Real,
    /// The likeliest of its states, each with its step if the formula counts steps.
    pub states: Vec<(Option<u64>, Vec<i64>)>,
}

/// States that a path never leaves again.
#[derive(Clone, Debug, PartialEq)]
pub struct Trap {
    pub size: usize,
    /// Into it, and on until a state repeats.
    pub lasso: Vec<Step>,
}

/// A scheduler, over the states that it reaches before the formula is decided.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub rows: Vec<Row>,
    /// Of which `rows` may be only the nearest.
    pub size: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// The number of steps taken, while that matters.
    pub step: Option<u64>,
    pub state: Vec<i64>,
    pub action: Option<ActionId>,
    /// Empty in a deadlock.
    pub commands: Vec<CommandId>,
    /// The value from here on.
    pub value: Real,
    /// Whose turn it is, in a game.
    pub player: Option<u32>,
    /// What is left of an LTL formula after this state.
    pub obligation: Option<Ltl>,
    /// The successors with the probabilities that nature picks, where there are intervals.
    pub odds: Vec<(Vec<i64>, Real)>,
}

impl Evidence {
    pub fn is_beyond_pctl(&self) -> bool {
        self.subject.extension().is_some()
    }
}

impl Paths {
    /// For each command, the mass of the listed paths that use it, the greatest first.
    pub fn blame(&self) -> Vec<(CommandId, f64)> {
        let mut masses = std::collections::BTreeMap::<CommandId, f64>::new();
        for (steps, probability) in &self.traces {
            let used: std::collections::BTreeSet<_> =
                steps.iter().flat_map(|step| &step.via).flat_map(|via| &via.commands).collect();
            used.into_iter().for_each(|&command| *masses.entry(command).or_default() += probability.bounds().middle());
        }
        let mut blame: Vec<_> = masses.into_iter().collect();
        blame.sort_by(|a, b| b.1.total_cmp(&a.1));
        blame
    }
}
