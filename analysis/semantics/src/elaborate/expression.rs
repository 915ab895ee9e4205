//! Literals, operators and functions.

use probity_model::{Comparison, Expr, Operator, Real, Type, Value};
use probity_syntax::{Kind, Language, MAX_NESTING, Node, Span, ast, lookalikes};

use super::{Elaborator, Term};
use crate::{Code, Diagnostic, ModelType};

/// A function's name, its operator, and how many arguments it takes if that is fixed.
pub(super) const FUNCTIONS: [(&str, Operator, Option<usize>); 8] = [
    ("min", Operator::Min, None),
    ("max", Operator::Max, None),
    ("floor", Operator::Floor, Some(1)),
    ("ceil", Operator::Ceil, Some(1)),
    ("round", Operator::Round, Some(1)),
    ("pow", Operator::Power, Some(2)),
    ("mod", Operator::Mod, Some(2)),
    ("log", Operator::Log, Some(2)),
];

impl<'a> Elaborator<'a> {
    pub(super) fn expression(&mut self, node: Node<'a>) -> Term {
        let node = node.without_parentheses();
        match node.kind() {
            Kind::Identifier => self.name(node),
            Kind::String => self.label(node),
            Kind::Boolean => self.literal(|| (node.text() == "true").into(), Type::Bool),
            Kind::Integer | Kind::Real => self.number(node),
            _ => {
                let term = stacker::maybe_grow(128 << 10, 2 << 20, || self.compound(node));
                if term.depth as usize <= MAX_NESTING {
                    return term;
                }
                let message = format!(
                    "with its formulas written out, this nests more than {MAX_NESTING} levels deep, which is the limit"
                );
                self.error(Code::Limit, node.span(), message);
                Term::default()
            }
        }
    }

    fn compound(&mut self, node: Node<'a>) -> Term {
        match node.kind() {
            Kind::Unary => {
                let (symbol, operand) = (ast::Unary(node).operator().text(), ast::Unary(node).operand());
                let term =
                    self.operation(if symbol == "!" { Operator::Not } else { Operator::Negate }, symbol, [operand]);
                Term { depth: term.depth + u32::from(symbol == "-"), ..term }
            }
            Kind::Chain => self.chain(ast::Chain(node)),
            Kind::Conditional => self.operation(Operator::Conditional, "? :", node.children()),
            Kind::Call => self.call(ast::Call(node)),
            Kind::Operator => self.operator(ast::Operator(node), None, false),
            Kind::Filter => self.filter(ast::Filter(node), false),
            Kind::Coalition => self.coalition(ast::Coalition(node)),
            Kind::Primed if self.model().is_some_and(|model| model.outline.model_type == ModelType::ConcurrentGame) => {
                Term { expr: None, ..node.children().map(|name| self.name(name)).next().unwrap_or_default() }
            }
            Kind::Primed => {
                self.error(Code::Misplaced, node.span(), "a primed variable stands only on the left of an update");
                Term::default()
            }
            _ => {
                self.error(
                    Code::Misplaced,
                    node.span(),
                    "a path formula stands only inside an operator such as `P=? [ … ]`",
                );
                Term::default()
            }
        }
    }

    fn literal(&self, value: impl FnOnce() -> Value, ty: Type) -> Term {
        Term::constant(ty, self.place.is_building.then(value))
    }

    fn number(&mut self, node: Node) -> Term {
        let text = node.text();
        let value = match node.kind() {
            Kind::Integer => text.parse().ok().map(Value::Int).or_else(|| self.long_integer(node)),
            _ if !self.place.is_building && text.len() < 50 && !text.contains(['e', 'E']) => {
                return Term::constant(Type::Real, None);
            }
            _ => Real::parse_decimal(text).map(|value| Value::Real(Real::Exact(value))),
        };
        let Some(value) = value else {
            let limit = if node.kind() == Kind::Integer {
                "an integer has 64 bits"
            } else {
                "a number has at most 9,999 digits, and an exponent within ±9999"
            };
            self.error(Code::Limit, node.span(), format!("this number is too large: {limit}"));
            return Term::default();
        };
        let ty = value.ty();
        self.literal(|| value, ty)
    }

    /// Outside PRISM's own files, an integer past 64 bits is an exact `double`. Stored certificates and predicates have
    /// such numbers, since they write 1e-21 as a fraction.
    fn long_integer(&self, node: Node) -> Option<Value> {
        let mut sources = self.model().into_iter().chain(self.properties);
        let is_prism =
            sources.any(|it| std::ptr::eq(it.syntax, node.syntax()) && it.syntax.language() != Language::Structures);
        Real::parse_decimal(node.text()).filter(|_| !is_prism).map(|value| Value::Real(Real::Exact(value)))
    }

