//! The formatter. It changes white space and nothing else.
//!
//! Every statement starts a line. Inside a statement the author's line breaks stay, and the spaces
//! follow PRISM's own habits: tight around comparisons and arithmetic, wide around the connectives.

use crate::tokens::{self, Token, TokenKind};
use crate::{Field, Kind, Node, Syntax};

/// The formatted text, with `indent` for one level. `None` for a file with syntax errors.
pub fn format(syntax: &Syntax, indent: &str) -> Option<String> {
    let text = syntax.text();
    if !syntax.errors().is_empty() {
        return None;
    }
    let newline =
        text.find(['\r', '\n']).map_or("\n", |at| if text[at..].starts_with("\r\n") { "\r\n" } else { &text[at..=at] });
    let pieces = pieces(syntax);
    let mut out = String::with_capacity(text.len());
    for (index, piece) in pieces.iter().enumerate() {
        let word = text[piece.token.span].trim_end();
        if let Some(last) = index.checked_sub(1).map(|index| &pieces[index]) {
            let gap = &text[last.token.span.end as usize..piece.token.span.start as usize];
            let breaks = gap.matches(['\r', '\n']).count() - gap.matches("\r\n").count();
            if breaks > 0 || piece.starts_statement {
                out += &newline.repeat(breaks.clamp(1, 2));
                out += &indent.repeat(piece.level);
            } else if piece.token.kind == TokenKind::Comment
                || !(last.tight.1 || piece.tight.0)
                || would_fuse(text, last, piece)
            {
                out.push(' ');
            }
        }
        out += word;
    }
    out += if pieces.is_empty() { "" } else { newline };
    // The rules above cannot change the meaning. If one ever did, the file is better left alone.
    let after = Syntax::parse(syntax.language(), &out);
    let shape = |node: Node| (node.kind(), node.descendants().size_hint());
    (after.errors().is_empty() && after.root().descendants().map(shape).eq(syntax.root().descendants().map(shape)))
        .then_some(out)
}

struct Piece {
    token: Token,
    /// The kind of the node that it is a keyword, operator or bracket of.
    owner: Kind,
    starts_statement: bool,
    /// Its indentation if it starts a line.
    level: usize,
    /// Whether it keeps spaces away on its left, and on its right.
    tight: (bool, bool),
}

fn pieces(syntax: &Syntax) -> Vec<Piece> {
    let text = syntax.text();
    let (mut nodes, mut path) =
        (syntax.root().descendants().filter(|node| node.kind() != Kind::Token).peekable(), Vec::<(Node, bool)>::new());
    let mut pieces: Vec<Piece> = Vec::new();
    for token in tokens::lex(text) {
        let leave = |path: &mut Vec<(Node, bool)>| {
            while path.pop_if(|(node, _)| node.span().end <= token.span.start).is_some() {}
        };
        leave(&mut path);
        while let Some(node) = nodes.next_if(|node| node.span().start <= token.span.start) {
            path.push((node, is_wide(node)));
        }
        let (owner, is_wide) = path.last().copied().unwrap_or((syntax.root(), false));
        let word = &text[token.span];
        let block = path.get(1).map(|(node, _)| *node).filter(|node| node.kind().is_block());
        let is_member = |node: &Node| node.field() != Field::Name && !matches!(node.kind(), Kind::Header | Kind::End);
        let member = block.and(path.get(2)).map(|(node, _)| *node).filter(is_member);
        let statement = member.or(path.get(1).map(|(node, _)| *node));
        let is_first = statement.is_some_and(|statement| statement.span().start == token.span.start);
        let is_closer = word.starts_with("end") && token.kind == TokenKind::Word && owner.kind() != Kind::Identifier;
        let is_inside = statement.is_some() && !is_first && !is_closer && (word, owner.kind()) != ("}", Kind::Options);
        let level = usize::from(member.is_some()) + usize::from(is_inside);
        let previous = pieces.last().map_or("", |last| &text[last.token.span]);
        let tight =
            if token.kind == TokenKind::Comment { (false, false) } else { tightness(word, owner, is_wide, previous) };
        let starts_statement = is_first || is_closer && (Some(owner) == block || owner.kind() == Kind::End);
        pieces.push(Piece { token, owner: owner.kind(), starts_statement, level, tight });
    }
    pieces
}

/// Whether an operator's operands are too heavy to sit close to it.
fn is_wide(node: Node) -> bool {
    let is_heavy = |child: Node| {
        matches!(child.kind(), Kind::Operator | Kind::Filter | Kind::Coalition | Kind::String | Kind::Conditional)
    };
    match node.kind() {
        Kind::Chain => node.children().any(|child| is_heavy(child) || child.kind() == Kind::Chain && is_wide(child)),
        Kind::Branch => node.child(Field::Value).is_some_and(is_heavy),
        _ => false,
    }
}

fn tightness(word: &str, owner: Node, is_wide: bool, previous: &str) -> (bool, bool) {
    const NONE: (bool, bool) = (false, false);
    const LEFT: (bool, bool) = (true, false);
    const RIGHT: (bool, bool) = (false, true);
    const BOTH: (bool, bool) = (true, true);
    match (word, owner.kind()) {
        ("(", Kind::Call | Kind::Filter | Kind::Modifier | Kind::Sharing) | ("..", _) => BOTH,
        ("[" | "]", Kind::Operator | Kind::RenamedModule) | ("{" | "}", Kind::Options) => NONE,
        (":", Kind::States | Kind::Rule) | ("?" | "!", Kind::Belief) => LEFT,
        (":", Kind::Share) | ("=", Kind::Given) | (">" | ">=" | "<" | "<=", Kind::Term) => BOTH,
        ("[", Kind::StepBound) | ("{", Kind::RewardChoice | Kind::RewardBound) => BOTH,
        ("[" | "{", kind) if matches!(previous, "|" | "}") && kind != Kind::Term => BOTH,
        ("(" | "[" | "{" | "<<", _) | (_, Kind::Unary) => RIGHT,
        (")" | "]" | "}" | ">>" | "," | ";" | "'", _) | (":", Kind::Property) | ("?", Kind::Query) => LEFT,
        ("|", Kind::Parallel) if previous == "]" => LEFT,
        ("&" | "|" | "=>" | "<=>", _) => NONE,
        (":", Kind::Branch) | (_, Kind::Chain) if !is_wide => BOTH,
        (":", Kind::Coalition) | ("/", Kind::RewardChoice) | ("^", Kind::RewardBound) => BOTH,
        ("=" | "<=", Kind::Assignment | Kind::Discount | Kind::Instantaneous | Kind::Cumulative) => BOTH,
        (_, Kind::Renaming | Kind::Query | Kind::Threshold | Kind::StepBound) => BOTH,
        (_, Kind::Operator | Kind::Coalition) if word.starts_with(['m']) => LEFT,
        _ => NONE,
    }
}

/// Whether two tokens would read as one, here or in PRISM, with no space between them.
fn would_fuse(text: &str, last: &Piece, next: &Piece) -> bool {
    let (left, right) = (&text[last.token.span], &text[next.token.span]);
    match (left, right) {
        ("<" | "-", "-") => last.owner != Kind::Renaming,
        _ => tokens::lex(&format!("{left}{right}")).next().is_none_or(|token| token.span.end as usize != left.len()),
    }
}
