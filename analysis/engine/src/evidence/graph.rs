//! The part of a model that a picture shows.

use probity_model::Program;
use rustc_hash::FxHashMap;

use super::Run;
use super::induced::Induced;
use super::steps::{Step, Via, moves_of_choice, via};
use crate::matrix::StateId;
use crate::moves::Move;
use crate::space::StateSpace;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    /// Those that matter most first, so that any start of the list makes a picture.
    pub nodes: Vec<(Vec<i64>, Role)>,
    pub edges: Vec<Edge>,
    /// How many nodes there would be with none left out.
    pub size: usize,
    /// Whether edges between the nodes are left out.
    pub lacks_edges: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Start,
    Plain,
    /// The formula is met here, or the reward's goal reached.
    Goal,
    /// The formula is missed here, or the model is stuck or at fault.
    Miss,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub via: Via,
}

const MOST_NODES: usize = 300;
const MOST_EDGES: usize = 3000;
const MOST_CHOICES: usize = 50;

impl Graph {
    /// One path, whose last state has the role `end`.
    pub fn of_path(steps: &[Step], end: Role) -> Graph {
        let shown = &steps[steps.len().saturating_sub(MOST_NODES)..];
        // From the end backwards, since that is where the interest lies.
        let role = |back: usize| {
            if back == 0 {
                end
            } else if back + 1 == steps.len() {
                Role::Start
            } else {
                Role::Plain
            }
        };
        let nodes = shown.iter().rev().enumerate().map(|(back, step)| (step.state.clone(), role(back))).collect();
        let edges = shown[1..]
            .iter()
            .rev()
            .enumerate()
            .filter_map(|(back, step)| Some(Edge { from: back + 1, to: back, via: step.via.clone()? }));
        Graph { nodes, edges: edges.collect(), size: steps.len(), lacks_edges: false }
    }

    /// A path from its start, whose last state has the role `end`. One that goes round ends in a state that it has had.
    pub(super) fn of_run(run: &Run, end: Role) -> Graph {
        let count = run.steps.len() - usize::from(run.cycle.is_some());
        let role = |place: usize| match place {
            _ if run.cycle.map_or(place + 1 == count, |cycle| place >= cycle) => end,
            0 => Role::Start,
            _ => Role::Plain,
        };
        let nodes = (0..count.min(MOST_NODES)).map(|place| (run.steps[place].state.clone(), role(place))).collect();
        let edge = |place: usize| {
            let to = run.cycle.filter(|_| place == count).unwrap_or(place);
            Some(Edge { from: place - 1, to, via: run.steps[place].via.clone()? })
        };
        let last = if count <= MOST_NODES { run.steps.len() } else { MOST_NODES };
        Graph { nodes, edges: (1..last).filter_map(edge).collect(), size: count, lacks_edges: false }
    }

    /// The states nearest to the start, with all their choices.
    pub fn of_space(space: &StateSpace) -> Graph {
        let role = |state| {
            if space.is_initial(state) {
                Role::Start
            } else if space.is_deadlock(state) {
                Role::Miss
            } else {
                Role::Plain
            }
        };
        let nodes = space.matrix().states().take(MOST_NODES).map(|state| (space.values(state), role(state))).collect();
        let mut graph = Graph { nodes, size: space.state_count(), ..Graph::default() };
        for state in space.matrix().states().take(MOST_NODES) {
            let choices = space.matrix().choices(state);
            graph.lacks_edges |= choices.len() > MOST_CHOICES || !space.is_explored(state);
            for (offset, choice) in choices.enumerate().take(MOST_CHOICES).filter(|_| space.is_explored(state)) {
                let shown = space
                    .matrix()
                    .targets(choice)
                    .iter()
                    .map(|target| target.index())
                    .filter(|&target| target < MOST_NODES);
                graph.connect(space.program(), state.index(), shown.collect(), || {
                    moves_of_choice(space.program(), &space.values(state), offset)
                });
            }
        }
        graph
    }

    pub(super) fn of_nodes(
        induced: &Induced,
        nodes: impl Iterator<Item = StateId>,
        role: impl Fn(StateId) -> Role,
        size: usize,
    ) -> Graph {
        let (mut graph, mut places, mut order) = (Graph { size, ..Graph::default() }, FxHashMap::default(), Vec::new());
        for node in nodes {
            if order.len() < MOST_NODES && !places.contains_key(&node) {
                places.insert(node, order.len());
                order.push(node);
                graph.nodes.push((
                    induced.values(node),
                    Some(role(node)).filter(|&role| role != Role::Plain || node.0 > 0).unwrap_or(Role::Start),
                ));
            }
        }
        for (from, &node) in order.iter().enumerate().filter(|(_, node)| induced.choices[node.index()].is_some()) {
            if !induced.space.is_explored(induced.states[node.index()]) {
                graph.lacks_edges = true;
                continue;
            }
            graph.connect(
                induced.space.program(),
                from,
                induced.matrix.successors(node).iter().filter_map(|next| places.get(next).copied()).collect(),
                || induced.moves(node),
            );
        }
        graph
    }

    fn connect(&mut self, program: &Program, from: usize, mut targets: Vec<usize>, moves: impl FnOnce() -> Vec<Move>) {
        targets.sort_unstable();
        targets.dedup();
        self.lacks_edges |= !targets.is_empty() && self.edges.len() >= MOST_EDGES;
        if !targets.is_empty() && self.edges.len() < MOST_EDGES {
            let moves = moves();
            self.edges.extend(targets.into_iter().map(|to| Edge {
                from,
                to,
                via: via(program, &moves, &self.nodes[to].0),
            }));
        }
    }
}
