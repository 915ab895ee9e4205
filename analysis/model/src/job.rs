//! A check, with all that its result depends on and nothing else.

use std::sync::Arc;

use crate::{Expr, Fingerprint, Inquiry, Program};

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub program: Arc<Program>,
    /// Of a relation, `true`.
    pub property: Expr,
    /// Where the check is about a structure. The program is then its vocabulary, unless it is the counterpart.
    pub inquiry: Option<Arc<Inquiry>>,
    pub engine: Engine,
    /// The greatest half-width of a result, relative to its value.
    pub precision: f64,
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

    pub fn fingerprint(&self) -> Fingerprint {
        let subject = (self.program.fingerprint(), self.inquiry.as_ref().map(|inquiry| inquiry.fingerprint()));
        Fingerprint::of(&(subject, &self.property, self.engine, self.precision.to_bits()))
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
}
