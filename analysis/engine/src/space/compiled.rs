//! A program compiled for exploration.

use parking_lot::Mutex;
use probity_model::{CommandId, Expr, NoState, Program, Real, Valuation, Value};
use rustc_hash::FxHashMap;

use super::code::{Code, Support};
use super::guards::Guards;
use super::layout::{Field, Layout};
use super::memo::Allowance;
use crate::matrix::{Label, ShapeId, Shapes};

pub(crate) struct Compiled {
    pub layout: Layout,
    pub guards: Guards,
    /// In the order of the guards: by synchronisation, then by party.
    pub slots: Vec<Slot>,
    /// Holds in the states whose moves are not needed.
    pub stop: Option<Code>,
    pub tables: Mutex<Tables>,
}

/// A command in its place in a synchronisation.
pub(crate) struct Slot {
    pub command: CommandId,
    pub label: Label,
    pub synchronisation: u32,
    pub party: u32,
    pub parties: u32,
    pub odds: Odds,
    pub branches: Box<[Effect]>,
}

pub(crate) enum Odds {
    /// The same in every state, and positive for every branch.
    Fixed(ShapeId),
    Varying(Support),
}

/// What a branch does to a state.
pub(crate) struct Effect {
    /// For a word: the bits to keep, and the bits to set.
    pub constant: Box<[(u32, u64, u64)]>,
    pub computed: Box<[(Field, Code)]>,
}

/// What exploration learns about probabilities as it goes.
#[derive(Default)]
pub(crate) struct Tables {
    pub shapes: Shapes,
    /// The commands whose probabilities were normalised, with the sum that is furthest below one, or least above.
    pub normalised: FxHashMap<CommandId, Real>,
    /// Lists of the branches of positive probability, each after its length.
    pub live: Vec<u32>,
    live_starts: FxHashMap<Vec<u32>, u32>,
}

impl Compiled {
    pub fn new(program: &Program, stop: &Expr) -> Compiled {
        let layout = Layout::new(program);
        let (mut tables, allowance) = (Tables::default(), &mut Allowance::default());
        let stop =
            Some(Code::new(stop, &layout).with_tables(allowance)).filter(|code| !matches!(code, Code::Constant(0)));
        let mut slots = Vec::new();
        for (index, synchronisation) in program.synchronisations.iter().enumerate() {
            for (party, commands) in synchronisation.parties.iter().enumerate() {
                slots.extend(commands.iter().map(|&command| {
                    let action = synchronisation.action;
                    // Commands that synchronise on a hidden action are the first one's.
                    let leader =
                        if synchronisation.parties.len() > 1 { synchronisation.parties[0][0] } else { command };
                    let label = Label { action, player: program.players.owner(action, leader) };
                    Slot {
                        command,
                        label,
                        synchronisation: index as u32,
                        party: party as u32,
                        parties: synchronisation.parties.len() as u32,
                        odds: Odds::new(program, command, label, &layout, &mut tables),
                        branches: program.commands[command.index()]
                            .branches
                            .iter()
                            .map(|it| Effect::new(it, &layout, allowance))
                            .collect(),
                    }
                }));
            }
        }
        let guards: Vec<&Expr> = slots.iter().map(|slot| &program.commands[slot.command.index()].guard).collect();
        Compiled { guards: Guards::new(&guards, &layout, allowance), layout, slots, stop, tables: Mutex::new(tables) }
    }
}

impl Odds {
    fn new(program: &Program, command: CommandId, label: Label, layout: &Layout, tables: &mut Tables) -> Odds {
        let branches = &program.commands[command.index()].branches;
        let probabilities = || branches.iter().flat_map(|branch| [&branch.probability].into_iter().chain(&branch.most));
        let is_constant = probabilities().all(|probability| probability.as_literal().is_some());
        match is_constant.then(|| crate::moves::distribution(program, command, &NoState)) {
            Some(Ok(plain)) if plain.branches.len() == branches.len() && plain.inexact_sum.is_none() => {
                Odds::Fixed(tables.shapes.between(plain.probabilities, plain.most, label))
            }
            _ => Odds::Varying(Support::new(layout, probabilities())),
        }
    }
}

impl Tables {
    /// The command's shape in a state, and where its branches stand in [`Tables::live`].
    pub fn distribution(
        tables: &Mutex<Tables>,
        program: &Program,
        slot: &Slot,
        state: &impl Valuation,
    ) -> Option<(ShapeId, u32)> {
        let distribution = crate::moves::distribution(program, slot.command, state).ok()?;
        let tables = &mut *tables.lock();
        if let Some(sum) = distribution.inexact_sum {
            tables.normalised.entry(slot.command).and_modify(|least| *least = least.min(&sum)).or_insert(sum);
        }
        let live = *tables.live_starts.entry(distribution.branches).or_insert_with_key(|branches| {
            tables.live.push(branches.len() as u32);
            tables.live.extend(branches);
            (tables.live.len() - branches.len() - 1) as u32
        });
        Some((tables.shapes.between(distribution.probabilities, distribution.most, slot.label), live))
    }
}

impl Effect {
    fn new(branch: &probity_model::Branch, layout: &Layout, allowance: &mut Allowance) -> Effect {
        let (mut constant, mut computed) = (Vec::<(u32, u64, u64)>::new(), Vec::new());
        for (variable, value) in &branch.assignments {
            let field = layout.field(*variable);
            let distance = value.as_literal().and_then(Value::to_stored).map(|value| field.distance(value));
            match distance.filter(|&distance| distance <= field.span) {
                Some(distance) => {
                    let (keep, set) = (!(field.mask << field.shift), distance << field.shift);
                    match constant.iter_mut().find(|word| word.0 == field.word) {
                        Some(word) => *word = (field.word, word.1 & keep, word.2 | set),
                        None => constant.push((field.word, keep, set)),
                    }
                }
                None if *value == Expr::variable(*variable, value.ty()) => {}
                None => computed.push((field, Code::new(value, layout).with_tables(allowance))),
            }
        }
        Effect { constant: constant.into(), computed: computed.into() }
    }
}
