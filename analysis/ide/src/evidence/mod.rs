//! Evidence in the editor: asking for it, and the documents that it has been written to.
//!
//! `page`, `clerk`, `wording`, `commentary`, `structures`, `automata`, `partial`, `abstraction` and `certificate` turn the engines'
//! evidence into text, and `diagram`, `picture` and `plot` into drawings, for the command line too.
//! `reading` has the editor's features inside a document.

mod abstraction;
mod automata;
mod certificate;
pub(crate) mod chart;
mod clerk;
mod commentary;
mod diagram;
mod page;
mod partial;
mod picture;
mod plot;
mod reading;
mod shelf;
mod structures;
mod wording;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use probity_abstraction::partial::Quest;
use probity_abstraction::refinement::Trail;
use probity_checks::{Goal, Limits, Outcome, Reason, Request, Status, Verdict};
use probity_engine::Stop;
use probity_model::{Basis, Engine, Fingerprint, Job, Refine, Site, Type};
use probity_semantics::{
    Check, Code, Constants, DeclaredAutomaton, Diagnostic, Location, SourceFile, automata_of, locate,
    locate_in_automaton, locate_in_structure, lower, lower_model, outline_of, recipe_of, structures_of,
};

pub use self::clerk::Clerk;
pub use self::diagram::Diagram;
pub use self::page::{Line, Link, Page, Scribe};
pub use self::partial::hidden_variables;
pub(crate) use self::picture::escaped;
pub use self::picture::{Picture, dot, draw};
pub use self::plot::plot;
use crate::report::{Report, faults, one_line, relations, survey, unsettled};
use crate::sweep::is_swept;
use crate::workspace::shared_scope;
use crate::{Standing, Workspace};

pub const EXTENSION: &str = "pevidence";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    Explain,
    Play,
    Draw,
    /// The blocks and rounds of an abstraction.
    Abstraction,
    Certify,
    /// Whether the scheduler behind a verdict uses what a module cannot see.
    Audit,
}

/// What has become ready to show.
pub enum Showing {
    /// With the line to start at.
    Document(PathBuf, usize),
    Picture(Picture, Vec<Option<Location>>),
    /// A sweep's. An update replaces the plot before, and is not to be shown if that is gone.
    Plot {
        picture: Picture,
        is_update: bool,
    },
}

/// What a page is about.
#[derive(Clone)]
pub struct Subject {
    /// The property file, or the model itself.
    pub file: SourceFile,
    pub model: SourceFile,
    pub constants: Constants,
    /// The property's text, and its truth.
    pub property: (String, Option<bool>),
    /// What the property's verdict is found by, for as long as it is current.
    pub origin: Fingerprint,
    pub job: Job,
    pub goal: Goal,
    /// Whether the abstraction is to be shown, and not the model's own evidence.
    pub is_abstract: bool,
}

#[derive(Default)]
pub(crate) struct Library {
    /// The newest last.
    documents: Vec<(PathBuf, Arc<(Subject, Page)>)>,
    awaited: Vec<(Subject, Wish)>,
    selected: Option<(PathBuf, usize)>,
}

