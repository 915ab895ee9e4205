//! The text of PRISM models, property files and structures: decoding, parsing, typed trees and directives.
//!
//! Invariant: parsing never fails. It gives a tree and errors, and both depend on the text alone,
//! not on the edits that led to it.

pub mod ast;
mod convert;
pub mod directives;
mod document;
pub mod encoding;
pub mod expectations;
mod format;
mod grammar;
pub mod lookalikes;
mod recovery;
mod span;
pub mod tokens;
mod tree;

pub use document::{Document, Position, PositionEncoding};
pub use format::format;
pub use grammar::Language;
pub use span::Span;
pub use tree::{Field, Kind, Node, Repair, Syntax, SyntaxError};

/// The size of the largest file that is read, in bytes.
pub const MAX_FILE_BYTES: usize = 16 << 20;

/// How deeply expressions may nest. A flat chain such as `a | b | c` counts as one level.
pub const MAX_NESTING: usize = 5000;

/// How many levels of nesting an operator such as `P`, `F` or `filter` counts as. Checking one takes more stack.
pub const OPERATOR_LEVELS: usize = 5;
