//! What a whole state space says about its model: the facts behind lints and hovers.

use std::collections::BTreeMap;

use probity_model::{CommandId, Expr, ProgramKind, Truth};

use super::StateSpace;
use super::code::Machine;
use super::compiled::Compiled;
use crate::evidence::Graph;
use crate::logic::{Arithmetic, Checker, Solutions};
use crate::matrix::StateId;
use crate::{Failure, Meter};

/// What to look for besides the program itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Questions {
    /// `None` for a label that could not be built.
    pub labels: Vec<Option<Expr>>,
    /// The module of each command. Only commands of one module are said to overlap.
    pub modules: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    /// With a choice's equal targets counted once.
    pub transitions: usize,
    pub graph: Graph,
    /// The least and the greatest value of each variable.
    pub ranges: Vec<(i64, i64)>,
    pub commands: Vec<Usage>,
    /// How many states each label holds in, if it can be told.
    pub labels: Vec<Option<usize>>,
    /// How many deadlocks there are, and a shortest path to one.
    pub deadlocks: Option<(usize, Vec<Vec<i64>>)>,
    /// In a chain, commands that are taken in one state, each with an earlier one and the first such state.
    pub overlaps: BTreeMap<CommandId, (CommandId, Vec<i64>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    NeverEnabled,
    /// Its guard holds somewhere, but never together with its partners'.
    NeverTaken,
    Taken,
}

impl StateSpace {
    /// The space must have been built whole.
    pub fn survey(&self, questions: &Questions, meter: &mut Meter) -> Result<Survey, Failure> {
        let compiled = Compiled::new(&self.program, &Expr::literal(false));
        let mut commands = vec![Usage::NeverTaken; self.program.commands.len()];
        compiled.slots.iter().for_each(|slot| commands[slot.command.index()] = Usage::NeverEnabled);
        let mut ranges = vec![(i64::MAX, i64::MIN); self.program.variables.len()];
        let (mut machine, mut enabled, mut taken, mut targets) =
            (Machine::new(&self.layout), Vec::new(), Vec::new(), Vec::<StateId>::new());
        let (mut overlaps, mut transitions) = (BTreeMap::new(), 0);
        for state in self.matrix.states() {
            for (range, field) in ranges.iter_mut().zip(self.layout.fields()) {
                let value = field.read(self.packed(state));
                *range = (range.0.min(value), range.1.max(value));
            }
            let mut faulty = Vec::new();
            compiled.guards.find(self.packed(state), &mut machine, &mut enabled, &mut faulty);
            // The space was built, so a command whose guard is at fault has no partner here.
            enabled.retain(|guard| !faulty.contains(guard));
            let slot = |index: &u32| &compiled.slots[*index as usize];
            taken.clear();
            for run in enabled.chunk_by(|a, b| slot(a).synchronisation == slot(b).synchronisation) {
                let is_taken =
                    run.chunk_by(|a, b| slot(a).party == slot(b).party).count() == slot(&run[0]).parties as usize;
                for command in run.iter().map(|index| slot(index).command) {
                    commands[command.index()] =
                        commands[command.index()].max(if is_taken { Usage::Taken } else { Usage::NeverTaken });
                    taken.extend(is_taken.then_some(command));
                }
            }
            if self.program.kind == ProgramKind::Chain {
                taken.sort_unstable();
                for pair in taken
                    .windows(2)
                    .filter(|it| it[0] != it[1] && questions.modules[it[0].index()] == questions.modules[it[1].index()])
                {
                    overlaps.entry(pair[1]).or_insert_with(|| (pair[0], self.values(state)));
                }
            }
            for choice in self.matrix.choices(state) {
                targets.clear();
                targets.extend_from_slice(self.matrix.targets(choice));
                targets.sort_unstable();
                transitions += targets.chunk_by(|a, b| a == b).count();
            }
            meter.spend(
                100 + 10 * self.matrix.successors(state).len() + 2000 * std::mem::take(&mut machine.slow_steps),
            )?;
        }
        let mut stuck = self.matrix.states().filter(|&state| self.is_deadlock(state));
        let deadlocks = stuck.next().map(|first| (1 + stuck.count(), self.values_on_path_to(first)));
        let labels =
            questions.labels.iter().map(|label| self.count(label.as_ref(), meter)).collect::<Result<_, _>>()?;
        Ok(Survey { graph: Graph::of_space(self), transitions, ranges, commands, labels, deadlocks, overlaps })
    }

    fn count(&self, label: Option<&Expr>, meter: &Meter) -> Result<Option<usize>, Failure> {
        let solutions = Solutions::default();
        match label.map(|label| Checker::new(self, &solutions, Arithmetic::Exact, meter.clone()).truths(label)) {
            Some(Ok(truths)) if !truths.contains(&Truth::Unknown) => {
                Ok(Some(truths.iter().filter(|&&truth| truth == Truth::True).count()))
            }
            Some(Err(stopped @ Failure::Stopped(_))) => Err(stopped),
            _ => Ok(None),
        }
    }
}
