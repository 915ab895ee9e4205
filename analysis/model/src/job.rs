//! A check, with all that its result depends on and nothing else.

use std::sync::Arc;

use crate::{Expr, Fingerprint, Inquiry, Program, Trial, VariableId};

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub program: Arc<Program>,
    /// Of a relation, `true`.
    pub property: Expr,
    /// Where the check is about a structure. The program is then its vocabulary, unless it is the counterpart.
    pub inquiry: Option<Arc<Inquiry>>,
    /// Where the check is about automata. The program is then the one to be accepted, if any is.
    pub trial: Option<Arc<Trial>>,
    /// Where schedulers have partial information.
    pub sights: Option<Arc<Sights>>,
    pub engine: Engine,
    /// The greatest half-width of a result, relative to its value.
    pub precision: f64,
    pub refinement: Refinement,
}

/// What each module of a program sees and controls.
#[derive(Debug, PartialEq, Hash)]
pub struct Sights {
    pub modules: Vec<Sight>,
    /// The module of each command.
    pub owners: Vec<usize>,
    /// For each action. With none, whether it happens is chosen with full knowledge.
    pub controllers: Vec<Option<usize>>,
}

#[derive(Debug, PartialEq, Hash)]
pub struct Sight {
    pub name: String,
    /// In ascending order.
    pub variables: Vec<VariableId>,
}

/// How an abstraction begins and is refined.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Refinement {
    /// Besides the property's own atoms.
    pub predicates: Vec<Expr>,
    /// With none, the states where they fit the budget.
    pub basis: Option<Basis>,
    pub rule: Refine,
}

/// What an abstraction is built from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    States,
    Program,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Refine {
    #[default]
    Strategy,
    Value,
    /// Under partial information, where all other rules but `Off` mean the shortest projection.
    MinimumVariable,
    Off,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Engine {
    #[default]
    Auto,
    Direct,
    Exact,
    Bisimulation,
    Unfold,
    Quotient,
    Interval,
    Game,
    Menu,
    Modal,
    Cartesian,
    Cegar,
}

impl Job {
    pub const DEFAULT_PRECISION: f64 = 1e-6;

    /// Whether it asks a property of a PRISM model, under all schedulers.
    pub fn is_plain(&self) -> bool {
        self.inquiry.is_none() && self.trial.is_none() && self.sights.is_none()
    }

    /// What it has beyond PCTL on DTMCs and MDPs, in the plural. The papers' methods are for those alone.
    pub fn extension(&self) -> Option<&'static str> {
        self.program.extension().or_else(|| self.property.extension())
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let subject = (
            self.program.fingerprint(),
            self.inquiry.as_ref().map(|inquiry| inquiry.fingerprint()),
            &self.trial,
            &self.sights,
        );
        Fingerprint::of(&(subject, &self.property, self.engine, self.precision.to_bits(), &self.refinement))
    }
}

impl Engine {
    pub const NAMES: [(&str, Engine); 12] = [
        ("auto", Engine::Auto),
        ("direct", Engine::Direct),
        ("exact", Engine::Exact),
        ("bisimulation", Engine::Bisimulation),
        ("unfold", Engine::Unfold),
        ("quotient", Engine::Quotient),
        ("interval", Engine::Interval),
        ("game", Engine::Game),
        ("menu", Engine::Menu),
        ("modal", Engine::Modal),
        ("cartesian", Engine::Cartesian),
        ("cegar", Engine::Cegar),
    ];

    pub fn name(self) -> &'static str {
        Engine::NAMES[self as usize].0
    }

    /// Whether it works on a partition, which predicates can start.
    pub fn is_refining(self) -> bool {
        !matches!(self, Engine::Auto | Engine::Direct | Engine::Exact | Engine::Bisimulation | Engine::Unfold)
    }
}
