//! An unbounded component on a chain, as a stochastic weak game (Case 1 of 6.2).
//!
//! What lower components have decided is folded into the conditions first. For an until nothing is then left to choose,
//! and the game is the chain itself.

use probity_engine::arena::{Arena, Moves};
use probity_engine::matrix::{ShapeId, StateId};
use probity_engine::solve::{Contest, Number};
use probity_engine::{Failure, Meter};
use probity_model::{Condition, ConditionId, Direction};
use rustc_hash::FxHashMap;

use crate::acceptance::Pass;

/// The nodes are each state at each location, in that order, and then the `extras`, of which the first two are 0 and 1.
struct Product<'p, 'a, N> {
    pass: &'p mut Pass<'a, N>,
    component: usize,
    first_extra: usize,
    extras: Vec<Extra<N>>,
}

enum Extra<N> {
    Fixed(N),
    /// A condition at a location whose owner has a choice, with the part that leads to each node.
    Choice((ConditionId, StateId), Vec<(ConditionId, StateId)>),
}

#[derive(Clone)]
enum Folded<N> {
    Value(N),
    Node(StateId),
}

const UNSEEN: StateId = StateId(u32::MAX);

impl<N: Number> Pass<'_, N> {
    pub(crate) fn solve_product(&mut self, component: usize, meter: &mut Meter) -> Result<(), Failure> {
        let (automaton, chain, states) = (self.automaton, self.chain.matrix(), &self.graph.components[component]);
        let (count, extras) = (chain.state_count(), vec![Extra::Fixed(N::ZERO), Extra::Fixed(N::ONE)]);
        if states.len().saturating_mul(chain.entry_count()) > 1 << 31 {
            return Err(probity_engine::Stop::Size.into());
        }
        meter.fits(states.len() * (chain.bytes() + 12 * count))?;
        let mut product = Product { pass: self, component, first_extra: states.len() * count, extras };
        let (mut matrix, mut moves) = (chain.blank(), Moves::default());
        let mut known = FxHashMap::<ConditionId, (Vec<StateId>, usize)>::default();
        for (&state, location) in states.iter().flat_map(|state| chain.states().map(move |location| (state, location)))
        {
            match product.pass.rule(state, location).map(|rule| rule.condition) {
                None => matrix.push_shaped(ShapeId::DEADLOCK, [StateId::new(product.first_extra)]),
                Some(id) => {
                    meter.fits(matrix.bytes() + 4 * count * known.len() + 100 * product.extras.len())?;
                    let (nodes, work) = known.entry(id).or_insert_with(|| (vec![UNSEEN; count], product.pass.work(id)));
                    let targets = chain.targets(location.index());
                    meter.spend(work.saturating_mul(targets.len()))?;
                    let node = |&target: &StateId| {
                        if nodes[target.index()] == UNSEEN {
                            let folded = product.fold(id, target, &mut FxHashMap::default());
                            nodes[target.index()] = product.node(folded);
                        }
                        nodes[target.index()]
                    };
                    matrix.push_shaped(chain.shape(location.index()), targets.iter().map(node));
                }
            }
            moves.end_move(&matrix);
            moves.end_state(&mut matrix);
        }
        drop(known);
        let Product { first_extra, extras, .. } = product;
        for extra in &extras {
            let (own, is_any) = match extra {
                Extra::Fixed(_) => (vec![StateId::new(matrix.state_count())], false),
                Extra::Choice((id, _), parts) => {
                    (parts.iter().map(|it| it.1).collect(), matches!(automaton.condition(*id), Condition::Any(_)))
                }
            };
            for (place, &target) in own.iter().enumerate() {
                matrix.push_shaped(ShapeId::DEADLOCK, [target]);
                if is_any || place + 1 == own.len() {
                    moves.end_move(&matrix);
                }
            }
            moves.end_state(&mut matrix);
        }

        let fixed = |node: StateId| match extras.get(node.index().checked_sub(first_extra)?)? {
            Extra::Fixed(value) => Some(value.clone()),
            Extra::Choice(..) => None,
        };
        let keeps_strategies = self.record.is_some() && matrix.choice_count() > matrix.state_count();
        let (arena, aims) = (Arena { matrix: &matrix, moves: &moves }, [Direction::Max, Direction::Min]);
        let contest = Contest { arena, aims, effort: self.effort, start: None, keeps_strategies };
        let forever = N::indicator(automaton.state(states[0]).is_accepting);
        let played = meter.holding(matrix.bytes(), |meter| contest.endless((None, forever), &fixed, meter))?;
        if let Some((record, strategies)) = self.record.as_mut().zip(played.stages.back()) {
            for (node, extra) in (first_extra..).map(StateId::new).zip(&extras) {
                if let Extra::Choice(place, parts) = extra {
                    record.picks.entry(*place).or_insert(parts[strategies.choice(node) - matrix.choices(node).start].0);
                }
            }
        }
        self.had_doubt |= played.most.is_some();
        let mut values = played.most.filter(|_| self.is_generous).unwrap_or(played.least);
        values.truncate(first_extra);
        for (place, state) in states.iter().enumerate().rev() {
            self.values[state.index()] =
                if place == 0 { std::mem::take(&mut values) } else { values.split_off(place * count) };
        }
        Ok(())
    }
}

