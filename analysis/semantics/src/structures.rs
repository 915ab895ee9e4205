//! The structures that a file declares, each read into the model's form or with the errors that prevent that.

use std::sync::Arc;

use probity_model::{
    Belief, Mass, Program, Rational, Real, Share, Structure, StructureKind, StructureState, Transition, Truth,
};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Node, Span};
use rustc_hash::FxHashMap;

use crate::diagnostic::Report;
use crate::elaborate::Elaborator;
use crate::{Code, Constants, Db, Diagnostic, SourceFile};

#[derive(Debug)]
pub struct Declared {
    /// Empty where it has none.
    pub name: String,
    /// Nodes are named by their index in the file's syntax tree.
    pub node: u32,
    /// `None` where the header is broken, and then there are no labels.
    pub kind: Option<StructureKind>,
    pub labels: Vec<String>,
    pub states: Vec<DeclaredState>,
    /// With its vocabulary. `None` where there is an error.
    pub lowered: Option<(Arc<Structure>, Arc<Program>)>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Declared {
    /// A chain with no states, which gives labels their meaning.
    pub(crate) fn of_labels(name: &str, labels: Vec<String>) -> Declared {
        let (states, diagnostics) = Default::default();
        Declared {
            name: name.to_owned(),
            node: 0,
            kind: Some(StructureKind::Chain),
            labels,
            states,
            lowered: None,
            diagnostics,
        }
    }
}

#[derive(Debug)]
pub struct DeclaredState {
    /// The node of its name, and of the statement around that.
    pub name: u32,
    pub statement: u32,
    pub transitions: Vec<u32>,
}

#[salsa::tracked(no_eq, returns(deref))]
pub fn structures_of(db: &dyn Db, file: SourceFile) -> Vec<Declared> {
    let (given, mut names) = (Constants::default(), FxHashMap::<&str, Span>::default());
    let read = |node: ast::Structure| {
        let mut reader = Reader {
            report: Report::new(file),
            elaborator: Elaborator::new(db, Some(file), None, &given)?,
            states: FxHashMap::default(),
            is_whole: node.end().is_some() && node.0.child_of_kind(Kind::Broken).is_none(),
        };
        Some(reader.structure(file.syntax(db).node(node.0.index())))
    };
    let mut all: Vec<Declared> = file.syntax(db).root().all().filter_map(read).collect();
    for declared in &mut all {
        let Some(name) = ast::Structure(file.syntax(db).node(declared.node)).name() else { continue };
        if let Some(first) = names.insert(name.text(), name.span()) {
            let mut report = Report::new(file);
            report.duplicate(&format!("the structure `{}`", name.text()), name.span(), report.at(first));
            declared.diagnostics.append(&mut report.diagnostics);
            declared.lowered = None;
        }
    }
    all
}

/// The structure of this name. Of two, the second has the error.
pub fn structure_named<'db>(db: &'db dyn Db, file: SourceFile, name: &str) -> Option<&'db Declared> {
    structures_of(db, file).iter().rfind(|declared| declared.name == name)
}

struct Reader<'a> {
    report: Report,
    elaborator: Elaborator<'a>,
    states: FxHashMap<&'a str, u32>,
    /// Whether no statement is broken. One that is might have declared anything.
    is_whole: bool,
}

