//! Parses a file that has syntax errors.
//!
//! The file is cut into statements by its tokens, and the grammar parses each alone, so an error
//! costs one command or property. A valid file never comes here: no guess about where a statement
//! ends can change its meaning.

mod cutter;
mod explain;
mod model;
mod probe;
mod properties;
mod structures;

pub(crate) use properties::hides_an_error;

use crate::convert::TreeBuilder;
use crate::tokens::{self, TokenKind};
use crate::{Field, Kind, Language, Span};

pub(crate) fn parse(builder: &mut TreeBuilder) {
    let tokens = tokens::lex_code(builder.text);
    let mut probe = probe::Probe::new(builder.language);
    match builder.language {
        Language::Model => model::parse(builder, &mut probe, &tokens),
        Language::Properties => properties::parse(builder, &mut probe, &tokens),
        Language::Structures => structures::parse(builder, &mut probe, &tokens),
    }
    // Whatever the cuts found, the grammar refused the whole, and nothing may be checked against it.
    if builder.errors.is_empty() {
        let whole = Span::from(0..builder.text.len());
        let error = explain::explain(&mut probe, builder.text, whole, crate::convert::Context::File);
        builder.errors.push(error);
    }
}

impl TreeBuilder<'_> {
    /// Adds a statement that cannot be parsed. It keeps the name that it declares, so that uses of
    /// that name raise no further errors.
    pub(crate) fn broken(&mut self, span: Span) {
        let text = &self.text[span];
        let head: Vec<_> = tokens::lex(text).filter(|token| token.kind != TokenKind::Comment).take(3).collect();
        let word = |index: usize| head.get(index).map_or("", |token| &text[token.span]);
        let placed = |index: usize| Span::new(span.start + head[index].span.start, span.start + head[index].span.end);
        let name = match (word(0), word(1)) {
            // A statement with no keyword is counted as a property.
            ("check", _) if self.language == Language::Structures => None,
            (keyword, _) if self.language == Language::Structures => {
                Some(if crate::ast::BLOCK_KINDS.contains(&keyword) { 1 } else { head.len() })
            }
            ("const", "int" | "double" | "bool") => Some(2),
            ("const" | "formula" | "label" | "global" | "module", _) => Some(1),
            (_, ":") => Some(0),
            _ => None,
        };
        self.open(Kind::Broken, span.start);
        if name.is_some_and(|index| index > 0) {
            self.leaf(Kind::Token, Field::Type, placed(0));
        }
        match name.and_then(|index| Some((index, head.get(index)?.kind))) {
            Some((index, TokenKind::Word)) => self.leaf(Kind::Identifier, Field::Name, placed(index)),
            Some((index, TokenKind::String)) => self.leaf(Kind::String, Field::Name, placed(index)),
            _ => {}
        }
        self.close(span.end);
    }
}
