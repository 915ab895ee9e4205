//! What a program can do in one state, in exact arithmetic and with no regard for speed.
//!
//! This is the reference semantics. Exploration must agree with it, move for move and in the same
//! order, and turns to it for the cause when a state is at fault.

use std::cmp::Ordering;

use probity_model::{
    ActionId, Branch, CommandId, Comparison, EvalError, Expr, Program, ProgramKind, Rational, Real, RewardItem,
    Rewards, Site, Synchronisation, Truth, Valuation,
};

use crate::{Cause, Fault, Meter, Stop};

/// One command, or several that synchronise.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    pub action: Option<ActionId>,
    pub commands: Vec<CommandId>,
    pub outcomes: Vec<Outcome>,
}

/// One branch of each of a move's commands. Its probability, or rate, is positive or an interval.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub probability: Real,
    pub branches: Vec<u32>,
    pub state: Vec<i64>,
}

/// A command's branches of positive probability, with probabilities that sum to one. Or those of positive rate.
pub struct Distribution {
    pub branches: Vec<u32>,
    pub probabilities: Vec<Real>,
    /// Where they are only the low ends of intervals, the high ends.
    pub most: Option<Vec<Real>>,
    /// The sum as written, where it was only near one.
    pub inexact_sum: Option<Real>,
}

/// The enabled moves. None means a deadlock.
pub fn moves(program: &Program, state: &[i64]) -> Result<Vec<Move>, Fault> {
    let mut moves = Vec::new();
    for synchronisation in &program.synchronisations {
        let Some(parties) = enabled_parties(program, synchronisation, state)? else { continue };
        let idle = Outcome { probability: Real::ONE, branches: Vec::new(), state: state.to_vec() };
        let mut partial = vec![Move { action: synchronisation.action, commands: Vec::new(), outcomes: vec![idle] }];
        for party in parties {
            let alone =
                party.iter().map(|&id| Ok((id, outcomes(program, id, state)?))).collect::<Result<Vec<_>, Fault>>()?;
            partial = partial
                .iter()
                .flat_map(|so_far| alone.iter().map(|(id, own)| so_far.joined(*id, own, state)))
                .collect();
        }
        moves.append(&mut partial);
    }
    Ok(moves)
}

/// Like [`moves`], unless there would be too many outcomes for the budget. They multiply where commands synchronise.
pub fn affordable(program: &Program, state: &[i64], meter: &mut Meter) -> Result<Result<Vec<Move>, Fault>, Stop> {
    /// More could not be built between two looks at the clock.
    const MOST_OUTCOMES: usize = 1 << 18;
    let count = |parties: &[Vec<CommandId>]| {
        let branches =
            |party: &Vec<CommandId>| party.iter().map(|id| program.commands[id.index()].branches.len()).sum();
        parties.iter().map(branches).fold(1, usize::saturating_mul)
    };
    for synchronisation in &program.synchronisations {
        let enabled = || enabled_parties(program, synchronisation, state).ok().flatten().map_or(0, |it| count(&it));
        let outcomes = Some(count(&synchronisation.parties)).filter(|&most| most <= 1000).unwrap_or_else(enabled);
        meter.fits(outcomes.min(MOST_OUTCOMES) * (400 + 24 * state.len()))?;
        if outcomes > MOST_OUTCOMES {
            return Err(Stop::Size);
        }
        meter.spend(100 * outcomes)?;
    }
    meter.spend(2000 + 100 * program.commands.len())?;
    Ok(moves(program, state))
}

/// The commands of each of [`moves`], with no update evaluated.
pub fn combinations(program: &Program, state: &[i64]) -> Result<Vec<Vec<CommandId>>, Fault> {
    let mut all = Vec::new();
    for synchronisation in &program.synchronisations {
        all.extend(enabled_parties(program, synchronisation, state)?.iter().flat_map(|parties| one_of_each(parties)));
    }
    Ok(all)
}

/// The ways to take a command from each party, the last party's changing fastest.
pub fn one_of_each(parties: &[Vec<CommandId>]) -> Vec<Vec<CommandId>> {
    parties.iter().fold(vec![Vec::new()], |so_far, party| {
        so_far.iter().flat_map(|first| party.iter().map(move |&next| [first, &[next][..]].concat())).collect()
    })
}

/// What an item of one of `structures` is worth in a state.
pub fn earned<'a>(
    structures: impl Iterator<Item = &'a Rewards>,
    item: &RewardItem,
    state: &[i64],
) -> Result<Real, Fault> {
    let applies = stored(&item.guard, state).map_err(Cause::from);
    applies.and_then(|applies| if applies == 0 { Ok(Real::ZERO) } else { value_of(item, state) }).map_err(|cause| {
        let site = |it: &Rewards| {
            Some(Site::RewardItem(it.id?, it.items.iter().position(|own| std::ptr::eq(own, item))? as u32))
        };
        Fault::new(structures.into_iter().find_map(site).unwrap_or(Site::Property), cause)
    })
}

