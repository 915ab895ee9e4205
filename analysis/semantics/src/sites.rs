//! Turns the ids in a result back into places in the model.
//!
//! Ids follow the order of the file, so they hold for any text that lowers to the same program.

use probity_model::Site;
use probity_syntax::{Kind, Node, Span, ast};

use crate::{Db, Location, SourceFile, automata_of, outline_of, structure_named};

/// The site's place, and the name of the module if the place is the text of another that it renames.
pub fn locate(db: &dyn Db, model: SourceFile, site: Site) -> Option<(Location, Option<&str>)> {
    let (syntax, outline) = (model.syntax(db), outline_of(db, model));
    let owner = site.command().and_then(|command| outline.commands.get(command.index()));
    let command = owner.map(|&(_, node)| ast::Command(syntax.node(node)));
    let branch = |index: u32| command?.branches().nth(index as usize);
    let span = match site {
        Site::Command(_) => command?.span(),
        Site::Guard(_) => command?.guard().span(),
        Site::Distribution(_) => command?.branches().map(ast::Branch::span).reduce(Span::cover)?,
        Site::Probability(_, index) => branch(index)?.probability().map_or(branch(index)?.span(), Node::span),
        Site::Assignment(_, index, assignment) => branch(index)?.assignments().nth(assignment as usize)?.span(),
        Site::RewardItem(id, item) => {
            ast::Rewards(syntax.node(outline.rewards.get(id.index())?.1)).items().nth(item as usize)?.span()
        }
        Site::Initial => ast::InitialStates(syntax.root().child_of_kind(Kind::InitialStates)?).value().span(),
        Site::Property | Site::State(..) | Site::Transition(..) | Site::Automaton(_) | Site::Rule(..) => return None,
    };
    let module = owner.map(|&(module, _)| &outline.modules[module]).filter(|module| module.is_renaming());
    Some((Location { file: model, span }, module.map(|module| module.name.as_str())))
}

/// The place of a state or a transition in the structure of this name.
pub fn locate_in_structure(db: &dyn Db, file: SourceFile, name: &str, site: Site) -> Option<Location> {
    let states = &structure_named(db, file, name)?.states;
    let node = match site {
        Site::State(_, state) => states.get(state as usize)?.name,
        Site::Transition(_, state, number) => *states.get(state as usize)?.transitions.get(number as usize)?,
        _ => return None,
    };
    Some(Location { file, span: file.syntax(db).node(node).span() })
}

/// The place of an automaton's name, or of one of its rules.
pub fn locate_in_automaton(db: &dyn Db, file: SourceFile, site: Site) -> Option<Location> {
    let (Site::Automaton(number) | Site::Rule(number, _)) = site else { return None };
    let declared = automata_of(db, file).get(number as usize)?;
    let span = match site {
        Site::Rule(_, rule) => ast::Automaton(file.syntax(db).node(declared.node)).rules().nth(rule as usize)?.span(),
        _ => declared.name_span,
    };
    Some(Location { file, span })
}
