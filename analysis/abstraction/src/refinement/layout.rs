//! Each engine's abstract model of a partition, laid out for the solvers.

use probity_engine::arena::{Arena, Moves};
use probity_engine::matrix::{Matrix, NumberId, StateId};
use probity_engine::solve::{Aims, Earnings};
use probity_engine::structures::corners;
use probity_engine::{Failure, Meter, Stop};
use probity_model::{Direction, Engine, Rational, Real, Share, Truth};
use rustc_hash::FxHashMap;

use super::blocks::{Block, Blocks, Choice, distinct};
use super::cartesian;
use crate::masses::Masses;

/// The sink that stands for any state at all.
pub(crate) const UNKNOWN: StateId = StateId(0);
/// Where a scheduler ends up that cannot count on its choice. It is worth the worst to that scheduler.
pub(crate) const BOTTOM: StateId = StateId(1);
pub(crate) const SINKS: usize = 2;

/// Nodes are numbered breadth first, after the sinks.
pub(crate) struct Layout {
    pub engine: Engine,
    pub nodes: Vec<Node>,
    pub initial: Vec<StateId>,
    /// For each block that is a node. [`UNKNOWN`] for the others.
    node_of: Vec<StateId>,
    cubes: FxHashMap<Vec<Truth>, StateId>,
    pub board: Board,
    /// Of a modal structure, the must transitions alone, and for each choice of `board` whether it is one.
    pub certain: Option<(Board, Vec<bool>)>,
}

#[derive(Clone)]
pub(crate) enum Node {
    Sink,
    Block(u32),
    /// The truth of each predicate, and the blocks that agree with it.
    Cube(Box<(Vec<Truth>, Vec<u32>)>),
}

pub(crate) struct Board {
    pub matrix: Matrix,
    pub moves: Moves,
    /// For each of the question's channels.
    pub earnings: Vec<Earnings>,
    one: NumberId,
    zero: NumberId,
}

/// A transition of a modal structure, between nodes.
pub(crate) struct Arrow<'a> {
    pub is_must: bool,
    pub rewards: &'a [NumberId],
    pub targets: Vec<(StateId, NumberId)>,
}

/// While there is refinement to fall back on, intervals with more corners than this much work finds count as unknown.
const CORNER_WORK: u64 = 2_000_000;

impl Node {
    pub fn blocks(&self) -> &[u32] {
        match self {
            Node::Sink => &[],
            Node::Block(block) => std::slice::from_ref(block),
            Node::Cube(cube) => &cube.1,
        }
    }

    pub fn truth(&self, blocks: &Blocks, predicate: usize) -> Truth {
        match self {
            Node::Sink => Truth::Unknown,
            Node::Block(block) => blocks.colour_of(*block)[predicate],
            Node::Cube(cube) => cube.0[predicate],
        }
    }
}

impl Board {
    fn new(masses: &Masses, channels: usize) -> Board {
        let mut numbers = masses.numbers().clone();
        let (one, zero) = (numbers.intern(Real::ONE), numbers.intern(Real::ZERO));
        let earnings = (0..channels).map(|_| Earnings { ids: Vec::new(), numbers: numbers.clone() }).collect();
        Board { matrix: Matrix::with_numbers(numbers), moves: Moves::default(), earnings, one, zero }
    }

    pub fn arena(&self) -> Arena<'_> {
        Arena { matrix: &self.matrix, moves: &self.moves }
    }

    fn push(&mut self, rewards: &[NumberId], targets: impl IntoIterator<Item = (StateId, NumberId)>) {
        self.matrix.push_numbered(targets);
        self.earnings.iter_mut().zip(rewards).for_each(|(earnings, &reward)| earnings.ids.push(reward));
    }

    fn push_sink(&mut self, sink: StateId) {
        self.matrix.push_numbered([(sink, self.one)]);
        self.earnings.iter_mut().for_each(|earnings| earnings.ids.push(self.zero));
    }

    fn end_move(&mut self) {
        self.moves.end_move(&self.matrix);
    }

    fn bytes(&self) -> usize {
        self.matrix.bytes() + (8 + 4 * self.earnings.len()) * self.matrix.choice_count()
    }
}

