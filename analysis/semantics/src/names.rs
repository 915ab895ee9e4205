//! Every place where a name is written, and what kind of thing it names there.
//!
//! PRISM has no scopes, so a name and its namespace identify a thing across a model and its property files. Only a
//! state belongs to the structure around it.

use probity_syntax::directives::directives;
use probity_syntax::expectations::result_comments;
use probity_syntax::{Field, Kind, Language, Node, Span, Syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Namespace {
    /// Variables, constants and formulas.
    Value,
    /// Labels and named properties.
    Label,
    Action,
    Rewards,
    Module,
    Player,
    Function,
    /// Structures and automata.
    Structure,
    State,
    /// A name in a renamed module's list, which stands for a value, an action or both.
    Renamed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Declares,
    Writes,
    Reads,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mention {
    pub namespace: Namespace,
    pub role: Role,
    /// Without the quotes of a label.
    pub span: Span,
}

impl Namespace {
    /// Whether a mention in this namespace may be of a thing in `other`.
    pub fn covers(self, other: Namespace) -> bool {
        self == other || self == Namespace::Renamed && matches!(other, Namespace::Value | Namespace::Action)
    }
}

/// The mentions below a node, in no particular order.
pub fn mentions(node: Node) -> impl Iterator<Item = Mention> {
    node.descendants().flat_map(|parent| parent.children().filter_map(move |child| mention(parent, child)))
}

/// What `node` names, if it is a name.
pub fn mention(parent: Node, node: Node) -> Option<Mention> {
    use Namespace::*;
    let is_quoted = match node.kind() {
        Kind::Identifier => false,
        Kind::String => true,
        _ => return None,
    };
    let (namespace, role) = match (parent.kind(), node.field()) {
        (Kind::Module | Kind::RenamedModule, Field::Name) => (Module, Role::Declares),
        (Kind::Header, Field::Name) => (Structure, Role::Declares),
        (Kind::Header, _) => (Label, Role::Declares),
        (Kind::Broken, _) if parent.syntax().language() == Language::Structures => (Structure, Role::Declares),
        (Kind::Derivation, _) => (Structure, Role::Declares),
        (Kind::Operand, _) => (Structure, Role::Reads),
        (Kind::Rule, Field::Name) => (State, Role::Declares),
        (Kind::Successor, _) => (State, Role::Reads),
        (Kind::States, _) => (State, Role::Declares),
        (Kind::Start | Kind::Transition | Kind::Share, _) => (State, Role::Reads),
        (Kind::Relation, _) if is_quoted => return None,
        (Kind::Relation, _) | (Kind::Property, Field::Guard) => (Structure, Role::Reads),
        (Kind::Given, _) => (Value, Role::Reads),
        (Kind::Broken, _) if parent.child(Field::Type).is_some_and(|keyword| keyword.text() == "module") => {
            (Module, Role::Declares)
        }
        (Kind::Rewards, _) => (Rewards, Role::Declares),
        (Kind::RewardChoice, _) if is_quoted => (Rewards, Role::Reads),
        (Kind::Player, Field::Name) => (Player, Role::Declares),
        (Kind::Coalition, _) => (Player, Role::Reads),
        (Kind::Actions, _) | (Kind::Hiding, Field::Name) => (Action, Role::Reads),
        (Kind::Renaming, _) if parent.text().contains("<-") => (Action, Role::Reads),
        (Kind::Renaming, _) => (Renamed, Role::Reads),
        (Kind::System | Kind::ProcessGroup | Kind::Parallel | Kind::Hiding | Kind::Relabelling, _) if is_quoted => {
            return None;
        }
        (
            Kind::RenamedModule
            | Kind::Player
            | Kind::System
            | Kind::ProcessGroup
            | Kind::Parallel
            | Kind::Hiding
            | Kind::Relabelling,
            _,
        ) => (Module, Role::Reads),
        (Kind::Call, _) if probity_syntax::ast::Call(parent).function().0 == node => (Function, Role::Reads),
        (Kind::Call, Field::Name) | (Kind::Filter, Field::Operator) | (Kind::Modifier | Kind::RewardBound, _) => {
            (Function, Role::Reads)
        }
        (Kind::Assignment, Field::Name) => (Value, Role::Writes),
        (_, field) => {
            (if is_quoted { Label } else { Value }, if field == Field::Name { Role::Declares } else { Role::Reads })
        }
    };
    Some(Mention { namespace, role, span: node.name_span() })
}

/// The constants that `const` directives and `RESULT` comments name.
pub fn mentions_in_comments(syntax: &Syntax) -> Vec<Mention> {
    let given =
        directives(syntax).into_iter().filter(|directive| directive.key == "const").map(|directive| directive.value);
    let expected = syntax
        .text()
        .contains("RESULT")
        .then(|| result_comments(syntax))
        .into_iter()
        .flatten()
        .map(|comment| comment.constants);
    let names =
        given.chain(expected).flat_map(|list| list.split(',')).filter_map(|part| Some(part.split_once('=')?.0.trim()));
    let written =
        |name| Mention { namespace: Namespace::Value, role: Role::Writes, span: Span::of(name, syntax.text()) };
    let mut all: Vec<Mention> = names.map(written).collect();
    for directive in directives(syntax).into_iter().filter(|directive| directive.key == "predicates") {
        let (start, own) =
            (Span::of(directive.value, syntax.text()).start, Syntax::parse(Language::Properties, directive.value));
        all.extend(
            mentions(own.root())
                .map(|it| Mention { span: Span::new(start + it.span.start, start + it.span.end), ..it }),
        );
    }
    all
}
