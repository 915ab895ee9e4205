//! The sweeps of the open files, which are handed to the runner a few points at a time.
//!
//! A sweep is found by the tokens that it depends on. Finding it by its jobs would build them all at every key.

use std::sync::Arc;
use std::time::{Duration, Instant};

use probity_checks::{Goal, Limits, Request, Status, Verdict};
use probity_model::{Fingerprint, Job};
use probity_semantics::{Check, Code, Constants, Diagnostic, Location, Refusal, SourceFile, lower, source_fingerprint};
use probity_syntax::Span;
use rustc_hash::FxHashMap;

use super::{Series, Swept, is_swept, plot, table};
use crate::evidence::Showing;
use crate::report::numbers::{counted, grouped};
use crate::report::{Report, one_line};
use crate::verdicts::after_edit;
use crate::workspace::shared_scope;
use crate::{State, Workspace};

#[derive(Default)]
pub(crate) struct Sweeps {
    all: FxHashMap<Fingerprint, Running>,
    /// Those that an edit has outdated, the latest last. Another edit may bring their meaning back.
    outdated: Vec<(Fingerprint, Running)>,
    /// The property whose plot is on show, and the sweep and the number of points that it was last drawn with.
    plotted: Option<((SourceFile, Span), (Fingerprint, usize))>,
}

struct Running {
    series: Arc<Series>,
    /// The points that have not been started, the next one last.
    waiting: Vec<(usize, Constants)>,
    pending: Vec<Pending>,
    /// Of each point.
    limits: Limits,
    /// Of the whole, where it started by itself.
    deadline: Option<Instant>,
    /// The point that has most to say, and how much that is. Its report is made anew, since places move.
    telling: Option<(u8, Constants)>,
    /// What that point's result is found by, so that the runner keeps it.
    telling_key: Option<Fingerprint>,
    /// Each point's line of the table.
    rows: Vec<Option<String>>,
    /// Whether all results were as their comments expect, if any has one.
    is_expected: Option<bool>,
    /// Whether a point has a comment, and no result to compare it with.
    has_open_expectation: bool,
    is_cancelled: bool,
}

struct Pending {
    place: usize,
    constants: Constants,
    job: Job,
    key: Fingerprint,
}

const MOST_PENDING: usize = 32;

const MOST_OUTDATED: usize = 32;
/// No more points are built after this, so that a key does not have to wait.
const SLICE: Duration = Duration::from_millis(15);

impl Sweeps {
    pub fn is_active(&self) -> bool {
        self.all.values().any(Running::is_active)
    }

    /// The results that the sweeps need if they are to be shown again.
    pub fn results_on_show(&self) -> Vec<Fingerprint> {
        self.outdated.iter().filter_map(|(_, sweep)| sweep.telling_key).collect()
    }

    /// Keeps the plot with its property, through an edit that replaces `edited` by `length` bytes.
    pub fn follow_edit(&mut self, file: SourceFile, edited: Span, length: u32) {
        if let Some(((_, span), _)) = self.plotted.as_mut().filter(|((plotted, _), _)| *plotted == file) {
            *span = after_edit(*span, edited, length);
        }
    }

    /// Makes `all` the sweeps of `current`.
    fn sort(&mut self, current: &[(Fingerprint, &Check)]) {
        let is_current = |key: &Fingerprint| current.iter().any(|(other, _)| other == key);
        for (key, sweep) in self.outdated.extract_if(.., |(key, _)| is_current(key)) {
            self.all.entry(key).or_insert(sweep);
        }
        self.outdated.extend(self.all.extract_if(|key, _| !is_current(key)));
        self.outdated.drain(..self.outdated.len().saturating_sub(MOST_OUTDATED));
    }

    /// Also right after the edit that has made it current again.
    fn get(&self, key: Fingerprint) -> Option<&Running> {
        self.all.get(&key).or_else(|| self.outdated.iter().find(|(other, _)| *other == key).map(|(_, sweep)| sweep))
    }
}

impl Running {
    fn is_active(&self) -> bool {
        !self.waiting.is_empty() || !self.pending.is_empty()
    }
}

