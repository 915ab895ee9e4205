//! The graph of an automaton's states, and whether its components are uniform and weak (Definition 68).
//!
//! The thesis has a node for each part of a condition too. Leaving those out changes no cycle's edges or markings.

use std::collections::VecDeque;

use probity_engine::Budget;
use probity_engine::graph::Components;
use probity_engine::matrix::StateId;
use probity_model::{Automaton, Condition, ConditionId, PlaceId};
use rustc_hash::FxHashMap;

pub struct Graph {
    /// For each state, those that leave it.
    pub edges: Vec<Vec<Edge>>,
    /// Those that the roots reach, each after all that it leads to.
    pub components: Vec<Vec<PlaceId>>,
    /// For each state. `None` where the roots do not reach it.
    pub component_of: Vec<Option<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub from: PlaceId,
    /// The place among the state's rules, and the part of that rule's condition which names `to`.
    pub rule: usize,
    pub leaf: ConditionId,
    pub to: PlaceId,
    pub kind: ComponentKind,
}

/// Of a component, or of the least one that an edge can lie in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ComponentKind {
    /// It has no cycle.
    Trivial,
    Unbounded,
    /// With single terms alone.
    Bounded,
    Disjoint,
    Intersecting,
}

/// What is wrong with a component, along a closed walk through it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The two edges, which are on the walk, may not share a cycle.
    NotUniform([Edge; 2], Vec<Edge>),
    /// The first state accepts, and the second does not.
    NotWeak([PlaceId; 2], Vec<Edge>),
}

impl Graph {
    pub fn new(automaton: &Automaton, roots: impl IntoIterator<Item = PlaceId>) -> Graph {
        let of_state = |from: PlaceId| {
            let rules = automaton.state(from).rules.iter().enumerate();
            let leaves =
                rules.flat_map(|(rule, it)| automaton.leaves(it.condition).into_iter().map(move |leaf| (rule, leaf)));
            let edges = leaves.flat_map(|(rule, leaf)| {
                let kind = match automaton.condition(leaf) {
                    Condition::Terms { is_intersecting: true, .. } => ComponentKind::Intersecting,
                    Condition::Terms { terms, .. } if terms.len() > 1 => ComponentKind::Disjoint,
                    Condition::Terms { .. } => ComponentKind::Bounded,
                    _ => ComponentKind::Unbounded,
                };
                automaton.condition(leaf).states().map(move |to| Edge { from, rule, leaf, to, kind })
            });
            edges.collect::<Vec<Edge>>()
        };
        let count = automaton.states.len();
        let edges: Vec<Vec<Edge>> = (0..count).map(PlaceId::new).map(of_state).collect();
        let (mut is_reached, mut open) = (vec![false; count], Vec::from_iter(roots));
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut is_reached[state.index()], true) {
                open.extend(edges[state.index()].iter().map(|edge| edge.to));
            }
        }
        let targets: Vec<Vec<StateId>> =
            edges.iter().map(|all| all.iter().map(|it| StateId(it.to.0)).collect()).collect();
        let found = Components::new(
            count,
            |it| is_reached[it.index()],
            |it| &targets[it.index()],
            &mut Budget::default().meter(),
        );
        let sorted = |states: &[StateId]| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(states.iter().map(|it| PlaceId(it.0))))
        };
        let components: Vec<Vec<PlaceId>> = found.expect("there is no limit").iter().map(sorted).collect();
        let mut component_of = vec![None; count];
        for (number, states) in components.iter().enumerate() {
            states.iter().for_each(|state| component_of[state.index()] = Some(number));
        }
        Graph { edges, components, component_of }
    }

    /// Of what these conditions lead to.
    pub fn from_conditions(automaton: &Automaton, conditions: &[ConditionId]) -> Graph {
        let leaves = conditions.iter().flat_map(|&condition| automaton.leaves(condition));
        Graph::new(automaton, leaves.flat_map(|leaf| automaton.condition(leaf).states()))
    }

    /// The edges that stay inside a component.
    fn inner_edges(&self, component: usize) -> impl Iterator<Item = &Edge> + Clone {
        let all = self.components[component].iter().flat_map(|state| &self.edges[state.index()]);
        all.filter(move |edge| self.component_of[edge.to.index()] == Some(component))
    }

    /// Of a component that is uniform.
    pub fn kind(&self, component: usize) -> ComponentKind {
        self.inner_edges(component).map(|edge| edge.kind).max().unwrap_or(ComponentKind::Trivial)
    }

    pub fn flaws(&self, automaton: &Automaton) -> Vec<Flaw> {
        use ComponentKind::*;
        let mut flaws = Vec::new();
        for (component, states) in self.components.iter().enumerate() {
            let first =
                |is_it: fn(ComponentKind) -> bool| self.inner_edges(component).find(|it| is_it(it.kind)).copied();
            let mixed = first(|it| it == Unbounded).zip(first(|it| it >= Bounded));
            if let Some((a, b)) = mixed.or(first(|it| it == Disjoint).zip(first(|it| it == Intersecting))) {
                flaws.push(Flaw::NotUniform(
                    [a, b],
                    [vec![a], self.way(a.to, b.from), vec![b], self.way(b.to, a.from)].concat(),
                ));
            }
            let with = |accepts: bool| states.iter().copied().find(|&it| automaton.state(it).is_accepting == accepts);
            if let Some((a, b)) = with(true).zip(with(false)) {
                flaws.push(Flaw::NotWeak([a, b], [self.way(a, b), self.way(b, a)].concat()));
            }
        }
        flaws
    }

    /// A shortest one, between two states of one component.
    fn way(&self, from: PlaceId, to: PlaceId) -> Vec<Edge> {
        let (mut before, mut queue) = (FxHashMap::from_iter([(from, None)]), VecDeque::from([from]));
        while let Some(state) = queue.pop_front().filter(|&state| state != to) {
            for edge in &self.edges[state.index()] {
                before.entry(edge.to).or_insert_with(|| {
                    queue.push_back(edge.to);
                    Some(*edge)
                });
            }
        }
        let mut way: Vec<Edge> = std::iter::successors(before[&to], |edge| before[&edge.from]).collect();
        way.reverse();
        way
    }
}
