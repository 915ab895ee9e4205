//! Resolves names, checks types and builds expressions, in one walk over the syntax.
//!
//! The same walk serves two ends. As you type it covers a whole file and builds only constants,
//! which is fast. For a check it builds all that the check uses and nothing else, so a constant
//! needs a value only where it matters.

mod expression;
mod fixed_points;
mod games;
mod ltl;
mod model;
mod names;
mod operators;
mod paths;
mod renaming;

use probity_model::{EvalError, Expr, Real, Type, Value};
use probity_syntax::{Language, Node, OPERATOR_LEVELS, Span, Syntax};
use rustc_hash::FxHashMap;

use crate::diagnostic::Report;
use crate::{
    Check, Code, Composition, Constants, Db, Declared, Diagnostic, Location, Outline, SourceFile, composition_of,
    outline_of,
};

pub(crate) struct Elaborator<'a> {
    model: Option<(Source<'a>, &'a Composition)>,
    properties: Option<Source<'a>>,
    /// What the formulas are about, where that is no PRISM model. `model` is then its file.
    pub structure: Option<&'a Declared>,
    /// Reads the names that a check on a structure takes from the files of a `definitions` directive.
    imported: Option<Box<Elaborator<'a>>>,
    given: &'a Constants,
    /// Whether this is for a check, which then fails on any error, however it is reported otherwise.
    is_lowering: bool,
    place: Place,
    /// What each definition came to. `None` while it is being worked out.
    definitions: FxHashMap<(u32, Place), Option<Term>>,
    open_definitions: usize,
    /// The variables of the fixed points around.
    bound: Vec<&'a str>,
    report: Report,
    findings: Findings,
}

#[derive(Clone, Copy)]
struct Source<'a> {
    file: SourceFile,
    syntax: &'a Syntax,
    outline: &'a Outline,
}

/// Where an expression stands, as far as that changes its meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Place {
    in_model: bool,
    /// The module whose renaming applies.
    renaming: Option<usize>,
    is_building: bool,
    may_use_labels: bool,
    /// Inside `multi(…)` or an equilibrium, where an operator needs no direction or bound of its own.
    is_objective: bool,
}

/// What stands between a check and its job, besides errors.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// The constants that are used and have no value.
    pub undefined: Vec<(String, Type, Location)>,
    /// The first feature met that is valid and cannot be checked.
    pub unsupported: Option<(Location, String)>,
}

/// An expression, as far as it is known.
#[derive(Clone, Debug, Default)]
struct Term {
    /// `None` after an error, which has been reported.
    ty: Option<Type>,
    /// `None` also where nothing is being built, a constant lacks its value, or a feature is unsupported.
    expr: Option<Expr>,
    depends_on_state: bool,
    depth: u32,
}

impl<'a> Elaborator<'a> {
    /// Starts in `properties` if there are any, and otherwise in the model.
    pub fn new(
        db: &'a dyn Db,
        model: Option<SourceFile>,
        properties: Option<SourceFile>,
        given: &'a Constants,
    ) -> Option<Self> {
        let source = |file: SourceFile| Source { file, syntax: file.syntax(db), outline: outline_of(db, file) };
        Some(Elaborator {
            model: model.map(|model| (source(model), composition_of(db, model))),
            properties: properties.map(source),
            structure: None,
            imported: None,
            given,
            is_lowering: false,
            place: Place { in_model: properties.is_none(), may_use_labels: properties.is_some(), ..Place::default() },
            definitions: FxHashMap::default(),
            open_definitions: 0,
            bound: Vec::new(),
            report: Report::new(properties.or(model)?),
            findings: Findings::default(),
        })
    }

    pub fn on_structure(db: &'a dyn Db, check: &Check, structure: &'a Declared, given: &'a Constants) -> Option<Self> {
        let this = Elaborator::new(db, check.pairing.model(), Some(check.file), given)?;
        let imported = Elaborator::new(db, check.definitions.model, check.definitions.properties, given);
        Some(Elaborator { structure: Some(structure), imported: imported.map(|it| Box::new(it.lowering())), ..this })
    }

    /// For conditions and formulas over the labels of something that is a chain or reads one.
    pub fn over_labels(db: &'a dyn Db, file: SourceFile, owner: &'a Declared, given: &'a Constants) -> Option<Self> {
        Some(Elaborator { structure: Some(owner), ..Elaborator::new(db, Some(file), Some(file), given)? }.lowering())
    }

    pub fn lowering(mut self) -> Self {
        (self.is_lowering, self.place.is_building) = (true, true);
        self
    }

