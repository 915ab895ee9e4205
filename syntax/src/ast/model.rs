//! Typed views of a model's declarations.

use super::{Typed, typed};
use crate::{Field, Kind, Node};

/// The keywords that give a model's type.
pub const MODEL_TYPES: [&str; 19] = [
    "dtmc",
    "mdp",
    "ctmc",
    "smg",
    "lts",
    "pta",
    "pomdp",
    "popta",
    "idtmc",
    "imdp",
    "ipomdp",
    "csg",
    "stpg",
    "tptg",
    "ctmdp",
    "ma",
    "probabilistic",
    "nondeterministic",
    "stochastic",
];

typed! {
    /// `global x : [0..3];`
    Global { variable: typed Variable }
    /// `x : [0..3] init 1;`. The domain is a [`Range`], or one of `bool`, `int` and `clock`.
    Variable { name: field Name, domain: field Type, initial: optional Value }
    /// `[0..3]`
    Range {}
    /// `module m … endmodule`. It lacks a name only in a file with errors.
    Module { name: optional Name, variables: all Variable, commands: all Command, invariants: all Invariant }
    /// `module b = a [ x=y ] endmodule`
    RenamedModule { name: field Name, base: field Value, renamings: all Renaming }
    /// `x=y` in a renamed module, or `a<-b` in a system.
    Renaming { from: field Name, to: field Value }
    /// `invariant x<=2 endinvariant`
    Invariant { value: field Value }
    /// `[a] x=0 -> 0.5:(x'=1) + 0.5:true;`
    Command { actions: typed Actions, guard: field Guard, branches: all Branch }
    /// `[a]`
    Actions {}
    /// `0.5:(x'=1)`. The probability is an expression or an [`Interval`].
    Branch { probability: optional Value, assignments: all Assignment }
    /// `[0.1,0.2]`
    Interval {}
    /// `(x'=1)`
    Assignment { variable: field Name, value: field Value }
    /// `rewards "time" … endrewards`
    Rewards { name: optional Name, items: all RewardItem }
    /// `[a] x=0 : 2;`
    RewardItem { actions: typed Actions, guard: field Guard, value: field Value }
    /// `init x<2 endinit`
    InitialStates { value: field Value }
    /// `system a || b endsystem`
    System { name: optional Name, process: field Value }
    /// `player p m, [a] endplayer`
    Player { name: field Name, actions: all Actions }
    /// `observable "low" = x<2;`
    Observable { name: field Name, value: field Value }
}

impl<'a> Range<'a> {
    pub fn ends(self) -> [Node<'a>; 2] {
        [self.0.nth(0), self.0.nth(1)]
    }
}

impl<'a> Interval<'a> {
    pub fn ends(self) -> [Node<'a>; 2] {
        [self.0.nth(0), self.0.nth(1)]
    }
}

impl<'a> Actions<'a> {
    pub fn names(self) -> impl Iterator<Item = Node<'a>> {
        self.0.children()
    }
}

impl<'a> Player<'a> {
    pub fn modules(self) -> impl Iterator<Item = Node<'a>> {
        self.0.children().filter(|child| child.field() == Field::Value)
    }
}

/// A term of a `system` block.
pub enum Process<'a> {
    Module(Node<'a>),
    /// Another `system` block, by its name.
    System(Node<'a>),
    /// `a || b || c`
    Synchronised(Vec<Node<'a>>),
    /// `a ||| b ||| c`
    Interleaved(Vec<Node<'a>>),
    /// `a |[x,y]| b`
    SynchronisedOn(Node<'a>, Actions<'a>, Node<'a>),
    /// `a / {x,y}`
    Hiding(Node<'a>, Vec<Node<'a>>),
    /// `a {x<-y}`
    Relabelling(Node<'a>, Vec<Renaming<'a>>),
}

impl<'a> Process<'a> {
    pub fn of(node: Node<'a>) -> Process<'a> {
        match node.kind() {
            Kind::ProcessGroup => Process::of(node.nth(0)),
            Kind::Parallel => match Actions::cast(node.nth(1)) {
                Some(actions) => Process::SynchronisedOn(node.nth(0), actions, node.nth(2)),
                None if node.nth(1).text().matches('|').count() == 2 => {
                    Process::Synchronised(node.children().step_by(2).collect())
                }
                None => Process::Interleaved(node.children().step_by(2).collect()),
            },
            Kind::Hiding => Process::Hiding(node.nth(0), node.children().skip(1).collect()),
            Kind::Relabelling => Process::Relabelling(node.nth(0), node.all().collect()),
            Kind::String => Process::System(node),
            _ => Process::Module(node),
        }
    }
}
