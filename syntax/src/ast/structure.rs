//! Typed views of structures and the relations between them.

use super::{Typed, typed};
use crate::{Field, Kind, Node};

/// The keywords that open a structure. Each is closed by itself with `end` in front.
pub const STRUCTURE_KINDS: [&str; 3] = ["game", "chain", "modal"];
/// Likewise, those of all blocks in a file of structures.
pub const BLOCK_KINDS: [&str; 4] = ["game", "chain", "modal", "automaton"];

typed! {
    /// `game G over "a" … endgame`. It lacks a header or an end only in a file with errors.
    Structure { header: typed Header, starts: all Start, states: all States, transitions: all Transition, end: typed End }
    /// `modal M over "a", "b" measure weight`
    Header { keyword: field Type, name: field Name, measure: typed Measure }
    /// `measure weight`
    Measure { keyword: field Type }
    /// `endgame`
    End {}
    /// `init s;`
    Start { state: field Value }
    /// `state s, t: "a", "b"?;`
    States { beliefs: all Belief }
    /// `"b"?`
    Belief { label: field Value, mark: optional Operator }
    /// `s -> must 1/2:t + 1/2:u;`. It has either options or a distribution.
    Transition { source: field Guard, modality: optional Type, options: typed Options, distribution: typed Distribution }
    /// `{ 1/2:t + 1/2:u, t }`
    Options { distributions: all Distribution }
    /// `1/2:t + 1/2:u`
    Distribution { shares: all Share }
    /// `1/2:t`. The mass is a number or an [`Interval`](super::Interval).
    Share { mass: optional Guard, target: field Value }
    /// `abstracts "model.prism" with N=3`, or the `chain M` that an automaton is made of.
    Relation { operator: field Operator, counterpart: field Value, given: all Given }
    /// `N=3`
    Given { name: field Name, value: field Value }
}

impl<'a> Structure<'a> {
    /// Also where the rest of the header is broken.
    pub fn name(self) -> Option<Node<'a>> {
        self.0.children().next()?.child(Field::Name)
    }
}

impl<'a> Header<'a> {
    pub fn labels(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.0.children().filter(|child| child.field() == Field::Value)
    }
}

impl<'a> States<'a> {
    pub fn names(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.0.children().filter(|child| child.field() == Field::Name)
    }
}

impl<'a> Transition<'a> {
    /// Those between the braces, or the one without.
    pub fn distributions(self) -> impl Iterator<Item = Distribution<'a>> {
        self.options().into_iter().flat_map(Options::distributions).chain(self.distribution())
    }
}
