//! What a property file needs of its model, and how well a model provides it.

use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Node};

use crate::names::{Namespace, Role, mentions};
use crate::outline::BUILT_IN_LABELS;
use crate::problems::firm_model_errors;
use crate::{Db, ModelType, Outline, SourceFile, SymbolKind, outline_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fit {
    /// How many of the names that the file uses the model declares.
    pub known_names: usize,
    pub unknown_names: usize,
    /// The names that both declare, and the features of the properties that the model's type rules out.
    pub conflicts: usize,
    /// The features that its type allows, but that are seldom used with it, such as `Pmax` on a DTMC.
    pub oddities: usize,
}

impl Fit {
    pub fn of(db: &dyn Db, file: SourceFile, model: SourceFile) -> Fit {
        let outline = outline_of(db, model);
        let used = borrowed_names(db, file);
        let known_names = used.iter().filter(|name| resolves(name, outline)).count();
        let clashes = declared_names(db, file).iter().filter(|name| resolves(name, outline)).count();

        let features = features(db, file);
        let is_chain = matches!(outline.model_type, ModelType::Dtmc | ModelType::Ctmc) && !outline.has_intervals;
        let is_game =
            matches!(outline.model_type, ModelType::Game | ModelType::ConcurrentGame) || !outline.players.is_empty();
        let conflicts = [
            features.query_without_direction && !is_chain,
            features.coalition && !is_game,
            features.fractional_bound && !outline.model_type.has_real_time(),
            features.unnamed_rewards && outline.rewards.is_empty(),
        ];
        let oddities =
            [features.direction && is_chain, features.steady_state && !is_chain, !features.coalition && is_game];
        let count = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count();
        Fit {
            known_names,
            unknown_names: used.len() - known_names,
            conflicts: clashes + count(&conflicts),
            oddities: count(&oddities),
        }
    }

    /// How many things keep properties from being checked against the model.
    pub fn misfits(self) -> usize {
        self.unknown_names + self.conflicts
    }
}

#[salsa::tracked(returns(copy))]
pub fn is_broken(db: &dyn Db, model: SourceFile) -> bool {
    !firm_model_errors(db, model).is_empty()
}

/// The features of a file's properties that suit only some types of model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Features {
    /// `P=?`
    query_without_direction: bool,
    /// `Pmax`
    direction: bool,
    /// `<<player>>`
    coalition: bool,
    /// `F<=0.5`
    fractional_bound: bool,
    /// `R=?`
    unnamed_rewards: bool,
    /// `S=?`
    steady_state: bool,
}

#[salsa::tracked(returns(copy))]
fn features(db: &dyn Db, file: SourceFile) -> Features {
    let is_double = |node: Node| {
        let symbol = outline_of(db, file).names.get(node.text());
        node.kind() == Kind::Real || symbol.is_some_and(|it| it.kind == SymbolKind::Constant(probity_model::Type::Real))
    };
    let mut features = Features::default();
    for node in file.syntax(db).root().descendants() {
        match node.kind() {
            Kind::Coalition => features.coalition = true,
            Kind::StepBound | Kind::Cumulative | Kind::Instantaneous => {
                features.fractional_bound |= node.children().any(is_double);
            }
            Kind::Operator => {
                let operator = ast::Operator(node);
                let has_direction = !operator.direction().is_empty();
                features.direction |= has_direction;
                features.query_without_direction |= operator.query().is_some() && !has_direction;
                features.unnamed_rewards |= operator.letter() == "R" && operator.reward_choice().is_none();
                features.steady_state |= operator.letter() == "S";
            }
            _ => {}
        }
    }
    features
}

fn resolves((namespace, name): &(Namespace, String), outline: &Outline) -> bool {
    match namespace {
        Namespace::Value => outline.names.contains_key(name),
        Namespace::Label => outline.labels.contains_key(name) || BUILT_IN_LABELS.contains(&name.as_str()),
        Namespace::Rewards => outline.rewards.iter().any(|(other, _)| other.as_ref() == Some(name)),
        Namespace::Player => outline.players.contains(name),
        _ => true,
    }
}

/// The names that a property file uses and does not declare.
#[salsa::tracked(returns(deref))]
pub(crate) fn borrowed_names(db: &dyn Db, file: SourceFile) -> Vec<(Namespace, String)> {
    let syntax = file.syntax(db);
    let used = mentions(syntax.root()).filter(|mention| mention.role == Role::Reads);
    let mut names: Vec<_> = used.map(|mention| (mention.namespace, syntax.text()[mention.span].to_owned())).collect();
    names.sort();
    names.dedup();
    let bound: rustc_hash::FxHashSet<&str> = syntax.root().descendants().filter_map(fixed_point_variable).collect();
    let is_bound = |(namespace, name): &(Namespace, String)| *namespace == Namespace::Value && bound.contains(&**name);
    names.retain(|name| !resolves(name, outline_of(db, file)) && !is_bound(name));
    names
}

/// The `Z` of `lfp(Z, …)`.
fn fixed_point_variable(node: Node<'_>) -> Option<&str> {
    let (function, mut arguments) = ast::Call::cast(node)?.function();
    arguments.next().filter(|_| matches!(function.text(), "lfp" | "gfp")).map(Node::text)
}

/// The constants, formulas and labels of a property file, which its model must not declare too.
#[salsa::tracked(returns(deref))]
fn declared_names(db: &dyn Db, file: SourceFile) -> Vec<(Namespace, String)> {
    let outline = outline_of(db, file);
    let values = outline.names.keys().map(|name| (Namespace::Value, name.clone()));
    let labels = outline.labels.iter().filter(|(_, symbol)| symbol.kind == SymbolKind::Label);
    let mut names: Vec<_> = values.chain(labels.map(|(name, _)| (Namespace::Label, name.clone()))).collect();
    names.sort();
    names
}
