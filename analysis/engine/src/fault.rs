//! Faults of a model or property that show only in a reachable state.

use probity_model::{EvalError, Real, Site, VariableId};

use crate::Stop;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub site: Site,
    pub cause: Cause,
    /// A path from an initial state to the one at fault. Empty where no state is.
    pub path: Vec<Vec<i64>>,
    /// Whether the model is known to have no shorter path to that state.
    pub is_shortest: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    Evaluation(EvalError),
    OutOfRange(VariableId, i64),
    /// Or rate.
    NegativeProbability(Real),
    /// The low end is above the high one.
    EmptyInterval(Box<[Real; 2]>),
    /// Two players of a game have moves in one state, or with `None` nobody has any of several.
    Owners([Option<u32>; 2]),
    /// The probabilities of a command have this sum.
    Sum(Real),
    NegativeReward(Real),
    NoInitialState,
    /// The site's module has no enabled command for this action, though the module that controls it has.
    Blocks(probity_model::ActionId),
    /// A filter that needs one state, or at least one, has this many.
    FilterStates(usize),
}

/// Why there is no result.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    Fault(Box<Fault>),
    Stopped(Stop),
    /// The model has numbers that the arithmetic asked for cannot hold: irrational ones for exact
    /// arithmetic, and for floating point probabilities below the range of doubles.
    Unrepresentable,
    /// A sentence on what is valid and cannot be checked.
    Unsupported(&'static str),
    /// A bug of ours, such as two methods that contradict each other. No result of the check can be trusted.
    Internal(String),
}

impl Fault {
    /// Whether narrower bounds might show that there is none.
    pub fn is_doubtful(&self) -> bool {
        self.cause == Cause::Evaluation(EvalError::Undecided)
    }

    pub fn new(site: Site, cause: impl Into<Cause>) -> Fault {
        Fault { site, cause: cause.into(), path: Vec::new(), is_shortest: false }
    }
}

/// For an operand of a connective that has a value: if the operand is at fault, another one protects it.
pub(crate) fn unless_protected<T>(operand: Result<T, Failure>) -> Result<Option<T>, Failure> {
    match operand {
        Err(Failure::Fault(fault)) if !fault.is_doubtful() => Ok(None),
        other => other.map(Some),
    }
}

impl From<EvalError> for Cause {
    fn from(error: EvalError) -> Cause {
        Cause::Evaluation(error)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop)
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure::Fault(Box::new(fault))
    }
}
