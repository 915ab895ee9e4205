//! Integer terms in a normal form: a constant and a weighted sum.
//!
//! A variable's values are mathematical integers here. An operation gives `None` where a coefficient would overflow.

use std::rc::Rc;

use probity_model::{Comparison, Domain, Expr, Operator, Program, Type, Value, VariableId};

/// The atoms are in ascending order, and none has the factor zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Linear {
    pub terms: Vec<(Atom, i128)>,
    pub constant: i128,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Atom {
    /// A truth value counts as 0 or 1.
    Variable(u32),
    /// Rounded down. The divisor is positive.
    Quotient(Rc<(Linear, i128)>),
    Product(Rc<[Linear; 2]>),
}

/// `form <= limit`. The form has no constant and no common divisor, and its first factor is positive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Test {
    pub form: Linear,
    pub limit: i128,
}

/// The least and the greatest value. `None` where there is none, or it is not known.
pub(super) type Ends = [Option<i128>; 2];

impl From<i128> for Linear {
    fn from(constant: i128) -> Linear {
        Linear { terms: Vec::new(), constant }
    }
}

impl From<Atom> for Linear {
    fn from(atom: Atom) -> Linear {
        Linear { terms: vec![(atom, 1)], constant: 0 }
    }
}

impl Linear {
    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn as_variable(&self) -> Option<usize> {
        if let ([(Atom::Variable(only), 1)], 0) = (&self.terms[..], self.constant) {
            Some(*only as usize)
        } else {
            None
        }
    }

    /// `self + factor * other`
    pub fn plus(mut self, factor: i128, other: &Linear) -> Option<Linear> {
        self.constant = self.constant.checked_add(factor.checked_mul(other.constant)?)?;
        for (atom, own) in other.terms.iter().filter(|_| factor != 0) {
            let added = factor.checked_mul(*own)?;
            match self.terms.binary_search_by(|term| term.0.cmp(atom)) {
                Ok(place) => self.terms[place].1 = self.terms[place].1.checked_add(added)?,
                Err(place) => self.terms.insert(place, (atom.clone(), added)),
            }
        }
        self.terms.retain(|term| term.1 != 0);
        Some(self)
    }

    pub fn times(self, other: Linear) -> Option<Linear> {
        match (self.as_constant(), other.as_constant()) {
            (Some(factor), _) => Linear::default().plus(factor, &other),
            (_, Some(factor)) => Linear::default().plus(factor, &self),
            _ => Some(Atom::Product(Rc::new(if self <= other { [self, other] } else { [other, self] })).into()),
        }
    }

    /// Rounded down, for a positive divisor. Whole multiples are taken out, so `(x+2)/2` is `x/2 + 1`.
    pub fn over(self, divisor: i128) -> Option<Linear> {
        let (whole, rest): (Vec<_>, Vec<_>) = self.terms.into_iter().partition(|term| term.1 % divisor == 0);
        let terms = whole.into_iter().map(|(atom, factor)| (atom, factor / divisor)).collect();
        let whole = Linear { terms, constant: self.constant.div_euclid(divisor) };
        let rest = Linear { terms: rest, constant: self.constant.rem_euclid(divisor) };
        if rest.terms.is_empty() {
            Some(whole)
        } else {
            whole.plus(1, &Atom::Quotient(Rc::new((rest, divisor))).into())
        }
    }

    /// With a term in the place of each variable.
    pub fn substituted<E>(&self, value: &mut impl FnMut(u32) -> Result<Linear, E>) -> Result<Option<Linear>, E> {
        let mut sum = Some(Linear::from(self.constant));
        for (atom, factor) in &self.terms {
            let term = match atom {
                Atom::Variable(variable) => Some(value(*variable)?),
                Atom::Quotient(parts) => parts.0.substituted(value)?.and_then(|it| it.over(parts.1)),
                Atom::Product(sides) => {
                    let sides = sides[0].substituted(value)?.zip(sides[1].substituted(value)?);
                    sides.and_then(|(left, right)| left.times(right))
                }
            };
            sum = sum.zip(term).and_then(|(sum, term)| sum.plus(*factor, &term));
        }
        Ok(sum)
    }

    pub fn value_in(&self, state: &[i64]) -> Option<i128> {
        let value = &mut |variable: u32| Ok::<_, std::convert::Infallible>(i128::from(state[variable as usize]).into());
        self.substituted(value).ok()??.as_constant()
    }

    /// Exact where all atoms are variables.
    pub fn ends(&self, variables: &[Ends]) -> Ends {
        self.terms.iter().fold([Some(self.constant); 2], |sum, (atom, factor)| {
            let own = match atom {
                Atom::Variable(variable) => variables[*variable as usize],
                Atom::Quotient(parts) => parts.0.ends(variables).map(|end| Some(end?.div_euclid(parts.1))),
                Atom::Product(sides) => product(sides[0].ends(variables), sides[1].ends(variables)).unwrap_or_default(),
            };
            let own = if *factor < 0 { [own[1], own[0]] } else { own };
            [0, 1].map(|end| sum[end]?.checked_add(own[end]?.checked_mul(*factor)?))
        })
    }

