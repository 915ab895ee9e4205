//! Evidence is checked against the reference semantics, on seeded random models.
//!
//! `PROBITY_CASES` may name a file of lines `MODEL<tab>PROPERTIES<tab>NUMBER<tab>CONSTANTS`, which are then checked too.

use std::cell::Cell;
use std::collections::HashMap;

use probity_engine::Budget;
use probity_engine::evidence::{Evidence, Paths, Step, Table, explain};
use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::matrix::{Matrix, Numbers, StateId};
use probity_engine::moves::{Move, moves};
use probity_engine::solve::{Earnings, Effort, Exact, Number, Objective, solve};
use probity_engine::space::{Scope, StateSpace};
use probity_model::{
    Accumulation, Comparison, Direction, EarnedBy, Expr, Job, Measure, Path, Payoff, Program, ProgramKind, Real, Truth,
};
use probity_semantics::settings::Settings;
use probity_semantics::{Database, Db, checks, lower};
use probity_syntax::Language;
use proptest::prelude::*;

use crate::random;
use crate::soundness::job;

struct Judge<'a> {
    space: &'a StateSpace,
    program: &'a Program,
    checker: Checker<'a>,
    measure: &'a Measure,
    table: Option<&'a Table>,
}

fn sum(terms: impl IntoIterator<Item = Real>) -> Real {
    terms.into_iter().fold(Real::ZERO, |sum, term| sum.plus(&term).unwrap())
}

