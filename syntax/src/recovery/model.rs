//! Cuts a model with errors into its declarations and commands.

use super::cutter::Cutter;
use super::probe::Probe;
use crate::convert::{Context, TreeBuilder};
use crate::tokens::{Token, TokenKind};
use crate::{Field, Kind};

pub(super) fn parse(builder: &mut TreeBuilder, probe: &mut Probe, tokens: &[Token]) {
    let mut cutter = Cutter { builder, probe, tokens, at: 0 };
    while cutter.at < tokens.len() {
        match cutter.text(cutter.at) {
            "module" if cutter.text(cutter.at + 2) != "=" => cutter.block(Context::Module),
            "rewards" => cutter.block(Context::Rewards),
            _ => cutter.other_declaration(),
        }
    }
}

impl Cutter<'_, '_> {
    /// A misspelt `module`, `rewards` or model type is cut as if it were right, so that it is the only error.
    fn other_declaration(&mut self) {
        let next = self.at + 1;
        let ends_line = self.tokens.get(next).is_none_or(|token| token.starts_line);
        match self.meant() {
            Some("module") if !ends_line && self.is_name(next) && self.text(next + 1) != "=" => {
                self.misspelt("module");
                self.block(Context::Module);
            }
            Some("module") if self.text(next + 1) == "=" => self.statement_until("endmodule", Context::File),
            Some("rewards") if ends_line || self.is(next, TokenKind::String) => {
                self.misspelt("rewards");
                self.block(Context::Rewards);
            }
            Some(keyword) if is_model_type(keyword) && ends_line => {
                self.at += 1;
                self.add(self.at - 1, Context::File);
            }
            _ => self.statement(Context::File),
        }
    }

    fn block(&mut self, context: Context) {
        let keyword = self.tokens[self.at].span;
        let closer = context.frame().1.trim();
        self.builder.open(if context == Context::Module { Kind::Module } else { Kind::Rewards }, keyword.start);
        self.at += 1;
        let name = match context {
            Context::Rewards => self.is(self.at, TokenKind::String).then_some(Kind::String),
            _ => self.is_name(self.at).then_some(Kind::Identifier),
        };
        if let Some(kind) = name {
            self.builder.leaf(kind, Field::Name, self.tokens[self.at].span);
            self.at += 1;
        } else if context == Context::Module {
            self.builder.error(keyword, "expected a name after `module`");
        }
        while self.at < self.tokens.len() && !self.ends_block(self.at) && !self.is_lone_misspelling(closer) {
            self.statement(context);
        }
        if self.text(self.at) == closer {
            self.at += 1;
        } else if self.is_lone_misspelling(closer) {
            self.misspelt(closer);
            self.at += 1;
        } else {
            self.unclosed(keyword, closer);
        }
        self.builder.close(self.tokens[self.at - 1].span.end);
    }

    fn is_name(&self, index: usize) -> bool {
        self.is(index, TokenKind::Word) && !self.ends_block(index) && self.text(index + 1) != ":"
    }

    fn ends_block(&self, index: usize) -> bool {
        match self.text(index) {
            "module" | "endmodule" | "rewards" | "endrewards" | "system" | "observables" => true,
            // Inside a line, these are more likely a keyword mistaken for a free name.
            "const" | "formula" | "label" | "global" => self.tokens[index].starts_line && self.text(index + 1) != ":",
            _ => false,
        }
    }

    /// Whether a new statement surely starts at `index`, though the last one has not ended.
    fn starts_statement(&self, index: usize, context: Context) -> bool {
        if self.ends_block(index) {
            return true;
        }
        if !self.tokens[index].starts_line {
            return false;
        }
        let after_operator = self.is(index - 1, TokenKind::Symbol) && !matches!(self.text(index - 1), ")" | "]");
        match (context, self.text(index)) {
            (Context::File, "init") => {
                self.text(index + 2) != ";" && !matches!(self.text(index - 1), "]" | "bool" | "int")
            }
            (Context::File, "player" | "observable") => !after_operator && !self.is(index + 1, TokenKind::Symbol),
            (Context::File, word) => is_model_type(word) && !after_operator,
            (_, "[") => {
                self.text(index + 1) == "]" || self.is(index + 1, TokenKind::Word) && self.text(index + 2) == "]"
            }
            (Context::Module, "invariant") => true,
            (Context::Module, _) => {
                let is_range =
                    self.text(index + 2) == "[" && self.text(index - 1) != "+" && self.text(index - 1) != "->";
                self.text(index + 1) == ":" && (is_range || matches!(self.text(index + 2), "bool" | "int" | "clock"))
            }
            _ => false,
        }
    }

    fn statement(&mut self, context: Context) {
        let closer = match (context, self.text(self.at)) {
            (Context::File, "module") => "endmodule",
            (Context::File, "init") => "endinit",
            (Context::File, "system") => "endsystem",
            (Context::File, "player") => "endplayer",
            (Context::File, "observables") => "endobservables",
            (Context::File, word) if is_model_type(word) => word,
            (Context::Module, "invariant") => "endinvariant",
            _ => ";",
        };
        self.statement_until(closer, context);
    }

    fn statement_until(&mut self, closer: &str, context: Context) {
        let first = self.at;
        self.at += 1;
        while self.text(self.at - 1) != closer
            && self.at < self.tokens.len()
            && (self.text(self.at) == closer || !self.starts_statement(self.at, context))
        {
            self.at += 1;
        }
        self.add(first, context);
    }
}

fn is_model_type(word: &str) -> bool {
    crate::ast::MODEL_TYPES.contains(&word)
}
