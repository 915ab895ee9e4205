//! What papers and word processors put in place of the language's own characters.

use crate::{Repair, Span, SyntaxError};

const LONGEST_NAME: usize = 300;

/// The error for the character at `span`, if it stands for one of the language's.
pub(crate) fn at(text: &str, span: Span) -> Option<SyntaxError> {
    let character = text[span].chars().next()?;
    let (code, (name, meant)) = (format!("U+{:04X}", character as u32), lookalike(character)?);
    if let Some(error) = quoted(text, span) {
        return Some(error);
    }
    let (message, title) = match meant {
        "" => (format!("this is {name} ({code}); remove it"), "Remove it".to_owned()),
        " " => (format!("this is {name} ({code}); write a plain space"), "Write a plain space".to_owned()),
        _ => (format!("`{character}` is {name} ({code}); write `{meant}`"), format!("Write `{meant}`")),
    };
    Some(SyntaxError { span, message, repair: Some(Repair { title, span, replacement: meant.to_owned() }) })
}

/// The error for the name that the quotation mark at `opening` starts, if one of its two marks is not the plain one.
pub(crate) fn quoted(text: &str, opening: Span) -> Option<SyntaxError> {
    let first = text[opening].chars().next().filter(|&it| "\"“„«‘".contains(it))?;
    let rest = &text[opening.end as usize..];
    let closers = if first == '‘' { "’\r\n" } else { "\"”“»\r\n" };
    let (length, last) = rest.char_indices().take(LONGEST_NAME).find(|it| closers.contains(it.1))?;
    let odd = [first, last].into_iter().find(|it| !it.is_ascii()).filter(|_| !last.is_control())?;
    let span = Span::from(opening.start as usize..opening.end as usize + length + last.len_utf8());
    let replacement = format!("\"{}\"", &rest[..length]);
    let message = format!("`{odd}` is a curly quotation mark (U+{:04X}); write `{replacement}`", odd as u32);
    Some(SyntaxError {
        span,
        message,
        repair: Some(Repair { title: format!("Write `{replacement}`"), span, replacement }),
    })
}

/// What the character stands for, if it is one of these.
pub(crate) fn meaning(text: &str) -> Option<&'static str> {
    lookalike(text.chars().next()?).map(|(_, meant)| meant)
}

pub fn decimal_comma(span: Span) -> SyntaxError {
    let message = "a decimal comma: numbers are written with a point, as in `0.5`".to_owned();
    SyntaxError {
        span,
        message,
        repair: Some(Repair { title: "Write `.`".to_owned(), span, replacement: ".".to_owned() }),
    }
}

/// The first one in a part of a text that no grammar reads, such as a directive, and that has turned out to be wrong.
pub fn first_in(text: &str, part: Span) -> Option<SyntaxError> {
    let places = text[part].char_indices().map(|(at, character)| (part.start as usize + at, character));
    let mut spans = places.map(|(at, character)| Span::from(at..at + character.len_utf8()));
    let is_digit = |at: u32| text.as_bytes().get(at as usize).is_some_and(u8::is_ascii_digit);
    let is_decimal_comma =
        |span: &Span| &text[*span] == "," && is_digit(span.start.wrapping_sub(1)) && is_digit(span.end);
    spans.clone().find_map(|span| at(text, span)).or_else(|| spans.find(is_decimal_comma).map(decimal_comma))
}

/// The text with the language's own characters.
pub fn replaced(text: &str) -> String {
    text.chars().map(|it| lookalike(it).map_or(it.to_string(), |(_, meant)| meant.to_owned())).collect()
}

/// What a character pasted from a paper or a word processor is, and what it stands for.
fn lookalike(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '“' | '”' | '„' | '«' | '»' => ("a curly quotation mark", "\""),
        '‘' | '’' | '′' | '´' | '`' => ("not the plain prime", "'"),
        '\u{a0}' | '\u{202f}' => ("a non-breaking space", " "),
        '\u{2000}'..='\u{200a}' | '\u{3000}' => ("a typographic space", " "),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => ("an invisible character", ""),
        '−' | '–' | '—' | '‐' | '‑' => ("a typographic minus or dash", "-"),
        '≤' | '⩽' => ("the sign for less or equal", "<="),
        '≥' | '⩾' => ("the sign for greater or equal", ">="),
        '≠' => ("the sign for not equal", "!="),
        '×' | '·' | '∗' => ("a multiplication sign", "*"),
        '∧' => ("the sign for and", "&"),
        '∨' => ("the sign for or", "|"),
        '¬' => ("the sign for not", "!"),
        '→' => ("an arrow", "->"),
        '⇒' => ("a double arrow", "=>"),
        '⇔' => ("a two-way arrow", "<=>"),
        '…' => ("an ellipsis", ".."),
        _ => return None,
    })
}
