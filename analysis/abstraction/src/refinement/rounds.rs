//! The refinement loop: lay out, solve, split.

use probity_engine::logic::{Answer, Arithmetic};
use probity_engine::solve::Effort;
use probity_engine::{Failure, Fault, Meter, Phase, Stop, moves};
use probity_model::{Engine, Refine, Site, Truth};

use super::appraisal::{Appraisal, View};
use super::blame::Blame;
use super::blocks::Source;
use super::cegar::{Examination, Examiner};
use super::layout::Layout;
use super::{Findings, Obstacle, Round, Task, certificate};

pub(super) struct Rounds<'a> {
    task: &'a Task<'a>,
    source: Box<dyn Source + 'a>,
    findings: &'a mut Findings,
    /// The last abstraction that was solved, with the number of blocks that there were.
    last: Option<(Layout, Appraisal, usize)>,
    blamed: Option<u32>,
}

/// Fractions are tried for about this much work, or as much as all before it, while there is still refining to do.
const EXACT_WORK: u64 = 100_000_000;
/// A small abstraction's value is also given as a fraction, if that takes no more than a few milliseconds.
const FRACTION_WORK: u64 = 20_000_000;

impl<'a> Rounds<'a> {
    pub fn new(task: &'a Task<'a>, source: Box<dyn Source + 'a>, findings: &'a mut Findings) -> Rounds<'a> {
        Rounds { task, source, findings, last: None, blamed: None }
    }

    pub fn run(mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        let result = self.refine(meter);
        let Some((layout, appraisal, count)) = &self.last else { return result };
        let view = View { question: self.task.question, blocks: self.source.blocks(), layout };
        let blamed = self.blamed.filter(|_| result.is_err());
        self.findings.trail.describe(view, appraisal, (&*self.source, *count), blamed);
        if let Some(labels) = self.task.certificate_labels.filter(|_| result.is_ok()) {
            self.findings.certificate = Some(certificate::of(view, labels, (&*self.source, *count), meter)?);
        }
        result
    }

    fn rule(&self) -> Option<Refine> {
        Some(self.task.job.refinement.rule).filter(|_| self.task.engine != Engine::Unfold)
    }

    fn floating(&self, factor: f64) -> Arithmetic {
        Arithmetic::Floating(Effort::within((self.task.job.precision * factor).max(Effort::FINEST)))
    }

    fn refine(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        let may_refine = self.rule() != Some(Refine::Off);
        loop {
            self.lay_out((self.task.engine, may_refine), meter)?;
            if self.is_settled() {
                return self.add_fractions(meter);
            }
            let mut blame = self.blame(self.rule(), meter)?;
            let is_milestone = self.findings.trail.rounds.len().is_power_of_two() || self.rule().is_none();
            if blame.is_doubtful && (is_milestone || blame.splits.is_empty()) {
                self.solve_exactly(if may_refine { EXACT_WORK.max(meter.spent()) } else { u64::MAX }, meter)?;
                if self.is_settled() {
                    return Ok(());
                }
                blame = self.blame(self.rule(), meter)?;
            }
            if self.task.engine == Engine::Cegar {
                match self.examine(meter)? {
                    // A round that split only where the paths have failed would gain little.
                    Some(mut spurious) => {
                        blame
                            .splits
                            .into_iter()
                            .for_each(|(block, classes)| _ = spurious.splits.entry(block).or_insert(classes));
                        blame = spurious;
                    }
                    None => return Ok(()),
                }
            }
            self.blamed = blame.splits.keys().next().copied();
            if may_refine && self.split(blame, meter)? {
                continue;
            }
            let blame = self.blame(None, meter)?;
            self.blamed = self.blamed.or(blame.splits.keys().next().copied());
            let is_coarse = !blame.splits.is_empty();
            if !may_refine && is_coarse {
                self.add_fractions(meter)?;
                return if self.is_settled() { Ok(()) } else { Err(Obstacle::Coarse) };
            }
            if !(may_refine && self.split(blame, meter)?) {
                return self.finish(meter);
            }
        }
    }

    /// Where no split helps, only rounding can be left to overcome.
    fn finish(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        if self.task.engine == Engine::Quotient && self.rule() != Some(Refine::Off) {
            // The states of each block that matters now behave alike, so the quotient is a game whose first player
            // has no choice there.
            self.findings.trail.rounds.pop();
            self.lay_out((Engine::Game, true), meter)?;
            if self.is_settled() {
                return Ok(());
            }
        }
        for arithmetic in [self.floating(1e-8), Arithmetic::Exact] {
            if self.blamed.is_none() && self.settles(arithmetic, meter)? {
                return Ok(());
            }
        }
        Err(if self.rule() == Some(Refine::Off) { Obstacle::Coarse } else { Obstacle::Exhausted })
    }

    /// Solves again, and says whether that settles the property.
    fn settles(&mut self, arithmetic: Arithmetic, meter: &mut Meter) -> Result<bool, Obstacle> {
        match self.solve(arithmetic, meter) {
            Err(Obstacle::Failure(Failure::Unrepresentable)) if arithmetic != Arithmetic::Exact => return Ok(false),
            result => result?,
        }
        Ok(self.is_settled() || self.task.engine == Engine::Cegar && self.examine(meter)?.is_none())
    }

    fn view(&self) -> (View<'_>, &Appraisal) {
        let (layout, appraisal, _) = self.last.as_ref().expect("a round has been solved");
        (View { question: self.task.question, blocks: self.source.blocks(), layout }, appraisal)
    }

    fn held(&self) -> usize {
        self.source.bytes() + self.last.as_ref().map_or(0, |last| 2 * last.0.bytes())
    }

    /// Starts a round.
    fn lay_out(&mut self, construction: (Engine, bool), meter: &mut Meter) -> Result<(), Obstacle> {
        let (question, source) = (self.task.question, &mut self.source);
        meter.holding(self.last.as_ref().map_or(0, |last| 2 * last.0.bytes()), |meter| source.update(meter))?;
        let blocks = self.source.blocks();
        let (layout, appraisal) = meter.holding(self.held(), |meter| {
            let layout = Layout::new(construction, blocks, question.channels.len(), meter)?;
            meter.budget().progress.report(Phase::Refining, layout.state_count());
            let view = View { question, blocks, layout: &layout };
            let appraisal =
                meter.holding(layout.bytes(), |meter| match Appraisal::new(view, self.floating(1e-3), meter) {
                    Err(Failure::Unrepresentable) => Appraisal::new(view, Arithmetic::Exact, meter),
                    result => result,
                })?;
            Ok::<_, Failure>((layout, appraisal))
        })?;
        let matrix = &layout.board.matrix;
        let (choices, transitions) = (matrix.choice_count() - 2, matrix.entry_count() - 2);
        self.findings.trail.rounds.push(Round { states: layout.state_count(), choices, transitions, bounds: None });
        (self.last, self.blamed) = (Some((layout, appraisal, blocks.all.len())), None);
        self.record(meter)
    }

    fn solve(&mut self, arithmetic: Arithmetic, meter: &mut Meter) -> Result<(), Obstacle> {
        let appraisal = meter.holding(self.held(), |meter| Appraisal::new(self.view().0, arithmetic, meter))?;
        self.last.as_mut().expect("a round has been solved").1 = appraisal;
        self.record(meter)
    }

    fn add_fractions(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        let is_rounded = self.findings.answer.iter().flat_map(|it| &it.range).any(|it| !it.is_certain());
        if !is_rounded || self.view().0.layout.board.matrix.entry_count() > 5000 {
            return Ok(());
        }
        match self.solve_exactly(FRACTION_WORK, meter) {
            // Whatever stops this, the answer stands.
            Err(Obstacle::Failure(Failure::Stopped(_))) => Ok(()),
            other => other,
        }
    }

    /// Leaves things as they are where fractions are impossible, or need more than `work`.
    fn solve_exactly(&mut self, work: u64, meter: &mut Meter) -> Result<(), Obstacle> {
        let attempt = |meter: &mut Meter| match self.solve(Arithmetic::Exact, meter) {
            Err(Obstacle::Failure(Failure::Stopped(stop))) => Err(stop),
            Err(Obstacle::Failure(Failure::Unrepresentable)) => Ok(Ok(())),
            other => Ok(other),
        };
        meter.capped(work, attempt)?.unwrap_or(Ok(()))
    }

    /// Fails if a reachable state needs a predicate that has no value in it.
    fn find_unprotected(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        for (block, place) in self.view().1.unprotected(self.view().0) {
            let Some(path) = self.source.path_into(block, meter)? else { continue };
            if let Err(error) = moves::stored(&self.task.question.predicates[place], &path[path.len() - 1][..]) {
                return Err(Fault { path, ..Fault::new(Site::Property, error) }.into());
            }
        }
        Ok(())
    }

    /// Takes in what the last solution proves.
    fn record(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        self.find_unprotected(meter)?;
        let mut answer = self.view().1.answer(self.view().0);
        if self.task.engine == Engine::Cegar {
            // It refutes by a counterexample that it has tested, and in no other way.
            answer.truth = answer.truth.max(Some(Truth::Unknown));
        }
        self.findings.is_exact = self.view().1.arithmetic == Arithmetic::Exact;
        self.findings.ends = self.view().1.exact_ends(self.view().0);
        Ok(self.keep(answer)?)
    }

    fn keep(&mut self, answer: Answer) -> Result<(), Failure> {
        let answer = answer.narrowed_by(self.findings.answer.as_ref())?;
        let rounds = &mut self.findings.trail.rounds;
        let (refinements, round) = (rounds.len() - 1, rounds.last_mut().expect("a round has begun"));
        round.bounds = answer.range.as_ref().map(|range| range.bounds());
        if !answer.is_settled(self.task.job.precision) {
            (self.task.report)(&answer, round, refinements);
        }
        self.findings.answer = Some(answer);
        Ok(())
    }

    fn is_settled(&self) -> bool {
        self.findings.answer.as_ref().is_some_and(|answer| answer.is_settled(self.task.job.precision))
    }

    fn blame(&self, rule: Option<Refine>, meter: &mut Meter) -> Result<Blame, Stop> {
        let (view, appraisal) = self.view();
        Blame::of(view, appraisal, rule, meter)
    }

    fn split(&mut self, blame: Blame, meter: &mut Meter) -> Result<bool, Obstacle> {
        let mut is_changed = false;
        for (block, classes) in blame.splits {
            is_changed |= self.source.split(block, &classes, meter)?;
        }
        Ok(is_changed)
    }

    /// Tests the abstraction's counterexample, and gives what to split unless it is real.
    fn examine(&mut self, meter: &mut Meter) -> Result<Option<Blame>, Obstacle> {
        let (held, (layout, appraisal, _)) = (self.held(), self.last.as_ref().expect("a round has been solved"));
        let examiner = Examiner { job: self.task.job, question: self.task.question, layout, appraisal };
        match meter.holding(held, |meter| examiner.examine(&mut *self.source, meter))? {
            Examination::Spurious(blame) => Ok(Some(blame)),
            Examination::Real(found) => {
                self.keep(found.0)?;
                (self.findings.evidence, self.findings.ends, self.findings.is_exact) = (found.1, None, false);
                Ok(None)
            }
        }
    }
}