    fn chain(&mut self, chain: ast::Chain<'a>) -> Term {
        let symbol = chain.first_operator().text();
        let operator = match symbol {
            "+" | "-" => Operator::Sum,
            "*" | "/" => Operator::Product,
            "^" => Operator::Power,
            "&" => Operator::And,
            "|" => Operator::Or,
            "=>" => Operator::Implies,
            _ => Comparison::from_symbol(symbol).map_or(Operator::Iff, Operator::Compare),
        };
        let mut operands = Vec::with_capacity(4);
        for (node, before) in chain.operands().zip(std::iter::once("").chain(chain.operators().map(Node::text))) {
            operands.push(match before {
                "-" => (node, self.operation(Operator::Negate, before, [node])),
                "/" => (node, self.operation(Operator::Reciprocal, before, [node])),
                _ => (node, self.expression(node)),
            });
        }
        self.apply(operator, symbol, operands)
    }

    fn call(&mut self, call: ast::Call<'a>) -> Term {
        let (name, arguments) = call.function();
        let text = self.renamed(name.text());
        if !self.place.in_model && matches!(text, "multi" | "comp" | "lfp" | "gfp") {
            return if matches!(text, "lfp" | "gfp") { self.fixed_point(call) } else { self.multi_objective(call) };
        }
        let count = arguments.clone().count();
        let gaps = || arguments.clone().zip(arguments.clone().skip(1));
        let between = |(left, right): (Node, Node)| Span::new(left.span().end, right.span().start);
        let is_tight = |&pair: &(Node, Node)| {
            [pair.0.kind(), pair.1.kind()] == [Kind::Integer; 2] && between(pair).range().len() == 1
        };
        let (comma, file) = (gaps().find(is_tight), self.report.file);
        let slip =
            |code| comma.map(|pair| Diagnostic::of_syntax(code, file, &lookalikes::decimal_comma(between(pair))));
        match FUNCTIONS.iter().find(|function| function.0 == text) {
            Some(&(_, _, Some(wanted))) if count > wanted && comma.is_some() => {
                self.report.diagnostics.extend(slip(Code::TypeMismatch));
            }
            Some(&(_, operator, wanted)) if count == wanted.unwrap_or(count.max(1)) => {
                let is_odd =
                    |(left, _): (Node, Node)| left.text() == "0" || gaps().any(|it| between(it).range().len() > 1);
                if let Some(slip) = slip(Code::DecimalComma).filter(|_| count > 2 && comma.is_some_and(is_odd)) {
                    let message =
                        format!("this comma parts two arguments of `{text}`; if it is a decimal comma, write a point");
                    self.report.diagnostics.push(Diagnostic { message, ..slip });
                }
                return self.operation(operator, text, arguments);
            }
            Some(&(_, _, wanted)) => {
                let wanted = if wanted == Some(2) { "two arguments" } else { "one argument" };
                self.error(Code::TypeMismatch, call.span(), format!("`{text}` takes {wanted}, and has {count} here"));
            }
            None => {
                let known = FUNCTIONS.iter().map(|function| function.0);
                self.error(Code::UnknownName, name.span(), format!("there is no function `{text}`")).suggest(
                    text,
                    name.span(),
                    known,
                );
            }
        }
        Term::default()
    }

    fn operation(&mut self, operator: Operator, symbol: &str, operands: impl IntoIterator<Item = Node<'a>>) -> Term {
        let operands = operands.into_iter().map(|node| (node, self.expression(node))).collect();
        self.apply(operator, symbol, operands)
    }

    fn apply(&mut self, operator: Operator, symbol: &str, operands: Vec<(Node, Term)>) -> Term {
        let terms = || operands.iter().map(|(_, term)| term);
        if terms().any(|term| term.ty.is_none()) {
            return Term::default();
        }
        let ty = match operator.result_type(terms().map(|term| term.ty.unwrap_or(Type::Bool))) {
            Ok(ty) => ty,
            Err(error) => {
                let (node, term) = &operands[error.operand];
                return self.mismatch(
                    *node,
                    term.ty.unwrap_or(Type::Bool),
                    error.expected,
                    &format!("this operand of `{symbol}`"),
                );
            }
        };
        let depends_on_state = terms().any(|term| term.depends_on_state);
        // The negation in `a-b` and the reciprocal in `a/b` are no levels of their own.
        let depth = u32::from(!matches!(symbol, "-" | "/") || operands.len() > 1)
            + terms().map(|term| term.depth).max().unwrap_or(0);
        let exprs =
            self.place.is_building.then(|| operands.into_iter().map(|(_, term)| term.expr).collect::<Option<Vec<_>>>());
        Term {
            ty: Some(ty),
            expr: exprs.flatten().and_then(|exprs| Expr::apply(operator, exprs).ok()),
            depends_on_state,
            depth,
        }
    }
}
