//! Whether the terms of a condition hold at one location, given the values at its successors.
//!
//! A single term is a threshold on an average. Several must share the successors out, which `sharing` decides in
//! fractions: once for each end of the bounds, so that a pass knows whether rounding has left a doubt.

use probity_engine::matrix::StateId;
use probity_engine::solve::Number;
use probity_engine::{Failure, Meter};
use probity_model::{Bounds, Comparison, Condition, ConditionId, Fingerprint, Rational, Real, Term, Truth};

use crate::acceptance::Pass;
use crate::sharing::{Shares, Supply, share};

impl<N: Number> Pass<'_, N> {
    /// For each successor, what each of the terms' states is worth there.
    pub fn gains(&self, terms: &[Term], location: StateId, value: impl Fn(ConditionId, StateId) -> N) -> Vec<Vec<N>> {
        let conditions: Vec<_> =
            terms.iter().map(|term| self.rule(term.state, location).map(|rule| rule.condition)).collect();
        let at = |&target: &StateId| conditions.iter().map(|it| it.map_or(N::ZERO, |id| value(id, target))).collect();
        self.chain.matrix().targets(location.index()).iter().map(at).collect()
    }

    /// Whether terms hold at a location, by the values at its successors.
    pub fn decide(&mut self, id: ConditionId, location: StateId, meter: &mut Meter) -> Result<bool, Failure> {
        let Condition::Terms { is_intersecting, terms } = self.automaton.condition(id) else {
            unreachable!("it has terms")
        };
        let matrix = self.chain.matrix();
        let work = |term: &Term| 30 + self.rule(term.state, location).map_or(0, |rule| self.work(rule.condition));
        meter.spend(terms.iter().map(work).sum::<usize>() * matrix.targets(location.index()).len())?;
        let is_hopeless =
            |term: &Term| self.rule(term.state, location).is_none() && (term.is_strict || !term.bound.is_zero());
        if !is_intersecting && terms.iter().any(is_hopeless) {
            return Ok(false);
        }
        let gains = self.gains(terms, location, |id, target| self.value(id, target));
        // Bounds that are no points are known to exclude 0 and 1, which their ends cannot say.
        if let [only] = &terms[..] {
            let weights = N::weights(matrix.shapes(), matrix.shape(location.index()));
            let error = probity_engine::solve::row_error(matrix.shapes(), gains.len());
            let value = N::average(weights.zip(gains.iter().map(|gains| &gains[0])), error);
            if let Some(truth) = meets(&value, only, Bounds::around(&only.bound)) {
                return Ok(truth);
            }
        }
        let is_whole = |gain: &N| *gain == N::ZERO || *gain == N::ONE;
        let key = gains.iter().flatten().all(is_whole).then(|| {
            Fingerprint::of(&(
                id,
                matrix.shape(location.index()),
                Vec::from_iter(gains.iter().flatten().map(|it| *it == N::ONE)),
            ))
        });
        if let Some(&known) = key.and_then(|key| self.answers.get(&key)) {
            return Ok(known);
        }
        let mut holds = |is_generous| {
            Ok::<_, Failure>(self.shares(id, location, &gains, is_generous, meter)?.is_some() != *is_intersecting)
        };
        let truth = holds(self.is_generous)?;
        let is_certain =
            N::IS_EXACT || key.is_some() && matrix.shapes().is_exact() || holds(!self.is_generous)? == truth;
        self.had_doubt |= !is_certain;
        self.answers.extend(key.map(|key| (key, truth)));
        meter.fits(40 * self.answers.len())?;
        Ok(truth)
    }

    /// How to share the successors out: among `disjoint` terms so that all hold, or among `intersecting` ones so that all
    /// their duals do.
    pub fn shares(
        &self,
        id: ConditionId,
        location: StateId,
        gains: &[Vec<N>],
        is_generous: bool,
        meter: &mut Meter,
    ) -> Result<Option<Shares>, Failure> {
        let Condition::Terms { is_intersecting, terms } = self.automaton.condition(id) else {
            unreachable!("it has terms")
        };
        let gain = |gain: &N| match gain.to_real().probability_end(is_generous) {
            value if *is_intersecting => Rational::ONE - value,
            value => value,
        };
        let supply = |((_, mass), gains): ((StateId, &Real), &Vec<N>)| Supply {
            mass: mass.probability_end(is_generous != *is_intersecting),
            is_strict: false,
            gains: gains.iter().map(gain).collect(),
        };
        let supplies: Vec<Supply> = self.chain.matrix().entries(location.index()).zip(gains).map(supply).collect();
        let demands: Vec<Term> =
            terms.iter().map(|term| if *is_intersecting { term.dual() } else { term.clone() }).collect();
        Ok(share(&supplies, &demands, meter)?)
    }
}

/// Whether a value meets a term, if that is certain. `near` encloses the term's bound.
#[inline]
pub(crate) fn meets<N: Number>(value: &N, term: &Term, near: Bounds) -> Option<bool> {
    let comparison = if term.is_strict { Comparison::Greater } else { Comparison::GreaterOrEqual };
    if N::IS_EXACT {
        return Some(value.to_real().compare(comparison, &Real::Exact(term.bound.clone())) == Truth::True);
    }
    let own = value.bounds();
    match () {
        () if own.lower > near.upper || near == Bounds::ZERO && own != Bounds::ZERO => Some(true),
        () if own.upper < near.lower || near == Bounds::ONE && own != Bounds::ONE => Some(false),
        () => (own == near && own.is_point()).then_some(!term.is_strict),
    }
}
