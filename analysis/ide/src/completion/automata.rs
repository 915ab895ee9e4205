//! Completion in automata, and in the statements about them.

use std::collections::BTreeSet;

use probity_semantics::{automata_of, automaton_named, outline_of};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind};

use super::Completer;
use crate::Colour;

const MEMBERS: &[(&str, &str, &str)] =
    &[("init", "the initial condition", "init "), ("accepting", "the accepting states", "accepting ")];

const CONDITIONS: &[(&str, &str, &str)] = &[
    ("disjoint", "terms that no mass counts for twice", "disjoint([[${1:q}]]>=${2:1/2}, $0)"),
    ("intersecting", "the dual of `disjoint`", "intersecting([[${1:q}]]>=${2:1/2}, $0)"),
    ("true", "", "true"),
    ("false", "", "false"),
];

const MAKINGS: &[(&str, &str, &str)] =
    &[("formula", "of a PCTL formula", "formula "), ("chain", "of a chain or a DTMC", "chain ")];

const RELATIONS: &[(&str, &str, &str)] =
    &[("accepts", "a chain or a DTMC", "accepts "), ("simulates", "another automaton", "simulates ")];

impl Completer<'_> {
    /// Says whether the cursor is in such a place.
    pub(super) fn in_automata(&mut self) -> bool {
        let (words, block) = (self.cursor.words.clone(), self.cursor.block.and_then(ast::Automaton::cast));
        match (block, &words[..]) {
            (Some(_), ["automaton", _]) => self.add_words(Colour::Keyword, ["over"]),
            (Some(_), ["automaton", ..]) => {}
            (Some(block), []) => {
                self.add_automaton_states(block, ": ");
                self.add_snippets(MEMBERS);
            }
            (Some(block), ["accepting", ..] | [.., "[", "["]) => self.add_automaton_states(block, ""),
            (Some(block), [first, .., "->" | "&" | "|" | "("] | [first @ "init"])
                if *first == "init" || words.contains(&"->") =>
            {
                self.add_automaton_states(block, "");
                self.add_snippets(CONDITIONS);
            }
            (Some(_), [_, ":", ..]) if !words.contains(&"->") => {
                self.add_automaton_labels("\"", "\"");
                self.add_words(Colour::Keyword, ["true"]);
            }
            (Some(_), _) => {}
            (_, ["automaton", _, "=", "chain"] | ["check", _, "accepts"]) => self.add_structures(None),
            (_, ["automaton", _, "=", "formula", ..]) => self.in_properties(),
            (_, ["automaton", own, .., "=" | "!" | "&" | "|" | "("]) => {
                self.add_automata(Some(own));
                self.add_snippets(if words.len() == 3 { MAKINGS } else { &[] });
            }
            (_, ["check", own, "simulates"]) => self.add_automata(Some(own)),
            (_, ["check", name]) if automaton_named(self.db, self.file, name).is_some() => self.add_snippets(RELATIONS),
            _ => return false,
        }
        true
    }

    pub(super) fn add_automata(&mut self, but: Option<&str>) {
        for declared in automata_of(self.db, self.file).iter().filter(|it| Some(&*it.name) != but) {
            self.add(&declared.name, Colour::Module, "automaton", &declared.name);
        }
    }

    /// Those of the automaton around the cursor, or else all of the file's.
    pub(super) fn add_automaton_labels(&mut self, opener: &str, closer: &str) {
        let own = automata_of(self.db, self.file)
            .iter()
            .find(|it| self.cursor.block.is_some_and(|block| block.index() == it.node));
        let labels: BTreeSet<&String> =
            own.map_or_else(|| outline_of(self.db, self.file).labels.keys().collect(), |it| it.labels.iter().collect());
        labels.into_iter().for_each(|label| self.add_quoted(label, "", opener, closer));
    }

    fn add_automaton_states(&mut self, block: ast::Automaton, after: &str) {
        let is_state = |node: &probity_syntax::Node| node.kind() == Kind::Successor || node.field() == Field::Name;
        let statements = block.0.children().filter(|it| matches!(it.kind(), Kind::Rule | Kind::Accepting));
        let names = statements
            .flat_map(|statement| statement.children().filter(is_state))
            .filter(|it| it.span() != self.cursor.typed);
        for name in BTreeSet::from_iter(names.map(|name| name.text())) {
            self.add(name, Colour::Variable, "", &format!("{name}{after}"));
        }
    }
}
