//! What each module sees and controls, where schedulers have partial information.

use std::collections::BTreeSet;

use probity_model::{Program, Sight, Sights, VariableId};

use crate::names::{Namespace, Role, mentions};
use crate::settings::file_settings;
use crate::{Check, Code, Db, Diagnostic, Location, SourceFile, SymbolKind, composition_of, outline_of};

/// A module's own variables, and those that its text reads, also through formulas.
pub fn visible_variables(db: &dyn Db, model: SourceFile, module: usize) -> BTreeSet<VariableId> {
    let (syntax, outline) = (model.syntax(db), outline_of(db, model));
    let own = outline.variables.iter().enumerate().filter(|(_, variable)| variable.module == Some(module));
    let (mut visible, module) =
        (BTreeSet::from_iter(own.map(|(place, _)| VariableId::new(place))), &outline.modules[module]);
    let (mut open, mut seen) = (vec![syntax.node(module.body)], BTreeSet::new());
    while let Some(node) = open.pop() {
        for mention in mentions(node).filter(|it| it.namespace == Namespace::Value && it.role == Role::Reads) {
            match outline.names.get(module.renamed(&syntax.text()[mention.span])).map(|it| (it.kind, it.node)) {
                Some((SymbolKind::Variable(id, _), _)) => _ = visible.insert(id),
                Some((SymbolKind::Formula, node)) if seen.insert(node) => open.push(syntax.node(node)),
                _ => {}
            }
        }
    }
    visible
}

/// The controller of each of the model's actions, and what is wrong with the check's `control` settings.
pub(crate) fn controllers(db: &dyn Db, check: &Check, model: SourceFile) -> (Vec<Option<usize>>, Vec<Diagnostic>) {
    let (outline, composition, directives) =
        (outline_of(db, model), composition_of(db, model), file_settings(db, check.file));
    let owners = |action: &str| composition.modules_by_action.get(action).map_or(&[][..], |it| it);
    let sole = |action: &String| if let [only] = owners(action) { Some(*only) } else { None };
    let (mut controllers, mut errors) = (Vec::from_iter(composition.actions.iter().map(sole)), Vec::new());
    for (name, action) in &check.settings.control {
        let (module, id) = (
            outline.modules.iter().position(|it| it.name == *name),
            composition.actions.iter().position(|it| it == action),
        );
        let message = match (module, id.map(|id| &mut controllers[id])) {
            (None, _) => format!("there is no module `{name}`"),
            (Some(module), _) if !owners(action).contains(&module) => {
                format!("the module `{name}` has no action `{action}`")
            }
            (_, Some(Some(other))) if Some(*other) != module => {
                format!("both `{}` and `{name}` are to control `{action}`", outline.modules[*other].name)
            }
            (_, controller) => {
                controller.into_iter().for_each(|controller| *controller = module);
                continue;
            }
        };
        let levels = [&directives.file].into_iter().chain(directives.properties.get(check.index));
        let words = |span: probity_syntax::Span| {
            check.file.syntax(db).text()[span].split(['=', ',']).map(str::trim).collect::<Vec<&str>>()
        };
        let spans = levels.flat_map(|level| level.spans_of("control"));
        let span = spans.filter(|&span| words(span)[0] == name && words(span).contains(&&**action)).last();
        errors.push(Diagnostic::new(
            Code::Directive,
            Location { file: check.file, span: span.unwrap_or(check.span) },
            message,
        ));
    }
    errors.dedup();
    (controllers, errors)
}

pub(crate) fn sights(db: &dyn Db, model: SourceFile, program: &Program, controllers: Vec<Option<usize>>) -> Sights {
    let outline = outline_of(db, model);
    let owners: Vec<usize> = outline.commands.iter().map(|it| it.0).collect();
    let mut visible = Vec::from_iter((0..outline.modules.len()).map(|module| visible_variables(db, model, module)));
    // A module's options must be a matter of what it sees, however its text was expanded.
    for (command, &owner) in program.commands.iter().zip(&owners) {
        let parts =
            command.branches.iter().flat_map(|it| it.assignments.iter().map(|it| &it.1).chain([&it.probability]));
        visible[owner].extend(parts.chain([&command.guard]).flat_map(|part| part.variables()));
    }
    let sight = |(module, visible): (&crate::Module, BTreeSet<VariableId>)| Sight {
        name: module.name.clone(),
        variables: visible.into_iter().collect(),
    };
    Sights { modules: outline.modules.iter().zip(visible).map(sight).collect(), owners, controllers }
}
