//! What stands inside an operator's brackets: path formulas, step bounds, and ways to sum rewards.

use probity_model::{Accumulation, Comparison, Expr, Path, Real, Steps, Truth, Type};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Node};

use super::{Elaborator, Term};
use crate::Code;

/// Whether a subformula stands under an even number of negations, an odd number, or both.
#[derive(Clone, Copy)]
pub(super) struct Polarity {
    positive: bool,
    pub negative: bool,
}

impl<'a> Elaborator<'a> {
    /// A PCTL path formula, and how deeply it nests. Any other is checked for errors, and is unsupported.
    pub(super) fn path(&mut self, node: Node<'a>) -> (Option<Path>, u32) {
        let node = node.without_parentheses();
        if !is_temporal(node) {
            let now = self.state_formula(node);
            let steps = Steps { from: 0, to: Some(0) };
            return (
                now.expr.map(|right| Path::Until { left: Expr::literal(true), right, steps, negated: false }),
                now.depth,
            );
        }
        if let Some(negation) = ast::Unary::cast(node).filter(|unary| unary.operator().text() == "!") {
            let (path, depth) = stacker::maybe_grow(128 << 10, 2 << 20, || self.path(negation.operand()));
            return (path.map(Path::negation), depth);
        }
        let Some(temporal) = as_simple(node) else {
            self.unsupported(node.span(), "LTL formulas");
            self.ltl(node, Polarity::POSITIVE);
            return (None, 0);
        };
        let left =
            temporal.left().map_or(Term::constant(Type::Bool, Some(true.into())), |left| self.state_formula(left));
        let (steps, right) = (self.window(temporal), self.state_formula(temporal.right()));
        let path =
            left.expr.zip(right.expr).zip(steps).map(|((left, right), steps)| match temporal.operator().text() {
                "X" => Path::Next(right),
                "G" => Path::Until { left, right: right.negation(), steps, negated: true },
                "R" => Path::Until { left: left.negation(), right: right.negation(), steps, negated: true },
                "W" => {
                    let broken = Expr::all([left.negation(), right.negation()]);
                    // Before a window opens, the left side is needed for the until to go on.
                    let waiting = if steps.from == 0 { right.negation() } else { Expr::all([left, right.negation()]) };
                    Path::Until { left: waiting, right: broken, steps, negated: true }
                }
                _ => Path::Until { left, right, steps, negated: false },
            });
        (path, left.depth.max(right.depth))
    }

    fn state_formula(&mut self, node: Node<'a>) -> Term {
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
        let feature = match node.kind() {
            Kind::Instantaneous => return (self.steps(ast::Instantaneous(node).step()).map(Accumulation::Instant), 0),
            Kind::Cumulative => match (ast::Cumulative(node).bound(), ast::Cumulative(node).reward_bound()) {
                (Some(bound), _) => return (self.steps(bound).map(Accumulation::Steps), 0),
                (None, None) => return (Some(Accumulation::Total), 0),
                (None, Some(_)) => "reward-bounded properties",
            },
            Kind::LongRun => "long-run rewards",
            Kind::GameReachability => {
                node.children().skip(1).for_each(|goal| _ = self.state_formula(goal));
                "the rewards `F0` and `Fc`"
            }
            _ => {
                if !self.ltl(node, Polarity::POSITIVE) {
                    let help =
                        "a reward is summed until the formula is settled, so it may use `X`, `F` and `U`, and not `G`";
                    self.error(Code::NotCoSafe, node.span(), "a reward needs a co-safe formula, and this is none")
                        .help(help);
                }
                "rewards over co-safe LTL formulas"
            }
        };
        self.unsupported(node.span(), feature);
        (None, 0)
    }

