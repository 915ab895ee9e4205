//! What there is to show of an abstraction: its rounds, and its blocks by their predicates.

use probity_engine::matrix::StateId;
use probity_engine::space::Ranges;
use probity_model::{
    Basis, Belief, Bounds, Comparison, Expr, ExprKind, FxIndexSet, Mass, Operator, Program, Rational, Real, Share,
    Structure, StructureKind, StructureState, Transition, Truth, Type, Value, VariableId,
};

use super::appraisal::{Appraisal, View};
use super::blocks::{Extent, Source};
use super::layout::{BOTTOM, Node, SINKS, UNKNOWN};
use super::question::compared;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trail {
    /// `None` for an unfolding.
    pub basis: Option<Basis>,
    /// The first is the starting partition's.
    pub rounds: Vec<Round>,
    /// The last round's blocks, those nearest to the start first. There may be more.
    pub blocks: Vec<BlockView>,
    /// The nearest block whose states differ in a way that keeps the property open.
    pub blamed: Option<BlockView>,
    /// Those that were given, and then those that refinement has found.
    pub predicates: Vec<Expr>,
    pub discovered_count: usize,
    /// The abstract model as far as `blocks` go, with a state for each of them first.
    pub sketch: Option<std::sync::Arc<Structure>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Round {
    pub states: usize,
    pub choices: usize,
    pub transitions: usize,
    /// On the property's number, or on the measure that its threshold compares.
    pub bounds: Option<Bounds>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BlockView {
    /// True of all its states. Where a state space was split, it may be true of others too.
    pub conditions: Vec<Expr>,
    /// How many states it has, where they have been built.
    pub size: Option<usize>,
    /// In how many ways its states move. `None` where that has not been worked out.
    pub behaviours: Option<usize>,
    /// Bounds on the measure, or else the property's truth.
    pub value: Value,
}

const MOST_BLOCKS: usize = 200;

impl Trail {
    pub fn refinements(&self) -> usize {
        self.rounds.len().saturating_sub(1)
    }

    pub(super) fn describe(
        &mut self,
        view: View,
        appraisal: &Appraisal,
        (source, count): (&dyn Source, usize),
        blamed: Option<u32>,
    ) {
        let View { question, blocks, layout } = view;
        let shown = layout.state_count().min(MOST_BLOCKS);
        let blamed = blamed.and_then(|block| layout.nodes.iter().position(|node| node.blocks().contains(&block)));
        let nodes: Vec<StateId> = (SINKS..SINKS + shown).chain(blamed).map(StateId::new).collect();
        let subject = question.property.as_threshold().map_or(&question.property, |threshold| threshold.query);
        let described = conditions(view, &nodes, (source, count)).into_iter().zip(&nodes);
        self.blocks = Vec::from_iter(described.map(|((conditions, size), &node)| {
            let covered = layout.nodes[node.index()].blocks().iter().map(|&block| &blocks.all[block as usize]);
            let is_known = layout.board.matrix.successors(node) != [UNKNOWN];
            let behaviours = is_known.then(|| covered.map(|block| block.behaviours.len()).sum());
            BlockView { conditions, size, behaviours, value: appraisal.value(view, subject, node) }
        }));
        self.blamed = blamed.and_then(|_| self.blocks.pop());

        let all: Vec<u32> = layout.nodes.iter().flat_map(Node::blocks).copied().collect();
        let given = FxIndexSet::from_iter(question.predicates.iter().cloned());
        let found = FxIndexSet::from_iter(source.discoveries(&all, count));
        self.discovered_count = found.difference(&given).count();
        self.predicates = given.union(&found).skip(question.atom_count).cloned().collect();
        let atoms =
            Vec::from_iter((0..question.atom_count).map(|atom| Expr::variable(VariableId::new(atom), Type::Bool)));
        self.sketch = Some(structure(view, &atoms, shown).into());
    }
}

/// For each node, what is true of its states, with no condition that the others imply at a glance, and their number.
pub(super) fn conditions(
    view: View,
    nodes: &[StateId],
    (source, count): (&dyn Source, usize),
) -> Vec<(Vec<Expr>, Option<usize>)> {
    let block_of = |node: &StateId| if let Node::Block(it) = view.layout.nodes[node.index()] { Some(it) } else { None };
    let blocks = FxIndexSet::from_iter(nodes.iter().filter_map(block_of));
    let (extents, whole) = (source.describe(&Vec::from_iter(blocks.iter().copied()), count), Extent::default());
    let of_node = |node: &StateId| {
        let extent = block_of(node).and_then(|block| blocks.get_index_of(&block)).map_or(&whole, |it| &extents[it]);
        let literals = view.question.predicates.iter().enumerate().filter_map(|(place, predicate)| {
            match view.layout.nodes[node.index()].truth(view.blocks, place) {
                Truth::Unknown => None,
                truth => Some(if truth == Truth::True { predicate.clone() } else { opposite(predicate) }),
            }
        });
        (simplified(&view.question.program, extent, literals.collect()), extent.size)
    };
    nodes.iter().map(of_node).collect()
}

fn opposite(predicate: &Expr) -> Expr {
    match predicate.kind() {
        ExprKind::Apply(Operator::Compare(comparison), sides) => {
            Expr::apply(Operator::Compare(comparison.negated()), sides.clone()).expect("the sides are as they were")
        }
        _ => predicate.negation(),
    }
}

fn simplified(program: &Program, extent: &Extent, literals: Vec<Expr>) -> Vec<Expr> {
    let domains = || program.variables.iter().map(|variable| variable.domain.ends());
    let mut ranges: Vec<(i64, i64)> =
        if extent.ranges.is_empty() { domains().collect() } else { extent.ranges.clone() };
    let mut rest = Vec::new();
    for literal in literals.iter().flat_map(|it| it.parts(|operator| operator == Operator::And)) {
        let narrowed = match literal.kind() {
            ExprKind::Apply(Operator::Compare(comparison), sides) => match (sides[0].kind(), sides[1].as_literal()) {
                (ExprKind::Variable(id), Some(&Value::Int(value))) => {
                    narrow(&mut ranges[id.index()], *comparison, value)
                }
                _ => false,
            },
            _ => false,
        };
        rest.extend((!narrowed).then(|| literal.clone()));
    }
    let mut all = Vec::new();
    for (variable, (&(low, high), (least, most))) in ranges.iter().zip(domains()).enumerate() {
        let tests = match low == high {
            true => vec![(least < most, Comparison::Equal, low)],
            false => vec![(low > least, Comparison::GreaterOrEqual, low), (high < most, Comparison::LessOrEqual, high)],
        };
        all.extend(
            tests.into_iter().filter(|it| it.0).map(|(_, sign, value)| compared(program, variable, sign, value)),
        );
    }
    let ranges = Ranges(ranges);
    rest.retain(|it| !it.evaluate(&ranges).is_ok_and(|value| value.truth() == Truth::True));
    [all, extent.conditions.clone(), rest].concat()
}

/// Says whether the range now implies the comparison.
fn narrow((low, high): &mut (i64, i64), comparison: Comparison, value: i64) -> bool {
    let (least, most) = match comparison {
        Comparison::Less => (*low, value.saturating_sub(1)),
        Comparison::LessOrEqual => (*low, value),
        Comparison::Equal => (value, value),
        Comparison::GreaterOrEqual => (value, *high),
        Comparison::Greater => (value.saturating_add(1), *high),
        Comparison::NotEqual if value == *low && value < *high => (value + 1, *high),
        Comparison::NotEqual if value == *high && value > *low => (*low, value - 1),
        Comparison::NotEqual => return false,
    };
    (*low, *high) = (least.max(*low), most.min(*high));
    true
}

/// The first `count` nodes as a structure whose labels are conditions on the predicates, with the states `b0`, `b1` and so on. After them
/// come those of the sinks `unknown` and `none` that are reached, and `more` for all other nodes. An irrational
/// probability is given by its bounds.
pub(super) fn structure(view: View, labels: &[Expr], count: usize) -> Structure {
    let beliefs = |node: StateId| {
        let truth = |place| view.layout.nodes[node.index()].truth(view.blocks, place);
        let truths: Vec<Truth> = (0..view.question.predicates.len()).map(truth).collect();
        let belief = |label: &Expr| match label.evaluate(&truths[..]).map(|value| value.truth()) {
            Ok(Truth::False) => Belief::FALSE,
            Ok(Truth::True) => Belief::TRUE,
            _ => Belief::UNKNOWN,
        };
        labels.iter().map(belief).collect()
    };
    let (board, certain) = (&view.layout.board, &view.layout.certain);
    let mut extras = FxIndexSet::default();
    let mut place = |node: StateId| match node {
        UNKNOWN => count + extras.insert_full("unknown").0,
        BOTTOM => count + extras.insert_full("none").0,
        _ if node.index() >= SINKS + count => count + extras.insert_full("more").0,
        _ => node.index() - SINKS,
    };
    let mut option = |choice: usize| {
        let mut shares = Vec::<Share>::new();
        for (target, mass) in board.matrix.entries(choice) {
            let (target, (least, most)) = (place(target) as u32, ends(mass));
            match shares.iter_mut().find(|share| share.target == target) {
                Some(share) => (share.least, share.most) = (&share.least + least, &share.most + most),
                None => shares.push(Share { target, least, most }),
            }
        }
        shares
    };
    let mut state = |node: StateId| {
        let transitions =
            match certain {
                Some((_, is_must)) => Vec::from_iter(
                    board.matrix.choices(node).map(|it| Transition { is_must: is_must[it], options: vec![option(it)] }),
                ),
                None => Vec::from_iter(board.moves.of(node).map(|own| Transition {
                    is_must: true,
                    options: board.moves.choices(own).map(&mut option).collect(),
                })),
            };
        StructureState { name: format!("b{}", node.index() - SINKS), beliefs: beliefs(node), transitions }
    };
    let mut states: Vec<StructureState> = (SINKS..SINKS + count).map(StateId::new).map(&mut state).collect();
    for name in extras {
        let stay = Share { target: states.len() as u32, least: Rational::ONE, most: Rational::ONE };
        let transitions = vec![Transition { is_must: true, options: vec![vec![stay]] }];
        states.push(StructureState { name: name.into(), beliefs: beliefs(UNKNOWN), transitions });
    }
    let kind = if certain.is_some() { StructureKind::Modal(Mass::Probability) } else { StructureKind::Game };
    let labels = (0..labels.len()).map(|atom| format!("atom{atom}")).collect();
    Structure { name: "Abstraction".to_owned(), kind, labels, states, initial: 0 }
}

/// Unlike [`Real::probability_end`], this keeps a bound that rounding has put above one.
fn ends(mass: &Real) -> (Rational, Rational) {
    let near = |end: f64| Rational::try_from(end).unwrap_or(Rational::ONE);
    mass.exact().map_or_else(|| (near(mass.bounds().lower), near(mass.bounds().upper)), |it| (it.clone(), it.clone()))
}
