//! Evaluates expressions in all the valuations of a region at once, or names a test on which those disagree.
//!
//! An expression is read now or after an update. The tests that come up after one are its weakest preconditions.

use std::cmp::Ordering::{Greater, Less};

use probity_engine::{Meter, Stop};
use probity_model::{Comparison, Expr, ExprKind, Operator, Rational, Real, Truth, Type, Value, VariableId};

use super::linear::{Ends, Linear, Test};
use super::region::{Oracle, Region};
use crate::refinement::{Obstacle, Question};

/// The assignments that have been made, whose right sides are read now.
pub(super) type Update<'a> = [&'a (VariableId, Expr)];

/// Why there is no one value.
pub(super) enum Halt {
    /// Both answers occur in the region.
    Open(Test),
    /// Every valuation of the region is at fault.
    Fault,
    /// It is beyond this kind of arithmetic.
    Unreadable,
    Obstacle(Box<Obstacle>),
}

pub(super) struct Reader<'a, 'm> {
    pub region: &'a Region,
    pub oracle: &'a mut Oracle,
    pub meter: &'a mut Meter<'m>,
}

/// A sum of integer terms with rational weights, and a constant.
#[derive(Default)]
struct Weighted {
    terms: Vec<(Rational, Linear)>,
    constant: Rational,
}

/// Nothing is shared in a reading, so a formula that doubles would take exponential time.
const LARGEST: u32 = 200_000;

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Obstacle::from(stop).into()
    }
}

impl From<Obstacle> for Halt {
    fn from(obstacle: Obstacle) -> Halt {
        Halt::Obstacle(Box::new(obstacle))
    }
}

fn fitting<T>(value: Option<T>) -> Result<T, Halt> {
    value.ok_or(Halt::Unreadable)
}

impl Reader<'_, '_> {
    /// `form <= 0`
    fn is_at_most_zero(&mut self, form: Linear) -> Result<bool, Halt> {
        if let Some(constant) = form.as_constant() {
            return Ok(constant <= 0);
        }
        let (test, answer) = fitting(form.into_test())?;
        self.oracle.decide(self.region, &test, self.meter)?.map(|it| it == answer).ok_or(Halt::Open(test))
    }

    pub fn is_at_most(&mut self, form: &Linear, limit: i128) -> Result<bool, Halt> {
        self.is_at_most_zero(fitting(form.clone().plus(-1, &limit.into()))?)
    }

    /// The answer to a test after an update.
    pub fn passes(&mut self, test: &Test, update: &Update) -> Result<bool, Halt> {
        let glance =
            test.form.as_variable().and_then(|it| self.glance(it, update, Comparison::LessOrEqual, test.limit));
        if let Some(answer) = glance {
            return Ok(answer);
        }
        let form = fitting(test.form.substituted(&mut |variable| self.variable(variable, update))?)?;
        self.is_at_most(&form, test.limit)
    }

    /// `variable ⋈ value`, where the variable's bounds tell. That settles nearly all comparisons, with no term built.
    fn glance(&self, variable: usize, update: &Update, comparison: Comparison, value: i128) -> Option<bool> {
        let [least, most] = match update.iter().find(|it| it.0.index() == variable) {
            Some((_, assigned)) => [Some(assigned.as_literal()?.to_stored()?.into()); 2],
            None => self.region.variables[variable],
        };
        let (least, most) = (least.map_or(Less, |it| it.cmp(&value)), most.map_or(Greater, |it| it.cmp(&value)));
        Some(comparison.holds_between(least, most)).filter(|&it| it != Truth::Unknown).map(|it| it == Truth::True)
    }

    fn variable(&mut self, variable: u32, update: &Update) -> Result<Linear, Halt> {
        match update.iter().find(|it| it.0.0 == variable) {
            Some((_, value)) if value.ty() == Type::Bool => Ok(i128::from(self.truth(value, &[])?).into()),
            Some((_, value)) => self.integer(value, &[]),
            None => Ok(self.region.variable(variable)),
        }
    }

    fn enter(&mut self, expr: &Expr) -> Result<(), Halt> {
        self.meter.spend(30)?;
        if expr.size() > LARGEST { Err(Halt::Unreadable) } else { Ok(()) }
    }

    /// The truth of the question's predicate at `place`, as a block's colour has it.
    pub fn predicate(&mut self, question: &Question, place: usize, update: &Update) -> Result<Truth, Halt> {
        match self.truth(&question.predicates[place], update) {
            Err(Halt::Fault) if question.may_be_protected[place] => Ok(Truth::Unknown),
            truth => Ok(truth?.into()),
        }
    }

