//! The state space as a reachability problem, and its copies in which the modules remember more.

use std::hash::Hash;
use std::ops::Range;

use probity_engine::matrix::{Matrix, ShapeId, StateId};
use probity_engine::{Meter, Stop};
use probity_model::{FxIndexSet, Path, Steps};
use rustc_hash::FxHashMap;

use super::knowledge::{Decision, Knowledge, Slot};

pub(super) const MISSED: StateId = StateId(0);
pub(super) const MET: StateId = StateId(1);
pub(super) const SINKS: usize = 2;

pub(super) struct System<'a> {
    pub knowledge: &'a Knowledge<'a>,
    pub matrix: Matrix,
    /// The scheduler picks one.
    pub initial: Vec<StateId>,
    /// The space's state for each state, and its choice for each choice.
    pub origins: Vec<StateId>,
    sources: Vec<u32>,
    /// For each agent and state. It changes only in a step that the agent notices.
    pub locals: Vec<Vec<u32>>,
    /// All locals are less.
    local_count: u32,
    decisions: Vec<Decision>,
    decision_ends: Vec<u32>,
}

/// What an agent does after one history of local states.
#[derive(Clone)]
pub(super) struct Commitment {
    pub history: Vec<u32>,
    pub decision: Decision,
}

type Variants = Vec<Option<Decision>>;
type After<'c, K> = &'c dyn Fn((StateId, &K), (usize, Option<Decision>), StateId) -> (StateId, K);

/// How a copy's states, each an old one with a memory, are made.
struct Copying<'c, K> {
    /// The copies of a choice, each with the decision that it adds.
    variants: &'c dyn Fn(StateId, &K, usize) -> Variants,
    /// From a state by a copy of a choice to a target.
    after: After<'c, K>,
    /// An agent's local state, where that is a new one.
    local: &'c dyn Fn(usize, &K) -> Option<u32>,
}

impl<'a> System<'a> {
    fn empty(knowledge: &'a Knowledge, local_count: u32) -> System<'a> {
        let (matrix, locals) = (knowledge.space.matrix().blank(), vec![Vec::new(); knowledge.agents.len()]);
        let (initial, origins, sources, decisions) = Default::default();
        let mut system = System {
            knowledge,
            matrix,
            initial,
            origins,
            sources,
            locals,
            local_count,
            decisions,
            decision_ends: vec![0],
        };
        for sink in [MISSED, MET] {
            system.push_choice((ShapeId::DEADLOCK, 0), [sink], []);
            system.end_state(StateId(0), |_| u32::MAX);
        }
        system
    }

    /// The steps that a bound counts are no module's to see. The path's negation is left to the caller.
    pub fn of_path(
        knowledge: &'a Knowledge,
        path: &Path,
        holds: &dyn Fn(usize, StateId) -> bool,
        meter: &mut Meter,
    ) -> Result<System<'a>, Stop> {
        let (space, shifted) = (knowledge.space.matrix(), |state: &StateId| StateId::new(SINKS + state.index()));
        let mut whole = System::empty(knowledge, space.state_count() as u32);
        for state in space.states() {
            for choice in space.choices(state) {
                whole.push_choice(
                    (space.shape(choice), choice as u32),
                    space.targets(choice).iter().map(shifted),
                    knowledge.decisions[choice].iter().copied(),
                );
            }
            whole.end_state(state, |agent| knowledge.views[agent][state.index()]);
        }
        let (Steps { from, to }, goal) =
            if let Path::Until { steps, .. } = path { (*steps, 1) } else { (Steps { from: 1, to: Some(1) }, 0) };
        let arrive = |state: StateId, step: u64| match whole.origins[state.index()] {
            origin if step >= from && holds(goal, origin) => (MET, 0),
            origin if Some(step) == to || goal == 1 && !holds(0, origin) => (MISSED, 0),
            _ => (state, if to.is_some() { step } else { step.min(from) }),
        };
        let copying = Copying {
            variants: &|_, _, _| vec![None],
            after: &|(_, step), _, target| arrive(target, step + 1),
            local: &|_, _| None,
        };
        whole.copy(knowledge.space.initial_states().map(|it| arrive(shifted(&it), 0)), 0, &copying, meter)
    }

