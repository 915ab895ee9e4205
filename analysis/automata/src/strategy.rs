//! The winner's strategy in the acceptance game, as far as the other player can lead the play.
//!
//! The acceptor picks in disjunctions and shares the mass under `disjoint`. The refuter picks in conjunctions and shares
//! it under `intersecting`. Whoever would lose by going on forever picks only what was settled earlier.

use probity_engine::matrix::StateId;
use probity_engine::solve::Number;
use probity_engine::{Failure, Meter, moves};
use probity_model::{Condition, ConditionId, Direction, FxIndexSet, PlaceId, Rational, Real, Site, Term};

use crate::Location;
use crate::acceptance::Pass;

#[derive(Clone, Debug, PartialEq)]
pub struct Strategy {
    pub is_accepted: bool,
    pub initial: ConditionId,
    /// Where the play begins, and the claims that the initial condition comes to there.
    pub openings: Vec<(Location, Vec<usize>)>,
    /// The nearest first. One whose number is past the end has been left out.
    pub claims: Vec<Claim>,
    pub is_whole: bool,
}

/// A state or some terms at a location, with the value that the winner can force.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub location: Location,
    pub subject: ConditionId,
    pub value: Real,
    /// Whether the branches' masses are the winner's way of sharing the successors out among several terms.
    pub is_shared: bool,
    pub branches: Vec<Branch>,
}

/// What a state's rule comes to at one successor.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// The place among the claim's terms, and that term's state.
    pub term: usize,
    pub state: PlaceId,
    /// The rule's site and condition. With none, the condition is false.
    pub rule: Option<(Site, ConditionId)>,
    pub mass: Real,
    pub target: Location,
    pub value: Real,
    /// What is left of the condition after the winner's choices, each with its claim unless it is a constant. Empty
    /// where this successor is of no use to the winner.
    pub picks: Vec<(ConditionId, Option<usize>)>,
}

const MOST_CLAIMS: usize = 200;
const MOST_OPENINGS: usize = 10;

struct Reader<'p, 'a, N> {
    pass: &'p Pass<'a, N>,
    is_accepted: bool,
    claims: FxIndexSet<(ConditionId, StateId)>,
}

impl Strategy {
    /// `rejected` is an initial location that is not accepted.
    pub(crate) fn of<N: Number>(
        pass: &mut Pass<N>,
        initial: ConditionId,
        rejected: Option<StateId>,
        meter: &mut Meter,
    ) -> Result<Strategy, Failure> {
        let mut reader = Reader { pass, is_accepted: rejected.is_none(), claims: FxIndexSet::default() };
        let starts = rejected.map_or_else(|| pass.chain.initial(), |location| vec![location]);
        let opening = |&location: &StateId| {
            (
                pass.chain.describe(location),
                reader.picks(initial, location, None).into_iter().filter_map(|it| it.1).collect(),
            )
        };
        let (openings, mut claims) = (starts.iter().take(MOST_OPENINGS).map(opening).collect(), Vec::new());
        while let Some(&(subject, location)) =
            reader.claims.get_index(claims.len()).filter(|_| claims.len() < MOST_CLAIMS)
        {
            claims.push(reader.claim(subject, location, meter)?);
        }
        let is_whole = claims.len() == reader.claims.len() && starts.len() <= MOST_OPENINGS;
        Ok(Strategy { is_accepted: rejected.is_none(), initial, openings, claims, is_whole })
    }
}

impl<N: Number> Reader<'_, '_, N> {
    fn time(&self, terms: ConditionId, location: StateId) -> Option<usize> {
        self.pass.record.as_ref()?.times.get(&(terms, location)).copied()
    }

    /// A condition's value just before a time.
    fn value(&self, id: ConditionId, location: StateId, now: Option<usize>) -> N {
        let is_later = |terms| now.is_some() && self.time(terms, location) >= now;
        self.pass.value_by(id, location, &|terms| self.pass.holds(terms, location) != is_later(terms))
    }

    fn picks(&mut self, id: ConditionId, location: StateId, now: Option<usize>) -> Vec<(ConditionId, Option<usize>)> {
        let direction = if self.is_accepted { Direction::Max } else { Direction::Min };
        let (mut picks, mut open, mut seen) = (Vec::new(), vec![id], FxIndexSet::default());
        while let Some(id) = open.pop() {
            match (self.pass.automaton.condition(id), self.is_accepted) {
                _ if !seen.insert(id) => {}
                (Condition::Any(parts), true) | (Condition::All(parts), false) => {
                    // A component above may have recorded a pick that pays no heed to time.
                    let record = self.pass.record.as_ref().filter(|_| now.is_none());
                    let recorded = record.and_then(|record| record.picks.get(&(id, location)));
                    let worths = parts.iter().map(|&part| (self.value(part, location, now), part));
                    let best = || {
                        worths.reduce(|best, it| if it.0.beats(&best.0, direction) { it } else { best }).map(|it| it.1)
                    };
                    open.extend(recorded.copied().or_else(best));
                }
                (Condition::Any(parts) | Condition::All(parts), _) => open.extend(parts.iter().rev()),
                (Condition::Constant(_), _) => picks.push((id, None)),
                _ => picks.push((id, Some(self.claims.insert_full((id, location)).0))),
            }
        }
        picks
    }

    fn claim(&mut self, subject: ConditionId, location: StateId, meter: &mut Meter) -> Result<Claim, Failure> {
        let (pass, now) = (self.pass, self.time(subject, location));
        let whole = |state| vec![Term { state, is_strict: false, bound: Rational::ONE }];
        let (terms, is_shared) = match pass.automaton.condition(subject) {
            Condition::Terms { is_intersecting, terms } => {
                (terms.clone(), terms.len() > 1 && *is_intersecting != self.is_accepted)
            }
            other => (other.states().flat_map(whole).collect(), false),
        };
        let gains = pass.gains(&terms, location, |id, target| self.value(id, target, now));
        let shares = if is_shared { pass.shares(subject, location, &gains, pass.is_generous, meter)? } else { None };
        let (mut branches, lost) = (Vec::new(), if self.is_accepted { N::ZERO } else { N::ONE });
        for (place, term) in terms.iter().enumerate() {
            let rule = pass.rule(term.state, location).map(|rule| (rule.site, rule.condition));
            for (entry, (target, mass)) in pass.chain.matrix().entries(location.index()).enumerate() {
                meter.spend(5000)?;
                let share = shares.as_ref().map_or(Rational::ONE, |shares| shares[entry][place].clone());
                if share.is_zero() {
                    continue;
                }
                let (mass, value) = (moves::both(mass, &Real::Exact(share)), &gains[entry][place]);
                let picks =
                    rule.filter(|_| *value != lost).map(|(_, id)| self.picks(id, target, now)).unwrap_or_default();
                let (target, value) = (pass.chain.describe(target), value.to_real());
                branches.push(Branch { term: place, state: term.state, rule, mass, target, value, picks });
            }
        }
        let value = pass.value(subject, location).to_real();
        Ok(Claim { location: pass.chain.describe(location), subject, value, is_shared: shares.is_some(), branches })
    }
}
