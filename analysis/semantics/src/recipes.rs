//! How an automaton is made of other automata, of a formula or of a chain, and the chains that automata read.

use std::sync::Arc;

use probity_model::{Belief, Chain, Expr, FxIndexSet, Making, ProgramKind, Recipe, Site, StructureKind};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind, Language, Node};
use rustc_hash::FxHashMap;

use crate::check::program;
use crate::diagnostic::Report;
use crate::elaborate::{Elaborator, Findings};
use crate::inquiries::{labels_in_model, named_file, only_structure, report_stray_constants, structure_errors};
use crate::problems::{firm_model_errors, reading_errors};
use crate::settings::file_settings;
use crate::{
    Code, Constants, Db, Declared, Diagnostic, ModelType, SourceFile, Sweep, automata_of, automaton_named, outline_of,
    structure_named,
};

/// Reads the automata and chains that a check or a declaration needs.
pub(crate) struct Cook<'a> {
    db: &'a dyn Db,
    /// What is wrong in the statements that it has read itself.
    pub report: Report,
    /// What is wrong in what those name.
    pub findings: Findings,
    /// `None` while one is being made.
    known: FxHashMap<u32, Option<Option<Arc<Recipe>>>>,
    depth: usize,
    /// The check's values. Those that are `common` also reach a derivation's model, unless it has its own `with`.
    pub flagged: Constants,
    pub common: &'a [String],
}

/// How many derivations may each lead to the next.
const DEEPEST: usize = 1000;

/// The automaton of this name, unless something is wrong with it.
pub fn recipe_of(db: &dyn Db, file: SourceFile, name: &str) -> Option<Arc<Recipe>> {
    let mut cook = Cook::new(db, file);
    cook.recipe(automaton_named(db, file, name)?.0).filter(|_| !cook.has_errors())
}

/// The model that the automaton at this site is made of.
pub fn embedded_model(db: &dyn Db, file: SourceFile, site: Site) -> Option<SourceFile> {
    let Site::Automaton(number) = site else { return None };
    let derivation = ast::Derivation::cast(file.syntax(db).node(automata_of(db, file).get(number as usize)?.node))?;
    crate::inquiries::counterpart_file(db, file, derivation.value()).0.model()
}

/// What is wrong in the file's derivations.
pub(crate) fn derivation_diagnostics(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let mut cook = Cook::new(db, file);
    (0..automata_of(db, file).len() as u32).for_each(|number| _ = cook.recipe(number));
    cook.report.diagnostics
}