pub(crate) fn value_of(item: &RewardItem, state: &(impl Valuation + ?Sized)) -> Result<Real, Cause> {
    let value = item.value.evaluate(state)?.into_real();
    is_positive(&value, Cause::NegativeReward).map(|_| value)
}

/// The state's first fault. Unlike [`moves`], this takes no time for each combination of commands.
pub fn fault(program: &Program, state: &[i64]) -> Result<(), Fault> {
    for synchronisation in &program.synchronisations {
        for command in enabled_parties(program, synchronisation, state)?.into_iter().flatten().flatten() {
            outcomes(program, command, state)?;
        }
    }
    Ok(())
}

/// The commands that take part in some move, as far as their guards can be evaluated.
pub fn enabled(program: &Program, state: &[i64]) -> std::collections::BTreeSet<CommandId> {
    program
        .synchronisations
        .iter()
        .filter_map(|it| enabled_parties(program, it, state).ok()?)
        .flatten()
        .flatten()
        .collect()
}

/// Each party's enabled commands, if every party has one. A command whose rates are all zero is not enabled.
///
/// The guards of a move are one conjunction, so a party whose guards are all false protects those of the others.
fn enabled_parties(
    program: &Program,
    synchronisation: &Synchronisation,
    state: &[i64],
) -> Result<Option<Vec<Vec<CommandId>>>, Fault> {
    let mut parties = Vec::with_capacity(synchronisation.parties.len());
    let mut faults = Vec::new();
    for party in &synchronisation.parties {
        let earlier_faults = faults.len();
        let mut enabled = Vec::new();
        for &id in party {
            match stored(&program.commands[id.index()].guard, state) {
                Ok(0) => {}
                Ok(_) => enabled.push(id),
                Err(error) => faults.push(Fault::new(Site::Guard(id), error)),
            }
        }
        if enabled.is_empty() && faults.len() == earlier_faults {
            return Ok(None);
        }
        parties.push(enabled);
    }
    // A guard that is undecided may be the one that protects the others.
    if let Some(fault) = faults.into_iter().min_by_key(|fault| !fault.is_doubtful()) {
        return Err(fault);
    }
    let is_whole = |parties: &[Vec<CommandId>]| parties.iter().all(|party| !party.is_empty());
    if program.kind == ProgramKind::Rates {
        for party in &mut parties {
            let has_rate = party.iter().map(|&id| Ok(!distribution(program, id, state)?.branches.is_empty()));
            let mut has_rate = has_rate.collect::<Result<Vec<bool>, Fault>>()?.into_iter();
            party.retain(|_| has_rate.next() == Some(true));
        }
    }
    Ok(is_whole(&parties).then_some(parties))
}

/// The value of a truth or integer expression, as a state would store it.
pub fn stored(expr: &Expr, state: &(impl Valuation + ?Sized)) -> Result<i64, EvalError> {
    expr.evaluate(state)?.to_stored().ok_or(EvalError::Undecided)
}

fn outcomes(program: &Program, id: CommandId, state: &[i64]) -> Result<Vec<Outcome>, Fault> {
    let distribution = distribution(program, id, state)?;
    let outcome = |(branch, probability): (u32, Real)| {
        let mut next = state.to_vec();
        for (index, (variable, value)) in
            program.commands[id.index()].branches[branch as usize].assignments.iter().enumerate()
        {
            let site = Site::Assignment(id, branch, index as u32);
            let value = stored(value, state).map_err(|error| Fault::new(site, error))?;
            let (low, high) = program.variables[variable.index()].domain.ends();
            if !(low..=high).contains(&value) {
                return Err(Fault::new(site, Cause::OutOfRange(*variable, value)));
            }
            next[variable.index()] = value;
        }
        Ok(Outcome { probability, branches: vec![branch], state: next })
    };
    let most = distribution.most.as_ref().unwrap_or(&distribution.probabilities);
    let probabilities = distribution.probabilities.iter().zip(most).map(|(least, most)| least.either(most));
    distribution.branches.into_iter().zip(probabilities).map(outcome).collect()
}

pub fn distribution(
    program: &Program,
    id: CommandId,
    state: &(impl Valuation + ?Sized),
) -> Result<Distribution, Fault> {
    let (branches, value) =
        (&program.commands[id.index()].branches, |expr: &Expr| Ok(expr.evaluate(state)?.into_real()));
    let written = branches.iter().map(|branch| value(&branch.probability));
    match program.kind {
        ProgramKind::Rates => Ok(positive_branches(id, written)?.0),
        _ if branches.iter().any(|branch| branch.most.is_some()) => {
            let most = branches.iter().map(|branch| value(branch.most.as_ref().unwrap_or(&branch.probability)));
            intervals(id, branches, written, most)
        }
        _ => distribution_of(id, written),
    }
}