impl Layout {
    /// `may_refine` allows a block that is too costly to lay out to count as unknown.
    pub fn new(
        (engine, may_refine): (Engine, bool),
        blocks: &Blocks,
        channels: usize,
        meter: &mut Meter,
    ) -> Result<Layout, Failure> {
        let is_modal = matches!(engine, Engine::Modal | Engine::Cartesian);
        let mut this = Layout {
            engine,
            nodes: vec![Node::Sink; SINKS],
            initial: Vec::new(),
            node_of: vec![UNKNOWN; blocks.all.len()],
            cubes: FxHashMap::default(),
            board: Board::new(&blocks.masses, channels),
            certain: is_modal.then(|| (Board::new(&blocks.masses, channels), Vec::new())),
        };
        this.initial = blocks.initial.iter().map(|&block| this.node(block)).collect();
        while let Some(node) = this.nodes.get(this.board.matrix.state_count()).cloned() {
            let (own, before) = (StateId::new(this.board.matrix.state_count()), this.board.matrix.entry_count());
            let covered = || node.blocks().iter().map(|&block| &blocks.all[block as usize]);
            // Only a game can keep what is known of some states beside what is unknown of others.
            let is_blank = node.blocks().iter().all(|&block| blocks.is_settled(block))
                || !matches!(engine, Engine::Game | Engine::Unfold) && covered().any(Block::has_unknown_moves);
            match (engine, covered().next()) {
                (_, None) => this.sink(own),
                _ if is_blank => this.sink(UNKNOWN),
                (Engine::Game | Engine::Unfold, Some(block)) => this.game(block),
                (Engine::Menu, Some(block)) => this.menu(block),
                (Engine::Interval, Some(block)) => this.intervals(block, &blocks.masses, may_refine, meter)?,
                (Engine::Modal, Some(block)) => this.modal(block),
                (Engine::Cartesian, _) => {
                    let arrows = cartesian::arrows(&mut this, blocks, node.blocks(), meter)?;
                    this.arrows(arrows);
                }
                (_, Some(block)) => this.offer(block.distinct_choices()),
            }
            for board in [&mut this.board].into_iter().chain(this.certain.as_mut().map(|it| &mut it.0)) {
                board.moves.end_state(&mut board.matrix);
            }
            meter.spend(100 + 100 * (this.board.matrix.entry_count() - before))?;
            meter.fits(this.bytes())?;
        }
        Ok(this)
    }

    pub fn node(&mut self, block: u32) -> StateId {
        if self.node_of[block as usize] == UNKNOWN {
            self.node_of[block as usize] = StateId::new(self.nodes.len());
            self.nodes.push(Node::Block(block));
        }
        self.node_of[block as usize]
    }

    pub fn cube(&mut self, truths: Vec<Truth>, covered: impl FnOnce(&[Truth]) -> Vec<u32>) -> StateId {
        *self.cubes.entry(truths).or_insert_with_key(|truths| {
            self.nodes.push(Node::Cube(Box::new((truths.clone(), covered(truths)))));
            StateId::new(self.nodes.len() - 1)
        })
    }

    /// [`UNKNOWN`] for a block that was not laid out.
    pub fn node_of(&self, block: u32) -> StateId {
        self.node_of[block as usize]
    }

    /// The game whose value is one `end` of the bounds on an `optimum` over schedulers.
    pub fn game_for(&self, end: Direction, optimum: Direction) -> (&Board, Aims) {
        match (self.engine, &self.certain) {
            (Engine::Menu, _) => (&self.board, [optimum, end]),
            (Engine::Quotient | Engine::Interval | Engine::Cegar, _) => (&self.board, [end, end]),
            (_, Some((certain, _))) if end != optimum => (certain, [optimum; 2]),
            _ => (&self.board, [end, optimum]),
        }
    }

    pub fn state_count(&self) -> usize {
        self.nodes.len() - SINKS
    }

    pub fn bytes(&self) -> usize {
        let certain = self.certain.as_ref().map_or(0, |it| it.0.bytes());
        self.board.bytes() + certain + 16 * self.nodes.len() + 4 * self.node_of.len()
    }

    fn sink(&mut self, sink: StateId) {
        self.arrows(vec![Arrow { is_must: true, rewards: &[], targets: vec![(sink, self.board.one)] }]);
    }

    fn targets(&mut self, choice: &Choice) -> Vec<(StateId, NumberId)> {
        choice.targets.iter().map(|&(block, mass)| (self.node(block), mass)).collect()
    }

