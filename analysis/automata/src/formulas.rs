//! The automaton of a PCTL formula (6.3.3).
//!
//! A label has a state that reads it. A path formula has a state that stands for it from the next location on, and a
//! bounded one has such a state for each count of the steps that are left.

use probity_engine::{Failure, Meter};
use probity_model::{
    Comparison, Condition, ConditionId, Expr, ExprKind, Fingerprint, Operator, Path, Payoff, PlaceId, Query, Rational,
    Recipe, Rule, Steps, Term, Threshold, Truth, Type,
};
use rustc_hash::FxHashMap;

use crate::Builder;

pub(crate) struct Embedding<'a, 'm> {
    builder: &'a mut Builder,
    recipe: &'a Recipe,
    meter: &'a mut Meter<'m>,
    formulas: FxHashMap<(Expr, bool), ConditionId>,
    states: FxHashMap<Fingerprint, PlaceId>,
}

/// An until or its negation, as what holds at one location.
#[derive(Clone, Copy)]
struct Unrolling {
    /// What must hold for the path to go on, before the right side counts.
    waiting: ConditionId,
    /// With the rest of the path: `(inner & rest) | outer` if `is_choice`, and otherwise `(inner | rest) & outer`.
    inner: ConditionId,
    outer: ConditionId,
    is_choice: bool,
    /// What must hold where no step is left.
    last: ConditionId,
    is_negated: bool,
}

/// What keeps a formula from having an automaton, in the plural.
pub fn obstacle(formula: &Expr) -> Option<&'static str> {
    if let extension @ Some(_) = formula.extension() {
        return extension;
    }
    let (mut open, mut seen) = (vec![formula], rustc_hash::FxHashSet::default());
    while let Some(expr) = open.pop() {
        match (expr.as_threshold(), expr.kind()) {
            _ if !seen.insert(expr) => {}
            (Some(threshold), _) if matches!(threshold.measure.payoff, Payoff::Reward(..)) => return Some("rewards"),
            (Some(threshold), _) if threshold.bound.exact().is_none() => return Some("irrational bounds"),
            (Some(threshold), _) => open.extend(threshold.measure.operands()),
            _ if expr.ty() != Type::Bool => return Some("numbers, as opposed to thresholds,"),
            (_, ExprKind::Apply(_, operands)) => open.extend(operands),
            (_, ExprKind::Query(query)) if matches!(**query, Query::Filter { .. }) => return Some("filters"),
            (_, ExprKind::Query(_)) => return Some("fixed points and built-in labels"),
            _ => {}
        }
    }
    None
}

impl<'a, 'm> Embedding<'a, 'm> {
    pub fn new(builder: &'a mut Builder, recipe: &'a Recipe, meter: &'a mut Meter<'m>) -> Self {
        recipe.labels.iter().for_each(|label| _ = builder.label(label));
        Embedding { builder, recipe, meter, formulas: FxHashMap::default(), states: FxHashMap::default() }
    }

    /// The condition under which the formula has this truth. It has no [`obstacle`].
    pub fn formula(&mut self, formula: &Expr, truth: bool) -> Result<ConditionId, Failure> {
        if let Some(&known) = self.formulas.get(&(formula.clone(), truth)) {
            return Ok(known);
        }
        self.builder.afford(self.meter)?;
        let condition = match (formula.as_threshold(), formula.kind()) {
            (Some(threshold), _) => {
                self.threshold(&threshold, if truth { threshold.comparison } else { threshold.comparison.negated() })?
            }
            (_, ExprKind::Variable(label)) => self.literal(label.index(), truth),
            (_, ExprKind::Apply(operator, operands)) => self.connective(*operator, operands, truth)?,
            _ => self.constant(formula.as_truth() == Some(Truth::from(truth))),
        };
        self.formulas.insert((formula.clone(), truth), condition);
        Ok(condition)
    }

    fn constant(&mut self, value: bool) -> ConditionId {
        self.builder.condition(Condition::Constant(value))
    }

    fn state(
        &mut self,
        (name, is_accepting): (&str, bool),
        guard: Expr,
        condition: impl FnOnce(&mut Self, PlaceId) -> ConditionId,
    ) -> PlaceId {
        let state = self.builder.state(name, is_accepting);
        let rule = Rule { guard, condition: condition(self, state), site: self.recipe.site };
        self.builder.states[state.index()].rules.push(rule);
        state
    }

    fn literal(&mut self, label: usize, truth: bool) -> ConditionId {
        let (text, guard) = (&self.recipe.labels[label], self.builder.label(&self.recipe.labels[label]));
        let is_name = text.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        let name = format!(
            "{}_{}",
            if truth { "is" } else { "not" },
            if is_name { text.clone() } else { format!("label{}", label + 1) }
        );
        let state =
            self.state((&name, false), if truth { guard } else { guard.negation() }, |this, _| this.constant(true));
        self.builder.condition(Condition::State(state))
    }