    pub fn finish(self) -> Findings {
        let mut diagnostics = self.report.diagnostics;
        // A formula or a renamed module's text is walked more than once.
        let mut seen = rustc_hash::FxHashSet::default();
        diagnostics
            .retain(|diagnostic| seen.insert((diagnostic.location, diagnostic.code, diagnostic.message.clone())));
        let mut findings = Findings { diagnostics, ..self.findings };
        self.imported.into_iter().for_each(|imported| findings.absorb(imported.finish()));
        findings
    }

    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.report.diagnostics)
    }

    /// `what` names its part, such as "this weight".
    pub fn number_of(&mut self, node: Node<'a>, what: &str) -> Option<Real> {
        self.constant(node, Type::Real, what).map(Value::into_real)
    }

    /// Any expression of the file, where it may name labels.
    pub fn lone_expression(&mut self, node: Node<'a>) -> Option<Expr> {
        self.at(Place { may_use_labels: true, ..self.place }, |this| this.expression(node)).expr
    }

    pub fn lone_condition(&mut self, node: Node<'a>) -> Option<Expr> {
        self.at(Place { may_use_labels: true, ..self.place }, |this| this.typed(node, Type::Bool, "a condition")).expr
    }

    fn model(&self) -> Option<Source<'a>> {
        self.model.map(|(source, _)| source)
    }

    /// Runs `task` in another place.
    fn at<T>(&mut self, place: Place, task: impl FnOnce(&mut Self) -> T) -> T {
        let source = if place.in_model { self.model() } else { self.properties };
        let file = source.map_or(self.report.file, |source| source.file);
        let before = (std::mem::replace(&mut self.place, place), std::mem::replace(&mut self.report.file, file));
        let result = task(self);
        (self.place, self.report.file) = before;
        result
    }

    /// Reports at `span`, and says so if the text is being read as a renamed module's.
    fn error(&mut self, code: Code, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        let module = self.model().zip(self.place.renaming).map(|(model, place)| &model.outline.modules[place]);
        let note = module.map(|module| format!("in the renamed module `{}`", module.name));
        let diagnostic = self.report.add(code, span, message);
        diagnostic.notes.extend(note);
        diagnostic
    }

    /// `feature` is a plural, such as "CTMCs".
    fn unsupported(&mut self, span: Span, feature: &str) {
        let location = self.report.at(span);
        self.findings.unsupported.get_or_insert_with(|| (location, format!("{feature} are not checked yet")));
    }

    /// An expression whose type must fit `wanted`. `what` names its part, such as "a guard".
    fn typed(&mut self, node: Node<'a>, wanted: Type, what: &str) -> Term {
        let term = self.expression(node);
        match term.ty {
            Some(found) if !found.fits(wanted) => self.mismatch(node, found, wanted, what),
            _ => term,
        }
    }

    fn mismatch(&mut self, node: Node, found: Type, wanted: Type, what: &str) -> Term {
        let words = |ty: Type| {
            if ty == Type::Bool {
                "true or false"
            } else if ty == Type::Int {
                "an integer"
            } else {
                "a number"
            }
        };
        let diagnostic = self.error(
            Code::TypeMismatch,
            node.span(),
            format!("{what} must be {}, but this has the type `{found}`", words(wanted)),
        );
        match (found, wanted) {
            (Type::Real, Type::Int) => {
                diagnostic.help("`/` always gives a `double`; round it with `floor`, `ceil` or `round`")
            }
            (Type::Bool, _) => diagnostic.help("to count a condition, write `(condition ? 1 : 0)`"),
            _ => diagnostic,
        };
        Term::default()
    }

    /// The value of an expression that may not depend on the state, unless something is missing.
    fn constant(&mut self, node: Node<'a>, wanted: Type, what: &str) -> Option<Value> {
        let term = self.at(Place { is_building: true, ..self.place }, |this| this.typed(node, wanted, what));
        if term.depends_on_state {
            self.error(
                Code::NotConstant,
                node.span(),
                format!("{what} must be constant, but this depends on the state"),
            );
            return None;
        }
        let is_definite = |value: &Value| wanted == Type::Real || value.to_stored().is_some();
        let evaluated = term.expr?.evaluate(&probity_model::NoState);
        match evaluated.and_then(|value| if is_definite(&value) { Ok(value) } else { Err(EvalError::Undecided) }) {
            Ok(value) => Some(if wanted == Type::Real { Value::Real(value.into_real()) } else { value }),
            Err(error) => {
                self.no_value(node, what, error);
                None
            }
        }
    }

    /// A value that rounding leaves open is no mistake in a PRISM file, so the checks that need it are `unknown`.
    fn no_value(&mut self, node: Node, what: &str, error: EvalError) {
        let is_prism = self.model().is_some_and(|model| model.syntax.language() == Language::Model);
        if error == EvalError::Undecided && is_prism {
            self.error(Code::Unknown, node.span(), format!("the value of {what} is not known: {error}"));
        } else {
            self.error(Code::Arithmetic, node.span(), format!("{what} has no value: {error}"));
        }
    }
}

impl Findings {
    /// Adds what was found later.
    pub fn absorb(&mut self, mut other: Findings) {
        other.diagnostics.retain(|it| !self.diagnostics.contains(it));
        self.diagnostics.append(&mut other.diagnostics);
        self.undefined.append(&mut other.undefined);
        self.unsupported = self.unsupported.take().or(other.unsupported);
    }
}

impl Term {
    fn constant(ty: Type, value: Option<Value>) -> Term {
        Term { ty: Some(ty), expr: value.map(Expr::literal), ..Term::default() }
    }

    /// What depends on the state, and is an operator of properties on `parts`.
    fn above(parts: &[&Term], ty: Type, expr: Option<Expr>) -> Term {
        Term {
            ty: Some(ty),
            expr,
            depends_on_state: true,
            depth: OPERATOR_LEVELS as u32 + parts.iter().map(|part| part.depth).max().unwrap_or(0),
        }
    }
}
