//! Completion in a property file, and inside quotes.

use probity_model::{FilterOperator, StructureKind};
use probity_semantics::{BUILT_IN_LABELS, ModelType, outline_of};
use probity_syntax::Language;

use super::Completer;
use crate::Colour;

const ON_CHAINS: &[(&str, &str, &str)] =
    &[("P=?", "a probability", "P=? [ F $0 ]"), ("R=?", "an expected reward", "R=? [ F $0 ]")];

const WITH_CHOICES: &[(&str, &str, &str)] = &[
    ("Pmax=?", "the greatest probability", "Pmax=? [ F $0 ]"),
    ("Pmin=?", "the least probability", "Pmin=? [ F $0 ]"),
    ("Rmin=?", "the least expected reward", "Rmin=? [ F $0 ]"),
    ("Rmax=?", "the greatest expected reward", "Rmax=? [ F $0 ]"),
];

const ANYWHERE: &[(&str, &str, &str)] = &[
    ("P>=", "a lower bound on a probability", "P>=${1:0.99} [ F $0 ]"),
    ("P<=", "an upper bound on a probability", "P<=${1:0.01} [ F $0 ]"),
    ("E>=", "a lower bound that some scheduler meets", "E>=${1:0.5} [ X $0 ]"),
    ("lfp", "a least fixed point", "lfp(${1:Z}, $0)"),
    ("gfp", "a greatest fixed point", "gfp(${1:Z}, $0)"),
];

const FILTER: &[(&str, &str, &str)] = &[("filter", "a value over a set of states", "filter(${1:forall}, $0)")];

const DECLARATIONS: &[(&str, &str, &str)] = &[
    ("const", "a constant", "const ${1:int} ${2:k} = ${3:1};"),
    ("label", "a set of states", "label \"${1:name}\" = ${2:true};"),
];

const PATHS: &[(&str, &str, &str)] = &[
    ("F", "eventually", "F "),
    ("F<=", "within some steps", "F<=${1:10} "),
    ("G", "always", "G "),
    ("G<=", "for some steps", "G<=${1:10} "),
    ("X", "in the next state", "X "),
];

const SUMS: &[(&str, &str, &str)] = &[
    ("F", "until a state is reached", "F "),
    ("C<=", "in the first steps", "C<=${1:10}"),
    ("C", "in total", "C"),
    ("I=", "at one step", "I=${1:10}"),
];

const INFIXES: &[(&str, &str, &str)] =
    &[("U", "until", "U "), ("W", "until, or forever", "W "), ("R", "releases", "R ")];

impl Completer<'_> {
    pub(super) fn in_properties(&mut self) {
        let words = self.cursor.words.clone();
        let bracket = self.cursor.open_brackets().pop().filter(|bracket| words[bracket.place] == "[");
        let is_bound =
            matches!(words[..], [.., "F" | "G" | "U" | "W" | "C" | "I" | "P", "<=" | "<" | ">=" | ">" | "="]);
        let ends_operand = !matches!(self.cursor.last(), "F" | "G" | "X" | "U" | "W" | "R")
            && self.cursor.last().ends_with(|last: char| last.is_alphanumeric() || ")]\"_".contains(last));
        let follows_bound = matches!(words[..], [.., "F" | "G" | "U" | "W", "<=" | "<" | ">=" | ">" | "=", _]);
        match &words[..] {
            ["const"] => return self.add_words(Colour::Type, ["int", "double", "bool"]),
            ["label" | "formula"] | ["const", "int" | "double" | "bool"] => return,
            [.., "filter", "("] => {
                return self.add_words(
                    Colour::Function,
                    FilterOperator::NAMES.iter().map(|it| it.0).filter(|name| name.len() > 1),
                );
            }
            [.., "R", "{"] => return self.add_rewards("\"", "\""),
            _ if is_bound || words.first() == Some(&"const") => return self.add_operands(true),
            _ if ends_operand && !follows_bound => {
                return self.add_snippets(if bracket.is_some() { INFIXES } else { &[] });
            }
            [before @ .., "["] => {
                let head = before.iter().rev().find(|word| {
                    matches!(word.trim_end_matches(char::is_lowercase), "P" | "R" | "T" | "S" | "E" | "A")
                });
                self.add_snippets(if head.is_some_and(|head| head.starts_with(['R', 'T'])) { SUMS } else { PATHS });
            }
            _ => {}
        }
        let structure = self.structure();
        let is_chain = structure.is_some_and(|it| it.kind == Some(StructureKind::Chain))
            || self
                .model
                .is_some_and(|it| matches!(outline_of(self.db, it).model_type, ModelType::Dtmc | ModelType::Ctmc));
        // A structure has no rewards, and takes no filters.
        let queries = (if is_chain { ON_CHAINS } else { WITH_CHOICES }).iter();
        let queries: Vec<_> = queries.filter(|it| structure.is_none() || it.0.starts_with('P')).copied().collect();
        let anywhere = [ANYWHERE, if structure.is_none() { FILTER } else { &[] }].concat();
        if bracket.is_none() {
            self.add_snippets(&queries);
            self.add_snippets(&anywhere);
        }
        self.add_labels("\"", "\"");
        self.add_operands(false);
        self.add_snippets(if words.is_empty() {
            DECLARATIONS
        } else if bracket.is_some() {
            &anywhere
        } else {
            &[]
        });
    }

    pub(super) fn in_quotes(&mut self, closer: &str) {
        match self.cursor.words[..] {
            ["label" | "rewards" | "observable" | "system"] => {}
            [.., "R", "{"] => self.add_rewards("", closer),
            _ if self.file.syntax(self.db).language() == Language::Properties
                || self.cursor.words.first() == Some(&"label") =>
            {
                self.add_labels("", closer)
            }
            _ => {}
        }
    }

    pub(super) fn add_labels(&mut self, opener: &str, closer: &str) {
        if let Some(structure) = self.structure() {
            return structure.labels.iter().for_each(|label| self.add_quoted(label, &structure.name, opener, closer));
        }
        let declared = self.symbols(|outline| &outline.labels).into_iter().map(|(name, _, detail)| (name, detail));
        for (name, detail) in declared.chain(BUILT_IN_LABELS.map(|name| (name, "built in".to_owned()))) {
            self.add_quoted(name, &detail, opener, closer);
        }
    }

    fn add_rewards(&mut self, opener: &str, closer: &str) {
        for name in self
            .model
            .into_iter()
            .flat_map(|model| &outline_of(self.db, model).rewards)
            .filter_map(|(name, _)| name.as_deref())
        {
            self.add_quoted(name, "rewards", opener, closer);
        }
    }

    pub(super) fn add_quoted(&mut self, name: &str, detail: &str, opener: &str, closer: &str) {
        // A snippet would read a dollar sign as a place to fill in.
        if !name.contains(['$', '\\']) {
            self.add(&format!("{opener}{name}{opener}"), Colour::Label, detail, &format!("{opener}{name}{closer}"));
        }
    }
}
