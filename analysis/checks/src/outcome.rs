//! What a check comes to.

use std::time::Duration;

use probity_engine::evidence::Evidence;
use probity_engine::game::Play;
use probity_engine::logic::{Answer, Range};
use probity_engine::space::Survey;
use probity_engine::{Fault, Phase, Stop};
use probity_model::{CommandId, Engine, Real, Truth};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    /// The best that was proved.
    pub answer: Option<Answer>,
    /// Why the answer is missing or too wide. `None` means that it is settled.
    pub reason: Option<Reason>,
    pub engine: Option<Engine>,
    /// Whether the answer was worked out in fractions.
    pub is_exact: bool,
    /// Of what was solved.
    pub size: Option<Size>,
    pub time: Duration,
    /// The commands whose probabilities only came near a sum of one, with that sum.
    pub normalised: Vec<(CommandId, Real)>,
    pub survey: Option<Survey>,
    pub evidence: Option<Evidence>,
    pub play: Option<Play>,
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
    /// In this phase, with this many states found.
    Stopped(Stop, Phase, usize),
    /// The check is still running.
    Unfinished,
    /// Floating point did not settle it, and the model's irrational numbers rule out fractions.
    Irrational,
    /// The value is below the range of doubles, and too costly in fractions to compute unasked.
    Negligible,
    Unsupported(String),
    Panic(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Violated,
    Value,
    Unknown,
    Unsupported,
    Error,
}

impl Outcome {
    pub fn verdict(&self) -> Verdict {
        match (&self.reason, self.answer.as_ref().map(|answer| answer.truth)) {
            (None, Some(Some(Truth::True))) => Verdict::Holds,
            (None, Some(Some(Truth::False))) => Verdict::Violated,
            (None, Some(None)) => Verdict::Value,
            (Some(Reason::Fault(fault)), _) if fault.is_doubtful() => Verdict::Unknown,
            (Some(Reason::Fault(_) | Reason::Panic(_)), _) => Verdict::Error,
            (Some(Reason::Unsupported(_)), _) => Verdict::Unsupported,
            _ => Verdict::Unknown,
        }
    }

    pub fn range(&self) -> Option<&Range> {
        self.answer.as_ref()?.range.as_ref()
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Value => "value",
            Verdict::Unknown => "unknown",
            Verdict::Unsupported => "unsupported",
            Verdict::Error => "error",
        }
    }
}