    /// Checks an LTL formula for errors, and says whether it is co-safe.
    fn ltl(&mut self, node: Node<'a>, polarity: Polarity) -> bool {
        let node = node.without_parentheses();
        let mut is_co_safe = true;
        let symbol = node.child(probity_syntax::Field::Operator).map_or("", Node::text);
        let operands: Vec<(Node, Polarity)> = match (node.kind(), symbol) {
            (Kind::Temporal, _) => {
                let temporal = ast::Temporal(node);
                self.window(temporal);
                let is_eventual = matches!(symbol, "F" | "U");
                let has_end = temporal
                    .step_bound()
                    .is_some_and(|bound| bound.operator().is_none_or(|it| !it.text().starts_with('>')));
                is_co_safe =
                    symbol == "X" || has_end || if is_eventual { !polarity.negative } else { !polarity.positive };
                temporal.left().into_iter().chain([temporal.right()]).map(|operand| (operand, polarity)).collect()
            }
            _ if !is_temporal(node) => {
                self.state_formula(node);
                Vec::new()
            }
            (Kind::Unary, "!") => vec![(ast::Unary(node).operand(), polarity.flipped())],
            (Kind::Chain, "&" | "|") => ast::Chain(node).operands().map(|operand| (operand, polarity)).collect(),
            (Kind::Chain, "=>") => ast::Chain(node).operands().zip([polarity.flipped(), polarity]).collect(),
            (Kind::Chain, "<=>" | "=" | "!=") => {
                ast::Chain(node).operands().map(|operand| (operand, Polarity::BOTH)).collect()
            }
            (Kind::Conditional, _) => node.children().map(|operand| (operand, Polarity::BOTH)).collect(),
            _ => {
                self.error(
                    Code::TypeMismatch,
                    node.span(),
                    "a path formula is no number; only `!`, `&`, `|`, `=>` and `<=>` combine path formulas",
                );
                Vec::new()
            }
        };
        let mut check = |(operand, polarity)| stacker::maybe_grow(128 << 10, 2 << 20, || self.ltl(operand, polarity));
        operands.into_iter().filter(|&operand| !check(operand)).count() == 0 && is_co_safe
    }

    /// The steps that a temporal operator's bound allows.
    fn window(&mut self, temporal: ast::Temporal<'a>) -> Option<Steps> {
        if let Some(bound) = temporal.reward_bound() {
            self.unsupported(bound.span(), "reward-bounded properties");
            bound.0.all().for_each(|choice: ast::RewardChoice| _ = self.reward_choice(Some(choice), bound.span()));
            return None;
        }
        let Some(bound) = temporal.step_bound() else { return Some(Steps::ANY) };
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
        Some(Steps { from, to })
    }

    /// A number of steps. In continuous time it is only checked for errors.
    fn steps(&mut self, node: Node<'a>) -> Option<u64> {
        let value = self.constant(node, Type::Real, "a bound")?.into_real();
        let problem = match value.to_integer() {
            _ if value.compare(Comparison::Less, &Real::ZERO) == Truth::True => {
                format!("a bound cannot be negative, and this is {value}")
            }
            _ if self.model()?.outline.model_type.has_real_time() => return None,
            Some(steps) => return Some(steps as u64),
            None => format!("a bound in discrete time is a whole number of steps, and this is {value}"),
        };
        self.error(Code::Bound, node.span(), problem);
        None
    }
}

impl Polarity {
    pub const POSITIVE: Polarity = Polarity { positive: true, negative: false };
    pub const BOTH: Polarity = Polarity { positive: true, negative: true };

    pub fn flipped(self) -> Polarity {
        Polarity { positive: self.negative, negative: self.positive }
    }
}

/// One temporal operator on state formulas.
fn as_simple(node: Node) -> Option<ast::Temporal> {
    ast::Temporal::cast(node)
        .filter(|temporal| !temporal.left().is_some_and(is_temporal) && !is_temporal(temporal.right()))
}

/// Whether there is a temporal operator outside all inner brackets.
fn is_temporal(node: Node) -> bool {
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