impl<'a> Reader<'a> {
    fn structure(&mut self, node: Node<'a>) -> Declared {
        let node = ast::Structure(node);
        let labels = node.header().map(|header| self.labels(header)).unwrap_or_default();
        let (kind, name) = (self.kind(node), node.name().map_or("", Node::text).to_owned());
        let (mut declared, mut states) = self.states(node, &labels);
        for transition in node.transitions() {
            let lowered = kind.and_then(|kind| self.transition(transition, kind));
            let Some(source) = self.state(transition.source()).map(|source| source as usize) else { continue };
            if let (Some(StructureKind::Chain), Some(&first)) = (kind, declared[source].transitions.first()) {
                let message = format!("a state of a chain has one transition, and `{}` has two", states[source].name);
                let first = self.report.at(node.0.syntax().node(first).span());
                self.report
                    .add(Code::Structure, transition.source().span(), message)
                    .related(first, "the first is here");
            }
            declared[source].transitions.push(transition.0.index());
            states[source].transitions.extend(lowered);
        }
        let needs_moves = self.is_whole && !matches!(kind, Some(StructureKind::Modal(_)));
        for state in declared.iter().filter(|state| needs_moves && state.transitions.is_empty()) {
            self.no_move(node, node.0.syntax().node(state.name), kind == Some(StructureKind::Game));
        }
        let initial = self.initial(node);

        let mut diagnostics = std::mem::take(&mut self.report.diagnostics);
        diagnostics.append(&mut self.elaborator.take_diagnostics());
        let is_valid = self.is_whole && !diagnostics.iter().any(Diagnostic::is_error);
        let lowered = kind.zip(initial).filter(|_| is_valid).map(|(kind, initial)| {
            let structure = Structure { name: name.clone(), kind, labels: labels.clone(), states, initial };
            let vocabulary = Arc::new(structure.vocabulary());
            (Arc::new(structure), vocabulary)
        });
        Declared { name, node: node.0.index(), kind, labels, states: declared, lowered, diagnostics }
    }

    fn kind(&mut self, node: ast::Structure) -> Option<StructureKind> {
        let (keyword, measure) = (node.header()?.keyword().text(), node.header()?.measure());
        let closer = format!("end{keyword}");
        if let Some(end) = node.end().filter(|end| end.0.text() != closer) {
            let message = format!("a `{keyword}` ends with `{closer}`");
            self.report.add(Code::Structure, end.span(), message).fix(
                format!("Change to `{closer}`"),
                end.span(),
                closer,
            );
        }
        if let Some(measure) = measure.filter(|_| keyword != "modal") {
            self.report.add(Code::Structure, measure.span(), "only a modal structure has a `measure`");
        }
        Some(match (keyword, measure.map(|measure| measure.keyword().text())) {
            ("game", _) => StructureKind::Game,
            ("chain", _) => StructureKind::Chain,
            (_, Some("weight")) => StructureKind::Modal(Mass::Weight),
            (_, Some("possibility")) => StructureKind::Modal(Mass::Possibility),
            _ => StructureKind::Modal(Mass::Probability),
        })
    }

    fn labels(&mut self, header: ast::Header) -> Vec<String> {
        let distinct = self.distinct(header.labels(), |label| format!("the label `{label}`"));
        distinct.into_iter().map(|label| label.name().to_owned()).collect()
    }