impl Subject {
    /// The evidence for a check that has run. For a fault, that is the path which its verdict already has.
    pub fn of(db: &dyn probity_semantics::Db, check: &Check, report: &Report, wish: Wish) -> Result<Subject, String> {
        let no_evidence = || {
            format!(
                "there is no evidence for the verdict `{}`: {}",
                report.verdict.name(),
                report.message.as_deref().unwrap_or_default()
            )
        };
        let ((job, outcome), model) = report.run.as_ref().zip(check.pairing.model()).ok_or_else(no_evidence)?;
        let has_states = outcome.trail.as_ref().is_none_or(|trail| trail.basis == Some(Basis::States));
        let has_evidence = outcome.evidence.is_some() || has_states && outcome.reason.is_none();
        let is_abstract = outcome.trail.is_some() && (wish == Wish::Abstraction || !has_evidence);
        let goal = match (&outcome.reason, wish) {
            (_, Wish::Certify) => {
                return Subject::certificate(db, check, report.constants.clone(), job, outcome.trail.as_ref());
            }
            (Some(Reason::Stopped(Stop::Cancelled, ..)), Wish::Abstraction) if !is_abstract => {
                return Err("a cancelled check keeps no abstraction; one that a `time-limit` ends does".to_owned());
            }
            (_, Wish::Audit) if job.sights.is_none() => return Subject::audit(db, check, report, job),
            (_, Wish::Draw) if job.sights.is_some() => {
                return Err("there is no picture under partial information".to_owned());
            }
            (_, Wish::Explain | Wish::Audit) if outcome.findings.is_some() => Goal::Verdict,
            (_, Wish::Abstraction) if !is_abstract => {
                return Err("this verdict was not reached by an abstraction".to_owned());
            }
            (_, Wish::Play) if job.extension().is_some() => {
                return Err("the game is for PCTL on DTMCs and MDPs".to_owned());
            }
            (None, _) if outcome.engine == Some(Engine::Unfold) && outcome.trail.is_none() => {
                return Err("evidence needs the state space, which was only unfolded in part".to_owned());
            }
            (_, Wish::Play) if !has_states => {
                return Err("the game is played on the state space, which was not built".to_owned());
            }
            (_, Wish::Explain | Wish::Draw | Wish::Abstraction) if is_abstract || outcome.evidence.is_some() => {
                Goal::Verdict
            }
            (_, Wish::Play) if !job.is_plain() => {
                return Err("only a property of a PRISM model can be played, and only under all schedulers".to_owned());
            }
            (None, _) if outcome.matching.is_some() => Goal::Verdict,
            (Some(Reason::Indefinite | Reason::Inconsistent), _) => Goal::Evidence(None),
            (None, Wish::Play) if job.property.ty() != Type::Bool => {
                return Err("only a property that is true or false can be played; give it a threshold".to_owned());
            }
            (None, Wish::Play) => Goal::Play(Vec::new()),
            (None, _) => Goal::Evidence(None),
            (Some(Reason::Fault(fault)), Wish::Explain | Wish::Draw) if !fault.path.is_empty() => Goal::Verdict,
            _ => return Err(no_evidence()),
        };
        let mut subject = Subject { goal, is_abstract, ..Subject::verdict(db, check, model, &report.constants, job) };
        subject.property.1 = (job.property.ty() == Type::Bool).then_some(report.verdict == Verdict::Holds);
        Ok(subject)
    }

    /// A check's own verdict, which the other subjects of that check start from.
    fn verdict(
        db: &dyn probity_semantics::Db,
        check: &Check,
        model: SourceFile,
        constants: &Constants,
        job: &Job,
    ) -> Subject {
        Subject {
            file: check.file,
            model,
            constants: constants.clone(),
            property: (one_line(&check.file.syntax(db).text()[check.formula], 160), None),
            origin: Goal::Verdict.key(job),
            job: job.clone(),
            goal: Goal::Verdict,
            is_abstract: false,
        }
    }

    /// The same check under partial information, as far as its first round.
    fn audit(db: &dyn probity_semantics::Db, check: &Check, report: &Report, job: &Job) -> Result<Subject, String> {
        let mut restricted = check.clone();
        (restricted.settings.partial_information, restricted.settings.refine) = (Some(true), Some(Refine::Off));
        restricted.settings.engine = None;
        let own =
            lower(db, &restricted, &report.constants).map_err(|refusal| refusal.diagnostics[0].message.clone())?;
        let model = check
            .pairing
            .model()
            .filter(|_| own.sights.is_some())
            .ok_or("only a probability in an MDP has a scheduler that could cheat")?;
        Ok(Subject { job: own, ..Subject::verdict(db, check, model, &report.constants, job) })
    }

    /// The game that decides a check, whatever its own engine is. It is built from what `earlier` was.
    pub fn certificate(
        db: &dyn probity_semantics::Db,
        check: &Check,
        constants: Constants,
        job: &Job,
        earlier: Option<&Trail>,
    ) -> Result<Subject, String> {
        let model = check
            .pairing
            .model()
            .filter(|_| job.is_plain())
            .ok_or("only a property of a PRISM model has a certificate, and only under all schedulers")?;
        let mut own = Job { engine: Engine::Game, ..job.clone() };
        own.refinement.basis = earlier.and_then(|trail| trail.basis).or(own.refinement.basis);
        Ok(Subject {
            job: own,
            goal: Goal::Certificate,
            is_abstract: true,
            ..Subject::verdict(db, check, model, &constants, job)
        })
    }

