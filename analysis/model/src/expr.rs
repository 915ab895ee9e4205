//! Typed expressions over a state, shared as a graph so that a formula's uses cost no copies.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Fingerprint, NoState, Operator, Query, Truth, Type, TypeError, Value, VariableId};

/// A well-typed expression, with its constant parts folded. Compared and hashed by content.
#[derive(Clone)]
pub struct Expr(Arc<Node>);

struct Node {
    kind: ExprKind,
    fingerprint: Fingerprint,
    ty: Type,
    has_query: bool,
    is_total: bool,
    is_rational: bool,
    size: u32,
    /// How many of the fixed points around it, from the innermost on, have a variable that it may use.
    reach: u32,
}

#[derive(Debug, Hash)]
pub enum ExprKind {
    Literal(Value),
    Variable(VariableId),
    Apply(Operator, Vec<Expr>),
    /// What takes more than a state's variables to evaluate.
    Query(Box<Query>),
}

impl Expr {
    fn new(kind: ExprKind, ty: Type) -> Expr {
        let (has_query, size) = match &kind {
            ExprKind::Apply(_, operands) => (
                operands.iter().any(Expr::has_query),
                operands.iter().fold(1u32, |size, it| size.saturating_add(it.size())),
            ),
            other => (matches!(other, ExprKind::Query(_)), 1),
        };
        let reach = match &kind {
            ExprKind::Apply(_, operands) => operands.iter().map(|it| it.0.reach).max().unwrap_or(0),
            ExprKind::Query(query) => match &**query {
                Query::Bound(between) => between + 1,
                Query::FixedPoint { body, .. } => body.0.reach.saturating_sub(1),
                other => other.operands().into_iter().map(|it| it.0.reach).max().unwrap_or(0),
            },
            _ => 0,
        };
        let is_total = match &kind {
            ExprKind::Apply(Operator::Reciprocal | Operator::Power | Operator::Log, _) => false,
            ExprKind::Apply(Operator::Mod, operands) => {
                operands[0].is_total() && matches!(operands[1].as_literal(), Some(Value::Int(1..)))
            }
            ExprKind::Apply(_, operands) => operands.iter().all(Expr::is_total),
            _ => true,
        };
        let is_rational = match &kind {
            ExprKind::Literal(Value::Real(value)) => value.exact().is_some(),
            ExprKind::Apply(Operator::Power | Operator::Log, _) if ty == Type::Real => false,
            ExprKind::Apply(_, operands) => operands.iter().all(Expr::is_rational),
            _ => true,
        };
        let fingerprint = Fingerprint::of(&(&kind, ty));
        Expr(Arc::new(Node { fingerprint, kind, ty, has_query, is_total, is_rational, size, reach }))
    }

    pub fn literal(value: impl Into<Value>) -> Expr {
        let value = value.into();
        let ty = value.ty();
        Expr::new(ExprKind::Literal(value), ty)
    }

    pub fn variable(variable: VariableId, ty: Type) -> Expr {
        Expr::new(ExprKind::Variable(variable), ty)
    }

    pub fn query(query: Query) -> Expr {
        let ty = query.ty();
        Expr::new(ExprKind::Query(Box::new(query)), ty)
    }

    /// An operation whose constant operands fail, as `1/0` does, is kept: it is a fault only if a
    /// state evaluates it.
    pub fn apply(operator: Operator, mut operands: Vec<Expr>) -> Result<Expr, TypeError> {
        let ty = operator.result_type(operands.iter().map(Expr::ty))?;
        match operator {
            Operator::And | Operator::Or => {
                let neutral = Truth::from(operator == Operator::And);
                operands.retain(|operand| operand.as_truth() != Some(neutral));
                if let Some(last) = operands.iter().position(|operand| operand.as_truth() == Some(!neutral)) {
                    operands.truncate(last + 1);
                }
            }
            Operator::Implies if operands[0].as_truth() == Some(Truth::False) => return Ok(Expr::literal(true)),
            Operator::Conditional => operands = without_settled_conditions(operands),
            _ => {}
        }
        if let ([only], Operator::And | Operator::Or | Operator::Conditional | Operator::Min | Operator::Max) =
            (&operands[..], operator)
            && only.ty() == ty
        {
            return Ok(only.clone());
        }
        let is_constant = operands.iter().all(|operand| operand.as_literal().is_some());
        let expr = Expr::new(ExprKind::Apply(operator, operands), ty);
        let value = is_constant.then(|| expr.evaluate(&NoState).ok()).flatten();
        Ok(value.filter(|value| value.ty() == ty && *value != Value::Truth(Truth::Unknown)).map_or(expr, Expr::literal))
    }

    /// The conjunction of truth values.
    pub fn all(operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::logical(Operator::And, operands.into_iter().collect())
    }

    /// The disjunction of truth values.
    pub fn any(operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::logical(Operator::Or, operands.into_iter().collect())
    }

