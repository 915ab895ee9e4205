//! What each module sees in each state, and what it has decided in each choice.

use probity_engine::matrix::StateId;
use probity_engine::moves::combinations;
use probity_engine::space::StateSpace;
use probity_engine::{Cause, Failure, Meter};
use probity_model::{ActionId, CommandId, FxIndexSet, Sights, Site, Truth};
use rustc_hash::FxHashMap;

pub(super) struct Knowledge<'a> {
    pub space: &'a StateSpace,
    sights: &'a Sights,
    /// The modules that ever have more than one option. Elsewhere they go by their place here.
    pub agents: Vec<usize>,
    /// For each agent and state, a number for the values that it sees.
    pub views: Vec<Vec<u32>>,
    /// For each choice.
    commands: Vec<Vec<CommandId>>,
    pub decisions: Vec<Vec<Decision>>,
}

/// One of several options. After equal histories, an agent must give a slot the same value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Decision {
    pub agent: usize,
    pub slot: Slot,
    pub value: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Slot {
    /// Which of the commands that it controls to take.
    Control,
    /// With which command to join in this action.
    Reaction(ActionId),
    /// Which part to enter, of the local state that the split with this number has divided.
    Entry(usize),
}

impl<'a> Knowledge<'a> {
    /// The space is whole.
    pub fn new(space: &'a StateSpace, sights: &'a Sights, meter: &mut Meter) -> Result<Knowledge<'a>, Failure> {
        let (program, matrix) = (space.program(), space.matrix());
        meter.fits(matrix.bytes() + 150 * matrix.choice_count() + 30 * matrix.state_count() * sights.modules.len())?;
        let mut actions = vec![None; program.commands.len()];
        for synchronisation in &program.synchronisations {
            synchronisation
                .parties
                .iter()
                .flatten()
                .for_each(|command| actions[command.index()] = synchronisation.action);
        }
        let (mut commands, mut decisions, mut agents) = (Vec::new(), Vec::new(), FxIndexSet::default());
        for state in matrix.states() {
            meter.spend(1000 + 100 * program.commands.len())?;
            let values = space.values(state);
            let mut choices = combinations(program, &values)?;
            check_input_enabled(space, sights, (state, &values), (&choices, &actions))?;
            choices.resize(matrix.choices(state).len(), Vec::new());
            let decided = |choice: &Vec<CommandId>| {
                let decision = |command: &CommandId| {
                    let (module, action) = (sights.owners[command.index()], actions[command.index()]);
                    let reaction = action.filter(|action| sights.controllers[action.index()] != Some(module));
                    (module, reaction.map_or(Slot::Control, Slot::Reaction), command.0)
                };
                Vec::from_iter(choice.iter().map(decision))
            };
            let (all, mut options) = (Vec::from_iter(choices.iter().map(decided)), FxHashMap::default());
            for &(module, slot, value) in all.iter().flatten() {
                let (first, is_open) = options.entry((module, slot)).or_insert((value, false));
                *is_open |= *first != value;
            }
            for own in all {
                let open = own.into_iter().filter(|it| options[&(it.0, it.1)].1);
                decisions.push(
                    open.map(|(module, slot, value)| Decision { agent: agents.insert_full(module).0, slot, value })
                        .collect(),
                );
            }
            commands.append(&mut choices);
        }
        let mut views = Vec::new();
        for &module in &agents {
            let mut numbers = FxIndexSet::default();
            let view = |state| {
                meter.spend(100 + 10 * program.variables.len())?;
                let values = space.values(state);
                Ok(numbers
                    .insert_full(Vec::from_iter(sights.modules[module].variables.iter().map(|it| values[it.index()])))
                    .0 as u32)
            };
            views.push(matrix.states().map(view).collect::<Result<_, Failure>>()?);
        }
        Ok(Knowledge { space, sights, agents: agents.into_iter().collect(), views, commands, decisions })
    }

    /// An agent notices a step that it takes part in, and one that changes what it sees.
    pub fn notices(&self, agent: usize, choice: usize, [from, to]: [StateId; 2]) -> bool {
        self.views[agent][from.index()] != self.views[agent][to.index()]
            || self.commands[choice].iter().any(|command| self.sights.owners[command.index()] == self.agents[agent])
    }
}

/// Whoever controls an action must be free to take it, or being blocked would tell it of what is hidden.
fn check_input_enabled(
    space: &StateSpace,
    sights: &Sights,
    (state, values): (StateId, &[i64]),
    (choices, actions): (&[Vec<CommandId>], &[Option<ActionId>]),
) -> Result<(), Failure> {
    let program = space.program();
    for synchronisation in program.synchronisations.iter().filter(|it| it.parties.len() > 1) {
        let Some((action, controller)) =
            synchronisation.action.and_then(|it| Some((it, sights.controllers[it.index()]?)))
        else {
            continue;
        };
        if choices.iter().any(|choice| actions[choice[0].index()] == Some(action)) {
            continue;
        }
        let holds = |command: &CommandId| {
            program.commands[command.index()].guard.evaluate(values).is_ok_and(|it| it.truth() == Truth::True)
        };
        let (own, others): (Vec<_>, Vec<_>) =
            synchronisation.parties.iter().partition(|it| sights.owners[it[0].index()] == controller);
        if let Some(blocking) =
            others.iter().find(|party| !party.iter().any(holds)).filter(|_| own.iter().any(|it| it.iter().any(holds)))
        {
            return Err(space.fault_at(state, Site::Guard(blocking[0]), Cause::Blocks(action)).into());
        }
    }
    Ok(())
}
