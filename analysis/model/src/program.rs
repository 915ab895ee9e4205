//! A model's behaviour: variables, guarded commands, and how the commands synchronise.
//!
//! Constants, formulas, renaming and the `system` block have all been worked in.

use crate::{Expr, Fingerprint, Side, Type, Value};

/// Declares 32-bit indices that cannot be mixed up.
#[macro_export]
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> $name {
                $name(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// Globals come first, and then each module's variables, in the order of the file.
    VariableId;
    /// A renamed module's commands have ids of their own.
    CommandId;
    ActionId;
    /// A reward structure, by its place in the file.
    RewardsId;
}

#[derive(Debug)]
pub struct Program {
    behaviour: Behaviour,
    fingerprint: Fingerprint,
    has_intervals: bool,
}

#[derive(Debug, Hash)]
pub struct Behaviour {
    pub kind: ProgramKind,
    pub variables: Vec<Variable>,
    pub initial: Initial,
    pub actions: Vec<String>,
    pub commands: Vec<Command>,
    pub synchronisations: Vec<Synchronisation>,
    pub players: Players,
}

/// Who picks each move of a game. The numbers are places in `names`.
#[derive(Debug, Default, Hash)]
pub struct Players {
    pub names: Vec<String>,
    pub of_actions: Vec<Option<u32>>,
    /// For the moves that have no action.
    pub of_commands: Vec<Option<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProgramKind {
    /// A DTMC: a state's enabled moves are equally likely.
    Chain,
    /// An MDP: a scheduler picks one of a state's enabled moves.
    Decisions,
    /// A CTMC: branches have rates, and all that are enabled race.
    Rates,
    /// A turn-based stochastic game: the player who owns a state's moves picks one.
    Game,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: String,
    pub domain: Domain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    Bool,
    /// Both ends are included.
    Range(i64, i64),
    Unbounded,
}

#[derive(Debug, Hash)]
pub enum Initial {
    /// One state, as a value for each variable.
    State(Vec<i64>),
    /// All the valuations that satisfy this.
    Where(Expr),
}

#[derive(Debug, Hash)]
pub struct Command {
    pub guard: Expr,
    pub branches: Vec<Branch>,
}

#[derive(Debug, Hash)]
pub struct Branch {
    /// Or a rate, or the low end of an interval.
    pub probability: Expr,
    /// The high end of an interval.
    pub most: Option<Expr>,
    pub assignments: Vec<(VariableId, Expr)>,
}

/// A way to move: one enabled command from each of the parties, all at once.
///
/// No two parties write the same variable. Commands that need no partner form a single party.
#[derive(Clone, Debug, Hash)]
pub struct Synchronisation {
    pub action: Option<ActionId>,
    pub parties: Vec<Vec<CommandId>>,
}

/// A reward structure. A step earns the sum of the items that apply to it.
#[derive(Debug, Hash)]
pub struct Rewards {
    /// `None` for Storm's `T`, which counts steps.
    pub id: Option<RewardsId>,
    pub items: Vec<RewardItem>,
}

#[derive(Clone, Debug, Hash)]
pub struct RewardItem {
    pub earned_by: EarnedBy,
    pub guard: Expr,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EarnedBy {
    State,
    /// A move with this action, or with none.
    Move(Option<ActionId>),
}

/// A part of the model that a fault can be laid to. The numbers count branches, assignments and items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Site {
    Command(CommandId),
    Guard(CommandId),
    /// All the branches.
    Distribution(CommandId),
    Probability(CommandId, u32),
    Assignment(CommandId, u32, u32),
    RewardItem(RewardsId, u32),
    Initial,
    Property,
    /// The declaration of a structure's state.
    State(Side, u32),
    /// The state, and the number among its transitions.
    Transition(Side, u32, u32),
    /// The declaration of an automaton, by its number in the file.
    Automaton(u32),
    /// That number, and the number among its rules.
    Rule(u32, u32),
}

impl Program {
    pub fn new(behaviour: Behaviour) -> Program {
        let has_intervals = behaviour.commands.iter().flat_map(|it| &it.branches).any(|it| it.most.is_some());
        Program { fingerprint: Fingerprint::of(&behaviour), behaviour, has_intervals }
    }

    pub fn has_intervals(&self) -> bool {
        self.has_intervals
    }

    /// What it is, in the plural, unless it is a plain DTMC or MDP.
    pub fn extension(&self) -> Option<&'static str> {
        match self.kind {
            ProgramKind::Rates => Some("CTMCs"),
            ProgramKind::Game => Some("stochastic games"),
            ProgramKind::Chain | ProgramKind::Decisions => self.has_intervals.then_some("interval models"),
        }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    pub fn has_unbounded_variable(&self) -> bool {
        self.variables.iter().any(|variable| variable.domain == Domain::Unbounded)
    }

    /// `x=1, done=false`
    pub fn describe(&self, state: &[i64]) -> String {
        let values = self.variables.iter().zip(state).map(|(variable, &value)| variable.describe(value));
        values.collect::<Vec<_>>().join(", ")
    }
}

impl std::ops::Deref for Program {
    type Target = Behaviour;

    fn deref(&self) -> &Behaviour {
        &self.behaviour
    }
}

impl PartialEq for Program {
    fn eq(&self, other: &Program) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl ProgramKind {
    /// Whether a state's moves are choices, as opposed to one mixture.
    pub fn has_choices(self) -> bool {
        matches!(self, ProgramKind::Decisions | ProgramKind::Game)
    }
}

impl Players {
    /// The owner of a move with this action, in which this command takes part.
    pub fn owner(&self, action: Option<ActionId>, command: CommandId) -> Option<u32> {
        *action.map_or(self.of_commands.get(command.index()), |action| self.of_actions.get(action.index()))?
    }
}

impl Variable {
    /// `x=1`
    pub fn describe(&self, value: i64) -> String {
        format!("{}={}", self.name, Value::stored(self.domain.ty(), value))
    }
}

impl Domain {
    pub fn ty(self) -> Type {
        if self == Domain::Bool { Type::Bool } else { Type::Int }
    }

    /// The least and the greatest value, as a state stores them.
    pub fn ends(self) -> (i64, i64) {
        match self {
            Domain::Bool => (0, 1),
            Domain::Range(low, high) => (low, high),
            Domain::Unbounded => (i64::MIN, i64::MAX),
        }
    }
}

impl Site {
    pub fn command(self) -> Option<CommandId> {
        match self {
            Site::Command(id)
            | Site::Guard(id)
            | Site::Distribution(id)
            | Site::Probability(id, _)
            | Site::Assignment(id, ..) => Some(id),
            _ => None,
        }
    }
}
