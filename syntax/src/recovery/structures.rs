//! Cuts a file of structures with errors into headers, states, transitions, rules and checks.

use super::cutter::Cutter;
use super::probe::Probe;
use crate::ast::{BLOCK_KINDS, STRUCTURE_KINDS};
use crate::convert::{Context, TreeBuilder};
use crate::tokens::{Token, TokenKind};
use crate::{Field, Kind};

pub(super) fn parse(builder: &mut TreeBuilder, probe: &mut Probe, tokens: &[Token]) {
    let mut cutter = Cutter { builder, probe, tokens, at: 0 };
    while cutter.at < tokens.len() {
        if STRUCTURE_KINDS.contains(&cutter.text(cutter.at)) {
            cutter.structure_block(Kind::Structure, [Context::Header, Context::Structure]);
        } else if cutter.text(cutter.at) == "automaton" && cutter.text(cutter.at + 2) != "=" {
            cutter.structure_block(Kind::Automaton, [Context::AutomatonHeader, Context::Automaton]);
        } else {
            cutter.cut(Context::File, Cutter::starts_item);
        }
    }
}

impl Cutter<'_, '_> {
    fn structure_block(&mut self, kind: Kind, [header, inside]: [Context; 2]) {
        let (keyword, closer) = (self.tokens[self.at].span, format!("end{}", self.text(self.at)));
        self.builder.open(kind, keyword.start);
        self.cut(header, Cutter::ends_header);
        while self.at < self.tokens.len() && !self.is_end(self.at) && !self.starts_item(self.at) {
            if self.is_lone_misspelling(&closer) {
                self.misspelt(&closer);
                self.at += 1;
                return self.builder.close(self.tokens[self.at - 1].span.end);
            }
            self.cut(inside, Cutter::starts_member);
        }
        if self.is_end(self.at) {
            self.builder.leaf(Kind::End, Field::None, self.tokens[self.at].span);
            self.at += 1;
        } else {
            self.unclosed(keyword, &closer);
        }
        self.builder.close(self.tokens[self.at - 1].span.end);
    }

    /// Adds what reaches to a semicolon, or to where `is_next` sees another statement start.
    fn cut(&mut self, context: Context, is_next: fn(&Self, usize) -> bool) {
        let first = self.at;
        self.at += 1;
        while self.text(self.at - 1) != ";" && self.at < self.tokens.len() && !is_next(self, self.at) {
            self.at += 1;
        }
        self.add(first, context);
    }

    fn is_end(&self, index: usize) -> bool {
        self.text(index).strip_prefix("end").is_some_and(|kind| BLOCK_KINDS.contains(&kind))
    }

    /// A state may have any of these words for its name.
    fn starts_item(&self, index: usize) -> bool {
        let word = self.text(index);
        (word == "check" || BLOCK_KINDS.contains(&word))
            && self.text(index - 1) != "="
            && (self.tokens[index].starts_line || self.text(index - 1) == ";")
            && (!self.is(index + 1, TokenKind::Symbol) || self.tokens[index + 1].starts_line)
    }

    fn starts_member(&self, index: usize) -> bool {
        let is_named = self.is(index, TokenKind::Word) && self.text(index) != "true";
        let is_rule = self.text(index + 1) == ":"
            && (self.is(index + 2, TokenKind::String) || matches!(self.text(index + 2), "true" | "!" | "("));
        let is_start = matches!(self.text(index), "init" | "state" | "accepting")
            || is_named && (is_rule || self.text(index + 1) == "->");
        self.is_end(index) || self.starts_item(index) || is_start && self.tokens[index].starts_line
    }

    fn ends_header(&self, index: usize) -> bool {
        let is_joined = |word: &str| matches!(word, "," | "over" | "measure");
        self.starts_member(index)
            || matches!(self.text(index), "init" | "state" | "accepting")
            || self.tokens[index].starts_line && !is_joined(self.text(index)) && !is_joined(self.text(index - 1))
    }
}
