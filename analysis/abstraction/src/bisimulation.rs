//! The greatest strong bisimulation on two systems side by side. Moves and their choices match one for one.

use std::collections::BTreeMap;
use std::ops::Range;

use probity_engine::graph::Predecessors;
use probity_engine::matrix::StateId;
use probity_engine::{Meter, Phase, Stop};
use probity_model::{Belief, Fingerprint, Mass, Rational, Side, Structure, StructureKind};

use crate::masses::{Imported, Masses};
use crate::matching::{Culprit, History, Need};
use crate::partition::{Partition, numbered};
use crate::system::System;

pub(crate) struct Bisimulation<'a> {
    signer: Signer<'a>,
    /// The left side's states come first.
    partition: Partition,
}

struct Signer<'a> {
    sides: [&'a System<'a>; 2],
    offsets: [u32; 2],
    imported: [Imported<'a>; 2],
    masses: Masses,
    /// What has to match as a whole.
    unit: Unit,
}

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Move,
    /// In a modal structure.
    Choice,
    /// In a chain with intervals, whose corners are an accident of how it is written.
    State,
}

impl<'a> Bisimulation<'a> {
    pub fn greatest(sides: [&'a System<'a>; 2], meter: &mut Meter) -> Result<Bisimulation<'a>, Stop> {
        let structures = || sides.iter().filter_map(|side| side.structure());
        let is_modal = |it: &Structure| matches!(it.kind, StructureKind::Modal(_));
        let has_one_player = structures().all(|it| is_modal(it) || it.is_decision_process());
        let unit = match () {
            () if structures().any(Structure::has_intervals) => Unit::State,
            () if structures().any(is_modal) && has_one_player => Unit::Choice,
            () => Unit::Move,
        };
        let mut masses = Masses::new(structures().next().map_or(Mass::Probability, Structure::mass));
        let (imported, offset) =
            (sides.map(|side| masses.import(side.matrix())), sides[0].matrix().state_count() as u32);
        let mut signer = Signer { sides, offsets: [0, offset], imported, masses, unit };

        let labels = numbered(sides.iter().flat_map(|side| side.matrix().states().map(|state| side.beliefs(state))));
        meter.budget().progress.report(Phase::Comparing, labels.len());
        let locate = |state: u32| if state < offset { (0, StateId(state)) } else { (1, StateId(state - offset)) };
        let before = sides.map(|side| Predecessors::new(side.matrix()));
        let predecessors = |state: u32| {
            let (side, state) = locate(state);
            before[side].of(state).map(move |(owner, _)| owner.0 + side as u32 * offset)
        };
        let signature = |state: u32, numbers: &[u32], meter: &mut Meter| {
            let (side, state) = locate(state);
            meter.spend(200 + 50 * sides[side].matrix().successors(state).len())?;
            meter.fits(signer.masses.bytes() + 100 * numbers.len())?;
            Ok(of_set(signer.units(side, state, |it| numbers[it as usize]).into_iter().map(|unit| unit.0)))
        };
        let partition = Partition::coarsest(labels, predecessors, signature, meter)?;
        Ok(Bisimulation { signer, partition })
    }
}

pub(crate) fn of_set(members: impl Iterator<Item = Fingerprint>) -> Fingerprint {
    let mut members: Vec<Fingerprint> = members.collect();
    members.sort_unstable();
    members.dedup();
    Fingerprint::of(&members)
}

impl Signer<'_> {
    /// The signature of each unit of a state, with the unit's choices.
    fn units(&mut self, side: usize, state: StateId, block: impl Fn(u32) -> u32) -> Vec<(Fingerprint, Range<usize>)> {
        let (system, offset, masses) = (self.sides[side], self.offsets[side], &mut self.masses);
        let mut lift = |choice| masses.lift(&self.imported[side], choice, |target| block(target.0 + offset));
        let all = system.matrix().choices(state);
        let runs: Vec<Range<usize>> = match self.unit {
            Unit::Move => system.moves().of(state).map(|own| system.moves().choices(own)).collect(),
            Unit::Choice => all.map(|choice| choice..choice + 1).collect(),
            Unit::State => {
                // The tightest intervals around the corners describe the same distributions, and in one way only.
                let corners: Vec<_> = all.clone().map(lift).collect();
                let mut by_block = BTreeMap::<u32, Vec<&Rational>>::new();
                corners.iter().flatten().for_each(|&(to, mass)| by_block.entry(to).or_default().push(masses.get(mass)));
                let ends = |(to, masses): (u32, Vec<&Rational>)| {
                    let least = masses.iter().min().filter(|_| masses.len() == corners.len());
                    Fingerprint::of(&(to, least, masses.iter().max()))
                };
                return vec![(of_set(by_block.into_iter().map(ends)), all)];
            }
        };
        let mut sign = |choice| Fingerprint::of(&(system.is_must(state, choice), lift(choice)));
        runs.into_iter().map(|choices| (of_set(choices.clone().map(&mut sign)), choices)).collect()
    }
}

impl History for Bisimulation<'_> {
    fn parted(&self, [left, right]: [StateId; 2]) -> Option<u32> {
        self.partition.parted([left.0, right.0 + self.signer.offsets[1]])
    }

    fn fits(&self, left: Belief, right: Belief) -> bool {
        left == right
    }

    fn culprit(&mut self, pair: [StateId; 2], time: u32, _: &mut Meter) -> Result<Option<Culprit>, Stop> {
        let units = [0, 1].map(|side| self.signer.units(side, pair[side], |it| self.partition.number_at(it, time)));
        Ok([Side::Right, Side::Left].into_iter().find_map(|side| {
            let others = &units[side.other() as usize];
            let unit = units[side as usize].iter().find(|unit| others.iter().all(|other| other.0 != unit.0))?;
            Some(Culprit { need: Need::Equal, side, choices: unit.1.clone() })
        }))
    }
}