impl Workspace {
    /// `is_automatic` makes the time limit one for all points together.
    pub(crate) fn start_sweep(&self, check: &Check, limits: Limits, is_automatic: bool) {
        let (Ok(series), Ok(points)) = (Series::new(&check.settings.constants), check.settings.constants.points())
        else {
            return;
        };
        let (key, sweeps) = (source_fingerprint(&self.db, check), &mut *self.sweeps.borrow_mut());
        let all = &mut sweeps.all;
        all.extend(sweeps.outdated.extract_if(.., |(other, _)| *other == key));
        let is_under_way = |it: &Running| it.is_active() || it.series.progress().0 == points.len();
        if is_automatic && all.get(&key).is_some_and(is_under_way) {
            return;
        }
        let deadline = self
            .options
            .automatic
            .time
            .filter(|_| is_automatic)
            .map(|time| Instant::now() + time.max(limits.time.unwrap_or(time)));
        let (rows, mut waiting) = (vec![None; points.len()], Vec::from_iter(points.enumerate()));
        waiting.reverse();
        let (pending, telling, telling_key, is_expected) = Default::default();
        let running = all.entry(key).insert_entry(Running {
            series: Arc::new(series),
            waiting,
            pending,
            limits,
            deadline,
            telling,
            telling_key,
            rows,
            is_expected,
            has_open_expectation: false,
            is_cancelled: false,
        });
        self.advance(check, running.into_mut(), Instant::now());
    }

    /// Takes in the points that have ended, and starts further ones. Sets aside the sweeps that an edit has outdated.
    pub fn advance_sweeps(&self) {
        let (sweeps, started) = (&mut *self.sweeps.borrow_mut(), Instant::now());
        let checks = self.open_files().into_iter().flat_map(|file| self.checks(file)).filter(|check| is_swept(check));
        let current: Vec<(Fingerprint, &Check)> =
            checks.map(|check| (source_fingerprint(&self.db, check), check)).collect();
        sweeps.sort(&current);
        for (key, check) in current {
            sweeps.all.get_mut(&key).into_iter().for_each(|running| self.advance(check, running, started));
        }
    }

    fn advance(&self, check: &Check, running: &mut Running, started: Instant) {
        let is_late = running.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if is_late {
            running.waiting.clear();
            running.pending.retain(|it| !matches!(self.runner.status(it.key), Some(Status::Queued)));
        }
        for Pending { place, constants, job, key } in std::mem::take(&mut running.pending) {
            match self.runner.status(key) {
                Some(Status::Done(outcome, _)) if outcome.is_cancelled() => {}
                Some(Status::Done(outcome, limits)) => {
                    self.record(check, running, place, Report::new(&self.db, check, constants, &job, outcome, limits))
                }
                Some(_) => running.pending.push(Pending { place, constants, job, key }),
                // It was ended while an edit had outdated the sweep.
                None if !running.is_cancelled && !is_late => running.waiting.push((place, constants)),
                None => {}
            }
        }
        while running.pending.len() < MOST_PENDING && started.elapsed() < SLICE {
            let Some((place, constants)) = running.waiting.pop() else { break };
            match lower(&self.db, check, &constants) {
                Err(refusal) => self.record(check, running, place, Report::refused(constants, &refusal)),
                Ok(job) => {
                    let (shared, limits) = (shared_scope(&job), running.limits);
                    let key = self.runner.submit(Request {
                        job: job.clone(),
                        goal: Goal::Verdict,
                        limits,
                        shared,
                        is_watched: false,
                    });
                    running.pending.push(Pending { place, constants, job, key });
                }
            }
        }
        // Points that were known already bring no news of their own.
        let is_ready = |it: &Pending| matches!(self.runner.status(it.key), Some(Status::Done(..)));
        if running.pending.iter().any(is_ready) || running.pending.len() < MOST_PENDING && !running.waiting.is_empty() {
            self.runner.nudge();
        }
    }

