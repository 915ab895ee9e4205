//! Completion that knows its place.

mod automata;
mod cursor;
mod directives;
mod model;
mod properties;
mod structures;

use probity_semantics::{Database, Outline, SourceFile, Symbol, SymbolKind, outline_of};
use probity_syntax::{Field, Language, Span};

pub(crate) use self::cursor::Cursor;
use self::cursor::Inside;
use crate::signature::SIGNATURES;
use crate::{Colour, Workspace};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completions {
    /// What an item replaces.
    pub span: Span,
    /// The likeliest first.
    pub items: Vec<Completion>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub colour: Colour,
    pub detail: String,
    /// What is inserted, with `${1:name}` for what the user goes on to fill in.
    pub snippet: String,
}

struct Completer<'a> {
    db: &'a Database,
    file: SourceFile,
    model: Option<SourceFile>,
    cursor: Cursor<'a>,
    items: Vec<Completion>,
}

impl Workspace {
    pub fn completions(&self, file: SourceFile, offset: u32) -> Completions {
        let (syntax, model) = (file.syntax(&self.db), self.model_at(file, offset));
        let mut completer =
            Completer { db: &self.db, file, model, cursor: Cursor::new(syntax, offset), items: Vec::new() };
        match (completer.cursor.inside, syntax.language()) {
            (Inside::Comment(comment), _) => completer.in_comment(comment, offset),
            _ if syntax.text()[completer.cursor.typed].starts_with(|first: char| first.is_ascii_digit()) => {}
            (Inside::Quotes { is_closed }, Language::Structures) => {
                completer.in_quotes_of_structures(if is_closed { "" } else { "\"" }, offset)
            }
            (Inside::Quotes { is_closed }, _) => completer.in_quotes(if is_closed { "" } else { "\"" }),
            (Inside::Code, Language::Model) => completer.in_model(),
            (Inside::Code, Language::Properties) => completer.in_properties(),
            (Inside::Code, Language::Structures) => completer.in_structures(),
        }
        Completions { span: completer.cursor.typed, items: completer.items }
    }
}

impl Completion {
    /// The text for a client that has no snippets.
    pub fn plain_text(&self) -> String {
        let mut parts = self.snippet.split('$');
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| {
            let filled =
                part.strip_prefix('{').and_then(|rest| rest.split_once(':')).map(|(_, rest)| rest.replacen('}', "", 1));
            text + &filled.unwrap_or_else(|| part.trim_start_matches(|first: char| first.is_ascii_digit()).to_owned())
        })
    }
}

impl<'a> Completer<'a> {
    fn add(&mut self, label: &str, colour: Colour, detail: &str, snippet: &str) {
        self.items.push(Completion {
            label: label.to_owned(),
            colour,
            detail: detail.to_owned(),
            snippet: snippet.to_owned(),
        });
    }

    fn add_words<'w>(&mut self, colour: Colour, words: impl IntoIterator<Item = &'w str>) {
        words.into_iter().for_each(|word| self.add(word, colour, "", word));
    }

    /// Each is a label, what it is, and its snippet.
    fn add_snippets(&mut self, snippets: &[(&str, &str, &str)]) {
        snippets.iter().for_each(|(label, detail, snippet)| self.add(label, Colour::Keyword, detail, snippet));
    }

    /// The names or the labels that can be seen from here, in the order of their files, each with its definition.
    fn symbols(
        &self,
        table: fn(&Outline) -> &rustc_hash::FxHashMap<String, Symbol>,
    ) -> Vec<(&'a str, SymbolKind, String)> {
        let mut all = Vec::new();
        for file in [Some(self.file), self.model.filter(|&model| model != self.file)].into_iter().flatten() {
            let mut symbols: Vec<_> = table(outline_of(self.db, file)).iter().collect();
            symbols.sort_by_key(|(_, symbol)| symbol.name);
            all.extend(symbols.into_iter().map(|(name, symbol)| {
                let node = file.syntax(self.db).node(symbol.node);
                let part = if let SymbolKind::Variable(..) = symbol.kind {
                    node.child(Field::Type)
                } else {
                    node.child(Field::Value)
                };
                (
                    name.as_str(),
                    symbol.kind,
                    part.map(|part| crate::report::one_line(part.text(), 40)).unwrap_or_default(),
                )
            }));
        }
        all
    }

    fn add_names(&mut self, is_offered: impl Fn(SymbolKind) -> bool) {
        let mut names = self.symbols(|outline| &outline.names);
        names.sort_by_key(|(_, kind, _)| !matches!(kind, SymbolKind::Variable(..)));
        for (name, kind, detail) in names.into_iter().filter(|(_, kind, _)| is_offered(*kind)) {
            self.add(name, Colour::of(kind), &detail, name);
        }
    }

    /// What an expression may start with.
    fn add_operands(&mut self, is_constant: bool) {
        self.add_names(|kind| !is_constant || matches!(kind, SymbolKind::Constant(_)));
        for signature in SIGNATURES.iter().filter(|signature| !signature.is_for_properties) {
            self.add(signature.name, Colour::Function, &signature.label(), &format!("{}($0)", signature.name));
        }
        self.add_words(Colour::Keyword, ["true", "false"]);
    }
}
