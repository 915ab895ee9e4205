//! The automata that a file declares. Those that are written out are read here, with all that is wrong in them.

use std::sync::Arc;

use probity_automata::{Builder, ComponentKind, Edge, Flaw, Graph, applicable};
use probity_model::{Automaton, Condition, ConditionId, Expr, FxIndexSet, PlaceId, Rational, Rule, Site, Term, Type};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind, Node, Span};
use rustc_hash::FxHashMap;

use crate::diagnostic::Report;
use crate::elaborate::Elaborator;
use crate::{Code, Constants, Db, Declared, Diagnostic, SourceFile, structure_named};

pub struct DeclaredAutomaton {
    pub name: String,
    pub name_span: Span,
    /// A block, a derivation, or a derivation with a syntax error.
    pub node: u32,
    /// Of a block.
    pub labels: Vec<String>,
    /// Of a block whose statements all have a meaning, also where its graph is at fault.
    pub written: Option<Written>,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct Written {
    pub automaton: Arc<Automaton>,
    pub initial: ConditionId,
    /// Of all its states, reachable or not.
    pub graph: Graph,
}

#[salsa::tracked(no_eq, returns(deref))]
pub fn automata_of(db: &dyn Db, file: SourceFile) -> Vec<DeclaredAutomaton> {
    let (mut all, mut names) = (Vec::new(), FxHashMap::<&str, Span>::default());
    for node in file.syntax(db).root().children() {
        let name = match ast::Automaton::cast(node) {
            Some(block) => block.name(),
            None => {
                node.child(Field::Name).filter(|_| node.child(Field::Type).is_some_and(|it| it.text() == "automaton"))
            }
        };
        let (Some(name), mut report) = (name, Report::new(file)) else { continue };
        let structure =
            structure_named(db, file, name.text()).and_then(|it| ast::Structure(node.syntax().node(it.node)).name());
        if let Some(other) = names.insert(name.text(), name.span()).or(structure.map(Node::span)) {
            report.duplicate(&format!("`{}`", name.text()), name.span(), report.at(other));
        }
        let header = ast::Automaton::cast(node).and_then(ast::Automaton::header);
        let mut labels = FxIndexSet::default();
        for label in header.into_iter().flat_map(ast::Header::labels).filter(|it| !labels.insert(it.name().to_owned()))
        {
            report.add(Code::DuplicateName, label.span(), format!("the label `{}` is declared twice", label.text()));
        }
        let (owner, given) = (Declared::of_labels(name.text(), labels.into_iter().collect()), Constants::default());
        let written = header.and(Elaborator::over_labels(db, file, &owner, &given)).and_then(|elaborator| {
            let (builder, states, number) = (Builder::over(&owner.labels), FxHashMap::default(), all.len() as u32);
            let is_whole = node.child_of_kind(Kind::End).is_some() && node.child_of_kind(Kind::Broken).is_none();
            Reader { report: &mut report, elaborator, builder, states, number, is_whole }
                .automaton(ast::Automaton(node), name)
        });
        let (name_span, diagnostics) = (name.span(), report.diagnostics);
        all.push(DeclaredAutomaton {
            name: owner.name,
            name_span,
            node: node.index(),
            labels: owner.labels,
            written,
            diagnostics,
        });
    }
    all
}

/// With its number. Of two, the second has the error.
pub fn automaton_named<'db>(db: &'db dyn Db, file: SourceFile, name: &str) -> Option<(u32, &'db DeclaredAutomaton)> {
    numbers_of(db, file).get(name).map(|&number| (number, &automata_of(db, file)[number as usize]))
}

#[salsa::tracked(no_eq, returns(ref))]
fn numbers_of(db: &dyn Db, file: SourceFile) -> FxHashMap<String, u32> {
    automata_of(db, file).iter().map(|declared| declared.name.clone()).zip(0..).collect()
}

struct Reader<'a, 'r> {
    report: &'r mut Report,
    elaborator: Elaborator<'a>,
    builder: Builder,
    /// With the place where each is first named.
    states: FxHashMap<&'a str, (PlaceId, Span)>,
    number: u32,
    /// Whether no statement is broken. One that is might have declared anything.
    is_whole: bool,
}