    fn push<'a>(&mut self, choices: impl IntoIterator<Item = &'a Choice>) {
        for choice in choices {
            let targets = self.targets(choice);
            self.board.push(&choice.rewards, targets);
        }
    }

    /// One move with these choices.
    fn offer<'a>(&mut self, choices: impl IntoIterator<Item = &'a Choice>) {
        self.push(choices);
        self.board.end_move();
    }

    /// Player 1 picks a state, and player 2 one of its choices.
    fn game(&mut self, block: &Block) {
        for behaviour in &block.behaviours {
            if behaviour.is_empty() {
                self.board.push_sink(UNKNOWN);
            }
            self.offer(&**behaviour);
        }
    }

    /// Player 1 picks a command, and player 2 a state, in which that may not be enabled.
    fn menu(&mut self, block: &Block) {
        let mut users = FxHashMap::<u32, usize>::default();
        block.choices().for_each(|choice| *users.entry(choice.command).or_default() += 1);
        for choices in block.distinct_choices().chunk_by(|a, b| a.command == b.command) {
            self.push(choices.iter().copied());
            if users[&choices[0].command] < block.behaviours.len() {
                self.board.push_sink(BOTTOM);
            }
            self.board.end_move();
        }
    }

    /// A transition is a must where every state has it.
    fn modal(&mut self, block: &Block) {
        let is_must = |choice| block.behaviours.iter().all(|behaviour| behaviour.binary_search(choice).is_ok());
        let arrows = block.distinct_choices().into_iter().map(|choice| Arrow {
            is_must: is_must(choice),
            rewards: &choice.rewards,
            targets: self.targets(choice),
        });
        let arrows = arrows.collect();
        self.arrows(arrows);
    }

    fn arrows(&mut self, arrows: Vec<Arrow>) {
        let free = vec![self.board.zero; self.board.earnings.len()];
        let push = |board: &mut Board, arrow: &Arrow| {
            board.push(if arrow.rewards.is_empty() { &free } else { arrow.rewards }, arrow.targets.iter().copied())
        };
        arrows.iter().for_each(|arrow| push(&mut self.board, arrow));
        self.board.end_move();
        let Some((certain, is_must)) = &mut self.certain else { return };
        is_must.extend(arrows.iter().map(|arrow| arrow.is_must));
        arrows.iter().filter(|arrow| arrow.is_must).for_each(|arrow| push(certain, arrow));
        if !arrows.iter().any(|arrow| arrow.is_must) {
            certain.push_sink(BOTTOM);
        }
        certain.end_move();
    }

    /// A chain's block has the tightest intervals around its states' probabilities, and their corners for choices.
    fn intervals(
        &mut self,
        block: &Block,
        masses: &Masses,
        may_refine: bool,
        meter: &mut Meter,
    ) -> Result<(), Failure> {
        if let [only] = &block.behaviours[..] {
            self.offer(&**only);
            return Ok(());
        }
        let mut shares = Vec::new();
        for target in distinct(block.choices().flat_map(|choice| &choice.targets).map(|it| it.0)) {
            let mass = |choice: &Choice| match choice.targets.iter().find(|it| it.0 == target) {
                Some(&(_, mass)) => masses.numbers().get(mass).exact().cloned().ok_or(Failure::Unrepresentable),
                None => Ok(Rational::ZERO),
            };
            let all = distinct(block.choices().map(mass).collect::<Result<Vec<_>, _>>()?);
            shares.push(Share { target, least: all[0].clone(), most: all[all.len() - 1].clone() });
        }
        let find = |meter: &mut Meter| corners(&shares, meter);
        let found: Result<_, Stop> = if may_refine { meter.capped(CORNER_WORK, find) } else { find(meter).map(Some) };
        let Some(found) = found? else {
            self.sink(UNKNOWN);
            return Ok(());
        };
        let targets: Vec<StateId> = shares.iter().map(|share| self.node(share.target)).collect();
        for corner in found {
            let entries = targets.iter().copied().zip(corner).filter(|(_, mass)| !mass.is_zero());
            self.board.matrix.push_choice(entries.map(|(target, mass)| (target, Real::Exact(mass))));
        }
        self.board.end_move();
        Ok(())
    }
}
