//! Blocks of a state space that has been built.
//!
//! When a block splits, its largest part keeps the number, and only the predecessors of the others are looked at again.

use std::sync::Arc;

use probity_engine::graph::Predecessors;
use probity_engine::matrix::{Matrix, NumberId, StateId};
use probity_engine::space::{Counted, StateSpace};
use probity_engine::{Failure, Fault, Meter, moves};
use probity_model::{Comparison, EvalError, Expr, Fingerprint, FxIndexSet, ProgramKind, Site, Truth};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Behaviour, Blocks, Choice, Detail, Extent, Source, bytes_of, distinct};
use super::question::compared;
use super::{Obstacle, Question};
use crate::masses::Imported;

pub(crate) struct States<'a> {
    space: &'a StateSpace,
    predecessors: Predecessors<'a, Matrix>,
    blocks: Blocks,
    imported: Imported<'a>,
    /// For each choice of the space, unless commands are not told apart.
    commands: Vec<u32>,
    /// For each channel, the reward of each choice or state.
    rewards: Vec<(Vec<NumberId>, Counted)>,
    /// For each state.
    block_of: Vec<u32>,
    behaviour_of: Vec<Behaviour>,
    /// For each block, its states, and the block that it split from.
    members: Vec<Vec<StateId>>,
    parents: Vec<Option<u32>>,
    /// The states whose behaviour is out of date, and the blocks whose list of behaviours is.
    due: Vec<StateId>,
    due_blocks: Vec<u32>,
    /// Equal behaviours are one allocation, so that their addresses tell them apart.
    known: FxHashSet<Behaviour>,
    known_bytes: usize,
    purge_at: usize,
    by_values: FxHashMap<Fingerprint, StateId>,
}

/// Predicates are sought among this many of the states nearest to the start, and no more than these are given.
const SAMPLE: usize = 5000;
const MOST_DISCOVERIES: usize = 40;

impl<'a> States<'a> {
    pub fn new(
        space: &'a StateSpace,
        question: &Question,
        detail: Detail,
        meter: &mut Meter,
    ) -> Result<Self, Obstacle> {
        let (matrix, mut blocks) = (space.matrix(), Blocks::new(detail));
        meter.fits(space.bytes() + 40 * matrix.state_count() + 8 * matrix.entry_count())?;
        let truths = (0..question.predicates.len()).map(|place| truths_of(space, question, place, meter));
        let truths = truths.collect::<Result<Vec<_>, _>>()?;
        let (mut block_of, mut members, mut commands) = (Vec::new(), Vec::<Vec<StateId>>::new(), Vec::new());
        for state in matrix.states() {
            let colour = truths.iter().map(|truths| truths[state.index()]).collect();
            let block = blocks.colour_number(colour, question);
            if block as usize == members.len() {
                members.push(Vec::new());
                blocks.add(block);
            }
            members[block as usize].push(state);
            block_of.push(block);
            meter.spend(50 + 5 * truths.len())?;
            if detail != Detail::Distributions {
                let enabled = moves::combinations(space.program(), &space.values(state))?;
                let size = if space.program().kind == ProgramKind::Chain { enabled.len().max(1) } else { 1 };
                let groups = enabled.chunks(size).chain(enabled.is_empty().then_some(&[][..]));
                commands.extend(groups.map(|group| blocks.command_number(|| group.to_vec())));
                meter.spend(100 * space.program().commands.len())?;
            }
        }
        let (mut rewards, is_decided) = (Vec::new(), blocks.is_decided.clone());
        for (structure, counted) in &question.channels {
            let earnings =
                space.earnings(structure, *counted, |state| !is_decided[block_of[state.index()] as usize], meter)?;
            let own: Vec<_> = earnings.numbers.values().iter().map(|it| blocks.masses.number(it.clone())).collect();
            rewards.push((earnings.ids.iter().map(|id| own[id.index()]).collect(), *counted));
        }
        Ok(States {
            space,
            predecessors: Predecessors::new(matrix),
            imported: blocks.masses.import(matrix),
            commands,
            rewards,
            block_of,
            behaviour_of: vec![Behaviour::default(); matrix.state_count()],
            parents: vec![None; members.len()],
            members,
            due: matrix.states().collect(),
            due_blocks: Vec::new(),
            known: FxHashSet::default(),
            known_bytes: 0,
            purge_at: 1000,
            by_values: FxHashMap::default(),
            blocks,
        })
    }

