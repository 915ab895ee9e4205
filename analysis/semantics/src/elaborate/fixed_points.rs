//! `lfp` and `gfp`, and the test that their bodies are monotone.

use probity_model::{Comparison, Expr, Query, Type};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind, Node};

use super::{Elaborator, Term};
use crate::Code;

/// Whether a subformula stands under an even number of negations, an odd number, or both.
#[derive(Clone, Copy)]
struct Polarity {
    positive: bool,
    negative: bool,
}

impl Polarity {
    const POSITIVE: Polarity = Polarity { positive: true, negative: false };
    const BOTH: Polarity = Polarity { positive: true, negative: true };

    fn flipped(self) -> Polarity {
        Polarity { positive: self.negative, negative: self.positive }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn fixed_point(&mut self, call: ast::Call<'a>) -> Term {
        let name = call.function().0.text();
        let Some((variable, body)) = parts(call) else {
            let message = format!("`{name}` takes a name and a formula, as in `{name}(Z, \"a\" | E>0 [ X Z ])`");
            self.error(Code::TypeMismatch, call.span(), message);
            return Term::default();
        };
        self.bound.push(variable);
        let term = self.typed(body, Type::Bool, "the body of a fixed point");
        self.bound.pop();
        if let Some(culprit) = negative_use(variable, body) {
            let message =
                format!("this fixed point is not monotone: more states in `{variable}` can make fewer hold here");
            let help = format!(
                "`{variable}` must stand under an even number of negations; a bound from above, as in `P<0.5`, is one"
            );
            self.error(Code::NotMonotone, culprit.span(), message).help(help);
            return Term::default();
        }
        let query = term.expr.clone().map(|body| Query::FixedPoint { is_least: name == "lfp", body });
        Term::above(&[&term], Type::Bool, query.map(Expr::query))
    }
}

/// The variable and the body.
fn parts(call: ast::Call<'_>) -> Option<(&str, Node<'_>)> {
    let (name, arguments) = call.function();
    match arguments.collect::<Vec<_>>()[..] {
        [variable, body] if variable.kind() == Kind::Identifier && matches!(name.text(), "lfp" | "gfp") => {
            Some((variable.text(), body))
        }
        _ => None,
    }
}

/// The first use of the variable in which the body is not sure to be monotone.
fn negative_use<'a>(variable: &str, body: Node<'a>) -> Option<Node<'a>> {
    let mut open = vec![(body, Polarity::POSITIVE)];
    while let Some((node, polarity)) = open.pop() {
        let symbol = node.child(Field::Operator).map_or("", Node::text);
        if node.kind() == Kind::Identifier && node.text() == variable && polarity.negative {
            return Some(node);
        }
        if let Some((inner, body)) = ast::Call::cast(node).and_then(parts) {
            open.extend((inner != variable).then_some((body, polarity)));
            continue;
        }
        let count = node.children().count();
        let of_child = |place: usize, child: Node| match (node.kind(), symbol, child.field()) {
            (Kind::Temporal, "W", Field::Guard) if !starts_at_once(ast::Temporal(node)) => Polarity::BOTH,
            (Kind::Parenthesized | Kind::Temporal | Kind::Coalition, ..) | (Kind::Chain, "&" | "|", _) => polarity,
            (Kind::Unary, "!", _) | (Kind::Filter, "forall" | "&", Field::Guard) => polarity.flipped(),
            (Kind::Filter, "forall" | "&" | "exists" | "|", _) => polarity,
            (Kind::Chain, "=>", _) => [polarity.flipped(), polarity][place.min(1)],
            (Kind::Conditional, ..) if place % 2 == 1 || place + 1 == count => polarity,
            (Kind::Operator, _, Field::Value) => match is_increasing(ast::Operator(node)) {
                Some(true) => polarity,
                Some(false) => polarity.flipped(),
                None => Polarity::BOTH,
            },
            _ => Polarity::BOTH,
        };
        let start = open.len();
        open.extend(node.children().enumerate().map(|(place, child)| (child, of_child(place, child))));
        open[start..].reverse();
    }
    None
}

fn starts_at_once(temporal: ast::Temporal) -> bool {
    temporal.step_bound().is_none_or(|bound| bound.operator().is_some_and(|it| it.text().starts_with('<')))
}

/// Whether an operator holds in more states as its operand does, or in fewer. `None` for a number.
fn is_increasing(operator: ast::Operator) -> Option<bool> {
    let Some(threshold) = operator.threshold() else { return matches!(operator.letter(), "E" | "A").then_some(true) };
    // The more goals there are, the less is earned before one.
    let is_reward = matches!(operator.letter(), "R" | "T");
    Some(Comparison::from_symbol(threshold.operator().text())?.is_lower_bound() != is_reward)
}
