//! Typed views of p-automata.

use super::{End, Header, Typed, typed};
use crate::{Field, Kind, Node};

typed! {
    /// `automaton A over "a" … endautomaton`. It lacks a header or an end only in a file with errors.
    Automaton { header: typed Header, openings: all Opening, acceptings: all Accepting, rules: all Rule, end: typed End }
    /// `init [[q]]>0;`
    Opening { condition: field Value }
    /// `accepting p, q;`
    Accepting { states: all Successor }
    /// `q: "a" -> q | [[p]]>=1/2;`
    Rule { state: field Name, guard: field Guard, condition: field Value }
    /// A state, where it is used.
    Successor { name: field Value }
    /// `[[q]]>=1/2`
    Term { state: typed Successor, operator: field Operator, bound: field Value }
    /// `disjoint([[p]]>0.3, [[q]]>=0.2)`
    Sharing { operator: field Operator, terms: all Term }
    /// `automaton B = !A;`
    Derivation { name: field Name, value: field Value }
    /// An automaton, where another is made of it.
    Operand { name: field Value }
    /// `formula P>0.5 [ … ]`, or `chain M`, whose value is a [`Relation`](super::Relation).
    Embedding { value: field Value }
}

impl<'a> Automaton<'a> {
    /// Also where the rest of the header is broken.
    pub fn name(self) -> Option<Node<'a>> {
        self.0.children().next()?.child(Field::Name)
    }
}