impl<N: Number> Product<'_, '_, N> {
    fn add(&mut self, extra: Extra<N>) -> StateId {
        self.extras.push(extra);
        StateId::new(self.first_extra + self.extras.len() - 1)
    }

    fn node(&mut self, folded: Folded<N>) -> StateId {
        match folded {
            Folded::Node(node) => node,
            Folded::Value(value) if value == N::ZERO => StateId::new(self.first_extra),
            Folded::Value(value) if value == N::ONE => StateId::new(self.first_extra + 1),
            Folded::Value(value) => self.add(Extra::Fixed(value)),
        }
    }

    fn fold(&mut self, id: ConditionId, location: StateId, known: &mut FxHashMap<ConditionId, Folded<N>>) -> Folded<N> {
        if let Some(folded) = known.get(&id) {
            return folded.clone();
        }
        let folded = self.fold_parts(id, location, known);
        known.extend(self.pass.is_large(id).then(|| (id, folded.clone())));
        folded
    }

    fn fold_parts(
        &mut self,
        id: ConditionId,
        location: StateId,
        known: &mut FxHashMap<ConditionId, Folded<N>>,
    ) -> Folded<N> {
        let (automaton, graph) = (self.pass.automaton, self.pass.graph);
        let (parts, direction) = match automaton.condition(id) {
            Condition::All(parts) => (parts, Direction::Min),
            Condition::Any(parts) => (parts, Direction::Max),
            Condition::State(state) if graph.component_of[state.index()] == Some(self.component) => {
                let place = graph.components[self.component].partition_point(|other| other < state);
                return Folded::Node(StateId::new(place * self.pass.chain.letter_of.len() + location.index()));
            }
            _ => return Folded::Value(self.pass.value(id, location)),
        };
        let (useless, decisive) = if direction == Direction::Min { (N::ONE, N::ZERO) } else { (N::ZERO, N::ONE) };
        // The first part that matters is kept apart, since it is nearly always the only one.
        let (mut first, mut others) = (None, Vec::new());
        for &part in parts {
            match self.fold(part, location, known) {
                Folded::Value(value) if value == useless => {}
                Folded::Value(value) if value == decisive => {
                    (first, others) = (Some((part, Folded::Value(value))), Vec::new());
                    break;
                }
                folded if first.is_none() => first = Some((part, folded)),
                folded => others.push((part, folded)),
            }
        }
        match first {
            None => Folded::Value(useless),
            Some((part, only)) if others.is_empty() => {
                self.pass.record.iter_mut().for_each(|record| _ = record.picks.entry((id, location)).or_insert(part));
                only
            }
            Some(first) => {
                let parts = [first].into_iter().chain(others).map(|(part, folded)| (part, self.node(folded))).collect();
                Folded::Node(self.add(Extra::Choice((id, location), parts)))
            }
        }
    }
}
