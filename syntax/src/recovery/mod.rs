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
mod spelling;
mod structures;

pub(crate) use properties::hides_an_error;

use rustc_hash::FxHashSet;

use crate::convert::TreeBuilder;
use crate::tokens::{self, Token, TokenKind};
use crate::{Field, Kind, Language, Span, lookalikes};

pub(crate) fn parse(builder: &mut TreeBuilder) {
    let (tokens, odd_spaces) = without_odd_spaces(builder.text);
    let mut probe = probe::Probe::new(builder.language);
    match builder.language {
        Language::Model => model::parse(builder, &mut probe, &tokens),
        Language::Properties => properties::parse(builder, &mut probe, &tokens),
        Language::Structures => structures::parse(builder, &mut probe, &tokens),
    }
    let named: FxHashSet<Span> = builder.errors.iter().map(|error| error.span).collect();
    let others = odd_spaces.into_iter().filter(|span| !named.contains(span));
    builder.errors.extend(others.filter_map(|span| lookalikes::at(builder.text, span)));
    // Whatever the cuts found, the grammar refused the whole, and nothing may be checked against it.
    if builder.errors.is_empty() {
        let whole = Span::from(0..builder.text.len());
        let error = explain::explain(&mut probe, builder.text, whole, crate::convert::Context::File);
        builder.errors.push(error);
    }
}

/// The tokens, less the spaces and invisible characters that are not plain, and where those stand. They are errors,
/// but must not move the cuts.
fn without_odd_spaces(text: &str) -> (Vec<Token>, Vec<Span>) {
    let (mut tokens, mut spaces, mut starts_line) = (Vec::new(), Vec::new(), false);
    for token in tokens::lex(text).filter(|token| token.kind != TokenKind::Comment) {
        starts_line |= token.starts_line;
        if token.kind == TokenKind::Stray && matches!(lookalikes::meaning(&text[token.span]), Some("" | " ")) {
            spaces.push(token.span);
        } else {
            tokens.push(Token { starts_line: std::mem::take(&mut starts_line), ..token });
        }
    }
    (tokens, spaces)
}

impl TreeBuilder<'_> {
    /// Adds a statement that cannot be parsed. It keeps the name that it declares, so that uses of
    /// that name raise no further errors.
    pub(crate) fn broken(&mut self, span: Span) {
        let text = &self.text[span];
        let is_code = |token: &Token| !matches!(token.kind, TokenKind::Comment | TokenKind::Stray);
        let head: Vec<_> = tokens::lex(text).filter(is_code).take(3).collect();
        let word = |index: usize| head.get(index).map_or("", |token| &text[token.span]);
        let placed = |index: usize| Span::new(span.start + head[index].span.start, span.start + head[index].span.end);
        let is_before_name = head.get(1).is_some_and(|token| matches!(token.kind, TokenKind::Word | TokenKind::String));
        let meant = spelling::near(word(0), spelling::DECLARATIONS.split(' ')).first().copied();
        let name = match (meant.filter(|_| is_before_name).unwrap_or(word(0)), word(1)) {
            // A statement with no keyword is counted as a property.
            ("check", _) if self.language == Language::Structures => None,
            (keyword, _) if self.language == Language::Structures => {
                Some(if crate::ast::BLOCK_KINDS.contains(&keyword) { 1 } else { head.len() })
            }
            ("const", "int" | "double" | "bool") => Some(2),
            ("const" | "formula" | "label" | "global" | "module", _) => Some(1),
            ("rate" | "prob", _) if head.get(1).is_some_and(|token| token.kind == TokenKind::Word) => Some(1),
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
