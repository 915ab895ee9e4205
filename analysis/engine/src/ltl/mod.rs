//! LTL, by a product with an automaton that is built as the product needs it.
//!
//! The automaton is deterministic, and its state is what the rest of the path still has to satisfy: an obligation, from
//! `progression`. A safe or co-safe formula needs no more. For any other, `recurrence` finds the end components of the
//! product in which a path can meet its obligation almost surely, which leaves a question of reaching them.

mod product;
mod progression;
mod recurrence;

use probity_model::Ltl;

pub use self::product::Product;
use self::progression::{FAILED, MET, Obligations};
use crate::graph::Predecessors;
use crate::matrix::{Matrix, ShapeId, StateId};
use crate::{Meter, Stop};

/// A model's states, each with the obligation that is left once it has been read. Node `n` starts in state `n`.
pub struct Monitored {
    pub product: Product,
    obligations: Obligations,
    /// The letter of each of the model's states.
    letters: Vec<u32>,
}

/// A path of nodes. It goes on with those from `cycle` on, forever, or with none in any way at all.
pub struct Lasso {
    pub nodes: Vec<StateId>,
    pub cycle: Option<usize>,
}

impl Monitored {
    /// `holds` gives the truth of each of the formula's atoms, by their place.
    pub fn new(
        matrix: &Matrix,
        formula: &Ltl,
        holds: impl Fn(usize, StateId) -> bool,
        meter: &mut Meter,
    ) -> Result<Monitored, Stop> {
        let (mut obligations, first) = Obligations::new(formula, meter)?;
        let mut letters = Vec::with_capacity(matrix.state_count());
        let mut truths = Vec::new();
        for state in matrix.states() {
            meter.spend(10 + formula.atoms.len())?;
            truths.clear();
            truths.extend((0..formula.atoms.len()).map(|atom| holds(atom, state)));
            letters.push(obligations.letter(&truths));
        }
        let mut starts = Vec::with_capacity(letters.len());
        for state in matrix.states() {
            starts.push((state, obligations.after(first, letters[state.index()], meter)?));
        }
        let read = |obligation, state: StateId, meter: &mut Meter| {
            obligations.after(obligation, letters[state.index()], meter)
        };
        let product = Product::new((matrix, None), starts, |it| it == MET || it == FAILED, read, meter)?;
        Ok(Monitored { product, obligations, letters })
    }

    /// Whether every path from this node satisfies the formula, or none does, if the steps so far have settled that.
    pub fn verdict(&self, node: StateId) -> Option<bool> {
        match self.product.memory(node) {
            MET => Some(true),
            FAILED => Some(false),
            _ => None,
        }
    }

    /// What the path after this node has to satisfy. The atoms are those of `whole`.
    pub fn obligation(&self, node: StateId, whole: &Ltl) -> Ltl {
        self.obligations.formula(self.product.memory(node), whole)
    }

    /// Nodes from which some scheduler satisfies the formula almost surely. Almost every path that satisfies it has one.
    pub fn goals(&mut self, meter: &mut Meter) -> Result<Vec<bool>, Stop> {
        let mut goals = Vec::from_iter(self.product.matrix.states().map(|node| self.verdict(node) == Some(true)));
        self.for_each_recurrence(meter, |recurrence| {
            recurrence.nodes().for_each(|(_, node)| goals[node.index()] = true);
        })?;
        Ok(goals)
    }

    /// A short path from `start` that satisfies the formula, and ends where a scheduler can do so almost surely.
    pub fn lasso(&mut self, start: StateId, meter: &mut Meter) -> Result<Option<Lasso>, Stop> {
        let ways = Ways::new(&self.product.matrix, start, |_| true, meter)?;
        let met = ways.order.iter().find(|&&node| self.verdict(node) == Some(true));
        let mut best = met.map(|&node| Lasso { nodes: ways.to(node), cycle: None });
        let (mut ranks, mut inner) = (vec![usize::MAX; self.product.matrix.state_count()], meter.clone());
        ways.order.iter().enumerate().for_each(|(rank, node)| ranks[node.index()] = rank);
        let mut stop = None;
        self.for_each_recurrence(meter, |recurrence| {
            let reached = recurrence.nodes().filter(|(_, node)| ranks[node.index()] != usize::MAX);
            let Some((own, node)) = reached.min_by_key(|(_, node)| ranks[node.index()]) else { return };
            let mut nodes = ways.to(node);
            let cycle = Some(nodes.len() - 1);
            match recurrence.cycle(own, &mut inner) {
                Ok(rest) => nodes.extend(rest),
                Err(error) => return stop = Some(error),
            }
            if best.as_ref().is_none_or(|best| best.cycle.is_some() && nodes.len() < best.nodes.len()) {
                best = Some(Lasso { nodes, cycle });
            }
        })?;
        stop.map_or(Ok(best), Err)
    }
}

/// The graph of a matrix, with a choice for each transition.
pub fn transitions(matrix: &Matrix, meter: &mut Meter) -> Result<Matrix, Stop> {
    meter.fits(16 * matrix.entry_count())?;
    let (mut graph, mut targets) = (Matrix::default(), Vec::new());
    for state in matrix.states() {
        meter.spend(10 * matrix.successors(state).len())?;
        matrix.successors(state).clone_into(&mut targets);
        targets.sort_unstable();
        targets.dedup();
        targets.iter().for_each(|&target| graph.push_shaped(ShapeId::DEADLOCK, [target]));
        graph.end_state();
    }
    Ok(graph)
}

/// For each state of a graph from [`transitions`], whether some path from it satisfies the formula.
pub fn exists(
    graph: &Matrix,
    formula: &Ltl,
    holds: impl Fn(usize, StateId) -> bool,
    meter: &mut Meter,
) -> Result<Vec<bool>, Stop> {
    let mut monitored = Monitored::new(graph, formula, holds, meter)?;
    let mut reaching: Vec<Option<u32>> =
        monitored.goals(meter)?.into_iter().map(|is_goal| is_goal.then_some(0)).collect();
    meter.fits(2 * monitored.product.bytes())?;
    Predecessors::new(&monitored.product.matrix).attract(&mut reaching, |_, _| true);
    Ok(reaching[..graph.state_count()].iter().map(Option::is_some).collect())
}

/// Shortest paths from one state, by the allowed choices.
struct Ways {
    /// The states that are reached, the nearest first.
    order: Vec<StateId>,
    before: Vec<Option<StateId>>,
}

impl Ways {
    fn new(
        matrix: &Matrix,
        start: StateId,
        is_allowed: impl Fn(usize) -> bool,
        meter: &mut Meter,
    ) -> Result<Ways, Stop> {
        let (mut ways, mut next) = (Ways { order: vec![start], before: vec![None; matrix.state_count()] }, 0);
        while let Some(&state) = ways.order.get(next) {
            meter.spend(10 + matrix.successors(state).len())?;
            for &target in matrix.choices(state).filter(|&it| is_allowed(it)).flat_map(|it| matrix.targets(it)) {
                if ways.before[target.index()].is_none() {
                    ways.before[target.index()] = Some(state);
                    ways.order.extend((target != start).then_some(target));
                }
            }
            next += 1;
        }
        Ok(ways)
    }

    fn to(&self, end: StateId) -> Vec<StateId> {
        let back = |state: &StateId| self.before[state.index()].filter(|_| *state != self.order[0]);
        let mut path: Vec<StateId> = std::iter::successors(Some(end), back).collect();
        path.reverse();
        path
    }
}
