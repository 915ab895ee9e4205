//! A partition of a model's states, with all that the states of each block can do.
//!
//! Every engine is built from this, and every source of states fills it in.

use std::rc::Rc;

use probity_engine::matrix::NumberId;
use probity_engine::space::Counted;
use probity_engine::{Meter, moves};
use probity_model::{ActionId, CommandId, EarnedBy, Expr, FxIndexSet, Mass, ProgramKind, Real, RewardItem, Truth};

use super::{Obstacle, Question};
use crate::masses::{Lifted, Masses};

/// Where blocks come from, and how they are split. A block keeps its number for good.
pub(crate) trait Source {
    /// Brings the reachable blocks up to date.
    fn update(&mut self, meter: &mut Meter) -> Result<(), Obstacle>;

    fn blocks(&self) -> &Blocks;

    /// Parts the states whose behaviours are in different classes, or finds out more about those whose behaviour is
    /// not known. Says whether anything has changed.
    fn split(&mut self, block: u32, classes: &[u32], meter: &mut Meter) -> Result<bool, Obstacle>;

    /// The block of a reachable state.
    fn locate(&mut self, state: &[i64]) -> Option<u32>;

    /// A path of the model from an initial state into the block, if one is found.
    fn path_into(&mut self, block: u32, meter: &mut Meter) -> Result<Option<Vec<Vec<i64>>>, Obstacle>;

    /// What is known of each of these blocks, as it was when there were `count`.
    fn describe(&self, blocks: &[u32], count: usize) -> Vec<Extent>;

    /// The predicates by which these blocks differ, beyond those that the partition began with.
    fn discoveries(&self, blocks: &[u32], count: usize) -> Vec<Expr>;

    fn bytes(&self) -> usize;
}

/// What a block's states have in common, besides their colour.
#[derive(Default)]
pub(crate) struct Extent {
    /// The least and the greatest value of each variable. Empty where the colour says all.
    pub ranges: Vec<(i64, i64)>,
    pub conditions: Vec<Expr>,
    pub size: Option<usize>,
}

pub(crate) struct Blocks {
    pub all: Vec<Block>,
    pub initial: Vec<u32>,
    /// The blocks that are up to date, which include all reachable ones.
    pub live: Vec<u32>,
    /// The truth of each of the question's predicates, and whether that decides the property. A predicate that
    /// [may be protected](Question::may_be_protected) is unknown where it has no value.
    pub colours: FxIndexSet<Vec<Truth>>,
    pub is_decided: Vec<bool>,
    /// A command is one that moves alone or several that synchronise. In a chain it is all that are enabled.
    pub commands: FxIndexSet<Vec<Vec<CommandId>>>,
    pub masses: Masses,
    pub detail: Detail,
}

pub(crate) struct Block {
    pub colour: u32,
    /// No two are equal.
    pub behaviours: Vec<Behaviour>,
}

/// A state's distinct choices in ascending order. With none, nothing is known of the state's moves.
pub(crate) type Behaviour = Rc<[Choice]>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Choice {
    /// Zero where commands are not told apart.
    pub command: u32,
    /// One for each of the question's channels.
    pub rewards: Box<[NumberId]>,
    pub targets: Lifted,
}

/// What tells two choices apart, besides their rewards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Distributions,
    Commands,
    /// Commands, whose branches stay apart and in order.
    Branches,
}

/// A move of one state, with the block that each of its branches leads to.
pub(crate) struct Taken {
    pub action: Option<ActionId>,
    pub commands: Vec<CommandId>,
    pub branches: Vec<(u32, Real)>,
}

impl Block {
    pub fn has_unknown_moves(&self) -> bool {
        self.behaviours.iter().any(|behaviour| behaviour.is_empty())
    }

    /// Whether a split can tell more of it.
    pub fn is_vague(&self) -> bool {
        self.behaviours.len() > 1 || self.has_unknown_moves()
    }

