//! What the commands share: the database, the runner, and waiting for a check.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use probity_checks::{Limits, Request, Runner, Status, Verdict};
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
    news: Receiver<()>,
    memory_budget: usize,
}

impl Session {
    pub fn new() -> Session {
        let (notify, news) = channel();
        let runner = Runner::new(move || _ = notify.send(()));
        Session {
            db: Database::default(),
            terminal: Terminal::default(),
            runner,
            news,
            memory_budget: crate::machine::memory_budget(),
        }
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
        let limits = Limits {
            time: check.settings.time_limit,
            bytes: check.settings.memory_limit.unwrap_or(self.memory_budget),
        };
        let key = self.runner.submit(Request { job: job.clone(), limits, shared, is_watched: false });
        let mut bar = ProgressBar::new(check.index + 1);
        loop {
            match self.runner.status(key) {
                Some(Status::Done(outcome, limits)) => {
                    return Report::new(&self.db, check, constants, &job, outcome, limits);
                }
                Some(Status::Running(progress, _)) => bar.show(&progress),
                _ => {}
            }
            _ = self.news.recv_timeout(Duration::from_millis(100));
        }
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Exit {
        match verdict {
            Verdict::Holds | Verdict::Value => Exit::Success,
            Verdict::Violated => Exit::Failed,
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
        let is_shown =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_shown) {
            let path = entry.map_err(|error| error.to_string())?.into_path();
            files.extend(
                (Language::of_path(&path).is_some_and(|it| languages.contains(&it)) && path.is_file()).then_some(path),
            );
        }
    }
    if files.is_empty() {
        let extensions: Vec<String> =
            languages.iter().flat_map(|language| language.extensions()).map(|it| format!(".{it}")).collect();
        return Err(format!("found no file that ends in {}", extensions.join(", ")));
    }
    Ok(files)
}
