//! Tells a play of the game move by move, each in a sentence.

use probity_engine::game::{Claim, Move, Play, Player, Seen, SeenMove, Stage, Wager};
use probity_model::{Path, Payoff, Rational, Real, Steps};
use probity_semantics::Constants;

use super::page::{Link, Page, Scribe, short};
use crate::report::expression::{expression, measure};

/// Who is spoken of.
struct Voice {
    user: Option<Player>,
}

impl Voice {
    /// `You claim` or `Probity claims`. With no user, the players go by their roles.
    fn says(&self, player: Player, verb: &str) -> String {
        match (self.user, player) {
            (Some(user), _) if user == player => format!("You {verb}"),
            (Some(_), _) => format!("Probity {verb}s"),
            (None, Player::Verifier) => format!("The verifier {verb}s"),
            (None, Player::Refuter) => format!("The refuter {verb}s"),
        }
    }
}

impl Scribe<'_> {
    /// `picks` are those that have led to this play.
    pub fn play(mut self, property: &str, constants: &Constants, play: &Play, picks: &[usize]) -> Page {
        let voice = Voice { user: Some(play.user) };
        self.title("Play", format!("A game on {property}"), constants);
        let (verdict, side) =
            if play.user == Player::Refuter { ("holds", "refute") } else { ("is violated", "defend") };
        self.paragraph(&format!(
            "Probity says that this property {verdict}, and you try to {side} it. Whoever is right can always win. In a play that never ends, \
             a claim that something will happen loses, and a claim that something will go on wins."
        ));
        self.heading("The play so far");
        let start = play.rounds.first().map_or(&play.last, |round| &round.position);
        self.state_line(0, &start.state, &[], &[]);
        self.line(format!("{} {}.", voice.says(Player::Verifier, "claim"), self.claim(&start.position.claim)));
        let mut steps = 0;
        for (place, round) in play.rounds.iter().enumerate() {
            let after = play.rounds.get(place + 1).map_or(&play.last, |round| &round.position);
            if let Some(sentence) = self.sentence(&voice, &round.position, round.mover, &round.made) {
                self.line(sentence);
            }
            if let (Move::Successor(_), [(state, via)]) = (&round.made.made, &round.made.successors[..]) {
                steps += 1;
                self.step(steps, &round.position.state, state, via);
                self.line(format!(
                    "Here, {} {}.",
                    voice.says(after.position.claimant, "claim").replace("You", "you"),
                    self.claim(&after.position.claim)
                ));
            }
        }
        if play.options.is_empty() {
            let is_true = play.last.position.claimant != play.user;
            self.heading("Probity wins");
            self.line(match &play.last.position.claim {
                Claim::Wager(_) => format!("{} probability meets that bound.", if is_true { "Every" } else { "No" }),
                claim => format!("In this state, {} is {is_true}.", self.claim(claim)),
            });
            return self.page;
        }
        self.heading("Your move");
        if play.is_circling {
            self.line("The play has been here before. You may go on, but if it never ends you lose.".to_owned());
        }
        for (place, option) in play.options.iter().enumerate() {
            let sentence = self.sentence(&voice, &play.last, Some(play.user), option).unwrap_or_default();
            let link = (format!("Play {}", place + 1), Link::Play([picks, &[place]].concat()));
            self.line(format!("  > {}. {sentence}", place + 1)).links.push(link);
        }
        self.page
    }

    /// Who wins, and the first move that is anyone's to make.
    pub fn opening(&self, play: &Play) -> String {
        let winner = if play.user == Player::Refuter { "verifier" } else { "refuter" };
        let first = match play.rounds.iter().find(|round| round.mover.is_some()) {
            Some(round) => {
                self.sentence(&Voice { user: None }, &round.position, round.mover, &round.made).unwrap_or_default()
            }
            None if play.options.is_empty() => "There is none to make.".to_owned(),
            None => format!(
                "It is the loser's, and any loses. For one: {}",
                self.sentence(&Voice { user: None }, &play.last, Some(play.user), &play.options[0]).unwrap_or_default()
            ),
        };
        format!("The {winner} wins the game. The first move: {first}")
    }

    fn claim(&self, claim: &Claim) -> String {
        let wager = match claim {
            Claim::Holds(formula) => return expression(self.program, formula),
            Claim::Wager(wager) => wager,
        };
        let mut rest = wager.measure().clone();
        match &mut rest.payoff {
            Payoff::Probability(Path::Next(operand)) if wager.step > 0 => return expression(self.program, operand),
            Payoff::Probability(Path::Until { steps, .. }) => {
                *steps = Steps { from: steps.from.saturating_sub(wager.step), to: steps.to.map(|to| to - wager.step) }
            }
            _ => {}
        }
        measure(self.program, &rest, &bound(wager, &wager.bound))
    }

    /// `None` for a step of the rules that needs no word.
    fn sentence(&self, voice: &Voice, seen: &Seen, mover: Option<Player>, made: &SeenMove) -> Option<String> {
        let (claimant, claim) = (seen.position.claimant, &seen.position.claim);
        let says = |verb: &str| voice.says(mover.unwrap_or(claimant), verb);
        let state = |place: usize| format!("({})", self.program.describe(&made.successors[place].0));
        let formula = |formula| expression(self.program, formula);
        let wager = if let Claim::Wager(wager) = claim { Some(wager) } else { None };
        Some(match (&made.made, claim.stage()) {
            (Move::Swap(inner), _) => {
                format!("A negation swaps the sides. {} {}.", voice.says(claimant.other(), "claim"), formula(inner))
            }
            (Move::Wager(wager, true), _) => {
                format!(
                    "An upper bound denies a lower one, so the sides swap. {} {}.",
                    voice.says(claimant.other(), "claim"),
                    self.claim(&Claim::Wager(wager.clone()))
                )
            }
            (Move::Narrow(part), _) if mover.is_none() => {
                format!("No step is left, so it comes down to {} in this state.", formula(part))
            }
            (_, _) if mover.is_none() => return None,
            (Move::Narrow(part), _) if mover == Some(claimant) => {
                format!("{} all on {} in this state.", says("stake"), formula(part))
            }
            (Move::Narrow(part), _) => format!("{} that {} holds in this state.", says("doubt"), formula(part)),
            (Move::Margin(parts), _) => {
                let (wager, margin) = (wager?, Rational::ONE / parts);
                let moved = if wager.is_strict { &wager.bound + margin } else { &wager.bound - margin };
                format!(
                    "{} a margin of 1/{parts}, which makes the bound {}.",
                    says("name"),
                    bound(&Wager { is_strict: !wager.is_strict, ..wager.clone() }, &moved)
                )
            }
            (Move::Pass, Some(Stage::Claim)) => {
                format!("{} on, with no claim that the formula is met already.", says("play"))
            }
            (Move::Pass, _) => format!("{} that the formula is not broken yet.", says("accept")),
            (Move::Choice(_), _) => format!(
                "{} the choice {}.",
                says("pick"),
                made.successors.first().map(|(_, via)| self.source(via.action, &via.commands))?
            ),
            (Move::Offer(offer), _) => {
                let shares = offer.iter().enumerate().take(8).map(|(place, (_, part))| {
                    Some(format!(
                        "{} in {}, reached with {}",
                        bound(wager?, part),
                        state(place),
                        short(&made.successors[place].1.probability)
                    ))
                });
                let more = if offer.len() > 8 { format!("; and {} more", offer.len() - 8) } else { String::new() };
                format!(
                    "{} the bound out over the next states: {}{more}.",
                    says("share"),
                    shares.collect::<Option<Vec<_>>>()?.join("; ")
                )
            }
            (Move::Successor(place), Some(Stage::Pick(_, offer))) => {
                format!("{} the share {} in {}.", says("challenge"), bound(wager?, &offer[*place].1), state(0))
            }
            _ => return None,
        })
    }
}

fn bound(wager: &Wager, value: &Rational) -> String {
    let text = short(&Real::Exact(value.clone())).replace("≈ ", "≈");
    format!("{}{text}", if wager.is_strict { ">" } else { ">=" })
}
