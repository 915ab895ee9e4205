//! The Hintikka game for PCTL (Wagner, chapter 5), on chains and, as his section 7.3 sketches, on MDPs.
//!
//! One player claims that a formula holds in a state, and the other doubts it. `rules` has the moves M1
//! to M10, and `winner` the memoryless, monotone strategy of the player who is right. All is in fractions.

mod rules;
mod winner;

use probity_model::{Expr, Rational};

pub use self::rules::{Claim, Move, Player, Position, Stage, Turn, Wager};
use crate::evidence::{Via, steps_via};
use crate::logic::{Arithmetic, Checker, Solutions};
use crate::matrix::StateId;
use crate::solve::{Exact, Number};
use crate::space::StateSpace;
use crate::{Budget, Failure, Meter};

pub struct Game<'a> {
    space: &'a StateSpace,
    checker: Checker<'a>,
    meter: Meter<'a>,
    /// For each path formula, the approximations of its values that have been needed so far.
    approximations: rustc_hash::FxHashMap<Expr, Vec<Vec<Rational>>>,
}

/// A play between the winning strategy and a user, as far as the user has moved.
#[derive(Clone, Debug, PartialEq)]
pub struct Play {
    pub user: Player,
    pub rounds: Vec<Round>,
    /// The last position, at which the user is to move unless the play is over.
    pub last: Seen,
    /// What the user may do. Empty once the user has lost.
    pub options: Vec<SeenMove>,
    /// Whether the play has been at this claim and state before.
    pub is_circling: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    pub position: Seen,
    /// `None` for a move that the rules make by themselves.
    pub mover: Option<Player>,
    pub made: SeenMove,
}

/// A position, with the values of its state.
#[derive(Clone, Debug, PartialEq)]
pub struct Seen {
    pub position: Position,
    pub state: Vec<i64>,
}

/// A move, with the values of the successors that it names and the way to each.
#[derive(Clone, Debug, PartialEq)]
pub struct SeenMove {
    pub made: Move,
    pub successors: Vec<(Vec<i64>, Via)>,
}

/// The winner's moves between two of the user's are bounded by the formula, but a bound may be huge.
const MOST_UNASKED: usize = 200;

impl<'a> Game<'a> {
    pub fn new(space: &'a StateSpace, solutions: &'a Solutions, budget: &'a Budget) -> Result<Game<'a>, Failure> {
        let checker = Checker::new(space, solutions, Arithmetic::Exact, budget.meter());
        let game = Game { space, checker, meter: budget.meter(), approximations: Default::default() };
        if Exact::can_weigh(space.matrix().shapes()) { Ok(game) } else { Err(Failure::Unrepresentable) }
    }

    /// Where the game starts, and who wins it. Of several initial states, the refuter picks one that fails.
    pub fn start(&mut self, formula: &Expr) -> Result<(Position, Player), Failure> {
        let mut failing = None;
        for state in self.space.initial_states() {
            failing = if failing.is_none() && !self.holds(formula, state)? { Some(state) } else { failing };
        }
        let position = Position {
            state: failing.unwrap_or(StateId(0)),
            claimant: Player::Verifier,
            claim: Claim::Holds(formula.clone()),
        };
        Ok((position, if failing.is_some() { Player::Refuter } else { Player::Verifier }))
    }

    /// Plays from the start. The user is on the losing side, and has picked these of the options offered in turn.
    pub fn play(&mut self, formula: &Expr, picks: &[usize]) -> Result<Play, Failure> {
        let (mut position, winner) = self.start(formula)?;
        let (mut rounds, mut picks, mut unasked) = (Vec::<Round>::new(), picks.iter(), 0);
        let options = loop {
            let (mover, made) = match self.turn(&position)? {
                Turn::Over(_) => break Vec::new(),
                Turn::Rule(made) => (None, made),
                Turn::Of(player) if player == winner => (Some(winner), self.winning_move(&position)?),
                Turn::Of(user) => match self.options(&position)? {
                    mut only if only.len() == 1 && unasked < MOST_UNASKED && !is_circling(&rounds, &position) => {
                        (Some(user), only.remove(0))
                    }
                    mut options => match picks.next().filter(|&&pick| pick < options.len()) {
                        Some(&pick) => {
                            unasked = 0;
                            (Some(user), options.swap_remove(pick))
                        }
                        None => break options,
                    },
                },
            };
            unasked += 1;
            let next = self.apply(&position, &made);
            rounds.push(Round { made: self.see_move(&position, made), position: self.see(position), mover });
            position = next;
        };
        let options = options.into_iter().map(|option| self.see_move(&position, option)).collect();
        Ok(Play {
            user: winner.other(),
            is_circling: is_circling(&rounds, &position),
            rounds,
            last: self.see(position),
            options,
        })
    }

    fn see(&self, position: Position) -> Seen {
        Seen { state: self.space.values(position.state), position }
    }

    fn see_move(&self, position: &Position, made: Move) -> SeenMove {
        let (choice, targets): (usize, Vec<StateId>) = match (&made, position.claim.stage()) {
            (Move::Choice(choice), _) => {
                (*choice, self.successors(*choice).into_iter().map(|(target, _)| target).collect())
            }
            (Move::Offer(offer), Some(Stage::Offer(choice))) => {
                (*choice, offer.iter().map(|(target, _)| *target).collect())
            }
            (Move::Successor(place), Some(Stage::Pick(choice, offer))) => (*choice, vec![offer[*place].0]),
            _ => (0, Vec::new()),
        };
        SeenMove { successors: steps_via(self.space, position.state, choice, &targets), made }
    }
}

fn is_circling(rounds: &[Round], position: &Position) -> bool {
    let Claim::Wager(now) = &position.claim else { return false };
    let is_alike = |earlier: &Position| {
        let is_same = |then: &Wager| {
            (&then.query, then.step, std::mem::discriminant(&then.stage))
                == (&now.query, now.step, std::mem::discriminant(&now.stage))
        };
        earlier.state == position.state && matches!(&earlier.claim, Claim::Wager(then) if is_same(then))
    };
    rounds.iter().any(|round| is_alike(&round.position.position))
}
