//! Blocks of a program's valuations, whose moves are worked out from its commands with no state space built.
//!
//! A block is a leaf of a `tree` of tests on `linear` forms. `behaviour` reads the commands in all its states at once
//! (`reading`), and `cases` splits it wherever those disagree, as far as the `region`'s bounds and `z3` find both sides
//! inhabited. The tests that come up so are the predicates that refinement can add. A case too many only widens
//! bounds, so a solver's `unknown` counts as "inhabited". A case with no result leads to the sink.

mod behaviour;
mod cases;
mod linear;
mod reading;
mod region;
mod tree;
mod z3;

use std::path::Path;
use std::rc::Rc;

use probity_engine::moves::Move;
use probity_engine::space::initial_states;
use probity_engine::{Cause, Fault, Meter, Phase, moves};
use probity_model::{EarnedBy, Expr, FxIndexMap, FxIndexSet, Initial, Site};
use rustc_hash::FxHashMap;

use self::behaviour::Commands;
use self::cases::{Case, Cases, Gap, Splitter};
use self::linear::Test;
use self::region::{Oracle, Region};
use self::tree::Tree;
use crate::refinement::blocks::{Behaviour, Blocks, Choice, Detail, Extent, Source, bytes_of, distinct};
use crate::refinement::question::is_initial;
use crate::refinement::{Obstacle, Question};

pub(crate) struct Symbolic<'a> {
    tree: Tree<'a>,
    commands: Commands,
    splitter: Splitter,
    /// For the blocks that have been looked at: their cases, or the first test if those were too many.
    known: FxHashMap<u32, Result<Cases<Behaviour>, Rc<Test>>>,
    known_bytes: usize,
    /// The blocks of all valuations, which a Cartesian state covers while refinement is off. With it on, the blocks
    /// that are reached serve as well, and are far fewer.
    everywhere: Vec<u32>,
    may_refine: bool,
    /// How many blocks may still be split in this round just for having too many cases.
    allowance: usize,
}

/// A block with more cases is split before it is solved, which keeps independent modules from multiplying.
const MOST_CASES: usize = 48;
/// With refinement off, a block with more counts as unknown.
const MOST_CASES_UNREFINED: usize = 200_000;
const FIRST_ALLOWANCE: usize = 1000;
const ALLOWANCE: usize = 100;
/// How many states are tried in search of a way to a block that is at fault.
const MOST_REPLAYED: usize = 10_000;

impl<'a> Symbolic<'a> {
    pub fn new(
        question: &'a Question,
        detail: Detail,
        may_refine: bool,
        solver: &Path,
        meter: &Meter,
    ) -> Result<Self, Obstacle> {
        meter.budget().progress.report(Phase::Refining, 0);
        let oracle = Oracle::new(solver, &question.program, meter)?;
        Ok(Symbolic {
            tree: Tree::new(question, detail),
            commands: Commands::new(&question.program),
            splitter: Splitter { oracle },
            known: FxHashMap::default(),
            known_bytes: 0,
            everywhere: Vec::new(),
            may_refine,
            allowance: FIRST_ALLOWANCE,
        })
    }

    /// The blocks in which a condition holds somewhere.
    fn blocks_where(&mut self, condition: &Expr, meter: &mut Meter) -> Result<Vec<u32>, Obstacle> {
        let (region, tree) = (Region::all(&self.tree.question.program), &mut self.tree);
        let read = |reader: &mut reading::Reader| {
            reader.truth(condition, &[])?.then(|| tree.classify(reader, None, &[])).transpose()
        };
        let cases = self.splitter.cases((region, usize::MAX), [], read, meter)?.ok();
        let blocks = cases.and_then(|cases| cases.leaves().copied().collect::<Result<Vec<u32>, _>>().ok());
        blocks.map(distinct).ok_or_else(unreadable)
    }

    fn initial_blocks(&mut self, meter: &mut Meter) -> Result<Vec<u32>, Obstacle> {
        let (doubts, question) = (self.splitter.oracle.doubt_count, self.tree.question);
        let blocks = match &question.program.initial {
            // The colours are those of a reading, which may find a value where 64 bits overflow.
            Initial::State(values) if !question.may_be_protected.contains(&true) => {
                vec![self.tree.locate(values).ok_or_else(unreadable)?]
            }
            _ => self.blocks_where(&is_initial(&question.program), meter)?,
        };
        match () {
            // A block with no initial state in it could refute what holds.
            () if self.splitter.oracle.doubt_count > doubts => {
                Err(Obstacle::Solver("Z3 cannot tell which blocks have an initial state".to_owned()))
            }
            () if blocks.is_empty() => Err(Fault::new(Site::Initial, Cause::NoInitialState).into()),
            () => Ok(blocks),
        }
    }

