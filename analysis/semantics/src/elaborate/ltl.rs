//! LTL formulas, inside `P`, `R`, `E` and `A`.

use probity_model::{Expr, Ltl, LtlBuilder, Query, Steps, Subformula, Type, VariableId};
use probity_syntax::ast;
use probity_syntax::{Field, Kind, Node};

use super::Elaborator;
use super::paths::{Bound, is_temporal};
use crate::Code;

/// A formula has a form also where its conditions are not built, so that its faults show as you type.
#[derive(Default)]
struct Draft {
    builder: LtlBuilder,
    is_incomplete: bool,
    depth: u32,
}

impl<'a> Elaborator<'a> {
    /// With how deeply it nests.
    pub(super) fn ltl(&mut self, node: Node<'a>) -> (Option<Ltl>, u32) {
        let (formula, is_whole, depth) = self.drafted(node);
        (is_whole.then_some(formula), depth)
    }

    pub(super) fn co_safe(&mut self, node: Node<'a>) -> (Option<Ltl>, u32) {
        let (formula, is_whole, depth) = self.drafted(node);
        if !formula.is_co_safe() {
            let help = "a reward is summed until the formula is settled, so it may use `X`, `F` and `U`, and not `G`";
            self.error(Code::NotCoSafe, node.span(), "a reward needs a co-safe formula, and this is none").help(help);
            return (None, depth);
        }
        (is_whole.then_some(formula), depth)
    }

    /// `E [ … ]` or `A [ … ]`.
    pub(super) fn quantified(&mut self, operator: ast::Operator<'a>) -> (Option<Expr>, u32) {
        let ((formula, depth), exists) = (self.ltl(operator.operand()), |formula| Expr::query(Query::Exists(formula)));
        (formula.map(|it| if operator.letter() == "E" { exists(it) } else { exists(it.negation()).negation() }), depth)
    }

    fn drafted(&mut self, node: Node<'a>) -> (Ltl, bool, u32) {
        let mut draft = Draft::default();
        let whole = self.subformula(node, &mut draft);
        (draft.builder.finish(whole).protected(), !draft.is_incomplete, draft.depth)
    }

    fn subformula(&mut self, node: Node<'a>, draft: &mut Draft) -> Subformula {
        let node = node.without_parentheses();
        if !is_temporal(node) {
            let condition = self.state_formula(node);
            draft.depth = draft.depth.max(condition.depth);
            return draft.atom(condition.expr);
        }
        let mut of = |nodes: Vec<Node<'a>>| -> Vec<Subformula> {
            nodes.into_iter().map(|it| stacker::maybe_grow(128 << 10, 2 << 20, || self.subformula(it, draft))).collect()
        };
        match (node.kind(), node.child(Field::Operator).map_or("", Node::text)) {
            (Kind::Temporal, _) => {
                let temporal = ast::Temporal(node);
                let operands = of(temporal.left().into_iter().chain([temporal.right()]).collect());
                self.temporal(temporal, &operands, draft)
            }
            (Kind::Unary, "!") => !of(vec![ast::Unary(node).operand()])[0],
            (Kind::Chain, symbol @ ("&" | "|" | "=>" | "<=>" | "=" | "!=")) => {
                let (operands, builder) = (of(ast::Chain(node).operands().collect()), &mut draft.builder);
                let mut join = |left: Subformula, (operator, &right): (Node, &Subformula)| match operator.text() {
                    "=>" => builder.any(&[!left, right]),
                    "!=" => builder.choice(left, !right, right),
                    _ => builder.choice(left, right, !right),
                };
                match symbol {
                    "&" => draft.builder.all(&operands),
                    "|" => draft.builder.any(&operands),
                    _ => ast::Chain(node).operators().zip(&operands[1..]).fold(operands[0], &mut join),
                }
            }
            (Kind::Conditional, _) => {
                let operands = of(node.children().filter(|it| it.kind() != Kind::Token).collect());
                let (cases, last) = operands.as_chunks();
                cases
                    .iter()
                    .rfold(last[0], |otherwise, &[condition, then]| draft.builder.choice(condition, then, otherwise))
            }
            _ => {
                let message = "a path formula is no number; only `!`, `&`, `|`, `=>` and `<=>` combine path formulas";
                self.error(Code::TypeMismatch, node.span(), message);
                draft.atom(None)
            }
        }
    }

    fn temporal(&mut self, temporal: ast::Temporal<'a>, operands: &[Subformula], draft: &mut Draft) -> Subformula {
        let steps = match self.bound(temporal) {
            Some(Bound::Steps(steps)) => steps,
            other => {
                other.inspect(|_| self.unsupported(temporal.0.span(), "time bounds inside LTL formulas, `E` and `A`"));
                draft.is_incomplete = true;
                let is_endless = |it: ast::StepBound| it.operator().is_some_and(|it| it.text().starts_with('>'));
                Steps { from: 0, to: (!temporal.step_bound().is_none_or(is_endless)).then_some(1) }
            }
        };
        let (builder, left, right) = (&mut draft.builder, operands[0], operands[operands.len() - 1]);
        let always = builder.all(&[]);
        match temporal.operator().text() {
            "X" => builder.next(right),
            "F" => builder.until(always, right, steps),
            "G" => !builder.until(always, !right, steps),
            "R" => !builder.until(!left, !right, steps),
            "W" => {
                let waiting = if steps.from == 0 { !right } else { builder.all(&[left, !right]) };
                let broken = builder.all(&[!left, !right]);
                !builder.until(waiting, broken, steps)
            }
            _ => builder.until(left, right, steps),
        }
    }
}

impl Draft {
    fn atom(&mut self, condition: Option<Expr>) -> Subformula {
        self.is_incomplete |= condition.is_none();
        self.builder.atom(&condition.unwrap_or_else(|| Expr::variable(VariableId(0), Type::Bool)))
    }
}
