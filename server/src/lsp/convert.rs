//! Between our offsets, paths and diagnostics and the protocol's.

use std::cell::RefCell;

use probity_semantics::{Code, Diagnostic, Edit, Location, Severity, SourceFile};
use probity_syntax::{Document, Position, PositionEncoding, Span};
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types as lsp;

use super::address;
use super::state::State;

pub fn offset(document: &Document, position: lsp::Position, encoding: PositionEncoding) -> u32 {
    document.offset(Position { line: position.line, column: position.character }, encoding)
}

pub fn span(document: &Document, range: lsp::Range, encoding: PositionEncoding) -> Span {
    let (start, end) = (offset(document, range.start, encoding), offset(document, range.end, encoding));
    Span::new(start.min(end), start.max(end))
}

pub fn range(document: &Document, span: Span, encoding: PositionEncoding) -> lsp::Range {
    let [start, end] = [span.start, span.end]
        .map(|offset| document.position(offset, encoding))
        .map(|it| lsp::Position::new(it.line, it.column));
    lsp::Range::new(start, end)
}

pub struct Converter<'a> {
    state: &'a State,
    /// The line tables of files that are not open.
    closed: RefCell<FxHashMap<SourceFile, Document>>,
}

impl<'a> Converter<'a> {
    pub fn new(state: &'a State) -> Converter<'a> {
        Converter { state, closed: RefCell::default() }
    }

    pub fn range(&self, file: SourceFile, span: Span) -> lsp::Range {
        let (workspace, mut closed) = (&self.state.workspace, self.closed.borrow_mut());
        let document = workspace.document(file).unwrap_or_else(|| {
            let syntax = file.syntax(workspace.db());
            closed.entry(file).or_insert_with(|| Document::new(syntax.language(), syntax.text()))
        });
        range(document, span, self.state.encoding)
    }

    pub fn uri(&self, file: SourceFile) -> Option<lsp::Uri> {
        let open = self.state.documents.get(&file).map(|document| document.uri.clone());
        open.or_else(|| address::uri(file.path(self.state.workspace.db())))
    }

    pub fn location(&self, location: Location) -> Option<lsp::Location> {
        Some(lsp::Location::new(self.uri(location.file)?, self.range(location.file, location.span)))
    }

    pub fn edits(&self, edits: &[Edit]) -> lsp::WorkspaceEdit {
        let mut by_file: Vec<(SourceFile, Vec<lsp::TextEdit>)> = Vec::new();
        for Edit { location, text } in edits {
            let edit = lsp::TextEdit::new(self.range(location.file, location.span), text.clone());
            match by_file.iter_mut().rfind(|(file, _)| *file == location.file) {
                Some((_, edits)) => edits.push(edit),
                None => by_file.push((location.file, vec![edit])),
            }
        }
        if !self.state.abilities.versioned_edits {
            let changes = by_file.into_iter().filter_map(|(file, edits)| Some((self.uri(file)?, edits)));
            return lsp::WorkspaceEdit::new(changes.collect());
        }
        // With the version, a client refuses an edit to a text that has changed meanwhile.
        let changes = by_file.into_iter().filter_map(|(file, edits)| {
            let version = self.state.documents.get(&file).map(|document| document.version);
            Some(lsp::TextDocumentEdit {
                text_document: lsp::OptionalVersionedTextDocumentIdentifier { uri: self.uri(file)?, version },
                edits: edits.into_iter().map(lsp::OneOf::Left).collect(),
            })
        });
        let document_changes = Some(lsp::DocumentChanges::Edits(changes.collect()));
        lsp::WorkspaceEdit { document_changes, ..lsp::WorkspaceEdit::default() }
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) -> lsp::Diagnostic {
        let mut message = diagnostic.message.clone();
        message.extend(diagnostic.label.iter().map(|label| format!(", {label}")));
        message.extend(diagnostic.notes.iter().map(|note| format!("\n{note}")));
        message.extend(diagnostic.help.iter().map(|help| format!("\nhelp: {help}")));
        let related = diagnostic.related.iter().filter_map(|(location, message)| {
            Some(lsp::DiagnosticRelatedInformation { location: self.location(*location)?, message: message.clone() })
        });
        let last_state = diagnostic.evidence.as_ref().and_then(|(line, path)| {
            let start = lsp::Position::new(*line, 0);
            let location = lsp::Location::new(address::uri(path)?, lsp::Range::new(start, start));
            Some(lsp::DiagnosticRelatedInformation { location, message: "the counterexample's last state".to_owned() })
        });
        lsp::Diagnostic {
            range: self.range(diagnostic.location.file, diagnostic.location.span),
            severity: Some(match diagnostic.code.severity() {
                Severity::Error => lsp::DiagnosticSeverity::ERROR,
                Severity::Warning => lsp::DiagnosticSeverity::WARNING,
                Severity::Hint => lsp::DiagnosticSeverity::HINT,
            }),
            code: Some(lsp::NumberOrString::String(diagnostic.code.name().to_owned())),
            source: Some("probity".to_owned()),
            message,
            related_information: Some(last_state.into_iter().chain(related).collect::<Vec<_>>())
                .filter(|related| !related.is_empty()),
            tags: (diagnostic.code == Code::Unused).then(|| vec![lsp::DiagnosticTag::UNNECESSARY]),
            ..lsp::Diagnostic::default()
        }
    }
}
