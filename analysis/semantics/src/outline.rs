//! What a file declares. PRISM's names are global, so no expression needs to be read for this.

use probity_model::{Type, VariableId};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind, Node, Span, Syntax};
use rustc_hash::FxHashMap;

use crate::diagnostic::Report;
use crate::{Code, Db, Diagnostic, SourceFile};

/// Nodes are named by their index in the file's syntax tree.
#[derive(Debug, Default)]
pub struct Outline {
    pub model_type: ModelType,
    pub has_intervals: bool,
    /// Constants, formulas and variables.
    pub names: FxHashMap<String, Symbol>,
    /// Labels, observables and named properties.
    pub labels: FxHashMap<String, Symbol>,
    pub modules: Vec<Module>,
    /// By [`VariableId`].
    pub variables: Vec<Variable>,
    /// By `CommandId`: the module's place and the command's node.
    pub commands: Vec<(usize, u32)>,
    /// By `RewardsId`: the name, and the node.
    pub rewards: Vec<(Option<String>, u32)>,
    pub players: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub kind: SymbolKind,
    pub node: u32,
    /// Without the quotes of a label.
    pub name: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Constant(Type),
    Formula,
    Variable(VariableId, Type),
    Label,
    Property,
    /// Its declaration has a syntax error.
    Broken,
}

#[derive(Debug)]
pub struct Module {
    pub name: String,
    /// Its own declaration.
    pub node: u32,
    /// The module whose text it has: itself, unless it is a renaming.
    pub body: u32,
    /// From a name in the body to what it is here, and where that is written.
    pub renaming: FxHashMap<String, (String, Span)>,
}

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    /// The declaration, which for a renamed variable is the original's.
    pub node: u32,
    /// `None` for a global.
    pub module: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ModelType {
    Dtmc,
    #[default]
    Mdp,
    Ctmc,
    /// Continuous-time MDPs and Markov automata.
    ContinuousDecisions,
    Lts,
    Game,
    ConcurrentGame,
    /// An `stpg`, in which both players choose in every step, one after the other.
    TwoPlayerGame,
    Timed,
    PartiallyObservable,
}

impl ModelType {
    fn of_keyword(keyword: &str) -> ModelType {
        match keyword {
            "dtmc" | "probabilistic" | "idtmc" => ModelType::Dtmc,
            "ctmc" | "stochastic" => ModelType::Ctmc,
            "ctmdp" | "ma" => ModelType::ContinuousDecisions,
            "lts" => ModelType::Lts,
            "smg" => ModelType::Game,
            "csg" => ModelType::ConcurrentGame,
            "stpg" => ModelType::TwoPlayerGame,
            "pta" | "popta" | "tptg" => ModelType::Timed,
            "pomdp" | "ipomdp" => ModelType::PartiallyObservable,
            _ => ModelType::Mdp,
        }
    }

    /// In the plural, for a sentence.
    pub fn name(self) -> &'static str {
        match self {
            ModelType::Dtmc => "DTMCs",
            ModelType::Mdp => "MDPs",
            ModelType::Ctmc => "CTMCs",
            ModelType::ContinuousDecisions => "continuous-time MDPs and Markov automata",
            ModelType::Lts => "labelled transition systems",
            ModelType::Game => "stochastic games",
            ModelType::ConcurrentGame => "concurrent games",
            ModelType::TwoPlayerGame => "STPGs",
            ModelType::Timed => "timed automata",
            ModelType::PartiallyObservable => "POMDPs",
        }
    }

    /// Whether a command has rates in place of probabilities.
    pub fn has_rates(self) -> bool {
        matches!(self, ModelType::Ctmc | ModelType::ContinuousDecisions)
    }

    pub fn has_real_time(self) -> bool {
        self.has_rates() || self == ModelType::Timed
    }
}

impl Module {
    pub fn renamed<'a>(&'a self, name: &'a str) -> &'a str {
        if self.renaming.is_empty() { name } else { self.renaming.get(name).map_or(name, |(new, _)| new) }
    }

    pub fn is_renaming(&self) -> bool {
        self.node != self.body
    }
}

/// The labels that every model has.
pub const BUILT_IN_LABELS: [&str; 2] = ["init", "deadlock"];

/// Renaming multiplies a module's commands, so the file's size does not bound their number.
const MOST_COMMANDS: usize = 4_000_000;

#[salsa::tracked(no_eq)]
pub fn outline_of(db: &dyn Db, file: SourceFile) -> Outline {
    let syntax = file.syntax(db);
    let mut collector = Collector {
        syntax,
        outline: Outline::default(),
        reward_names: FxHashMap::default(),
        report: Report::new(file),
    };
    syntax.root().children().for_each(|node| collector.declaration(node));
    collector.modules();
    collector.model_type();
    Outline { diagnostics: collector.report.diagnostics, ..collector.outline }
}

