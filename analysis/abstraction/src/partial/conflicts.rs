//! Where a scheduler decides for a module by what that module has not seen, found by self-composition (3.1).

use std::collections::VecDeque;
use std::rc::Rc;

use probity_engine::evidence::trace_choices;
use probity_engine::matrix::StateId;
use probity_engine::{Meter, Stop};
use probity_model::{CommandId, FxIndexSet};
use rustc_hash::FxHashMap;

use super::knowledge::{Decision, Slot};
use super::solved::Solved;
use super::{Cheat, Habit};

pub(super) struct Conflict {
    /// For each of the two paths, the state after each step that the agent has noticed, the initial one first.
    pub sightings: Vec<[StateId; 2]>,
    /// The states where they differ, and how.
    pub states: [StateId; 2],
    pub decisions: [Decision; 2],
}

/// What can happen from a state on, until the agent notices a step.
struct Lull {
    /// Each with the place of the one before it.
    states: Vec<(StateId, usize)>,
    decisions: Vec<(Decision, StateId)>,
    /// In the order of their local states, each with the place of the state before it.
    exits: Vec<(u32, StateId, usize)>,
}

/// A scheduler as one agent lives through it.
struct Witness<'w, 's, 'a> {
    solved: &'w Solved<'s, 'a>,
    agent: usize,
    lulls: FxHashMap<StateId, Rc<Lull>>,
    bytes: usize,
}

const MOST_HABITS: usize = 100;
const MOST_HISTORIES: usize = 2000;
const LONGEST_HISTORY: usize = 12;
const HABIT_WORK: u64 = 50_000_000;

impl<'w, 's, 'a> Witness<'w, 's, 'a> {
    fn new(solved: &'w Solved<'s, 'a>, agent: usize) -> Self {
        Witness { solved, agent, lulls: FxHashMap::default(), bytes: solved.system.bytes() }
    }

    fn lull(&mut self, entry: StateId, meter: &mut Meter) -> Result<Rc<Lull>, Stop> {
        if let Some(known) = self.lulls.get(&entry) {
            return Ok(known.clone());
        }
        let (Solved { system, picks, .. }, mut seen) = (self.solved, FxIndexSet::from_iter([entry]));
        let (mut lull, mut next) = (Lull { states: vec![(entry, 0)], decisions: Vec::new(), exits: Vec::new() }, 0);
        while let Some(&state) = seen.get_index(next) {
            for &choice in picks[state.index()].iter() {
                meter.spend(50 * (1 + system.matrix.targets(choice).len()))?;
                lull.decisions
                    .extend(system.decisions(choice).iter().filter(|it| it.agent == self.agent).map(|it| (*it, state)));
                for &target in system.matrix.targets(choice).iter().filter(|it| picks[it.index()].is_some()) {
                    if system.notices(self.agent, choice, [state, target]) {
                        lull.exits.push((system.locals[self.agent][target.index()], target, next));
                    } else if seen.insert(target) {
                        lull.states.push((target, next));
                    }
                }
            }
            next += 1;
        }
        lull.decisions.sort_by_key(|it| it.0);
        lull.decisions.dedup_by_key(|it| it.0);
        lull.exits.sort_unstable();
        lull.exits.dedup_by_key(|it| it.1);
        self.bytes += 150 + 16 * (lull.states.len() + lull.exits.len());
        meter.fits(self.bytes)?;
        Ok(self.lulls.entry(entry).or_insert(Rc::new(lull)).clone())
    }

    /// Those after histories of at most `longest` sightings, the shortest first: one, or one for each local state and slot.
    fn conflicts(&mut self, longest: usize, wants_all: bool, meter: &mut Meter) -> Result<Vec<Conflict>, Stop> {
        let (mut pairs, mut links) = (FxIndexSet::from_iter([[self.solved.start; 2]]), vec![(0, 1)]);
        let (mut found, mut known, mut next) = (Vec::new(), FxIndexSet::default(), 0);
        while let Some(&pair) = pairs.get_index(next).filter(|_| links[next].1 <= longest) {
            let (left, right) = (self.lull(pair[0], meter)?, self.lull(pair[1], meter)?);
            meter.spend(100 + 10 * left.decisions.len() * right.decisions.len())?;
            for (a, b) in left.decisions.iter().flat_map(|a| right.decisions.iter().map(move |b| (a, b))) {
                if a.0.slot == b.0.slot
                    && a.0.value != b.0.value
                    && known.insert((self.solved.system.locals[self.agent][a.1.index()], a.0.slot))
                {
                    let places = std::iter::successors(Some(next), |&place| (place > 0).then_some(links[place].0));
                    let mut sightings = Vec::from_iter(places.map(|place| pairs[place]));
                    sightings.reverse();
                    found.push(Conflict { sightings, states: [a.1, b.1], decisions: [a.0, b.0] });
                    if !wants_all {
                        return Ok(found);
                    }
                }
            }
            for &(local, first, _) in &left.exits {
                let alike =
                    right.exits[right.exits.partition_point(|it| it.0 < local)..].iter().take_while(|it| it.0 == local);
                for &(_, second, _) in alike {
                    meter.spend(30)?;
                    links.extend(
                        (!pairs.contains(&[second, first]) && pairs.insert([first, second]))
                            .then_some((next, links[next].1 + 1)),
                    );
                }
            }
            meter.fits(self.bytes + 50 * pairs.len())?;
            next += 1;
        }
        Ok(found)
    }