impl<'a> Cook<'a> {
    pub fn new(db: &'a dyn Db, file: SourceFile) -> Cook<'a> {
        let (findings, known, flagged) = Default::default();
        Cook { db, report: Report::new(file), findings, known, depth: 0, flagged, common: &[] }
    }

    fn has_errors(&self) -> bool {
        self.report.diagnostics.iter().chain(&self.findings.diagnostics).any(Diagnostic::is_error)
    }

    pub fn named(&mut self, name: Node) -> Option<Arc<Recipe>> {
        let (db, file) = (self.db, self.report.file);
        let Some((number, _)) = automaton_named(db, file, name.text()) else {
            let diagnostic =
                self.report.add(Code::UnknownName, name.span(), format!("there is no automaton `{}`", name.text()));
            match structure_named(db, file, name.text()) {
                Some(_) => diagnostic.help(format!("`automaton A = chain {};` makes one of a chain", name.text())),
                None => diagnostic.suggest(
                    name.text(),
                    name.span(),
                    automata_of(db, file).iter().map(|it| it.name.as_str()),
                ),
            };
            return None;
        };
        let (code, message) = match self.known.get(&number) {
            Some(None) => (Code::Cycle, format!("`{}` is made of itself", name.text())),
            None if self.depth > DEEPEST => {
                (Code::Limit, format!("this nests more than {DEEPEST} levels deep, which is the limit"))
            }
            _ => return self.recipe(number),
        };
        self.report.add(code, name.span(), message);
        None
    }

    fn recipe(&mut self, number: u32) -> Option<Arc<Recipe>> {
        if let Some(known) = self.known.get(&number) {
            return known.clone().flatten();
        }
        let (db, file) = (self.db, self.report.file);
        let (declared, site) = (&automata_of(db, file)[number as usize], Site::Automaton(number));
        let node = file.syntax(db).node(declared.node);
        let unread = reading_errors(db, file).iter().filter(|error| node.span().contains(error.location.span));
        self.findings.diagnostics.extend(unread.chain(&declared.diagnostics).cloned());
        self.known.insert(number, None);
        let recipe = match (&declared.written, ast::Derivation::cast(node)) {
            (Some(written), _) => {
                let making = Making::Written(written.automaton.clone(), written.initial);
                Some(Arc::new(Recipe::new(declared.name.clone(), site, making, declared.labels.clone())))
            }
            (_, Some(derivation)) => self.derived(derivation.value(), (&declared.name, site)),
            _ => None,
        };
        self.known.insert(number, Some(recipe.clone()));
        recipe
    }

    fn derived(&mut self, node: Node<'a>, owner: (&str, Site)) -> Option<Arc<Recipe>> {
        self.depth += 1;
        let made = self.making(node, owner);
        self.depth -= 1;
        made.map(|(making, labels)| Arc::new(Recipe::new(owner.0.to_owned(), owner.1, making, labels)))
    }

    fn making(&mut self, node: Node<'a>, owner: (&str, Site)) -> Option<(Making, Vec<String>)> {
        if let Some(value) = ast::Embedding::cast(node).map(ast::Embedding::value) {
            return match ast::Relation::cast(value) {
                Some(relation) => self.chain(relation, None).map(|(chain, labels)| (Making::Chain(chain), labels)),
                None => self.formula(value, owner.0),
            };
        }
        let operands: Vec<_> = match ast::Operand::cast(node) {
            Some(operand) => vec![self.named(operand.name())],
            None => node.children().filter(|it| it.kind() != Kind::Token).map(|it| self.derived(it, owner)).collect(),
        };
        let mut operands = operands.into_iter().collect::<Option<Vec<_>>>()?;
        let labels = FxIndexSet::from_iter(operands.iter().flat_map(|it| &it.labels).cloned()).into_iter().collect();
        let making = match node.child(Field::Operator).map(Node::text) {
            Some("!") => Making::Not(operands.pop()?),
            Some("|") => Making::Any(operands),
            _ => Making::All(operands),
        };
        Some((making, labels))
    }

    /// Its labels are those that it names.
    fn formula(&mut self, node: Node<'a>, name: &str) -> Option<(Making, Vec<String>)> {
        let labels = FxIndexSet::from_iter(
            node.descendants().filter(|it| it.kind() == Kind::String).map(|it| it.name().to_owned()),
        );
        let (owner, given) = (Declared::of_labels(name, labels.into_iter().collect()), Constants::default());
        let mut elaborator = Elaborator::over_labels(self.db, self.report.file, &owner, &given)?;
        if node.descendants().any(|it| it.kind() == Kind::Operator && it.text().starts_with('R')) {
            let (place, message) = (self.report.at(node.span()), "rewards have no automaton".to_owned());
            self.report.add(Code::Unsupported, place.span, &message);
            self.findings.absorb(Findings { unsupported: Some((place, message)), ..Findings::default() });
            return None;
        }
        let (formula, mut found) = (elaborator.lone_condition(node), elaborator.finish());
        self.report.diagnostics.append(&mut found.diagnostics);
        let obstacle =
            formula.as_ref().and_then(probity_automata::obstacle).map(|it| format!("{it} have no automaton"));
        let unsupported = found.unsupported.or(obstacle.map(|message| (self.report.at(node.span()), message)));
        unsupported.iter().for_each(|(place, message)| _ = self.report.add(Code::Unsupported, place.span, message));
        let formula = formula.filter(|_| unsupported.is_none());
        self.findings.absorb(Findings { unsupported, ..Findings::default() });
        Some((Making::Formula(formula?), owner.labels))
    }

    /// The right side of `relation`, with the labels of its `reader` or else with all its own.
    pub fn chain(&mut self, relation: ast::Relation, reader: Option<&Recipe>) -> Option<(Chain, Vec<String>)> {
        let (db, own, place) = (self.db, self.report.file, relation.counterpart());
        let (file, given) = named_file(db, own, relation, &mut self.report)?;
        report_stray_constants(db, file, relation, &mut self.report);
        let declared = match file.syntax(db).language() {
            _ if place.kind() == Kind::Identifier => crate::inquiries::named(db, place, &mut self.report)?,
            Language::Model => return self.model((file, given), place, reader),
            _ => only_structure(db, file, place, &mut self.report)?,
        };
        self.findings
            .diagnostics
            .extend(structure_errors(db, file, &[declared]).into_iter().chain(declared.diagnostics.clone()));
        let (chain, _) = declared.lowered.clone()?;
        let labels = reader.map_or(&chain.labels, |it| &it.labels).clone();
        let is_open = |(belief, label): (&Belief, &String)| *belief == Belief::UNKNOWN && labels.contains(label);
        let problem = match () {
            () if chain.kind != StructureKind::Chain => "is not a `chain`",
            () if chain.has_intervals() => "has intervals",
            () if chain.states.iter().any(|state| state.beliefs.iter().zip(&chain.labels).any(is_open)) => {
                "has unknown labels"
            }
            () => {
                return self
                    .has_labels(place, reader, |label| chain.labels.contains(label))
                    .then_some((Chain::Written(chain), labels));
            }
        };
        self.report.add(
            Code::Incomparable,
            place.span(),
            format!("an automaton reads one Markov chain, and `{}` {problem}", place.name()),
        );
        None
    }

    fn has_labels(&mut self, place: Node, reader: Option<&Recipe>, has: impl Fn(&String) -> bool) -> bool {
        let lacking = reader
            .into_iter()
            .flat_map(|reader| reader.labels.iter().filter(|it| !has(it)).map(move |it| (reader, it)));
        let told = lacking.map(|(reader, label)| {
            let message = format!("`{}` has no label `\"{label}\"`, which `{}` reads", place.name(), reader.name);
            self.report.add(Code::UnknownName, place.span(), message);
        });
        told.count() == 0
    }

    fn model(
        &mut self,
        (model, given): (SourceFile, Sweep),
        place: Node,
        reader: Option<&Recipe>,
    ) -> Option<(Chain, Vec<String>)> {
        let (db, outline) = (self.db, outline_of(self.db, model));
        if outline.model_type != ModelType::Dtmc || outline.has_intervals {
            let problem = if outline.model_type == ModelType::Dtmc { "has intervals" } else { "is not a `dtmc`" };
            self.report.add(
                Code::Incomparable,
                place.span(),
                format!("an automaton reads one Markov chain, and `{}` {problem}", place.name()),
            );
            return None;
        }
        let (mut sweep, mut common) = (
            file_settings(db, model).file.settings.constants.clone(),
            file_settings(db, self.report.file).file.settings.constants.clone(),
        );
        let is_open = |name: &str| crate::open_constants(db, model).iter().any(|it| it.0 == name);
        common.retain(is_open);
        [&common, &given].into_iter().for_each(|it| sweep.merge(it));
        let is_common =
            |name: &str| self.common.iter().any(|it| it == name) && is_open(name) && given.names().all(|it| it != name);
        let flagged = self.flagged.filtered(|name| self.depth == 0 || is_common(name));
        let mut constants = sweep.fixed().filtered(|name| flagged.get(name).is_none());
        constants.0.extend(flagged.0);
        let own = || Vec::from_iter(model.syntax(db).root().all::<ast::Label>().map(|it| it.name().name().to_owned()));
        let labels = reader.map_or_else(own, |it| it.labels.clone());
        self.has_labels(place, reader, |label| crate::inquiries::has_label(db, model, label)).then_some(())?;
        let errors = firm_model_errors(db, model);
        let is_sound = errors.is_empty();
        self.findings.diagnostics.extend(errors);
        let (lowered, in_model) = is_sound.then(|| program(db, model, &constants))?;
        self.findings.absorb(in_model.clone());
        let conditions: Vec<Expr> =
            labels_in_model(db, (model, &constants), (&labels, self.report.at(place.span())), &mut self.findings)?;
        Some((Chain::Program(lowered.clone().filter(|it| it.kind == ProgramKind::Chain)?, conditions), labels))
    }
}
