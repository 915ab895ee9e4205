//! A property, taken apart into what a partition must keep and what is asked of the abstraction.

use std::sync::Arc;

use probity_engine::space::{Counted, Scope};
use probity_model::{
    Accumulation, Comparison, Domain, Expr, ExprKind, FxIndexSet, Initial, Job, Operator, Payoff, Program, Query,
    Rewards, Truth, Type, Value, VariableId,
};

pub struct Question {
    pub program: Arc<Program>,
    /// With the variable `n` in place of the predicate `n`.
    pub property: Expr,
    /// The property's atoms, and then the predicates that were given.
    pub predicates: Vec<Expr>,
    pub atom_count: usize,
    /// The rewards that a state's behaviour includes.
    pub(crate) channels: Vec<(Arc<Rewards>, Counted)>,
    pub(crate) scope: Scope,
    pub(crate) precision: f64,
}

impl Question {
    /// The error names a feature that no abstraction checks, in the plural.
    pub fn new(job: &Job) -> Result<Question, &'static str> {
        let program = job.extension().map_or(Ok(&job.program), Err)?;
        let plain = |expr: &Expr| {
            expr.replaced(&mut |part| match part.as_query() {
                Some(Query::Initial) => Some(is_initial(program)),
                Some(Query::Deadlock) => Some(is_stuck(program)),
                _ => (!part.has_query()).then(|| part.clone()),
            })
        };
        let whole = plain(&job.property);
        let (atoms, queries) = whole.atoms_and_queries();
        if atoms.iter().any(|atom| atom.ty() != Type::Bool) {
            return Err("calculations with the model's variables");
        }
        let mut channels = Vec::new();
        for query in queries {
            match query {
                Query::Measure(measure) => {
                    let own = channel(&measure.payoff).filter(|own| !channels.iter().any(|it| is_same(it, own)));
                    channels.extend(own);
                }
                Query::Filter { .. } => return Err("filters"),
                _ => return Err("fixed points"),
            }
        }

        let positive = |atom: &Expr| match atom.kind() {
            ExprKind::Apply(Operator::Not, operands) => (operands[0].clone(), false),
            _ => (atom.clone(), true),
        };
        let mut predicates = FxIndexSet::default();
        let property = whole.replaced(&mut |part| {
            let (atom, is_positive) = positive(Some(part).filter(|it| !it.has_query() && it.as_literal().is_none())?);
            let variable = Expr::variable(VariableId::new(predicates.insert_full(atom).0), Type::Bool);
            Some(if is_positive { variable } else { variable.negation() })
        });
        let atom_count = predicates.len();
        let given = job.refinement.predicates.iter().map(|predicate| positive(&plain(predicate)).0);
        predicates.extend(given.filter(|predicate| predicate.as_literal().is_none()));
        Ok(Question {
            program: program.clone(),
            scope: Scope::of(&property),
            property,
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
    pub(crate) fn is_decided(&self, colour: &[bool]) -> bool {
        let values: Vec<i64> = colour.iter().map(|&it| it.into()).collect();
        self.scope.stop.evaluate(&values[..]).is_ok_and(|value| value.truth() == Truth::True)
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

fn is_initial(program: &Program) -> Expr {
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
