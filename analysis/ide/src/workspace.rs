//! The editor's open files, the database behind them, and the checks that they start.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use probity_checks::{Goal, Limits, Request, Runner, Statistics, Status};
use probity_engine::space::Scope;
use probity_model::{Fingerprint, Job};
use probity_semantics::{Check, Database, Db, Diagnostic, SourceFile, settings::Settings};
use probity_syntax::{Document, Language, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::evidence::Archive;
use crate::kept_models::KeptModel;
use crate::sweep::{Sweeps, is_swept};
use crate::verdicts::Remembered;

pub struct Workspace {
    pub(crate) db: Database,
    pub(crate) runner: Runner,
    pub(crate) open: FxHashMap<SourceFile, OpenFile>,
    /// The job that the last hover started.
    pub(crate) aside: Cell<Option<Fingerprint>>,
    pub(crate) archive: RefCell<Archive>,
    pub(crate) sweeps: RefCell<Sweeps>,
    /// Tells whoever owns the workspace, from any thread, that there is news.
    pub(crate) notify: Arc<dyn Fn() + Send + Sync>,
    pub options: Options,
}

pub(crate) struct OpenFile {
    document: Document,
    /// The last verdicts, to tell which have gone stale.
    pub remembered: RefCell<Vec<Remembered>>,
    /// For a model, what its survey is found by. Forgotten on every edit, so that a hover need not build the model.
    pub survey_key: Cell<Option<Fingerprint>>,
    /// For a property file, the model that was found for it.
    pub kept_model: Option<KeptModel>,
    pub was_run_by_hand: bool,
    /// The editor has closed it, and it stays here only until the checks that were run by hand have ended.
    pub is_closed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub trigger: Trigger,
    /// For the checks that start by themselves.
    pub automatic: Limits,
    /// For those that the user starts.
    pub manual: Limits,
    /// The folder for evidence documents.
    pub cache: PathBuf,
    /// For all checks together. Read when the workspace is made.
    pub threads: usize,
}

/// When checks start by themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// And when a file is opened.
    Save,
    Type,
    Manual,
}

impl Options {
    pub fn new(manual_bytes: usize, cache: PathBuf) -> Options {
        let automatic = Limits { time: Some(Duration::from_secs(10)), bytes: manual_bytes.min(2 << 30) };
        Options {
            trigger: Trigger::Save,
            automatic,
            manual: Limits { time: None, bytes: manual_bytes },
            cache,
            threads: 2,
        }
    }
}

impl Workspace {
    /// `notify` is called, on any thread, when a check has news. [`Workspace::settle`] takes them in.
    pub fn new(options: Options, notify: impl Fn() + Send + Sync + 'static) -> Workspace {
        let (db, open, aside, archive, sweeps) = Default::default();
        let notify = Arc::new(notify);
        let own = notify.clone();
        let runner = Runner::with_memory(options.threads, options.manual.bytes, move || own());
        Workspace { db, runner, open, aside, archive, sweeps, notify, options }
    }

    /// Names the program to run as Z3, and says whether that is a change.
    pub fn set_solver(&self, program: PathBuf) -> bool {
        self.runner.set_solver(program)
    }

    pub fn db(&self) -> &Database {
        &self.db
    }

    /// The editor's workspace folders. Symbols and references are sought in them, and no model is sought beyond them.
    pub fn folders(&self) -> &[PathBuf] {
        self.db.editor().workspace_folders(&self.db)
    }

    pub fn set_folders(&mut self, folders: Vec<PathBuf>) {
        self.db.set_workspace_folders(folders);
        self.keep_models();
        self.start_all();
    }

    pub fn open_files(&self) -> Vec<SourceFile> {
        let mut files: Vec<SourceFile> = self.open.keys().copied().collect();
        files.sort_by_key(|file| file.path(&self.db));
        files
    }

