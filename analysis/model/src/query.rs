//! The parts of a property that speak of more than one state.
//!
//! A threshold is no construct of its own: `P>=0.5 [ … ]` compares the least probability with 0.5.

use std::sync::Arc;

use crate::{Comparison, Expr, ExprKind, Operator, Real, Rewards, Type};

#[derive(Debug, Hash)]
pub enum Query {
    /// The label `"init"`.
    Initial,
    /// The label `"deadlock"`.
    Deadlock,
    Measure(Measure),
    Filter {
        operator: FilterOperator,
        value: Expr,
        states: Expr,
    },
    /// The body is monotone in the variable.
    FixedPoint {
        is_least: bool,
        body: Expr,
    },
    /// The variable of the fixed point that has this many others between it and here.
    Bound(u32),
}

/// The least or greatest expected value of a path, over all schedulers.
#[derive(Clone, Debug, Hash)]
pub struct Measure {
    /// In a chain, always `Min`.
    pub direction: Direction,
    pub payoff: Payoff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Min,
    Max,
}

#[derive(Clone, Debug, Hash)]
pub enum Payoff {
    Probability(Path),
    Reward(Arc<Rewards>, Accumulation),
}

/// A PCTL path formula. `F`, `G`, `W` and `R` are untils, the last three negated.
#[derive(Clone, Debug, Hash)]
pub enum Path {
    Next(Expr),
    Until { left: Expr, right: Expr, steps: Steps, negated: bool },
}

/// The steps at which an until's right side counts, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Steps {
    pub from: u64,
    pub to: Option<u64>,
}

#[derive(Clone, Debug, Hash)]
pub enum Accumulation {
    /// `F goal`: infinite on a path that never gets there.
    Until(Expr),
    /// `C<=k`
    Steps(u64),
    /// `C`
    Total,
    /// `I=k`
    Instant(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FilterOperator {
    Min,
    Max,
    ArgMin,
    ArgMax,
    Count,
    Sum,
    Average,
    First,
    Range,
    ForAll,
    Exists,
    State,
    /// Leaves the value as it is, and lists it for the states where it is not zero or false.
    Print,
    PrintAll,
}

impl Steps {
    pub const ANY: Steps = Steps { from: 0, to: None };
}

impl Direction {
    pub fn opposite(self) -> Direction {
        if self == Direction::Min { Direction::Max } else { Direction::Min }
    }
}

impl Path {
    pub fn negation(self) -> Path {
        match self {
            Path::Next(operand) => Path::Next(operand.negation()),
            Path::Until { left, right, steps, negated } => Path::Until { left, right, steps, negated: !negated },
        }
    }
}

impl Measure {
    /// Whether it grows as its operands hold in more states. Otherwise it shrinks.
    pub fn is_increasing(&self) -> bool {
        matches!(self.payoff, Payoff::Probability(Path::Next(_) | Path::Until { negated: false, .. }))
    }

    /// The state formulas inside.
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.payoff {
            Payoff::Probability(Path::Next(operand)) | Payoff::Reward(_, Accumulation::Until(operand)) => vec![operand],
            Payoff::Probability(Path::Until { left, right, .. }) => vec![left, right],
            Payoff::Reward(..) => Vec::new(),
        }
    }
}

impl Query {
    pub fn ty(&self) -> Type {
        match self {
            Query::Initial | Query::Deadlock | Query::FixedPoint { .. } | Query::Bound(_) => Type::Bool,
            Query::Measure(_) => Type::Real,
            Query::Filter { operator, value, .. } => operator.result_type(value.ty()),
        }
    }

    /// The expressions inside.
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Query::Initial | Query::Deadlock | Query::Bound(_) => Vec::new(),
            Query::Measure(measure) => measure.operands(),
            Query::Filter { value, states, .. } => vec![value, states],
            Query::FixedPoint { body, .. } => vec![body],
        }
    }

    /// The same query of other expressions.
    pub(crate) fn map(&self, mut map: impl FnMut(&Expr) -> Expr) -> Query {
        let measure = |measure: &Measure, payoff| Query::Measure(Measure { direction: measure.direction, payoff });
        match self {
            Query::Initial => Query::Initial,
            Query::Deadlock => Query::Deadlock,
            Query::Bound(between) => Query::Bound(*between),
            Query::FixedPoint { is_least, body } => Query::FixedPoint { is_least: *is_least, body: map(body) },
            Query::Filter { operator, value, states } => {
                Query::Filter { operator: *operator, value: map(value), states: map(states) }
            }
            Query::Measure(own) => match &own.payoff {
                Payoff::Probability(Path::Next(operand)) => measure(own, Payoff::Probability(Path::Next(map(operand)))),
                &Payoff::Probability(Path::Until { ref left, ref right, steps, negated }) => measure(
                    own,
                    Payoff::Probability(Path::Until { left: map(left), right: map(right), steps, negated }),
                ),
                Payoff::Reward(rewards, Accumulation::Until(goal)) => {
                    measure(own, Payoff::Reward(rewards.clone(), Accumulation::Until(map(goal))))
                }
                Payoff::Reward(..) => Query::Measure(own.clone()),
            },
        }
    }
}

impl FilterOperator {
    pub const NAMES: [(&str, FilterOperator); 17] = [
        ("forall", Self::ForAll),
        ("exists", Self::Exists),
        ("min", Self::Min),
        ("max", Self::Max),
        ("avg", Self::Average),
        ("sum", Self::Sum),
        ("count", Self::Count),
        ("range", Self::Range),
        ("state", Self::State),
        ("first", Self::First),
        ("argmin", Self::ArgMin),
        ("argmax", Self::ArgMax),
        ("print", Self::Print),
        ("printall", Self::PrintAll),
        ("+", Self::Sum),
        ("&", Self::ForAll),
        ("|", Self::Exists),
    ];

    /// The widest type of value that it takes, if it does not take all.
    pub fn operand_type(self) -> Option<Type> {
        match self {
            Self::Count | Self::ForAll | Self::Exists => Some(Type::Bool),
            Self::First | Self::State | Self::Print | Self::PrintAll => None,
            _ => Some(Type::Real),
        }
    }

    pub fn result_type(self, operand: Type) -> Type {
        match self {
            Self::ArgMin | Self::ArgMax => Type::Bool,
            Self::Count => Type::Int,
            Self::Average => Type::Real,
            _ => operand,
        }
    }
}

/// A measure compared with a constant.
#[derive(Clone, Debug)]
pub struct Threshold<'a> {
    /// The measure, as the expression that it stands in.
    pub query: &'a Expr,
    pub measure: &'a Measure,
    pub comparison: Comparison,
    pub bound: Real,
}

impl Expr {
    pub fn as_measure(&self) -> Option<&Measure> {
        if let Query::Measure(measure) = self.as_query()? { Some(measure) } else { None }
    }

    pub fn as_threshold(&self) -> Option<Threshold<'_>> {
        let ExprKind::Apply(Operator::Compare(comparison), operands) = self.kind() else { return None };
        let (query, bound) = (&operands[0], operands[1].as_literal()?.clone().into_real());
        Some(Threshold { query, measure: query.as_measure()?, comparison: *comparison, bound })
    }
}
