//! Whether an automaton accepts a chain (6.2).
//!
//! Everything is monotone, so one pass that counts each open threshold as false gives values that are at most the true
//! ones, and one that counts it as true gives values that are at least those. Where the two disagree, fractions decide.

use probity_engine::graph::Predecessors;
use probity_engine::matrix::StateId;
use probity_engine::solve::{Effort, Exact, Number, choice_value};
use probity_engine::{Failure, Meter, Phase};
use probity_model::{Automaton, Bounds, Condition, ConditionId, Direction, Fingerprint, FxIndexSet, PlaceId, Truth};
use rustc_hash::FxHashMap;

use crate::terms::meets;
use crate::{ComponentKind, Graph, Locations, Strategy};

/// One pass over the components.
pub(crate) struct Pass<'a, N> {
    pub automaton: &'a Automaton,
    pub graph: &'a Graph,
    pub chain: &'a Locations<'a>,
    /// Whether what rounding leaves open counts as true, and whether there was any such thing.
    pub is_generous: bool,
    pub had_doubt: bool,
    pub effort: Effort,
    /// For each state and letter, the place of the rule that applies.
    rules: Vec<Vec<Option<u32>>>,
    /// For each state, and for each condition that is made of terms. Empty until solved, and once no longer needed.
    pub values: Vec<Vec<N>>,
    truths: Vec<Vec<bool>>,
    /// Of each condition, as a tree.
    sizes: Vec<usize>,
    /// What terms came to where each successor was worth 0 or 1, by the distribution and those values.
    pub answers: FxHashMap<Fingerprint, bool>,
    held: usize,
    /// What the strategy is read from, if one is wanted.
    pub record: Option<Record>,
}

const SMALL: usize = 32;

#[derive(Default)]
pub(crate) struct Record {
    /// In an unbounded component, the part of a condition that its owner takes at a location. A component above that
    /// has the same condition must not change it.
    pub picks: FxHashMap<(ConditionId, StateId), ConditionId>,
    /// In a bounded one, when terms at a location left the truth that all began with.
    pub times: FxHashMap<(ConditionId, StateId), usize>,
}

/// The verdict, whether it took fractions, and the winner's strategy if that is wanted.
pub fn accepts(
    (automaton, initial): (&Automaton, ConditionId),
    chain: &Locations,
    (is_exact, wants_strategy): (bool, bool),
    meter: &mut Meter,
) -> Result<(bool, bool, Option<Strategy>), Failure> {
    let graph = Graph::from_conditions(automaton, &[initial]);
    let task = Task { automaton, initial, graph: &graph, chain, wants_strategy };
    if !is_exact && Bounds::can_weigh(chain.matrix().shapes()) {
        meter.budget().progress.report(Phase::Solving, chain.matrix().state_count());
        for precision in [1e-6, 1e-13] {
            for is_generous in [false, true] {
                let effort = Effort::within(precision);
                if let Some((truth, strategy)) = task.attempt::<Bounds>(is_generous, effort, meter)? {
                    return Ok((truth, false, strategy));
                }
            }
        }
    }
    if !Exact::can_weigh(chain.matrix().shapes()) {
        return Err(Failure::Unrepresentable);
    }
    meter.budget().progress.report(Phase::SolvingExactly, chain.matrix().state_count());
    let (truth, strategy) = task.attempt::<Exact>(false, Effort::EXACT, meter)?.expect("fractions leave no doubt");
    Ok((truth, true, strategy))
}

struct Task<'a> {
    automaton: &'a Automaton,
    initial: ConditionId,
    graph: &'a Graph,
    chain: &'a Locations<'a>,
    wants_strategy: bool,
}

impl Task<'_> {
    fn attempt<N: Number>(
        &self,
        is_generous: bool,
        effort: Effort,
        meter: &mut Meter,
    ) -> Result<Option<(bool, Option<Strategy>)>, Failure> {
        let &Task { automaton, initial, graph, chain, wants_strategy } = self;
        let mut pass = Pass::<N> {
            automaton,
            graph,
            chain,
            is_generous,
            had_doubt: false,
            effort,
            rules: vec![Vec::new(); automaton.states.len()],
            values: vec![Vec::new(); automaton.states.len()],
            truths: vec![Vec::new(); automaton.conditions.len()],
            sizes: automaton.conditions.iter().fold(Vec::new(), |mut sizes, condition| {
                let parts =
                    if let Condition::All(parts) | Condition::Any(parts) = condition { &parts[..] } else { &[] };
                sizes.push(parts.iter().fold(1usize, |sum, part| sum.saturating_add(sizes[part.index()])));
                sizes
            }),
            answers: FxHashMap::default(),
            held: chain.matrix().bytes(),
            record: wants_strategy.then(Record::default),
        };
        pass.solve(initial, meter)?;
        let rejected = chain.initial().into_iter().find(|&location| pass.value(initial, location) != N::ONE);
        if pass.had_doubt && rejected.is_none() == is_generous {
            return Ok(None);
        }
        let strategy = wants_strategy.then(|| Strategy::of(&mut pass, initial, rejected, meter)).transpose()?;
        Ok(Some((rejected.is_none(), strategy)))
    }
}