impl Judge<'_> {
    fn holds(&mut self, formula: &Expr, state: &[i64]) -> bool {
        self.checker.value(formula, self.space.find(state).unwrap()).unwrap().truth() == Truth::True
    }

    fn horizon(&self) -> u64 {
        match &self.measure.payoff {
            Payoff::Probability(Path::Next(_)) => 1,
            Payoff::Probability(Path::Until { steps, .. }) => steps.to.unwrap_or(steps.from),
            Payoff::Reward(_, Accumulation::Steps(steps) | Accumulation::Instant(steps)) => *steps,
            _ => 0,
        }
    }

    /// The moves that the strategy allows.
    fn moves(&self, state: &[i64], step: u64) -> Vec<Move> {
        let mut all = moves(self.program, state).unwrap();
        if let Some(table) = self.table.filter(|_| !all.is_empty()) {
            let row = table
                .rows
                .iter()
                .find(|row| row.state == state && row.step.map_or(step >= self.horizon(), |own| own == step));
            all.retain(|it| it.commands == row.expect("the strategy reaches a state that it has no row for").commands);
            all.truncate(1);
            assert_eq!(all.len(), 1);
        }
        all
    }

    fn successors(&self, state: &[i64], step: u64) -> Vec<(Vec<i64>, Real)> {
        let moves = self.moves(state, step);
        let share = Real::from(moves.len().max(1) as i64).reciprocal().unwrap();
        let outcomes = moves
            .iter()
            .flat_map(|it| &it.outcomes)
            .map(|it| (it.state.clone(), it.probability.times(&share).unwrap()));
        outcomes.chain(moves.is_empty().then(|| (state.to_vec(), Real::ONE))).collect()
    }

    fn earned(&self, state: &[i64], moves: Option<&[Move]>) -> Real {
        let Payoff::Reward(rewards, _) = &self.measure.payoff else { return Real::ZERO };
        sum(rewards.items.iter().filter(|item| item.guard.evaluate(state).unwrap().truth() == Truth::True).map(
            |item| {
                let share = match (item.earned_by, moves.unwrap_or_default()) {
                    (EarnedBy::State, _) => Real::ONE,
                    (EarnedBy::Move(action), moves) => {
                        Real::from(moves.iter().filter(|it| it.action == action).count() as i64)
                            .times(&Real::from(moves.len().max(1) as i64).reciprocal().unwrap())
                            .unwrap()
                    }
                };
                item.value.evaluate(state).unwrap().into_real().times(&share).unwrap()
            },
        ))
    }

    fn settled(&mut self, state: &[i64], step: u64) -> Option<Real> {
        let truth = |truth: bool| Some(Real::from(i64::from(truth)));
        match &self.measure.payoff {
            Payoff::Probability(Path::Next(operand)) if step == 1 => truth(self.holds(operand, state)),
            Payoff::Probability(Path::Until { right, steps, negated, .. })
                if step >= steps.from && self.holds(right, state) =>
            {
                truth(!negated)
            }
            Payoff::Probability(Path::Until { left, steps, negated, .. })
                if steps.to == Some(step) || !self.holds(left, state) =>
            {
                truth(*negated)
            }
            Payoff::Reward(_, Accumulation::Until(goal)) if self.holds(goal, state) => truth(false),
            Payoff::Reward(_, Accumulation::Steps(steps)) if step == *steps => truth(false),
            Payoff::Reward(_, Accumulation::Instant(last)) if step == *last => Some(self.earned(state, None)),
            _ => None,
        }
    }

    /// Builds the strategy's chain from its rows and the reference semantics alone, and solves it in fractions.
    fn value(&mut self, start: &[i64], step: u64) -> Real {
        let (mut matrix, mut earnings) = (Matrix::default(), Earnings { ids: Vec::new(), numbers: Numbers::default() });
        let mut nodes = vec![(start.to_vec(), step.min(self.horizon()))];
        let (mut ids, mut fixed) = (HashMap::from([(nodes[0].clone(), 0)]), Vec::new());
        while let Some((state, step)) = nodes.get(fixed.len()).cloned() {
            let settled = self.settled(&state, step);
            let successors =
                if settled.is_some() { vec![(start.to_vec(), Real::ONE)] } else { self.successors(&state, step) };
            let next_step = if settled.is_some() { nodes[0].1 } else { (step + 1).min(self.horizon()) };
            let mut id = |next: Vec<i64>| {
                *ids.entry((next, next_step)).or_insert_with_key(|key| (nodes.push(key.clone()), nodes.len() - 1).1)
            };
            matrix.push_choice(successors.into_iter().map(|(next, odds)| (StateId::new(id(next)), odds)));
            matrix.end_state();
            let is_free =
                settled.is_some() || matches!(self.measure.payoff, Payoff::Reward(_, Accumulation::Instant(_)));
            earnings.ids.push(earnings.numbers.intern(if is_free {
                Real::ZERO
            } else {
                self.earned(&state, Some(&self.moves(&state, step)))
            }));
            fixed.push(settled.map(|value| Exact::from_real(&value).unwrap()));
        }
        let (rewards, forever) = match self.measure.payoff {
            Payoff::Probability(Path::Until { negated: true, .. }) => (None, Exact::ONE),
            Payoff::Probability(_) => (None, Exact::ZERO),
            Payoff::Reward(_, Accumulation::Until(_)) => (earnings.in_numbers(), Exact::INFINITY),
            _ => (earnings.in_numbers(), Exact::ZERO),
        };
        let (objective, effort) = (
            Objective { direction: Direction::Max, rewards: rewards.as_ref(), forever },
            Effort { precision: 0.0, sweeps: None },
        );
        solve(&matrix, &objective, |node| fixed[node.index()].clone(), effort, &mut Budget::default().meter()).unwrap()
            [0]
        .to_real()
    }

    fn check_paths(&mut self, paths: &Paths, start: &[i64]) {
        let mut probabilities = Vec::new();
        for (place, (steps, claimed)) in paths.traces.iter().enumerate() {
            let states = |steps: &[Step]| steps.iter().map(|step| step.state.clone()).collect::<Vec<_>>();
            assert!(
                steps[0].state == start
                    && paths.traces[..place].iter().all(|(other, _)| !states(steps).starts_with(&states(other))
                        && !states(other).starts_with(&states(steps)))
            );
            let mut probability = Real::ONE;
            for (step, pair) in (0..).zip(steps.windows(2)) {
                assert_eq!(self.settled(&pair[0].state, step), None, "the path goes on after it is settled");
                let odds = sum(self
                    .successors(&pair[0].state, step)
                    .into_iter()
                    .filter(|it| it.0 == pair[1].state)
                    .map(|it| it.1));
                assert!(odds != Real::ZERO && odds == pair[1].via.as_ref().unwrap().probability);
                probability = probability.times(&odds).unwrap();
            }
            assert_eq!(&probability, claimed);
            if place < 20 {
                assert_eq!(
                    self.value(&steps[steps.len() - 1].state, steps.len() as u64 - 1),
                    Real::from(i64::from(paths.satisfy))
                );
            }
            probabilities.push(probability);
        }
        assert!(probabilities.windows(2).all(|pair| pair[0].bounds().upper * (1.0 + 1e-6) >= pair[1].bounds().lower));
        let is_enough = |mass: &Real| mass.compare(paths.needed.0, &paths.needed.1);
        assert_eq!(sum(probabilities.clone()), paths.mass);
        match &paths.subsystem {
            Some(subsystem) => assert_ne!(is_enough(&subsystem.mass), Truth::False),
            None => assert!(
                is_enough(&paths.mass) == Truth::True
                    && (probabilities.pop().is_none() || is_enough(&sum(probabilities)) == Truth::False)
            ),
        }
    }
}

/// How much there was to check.
#[derive(Default)]
struct Checked {
    has_paths: bool,
    /// Of all paths together.
    steps: usize,
    has_strategy: bool,
}

