//! A game's players, and the coalitions that properties form of them.

use probity_model::{Players, Type};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind};
use rustc_hash::FxHashMap;

use super::{Elaborator, Place, Source, Term};
use crate::Code;

/// The `<<…>>` or `[[…]]` before an operator.
pub(super) struct Coalition {
    /// The players outside it.
    pub others: Vec<u32>,
    pub is_empty: bool,
    /// `[[…]]`: whatever it does, the others can achieve this.
    pub is_dual: bool,
}

/// `actions` are the program's.
pub(super) fn players(model: Source, actions: &[String]) -> Players {
    let (mut of_modules, mut of_actions) = (FxHashMap::default(), FxHashMap::default());
    for (number, player) in (0..).zip(model.syntax.root().all::<ast::Player>()) {
        of_modules.extend(player.modules().map(|name| (name.text(), number)));
        of_actions.extend(player.actions().flat_map(ast::Actions::names).map(|name| (name.text(), number)));
    }
    let of_command = |&(module, _): &(usize, u32)| of_modules.get(model.outline.modules[module].name.as_str()).copied();
    Players {
        names: model.outline.players.clone(),
        of_actions: actions.iter().map(|action| of_actions.get(action.as_str()).copied()).collect(),
        of_commands: model.outline.commands.iter().map(of_command).collect(),
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn check_players(&mut self, model: Source<'a>) {
        let (modules, mut claimed) = (|| model.outline.modules.iter().map(|it| it.name.as_str()), FxHashMap::default());
        for player in model.syntax.root().all::<ast::Player>() {
            for name in player.modules().filter(|name| !modules().any(|known| known == name.text())) {
                let message = format!("there is no module `{}`", name.text());
                self.error(Code::UnknownName, name.span(), message).suggest(name.text(), name.span(), modules());
            }
            let actions = || player.actions().flat_map(ast::Actions::names);
            actions().for_each(|name| _ = self.known_action(name));
            let claims =
                player.modules().map(|it| ("the owner of the module", it)).chain([("the player", player.name())]);
            for (what, name) in claims.chain(actions().map(|it| ("the owner of the action", it))) {
                let (owner, first) = *claimed.entry((what, name.text())).or_insert((player.span(), name.span()));
                if owner != player.span() {
                    self.report.duplicate(&format!("{what} `{}`", name.text()), name.span(), self.report.at(first));
                }
            }
        }
    }

    pub(super) fn coalition(&mut self, coalition: ast::Coalition<'a>) -> Term {
        let known = self.model().map_or(&[][..], |model| &model.outline.players);
        let mut others: Vec<u32> = (0..known.len() as u32).collect();
        for player in coalition.players() {
            let text = player.text();
            let numbered = text.parse().ok().filter(|it: &usize| (1..=known.len()).contains(it)).map(|it| it - 1);
            match known.iter().position(|name| name == text).or(numbered) {
                Some(place) => others.retain(|&other| other as usize != place),
                None if text == "*" || known.is_empty() => others.clear(),
                None => {
                    let message = format!("there is no player `{text}`");
                    self.error(Code::UnknownName, player.span(), message).suggest(
                        text,
                        player.span(),
                        known.iter().map(String::as_str),
                    );
                }
            }
        }
        let (is_bounded, value) = (coalition.0.child_of_kind(Kind::Threshold).is_some(), coalition.value());
        let is_equilibrium = is_bounded
            || coalition.0.children().any(|child| matches!(child.kind(), Kind::Query | Kind::Modifier))
            || coalition.0.child(Field::Guard).is_some();
        if let Some(operator) =
            ast::Operator::cast(value.without_parentheses()).filter(|it| !is_equilibrium && !it.is_quantifier())
        {
            let (is_empty, is_dual) =
                (coalition.players().next().is_none(), coalition.0.child(Field::Operator).is_some());
            let own = Coalition { others, is_empty, is_dual };
            return stacker::maybe_grow(128 << 10, 2 << 20, || self.operator(operator, Some(own), false));
        }
        self.unsupported(coalition.span(), "equilibria, and coalitions with several objectives,");
        let is_objective = ast::Operator::cast(value).is_none();
        let inner = self.at(Place { is_objective, ..self.place }, |this| this.expression(value));
        Term { ty: if is_bounded { Some(Type::Bool) } else { inner.ty }, expr: None, ..inner }
    }
}
