//! Builds the flat tree from tree-sitter's, one statement at a time.
//!
//! A statement (a declaration, a command, a property) is converted once for each distinct text,
//! so the work after a keystroke is that of one statement plus a copy of the rest.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tree_sitter::TreeCursor;

use crate::grammar::Grammar;
use crate::tree::NodeData;
use crate::{Field, Kind, Language, MAX_NESTING, OPERATOR_LEVELS, Span, Syntax, SyntaxError};

/// Where a statement stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Context {
    File,
    Module,
    Rewards,
    /// A structure's first line.
    Header,
    Structure,
    AutomatonHeader,
    Automaton,
}

impl Context {
    /// That of a block's members.
    fn inside(kind: Kind) -> Context {
        match kind {
            Kind::Module => Context::Module,
            Kind::Rewards => Context::Rewards,
            Kind::Automaton => Context::Automaton,
            _ => Context::Structure,
        }
    }
}

/// Converted statements by their text, with spans that start at zero.
#[derive(Default)]
pub(crate) struct Statements(FxHashMap<u128, Arc<[NodeData]>>);

pub(crate) struct TreeBuilder<'a> {
    pub language: Language,
    pub text: &'a str,
    pub errors: Vec<SyntaxError>,
    nodes: Vec<NodeData>,
    open: Vec<usize>,
    known: Statements,
    used: Statements,
}

impl<'a> TreeBuilder<'a> {
    pub fn new(language: Language, text: &'a str, known: Statements) -> TreeBuilder<'a> {
        let used = Statements(FxHashMap::with_capacity_and_hasher(known.0.len(), Default::default()));
        let nodes = Vec::with_capacity(text.len() / 2);
        let mut builder = TreeBuilder { language, text, errors: Vec::new(), nodes, open: Vec::new(), known, used };
        builder.open(Kind::File, 0);
        builder
    }

    pub fn finish(mut self, text: Arc<str>) -> (Syntax, Statements) {
        self.close(text.len() as u32);
        self.errors.sort_by_key(|error| error.span);
        (Syntax { language: self.language, text, nodes: self.nodes, errors: self.errors }, self.used)
    }

    pub fn open(&mut self, kind: Kind, start: u32) {
        self.open.push(self.nodes.len());
        self.leaf(kind, Field::None, Span::empty(start));
    }

    pub fn close(&mut self, end: u32) {
        if let Some(index) = self.open.pop() {
            self.nodes[index].descendants = (self.nodes.len() - index - 1) as u32;
            self.nodes[index].span.end = end;
        }
    }

    pub fn leaf(&mut self, kind: Kind, field: Field, span: Span) {
        self.nodes.push(NodeData { kind, field, span, descendants: 0 });
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>) {
        self.errors.push(SyntaxError { span, message: message.into(), repair: None });
    }

    /// Adds the children of a node without errors, whose offsets lie `shift` before the file's.
    pub fn children(&mut self, parent: tree_sitter::Node, context: Context, shift: i64) {
        let grammar = self.language.grammar();
        let mut cursor = parent.walk();
        let mut more = cursor.goto_first_child();
        while more {
            let node = cursor.node();
            let at = |offset: usize| (offset as i64 + shift) as u32;
            let span = Span::new(at(node.start_byte()), at(node.end_byte()));
            match grammar.kind(node) {
                Kind::Token | Kind::Comment => {}
                kind @ (Kind::Identifier | Kind::String) => self.leaf(kind, Field::Name, span),
                Kind::Header if context == Context::Automaton => self.statement(node, Context::AutomatonHeader, span),
                Kind::Header => self.statement(node, Context::Header, span),
                Kind::End => self.leaf(Kind::End, Field::None, span),
                kind if kind.is_block() => {
                    self.open(kind, span.start);
                    self.children(node, Context::inside(kind), shift);
                    self.close(span.end);
                }
                _ => self.statement(node, context, span),
            }
            more = cursor.goto_next_sibling();
        }
    }

    /// Adds a statement that was parsed as `node` and stands at `span`.
    pub fn statement(&mut self, node: tree_sitter::Node, context: Context, span: Span) {
        if self.reuse(context, span) {
            return;
        }
        let mut converter = Converter { grammar: self.language.grammar(), nodes: Vec::new(), start: node.start_byte() };
        if converter.convert(node).is_none() {
            self.error(span, format!("this nests more than {MAX_NESTING} levels deep, which is the limit"));
            return self.broken(span);
        }
        // A repaired statement was parsed with more text than the file has, so it is not remembered.
        if node.byte_range().len() == span.range().len() {
            self.used.0.insert(self.key(context, span), converter.nodes.as_slice().into());
        }
        converter.nodes[0].span.end = span.end - span.start;
        self.splice(&converter.nodes, span.start);
    }

    /// Adds the statement at `span` if its text is known to be valid.
    pub fn reuse(&mut self, context: Context, span: Span) -> bool {
        let key = self.key(context, span);
        let Some(nodes) = self.known.0.remove(&key).or_else(|| self.used.0.get(&key).cloned()) else { return false };
        self.splice(&nodes, span.start);
        self.used.0.insert(key, nodes);
        true
    }

    fn key(&self, context: Context, span: Span) -> u128 {
        xxhash_rust::xxh3::xxh3_128_with_seed(self.text[span].as_bytes(), context as u64)
    }

    fn splice(&mut self, nodes: &[NodeData], start: u32) {
        let moved =
            |node: &NodeData| NodeData { span: Span::new(node.span.start + start, node.span.end + start), ..*node };
        self.nodes.extend(nodes.iter().map(moved));
    }
}

struct Converter {
    grammar: &'static Grammar,
    nodes: Vec<NodeData>,
    start: usize,
}

type Child<'tree> = (tree_sitter::Node<'tree>, Field);

