//! What a check comes to.

use std::sync::Arc;
use std::time::Duration;

use probity_abstraction::Matching;
use probity_abstraction::partial::Findings;
use probity_abstraction::refinement::{Certificate, Trail};
use probity_engine::evidence::Evidence;
use probity_engine::game::Play;
use probity_engine::logic::{Answer, Contradiction, Range};
use probity_engine::matrix::Matrix;
use probity_engine::space::Survey;
use probity_engine::structures::Dispute;
use probity_engine::{Fault, Phase, Stop};
use probity_model::{CommandId, Engine, Program, Real, Site, Truth};

use crate::Hearing;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    /// The best that was proved.
    pub answer: Option<Answer>,
    /// The exact ends of the answer's bounds, where a structure or an abstraction leaves a gap between them.
    pub ends: Option<Range>,
    /// Why the answer is missing or too wide. `None` means that it is settled.
    pub reason: Option<Reason>,
    pub engine: Option<Engine>,
    /// Whether the answer was worked out in fractions.
    pub is_exact: bool,
    /// Of what was solved.
    pub size: Option<Size>,
    /// Of the state space, where a quotient of it was solved.
    pub concrete_size: Option<Size>,
    pub time: Duration,
    /// The commands whose probabilities only came near a sum of one, with that sum.
    pub normalised: Vec<(CommandId, Real)>,
    /// The same for the models that the automata at these sites are made of.
    pub embedded_normalised: Vec<(Site, (CommandId, Real))>,
    /// Whether the intervals of several commands were merged into one row.
    pub has_loose_intervals: bool,
    pub survey: Option<Survey>,
    pub evidence: Option<Evidence>,
    pub play: Option<Play>,
    /// The evidence for a property of a structure.
    pub dispute: Option<Dispute>,
    /// The evidence for a relation, which comes with its verdict.
    pub matching: Option<Matching>,
    /// The evidence for a check on automata.
    pub hearing: Option<Arc<Hearing>>,
    /// Under partial information, with the evidence.
    pub findings: Option<Arc<Findings>>,
    pub refinements: usize,
    /// Of an abstraction, once its check has ended.
    pub trail: Option<Trail>,
    pub certificate: Option<Certificate>,
    /// What kept `auto` from using Z3.
    pub solver_problem: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub states: usize,
    pub choices: usize,
    pub transitions: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    Fault(Box<Fault>),
    /// Of the model that the automaton at this site is made of.
    EmbeddedFault(Site, Arc<Program>, Box<Fault>),
    /// In this phase, with this many states found.
    Stopped(Stop, Phase, usize),
    /// The check is still running.
    Unfinished,
    /// Floating point did not settle it, and the model's irrational numbers rule out fractions.
    Irrational,
    /// The value is below the range of doubles, and too costly in fractions to compute unasked.
    Negligible,
    /// A time bound spans too many jumps of the fastest state, and the chain neither settles nor is small.
    Stiff,
    /// The part of the model that was unfolded says nothing of how great the rewards beyond it are.
    Unbounded,
    /// The structure allows more than one answer.
    Indefinite,
    /// The property must hold and may not, or a number's low end is above its high one.
    Inconsistent,
    /// The abstraction's bounds are too wide, and refinement is off.
    Coarse,
    /// They are too wide, and nothing is left to split.
    Exhausted,
    /// What went wrong with Z3.
    Solver(String),
    Unsupported(String),
    /// A bug of ours: a panic, or methods that contradict each other.
    Internal(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Violated,
    Value,
    Unknown,
    Inconsistent,
    Unsupported,
    Error,
}

impl Outcome {
    pub(crate) fn unsupported(message: impl Into<String>) -> Outcome {
        Outcome { reason: Some(Reason::Unsupported(message.into())), ..Outcome::default() }
    }

    /// An internal error and nothing else, if the check has met one or its answer contradicts itself.
    pub(crate) fn checked(self) -> Outcome {
        let message = match (&self.reason, self.answer.as_ref().map(|answer| answer.check_against(None))) {
            (Some(Reason::Internal(message)), _) => message.clone(),
            (_, Some(Err(Contradiction(message)))) => message,
            _ => return self,
        };
        Outcome { reason: Some(Reason::Internal(message)), engine: self.engine, ..Outcome::default() }
    }

    pub fn is_cancelled(&self) -> bool {
        matches!(self.reason, Some(Reason::Stopped(Stop::Cancelled, ..)))
    }

    pub fn verdict(&self) -> Verdict {
        match (&self.reason, self.answer.as_ref().map(|answer| answer.truth)) {
            (None, Some(Some(Truth::True))) => Verdict::Holds,
            (None, Some(Some(Truth::False))) => Verdict::Violated,
            (None, Some(None)) => Verdict::Value,
            (Some(Reason::Fault(fault) | Reason::EmbeddedFault(.., fault)), _) if fault.is_doubtful() => {
                Verdict::Unknown
            }
            (Some(Reason::Fault(_) | Reason::EmbeddedFault(..) | Reason::Internal(_)), _) => Verdict::Error,
            (Some(Reason::Inconsistent), _) => Verdict::Inconsistent,
            (Some(Reason::Unsupported(_)), _) => Verdict::Unsupported,
            _ => Verdict::Unknown,
        }
    }

    /// Whether it holds more than a verdict and its bounds, and so may grow with the model.
    pub(crate) fn is_bulky(&self) -> bool {
        let has_evidence = self.evidence.is_some() || self.play.is_some() || self.dispute.is_some();
        let has_workings =
            self.matching.is_some() || self.hearing.is_some() || self.findings.is_some() || self.trail.is_some();
        has_evidence || has_workings || self.survey.is_some() || self.certificate.is_some()
    }

    pub fn range(&self) -> Option<&Range> {
        self.answer.as_ref()?.range.as_ref()
    }
}

impl Size {
    pub(crate) fn of(matrix: &Matrix) -> Size {
        Size { states: matrix.state_count(), choices: matrix.choice_count(), transitions: matrix.entry_count() }
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Value => "value",
            Verdict::Unknown => "unknown",
            Verdict::Inconsistent => "inconsistent",
            Verdict::Unsupported => "unsupported",
            Verdict::Error => "error",
        }
    }
}