    /// A path that is not absolute names a buffer that was never saved.
    pub fn open(&mut self, path: &Path, language: Language, text: &str) -> SourceFile {
        let mut document = Document::new(language, text);
        let file = self.db.set_syntax(path, document.syntax());
        let open = OpenFile {
            document,
            remembered: RefCell::default(),
            survey_key: Cell::default(),
            kept_model: None,
            was_run_by_hand: self.open.get(&file).is_some_and(|closed| closed.was_run_by_hand),
            is_closed: false,
        };
        self.open.insert(file, open);
        self.list_open_files();
        self.saved(file);
        file
    }

    pub fn document(&self, file: SourceFile) -> Option<&Document> {
        self.open.get(&file).filter(|open| !open.is_closed).map(|open| &open.document)
    }

    /// Applies edits in order. Each is worked out from the text that the ones before it leave.
    pub fn edit<'a, F: FnOnce(&Document) -> Option<Span>>(
        &mut self,
        file: SourceFile,
        edits: impl IntoIterator<Item = (F, &'a str)>,
    ) {
        let Some(open) = self.open.get_mut(&file) else { return };
        for (span, text) in edits {
            let (span, text) = span(&open.document).map_or_else(|| open.document.difference(text), |span| (span, text));
            open.document.edit(span, text);
            open.remembered.get_mut().iter_mut().for_each(|verdict| verdict.follow(span, text.len() as u32));
            self.sweeps.get_mut().follow_edit(file, span, text.len() as u32);
        }
        let path: PathBuf = file.path(&self.db).to_owned();
        self.db.set_syntax(&path, open.document.syntax());
        self.open.values().for_each(|open| open.survey_key.set(None));
        self.keep_models();
    }

    /// Replaces the whole text.
    pub fn set_text(&mut self, file: SourceFile, text: &str) {
        self.edit(file, [(|_: &Document| None, text)]);
    }

    /// Starts the checks of the file, and of the open property files that use it.
    pub fn saved(&mut self, file: SourceFile) {
        let changed = self.reread_disk().unwrap_or_default();
        self.start_automatic(|it| it == file || changed.contains(&it));
    }

    /// Takes in that a file has gone back to its text on disk.
    pub(crate) fn files_changed(&mut self, file: SourceFile) {
        let is_renamed = self.follow_renamed_models();
        self.start_automatic(|it| is_renamed || it == file);
    }

    pub(crate) fn list_open_files(&mut self) {
        let files = self
            .open_files()
            .into_iter()
            .map(|file| (file.syntax(&self.db).language(), file.path(&self.db).to_owned()));
        let of = |is_model| files.clone().filter(|it| (it.0 == Language::Model) == is_model).map(|it| it.1).collect();
        let (models, properties) = (of(true), of(false));
        self.db.set_open_files(models, properties);
    }

    /// Takes in what has changed on disk, and says whether anything has.
    pub fn refresh(&mut self) -> bool {
        let Some(changed) = self.reread_disk() else { return false };
        self.start_automatic(|it| changed.contains(&it));
        true
    }

    /// Sets aside the checks that an edit has outdated, and starts the counterexamples of new violations.
    pub fn settle(&self) {
        self.advance_sweeps();
        let standings: Vec<_> = self.open.keys().flat_map(|&file| self.standings(file)).collect();
        let checks = self
            .wanted_evidence(&standings)
            .into_iter()
            .chain(standings.into_iter().flat_map(|standing| standing.keys));
        let surveys = self.open.keys().filter_map(|&file| self.survey_key(file));
        let wanted: FxHashSet<Fingerprint> = checks.chain(surveys).chain(self.aside.get()).collect();
        let kept = self.sweeps.borrow().results_on_show();
        self.runner.retain(|key| wanted.contains(&key), |key| kept.contains(&key));
    }

    /// Whether outdated checks are still pending, in case an edit brings their meaning back. [`Workspace::settle`] ends
    /// them in time.
    pub fn has_spared_checks(&self) -> bool {
        self.runner.has_spared()
    }

    /// To be called when typing has paused. Says whether that starts checks.
    pub fn paused(&self) -> bool {
        let is_due = self.options.trigger == Trigger::Type;
        self.start_automatic(|_| is_due);
        is_due
    }

    /// Starts all that would start by itself, as after a change of the options.
    pub fn start_all(&self) {
        self.start_automatic(|_| true);
    }

