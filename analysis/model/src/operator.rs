//! The operators of expressions, and their typing rules.

use std::cmp::Ordering;

use crate::{Truth, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Not,
    /// One false operand makes it false, even if another has no value. `Or` and `Implies` are alike.
    And,
    Or,
    Implies,
    Iff,
    Compare(Comparison),
    Negate,
    Reciprocal,
    /// Of any number of operands. `a-b` is the sum of `a` and `b` negated.
    Sum,
    /// Of any number of operands. `a/b` is the product of `a` and the reciprocal of `b`.
    Product,
    Power,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Mod,
    Log,
    /// Conditions and values in turn, and then the value where none holds.
    Conditional,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

/// An operand of the wrong type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TypeError {
    pub operand: usize,
    /// The widest type that would do.
    pub expected: Type,
}

impl Operator {
    pub fn result_type(self, operands: impl ExactSizeIterator<Item = Type>) -> Result<Type, TypeError> {
        use Operator::*;
        let last = operands.len().saturating_sub(1);
        // The type that covers the operands so far, conditions aside.
        let mut joined: Option<Type> = None;
        for (operand, found) in operands.enumerate() {
            let is_condition = self == Conditional && operand % 2 == 0 && operand != last;
            let expected = match self {
                _ if is_condition => Type::Bool,
                Not | And | Or | Implies | Iff => Type::Bool,
                Mod => Type::Int,
                Conditional | Compare(Comparison::Equal | Comparison::NotEqual)
                    if joined.unwrap_or(found) == Type::Bool =>
                {
                    Type::Bool
                }
                _ => Type::Real,
            };
            if !found.fits(expected) {
                return Err(TypeError { operand, expected });
            }
            if !is_condition && joined != Some(Type::Real) {
                joined = Some(found);
            }
        }
        Ok(match self {
            Not | And | Or | Implies | Iff | Compare(_) => Type::Bool,
            Floor | Ceil | Round | Mod => Type::Int,
            Reciprocal | Log => Type::Real,
            Negate | Sum | Product | Power | Min | Max | Conditional => joined.unwrap_or(Type::Int),
        })
    }
}

impl Comparison {
    pub fn from_symbol(symbol: &str) -> Option<Comparison> {
        use Comparison::*;
        [Less, LessOrEqual, Equal, NotEqual, GreaterOrEqual, Greater].into_iter().find(|it| it.symbol() == symbol)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Equal => "=",
            Comparison::NotEqual => "!=",
            Comparison::GreaterOrEqual => ">=",
            Comparison::Greater => ">",
        }
    }

    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
            Comparison::GreaterOrEqual => order.is_ge(),
            Comparison::Greater => order.is_gt(),
        }
    }

    /// The comparison's truth where the order is known only to lie between two.
    pub fn holds_between(self, least: Ordering, greatest: Ordering) -> Truth {
        let at_least = self.holds(least);
        let is_constant = at_least == self.holds(greatest)
            && at_least == self.holds(Ordering::Equal.clamp(least.min(greatest), greatest));
        if is_constant { at_least.into() } else { Truth::Unknown }
    }

    /// The same comparison with its sides swapped.
    pub fn mirrored(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            Comparison::Greater => Comparison::Less,
            symmetric => symmetric,
        }
    }

    /// The comparison that holds where this one does not.
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::GreaterOrEqual,
            Comparison::LessOrEqual => Comparison::Greater,
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::GreaterOrEqual => Comparison::Less,
            Comparison::Greater => Comparison::LessOrEqual,
        }
    }

    /// Whether the right side is a lower bound on the left.
    pub fn is_lower_bound(self) -> bool {
        matches!(self, Comparison::Greater | Comparison::GreaterOrEqual)
    }
}