    fn push_choice(
        &mut self,
        (shape, source): (ShapeId, u32),
        targets: impl IntoIterator<Item = StateId>,
        decisions: impl IntoIterator<Item = Decision>,
    ) {
        self.matrix.push_shaped(shape, targets);
        self.sources.push(source);
        self.decisions.extend(decisions);
        self.decision_ends.push(self.decisions.len() as u32);
    }

    fn end_state(&mut self, origin: StateId, local: impl Fn(usize) -> u32) {
        self.matrix.end_state();
        self.origins.push(origin);
        self.locals.iter_mut().enumerate().for_each(|(agent, own)| own.push(local(agent)));
    }

    pub fn bytes(&self) -> usize {
        self.matrix.bytes()
            + (60 + 4 * self.locals.len()) * self.origins.len()
            + 8 * self.sources.len()
            + size_of_val(&self.decisions[..])
    }

    pub fn decisions(&self, choice: usize) -> &[Decision] {
        &self.decisions[self.decision_ends[choice] as usize..self.decision_ends[choice + 1] as usize]
    }

    pub fn source(&self, choice: usize) -> usize {
        self.sources[choice] as usize
    }

    pub fn notices(&self, agent: usize, choice: usize, step: [StateId; 2]) -> bool {
        self.knowledge.notices(agent, self.source(choice), step.map(|it| self.origins[it.index()]))
    }

    /// The values that a slot can take in the local state of `state`, where it is open.
    pub fn options(&self, state: StateId, (agent, slot): (usize, Slot)) -> Vec<u32> {
        let all = self.matrix.choices(state).flat_map(|choice| self.decisions(choice));
        let values = all.filter(|it| (it.agent, it.slot) == (agent, slot)).map(|it| it.value);
        std::collections::BTreeSet::from_iter(values).into_iter().collect()
    }

