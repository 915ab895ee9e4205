//! The greatest game-simulation, or the greatest modal refinement.
//!
//! Each concrete state has the set of abstract states that may still stand for it, and states with one set form a
//! class. Whether a pair survives depends only on the masses that the concrete state gives to classes. So a large
//! model costs few linear programs: its many states ask few distinct questions.

use std::collections::VecDeque;

use probity_engine::graph::Predecessors;
use probity_engine::matrix::StateId;
use probity_engine::{Meter, Phase, Stop};
use probity_model::{Belief, Fingerprint, Mass, Side, StructureKind};
use rustc_hash::FxHashMap;

use crate::lifting::Lifting;
use crate::masses::{Imported, Lifted, Masses};
use crate::matching::{Culprit, History, Need};
use crate::mixtures::Mixer;
use crate::system::System;

pub(crate) struct Simulation<'a> {
    sides: [&'a System<'a>; 2],
    /// `None` for games.
    modal: Option<Mass>,
    masses: Masses,
    concrete: Imported<'a>,
    classes: Vec<Vec<StateId>>,
    class_numbers: FxHashMap<Fingerprint, u32>,
    /// First each concrete state's class by its labels alone, and then every change.
    log: Vec<Entry>,
    /// For each concrete state, its last entry.
    latest: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    class: u32,
    earlier: Option<u32>,
}

/// One of a concrete state's moves. In a modal refinement, one of its transitions.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Demand {
    is_must: bool,
    options: Vec<Lifted>,
}

impl<'a> Simulation<'a> {
    /// Stops early once the initial states have parted.
    pub fn greatest(sides @ [left, right]: [&'a System<'a>; 2], meter: &mut Meter) -> Result<Simulation<'a>, Stop> {
        let modal = left.structure().filter(|it| matches!(it.kind, StructureKind::Modal(_))).map(|it| it.mass());
        let mut masses = Masses::new(modal.unwrap_or(Mass::Probability));
        let (concrete, (classes, class_numbers, log)) = (masses.import(right.matrix()), Default::default());
        let latest = right.matrix().states().map(|state| state.0).collect();
        let mut this = Simulation { sides, modal, masses, concrete, classes, class_numbers, log, latest };
        meter.budget().progress.report(Phase::Comparing, right.matrix().state_count());

