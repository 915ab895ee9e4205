//! PRISM's `// RESULT: 0.5` and `// RESULT (N=3): true` comments.

use crate::{Span, Syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResultComment<'a> {
    /// What stands in the parentheses.
    pub constants: &'a str,
    pub value: &'a str,
    /// The whole comment.
    pub span: Span,
}

pub fn result_comments(syntax: &Syntax) -> Vec<ResultComment<'_>> {
    syntax.comments().filter_map(|span| parse(syntax.text(), span)).collect()
}

fn parse(text: &str, span: Span) -> Option<ResultComment<'_>> {
    let rest = text[span].trim_start_matches('/').trim_start().strip_prefix("RESULT")?.trim_start();
    let (constants, rest) = match rest.strip_prefix('(') {
        Some(inside) => inside.split_once(')')?,
        None => rest.split_at(0),
    };
    Some(ResultComment { constants: constants.trim(), value: rest.trim_start().strip_prefix(':')?.trim(), span })
}
