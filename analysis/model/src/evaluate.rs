//! What an expression means: evaluation in exact arithmetic.
//!
//! This is the reference. The engine's compiled expressions agree with it, and fall back on it for
//! all that is not integer arithmetic. Where operands are known only by their bounds, the result
//! covers every value that they allow.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::{Comparison, Expr, ExprKind, Fingerprint, Operator, Rational, Real, Truth, Type, Value, VariableId};

/// A state, as expressions see it.
pub trait Valuation {
    fn variable(&self, variable: VariableId, ty: Type) -> Value;

    /// The value of a query, or of a larger part with a query in it, if the state knows it.
    fn query(&self, _part: &Expr) -> Option<Result<Value, EvalError>> {
        None
    }
}

/// Knows no variable.
pub struct NoState;

impl Valuation for NoState {
    fn variable(&self, _: VariableId, ty: Type) -> Value {
        Value::unknown(ty)
    }
}

impl Valuation for [i64] {
    fn variable(&self, variable: VariableId, ty: Type) -> Value {
        Value::stored(ty, self[variable.index()])
    }
}

/// Truth values, for an expression whose variables stand for conditions.
impl Valuation for [Truth] {
    fn variable(&self, variable: VariableId, _: Type) -> Value {
        Value::Truth(self[variable.index()])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EvalError {
    DivisionByZero,
    Overflow,
    NegativeExponent,
    Modulus,
    Undefined(&'static str),
    /// A number is known only by bounds, and they leave open whether there is a fault, or a result that
    /// must be definite.
    Undecided,
}

impl fmt::Display for EvalError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            EvalError::DivisionByZero => f.write_str("division by zero"),
            EvalError::Overflow => f.write_str("an integer overflows 64 bits"),
            EvalError::NegativeExponent => f.write_str("a power of integers has a negative exponent"),
            EvalError::Modulus => f.write_str("the divisor of `mod` is not positive"),
            EvalError::Undefined(what) => write!(f, "{what} is undefined"),
            EvalError::Undecided => f.write_str("an irrational number is too close to a limit to tell its side"),
        }
    }
}

type Evaluated = Result<Value, EvalError>;

impl Expr {
    /// What `state` does not know counts as any value.
    pub fn evaluate(&self, state: &(impl Valuation + ?Sized)) -> Evaluated {
        Evaluator { state, known: FxHashMap::default() }.value(self)
    }
}

struct Evaluator<'a, S: ?Sized> {
    state: &'a S,
    /// Large parts are evaluated once, or a formula that doubles would take exponential time.
    known: FxHashMap<Fingerprint, Evaluated>,
}

