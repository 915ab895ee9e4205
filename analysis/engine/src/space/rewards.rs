//! Evaluates a reward structure on a state space.

use std::sync::OnceLock;

use parking_lot::Mutex;
use probity_model::{ActionId, Bounds, EarnedBy, ProgramKind, Real, RewardItem, Rewards};
use rustc_hash::FxHashMap;

use super::code::{Code, Machine, Support};
use super::layout::{Layout, Packed};
use super::memo::Allowance;
use super::{PART, StateSpace};
use crate::matrix::{NumberId, Numbers, ShapeId, StateId};
use crate::moves::{both, earned, share, value_of};
use crate::solve::Earnings;
use crate::{Failure, Fault, Meter, threads};

/// Which items count, and so what the result has an entry for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    /// State items alone, for each state.
    States,
    /// All items, for each choice. In a CTMC, what is expected until the first jump and from it.
    Steps,
    /// All items, for each state of a chain and for a unit of time, which in a DTMC is a step.
    Time,
}

struct Item<'a> {
    source: &'a RewardItem,
    guard: Code,
    support: Support,
    /// The number of its value, once that is known to be the same everywhere.
    constant: OnceLock<NumberId>,
}

/// A value's number, and the share of the choice's moves that earn it. In a CTMC, the item and the shape instead.
type Term = [u32; 3];

impl StateSpace {
    /// A state that `is_needed` refuses earns nothing, and cannot be at fault.
    pub fn earnings(
        &self,
        rewards: &Rewards,
        counted: Counted,
        is_needed: impl Fn(StateId) -> bool + Sync,
        meter: &Meter,
    ) -> Result<Earnings, Failure> {
        let counts = |item: &&RewardItem| counted != Counted::States || item.earned_by == EarnedBy::State;
        let mut allowance = Allowance::default();
        let compile = |source| Item::new(source, &self.layout, &mut allowance);
        let items: Vec<Item> = rewards.items.iter().filter(counts).map(compile).collect();
        let place = |state: usize| match counted {
            Counted::States | Counted::Time => state,
            Counted::Steps => self.matrix.choice_starts[state] as usize,
        };
        let has_rates = self.program.kind == ProgramKind::Rates && counted != Counted::States;
        // The values of items, and their sums.
        let tables = Mutex::new((Numbers::default(), Numbers::default()));
        let mut ids = vec![tables.lock().1.intern(Real::ZERO); place(self.state_count())];
        let threads = meter.threads_for((5 + 5 * items.len()) * ids.len());
        let mut rest = &mut ids[..];
        let parts = (0..self.state_count()).step_by(PART).map(|start| {
            let states = start..self.state_count().min(start + PART);
            (rest.split_off_mut(..place(states.end) - place(start)).unwrap_or_default(), states)
        });
        let scratch = || (Machine::new(&self.layout), meter.clone(), FxHashMap::<Vec<Term>, NumberId>::default());
        threads::for_each_with(threads, parts, scratch, |(machine, meter, sums), (ids, states)| {
            let (mut terms, mut last) = (Vec::new(), (Vec::new(), NumberId(0)));
            for state in states.clone().map(StateId::new).filter(|&state| is_needed(state)) {
                let ids = &mut ids
                    [place(state.index()) - place(states.start)..place(state.index() + 1) - place(states.start)];
                for (id, choice) in ids.iter_mut().zip(self.matrix.choices(state)) {
                    let shape = self.matrix.shape(choice);
                    let actions = &self.matrix.shapes().get(shape).actions;
                    terms.clear();
                    for (place, item) in (0..).zip(&items) {
                        let term = item.term(self.packed(state), actions, machine, |it| tables.lock().0.intern(it));
                        let is_alike = counted == Counted::Time && item.source.earned_by == EarnedBy::State;
                        let timed = |[value, ..]: Term| [value, place, if is_alike { 0 } else { shape.0 }];
                        terms.extend(if has_rates { term.map(timed) } else { term });
                        if machine.faulted {
                            return Err(self.reward_fault(rewards, item.source, state).into());
                        }
                    }
                    meter.spend(10 + 5 * items.len() + 2000 * std::mem::take(&mut machine.slow_steps))?;
                    if terms.is_empty() {
                        continue;
                    }
                    if !terms.iter().eq(&last.0) {
                        if !sums.contains_key(&terms) {
                            let (values, numbers) = &mut *tables.lock();
                            meter.fits(2 * numbers.bytes() + 100 * sums.len())?;
                            let weight = |[_, part, whole]: Term| match has_rates {
                                true => self.frequency(items[part as usize].source, ShapeId(whole), counted),
                                false => share(part as usize, whole as usize),
                            };
                            sums.insert(terms.clone(), numbers.intern(sum(&terms, values, weight)));
                        }
                        last.1 = sums[&terms];
                        std::mem::swap(&mut terms, &mut last.0);
                    }
                    *id = last.1;
                }
            }
            Ok::<_, Failure>(())
        })?;
        Ok(Earnings { ids, numbers: tables.into_inner().1 })
    }

    /// How often an item of a CTMC is earned, in a unit of time or in a step.
    fn frequency(&self, item: &RewardItem, shape: ShapeId, counted: Counted) -> Real {
        let shapes = self.matrix.shapes();
        let rate = if let EarnedBy::Move(action) = item.earned_by { shapes.rate_of(shape, action) } else { Real::ONE };
        let stay = || shapes.exit_rate(shape).reciprocal().unwrap_or(Real::Within(Bounds::new(0.0, f64::INFINITY)));
        if counted == Counted::Time { rate } else { both(&rate, &stay()) }
    }

    fn reward_fault(&self, rewards: &Rewards, item: &RewardItem, state: StateId) -> Fault {
        let fault = earned([rewards].into_iter(), item, &self.values(state))
            .expect_err("compiled code faults only where the reference does");
        self.fault_at(state, fault.site, fault.cause)
    }
}

impl<'a> Item<'a> {
    fn new(source: &'a RewardItem, layout: &Layout, allowance: &mut Allowance) -> Self {
        let guard = Code::new(&source.guard, layout).with_tables(allowance);
        Item { source, guard, support: Support::new(layout, [&source.value]), constant: OnceLock::new() }
    }

    #[inline]
    fn term(
        &self,
        state: &[u64],
        actions: &[Option<ActionId>],
        machine: &mut Machine,
        intern: impl FnOnce(Real) -> NumberId,
    ) -> Option<Term> {
        let (part, whole) = match self.source.earned_by {
            EarnedBy::State => (1, 1),
            EarnedBy::Move(action) => (actions.iter().filter(|&&it| it == action).count(), actions.len()),
        };
        if part == 0 || !self.guard.holds(state, machine) {
            return None;
        }
        let value = self.constant.get().copied().unwrap_or_else(|| {
            let compute = |state: &Packed| value_of(self.source, state).ok().map(|value| intern(value).0.into());
            let value = NumberId(machine.remembered(&self.support, state, compute) as u32);
            if self.source.value.as_literal().is_some() && !machine.faulted {
                _ = self.constant.set(value);
            }
            value
        });
        Some([value.0, part as u32, whole as u32])
    }
}

fn sum(terms: &[Term], values: &Numbers, weight: impl Fn(Term) -> Real) -> Real {
    let worth = |&term: &Term| both(values.get(NumberId(term[0])), &weight(term));
    terms.iter().map(worth).fold(Real::ZERO, |sum, worth| sum.plus(&worth).expect("rewards are finite"))
}
