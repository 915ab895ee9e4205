//! The syntax tree: one flat array of nodes in preorder.
//!
//! It keeps what carries meaning, and drops punctuation and comments. A chain of operators of one
//! strength is a single node, so the tree is never deeper than [`crate::MAX_NESTING`] allows.

use std::fmt;
use std::sync::Arc;

use crate::tokens::{self, TokenKind};
use crate::{Language, Span};

/// A parsed file.
pub struct Syntax {
    pub(crate) language: Language,
    pub(crate) text: Arc<str>,
    pub(crate) nodes: Vec<NodeData>,
    pub(crate) errors: Vec<SyntaxError>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
    pub repair: Option<Repair>,
}

/// An edit that mends a syntax error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repair {
    pub title: String,
    pub span: Span,
    pub replacement: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeData {
    pub kind: Kind,
    pub field: Field,
    pub span: Span,
    pub descendants: u32,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    syntax: &'a Syntax,
    index: u32,
}

macro_rules! kinds {
    ($($kind:ident $name:literal)*) => {
        /// What a node is. Most kinds are rules of the grammars.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Kind {
            $($kind,)*
            /// A keyword or operator that fills a field.
            Token,
            /// A statement with a syntax error. Its children are its keyword and name, if it has them.
            Broken,
        }

        impl Kind {
            pub(crate) fn from_name(name: &str) -> Kind {
                match name {
                    $($name => Kind::$kind,)*
                    _ => Kind::Broken,
                }
            }
        }
    };
}

kinds! {
    File "source_file" Comment "comment" ModelType "model_type" Constant "constant" Formula "formula" Label "label"
    Global "global" Variable "variable" Range "range" Module "module" RenamedModule "renamed_module"
    Renaming "renaming" Invariant "invariant" Command "command" Actions "actions" Branch "branch"
    Interval "interval" Assignment "assignment" Rewards "rewards" RewardItem "reward_item"
    InitialStates "initial_states" System "system" ProcessGroup "process_group" Parallel "parallel"
    Hiding "hiding" Relabelling "relabelling" Player "player" Observables "observables" Observable "observable"
    Identifier "identifier" Primed "primed" Integer "integer" Real "real" Boolean "boolean" String "string"
    Parenthesized "parenthesized" Unary "unary" Chain "binary" Conditional "conditional" Call "call"
    Property "property" Operator "operator" Query "query" Threshold "threshold" Modifier "modifier"
    RewardChoice "reward_choice" Cumulative "cumulative" Instantaneous "instantaneous" LongRun "long_run"
    GameReachability "game_reachability" BraceFilter "brace_filter" Temporal "temporal" StepBound "step_bound"
    RewardBound "reward_bound" Filter "filter" Coalition "coalition" Discount "discount"
    Structure "structure" Header "header" Measure "measure" End "end" Start "start" States "states" Belief "belief"
    Transition "transition" Options "options" Distribution "distribution" Share "share" Relation "relation"
    Given "given" Automaton "automaton" Opening "opening" Accepting "accepting" Rule "rule" Successor "successor"
    Term "term" Sharing "sharing" Derivation "derivation" Operand "operand" Embedding "embedding"
}

impl Kind {
    /// Whether it holds statements, and ends with a word of its own.
    pub fn is_block(self) -> bool {
        matches!(self, Kind::Module | Kind::Rewards | Kind::Structure | Kind::Automaton)
    }
}

/// The part that a node plays in its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    None,
    Name,
    Type,
    Guard,
    Value,
    Operator,
}

impl Field {
    pub(crate) fn from_name(name: &str) -> Field {
        match name {
            "name" => Field::Name,
            "type" => Field::Type,
            "guard" => Field::Guard,
            "value" => Field::Value,
            "operator" => Field::Operator,
            _ => Field::None,
        }
    }
}

impl Syntax {
    pub fn parse(language: Language, text: &str) -> Arc<Syntax> {
        crate::Document::new(language, text).syntax()
    }

    pub fn language(&self) -> Language {
        self.language
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    pub fn root(&self) -> Node<'_> {
        self.node(0)
    }

    /// The node whose [`Node::index`] this is.
    pub fn node(&self, index: u32) -> Node<'_> {
        Node { syntax: self, index }
    }

    pub fn comments(&self) -> impl Iterator<Item = Span> {
        tokens::lex(&self.text).filter(|token| token.kind == TokenKind::Comment).map(|token| token.span)
    }

    /// The nodes that a cursor at `offset` touches, from the root down. Between two nodes, a name wins.
    pub fn path_to(&self, offset: u32) -> Vec<Node<'_>> {
        let mut path = vec![self.root()];
        while let Some(child) = path[path.len() - 1]
            .children()
            .take_while(|child| child.span().start <= offset)
            .filter(|child| child.span().touches(offset))
            .max_by_key(|child| child.kind() != Kind::Token)
        {
            path.push(child);
        }
        path
    }
}

impl PartialEq for Syntax {
    fn eq(&self, other: &Syntax) -> bool {
        (self.language, &self.text) == (other.language, &other.text)
    }
}

impl fmt::Debug for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.root().children().try_for_each(|child| writeln!(f, "{child:?}"))?;
        self.errors.iter().try_for_each(|error| writeln!(f, "error at {:?}: {}", error.span.range(), error.message))
    }
}

impl<'a> Node<'a> {
    fn data(self) -> &'a NodeData {
        &self.syntax.nodes[self.index as usize]
    }

    pub fn syntax(self) -> &'a Syntax {
        self.syntax
    }

    pub fn index(self) -> u32 {
        self.index
    }

    pub fn kind(self) -> Kind {
        self.data().kind
    }

    pub fn field(self) -> Field {
        self.data().field
    }

    pub fn span(self) -> Span {
        self.data().span
    }

    pub fn text(self) -> &'a str {
        &self.syntax.text[self.span()]
    }

    /// The text of a name, without the quotes of a label.
    pub fn name(self) -> &'a str {
        &self.syntax.text[self.name_span()]
    }

    pub fn name_span(self) -> Span {
        let span = self.span();
        if self.kind() != Kind::String {
            return span;
        }
        let inside = Span::new(span.start + 1, span.end - 1);
        // To PRISM the quotes are tokens, so it reads `" done "` as `"done"`.
        let trimmed = self.syntax.text[inside].trim_ascii();
        let is_identifier = !trimmed.is_empty() && trimmed.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_');
        if is_identifier && self.syntax.language != Language::Structures {
            Span::of(trimmed, &self.syntax.text)
        } else {
            inside
        }
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        let end = self.index + self.data().descendants;
        let at = move |index: u32| (index <= end).then_some(Node { syntax: self.syntax, index });
        std::iter::successors(at(self.index + 1), move |child| at(child.index + 1 + child.data().descendants))
    }

    /// This node and all below it, in preorder.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        (self.index..=self.index + self.data().descendants).map(move |index| self.syntax.node(index))
    }

    pub fn child(self, field: Field) -> Option<Node<'a>> {
        self.children().find(|child| child.field() == field)
    }

    pub fn child_of_kind(self, kind: Kind) -> Option<Node<'a>> {
        self.children().find(|child| child.kind() == kind)
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.syntax, other.syntax) && self.index == other.index
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.data().descendants == 0 && self.kind() != Kind::Broken {
            return f.write_str(self.text());
        }
        write!(f, "({:?}", self.kind())?;
        self.children().try_for_each(|child| write!(f, " {child:?}"))?;
        f.write_str(")")
    }
}
