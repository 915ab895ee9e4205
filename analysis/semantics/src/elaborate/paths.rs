//! What stands inside an operator's brackets: path formulas, step bounds, and ways to sum rewards.

use probity_model::{Accumulation, Comparison, EvalError, Expr, Path, Payoff, Real, Steps, Truth, Type, Window};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Node};

use super::{Elaborator, Term};
use crate::Code;

/// When a temporal operator's right side counts.
pub(super) enum Bound {
    Steps(Steps),
    Time(Window),
}

impl<'a> Elaborator<'a> {
    /// The probability of a path formula, and how deeply that nests.
    pub(super) fn path(&mut self, whole: Node<'a>) -> (Option<Payoff>, u32) {
        let (mut node, mut is_negated) = (whole.without_parentheses(), false);
        if !is_temporal(node) {
            let (now, steps) = (self.state_formula(node), Steps { from: 0, to: Some(0) });
            let path = now.expr.map(|right| Path::Until { left: Expr::literal(true), right, steps, negated: false });
            return (path.map(Payoff::Probability), now.depth);
        }
        while let Some(negation) = ast::Unary::cast(node).filter(|unary| unary.operator().text() == "!") {
            (node, is_negated) = (negation.operand().without_parentheses(), !is_negated);
        }
        let Some(temporal) = as_simple(node) else {
            let (formula, depth) = self.ltl(whole);
            return (formula.map(Payoff::Linear), depth);
        };
        let left =
            temporal.left().map_or(Term::constant(Type::Bool, Some(true.into())), |left| self.state_formula(left));
        let (bound, right) = (self.bound(temporal), self.state_formula(temporal.right()));
        if is_negated && temporal.operator().text() == "X" && temporal.step_bound().is_some() {
            self.unsupported(whole.span(), "negations of a bounded `X`");
        }
        let payoff = left.expr.zip(right.expr).zip(bound).map(|((left, right), bound)| {
            let (steps, window) = match bound {
                Bound::Steps(steps) => (steps, None),
                Bound::Time(window) => (Steps::ANY, Some(window)),
            };
            let is_open = steps.from == 0 && window.as_ref().is_none_or(|it| it.from.is_none());
            let path = match temporal.operator().text() {
                "X" => Path::Next(right),
                "G" => Path::Until { left, right: right.negation(), steps, negated: true },
                "R" => Path::Until { left: left.negation(), right: right.negation(), steps, negated: true },
                "W" => {
                    let broken = Expr::all([left.negation(), right.negation()]);
                    // Before a window opens, the left side is needed for the until to go on.
                    let waiting = if is_open { right.negation() } else { Expr::all([left, right.negation()]) };
                    Path::Until { left: waiting, right: broken, steps, negated: true }
                }
                _ => Path::Until { left, right, steps, negated: false },
            };
            let path = if is_open { path.protected() } else { path };
            let path = if is_negated { path.negation() } else { path };
            window.map_or(Payoff::Probability(path.clone()), |window| Payoff::Timed(path, window))
        });
        (payoff, left.depth.max(right.depth))
    }

    pub(super) fn state_formula(&mut self, node: Node<'a>) -> Term {
        self.typed(node, Type::Bool, "a condition on states")
    }

    pub(super) fn accumulation(&mut self, node: Node<'a>) -> (Option<Accumulation>, u32) {
        let node = node.without_parentheses();
        let is_reach = |it: &ast::Temporal| {
            it.operator().text() == "F" && it.step_bound().is_none() && it.reward_bound().is_none()
        };
        if let Some(reach) = as_simple(node).filter(is_reach) {
            let goal = self.state_formula(reach.right());
            return (goal.expr.map(Accumulation::Until), goal.depth);
        }
        let mut bounded = |bound, in_time: fn(Real) -> Accumulation, in_steps: fn(u64) -> Accumulation| {
            (if self.has_real_time() { self.time(bound).map(in_time) } else { self.steps(bound).map(in_steps) }, 0)
        };
        let feature = match node.kind() {
            Kind::Instantaneous => {
                return bounded(ast::Instantaneous(node).step(), Accumulation::Moment, Accumulation::Instant);
            }
            Kind::Cumulative => match (ast::Cumulative(node).bound(), ast::Cumulative(node).reward_bound()) {
                (Some(bound), _) => return bounded(bound, Accumulation::Time, Accumulation::Steps),
                (None, None) => return (Some(Accumulation::Total), 0),
                (None, Some(_)) => "reward-bounded properties",
            },
            Kind::LongRun => {
                self.demand_chain(node.span());
                return (Some(Accumulation::LongRun), 0);
            }
            Kind::GameReachability => {
                node.children().skip(1).for_each(|goal| _ = self.state_formula(goal));
                "the rewards `F0` and `Fc`"
            }
            _ => {
                let (formula, depth) = self.co_safe(node);
                return (formula.map(Accumulation::Settled), depth);
            }
        };
        self.unsupported(node.span(), feature);
        (None, 0)
    }

