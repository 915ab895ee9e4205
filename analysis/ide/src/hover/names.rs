//! What a name stands for.

use probity_model::{Value, VariableId};
use probity_semantics::names::{Namespace, mentions};
use probity_semantics::settings::file_settings;
use probity_semantics::{
    ModelType, Module, Outline, SourceFile, Symbol, SymbolKind, composition_of, lower_expressions, outline_of,
    visible_variables,
};
use probity_syntax::{Field, Kind, Language, Node, Span, Syntax, ast, tokens};

use super::markdown::{MOST_BYTES, MOST_LINES, block, code, plain};
use crate::Workspace;
use crate::navigation::Named;
use crate::report::{numbers, survey};
use crate::signature::SIGNATURES;

impl Workspace {
    pub(super) fn describe_name(&self, file: SourceFile, named: Named) -> Option<String> {
        let (syntax, outline) = (named.home.syntax(&self.db), outline_of(&self.db, named.home));
        let (node, mut paragraphs) = match (named.namespace, named.name) {
            (Namespace::Function, name) => {
                return SIGNATURES
                    .iter()
                    .find(|it| it.name == name)
                    .map(|it| format!("{}\n\n{}", block(&it.label()), it.about));
            }
            (Namespace::Structure, _) => {
                return self.describe_structure(named).or_else(|| self.describe_automaton(named));
            }
            (Namespace::State, _) => {
                return self.describe_state(named).or_else(|| self.describe_automaton_state(named));
            }
            (Namespace::Label, _) if syntax.language() == Language::Structures => return None,
            (Namespace::Label, "init") => return Some("Holds in the initial states.".to_owned()),
            (Namespace::Label, "deadlock") => {
                return Some("Holds in the states where no command is enabled.".to_owned());
            }
            (Namespace::Action, name) => {
                let owners = composition_of(&self.db, named.home).modules_by_action.get(name)?;
                let modules: Vec<String> = owners.iter().map(|&place| code(&outline.modules[place].name)).collect();
                return Some(match (&modules[..], syntax.root().child_of_kind(Kind::System)) {
                    ([only], _) => format!("The action `{name}` belongs to {only} alone."),
                    (_, None) => {
                        format!("The action `{name}` is shared by {}, which take it together.", modules.join(" and "))
                    }
                    _ => format!(
                        "The action `{name}` is shared by {}. The `system` block says which take it together.",
                        modules.join(" and ")
                    ),
                });
            }
            (Namespace::Module, name) => {
                let module = outline.modules.iter().find(|module| module.name == name)?;
                let text = if module.is_renaming() {
                    expansion(syntax, outline, module)
                } else {
                    syntax.node(module.body).text().to_owned()
                };
                (
                    syntax.node(module.node),
                    [block(&text)].into_iter().chain(self.describe_sight(named.home, name)).collect(),
                )
            }
            (Namespace::Value | Namespace::Label, name) => {
                let symbol =
                    *if named.namespace == Namespace::Value { &outline.names } else { &outline.labels }.get(name)?;
                (syntax.node(symbol.node), self.describe_symbol(file, named, symbol))
            }
            _ => {
                let declaration = *syntax.path_to(self.declarations(named).first()?.start).get(1)?;
                (declaration, vec![block(declaration.text())])
            }
        };
        paragraphs.extend(comment_on(node));
        Some(paragraphs.join("\n\n"))
    }

    /// What a scheduler with partial information may use for a module of an MDP that has several.
    fn describe_sight(&self, model: SourceFile, name: &str) -> Option<String> {
        let outline =
            Some(outline_of(&self.db, model)).filter(|it| it.model_type == ModelType::Mdp && it.modules.len() > 1)?;
        let visible =
            visible_variables(&self.db, model, outline.modules.iter().position(|module| module.name == name)?);
        let [seen, hidden] = [true, false].map(|is_seen| {
            let all = outline
                .variables
                .iter()
                .enumerate()
                .filter(|(place, _)| visible.contains(&VariableId::new(*place)) == is_seen);
            let names = all.map(|(_, variable)| code(&variable.name)).take(MOST_LINES + 1).enumerate();
            names
                .map(|(place, name)| if place < MOST_LINES { name } else { "…".to_owned() })
                .reduce(|first, second| format!("{first}, {second}"))
        });
        Some(match hidden {
            Some(hidden) => format!("It sees {}. It cannot see {hidden}.", seen.as_deref().unwrap_or("nothing")),
            None => "It sees every variable.".to_owned(),
        })
    }

