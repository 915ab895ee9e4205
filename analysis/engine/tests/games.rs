//! The solver for two-player games, against trying every strategy of the first player.

use probity_engine::Budget;
use probity_engine::arena::{Arena, Moves};
use probity_engine::matrix::{Matrix, StateId};
use probity_engine::solve::{Aims, Duel, Effort, Exact, Number, Objective, Stakes, Strategies, duel, solve};
use probity_model::{Bounds, Comparison, Direction, Real, Truth};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Each state's moves, each move's choices, and each choice's targets with their weights. The first two states end a play.
type Game = Vec<Vec<Vec<Vec<(usize, i64)>>>>;

const EFFORT: Effort = Effort { precision: 1e-6, sweeps: None };

fn games(sizes: std::ops::Range<usize>) -> impl Strategy<Value = (Game, Aims, bool)> {
    let direction = || prop::sample::select(vec![Direction::Min, Direction::Max]);
    let game = sizes.prop_flat_map(|size| {
        use prop::collection::vec;
        // Many choices are certain, which makes end components.
        let choice = prop_oneof![vec((0..size, Just(1)), 1), vec((0..size, 1..5i64), 2..4)];
        vec(vec(vec(choice, 1..3), 1..3), size)
    });
    (game, [direction(), direction()], any::<bool>())
}

/// With the choices that `keeps` accepts, by their state, move and number among all.
fn arena_of(game: &Game, keeps: impl Fn(usize, usize, usize) -> bool) -> (Matrix, Moves) {
    let (mut matrix, mut moves, mut counts) = (Matrix::default(), Moves::default(), (0.., 0..));
    for (state, own) in game.iter().enumerate() {
        for (choices, number) in own.iter().zip(&mut counts.0) {
            for (choice, _) in choices.iter().zip(&mut counts.1).filter(|it| keeps(state, number, it.1)) {
                let total = Real::from(choice.iter().map(|it| it.1).sum::<i64>()).reciprocal().unwrap();
                matrix.push_choice(choice.iter().map(|&(to, it)| (StateId::new(to), total.times(&it.into()).unwrap())));
            }
            moves.end_move(&matrix);
        }
        moves.end_state(&mut matrix);
    }
    (matrix, moves)
}

fn number<N: Number>(is_one: bool) -> N {
    if is_one { N::ONE } else { N::ZERO }
}

fn fixed<N: Number>(state: StateId) -> Option<N> {
    (state.0 < 2).then(|| number(state.0 == 1))
}

fn solved<N: Number>((game, aims, forever): &(Game, Aims, bool)) -> Duel<N> {
    let (matrix, moves) = arena_of(game, |_, _, _| true);
    let arena = Arena { matrix: &matrix, moves: &moves };
    duel(
        arena,
        &Stakes { aims: *aims, rewards: None, forever: number(*forever) },
        fixed,
        (EFFORT, None),
        &mut Budget::default().meter(),
    )
    .unwrap()
}

fn answer(matrix: Matrix, direction: Direction, forever: bool) -> Vec<Exact> {
    let objective = Objective { direction, rewards: None, forever: number(forever) };
    solve(&matrix, &objective, fixed, EFFORT, &mut Budget::default().meter()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]

    #[test]
    fn fractions_agree_with_trying_every_strategy(problem in games(3..8)) {
        let (game, aims, forever) = &problem;
        let first_move = |state: usize| game[..state].iter().map(Vec::len).sum::<usize>();
        let of_strategy = |bits: usize| {
            let is_picked = |state: usize, number, _| number == first_move(state) + (bits >> state & 1) % game[state].len();
            answer(arena_of(game, is_picked).0, aims[1], *forever)
        };
        let best = |a: Vec<Exact>, b: Vec<Exact>| a.into_iter().zip(b).map(|(a, b)| a.best(b, aims[0])).collect();
        let (expected, found) = ((0..1 << game.len()).step_by(4).map(of_strategy).reduce(best).unwrap(), solved::<Exact>(&problem));
        prop_assert_eq!((&found.least, &found.most), (&expected, &expected));
    }

    #[test]
    fn each_strategy_gets_the_value_against_the_best_answer_and_bounds_enclose_it(problem in games(3..40)) {
        let ((game, aims, forever), exact, bounds) = (&problem, solved::<Exact>(&problem), solved::<Bounds>(&problem));
        let Strategies { moves, choices } = &exact.strategies;
        let first = arena_of(game, |state, number, _| moves[state] as usize == number).0;
        let second = arena_of(game, |_, number, choice| choices[number] as usize == choice).0;
        prop_assert_eq!(&answer(first, aims[1], *forever), &exact.least);
        prop_assert_eq!(&answer(second, aims[0], *forever), &exact.least);
        for ((least, most), value) in bounds.least.iter().zip(&bounds.most).zip(&exact.least) {
            let both = Bounds::new(least.lower, most.upper);
            prop_assert!(both.is_within(1e-6) && Real::from(both).compare(Comparison::Equal, &value.to_real()) != Truth::False);
        }
    }
}
