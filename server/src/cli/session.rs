//! What the commands share: the database, the runner, and waiting for a check.

use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use annotate_snippets::Level;
use probity_checks::{Goal, Limits, Outcome, Request, Runner, Status, Verdict};
use probity_engine::space::Scope;
use probity_ide::report::Report;
use probity_model::{Fingerprint, Job};
use probity_semantics::settings::Settings;
use probity_semantics::{
    Check, Code, Constants, Database, Db, Pairing, Refusal, SourceFile, diagnostics, is_namesake, lower, normalise_path,
};
use probity_syntax::Language;

use super::Exit;
use super::terminal::{self, ProgressBar, Terminal};

pub struct Session {
    pub db: Database,
    pub terminal: Terminal,
    pub runner: Runner,
    pub threads: usize,
    pub limits: Cell<Limits>,
}

/// When a command says which model it has found.
#[derive(Clone, Copy, PartialEq)]
pub enum Announce {
    Always,
    /// Unless it lies beside the property file and has the same stem.
    UnlessObvious,
}

/// A check that has been handed to the runner, or refused.
pub struct Started<'a> {
    check: &'a Check,
    constants: Constants,
    limits: Limits,
    job: Result<(Fingerprint, Job), Refusal>,
}

impl Session {
    pub fn new(threads: usize) -> Session {
        let limits = Cell::new(Limits { time: None, bytes: crate::machine::memory_budget(threads) });
        let runner = Runner::new(threads, || {});
        runner.set_solver(crate::machine::solver());
        Session { db: Database::default(), terminal: Terminal::default(), runner, threads, limits }
    }

    /// Lets the model that the command line names be standard input, or lie on a network share.
    pub fn allow_model(&self, flags: &Settings) {
        flags.model.iter().for_each(|model| self.db.allow(model));
    }

    /// `language` is taken where the extension tells none.
    pub fn file(&self, path: &Path, language: Language) -> Result<SourceFile, String> {
        let normalised = normalise_path(path);
        self.db.allow(&normalised);
        let file = self.db.file(&normalised, language);
        file.problem(&self.db)
            .as_ref()
            .map_or(Ok(file), |problem| Err(format!("cannot read `{}`: {problem}", path.display())))
    }

    /// Says which model was found for these checks of one file, and warns if it was no clear choice.
    pub fn announce_model(&self, checks: &[&Check], flags: &Settings, announce: Announce) {
        let found = |check: &&Check| match check.pairing {
            Pairing::Guessed(model) => Some((check.file, model)),
            _ => None,
        };
        let Some((file, model)) = checks.iter().find_map(found) else { return };
        for warning in diagnostics(&self.db, file, flags.clone()).iter().filter(|it| it.code == Code::AmbiguousModel) {
            self.terminal.diagnostic(&self.db, warning);
        }
        let file = file.path(&self.db);
        let model = model.path(&self.db);
        let is_obvious = file.parent() == model.parent() && is_namesake(file, model);
        if announce == Announce::Always || !is_obvious {
            terminal::remark(Level::NOTE, &format!("checking against {}", terminal::shown_path(model)));
        }
    }

    /// Runs a check, and waits for it.
    pub fn run(&self, check: &Check, constants: Constants) -> Report {
        self.report(&self.start(check, constants, self.limits.get(), |_| None))
    }

    /// The check's own limits override these. `shared` gives a part of the state space that other jobs will use too.
    pub fn start<'a>(
        &self,
        check: &'a Check,
        constants: Constants,
        limits: Limits,
        shared: impl Fn(&Job) -> Option<Scope>,
    ) -> Started<'a> {
        let limits = limits.with(check.settings.time_limit, check.settings.memory_limit);
        let request = |job: Job| Request { shared: shared(&job), job, goal: Goal::Verdict, limits, is_watched: false };
        let job = lower(&self.db, check, &constants).map(|job| (self.runner.submit(request(job.clone())), job));
        Started { check, constants, limits, job }
    }

    /// Waits for it.
    pub fn report(&self, Started { check, constants, limits, job }: &Started) -> Report {
        let point = if probity_ide::sweep::is_swept(check) { format!(" with {constants}") } else { String::new() };
        let wait = |key| self.wait(key, format!("property {}{point}", check.index + 1));
        match job {
            Ok((key, job)) => Report::new(&self.db, check, constants.clone(), job, wait(*key), *limits),
            Err(refusal) => Report::refused(constants.clone(), refusal),
        }
    }

    /// `subject` names it in the progress bar.
    pub fn finish(&self, request: Request, subject: String) -> Arc<Outcome> {
        self.wait(self.runner.submit(request), subject)
    }

    fn wait(&self, key: Fingerprint, subject: String) -> Arc<Outcome> {
        let mut bar = ProgressBar::new(subject);
        loop {
            if let Some(outcome) = self.runner.wait(key, Duration::from_millis(100)) {
                return outcome;
            }
            if let Some(Status::Running(progress, _)) = self.runner.status(key) {
                bar.show(&progress);
            }
        }
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Exit {
        match verdict {
            Verdict::Holds | Verdict::Value => Exit::Success,
            Verdict::Violated | Verdict::Inconsistent => Exit::Failed,
            Verdict::Unknown | Verdict::Unsupported => Exit::Undecided,
            Verdict::Error => Exit::Error,
        }
    }
}