    fn key(&self) -> Fingerprint {
        self.goal.key(&self.job)
    }

    pub fn request(&self, limits: Limits) -> Request {
        Request { job: self.job.clone(), goal: self.goal.clone(), limits, shared: None, is_watched: false }
    }

    pub fn locate(&self, db: &dyn probity_semantics::Db, site: Site) -> Option<Location> {
        relations::locate_site(db, [self.file, self.model], &self.job, site)
    }

    /// What there is to draw of a page. For a check on a structure that is the structure, unless its model is at fault.
    pub fn diagram(&self, page: &Page) -> Diagram {
        if let Some(trail) = &page.trail {
            return Diagram::of_abstraction(&self.job.program, trail);
        }
        if let Some(hearing) = &page.hearing {
            return Diagram::of_automaton(&hearing.automaton, hearing.initial);
        }
        match self.job.inquiry.as_ref().filter(|_| page.graph.nodes.is_empty()) {
            Some(inquiry) => Diagram::of_structure(&inquiry.structure),
            None => Diagram::of_graph(&self.job.program, &page.graph),
        }
    }

    pub fn page(&self, db: &dyn probity_semantics::Db, outcome: &Outcome, limits: Limits) -> Result<Page, String> {
        if let Some(clerk) = Clerk::new(db, self) {
            let findings = self.job.sights.as_ref().zip(outcome.findings.as_ref());
            match (findings, &outcome.matching, &outcome.dispute, &outcome.hearing) {
                (Some((sights, findings)), ..) => return Ok(clerk.findings(sights, findings)),
                (_, Some(matching), ..) => return Ok(clerk.matching(matching)),
                (.., Some(dispute), _) => return Ok(clerk.dispute(dispute)),
                (.., Some(hearing)) => return Ok(Page { hearing: Some(hearing.clone()), ..clerk.hearing(hearing) }),
                _ => {}
            }
        }
        let (scribe, place) = (Scribe::new(db, self.model, &self.job.program), survey::headline(db, self.model));
        if self.is_abstract && outcome.trail.is_some() {
            return Ok(scribe.abstraction(self, outcome));
        }
        let deadlock = outcome.survey.as_ref().map(|survey| &survey.deadlocks);
        match (&outcome.reason, &outcome.evidence, &outcome.play, &self.goal) {
            (Some(Reason::Fault(fault)), ..) => {
                let message = faults::fault(db, self.model, &self.job.program, fault, place).message;
                if fault.path.is_empty() {
                    Err(message)
                } else {
                    Ok(scribe.fault(("Path to the fault", &message), &self.constants, &fault.path, Some(fault.site)))
                }
            }
            (Some(reason), ..) => Err(unsettled(reason, &self.job, limits, place).message),
            (_, Some(evidence), _, Goal::Evidence(state)) => Ok(scribe.evidence(
                (&self.property.0, if state.is_some() { evidence.truth } else { self.property.1 }),
                &self.constants,
                evidence,
            )),
            (_, Some(evidence), _, Goal::Verdict) => {
                Ok(scribe.evidence((&self.property.0, self.property.1), &self.constants, evidence))
            }
            (_, _, Some(play), Goal::Play(picks)) => Ok(scribe.play(&self.property.0, &self.constants, play, picks)),
            _ => match deadlock {
                Some(Some((_, path))) => {
                    Ok(scribe.fault(("Path to the deadlock", "no command is enabled"), &self.constants, path, None))
                }
                _ => Err("the model has no fault and no deadlock".to_owned()),
            },
        }
    }
}

