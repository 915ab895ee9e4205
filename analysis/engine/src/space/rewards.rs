//! Evaluates a reward structure on a state space.

use probity_model::{EarnedBy, Real, RewardItem, Rewards, Site, Valuation};
use rustc_hash::FxHashMap;

use super::StateSpace;
use super::code::{Code, Machine, Support};
use crate::matrix::{NumberId, Numbers, StateId};
use crate::moves::{both, is_positive, share, stored};
use crate::solve::Earnings;
use crate::{Cause, Failure, Fault, Meter};

/// Which items count, and so what the result has an entry for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    /// State items alone, for each state.
    States,
    /// All items, for each choice.
    Steps,
}

impl StateSpace {
    /// A state that `is_needed` refuses earns nothing, and cannot be at fault.
    pub fn earnings(
        &self,
        rewards: &Rewards,
        counted: Counted,
        is_needed: impl Fn(StateId) -> bool,
        meter: &mut Meter,
    ) -> Result<Earnings, Failure> {
        let counts = |item: &&RewardItem| counted == Counted::Steps || item.earned_by == EarnedBy::State;
        let compile =
            |item: &RewardItem| (Code::new(&item.guard, &self.layout), Support::new(&self.layout, [&item.value]));
        let items: Vec<_> = rewards.items.iter().filter(counts).map(|item| (item, compile(item))).collect();
        let (mut values, mut machine) = (Numbers::default(), Machine::new(&self.layout));
        let mut numbers = Numbers::default();
        let zero = numbers.intern(Real::ZERO);
        let mut ids =
            Vec::with_capacity(if counted == Counted::Steps { self.matrix.choice_count() } else { self.state_count() });
        // A sum's terms: a value, and the share of the choice's moves that earn it.
        let (mut terms, mut sums) = (Vec::<[u32; 3]>::new(), FxHashMap::<Vec<[u32; 3]>, NumberId>::default());
        for state in self.matrix.states() {
            let choices = self.matrix.choices(state);
            for choice in choices.clone().take(if counted == Counted::Steps { choices.len() } else { 1 }) {
                let actions = &self.matrix.shapes().get(self.matrix.shape(choice)).actions;
                terms.clear();
                for (item, (guard, support)) in items.iter().filter(|_| is_needed(state)) {
                    let (part, whole) = match item.earned_by {
                        EarnedBy::State => (1, 1),
                        EarnedBy::Move(action) => (actions.iter().filter(|&&it| it == action).count(), actions.len()),
                    };
                    if part > 0 && guard.holds(self.packed(state), &mut machine) {
                        let intern = |value: Real| values.intern(value).0.into();
                        let value = machine
                            .remembered(support, self.packed(state), |state| value_of(item, state).ok().map(intern));
                        terms.push([value as u32, part as u32, whole as u32]);
                    }
                    if machine.faulted {
                        return Err(self.reward_fault(rewards, item, state).into());
                    }
                }
                ids.push(match sums.get(&terms) {
                    _ if terms.is_empty() => zero,
                    Some(&known) => known,
                    None => {
                        meter.fits(2 * numbers.bytes() + 100 * sums.len())?;
                        *sums.entry(terms.clone()).or_insert(numbers.intern(sum(&terms, &values)))
                    }
                });
                meter.spend(10 + 5 * items.len() + 2000 * std::mem::take(&mut machine.slow_steps))?;
            }
        }
        Ok(Earnings { ids, numbers })
    }

    fn reward_fault(&self, rewards: &Rewards, item: &RewardItem, state: StateId) -> Fault {
        let values = self.values(state);
        let evaluated = stored(&item.guard, &values[..]).map_err(Cause::from).and_then(|_| value_of(item, &values[..]));
        let index = rewards.items.iter().take_while(|other| !std::ptr::eq(*other, item)).count();
        let site = rewards.id.map_or(Site::Property, |id| Site::RewardItem(id, index as u32));
        self.fault_at(state, site, evaluated.expect_err("compiled code faults only where the reference does"))
    }
}

fn value_of(item: &RewardItem, state: &(impl Valuation + ?Sized)) -> Result<Real, Cause> {
    let value = item.value.evaluate(state)?.into_real();
    is_positive(&value, Cause::NegativeReward).map(|_| value)
}

fn sum(terms: &[[u32; 3]], values: &Numbers) -> Real {
    terms.iter().fold(Real::ZERO, |sum, &[value, part, whole]| {
        sum.plus(&both(values.get(NumberId(value)), &share(part as usize, whole as usize))).expect("rewards are finite")
    })
}