struct Collector<'a> {
    syntax: &'a Syntax,
    outline: Outline,
    reward_names: FxHashMap<&'a str, Node<'a>>,
    report: Report,
}

impl<'a> Collector<'a> {
    fn declaration(&mut self, node: Node<'a>) {
        let name = node.child(Field::Name);
        let kind = match (node.kind(), node.child(Field::Type).map(Node::text)) {
            (Kind::Constant, Some("bool")) => SymbolKind::Constant(Type::Bool),
            (Kind::Constant, Some("double" | "rate" | "prob")) => SymbolKind::Constant(Type::Real),
            (Kind::Constant, _) => SymbolKind::Constant(Type::Int),
            (Kind::Formula, _) => SymbolKind::Formula,
            (Kind::Label | Kind::Observable, _) => SymbolKind::Label,
            (Kind::Property, _) => SymbolKind::Property,
            (Kind::Structure | Kind::Automaton, _) => return self.structure(ast::Structure(node)),
            (Kind::Broken, Some("automaton")) => return,
            (Kind::Broken, keyword) if keyword != Some("module") => SymbolKind::Broken,
            (Kind::Global, _) => return node.all().for_each(|variable: ast::Variable| self.variable(variable.0, None)),
            (Kind::Player, _) => return self.outline.players.extend(name.map(|name| name.text().to_owned())),
            (Kind::Rewards, _) => return self.rewards(node, name),
            _ => return,
        };
        // PRISM lets a label repeat an observable's name.
        let is_shadowed =
            |name: Node| self.syntax.root().all().any(|label: ast::Label| label.name().name() == name.name());
        if let Some(name) = name.filter(|&name| node.kind() != Kind::Observable || !is_shadowed(name)) {
            self.declare(
                name.name(),
                name.kind() == Kind::String,
                Symbol { kind, node: node.index(), name: name.name_span() },
            );
        }
    }

    fn declare(&mut self, name: &str, is_quoted: bool, symbol: Symbol) {
        let (table, shown) = match is_quoted {
            true => (&mut self.outline.labels, format!("`\"{name}\"`")),
            false => (&mut self.outline.names, format!("`{name}`")),
        };
        if is_quoted && symbol.kind == SymbolKind::Label && BUILT_IN_LABELS.contains(&name) {
            self.report.add(
                Code::DuplicateName,
                symbol.name,
                format!("{shown} is a built-in label; choose another name"),
            );
        } else if let Some(first) = table.get(name) {
            self.report.duplicate(&shown, symbol.name.max(first.name), self.report.at(symbol.name.min(first.name)));
        } else {
            table.insert(name.to_owned(), symbol);
        }
    }

    /// Structures and automata are compared by their labels, so one name is one label in all of a file's.
    fn structure(&mut self, structure: ast::Structure) {
        for (header, label) in structure.header().into_iter().flat_map(|it| it.labels().map(move |label| (it, label))) {
            let symbol = Symbol { kind: SymbolKind::Label, node: header.0.index(), name: label.name_span() };
            self.outline.labels.entry(label.name().to_owned()).or_insert(symbol);
        }
    }

    fn rewards(&mut self, node: Node, name: Option<Node<'a>>) {
        let first = name.map(|name| *self.reward_names.entry(name.name()).or_insert(name));
        if let Some((name, first)) = name.zip(first).filter(|(name, first)| name != first) {
            self.report.duplicate(
                &format!("the reward structure `{}`", name.text()),
                name.span(),
                self.report.at(first.span()),
            );
        }
        self.outline.rewards.push((name.map(|name| name.name().to_owned()), node.index()));
    }

    /// Declares the variable of a [`Kind::Variable`], or of a statement that was meant to be one.
    fn variable(&mut self, node: Node, module: Option<usize>) {
        let Some(written) = node.child(Field::Name) else { return };
        let owner = module.map(|module| &self.outline.modules[module]);
        let (name, span) =
            match owner.filter(|owner| owner.is_renaming()).map(|owner| (owner, owner.renaming.get(written.text()))) {
                None => (written.text().to_owned(), written.span()),
                Some((_, Some(renamed))) => renamed.clone(),
                Some((owner, None)) => {
                    let message = format!("`{}` must rename the variable `{}`", owner.name, written.text());
                    let span = self.syntax.node(owner.node).child(Field::Name).map_or(written.span(), Node::span);
                    let declared = self.report.at(written.span());
                    self.report.add(Code::Renaming, span, message).related(declared, "declared here");
                    return;
                }
            };
        let id = VariableId::new(self.outline.variables.len());
        let kind = match ast::Variable::cast(node).map(|variable| variable.domain().text()) {
            Some("bool") => SymbolKind::Variable(id, Type::Bool),
            Some("clock") => SymbolKind::Variable(id, Type::Real),
            Some(_) => SymbolKind::Variable(id, Type::Int),
            None => SymbolKind::Broken,
        };
        self.declare(&name, false, Symbol { kind, node: node.index(), name: span });
        self.outline.variables.extend((kind != SymbolKind::Broken).then_some(Variable {
            name,
            node: node.index(),
            module,
        }));
    }

