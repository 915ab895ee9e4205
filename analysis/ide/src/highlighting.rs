//! Semantic highlighting. It covers every token, so an editor with no grammar of its own has colours too.

use probity_semantics::names::{Namespace, mentions, mentions_in_comments};
use probity_semantics::settings::KEYS;
use probity_semantics::{SourceFile, SymbolKind, outline_of};
use probity_syntax::directives::Directive;
use probity_syntax::tokens::{self, TokenKind};
use probity_syntax::{Kind, Span};

use crate::Workspace;

/// What a token, symbol or completion is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Variable,
    Constant,
    Formula,
    Label,
    Action,
    Module,
    Function,
    Keyword,
    Type,
    Number,
    Operator,
    Comment,
    DirectiveKey,
    DirectiveValue,
}

impl Colour {
    pub(crate) fn of(kind: SymbolKind) -> Colour {
        match kind {
            SymbolKind::Constant(_) => Colour::Constant,
            SymbolKind::Formula => Colour::Formula,
            SymbolKind::Label | SymbolKind::Property => Colour::Label,
            SymbolKind::Variable(..) | SymbolKind::Broken => Colour::Variable,
        }
    }
}

impl Workspace {
    /// In order, and each on one line.
    pub fn colours(&self, file: SourceFile) -> Vec<(Span, Colour)> {
        let (syntax, text) = (file.syntax(&self.db), file.syntax(&self.db).text());
        let outlines: Vec<_> =
            [Some(file), self.model_of(file)].into_iter().flatten().map(|file| outline_of(&self.db, file)).collect();
        let value = |name: &str| {
            outlines.iter().find_map(|outline| outline.names.get(name)).map(|symbol| Colour::of(symbol.kind))
        };
        let mut names: Vec<_> = mentions(syntax.root()).chain(mentions_in_comments(syntax)).collect();
        names.sort_unstable_by_key(|mention| mention.span);
        let mut broken =
            syntax.root().descendants().filter(|node| node.kind() == Kind::Broken).map(|node| node.span()).peekable();
        let (mut names, mut colours) = (names.into_iter().peekable(), Vec::new());
        for token in tokens::lex(text) {
            while names.next_if(|mention| mention.span.start < token.span.start).is_some() {}
            while broken.next_if(|span| span.end <= token.span.start).is_some() {}
            let (word, mention) = (&text[token.span], names.peek().filter(|mention| mention.span == token.span));
            let colour = match (token.kind, mention.map(|mention| mention.namespace)) {
                (TokenKind::Comment, _) => {
                    colours.extend(comment(text, token.span));
                    continue;
                }
                (TokenKind::Number, _) => Some(Colour::Number),
                (TokenKind::String, _) => Some(Colour::Label),
                (TokenKind::Symbol, _) => {
                    (!word.starts_with(['(', ')', '[', ']', '{', '}', ',', ';'])).then_some(Colour::Operator)
                }
                (TokenKind::OpenQuote | TokenKind::Stray, _) => None,
                (_, Some(Namespace::Renamed)) => value(word).or(Some(Colour::Action)),
                (_, Some(Namespace::Action)) => Some(Colour::Action),
                (_, Some(Namespace::Module | Namespace::Player | Namespace::Structure)) => Some(Colour::Module),
                (_, Some(Namespace::State)) => Some(Colour::Variable),
                (_, Some(Namespace::Function)) => Some(Colour::Function),
                (_, Some(_)) => value(word),
                // A statement keeps the colours of its names while it is being typed.
                (_, None) if broken.peek().is_some_and(|span| span.contains(token.span)) => value(word),
                (_, None) if matches!(word, "int" | "bool" | "double" | "clock") => Some(Colour::Type),
                (_, None) => Some(Colour::Keyword),
            };
            colours.extend(colour.map(|colour| (token.span, colour)));
        }
        colours
    }
}

fn comment(text: &str, span: Span) -> Vec<(Span, Colour)> {
    let Some(directive) = Directive::parse(text, span).filter(|it| KEYS.iter().any(|key| key.name == it.key)) else {
        return vec![(span, Colour::Comment)];
    };
    let (key, value) = (Span::new(span.start, Span::of(directive.key, text).end), Span::of(directive.value, text));
    let parts = [
        (key, Colour::DirectiveKey),
        (value, Colour::DirectiveValue),
        (Span::new(value.end, span.end), Colour::Comment),
    ];
    parts.into_iter().filter(|(span, _)| span.start < span.end).collect()
}