impl<'a> Reader<'a, '_> {
    fn automaton(mut self, node: ast::Automaton<'a>, name: Node) -> Option<Written> {
        if let Some(end) = node.end().filter(|end| end.0.text() != "endautomaton") {
            let diagnostic = self.report.add(Code::Structure, end.span(), "an `automaton` ends with `endautomaton`");
            diagnostic.fix("Change to `endautomaton`", end.span(), "endautomaton");
        }
        let accepting = || node.acceptings().flat_map(ast::Accepting::states).map(ast::Successor::name);
        for name in node.rules().map(ast::Rule::state).chain(accepting()) {
            self.states.entry(name.text()).or_insert_with(|| (self.builder.state(name.text(), false), name.span()));
        }
        accepting().for_each(|name| self.builder.states[self.states[name.text()].0.index()].is_accepting = true);
        let mut is_valid = self.is_whole;
        for (place, rule) in (0..).zip(node.rules()) {
            let (guard, condition, site) =
                (self.guard(rule.guard()), self.condition(rule.condition()), Site::Rule(self.number, place));
            let lowered = guard.zip(condition).map(|(guard, condition)| Rule { guard, condition, site });
            is_valid &= lowered.is_some();
            self.builder.states[self.states[rule.state().text()].0.index()].rules.extend(lowered);
        }
        let initial = self.initial(node, name);
        self.report.diagnostics.append(&mut self.elaborator.take_diagnostics());
        let (initial, rules) = (initial.filter(|_| is_valid)?, Vec::from_iter(node.rules()));
        self.drop_idle_rules(&rules);

        let automaton = Arc::new(self.builder.finish());
        let (graph, reached) = (
            Graph::new(&automaton, self.states.values().map(|it| it.0)),
            Graph::from_conditions(&automaton, &[initial]),
        );
        for (name, &(_, span)) in self.states.iter().filter(|it| reached.component_of[it.1.0.index()].is_none()) {
            self.report.add(
                Code::Unreachable,
                span,
                format!("the initial condition never leads to the state `{name}`"),
            );
        }
        graph.flaws(&automaton).iter().for_each(|flaw| report_flaw(self.report, &automaton, &rules, flaw));
        Some(Written { automaton, initial, graph })
    }

    fn initial(&mut self, node: ast::Automaton<'a>, name: Node) -> Option<ConditionId> {
        let mut openings = node.openings();
        let Some(first) = openings.next() else {
            let message = self.is_whole.then(|| format!("`{}` has no initial condition", name.text()))?;
            self.report.add(Code::NoInitialState, name.span(), message).help("give one, as in `init [[q]]>=1/2;`");
            return None;
        };
        openings.for_each(|other| {
            self.report.duplicate("the initial condition", other.span(), self.report.at(first.span()))
        });
        self.condition(first.condition())
    }

    fn guard(&mut self, node: Node<'a>) -> Option<Expr> {
        let guard = self.elaborator.lone_condition(node)?;
        let is_plain = !guard.has_query() && guard.parts(|_| true).iter().all(|it| it.ty() == Type::Bool);
        if !is_plain {
            self.report.add(
                Code::Misplaced,
                node.span(),
                "a rule reads the labels of one location, such as `\"a\" & !\"b\"`",
            );
        }
        is_plain.then_some(guard)
    }

    fn condition(&mut self, node: Node<'a>) -> Option<ConditionId> {
        let condition = match node.kind() {
            Kind::Boolean => Condition::Constant(node.text() == "true"),
            Kind::Successor => Condition::State(self.state(ast::Successor(node))?),
            Kind::Term => return self.term(ast::Term(node)).map(|term| self.builder.terms(false, vec![term])),
            Kind::Sharing => {
                let terms: Vec<_> = ast::Sharing(node).terms().map(|term| self.term(term)).collect();
                let is_intersecting = ast::Sharing(node).operator().text() == "intersecting";
                return Some(self.builder.terms(is_intersecting, terms.into_iter().collect::<Option<_>>()?));
            }
            Kind::Chain => {
                let parts: Vec<_> =
                    node.children().filter(|it| it.kind() != Kind::Token).map(|it| self.condition(it)).collect();
                let parts = parts.into_iter().collect::<Option<_>>()?;
                if node.child(Field::Operator)?.text() == "&" { Condition::All(parts) } else { Condition::Any(parts) }
            }
            _ => return self.condition(node.children().next()?),
        };
        Some(self.builder.condition(condition))
    }

    fn state(&mut self, node: ast::Successor) -> Option<PlaceId> {
        let (name, span) = (node.name().text(), node.span());
        let found = self.states.get(name).map(|it| it.0);
        if found.is_none() && self.is_whole {
            let known = self.report.has_time_to_suggest().then(|| self.states.keys().copied()).into_iter().flatten();
            let diagnostic = self.report.add(Code::UnknownName, span, format!("there is no state `{name}`"));
            diagnostic.help(format!("give it a rule, such as `{name}: true -> false;`")).suggest(name, span, known);
        }
        found
    }

    fn term(&mut self, node: ast::Term<'a>) -> Option<Term> {
        let (state, bound) = (self.state(node.state()?), self.elaborator.number_of(node.bound(), "this bound")?);
        let (span, message) = match (node.operator().text(), bound.exact()) {
            ("<" | "<=", _) => (
                node.operator().span(),
                "a term bounds a value from below; for the opposite, use the automaton's complement".to_owned(),
            ),
            (operator, Some(bound)) if (Rational::ZERO..=Rational::ONE).contains(bound) => {
                return Some(Term { state: state?, is_strict: operator == ">", bound: bound.clone() });
            }
            _ => (node.bound().span(), format!("a term's bound is a fraction from 0 to 1, and this is {bound}")),
        };
        self.report.add(Code::Bound, span, message);
        None
    }

    /// A rule that never applies is no part of the automaton's graph.
    fn drop_idle_rules(&mut self, nodes: &[ast::Rule]) {
        for state in &mut self.builder.states {
            let mut applies = applicable(state.rules.iter().map(|rule| rule.guard.clone()).collect()).into_iter();
            for rule in state.rules.extract_if(.., |_| applies.next() == Some(false)) {
                let why = match applicable(vec![rule.guard])[0] {
                    true => format!("earlier rules of `{}` take every letter that it matches", state.name),
                    false => "no letter matches it".to_owned(),
                };
                self.report.add(
                    Code::NeverApplies,
                    node_of(nodes, rule.site).span(),
                    format!("this rule never applies: {why}"),
                );
            }
        }
    }
}

