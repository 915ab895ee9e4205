//! Properties: `P`, `R` and their kin, filters, and what is valid but not checked.

use std::sync::Arc;

use probity_model::{
    Comparison, Direction, EarnedBy, Expr, FilterOperator, Mass, Measure, Operator, Payoff, Query, Real, RewardItem,
    Rewards, RewardsId, Rival, StructureKind, Truth, Type, Value,
};
use probity_syntax::ast;
use probity_syntax::{Field, Kind, Node, OPERATOR_LEVELS, Span};

use super::games::Coalition;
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
            Kind::Operator => self.operator(ast::Operator(node), None, true).expr,
            _ => self.expression(node).expr,
        }
    }

    pub(super) fn operator(
        &mut self,
        operator: ast::Operator<'a>,
        coalition: Option<Coalition>,
        is_whole: bool,
    ) -> Term {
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
        if operator.direction().len() > "minmax".len() {
            let span = Span::new(head.start, end_of_head(operator));
            self.error(Code::Syntax, span, format!("`{letter}` takes at most two directions, as in `{letter}maxmin`"));
        }
        if let Some(modifier) = operator.modifier() {
            self.unsupported(modifier.span(), "modifiers on operators");
        }
        let inside = Place { is_objective: false, ..self.place };
        let (expr, depth) = if operator.is_quantifier() {
            if let Some(threshold) = operator.threshold() {
                self.error(
                    Code::Misplaced,
                    threshold.span(),
                    "`A` takes no bound; `P` holds a bound for every scheduler",
                );
            }
            self.at(inside, |this| this.quantified(operator))
        } else {
            let aims = self.aims(operator, threshold.as_ref().and_then(|(comparison, _)| *comparison), coalition);
            let (payoff, depth) = self.at(inside, |this| this.payoff(operator));
            let measure = aims.zip(payoff).map(|((direction, rival), payoff)| Measure { direction, rival, payoff });
            let measure = measure.map(|measure| Expr::query(Query::Measure(measure)));
            let compared = |(comparison, bound): (Option<Comparison>, Option<Value>)| {
                Expr::apply(Operator::Compare(comparison?), vec![measure.clone()?, Expr::literal(bound?)]).ok()
            };
            (threshold.map_or(measure.clone(), compared), depth)
        };
        let term = Term { ty: Some(ty), expr, depends_on_state: true, depth: depth + OPERATOR_LEVELS as u32 };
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

    /// What the scheduler or the coalition aims for, and who else has a say.
    ///
    /// A threshold must hold for every scheduler, so a lower bound speaks of the minimum. That of `E` must hold for one,
    /// and a coalition tries to meet it. Outside a game, a coalition has no effect on a written direction.
    /// With intervals, a single direction is also that of the intervals.
    fn aims(
        &mut self,
        operator: ast::Operator,
        comparison: Option<Comparison>,
        coalition: Option<Coalition>,
    ) -> Option<(Direction, Rival)> {
        let outline = self.model()?.outline;
        let is_chain = matches!(outline.model_type, ModelType::Dtmc | ModelType::Ctmc)
            || self.structure.is_some_and(|it| it.kind.is_none_or(|kind| kind == StructureKind::Chain));
        let has_nature = self.structure.is_none()
            && outline.has_intervals
            && matches!(outline.model_type, ModelType::Dtmc | ModelType::Mdp);
        if is_chain && !has_nature {
            return Some((Direction::Min, Rival::Nobody));
        }
        let written = operator.direction();
        let is_game = outline.model_type == ModelType::Game;
        let coalition = coalition.filter(|_| is_game || written.is_empty());
        let of_word = |is_max: bool| if is_max { Direction::Max } else { Direction::Min };
        let (own, natures) = match comparison {
            Some(comparison) if written.is_empty() => {
                let worst = of_word(comparison.is_lower_bound() == (operator.letter() == "E"));
                let tries = coalition.as_ref().is_some_and(|it| !it.is_dual) && operator.letter() != "E";
                (if tries { worst.opposite() } else { worst }, worst)
            }
            _ if written.is_empty() && !self.place.is_objective => {
                operator.query().inspect(|&query| self.missing_direction(operator, query, has_nature, is_chain));
                return None;
            }
            _ => (of_word(written.starts_with("max")), of_word(written.ends_with("max"))),
        };
        Some(match coalition {
            _ if has_nature && is_chain => (natures, Rival::Nature(natures)),
            Some(Coalition { is_empty: true, .. }) if has_nature => (own.opposite(), Rival::Nature(natures)),
            _ if has_nature => (own, Rival::Nature(natures)),
            Some(Coalition { is_empty: true, .. }) => (own.opposite(), Rival::Nobody),
            Some(Coalition { others, .. }) if !others.is_empty() => (own, Rival::Players(others)),
            _ => (own, Rival::Nobody),
        })
    }

    fn missing_direction(&mut self, operator: ast::Operator, query: ast::Query, has_nature: bool, is_chain: bool) {
        let letter = operator.letter();
        let end = end_of_head(operator);
        let head = &operator.0.syntax().text()[Span::new(operator.span().start, end)];
        let (cause, over, words) = match has_nature {
            false => ("nondeterminism", "over all schedulers", &["min", "max"][..]),
            true if is_chain => ("intervals", "inside the intervals", &["min", "max"][..]),
            true if letter == "T" => ("intervals", "over all schedulers and intervals", &["min", "max"][..]),
            true => (
                "intervals",
                "over all schedulers, and then inside the intervals",
                &["minmin", "minmax", "maxmin", "maxmax"][..],
            ),
        };
        let question = query.0.text();
        let message = format!("`{letter}{question}` has no one value in a model with {cause}");
        let options: Vec<String> = words.iter().map(|word| format!("`{head}{word}{question}`")).collect();
        let diagnostic = self.error(Code::MissingDirection, operator.head().span().cover(query.span()), message);
        diagnostic.help(format!("ask for the least or the greatest {over}: {}", options.join(" or ")));
        words
            .iter()
            .zip(options)
            .for_each(|(word, option)| _ = diagnostic.fix(format!("Change to {option}"), Span::empty(end), *word));
    }

    /// What the operator measures, and how deeply that nests.
    fn payoff(&mut self, operator: ast::Operator<'a>) -> (Option<Payoff>, u32) {
        let (head, operand) = (operator.head().span(), operator.operand());
        match operator.letter() {
            "P" | "E" => self.path(operand),
            letter @ ("R" | "T") => {
                let rewards =
                    if letter == "T" { Some(steps()) } else { self.reward_choice(operator.reward_choice(), head) };
                let (accumulation, depth) = self.accumulation(operand);
                (rewards.zip(accumulation).map(|(rewards, accumulation)| Payoff::Reward(rewards, accumulation)), depth)
            }
            _ => {
                self.demand_chain(head);
                let condition = self.typed(operand, Type::Bool, "the condition of a steady-state property");
                (condition.expr.map(Payoff::LongRun), condition.depth)
            }
        }
    }

    pub(super) fn demand_chain(&mut self, span: Span) {
        let is_chain =
            |it: &crate::Outline| matches!(it.model_type, ModelType::Dtmc | ModelType::Ctmc) && !it.has_intervals;
        if self.structure.is_none() && !self.model().is_some_and(|model| is_chain(model.outline)) {
            self.unsupported(span, "steady-state properties of models with choices or intervals");
        }
    }

    pub(super) fn reward_choice(&mut self, choice: Option<ast::RewardChoice<'a>>, head: Span) -> Option<Arc<Rewards>> {
        if let Some(discount) = choice.and_then(ast::RewardChoice::discount) {
            self.unsupported(discount.span(), "discounted rewards");
        }
        let structures = choice.into_iter().flat_map(ast::RewardChoice::structures);
        let mut ids: Vec<Option<RewardsId>> = structures.map(|node| self.rewards_id(Some(node), node.span())).collect();
        if ids.is_empty() {
            ids.push(self.rewards_id(None, head));
        }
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
        // PRISM's `store` keeps the values for export, and changes none.
        if name.text() == "store" {
            filter.states().inspect(|&states| _ = self.typed(states, Type::Bool, "a filter's set of states"));
            return value;
        }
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
