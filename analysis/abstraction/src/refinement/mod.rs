//! Proves or refutes a property on an abstraction, and refines that while it is too coarse.
//!
//! A source (`states`, `unfolding`, or the program's own commands) fills in `blocks`. `layout` makes an engine's abstract
//! model of them, `appraisal` solves it, and `blame` says which blocks to split. `rounds` repeats that, and `cegar` does
//! so by counterexamples. The bounds of every round are sound, whatever is split. `trail` keeps what there is to show,
//! and `certificate` writes the last game out so that it can be checked without any of this.

mod appraisal;
mod blame;
pub(crate) mod blocks;
mod cartesian;
mod cegar;
mod certificate;
mod layout;
pub(crate) mod question;
mod rounds;
mod states;
mod trail;
mod unfolding;

use std::path::Path;

use probity_engine::evidence::Evidence;
use probity_engine::logic::{Answer, Range};
use probity_engine::space::StateSpace;
use probity_engine::{Failure, Fault, Meter, Stop};
use probity_model::{Basis, Engine, Expr, Job, ProgramKind, Refine};

use self::blocks::Detail;
pub use self::certificate::Certificate;
pub use self::question::Question;
use self::rounds::Rounds;
pub use self::trail::{BlockView, Round, Trail};
pub use self::unfolding::is_in_complete_fragment;
use crate::symbolic::Symbolic;

/// Where an abstraction's states come from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// The whole state space.
    States(&'a StateSpace),
    /// The commands, with the help of this Z3.
    Program(&'a Path),
    Unfolding,
}

/// Why an abstraction has not settled its property.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    Failure(Failure),
    /// Refinement is off.
    Coarse,
    /// Nothing is left to split.
    Exhausted,
    /// What went wrong with Z3, as a sentence.
    Solver(String),
    Unsupported(String),
}

/// The best that has been proved.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub answer: Option<Answer>,
    /// The lower and the upper bound on the answer's number, where both were worked out in fractions.
    pub ends: Option<Range>,
    pub is_exact: bool,
    pub trail: Trail,
    /// A counterexample of the model itself.
    pub evidence: Option<Evidence>,
    pub certificate: Option<Certificate>,
}

pub struct Task<'a> {
    pub job: &'a Job,
    pub engine: Engine,
    pub question: &'a Question,
    /// Where a certificate is wanted, the job's predicates that are to be its labels.
    pub certificate_labels: Option<&'a [Expr]>,
    /// Is told of each round that leaves the property open.
    pub report: &'a dyn Fn(&Answer, &Round, usize),
}

/// Why the engine does not apply, as a sentence.
pub fn unsupported(engine: Engine, question: &Question) -> Option<String> {
    let scope = match engine {
        Engine::Interval if question.program.kind != ProgramKind::Chain => "is for DTMCs",
        Engine::Interval if !question.channels.is_empty() => "has no rewards",
        Engine::Cegar if cegar::safety(question).is_none() => {
            "checks upper bounds on reaching a condition, such as `P<=0.1 [ F \"bad\" ]`"
        }
        _ => return None,
    };
    Some(format!("the engine `{}` {scope}; `game` checks all of PCTL", engine.name()))
}

impl Task<'_> {
    /// `findings` are sound however this ends.
    pub fn run(&self, origin: Origin, findings: &mut Findings, meter: &mut Meter) -> Result<(), Obstacle> {
        let detail = match self.engine {
            Engine::Menu | Engine::Cegar => Detail::Commands,
            Engine::Cartesian => Detail::Branches,
            _ => Detail::Distributions,
        };
        let (question, rule) = (self.question, self.job.refinement.rule);
        let (source, basis): (Box<dyn blocks::Source>, _) = match origin {
            Origin::States(space) => {
                (Box::new(states::States::new(space, question, detail, meter)?), Some(Basis::States))
            }
            Origin::Program(solver) => {
                let source = Symbolic::new(question, detail, rule != Refine::Off, solver, meter)?;
                (Box::new(source), Some(Basis::Program))
            }
            Origin::Unfolding => (Box::new(unfolding::Unfolding::new(question, meter)?), None),
        };
        findings.trail.basis = basis;
        Rounds::new(self, source, findings).run(meter)
    }
}

impl From<Failure> for Obstacle {
    fn from(failure: Failure) -> Obstacle {
        Obstacle::Failure(failure)
    }
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Obstacle {
        Obstacle::Failure(stop.into())
    }
}

impl From<Fault> for Obstacle {
    fn from(fault: Fault) -> Obstacle {
        Obstacle::Failure(fault.into())
    }
}
