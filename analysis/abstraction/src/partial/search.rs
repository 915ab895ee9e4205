//! Narrows the interval from both sides, by splits and by branches in turn.

use std::collections::BinaryHeap;
use std::marker::PhantomData;

use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::matrix::StateId;
use probity_engine::solve::{Effort, Exact, Number};
use probity_engine::space::StateSpace;
use probity_engine::{Failure, Fault, Meter, Phase, Stop};
use probity_model::{Bounds, Direction, EvalError, Path, Rational, Real, Refine, Sights, Site, Truth};

use super::conflicts::Conflict;
use super::knowledge::{Decision, Knowledge};
use super::solved::Solved;
use super::system::{Commitment, System};
use super::{Findings, Quest};

struct Search<'q, 'a, N> {
    quest: &'q Quest<'q>,
    /// Of the probability to reach the goal.
    aim: (Direction, Effort),
    base: System<'a>,
    findings: Findings,
    /// What the best scheduler without conflicts scores, and what none can exceed.
    best: Rational,
    ceiling: Rational,
    /// The system as split so far, until there is no more to split.
    refined: Option<System<'a>>,
    /// Sets of schedulers that are still to be searched, each with what none of them exceeds.
    open: BinaryHeap<(Rational, usize)>,
    /// The one to go on with, so as to reach schedulers without conflicts early.
    plunge: Option<(Rational, usize)>,
    /// For each set, its last commitment and the set that has the earlier ones.
    tree: Vec<(Option<Commitment>, usize)>,
    /// What none exceeds that was put aside with its bounds apart.
    remainder: Rational,
    numbers: PhantomData<N>,
}

/// Searches until `is_enough` says so, which is told of each round, or until there is nothing left to try. The space is
/// whole, and has one initial state.
pub fn search(
    (space, sights): (&StateSpace, &Sights),
    quest: &Quest,
    arithmetic: Arithmetic,
    is_enough: &mut dyn FnMut(&Findings) -> bool,
    meter: &mut Meter,
) -> Result<(), Failure> {
    let (knowledge, solutions) = (Knowledge::new(space, sights, meter)?, Solutions::default());
    let (operands, is_negated) = match quest.path {
        Path::Next(operand) => (vec![operand], false),
        Path::Until { left, right, negated, .. } => (vec![left, right], *negated),
    };
    let mut checker = Checker::new(space, &solutions, Arithmetic::Exact, meter.clone());
    let truths = operands.into_iter().map(|it| checker.truths(it)).collect::<Result<Vec<_>, _>>()?;
    if truths.iter().any(|it| it.contains(&Truth::Unknown)) {
        return Err(Fault::new(Site::Property, EvalError::Undecided).into());
    }
    meter.budget().progress.report(Phase::Solving, space.state_count());
    let system = System::of_path(
        &knowledge,
        quest.path,
        &|operand, state| truths[operand][state.index()] == Truth::True,
        meter,
    )?;
    let (direction, shapes) =
        (if is_negated { quest.direction.opposite() } else { quest.direction }, space.matrix().shapes());
    Ok(match arithmetic {
        Arithmetic::Floating(effort) if Bounds::can_weigh(shapes) => {
            Search::<Bounds>::run(quest, (direction, effort), &system, is_enough, meter)
        }
        _ if Exact::can_weigh(shapes) => {
            Search::<Exact>::run(quest, (direction, Effort::EXACT), &system, is_enough, meter)
        }
        _ => return Err(Failure::Unrepresentable),
    }?)
}

impl<'q, 'a, N: Number> Search<'q, 'a, N> {
    fn run(
        quest: &'q Quest,
        aim: (Direction, Effort),
        system: &System<'a>,
        is_enough: &mut dyn FnMut(&Findings) -> bool,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        meter.budget().progress.report(Phase::Solving, system.origins.len());
        let solved = Solved::new::<N>(system, aim, meter)?;
        let conflict = solved.first_conflict(meter)?;
        let cheat = conflict.as_ref().map(|it| solved.cheat(it, meter).map(Into::into)).transpose()?;
        let [low, high] = ends(quest, solved.scores.clone());
        let total = low.either(&high);
        let (ends, states) = ([Real::ZERO, Real::ONE], system.origins.len());
        let findings =
            Findings { ends, total, cheat, habits: [].into(), has_all_habits: false, splits: 0, branches: 0, states };
        let (ceiling, may_refine) = (solved.scores[1].clone(), quest.rule != Refine::Off && conflict.is_some());
        let mut this = Search::<N> {
            quest,
            aim,
            base: solved.pruned(meter)?,
            findings,
            best: Rational::NEG_ONE,
            refined: (may_refine && quest.splits).then(|| solved.pruned(meter)).transpose()?,
            open: BinaryHeap::new(),
            plunge: (may_refine && quest.branches).then(|| (ceiling.clone(), 0)),
            ceiling,
            tree: vec![(None, 0)],
            remainder: Rational::ZERO,
            numbers: PhantomData,
        };
        this.try_scheduler(&solved, conflict.is_some(), meter)?;
        let mut works = [0, 0];
        loop {
            this.findings.ends = self::ends(quest, [this.best.clone(), this.ceiling.clone()]);
            meter.budget().progress.report(Phase::Refining, this.findings.states);
            let is_open = [this.refined.is_some(), this.plunge.is_some() || !this.open.is_empty()];
            let turn = (0..2).filter(|&it| is_open[it]).min_by_key(|&it| works[it]);
            let (Some(turn), false) = (turn, is_enough(&this.findings) || this.best == this.ceiling) else {
                return Ok(());
            };
            let (before, held) = (meter.spent(), this.bytes());
            match meter.holding(held, |meter| if turn == 0 { this.split(meter) } else { this.branch(meter) }) {
                // The branches need far less.
                Err(Stop::Memory | Stop::Size) if turn == 0 && is_open[1] => {}
                result => result?,
            }
            works[turn] += meter.spent() - before;
        }
    }