    /// The negation of a truth value.
    pub fn negation(&self) -> Expr {
        match self.kind() {
            ExprKind::Apply(Operator::Not, operands) => operands[0].clone(),
            _ => Expr::logical(Operator::Not, vec![self.clone()]),
        }
    }

    fn logical(operator: Operator, operands: Vec<Expr>) -> Expr {
        Expr::apply(operator, operands).expect("the caller passes truth values")
    }

    pub fn kind(&self) -> &ExprKind {
        &self.0.kind
    }

    pub fn ty(&self) -> Type {
        self.0.ty
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.0.fingerprint
    }

    pub fn has_query(&self) -> bool {
        self.0.has_query
    }

    /// Whether it has a value in every state, as far as its form tells. Overflow and the insides of queries are left aside.
    pub fn is_total(&self) -> bool {
        self.0.is_total
    }

    /// Whether its form rules out irrational numbers, outside queries.
    pub fn is_rational(&self) -> bool {
        self.0.is_rational
    }

    /// Whether it uses the variable of a fixed point around it.
    pub fn is_open(&self) -> bool {
        self.0.reach > 0
    }

    /// The number of nodes if no part were shared, up to `u32::MAX`. A query counts as one.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub fn as_literal(&self) -> Option<&Value> {
        if let ExprKind::Literal(value) = self.kind() { Some(value) } else { None }
    }

    pub fn as_truth(&self) -> Option<Truth> {
        if let Some(Value::Truth(truth)) = self.as_literal() { Some(*truth) } else { None }
    }

    pub fn as_query(&self) -> Option<&Query> {
        if let ExprKind::Query(query) = self.kind() { Some(query) } else { None }
    }

    /// The distinct variables and outermost queries, from left to right.
    pub fn leaves(&self) -> Vec<&Expr> {
        self.parts(|_| true).into_iter().filter(|part| part.as_literal().is_none()).collect()
    }

    /// The distinct largest parts with no query in them, and all the queries, however deep they lie.
    pub fn atoms_and_queries(&self) -> (Vec<&Expr>, Vec<&Query>) {
        let (mut atoms, mut queries, mut seen, mut stack) = (Vec::new(), Vec::new(), FxHashSet::default(), vec![self]);
        while let Some(expr) = stack.pop() {
            match expr.kind() {
                _ if !seen.insert(expr) => {}
                ExprKind::Literal(_) => {}
                ExprKind::Apply(_, operands) if expr.has_query() => stack.extend(operands.iter().rev()),
                ExprKind::Query(query) => {
                    queries.push(&**query);
                    stack.extend(query.operands());
                }
                _ => atoms.push(expr),
            }
        }
        (atoms, queries)
    }

    /// The distinct operands below all the applications of operators that `opens` accepts, from left to right.
    pub fn parts(&self, opens: impl Fn(Operator) -> bool) -> Vec<&Expr> {
        let (mut parts, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![self]);
        while let Some(expr) = stack.pop() {
            match expr.kind() {
                _ if !seen.insert(expr) => {}
                ExprKind::Apply(operator, operands) if opens(*operator) => stack.extend(operands.iter().rev()),
                _ => parts.push(expr),
            }
        }
        parts
    }

    /// With each largest part for which `replacement` has one replaced by that, which is of the part's type.
    pub fn replaced(&self, replacement: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
        fn walk(expr: &Expr, new: &mut impl FnMut(&Expr) -> Option<Expr>, known: &mut FxHashMap<Expr, Expr>) -> Expr {
            if let Some(done) = known.get(expr) {
                return done.clone();
            }
            let result = new(expr).unwrap_or_else(|| match expr.kind() {
                ExprKind::Apply(operator, operands) => {
                    Expr::apply(*operator, operands.iter().map(|it| walk(it, new, known)).collect())
                        .expect("the types are as they were")
                }
                ExprKind::Query(query) => Expr::query(query.map(|it| walk(it, new, known))),
                _ => expr.clone(),
            });
            known.entry(expr.clone()).or_insert(result).clone()
        }
        walk(self, replacement, &mut FxHashMap::default())
    }

    /// The distinct variables that it reads outside queries.
    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.leaves()
            .into_iter()
            .filter_map(|leaf| if let ExprKind::Variable(id) = leaf.kind() { Some(*id) } else { None })
    }
}

fn without_settled_conditions(operands: Vec<Expr>) -> Vec<Expr> {
    let mut kept = Vec::with_capacity(operands.len());
    for case in operands.chunks(2) {
        match (case, case[0].as_truth()) {
            ([_, _], Some(Truth::False)) => {}
            ([_, value], Some(Truth::True)) => return [kept, vec![value.clone()]].concat(),
            _ => kept.extend_from_slice(case),
        }
    }
    kept
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.fingerprint() == other.fingerprint()
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint().hash(state);
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.size() > 100 { write!(f, "Expr({})", self.fingerprint()) } else { self.kind().fmt(f) }
    }
}