    /// Works out the block's cases, as far as they are not known or have a target that has been split.
    fn expand(&mut self, block: u32, meter: &mut Meter) -> Result<(), Obstacle> {
        let is_current = |choice: &Choice| choice.targets.iter().all(|target| self.tree.is_leaf(target.0));
        if self.known.contains_key(&block) && self.tree.blocks.all[block as usize].choices().all(is_current) {
            return Ok(());
        }
        let is_stale = |case: &Case<Behaviour>| matches!(case, Case::Leaf(Ok(it)) if !it.iter().all(is_current));
        let earlier = self.known.get(&block).into_iter().flatten().flat_map(|cases| &cases.0);
        let earlier: Vec<_> = earlier.map(|case| (!is_stale(case)).then(|| case.clone())).collect();
        let (most, region) = (if self.may_refine { MOST_CASES } else { MOST_CASES_UNREFINED }, self.tree.region(block));
        let read = |reader: &mut reading::Reader| self.commands.behaviour(&mut self.tree, block, reader);
        let cases = self.splitter.cases((region, most), earlier, read, meter)?;
        let all = cases.iter().flat_map(Cases::leaves).map(|it| it.clone().unwrap_or_default());
        let behaviours = Vec::from_iter(FxIndexSet::from_iter(all));
        self.tree.blocks.all[block as usize].behaviours =
            if behaviours.is_empty() { vec![Behaviour::default()] } else { behaviours };
        self.forget(block);
        self.known_bytes += bytes(&cases);
        self.known.insert(block, cases);
        Ok(meter.fits(self.bytes())?)
    }

    fn forget(&mut self, block: u32) {
        self.known_bytes -= self.known.remove(&block).map_or(0, |cases| bytes(&cases));
    }

    /// Expands all that is reachable, and gives the blocks that have too many cases.
    fn explore(&mut self, meter: &mut Meter) -> Result<Vec<(u32, Rc<Test>)>, Obstacle> {
        let is_stale = |blocks: &[u32], tree: &Tree| blocks.is_empty() || !blocks.iter().all(|&it| tree.is_leaf(it));
        let is_whole = self.tree.blocks.detail == Detail::Branches;
        if is_stale(&self.tree.blocks.initial, &self.tree) {
            self.tree.blocks.initial = self.initial_blocks(meter)?;
        }
        if is_whole && !self.may_refine && is_stale(&self.everywhere, &self.tree) {
            self.everywhere = self.blocks_where(&Expr::literal(true), meter)?;
        }
        let mut live = FxIndexSet::from_iter(self.tree.blocks.initial.iter().chain(&self.everywhere).copied());
        let (mut crowded, mut next) = (Vec::new(), 0);
        while let Some(&block) = live.get_index(next) {
            next += 1;
            meter.spend(200)?;
            if is_whole || !self.tree.blocks.is_settled(block) {
                self.expand(block, meter)?;
                crowded.extend(self.known[&block].as_ref().err().map(|test| (block, test.clone())));
                live.extend(self.tree.blocks.all[block as usize].choices().flat_map(|it| &it.targets).map(|it| it.0));
            }
        }
        meter.budget().progress.report(Phase::Refining, live.len());
        self.tree.blocks.live = live.into_iter().collect();
        Ok(crowded)
    }

    /// `tests` are in preorder, with `None` for a leaf.
    fn graft(&mut self, block: u32, tests: Vec<Option<Rc<Test>>>) {
        let mut open = vec![block];
        for test in tests {
            let block = open.pop().expect("each test has two sides");
            open.extend(test.into_iter().flat_map(|test| self.tree.split(block, test).into_iter().rev()));
        }
        self.forget(block);
    }

