//! A partition of all valuations: first by the truth of the starting predicates, and then by a tree of tests.
//!
//! A block is a leaf. A test counts only in the block that it split, so a predicate costs nothing where it is not needed.

use std::rc::Rc;

use probity_model::{Comparison, Expr, FxIndexSet, Program, Truth, VariableId};
use rustc_hash::FxHashSet;

use super::linear::Test;
use super::reading::{Halt, Reader, Update};
use super::region::Region;
use crate::refinement::Question;
use crate::refinement::blocks::{Blocks, Detail, Extent};
use crate::refinement::question::compared;

pub(super) struct Tree<'a> {
    pub question: &'a Question,
    pub blocks: Blocks,
    /// One for each block that there has been.
    nodes: Vec<Node>,
    /// For each colour.
    roots: Vec<u32>,
    /// For each starting predicate.
    variables: Vec<Vec<VariableId>>,
}

#[derive(Default)]
struct Node {
    /// The block that it split from, and its answer to that one's test.
    parent: Option<(u32, bool)>,
    /// The blocks that fail and pass.
    split: Option<(Rc<Test>, [u32; 2])>,
}

impl<'a> Tree<'a> {
    pub fn new(question: &'a Question, detail: Detail) -> Tree<'a> {
        let variables = question.predicates.iter().map(|it| it.variables().collect()).collect();
        Tree { question, blocks: Blocks::new(detail), nodes: Vec::new(), roots: Vec::new(), variables }
    }

    pub fn is_leaf(&self, block: u32) -> bool {
        self.nodes[block as usize].split.is_none()
    }

    /// Gives the blocks that fail and pass.
    pub fn split(&mut self, block: u32, test: Rc<Test>) -> [u32; 2] {
        let parts = [false, true].map(|answer| {
            self.nodes.push(Node { parent: Some((block, answer)), split: None });
            self.blocks.add(self.blocks.all[block as usize].colour)
        });
        self.nodes[block as usize].split = Some((test, parts));
        parts
    }

    fn root(&mut self, colour: Vec<Truth>) -> u32 {
        let colour = self.blocks.colour_number(colour, self.question);
        if colour as usize == self.roots.len() {
            self.nodes.push(Node::default());
            self.roots.push(self.blocks.add(colour));
        }
        self.roots[colour as usize]
    }

    fn descend<E>(&self, mut block: u32, mut passes: impl FnMut(&Test) -> Result<bool, E>) -> Result<u32, E> {
        while let Some((test, parts)) = &self.nodes[block as usize].split {
            block = parts[usize::from(passes(test)?)];
        }
        Ok(block)
    }

    /// `None` where a predicate has no value.
    pub fn locate(&mut self, state: &[i64]) -> Option<u32> {
        let root = self.root(self.question.colour_of(state).ok()?);
        self.descend(root, |test| test.form.value_in(state).map(|value| value <= test.limit).ok_or(())).ok()
    }

    /// The block that an update leads to from a region, which lies in the block `from` if that is given.
    pub fn classify(&mut self, reader: &mut Reader, from: Option<u32>, update: &Update) -> Result<u32, Halt> {
        let truth = |place: usize| {
            let is_touched = update.iter().any(|it| self.variables[place].contains(&it.0));
            let kept = from.filter(|_| !is_touched).map(|from| self.blocks.colour_of(from)[place]);
            kept.map_or_else(|| reader.predicate(self.question, place, update), Ok)
        };
        let colour = (0..self.question.predicates.len()).map(truth).collect::<Result<_, _>>()?;
        let root = self.root(colour);
        self.descend(root, |test| reader.passes(test, update))
    }

    /// The tests that lead to a block, from the last to the first, each with the block that it split.
    fn tests(&self, block: u32) -> impl Iterator<Item = (u32, &Test, bool)> {
        let parents = std::iter::successors(self.nodes[block as usize].parent, |it| self.nodes[it.0 as usize].parent);
        parents.filter_map(|(parent, answer)| Some((parent, &*self.nodes[parent as usize].split.as_ref()?.0, answer)))
    }

    /// Of the valuations in it, the block has those of its colour.
    pub fn region(&self, block: u32) -> Region {
        let mut region = Region::all(&self.question.program);
        self.tests(block).for_each(|(_, test, answer)| region.assume(test, answer));
        region.forms.reverse();
        region
    }

    pub fn extent(&self, block: u32) -> Extent {
        let (program, region) = (&self.question.program, self.region(block));
        let end = |end: Option<i128>, default: i64| {
            end.map_or(default, |it| it.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
        };
        let mut conditions = Vec::new();
        for (form, [least, most]) in &region.forms {
            let tests = match least == most {
                true => vec![(Comparison::Equal, least)],
                false => vec![(Comparison::GreaterOrEqual, least), (Comparison::LessOrEqual, most)],
            };
            conditions.extend(tests.into_iter().filter_map(|(sign, end)| form.compared(sign, (*end)?, program)));
        }
        let ranges =
            region.variables.iter().map(|&[least, most]| (end(least, i64::MIN), end(most, i64::MAX))).collect();
        Extent { ranges, conditions, size: None }
    }

    /// Each test on the way to these blocks, by its form and then its limit.
    pub fn predicates(&self, blocks: &[u32]) -> Vec<Expr> {
        let (mut seen, mut tests) = (FxHashSet::default(), FxIndexSet::default());
        for &block in blocks {
            tests.extend(self.tests(block).take_while(|it| seen.insert(it.0)).map(|it| it.1));
        }
        tests.sort_by(|a, b| (&a.form, a.limit).cmp(&(&b.form, b.limit)));
        tests.into_iter().filter_map(|test| predicate(&self.question.program, test)).collect()
    }
}

fn predicate(program: &Program, test: &Test) -> Option<Expr> {
    match test.form.as_variable().filter(|&it| program.variables[it].domain == probity_model::Domain::Bool) {
        Some(variable) => Some(compared(program, variable, Comparison::Equal, 1)),
        None => test.form.compared(Comparison::LessOrEqual, test.limit, program),
    }
}
