//! `probity lint --explore`: explores a model at each set of constants that is given for it.
//!
//! Invariant: whatever is not explored is named on standard error, with the reason.

use annotate_snippets::Level;
use probity_ide::report::survey;
use probity_semantics::settings::{Settings, file_settings};
use probity_semantics::{
    Constants, Db, Diagnostic, Obstacle, SourceFile, Sweep, checks, likeliest_users, missing_constants, open_constants,
    why_not_lowered,
};

use super::session::Session;
use super::terminal::{self, shown_path};

pub struct Exploration<'a> {
    pub session: &'a Session,
    pub model: SourceFile,
    pub flags: &'a Settings,
}

/// Values for the model's undefined constants.
struct Given {
    sweep: Sweep,
    /// The property file that they come from, if they do.
    source: Option<SourceFile>,
}

/// What came of one set of constants.
enum Explored {
    Fully,
    NotFully,
    /// Other values of the same constants would do no better.
    Never,
}

impl Exploration<'_> {
    /// `files` are those being linted. Says whether the model was explored fully at every set of constants.
    pub fn run(&self, files: &[SourceFile], mut report: impl FnMut(&Diagnostic)) -> Result<bool, String> {
        let mut is_complete = true;
        for Given { sweep, source } in self.constants(files) {
            if let Some(source) = source {
                let source = shown_path(source.path(&self.session.db));
                let points = match sweep.count()? {
                    1 => sweep.first().to_string(),
                    count => format!("{count} sets of constants"),
                };
                terminal::remark(Level::NOTE, &format!("exploring {} with {points}, from {source}", self.name()));
            }
            for constants in sweep.points()? {
                match self.explore(&constants, &mut report) {
                    Explored::Fully => {}
                    Explored::NotFully => is_complete = false,
                    Explored::Never => return Ok(false),
                }
            }
        }
        Ok(is_complete)
    }

    fn explore(&self, constants: &Constants, report: &mut impl FnMut(&Diagnostic)) -> Explored {
        let db = &self.session.db;
        let with = if constants.0.is_empty() { String::new() } else { format!(" with {constants}") };
        let mut report_at_this_point = |mut diagnostic: Diagnostic| {
            diagnostic.notes.extend((diagnostic.is_error() && !with.is_empty()).then(|| format!("found{with}")));
            report(&diagnostic);
        };
        let limits = self.session.limits.get().with(self.flags.time_limit, self.flags.memory_limit);
        let Some(request) = survey::request(db, self.model, constants, limits) else {
            let obstacle = why_not_lowered(db, self.model, constants);
            let mut message = format!("{} was not explored{with}: {obstacle}", self.name());
            if let Obstacle::UndefinedConstants(names) = &obstacle {
                message += &format!("; pass `--const {}=…`", names.join("=…,"));
            }
            let Obstacle::ErrorsAtTheseConstants(errors) = obstacle else {
                terminal::remark(Level::WARNING, &message);
                return Explored::Never;
            };
            errors.into_iter().for_each(report_at_this_point);
            terminal::remark(Level::WARNING, &message);
            return Explored::NotFully;
        };
        let job = request.job.clone();
        let outcome = self.session.finish(request, format!("{}{with}", self.name()));
        survey::diagnostics(db, self.model, constants, &job.program, &outcome)
            .into_iter()
            .for_each(&mut report_at_this_point);
        let Some(omission) = survey::omission(db, self.model, &job, &outcome, limits) else { return Explored::Fully };
        terminal::remark(Level::WARNING, &format!("{} was not fully explored{with}: {omission}", self.name()));
        Explored::NotFully
    }

    /// The model's own values and those of each of its property files among `files`, with `--const` over them all.
    /// Where none of those is enough to build it, the property files nearby are asked. Never empty.
    fn constants(&self, files: &[SourceFile]) -> Vec<Given> {
        let db = &self.session.db;
        let mut own = file_settings(db, self.model).file.settings.constants.clone();
        own.merge(&self.flags.constants);
        let mut all = vec![Given { sweep: self.undefined_only(own), source: None }];
        let is_enough = |given: &Given| missing_constants(db, self.model, &given.sweep.first()).is_empty();
        self.add_from(files, self.flags, &mut all);
        if !all.iter().any(is_enough) {
            let mut flags = self.flags.clone();
            flags.model = None;
            self.add_from(&likeliest_users(db, self.model), &flags, &mut all);
        }
        if all.iter().any(is_enough) {
            all.retain(is_enough);
        } else {
            all.truncate(1);
        }
        all
    }

    fn add_from(&self, files: &[SourceFile], flags: &Settings, all: &mut Vec<Given>) {
        let checks = files.iter().flat_map(|&file| checks(&self.session.db, file, flags.clone()));
        for check in checks.filter(|check| check.pairing.model() == Some(self.model)) {
            let sweep = self.undefined_only(check.settings.constants.clone());
            if !all.iter().any(|known| is_part_of(&sweep, &known.sweep)) {
                all.retain(|known| !is_part_of(&known.sweep, &sweep));
                all.push(Given { sweep, source: Some(check.file) });
            }
        }
    }

    fn undefined_only(&self, mut sweep: Sweep) -> Sweep {
        let undefined = open_constants(&self.session.db, self.model);
        sweep.retain(|name| undefined.iter().any(|(other, _)| *other == name));
        sweep
    }

    fn name(&self) -> String {
        shown_path(self.model.path(&self.session.db))
    }
}

/// Whether `whole` gives the same values to all the constants of `part`.
fn is_part_of(part: &Sweep, whole: &Sweep) -> bool {
    let mut merged = whole.clone();
    merged.merge(part);
    merged == *whole
}

pub fn warn_of_unused_constants(db: &dyn Db, flags: &Settings, files: impl Iterator<Item = SourceFile>) {
    let undefined: Vec<&str> = files.flat_map(|file| open_constants(db, file)).map(|(name, _)| name).collect();
    for name in flags.constants.names().filter(|name| !undefined.contains(name)) {
        let message = format!("there is no constant `{name}` without a value, so `--const` sets nothing with it");
        terminal::remark(Level::WARNING, &message);
    }
}
