//! Hovers, in Markdown: what a name is, what a property says, and what a part of one comes to.

mod automata;
mod english;
mod markdown;
mod names;
mod structures;
mod subformula;
mod verdict;

use probity_model::{Mass, StructureKind};
use probity_semantics::settings::KEYS;
use probity_semantics::{ModelType, SourceFile, outline_of, structure_of};
use probity_syntax::ast::{self, Typed};
use probity_syntax::directives::directives;
use probity_syntax::{Kind, Node, Span};

use self::markdown::code;
pub use self::markdown::without_markdown;
use crate::Workspace;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
}

impl Workspace {
    pub fn hover(&self, file: SourceFile, offset: u32) -> Option<Hover> {
        let syntax = file.syntax(&self.db);
        let check = self.checks(file).iter().find(|check| check.span.touches(offset));
        let path = syntax.path_to(offset);
        let property = path.get(1).copied().and_then(ast::Property::cast);
        let is_heading = property.and_then(ast::Property::name).is_some_and(|name| name.span().touches(offset));
        let mut sections = Vec::new();
        let mut span = check.map(|check| check.span);

        if let Some(named) = self.named_at(file, offset).filter(|_| !is_heading) {
            sections.extend(self.describe_name(file, named));
            span = Some(named.span);
        }
        if let Some(check) = check {
            // The innermost part around the cursor that has a value of its own, short of the whole.
            let has_value = |kind| {
                matches!(
                    kind,
                    Kind::Operator
                        | Kind::Filter
                        | Kind::Chain
                        | Kind::Unary
                        | Kind::Call
                        | Kind::String
                        | Kind::Conditional
                )
            };
            // A part that uses the variable of a fixed point around it has no one value.
            let calls = path.iter().filter_map(|&node| ast::Call::cast(node));
            let binders: Vec<_> = calls.filter(|call| matches!(call.name().text(), "lfp" | "gfp")).collect();
            let is_open = |part: &Node| {
                let around = binders.iter().filter(|call| call.0.index() < part.index());
                let mut variables = around.filter_map(|call| call.function().1.next());
                variables.any(|variable| part.descendants().any(|it| it.text() == variable.text()))
            };
            let parts =
                path.iter().skip(3).rev().filter(|node| has_value(node.kind()) && !is_heading && !is_open(node));
            let parts = parts.filter(|_| path.get(2).is_none_or(|node| node.kind() != Kind::Relation));
            if let Some((part, value)) =
                parts.take(3).find_map(|&node| Some((node, self.describe_subformula(check, node)?)))
            {
                span = Some(if sections.is_empty() { part.span() } else { span? });
                sections.push(value);
            }
            let outline = check.pairing.model().map(|model| outline_of(&self.db, model));
            let model_type = outline.map(|outline| outline.model_type).unwrap_or_default();
            let kind = structure_of(&self.db, check).and_then(|structure| structure.kind);
            let reader = english::Reader {
                has_choices: !matches!(model_type, ModelType::Dtmc | ModelType::Ctmc)
                    && kind != Some(StructureKind::Chain),
                has_intervals: kind.is_none() && outline.is_some_and(|outline| outline.has_intervals),
                is_game: model_type == ModelType::Game,
                is_timed: model_type.has_real_time(),
                mass: if let Some(StructureKind::Modal(mass)) = kind { mass } else { Mass::Probability }.name(),
            };
            let standing = self.standing(check)?;
            let game = sections.is_empty().then(|| self.describe_game(&standing)).flatten();
            let reading = property.and_then(|property| {
                structures::relation(property, kind).or_else(|| english::sentence(property.value(), reader))
            });
            sections.push(
                reading
                    .into_iter()
                    .chain([self.describe_standing(&standing)])
                    .chain(game)
                    .collect::<Vec<_>>()
                    .join("\n\n"),
            );
        } else if let Some(directive) =
            sections.is_empty().then(|| directives(syntax)).into_iter().flatten().find(|it| it.span.touches(offset))
        {
            sections.extend(
                KEYS.iter().find(|key| key.name == directive.key).map(|key| format!("**{}**: {}", key.name, key.about)),
            );
            span = Some(directive.span);
        }
        (!sections.is_empty()).then_some(Hover { span: span?, markdown: sections.join("\n\n---\n\n") })
    }
}