fn check(job: &Job, space: &StateSpace) -> Checked {
    let (budget, solutions) = (Budget::default(), Solutions::default());
    let evidence: Evidence = explain(space, &solutions, &job.property, None, 1e-6, &budget).unwrap();
    let threshold = evidence.subject.as_threshold();
    let query = threshold.as_ref().map_or(&evidence.subject, |it| it.query);
    let Some(measure) =
        query.as_measure().filter(|_| evidence.strategy.as_ref().is_none_or(|table| table.rows.len() == table.size))
    else {
        return Checked::default();
    };
    let checker = Checker::new(space, &solutions, Arithmetic::Exact, budget.meter());
    let mut judge = Judge { space, program: &job.program, checker, measure, table: evidence.strategy.as_ref() };
    assert_eq!(judge.table.is_some(), job.program.kind == ProgramKind::Decisions);
    let start = &evidence.lead_in[evidence.lead_in.len() - 1].state;
    let optimum = judge.checker.value(query, space.find(start).unwrap()).unwrap().into_real();
    let attained = judge.value(start, 0);
    assert!(
        attained == optimum || optimum.bounds().hull(attained.bounds()).is_within(1e-6),
        "the strategy has {attained}, not {optimum}"
    );
    assert_ne!(evidence.value.as_ref().unwrap().compare(Comparison::Equal, &optimum), Truth::False);
    assert_eq!(evidence.trap.is_some(), optimum == Real::INFINITY);
    let mut checked = Checked { has_strategy: evidence.strategy.is_some(), ..Checked::default() };
    if let Some((paths, threshold)) = evidence.paths.as_ref().zip(threshold) {
        assert_eq!(evidence.truth, Some(attained.compare(threshold.comparison, &threshold.bound) == Truth::True));
        assert_eq!(
            paths.needed.1,
            if paths.satisfy { threshold.bound } else { Real::ONE.plus(&threshold.bound.negated()).unwrap() }
        );
        judge.check_paths(paths, start);
        checked.has_paths = true;
        checked.steps = paths.traces.iter().map(|(steps, _)| steps.len() - 1).sum();
    }
    checked
}

#[test]
fn paths_replay_and_cross_the_bound_and_strategies_attain_their_value() {
    let (steps, strategies) = (Cell::new(0), Cell::new(0));
    let properties = prop_oneof![random::query(), random::threshold(random::state_formula())];
    random::check(600, (random::model(true), properties), |(model, property)| {
        let job = job(&model, &property);
        let space = StateSpace::build(job.program.clone(), &Scope::everything(), &Budget::default()).unwrap();
        let checked = check(&job, &space);
        steps.set(steps.get() + checked.steps);
        strategies.set(strategies.get() + usize::from(checked.has_strategy));
    });
    assert!(steps.get() >= 100 && strategies.get() >= 100, "{steps:?} steps of paths, {strategies:?} strategies");
}

/// The examples and test models, and the listed cases, as far as they have at most 1,500 states and no fault.
pub fn listed_jobs() -> Vec<(String, Job, StateSpace)> {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let own = [
        "examples/robot",
        "examples/die",
        "examples/retransmission",
        "tests/models/paths",
        "tests/models/end-components",
    ];
    let own = own.map(|stem| format!("{0}.prism\t{0}.props\t\t\n", root.join(stem).display())).concat();
    let listed = std::env::var("PROBITY_CASES").map(|path| std::fs::read_to_string(path).unwrap()).unwrap_or_default();
    let (db, mut jobs) = (Database::default(), Vec::new());
    for line in (own + &listed).lines() {
        let [model, file, number, constants] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let mut flags = Settings::default();
        [("model", model), ("const", constants)].into_iter().for_each(|(key, value)| flags.set(key, value).unwrap());
        let is_meant = |check: &&probity_semantics::Check| {
            number.is_empty() || number == (check.index + 1).to_string() || check.name.as_deref() == Some(number)
        };
        for check in checks(&db, db.file(file.as_ref(), Language::Properties), flags).iter().filter(is_meant) {
            let Ok(job) = lower(&db, check, &check.settings.constants.fixed()) else { continue };
            let budget = Budget { bytes: 1 << 20, ..Budget::default() };
            let space = StateSpace::build(job.program.clone(), &Scope::everything(), &budget)
                .ok()
                .filter(|space| space.state_count() <= 1500);
            let is_sound = |space: &StateSpace| {
                Checker::new(space, &Solutions::default(), Arithmetic::Exact, Budget::default().meter())
                    .answer(&job.property)
                    .is_ok()
            };
            jobs.extend(space.filter(is_sound).map(|space| (format!("{line} {}", check.index + 1), job, space)));
        }
    }
    jobs
}

#[test]
fn the_same_holds_of_written_models() {
    let checked = listed_jobs()
        .iter()
        .inspect(|(name, ..)| println!("{name}"))
        .map(|(_, job, space)| check(job, space))
        .filter(|checked| checked.has_paths || checked.has_strategy)
        .count();
    println!("{checked} had paths or a strategy");
    assert!(checked >= 10);
}
