//! How a certificate follows the model and the property file that it was saved for.
//!
//! A certificate has the property in the user's own words. Its conditions on states are the labels of the game, which
//! the check `abstracts` reads in the model, and the `definitions` directive gives it the constants in thresholds and
//! bounds. So no definition is copied, and an edit to one counts the next time that the certificate is checked.

use probity_model::{Expr, FxIndexMap, Type};
use probity_syntax::ast::{self, Typed};
use probity_syntax::tokens::lex_code;
use probity_syntax::{Field, Kind, Language, Node, Span};
use rustc_hash::FxHashMap;

use crate::diagnostic::Report;
use crate::elaborate::Elaborator;
use crate::inquiries::is_name;
use crate::pairing::model_at;
use crate::settings::file_settings;
use crate::{Check, Code, Constants, Db, Diagnostic, Outline, SourceFile, outline_of};

/// The files that a `definitions` directive names.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Definitions {
    pub model: Option<SourceFile>,
    pub properties: Option<SourceFile>,
}

/// A property as a certificate states it.
#[derive(Clone, Debug)]
pub struct Claim {
    /// The property on one line. A name that stands for a `P` operator is written out.
    pub text: String,
    /// The same, over the labels.
    pub formula: String,
    /// The name of each of the game's labels, and what it means at present.
    pub labels: FxIndexMap<String, Expr>,
    /// The values of undefined constants, but for those that are left to the model's own directive.
    pub given: Constants,
    /// Whether it names something that the property file defines.
    pub uses_property_file: bool,
}

const LONGEST_CLAIM: usize = 100_000;

impl Definitions {
    pub(crate) fn of(db: &dyn Db, file: SourceFile) -> Definitions {
        let files = || file_settings(db, file).file.settings.definitions.iter().map(|path| model_at(db, path));
        let last_in = |language| files().rfind(|file| file.syntax(db).language() == language);
        Definitions { model: last_in(Language::Model), properties: last_in(Language::Properties) }
    }

    pub fn files(self) -> impl Iterator<Item = SourceFile> {
        self.model.into_iter().chain(self.properties)
    }
}

/// The errors for the files that the `definitions` directives name and that cannot be read.
pub(crate) fn unreadable_definitions(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let level = &file_settings(db, file).file;
    let mut report = Report::new(file);
    for (path, span) in level.settings.definitions.iter().zip(level.spans_of("definitions")) {
        let named = model_at(db, path);
        let is_structures = named.syntax(db).language() == Language::Structures;
        if let Some(problem) = named.problem(db).as_deref().or(is_structures.then_some("it is no PRISM file")) {
            report.add(Code::NoModel, span, format!("cannot read the definitions in `{}`: {problem}", path.display()));
        }
    }
    report.diagnostics
}

/// The warning for a certificate that has no `definitions` directive. Those of the first release have none, and have
/// labels, formulas and constants written out as they were then.
pub(crate) fn frozen_certificate(db: &dyn Db, file: SourceFile) -> Option<Diagnostic> {
    let syntax = file.syntax(db);
    let is_certificate = |name: &Node| name.text() == "Certificate";
    let checks = syntax.properties().filter_map(ast::Property::cast);
    let (relations, formulas): (Vec<Node>, Vec<Node>) = checks
        .filter(|check| check.structure().is_some_and(|name| is_certificate(&name)))
        .map(|check| check.value())
        .partition(|value| value.kind() == Kind::Relation);
    let names_model = |&relation: &Node| ast::Relation(relation).counterpart().kind() == Kind::String;
    if Definitions::of(db, file).model.is_some() || !relations.iter().any(names_model) {
        return None;
    }
    let declared = syntax.node(crate::structure_named(db, file, "Certificate")?.node);
    let name = declared.descendants().find(is_certificate)?;
    let formula = formulas.first()?;
    let in_model = |token: &str| match token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(condition) if !is_name(condition) => format!("({condition})"),
        _ => token.to_owned(),
    };
    let message = format!(
        "this certificate is about `{}` and nothing else: its conditions and numbers were written out when it was \
         saved, and do not follow edits to the model's labels, formulas and constants",
        on_one_line(formula.text(), in_model)
    );
    let mut report = Report::new(file);
    let help = "save it again with `probity certify`, to check the property as the model now defines it";
    report.add(Code::FrozenCertificate, name.span(), message).help(help);
    report.diagnostics.pop()
}

/// A property that lowers with these constants. The error says why it has no certificate.
pub fn claim(db: &dyn Db, check: &Check, constants: &Constants) -> Result<Claim, &'static str> {
    let model = check.pairing.model().ok_or("it has no model")?;
    let property = ast::Property::cast(check.file.syntax(db).node(check.node)).ok_or("it has a syntax error")?;
    let in_model = file_settings(db, model).file.settings.constants.fixed();
    let is_given = |name: &str| check.common_constants.iter().any(|it| it == name) || in_model.get(name).is_none();
    let mut writer = Writer {
        elaborator: Elaborator::new(db, Some(model), Some(check.file), constants).ok_or("it has no model")?.lowering(),
        own: outline_of(db, check.file),
        model: outline_of(db, model),
        has_operator: FxHashMap::default(),
        claim: Claim {
            text: String::new(),
            formula: String::new(),
            labels: FxIndexMap::default(),
            given: constants.filtered(is_given),
            uses_property_file: false,
        },
    };
    writer.write(property.value())?;
    Ok(writer.claim)
}

