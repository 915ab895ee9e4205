//! A place in a file's tokens, and the parsing of the statement that ends there.

use super::explain::explain;
use super::probe::Probe;
use super::spelling;
use crate::convert::{Context, TreeBuilder};
use crate::tokens::{Token, TokenKind};
use crate::{Repair, Span, SyntaxError};

pub(super) struct Cutter<'a, 'text> {
    pub builder: &'a mut TreeBuilder<'text>,
    pub probe: &'a mut Probe,
    pub tokens: &'a [Token],
    pub at: usize,
}

impl<'text> Cutter<'_, 'text> {
    pub fn text(&self, index: usize) -> &'text str {
        self.tokens.get(index).map_or("", |token| &self.builder.text[token.span])
    }

    pub fn is(&self, index: usize, kind: TokenKind) -> bool {
        self.tokens.get(index).is_some_and(|token| token.kind == kind)
    }

    /// The keyword that the word here is a misspelling of, if it is near to one.
    pub fn meant(&self) -> Option<&'static str> {
        let near = spelling::near(self.text(self.at), spelling::keywords(self.builder.language));
        near.first().copied().filter(|_| self.is(self.at, TokenKind::Word))
    }

    /// Whether the word here is a misspelling of `keyword`, with nothing after it that could go on with a name.
    pub fn is_lone_misspelling(&self, keyword: &str) -> bool {
        let next = self.tokens.get(self.at + 1);
        next.is_none_or(|next| next.starts_line && next.kind != TokenKind::Symbol) && self.meant() == Some(keyword)
    }

    /// Reports the word here as a misspelling of `keyword`.
    pub fn misspelt(&mut self, keyword: &str) {
        self.builder.errors.push(spelling::error(self.builder.text, self.tokens[self.at].span, keyword));
    }

    /// Says that the block which `keyword` opens should have ended here.
    pub fn unclosed(&mut self, keyword: Span, closer: &str) {
        let end = Span::empty(self.tokens[self.at - 1].span.end);
        let message = format!("expected `{closer}` to close this `{}`", &self.builder.text[keyword]);
        let repair = Repair { title: format!("Add `{closer}`"), span: end, replacement: format!("\n{closer}") };
        self.builder.errors.push(SyntaxError { span: keyword, message, repair: Some(repair) });
    }

    /// Adds the tokens from `first` to here as a statement, broken or not.
    pub fn add(&mut self, first: usize, context: Context) {
        let last = self.tokens[self.at - 1].span;
        let span = self.tokens[first].span.cover(last);
        if self.builder.reuse(context, span) || self.parse(context, span, "") {
            return;
        }
        if self.text(self.at - 1) != ";" && self.parse(context, span, ";") {
            return self.builder.errors.push(SyntaxError::missing_semicolon(self.builder.text, last));
        }
        let error = explain(self.probe, self.builder.text, span, context);
        self.builder.errors.push(error);
        self.builder.broken(span);
    }

    /// Adds what stands at `span` if, with `ending` after it, it is valid.
    fn parse(&mut self, context: Context, span: Span, ending: &str) -> bool {
        let (before, after) = context.frame();
        let Some(tree) = self.probe.parse(&format!("{before}{}{ending}{after}", &self.builder.text[span])) else {
            return false;
        };
        let Some(parent) = (if context == Context::File { Some(tree.root_node()) } else { tree.root_node().child(0) })
        else {
            return false;
        };
        let at = |offset: usize| (span.start + (offset - before.len()) as u32).min(span.end);
        for node in parent.named_children(&mut parent.walk()) {
            if (before.len()..before.len() + span.range().len()).contains(&node.start_byte()) && !node.is_extra() {
                self.builder.statement(node, context, Span::new(at(node.start_byte()), at(node.end_byte())));
            }
        }
        true
    }
}

impl SyntaxError {
    pub(super) fn missing_semicolon(text: &str, last: Span) -> SyntaxError {
        let repair = Repair { title: "Add `;`".to_owned(), span: Span::empty(last.end), replacement: ";".to_owned() };
        SyntaxError { span: last, message: format!("expected `;` after `{}`", &text[last]), repair: Some(repair) }
    }
}