    fn describe_symbol(&self, file: SourceFile, named: Named, symbol: Symbol) -> Vec<String> {
        let (syntax, outline) = (named.home.syntax(&self.db), outline_of(&self.db, named.home));
        let (node, model) = (syntax.node(symbol.node), self.model_at(file, named.span.start));
        let check = self.checks(file).iter().find(|check| check.span.end >= named.span.start);
        let constants = check.map_or_else(
            || model.map(|model| self.model_constants(model)).unwrap_or_default(),
            |it| it.settings.constants.fixed(),
        );
        let value_of = |node: Node| -> Option<Value> {
            let files = (model, Some(named.home).filter(|&home| Some(home) != model));
            lower_expressions(&self.db, files, &constants, [syntax.node(node.index())]).pop()??.as_literal().cloned()
        };
        let outcome = model.filter(|&model| model == named.home).and_then(|model| self.survey_at_hand(model));
        let surveyed = outcome.as_ref().and_then(|outcome| outcome.survey.as_ref().zip(outcome.size));

        let mut paragraphs = vec![block(node.text())];
        match symbol.kind {
            SymbolKind::Constant(_) | SymbolKind::Formula => match node.child(Field::Name).and_then(value_of) {
                Some(Value::Real(value)) => paragraphs.push(format!("Value: {}", numbers::number(&value, 1e-9))),
                Some(value) => paragraphs.push(format!("Value: {value}")),
                None if node.child(Field::Value).is_none() => {
                    let in_model = model.map(|model| &file_settings(&self.db, model).file.settings);
                    let settings = check.map(|check| &check.settings).or(in_model);
                    let range = settings.and_then(|it| it.constants.axes().find(|(name, _)| *name == named.name));
                    paragraphs.push(match range {
                        Some((_, values @ [first, .., last])) => {
                            format!("It takes {}, from {first} to {last}.", numbers::counted(values.len(), "value"))
                        }
                        _ => format!("It has no value yet. Set one with `//! const: {}=…`.", named.name),
                    })
                }
                None => {}
            },
            SymbolKind::Variable(id, ty) => {
                let module = outline.variables[id.index()].module.map(|place| &outline.modules[place]);
                let mut facts =
                    vec![module.map_or("A global variable".to_owned(), |module| {
                        format!("A variable of {}", code(&module.name))
                    })];
                match module.filter(|module| module.is_renaming()) {
                    Some(module) => paragraphs[0] = block(&renamed_text(node, outline, module, 0)),
                    None => {
                        let ends = node.all::<ast::Range>().next().map(|range| range.ends().map(value_of));
                        facts.extend(
                            ends.and_then(|[low, high]| Some(format!("Declared range: {} to {}", low?, high?))),
                        );
                    }
                }
                facts.extend(
                    surveyed
                        .filter(|_| {
                            self.model_constants(named.home).0.iter().all(|(name, it)| constants.get(name) == Some(it))
                        })
                        .map(|(survey, _)| match survey.ranges[id.index()] {
                            (low, high) if low == high => format!("Reachable: only {}", Value::stored(ty, low)),
                            (low, high) => {
                                format!("Reachable: {} to {}", Value::stored(ty, low), Value::stored(ty, high))
                            }
                        }),
                );
                paragraphs.push(facts.iter().map(|fact| format!("- {fact}")).collect::<Vec<_>>().join("\n"));
            }
            SymbolKind::Label if file == named.home => paragraphs.extend(surveyed.and_then(|(survey, size)| {
                let count = survey.labels[survey::labels(&self.db, named.home).position(|label| label.0 == node)?]?;
                Some(format!(
                    "Holds in {} of {}.",
                    numbers::grouped(count),
                    numbers::counted(size.states, "reachable state")
                ))
            })),
            _ => {}
        }
        paragraphs
    }
}

/// A renamed module as if it were written out.
fn expansion(syntax: &Syntax, outline: &Outline, module: &Module) -> String {
    let members = syntax.node(module.body).children().filter(|member| member.field() != Field::Name).take(MOST_LINES);
    format!(
        "module {}\n{}endmodule",
        module.name,
        members.map(|member| format!("  {}\n", renamed_text(member, outline, module, 0))).collect::<String>()
    )
}

/// A formula is written out where the renaming changes it, down to a few levels.
fn renamed_text(node: Node, outline: &Outline, module: &Module, depth: usize) -> String {
    let text = node.syntax().text();
    let lone = (node.kind() == Kind::Identifier).then(|| node.span());
    let mut names: Vec<Span> = mentions(node).map(|mention| mention.span).chain(lone).collect();
    names.sort();
    let (mut out, mut end) = (String::new(), node.span().start);
    for span in names {
        out += &text[Span::new(end, span.start)];
        let formula = outline
            .names
            .get(&text[span])
            .filter(|symbol| symbol.kind == SymbolKind::Formula && depth < 4 && out.len() < MOST_BYTES / 8);
        let body = formula.map(|symbol| ast::Formula(node.syntax().node(symbol.node)).value());
        match body
            .map(|body| (renamed_text(body, outline, module, depth + 1), body))
            .filter(|(renamed, body)| renamed != body.text())
        {
            Some((renamed, _)) => out += &format!("({renamed})"),
            None => out += module.renamed(&text[span]),
        }
        end = span.end;
    }
    out + &text[Span::new(end, node.span().end)]
}

/// The comment after a declaration on its line, or else the comment lines just above it.
pub(super) fn comment_on(node: Node) -> Option<String> {
    let text = node.syntax().text();
    let words = |line: &str| {
        line.trim()
            .strip_prefix("//")
            .filter(|rest| !rest.starts_with(['!', '@']) && !rest.contains("RESULT"))
            .map(|it| it.trim().to_owned())
    };
    let after = text[node.span().end as usize..].split(['\r', '\n']).next().and_then(words);
    let above = || {
        let mut lines: Vec<String> = text[..tokens::line_start(text, node.span().start) as usize]
            .lines()
            .rev()
            .take(8)
            .map_while(words)
            .collect();
        lines.reverse();
        lines.join(" ")
    };
    Some(plain(&after.unwrap_or_else(above))).filter(|comment| comment.contains(char::is_alphanumeric))
}