    /// The states from the initial one, through the sightings, to `end`.
    fn path(&mut self, sightings: &[StateId], end: StateId, meter: &mut Meter) -> Result<Vec<StateId>, Stop> {
        let mut path = Vec::new();
        for (place, &entry) in sightings.iter().enumerate() {
            let lull = self.lull(entry, meter)?;
            let last = match sightings.get(place + 1) {
                Some(next) => lull.exits.iter().find(|it| it.1 == *next).map(|it| it.2),
                None => lull.states.iter().position(|it| it.0 == end),
            };
            let places =
                Vec::from_iter(std::iter::successors(last, |&place| (place > 0).then_some(lull.states[place].1)));
            path.extend(places.into_iter().rev().map(|place| lull.states[place].0));
        }
        Ok(path)
    }
}

impl Solved<'_, '_> {
    /// One that follows the shortest history.
    pub fn first_conflict(&self, meter: &mut Meter) -> Result<Option<Conflict>, Stop> {
        let mut best = None::<Conflict>;
        for agent in 0..self.system.locals.len() {
            let longest = best.as_ref().map_or(usize::MAX, |it| it.sightings.len() - 1);
            best = Witness::new(self, agent).conflicts(longest, false, meter)?.pop().or(best);
        }
        Ok(best)
    }

    /// Those over the oldest slot that has any, one for each local state (Theorem 3).
    pub fn oldest_conflicts(&self, meter: &mut Meter) -> Result<Vec<Conflict>, Stop> {
        let mut all = Vec::new();
        for agent in 0..self.system.locals.len() {
            all.extend(Witness::new(self, agent).conflicts(usize::MAX, true, meter)?);
        }
        let slot = |conflict: &Conflict| (conflict.decisions[0].slot, conflict.decisions[0].agent);
        let oldest = all.iter().map(slot).min();
        all.retain(|conflict| Some(slot(conflict)) == oldest);
        Ok(all)
    }

    /// The conflict is between commands.
    pub fn cheat(&self, conflict: &Conflict, meter: &mut Meter) -> Result<Cheat, Stop> {
        let (system, mut witness) = (self.system, Witness::new(self, conflict.decisions[0].agent));
        let mut path = |side: usize| {
            let states = witness.path(
                &Vec::from_iter(conflict.sightings.iter().map(|it| it[side])),
                conflict.states[side],
                meter,
            )?;
            let taken = |state: StateId| {
                (system.origins[state.index()], self.picks[state.index()].map_or(0, |it| system.source(it)))
            };
            Ok(trace_choices(system.knowledge.space, &Vec::from_iter(states.into_iter().map(taken))))
        };
        let (module, commands) =
            (system.knowledge.agents[conflict.decisions[0].agent], conflict.decisions.map(|it| CommandId(it.value)));
        Ok(Cheat { module, paths: [path(0)?, path(1)?], commands })
    }

    /// What the agents do after each history, where there is no conflict, and whether that is all.
    pub fn habits(&self, meter: &mut Meter) -> Result<(Vec<Habit>, bool), Stop> {
        let (knowledge, mut habits, mut is_whole) = (self.system.knowledge, Vec::new(), true);
        let most_work = meter.spent() + HABIT_WORK;
        for (agent, &module) in knowledge.agents.iter().enumerate() {
            let (mut witness, most) = (Witness::new(self, agent), habits.len() + MOST_HABITS);
            let (mut queue, mut count) = (VecDeque::from([(vec![self.start], vec![self.start])]), 0);
            while let Some((history, entries)) = queue.pop_front() {
                if count == MOST_HISTORIES
                    || habits.len() >= most
                    || history.len() > LONGEST_HISTORY
                    || meter.spent() > most_work
                {
                    is_whole = false;
                    break;
                }
                let lulls = entries.iter().map(|&entry| witness.lull(entry, meter)).collect::<Result<Vec<_>, _>>()?;
                let decisions =
                    lulls.iter().flat_map(|lull| &lull.decisions).filter(|it| !matches!(it.0.slot, Slot::Entry(_)));
                for command in FxIndexSet::from_iter(decisions.map(|it| CommandId(it.0.value))) {
                    let history =
                        history.iter().map(|it| knowledge.space.values(self.system.origins[it.index()])).collect();
                    habits.push(Habit { module, history, command });
                }
                let mut exits = Vec::from_iter(lulls.iter().flat_map(|lull| &lull.exits).map(|it| (it.0, it.1)));
                meter.spend(500 + 100 * exits.len())?;
                exits.sort_unstable();
                exits.dedup();
                for alike in exits.chunk_by(|a, b| a.0 == b.0) {
                    queue.push_back(([&history[..], &[alike[0].1]].concat(), alike.iter().map(|it| it.1).collect()));
                }
                count += 1;
            }
        }
        Ok((habits, is_whole))
    }
}