    pub fn is_plain(&self) -> bool {
        self.terms.iter().all(|term| matches!(term.0, Atom::Variable(_)))
    }

    pub fn variables(&self, found: &mut Vec<u32>) {
        for (atom, _) in &self.terms {
            match atom {
                Atom::Variable(variable) => found.extend((!found.contains(variable)).then_some(variable)),
                Atom::Quotient(parts) => parts.0.variables(found),
                Atom::Product(sides) => sides.iter().for_each(|side| side.variables(found)),
            }
        }
    }

    /// `self <= 0`, as a test and the answer that it must give. It is not constant.
    pub fn into_test(mut self) -> Option<(Test, bool)> {
        let divisor = self.terms.iter().fold(0, |divisor, term| gcd(divisor, term.1.unsigned_abs()));
        let (divisor, is_positive) = (i128::try_from(divisor).ok()?, self.terms[0].1 > 0);
        self.terms.iter_mut().for_each(|term| term.1 /= if is_positive { divisor } else { -divisor });
        // With the form negated, `-form <= n` says that `form <= -n-1` is false.
        let limit = std::mem::take(&mut self.constant).checked_neg()?.div_euclid(divisor);
        Some((Test { form: self, limit: if is_positive { limit } else { -1 - limit } }, is_positive))
    }

    /// `None` where a number does not fit the language's integers.
    fn to_expr(&self, program: &Program) -> Option<Expr> {
        let number = |value: i128| Some(Expr::literal(Value::Int(value.try_into().ok()?)));
        let apply = |operator, operands| Expr::apply(operator, operands).ok();
        let mut parts = Vec::new();
        for (atom, factor) in &self.terms {
            let own = match atom {
                Atom::Variable(id) if program.variables[*id as usize].domain == Domain::Bool => apply(
                    Operator::Conditional,
                    vec![Expr::variable(VariableId(*id), Type::Bool), number(1)?, number(0)?],
                )?,
                Atom::Variable(id) => Expr::variable(VariableId(*id), Type::Int),
                Atom::Quotient(parts) => {
                    let inverse = apply(Operator::Reciprocal, vec![number(parts.1)?])?;
                    apply(Operator::Floor, vec![apply(Operator::Product, vec![parts.0.to_expr(program)?, inverse])?])?
                }
                Atom::Product(sides) => {
                    apply(Operator::Product, vec![sides[0].to_expr(program)?, sides[1].to_expr(program)?])?
                }
            };
            let own = if factor.abs() == 1 { own } else { apply(Operator::Product, vec![number(factor.abs())?, own])? };
            parts.push(if *factor < 0 { apply(Operator::Negate, vec![own])? } else { own });
        }
        if self.constant != 0 || parts.is_empty() {
            parts.push(number(self.constant)?);
        }
        if parts.len() == 1 { parts.pop() } else { apply(Operator::Sum, parts) }
    }

    /// `self ⋈ limit`
    pub fn compared(&self, comparison: Comparison, limit: i128, program: &Program) -> Option<Expr> {
        let limit = Expr::literal(Value::Int(limit.try_into().ok()?));
        Expr::apply(Operator::Compare(comparison), vec![self.to_expr(program)?, limit]).ok()
    }
}

fn product(first: Ends, second: Ends) -> Option<Ends> {
    let corner = |a: usize, b: usize| first[a]?.checked_mul(second[b]?);
    let corners = [corner(0, 0)?, corner(0, 1)?, corner(1, 0)?, corner(1, 1)?];
    Some([corners.into_iter().min(), corners.into_iter().max()])
}

fn gcd(first: u128, second: u128) -> u128 {
    if second == 0 { first } else { gcd(second, first % second) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn term() -> impl Strategy<Value = (Linear, i128)> {
        const STATE: [i128; 2] = [-3, 5];
        let leaf = prop_oneof![
            (0..2u32).prop_map(|it| (Atom::Variable(it).into(), STATE[it as usize])),
            (-7..8i128).prop_map(|it| (it.into(), it))
        ];
        leaf.prop_recursive(3, 8, 2, |inner| {
            (inner.clone(), inner, -3..4i128, 0..3).prop_map(
                |((a, x), (b, y), factor, kind): ((Linear, _), (Linear, _), _, _)| match kind {
                    0 => (a.plus(factor, &b).unwrap(), x + factor * y),
                    1 => (a.times(b).unwrap(), x * y),
                    _ => (a.over(factor + 4).unwrap(), i128::div_euclid(x, factor + 4)),
                },
            )
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

        #[test]
        fn normal_forms_keep_their_value((form, value) in term()) {
            prop_assert_eq!(form.value_in(&[-3, 5]), Some(value));
            let [least, most] = form.ends(&[[Some(-4), Some(0)], [Some(5), None]]);
            prop_assert!(least.is_none_or(|it| it <= value) && most.is_none_or(|it| value <= it));
            if form.as_constant().is_none() {
                let (test, answer) = form.into_test().unwrap();
                prop_assert_eq!((test.form.value_in(&[-3, 5]).unwrap() <= test.limit) == answer, value <= 0);
            }
        }
    }
}