    /// What is reachable from `starts`, with so many new local states.
    fn copy<K: Clone + Default + Eq + Hash>(
        &self,
        starts: impl Iterator<Item = (StateId, K)>,
        added: usize,
        copying: &Copying<K>,
        meter: &mut Meter,
    ) -> Result<System<'a>, Stop> {
        let mut system = System::empty(self.knowledge, self.local_count + added as u32);
        let mut keys = FxIndexSet::from_iter([(MISSED, K::default()), (MET, K::default())]);
        let place = |keys: &mut FxIndexSet<_>, key: (StateId, K)| {
            if key.0.index() < SINKS { key.0 } else { StateId::new(keys.insert_full(key).0) }
        };
        system.initial = starts.map(|key| place(&mut keys, key)).collect();
        while let Some((state, memory)) = keys.get_index(system.origins.len()).cloned() {
            for choice in self.matrix.choices(state) {
                for variant in (copying.variants)(state, &memory, choice) {
                    let targets = self.matrix.targets(choice);
                    meter.spend(150 * (1 + targets.len()))?;
                    let targets = targets.iter().map(|&it| match it.index() < SINKS {
                        true => it,
                        false => place(&mut keys, (copying.after)((state, &memory), (choice, variant), it)),
                    });
                    system.push_choice(
                        (self.matrix.shape(choice), self.sources[choice]),
                        targets,
                        self.decisions(choice).iter().copied().chain(variant),
                    );
                }
            }
            let local = |agent| {
                (copying.local)(agent, &memory).map_or(self.locals[agent][state.index()], |it| self.local_count + it)
            };
            system.end_state(self.origins[state.index()], local);
            meter.fits(self.bytes() + system.bytes())?;
        }
        Ok(system)
    }

    /// With only some choices, of which each state keeps one, and with each state in the place that `stand_in` gives it.
    pub fn restricted(
        &self,
        starts: &[StateId],
        is_kept: &dyn Fn(StateId, usize) -> bool,
        stand_in: &dyn Fn(StateId) -> StateId,
        meter: &mut Meter,
    ) -> Result<System<'a>, Stop> {
        let variants = |state, _: &(), choice| if is_kept(state, choice) { vec![None] } else { Vec::new() };
        let copying =
            Copying { variants: &variants, after: &|_, _, target| (stand_in(target), ()), local: &|_, _| None };
        self.copy(starts.iter().map(|&it| (stand_in(it), ())), 0, &copying, meter)
    }

    /// Divides an agent's local state into one for each set of a slot's values (Definition 2). The agent picks the part
    /// as it enters. The first part keeps the number, and so do all other local states.
    pub fn split(
        &self,
        (agent, local, slot): (usize, u32, Slot),
        sets: &[Vec<u32>],
        number: usize,
        meter: &mut Meter,
    ) -> Result<System<'a>, Stop> {
        let is_inside = |state: StateId| self.locals[agent][state.index()] == local;
        let enters = |choice, step: [StateId; 2]| is_inside(step[1]) && self.notices(agent, choice, step);
        let parts = |is_open: bool| -> Range<u32> { 0..if is_open { sets.len() as u32 } else { 1 } };
        let variants = |state, &part: &u32, choice| {
            let is_barred =
                |it: &Decision| (it.agent, it.slot) == (agent, slot) && !sets[part as usize].contains(&it.value);
            match () {
                () if is_inside(state) && self.decisions(choice).iter().any(is_barred) => Vec::new(),
                () if self.matrix.targets(choice).iter().any(|&target| enters(choice, [state, target])) => {
                    parts(true).map(|value| Some(Decision { agent, slot: Slot::Entry(number), value })).collect()
                }
                () => vec![None],
            }
        };
        let after = |(state, &part): (StateId, &u32), (choice, entry): (usize, Option<Decision>), target| match entry {
            Some(entry) if enters(choice, [state, target]) => (target, entry.value),
            _ => (target, if is_inside(target) { part } else { 0 }),
        };
        let local = |own, &part: &u32| part.checked_sub(1).filter(|_| own == agent);
        let starts = self.initial.iter().flat_map(|&state| parts(is_inside(state)).map(move |part| (state, part)));
        self.copy(starts, sets.len() - 1, &Copying { variants: &variants, after: &after, local: &local }, meter)
    }

    /// The agents remember their histories for as long as a commitment may still apply.
    pub fn committed<'c>(
        &self,
        commitments: impl Iterator<Item = &'c Commitment>,
        meter: &mut Meter,
    ) -> Result<System<'a>, Stop> {
        // A tree of histories, whose first nodes are the agents' roots.
        let (mut children, mut duties) = (FxHashMap::default(), vec![Vec::<Decision>::new(); self.locals.len()]);
        for Commitment { history, decision } in commitments {
            let node = history.iter().fold(decision.agent as u32, |node, &local| {
                *children.entry((node, local)).or_insert_with(|| {
                    duties.push(Vec::new());
                    duties.len() as u32 - 1
                })
            });
            duties[node as usize].push(*decision);
        }
        let child = |agent: usize, node: Option<u32>, state: StateId| {
            children.get(&(node?, self.locals[agent][state.index()])).copied()
        };
        let variants = |_, nodes: &Vec<Option<u32>>, choice| {
            let is_barred = |it: &Decision| {
                nodes[it.agent].is_some_and(|node| {
                    duties[node as usize].iter().any(|duty| duty.slot == it.slot && duty.value != it.value)
                })
            };
            if self.decisions(choice).iter().any(is_barred) { Vec::new() } else { vec![None] }
        };
        let after = |(state, nodes): (StateId, &Vec<Option<u32>>), (choice, _), target| {
            let next = |(agent, &node): (usize, &Option<u32>)| {
                if node.is_some() && self.notices(agent, choice, [state, target]) {
                    child(agent, node, target)
                } else {
                    node
                }
            };
            (target, nodes.iter().enumerate().map(next).collect())
        };
        let start = |&state: &StateId| {
            (state, (0..self.locals.len()).map(|agent| child(agent, Some(agent as u32), state)).collect())
        };
        let copying =
            Copying { variants: &variants, after: &after, local: &|agent, nodes: &Vec<Option<u32>>| nodes[agent] };
        self.copy(self.initial.iter().map(start), duties.len(), &copying, meter)
    }
}
