//! Completion in a file of structures.

use probity_model::StructureKind;
use probity_semantics::{Declared, candidates, outline_of, structure_named, structures_of};
use probity_syntax::ast::STRUCTURE_KINDS;
use probity_syntax::{Kind, Language, Span};

use super::Completer;
use crate::{Colour, relative_path};

const ITEMS: &[(&str, &str, &str)] = &[
    ("check", "a property or a relation", "check "),
    ("game", "a two-player game", "game ${1:G} over \"${2:a}\"\n\tinit s;\n\tstate s;\n\ts -> { s };$0\nendgame"),
    ("chain", "a three-valued chain", "chain ${1:C} over \"${2:a}\"\n\tinit s;\n\tstate s;\n\ts -> s;$0\nendchain"),
    ("modal", "a modal structure", "modal ${1:M} over \"${2:a}\"\n\tinit s;\n\tstate s;\n\ts -> must s;$0\nendmodal"),
    (
        "automaton",
        "a p-automaton",
        "automaton ${1:A} over \"${2:a}\"\n\tinit [[q]]>=1/2;\n\tq: \"${2:a}\" -> true;$0\nendautomaton",
    ),
];

const MEMBERS: &[(&str, &str, &str)] =
    &[("state", "states and their labels", "state "), ("init", "the initial state", "init ")];

const RELATIONS: &[(&str, &str, &str)] = &[
    ("abstracts", "simulates a structure or a model", "abstracts "),
    ("bisimilar", "behaves as a structure or a model does", "bisimilar "),
];

impl<'a> Completer<'a> {
    /// The one around the cursor, or the one that the formula at the cursor is about.
    pub(super) fn structure(&self) -> Option<&'a Declared> {
        match (self.cursor.block, &self.cursor.words[..]) {
            (Some(block), _) => structures_of(self.db, self.file).iter().find(|it| it.node == block.index()),
            (_, ["check", name, ..]) if self.file.syntax(self.db).language() == Language::Structures => {
                structure_named(self.db, self.file, name)
            }
            _ => structures_of(self.db, self.model?).first(),
        }
    }

    pub(super) fn in_structures(&mut self) {
        if self.in_automata() {
            return;
        }
        let (words, structure) = (self.cursor.words.clone(), self.structure());
        let is_modal = structure.is_some_and(|it| matches!(it.kind, Some(StructureKind::Modal(_))));
        match (self.cursor.block, &words[..]) {
            (None, []) => self.add_snippets(ITEMS),
            (None, ["check"]) => {
                self.add_structures(None);
                self.add_automata(None);
            }
            (None, ["check", own, "abstracts" | "bisimilar"]) => self.add_structures(Some(own)),
            (None, ["check", _]) => self.add_snippets(RELATIONS),
            (None, ["check", _, ":", ..]) => self.in_properties(),
            (None, ["check", _, _, path]) if path.starts_with('"') => self.add_words(Colour::Keyword, ["with"]),
            (None, ["check", _, _, _, "with", ..]) if matches!(self.cursor.last(), "with" | ",") => {
                let model = words
                    .get(3)
                    .map(|path| probity_semantics::path_from(self.file.path(self.db), path.trim_matches('"')));
                let model = model.map(|path| probity_semantics::Db::file(self.db, &path, Language::Model));
                for (name, ty) in model.into_iter().flat_map(|model| probity_semantics::open_constants(self.db, model))
                {
                    self.add(name, Colour::Constant, &ty.to_string(), &format!("{name}="));
                }
            }
            (Some(_), [.., "measure"]) => self.add_words(Colour::Keyword, ["probability", "weight", "possibility"]),
            (Some(_), [keyword, _, rest @ ..]) if STRUCTURE_KINDS.contains(keyword) => {
                let offers = ["over"].into_iter().chain((*keyword == "modal").then_some("measure"));
                self.add_words(Colour::Keyword, offers.filter(|word| !rest.contains(word)));
            }
            (Some(_), []) => {
                self.add_states(" -> ");
                self.add_snippets(MEMBERS);
            }
            (Some(_), ["state", rest @ ..]) if rest.contains(&":") => self.add_labels("\"", "\""),
            (Some(_), [_, "->"]) if is_modal => self.add_words(Colour::Keyword, ["may", "must"]),
            (Some(_), ["init"] | [_, "->"] | [_, "->", .., ":" | "{" | "," | "may" | "must"]) => self.add_states(""),
            _ => {}
        }
    }

    pub(super) fn add_structures(&mut self, but: Option<&str>) {
        for declared in structures_of(self.db, self.file).iter().filter(|it| Some(&*it.name) != but) {
            self.add(&declared.name, Colour::Module, "", &declared.name);
        }
    }

    fn add_states(&mut self, after: &str) {
        let syntax = self.file.syntax(self.db);
        for state in self.structure().into_iter().flat_map(|structure| &structure.states) {
            let name = syntax.node(state.name).text();
            let labels =
                syntax.node(state.statement).text().split_once(':').map(|(_, it)| crate::report::one_line(it, 40));
            self.add(name, Colour::Variable, &labels.unwrap_or_default(), &format!("{name}{after}"));
        }
    }

    pub(super) fn in_quotes_of_structures(&mut self, closer: &str, offset: u32) {
        match self.cursor.words[..] {
            ["check", _, "abstracts" | "bisimilar" | "accepts"] | ["automaton", _, "=", "chain"] => {
                let before = &self.file.syntax(self.db).text()[..offset as usize];
                self.cursor.typed =
                    Span::new(before.rfind('"').map_or(offset, |at| at as u32 + 1), self.cursor.typed.end);
                for model in candidates(self.db, self.file).iter().take(200) {
                    self.add_quoted(&relative_path(self.file.path(self.db), model), "model", "", closer);
                }
            }
            [keyword, ..] if STRUCTURE_KINDS.contains(&keyword) || keyword == "automaton" => {
                let files = [Some(self.file), self.model].into_iter().flatten();
                let known = files.flat_map(|file| outline_of(self.db, file).labels.keys());
                std::collections::BTreeSet::from_iter(known)
                    .into_iter()
                    .for_each(|it| self.add_quoted(it, "", "", closer));
            }
            _ if self.cursor.block.is_some_and(|it| it.kind() == Kind::Automaton) => {
                self.add_automaton_labels("", closer)
            }
            _ => self.add_labels("", closer),
        }
    }
}
