//! Names and labels, and the definitions behind them.

use probity_model::{Expr, Query, Type, Value, VariableId};
use probity_syntax::{Field, Kind, Language, Node, ast, lookalikes};

use super::{Elaborator, Place, Source, Term};
use crate::outline::BUILT_IN_LABELS;
use crate::{Code, Declared, Diagnostic, Location, Outline, Symbol, SymbolKind};

/// How many definitions may each lead to the next. Each takes some stack.
const LONGEST_CHAIN: usize = 20_000;

impl<'a> Elaborator<'a> {
    /// What a name is in the module at hand.
    pub(super) fn renamed(&self, name: &'a str) -> &'a str {
        self.model().zip(self.place.renaming).map_or(name, |(model, place)| model.outline.modules[place].renamed(name))
    }

    /// The files whose declarations can be seen from here, nearest first.
    fn visible(&self) -> impl Iterator<Item = Source<'a>> + use<'a> {
        self.properties.filter(|_| !self.place.in_model).into_iter().chain(self.model())
    }

    pub(super) fn name(&mut self, node: Node<'a>) -> Term {
        if let Some(between) = self.bound.iter().rev().position(|&bound| bound == node.text()) {
            return Term::above(&[], Type::Bool, Some(Expr::query(Query::Bound(between as u32))));
        }
        let find = |name: &str| self.visible().find_map(|source| Some((source, *source.outline.names.get(name)?)));
        let name = self.renamed(node.text());
        match find(name) {
            Some((_, Symbol { kind: SymbolKind::Variable(id, ty), .. })) => {
                Term { depth: 0, ..Term::above(&[], ty, self.place.is_building.then(|| Expr::variable(id, ty))) }
            }
            Some((source, symbol)) => self.definition(source, symbol, node),
            None => self.imported_constant(node).unwrap_or_else(|| self.unknown(node, name, |outline| &outline.names)),
        }
    }

    /// A name from the files of a `definitions` directive, if they have it.
    fn imported_constant(&mut self, node: Node<'a>) -> Option<Term> {
        let imported = self.imported.as_mut()?;
        imported.visible().find(|source| source.outline.names.contains_key(node.text()))?;
        let term = imported.name(node);
        if !term.depends_on_state {
            return Some(term);
        }
        let message =
            format!("`{}` depends on the model's state, which a structure knows only by its labels", node.text());
        self.error(Code::NotConstant, node.span(), message);
        Some(Term::default())
    }

    pub(super) fn label(&mut self, node: Node<'a>) -> Term {
        if !self.place.may_use_labels {
            let help = "declare a `formula` to use the condition here";
            self.error(Code::Misplaced, node.span(), "a label stands only in a property or in another label")
                .help(help);
            return Term::default();
        }
        match self.structure {
            Some(structure) => self.label_of_structure(structure, node),
            None => (self.find_label(node.name(), Some(node)))
                .unwrap_or_else(|| self.unknown(node, node.name(), |outline| &outline.labels)),
        }
    }

    /// The model's label of this name, if it has one that can be built.
    pub fn label_named(&mut self, name: &str) -> Option<Expr> {
        self.find_label(name, None)?.expr
    }

    fn find_label(&mut self, name: &str, user: Option<Node>) -> Option<Term> {
        let query = match name {
            "init" => Query::Initial,
            "deadlock" => Query::Deadlock,
            _ => {
                // A property that is named after a label does not hide it.
                let found = self.visible().filter_map(|source| Some((source, *source.outline.labels.get(name)?)));
                let (source, symbol) = found.min_by_key(|(_, symbol)| symbol.kind == SymbolKind::Property)?;
                return Some(self.definition(source, symbol, user.unwrap_or(source.syntax.node(symbol.node))));
            }
        };
        Some(Term::above(&[], Type::Bool, Some(Expr::query(query))))
    }

    /// A structure has no built-in labels, since no preorder would keep them.
    fn label_of_structure(&mut self, structure: &Declared, node: Node<'a>) -> Term {
        if let Some(place) = structure.labels.iter().position(|label| label == node.name()) {
            let label = Expr::variable(VariableId::new(place), Type::Bool);
            return Term { depth: 0, ..Term::above(&[], Type::Bool, Some(label)) };
        }
        let own = self.properties.filter(|source| source.syntax.language() == Language::Properties);
        if let Some((source, &symbol)) = own.and_then(|source| Some((source, source.outline.labels.get(node.name())?)))
        {
            return self.definition(source, symbol, node);
        }
        if structure.kind.is_some() {
            let message = format!("`{}` has no label `{}`", structure.name, node.text());
            let known = structure.labels.iter().map(String::as_str);
            self.error(Code::UnknownName, node.span(), message).suggest(node.name(), node.name_span(), known);
        }
        Term::default()
    }

    pub(super) fn unknown(
        &mut self,
        node: Node,
        name: &str,
        table: fn(&Outline) -> &rustc_hash::FxHashMap<String, Symbol>,
    ) -> Term {
        // With no model, that is the one error.
        if self.model.is_none() {
            return Term::default();
        }
        let is_label = node.kind() == Kind::String;
        let pasted = (!node.name().is_ascii()).then(|| lookalikes::first_in(node.syntax().text(), node.name_span()));
        if let Some(error) = pasted.flatten() {
            let message = format!("there is no label `{}`: {}", node.text(), error.message);
            let diagnostic = Diagnostic::of_syntax(Code::UnknownName, self.report.file, &error);
            self.report.diagnostics.push(Diagnostic { message, ..diagnostic });
            return Term::default();
        }
        let known = self.visible().flat_map(|source| table(source.outline).keys().map(String::as_str));
        let known = known.chain(if is_label { BUILT_IN_LABELS } else { ["true", "false"] });
        let is_other_kind =
            self.visible().any(|it| if is_label { &it.outline.names } else { &it.outline.labels }.contains_key(name));
        let (may_suggest, may_quote) =
            (self.report.has_time_to_suggest() && name == node.name(), self.place.may_use_labels);
        let message = if is_label {
            format!("there is no label `\"{name}\"`")
        } else {
            format!("there is no variable, constant or formula `{name}`")
        };
        let diagnostic = self.error(Code::UnknownName, node.span(), message);
        if is_other_kind && may_quote {
            let (how, meant) = if is_label { ("without", name.to_owned()) } else { ("with", format!("\"{name}\"")) };
            diagnostic.help(format!("write `{meant}`, {how} quotes")).fix(
                format!("Change to `{meant}`"),
                node.span(),
                meant,
            );
        } else if may_suggest {
            diagnostic.suggest(name, node.name_span(), known);
        }
        Term::default()
    }

    /// Walks the declaration at `node` of the file at hand, once however often it is used.
    pub(super) fn declaration(&mut self, node: Node<'a>) {
        let Some((source, name)) = self.visible().next().zip(node.child(Field::Name)) else { return };
        let table = if name.kind() == Kind::String { &source.outline.labels } else { &source.outline.names };
        if let Some(&symbol) = table.get(name.name()).filter(|symbol| symbol.node == node.index()) {
            self.definition(source, symbol, name);
        }
    }

    /// What a constant, formula, label or named property stands for where `user` names it.
    pub(super) fn definition(&mut self, source: Source<'a>, symbol: Symbol, user: Node) -> Term {
        let in_model = self.model().is_some_and(|model| model.file == source.file);
        let place = match symbol.kind {
            // Formulas are expanded before renaming, so the renaming reaches into them.
            SymbolKind::Formula => Place { in_model, may_use_labels: !in_model, is_objective: false, ..self.place },
            SymbolKind::Constant(_) => Place { in_model, is_building: true, ..Place::default() },
            _ => Place { in_model, may_use_labels: true, is_building: self.place.is_building, ..Place::default() },
        };
        match self.definitions.get(&(symbol.node, place)) {
            Some(Some(term)) if self.place.is_building => return term.clone(),
            Some(Some(term)) => return Term { expr: None, ..*term },
            Some(None) => {
                _ = self.error(Code::Cycle, user.span(), format!("`{}` is defined in terms of itself", user.text()))
            }
            None if self.open_definitions >= LONGEST_CHAIN => {
                self.error(
                    Code::Limit,
                    user.span(),
                    format!("more than {LONGEST_CHAIN} definitions each lead to the next, which is the limit"),
                );
            }
            None => {
                self.definitions.insert((symbol.node, place), None);
                let bound = std::mem::take(&mut self.bound);
                self.open_definitions += 1;
                let term = stacker::maybe_grow(128 << 10, 2 << 20, || {
                    self.at(place, |this| this.define(source.syntax.node(symbol.node), symbol))
                });
                self.open_definitions -= 1;
                self.bound = bound;
                self.definitions.insert((symbol.node, place), Some(term.clone()));
                return term;
            }
        }
        Term::default()
    }

    fn define(&mut self, node: Node<'a>, symbol: Symbol) -> Term {
        match (symbol.kind, node.child(Field::Value)) {
            (SymbolKind::Constant(ty), _) => Term::constant(ty, self.constant_value(ast::Constant(node), ty)),
            (SymbolKind::Label, Some(value)) if node.kind() == Kind::Label => self.typed(value, Type::Bool, "a label"),
            (_, Some(value)) => self.expression(value),
            (_, None) => {
                if self.is_lowering {
                    self.error(
                        Code::Syntax,
                        node.span(),
                        format!("the declaration of `{}` has a syntax error", &node.syntax().text()[symbol.name]),
                    );
                }
                Term::default()
            }
        }
    }

    fn constant_value(&mut self, constant: ast::Constant<'a>, ty: Type) -> Option<Value> {
        let name = constant.name();
        let text = name.text();
        let (problem, help) = match (constant.value(), self.given.get(text)) {
            (Some(value), given) if given.is_none() || !self.is_lowering => {
                return self.constant(value, ty, &format!("the constant `{text}`"));
            }
            (Some(_), given) => (
                format!("`{text}` cannot be set to {}: it has a value here", given?),
                "to set it from outside, declare it without one",
            ),
            (None, Some(given)) if given.ty().fits(ty) => {
                return Some(if ty == Type::Real { Value::Real(given.clone().into_real()) } else { given.clone() });
            }
            (None, Some(given)) => (
                format!("`{text}` cannot be set to {given}: it has the type `{ty}`"),
                "a constant with no type is an `int`",
            ),
            (None, None) => {
                self.findings.undefined.push((
                    text.to_owned(),
                    ty,
                    Location { file: self.report.file, span: name.span() },
                ));
                return None;
            }
        };
        let diagnostic = self.error(Code::Directive, name.span(), problem);
        if constant.value().is_some() || constant.keyword().is_none() {
            diagnostic.help(help);
        }
        None
    }
}
