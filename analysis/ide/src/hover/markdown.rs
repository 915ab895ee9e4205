//! Puts text into a hover's Markdown, and takes the Markdown out again for a client that shows none.
//!
//! Invariant: whatever comes from a file, a path or a setting passes through one of these functions, and so cannot
//! become a link, an image or HTML.

use crate::report::one_line;

/// Longer declarations are cut.
pub(super) const MOST_LINES: usize = 40;
pub(super) const MOST_BYTES: usize = 4000;

const FENCE: &str = "```";

/// A declaration, as a block of code.
pub(super) fn block(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(MOST_BYTES)];
    let lines: Vec<&str> = kept.lines().take(MOST_LINES).collect();
    let cut = if kept.len() < text.len() || lines.len() < kept.lines().count() { "\n…" } else { "" };
    format!("{FENCE}prism\n{}{cut}\n{FENCE}", lines.join("\n").replace(FENCE, "'''"))
}

/// An expression, as inline code without its comments, cut if it is long.
pub(super) fn code(text: &str) -> String {
    verbatim(&one_line(text, 120))
}

/// Any text, as inline code. It is delimited by more backticks than it has in a row.
pub(super) fn verbatim(text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let delimiter = "`".repeat(longest_run + 1);
    let padding = if longest_run > 0 || text.is_empty() { " " } else { "" };
    format!("{delimiter}{padding}{}{padding}{delimiter}", text.replace(char::is_control, " "))
}

/// Text that Markdown shows as it is.
pub(super) fn plain(text: &str) -> String {
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        let before = &text[..at];
        let after = &text[at + character.len_utf8()..];
        let is_markup = match character {
            '\\' | '<' | '[' | '*' | '_' | '`' | '#' | '~' | '@' => true,
            '(' => before.ends_with(']'),
            '&' => after.starts_with(char::is_alphanumeric),
            // A bare web address would become a link.
            ':' => after.starts_with("//"),
            '.' => before.ends_with("www"),
            _ => false,
        };
        escaped.extend(is_markup.then_some('\\'));
        escaped.push(if character.is_control() { ' ' } else { character });
    }
    escaped
}

/// The message of a diagnostic or a result, which quotes code between backticks.
///
/// A backtick in a quoted name may shift which parts count as code, but each part is made safe as what it counts as.
pub(super) fn message(text: &str) -> String {
    if text.matches('`').count() % 2 == 1 || text.contains("``") {
        return plain(text);
    }
    text.split('`').enumerate().map(|(index, part)| if index % 2 == 0 { plain(part) } else { verbatim(part) }).collect()
}

/// The text that a hover's Markdown shows.
pub fn without_markdown(markdown: &str) -> String {
    let mut lines = Vec::new();
    let mut is_in_block = false;
    for line in markdown.lines() {
        if line.strip_prefix(FENCE).is_some_and(|language| !language.contains('`')) {
            is_in_block = !is_in_block;
        } else {
            lines.push(if is_in_block { line.to_owned() } else { without_inline_markdown(line) });
        }
    }
    lines.join("\n")
}

fn without_inline_markdown(line: &str) -> String {
    let mut text = String::new();
    let mut rest = line;
    while let Some(at) = rest.find(['\\', '`', '*']) {
        text += &rest[..at];
        rest = &rest[at..];
        let (delimiter, inside) = rest.split_at(rest.len() - rest.trim_start_matches('`').len());
        if let Some(escaped) = rest.strip_prefix('\\').filter(|it| it.starts_with(|c: char| c.is_ascii_punctuation())) {
            text += &escaped[..1];
            rest = &escaped[1..];
        } else if let Some(after) = rest.strip_prefix("**") {
            rest = after;
        } else if let Some((code, after)) = inside.split_once(delimiter).filter(|_| !delimiter.is_empty()) {
            text += code.strip_prefix(' ').and_then(|code| code.strip_suffix(' ')).unwrap_or(code);
            rest = after;
        } else {
            text += &rest[..1];
            rest = &rest[1..];
        }
    }
    text + rest
}
