//! Positions and moves.
//!
//! A threshold from above is the negation of one from below, and `G`, `W` and `R` are weak untils. In
//! place of the thesis's sub-distribution d, a claimant offers some successors, each with the bound
//! d(t) / P(s, t) that it will claim there. What is no connective or probability is settled at once, like a label.

use probity_model::{
    Comparison, Direction, EvalError, Expr, ExprKind, Measure, Operator, Path, Payoff, Rational, Site,
};

use super::Game;
use crate::matrix::StateId;
use crate::{Failure, Fault};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Player {
    Verifier,
    Refuter,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Position {
    pub state: StateId,
    pub claimant: Player,
    pub claim: Claim,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Claim {
    Holds(Expr),
    Wager(Wager),
}

/// The claim that a path formula's probability is above a bound, or at least that.
#[derive(Clone, Debug, PartialEq)]
pub struct Wager {
    /// The measure, as an expression.
    pub query: Expr,
    /// The steps taken, as far as the formula counts them.
    pub step: u64,
    pub is_strict: bool,
    pub bound: Rational,
    pub stage: Stage,
}

/// How far a round of M9 has come. A choice is named by its place in the matrix.
#[derive(Clone, Debug, PartialEq)]
pub enum Stage {
    /// The claimant may claim the right side.
    Claim,
    /// The other player may challenge the left side.
    Challenge,
    /// A choice is picked: by the claimant for a maximum, and else by the other.
    Choose,
    Offer(usize),
    Pick(usize, Vec<(StateId, Rational)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Move {
    /// M4: the other player claims this.
    Swap(Expr),
    /// M5, and the ends of M9 and M10: the claim becomes this.
    Narrow(Expr),
    /// A threshold is taken up as a wager, by the other player if it is one from above.
    Wager(Wager, bool),
    /// M7 and M8: the bound moves by one over this.
    Margin(Rational),
    Pass,
    Choice(usize),
    /// M6 and M9.
    Offer(Vec<(StateId, Rational)>),
    /// The place in the offer.
    Successor(usize),
}

pub enum Turn {
    Over(Player),
    Rule(Move),
    Of(Player),
}

/// An until at one step: what ends it well, and what it needs to go on.
pub(super) struct Sides {
    pub right: Expr,
    pub left: Expr,
    pub is_weak: bool,
    /// Whether steps are no longer counted, so that a play may go on forever.
    pub is_endless: bool,
    /// At the last step: what must hold now.
    pub last: Option<Expr>,
}

impl Player {
    pub fn other(self) -> Player {
        if self == Player::Verifier { Player::Refuter } else { Player::Verifier }
    }
}

impl Claim {
    pub fn stage(&self) -> Option<&Stage> {
        if let Claim::Wager(wager) = self { Some(&wager.stage) } else { None }
    }
}

impl Wager {
    pub fn measure(&self) -> &Measure {
        self.query.as_measure().expect("a wager is made on a measure")
    }

    /// Whether a play that stays with this wager forever is won by its claimant (Definition 60).
    pub fn is_weak(&self) -> bool {
        self.sides().is_weak
    }

    pub(super) fn sides(&self) -> Sides {
        let (yes, no) = (Expr::literal(true), Expr::literal(false));
        let (left, right, steps, is_weak) = match &self.measure().payoff {
            Payoff::Probability(Path::Until { left, right, steps, negated }) => (left, right, steps, *negated),
            _ => {
                let last = self.measure().operands().first().filter(|_| self.step > 0).map(|&operand| operand.clone());
                return Sides { right: no, left: yes, is_weak: false, is_endless: false, last };
            }
        };
        let (is_open, is_last) = (self.step >= steps.from, steps.to == Some(self.step));
        let (right, left, last) = match (is_weak, is_open) {
            (false, _) => (if is_open { right.clone() } else { no }, left.clone(), right.clone()),
            (true, true) => (Expr::all([left.negation(), right.negation()]), right.negation(), right.negation()),
            (true, false) => (left.negation(), yes, no),
        };
        Sides { right, left, is_weak, is_endless: is_open && steps.to.is_none(), last: is_last.then_some(last) }
    }

    pub(super) fn is_met_by(&self, probability: &Rational) -> bool {
        if self.is_strict { *probability > self.bound } else { *probability >= self.bound }
    }

    /// Whether M7 or M8 is due.
    pub(super) fn needs_margin(&self) -> bool {
        self.stage == Stage::Claim && self.sides().is_endless && self.is_strict == self.is_weak()
    }
}

/// A connective's operands, and whether one is enough.
pub(super) fn alternatives(formula: &Expr) -> Option<(Vec<Expr>, bool)> {
    match formula.kind() {
        _ if !formula.has_query() => None,
        ExprKind::Apply(operator @ (Operator::And | Operator::Or), operands) => {
            Some((operands.clone(), *operator == Operator::Or))
        }
        ExprKind::Apply(Operator::Implies, operands) => Some((vec![operands[0].negation(), operands[1].clone()], true)),
        _ => None,
    }
}

fn wager_on(formula: &Expr) -> Option<Move> {
    let threshold = formula.as_threshold().filter(|it| matches!(it.measure.payoff, Payoff::Probability(_)))?;
    let is_from_above = matches!(threshold.comparison, Comparison::Less | Comparison::LessOrEqual);
    let comparison = Some(if is_from_above { threshold.comparison.negated() } else { threshold.comparison })
        .filter(|it| it.is_lower_bound())?;
    let (query, bound) = (threshold.query.clone(), threshold.bound.exact()?.clone());
    Some(Move::Wager(
        Wager { query, step: 0, is_strict: comparison == Comparison::Greater, bound, stage: Stage::Claim },
        is_from_above,
    ))
}

impl Game<'_> {
    pub(super) fn holds(&mut self, formula: &Expr, state: StateId) -> Result<bool, Failure> {
        let truth = self.checker.value(formula, state)?.to_stored();
        Ok(truth.ok_or(Fault::new(Site::Property, EvalError::Undecided))? != 0)
    }

    /// A choice's distinct targets, with their probabilities.
    pub fn successors(&self, choice: usize) -> Vec<(StateId, Rational)> {
        let mut successors = std::collections::BTreeMap::<StateId, Rational>::new();
        for (target, probability) in self.space.matrix().entries(choice) {
            *successors.entry(target).or_default() += probability.exact().cloned().unwrap_or_default();
        }
        successors.into_iter().collect()
    }

    pub fn turn(&mut self, position: &Position) -> Result<Turn, Failure> {
        let (claimant, doubter) = (position.claimant, position.claimant.other());
        let wager = match &position.claim {
            Claim::Wager(wager) => wager,
            Claim::Holds(formula) => {
                return Ok(match (formula.kind(), alternatives(formula), wager_on(formula)) {
                    (ExprKind::Apply(Operator::Not, operands), ..) if formula.has_query() => {
                        Turn::Rule(Move::Swap(operands[0].clone()))
                    }
                    (_, Some((_, is_any)), _) => Turn::Of(if is_any { claimant } else { doubter }),
                    (.., Some(wager)) => Turn::Rule(wager),
                    _ => Turn::Over(if self.holds(formula, position.state)? { claimant } else { doubter }),
                });
            }
        };
        let (sides, choices) = (wager.sides(), self.space.matrix().choices(position.state));
        Ok(match &wager.stage {
            Stage::Claim if !wager.is_met_by(&Rational::ONE) => Turn::Over(doubter),
            Stage::Claim if wager.is_met_by(&Rational::ZERO) => Turn::Over(claimant),
            Stage::Claim if wager.needs_margin() => Turn::Of(if sides.is_weak { claimant } else { doubter }),
            Stage::Claim => match sides.last {
                Some(last) => Turn::Rule(Move::Narrow(last)),
                None if sides.right.as_truth() == Some(false.into()) => Turn::Rule(Move::Pass),
                None => Turn::Of(claimant),
            },
            Stage::Challenge if sides.left.as_truth() == Some(true.into()) => Turn::Rule(Move::Pass),
            Stage::Choose if choices.len() == 1 => Turn::Rule(Move::Choice(choices.start)),
            Stage::Choose if wager.measure().direction == Direction::Max => Turn::Of(claimant),
            Stage::Offer(_) => Turn::Of(claimant),
            Stage::Challenge | Stage::Choose | Stage::Pick(..) => Turn::Of(doubter),
        })
    }

    pub fn apply(&self, position: &Position, made: &Move) -> Position {
        let Position { mut state, mut claimant, claim } = position.clone();
        let claim = match (made.clone(), claim) {
            (Move::Narrow(formula), _) => Claim::Holds(formula),
            (Move::Swap(formula), _) => {
                claimant = claimant.other();
                Claim::Holds(formula)
            }
            (Move::Wager(wager, is_from_above), _) => {
                claimant = if is_from_above { claimant.other() } else { claimant };
                Claim::Wager(wager)
            }
            (Move::Margin(parts), Claim::Wager(wager)) => {
                let margin = Rational::from(if wager.is_strict { 1 } else { -1 }) / parts;
                Claim::Wager(Wager { bound: &wager.bound + margin, is_strict: !wager.is_strict, ..wager })
            }
            (made, Claim::Wager(mut wager)) => {
                wager.stage = match (made, &wager.stage) {
                    (Move::Choice(choice), _) => Stage::Offer(choice),
                    (Move::Offer(offer), Stage::Offer(choice)) => Stage::Pick(*choice, offer),
                    (Move::Successor(place), Stage::Pick(_, offer)) => {
                        wager.step += u64::from(!wager.sides().is_endless);
                        (state, wager.bound) = offer[place].clone();
                        Stage::Claim
                    }
                    (_, Stage::Claim) => Stage::Challenge,
                    _ => Stage::Choose,
                };
                Claim::Wager(wager)
            }
            (_, claim) => claim,
        };
        Position { state, claimant, claim }
    }

    /// Whether an offer keeps the wager's promise.
    pub fn is_fair(&self, wager: &Wager, choice: usize, offer: &[(StateId, Rational)]) -> bool {
        let successors = self.successors(choice);
        let weighed =
            offer.iter().map(|(target, bound)| Some(&successors.iter().find(|it| it.0 == *target)?.1 * bound));
        let is_distinct = offer.windows(2).all(|pair| pair[0].0 < pair[1].0);
        let is_in_range = offer.iter().all(|(_, bound)| (Rational::ZERO..=Rational::ONE).contains(bound));
        let total = weighed.into_iter().try_fold(Rational::ZERO, |sum, term| Some(sum + term?));
        !offer.is_empty() && is_distinct && is_in_range && total.is_some_and(|total| total >= wager.bound)
    }

    /// The moves that a user is shown. Where the rules allow infinitely many, these are some telling ones.
    pub fn options(&mut self, position: &Position) -> Result<Vec<Move>, Failure> {
        let wager = match &position.claim {
            Claim::Holds(formula) => {
                return Ok(alternatives(formula).into_iter().flat_map(|(parts, _)| parts).map(Move::Narrow).collect());
            }
            Claim::Wager(wager) => wager,
        };
        Ok(match &wager.stage {
            Stage::Claim if wager.needs_margin() => {
                let room = if wager.is_strict { Rational::ONE - &wager.bound } else { wager.bound.clone() };
                let least = Rational::from((Rational::ONE / room).ceil());
                [2, 10, 1000].map(|factor| Move::Margin(&least * Rational::from(factor))).to_vec()
            }
            Stage::Claim => vec![Move::Pass, Move::Narrow(wager.sides().right)],
            Stage::Challenge => vec![Move::Pass, Move::Narrow(wager.sides().left)],
            Stage::Choose => self.space.matrix().choices(position.state).map(Move::Choice).collect(),
            Stage::Pick(_, offer) => (0..offer.len()).map(Move::Successor).collect(),
            Stage::Offer(choice) => self.offers(wager, *choice)?.into_iter().map(Move::Offer).collect(),
        })
    }

    /// The shortfall spread evenly over the true values, the same bound everywhere, and all on one successor.
    fn offers(&mut self, wager: &Wager, choice: usize) -> Result<Vec<Vec<(StateId, Rational)>>, Failure> {
        let successors = self.successors(choice);
        let values = self.values_after(wager, &successors)?;
        let worth = super::winner::weighed(&successors, &values);
        let stretch =
            if worth < wager.bound { (&wager.bound - &worth) / (Rational::ONE - worth) } else { Rational::ZERO };
        let honest = values.iter().map(|value| value + (Rational::ONE - value) * &stretch).collect();
        let leaning = successors.iter().take(4).map(|(favourite, odds)| {
            let own = (&wager.bound / odds).min(Rational::ONE);
            let rest =
                if odds.is_one() { Rational::ZERO } else { (&wager.bound - odds * &own) / (Rational::ONE - odds) };
            successors.iter().map(|(target, _)| if target == favourite { own.clone() } else { rest.clone() }).collect()
        });
        let mut offers = Vec::new();
        for bounds in [honest, vec![wager.bound.clone(); successors.len()]].into_iter().chain(leaning) {
            let all = successors.iter().map(|(target, _)| *target).zip::<Vec<Rational>>(bounds);
            let offer: Vec<_> = all.filter(|(_, bound)| !bound.is_zero() || wager.bound.is_zero()).collect();
            if !offers.contains(&offer) {
                offers.push(offer);
            }
        }
        offers.extend(
            successors
                .iter()
                .take(4)
                .filter(|_| wager.bound.is_zero() && successors.len() > 1)
                .map(|(only, _)| vec![(*only, Rational::ZERO)]),
        );
        Ok(offers)
    }
}
