//! Properties: `P`, `R` and their kin, filters, and what is valid but not checked.

use std::sync::Arc;

use probity_model::{
    Comparison, Direction, EarnedBy, Expr, FilterOperator, Mass, Measure, Operator, Payoff, Query, Real, RewardItem,
    Rewards, RewardsId, StructureKind, Truth, Type, Value,
};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Kind, Node, Span};

use super::{Elaborator, Place, Term};
use crate::{Code, ModelType};

impl<'a> Elaborator<'a> {
    /// Walks the declarations of the property file.
    pub fn check_declarations(&mut self) {
        let Some(source) = self.properties else { return };
        for node in source
            .syntax
            .root()
            .children()
            .filter(|node| matches!(node.kind(), Kind::Constant | Kind::Formula | Kind::Label))
        {
            self.declaration(node);
        }
        let Some(model) = self.model() else { return };
        for (own, theirs) in
            [(&source.outline.names, &model.outline.names), (&source.outline.labels, &model.outline.labels)]
        {
            for (name, symbol) in own.iter().filter(|(_, symbol)| symbol.kind != crate::SymbolKind::Property) {
                if let Some(first) = theirs.get(name) {
                    self.report.duplicate(
                        &format!("`{name}`"),
                        symbol.name,
                        crate::Location { file: model.file, span: first.name },
                    );
                }
            }
        }
    }

    /// A whole property, which alone may be a range.
    pub fn property(&mut self, property: ast::Property<'a>) -> Option<Expr> {
        let node = property.value().without_parentheses();
        match node.kind() {
            Kind::Filter => self.filter(ast::Filter(node), true).expr,
            Kind::Operator => self.operator(ast::Operator(node), true).expr,
            _ => self.expression(node).expr,
        }
    }

    pub(super) fn operator(&mut self, operator: ast::Operator<'a>, is_whole: bool) -> Term {
        let (letter, head) = (operator.letter(), operator.head().span());
        let threshold =
            operator.threshold().map(|it| (Comparison::from_symbol(it.operator().text()), self.threshold(letter, it)));
        let is_quantifier = matches!(letter, "E" | "A");
        let ty = if is_quantifier || threshold.is_some() { Type::Bool } else { Type::Real };
        if is_quantifier && operator.query().is_some() {
            self.error(Code::Misplaced, head, format!("`{letter}` is true or false, so it takes no `=?`"));
        } else if !is_quantifier && threshold.is_none() && operator.query().is_none() && !self.place.is_objective {
            let diagnostic =
                self.error(Code::Syntax, head, format!("expected `=?` or a bound such as `>=0.5` after `{letter}`"));
            diagnostic.fix("Add `=?`", Span::empty(end_of_head(operator)), "=?");
        }
        if let Some(modifier) = operator.modifier() {
            self.unsupported(modifier.span(), "modifiers on operators");
        }
        let direction = self.direction(operator, threshold.as_ref().and_then(|(comparison, _)| *comparison));
        let (payoff, depth) = self.at(Place { is_objective: false, ..self.place }, |this| this.payoff(operator));
        let measure =
            direction.zip(payoff).map(|(direction, payoff)| Expr::query(Query::Measure(Measure { direction, payoff })));
        let expr = match threshold {
            None => measure,
            Some((comparison, bound)) => {
                measure.zip(comparison.zip(bound)).and_then(|(measure, (comparison, bound))| {
                    Expr::apply(Operator::Compare(comparison), vec![measure, Expr::literal(bound)]).ok()
                })
            }
        };
        let term = Term { ty: Some(ty), expr, depends_on_state: true, depth: depth + 1 };
        let Some(filter) = operator.filter() else { return term };
        let filter_operator = match (filter.has("min"), filter.has("max")) {
            (true, true) => FilterOperator::Range,
            (true, false) => FilterOperator::Min,
            (false, true) => FilterOperator::Max,
            (false, false) if ty == Type::Bool => FilterOperator::ForAll,
            (false, false) => FilterOperator::State,
        };
        self.filtered(filter_operator, (operator.0, term), Some(filter.states()), is_whole)
    }

