//! A file's text as it is edited, and its incremental parse.
//!
//! The text is a rope, and tree-sitter reparses only what an edit touches. A text with errors goes
//! to [`crate::recovery`] instead, since tree-sitter's own recovery depends on the tree before.

use std::sync::Arc;

use ropey::Rope;
use tree_sitter::{InputEdit, Point, Tree};

use crate::convert::{Context, Statements, TreeBuilder};
use crate::{Language, MAX_FILE_BYTES, Span, Syntax, grammar, recovery};

pub struct Document {
    language: Language,
    rope: Rope,
    /// The last tree without errors, moved along with every edit since.
    tree: Option<Tree>,
    statements: Statements,
    parsed: Option<Arc<Syntax>>,
}

/// A line and a column, both counted from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PositionEncoding {
    Utf8,
    Utf16,
}

impl Document {
    pub fn new(language: Language, text: &str) -> Document {
        Document { language, rope: Rope::from_str(text), tree: None, statements: Statements::default(), parsed: None }
    }

    pub fn language(&self) -> Language {
        self.language
    }

    /// Replaces `span`, which is first narrowed to the text and moved to character boundaries.
    pub fn edit(&mut self, span: Span, replacement: &str) {
        let char_at = |offset: u32| self.rope.byte_to_char((offset as usize).min(self.rope.len_bytes()));
        let chars = char_at(span.start)..char_at(span.end.max(span.start));
        let (start_byte, old_end_byte) = (self.rope.char_to_byte(chars.start), self.rope.char_to_byte(chars.end));
        let (start_position, old_end_position) = (self.point(start_byte), self.point(old_end_byte));
        self.rope.remove(chars.clone());
        self.rope.insert(chars.start, replacement);
        let new_end_byte = start_byte + replacement.len();
        let new_end_position = self.point(new_end_byte);
        if let Some(tree) = &mut self.tree {
            tree.edit(&InputEdit {
                start_byte,
                old_end_byte,
                new_end_byte,
                start_position,
                old_end_position,
                new_end_position,
            });
        }
        self.parsed = None;
    }

    /// The smallest edit that makes `text` the whole text.
    pub fn difference<'a>(&self, text: &'a str) -> (Span, &'a str) {
        let old = self.rope.to_string();
        let prefix = text.floor_char_boundary(old.bytes().zip(text.bytes()).take_while(|(a, b)| a == b).count());
        let same = old[prefix..].bytes().rev().zip(text[prefix..].bytes().rev()).take_while(|(a, b)| a == b).count();
        let end = text.ceil_char_boundary(text.len() - same);
        (Span::from(prefix..old.len() - (text.len() - end)), &text[prefix..end])
    }

    /// The parse of the current text.
    pub fn syntax(&mut self) -> Arc<Syntax> {
        let parsed = self.parsed.take().unwrap_or_else(|| Arc::new(self.parse()));
        self.parsed.insert(parsed).clone()
    }

    fn parse(&mut self) -> Syntax {
        let text: Arc<str> = self.rope.to_string().into();
        let mut builder = TreeBuilder::new(self.language, &text, std::mem::take(&mut self.statements));
        if text.len() > MAX_FILE_BYTES {
            builder.error(Span::empty(0), crate::encoding::too_large());
        } else if let Some(tree) =
            self.parse_rope().filter(|tree| !recovery::hides_an_error(self.language, tree, &text))
        {
            builder.children(tree.root_node(), Context::File, 0);
            self.tree = Some(tree);
        } else {
            recovery::parse(&mut builder);
        }
        let (syntax, statements) = builder.finish(text.clone());
        self.statements = statements;
        syntax
    }

    fn parse_rope(&self) -> Option<Tree> {
        let chunk_from = |offset: usize| match self.rope.get_chunk_at_byte(offset) {
            Some((chunk, start, _, _)) => &chunk.as_bytes()[offset - start..],
            None => &[],
        };
        grammar::parse_valid(&mut self.language.grammar().parser(), chunk_from, self.tree.as_ref())
    }

    fn point(&self, offset: usize) -> Point {
        let row = self.rope.byte_to_line(offset);
        Point { row, column: offset - self.rope.line_to_byte(row) }
    }

    pub fn position(&self, offset: u32, encoding: PositionEncoding) -> Position {
        let offset = (offset as usize).min(self.rope.len_bytes());
        let Point { row, column } = self.point(offset);
        let units = |offset: usize| self.rope.char_to_utf16_cu(self.rope.byte_to_char(offset));
        let column = match encoding {
            PositionEncoding::Utf8 => column,
            PositionEncoding::Utf16 => units(offset) - units(offset - column),
        };
        Position { line: row as u32, column: column as u32 }
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position, encoding: PositionEncoding) -> u32 {
        let Some(line) = self.rope.get_line(position.line as usize) else { return self.rope.len_bytes() as u32 };
        let line_end = line.chars_at(line.len_chars()).reversed().take_while(|c| matches!(c, '\r' | '\n')).count();
        let column = position.column as usize;
        let chars = match encoding {
            PositionEncoding::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            PositionEncoding::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
        };
        let within = line.char_to_byte(chars.min(line.len_chars() - line_end));
        (self.rope.line_to_byte(position.line as usize) + within) as u32
    }
}