    /// Follows the abstraction's shortest ways to a block through the model's states. It gives the path to the first
    /// state in the block, or the fault that it meets. With `seeks_fault`, it tries the block's states for one too.
    fn replay(&mut self, goal: u32, seeks_fault: bool, meter: &mut Meter) -> Result<Option<Vec<Vec<i64>>>, Obstacle> {
        let (program, blocks) = (&self.tree.question.program, &self.tree.blocks);
        let mut before = FxHashMap::<u32, Vec<u32>>::default();
        for &block in &blocks.live {
            let targets = blocks.all[block as usize].choices().flat_map(|choice| &choice.targets);
            targets.for_each(|target| before.entry(target.0).or_default().push(block));
        }
        let (mut distances, mut next) = (FxIndexMap::from_iter([(goal, 0)]), 0);
        while let Some((&block, &distance)) = distances.get_index(next) {
            before.get(&block).into_iter().flatten().for_each(|&it| _ = distances.entry(it).or_insert(distance + 1));
            next += 1;
        }
        let starts = initial_states(program, meter.budget())?.into_iter().map(|state| (state, (None, usize::MAX)));
        let mut found: FxIndexMap<Vec<i64>, (Option<usize>, usize)> = starts.collect();
        for place in 0..MOST_REPLAYED {
            let Some((state, &(_, limit))) = found.get_index(place) else { break };
            meter.spend(1000)?;
            let question = self.tree.question;
            let distance = self.tree.locate(state).and_then(|it| distances.get(&it)).copied().filter(|&it| it < limit);
            let path = |found: &FxIndexMap<Vec<i64>, (Option<usize>, usize)>| {
                let places = Vec::from_iter(std::iter::successors(Some(place), |&it| found[it].0));
                places.into_iter().rev().filter_map(|it| Some(found.get_index(it)?.0.clone())).collect()
            };
            let all = match (question.colour_of(state).err(), distance) {
                (None, Some(0)) if !seeks_fault => return Ok(Some(path(&found))),
                (Some(error), _) => Err(Fault::new(Site::Property, error)),
                (_, Some(_)) => moves::affordable(program, state, meter)?.and_then(|all| paid(question, state, all)),
                _ => continue,
            };
            let distance = distance.unwrap_or(0);
            match all {
                Ok(all) => (all.into_iter().flat_map(|it| it.outcomes))
                    .for_each(|outcome| _ = found.entry(outcome.state).or_insert((Some(place), distance))),
                Err(fault) => return Err(Fault { path: path(&found), ..fault }.into()),
            }
        }
        Ok(None)
    }
}

/// Passes the moves on, unless a reward that is earned in the state is at fault.
fn paid(question: &Question, state: &[i64], all: Vec<Move>) -> Result<Vec<Move>, Fault> {
    let structures = || question.channels.iter().map(|it| &*it.0);
    for item in structures().flat_map(|it| &it.items) {
        if item.earned_by == EarnedBy::State || all.iter().any(|it| item.earned_by == EarnedBy::Move(it.action)) {
            moves::earned(structures(), item, state)?;
        }
    }
    Ok(all)
}

fn unreadable() -> Obstacle {
    let message = "the program cannot be partitioned: an atom, a predicate or the initial condition divides by zero or \
                   overflows for some values of the variables; `abstract-from: states` looks at reachable ones only";
    Obstacle::Unsupported(message.to_owned())
}

fn bytes(cases: &Result<Cases<Behaviour>, Rc<Test>>) -> usize {
    cases.as_ref().map_or(200, |cases| 100 * cases.0.len() + cases.leaves().flatten().map(bytes_of).sum::<usize>())
}

impl Source for Symbolic<'_> {
    fn update(&mut self, meter: &mut Meter) -> Result<(), Obstacle> {
        loop {
            let crowded = self.explore(meter)?;
            if crowded.is_empty() || !self.may_refine || self.allowance == 0 {
                self.allowance = ALLOWANCE;
                return Ok(());
            }
            self.allowance = self.allowance.saturating_sub(crowded.len());
            crowded.into_iter().for_each(|(block, test)| self.graft(block, vec![Some(test), None, None]));
        }
    }

    fn blocks(&self) -> &Blocks {
        &self.tree.blocks
    }

    fn split(&mut self, block: u32, classes: &[u32], meter: &mut Meter) -> Result<bool, Obstacle> {
        let behaviours = &self.tree.blocks.all[block as usize].behaviours;
        let class = |case: &Result<Behaviour, Gap>| {
            let own = case.clone().unwrap_or_default();
            behaviours.iter().position(|it| *it == own).map_or(0, |place| classes[place])
        };
        let (tests, is_faulty) = match self.known.get(&block) {
            Some(Ok(cases)) => (cases.separating(class), cases.leaves().any(|it| *it == Err(Gap::Fault))),
            Some(Err(test)) => (vec![Some(test.clone()), None, None], false),
            None => return Ok(false),
        };
        if is_faulty {
            self.replay(block, true, meter)?;
        }
        let is_split = tests.len() > 1;
        if is_split {
            self.graft(block, tests);
        }
        Ok(is_split)
    }

    fn locate(&mut self, state: &[i64]) -> Option<u32> {
        self.tree.locate(state)
    }

    fn path_into(&mut self, block: u32, meter: &mut Meter) -> Result<Option<Vec<Vec<i64>>>, Obstacle> {
        self.replay(block, false, meter)
    }

    fn describe(&self, blocks: &[u32], _: usize) -> Vec<Extent> {
        blocks.iter().map(|&block| self.tree.extent(block)).collect()
    }

    fn discoveries(&self, blocks: &[u32], _: usize) -> Vec<Expr> {
        self.tree.predicates(blocks)
    }

    fn bytes(&self) -> usize {
        self.known_bytes
            + 250 * self.tree.blocks.all.len()
            + self.splitter.oracle.bytes()
            + self.tree.blocks.masses.bytes()
    }
}
