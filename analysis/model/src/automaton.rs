//! p-automata (Wagner, chapter 6), the ways to make one, and what is asked of them.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::{Expr, Fingerprint, Program, Rational, Site, Structure, ids};

ids! {
    /// A state of an automaton. Those of a chain are called locations here.
    PlaceId;
    ConditionId;
}

/// Some states, and the conditions that their rules lead to. Its guards name a label as the variable of the same number.
#[derive(Debug, Default, PartialEq, Hash)]
pub struct Automaton {
    pub labels: Vec<String>,
    pub states: Vec<AutomatonState>,
    /// No two are equal, and each comes after its parts.
    pub conditions: Vec<Condition>,
}

#[derive(Debug, PartialEq, Hash)]
pub struct AutomatonState {
    pub name: String,
    pub is_accepting: bool,
    /// The first whose guard holds applies, and each is the first for some letter. With none, the condition is false.
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Rule {
    pub guard: Expr,
    pub condition: ConditionId,
    /// The rule that it is or stems from, or else the declaration that has made it.
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Constant(bool),
    State(PlaceId),
    All(Vec<ConditionId>),
    Any(Vec<ConditionId>),
    /// A single term is `disjoint`.
    Terms {
        is_intersecting: bool,
        terms: Vec<Term>,
    },
}

/// `[[q]]>=p` or `[[q]]>p`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub state: PlaceId,
    pub is_strict: bool,
    pub bound: Rational,
}

/// How a declared automaton is made. Compared and hashed by content.
#[derive(Debug)]
pub struct Recipe {
    pub name: String,
    /// Its declaration, as a [`Site::Automaton`].
    pub site: Site,
    pub making: Making,
    /// All that it reads.
    pub labels: Vec<String>,
    fingerprint: Fingerprint,
}

#[derive(Debug, Hash)]
pub enum Making {
    /// With its initial condition.
    Written(Arc<Automaton>, ConditionId),
    Not(Arc<Recipe>),
    All(Vec<Arc<Recipe>>),
    Any(Vec<Arc<Recipe>>),
    /// PCTL with no rewards, whose variables are the recipe's labels.
    Formula(Expr),
    Chain(Chain),
}

/// A Markov chain with no intervals and no unknown labels.
#[derive(Debug)]
pub enum Chain {
    Written(Arc<Structure>),
    /// With the condition for each label of the recipe that reads it or is made of it.
    Program(Arc<Program>, Vec<Expr>),
}

/// What a job asks of automata.
#[derive(Debug, PartialEq, Hash)]
pub enum Trial {
    Accepts(Arc<Recipe>, Chain),
    /// Whether the first simulates the second.
    Simulates([Arc<Recipe>; 2]),
}

impl Automaton {
    pub fn condition(&self, id: ConditionId) -> &Condition {
        &self.conditions[id.index()]
    }

    pub fn state(&self, id: PlaceId) -> &AutomatonState {
        &self.states[id.index()]
    }

    /// The distinct constants, states and terms that a condition joins, from left to right.
    pub fn leaves(&self, id: ConditionId) -> Vec<ConditionId> {
        let (mut leaves, mut seen, mut open) = (Vec::new(), rustc_hash::FxHashSet::default(), vec![id]);
        while let Some(id) = open.pop() {
            match self.condition(id) {
                _ if !seen.insert(id) => {}
                Condition::All(parts) | Condition::Any(parts) => open.extend(parts.iter().rev()),
                _ => leaves.push(id),
            }
        }
        leaves
    }
}

impl Condition {
    /// The states that it names itself, not through its parts.
    pub fn states(&self) -> impl Iterator<Item = PlaceId> {
        let terms = if let Condition::Terms { terms, .. } = self { &terms[..] } else { &[] };
        let bare = if let Condition::State(state) = self { Some(*state) } else { None };
        terms.iter().map(|term| term.state).chain(bare)
    }
}

impl Term {
    /// The term that one minus the state's value meets exactly where this one is not met.
    pub fn dual(&self) -> Term {
        Term { state: self.state, is_strict: !self.is_strict, bound: Rational::ONE - &self.bound }
    }
}

impl Recipe {
    pub fn new(name: String, site: Site, making: Making, labels: Vec<String>) -> Recipe {
        Recipe { fingerprint: Fingerprint::of(&(&name, site, &making, &labels)), name, site, making, labels }
    }
}

impl Hash for Recipe {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

impl Hash for Chain {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Chain::Written(structure) => (0u8, structure).hash(state),
            Chain::Program(program, labels) => (1u8, program.fingerprint(), labels).hash(state),
        }
    }
}

impl PartialEq for Recipe {
    fn eq(&self, other: &Recipe) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl PartialEq for Chain {
    fn eq(&self, other: &Chain) -> bool {
        Fingerprint::of(self) == Fingerprint::of(other)
    }
}

impl Trial {
    /// The chain to be accepted, if it is written out.
    pub fn written_chain(&self) -> Option<&Structure> {
        if let Trial::Accepts(_, Chain::Written(chain)) = self { Some(chain) } else { None }
    }
}
