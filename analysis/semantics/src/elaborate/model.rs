//! A model's variables, commands and rewards.

use std::sync::Arc;

use probity_model::{
    ActionId, Behaviour, Branch, Command, Domain, EarnedBy, Expr, Initial, Players, Program, ProgramKind, RewardItem,
    Rewards, RewardsId, Type, Value, Variable, VariableId,
};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Node, Span};

use super::games::players;
use super::{Elaborator, Place, Source};
use crate::{Code, ModelType, SymbolKind};

impl<'a> Elaborator<'a> {
    /// Walks everything in the model.
    pub fn check_model(&mut self) {
        let Some(model) = self.model() else { return };
        for node in model.syntax.root().children() {
            match node.kind() {
                Kind::Constant | Kind::Formula | Kind::Label | Kind::Observable => self.declaration(node),
                Kind::Module => node.all().for_each(|it: ast::Invariant| self.invariant(model, it)),
                Kind::Observables => node.children().for_each(|name| _ = self.name(name)),
                _ => {}
            }
        }
        self.check_players(model);
        (0..model.outline.rewards.len()).for_each(|id| _ = self.rewards(RewardsId::new(id)));
        let differs: Vec<bool> =
            model.outline.modules.iter().map(|module| self.check_renaming(model, module)).collect();
        self.initial_states(model);
        for &(module, node) in &model.outline.commands {
            if differs[module] {
                self.in_module(model, Some(module), |this| {
                    this.command(model, module, ast::Command(model.syntax.node(node)))
                });
            }
        }
    }

    /// The model's behaviour, unless something stands in the way.
    pub fn program(&mut self) -> Option<Program> {
        let (model, composition) = self.model?;
        let keyword = model.syntax.root().child_of_kind(Kind::ModelType).map_or(Span::default(), Node::span);
        let kind = match (model.outline.model_type, model.outline.has_intervals) {
            (ModelType::Dtmc, _) => ProgramKind::Chain,
            (ModelType::Mdp, _) | (ModelType::Lts, false) => ProgramKind::Decisions,
            (ModelType::Ctmc, false) => ProgramKind::Rates,
            (ModelType::Game, false) => ProgramKind::Game,
            (other, has_intervals) => {
                self.unsupported(keyword, &format!("{}{}", if has_intervals { "interval " } else { "" }, other.name()));
                return None;
            }
        };
        let start = self.initial_states(model);
        let commands = model.outline.commands.iter().map(|&(module, node)| {
            self.in_module(model, Some(module), |this| {
                this.command(model, module, ast::Command(model.syntax.node(node)))
            })
        });
        let commands = all(commands)?;
        let (variables, initial) = start?;
        let (actions, synchronisations) = (composition.actions.clone(), composition.synchronisations.clone());
        let players = if kind == ProgramKind::Game { players(model, &actions) } else { Players::default() };
        Some(Program::new(Behaviour { kind, variables, initial, actions, commands, synchronisations, players }))
    }

    fn in_module<T>(&mut self, model: Source, module: Option<usize>, task: impl FnOnce(&mut Self) -> T) -> T {
        self.at(
            Place { renaming: module.filter(|&module| model.outline.modules[module].is_renaming()), ..self.place },
            task,
        )
    }

    fn initial_states(&mut self, model: Source<'a>) -> Option<(Vec<Variable>, Initial)> {
        let mut blocks = model.syntax.root().all::<ast::InitialStates>();
        let block = blocks.next();
        if let Some((first, second)) = block.zip(blocks.next()) {
            self.report.duplicate("the set of initial states", second.span(), self.report.at(first.span()));
        }
        let predicate = block.map(|block| self.typed(block.value(), Type::Bool, "the condition of `init`").expr);
        let declared = model.outline.variables.iter().map(|variable| {
            let node = ast::Variable(model.syntax.node(variable.node));
            let (domain, start) =
                self.in_module(model, variable.module, |this| this.variable(node, &variable.name, block))?;
            Some((Variable { name: variable.name.clone(), domain }, start))
        });
        let (variables, values) = all(declared)?.into_iter().unzip();
        Some((variables, predicate.map_or(Some(Initial::State(values)), |predicate| predicate.map(Initial::Where))?))
    }