    pub fn truth(&mut self, expr: &Expr, update: &Update) -> Result<bool, Halt> {
        self.enter(expr)?;
        let (operator, operands) = match expr.kind() {
            ExprKind::Literal(Value::Truth(truth)) if *truth != Truth::Unknown => return Ok(*truth == Truth::True),
            ExprKind::Variable(id) => return self.variable(id.0, update).and_then(|it| Ok(!self.is_at_most_zero(it)?)),
            ExprKind::Apply(operator, operands) => (*operator, operands),
            _ => return Err(Halt::Unreadable),
        };
        if let (Operator::Compare(comparison), [left, right]) = (operator, &operands[..])
            && let (ExprKind::Variable(id), Some(&Value::Int(value))) = (left.kind(), right.as_literal())
            && let Some(truth) = self.glance(id.index(), update, comparison, value.into())
        {
            return Ok(truth);
        }
        match operator {
            Operator::Not => Ok(!self.truth(&operands[0], update)?),
            Operator::And => self.all(operands.iter().map(|it| (it, true)), update),
            Operator::Or => Ok(!self.all(operands.iter().map(|it| (it, false)), update)?),
            Operator::Implies => Ok(!self.all(operands.iter().zip([true, false]), update)?),
            Operator::Conditional => self.chosen(operands, update).and_then(|it| self.truth(it, update)),
            _ if operands[0].ty() == Type::Bool => {
                let first = self.truth(&operands[0], update)?;
                let is_negated = operator == Operator::Compare(Comparison::NotEqual);
                operands[1..].iter().try_fold(first, |left, it| Ok((left == self.truth(it, update)?) != is_negated))
            }
            Operator::Compare(comparison) if operands.len() == 2 => {
                let difference = if operands.iter().all(|it| it.ty() == Type::Int) {
                    fitting(self.integer(&operands[0], update)?.plus(-1, &self.integer(&operands[1], update)?))?
                } else {
                    let (left, right) = (self.real(&operands[0], update)?, self.real(&operands[1], update)?);
                    fitting(left.plus(right.times(&Rational::NEG_ONE)).scaled())?.0
                };
                self.compares(&difference, comparison)
            }
            _ => Err(Halt::Unreadable),
        }
    }

    /// `difference ⋈ 0`
    fn compares(&mut self, difference: &Linear, comparison: Comparison) -> Result<bool, Halt> {
        Ok(match comparison {
            Comparison::Less => self.is_at_most(difference, -1)?,
            Comparison::LessOrEqual => self.is_at_most(difference, 0)?,
            Comparison::Equal => self.is_at_most(difference, 0)? && !self.is_at_most(difference, -1)?,
            other => !self.compares(difference, other.negated())?,
        })
    }

