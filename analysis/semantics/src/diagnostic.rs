//! The one kind of message about a place in a file. The terminal and the editor both render it.

use probity_syntax::{Span, SyntaxError};

use crate::SourceFile;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub location: Location,
    /// Makes sense alone.
    pub message: String,
    /// Stands at the location.
    pub label: Option<String>,
    pub help: Option<String>,
    pub notes: Vec<String>,
    pub related: Vec<(Location, String)>,
    pub fixes: Vec<Fix>,
    /// The line of a counterexample's last state, and the evidence document that has it.
    pub evidence: Option<(u32, std::path::PathBuf)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: SourceFile,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub location: Location,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Hint,
}

macro_rules! codes {
    ($($code:ident $name:literal $severity:ident,)*) => {
        /// Each has an entry in `docs/diagnostics.md`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$code => $name,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Code::$code => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    Unreadable "unreadable" Error,
    Syntax "syntax" Error,
    UnknownName "unknown-name" Error,
    DuplicateName "duplicate-name" Error,
    TypeMismatch "type-mismatch" Error,
    NotConstant "not-constant" Error,
    Misplaced "misplaced" Error,
    Cycle "cycle" Error,
    Limit "limit" Error,
    Renaming "renaming" Error,
    Update "update" Error,
    System "system" Error,
    Bound "bound" Error,
    MissingDirection "missing-direction" Error,
    NotCoSafe "not-co-safe" Error,
    NotMonotone "not-monotone" Error,
    Structure "structure" Error,
    NoMove "no-move" Error,
    EmptyInterval "empty-interval" Error,
    Incomparable "incomparable" Error,
    NotUniform "not-uniform" Error,
    NotWeak "not-weak" Error,
    NotInputEnabled "not-input-enabled" Error,
    Directive "directive" Error,
    NoModel "no-model" Error,
    UndefinedConstant "undefined-constant" Error,
    Arithmetic "arithmetic" Error,
    OutOfRange "out-of-range" Error,
    Probability "probability" Error,
    Turn "turn" Error,
    NegativeReward "negative-reward" Error,
    NoInitialState "no-initial-state" Error,
    Filter "filter" Error,
    Violated "violated" Error,
    Inconsistent "inconsistent" Error,
    Internal "internal" Error,
    Unknown "unknown" Warning,
    Normalised "normalised" Warning,
    LooseIntervals "loose-intervals" Warning,
    OnePointRange "one-point-range" Warning,
    DecimalComma "decimal-comma" Warning,
    Precedence "precedence" Warning,
    FrozenCertificate "frozen-certificate" Warning,
    IgnoredDirective "ignored-directive" Warning,
    AmbiguousModel "ambiguous-model" Warning,
    UnknownAction "unknown-action" Warning,
    UnexpectedResult "unexpected-result" Warning,
    LonelyAction "lonely-action" Warning,
    NeverEnabled "never-enabled" Warning,
    NeverHolds "never-holds" Warning,
    Deadlock "deadlock" Warning,
    Overlap "overlap" Warning,
    NeverApplies "never-applies" Warning,
    Unreachable "unreachable" Warning,
    ExpectedViolation "expected-violation" Hint,
    Blamed "blamed" Hint,
    Unused "unused" Hint,
    Unsupported "unsupported" Hint,
}

impl Diagnostic {
    pub fn new(code: Code, location: Location, message: impl Into<String>) -> Diagnostic {
        let (notes, related, fixes) = Default::default();
        Diagnostic {
            code,
            location,
            message: message.into(),
            label: None,
            help: None,
            notes,
            related,
            fixes,
            evidence: None,
        }
    }

    /// A syntax error under this code, with its repair.
    pub fn of_syntax(code: Code, file: SourceFile, error: &SyntaxError) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(code, Location { file, span: error.span }, &error.message);
        error.repair.iter().for_each(|repair| _ = diagnostic.fix(&repair.title, repair.span, &repair.replacement));
        diagnostic
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }

    pub fn label(&mut self, label: impl Into<String>) -> &mut Diagnostic {
        self.label = Some(label.into());
        self
    }

    pub fn help(&mut self, help: impl Into<String>) -> &mut Diagnostic {
        self.help = Some(help.into());
        self
    }

    pub fn related(&mut self, location: Location, message: impl Into<String>) -> &mut Diagnostic {
        self.related.push((location, message.into()));
        self
    }

    /// Offers to replace `span` of the diagnostic's own file.
    pub fn fix(&mut self, title: impl Into<String>, span: Span, text: impl Into<String>) -> &mut Diagnostic {
        let edit = Edit { location: Location { span, ..self.location }, text: text.into() };
        self.fixes.push(Fix { title: title.into(), edits: vec![edit] });
        self
    }

    /// Offers the one of `known` that the name at `span` is likely a misspelling of.
    pub fn suggest<'a>(&mut self, name: &str, span: Span, known: impl IntoIterator<Item = &'a str>) -> &mut Diagnostic {
        match nearest(name, known) {
            Some(meant) => {
                self.help(format!("did you mean `{meant}`?")).fix(format!("Change to `{meant}`"), span, meant)
            }
            None => self,
        }
    }
}

/// The one of `known` that is a slip or two away from `name`.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let most = (name.len() / 3).clamp(usize::from(name.len() > 1), 3);
    let distance = |other: &str| if other.eq_ignore_ascii_case(name) { 0 } else { strsim::osa_distance(name, other) };
    let near = known
        .into_iter()
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= most && other.len() < 100);
    near.map(|other| (distance(other), other)).filter(|(distance, _)| *distance <= most).min().map(|(_, other)| other)
}

/// One file's diagnostics, as they are found.
pub(crate) struct Report {
    pub file: SourceFile,
    pub diagnostics: Vec<Diagnostic>,
}

impl Report {
    pub fn new(file: SourceFile) -> Report {
        Report { file, diagnostics: Vec::new() }
    }

    pub fn at(&self, span: Span) -> Location {
        Location { file: self.file, span }
    }

    pub fn add(&mut self, code: Code, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        self.diagnostics.push_mut(Diagnostic::new(code, self.at(span), message))
    }

    /// Reports the second declaration of a name.
    pub fn duplicate(&mut self, what: &str, span: Span, first: Location) {
        self.add(Code::DuplicateName, span, format!("{what} is declared twice")).related(first, "first declared here");
    }

    /// Suggestions search every name, which a file full of errors cannot afford for each.
    pub fn has_time_to_suggest(&self) -> bool {
        self.diagnostics.len() < 50
    }
}
