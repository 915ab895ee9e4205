//! Code lenses: what can be run, and the choices that a file is checked with.

use probity_checks::{Reason, Status, Verdict};
use probity_semantics::{Check, Pairing, SourceFile, automata_of, is_broken, pairing_of, structures_of};
use probity_syntax::{Kind, Language, Span};

use crate::evidence::Wish;
use crate::report::numbers::counted;
use crate::report::survey::headline;
use crate::sweep::is_swept;
use crate::{State, Workspace, relative_path};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lens {
    pub span: Span,
    pub title: String,
    pub command: Command,
}

/// Something to do with the file at hand. A property is counted from zero, and `None` means all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    Run(Option<usize>),
    Cancel(Option<usize>),
    Show(Option<usize>, Wish),
    /// The structure or automaton of this name.
    Draw(String),
    /// That of a property, as text.
    Automaton(usize),
    /// The derived automaton of this name, as text.
    WriteOut(String),
    /// Those of a property with a range of constants.
    Table(usize),
    Plot(usize),
    SetConstants,
    ChooseModel,
}

impl Workspace {
    pub fn lenses(&self, file: SourceFile) -> Vec<Lens> {
        let language = file.syntax(&self.db).language();
        let is_model = language == Language::Model;
        let top = if is_model { headline(&self.db, file).span } else { Span::default() };
        let mut heads = if is_model {
            self.model_lens(file).into_iter().chain(self.model_evidence(file)).collect()
        } else {
            self.file_lenses(file)
        };
        let given = self
            .open_constants(file)
            .into_iter()
            .filter_map(|it| Some(format!("{}={}", it.name, it.value?)))
            .collect::<Vec<_>>()
            .join(", ");
        let given = if is_model { self.model_constants_title(file) } else { given };
        heads.extend(
            self.constants_title(file)
                .or((!given.is_empty()).then_some(given))
                .map(|title| (title, Command::SetConstants)),
        );

        let mut lenses: Vec<Lens> =
            heads.into_iter().map(|(title, command)| Lens { span: top, title, command }).collect();
        let structures = structures_of(&self.db, file).iter().filter(|declared| declared.lowered.is_some());
        let is_derived = |node| file.syntax(&self.db).node(node).kind() == Kind::Derivation;
        let automata = automata_of(&self.db, file).iter().filter(|it| it.written.is_some() || is_derived(it.node));
        for (name, node) in structures.map(|it| (&it.name, it.node)).chain(automata.map(|it| (&it.name, it.node))) {
            let span = Span::empty(file.syntax(&self.db).node(node).span().start);
            lenses.push(Lens { span, title: "Picture".to_owned(), command: Command::Draw(name.clone()) });
        }
        for standing in self.standings(file).into_iter().filter(|standing| !standing.keys.is_empty()) {
            let (span, index) = (standing.check.span, Some(standing.check.index));
            let (title, command) = if let State::Running(_) = standing.state {
                ("Cancel", Command::Cancel(index))
            } else {
                ("Run", Command::Run(index))
            };
            lenses.push(Lens { span, title: title.to_owned(), command });
            let sweep = standing.report().and_then(|report| report.sweep.as_ref());
            if sweep.is_some() || is_swept(standing.check) && matches!(standing.state, State::Running(_)) {
                let own =
                    [("Table", Command::Table(standing.check.index)), ("Plot", Command::Plot(standing.check.index))];
                lenses.extend(own.map(|(title, command)| Lens { span, title: title.to_owned(), command }));
            }
            // Of a sweep, only a point that has gone wrong is worth a look.
            let telling = standing
                .report()
                .filter(|it| sweep.is_none() || matches!(it.verdict, Verdict::Violated | Verdict::Error));
            let mut offers = telling.map(|report| self.evidence_lenses(standing.check, report)).unwrap_or_default();
            let has_picture = !offers.is_empty() && standing.check.settings.partial_information != Some(true);
            offers.extend((has_picture && language == Language::Properties).then_some(("Picture", Wish::Draw)));
            lenses.extend(offers.into_iter().map(|(title, wish)| Lens {
                span,
                title: sweep.map_or(title.to_owned(), |sweep| format!("{title} ({})", sweep.point)),
                command: Command::Show(index, wish),
            }));
        }
        lenses
    }