    /// Starts what depends on a file that `is_due` accepts: first the checks, then the models' surveys.
    fn start_automatic(&self, is_due: impl Fn(SourceFile) -> bool) {
        if self.options.trigger == Trigger::Manual {
            return;
        }
        let checks = self.open_files().into_iter().flat_map(|file| self.checks(file));
        let due: Vec<&Check> = checks
            .filter(|check| {
                is_due(check.file) || check.pairing.model().into_iter().chain(check.definitions.files()).any(&is_due)
            })
            .collect();
        due.iter().filter(|check| !self.is_cancelled(check)).for_each(|check| self.start(check, true));
        for model in self
            .open_files()
            .into_iter()
            .filter(|&file| is_due(file) || due.iter().any(|check| check.pairing.model() == Some(file)))
        {
            if let Some(request) = self
                .survey_request(model, self.options.automatic)
                .filter(|it| !it.job.program.has_unbounded_variable() && !self.was_cancelled(it.goal.key(&it.job)))
            {
                self.runner.submit(request);
            }
        }
    }

    /// What the user has cancelled starts again only by hand, or once its meaning has changed.
    fn is_cancelled(&self, check: &Check) -> bool {
        if is_swept(check) {
            return self.is_sweep_cancelled(check);
        }
        self.job(check).1.is_ok_and(|job| self.was_cancelled(Goal::Verdict.key(&job)))
    }

    fn was_cancelled(&self, key: Fingerprint) -> bool {
        matches!(self.runner.status(key), Some(Status::Done(outcome, _)) if outcome.is_cancelled())
    }

    /// Starts a property, all of a file's, or a model's survey, without the small budget of automatic checks.
    pub fn run(&mut self, file: SourceFile, index: Option<usize>) {
        self.reread_disk();
        self.open.entry(file).and_modify(|open| open.was_run_by_hand = true);
        for check in self.checks(file).iter().filter(|check| index.is_none_or(|index| index == check.index)) {
            self.start(check, false);
        }
        if let Some(request) = self.survey_request(file, self.options.manual) {
            self.runner.submit(request);
        }
    }

    pub fn cancel(&self, file: SourceFile, index: Option<usize>) {
        let standings =
            self.standings(file).into_iter().filter(|standing| index.is_none_or(|index| index == standing.check.index));
        let keys: Vec<Fingerprint> = standings
            .inspect(|it| self.cancel_sweep(it.check))
            .flat_map(|standing| standing.keys)
            .chain(self.survey_key(file))
            .collect();
        self.withdraw_wishes(file);
        // From the back, or cancelling one would start the next.
        keys.into_iter().rev().for_each(|key| self.runner.cancel(key));
        self.runner.stop_spared();
    }

    fn start(&self, check: &Check, is_automatic: bool) {
        let limits = if is_automatic { self.options.automatic } else { self.options.manual };
        let limits = limits.with(check.settings.time_limit, check.settings.memory_limit);
        if is_swept(check) {
            self.start_sweep(check, limits, is_automatic);
        } else if let (_, Ok(job)) = self.job(check) {
            self.runner.submit(Request {
                shared: shared_scope(&job),
                job,
                goal: Goal::Verdict,
                limits,
                is_watched: true,
            });
        }
    }

    pub fn checks(&self, file: SourceFile) -> &[Check] {
        probity_semantics::checks(&self.db, file, Settings::default())
    }

    /// What can be told without running a check.
    pub fn static_diagnostics(&self, file: SourceFile) -> &[Diagnostic] {
        probity_semantics::diagnostics(&self.db, file, Settings::default())
    }

    pub fn is_busy(&self) -> bool {
        self.runner.is_busy() || self.sweeps.borrow().is_active() || self.has_background_work()
    }

    pub fn statistics(&self) -> Statistics {
        self.runner.statistics()
    }
}

/// The whole state space serves every property that the user may write next, but it may be infinite.
pub(crate) fn shared_scope(job: &Job) -> Option<Scope> {
    (!job.program.has_unbounded_variable()).then(Scope::everything)
}