enum Step<'tree> {
    Enter { node: tree_sitter::Node<'tree>, field: Field, depth: usize },
    Leave { index: usize },
}

/// The nodes above an expression, such as its command and branch, are not nesting.
const LEVELS_ABOVE_EXPRESSION: usize = 4 * OPERATOR_LEVELS;

/// How many levels of nesting a child lies below its parent.
fn levels_between(parent: Kind, child: Kind) -> usize {
    match parent {
        // A parenthesis and the operator inside it are one level.
        Kind::Parenthesized if child != Kind::Parenthesized => 0,
        Kind::Operator | Kind::Temporal | Kind::Filter | Kind::Coalition => OPERATOR_LEVELS,
        _ => 1,
    }
}

impl Converter {
    /// Adds `root` and all below it, without recursion. Gives `None` where the nesting is too deep.
    fn convert(&mut self, root: tree_sitter::Node) -> Option<()> {
        let mut steps = vec![Step::Enter { node: root, field: Field::None, depth: 0 }];
        while let Some(step) = steps.pop() {
            let (node, field, depth) = match step {
                Step::Enter { node, field, depth } => (node, field, depth),
                Step::Leave { index } => {
                    self.nodes[index].descendants = (self.nodes.len() - index - 1) as u32;
                    continue;
                }
            };
            if depth > MAX_NESTING + LEVELS_ABOVE_EXPRESSION {
                return None;
            }
            let kind = self.grammar.kind(node);
            let span = Span::from(node.start_byte() - self.start..node.end_byte() - self.start);
            if node.child_count() > 0 {
                steps.push(Step::Leave { index: self.nodes.len() });
                for (child, field) in self.flat_children(node, kind).into_iter().rev() {
                    let depth = depth + levels_between(kind, self.grammar.kind(child));
                    steps.push(Step::Enter { node: child, field, depth });
                }
            }
            self.nodes.push(NodeData { kind, field, span, descendants: 0 });
        }
        Some(())
    }

    /// The children, with `a+b-c`, `a ? b : c ? d : e` and `a ? b : (c ? d : e)` each read as one list.
    fn flat_children<'tree>(&self, node: tree_sitter::Node<'tree>, kind: Kind) -> Vec<Child<'tree>> {
        let mut cursor = node.walk();
        let mut children = self.children(&mut cursor, node);
        match kind {
            Kind::Conditional => {
                while let Some(&(mut otherwise, _)) = children.last() {
                    while self.grammar.kind(otherwise) == Kind::Parenthesized {
                        otherwise = self.children(&mut cursor, otherwise)[0].0;
                    }
                    if self.grammar.kind(otherwise) != Kind::Conditional {
                        break;
                    }
                    children.pop();
                    children.extend(self.children(&mut cursor, otherwise));
                }
            }
            Kind::Chain | Kind::Parallel => {
                let class = chain_class(&children);
                children.reverse();
                while let Some(&(first, _)) = children.last().filter(|first| self.grammar.kind(first.0) == kind) {
                    let inner = self.children(&mut cursor, first);
                    if class.is_none() || chain_class(&inner) != class {
                        break;
                    }
                    children.pop();
                    children.extend(inner.into_iter().rev());
                }
                children.reverse();
            }
            _ => {}
        }
        children
    }

    fn children<'tree>(&self, cursor: &mut TreeCursor<'tree>, node: tree_sitter::Node<'tree>) -> Vec<Child<'tree>> {
        let mut children = Vec::new();
        cursor.reset(node);
        let mut more = cursor.goto_first_child();
        while more {
            let child = (cursor.node(), self.grammar.field(cursor));
            if !matches!((self.grammar.kind(child.0), child.1), (Kind::Comment, _) | (Kind::Token, Field::None)) {
                children.push(child);
            }
            more = cursor.goto_next_sibling();
        }
        children
    }
}

/// Operators of one class chain without nesting.
fn chain_class<'tree>(children: &[Child<'tree>]) -> Option<&'tree str> {
    match children.get(1)?.0.kind() {
        "+" | "-" => Some("+"),
        "*" | "/" => Some("*"),
        operator @ ("&" | "|" | "||" | "|||") => Some(operator),
        _ => None,
    }
}