    fn threshold(&mut self, letter: &str, threshold: ast::Threshold<'a>) -> Option<Value> {
        let bound = self.constant(threshold.value(), Type::Real, "a threshold")?.into_real();
        let is = |comparison, limit: Real| bound.compare(comparison, &limit) == Truth::True;
        let has_weights = self.structure.is_some_and(|it| it.kind == Some(StructureKind::Modal(Mass::Weight)));
        if matches!(letter, "P" | "S" | "LRA")
            && !has_weights
            && (is(Comparison::Less, Real::ZERO) || is(Comparison::Greater, Real::ONE))
        {
            self.error(
                Code::Bound,
                threshold.value().span(),
                format!("a probability lies from 0 to 1, and this threshold is {bound}"),
            );
            return None;
        }
        Some(Value::Real(bound))
    }

    /// A threshold must hold for every scheduler, so a lower bound speaks of the minimum. That of `E` must hold for one.
    fn direction(&mut self, operator: ast::Operator, comparison: Option<Comparison>) -> Option<Direction> {
        let is_chain = matches!(self.model()?.outline.model_type, ModelType::Dtmc | ModelType::Ctmc)
            || self.structure.is_some_and(|it| it.kind.is_none_or(|kind| kind == StructureKind::Chain));
        match (operator.direction(), comparison) {
            _ if is_chain => Some(Direction::Min),
            ("", Some(comparison)) => {
                let is_least = comparison.is_lower_bound() != (operator.letter() == "E");
                Some(if is_least { Direction::Min } else { Direction::Max })
            }
            ("", None)
                if operator.query().is_some()
                    && !self.place.is_objective
                    && !matches!(operator.letter(), "E" | "A") =>
            {
                let (letter, end) = (operator.letter(), end_of_head(operator));
                let head = &operator.0.syntax().text()[Span::new(operator.span().start, end)];
                let message = format!("`{letter}=?` has no one value in a model with nondeterminism");
                let diagnostic =
                    self.error(Code::MissingDirection, operator.head().span().cover(operator.query()?.span()), message);
                diagnostic.help(format!(
                    "ask for the least or the greatest over all schedulers: `{head}min=?` or `{head}max=?`"
                ));
                ["min", "max"]
                    .into_iter()
                    .for_each(|word| _ = diagnostic.fix(format!("Change to `{head}{word}=?`"), Span::empty(end), word));
                None
            }
            (written, _) => Some(if written.starts_with("max") { Direction::Max } else { Direction::Min }),
        }
    }

    /// What the operator measures, and how deeply that nests.
    fn payoff(&mut self, operator: ast::Operator<'a>) -> (Option<Payoff>, u32) {
        let (head, operand) = (operator.head().span(), operator.operand());
        let feature = match operator.letter() {
            letter if letter == "P" || letter == "E" && operator.threshold().is_some() => {
                let (path, depth) = self.path(operand);
                return (path.map(Payoff::Probability), depth);
            }
            letter @ ("R" | "T") => {
                let rewards =
                    if letter == "T" { Some(steps()) } else { self.reward_choice(operator.reward_choice(), head) };
                let (accumulation, depth) = self.accumulation(operand);
                return (
                    rewards.zip(accumulation).map(|(rewards, accumulation)| Payoff::Reward(rewards, accumulation)),
                    depth,
                );
            }
            "E" | "A" => "CTL's `E` and `A`",
            _ => {
                self.unsupported(head, "steady-state properties");
                return (None, self.typed(operand, Type::Bool, "the condition of a steady-state property").depth);
            }
        };
        self.unsupported(head, feature);
        (None, self.path(operand).1)
    }

    pub(super) fn reward_choice(&mut self, choice: Option<ast::RewardChoice<'a>>, head: Span) -> Option<Arc<Rewards>> {
        let ids: Vec<Option<RewardsId>> = match choice {
            Some(choice) => choice.0.children().map(|node| self.rewards_id(Some(node), node.span())).collect(),
            None => vec![self.rewards_id(None, head)],
        };
        if ids.len() > 1 {
            self.unsupported(head, "ratios of rewards");
        }
        self.place.is_building.then(|| self.rewards(ids[0]?))?
    }

    fn rewards_id(&mut self, node: Option<Node<'a>>, span: Span) -> Option<RewardsId> {
        let known = &self.model()?.outline.rewards;
        let names = || known.iter().map(|(name, _)| name.as_deref());
        if let Some(name) = node.filter(|node| node.kind() == Kind::String) {
            let found = names().position(|other| other == Some(name.name()));
            if found.is_none() {
                let message = format!("there is no reward structure `{}`", name.text());
                self.error(Code::UnknownName, span, message).suggest(name.name(), name.name_span(), names().flatten());
            }
            return found.map(RewardsId::new);
        }
        let number = node
            .map_or(Some(1), |node| self.constant(node, Type::Int, "the number of a reward structure")?.to_stored())?;
        let problem = match known.len() {
            count if (1..=count as i64).contains(&number) => return Some(RewardsId::new(number as usize - 1)),
            0 => "the model has no reward structure".to_owned(),
            count => format!("there is no reward structure {number}: they are numbered from 1 to {count}"),
        };
        self.error(Code::UnknownName, span, problem);
        None
    }

