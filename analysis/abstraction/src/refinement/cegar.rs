//! Tests an abstract counterexample against the model (Dehnert et al., section 5).
//!
//! The counterexample is the quotient's optimal scheduler. Its paths are replayed in the model, those that can still
//! bring the most first, until the realisable ones break the bound or too little is left for that. Where no few paths
//! decide, the scheduler is followed through the model's states instead. Either way it only counts as real once the
//! property has been refuted on the states that were visited.

use std::collections::{BinaryHeap, VecDeque};

use probity_engine::evidence::{Evidence, explain};
use probity_engine::logic::{Answer, Arithmetic, Checker, Range, Solutions};
use probity_engine::matrix::StateId;
use probity_engine::solve::{Effort, Exact, Number, Stakes, duel};
use probity_engine::space::{StateSpace, initial_states};
use probity_engine::{Failure, Meter, moves};
use probity_model::{
    Bounds, CommandId, Comparison, Direction, Expr, FxIndexSet, Job, Path, Payoff, ProgramKind, Real, Steps, Threshold,
    Truth,
};

use super::appraisal::{Appraisal, View};
use super::blame::Blame;
use super::blocks::{Choice, Source};
use super::layout::{Layout, SINKS, UNKNOWN};
use super::{Obstacle, Question};

#[derive(Clone, Copy)]
pub(super) struct Examiner<'a> {
    pub job: &'a Job,
    pub question: &'a Question,
    pub layout: &'a Layout,
    pub appraisal: &'a Appraisal,
}

pub(super) enum Examination {
    Real(Box<(Answer, Option<Evidence>)>),
    /// With nothing to split, rounding has misled the scheduler.
    Spurious(Blame),
}

/// The model's states that the scheduler has been followed through.
struct Replay<'a, 's> {
    examiner: &'a Examiner<'a>,
    source: &'a mut (dyn Source + 's),
    /// The scheduler's choice in each node.
    picks: Vec<usize>,
    visited: FxIndexSet<Vec<i64>>,
    blame: Blame,
}

/// What the scheduler does in a state of the model.
enum Step {
    Goal,
    /// The goal is out of reach from here, even in the abstraction.
    Lost,
    /// The state does not have its block's choice.
    Unrealisable,
    On(Vec<(Vec<i64>, f64)>),
}

/// After this many steps along paths, and then four times as many states each time, the visited states are checked.
const FIRST_EFFORT: usize = 256;

/// The property as a bound on reaching a condition, if it is one.
pub(super) fn safety(question: &Question) -> Option<Threshold<'_>> {
    let threshold = question.property.as_threshold()?;
    let Payoff::Probability(Path::Until { left, right, steps: Steps::ANY, negated: false }) = &threshold.measure.payoff
    else {
        return None;
    };
    let is_greatest = threshold.measure.direction == Direction::Max || question.program.kind == ProgramKind::Chain;
    let is_upper = matches!(threshold.comparison, Comparison::Less | Comparison::LessOrEqual);
    (is_greatest && is_upper && !left.has_query() && !right.has_query()).then_some(threshold)
}

