//! Settings in comments: `//! key: value` for the file, and `//@ key: value` for the next property.

use crate::{Span, Syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Directive<'a> {
    pub reach: Reach,
    pub key: &'a str,
    pub value: &'a str,
    /// The whole comment.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    File,
    NextProperty,
}

/// Every comment that has a directive's form, whether its key is known or not.
pub fn directives(syntax: &Syntax) -> Vec<Directive<'_>> {
    if !syntax.text().contains("//!") && !syntax.text().contains("//@") {
        return Vec::new();
    }
    syntax.comments().filter_map(|span| Directive::parse(syntax.text(), span)).collect()
}

impl Directive<'_> {
    /// Reads the comment at `span`.
    pub fn parse(text: &str, span: Span) -> Option<Directive<'_>> {
        let (marker, rest) = text[span].split_at_checked(3)?;
        let reach = match marker {
            "//!" => Reach::File,
            "//@" => Reach::NextProperty,
            _ => return None,
        };
        let (key, value) = rest.split_once(':')?;
        let value = value.split(" //").next().unwrap_or(value);
        Some(Directive { reach, key: key.trim(), value: value.trim(), span })
    }
}