    fn connective(&mut self, operator: Operator, operands: &[Expr], truth: bool) -> Result<ConditionId, Failure> {
        let either = |case: &Expr, then: Expr, otherwise: Expr| {
            Expr::any([Expr::all([case.clone(), then]), Expr::all([case.negation(), otherwise])])
        };
        let same = match (operator, operands) {
            (Operator::Not, [only]) => return self.formula(only, !truth),
            (Operator::And | Operator::Or, _) => {
                let parts = operands.iter().map(|it| self.formula(it, truth)).collect::<Result<Vec<_>, _>>()?;
                return Ok(self.builder.joined((operator == Operator::And) == truth, parts));
            }
            (Operator::Implies, [left, right]) => Expr::any([left.negation(), right.clone()]),
            (Operator::Conditional, [cases @ .., last]) => {
                cases.rchunks(2).fold(last.clone(), |otherwise, case| either(&case[0], case[1].clone(), otherwise))
            }
            (Operator::Compare(Comparison::NotEqual), [left, right]) => either(left, right.negation(), right.clone()),
            (_, [left, right]) => either(left, right.clone(), right.negation()),
            _ => unreachable!("{operator:?} does not join truth values"),
        };
        self.formula(&same, truth)
    }

    fn threshold(&mut self, threshold: &Threshold, comparison: Comparison) -> Result<ConditionId, Failure> {
        use Comparison::*;
        let (Payoff::Probability(path), Some(bound)) = (&threshold.measure.payoff, threshold.bound.exact()) else {
            unreachable!("that is an obstacle")
        };
        let (path, is_strict, bound) = match comparison {
            Equal | NotEqual => {
                let sides = if comparison == Equal { [GreaterOrEqual, LessOrEqual] } else { [Greater, Less] };
                let parts = [self.threshold(threshold, sides[0])?, self.threshold(threshold, sides[1])?];
                return Ok(self.builder.joined(comparison == Equal, parts));
            }
            Greater | GreaterOrEqual => (path.clone(), comparison == Greater, bound.clone()),
            Less | LessOrEqual => (path.clone().negation(), comparison == Less, Rational::ONE - bound),
        };
        // What follows relies on the value 1 meeting the bound, and the value 0 not.
        let meets = |value: Rational| if is_strict { value > bound } else { value >= bound };
        if meets(Rational::ZERO) == meets(Rational::ONE) {
            return Ok(self.constant(meets(Rational::ONE)));
        }
        let term =
            |this: &mut Self, state| this.builder.terms(false, vec![Term { state, is_strict, bound: bound.clone() }]);
        let (key, known) = (Fingerprint::of(&path), self.states.get(&Fingerprint::of(&path)).copied());
        match path {
            Path::Next(operand) => {
                let condition = self.formula(&operand, true)?;
                let state = known.unwrap_or_else(|| self.state(("next", false), Expr::literal(true), |_, _| condition));
                self.states.insert(key, state);
                Ok(term(self, state))
            }
            Path::Until { left, right, steps, negated } => {
                let unrolling = self.unrolling(&left, &right, (steps, negated))?;
                let state = if known.is_some() { known } else { self.rest(unrolling, steps)? };
                self.states.extend(state.map(|state| (key, state)));
                let rest = state.map(|state| term(self, state));
                Ok(self.unrolled(unrolling, steps.from > 0, rest))
            }
        }
    }

    fn unrolling(
        &mut self,
        left: &Expr,
        right: &Expr,
        (steps, is_negated): (Steps, bool),
    ) -> Result<Unrolling, Failure> {
        let (waiting, last) = (self.formula(left, !is_negated)?, self.formula(right, !is_negated)?);
        let mut unrolling =
            Unrolling { waiting, inner: waiting, outer: last, is_choice: !is_negated, last, is_negated };
        // `a W b` is held as the negation of `!b U (!a & !b)`. Its own shape is the one that simulation can compare with `U`.
        if let ExprKind::Apply(Operator::And, parts) = right.kind()
            && let [broken, own] = &parts[..]
            && (is_negated, steps.from, own) == (true, 0, left)
        {
            (unrolling.inner, unrolling.outer, unrolling.is_choice) = (self.formula(broken, false)?, waiting, true);
        }
        Ok(unrolling)
    }

    /// What must hold now, where `rest` stands for the path from the next location on, if a step is left.
    fn unrolled(&mut self, unrolling: Unrolling, is_waiting: bool, rest: Option<ConditionId>) -> ConditionId {
        let Unrolling { waiting, inner, outer, is_choice, last, is_negated } = unrolling;
        match rest {
            None => last,
            Some(rest) if is_waiting => self.builder.joined(!is_negated, [waiting, rest]),
            Some(rest) => {
                let going_on = self.builder.joined(is_choice, [inner, rest]);
                self.builder.joined(!is_choice, [going_on, outer])
            }
        }
    }

    /// The state for the path from the next location on, if a step is left. The counter is built from its end.
    fn rest(&mut self, unrolling: Unrolling, Steps { from, to }: Steps) -> Result<Option<PlaceId>, Failure> {
        let (name, is_accepting) = (if unrolling.is_negated { "weak" } else { "until" }, unrolling.is_negated);
        let bare = |this: &mut Self, state| this.builder.condition(Condition::State(state));
        let mut state = to.is_none().then(|| {
            self.state((name, is_accepting), Expr::literal(true), |this, own| {
                let rest = bare(this, own);
                this.unrolled(unrolling, false, Some(rest))
            })
        });
        // The states for the locations 1 to `to`, or to the last before `from`.
        for step in (1..=to.unwrap_or(from.saturating_sub(1))).rev() {
            self.builder.afford(self.meter)?;
            let rest = state.map(|state| bare(self, state));
            let condition = self.unrolled(unrolling, step < from, rest);
            state = Some(self.state((&format!("{name}{step}"), is_accepting), Expr::literal(true), |_, _| condition));
        }
        Ok(state)
    }
}
