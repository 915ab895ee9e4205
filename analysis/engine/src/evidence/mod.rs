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
mod shortest;
mod steps;
mod strategy;
mod subsystem;
mod threshold;

use std::collections::BTreeMap;

use probity_model::{ActionId, CommandId, Comparison, Expr, FilterOperator, Ltl, Real, Site};

pub use self::explain::explain;
pub use self::graph::{Edge, Graph, Role};
pub use self::shortest::shorten_path;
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
    /// How many initial states the model has.
    pub initial_count: usize,
    /// The filter that the state was picked from, and the size of its set.
    pub filter: Option<(FilterOperator, usize)>,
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
    pub order: Order,
    /// Whether it is proved that fewer paths have too little mass.
    pub is_minimal: bool,
    pub mass: Real,
    /// Where these paths have too little mass.
    pub subsystem: Option<Subsystem>,
    /// Where the first path that is lost for good ends up, and that path's place.
    pub trap: Option<(usize, Trap)>,
}

/// How far it is known that no other path is likelier than those listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Proved,
    /// Too many paths are about as likely to compare them all exactly, or their probabilities are irrational.
    UpToRounding,
    /// Paths through states that were not explored may be likelier.
    AmongExplored,
}

/// Why the paths that are listed do not decide the threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    TooManyPaths,
    TooManySteps,
    /// All paths were found, and the bounds on their mass are too wide.
    Rounding,
}

/// A set of states whose own paths have enough mass.
#[derive(Clone, Debug, PartialEq)]
pub struct Subsystem {
    pub cause: Shortfall,
    pub size: usize,
    pub mass: Real,
    /// The first of its states, ranked by the likeliest path through them, each with its step if the formula counts steps.
    pub states: Vec<(Option<u64>, Vec<i64>)>,
}

/// States that a path never leaves again.
#[derive(Clone, Debug, PartialEq)]
pub struct Trap {
    pub size: usize,
    /// Into it, and on until a state repeats or the path is long.
    pub lasso: Vec<Step>,
}

/// A scheduler, over the states that it reaches before the formula is decided.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub rows: Vec<Row>,
    /// Of which `rows` may be only the nearest.
    pub size: usize,
    /// The number of steps that the rows cover, where the strategy has more.
    pub cut_after: Option<usize>,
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

/// The listed paths that use a command.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blame {
    /// Of those that cannot do without it.
    pub count: usize,
    /// Rounded.
    pub mass: f64,
}

impl Paths {
    /// The commands that the listed paths use, those with the most mass first.
    pub fn blame(&self) -> Vec<(CommandId, Blame)> {
        let mut by_command = BTreeMap::<CommandId, Blame>::new();
        for (steps, probability) in &self.traces {
            // Where commands overlap, a path can be taken without one of them, with this probability.
            let mut avoided = BTreeMap::<CommandId, Option<f64>>::new();
            for via in steps.iter().flat_map(|step| &step.via) {
                for (&command, share) in via.commands.iter().zip(&via.shares) {
                    let so_far = avoided.entry(command).or_insert(Some(1.0));
                    *so_far = so_far.zip(*share).map(|(so_far, share)| so_far * (1.0 - share));
                }
            }
            let mass = probability.bounds().middle();
            for (command, avoided) in avoided {
                let blame = by_command.entry(command).or_default();
                blame.count += usize::from(avoided.is_none());
                blame.mass += mass * (1.0 - avoided.unwrap_or(0.0));
            }
        }
        let mut all: Vec<_> = by_command.into_iter().collect();
        all.sort_by(|(_, a), (_, b)| b.mass.total_cmp(&a.mass).then(b.count.cmp(&a.count)));
        all
    }
}