    /// A variable's domain and initial value.
    fn variable(
        &mut self,
        variable: ast::Variable<'a>,
        name: &str,
        block: Option<ast::InitialStates>,
    ) -> Option<(Domain, i64)> {
        let ty = if variable.domain().text() == "bool" { Type::Bool } else { Type::Int };
        let start = variable.initial().map(|value| (value.span(), self.constant(value, ty, "an initial value")));
        if let Some(((span, _), block)) = start.as_ref().zip(block) {
            let block = self.report.at(block.span());
            self.error(Code::Misplaced, *span, "a variable has no initial value in a model with `init … endinit`")
                .related(block, "the block");
        }
        let domain = match ast::Range::cast(variable.domain()) {
            Some(range) => {
                let [low, high] =
                    range.ends().map(|end| self.constant(end, Type::Int, "a variable's bound")?.to_stored());
                Domain::Range(low?, high?)
            }
            None if ty == Type::Bool => Domain::Bool,
            None => Domain::Unbounded,
        };
        let (low, high) = domain.ends();
        let (span, value) = start
            .unwrap_or((variable.domain().span(), Some(Value::Int(if domain == Domain::Unbounded { 0 } else { low }))));
        match value?.to_stored()? {
            _ if low > high => self.error(
                Code::OutOfRange,
                variable.domain().span(),
                format!("the range of `{name}` is empty: [{low}..{high}]"),
            ),
            value if (low..=high).contains(&value) => return Some((domain, value)),
            value => self.error(Code::OutOfRange, span, format!("`{name}` starts at {value}, outside [{low}..{high}]")),
        };
        None
    }

    fn command(&mut self, model: Source<'a>, module: usize, command: ast::Command<'a>) -> Option<Command> {
        match command.actions() {
            Some(actions) => _ = self.action(model, actions),
            None if model.outline.model_type == ModelType::ContinuousDecisions => {}
            None => {
                _ = self.error(Code::Misplaced, command.span(), "only a Markov automaton has `<>` commands; write `[]`")
            }
        }
        let guard = self.typed(command.guard(), Type::Bool, "a guard").expr;
        let branches = all(command.branches().map(|branch| self.branch(model, module, branch)));
        Some(Command { guard: guard?, branches: branches? })
    }