    fn modules(&mut self) {
        let nodes =
            || self.syntax.root().children().filter(|node| matches!(node.kind(), Kind::Module | Kind::RenamedModule));
        let mut by_name = FxHashMap::<&str, Node>::default();
        for (node, name) in nodes().filter_map(|node| Some((node, node.child(Field::Name)?))) {
            if let Some(first) = by_name.insert(name.text(), node).and_then(|first| first.child(Field::Name)) {
                self.report.duplicate(
                    &format!("the module `{}`", name.text()),
                    name.span(),
                    self.report.at(first.span()),
                );
            }
        }
        for node in nodes() {
            let Some(module) = self.module(node, &by_name) else { continue };
            let (place, body) = (self.outline.modules.len(), self.syntax.node(module.body));
            self.outline.modules.push(module);
            for member in body.children() {
                match member.kind() {
                    Kind::Variable | Kind::Broken => self.variable(member, Some(place)),
                    Kind::Command => self.outline.commands.push((place, member.index())),
                    _ => {}
                }
            }
            if self.outline.commands.len() > MOST_COMMANDS {
                let span = node.child(Field::Name).map_or(node.span(), Node::span);
                self.report.add(
                    Code::Limit,
                    span,
                    format!("the model has more than {MOST_COMMANDS} commands, which is the limit"),
                );
                self.outline.commands.clear();
                return;
            }
        }
    }

    /// Follows a renaming back to the module that has a body.
    fn module(&mut self, node: Node<'a>, by_name: &FxHashMap<&str, Node<'a>>) -> Option<Module> {
        let (mut body, mut layers) = (node, Vec::new());
        while let Some(layer) = ast::RenamedModule::cast(body) {
            let (base, is_own) = (layer.base(), layers.is_empty());
            layers.push(layer);
            match by_name.get(base.text()) {
                Some(_) if layers.len() > by_name.len().min(probity_syntax::MAX_NESTING) => {
                    self.report.add(
                        Code::Cycle,
                        layers[0].base().span(),
                        "this renaming never leads to a module with a body",
                    );
                    return None;
                }
                Some(&next) => body = next,
                None if is_own && self.syntax.errors().is_empty() => {
                    let message = format!("there is no module `{}`", base.text());
                    self.report.add(Code::UnknownName, base.span(), message).suggest(
                        base.text(),
                        base.span(),
                        by_name.keys().copied(),
                    );
                    return None;
                }
                None => return None,
            }
        }
        let mut renaming = FxHashMap::<String, (String, Span)>::default();
        for layer in layers.iter().rev() {
            let pairs: FxHashMap<&str, Node> = layer.renamings().map(|pair| (pair.from().text(), pair.to())).collect();
            let target = |new: &Node| (new.text().to_owned(), new.span());
            renaming
                .values_mut()
                .for_each(|so_far| *so_far = pairs.get(so_far.0.as_str()).map_or_else(|| so_far.clone(), target));
            pairs.iter().for_each(|(old, new)| _ = renaming.entry((*old).to_owned()).or_insert_with(|| target(new)));
        }
        let name = node.child(Field::Name).map_or("", Node::text).to_owned();
        Some(Module { name, node: node.index(), body: body.index(), renaming })
    }

    fn model_type(&mut self) {
        let root = self.syntax.root();
        let keywords: Vec<Node> = root.children().filter(|node| node.kind() == Kind::ModelType).collect();
        let declared = keywords.first().map_or(ModelType::Mdp, |keyword| ModelType::of_keyword(keyword.text()));
        for other in keywords.iter().filter(|other| ModelType::of_keyword(other.text()) != declared) {
            self.report.duplicate("the model's type", other.span(), self.report.at(keywords[0].span()));
        }
        let has = |kinds: &[Kind]| root.children().any(|node| kinds.contains(&node.kind()));
        let is_clock = |symbol: &Symbol| matches!(symbol.kind, SymbolKind::Variable(_, Type::Real));
        self.outline.has_intervals = root.descendants().any(|node| node.kind() == Kind::Interval);
        self.outline.model_type = match declared {
            _ if self.outline.names.values().any(is_clock) => ModelType::Timed,
            ModelType::Mdp if has(&[Kind::Observables, Kind::Observable]) => ModelType::PartiallyObservable,
            ModelType::Mdp if has(&[Kind::Player]) => ModelType::Game,
            declared => declared,
        };
    }
}