impl Workspace {
    /// Asks for a property's evidence, or with none for a model's. [`Workspace::take_showings`] has the answer.
    pub fn wish(&self, file: SourceFile, index: Option<usize>, wish: Wish) -> Result<(), String> {
        let subject = match index.and_then(|index| self.standing(self.checks(file).get(index)?)) {
            Some(standing) => Subject::of(
                &self.db,
                standing.check,
                standing.report().ok_or("this property has no current verdict; run it first")?,
                wish,
            )?,
            None => {
                let Request { job, goal, .. } = self
                    .survey_request(file, self.options.manual)
                    .ok_or("name a property, or a model that can be built")?;
                Subject {
                    file,
                    model: file,
                    constants: self.model_constants(file),
                    property: Default::default(),
                    origin: goal.key(&job),
                    job,
                    goal,
                    is_abstract: false,
                }
            }
        };
        self.await_subject(subject, wish);
        Ok(())
    }

    fn await_subject(&self, subject: Subject, wish: Wish) {
        // A verdict that a limit has left open is shown as it stands.
        if subject.goal != Goal::Verdict || self.runner.status(subject.key()).is_none() {
            self.submit_subject(&subject, self.options.manual);
        }
        self.library.borrow_mut().awaited.push((subject, wish));
    }

    fn submit_subject(&self, subject: &Subject, limits: Limits) {
        self.runner.submit(Request { shared: shared_scope(&subject.job), ..subject.request(limits) });
    }

    /// Starts the counterexamples of the violated properties, and gives the keys of all evidence that is wanted.
    pub(crate) fn wanted_evidence(&self, standings: &[Standing]) -> Vec<Fingerprint> {
        let violated =
            standings.iter().filter_map(|standing| self.counterexample_subject(standing.check, standing.report()?));
        let unknown = |subject: &Subject| {
            self.runner.status(subject.key()).is_none().then(|| self.submit_subject(subject, self.options.automatic))
        };
        let mut keys: Vec<Fingerprint> =
            violated.inspect(|subject| _ = unknown(subject)).map(|subject| subject.key()).collect();
        let mut library = self.library.borrow_mut();
        library.awaited.retain(|(subject, _)| !self.is_outdated(subject));
        keys.extend(library.awaited.iter().map(|(subject, _)| subject.key()));
        keys
    }

    /// Gives up on what was asked for from this file.
    pub(crate) fn withdraw_wishes(&self, file: SourceFile) {
        self.library.borrow_mut().awaited.retain(|(subject, _)| subject.file != file);
    }

    fn counterexample_subject(&self, check: &Check, report: &Report) -> Option<Subject> {
        let has_states = report.run.as_ref().is_some_and(|(job, it)| job.inquiry.is_none() || it.matching.is_some());
        (report.verdict == Verdict::Violated && has_states)
            .then(|| Subject::of(&self.db, check, report, Wish::Explain).ok().filter(|it| !it.is_abstract))?
    }

    pub fn take_showings(&self) -> Vec<Result<Showing, String>> {
        let is_pending =
            |subject: &Subject| matches!(self.runner.status(subject.key()), Some(Status::Queued | Status::Running(..)));
        let ready: Vec<_> =
            self.library.borrow_mut().awaited.extract_if(.., |(subject, _)| !is_pending(subject)).collect();
        let show = |(subject, wish): (Subject, Wish)| {
            let Some(Status::Done(outcome, limits)) = self.runner.status(subject.key()) else {
                return Err("the evidence was cancelled".to_owned());
            };
            if wish == Wish::Certify {
                return Ok(Showing::Document(subject.save_certificate(&self.db, &outcome, limits)?, 0));
            }
            if let (Wish::Draw, Some(survey)) = (wish, &outcome.survey) {
                return Ok(self.drawing(
                    &subject,
                    "The state space",
                    &Diagram::of_graph(&subject.job.program, &survey.graph),
                ));
            }
            let page = subject.page(&self.db, &outcome, limits)?;
            let start =
                page.lines.iter().position(|line| matches!(line.links.first(), Some((_, Link::Play(_))))).unwrap_or(0);
            let start = if wish == Wish::Play && start == 0 { page.lines.len() - 1 } else { start };
            Ok(if wish == Wish::Draw {
                self.drawing(&subject, &page.title, &subject.diagram(&page))
            } else {
                Showing::Document(self.shelve(subject, page)?, start)
            })
        };
        ready.into_iter().map(show).chain(self.redrawn_plot().map(Ok)).collect()
    }

