//! Asks the grammar about pieces of text: whether one is valid, and where it first goes wrong.
//!
//! An LR parser stops at the first token that no valid text can have there. Tree-sitter's trees do
//! not say which token that was, but its log does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use tree_sitter::{LogType, Parser, Tree};

use crate::convert::Context;
use crate::{Language, grammar};

pub(super) struct Probe {
    pub language: Language,
    parser: Parser,
    /// How many more errors may be explained in full, which takes a parse for each candidate token.
    pub explanations_left: u32,
}

impl Context {
    /// The text around a statement that makes a whole file of it.
    pub(super) fn frame(self) -> (&'static str, &'static str) {
        match self {
            Context::File => ("", ""),
            Context::Module => ("module m ", " endmodule"),
            Context::Rewards => ("rewards \"\" ", " endrewards"),
            Context::Header => ("", " endgame"),
            Context::Structure => ("game g init s; ", " endgame"),
            Context::AutomatonHeader => ("", " endautomaton"),
            Context::Automaton => ("automaton a init true; ", " endautomaton"),
        }
    }
}

impl Probe {
    pub fn new(language: Language) -> Probe {
        Probe { language, parser: language.grammar().parser(), explanations_left: 50 }
    }

    pub fn parse(&mut self, text: &str) -> Option<Tree> {
        grammar::parse_valid(&mut self.parser, |offset| text.as_bytes().get(offset..).unwrap_or_default(), None)
    }

    /// The end of the longest run of tokens that some valid text starts with, unless all is valid.
    pub fn valid_prefix(&mut self, text: &str) -> Option<usize> {
        let reached = Arc::new((AtomicU64::new(0), AtomicBool::new(false)));
        let shared = reached.clone();
        self.parser.set_logger(Some(Box::new(move |kind, message| {
            let (furthest, failed) = &*shared;
            if kind == LogType::Lex || failed.load(Relaxed) {
            } else if message.starts_with("resume version") {
                failed.store(true, Relaxed);
            } else if let Some((row, column)) = logged_position(message) {
                furthest.fetch_max(row << 32 | column, Relaxed);
            }
        })));
        let tree = self.parse(text);
        self.parser.set_logger(None);
        let furthest = reached.0.load(Relaxed);
        let line_start: usize = text.split_inclusive('\n').take((furthest >> 32) as usize).map(str::len).sum();
        tree.is_none().then_some((line_start + furthest as u32 as usize).min(text.len()))
    }
}

fn logged_position(message: &str) -> Option<(u64, u64)> {
    let (row, column) = message.strip_prefix("process version")?.split_once("row:")?.1.split_once(", col:")?;
    Some((row.parse().ok()?, column.parse().ok()?))
}