impl Examiner<'_> {
    fn threshold(&self) -> Threshold<'_> {
        safety(self.question).expect("other properties are refused")
    }

    /// The most that the abstraction allows.
    fn value(&self, node: StateId) -> f64 {
        self.appraisal.measured(self.threshold().query).most.bounds(node).upper
    }

    pub fn examine(&self, source: &mut dyn Source, meter: &mut Meter) -> Result<Examination, Obstacle> {
        let picks = match self.appraisal.arithmetic {
            Arithmetic::Floating(effort) => self.scheduler::<Bounds>(effort, meter)?,
            Arithmetic::Exact => self.scheduler::<Exact>(Effort::EXACT, meter)?,
        };
        let starts = initial_states(&self.question.program, meter.budget())?;
        let mut worth = |state: &[i64]| self.value(source.locate(state).map_or(UNKNOWN, |it| self.layout.node_of(it)));
        let starts = starts.into_iter().map(|state| (worth(&state), state));
        let (whole, start) = starts.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is an initial state");
        let mut replay =
            Replay { examiner: self, source, picks, visited: FxIndexSet::default(), blame: Blame::default() };
        if replay.paths(&start, whole, meter)? == Some(false) {
            return Ok(Examination::Spurious(replay.blame));
        }
        let (mut most, mut is_whole) = (FIRST_EFFORT, false);
        loop {
            if let Some(found) = self.refutation(&replay.visited, meter)? {
                return Ok(Examination::Real(Box::new(found)));
            }
            if is_whole || most > FIRST_EFFORT && !replay.blame.splits.is_empty() {
                return Ok(Examination::Spurious(replay.blame));
            }
            most *= 4;
            is_whole = replay.states(&start, most, meter)?;
        }
    }

    fn scheduler<N: Number>(&self, effort: Effort, meter: &mut Meter) -> Result<Vec<usize>, Failure> {
        let operands = self.appraisal.operands(self.threshold().measure);
        let fixed = |node: StateId| match [0, 1].map(|operand| operands[operand][node.index()]) {
            [_, Truth::True | Truth::Unknown] => Some(N::ONE),
            [Truth::False, _] => Some(N::ZERO),
            _ => None,
        };
        let stakes = Stakes { aims: [Direction::Max; 2], rewards: None, forever: N::ZERO };
        let strategies = duel(self.layout.board.arena(), &stakes, fixed, (effort, None), meter)?.strategies;
        Ok(self.layout.board.matrix.states().map(|node| strategies.choice(node)).collect())
    }

    /// With all other states looping, the probability can only be less than the model's.
    fn refutation(
        &self,
        visited: &FxIndexSet<Vec<i64>>,
        meter: &mut Meter,
    ) -> Result<Option<(Answer, Option<Evidence>)>, Failure> {
        let space = StateSpace::part(self.job.program.clone(), |state| visited.contains(state), meter)?;
        // A state that was not expanded is no deadlock, so the property is asked of its atoms as they are in the model.
        let property = self.question.property.replaced(&mut |part| match part.kind() {
            probity_model::ExprKind::Variable(atom) => Some(self.question.predicates[atom.index()].clone()),
            _ => None,
        });
        let solutions = Solutions::default();
        let answer = |arithmetic| Checker::new(&space, &solutions, arithmetic, meter.clone()).answer(&property);
        let part = match answer(Arithmetic::Floating(Effort::within(self.job.precision))) {
            Ok(Answer { truth: Some(Truth::Unknown), .. }) | Err(Failure::Unrepresentable) => {
                answer(Arithmetic::Exact)?
            }
            result => result?,
        };
        let (Some(Truth::False), Some(range)) = (part.truth, part.range) else { return Ok(None) };
        let highest = self.layout.initial.iter().map(|&node| self.value(node)).fold(0.0, f64::max);
        let widened = |value: &Real| value.either(&Bounds::point(highest).into());
        let evidence = self.evidence(&space, &solutions, &property, meter).map(|mut evidence| {
            evidence.value = evidence.value.as_ref().map(widened);
            let rows = evidence.strategy.iter_mut().flat_map(|table| &mut table.rows);
            rows.for_each(|row| row.value = row.value.either(&Real::ONE));
            evidence
        });
        let range = Range { least: widened(&range.least), most: widened(&range.most) };
        Ok(Some((Answer { truth: Some(Truth::False), range: Some(range), printed: Vec::new() }, evidence)))
    }

    /// The verdict stands without it.
    fn evidence(&self, space: &StateSpace, solutions: &Solutions, property: &Expr, meter: &Meter) -> Option<Evidence> {
        explain(space, solutions, property, None, self.job.precision, meter.budget()).ok()
    }
}

impl Replay<'_, '_> {
    /// Whether the paths that are realisable break the bound, if a few of them tell (Lemma 1).
    fn paths(&mut self, start: &[i64], whole: f64, meter: &mut Meter) -> Result<Option<bool>, Obstacle> {
        let bound = self.examiner.threshold().bound.bounds().middle();
        let (mut realised, mut left) = (0.0, whole);
        // The bits of a double that is not negative are in its order.
        let mut prefixes = BinaryHeap::from([(whole.to_bits(), 1f64.to_bits(), start.to_vec())]);
        for _ in 0..FIRST_EFFORT {
            let Some((promise, probability, state)) = prefixes.pop() else { break };
            let (promise, probability) = (f64::from_bits(promise), f64::from_bits(probability));
            match self.step(&state, meter)? {
                Step::Goal => realised += probability,
                Step::Lost | Step::Unrealisable => left -= promise,
                Step::On(outcomes) => {
                    for (next, share) in outcomes {
                        let promise = probability * share * self.examiner.value(self.node(&next));
                        prefixes.push((promise.to_bits(), (probability * share).to_bits(), next));
                    }
                }
            }
            if realised > bound || left < bound && !self.blame.splits.is_empty() {
                return Ok(Some(realised > bound));
            }
        }
        Ok(None)
    }

