//! What a structure, a state or a relation is.

use probity_model::StructureKind;
use probity_semantics::{structure_named, structures_of};
use probity_syntax::ast::{self, Typed};

use super::markdown::{block, code};
use super::names::comment_on;
use crate::Workspace;
use crate::navigation::Named;
use crate::report::numbers::counted;

impl Workspace {
    pub(super) fn describe_structure(&self, named: Named) -> Option<String> {
        let (declared, syntax) = (structure_named(&self.db, named.home, named.name)?, named.home.syntax(&self.db));
        let node = ast::Structure(syntax.node(declared.node));
        let noun = if declared.kind == Some(StructureKind::Game) { "move" } else { "transition" };
        let size =
            format!("{}, {}", counted(declared.states.len(), "state"), counted(node.transitions().count(), noun));
        let paragraphs = [block(node.header()?.0.text()), size].into_iter().chain(comment_on(node.0));
        Some(paragraphs.collect::<Vec<_>>().join("\n\n"))
    }

    pub(super) fn describe_state(&self, named: Named) -> Option<String> {
        let syntax = named.home.syntax(&self.db);
        let declared =
            structures_of(&self.db, named.home).iter().find(|it| Some(syntax.node(it.node).span()) == named.scope)?;
        let state = declared.states.iter().find(|state| syntax.node(state.name).text() == named.name)?;
        let statements = [state.statement].into_iter().chain(state.transitions.iter().copied());
        let text = statements.map(|node| syntax.node(node).text()).collect::<Vec<_>>().join("\n");
        let paragraphs = [block(&text)].into_iter().chain(comment_on(syntax.node(state.statement)));
        Some(paragraphs.collect::<Vec<_>>().join("\n\n"))
    }
}

/// What a `check` statement says, if it is a relation. `kind` is that of its left side.
pub(super) fn relation(check: ast::Property, kind: Option<StructureKind>) -> Option<String> {
    let (left, relation) = (code(check.structure()?.text()), ast::Relation::cast(check.value())?);
    let right = code(relation.counterpart().text());
    Some(match (relation.operator().text(), kind) {
        ("accepts", _) => format!("The initial condition of {left} holds in each initial state of {right}."),
        ("simulates", _) => {
            format!("{left} can answer every move of {right}, so it accepts every chain that {right} does.")
        }
        ("bisimilar", _) => {
            format!("{left} and {right} have the same labels and match each other's moves, one for one.")
        }
        (_, Some(StructureKind::Modal(_))) => {
            format!("{right} refines {left}, so whatever {left} proves or refutes is so in {right}.")
        }
        _ => format!("{left} simulates {right}, so whatever {left} proves or refutes is so in {right}."),
    })
}