struct Writer<'a> {
    elaborator: Elaborator<'a>,
    /// Of the property file.
    own: &'a Outline,
    model: &'a Outline,
    /// By a node's index.
    has_operator: FxHashMap<u32, bool>,
    claim: Claim,
}

impl<'a> Writer<'a> {
    fn write(&mut self, node: Node<'a>) -> Result<(), &'static str> {
        if self.claim.formula.len() > LONGEST_CLAIM {
            return Err("the property is too long to write out");
        }
        if node.kind() == Kind::Coalition {
            return Err("a game has no coalitions, so write the property without `<<…>>`");
        }
        if !self.has_operator(node) {
            self.write_plain(node);
            return Ok(());
        }
        let write = |this: &mut Self, part| stacker::maybe_grow(128 << 10, 2 << 20, || this.write(part));
        if let Some(definition) = self.definition(node) {
            self.push("(");
            write(self, definition)?;
            self.push(")");
            return Ok(());
        }
        let text = node.syntax().text();
        let mut end = node.span().start;
        for child in node.children() {
            self.push(&on_one_line(&text[Span::new(end, child.span().start)], str::to_owned));
            write(self, child)?;
            end = child.span().end;
            // On a DTMC the least probability is the only one, and a game needs a direction.
            let needs_direction = |it: ast::Operator| it.query().is_some() && it.direction().is_empty();
            if child.field() == Field::Operator && ast::Operator::cast(node).is_some_and(needs_direction) {
                self.claim.formula += "min";
            }
        }
        self.push(&on_one_line(&text[Span::new(end, node.span().end)], str::to_owned));
        Ok(())
    }

    /// A condition becomes a label. All else is a constant, or a part of an operator, and stays as it is.
    fn write_plain(&mut self, node: Node<'a>) {
        self.claim.uses_property_file |= node.descendants().any(|it| self.symbol(it).is_some());
        let text = on_one_line(node.text(), str::to_owned);
        let inner = node.without_parentheses();
        let is_expression = matches!(
            inner.kind(),
            Kind::Identifier | Kind::String | Kind::Unary | Kind::Chain | Kind::Conditional | Kind::Call
        );
        let meaning = is_expression.then(|| self.elaborator.lone_expression(inner)).flatten();
        let Some(meaning) = meaning.filter(|meaning| meaning.ty() == Type::Bool) else { return self.push(&text) };
        let spelt = on_one_line(inner.text(), |token| token.replace('"', "'"));
        let label = match inner.kind() {
            Kind::String if self.symbol(inner).is_none() => inner.name().to_owned(),
            _ if is_name(&spelt) || self.model.labels.contains_key(&spelt) => format!("({spelt})"),
            _ => spelt,
        };
        self.claim.text += &text;
        self.claim.formula += &format!("\"{label}\"");
        self.claim.labels.insert(label, meaning);
    }

    fn push(&mut self, text: &str) {
        self.claim.text += text;
        self.claim.formula += text;
    }

    /// Whether there is a `P` or a temporal operator in it, or in a definition that it names.
    fn has_operator(&mut self, node: Node<'a>) -> bool {
        if let Some(&known) = self.has_operator.get(&node.index()) {
            return known;
        }
        let mut parts = node.children().chain(self.definition(node));
        let has_operator = matches!(node.kind(), Kind::Operator | Kind::Temporal | Kind::Filter)
            || parts.any(|part| stacker::maybe_grow(128 << 10, 2 << 20, || self.has_operator(part)));
        self.has_operator.insert(node.index(), has_operator);
        has_operator
    }

    /// The declaration of a name or label, if that is in the property file.
    fn symbol(&self, node: Node<'a>) -> Option<Node<'a>> {
        let symbol = match node.kind() {
            Kind::Identifier => self.own.names.get(node.text()),
            // A property that is named after one of the model's labels does not hide it.
            Kind::String if self.model.labels.contains_key(node.name()) => None,
            Kind::String if crate::BUILT_IN_LABELS.contains(&node.name()) => None,
            Kind::String => self.own.labels.get(node.name()),
            _ => None,
        };
        Some(node.syntax().node(symbol?.node))
    }

    fn definition(&self, node: Node<'a>) -> Option<Node<'a>> {
        self.symbol(node)?.child(Field::Value)
    }
}

/// Code with no comments, and one space wherever it had something between two tokens or at an end.
fn on_one_line(code: &str, rewrite: impl Fn(&str) -> String) -> String {
    let mut line = String::new();
    let mut end = 0;
    for token in lex_code(code) {
        line.extend((end < token.span.start).then_some(' '));
        line += &rewrite(&code[token.span]);
        end = token.span.end;
    }
    line.extend(((end as usize) < code.len()).then_some(' '));
    line
}