    /// The values that a model is explored with, and those that an open property file sets in their place.
    fn model_constants_title(&self, model: SourceFile) -> String {
        let own = self.model_constants(model);
        let overrides = |check: &Check| {
            let (given, name) = (&check.settings.constants, check.file.path(&self.db).file_name()?.to_string_lossy());
            let fixed = given.fixed();
            let differs = |constant: &&str| own.get(constant).is_some() && own.get(constant) != fixed.get(constant);
            let names: Vec<&str> = given.names().filter(differs).collect();
            (!names.is_empty()).then(|| format!("{own} ({name} overrides {})", names.join(", ")))
        };
        let checks = self.open_files().into_iter().flat_map(|file| self.checks(file));
        checks
            .filter(|check| check.pairing.model() == Some(model))
            .find_map(overrides)
            .unwrap_or_else(|| own.to_string())
    }

    fn file_lenses(&self, file: SourceFile) -> Vec<(String, Command)> {
        let standings = self.standings(file);
        let is_running = standings.iter().any(|standing| matches!(standing.state, State::Running(_)));
        let all = if is_running {
            ("Cancel all".to_owned(), Command::Cancel(None))
        } else {
            ("Run all".to_owned(), Command::Run(None))
        };
        let path = |model: SourceFile| relative_path(file.path(&self.db), model.path(&self.db));
        let model = match pairing_of(&self.db, file) {
            Pairing::Named(model) | Pairing::Guessed(model) => format!("Model: {}", path(model)),
            Pairing::None => "Choose a model…".to_owned(),
        };
        standings
            .iter()
            .any(|standing| !standing.keys.is_empty())
            .then_some(all)
            .into_iter()
            .chain((file.syntax(&self.db).language() == Language::Properties).then_some((model, Command::ChooseModel)))
            .collect()
    }

    fn model_evidence(&self, model: SourceFile) -> Vec<(String, Command)> {
        let Some(outcome) = self.survey_at_hand(model) else { return Vec::new() };
        let path = match (&outcome.reason, &outcome.survey) {
            (Some(Reason::Fault(fault)), _) if !fault.path.is_empty() => Some("Path to the fault"),
            (_, Some(survey)) if survey.deadlocks.is_some() => Some("Path to the deadlock"),
            _ => None,
        };
        let offers = path
            .map(|title| (title, Wish::Explain))
            .into_iter()
            .chain(outcome.survey.as_ref().map(|_| ("Picture", Wish::Draw)));
        offers.map(|(title, wish)| (title.to_owned(), Command::Show(None, wish))).collect()
    }

    fn model_lens(&self, model: SourceFile) -> Option<(String, Command)> {
        let Some(key) = self.survey_key(model) else {
            // Errors speak for themselves, and a lens that came and went with them would move the text.
            let reason = self.why_not_explored(model).filter(|_| !is_broken(&self.db, model))?;
            return Some((format!("Not explored: {reason}"), Command::Run(None)));
        };
        let title = match self.runner.status(key) {
            None => "Explore".to_owned(),
            Some(Status::Queued) => return Some(("Cancel exploring".to_owned(), Command::Cancel(None))),
            Some(Status::Running(progress, _)) => {
                return Some((
                    format!("Cancel exploring ({})", counted(progress.states(), "state")),
                    Command::Cancel(None),
                ));
            }
            Some(Status::Done(outcome, _)) => match (outcome.size.zip(outcome.survey.as_ref()), &outcome.reason) {
                (Some((size, survey)), _) => {
                    let choices = if size.choices > size.states {
                        format!("{}, ", counted(size.choices, "choice"))
                    } else {
                        String::new()
                    };
                    let left_out = match survey.labels.iter().filter(|count| count.is_none()).count() {
                        0 => String::new(),
                        count => format!("; {} not evaluated", counted(count, "label")),
                    };
                    let transitions = counted(survey.transitions, "transition");
                    format!("{}, {choices}{transitions}{left_out}", counted(size.states, "state"))
                }
                (_, Some(Reason::Stopped(_, _, states))) => {
                    format!("At least {}: explore all", counted(*states, "state"))
                }
                _ if outcome.verdict() == Verdict::Error => "Exploring ended at an error".to_owned(),
                _ => "Exploring could not go on".to_owned(),
            },
        };
        Some((title, Command::Run(None)))
    }
}