impl<S: Valuation + ?Sized> Evaluator<'_, S> {
    fn value(&mut self, expr: &Expr) -> Evaluated {
        if let Some(value) = expr.has_query().then(|| self.state.query(expr)).flatten() {
            return value;
        }
        match expr.kind() {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Variable(id) => Ok(self.state.variable(*id, expr.ty())),
            ExprKind::Query(_) => Ok(Value::unknown(expr.ty())),
            ExprKind::Apply(operator, operands) if expr.size() < 64 => self.apply(*operator, operands, expr.ty()),
            ExprKind::Apply(operator, operands) => {
                if let Some(known) = self.known.get(&expr.fingerprint()) {
                    return known.clone();
                }
                let value = self.apply(*operator, operands, expr.ty());
                self.known.insert(expr.fingerprint(), value.clone());
                value
            }
        }
    }

    /// An operand that may or may not be reached may or may not be at fault.
    fn value_if(&mut self, reached: Truth, expr: &Expr) -> Evaluated {
        self.value(expr).map_err(|error| if reached == Truth::True { error } else { EvalError::Undecided })
    }

    fn apply(&mut self, operator: Operator, operands: &[Expr], ty: Type) -> Evaluated {
        let value = match operator {
            Operator::And => Value::Truth(self.conjunction(operands.iter().map(|operand| (operand, true)))?),
            Operator::Or => Value::Truth(!self.conjunction(operands.iter().map(|operand| (operand, false)))?),
            Operator::Implies => Value::Truth(!self.conjunction(operands.iter().zip([true, false]))?),
            Operator::Conditional => self.conditional(operands)?,
            _ => {
                let first = unary(operator, self.value(&operands[0])?)?;
                operands[1..].iter().try_fold(first, |left, right| binary(operator, ty, left, self.value(right)?))?
            }
        };
        match (ty, value) {
            (Type::Real, Value::Int(value)) => Ok(Value::Real(value.into())),
            (Type::Int, Value::Real(value)) if value.is_certain() => {
                value.to_integer().map(Value::Int).ok_or(EvalError::Overflow)
            }
            (_, value) => Ok(value),
        }
    }

    /// Whether every operand has the truth value beside it. An operand that decides this protects the others, wherever
    /// it stands, as `k=2` protects the division in `load/(k-1)>3 & k=2`.
    fn conjunction<'e>(&mut self, operands: impl Iterator<Item = (&'e Expr, bool)>) -> Result<Truth, EvalError> {
        let mut all = Truth::True;
        let mut first_error = None;
        for (operand, wanted) in operands {
            match self.value(operand).map(|value| if wanted { value.truth() } else { !value.truth() }) {
                Ok(Truth::False) => return Ok(Truth::False),
                Ok(Truth::True) => {}
                Ok(Truth::Unknown) => all = Truth::Unknown,
                Err(EvalError::Undecided) => first_error = Some(EvalError::Undecided),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        match first_error {
            None => Ok(all),
            // An operand that is undecided may be the one that protects the others.
            Some(_) if all == Truth::Unknown => Err(EvalError::Undecided),
            Some(error) => Err(error),
        }
    }

    fn conditional(&mut self, operands: &[Expr]) -> Evaluated {
        let mut possible: Option<Value> = None;
        for case in operands.chunks(2) {
            let reached = if possible.is_none() { Truth::True } else { Truth::Unknown };
            let holds =
                if let [condition, _] = case { self.value_if(reached, condition)?.truth() } else { Truth::True };
            if holds != Truth::False {
                let value = self.value_if(reached.min(holds), &case[case.len() - 1])?;
                possible = Some(possible.map_or(value.clone(), |earlier| earlier.either(value)));
            }
            if holds == Truth::True {
                break;
            }
        }
        possible.ok_or(EvalError::Undecided)
    }
}

/// Leaves the first operand of any other operator as it is.
fn unary(operator: Operator, operand: Value) -> Evaluated {
    let half = || Real::Exact(Rational::from_parts(1.into(), 2u8.into()));
    Ok(match (operator, operand) {
        (Operator::Not, operand) => Value::Truth(!operand.truth()),
        (Operator::Negate, Value::Int(value)) => Value::Int(value.checked_neg().ok_or(EvalError::Overflow)?),
        (Operator::Negate, operand) => Value::Real(operand.into_real().negated()),
        (Operator::Reciprocal, operand) => Value::Real(operand.into_real().reciprocal()?),
        (Operator::Floor, operand) => Value::Real(operand.into_real().floor()),
        (Operator::Ceil, operand) => Value::Real(operand.into_real().negated().floor().negated()),
        (Operator::Round, operand) => Value::Real(operand.into_real().plus(&half())?.floor()),
        (_, operand) => operand,
    })
}

fn binary(operator: Operator, ty: Type, left: Value, right: Value) -> Evaluated {
    match (operator, &left, &right) {
        (_, Value::Truth(left), Value::Truth(right)) => {
            let same = (*left).min(*right).max((!*left).min(!*right));
            return Ok(Value::Truth(if operator == Operator::Compare(Comparison::NotEqual) { !same } else { same }));
        }
        (Operator::Compare(comparison), Value::Int(left), Value::Int(right)) => {
            return Ok(comparison.holds(left.cmp(right)).into());
        }
        (_, &Value::Int(left), &Value::Int(right)) if ty == Type::Int => {
            return operator.on_integers(left, right).map(Value::Int);
        }
        _ => {}
    }
    let (left, right) = (left.into_real(), right.into_real());
    Ok(Value::Real(match operator {
        Operator::Compare(comparison) => return Ok(Value::Truth(left.compare(comparison, &right))),
        Operator::Sum => left.plus(&right)?,
        Operator::Product => left.times(&right)?,
        Operator::Power if ty == Type::Int && right.bounds().lower < 0.0 => return Err(EvalError::Undecided),
        Operator::Power => left.power(&right)?,
        Operator::Log => left.logarithm(&right)?,
        Operator::Min => left.min(&right),
        Operator::Max => left.max(&right),
        _ if right.bounds().lower > 0.0 => Real::ZERO.either(&right),
        _ => return Err(EvalError::Undecided),
    }))
}

impl Operator {
    /// One step of a sum, product, minimum or maximum of integers, or their power or remainder.
    #[inline]
    pub fn on_integers(self, left: i64, right: i64) -> Result<i64, EvalError> {
        let result = match self {
            Operator::Sum => left.checked_add(right),
            Operator::Product => left.checked_mul(right),
            Operator::Min => Some(left.min(right)),
            Operator::Max => Some(left.max(right)),
            Operator::Mod if right <= 0 => return Err(EvalError::Modulus),
            Operator::Mod => Some(left.rem_euclid(right)),
            Operator::Power if right < 0 => return Err(EvalError::NegativeExponent),
            // Past 64 only 0, 1 and -1 have a power that fits, and only its parity matters.
            Operator::Power => left.checked_pow(right.min(64 + right % 2) as u32),
            _ => return Err(EvalError::Undefined("this operation on integers")),
        };
        result.ok_or(EvalError::Overflow)
    }
}