    pub(super) fn filter(&mut self, filter: ast::Filter<'a>, is_whole: bool) -> Term {
        let (name, value) = (filter.operator(), self.expression(filter.value()));
        let Some(&(_, operator)) = FilterOperator::NAMES.iter().find(|(known, _)| *known == name.text()) else {
            let known = FilterOperator::NAMES.iter().map(|(known, _)| *known);
            self.error(Code::UnknownName, name.span(), format!("there is no filter `{}`", name.text())).suggest(
                name.text(),
                name.span(),
                known,
            );
            return Term::default();
        };
        self.filtered(operator, (filter.value(), value), filter.states(), is_whole)
    }

    fn filtered(
        &mut self,
        operator: FilterOperator,
        (node, value): (Node, Term),
        states: Option<Node<'a>>,
        is_whole: bool,
    ) -> Term {
        let states = states.map_or(Term::constant(Type::Bool, Some(true.into())), |states| {
            self.typed(states, Type::Bool, "a filter's set of states")
        });
        let Some(found) = value.ty else { return value };
        if let Some(wanted) = operator.operand_type().filter(|&wanted| !found.fits(wanted)) {
            return self.mismatch(node, found, wanted, "this filter's value");
        }
        if operator == FilterOperator::Range && !is_whole {
            self.unsupported(node.span(), "ranges inside other expressions");
            return Term::above(&[&value], found, None);
        }
        let query = value.expr.clone().zip(states.expr.clone()).map(|(value, states)| Query::Filter {
            operator,
            value,
            states,
        });
        Term::above(&[&value, &states], operator.result_type(found), query.map(Expr::query))
    }

    pub(super) fn coalition(&mut self, coalition: ast::Coalition<'a>) -> Term {
        let known = self.model().map(|model| &model.outline.players);
        for (player, known) in
            coalition.players().filter(|player| player.text() != "*").filter_map(|player| Some((player, known?)))
        {
            let text = player.text();
            if !known.is_empty()
                && !known.iter().any(|name| name == text)
                && !text.parse().is_ok_and(|it: usize| (1..=known.len()).contains(&it))
            {
                self.error(Code::UnknownName, player.span(), format!("there is no player `{text}`")).suggest(
                    text,
                    player.span(),
                    known.iter().map(String::as_str),
                );
            }
        }
        self.unsupported(coalition.span(), "coalitions");
        let is_objective = ast::Operator::cast(coalition.value()).is_none();
        let inner = self.at(Place { is_objective, ..self.place }, |this| this.expression(coalition.value()));
        let is_bounded = coalition.0.child_of_kind(Kind::Threshold).is_some();
        Term { ty: if is_bounded { Some(Type::Bool) } else { inner.ty }, expr: None, ..inner }
    }

    pub(super) fn multi_objective(&mut self, call: ast::Call<'a>) -> Term {
        self.unsupported(call.name().span(), "multi-objective properties");
        let place = Place { is_objective: true, ..self.place };
        let is_query = self.at(place, |this| {
            call.function().1.filter(|&objective| this.expression(objective).ty != Some(Type::Bool)).count()
        }) > 0;
        Term::above(&[], if is_query { Type::Real } else { Type::Bool }, None)
    }
}

/// Where `min`, `max` or `=?` would be written.
fn end_of_head(operator: ast::Operator) -> u32 {
    let is_head = |child: &Node| {
        matches!(child.field(), Field::Operator | Field::Type)
            || matches!(child.kind(), Kind::RewardChoice | Kind::Modifier)
    };
    operator.0.children().take_while(is_head).last().map_or(operator.span().start, |last| last.span().end)
}

/// The rewards of Storm's `T`: one for each step.
fn steps() -> Arc<Rewards> {
    let item =
        RewardItem { earned_by: EarnedBy::State, guard: Expr::literal(true), value: Expr::literal(Value::Int(1)) };
    Arc::new(Rewards { id: None, items: vec![item] })
}