impl<N: Number> Pass<'_, N> {
    fn solve(&mut self, initial: ConditionId, meter: &mut Meter) -> Result<(), Failure> {
        let (automaton, graph) = (self.automaton, self.graph);
        let leaves_of = |states: &[PlaceId]| {
            FxIndexSet::from_iter(states.iter().flat_map(|state| &graph.edges[state.index()]).map(|edge| edge.leaf))
        };
        let mut stages: Vec<_> = graph.components.iter().map(|states| leaves_of(states)).collect();
        stages.push(FxIndexSet::from_iter(automaton.leaves(initial)));
        // Terms read their states, and what those states' rules name.
        let mut last_uses = vec![0; automaton.states.len()];
        for (stage, leaves) in stages.iter().enumerate() {
            for leaf in leaves.iter().map(|&leaf| automaton.condition(leaf)) {
                let edges = leaf
                    .states()
                    .filter(|_| matches!(leaf, Condition::Terms { .. }))
                    .flat_map(|it| &graph.edges[it.index()]);
                leaf.states().chain(edges.map(|edge| edge.to)).for_each(|state| last_uses[state.index()] = stage);
            }
        }
        let mut expiring = vec![Vec::new(); stages.len()];
        last_uses
            .iter()
            .enumerate()
            .filter(|_| self.record.is_none())
            .for_each(|(state, &stage)| expiring[stage].push(state));

        for (stage, leaves) in stages.iter().enumerate() {
            let states = graph.components.get(stage).map_or(&[][..], |states| states);
            states.iter().try_for_each(|&state| self.read_rules(state, meter))?;
            let is_inner = |leaf: &ConditionId| {
                automaton.condition(*leaf).states().any(|it| graph.component_of[it.index()] == Some(stage))
            };
            let terms =
                leaves.iter().copied().filter(|&leaf| matches!(automaton.condition(leaf), Condition::Terms { .. }));
            let (inner, outer): (Vec<_>, Vec<_>) = terms.partition(is_inner);
            // The initial condition is asked in the initial locations alone.
            outer.into_iter().try_for_each(|leaf| self.settle(leaf, states.is_empty(), meter))?;
            if states.is_empty() {
                break;
            }
            self.hold(states.len() * self.chain.letter_of.len() * size_of::<N>(), meter)?;
            meter.holding(self.held, |meter| match graph.kind(stage) {
                ComponentKind::Unbounded => self.solve_product(stage, meter),
                _ => {
                    self.iterate(&inner, automaton.state(states[0]).is_accepting, meter)?;
                    states.iter().try_for_each(|&state| self.fill(state, meter))
                }
            })?;
            for &state in &expiring[stage] {
                self.held -= size_of_val(&std::mem::take(&mut self.values[state])[..]);
            }
        }
        Ok(())
    }

    fn hold(&mut self, bytes: usize, meter: &Meter) -> Result<(), Failure> {
        self.held = self.held.saturating_add(bytes);
        Ok(meter.fits(self.held)?)
    }

    fn read_rules(&mut self, state: PlaceId, meter: &mut Meter) -> Result<(), Failure> {
        let (rules, letters) = (&self.automaton.state(state).rules, &self.chain.letters);
        meter.spend(
            letters.len() * rules.iter().map(|rule| 20 * rule.guard.size().min(100_000) as usize).sum::<usize>(),
        )?;
        let first = |letter: &Vec<i64>| {
            (0..)
                .zip(rules)
                .find(|it| it.1.guard.evaluate(&letter[..]).is_ok_and(|it| it.truth() == Truth::True))
                .map(|it| it.0)
        };
        self.rules[state.index()] = letters.iter().map(first).collect();
        self.hold(8 * letters.len(), meter)
    }

    /// The rule that a state applies at a location.
    #[inline]
    pub fn rule(&self, state: PlaceId, location: StateId) -> Option<&probity_model::Rule> {
        let place = self.rules[state.index()][self.chain.letter_of[location.index()] as usize]?;
        Some(&self.automaton.state(state).rules[place as usize])
    }

    pub fn value(&self, id: ConditionId, location: StateId) -> N {
        self.value_by(id, location, &|terms| self.truths[terms.index()][location.index()])
    }

    /// Where `holds` gives the truth of terms.
    pub fn value_by(&self, id: ConditionId, location: StateId, holds: &impl Fn(ConditionId) -> bool) -> N {
        self.value_with(id, location, holds, &mut FxHashMap::default())
    }

    fn value_with(
        &self,
        id: ConditionId,
        location: StateId,
        holds: &impl Fn(ConditionId) -> bool,
        known: &mut FxHashMap<ConditionId, N>,
    ) -> N {
        let (parts, direction) = match self.automaton.condition(id) {
            Condition::Constant(truth) => return N::indicator(*truth),
            Condition::State(state) => return self.values[state.index()][location.index()].clone(),
            Condition::Terms { .. } => return N::indicator(holds(id)),
            Condition::All(parts) => (parts, Direction::Min),
            Condition::Any(parts) => (parts, Direction::Max),
        };
        if let Some(value) = known.get(&id) {
            return value.clone();
        }
        let (mut best, decisive) =
            (N::indicator(direction == Direction::Min), N::indicator(direction == Direction::Max));
        for &part in parts {
            best = best.best(self.value_with(part, location, holds, known), direction);
            if best == decisive {
                break;
            }
        }
        known.extend(self.is_large(id).then(|| (id, best.clone())));
        best
    }

    pub fn holds(&self, terms: ConditionId, location: StateId) -> bool {
        self.truths[terms.index()][location.index()]
    }

    /// Whether its value is worth keeping. Conditions share their parts, so as a tree one can be exponentially large.
    pub fn is_large(&self, id: ConditionId) -> bool {
        self.sizes[id.index()] > SMALL
    }

    /// What evaluating the condition once may cost.
    pub fn work(&self, id: ConditionId) -> usize {
        5 * self.sizes[id.index()].min(SMALL * self.sizes.len())
    }

    /// The values of a state whose rules name only what is solved.
    fn fill(&mut self, state: PlaceId, meter: &mut Meter) -> Result<(), Failure> {
        let (matrix, mut judged) = (self.chain.matrix(), FxHashMap::<ConditionId, Vec<N>>::default());
        let mut values = Vec::with_capacity(matrix.state_count());
        for location in matrix.states() {
            let condition = self.rule(state, location).map(|rule| rule.condition);
            let value = match condition.map(|id| (id, self.automaton.condition(id))) {
                None | Some((_, Condition::Constant(false))) => N::ZERO,
                Some((_, Condition::Constant(true))) => N::ONE,
                Some((id, _)) => {
                    if !judged.contains_key(&id) {
                        meter.fits((judged.len() + 1) * matrix.state_count() * size_of::<N>())?;
                        meter.spend(self.work(id).saturating_mul(matrix.state_count()))?;
                        judged.insert(id, matrix.states().map(|it| self.value(id, it)).collect());
                    }
                    choice_value(matrix, location.index(), &judged[&id], None)
                }
            };
            meter.spend(5 + 100 * value.words())?;
            values.push(value);
        }
        self.values[state.index()] = values;
        Ok(())
    }

    /// The truth of terms whose states are all solved.
    fn settle(&mut self, id: ConditionId, is_initial: bool, meter: &mut Meter) -> Result<(), Failure> {
        let Condition::Terms { terms, .. } = self.automaton.condition(id) else { return Ok(()) };
        if !self.truths[id.index()].is_empty() {
            return Ok(());
        }
        let (matrix, near) = (self.chain.matrix(), Bounds::around(&terms[0].bound));
        let mut truths = vec![false; matrix.state_count()];
        for location in if is_initial { self.chain.initial() } else { matrix.states().collect() } {
            meter.spend(10)?;
            let at_once = if let [only] = &terms[..] {
                meets(&self.values[only.state.index()][location.index()], only, near)
            } else {
                None
            };
            truths[location.index()] = at_once.map_or_else(|| self.decide(id, location, meter), Ok)?;
        }
        self.truths[id.index()] = truths;
        self.hold(matrix.state_count(), meter)
    }

    /// The greatest or the least fixed point of a bounded component's terms.
    fn iterate(&mut self, all: &[ConditionId], start: bool, meter: &mut Meter) -> Result<(), Failure> {
        let (automaton, matrix) = (self.automaton, self.chain.matrix());
        if all.is_empty() {
            return Ok(());
        }
        meter.fits(10 * all.len() * matrix.state_count() + 8 * matrix.entry_count())?;
        let (places, mut users) = (FxIndexSet::from_iter(all.iter().copied()), vec![FxIndexSet::default(); all.len()]);
        for (user, &id) in all.iter().enumerate() {
            self.truths[id.index()] = vec![start; matrix.state_count()];
            let edges = automaton.condition(id).states().flat_map(|state| &self.graph.edges[state.index()]);
            edges
                .filter_map(|edge| places.get_index_of(&edge.leaf))
                .for_each(|used| _ = users[used].insert(user as u32));
        }
        self.held += all.len() * matrix.state_count();
        let (predecessors, mut is_due) = (Predecessors::new(matrix), vec![vec![true; matrix.state_count()]; all.len()]);
        let mut firsts =
            matrix.states().rev().flat_map(|location| (0..all.len() as u32).map(move |place| (place, location)));
        let mut due = Vec::new();
        while let Some((place, location)) = firsts.next().or_else(|| due.pop()) {
            let id = all[place as usize];
            is_due[place as usize][location.index()] = false;
            if self.holds(id, location) != start || self.decide(id, location, meter)? == start {
                continue;
            }
            self.truths[id.index()][location.index()] = !start;
            self.record.iter_mut().for_each(|record| _ = record.times.insert((id, location), record.times.len()));
            for ((before, _), &user) in
                predecessors.of(location).flat_map(|it| users[place as usize].iter().map(move |user| (it, user)))
            {
                if !std::mem::replace(&mut is_due[user as usize][before.index()], true) {
                    due.push((user, before));
                }
            }
        }
        Ok(())
    }
}