    fn behaviour(&mut self, state: StateId) -> Behaviour {
        let choice = |choice: usize| {
            let place = |counted| if counted == Counted::States { state.index() } else { choice };
            Choice {
                command: self.commands.get(choice).copied().unwrap_or(0),
                rewards: self.rewards.iter().map(|(all, counted)| all[place(*counted)]).collect(),
                targets: self.blocks.targets(self.imported.entries(choice, |to| self.block_of[to.index()])),
            }
        };
        let choices = distinct(self.space.matrix().choices(state).map(choice));
        self.known.get(&choices[..]).cloned().unwrap_or_else(|| {
            let behaviour = Behaviour::from(choices);
            self.known_bytes += bytes_of(&behaviour);
            self.known.insert(behaviour.clone());
            behaviour
        })
    }

    /// The block that a state was in when there were `count`.
    fn block_at(&self, state: StateId, count: usize) -> u32 {
        let mut line = std::iter::successors(Some(self.block_of[state.index()]), |&it| self.parents[it as usize]);
        line.find(|&block| (block as usize) < count).expect("the first blocks are always there")
    }
}

/// The truth of one of the question's predicates in every state.
fn truths_of(
    space: &StateSpace,
    question: &Question,
    place: usize,
    meter: &mut Meter,
) -> Result<Arc<[Truth]>, Failure> {
    let predicate = &question.predicates[place];
    match space.truths(predicate, meter) {
        Err(Failure::Fault(_)) if question.may_be_protected[place] => {
            let truth = |state| {
                meter.spend(100 * predicate.size().min(100_000) as usize)?;
                Ok(question.truth_in(place, &space.valuation(state)).unwrap_or(Truth::Unknown))
            };
            space.matrix().states().map(truth).collect()
        }
        Ok(truths) if truths.contains(&Truth::Unknown) && !question.may_be_protected[place] => {
            Err(Fault::new(Site::Property, EvalError::Undecided).into())
        }
        other => other,
    }
}

fn address(behaviour: &Behaviour) -> *const Choice {
    behaviour.as_ptr()
}