    fn action(&mut self, model: Source, actions: ast::Actions<'a>) -> Option<Node<'a>> {
        if actions.names().count() > 1 && model.outline.model_type != ModelType::ConcurrentGame {
            self.error(Code::Misplaced, actions.span(), "only a concurrent game names several actions at once");
        }
        actions.names().next()
    }

    fn branch(&mut self, model: Source<'a>, module: usize, branch: ast::Branch<'a>) -> Option<Branch> {
        let what = if model.outline.model_type.has_rates() { "a rate" } else { "a probability" };
        let (probability, most) = match branch.probability().map(|node| ast::Interval::cast(node).ok_or(node)) {
            None => (self.place.is_building.then(|| Expr::literal(Value::Int(1))), Some(None)),
            Some(Err(node)) => {
                if model.outline.model_type == ModelType::Lts && node.text() != "1" {
                    self.error(Code::Misplaced, node.span(), "a labelled transition system has no probabilities")
                        .help("write a command for each way to go on, or make the model an `mdp`");
                }
                (self.typed(node, Type::Real, what).expr, Some(None))
            }
            Some(Ok(interval)) => {
                let [least, most] = interval.ends().map(|end| self.typed(end, Type::Real, what).expr);
                (least, most.map(Some))
            }
        };
        let mut written = Vec::new();
        let assignments = all(branch.assignments().map(|assignment| {
            let target = self.target(model, module, assignment, &mut written);
            let value = self.expression(assignment.value());
            match (target?, value.ty?) {
                ((id, ty), found) if found.fits(ty) => Some((id, value.expr?)),
                ((id, ty), found) => {
                    let what = format!("the new value of `{}`", model.outline.variables[id.index()].name);
                    self.mismatch(assignment.value(), found, ty, &what);
                    None
                }
            }
        }));
        Some(Branch { probability: probability?, most: most?, assignments: assignments? })
    }

    /// The variable that an assignment writes, if this module may.
    fn target(
        &mut self,
        model: Source<'a>,
        module: usize,
        assignment: ast::Assignment<'a>,
        written: &mut Vec<VariableId>,
    ) -> Option<(VariableId, Type)> {
        let node = assignment.variable();
        let name = self.renamed(node.text());
        let problem = match model.outline.names.get(name).map(|symbol| symbol.kind) {
            None => {
                self.unknown(node, name, |outline| &outline.names);
                return None;
            }
            Some(SymbolKind::Broken) => return None,
            Some(SymbolKind::Variable(id, ty)) => {
                match model.outline.variables[id.index()].module.filter(|&owner| owner != module) {
                    Some(owner) => format!(
                        "`{name}` belongs to the module `{}`, and only that may update it",
                        model.outline.modules[owner].name
                    ),
                    None if written.contains(&id) => format!("`{name}` is updated twice in one branch"),
                    None => return Some((*written.push_mut(id), ty)),
                }
            }
            Some(_) => format!("`{name}` is not a variable, so it cannot be updated"),
        };
        self.error(Code::Update, node.span(), problem);
        None
    }

    fn invariant(&mut self, model: Source, invariant: ast::Invariant<'a>) {
        self.typed(invariant.value(), Type::Bool, "an invariant");
        if model.outline.model_type != ModelType::Timed {
            self.error(Code::Misplaced, invariant.span(), "only a timed automaton has invariants");
        }
    }

    /// An action that is named outside a command. One that no command has does no harm, but is likely a slip.
    pub(super) fn known_action(&mut self, name: Node) -> Option<ActionId> {
        let (_, composition) = self.model?;
        let found =
            composition.actions.binary_search_by(|action| action.as_str().cmp(name.text())).ok().map(ActionId::new);
        if found.is_none()
            && !composition.modules_by_action.contains_key(name.text())
            && name.syntax().errors().is_empty()
        {
            let known = composition.actions.iter().map(String::as_str);
            self.error(Code::UnknownAction, name.span(), format!("no command has the action `{}`", name.text()))
                .suggest(name.text(), name.span(), known);
        }
        found
    }

    pub(super) fn rewards(&mut self, id: RewardsId) -> Option<Arc<Rewards>> {
        let model = self.model()?;
        let items = ast::Rewards(model.syntax.node(model.outline.rewards[id.index()].1)).items();
        let place = Place { in_model: true, is_building: self.place.is_building, ..Place::default() };
        let items = self.at(place, |this| all(items.map(|item| this.reward_item(model, item))))?;
        Some(Arc::new(Rewards { id: Some(id), items }))
    }

    fn reward_item(&mut self, model: Source, item: ast::RewardItem<'a>) -> Option<RewardItem> {
        let earned_by = match item.actions().map(|actions| self.action(model, actions)) {
            None => Some(EarnedBy::State),
            Some(None) => Some(EarnedBy::Move(None)),
            Some(Some(name)) => self.known_action(name).map(|id| EarnedBy::Move(Some(id))),
        };
        let guard = self.typed(item.guard(), Type::Bool, "a guard").expr;
        let value = self.typed(item.value(), Type::Real, "a reward").expr?;
        // An item that no move can earn keeps its place, since faults name items by their number.
        let guard = if earned_by.is_some() { guard? } else { Expr::literal(false) };
        Some(RewardItem { earned_by: earned_by.unwrap_or(EarnedBy::State), guard, value })
    }
}

/// Unlike `collect`, this goes on after the first `None`, so that every error is found.
#[allow(clippy::manual_try_fold)]
fn all<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.fold(Some(Vec::new()), |all, item| {
        let mut all = all?;
        all.push(item?);
        Some(all)
    })
}
