//! Three ways to one answer on seeded random decision processes: floating point, fractions, and
//! trying every scheduler.

use probity_engine::Budget;
use probity_engine::matrix::{Matrix, Numbers, StateId};
use probity_engine::solve::{Earnings, Effort, Exact, Number, Objective, solve, step};
use probity_model::{Bounds, Comparison, Direction, Rational, Real, Truth};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A reward, and targets with their weights.
type Choice = (u8, Vec<(usize, u64)>);

#[derive(Clone, Debug)]
struct Process {
    states: Vec<Vec<Choice>>,
    is_goal: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Problem {
    Reach,
    Avoid,
    RewardToGoal,
    TotalReward,
}

fn processes(sizes: std::ops::Range<usize>, most_choices: usize) -> impl Strategy<Value = Process> {
    sizes.prop_flat_map(move |size| {
        let weight = prop_oneof![6 => 1..5u64, 1 => Just(1_000), 1 => Just(1_000_000_000_000)];
        let choice = (prop_oneof![Just(0u8), 0..4u8], prop::collection::vec((0..size, weight), 1..4));
        let states = prop::collection::vec(prop::collection::vec(choice, 1..=most_choices), size);
        // The last state is a trap, so that not every probability is 0 or 1.
        (states, prop::collection::vec(prop::bool::weighted(0.15), size)).prop_map(move |(mut states, is_goal)| {
            states[size - 1] = vec![(0, vec![(size - 1, 1)])];
            Process { states, is_goal }
        })
    })
}

fn problems() -> impl Strategy<Value = (Problem, Direction)> {
    let problems = vec![Problem::Reach, Problem::Avoid, Problem::RewardToGoal, Problem::TotalReward];
    (prop::sample::select(problems), prop::sample::select(vec![Direction::Min, Direction::Max]))
}

fn probabilities(choice: &Choice) -> impl Iterator<Item = (usize, Rational)> {
    let total: u64 = choice.1.iter().map(|entry| entry.1).sum();
    choice.1.iter().map(move |&(target, weight)| (target, Rational::from_parts(weight.into(), total.into())))
}

fn matrix_of(process: &Process) -> (Matrix, Earnings) {
    let (mut matrix, mut earnings) = (Matrix::default(), Earnings { ids: Vec::new(), numbers: Numbers::default() });
    for choices in &process.states {
        for choice in choices {
            matrix.push_choice(
                probabilities(choice).map(|(target, probability)| (StateId::new(target), Real::Exact(probability))),
            );
            earnings.ids.push(earnings.numbers.intern(Real::from(i64::from(choice.0))));
        }
        matrix.end_state();
    }
    (matrix, earnings)
}

fn solved<N: Number>(process: &Process, (problem, direction): (Problem, Direction), sweeps: Option<u32>) -> Vec<N> {
    let (matrix, earnings) = matrix_of(process);
    let earned = earnings.in_numbers().unwrap();
    let (rewards, at_goal, forever) = match problem {
        Problem::Reach => (None, N::ONE, N::ZERO),
        Problem::Avoid => (None, N::ZERO, N::ONE),
        Problem::RewardToGoal => (Some(&earned), N::ZERO, N::INFINITY),
        Problem::TotalReward => (Some(&earned), N::ZERO, N::ZERO),
    };
    let fixed = |state: StateId| process.is_goal[state.index()].then(|| at_goal.clone());
    solve(
        &matrix,
        &Objective { direction, rewards, forever },
        fixed,
        Effort { precision: 1e-6, sweeps },
        &mut Budget::default().meter(),
    )
    .unwrap()
}

/// The values of the chain that one choice in each state leaves, by the textbook's method.
fn chain_values(chain: &[&Choice], is_goal: &[bool], problem: Problem) -> Vec<Exact> {
    let size = chain.len();
    let mut reaches: Vec<Vec<bool>> = (0..size)
        .map(|s| (0..size).map(|t| s == t || !is_goal[s] && chain[s].1.iter().any(|it| it.0 == t)).collect())
        .collect();
    for (via, from, to) in (0..size.pow(3)).map(|index| (index / size / size, index / size % size, index % size)) {
        reaches[from][to] |= reaches[from][via] && reaches[via][to];
    }
    let is_trapped = |s: usize| !is_goal[s] && (0..size).all(|t| !reaches[s][t] || reaches[t][s]);
    let is_endless = |t: usize| {
        is_trapped(t) && (problem == Problem::RewardToGoal || problem == Problem::TotalReward && chain[t].0 > 0)
    };
    let row = |s: usize| {
        let mut row = vec![Rational::ZERO; size + 1];
        row[s] = Rational::ONE;
        if is_goal[s] || is_trapped(s) {
            row[size] = u8::from(problem == if is_goal[s] { Problem::Reach } else { Problem::Avoid }).into();
        } else {
            probabilities(chain[s]).for_each(|(target, probability)| row[target] -= probability);
            row[size] = if matches!(problem, Problem::Reach | Problem::Avoid) { 0 } else { chain[s].0 }.into();
        }
        row
    };
    let mut rows: Vec<Vec<Rational>> = (0..size).map(row).collect();
    for pivot in 0..size {
        let unit: Vec<Rational> = rows[pivot].iter().map(|entry| entry / &rows[pivot][pivot]).collect();
        for row in &mut rows {
            *row = row.iter().zip(&unit).map(|(entry, unit)| entry - unit * &row[pivot]).collect();
        }
        rows[pivot] = unit;
    }
    (0..size)
        .map(|s| {
            if (0..size).any(|t| reaches[s][t] && is_endless(t)) {
                Exact::Infinite
            } else {
                Exact::Finite(rows[s][size].clone())
            }
        })
        .collect()
}

fn by_every_scheduler(process: &Process, (problem, direction): (Problem, Direction)) -> Vec<Exact> {
    let schedulers: usize = process.states.iter().map(Vec::len).product();
    let values = (0..schedulers).map(|mut number| {
        let mut pick = |count: usize| {
            let picked = number % count;
            number /= count;
            picked
        };
        let chain: Vec<&Choice> = process.states.iter().map(|choices| &choices[pick(choices.len())]).collect();
        chain_values(&chain, &process.is_goal, problem)
    });
    values.reduce(|best, next| best.into_iter().zip(next).map(|(a, b)| a.best(b, direction)).collect()).unwrap()
}

fn contains(bounds: Bounds, value: &Exact) -> bool {
    let is = |end: f64, comparison| Real::from(Bounds::point(end)).compare(comparison, &value.to_real()) == Truth::True;
    is(bounds.lower, Comparison::LessOrEqual) && is(bounds.upper, Comparison::GreaterOrEqual)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

    #[test]
    fn fractions_agree_with_trying_every_scheduler(process in processes(2..7, 2), problem in problems()) {
        prop_assert_eq!(solved::<Exact>(&process, problem, None), by_every_scheduler(&process, problem));
    }

    #[test]
    fn bounds_contain_the_fraction_and_are_points_exactly_at_the_extremes(
        process in prop_oneof![processes(2..30, 1), processes(2..30, 3)],
        problem in problems(),
        sweeps in prop::option::weighted(0.2, 1..5u32),
    ) {
        let is_probability = matches!(problem.0, Problem::Reach | Problem::Avoid);
        for (bounds, exact) in solved::<Bounds>(&process, problem, sweeps).into_iter().zip(solved::<Exact>(&process, problem, None)) {
            prop_assert!(contains(bounds, &exact), "{bounds:?} misses {exact:?}");
            let is_extreme = exact == Exact::ZERO || exact == if is_probability { Exact::ONE } else { Exact::INFINITY };
            prop_assert!(bounds.is_point() || !is_extreme, "{bounds:?} for {exact:?}");
        }
    }

    #[test]
    fn a_process_that_is_not_stiff_meets_the_precision(mut process in processes(2..60, 3), problem in problems()) {
        process.states.iter_mut().flatten().flat_map(|choice| &mut choice.1).for_each(|entry| entry.1 = entry.1.min(4));
        prop_assert!(solved::<Bounds>(&process, problem, None).iter().all(|bounds| bounds.is_within(1e-6)));
    }

    #[test]
    fn a_chain_meets_the_precision_however_stiff(process in processes(2..30, 1), problem in problems()) {
        prop_assert!(solved::<Bounds>(&process, problem, None).iter().all(|bounds| bounds.is_within(1e-6) || bounds.is_negligible()));
    }
}

/// A walk in a box that stops at either end of the first axis, the far one being the goal. Every choice is fair along
/// that axis, so the goal's probability is the share of the way that lies behind.
fn fair_walk(sides: [usize; 3], choices: u64) -> Process {
    let strides = [1, sides[0], sides[0] * sides[1]];
    let state = |at: usize| {
        let place = |axis: usize| at / strides[axis] % sides[axis];
        let moved = |axis: usize, by: usize| {
            at - place(axis) * strides[axis] + (place(axis) + by) % sides[axis] * strides[axis]
        };
        let choice = |drift: u64| {
            (
                1,
                (0..3)
                    .flat_map(|axis| [(moved(axis, 1), 1 + drift * axis as u64), (moved(axis, sides[axis] - 1), 1)])
                    .collect(),
            )
        };
        if place(0) % (sides[0] - 1) == 0 { vec![(0, vec![(at, 1)])] } else { (0..choices).map(choice).collect() }
    };
    let all = 0..sides.iter().product();
    Process { states: all.clone().map(state).collect(), is_goal: all.map(|at| at % sides[0] == sides[0] - 1).collect() }
}

#[test]
fn large_components_that_mix_slowly_meet_the_closed_form() {
    for (sides, choices) in
        [([3001, 1, 1], 1), ([401, 9, 1], 1), ([31, 20, 20], 1), ([201, 7, 3], 3), ([21, 12, 12], 2)]
    {
        let (process, far) = (fair_walk(sides, choices), sides[0] - 1);
        for direction in [Direction::Min, Direction::Max] {
            for (at, bounds) in solved::<Bounds>(&process, (Problem::Reach, direction), None).into_iter().enumerate() {
                let share = Exact::Finite(Rational::from_parts((at % sides[0]).into(), far.into()));
                assert!(contains(bounds, &share) && bounds.is_within(1e-6), "{bounds:?} for {share:?} in {sides:?}");
            }
        }
        // Without drift, a third of the steps are along the first axis.
        for (at, bounds) in
            solved::<Bounds>(&process, (Problem::TotalReward, Direction::Min), None).into_iter().enumerate()
        {
            let steps = Exact::Finite((3 * (at % sides[0]) * (far - at % sides[0])).into());
            assert!(contains(bounds, &steps) && bounds.is_within(1e-6), "{bounds:?} for {steps:?} in {sides:?}");
        }
    }
}

#[test]
fn many_steps_in_tiles_on_threads_equal_single_steps_to_the_last_bit() {
    let process = fair_walk([41, 40, 40], 2);
    let (matrix, earnings) = matrix_of(&process);
    let (earned, budget) = (earnings.in_numbers::<Bounds>().unwrap(), Budget { threads: 2, ..Budget::default() });
    for (rewards, direction) in [(None, Direction::Max), (Some(&earned), Direction::Min)] {
        let fixed = |state: StateId| (state.index() < 100).then_some(Bounds::ONE);
        let take =
            |values, steps| step(&matrix, values, steps, (direction, rewards), fixed, &mut budget.meter()).unwrap();
        let last = vec![Bounds::ZERO; matrix.state_count()];
        assert!(take(last.clone(), 25) == (0..25).fold(last, |values, _| take(values, 1)));
    }
}

#[test]
fn a_first_policy_whose_value_overflows_is_left_behind() {
    // The first choice drifts away from the goal, and the second towards it.
    let far = 3000;
    let choice = |at: usize, ahead: u64| (1, vec![(at + 1, ahead), (at.saturating_sub(1), 10 - ahead)]);
    let mut states: Vec<Vec<Choice>> = (0..far).map(|at| vec![choice(at, 1), choice(at, 9)]).collect();
    states.push(vec![(0, vec![(far, 1)])]);
    let process = Process { states, is_goal: (0..=far).map(|at| at == far).collect() };
    let bounds = solved::<Bounds>(&process, (Problem::RewardToGoal, Direction::Min), None)[0];
    // Each step ahead takes 1.25 moves, less a geometric series of 5/32 that the wall saves.
    assert!(bounds.is_within(1e-6) && (bounds.lower - (1.25 * far as f64 - 5.0 / 32.0)).abs() < 0.01, "{bounds:?}");
}
