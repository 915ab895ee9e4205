//! Folding and selection, which follow the syntax tree.

use probity_semantics::SourceFile;
use probity_syntax::tokens::{self, TokenKind};
use probity_syntax::{Kind, Span};

use crate::Workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub span: Span,
    pub is_comment: bool,
}

impl Workspace {
    /// Statements and runs of comments that take more than a line. A block's closing word stays in sight.
    pub fn folds(&self, file: SourceFile) -> Vec<Fold> {
        let (syntax, text) = (file.syntax(&self.db), file.syntax(&self.db).text());
        let statements = syntax
            .root()
            .children()
            .flat_map(|node| [node].into_iter().chain(node.children().filter(move |_| node.kind().is_block())));
        let code = statements.map(|node| {
            let body = node.text().trim_end_matches(char::is_alphabetic);
            let body = if node.text()[body.len()..].starts_with("end") && node.kind() != Kind::Property {
                body.trim_end()
            } else {
                node.text()
            };
            Fold { span: Span::of(body, text), is_comment: false }
        });
        let comments: Vec<Span> =
            tokens::lex(text).filter(|it| it.kind == TokenKind::Comment && it.starts_line).map(|it| it.span).collect();
        let is_next_line = |a: &Span, b: &Span| {
            matches!(text[Span::new(a.end, b.start)].trim_matches([' ', '\t']), "\n" | "\r\n" | "\r")
        };
        let runs = comments
            .chunk_by(is_next_line)
            .map(|run| Fold { span: run[0].cover(run[run.len() - 1]), is_comment: true });
        code.chain(runs).filter(|fold| text[fold.span].contains(['\r', '\n'])).collect()
    }

    /// Ever wider spans around the cursor.
    pub fn selections(&self, file: SourceFile, offset: u32) -> Vec<Span> {
        let path = file.syntax(&self.db).path_to(offset);
        let name = path.last().map(|node| node.name_span()).filter(|span| span.touches(offset));
        let mut spans: Vec<Span> = name.into_iter().chain(path.iter().rev().map(|node| node.span())).collect();
        spans.dedup();
        spans
    }
}
