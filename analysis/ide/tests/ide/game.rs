//! The winner that the verdict names beats random and greedy opponents, with legal and monotone moves.

use probity_engine::Budget;
use probity_engine::game::{Claim, Game, Move, Player, Position, Stage, Turn, Wager};
use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::space::{Scope, StateSpace};
use probity_model::{Job, Rational, Truth, Type};
use proptest::prelude::*;

use crate::evidence::listed_jobs;
use crate::random;
use crate::soundness::job;

/// `seed` drives a random opponent. With none, the opponent makes the moves that would be best if it were right.
fn play(game: &mut Game, mut position: Position, winner: Player, mut seed: Option<u64>) {
    let mut seen: Vec<(Position, Wager)> = Vec::new();
    loop {
        if let Claim::Wager(wager @ Wager { stage: Stage::Claim, .. }) = &position.claim {
            // The winner must end a play that it would otherwise lose, so there the bound moves its way on every return.
            let is_claimant = position.claimant == winner;
            let is_same = |(then, old): &&(Position, Wager)| {
                then.state == position.state && Wager { bound: wager.bound.clone(), ..old.clone() } == *wager
            };
            if let Some((_, before)) = seen.iter().rfind(is_same) {
                let must_end = is_claimant != wager.is_weak();
                assert!(
                    if wager.bound == before.bound { !must_end } else { (wager.bound < before.bound) == is_claimant },
                    "not cyclically monotone"
                );
                if !must_end && seen.len() > 40 {
                    return;
                }
            }
            seen.push((position.clone(), wager.clone()));
        }
        let made = match game.turn(&position).unwrap() {
            Turn::Over(player) => return assert_eq!(player, winner),
            Turn::Rule(made) => made,
            Turn::Of(player) if player == winner || seed.is_none() => game.winning_move(&position).unwrap(),
            Turn::Of(_) => {
                seed = seed.map(|seed| seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
                let (mut options, dice) = (game.options(&position).unwrap(), (seed.unwrap() >> 33) as usize);
                // Mostly playing on, or nearly every play would end at once.
                options.swap_remove(if options[0] == Move::Pass && dice % 8 > 0 { 0 } else { dice / 8 % options.len() })
            }
        };
        match (&made, &position.claim) {
            (Move::Offer(offer), Claim::Wager(wager @ Wager { stage: Stage::Offer(choice), .. })) => {
                assert!(game.is_fair(wager, *choice, offer));
                if position.claimant == winner && !wager.bound.is_zero() {
                    let lower = Position {
                        claim: Claim::Wager(Wager { bound: &wager.bound / Rational::from(2), ..wager.clone() }),
                        ..position.clone()
                    };
                    let Move::Offer(less) = game.winning_move(&lower).unwrap() else { panic!() };
                    assert!(
                        less.iter().all(|(state, less)| offer.iter().any(|(same, more)| same == state && less < more)),
                        "not locally monotone"
                    );
                }
            }
            (Move::Margin(parts), _) => assert!(parts.is_int() && *parts > Rational::ZERO),
            _ => {}
        }
        position = game.apply(&position, &made);
        assert!(
            !matches!(&position.claim, Claim::Wager(wager) if wager.bound < Rational::ZERO || wager.bound > Rational::ONE)
        );
    }
}

fn check(job: &Job, space: &StateSpace) {
    let (budget, solutions) = (Budget::default(), Solutions::default());
    let verdict =
        Checker::new(space, &solutions, Arithmetic::Exact, budget.meter()).answer(&job.property).unwrap().truth;
    let mut game = Game::new(space, &solutions, &budget).unwrap();
    let (start, winner) = game.start(&job.property).unwrap();
    assert_eq!(winner == Player::Verifier, verdict == Some(Truth::True));
    [None, Some(1), Some(2), Some(3), Some(4)]
        .into_iter()
        .for_each(|seed| play(&mut game, start.clone(), winner, seed));
}

proptest! {
    #![proptest_config(random::config(400))]

    /// With no probability of 1e-7, which would take millions of rounds to collect.
    #[test]
    fn the_winner_beats_every_opponent(
        model in random::model(true),
        parts in prop::collection::vec(random::threshold(random::state_formula()), 2),
        form in prop::sample::select(vec!["#1", "#1", "!#1", "#1 & #2", "#1 | #2", "#1 => #2"]),
    ) {
        let job = job(&model.replace("1e-7", "0.25"), &form.replace("#1", &parts[0]).replace("#2", &parts[1]));
        check(&job, &StateSpace::build(job.program.clone(), &Scope::everything(), &Budget::default()).unwrap());
    }
}

#[test]
fn the_same_holds_of_written_models() {
    let jobs =
        listed_jobs().into_iter().filter(|(_, job, _)| job.property.ty() == Type::Bool && job.property.has_query());
    let played = jobs.map(|(name, job, space)| (println!("{name}"), check(&job, &space))).count();
    println!("{played} were played");
    assert!(played >= 5);
}
