//! What a picture shows, of a part of a state space, of a structure, of an abstraction or of an automaton.

use probity_abstraction::refinement::Trail;
use probity_engine::evidence::{self, Graph, Role};
use probity_model::{
    ActionId, Automaton, Belief, Condition, ConditionId, FxIndexSet, PlaceId, Program, Rational, Real, Share, Side,
    Site, Structure, StructureKind, StructureState,
};

use super::abstraction::worth;
use super::page::short;
use crate::report::automata::{Printer, kind_name};
use crate::report::expression::conditions;
use crate::report::one_line;

#[derive(Default)]
pub struct Diagram {
    /// Those that matter most first, so that any start of the list makes a picture.
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// With those that have no node.
    pub(super) state_count: usize,
    /// Whether edges between the nodes are left out.
    pub(super) lacks_edges: bool,
    pub(super) legend: Option<&'static str>,
}

pub(super) struct Node {
    pub label: String,
    pub look: Look,
    pub site: Option<Site>,
}

#[derive(Clone, Copy)]
pub(super) enum Look {
    State(Role),
    /// Where the second player chooses.
    Second,
    Chance,
}

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub is_may: bool,
    pub site: Option<Site>,
}

impl Diagram {
    /// A state leads to the command by which it is left, or else reached.
    pub fn of_graph(program: &Program, graph: &Graph) -> Diagram {
        let site = |edge: &evidence::Edge| edge.via.commands.first().copied().map(Site::Command);
        let node = |(place, ((_, role), label)): (usize, (&(_, Role), String))| {
            let touching =
                graph.edges.iter().find(|it| it.from == place).or(graph.edges.iter().find(|it| it.to == place));
            Node { label, look: Look::State(*role), site: touching.and_then(site) }
        };
        let edge = |edge: &evidence::Edge| {
            let name = |action: &Option<ActionId>| action.map_or("[]", |action| &program.actions[action.index()]);
            let actions = Vec::from_iter([&edge.via.action].into_iter().chain(&edge.via.other_actions).map(name));
            let actions = if actions == ["[]"] { String::new() } else { actions.join(" or ") + " " };
            let label = actions + &short(&edge.via.probability);
            Edge { from: edge.from, to: edge.to, label, is_may: false, site: site(edge) }
        };
        Diagram {
            nodes: graph.nodes.iter().zip(labels(program, &graph.nodes)).enumerate().map(node).collect(),
            edges: graph.edges.iter().map(edge).collect(),
            state_count: graph.size,
            lacks_edges: graph.lacks_edges,
            legend: None,
        }
    }

    /// Each block with its predicates, and its bounds or truth.
    pub fn of_abstraction(program: &Program, trail: &Trail) -> Diagram {
        let Some(structure) = &trail.sketch else { return Diagram::default() };
        let caption = |number: u32| match trail.blocks.get(number as usize) {
            Some(block) => {
                let lines =
                    block.conditions.chunks(3).take(6).map(|line| one_line(&conditions(program, line, ""), 48) + "\n");
                let role = if trail.blamed.as_ref() == Some(block) { Role::Miss } else { Role::Plain };
                let more = if block.conditions.len() > 3 * 6 { "…\n" } else { "" };
                (format!("{}{more}{}", lines.collect::<String>(), worth(block)), role)
            }
            None => (structure.states[number as usize].name.clone(), Role::Plain),
        };
        let mut diagram = Diagram::sketch(structure, &caption, false);
        diagram.nodes.iter_mut().for_each(|node| node.site = None);
        diagram.edges.iter_mut().for_each(|edge| edge.site = None);
        let sinks = structure.states.iter().skip(trail.blocks.len()).filter(|state| state.name != "more").count();
        Diagram { state_count: sinks + trail.rounds.last().map_or(0, |round| round.states), ..diagram }
    }