        let mut by_labels = FxHashMap::<&[Belief], u32>::default();
        for state in right.matrix().states() {
            let beliefs = right.beliefs(state);
            let fits = |&other: &StateId| left.beliefs(other).iter().zip(beliefs).all(|(a, &b)| a.abstracts(b));
            let is_new = !by_labels.contains_key(beliefs);
            meter.spend((1 + beliefs.len()) * if is_new { left.matrix().state_count() } else { 5 })?;
            let class =
                *by_labels.entry(beliefs).or_insert_with(|| this.class(left.matrix().states().filter(fits).collect()));
            this.log.push(Entry { class, earlier: None });
        }
        // Most pairs part by their targets alone, which is far cheaper to see than anything about mixtures.
        for is_rough in modal.is_none().then_some(true).into_iter().chain([false]) {
            if !meter.holding(12 * right.matrix().entry_count(), |meter| this.shrink(is_rough, meter))? {
                break;
            }
        }
        Ok(this)
    }

    /// Says whether it has come to its end.
    fn shrink(&mut self, is_rough: bool, meter: &mut Meter) -> Result<bool, Stop> {
        let [left, right] = self.sides;
        let (predecessors, starts) = (Predecessors::new(right.matrix()), [left, right].map(System::initial_states));
        let (mut queue, mut is_queued) =
            (VecDeque::from_iter(right.matrix().states().rev()), vec![true; self.latest.len()]);
        let (mut answers, mut class_bytes) = (FxHashMap::<Fingerprint, u32>::default(), 0);
        let mut survivals = FxHashMap::<Fingerprint, bool>::default();
        while let Some(state) = queue.pop_front() {
            is_queued[state.index()] = false;
            let before = self.class_at(state, u32::MAX);
            if self.classes[before as usize].is_empty() {
                continue;
            }
            let mut demands: Vec<Demand> = self.demands(state, u32::MAX).into_iter().map(|it| it.0).collect();
            demands.sort_unstable();
            demands.dedup();
            meter.spend(200 + 50 * right.matrix().successors(state).len())?;
            let question = Fingerprint::of(&(before, &demands));
            let after = if let Some(&known) = answers.get(&question) {
                known
            } else {
                let mut kept = Vec::new();
                for &other in &self.classes[before as usize] {
                    if is_rough {
                        kept.extend(self.has_fitting_targets(other, &demands, meter)?.then_some(other));
                        continue;
                    }
                    let gist = self.gist(other, &demands, meter)?;
                    let survives = match survivals.get(&gist) {
                        Some(&known) => known,
                        None => *survivals.entry(gist).or_insert(self.unmatched(other, &demands, meter)?.is_none()),
                    };
                    kept.extend(survives.then_some(other));
                }
                let (count, size) = (self.classes.len(), size_of_val(&kept[..]));
                let after = self.class(kept);
                class_bytes += (self.classes.len() - count) * (60 + size);
                meter.fits(
                    class_bytes
                        + 40 * (answers.len() + survivals.len())
                        + size_of_val(&self.log[..])
                        + self.masses.bytes(),
                )?;
                *answers.entry(question).or_insert(after)
            };
            if after == before {
                continue;
            }
            let earlier = std::mem::replace(&mut self.latest[state.index()], self.log.len() as u32);
            self.log.push(Entry { class: after, earlier: Some(earlier) });
            if starts[1].binary_search(&state).is_ok() && self.parted([starts[0][0], state]).is_some() {
                return Ok(false);
            }
            let waking = predecessors.of(state).map(|(owner, _)| owner);
            queue.extend(waking.filter(|owner| !std::mem::replace(&mut is_queued[owner.index()], true)));
        }
        Ok(true)
    }

    /// What a game's state needs at least to meet the demands, whatever the masses are.
    fn has_fitting_targets(&self, state: StateId, demands: &[Demand], meter: &mut Meter) -> Result<bool, Stop> {
        let (left, successors) = (self.sides[0], self.sides[0].matrix().successors(state));
        let lifting = Lifting {
            abstraction: left.matrix(),
            mass: Mass::Probability,
            masses: &self.masses,
            classes: &self.classes,
        };
        let mut shares = demands.iter().flat_map(|demand| &demand.options).flatten();
        meter.spend(50 + 20 * successors.len() * shares.clone().count())?;
        let is_covered = |option: &[Lifted]| left.matrix().choices(state).any(|choice| lifting.covers(choice, option));
        Ok(shares.all(|&(class, _)| successors.iter().any(|&it| lifting.relates(it, class)))
            && demands.iter().all(|demand| demand.options.chunks(1).all(is_covered)))
    }

    /// What decides whether an abstract state meets the demands. Of a class, only that state's successors matter.
    fn gist(&self, state: StateId, demands: &[Demand], meter: &mut Meter) -> Result<Fingerprint, Stop> {
        let successors = self.sides[0].matrix().successors(state);
        let shares = demands.iter().flat_map(|demand| &demand.options).flatten();
        meter.spend(50 + 10 * successors.len() * shares.clone().count())?;
        let members = shares.flat_map(|&(class, _)| successors.iter().map(move |it| (class, it)));
        let members = Vec::from_iter(members.map(|(class, it)| self.classes[class as usize].binary_search(it).is_ok()));
        let masses = |option: &Lifted| Vec::from_iter(option.iter().map(|share| share.1));
        let shapes = demands.iter().map(|it| (it.is_must, Vec::from_iter(it.options.iter().map(masses))));
        Ok(Fingerprint::of(&(state, members, Vec::from_iter(shapes))))
    }

    fn class(&mut self, members: Vec<StateId>) -> u32 {
        *self.class_numbers.entry(Fingerprint::of(&members)).or_insert_with(|| {
            self.classes.push(members);
            self.classes.len() as u32 - 1
        })
    }

    /// A state's entries, the last first, each with its time. The labels have the time 0.
    fn entries(&self, state: StateId) -> impl Iterator<Item = (u32, u32)> {
        let places = std::iter::successors(Some(self.latest[state.index()]), |&it| self.log[it as usize].earlier);
        places.map(|it| ((it + 1).saturating_sub(self.latest.len() as u32), self.log[it as usize].class))
    }

    fn class_at(&self, state: StateId, time: u32) -> u32 {
        self.entries(state).find(|entry| entry.0 < time).expect("labels come before all else").1
    }

    /// Each with its choices.
    fn demands(&mut self, state: StateId, time: u32) -> Vec<(Demand, std::ops::Range<usize>)> {
        let right = self.sides[1];
        let runs: Vec<_> = match self.modal {
            Some(_) => right.matrix().choices(state).map(|choice| choice..choice + 1).collect(),
            None => right.moves().of(state).map(|own| right.moves().choices(own)).collect(),
        };
        let mut masses = std::mem::replace(&mut self.masses, Masses::new(Mass::Probability));
        let demand = |choices: std::ops::Range<usize>| {
            let lift = |choice| masses.lift(&self.concrete, choice, |target| self.class_at(target, time));
            let mut options: Vec<Lifted> = choices.clone().map(lift).collect();
            options.sort_unstable();
            options.dedup();
            (Demand { is_must: right.is_must(state, choices.start), options }, choices)
        };
        let demands = runs.into_iter().map(demand).collect();
        self.masses = masses;
        demands
    }

    /// What keeps an abstract state from standing for one with these demands: the place of a demand, or for
    /// [`Need::Must`] a choice of its own.
    fn unmatched(&self, state: StateId, demands: &[Demand], meter: &mut Meter) -> Result<Option<(Need, usize)>, Stop> {
        let (left, mass) = (self.sides[0], self.modal.unwrap_or(Mass::Probability));
        let lifting = Lifting { abstraction: left.matrix(), mass, masses: &self.masses, classes: &self.classes };
        let choices = left.matrix().choices(state);
        meter.spend(10 * (1 + left.matrix().successors(state).len()) * (1 + demands.len()))?;
        let any_lifts = |pairs: &mut dyn Iterator<Item = (usize, &Demand)>, meter: &mut Meter| {
            let mut results = pairs.map(|(choice, demand)| lifting.lifts(choice, &demand.options[0], meter));
            results.find(|result| *result != Ok(false)).unwrap_or(Ok(false))
        };
        for (place, demand) in demands.iter().enumerate() {
            if self.modal.is_some() {
                if !any_lifts(&mut choices.clone().map(|choice| (choice, demand)), meter)? {
                    return Ok(Some((Need::May, place)));
                }
                continue;
            }
            // Where the second player has no choice on either side, the two conditions are one.
            let is_chain = demand.options.len() == 1 && left.moves().of(state).len() == choices.len();
            for &need in if is_chain { &[Need::Mixture][..] } else { &[Need::Wider, Need::Narrower] } {
                let moves = left.moves().of(state).map(|own| left.moves().choices(own));
                if !Mixer::new(lifting, moves, &demand.options, need == Need::Narrower).matches(meter)? {
                    return Ok(Some((need, place)));
                }
            }
        }
        for choice in choices.filter(|&choice| self.modal.is_some() && left.is_must(state, choice)) {
            if !any_lifts(&mut demands.iter().filter(|it| it.is_must).map(|demand| (choice, demand)), meter)? {
                return Ok(Some((Need::Must, choice)));
            }
        }
        Ok(None)
    }
}

impl History for Simulation<'_> {
    fn parted(&self, [left, right]: [StateId; 2]) -> Option<u32> {
        let lacks = |entry: &(u32, u32)| self.classes[entry.1 as usize].binary_search(&left).is_err();
        self.entries(right).take_while(lacks).last().map(|entry| entry.0)
    }

    fn fits(&self, left: Belief, right: Belief) -> bool {
        left.abstracts(right)
    }

    fn culprit(&mut self, [left, right]: [StateId; 2], time: u32, meter: &mut Meter) -> Result<Option<Culprit>, Stop> {
        let (demands, runs): (Vec<_>, Vec<_>) = self.demands(right, time).into_iter().unzip();
        Ok(self.unmatched(left, &demands, meter)?.map(|(need, place)| match need {
            Need::Must => Culprit { need, side: Side::Left, choices: place..place + 1 },
            _ => Culprit { need, side: Side::Right, choices: runs[place].clone() },
        }))
    }
}