    fn has_real_time(&self) -> bool {
        self.model().is_some_and(|model| model.outline.model_type.has_real_time())
    }

    pub(super) fn bound(&mut self, temporal: ast::Temporal<'a>) -> Option<Bound> {
        if let Some(bound) = temporal.reward_bound() {
            self.unsupported(bound.span(), "reward-bounded properties");
            bound.0.all().for_each(|choice: ast::RewardChoice| _ = self.reward_choice(Some(choice), bound.span()));
            return None;
        }
        let Some(bound) = temporal.step_bound() else { return Some(Bound::Steps(Steps::ANY)) };
        if self.has_real_time() {
            return self.window(bound);
        }
        if temporal.operator().text() == "X" {
            self.unsupported(bound.span(), "bounds on `X`");
            return None;
        }
        let values: Vec<Option<u64>> = bound.values().map(|value| self.steps(value)).collect();
        let (first, last) = (values[0]?, values[values.len() - 1]?);
        let (from, to) = match bound.operator().map(Node::text) {
            Some("<") if first == 0 => (1, Some(0)),
            Some("<") => (0, Some(first - 1)),
            Some("<=") => (0, Some(first)),
            Some(">") => (first + 1, None),
            Some(">=") => (first, None),
            _ => (first, Some(last)),
        };
        if to.is_some_and(|to| to < from) {
            self.error(Code::Bound, bound.span(), "this bound leaves no step");
            return None;
        }
        Some(Bound::Steps(Steps { from, to }))
    }

    /// No path jumps at a given positive time, so whether a bound is strict matters only at zero.
    fn window(&mut self, bound: ast::StepBound<'a>) -> Option<Bound> {
        let values: Vec<Option<Real>> = bound.values().map(|value| self.time(value)).collect();
        let (first, last, symbol) =
            (values[0].clone()?, values[values.len() - 1].clone()?, bound.operator().map(Node::text));
        if symbol == Some("<") && last == Real::ZERO || last.compare(Comparison::Less, &first) == Truth::True {
            self.error(Code::Bound, bound.span(), "this bound leaves no time");
            return None;
        }
        let opening = Some(first.clone()).filter(|first| *first != Real::ZERO);
        Some(match symbol {
            Some("<" | "<=") => Bound::Time(Window { from: None, to: Some(last) }),
            Some(">") => Bound::Time(Window { from: Some(first), to: None }),
            Some(">=") if opening.is_none() => Bound::Steps(Steps::ANY),
            Some(">=") => Bound::Time(Window { from: opening, to: None }),
            _ => Bound::Time(Window { from: opening, to: Some(last) }),
        })
    }

    fn time(&mut self, node: Node<'a>) -> Option<Real> {
        let value = self.constant(node, Type::Real, "a bound")?.into_real();
        if value.compare(Comparison::Less, &Real::ZERO) == Truth::True {
            self.error(Code::Bound, node.span(), format!("a bound cannot be negative, and this is {value}"));
            return None;
        }
        Some(value)
    }

    fn steps(&mut self, node: Node<'a>) -> Option<u64> {
        let value = self.time(node)?;
        self.model()?;
        let may_be_whole = value.exact().is_none() && value.bounds().lower <= value.bounds().upper.floor();
        if may_be_whole {
            self.no_value(node, "this bound", EvalError::Undecided);
        } else if value.to_integer().is_none() {
            let problem = format!("a bound in discrete time is a whole number of steps, and this is {value}");
            self.error(Code::Bound, node.span(), problem);
        }
        value.to_integer().map(|steps| steps as u64)
    }
}

/// One temporal operator on state formulas.
fn as_simple(node: Node) -> Option<ast::Temporal> {
    ast::Temporal::cast(node)
        .filter(|temporal| !temporal.left().is_some_and(is_temporal) && !is_temporal(temporal.right()))
}

/// Whether there is a temporal operator outside all inner brackets.
pub(super) fn is_temporal(node: Node) -> bool {
    let mut open = vec![node];
    while let Some(node) = open.pop() {
        match node.kind() {
            Kind::Temporal => return true,
            Kind::Operator | Kind::Filter | Kind::Coalition => {}
            _ => open.extend(node.children()),
        }
    }
    false
}
