//! What stands before the cursor. A statement that is being typed does not parse, so this goes by tokens.

use probity_syntax::tokens::{self, TokenKind};
use probity_syntax::{Field, Kind, Language, Node, Span, Syntax};

pub(crate) struct Cursor<'a> {
    /// The tokens of the statement so far, without the word that is being typed.
    pub words: Vec<&'a str>,
    /// That word, with the rest of it after the cursor.
    pub typed: Span,
    pub inside: Inside<'a>,
    /// The module, reward structure or structure around.
    pub block: Option<Node<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Inside<'a> {
    Code,
    /// With the comment up to the cursor.
    Comment(&'a str),
    Quotes {
        is_closed: bool,
    },
}

pub(crate) struct Bracket {
    /// In [`Cursor::words`].
    pub place: usize,
    pub commas: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(syntax: &'a Syntax, offset: u32) -> Cursor<'a> {
        let text = syntax.text();
        let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let (before, after) = text.split_at(offset as usize);
        let typed =
            Span::from(before.trim_end_matches(is_word).len()..text.len() - after.trim_start_matches(is_word).len());

        let started = |parent: Node<'a>| parent.children().take_while(|node| node.span().start < typed.start).last();
        let item = started(syntax.root());
        let is_open = |node: &Node| {
            let is_closed = node.text().ends_with("endmodule") || node.text().ends_with("endrewards");
            typed.start < node.span().end || !is_closed && node.child_of_kind(Kind::End).is_none()
        };
        let block = item.filter(|node| node.kind().is_block()).filter(is_open);
        let statement = block.and_then(started).filter(|node| node.field() != Field::Name).or(item);
        let is_over = |node: Node| {
            node.span().end <= typed.start
                && node.kind() != Kind::Broken
                && Some(node) != block
                && has_ended(syntax, node, typed)
        };
        let start = statement.map_or(0, |node| if is_over(node) { node.span().end } else { node.span().start });

        let part = &text[Span::new(start.min(typed.start), typed.start)];
        let (mut words, mut inside) = (Vec::new(), Inside::Code);
        let line_start = tokens::line_start(part, part.len() as u32);
        for token in tokens::lex(part) {
            let is_on_this_line = token.span.start >= line_start;
            match token.kind {
                TokenKind::Comment if is_on_this_line => {
                    inside = Inside::Comment(&before[(start + token.span.start) as usize..])
                }
                TokenKind::Comment => {}
                TokenKind::OpenQuote if is_on_this_line => {
                    inside = Inside::Quotes { is_closed: text[typed.end as usize..].starts_with('"') };
                    break;
                }
                _ if &part[token.span] == ";" => words.clear(),
                _ => words.push(&part[token.span]),
            }
        }
        // A block's heading is over once it has its name, or the line ends.
        if statement == block
            && block.is_some()
            && (words.len() > 1 || part.contains(['\r', '\n']))
            && !words.contains(&"=")
        {
            words.clear();
        }
        Cursor { words, typed, inside, block }
    }

    pub fn last(&self) -> &'a str {
        self.words.last().copied().unwrap_or_default()
    }

    /// From the outermost in.
    pub fn open_brackets(&self) -> Vec<Bracket> {
        let mut open: Vec<Bracket> = Vec::new();
        for (place, word) in self.words.iter().enumerate() {
            match *word {
                "(" | "[" | "{" => open.push(Bracket { place, commas: 0 }),
                ")" | "]" | "}" => _ = open.pop(),
                "," => open.iter_mut().rev().take(1).for_each(|bracket| bracket.commas += 1),
                _ => {}
            }
        }
        open
    }
}

/// A property with no semicolon may go on until its line ends, and so may a statement that lacks one.
fn has_ended(syntax: &Syntax, node: Node, typed: Span) -> bool {
    let may_go_on = syntax.language() != Language::Model
        || matches!(node.kind(), Kind::Command | Kind::Variable | Kind::Constant | Kind::Formula | Kind::Label);
    node.text().ends_with(';')
        || !may_go_on
        || syntax.text()[Span::new(node.span().end, typed.start)].contains(['\r', '\n'])
}