    pub fn choices(&self) -> impl Iterator<Item = &Choice> + Clone {
        self.behaviours.iter().flat_map(|behaviour| &**behaviour)
    }

    /// The choices of all its states, each once.
    pub fn distinct_choices(&self) -> Vec<&Choice> {
        distinct(self.choices())
    }
}

pub(crate) fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl Blocks {
    pub fn new(detail: Detail) -> Blocks {
        let (all, initial, live, colours, is_decided, commands) = Default::default();
        Blocks { all, initial, live, colours, is_decided, commands, masses: Masses::new(Mass::Probability), detail }
    }

    pub fn colour_number(&mut self, colour: Vec<Truth>, question: &Question) -> u32 {
        let (number, is_new) = self.colours.insert_full(colour);
        self.is_decided.extend(is_new.then(|| question.is_decided(&self.colours[number])));
        number as u32
    }

    pub fn colour_of(&self, block: u32) -> &[Truth] {
        &self.colours[self.all[block as usize].colour as usize]
    }

    pub fn is_settled(&self, block: u32) -> bool {
        self.is_decided[self.all[block as usize].colour as usize]
    }

    /// A new block, of which nothing but the colour is known.
    pub fn add(&mut self, colour: u32) -> u32 {
        self.all.push(Block { colour, behaviours: vec![Behaviour::default()] });
        self.all.len() as u32 - 1
    }

    pub fn command_number(&mut self, command: impl FnOnce() -> Vec<Vec<CommandId>>) -> u32 {
        if self.detail == Detail::Distributions { 0 } else { self.commands.insert_full(command()).0 as u32 }
    }

    pub fn targets(&mut self, branches: Lifted) -> Lifted {
        if self.detail == Detail::Branches { branches } else { self.masses.merged(branches) }
    }

    /// The behaviour of a state in the block `own` that has these moves. `earned` gives what an item is worth there.
    pub fn behaviour<E>(
        &mut self,
        question: &Question,
        (own, taken): (u32, &[Taken]),
        mut earned: impl FnMut(&RewardItem) -> Result<Real, E>,
    ) -> Result<Behaviour, E> {
        let size = if question.program.kind == ProgramKind::Chain { taken.len().max(1) } else { 1 };
        let mut choices = Vec::new();
        for group in taken.chunks(size).chain(taken.is_empty().then_some(taken)) {
            let part = |value: &Real, count: usize| match group.len() {
                whole if count == whole => value.clone(),
                whole => moves::both(value, &moves::share(count, whole)),
            };
            let mut rewards = Vec::new();
            for (structure, counted) in &question.channels {
                let mut sum = Real::ZERO;
                for item in &structure.items {
                    let earners = match item.earned_by {
                        EarnedBy::State => Some(group.len()),
                        EarnedBy::Move(_) if *counted == Counted::States => None,
                        EarnedBy::Move(action) => {
                            Some(group.iter().filter(|it| it.action == action).count()).filter(|&count| count > 0)
                        }
                    };
                    if let Some(count) = earners {
                        sum = sum.plus(&part(&earned(item)?, count)).expect("rewards are finite");
                    }
                }
                rewards.push(self.masses.number(sum));
            }
            let branches = group.iter().flat_map(|it| &it.branches).map(|(to, mass)| (*to, part(mass, 1)));
            let branches = branches.chain(group.is_empty().then_some((own, Real::ONE)));
            let branches = branches.map(|(to, mass)| (to, self.masses.number(mass))).collect();
            let command = self.command_number(|| group.iter().map(|it| it.commands.clone()).collect());
            choices.push(Choice { command, rewards: rewards.into(), targets: self.targets(branches) });
        }
        Ok(distinct(choices).into())
    }
}

/// About what a behaviour takes.
pub(crate) fn bytes_of(behaviour: &Behaviour) -> usize {
    32 + behaviour.iter().map(|choice| 80 + 8 * choice.targets.len() + 4 * choice.rewards.len()).sum::<usize>()
}
