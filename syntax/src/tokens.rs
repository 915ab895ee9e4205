//! Splits any text into tokens, valid or not.
//!
//! The grammars have their own lexers. This one serves what must work without a tree: finding
//! comments, and cutting a file with errors into statements.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether only white space comes before it on its line.
    pub starts_line: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    Number,
    String,
    /// A quotation mark without its partner.
    OpenQuote,
    Symbol,
    Comment,
    /// A character that is no part of the language.
    Stray,
}

pub fn lex(text: &str) -> impl Iterator<Item = Token> {
    let bytes = text.as_bytes();
    let mut at = 0;
    std::iter::from_fn(move || {
        let mut starts_line = at == 0;
        while let Some(&blank @ (b' ' | b'\t' | b'\r' | b'\n' | b'\x0c')) = bytes.get(at) {
            starts_line |= matches!(blank, b'\r' | b'\n');
            at += 1;
        }
        let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
        let (kind, length) = token_at(rest);
        let start = at;
        at = text.ceil_char_boundary(at + length);
        Some(Token { kind, span: Span::from(start..at), starts_line })
    })
}

/// The tokens other than comments.
pub fn lex_code(text: &str) -> Vec<Token> {
    lex(text).filter(|token| token.kind != TokenKind::Comment).collect()
}

/// The offset at which the line that holds `offset` starts.
pub fn line_start(text: &str, offset: u32) -> u32 {
    text.as_bytes()[..offset as usize]
        .iter()
        .rposition(|byte| matches!(byte, b'\r' | b'\n'))
        .map_or(0, |at| at as u32 + 1)
}

fn token_at(rest: &[u8]) -> (TokenKind, usize) {
    match rest {
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            (TokenKind::Word, run(rest, |b| b.is_ascii_alphanumeric() || b == b'_'))
        }
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (TokenKind::Number, number(rest)),
        [b'/', b'/', ..] => (TokenKind::Comment, run(rest, |b| b != b'\r' && b != b'\n')),
        [b'"', inside @ ..] => match run(inside, |b| !matches!(b, b'"' | b'\r' | b'\n')) {
            length if inside.get(length) == Some(&b'"') => (TokenKind::String, length + 2),
            _ => (TokenKind::OpenQuote, 1),
        },
        [b'<', b'=', b'>', ..] | [b'|', b'|', b'|', ..] => (TokenKind::Symbol, 3),
        [b'<' | b'>' | b'!', b'=', ..] | [b'-' | b'=' | b'>' | b'<', b'>', ..] => (TokenKind::Symbol, 2),
        [b'.', b'.', ..] | [b'<', b'<', ..] | [b'|', b'|', ..] => (TokenKind::Symbol, 2),
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>' | b'=' | b'!' | b'&' | b'|' | b'?', ..]
        | [b'+' | b'-' | b'*' | b'/' | b'^' | b':' | b';' | b',' | b'\'', ..] => (TokenKind::Symbol, 1),
        _ => (TokenKind::Stray, 1),
    }
}

fn run(bytes: &[u8], belongs: impl Fn(u8) -> bool) -> usize {
    bytes.iter().position(|&byte| !belongs(byte)).unwrap_or(bytes.len())
}

fn number(bytes: &[u8]) -> usize {
    let digits_from = |start: usize| start + run(&bytes[start..], |byte| byte.is_ascii_digit());
    let mut end = digits_from(0);
    if let [b'.', b'0'..=b'9', ..] = bytes[end..] {
        end = digits_from(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(end + 2),
        _ => end,
    }
}