    /// The states that the initial condition leads to, the nearest first, each with its component.
    pub fn of_automaton(automaton: &Automaton, initial: ConditionId) -> Diagram {
        let (graph, printer) =
            (probity_automata::Graph::from_conditions(automaton, &[initial]), Printer::new(automaton));
        let (mut order, mut edges) = (FxIndexSet::from_iter([None]), Vec::new());
        let mut nodes = Vec::new();
        while let Some(&state) = order.get_index(nodes.len()) {
            let (from, own) = (
                nodes.len(),
                state.map(|state: PlaceId| (automaton.state(state), graph.component_of[state.index()].unwrap_or(0))),
            );
            let rules = own.iter().flat_map(|(state, _)| &state.rules).map(|rule| (Some(rule), rule.condition));
            let mut endings = String::new();
            for (rule, condition) in rules.chain(state.is_none().then_some((None, initial))) {
                let guard = match rule.and_then(|rule| printer.guard(&rule.guard)) {
                    Some(guard) if guard != "true" => one_line(&guard, 24),
                    _ if own.is_some_and(|(state, _)| state.rules.len() > 1) => "else".to_owned(),
                    _ => String::new(),
                };
                if let Condition::Constant(value) = automaton.condition(condition) {
                    endings += &format!("\n{guard} -> {value}");
                }
                for leaf in automaton.leaves(condition).into_iter().map(|leaf| automaton.condition(leaf)) {
                    let bounds: Vec<String> = match leaf {
                        Condition::Terms { is_intersecting, terms } => {
                            let mark = if terms.len() == 1 {
                                ""
                            } else if *is_intersecting {
                                "∩ "
                            } else {
                                "* "
                            };
                            terms
                                .iter()
                                .map(|it| format!("{mark}{}{}", if it.is_strict { ">" } else { ">=" }, it.bound))
                                .collect()
                        }
                        _ => vec![String::new()],
                    };
                    for (target, bound) in leaf.states().zip(bounds) {
                        let (to, label) =
                            (order.insert_full(Some(target)).0, format!("{guard} {bound}").trim().to_owned());
                        edges.push(Edge {
                            from,
                            to,
                            label,
                            is_may: bound.is_empty(),
                            site: rule.map(|rule| rule.site),
                        });
                    }
                }
            }
            nodes.push(match own {
                None => Node { label: format!("init{endings}"), look: Look::State(Role::Start), site: None },
                Some((state, component)) => Node {
                    label: format!(
                        "{}\n{} {}{endings}",
                        state.name,
                        kind_name(graph.kind(component)),
                        graph.components.len() - component
                    ),
                    look: Look::State(if state.is_accepting { Role::Goal } else { Role::Plain }),
                    site: state.rules.first().map(|rule| rule.site),
                },
            });
        }
        let legend =
            Some("Under a state is its component. Green accepts, dashes are bare, * is disjoint, ∩ intersecting.");
        Diagram { state_count: nodes.len(), nodes, edges, lacks_edges: false, legend }
    }

    pub fn of_structure(structure: &Structure) -> Diagram {
        let caption = |number: u32| {
            let state = &structure.states[number as usize];
            (format!("{}\n{}", state.name, beliefs(structure, state)).trim_end().to_owned(), Role::Plain)
        };
        Diagram::sketch(structure, &caption, true)
    }

    /// The states nearest to the initial one first, and the unreachable ones last. Unless `is_literal`, a player who has
    /// nothing to choose is left out.
    fn sketch(structure: &Structure, caption: Caption, is_literal: bool) -> Diagram {
        let legend = match structure.kind {
            StructureKind::Game => Some("Player 1 moves from a state, player 2 from a square, and chance from a dot."),
            StructureKind::Modal(_) => Some("Must transitions are solid, and may transitions dashed."),
            StructureKind::Chain => None,
        };
        let diagram = Diagram { state_count: structure.states.len(), legend, ..Diagram::default() };
        let mut sketch = Sketch {
            structure,
            caption,
            is_literal,
            diagram,
            places: vec![None; structure.states.len()],
            order: Vec::new(),
        };
        let mut next = 0;
        for root in [structure.initial].into_iter().chain(0..structure.states.len() as u32) {
            sketch.state(root);
            while let Some(&state) = sketch.order.get(next) {
                sketch.transitions(state);
                next += 1;
            }
        }
        sketch.diagram
    }
}

