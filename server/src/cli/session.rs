//! What the commands share: the database, the runner, and waiting for a check.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use probity_checks::{Goal, Limits, Outcome, Request, Runner, Status, Verdict};
use probity_engine::space::Scope;
use probity_ide::report::Report;
use probity_semantics::{Check, Constants, Database, Db, SourceFile, lower, normalise_path};
use probity_syntax::Language;

use super::Exit;
use super::terminal::{ProgressBar, Terminal};

pub struct Session {
    pub db: Database,
    pub terminal: Terminal,
    runner: Runner,
    pub limits: Cell<Limits>,
}

impl Session {
    pub fn new(threads: usize) -> Session {
        let limits = Cell::new(Limits { time: None, bytes: crate::machine::memory_budget() });
        let runner = Runner::new(threads, || {});
        runner.set_solver(crate::machine::solver());
        Session { db: Database::default(), terminal: Terminal::default(), runner, limits }
    }

    /// `language` is taken where the extension tells none.
    pub fn file(&self, path: &Path, language: Language) -> Result<SourceFile, String> {
        let file = self.db.file(&normalise_path(path), language);
        file.problem(&self.db)
            .as_ref()
            .map_or(Ok(file), |problem| Err(format!("cannot read `{}`: {problem}", path.display())))
    }

    /// The part of the state space that serves all of `checks`, unless it may be infinite.
    pub fn shared_scope(&self, checks: &[&Check], constants: &Constants) -> Option<Scope> {
        let jobs: Vec<_> = checks
            .iter()
            .filter(|_| checks.len() > 1)
            .filter_map(|check| lower(&self.db, check, constants).ok())
            .collect();
        let is_shared = jobs.len() > 1
            && jobs.iter().all(|job| job.program == jobs[0].program && !job.program.has_unbounded_variable());
        is_shared.then(|| Scope::covering(jobs.iter().map(|job| Scope::of(&job.property))))
    }

    /// Runs a check, and waits for it.
    pub fn run(&self, check: &Check, constants: Constants, shared: Option<Scope>) -> Report {
        let job = match lower(&self.db, check, &constants) {
            Ok(job) => job,
            Err(refusal) => return Report::refused(constants, &refusal),
        };
        let limits = self.limits.get().with(check.settings.time_limit, check.settings.memory_limit);
        let request = Request { job: job.clone(), goal: Goal::Verdict, limits, shared, is_watched: false };
        Report::new(
            &self.db,
            check,
            constants,
            &job,
            self.finish(request, format!("property {}", check.index + 1)),
            limits,
        )
    }

    /// `subject` names it in the progress bar.
    pub fn finish(&self, request: Request, subject: String) -> Arc<Outcome> {
        let (key, mut bar) = (self.runner.submit(request), ProgressBar::new(subject));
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

/// The files named, and those in `languages` below the folders named, leaving out hidden ones.
pub fn files_under(paths: &[PathBuf], languages: &[Language]) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for entry in probity_ide::property_and_model_files(path) {
            let (path, language) = entry.map_err(|error| error.to_string())?;
            files.extend(languages.contains(&language).then_some(path));
        }
    }
    if files.is_empty() {
        let extensions: Vec<String> =
            languages.iter().flat_map(|language| language.extensions()).map(|it| format!(".{it}")).collect();
        return Err(format!("found no file that ends in {}", extensions.join(", ")));
    }
    Ok(files)
}