    /// Follows the scheduler through at most this many states, and says whether those are all.
    fn states(&mut self, start: &[i64], most: usize, meter: &mut Meter) -> Result<bool, Obstacle> {
        let (mut seen, mut queue) = (FxIndexSet::from_iter([start.to_vec()]), VecDeque::from([0]));
        while let Some(place) = queue.pop_front().filter(|&place| place < most) {
            if let Step::On(outcomes) = self.step(&seen[place].clone(), meter)? {
                let places = outcomes.into_iter().map(|(next, _)| seen.insert_full(next));
                queue.extend(places.filter(|it| it.1).map(|it| it.0));
            }
            meter.fits(seen.len() * (150 + 16 * start.len()))?;
        }
        Ok(seen.len() <= most)
    }

    fn node(&mut self, state: &[i64]) -> StateId {
        self.source.locate(state).map_or(UNKNOWN, |block| self.examiner.layout.node_of(block))
    }

    fn step(&mut self, state: &[i64], meter: &mut Meter) -> Result<Step, Obstacle> {
        let (Examiner { question, layout, appraisal, .. }, node) = (*self.examiner, self.node(state));
        meter.spend(1000)?;
        let view = View { question, blocks: self.source.blocks(), layout };
        let goal = self.examiner.threshold().measure.operands()[1].clone();
        match () {
            () if node.index() < SINKS => return Ok(Step::Unrealisable),
            () if appraisal.value(view, &goal, node).truth() == Truth::True => return Ok(Step::Goal),
            () if self.examiner.value(node) == 0.0 => return Ok(Step::Lost),
            () => {}
        }
        // A fault here is one of the model, which checking the visited states reports.
        self.visited.insert(state.to_vec());
        let Ok(all) = moves::affordable(&question.program, state, meter)? else { return Ok(Step::Goal) };
        let number = layout.nodes[node.index()].blocks()[0];
        let block = &view.blocks.all[number as usize];
        let offset = self.picks[node.index()] - layout.board.matrix.choices(node).start;
        let pick: Option<Choice> = (!block.has_unknown_moves()).then(|| block.distinct_choices()[offset].clone());
        let classes = block.behaviours.iter().map(|it| u32::from(pick.as_ref().is_some_and(|pick| it.contains(pick))));
        let classes = if pick.is_some() { classes.collect() } else { (0..block.behaviours.len() as u32).collect() };

        let command: Option<&[Vec<CommandId>]> = pick.as_ref().map(|it| &view.blocks.commands[it.command as usize][..]);
        let is_chain = question.program.kind == ProgramKind::Chain;
        let taken: Vec<_> =
            all.iter().filter(|it| is_chain || command.is_some_and(|own| own.contains(&it.commands))).collect();
        let is_enabled = command.is_some_and(|command| taken.iter().map(|it| &it.commands).eq(command));
        let outcomes = taken.iter().flat_map(|it| &it.outcomes);
        let outcomes = outcomes.map(|it| (it.state.clone(), it.probability.bounds().middle() / taken.len() as f64));
        let outcomes: Vec<_> = outcomes.chain(all.is_empty().then(|| (state.to_vec(), 1.0))).collect();
        if let Some(pick) = pick.filter(|_| is_enabled)
            && self.has_masses(&outcomes, &pick)
        {
            return Ok(Step::On(outcomes));
        }
        self.blame.splits.insert(number, classes);
        Ok(Step::Unrealisable)
    }

    fn has_masses(&mut self, outcomes: &[(Vec<i64>, f64)], pick: &Choice) -> bool {
        let located: Vec<_> = outcomes.iter().map(|(next, mass)| (self.source.locate(next), *mass)).collect();
        let numbers = self.source.blocks().masses.numbers();
        let is_met = |&(block, mass): &(u32, _)| {
            let sum: f64 = located.iter().filter(|it| it.0 == Some(block)).map(|it| it.1).sum();
            (sum - numbers.get(mass).bounds().middle()).abs() <= 1e-12 * sum
        };
        pick.targets.iter().all(is_met) && located.iter().all(|it| pick.targets.iter().any(|own| it.0 == Some(own.0)))
    }
}
