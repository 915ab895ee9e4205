//! Which commands move together: the `system` block, or else all modules in parallel on their shared actions.

use std::collections::BTreeMap;

use probity_model::{ActionId, CommandId, Synchronisation};
use probity_syntax::ast::{self, Process, Typed};
use probity_syntax::{Field, Kind, Node, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Report;
use crate::{Code, Db, Diagnostic, Outline, SourceFile, SymbolKind, outline_of, precedence};

#[derive(Debug, Default)]
pub struct Composition {
    /// By [`ActionId`]: those that are left after hiding and renaming.
    pub actions: Vec<String>,
    pub synchronisations: Vec<Synchronisation>,
    /// The places of the modules that have each action, before hiding and renaming.
    pub modules_by_action: BTreeMap<String, Vec<usize>>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The ways in which a part of the system can perform each action of its alphabet. `None` is no action.
type Alphabet<'a> = BTreeMap<Option<&'a str>, Vec<Parties>>;
type Parties = Vec<Vec<CommandId>>;

/// Nested interleaving and synchronising can multiply the ways.
const MOST_WAYS: usize = 100_000;

#[salsa::tracked(no_eq)]
pub fn composition_of(db: &dyn Db, file: SourceFile) -> Composition {
    let (syntax, outline) = (file.syntax(db), outline_of(db, file));
    let mut modules = vec![Alphabet::new(); outline.modules.len()];
    let mut modules_by_action = BTreeMap::<String, Vec<usize>>::new();
    for (id, &(module, node)) in outline.commands.iter().enumerate() {
        let mut names = ast::Command(syntax.node(node)).actions().into_iter().flat_map(ast::Actions::names);
        let mut add = |action: Option<_>| {
            modules[module].entry(action).or_insert_with(|| vec![vec![Vec::new()]])[0][0].push(CommandId::new(id))
        };
        add(names.next().map(|name| outline.modules[module].renamed(name.text())));
        names.for_each(|name| add(Some(outline.modules[module].renamed(name.text()))));
    }
    for (place, alphabet) in modules.iter().enumerate() {
        alphabet
            .keys()
            .flatten()
            .for_each(|action| modules_by_action.entry((*action).to_owned()).or_default().push(place));
    }

    let modules = modules.into_iter().map(Some).collect();
    let mut composer = Composer { syntax, outline, modules, depth: 0, report: Report::new(file) };
    let alphabet = composer.whole();
    composer.check_system_blocks(&modules_by_action);
    let actions: Vec<String> = alphabet.keys().flatten().map(|&action| action.to_owned()).collect();
    let mut synchronisations = Vec::new();
    for (action, ways) in alphabet {
        let id = action.map(|action| ActionId::new(actions.partition_point(|other| other.as_str() < action)));
        for parties in ways {
            composer.check_writes(action, &parties);
            synchronisations.push(Synchronisation { action: id, parties });
        }
    }
    // In the order of the file, so that renaming an action changes no state's number.
    synchronisations.sort_by_key(|synchronisation| synchronisation.parties[0][0]);
    Composition { actions, synchronisations, modules_by_action, diagnostics: composer.report.diagnostics }
}

struct Composer<'a> {
    syntax: &'a Syntax,
    outline: &'a Outline,
    /// Each is taken when the system names it.
    modules: Vec<Option<Alphabet<'a>>>,
    depth: usize,
    report: Report,
}

impl<'a> Composer<'a> {
    fn whole(&mut self) -> Alphabet<'a> {
        let systems = || self.syntax.root().all::<ast::System>();
        let Some(system) = systems().find(|system| system.name().is_none()).or_else(|| systems().next()) else {
            let modules = std::mem::take(&mut self.modules).into_iter().flatten();
            return modules.fold(Alphabet::new(), |all, module| {
                self.parallel(all, module, self.syntax.root(), |_, is_shared| is_shared)
            });
        };
        if let Some(second) = systems().filter(|system| system.name().is_none()).nth(1) {
            self.report.duplicate("the system", second.span(), self.report.at(system.span()));
        }
        let alphabet = self.process(system.process());
        for (module, _) in self.outline.modules.iter().zip(&self.modules).filter(|(_, left)| left.is_some()) {
            self.report.add(
                Code::System,
                system.process().span(),
                format!("the system leaves out the module `{}`", module.name),
            );
        }
        alphabet
    }

    /// Checks the names and the parentheses of every `system` block, used or not.
    fn check_system_blocks(&mut self, modules_by_action: &BTreeMap<String, Vec<usize>>) {
        let systems = || self.syntax.root().all::<ast::System>();
        let mut names = FxHashMap::default();
        for name in systems().filter_map(ast::System::name) {
            if let Some(first) = names.insert(name.name(), name.span()) {
                self.report.duplicate(&format!("the system {}", name.text()), name.span(), self.report.at(first));
            }
        }
        let nodes = || systems().flat_map(|system| system.0.descendants());
        let mut known: FxHashSet<&str> = modules_by_action.keys().map(String::as_str).collect();
        known.extend(nodes().filter_map(ast::Renaming::cast).map(|pair| pair.to().text()));
        for node in nodes().filter(|node| matches!(node.kind(), Kind::Parallel | Kind::Hiding | Kind::Relabelling)) {
            let actions: Vec<Node> = match Process::of(node) {
                Process::SynchronisedOn(_, actions, _) => actions.names().collect(),
                Process::Hiding(_, actions) => actions,
                Process::Relabelling(_, pairs) => pairs.into_iter().map(ast::Renaming::from).collect(),
                _ => continue,
            };
            let mut seen = FxHashSet::default();
            for action in actions {
                let name = action.text();
                if !seen.insert(name) && node.kind() == Kind::Relabelling {
                    self.report.add(Code::Renaming, action.span(), format!("`{name}` is renamed twice"));
                } else if !known.contains(name) && self.syntax.errors().is_empty() {
                    let candidates =
                        known.iter().copied().take(if self.report.has_time_to_suggest() { usize::MAX } else { 0 });
                    let message = format!("no command has the action `{name}`");
                    self.report.add(Code::UnknownAction, action.span(), message).suggest(
                        name,
                        action.span(),
                        candidates,
                    );
                }
            }
        }
        systems().for_each(|system| precedence::check_parallel_operators(system, &mut self.report));
    }

    fn process(&mut self, node: Node<'a>) -> Alphabet<'a> {
        self.depth += 1;
        let alphabet = stacker::maybe_grow(64 << 10, 1 << 20, || self.process_within_depth(node));
        self.depth -= 1;
        alphabet
    }

    fn process_within_depth(&mut self, node: Node<'a>) -> Alphabet<'a> {
        let mut in_parallel = |parts: Vec<Node<'a>>, synchronises: &dyn Fn(&str, bool) -> bool| {
            let parts: Vec<Alphabet> = parts.into_iter().map(|part| self.process(part)).collect();
            parts.into_iter().reduce(|all, part| self.parallel(all, part, node, synchronises)).unwrap_or_default()
        };
        match Process::of(node) {
            Process::Synchronised(parts) => in_parallel(parts, &|_, is_shared| is_shared),
            Process::Interleaved(parts) => in_parallel(parts, &|_, _| false),
            Process::SynchronisedOn(left, on, right) => {
                in_parallel(vec![left, right], &|action, _| on.names().any(|it| it.text() == action))
            }
            Process::Hiding(inner, names) => {
                relabel(self.process(inner), |action| names.iter().all(|it| it.text() != action).then_some(action))
            }
            Process::Relabelling(inner, pairs) => relabel(self.process(inner), |action| {
                Some(pairs.iter().find(|pair| pair.from().text() == action).map_or(action, |pair| pair.to().text()))
            }),
            Process::Module(name) => self.module(name),
            Process::System(name) => {
                let found = self
                    .syntax
                    .root()
                    .all::<ast::System>()
                    .find(|it| it.name().is_some_and(|it| it.name() == name.name()));
                match found {
                    // Every error but a cycle uses up a module, so this also bounds the work.
                    _ if !self.report.diagnostics.is_empty() => {}
                    Some(system) if self.depth <= probity_syntax::MAX_NESTING => return self.process(system.process()),
                    Some(_) => {
                        _ = self.report.add(
                            Code::Cycle,
                            name.span(),
                            format!("the system {} contains itself", name.text()),
                        )
                    }
                    None => {
                        _ = self.report.add(
                            Code::UnknownName,
                            name.span(),
                            format!("there is no system {}", name.text()),
                        )
                    }
                }
                Alphabet::new()
            }
        }
    }

    fn module(&mut self, name: Node) -> Alphabet<'a> {
        let (text, known) = (name.text(), || self.outline.modules.iter().map(|module| module.name.as_str()));
        match known().position(|other| other == text).map(|place| self.modules[place].take()) {
            Some(Some(alphabet)) => return alphabet,
            Some(None) => {
                self.report.add(Code::System, name.span(), format!("the system names the module `{text}` twice"))
            }
            None => self.report.add(Code::UnknownName, name.span(), format!("there is no module `{text}`")).suggest(
                text,
                name.span(),
                known(),
            ),
        };
        Alphabet::new()
    }

    /// `synchronises` is asked about each action, and told whether both sides have it.
    fn parallel(
        &mut self,
        mut left: Alphabet<'a>,
        right: Alphabet<'a>,
        node: Node,
        synchronises: impl Fn(&str, bool) -> bool,
    ) -> Alphabet<'a> {
        // An action that needs a partner and has none is blocked.
        for (_, ways) in left
            .iter_mut()
            .filter(|(action, _)| action.is_some_and(|it| synchronises(it, false)) && !right.contains_key(action))
        {
            ways.clear();
        }
        for (action, theirs) in right {
            let is_joint = action.is_some_and(|name| synchronises(name, left.contains_key(&action)));
            let ours = left.entry(action).or_default();
            match ours.len() * theirs.len() {
                _ if !is_joint => add_ways(ours, theirs),
                1 => ours[0].extend_from_slice(&theirs[0]),
                ..=MOST_WAYS => {
                    *ours = ours
                        .iter()
                        .flat_map(|ours| theirs.iter().map(move |theirs| [&ours[..], theirs].concat()))
                        .collect();
                }
                _ => {
                    _ = self.report.add(
                        Code::Limit,
                        node.span(),
                        format!("an action synchronises in more than {MOST_WAYS} ways, which is the limit"),
                    )
                }
            }
        }
        left
    }

    /// Refuses commands that synchronise and write the same global.
    fn check_writes(&mut self, action: Option<&str>, parties: &Parties) {
        if parties.len() < 2 || self.outline.variables.first().is_none_or(|variable| variable.module.is_some()) {
            return;
        }
        let (mut writers, mut reported) = (FxHashMap::default(), FxHashSet::default());
        for (party, command) in
            parties.iter().enumerate().flat_map(|(party, commands)| commands.iter().map(move |it| (party, it)))
        {
            let (module, node) = self.outline.commands[command.index()];
            let assignments = ast::Command(self.syntax.node(node)).branches().flat_map(ast::Branch::assignments);
            for written in assignments.filter_map(|assignment| assignment.0.child(Field::Name)) {
                let name = self.outline.modules[module].renamed(written.text());
                let is_global = |symbol: &crate::Symbol| matches!(symbol.kind, SymbolKind::Variable(id, _) if self.outline.variables[id.index()].module.is_none());
                let (first_party, first) = *writers.entry(name).or_insert((party, written.span()));
                if first_party != party && self.outline.names.get(name).is_some_and(is_global) && reported.insert(name)
                {
                    let on = action.map_or(String::new(), |action| format!(" on `{action}`"));
                    let (message, first) = (
                        format!("two modules that synchronise{on} both update the global `{name}`"),
                        self.report.at(first),
                    );
                    self.report.add(Code::Update, written.span(), message).related(first, "the other update");
                }
            }
        }
    }
}

fn relabel<'a>(alphabet: Alphabet<'a>, label: impl Fn(&'a str) -> Option<&'a str>) -> Alphabet<'a> {
    let mut relabelled = Alphabet::new();
    alphabet
        .into_iter()
        .for_each(|(action, ways)| add_ways(relabelled.entry(action.and_then(&label)).or_default(), ways));
    relabelled
}

/// The commands that need no partner are kept together, as the first way.
fn add_ways(ways: &mut Vec<Parties>, more: Vec<Parties>) {
    for mut parties in more {
        match (ways.first_mut().map(|first| &mut first[..]), &mut parties[..]) {
            (Some([lone]), [commands]) => lone.append(commands),
            (_, [_]) => ways.insert(0, parties),
            _ => ways.push(parties),
        }
    }
}
