//! `probity lint`: what can be told without running a check.

use std::path::PathBuf;

use annotate_snippets::Level;
use probity_ide::report::numbers::counted;
use probity_model::FxIndexSet;
use probity_semantics::settings::Settings;
use probity_semantics::{Diagnostic, Location, Severity, SourceFile, checks, diagnostics, is_broken};
use probity_syntax::Language;
use rustc_hash::FxHashSet;

use super::explore::{Exploration, warn_of_unused_constants};
use super::files::files_under;
use super::session::Session;
use super::{Exit, terminal};

pub fn run(session: Session, paths: &[PathBuf], explore: bool, flags: Settings) -> Result<Exit, String> {
    session.allow_model(&flags);
    let db = &session.db;
    let paths = files_under(paths, &Language::ALL)?;
    let mut tally = Tally::default();
    let mut files = Vec::new();
    for path in &paths {
        match session.file(path, Language::Model) {
            Ok(file) => {
                diagnostics(db, file, flags.clone()).iter().for_each(|it| tally.report(&session, it));
                files.push(file);
            }
            Err(message) => {
                terminal::error(&message);
                tally.errors += 1;
            }
        }
    }

    let mut unexplored = 0;
    let models = models_of(&session, &files, &flags);
    if explore {
        warn_of_unused_constants(db, &flags, models.iter().chain(&files).copied());
        if models.is_empty() {
            terminal::remark(Level::WARNING, "these files have no model to explore");
        }
        for &model in &models {
            diagnostics(db, model, flags.clone()).iter().for_each(|it| tally.report(&session, it));
            let exploration = Exploration { session: &session, model, flags: &flags };
            unexplored += usize::from(!exploration.run(&files, |it| tally.report(&session, it))?);
        }
    } else {
        for model in models.iter().filter(|&&model| !files.contains(&model) && is_broken(db, model)) {
            let name = terminal::shown_path(model.path(db));
            terminal::remark(Level::NOTE, &format!("the model {name} was not linted, and has errors"));
        }
    }

    let counts = format!("{}, {}", counted(tally.errors, "error"), counted(tally.warnings, "warning"));
    let left_out =
        if unexplored > 0 { format!("; {} not fully explored", counted(unexplored, "model")) } else { String::new() };
    terminal::print(&format!("{}: {counts}{left_out}", counted(paths.len(), "file")));
    Ok(match () {
        () if tally.errors > 0 => Exit::Error,
        () if unexplored > 0 => Exit::Undecided,
        () => Exit::Success,
    })
}

/// The PRISM models among these files, and those that the others are checked against.
fn models_of(session: &Session, files: &[SourceFile], flags: &Settings) -> FxIndexSet<SourceFile> {
    let db = &session.db;
    let paired = files.iter().flat_map(|&file| checks(db, file, flags.clone())).filter_map(|it| it.pairing.model());
    let is_model = |file: &SourceFile| file.syntax(db).language() == Language::Model && file.problem(db).is_none();
    files.iter().copied().chain(paired).filter(is_model).collect()
}

#[derive(Default)]
struct Tally {
    errors: usize,
    warnings: usize,
    /// What is found at several values of the constants is shown and counted once.
    seen: FxHashSet<(Location, String)>,
}

impl Tally {
    fn report(&mut self, session: &Session, diagnostic: &Diagnostic) {
        if self.seen.insert((diagnostic.location, diagnostic.message.clone())) {
            session.terminal.diagnostic(&session.db, diagnostic);
            self.errors += usize::from(diagnostic.is_error());
            self.warnings += usize::from(diagnostic.code.severity() == Severity::Warning);
        }
    }
}