    fn drawing(&self, subject: &Subject, title: &str, diagram: &Diagram) -> Showing {
        let picture = draw(title, diagram);
        let places = picture.targets.iter().map(|&site| subject.locate(&self.db, site)).collect();
        Showing::Picture(picture, places)
    }

    /// The picture of the automaton or structure with this name, or else of the file's first.
    pub fn draw_structure(&self, file: SourceFile, name: Option<&str>) -> Result<Showing, String> {
        let is_it = |own: &str| name.is_none_or(|name| own == name);
        let declared = structures_of(&self.db, file).iter().find(|it| is_it(&it.name));
        let automaton = automata_of(&self.db, file).iter().find(|it| is_it(&it.name));
        if let Some(automaton) = automaton.filter(|it| declared.is_none_or(|other| it.node < other.node)) {
            return self.draw_automaton(file, automaton);
        }
        let declared = declared.ok_or("there is no such structure")?;
        let (structure, _) = declared.lowered.as_ref().ok_or_else(|| format!("`{}` has errors", declared.name))?;
        let picture = draw(&structure.name, &Diagram::of_structure(structure));
        let places =
            picture.targets.iter().map(|&it| locate_in_structure(&self.db, file, &structure.name, it)).collect();
        Ok(Showing::Picture(picture, places))
    }

    /// One that is written out is drawn also where its cycles are at fault.
    fn draw_automaton(&self, file: SourceFile, declared: &DeclaredAutomaton) -> Result<Showing, String> {
        let diagram = match (&declared.written, recipe_of(&self.db, file, &declared.name)) {
            (Some(written), _) => Diagram::of_automaton(&written.automaton, written.initial),
            (_, Some(recipe)) => {
                crate::automata::made(&recipe).map(|(it, initial)| Diagram::of_automaton(&it, initial))?
            }
            _ => return Err(format!("`{}` has errors", declared.name)),
        };
        let picture = draw(&declared.name, &diagram);
        let places = picture.targets.iter().map(|&it| locate_in_automaton(&self.db, file, it)).collect();
        Ok(Showing::Picture(picture, places))
    }

    /// Into the cache, under a name like that of `origin`.
    pub(crate) fn write_text(&self, origin: SourceFile, extension: &str, text: &str) -> Result<PathBuf, String> {
        shelf::write(
            &self.options.cache,
            &origin.path(&self.db).file_stem().unwrap_or_default().to_string_lossy(),
            extension,
            text,
        )
    }

    /// For an editor that cannot show a picture itself.
    pub fn write_picture(&self, picture: &Picture) -> Result<PathBuf, String> {
        shelf::write(&self.options.cache, "picture", "svg", &picture.svg)
    }

    fn shelve(&self, subject: Subject, page: Page) -> Result<PathBuf, String> {
        let stem = subject.file.path(&self.db).file_stem().unwrap_or_default().to_string_lossy();
        let path = shelf::write(&self.options.cache, &format!("{stem}-{}", page.kind), EXTENSION, &page.text())?;
        let documents = &mut self.library.borrow_mut().documents;
        documents.retain(|(other, _)| *other != path);
        documents.drain(..documents.len().saturating_sub(shelf::MOST_FILES - 1));
        documents.push((path.clone(), Arc::new((subject, page))));
        Ok(path)
    }

    fn shelved(&self, path: &Path) -> Option<Arc<(Subject, Page)>> {
        self.library.borrow().documents.iter().find(|(other, _)| other == path).map(|(_, document)| document.clone())
    }

    /// Whether the subject came from this check, as it is now.
    fn is_origin(&self, check: &Check, subject: &Subject) -> bool {
        let constants = if is_swept(check) { subject.constants.clone() } else { check.settings.constants.first() };
        lower(&self.db, check, &constants).is_ok_and(|job| Goal::Verdict.key(&job) == subject.origin)
    }

