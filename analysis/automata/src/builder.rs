//! Makes automata: from rules, as duals, unions and intersections, and from chains.
//!
//! All that one builder makes share its states, so an automaton that is used twice is there once.

use std::sync::Arc;

use probity_engine::matrix::StateId;
use probity_engine::space::StateSpace;
use probity_engine::{Failure, Meter};
use probity_model::{
    Automaton, AutomatonState, Chain, Condition, ConditionId, Expr, ExprKind, Fingerprint, FxIndexSet, Making, PlaceId,
    Program, Rational, Recipe, Rule, Site, Term, Type, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formulas::Embedding;
use crate::{Locations, applicable};

#[derive(Default)]
pub struct Builder {
    labels: FxIndexSet<String>,
    pub states: Vec<AutomatonState>,
    conditions: FxIndexSet<Condition>,
    names: FxHashSet<String>,
    made: FxHashMap<Fingerprint, ConditionId>,
    duals: FxHashMap<PlaceId, PlaceId>,
    dual_conditions: FxHashMap<ConditionId, ConditionId>,
}

/// Lends a task the whole state space of the program that the automaton at a site is made of.
pub type Spaces<'a> = &'a dyn Fn(
    Site,
    &Arc<Program>,
    &mut dyn FnMut(&StateSpace) -> Result<ConditionId, Failure>,
) -> Result<ConditionId, Failure>;

impl Builder {
    /// These labels come first, in this order.
    pub fn over(labels: &[String]) -> Builder {
        Builder { labels: labels.iter().cloned().collect(), ..Builder::default() }
    }

    pub fn finish(self) -> Automaton {
        let (labels, conditions) = (self.labels.into_iter().collect(), self.conditions.into_iter().collect());
        Automaton { labels, states: self.states, conditions }
    }

    /// A number is added to a name that is taken.
    pub fn state(&mut self, name: &str, is_accepting: bool) -> PlaceId {
        let numbered = (self.states.len()..).map(|number| format!("{name}_{number}"));
        let name =
            [name.to_owned()].into_iter().chain(numbered).find(|it| !self.names.contains(it)).unwrap_or_default();
        self.names.insert(name.clone());
        self.states.push(AutomatonState { name, is_accepting, rules: Vec::new() });
        PlaceId::new(self.states.len() - 1)
    }

    pub fn condition(&mut self, condition: Condition) -> ConditionId {
        ConditionId::new(self.conditions.insert_full(condition).0)
    }

    pub fn terms(&mut self, is_intersecting: bool, terms: Vec<Term>) -> ConditionId {
        self.condition(Condition::Terms { is_intersecting: is_intersecting && terms.len() > 1, terms })
    }

    /// A conjunction or a disjunction, with its constants worked in.
    pub(crate) fn joined(&mut self, is_all: bool, parts: impl IntoIterator<Item = ConditionId>) -> ConditionId {
        let mut kept = FxIndexSet::default();
        for part in parts {
            match self.conditions[part.index()] {
                Condition::Constant(value) if value == is_all => {}
                Condition::Constant(_) => return part,
                _ => _ = kept.insert(part),
            }
        }
        match Vec::from_iter(kept) {
            parts if parts.is_empty() => self.condition(Condition::Constant(is_all)),
            parts if parts.len() == 1 => parts[0],
            parts => self.condition(if is_all { Condition::All(parts) } else { Condition::Any(parts) }),
        }
    }

    pub(crate) fn label(&mut self, name: &str) -> Expr {
        Expr::variable(VariableId::new(self.labels.insert_full(name.to_owned()).0), Type::Bool)
    }

    pub(crate) fn afford(&self, meter: &mut Meter) -> Result<(), Failure> {
        meter.fits(400 * self.states.len() + 200 * self.conditions.len())?;
        Ok(meter.spend(2000)?)
    }

    /// Gives the automaton's initial condition.
    pub fn make(&mut self, recipe: &Recipe, spaces: Spaces, meter: &mut Meter) -> Result<ConditionId, Failure> {
        if let Some(&known) = self.made.get(&Fingerprint::of(recipe)) {
            return Ok(known);
        }
        let initial = match &recipe.making {
            Making::Written(automaton, initial) => self.import(automaton)[initial.index()],
            Making::Not(operand) => {
                let initial = self.make(operand, spaces, meter)?;
                self.complement(initial, recipe.site, meter)?
            }
            making @ (Making::All(operands) | Making::Any(operands)) => {
                let parts = operands.iter().map(|it| self.make(it, spaces, meter)).collect::<Result<Vec<_>, _>>()?;
                self.joined(matches!(making, Making::All(_)), parts)
            }
            Making::Formula(formula) => Embedding::new(self, recipe, meter).formula(formula, true)?,
            Making::Chain(Chain::Written(chain)) => {
                self.embed(recipe, &Locations::of_structure(chain, &recipe.labels, meter)?, meter)?
            }
            Making::Chain(Chain::Program(program, labels)) => spaces(recipe.site, program, &mut |space| {
                self.embed(recipe, &Locations::of_space(space, labels, meter)?, meter)
            })?,
        };
        self.made.insert(Fingerprint::of(recipe), initial);
        Ok(initial)
    }

    /// Gives the new number of each of its conditions.
    fn import(&mut self, automaton: &Automaton) -> Vec<ConditionId> {
        let labels: Vec<Expr> = automaton.labels.iter().map(|label| self.label(label)).collect();
        let states: Vec<PlaceId> = automaton.states.iter().map(|it| self.state(&it.name, it.is_accepting)).collect();
        let mut ids = Vec::<ConditionId>::new();
        for condition in &automaton.conditions {
            let parts = |parts: &[ConditionId]| parts.iter().map(|part| ids[part.index()]).collect();
            let own = match condition {
                Condition::Constant(value) => Condition::Constant(*value),
                Condition::State(state) => Condition::State(states[state.index()]),
                Condition::All(all) => Condition::All(parts(all)),
                Condition::Any(all) => Condition::Any(parts(all)),
                Condition::Terms { is_intersecting, terms } => {
                    let terms = terms.iter().map(|it| Term { state: states[it.state.index()], ..it.clone() }).collect();
                    Condition::Terms { is_intersecting: *is_intersecting, terms }
                }
            };
            ids.push(self.condition(own));
        }
        let label = |part: &Expr| {
            if let ExprKind::Variable(it) = part.kind() { Some(labels[it.index()].clone()) } else { None }
        };
        for (own, state) in states.iter().zip(&automaton.states) {
            let rule = |it: &Rule| Rule {
                guard: it.guard.replaced(&mut &label),
                condition: ids[it.condition.index()],
                site: it.site,
            };
            self.states[own.index()].rules = state.rules.iter().map(rule).collect();
        }
        ids
    }

    /// A bare state in an initial condition asks for the value 1, which its dual would not deny.
    fn complement(&mut self, initial: ConditionId, site: Site, meter: &mut Meter) -> Result<ConditionId, Failure> {
        let (certain, mut due) = (self.certain(initial, &mut FxHashMap::default()), Vec::new());
        let initial = self.dual(certain, &mut due);
        while let Some((state, dual)) = due.pop() {
            self.afford(meter)?;
            let mut rules = self.states[state.index()].rules.clone();
            if applicable(rules.iter().map(|rule| rule.guard.clone()).collect()).pop() == Some(true) {
                rules.push(Rule {
                    guard: Expr::literal(true),
                    condition: self.condition(Condition::Constant(false)),
                    site,
                });
            }
            rules.iter_mut().for_each(|rule| rule.condition = self.dual(rule.condition, &mut due));
            self.states[dual.index()].rules = rules;
        }
        Ok(initial)
    }

    fn certain(&mut self, id: ConditionId, known: &mut FxHashMap<ConditionId, ConditionId>) -> ConditionId {
        if let Some(&done) = known.get(&id) {
            return done;
        }
        let own = match self.conditions[id.index()].clone() {
            Condition::State(state) => Condition::Terms {
                is_intersecting: false,
                terms: vec![Term { state, is_strict: false, bound: Rational::ONE }],
            },
            Condition::All(parts) => Condition::All(parts.into_iter().map(|part| self.certain(part, known)).collect()),
            Condition::Any(parts) => Condition::Any(parts.into_iter().map(|part| self.certain(part, known)).collect()),
            other => other,
        };
        *known.entry(id).or_insert(self.condition(own))
    }

    /// The states whose duals still need their rules are added to `due`.
    fn dual(&mut self, id: ConditionId, due: &mut Vec<(PlaceId, PlaceId)>) -> ConditionId {
        if let Some(&done) = self.dual_conditions.get(&id) {
            return done;
        }
        let own = match self.conditions[id.index()].clone() {
            Condition::Constant(value) => Condition::Constant(!value),
            Condition::State(state) => Condition::State(self.dual_state(state, due)),
            Condition::All(parts) => Condition::Any(parts.into_iter().map(|part| self.dual(part, due)).collect()),
            Condition::Any(parts) => Condition::All(parts.into_iter().map(|part| self.dual(part, due)).collect()),
            Condition::Terms { is_intersecting, terms } => {
                let terms: Vec<_> =
                    terms.iter().map(|it| Term { state: self.dual_state(it.state, due), ..it.dual() }).collect();
                Condition::Terms { is_intersecting: !is_intersecting && terms.len() > 1, terms }
            }
        };
        let dual = self.condition(own);
        self.dual_conditions.insert(id, dual);
        dual
    }

    fn dual_state(&mut self, state: PlaceId, due: &mut Vec<(PlaceId, PlaceId)>) -> PlaceId {
        self.duals.get(&state).copied().unwrap_or_else(|| {
            let own = &self.states[state.index()];
            let dual = self.state(&format!("not_{}", own.name), !own.is_accepting);
            self.duals.extend([(state, dual), (dual, state)]);
            due.push((state, dual));
            dual
        })
    }

    /// A state for each transition, which reads its source's letter and asks for its target's transitions (6.3.2).
    fn embed(&mut self, recipe: &Recipe, chain: &Locations, meter: &mut Meter) -> Result<ConditionId, Failure> {
        let (matrix, labels) = (chain.matrix(), Vec::from_iter(recipe.labels.iter().map(|it| self.label(it))));
        let literal = |(label, &value): (&Expr, &i64)| if value == 0 { label.negation() } else { label.clone() };
        let guards: Vec<Expr> =
            chain.letters.iter().map(|letter| Expr::all(labels.iter().zip(letter).map(literal))).collect();
        let (mut conditions, mut transitions) = (Vec::new(), Vec::new());
        for location in matrix.states() {
            let mut masses = std::collections::BTreeMap::<StateId, Rational>::new();
            for (target, mass) in matrix.entries(location.index()) {
                *masses.entry(target).or_default() += mass.exact().ok_or(Failure::Unrepresentable)?;
            }
            let mut terms = Vec::new();
            for (target, bound) in masses {
                self.afford(meter)?;
                let state = self.state(&format!("{}_{}", chain.plain_name(location), chain.plain_name(target)), true);
                transitions.push((state, location, target));
                terms.push(Term { state, is_strict: false, bound });
            }
            conditions.push(self.terms(false, terms));
        }
        for (state, source, target) in transitions {
            let guard = guards[chain.letter_of[source.index()] as usize].clone();
            self.states[state.index()].rules =
                vec![Rule { guard, condition: conditions[target.index()], site: recipe.site }];
        }
        Ok(self.joined(false, chain.initial().into_iter().map(|location| conditions[location.index()])))
    }
}