/// The variables that tell the states apart, a few to a line.
fn labels(program: &Program, nodes: &[(Vec<i64>, Role)]) -> Vec<String> {
    let varies = |&place: &usize| {
        program.variables.len() <= 4
            || nodes.len() == 1
            || nodes.iter().any(|(state, _)| state[place] != nodes[0].0[place])
    };
    let mut varying = (0..program.variables.len()).filter(varies);
    let shown: Vec<usize> = varying.by_ref().take(24).collect();
    let more = if varying.next().is_some() { ", …" } else { "" };
    let line = |places: &[usize], state: &[i64]| {
        places.iter().map(|&it| program.variables[it].describe(state[it])).collect::<Vec<_>>().join(", ")
    };
    nodes
        .iter()
        .map(|(state, _)| shown.chunks(3).map(|places| line(places, state)).collect::<Vec<_>>().join("\n") + more)
        .collect()
}

/// `"a", "b"?`
pub(super) fn beliefs(structure: &Structure, state: &StructureState) -> String {
    let marked = structure.labels.iter().zip(&state.beliefs).filter_map(|(label, belief)| match *belief {
        Belief::FALSE => None,
        Belief::TRUE => Some(format!("\"{label}\"")),
        Belief::UNKNOWN => Some(format!("\"{label}\"?")),
        _ => Some(format!("\"{label}\"!")),
    });
    marked.collect::<Vec<_>>().join(", ")
}

/// Of a block. Each of its states may have a move of its own.
const MOST_MOVES: usize = 5;

/// A state's label and role.
type Caption<'a> = &'a dyn Fn(u32) -> (String, Role);

struct Sketch<'a> {
    structure: &'a Structure,
    caption: Caption<'a>,
    is_literal: bool,
    diagram: Diagram,
    /// Each state's node, and the states in the order of their nodes.
    places: Vec<Option<usize>>,
    order: Vec<u32>,
}

impl Sketch<'_> {
    fn state(&mut self, number: u32) -> usize {
        *self.places[number as usize].get_or_insert_with(|| {
            let (label, role) = (self.caption)(number);
            let look =
                Look::State(if number == self.structure.initial && role == Role::Plain { Role::Start } else { role });
            self.diagram.nodes.push(Node { label, look, site: Some(Site::State(Side::Left, number)) });
            self.order.push(number);
            self.diagram.nodes.len() - 1
        })
    }

    fn transitions(&mut self, state: u32) {
        let (kind, start) = (self.structure.kind, self.state(state));
        let all = &self.structure.states[state as usize].transitions;
        let shown = if self.is_literal { all.len() } else { all.len().min(MOST_MOVES) };
        if shown < all.len() {
            self.diagram.nodes[start].label += &format!("\n({shown} of {} moves)", all.len());
        }
        for (number, transition) in (0..).zip(&all[..shown]) {
            let style = (!transition.is_must, Some(Site::Transition(Side::Left, state, number)));
            let has_second = kind == StructureKind::Game && (self.is_literal || transition.options.len() > 1);
            let chooser = if has_second { self.waypoint(start, Look::Second, style) } else { start };
            for shares in &transition.options {
                let is_certain = matches!(&shares[..], [only] if only.least == Rational::ONE);
                let is_alone = self.structure.states[state as usize].transitions.len() * transition.options.len() == 1;
                let is_direct = is_certain || kind == StructureKind::Chain || is_alone && !self.is_literal;
                let from = if is_direct { chooser } else { self.waypoint(chooser, Look::Chance, style) };
                for share in shares {
                    let to = self.state(share.target);
                    self.connect([from, to], if is_certain { String::new() } else { mass(share) }, style);
                }
            }
        }
    }

    fn waypoint(&mut self, from: usize, look: Look, style: (bool, Option<Site>)) -> usize {
        self.diagram.nodes.push(Node { label: String::new(), look, site: style.1 });
        self.connect([from, self.diagram.nodes.len() - 1], String::new(), style);
        self.diagram.nodes.len() - 1
    }

    fn connect(&mut self, [from, to]: [usize; 2], label: String, (is_may, site): (bool, Option<Site>)) {
        self.diagram.edges.push(Edge { from, to, label, is_may, site });
    }
}

fn mass(share: &Share) -> String {
    let [least, most] = [&share.least, &share.most].map(|end| short(&Real::Exact(end.clone())));
    if share.least == share.most { least } else { format!("[{least},{most}]") }
}
