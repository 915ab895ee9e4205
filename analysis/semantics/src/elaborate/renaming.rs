//! The list of a renamed module.

use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind};
use rustc_hash::FxHashMap;

use super::{Elaborator, Source};
use crate::outline::Module;
use crate::{Code, SymbolKind};

impl Elaborator<'_> {
    /// Checks the module's list, if it has one. Says whether its commands can have errors of their own:
    /// a renaming that keeps every name's type and owner has just those of its original.
    pub(super) fn check_renaming(&mut self, model: Source, module: &Module) -> bool {
        let Some(declaration) = ast::RenamedModule::cast(model.syntax.node(module.node)) else { return true };
        let kind = |name: &str| model.outline.names.get(name).map(|symbol| symbol.kind);
        let (mut firsts, mut has_error) = (FxHashMap::default(), false);
        for pair in declaration.renamings() {
            let (from, to) = (pair.from(), pair.to());
            let before = self.report.diagnostics.len();
            if let Some(first) = firsts.insert(from.text(), from.span()) {
                let first = self.report.at(first);
                self.error(Code::Renaming, from.span(), format!("`{}` is renamed twice", from.text()))
                    .related(first, "first renamed here");
            } else if let Some(name) =
                [from, to].into_iter().find(|name| kind(name.text()) == Some(SymbolKind::Formula))
            {
                let help = "rename the variables and constants inside it";
                let message = format!(
                    "the formula `{}` cannot take part in a renaming, since formulas are expanded first",
                    name.text()
                );
                self.error(Code::Renaming, name.span(), message).help(help);
            } else if kind(from.text()).is_some() && kind(to.text()).is_none() && is_read(model, module, from.text()) {
                self.unknown(to, to.text(), |outline| &outline.names);
            }
            has_error |= self.report.diagnostics.len() > before;
        }
        let is_global = |id: probity_model::VariableId| model.outline.variables[id.index()].module.is_none();
        let keeps_its_kind = |(from, (to, _)): (&String, &(String, _))| match (kind(from), kind(to)) {
            (Some(SymbolKind::Variable(a, ty)), Some(SymbolKind::Variable(b, other))) => {
                ty == other && !is_global(a) && !is_global(b)
            }
            (None, None) => !super::expression::FUNCTIONS.iter().any(|function| function.0 == from),
            (old, new) => old == new,
        };
        !has_error && !module.renaming.iter().all(keeps_its_kind)
    }
}

/// Whether an expression in the module's own text has the name. An action may have it too.
fn is_read(model: Source, module: &Module, name: &str) -> bool {
    let parents = model.syntax.node(module.body).descendants().filter(|parent| parent.kind() != Kind::Actions);
    parents
        .flat_map(|parent| parent.children())
        .any(|node| node.kind() == Kind::Identifier && node.field() != Field::Name && node.text() == name)
}