    fn record(&self, check: &Check, running: &mut Running, place: usize, report: Report) {
        Arc::make_mut(&mut running.series).record(place, &report);
        let (name, constants) = (
            check.file.path(&self.db).file_name().unwrap_or_default().to_string_lossy(),
            Vec::from_iter(check.settings.constants.names()),
        );
        running.rows[place] = Some(table::row(&self.db, (&name, check), &constants, &report));
        let is_expected = report.expectation(check).and_then(|it| report.meets(&it.expected));
        running.has_open_expectation |= is_expected.is_none() && report.expectation(check).is_some();
        running.is_expected = running.is_expected.into_iter().chain(is_expected).min();
        let order = [Verdict::Unsupported, Verdict::Unknown, Verdict::Inconsistent, Verdict::Violated, Verdict::Error];
        let weight = 2 * order.iter().position(|&it| it == report.verdict).map_or(0, |it| it as u8 + 1)
            + u8::from(is_expected == Some(false));
        let is_earlier = |other: &Constants| {
            let values =
                |point: &Constants| Vec::from_iter(point.0.iter().map(|it| it.1.clone().into_real().bounds().lower));
            values(&report.constants) < values(other)
        };
        if running.telling.as_ref().is_none_or(|(most, other)| weight > *most || weight == *most && is_earlier(other)) {
            running.telling_key = report.run.as_ref().map(|(job, _)| Goal::Verdict.key(job));
            running.telling = Some((weight, report.constants));
        }
    }

    /// With the keys of its checks that are under way or on show.
    pub(crate) fn sweep_state(&self, check: &Check) -> (State, Vec<Fingerprint>) {
        let (key, place) = (source_fingerprint(&self.db, check), Location { file: check.file, span: check.span });
        let refused = |refusal: &Refusal| {
            (State::Done(Box::new(Report::refused(check.settings.constants.fixed(), refusal))), Vec::new())
        };
        if let Err(problem) = check.settings.constants.count() {
            return refused(&Refusal {
                diagnostics: vec![Diagnostic::new(Code::Limit, place, problem)],
                undefined: Vec::new(),
            });
        }
        let sweeps = self.sweeps.borrow();
        let Some(running) = sweeps.get(key) else { return (State::Waiting, vec![key]) };
        let ((done, all), keys) = (
            running.series.progress(),
            running.pending.iter().map(|it| it.key).chain(running.telling_key).chain([key]).collect(),
        );
        let Some((weight, constants)) = running.telling.clone().filter(|_| !running.is_active()) else {
            let doing = format!("{} of {}", grouped(done), counted(all, "point"));
            if running.is_cancelled && !running.is_active() {
                let cause = Diagnostic::new(Code::Unknown, place, "cancelled before any point was checked");
                let refusal = Refusal { diagnostics: vec![cause], undefined: Vec::new() };
                let sweep = Swept {
                    series: running.series.clone(),
                    point: Constants::default(),
                    is_expected: None,
                    is_cancelled: true,
                };
                let report = Report::refused(check.settings.constants.fixed(), &refusal);
                let summary = format!("cancelled: {} not checked", counted(all, "point"));
                return (State::Done(Box::new(Report { summary, sweep: Some(sweep), ..report })), keys);
            }
            return (if running.is_active() { State::Running(doing) } else { State::Waiting }, keys);
        };
        let mut report = match lower(&self.db, check, &constants) {
            Err(refusal) if !refusal.undefined.is_empty() || refusal.diagnostics[0].code == Code::Unsupported => {
                return refused(&refusal);
            }
            Err(refusal) => Report::refused(constants, &refusal),
            Ok(job) => match self.runner.status(Goal::Verdict.key(&job)) {
                Some(Status::Done(outcome, limits)) => Report::new(&self.db, check, constants, &job, outcome, limits),
                _ => return (State::Waiting, keys),
            },
        };
        let point = report.constants.filtered(|name| check.settings.constants.axes().any(|it| it.0 == name));
        report.message = report.message.map(|message| format!("with {point}: {message}"));
        report.diagnostics.iter_mut().for_each(|it| it.notes.push(format!("with {point}")));
        if done < all && weight < 4 {
            let message = format!("the sweep has checked only {} of {}", grouped(done), counted(all, "point"));
            let mut diagnostic = Diagnostic::new(Code::Unknown, place, &message);
            diagnostic.help("`Run` goes through all, with no time limit");
            (report.verdict, report.message, report.diagnostics, report.run) =
                (Verdict::Unknown, Some(message), vec![diagnostic], None);
        }
        let is_expected = running.is_expected.filter(|&it| !it || done == all && !running.has_open_expectation);
        let is_cancelled = running.is_cancelled && done < all;
        let summary = format!("{}{}", if is_cancelled { "cancelled: " } else { "" }, running.series.summary());
        let sweep = Some(Swept { series: running.series.clone(), point, is_expected, is_cancelled });
        (State::Done(Box::new(Report { summary, sweep, ..report })), keys)
    }

