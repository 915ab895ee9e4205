//! Abstract models, written out state by state: games, three-valued chains and modal structures.

use std::sync::Arc;

use crate::{Behaviour, Domain, Expr, Fingerprint, Initial, Program, ProgramKind, Rational, Variable};

/// A formula names a label as the variable of the same number.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Structure {
    pub name: String,
    pub kind: StructureKind,
    pub labels: Vec<String>,
    pub states: Vec<StructureState>,
    pub initial: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StructureKind {
    /// Player 1 picks a transition, and player 2 one of its options.
    Game,
    /// Each state has one transition with one option. Player 1 picks a distribution inside its intervals.
    Chain,
    /// Each transition has one option, and may be absent from a refinement unless it is a must.
    Modal(Mass),
}

/// What the numbers of a modal structure are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mass {
    Probability,
    /// They add up, to any sum.
    Weight,
    /// A set has the mass of its greatest element.
    Possibility,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct StructureState {
    pub name: String,
    /// One for each label.
    pub beliefs: Vec<Belief>,
    /// Empty only in a modal structure.
    pub transitions: Vec<Transition>,
}

/// Belnap's four values: whether something is certain, and whether it is possible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Belief {
    pub must: bool,
    pub may: bool,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Transition {
    /// False only in a modal structure.
    pub is_must: bool,
    pub options: Vec<Vec<Share>>,
}

/// The two ends differ only in a chain. No two shares of an option have one target, and `most` is positive.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Share {
    pub target: u32,
    pub least: Rational,
    pub most: Rational,
}

/// What a job asks of a structure.
#[derive(Debug)]
pub struct Inquiry {
    pub structure: Arc<Structure>,
    /// With none, the job's property is asked.
    pub relation: Option<(Relation, Counterpart)>,
    fingerprint: Fingerprint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Abstracts,
    Bisimilar,
}

/// The right side of a relation.
#[derive(Debug, Hash)]
pub enum Counterpart {
    /// It has all the labels of the left side.
    Structure(Arc<Structure>),
    /// The job's program, with the condition for each label of the left side.
    Program(Vec<Expr>),
}

/// One of the two sides of a relation. A structure that is asked a property is on the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Side {
    Left,
    Right,
}

impl Belief {
    pub const FALSE: Belief = Belief { must: false, may: false };
    pub const UNKNOWN: Belief = Belief { must: false, may: true };
    pub const TRUE: Belief = Belief { must: true, may: true };
    pub const INCONSISTENT: Belief = Belief { must: true, may: false };

    /// Whether it says nothing that `other` does not say too.
    pub fn abstracts(self, other: Belief) -> bool {
        self.must <= other.must && self.may >= other.may
    }

    pub fn name(self) -> &'static str {
        [["false", "unknown"], ["inconsistent", "true"]][usize::from(self.must)][usize::from(self.may)]
    }
}

impl Structure {
    pub fn has_intervals(&self) -> bool {
        self.shares().any(|share| share.least != share.most)
    }

    pub fn shares(&self) -> impl Iterator<Item = &Share> {
        self.states.iter().flat_map(|state| &state.transitions).flat_map(|it| &it.options).flatten()
    }

    pub fn mass(&self) -> Mass {
        if let StructureKind::Modal(mass) = self.kind { mass } else { Mass::Probability }
    }

    /// Whether its transitions are those of an MDP, and so can be read as a game's and as a modal structure's.
    pub fn is_decision_process(&self) -> bool {
        let is_plain = |state: &StructureState| match self.kind {
            StructureKind::Modal(_) => !state.transitions.is_empty() && state.transitions.iter().all(|it| it.is_must),
            _ => state.transitions.len() == 1,
        };
        self.mass() == Mass::Probability && !self.has_intervals() && self.states.iter().all(is_plain)
    }

    pub fn vocabulary(&self) -> Program {
        let kind = if self.kind == StructureKind::Chain { ProgramKind::Chain } else { ProgramKind::Decisions };
        Program::of_labels(kind, &self.labels)
    }
}

impl Program {
    /// One with no commands, whose variables are these labels. It gives formulas their names.
    pub fn of_labels(kind: ProgramKind, labels: &[String]) -> Program {
        let variable = |label: &String| Variable { name: format!("\"{label}\""), domain: Domain::Bool };
        Program::new(Behaviour {
            kind,
            variables: labels.iter().map(variable).collect(),
            initial: Initial::State(vec![0; labels.len()]),
            players: Default::default(),
            actions: Vec::new(),
            commands: Vec::new(),
            synchronisations: Vec::new(),
        })
    }
}

impl Mass {
    pub fn name(self) -> &'static str {
        ["probability", "weight", "possibility"][self as usize]
    }

    /// The mass of the union of two disjoint sets.
    pub fn joined(self, first: &Rational, second: &Rational) -> Rational {
        if self == Mass::Possibility { first.max(second).clone() } else { first + second }
    }
}

impl Inquiry {
    pub fn new(structure: Arc<Structure>, relation: Option<(Relation, Counterpart)>) -> Inquiry {
        Inquiry { fingerprint: Fingerprint::of(&(&structure, &relation)), structure, relation }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// `None` for a program.
    pub fn side(&self, side: Side) -> Option<&Arc<Structure>> {
        match (side, &self.relation) {
            (Side::Left, _) => Some(&self.structure),
            (Side::Right, Some((_, Counterpart::Structure(structure)))) => Some(structure),
            (Side::Right, _) => None,
        }
    }
}

impl PartialEq for Inquiry {
    fn eq(&self, other: &Inquiry) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Side {
    pub fn other(self) -> Side {
        if self == Side::Left { Side::Right } else { Side::Left }
    }
}
