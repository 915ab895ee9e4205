//! The parts of a property that speak of more than one state.
//!
//! A threshold is no construct of its own: `P>=0.5 [ … ]` compares the least probability with 0.5.

use std::sync::Arc;

use crate::{Comparison, Expr, ExprKind, Ltl, Operator, Real, Rewards, Type};

#[derive(Debug, Hash)]
pub enum Query {
    /// The label `"init"`.
    Initial,
    /// The label `"deadlock"`.
    Deadlock,
    Measure(Measure),
    /// CTL's `E`: some path, however unlikely, satisfies the formula.
    Exists(Ltl),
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
    pub rival: Rival,
    pub payoff: Payoff,
}

/// Who else has something to choose.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rival {
    Nobody,
    /// Picks the probabilities inside their intervals, anew at each step.
    Nature(Direction),
    /// These players of a game aim the other way.
    Players(Vec<u32>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Min,
    Max,
}

#[derive(Clone, Debug, Hash)]
pub enum Payoff {
    Probability(Path),
    /// In continuous time. The path's own steps are [`Steps::ANY`].
    Timed(Path, Window),
    /// The probability of a formula that is none of PCTL's.
    Linear(Ltl),
    /// `S`: the share of all time in which a condition holds.
    LongRun(Expr),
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

/// The times at which an until's right side counts, or at which the next jump does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    /// `None` where the first moment counts, and zero where all later ones do.
    pub from: Option<Real>,
    pub to: Option<Real>,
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
    /// Until the steps so far satisfy a co-safe formula.
    Settled(Ltl),
    /// `C<=t` in continuous time.
    Time(Real),
    /// `I=t` in continuous time.
    Moment(Real),
    /// `S`: for each step or unit of time, in the long run.
    LongRun,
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

impl Payoff {
    pub fn is_probability(&self) -> bool {
        !matches!(self, Payoff::Reward(..))
    }

    pub fn is_timed(&self) -> bool {
        matches!(self, Payoff::Timed(..) | Payoff::Reward(_, Accumulation::Time(_) | Accumulation::Moment(_)))
    }

    fn map(&self, mut map: impl FnMut(&Expr) -> Expr) -> Payoff {
        let mut payoff = self.clone();
        let operands = match &mut payoff {
            Payoff::Probability(path) | Payoff::Timed(path, _) => match path {
                Path::Next(operand) => vec![operand],
                Path::Until { left, right, .. } => vec![left, right],
            },
            Payoff::LongRun(operand) | Payoff::Reward(_, Accumulation::Until(operand)) => vec![operand],
            Payoff::Linear(formula) | Payoff::Reward(_, Accumulation::Settled(formula)) => {
                formula.atoms.iter_mut().collect()
            }
            Payoff::Reward(..) => Vec::new(),
        };
        operands.into_iter().for_each(|operand| *operand = map(operand));
        payoff
    }
}

impl Measure {
    /// Whether it grows as its operands hold in more states. Otherwise it shrinks.
    pub fn is_increasing(&self) -> bool {
        match &self.payoff {
            Payoff::Probability(path) | Payoff::Timed(path, _) => !matches!(path, Path::Until { negated: true, .. }),
            other => other.is_probability(),
        }
    }

    /// The state formulas inside.
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.payoff {
            Payoff::Probability(path) | Payoff::Timed(path, _) => match path {
                Path::Next(operand) => vec![operand],
                Path::Until { left, right, .. } => vec![left, right],
            },
            Payoff::LongRun(operand) | Payoff::Reward(_, Accumulation::Until(operand)) => vec![operand],
            Payoff::Linear(formula) | Payoff::Reward(_, Accumulation::Settled(formula)) => {
                formula.atoms.iter().collect()
            }
            Payoff::Reward(..) => Vec::new(),
        }
    }

    /// What it needs beyond PCTL with rewards, in the plural.
    pub fn extension(&self) -> Option<&'static str> {
        match &self.payoff {
            Payoff::Linear(_) | Payoff::Reward(_, Accumulation::Settled(_)) => Some("LTL formulas"),
            Payoff::LongRun(_) | Payoff::Reward(_, Accumulation::LongRun) => Some("steady-state properties"),
            other => other.is_timed().then_some("time bounds"),
        }
    }
}

impl Query {
    pub fn ty(&self) -> Type {
        match self {
            Query::Initial | Query::Deadlock | Query::Exists(_) | Query::FixedPoint { .. } | Query::Bound(_) => {
                Type::Bool
            }
            Query::Measure(_) => Type::Real,
            Query::Filter { operator, value, .. } => operator.result_type(value.ty()),
        }
    }

    /// The expressions inside.
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Query::Initial | Query::Deadlock | Query::Bound(_) => Vec::new(),
            Query::Measure(measure) => measure.operands(),
            Query::Exists(formula) => formula.atoms.iter().collect(),
            Query::Filter { value, states, .. } => vec![value, states],
            Query::FixedPoint { body, .. } => vec![body],
        }
    }

    /// The same query of other expressions.
    pub(crate) fn map(&self, mut map: impl FnMut(&Expr) -> Expr) -> Query {
        match self {
            Query::Initial => Query::Initial,
            Query::Deadlock => Query::Deadlock,
            Query::Bound(between) => Query::Bound(*between),
            Query::FixedPoint { is_least, body } => Query::FixedPoint { is_least: *is_least, body: map(body) },
            Query::Filter { operator, value, states } => {
                Query::Filter { operator: *operator, value: map(value), states: map(states) }
            }
            Query::Exists(Ltl { atoms, parts }) => {
                Query::Exists(Ltl { atoms: atoms.iter().map(map).collect(), parts: parts.clone() })
            }
            Query::Measure(Measure { direction, rival, payoff }) => {
                Query::Measure(Measure { direction: *direction, rival: rival.clone(), payoff: payoff.map(map) })
            }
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
    /// The first thing in it that is beyond PCTL with rewards, filters and fixed points, in the plural.
    pub fn extension(&self) -> Option<&'static str> {
        self.atoms_and_queries().1.into_iter().find_map(|query| match query {
            Query::Measure(measure) => measure.extension(),
            Query::Exists(_) => Some("CTL's `E` and `A`"),
            _ => None,
        })
    }

    /// Whether it has a bound in continuous time, whose values are irrational.
    pub fn has_time_bound(&self) -> bool {
        self.atoms_and_queries().1.into_iter().any(|query| matches!(query, Query::Measure(it) if it.payoff.is_timed()))
    }

    pub fn as_measure(&self) -> Option<&Measure> {
        if let Query::Measure(measure) = self.as_query()? { Some(measure) } else { None }
    }

    pub fn as_threshold(&self) -> Option<Threshold<'_>> {
        let ExprKind::Apply(Operator::Compare(comparison), operands) = self.kind() else { return None };
        let (query, bound) = (&operands[0], operands[1].as_literal()?.clone().into_real());
        Some(Threshold { query, measure: query.as_measure()?, comparison: *comparison, bound })
    }
}