impl Source for States<'_> {
    fn update(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        for state in distinct(std::mem::take(&mut self.due)) {
            self.behaviour_of[state.index()] = self.behaviour(state);
            self.due_blocks.push(self.block_of[state.index()]);
            meter.spend(100 + 50 * self.space.matrix().successors(state).len())?;
            meter.fits(self.bytes())?;
        }
        for block in distinct(std::mem::take(&mut self.due_blocks)) {
            let (members, mut seen) = (&self.members[block as usize], FxHashSet::default());
            let all = members.iter().map(|state| &self.behaviour_of[state.index()]);
            self.blocks.all[block as usize].behaviours = all.filter(|it| seen.insert(address(it))).cloned().collect();
            meter.spend(10 * members.len())?;
        }
        if self.known.len() > self.purge_at {
            self.known.retain(|behaviour| Behaviour::strong_count(behaviour) > 1);
            (self.known_bytes, self.purge_at) = (self.known.iter().map(bytes_of).sum(), 1000 + 2 * self.known.len());
        }
        self.blocks.initial = distinct(self.space.initial_states().map(|state| self.block_of[state.index()]));
        self.blocks.live.extend(self.blocks.live.len() as u32..self.blocks.all.len() as u32);
        Ok(())
    }

    fn blocks(&self) -> &Blocks {
        &self.blocks
    }

    fn split(&mut self, block: u32, classes: &[u32], meter: &mut Meter) -> Result<bool, Obstacle> {
        let own = &self.blocks.all[block as usize];
        let (colour, numbers) = (own.colour, distinct(classes.iter().copied()));
        if numbers.len() < 2 {
            return Ok(false);
        }
        meter.spend(20 * self.members[block as usize].len())?;
        let place = |class| numbers.binary_search(class).expect("it is one of them");
        let places: FxHashMap<_, _> = own.behaviours.iter().map(address).zip(classes.iter().map(place)).collect();
        let mut parts = vec![Vec::new(); numbers.len()];
        for &state in &self.members[block as usize] {
            parts[places[&address(&self.behaviour_of[state.index()])]].push(state);
        }
        let largest = (0..parts.len()).max_by_key(|&part| parts[part].len()).expect("there are two");
        self.members[block as usize] = parts.swap_remove(largest);
        self.due_blocks.push(block);
        for part in parts {
            let new = self.blocks.add(colour);
            for &state in &part {
                self.block_of[state.index()] = new;
                self.due.extend(self.predecessors.of(state).map(|(before, _)| before));
            }
            self.members.push(part);
            self.parents.push(Some(block));
            self.due_blocks.push(new);
        }
        Ok(true)
    }

    fn locate(&mut self, state: &[i64]) -> Option<u32> {
        if self.by_values.is_empty() {
            self.by_values =
                self.space.matrix().states().map(|it| (Fingerprint::of(&self.space.values(it)), it)).collect();
        }
        self.by_values.get(&Fingerprint::of(&state)).map(|state| self.block_of[state.index()])
    }

    fn path_into(&mut self, block: u32, _: &mut Meter) -> Result<Option<Vec<Vec<i64>>>, Obstacle> {
        Ok(Some(self.space.values_on_path_to(self.members[block as usize][0])))
    }

    fn describe(&self, blocks: &[u32], count: usize) -> Vec<Extent> {
        let mut extents: FxHashMap<u32, Extent> = blocks.iter().map(|&block| (block, Extent::default())).collect();
        let split: FxHashSet<u32> = self.parents[..count].iter().flatten().copied().collect();
        for members in &self.members {
            let block = self.block_at(members[0], count);
            let Some(extent) = extents.get_mut(&block) else { continue };
            *extent.size.get_or_insert(0) += members.len();
            let is_part = self.parents[block as usize].is_some() || split.contains(&block);
            for values in members.iter().filter(|_| is_part).map(|&state| self.space.values(state)) {
                extent.ranges.resize(values.len(), (i64::MAX, i64::MIN));
                extent.ranges.iter_mut().zip(values).for_each(|(ends, it)| *ends = (ends.0.min(it), ends.1.max(it)));
            }
        }
        blocks.iter().map(|block| extents.remove(block).unwrap_or_default()).collect()
    }

    /// Blocks of states have no predicates, so thresholds on single variables are sought that tell them apart. Of
    /// those that part the first two states that are still confused, the one that leaves the fewest is taken.
    fn discoveries(&self, _: &[u32], count: usize) -> Vec<Expr> {
        let sample = self.space.matrix().states().take(SAMPLE);
        let sample: Vec<(u32, Vec<i64>)> = sample.map(|it| (self.block_at(it, count), self.space.values(it))).collect();
        let mut cells: Vec<usize> = sample.iter().map(|it| self.blocks.all[it.0 as usize].colour as usize).collect();
        let mut found = Vec::new();
        while found.len() < MOST_DISCOVERIES {
            let mut firsts = FxHashMap::default();
            let pairs = sample.iter().zip(&cells).map(|(state, &cell)| (*firsts.entry(cell).or_insert(state), state));
            let Some((first, second)) = pairs.into_iter().find(|(first, state)| first.0 != state.0) else { break };
            let cut = |variable: usize| {
                let (limit, mut numbers) = (first.1[variable].min(second.1[variable]), FxIndexSet::default());
                let sides = sample.iter().zip(&cells).map(|(state, cell)| (*cell, state.1[variable] <= limit));
                let cells: Vec<usize> = sides.map(|side| numbers.insert_full(side).0).collect();
                let mixed: FxHashSet<_> = sample.iter().map(|state| state.0).zip(cells.iter().copied()).collect();
                (mixed.len() - numbers.len(), numbers.len(), variable, limit, cells)
            };
            let differing = (0..first.1.len()).filter(|&variable| first.1[variable] != second.1[variable]);
            let (_, _, variable, limit, finer) = differing.map(cut).min().expect("two states differ");
            found.push(compared(self.space.program(), variable, Comparison::LessOrEqual, limit));
            cells = finer;
        }
        found
    }

    fn bytes(&self) -> usize {
        let (matrix, rewards) = (self.space.matrix(), self.rewards.len());
        let fixed = 32 * matrix.state_count() + (8 + 4 * rewards) * matrix.choice_count() + 4 * matrix.entry_count();
        self.space.bytes() + fixed + self.known_bytes + 130 * self.members.len() + 40 * self.by_values.len()
    }
}