    /// Whether the model or the property has changed its meaning since.
    fn is_outdated(&self, subject: &Subject) -> bool {
        let is_gone = |file| !self.checks(file).iter().any(|check| self.is_origin(check, subject));
        if !subject.job.is_plain() {
            return is_gone(subject.file);
        }
        lower_model(&self.db, subject.model, &subject.constants).as_ref() != Some(&subject.job.program)
            || subject.file != subject.model && is_gone(subject.file)
    }

    /// Links a violation to its counterexample once that is there, and gives the marks on the commands to blame.
    pub(crate) fn link_counterexample(
        &self,
        check: &Check,
        report: &Report,
        violation: &mut Diagnostic,
    ) -> Option<Vec<Diagnostic>> {
        let subject = self.counterexample_subject(check, report)?;
        let Status::Done(outcome, limits) = self.runner.status(subject.key())? else { return None };
        let is_it = |entry: &&(PathBuf, Arc<(Subject, Page)>)| {
            entry.1.0.file == subject.file && entry.1.0.key() == subject.key() && entry.0.exists()
        };
        let known = self.library.borrow().documents.iter().rfind(is_it).map(|(path, _)| path.clone());
        let path = known.or_else(|| self.shelve(subject.clone(), subject.page(&self.db, &outcome, limits).ok()?).ok());
        violation.evidence = path.and_then(|path| Some((self.shelved(&path)?.1.last_state? as u32, path)));

        let mut marks = Vec::new();
        for (site, share) in outcome.evidence.as_ref()?.paths.iter().flat_map(wording::shares).take(5) {
            let (place, _) = locate(&self.db, subject.model, site)?;
            violation.related(place, format!("this command carries {share} of the counterexample"));
            let mark = Diagnostic::new(
                Code::Blamed,
                place,
                format!("this command carries {share} of the counterexample to {}", subject.property.0),
            );
            marks.push_mut(mark).related(violation.location, "the violated property");
        }
        Some(marks)
    }

    /// The titles of the lenses that a verdict has evidence for.
    pub(crate) fn evidence_lenses(&self, check: &Check, report: &Report) -> Vec<(&'static str, Wish)> {
        let Ok(subject) = Subject::of(&self.db, check, report, Wish::Explain) else { return Vec::new() };
        let has_choices = subject.job.program.kind.has_choices() || subject.job.program.has_intervals();
        let is_classic = subject.job.extension().is_none();
        let mut lenses = match (&subject.goal, subject.property.1) {
            _ if subject.is_abstract => Vec::new(),
            _ if report.outcome().is_some_and(|it| it.findings.is_some()) => vec![("Schedulers", Wish::Explain)],
            (_, truth) if report.outcome().is_some_and(|it| it.evidence.is_some()) => {
                vec![(wording::kind(truth), Wish::Explain)]
            }
            (_, truth) if report.outcome().is_some_and(|outcome| outcome.matching.is_some()) => {
                vec![(if truth == Some(true) { "Relation" } else { "Mismatch" }, Wish::Explain)]
            }
            (Goal::Verdict, _) => vec![("Path to the fault", Wish::Explain)],
            _ if subject.job.trial.is_some() => vec![("Strategy", Wish::Explain)],
            _ if !subject.job.property.has_query() => Vec::new(),
            _ if subject.job.inquiry.is_some() => vec![("Strategies", Wish::Explain)],
            (_, None) => vec![(if has_choices { "Strategy" } else { "Details" }, Wish::Explain)],
            (_, truth) if !is_classic => vec![(wording::kind(truth), Wish::Explain)],
            (_, truth) => vec![(wording::kind(truth), Wish::Explain), ("Play", Wish::Play)],
        };
        let measure = subject.job.property.as_threshold().map(|it| it.measure);
        let could_cheat = subject.job.is_plain()
            && is_classic
            && has_choices
            && measure.is_some_and(|it| Quest::new(it, Refine::Off).is_some());
        let is_composed = outline_of(&self.db, subject.model).modules.len() > 1;
        lenses.extend(
            (report.verdict == Verdict::Violated && could_cheat && is_composed)
                .then_some(("Does it cheat?", Wish::Audit)),
        );
        lenses.extend(report.outcome().and_then(|it| it.trail.as_ref()).map(|_| ("Abstraction", Wish::Abstraction)));
        lenses
    }
}
