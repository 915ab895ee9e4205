//! What a page is about: the request that brings a verdict's evidence, and the page that its outcome makes.

use probity_abstraction::refinement::Trail;
use probity_checks::{Goal, Limits, Outcome, Reason, Request, Verdict};
use probity_engine::Stop;
use probity_model::{Basis, Engine, Expr, Fingerprint, Job, Refine, Site, Type};
use probity_semantics::{Check, Claim, Constants, Db, Location, SourceFile, claim, lower};

use super::{Clerk, Diagram, Page, Scribe, Wish};
use crate::report::{Report, faults, one_line, relations, survey, unsettled};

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
    /// What a certificate is to state.
    pub claim: Option<Claim>,
}

impl Subject {
    /// The evidence for a check that has run. For a fault, that is the path which its verdict already has.
    pub fn of(db: &dyn Db, check: &Check, report: &Report, wish: Wish) -> Result<Subject, String> {
        let ((job, outcome), model) =
            report.run.as_ref().zip(check.pairing.model()).ok_or_else(|| no_evidence(report))?;
        match wish {
            Wish::Certify => Subject::certificate(db, check, report.constants.clone(), job, outcome.trail.as_ref()),
            Wish::Audit if job.sights.is_none() => Subject::audit(db, check, report, job),
            _ => {
                let (goal, is_abstract) = goal_of(report, job, outcome, wish)?;
                let mut subject =
                    Subject { goal, is_abstract, ..Subject::verdict(db, check, model, &report.constants, job) };
                subject.property.1 = (job.property.ty() == Type::Bool).then_some(report.verdict == Verdict::Holds);
                Ok(subject)
            }
        }
    }

    /// A check's own verdict, which the other subjects of that check start from.
    fn verdict(db: &dyn Db, check: &Check, model: SourceFile, constants: &Constants, job: &Job) -> Subject {
        Subject {
            file: check.file,
            model,
            constants: constants.clone(),
            property: (one_line(&check.file.syntax(db).text()[check.formula], 160), None),
            origin: Goal::Verdict.key(job),
            job: job.clone(),
            goal: Goal::Verdict,
            is_abstract: false,
            claim: None,
        }
    }

    /// The same check under partial information, as far as its first round.
    fn audit(db: &dyn Db, check: &Check, report: &Report, job: &Job) -> Result<Subject, String> {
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
        db: &dyn Db,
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
        let claim = claim(db, check, &constants).map_err(|reason| format!("there is no certificate: {reason}"))?;
        let labels: Vec<Expr> = claim.labels.values().cloned().collect();
        own.refinement.predicates.extend_from_slice(&labels);
        Ok(Subject {
            job: own,
            goal: Goal::Certificate(labels),
            claim: Some(claim),
            is_abstract: true,
            ..Subject::verdict(db, check, model, &constants, job)
        })
    }

    pub(super) fn key(&self) -> Fingerprint {
        self.goal.key(&self.job)
    }

    pub fn request(&self, limits: Limits) -> Request {
        Request { job: self.job.clone(), goal: self.goal.clone(), limits, shared: None, is_watched: false }
    }

    pub fn locate(&self, db: &dyn Db, site: Site) -> Option<Location> {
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

    pub fn page(&self, db: &dyn Db, outcome: &Outcome, limits: Limits) -> Result<Page, String> {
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
                    let heading = ("Path to the fault", &*message);
                    Ok(scribe.fault(heading, &self.constants, &fault.path, fault.is_shortest, Some(fault.site)))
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
                Some(Some((_, path))) => Ok(scribe.fault(
                    ("Path to the deadlock", "no command is enabled"),
                    &self.constants,
                    path,
                    true,
                    None,
                )),
                _ => Err("the model has no fault and no deadlock".to_owned()),
            },
        }
    }
}

/// The goal that grants a wish with the verdict's own job, and whether it is the abstraction that is shown.
fn goal_of(report: &Report, job: &Job, outcome: &Outcome, wish: Wish) -> Result<(Goal, bool), String> {
    let has_states = outcome.trail.as_ref().is_none_or(|trail| trail.basis == Some(Basis::States));
    let has_evidence = outcome.evidence.is_some() || has_states && outcome.reason.is_none();
    let is_abstract = outcome.trail.is_some() && (wish == Wish::Abstraction || !has_evidence);
    let goal = match (&outcome.reason, wish) {
        (Some(Reason::Stopped(Stop::Cancelled, ..)), Wish::Abstraction) if !is_abstract => {
            return Err("a cancelled check keeps no abstraction; one that a `time-limit` ends does".to_owned());
        }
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
        _ => return Err(no_evidence(report)),
    };
    Ok((goal, is_abstract))
}

fn no_evidence(report: &Report) -> String {
    format!(
        "there is no evidence for the verdict `{}`: {}",
        report.verdict.name(),
        report.message.as_deref().unwrap_or_default()
    )
}