/// Intervals that leave no freedom are a plain distribution.
fn intervals(
    id: CommandId,
    branches: &[Branch],
    least: impl Iterator<Item = Result<Real, EvalError>> + Clone,
    most: impl Iterator<Item = Result<Real, EvalError>> + Clone,
) -> Result<Distribution, Fault> {
    let (low_sum, (high, high_sum)) = (positive_branches(id, least.clone())?.1, positive_branches(id, most.clone())?);
    let mut lows = Vec::new();
    for (index, (low, high)) in (0..).zip(least.clone().flatten().zip(most.clone().flatten())) {
        let site = Site::Probability(id, index);
        match low.compare(Comparison::Greater, &high) {
            Truth::True => return Err(Fault::new(site, Cause::EmptyInterval(Box::new([low, high])))),
            Truth::Unknown if branches[index as usize].most.is_some() => {
                return Err(Fault::new(site, EvalError::Undecided));
            }
            _ => lows.push(low),
        }
    }
    match (low_sum.compare(Comparison::Less, &Real::ONE), high_sum.compare(Comparison::Greater, &Real::ONE)) {
        (Truth::False, _) => distribution_of(id, least),
        (_, Truth::False) => distribution_of(id, most),
        (Truth::True, Truth::True) if high.branches.len() == 1 => {
            Ok(Distribution { probabilities: vec![Real::ONE], ..high })
        }
        (Truth::True, Truth::True) => {
            let probabilities = high.branches.iter().map(|&branch| lows[branch as usize].clone()).collect();
            Ok(Distribution { probabilities, most: Some(high.probabilities), ..high })
        }
        _ => Err(Fault::new(Site::Distribution(id), EvalError::Undecided)),
    }
}

/// From the probabilities of all the command's branches, as written.
pub fn distribution_of(
    id: CommandId,
    written: impl Iterator<Item = Result<Real, EvalError>>,
) -> Result<Distribution, Fault> {
    let (mut distribution, sum) = positive_branches(id, written)?;
    let at_sum = |cause: Cause| Fault::new(Site::Distribution(id), cause);
    distribution.inexact_sum = normalise(&mut distribution.probabilities, sum).map_err(at_sum)?;
    Ok(distribution)
}

/// With their sum.
fn positive_branches(
    id: CommandId,
    written: impl Iterator<Item = Result<Real, EvalError>>,
) -> Result<(Distribution, Real), Fault> {
    let (mut branches, mut probabilities, mut sum) = (Vec::new(), Vec::new(), Real::ZERO);
    for (index, probability) in written.enumerate() {
        let at_branch = |cause: Cause| Fault::new(Site::Probability(id, index as u32), cause);
        let probability = probability.map_err(|error| at_branch(error.into()))?;
        if is_positive(&probability, Cause::NegativeProbability).map_err(at_branch)? {
            sum = sum.plus(&probability).map_err(|error| at_branch(error.into()))?;
            branches.push(index as u32);
            probabilities.push(probability);
        }
    }
    Ok((Distribution { branches, probabilities, most: None, inexact_sum: None }, sum))
}

/// Tells a positive number from zero, and refuses a negative one, or one whose bounds leave its sign open.
///
/// Every probability, rate and reward passes this test. The solvers rely on it: they take bounds other than exactly
/// zero for those of a positive number, even where underflow has brought the lower bound to zero.
pub fn is_positive(value: &Real, negative: fn(Real) -> Cause) -> Result<bool, Cause> {
    match value.sign().ok_or(EvalError::Undecided)? {
        Ordering::Less => Err(negative(value.clone())),
        sign => Ok(sign.is_gt()),
    }
}

fn normalise(probabilities: &mut [Real], sum: Real) -> Result<Option<Real>, Cause> {
    if sum == Real::ONE {
        return Ok(None);
    }
    match sum.is_near_one() {
        Truth::False => return Err(Cause::Sum(sum)),
        Truth::Unknown => return Err(EvalError::Undecided.into()),
        Truth::True => {}
    }
    let scale = sum.reciprocal()?;
    let is_alone = probabilities.len() == 1;
    for probability in probabilities {
        *probability = if is_alone { Real::ONE } else { probability.times(&scale)? };
    }
    Ok((sum.compare(Comparison::NotEqual, &Real::ONE) == Truth::True).then_some(sum))
}

/// The probability that two independent events both happen.
pub fn both(first: &Real, second: &Real) -> Real {
    first.times(second).expect("probabilities are finite")
}

/// `part / whole`, for counts.
pub fn share(part: usize, whole: usize) -> Real {
    Real::Exact(Rational::from_parts(part.into(), whole.into()))
}

impl Move {
    fn joined(&self, command: CommandId, own: &[Outcome], from: &[i64]) -> Move {
        let join = |so_far: &Outcome, own: &Outcome| Outcome {
            probability: both(&so_far.probability, &own.probability),
            branches: [&so_far.branches[..], &own.branches].concat(),
            state: (0..from.len())
                .map(|at| if own.state[at] == from[at] { so_far.state[at] } else { own.state[at] })
                .collect(),
        };
        let outcomes = self.outcomes.iter().flat_map(|so_far| own.iter().map(|own| join(so_far, own))).collect();
        Move { action: self.action, commands: [&self.commands[..], &[command]].concat(), outcomes }
    }
}