    fn bytes(&self) -> usize {
        self.base.bytes() + self.refined.as_ref().map_or(0, System::bytes) + 200 * self.tree.len()
    }

    fn solve<'s>(&mut self, system: &'s System<'a>, meter: &mut Meter) -> Result<Solved<'s, 'a>, Stop> {
        self.findings.states = self.findings.states.max(system.origins.len());
        Solved::new::<N>(system, self.aim, meter)
    }

    /// Keeps what a scheduler achieves, after a repair if it has conflicts.
    fn try_scheduler(&mut self, solved: &Solved<'_, 'a>, has_conflicts: bool, meter: &mut Meter) -> Result<(), Stop> {
        let honest = if has_conflicts { solved.repaired(meter)? } else { solved.chain(meter)? };
        let solved = self.solve(&honest, meter)?;
        if solved.scores[0] > self.best {
            let (habits, is_whole) = solved.habits(meter)?;
            (self.findings.habits, self.findings.has_all_habits) = (habits.into(), is_whole);
            self.best = solved.scores[0].clone();
        }
        Ok(())
    }

    /// One round of the paper's refinement.
    fn split(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let Some(system) = self.refined.take() else { return Ok(()) };
        let solved = self.solve(&system, meter)?;
        self.ceiling = solved.scores[1].clone().min(self.ceiling.clone());
        let is_by_variable = self.quest.rule == Refine::MinimumVariable;
        let conflicts = if is_by_variable {
            solved.oldest_conflicts(meter)?
        } else {
            Vec::from_iter(solved.first_conflict(meter)?)
        };
        self.try_scheduler(&solved, !conflicts.is_empty(), meter)?;
        let mut refined = None::<System>;
        for Conflict { states: [state, _], decisions, .. } in conflicts {
            let Decision { agent, slot, .. } = decisions[0];
            let options = system.options(state, (agent, slot));
            let without = |barred: &Decision| options.iter().copied().filter(|&it| it != barred.value).collect();
            let sets: Vec<Vec<u32>> = if is_by_variable {
                decisions.iter().map(without).collect()
            } else {
                options.iter().map(|&it| vec![it]).collect()
            };
            let place = (agent, system.locals[agent][state.index()], slot);
            refined = Some(refined.as_ref().unwrap_or(&system).split(place, &sets, self.findings.splits, meter)?);
            self.findings.splits += 1;
        }
        self.refined = refined;
        Ok(())
    }

    /// Searches one set of schedulers, and divides it by what they do at its first conflict.
    fn branch(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let Some((bound, set)) = self.plunge.take().or_else(|| self.open.pop()) else { return Ok(()) };
        if bound > self.best {
            let ancestors = std::iter::successors(Some(&self.tree[set]), |it| it.0.as_ref().map(|_| &self.tree[it.1]));
            let system = self.base.committed(ancestors.filter_map(|it| it.0.as_ref()), meter)?;
            let solved = self.solve(&system, meter)?;
            self.findings.branches += 1;
            let bound = solved.scores[1].clone().min(bound);
            if bound > self.best {
                self.divide(set, (&solved, bound), meter)?;
            }
        }
        let bounds =
            self.open.peek().into_iter().chain(&self.plunge).map(|it| &it.0).chain([&self.best, &self.remainder]);
        self.ceiling = bounds.max().cloned().unwrap_or_default().min(self.ceiling.clone());
        Ok(())
    }

    fn divide(
        &mut self,
        set: usize,
        (solved, bound): (&Solved<'_, 'a>, Rational),
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let Some(Conflict { sightings, states, decisions: [first, _] }) = solved.first_conflict(meter)? else {
            self.remainder = bound.max(self.remainder.clone());
            return self.try_scheduler(solved, false, meter);
        };
        if self.findings.branches.is_multiple_of(8) {
            self.try_scheduler(solved, true, meter)?;
        }
        let (system, views) = (solved.system, &self.base.knowledge.views[first.agent]);
        let history: Vec<u32> =
            sightings.iter().map(|it: &[StateId; 2]| views[system.origins[it[0].index()].index()]).collect();
        for value in system.options(states[0], (first.agent, first.slot)) {
            let child = (bound.clone(), self.tree.len());
            self.tree.push((Some(Commitment { history: history.clone(), decision: Decision { value, ..first } }), set));
            if value == first.value { self.plunge = Some(child) } else { self.open.push(child) }
        }
        Ok(())
    }
}

/// The probabilities that two scores stand for.
fn ends(quest: &Quest, [low, high]: [Rational; 2]) -> [Real; 2] {
    if quest.direction == Direction::Max { [low, high] } else { [Rational::ONE - high, Rational::ONE - low] }
        .map(Real::Exact)
}