    /// Whether each operand has the truth beside it. One that fails decides this, even if another is open or at fault.
    fn all<'e>(&mut self, operands: impl Iterator<Item = (&'e Expr, bool)>, update: &Update) -> Result<bool, Halt> {
        let mut halt = None;
        for (operand, wanted) in operands {
            match (self.truth(operand, update), &halt) {
                (Ok(truth), _) if truth != wanted => return Ok(false),
                (Err(obstacle @ Halt::Obstacle(_)), _) => return Err(obstacle),
                (Ok(_), _) | (_, Some(Halt::Open(_))) | (Err(Halt::Fault), Some(_)) => {}
                // A fault is certain only if no other operand may yet fail.
                (Err(other), _) => halt = Some(other),
            }
        }
        halt.map_or(Ok(true), Err)
    }

    fn chosen<'e>(&mut self, operands: &'e [Expr], update: &Update) -> Result<&'e Expr, Halt> {
        for case in operands.chunks_exact(2) {
            if self.truth(&case[0], update)? {
                return Ok(&case[1]);
            }
        }
        Ok(&operands[operands.len() - 1])
    }

    pub fn integer(&mut self, expr: &Expr, update: &Update) -> Result<Linear, Halt> {
        self.enter(expr)?;
        let (operator, operands) = match expr.kind() {
            ExprKind::Literal(value) => return Ok(i128::from(fitting(value.to_stored())?).into()),
            ExprKind::Variable(id) => return self.variable(id.0, update),
            ExprKind::Apply(operator, operands) => (*operator, operands),
            ExprKind::Query(_) => return Err(Halt::Unreadable),
        };
        match operator {
            Operator::Conditional => return self.chosen(operands, update).and_then(|it| self.integer(it, update)),
            Operator::Floor | Operator::Ceil | Operator::Round => {
                let sign = if operator == Operator::Ceil { -1 } else { 1 };
                let mut value = self.real(&operands[0], update)?.times(&sign.into());
                value.constant += Rational::from_parts(i8::from(operator == Operator::Round).into(), 2u8.into());
                let (above, below) = fitting(value.scaled())?;
                return fitting(Linear::default().plus(sign, &self.quotient(above, below)?));
            }
            _ => {}
        }
        let mut value = self.integer(&operands[0], update)?;
        for operand in &operands[1..] {
            let other = self.integer(operand, update)?;
            value = match operator {
                Operator::Sum => fitting(value.plus(1, &other))?,
                Operator::Product => fitting(value.times(other))?,
                Operator::Min | Operator::Max => {
                    let excess = fitting(value.clone().plus(-1, &other))?;
                    if self.is_first(&excess, operator)? { value } else { other }
                }
                Operator::Mod => {
                    let divisor = Some(self.pinned(&other)?).filter(|&it| it > 0).ok_or(Halt::Fault)?;
                    let quotient = self.quotient(value.clone(), divisor)?;
                    fitting(value.plus(-divisor, &quotient))?
                }
                _ => {
                    let [left, right] = [self.pinned(&value)?, self.pinned(&other)?].map(|it| it.try_into().ok());
                    i128::from(operator.on_integers(fitting(left)?, fitting(right)?).map_err(|_| Halt::Fault)?).into()
                }
            };
            self.check_size(&value)?;
        }
        if operator == Operator::Negate { fitting(Linear::default().plus(-1, &value)) } else { Ok(value) }
    }

    /// What is bounded must fit 64 bits. What is not is an integer of any size.
    fn check_size(&mut self, value: &Linear) -> Result<(), Halt> {
        let ([Some(least), Some(most)], limit) = (value.ends(&self.region.variables), i128::from(i64::MAX)) else {
            return Ok(());
        };
        let overflows =
            most > limit && !self.is_at_most(value, limit)? || least < !limit && self.is_at_most(value, !limit - 1)?;
        if overflows { Err(Halt::Fault) } else { Ok(()) }
    }

    /// Whether the first of two that differ by `excess` is their minimum or maximum. A tie needs no split.
    fn is_first(&mut self, excess: &Linear, operator: Operator) -> Result<bool, Halt> {
        let is_less = match self.is_at_most(excess, 0) {
            Err(Halt::Open(_)) if matches!(self.is_at_most(excess, -1), Ok(false)) => false,
            result => result?,
        };
        Ok(is_less == (operator == Operator::Min))
    }

    /// One that takes at most two values is decided, as that is what a counter that wraps around needs.
    fn quotient(&mut self, above: Linear, below: i128) -> Result<Linear, Halt> {
        match above.ends(&self.region.variables).map(|end| Some(end?.div_euclid(below))) {
            [Some(least), Some(most)] if most.checked_sub(least).is_some_and(|spread| spread <= 1) => {
                Ok(if self.is_at_most(&above, fitting(most.checked_mul(below))? - 1)? { least } else { most }.into())
            }
            _ => fitting(above.over(below)),
        }
    }

    /// The one value of a term, which is split in halves until it has one.
    fn pinned(&mut self, form: &Linear) -> Result<i128, Halt> {
        let ([mut least, mut most], mut stride) = (form.ends(&self.region.variables), 1i128);
        let (mut least, mut most) = loop {
            // A missing end is sought in ever longer strides.
            let limit = match (least, most) {
                (Some(least), Some(most)) => break (least, most),
                (Some(least), None) => least.checked_add(stride - 1),
                (None, most) => most.unwrap_or(0).checked_sub(stride),
            };
            if self.is_at_most(form, fitting(limit)?)? {
                most = limit
            } else {
                least = limit.map(|it| it + 1)
            }
            stride = fitting(stride.checked_mul(2).filter(|&it| it < 1 << 64))?;
        };
        while least < most {
            let middle = least + fitting(most.checked_sub(least))? / 2;
            if self.is_at_most(form, middle)? { most = middle } else { least = middle + 1 }
        }
        Ok(least)
    }

    /// The one value of a number now.
    pub fn number(&mut self, expr: &Expr) -> Result<Real, Halt> {
        match expr.kind() {
            ExprKind::Literal(value) => Ok(value.clone().into_real()),
            _ => self.real(expr, &[]).and_then(|it| self.settled(it)).map(Real::Exact),
        }
    }

    fn settled(&mut self, value: Weighted) -> Result<Rational, Halt> {
        if value.terms.is_empty() {
            return Ok(value.constant);
        }
        let (above, below) = fitting(value.scaled())?;
        Ok(Rational::from(self.pinned(&above)?) / Rational::from(below))
    }

    fn real(&mut self, expr: &Expr, update: &Update) -> Result<Weighted, Halt> {
        self.enter(expr)?;
        let (operator, operands) = match expr.kind() {
            _ if expr.ty() == Type::Int => {
                let mut form = self.integer(expr, update)?;
                let constant = std::mem::take(&mut form.constant).into();
                return Ok(Weighted {
                    terms: Vec::from_iter((!form.terms.is_empty()).then_some((Rational::ONE, form))),
                    constant,
                });
            }
            ExprKind::Literal(Value::Real(Real::Exact(value))) => return Ok(value.clone().into()),
            ExprKind::Apply(Operator::Conditional, operands) => {
                return self.chosen(operands, update).and_then(|it| self.real(it, update));
            }
            ExprKind::Apply(operator, operands) => (*operator, operands),
            _ => return Err(Halt::Unreadable),
        };
        if matches!(operator, Operator::Reciprocal | Operator::Power | Operator::Log) {
            let mut literal = |it| {
                Ok(Expr::literal(Value::Real(Real::Exact(self.real(it, update).and_then(|it| self.settled(it))?))))
            };
            let whole = Expr::apply(operator, operands.iter().map(&mut literal).collect::<Result<_, Halt>>()?);
            let value = fitting(whole.ok())?.evaluate(&probity_model::NoState).map_err(|_| Halt::Fault)?.into_real();
            return Ok(fitting(value.exact())?.clone().into());
        }
        let mut value = self.real(&operands[0], update)?;
        for operand in &operands[1..] {
            let other = self.real(operand, update)?;
            value = match operator {
                Operator::Sum => value.plus(other),
                Operator::Product if value.terms.is_empty() => other.times(&value.constant),
                Operator::Product => value.times(&self.settled(other)?),
                _ => {
                    let excess = fitting(value.times(&Rational::ONE).plus(other.times(&Rational::NEG_ONE)).scaled())?.0;
                    if self.is_first(&excess, operator)? { value } else { other }
                }
            };
        }
        Ok(if operator == Operator::Negate { value.times(&Rational::NEG_ONE) } else { value })
    }

    /// Bounds on an integer that is total, with no test made.
    pub fn span(&self, expr: &Expr) -> Ends {
        let (operator, operands) = match expr.kind() {
            ExprKind::Literal(value) => return [value.to_stored().map(i128::from); 2],
            ExprKind::Variable(id) => return self.region.variables[id.index()],
            ExprKind::Apply(operator, operands) if expr.size() <= LARGEST => (*operator, operands),
            _ => return [None; 2],
        };
        let lesser = |a: Option<i128>, b: Option<i128>| Some(a?.min(b?));
        let greater = |a: Option<i128>, b: Option<i128>| Some(a?.max(b?));
        let join = |a: Ends, b: Ends| match operator {
            Operator::Sum => [0, 1].map(|end| a[end]?.checked_add(b[end]?)),
            Operator::Min => [lesser(a[0], b[0]), lesser(a[1], b[1]).or(a[1]).or(b[1])],
            Operator::Max => [a[0].max(b[0]), greater(a[1], b[1])],
            _ => [lesser(a[0], b[0]), greater(a[1], b[1])],
        };
        let values = operands.chunks(if operator == Operator::Conditional { 2 } else { 1 }).map(|it| &it[it.len() - 1]);
        match operator {
            Operator::Sum | Operator::Min | Operator::Max | Operator::Conditional => {
                values.map(|it| self.span(it)).reduce(join).unwrap_or_default()
            }
            Operator::Negate => {
                let [least, most] = self.span(&operands[0]);
                [most, least].map(|end| end?.checked_neg())
            }
            Operator::Mod => [Some(0), self.span(&operands[1])[1].map(|divisor| divisor - 1)],
            _ => [None; 2],
        }
    }
}

impl From<Rational> for Weighted {
    fn from(constant: Rational) -> Weighted {
        Weighted { terms: Vec::new(), constant }
    }
}

impl Weighted {
    fn plus(mut self, other: Weighted) -> Weighted {
        self.terms.extend(other.terms);
        Weighted { terms: self.terms, constant: self.constant + other.constant }
    }

    fn times(&self, factor: &Rational) -> Weighted {
        let terms = self.terms.iter().map(|(weight, form)| (weight * factor, form.clone())).collect();
        Weighted { terms, constant: &self.constant * factor }
    }

    /// As an integer term over a positive integer.
    fn scaled(&self) -> Option<(Linear, i128)> {
        let weights = self.terms.iter().map(|term| &term.0).chain([&self.constant]);
        let below =
            weights.fold(Rational::ONE, |below, it| Rational::from((it * &below).denominator().clone()) * below);
        let whole = |weight: &Rational| i128::try_from((weight * &below).numerator()).ok();
        let constant = Linear::from(whole(&self.constant)?);
        let above = self.terms.iter().try_fold(constant, |sum, (weight, form)| sum.plus(whole(weight)?, form))?;
        Some((above, whole(&Rational::ONE)?))
    }
}