fn node_of<'a>(nodes: &[ast::Rule<'a>], site: Site) -> ast::Rule<'a> {
    let Site::Rule(_, place) = site else { unreachable!("these rules are all written") };
    nodes[place as usize]
}

/// At the first step of the cycle, with a link to each.
fn report_flaw(report: &mut Report, automaton: &Automaton, nodes: &[ast::Rule], flaw: &Flaw) {
    const LONGEST_SHOWN: usize = 20;
    let name = |state: PlaceId| &automaton.state(state).name;
    let (Flaw::NotUniform(_, cycle) | Flaw::NotWeak(_, cycle)) = flaw;
    let steps: String = cycle.iter().take(LONGEST_SHOWN).map(|edge| format!(" → {}", name(edge.to))).collect();
    let shown = format!("{}{steps}{}", name(cycle[0].from), if cycle.len() > LONGEST_SHOWN { " → …" } else { "" });
    let how = |edge: &Edge| match edge.kind {
        ComponentKind::Disjoint => "inside `disjoint`",
        ComponentKind::Intersecting => "inside `intersecting`",
        ComponentKind::Bounded => "inside a term",
        _ => "bare",
    };
    let (code, message, help) = match flaw {
        Flaw::NotUniform([a, b], _) => (
            Code::NotUniform,
            format!(
                "the cycle {shown} is not uniform: `{}` is {} in one step, and `{}` {} in another",
                name(a.to),
                how(a),
                name(b.to),
                how(b)
            ),
            "the states of a cycle are all bare or all inside terms, and never inside both `disjoint` and `intersecting`",
        ),
        Flaw::NotWeak([a, b], _) => (
            Code::NotWeak,
            format!("the cycle {shown} is not weak: `{}` is accepting, and `{}` is not", name(*a), name(*b)),
            "states that lead to each other are all accepting, or none is",
        ),
    };
    let place = |edge: &Edge| {
        let condition = node_of(nodes, automaton.state(edge.from).rules[edge.rule].site).condition();
        let is_it = |it: &Node| it.kind() == Kind::Successor && it.text() == name(edge.to);
        let guarded = |it: &Node| {
            condition.descendants().any(|term| term.kind() == Kind::Term && term.span().contains(it.span()))
        };
        let mut uses = condition.descendants().filter(is_it);
        uses.find(|it| guarded(it) == (edge.kind != ComponentKind::Unbounded)).unwrap_or(condition).span()
    };
    let links = cycle.iter().take(LONGEST_SHOWN).zip(1..).map(|(edge, number)| {
        (
            report.at(place(edge)),
            format!("step {number}: `{}` leads to `{}`, {}", name(edge.from), name(edge.to), how(edge)),
        )
    });
    let links = links.collect();
    report.add(code, place(&cycle[0]), message).help(help).related = links;
}
