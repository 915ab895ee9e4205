//! What the states of a region do, if they all do the same. This follows `moves`, the reference for one state.

use probity_engine::{Cause, moves};
use probity_model::{CommandId, Domain, Expr, Program, Real, Type, VariableId};

use super::reading::{Halt, Reader};
use super::tree::Tree;
use crate::refinement::blocks::{Behaviour, Taken};
use crate::refinement::question::enabling_conditions;

/// What is the same in every region.
pub(super) struct Commands {
    /// For each synchronisation, when it has a move.
    enabling: Vec<Expr>,
}

/// One branch of each of some commands.
type Outcome<'a> = (Real, Vec<&'a (VariableId, Expr)>);

impl Commands {
    pub fn new(program: &Program) -> Commands {
        Commands { enabling: enabling_conditions(program).collect() }
    }

    /// `None` where the region is not of the block's colour.
    pub fn behaviour(&self, tree: &mut Tree, block: u32, reader: &mut Reader) -> Result<Option<Behaviour>, Halt> {
        let (question, program) = (tree.question, &*tree.question.program);
        for (place, &truth) in tree.blocks.colour_of(block).iter().enumerate() {
            if reader.predicate(question, place, &[])? != truth {
                return Ok(None);
            }
        }
        let mut enabled = Vec::new();
        for (synchronisation, condition) in program.synchronisations.iter().zip(&self.enabling) {
            if synchronisation.parties.len() > 1 && !reader.truth(condition, &[])? {
                continue;
            }
            let mut parties = Vec::new();
            for party in &synchronisation.parties {
                let test =
                    |&id: &CommandId| reader.truth(&program.commands[id.index()].guard, &[]).map(|it| it.then_some(id));
                parties.push(party.iter().map(test).filter_map(Result::transpose).collect::<Result<Vec<_>, _>>()?);
            }
            let size = parties.iter().fold(400, |size: usize, it| size.saturating_mul(it.len()));
            reader.meter.fits(size)?;
            reader.meter.spend(size)?;
            enabled.extend(moves::one_of_each(&parties).into_iter().map(|commands| (synchronisation.action, commands)));
        }
        let mut taken = Vec::new();
        for (action, commands) in enabled {
            let mut joint: Vec<Outcome> = vec![(Real::ONE, Vec::new())];
            for &command in &commands {
                let own = outcomes(program, command, reader)?;
                reader.meter.spend(300 * joint.len() * own.len())?;
                reader.meter.fits((400 + 16 * commands.len()) * joint.len() * own.len())?;
                let pairs = joint.iter().flat_map(|so_far| own.iter().map(move |own| (so_far, own)));
                joint = pairs.map(|(a, b)| (moves::both(&a.0, &b.0), [&a.1[..], &b.1].concat())).collect();
            }
            let branches =
                joint.into_iter().map(|(mass, update)| Ok((tree.classify(reader, Some(block), &update)?, mass)));
            taken.push(Taken { action, commands, branches: branches.collect::<Result<_, Halt>>()? });
        }
        let earned = |item: &probity_model::RewardItem| {
            let value = if reader.truth(&item.guard, &[])? { reader.number(&item.value)? } else { Real::ZERO };
            moves::is_positive(&value, Cause::NegativeReward).map(|_| value).map_err(|_| Halt::Fault)
        };
        tree.blocks.behaviour(question, (block, &taken), earned).map(Some)
    }
}

fn outcomes<'a>(program: &'a Program, id: CommandId, reader: &mut Reader) -> Result<Vec<Outcome<'a>>, Halt> {
    let branches = &program.commands[id.index()].branches;
    let probabilities = branches.iter().map(|it| reader.number(&it.probability)).collect::<Result<Vec<_>, _>>()?;
    let distribution = moves::distribution_of(id, probabilities.into_iter().map(Ok)).map_err(|_| Halt::Fault)?;
    let mut outcomes = Vec::new();
    for (branch, probability) in distribution.branches.into_iter().zip(distribution.probabilities) {
        let assignments = &branches[branch as usize].assignments;
        for (variable, value) in assignments {
            check_range(program.variables[variable.index()].domain, value, reader)?;
        }
        outcomes.push((probability, assignments.iter().collect()));
    }
    Ok(outcomes)
}

/// Evaluates no more than it takes to rule out a fault, since every test splits the region.
fn check_range(domain: Domain, value: &Expr, reader: &mut Reader) -> Result<(), Halt> {
    let is_total = value.is_total();
    match domain {
        Domain::Range(low, high) => {
            let ([least, most], (low, high)) = (reader.span(value), (i128::from(low), i128::from(high)));
            if is_total && least >= Some(low) && most.is_some_and(|most| most <= high) {
                return Ok(());
            }
            let value = reader.integer(value, &[])?;
            if reader.is_at_most(&value, high)? && !reader.is_at_most(&value, low - 1)? {
                Ok(())
            } else {
                Err(Halt::Fault)
            }
        }
        _ if is_total => Ok(()),
        _ if value.ty() == Type::Bool => reader.truth(value, &[]).map(drop),
        _ => reader.integer(value, &[]).map(drop),
    }
}
