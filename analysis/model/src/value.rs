//! Types and values, with a third truth value for what bounds leave open.

use std::fmt;

use crate::Real;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    Real,
}

/// Kleene's three values, ordered so that `min` is "and" and `max` is "or".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Truth {
    False,
    Unknown,
    True,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Truth(Truth),
    Int(i64),
    /// Also an integer that is known only by its bounds.
    Real(Real),
}

impl Type {
    /// Whether a value of this type may stand where `wanted` is needed.
    pub fn fits(self, wanted: Type) -> bool {
        self == wanted || (self, wanted) == (Type::Int, Type::Real)
    }
}

impl std::ops::Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        match self {
            Truth::False => Truth::True,
            Truth::Unknown => Truth::Unknown,
            Truth::True => Truth::False,
        }
    }
}

impl From<bool> for Truth {
    fn from(value: bool) -> Truth {
        if value { Truth::True } else { Truth::False }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Value {
        Value::Truth(value.into())
    }
}

impl Value {
    /// The value of a variable of type `ty`, which a state stores as an integer.
    pub fn stored(ty: Type, value: i64) -> Value {
        if ty == Type::Bool { (value != 0).into() } else { Value::Int(value) }
    }

    /// The inverse of [`Value::stored`]. `None` for what is no definite truth value or integer.
    pub fn to_stored(&self) -> Option<i64> {
        match self {
            Value::Truth(Truth::Unknown) => None,
            Value::Truth(truth) => Some((*truth == Truth::True).into()),
            Value::Int(value) => Some(*value),
            Value::Real(value) => value.to_integer(),
        }
    }

    pub fn ty(&self) -> Type {
        match self {
            Value::Truth(_) => Type::Bool,
            Value::Int(_) => Type::Int,
            Value::Real(_) => Type::Real,
        }
    }

    /// Type checking keeps numbers from here.
    pub fn truth(&self) -> Truth {
        if let Value::Truth(truth) = self { *truth } else { Truth::Unknown }
    }

    /// A truth value counts as 0 or 1.
    pub fn into_real(self) -> Real {
        match self {
            Value::Real(value) => value,
            other => other.to_stored().map_or_else(|| Real::ZERO.either(&Real::ONE), Real::from),
        }
    }

    /// A value that is one of the two.
    pub fn either(self, other: Value) -> Value {
        match self {
            _ if self == other => self,
            Value::Truth(_) => Value::Truth(Truth::Unknown),
            _ => Value::Real(self.into_real().either(&other.into_real())),
        }
    }

    /// The value about which nothing is known.
    pub fn unknown(ty: Type) -> Value {
        if ty == Type::Bool { Value::Truth(Truth::Unknown) } else { Value::Real(Real::Within(crate::Bounds::ANYTHING)) }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Type::Bool => "bool",
            Type::Int => "int",
            Type::Real => "double",
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Truth(Truth::Unknown) => f.write_str("unknown"),
            Value::Truth(truth) => (*truth == Truth::True).fmt(f),
            Value::Int(value) => value.fmt(f),
            Value::Real(value) => value.fmt(f),
        }
    }
}