    pub(crate) fn cancel_sweep(&self, check: &Check) {
        if let Some(running) = self.sweeps.borrow_mut().all.get_mut(&source_fingerprint(&self.db, check)) {
            running.is_cancelled |= running.is_active();
            running.waiting.clear();
        }
    }

    pub(crate) fn is_sweep_cancelled(&self, check: &Check) -> bool {
        self.sweeps.borrow().get(source_fingerprint(&self.db, check)).is_some_and(|sweep| sweep.is_cancelled)
    }

    pub(crate) fn forget_sweeps(&mut self) {
        *self.sweeps.get_mut() = Sweeps::default();
    }

    fn sweep_of<T>(
        &self,
        file: SourceFile,
        index: usize,
        task: impl FnOnce(&Check, &Running) -> T,
    ) -> Result<(Fingerprint, T), String> {
        let check = self.checks(file).get(index).filter(|check| is_swept(check));
        let check = check.ok_or("this property has no range of constants, such as `//! const: N=2:10`")?;
        let (key, sweeps) = (source_fingerprint(&self.db, check), self.sweeps.borrow());
        Ok((key, task(check, sweeps.get(key).ok_or("this sweep has no current results; run it first")?)))
    }

    /// The results so far, as CSV.
    pub fn show_table(&self, file: SourceFile, index: usize) -> Result<Showing, String> {
        let (_, lines) = self.sweep_of(file, index, |check, running| {
            let header = table::header(&Vec::from_iter(check.settings.constants.names()));
            running.rows.iter().flatten().fold(header + "\n", |text, row| text + row + "\n")
        })?;
        Ok(Showing::Document(self.write_text(file, "csv", &lines)?, 0))
    }

    /// [`Workspace::take_showings`] has it again whenever it changes, until another is asked for.
    pub fn show_plot(&self, file: SourceFile, index: usize) -> Result<Showing, String> {
        let (key, (picture, count)) = self.sweep_of(file, index, |check, running| {
            let property = one_line(&file.syntax(&self.db).text()[check.span], 160);
            (plot(&[(&property, &running.series)]), running.series.progress().0)
        })?;
        self.sweeps.borrow_mut().plotted = Some(((file, self.checks(file)[index].span), (key, count)));
        Ok(Showing::Plot { picture, is_update: false })
    }

    /// The plot on show, if it has changed. One that an edit has outdated is emptied.
    pub(crate) fn redrawn_plot(&self) -> Option<Showing> {
        let ((file, span), drawn) = self.sweeps.borrow().plotted?;
        let overlaps = |check: &Check| check.span.start < span.end && span.start < check.span.end;
        let is_drawn = |check: &Check| is_swept(check) && source_fingerprint(&self.db, check) == drawn.0;
        let checks = self.checks(file);
        let index = checks.iter().position(is_drawn).or_else(|| checks.iter().position(overlaps)).unwrap_or(usize::MAX);
        let picture = match self.sweep_of(file, index, |_, running| running.series.progress().0) {
            Ok(now) if now == drawn => return None,
            Ok(_) => {
                let Showing::Plot { picture, .. } = self.show_plot(file, index).ok()? else { return None };
                picture
            }
            Err(_) if drawn.1 == usize::MAX => return None,
            Err(_) => {
                self.sweeps.borrow_mut().plotted = Some(((file, span), (drawn.0, usize::MAX)));
                let note = Some(
                    "The model or the property has changed. The plot comes back once the sweep runs again.".to_owned(),
                );
                crate::evidence::Picture { note, ..plot(&[]) }
            }
        };
        Some(Showing::Plot { picture, is_update: true })
    }
}
