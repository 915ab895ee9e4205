//! The outline of a file, and the search for a name in the workspace folders.

use std::path::PathBuf;
use std::sync::Arc;

use probity_semantics::SourceFile;
use probity_syntax::{Field, Kind, Node, Span, Syntax, ast, encoding};

use crate::{Colour, Workspace};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DocumentSymbol {
    pub name: String,
    pub detail: String,
    pub colour: Colour,
    pub span: Span,
    pub name_span: Span,
    pub children: Vec<DocumentSymbol>,
}

/// The matches in one file, which the database need not know.
pub struct FoundSymbols {
    pub path: PathBuf,
    pub syntax: Arc<Syntax>,
    pub symbols: Vec<DocumentSymbol>,
}

/// A search ends at this many matches, or after parsing this much.
const MOST_FOUND: usize = 256;
const MOST_PARSED_BYTES: usize = 4 << 20;

impl Workspace {
    pub fn document_symbols(&self, file: SourceFile) -> Vec<DocumentSymbol> {
        symbols(file.syntax(&self.db).root())
    }

    /// The names that contain `query`, in any case. An empty query lists those of the open files.
    pub fn workspace_symbols(&self, query: &str) -> Vec<FoundSymbols> {
        let query = query.to_lowercase();
        let open: Vec<(PathBuf, Arc<Syntax>)> = self
            .open_files()
            .into_iter()
            .map(|it| (it.path(&self.db).to_owned(), it.parsed(&self.db).clone()))
            .collect();
        let closed = self
            .files_in_roots()
            .take_while(|_| !query.is_empty())
            .filter(|(path, _)| open.iter().all(|(other, _)| other != path));
        let closed = closed.filter_map(|(path, language)| {
            let (text, _) = encoding::read(&path).ok().filter(|(text, _)| text.to_lowercase().contains(&query))?;
            Some((path, Syntax::parse(language, &text)))
        });
        let (mut found, mut count, mut parsed) = (Vec::new(), 0, 0);
        for (path, syntax) in open.clone().into_iter().chain(closed) {
            let mut all = symbols(syntax.root());
            let children: Vec<DocumentSymbol> =
                all.iter_mut().flat_map(|symbol| std::mem::take(&mut symbol.children)).collect();
            all.extend(children);
            all.retain(|symbol| symbol.name_span != symbol.span && symbol.name.to_lowercase().contains(&query));
            (count, parsed) = (count + all.len(), parsed + syntax.text().len());
            found.push(FoundSymbols { path, syntax, symbols: all });
            if count >= MOST_FOUND || parsed >= MOST_PARSED_BYTES {
                break;
            }
        }
        found
    }
}

fn symbols(parent: Node) -> Vec<DocumentSymbol> {
    parent.children().filter_map(symbol).collect()
}

fn plain(name: Node, colour: Colour, detail: String, span: Span) -> DocumentSymbol {
    DocumentSymbol { name: name.text().to_owned(), detail, colour, span, name_span: name.span(), children: Vec::new() }
}

/// A state stands at its first rule.
fn automaton(node: ast::Automaton) -> Option<DocumentSymbol> {
    let mut seen = std::collections::BTreeSet::new();
    let firsts = node.rules().filter(|rule| seen.insert(rule.state().text()));
    let children = firsts.map(|rule| plain(rule.state(), Colour::Variable, String::new(), rule.span())).collect();
    Some(DocumentSymbol { children, ..plain(node.name()?, Colour::Module, "automaton".to_owned(), node.span()) })
}

fn structure(node: ast::Structure) -> Option<DocumentSymbol> {
    let states = node.states().flat_map(|statement| {
        let labels = statement.beliefs().map(|belief| belief.0.text()).collect::<Vec<_>>().join(", ");
        statement.names().map(move |name| plain(name, Colour::Variable, labels.clone(), statement.span()))
    });
    let own = plain(node.name()?, Colour::Module, node.header()?.keyword().text().to_owned(), node.span());
    Some(DocumentSymbol { children: states.collect(), ..own })
}

fn symbol(node: Node) -> Option<DocumentSymbol> {
    let line = |node: Node| crate::report::one_line(node.text(), 60);
    let part = |field| node.child(field).map(line).unwrap_or_default();
    let (colour, detail) = match node.kind() {
        Kind::Global => return symbol(node.children().next()?),
        Kind::Structure => return structure(ast::Structure(node)),
        Kind::Automaton => return automaton(ast::Automaton(node)),
        Kind::Derivation => (Colour::Module, format!("= {}", part(Field::Value))),
        Kind::Property if node.child(Field::Guard).is_some() => (Colour::Label, line(node)),
        Kind::Constant => (Colour::Constant, part(Field::Value)),
        Kind::Formula => (Colour::Formula, part(Field::Value)),
        Kind::Variable => (Colour::Variable, part(Field::Type)),
        Kind::Label | Kind::Observable | Kind::Property => (Colour::Label, part(Field::Value)),
        Kind::Rewards => (Colour::Label, "rewards".to_owned()),
        Kind::Module | Kind::Player => (Colour::Module, String::new()),
        Kind::RenamedModule => (Colour::Module, format!("= {}", ast::RenamedModule(node).base().text())),
        _ => return None,
    };
    let children = if node.kind() == Kind::Module { symbols(node) } else { Vec::new() };
    let (name, detail, name_span) = match node.child(Field::Name) {
        Some(name) => (name.text().to_owned(), detail, name.span()),
        None if detail.is_empty() => return None,
        None => (detail, String::new(), node.span()),
    };
    Some(DocumentSymbol { name, detail, colour, span: node.span(), name_span, children })
}
