//! A property, taken apart into what a partition must keep and what is asked of the abstraction.

use std::sync::Arc;

use probity_engine::moves::stored;
use probity_engine::space::{Counted, Scope};
use probity_model::{
    Accumulation, Comparison, Domain, EvalError, Expr, ExprKind, FxIndexSet, Initial, Job, Operator, Payoff, Program,
    Query, Rewards, Truth, Type, Valuation, Value, VariableId,
};

pub struct Question {
    pub program: Arc<Program>,
    /// With the variable `n` in place of the predicate `n`.
    pub property: Expr,
    /// The property's atoms, and then the predicates that were given.
    pub predicates: Vec<Expr>,
    pub atom_count: usize,
    /// For each predicate, whether it may have no value and stands only beside queries, which may protect it: in
    /// `P>0 [ F a ] & 12/x<4`, the division is a fault only where the `P` holds.
    pub(crate) may_be_protected: Vec<bool>,
    /// The rewards that a state's behaviour includes.
    pub(crate) channels: Vec<(Arc<Rewards>, Counted)>,
    pub(crate) scope: Scope,
    pub(crate) precision: f64,
}

impl Question {
    /// The error names a feature that no abstraction checks, in the plural.
    pub fn new(job: &Job) -> Result<Question, &'static str> {
        let program = job.extension().map_or(Ok(&job.program), Err)?;
        let whole = without_built_in_labels(program, &job.property);
        let (atoms, queries) = whole.atoms_and_queries();
        if atoms.iter().any(|atom| atom.ty() != Type::Bool) {
            return Err("calculations with the model's variables");
        }
        let mut channels = Vec::new();
        let mut whole_operands = FxIndexSet::default();
        for query in queries {
            match query {
                Query::Measure(measure) => {
                    let own = channel(&measure.payoff).filter(|own| !channels.iter().any(|it| is_same(it, own)));
                    channels.extend(own);
                    whole_operands.extend(measure.operands().into_iter().map(|operand| positive(operand).0));
                }
                Query::Filter { .. } => return Err("filters"),
                _ => return Err("fixed points"),
            }
        }

        let mut predicates = FxIndexSet::default();
        let property = whole.replaced(&mut |part| {
            let (atom, is_positive) = positive(Some(part).filter(|it| !it.has_query() && it.as_literal().is_none())?);
            let variable = Expr::variable(VariableId::new(predicates.insert_full(atom).0), Type::Bool);
            Some(if is_positive { variable } else { variable.negation() })
        });
        let atom_count = predicates.len();
        let given = job.refinement.predicates.iter().map(|it| positive(&without_built_in_labels(program, it)).0);
        predicates.extend(given.filter(|predicate| predicate.as_literal().is_none()));
        let may_be_protected = |(place, predicate): (usize, &Expr)| {
            place < atom_count && !predicate.is_total() && !whole_operands.contains(predicate)
        };
        Ok(Question {
            program: program.clone(),
            scope: Scope::of(&property),
            property,
            may_be_protected: predicates.iter().enumerate().map(may_be_protected).collect(),
            predicates: predicates.into_iter().collect(),
            atom_count,
            channels,
            precision: job.precision,
        })
    }

    pub(crate) fn channel_of(&self, payoff: &Payoff) -> Option<usize> {
        let own = channel(payoff)?;
        self.channels.iter().position(|other| is_same(other, &own))
    }

    /// Whether the property is settled in a state whose predicates have these values, whatever its moves.
    pub(crate) fn is_decided(&self, colour: &[Truth]) -> bool {
        self.scope.stop.evaluate(colour).is_ok_and(|value| value.truth() == Truth::True)
    }

    /// The truth of the predicate at `place` in one state.
    pub(crate) fn truth_in(&self, place: usize, state: &(impl Valuation + ?Sized)) -> Result<Truth, EvalError> {
        match stored(&self.predicates[place], state) {
            Err(_) if self.may_be_protected[place] => Ok(Truth::Unknown),
            value => Ok((value? != 0).into()),
        }
    }

    /// The truth of each predicate in one state.
    pub(crate) fn colour_of(&self, state: &[i64]) -> Result<Vec<Truth>, EvalError> {
        (0..self.predicates.len()).map(|place| self.truth_in(place, state)).collect()
    }

    /// One of the job's predicates, with the variable `n` in place of the predicate `n`.
    pub(crate) fn over_predicates(&self, condition: &Expr) -> Expr {
        let (atom, is_positive) = positive(&without_built_in_labels(&self.program, condition));
        let place = self.predicates.iter().position(|predicate| *predicate == atom);
        // A constant is no predicate.
        let atom = place.map_or(atom, |place| Expr::variable(VariableId::new(place), Type::Bool));
        if is_positive { atom } else { atom.negation() }
    }
}

fn without_built_in_labels(program: &Program, expr: &Expr) -> Expr {
    expr.replaced(&mut |part| match part.as_query() {
        Some(Query::Initial) => Some(is_initial(program)),
        Some(Query::Deadlock) => Some(is_stuck(program)),
        _ => (!part.has_query()).then(|| part.clone()),
    })
}

/// A condition without its negation, and whether it had none.
fn positive(condition: &Expr) -> (Expr, bool) {
    match condition.kind() {
        ExprKind::Apply(Operator::Not, operands) => (operands[0].clone(), false),
        _ => (condition.clone(), true),
    }
}

fn channel(payoff: &Payoff) -> Option<(Arc<Rewards>, Counted)> {
    let Payoff::Reward(rewards, accumulation) = payoff else { return None };
    Some((
        rewards.clone(),
        if matches!(accumulation, Accumulation::Instant(_)) { Counted::States } else { Counted::Steps },
    ))
}

fn is_same(first: &(Arc<Rewards>, Counted), second: &(Arc<Rewards>, Counted)) -> bool {
    (first.0.id, first.1) == (second.0.id, second.1)
}

/// `variable ⋈ value`. A truth value is only tested for equality.
pub(crate) fn compared(program: &Program, variable: usize, comparison: Comparison, value: i64) -> Expr {
    let domain = program.variables[variable].domain;
    let variable = Expr::variable(VariableId::new(variable), domain.ty());
    match (domain, value) {
        (Domain::Bool, 0) => variable.negation(),
        (Domain::Bool, _) => variable,
        _ => Expr::apply(Operator::Compare(comparison), vec![variable, Expr::literal(Value::Int(value))])
            .expect("integers can be compared"),
    }
}

pub(crate) fn is_initial(program: &Program) -> Expr {
    match &program.initial {
        Initial::Where(condition) => condition.clone(),
        Initial::State(values) => Expr::all(
            values.iter().enumerate().map(|(place, &value)| compared(program, place, Comparison::Equal, value)),
        ),
    }
}

/// For each synchronisation, the condition under which it has a move.
pub(crate) fn enabling_conditions(program: &Program) -> impl Iterator<Item = Expr> {
    let of_party = |party: &Vec<probity_model::CommandId>| {
        Expr::any(party.iter().map(|command| program.commands[command.index()].guard.clone()))
    };
    program.synchronisations.iter().map(move |it| Expr::all(it.parties.iter().map(of_party)))
}

fn is_stuck(program: &Program) -> Expr {
    Expr::any(enabling_conditions(program)).negation()
}