    /// The first node with each name. The others are reported.
    fn distinct<'n>(&mut self, nodes: impl Iterator<Item = Node<'n>>, what: fn(&str) -> String) -> Vec<Node<'n>> {
        let mut seen = FxHashMap::<&str, Span>::default();
        let is_first = |node: &Node<'n>| {
            let first = *seen.entry(node.name()).or_insert(node.span());
            if first != node.span() {
                self.report.duplicate(&what(node.text()), node.span(), self.report.at(first));
            }
            first == node.span()
        };
        nodes.filter(is_first).collect()
    }

    fn states(&mut self, node: ast::Structure<'a>, labels: &[String]) -> (Vec<DeclaredState>, Vec<StructureState>) {
        let firsts = self.distinct(node.states().flat_map(ast::States::names), |name| format!("the state `{name}`"));
        self.states = firsts.iter().map(|name| name.text()).zip(0..).collect();
        let (mut firsts, mut declared, mut states) = (firsts.into_iter().peekable(), Vec::new(), Vec::new());
        for statement in node.states() {
            let beliefs = node.header().map(|header| self.beliefs(statement, header, labels)).unwrap_or_default();
            while let Some(name) = firsts.next_if(|name| statement.span().contains(name.span())) {
                let (statement, transitions) = (statement.0.index(), Vec::new());
                declared.push(DeclaredState { name: name.index(), statement, transitions });
                states.push(StructureState {
                    name: name.text().to_owned(),
                    beliefs: beliefs.clone(),
                    transitions: Vec::new(),
                });
            }
        }
        (declared, states)
    }

    fn beliefs(&mut self, statement: ast::States, header: ast::Header, labels: &[String]) -> Vec<Belief> {
        self.distinct(statement.beliefs().map(ast::Belief::label), |label| format!("this state's `{label}`"));
        let mut beliefs = vec![Belief::FALSE; labels.len()];
        for belief in statement.beliefs() {
            let label = belief.label();
            let Some(place) = labels.iter().position(|known| known == label.name()) else {
                let message = format!("`{}` is not among the labels after `over`", label.text());
                let (end, joint) = header.labels().last().map_or((header.name(), " over"), |last| (last, ","));
                let diagnostic = self.report.add(Code::UnknownName, label.span(), message);
                diagnostic.suggest(label.name(), label.name_span(), labels.iter().map(String::as_str));
                let (title, end) = (format!("Add `{}` after `over`", label.text()), Span::empty(end.span().end));
                diagnostic.fix(title, end, format!("{joint} {}", label.text()));
                continue;
            };
            beliefs[place] = match belief.mark().map(Node::text) {
                None => Belief::TRUE,
                Some("?") => Belief::UNKNOWN,
                Some(_) => Belief::INCONSISTENT,
            };
            if beliefs[place] == Belief::INCONSISTENT && header.keyword().text() != "game" {
                self.report.add(Code::Structure, belief.span(), "only a game has labels that must hold and may not");
            }
        }
        beliefs
    }

    fn state(&mut self, name: Node) -> Option<u32> {
        let found = self.states.get(name.text()).copied();
        if found.is_none() && self.is_whole {
            let known = self.report.has_time_to_suggest().then(|| self.states.keys().copied()).into_iter().flatten();
            let diagnostic =
                self.report.add(Code::UnknownName, name.span(), format!("there is no state `{}`", name.text()));
            diagnostic.help(format!("declare it with `state {};`", name.text())).suggest(
                name.text(),
                name.span(),
                known,
            );
        }
        found
    }

    fn initial(&mut self, node: ast::Structure) -> Option<u32> {
        let mut starts = node.starts();
        let Some(first) = starts.next() else {
            let name = node.name().filter(|_| self.is_whole)?;
            let message = format!("`{}` has no initial state", name.text());
            self.report.add(Code::NoInitialState, name.span(), message).help("name one with `init`, as in `init s;`");
            return None;
        };
        starts.for_each(|other| self.report.duplicate("the initial state", other.span(), self.report.at(first.span())));
        self.state(first.state())
    }

    fn no_move(&mut self, node: ast::Structure, state: Node, is_game: bool) {
        let (name, text) = (state.text(), node.0.syntax().text());
        let stay = if is_game { format!("{name} -> {{ {name} }};") } else { format!("{name} -> {name};") };
        let diagnostic = self.report.add(Code::NoMove, state.span(), format!("the state `{name}` has no move"));
        diagnostic.help(format!("every state of a game or chain needs one; `{stay}` lets it stay where it is"));
        if let Some(end) = node.end().map(|end| end.span().start) {
            let line_end = if text[..end as usize].ends_with("\r\n") { "\r\n" } else { "\n" };
            diagnostic.fix(format!("Add `{stay}`"), Span::empty(end), format!("  {stay}{line_end}"));
        }
    }

    fn transition(&mut self, node: ast::Transition<'a>, kind: StructureKind) -> Option<Transition> {
        let is_modal = matches!(kind, StructureKind::Modal(_));
        let first = node.distributions().next()?.span();
        match (node.modality(), node.options()) {
            (Some(modality), _) if !is_modal => {
                self.report.add(Code::Structure, modality.span(), "only a modal structure has `may` and `must`");
            }
            (_, Some(options)) if kind != StructureKind::Game => {
                self.report.add(Code::Structure, options.span(), "only a game has a second player to choose in `{ }`");
            }
            (None, _) if is_modal => {
                let message = "a transition of a modal structure is `may` or `must`";
                let diagnostic = self.report.add(Code::Structure, first, message);
                for word in ["may", "must"] {
                    diagnostic.fix(format!("Add `{word}`"), Span::empty(first.start), format!("{word} "));
                }
            }
            _ => {}
        }
        let options: Vec<_> = node.distributions().map(|it| self.distribution(it, kind)).collect();
        let is_must = node.modality().is_none_or(|modality| modality.text() == "must");
        Some(Transition { is_must, options: options.into_iter().collect::<Option<_>>()? })
    }

    fn distribution(&mut self, node: ast::Distribution<'a>, kind: StructureKind) -> Option<Vec<Share>> {
        let mass = if let StructureKind::Modal(mass) = kind { mass } else { Mass::Probability };
        let written: Vec<_> = node.shares().map(|share| self.share(share, kind, mass)).collect();
        let (mut shares, mut places) = (Vec::<Share>::new(), FxHashMap::default());
        for share in written.into_iter().collect::<Option<Vec<_>>>()?.into_iter().filter(|it| !it.most.is_zero()) {
            let place = *places.entry(share.target).or_insert(shares.len());
            match shares.get_mut(place) {
                Some(it) => {
                    (it.least, it.most) = (mass.joined(&it.least, &share.least), mass.joined(&it.most, &share.most))
                }
                None => shares.push(share),
            }
        }
        let sum = |end: fn(&Share) -> &Rational| shares.iter().fold(Rational::ZERO, |sum, share| sum + end(share));
        let (least, most) = (sum(|share| &share.least), sum(|share| &share.most));
        if mass != Mass::Probability || least <= Rational::ONE && Rational::ONE <= most {
            return Some(shares);
        }
        let shown = Real::Exact(if least > Rational::ONE { least.clone() } else { most.clone() });
        if least != most {
            let ends = if least > Rational::ONE { "lower" } else { "upper" };
            let message = format!("no distribution lies in these intervals: their {ends} ends sum to {shown}");
            self.report.add(Code::EmptyInterval, node.span(), message);
        } else if shown.is_near_one() == Truth::True {
            let message = format!("these probabilities sum to {shown}, and are scaled to sum to 1");
            self.report.add(Code::Normalised, node.span(), message).help("write them as fractions, such as `1/3`");
            let scaled = |share: Share| Share { least: share.least / &most, most: share.most / &most, ..share };
            return Some(shares.into_iter().map(scaled).collect());
        } else {
            self.report.add(Code::Probability, node.span(), format!("these probabilities sum to {shown}, not to 1"));
        }
        None
    }

    fn share(&mut self, node: ast::Share<'a>, kind: StructureKind, mass: Mass) -> Option<Share> {
        let target = self.state(node.target());
        let Some(interval) = node.mass().and_then(ast::Interval::cast) else {
            let only = node.mass().map_or(Some(Rational::ONE), |number| self.number(number, mass))?;
            return Some(Share { target: target?, least: only.clone(), most: only });
        };
        let [least, most] = interval.ends().map(|end| self.number(end, mass));
        if kind != StructureKind::Chain {
            self.report.add(Code::Structure, interval.span(), "only a chain has intervals");
        } else if least.as_ref()? > most.as_ref()? {
            self.report.add(Code::EmptyInterval, interval.span(), "this interval is empty: the lower end comes first");
        } else {
            return Some(Share { target: target?, least: least?, most: most? });
        }
        None
    }

    fn number(&mut self, node: Node<'a>, mass: Mass) -> Option<Rational> {
        let (value, noun) = (self.elaborator.number_of(node, &format!("this {}", mass.name()))?, mass.name());
        let problem = match value.exact() {
            None => format!("a {noun} here must be a fraction of moderate size"),
            Some(exact) if *exact < Rational::ZERO => format!("a {noun} cannot be negative, and this is {value}"),
            Some(exact) if *exact > Rational::ONE && mass != Mass::Weight => {
                format!("a {noun} is at most 1, and this is {value}")
            }
            Some(exact) => return Some(exact.clone()),
        };
        self.report.add(Code::Probability, node.span(), problem);
        None
    }
}
