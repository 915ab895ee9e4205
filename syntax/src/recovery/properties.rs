//! Cuts a property file with errors into its properties.
//!
//! Most files have no semicolons, so a broken property is taken to reach from the start of its
//! line to the next line that looks like the start of another. No part of a broken line is ever
//! kept as a property, since its verdict would seem to be the whole line's.

use tree_sitter::Tree;

use super::explain::{explain, unknown_function};
use super::probe::Probe;
use super::spelling;
use crate::convert::{Context, TreeBuilder};
use crate::tokens::{self, Token, TokenKind};
use crate::{Language, SyntaxError, lookalikes};

pub(super) fn parse(builder: &mut TreeBuilder, probe: &mut Probe, tokens: &[Token]) {
    let text = builder.text;
    let is_declaration = |token: &Token| matches!(&text[token.span], "const" | "label" | "formula");
    for mut run in tokens.chunk_by(|last, next| &text[last.span] != ";" && !is_declaration(next)) {
        while !run.is_empty() {
            run = &run[parse_start(builder, probe, run)..];
        }
    }
}

/// Whether the grammar took a slip such as `flor(x)` or `x y` for two properties on one line.
pub(crate) fn hides_an_error(language: Language, tree: &Tree, text: &str) -> bool {
    language == Language::Properties && second_on_its_line(tree, text).is_some()
}

fn second_on_its_line(tree: &Tree, text: &str) -> Option<usize> {
    let root = tree.root_node();
    let nodes: Vec<_> = root.named_children(&mut root.walk()).filter(|node| !node.is_extra()).collect();
    nodes.windows(2).find_map(|pair| {
        let (end, start) = (pair[0].end_byte(), pair[1].start_byte());
        let is_parted = text[..end].ends_with(';') || text[end..start].contains(['\r', '\n']);
        let is_plainly_two = starts_plainly(pair[1])
            || text[..end].ends_with(']') && !text[start..].starts_with(|c: char| c == '(' || c.is_ascii_digit());
        (!is_parted && !is_plainly_two).then_some(start)
    })
}

/// Whether a statement starts in a way that is no slip: as a declaration, or with a name and a colon.
fn starts_plainly(statement: tree_sitter::Node) -> bool {
    statement.kind() != "property" || statement.child_by_field_name("name").is_some()
}

/// Adds all that is valid at the start of `run`, and the broken statement after it. Says how many tokens that took.
fn parse_start(builder: &mut TreeBuilder, probe: &mut Probe, run: &[Token]) -> usize {
    let text = builder.text;
    let span_of = |tokens: &[Token]| tokens[0].span.cover(tokens[tokens.len() - 1].span);
    let whole = span_of(run);
    // An error near the start is found without reading all the rest, or many errors would take quadratic time.
    let mut counts =
        std::iter::successors(Some(32), |count| Some(4 * count)).take_while(|&count| 4 * count < run.len());
    let early = counts.find_map(|count| {
        let valid = probe.valid_prefix(&text[span_of(&run[..count])])?;
        (valid < span_of(&run[..count - 2]).range().len()).then_some(valid)
    });
    let (valid, hidden) = match early.is_none().then(|| probe.parse(&text[whole])).flatten() {
        None => (early.or_else(|| probe.valid_prefix(&text[whole])).unwrap_or(0), false),
        Some(tree) => match second_on_its_line(&tree, &text[whole]) {
            Some(offset) => (offset, true),
            None => {
                builder.children(tree.root_node(), Context::File, whole.start.into());
                return run.len();
            }
        },
    };
    let offender =
        run.iter().position(|token| (token.span.end - whole.start) as usize > valid).unwrap_or(run.len() - 1);

    let starts = (1..=offender).rev().filter(|&index| run[index].starts_line && starts_operand(text, run[index]));
    let valid_part = |index: usize| {
        let part = &text[span_of(&run[..index])];
        probe.parse(part).map(|tree| (index, second_on_its_line(&tree, part).is_none().then_some(tree)))
    };
    match starts.take(100).find_map(valid_part) {
        Some((start, Some(tree))) => {
            builder.children(tree.root_node(), Context::File, whole.start.into());
            return start;
        }
        Some((start, None)) => return parse_start(builder, probe, &run[..start]),
        None => {}
    }

    let end = end_of_broken(text, run);
    let span = span_of(&run[..end]);
    let declaration = probe.parse(&format!("{};", &text[span])).filter(|tree| tree.root_node().child_count() == 1);
    match declaration.as_ref().and_then(|tree| tree.root_node().child(0)).filter(|node| node.kind() != "property") {
        Some(node) => {
            builder.errors.push(SyntaxError::missing_semicolon(text, run[end - 1].span));
            builder.statement(node, Context::File, span);
        }
        None => {
            let error = match hidden && offender < end {
                true => {
                    let keywords = ["const", "formula", "label"];
                    spelling::misspelt_among(probe, text, span, Context::File, &run[..1], &keywords)
                        .unwrap_or_else(|| run_together(text, run[offender - 1], run[offender]))
                }
                false => explain(probe, text, span, Context::File),
            };
            builder.errors.push(error);
            builder.broken(span);
        }
    }
    end
}

fn run_together(text: &str, last: Token, found: Token) -> SyntaxError {
    let call = (&text[found.span] == "(").then(|| unknown_function(text, last)).flatten();
    let message = format!("expected an operator or `;`, found `{}`", &text[found.span]);
    call.unwrap_or(SyntaxError { span: found.span, message, repair: None })
}

/// Where the statement that `run` starts with ends, going by the look of the lines after it.
fn end_of_broken(text: &str, run: &[Token]) -> usize {
    let indent = |token: Token| token.span.start - tokens::line_start(text, token.span.start);
    let first_indent = indent(run[0]);
    let mut depth = 0;
    for index in 1..run.len() {
        let previous = &text[run[index - 1].span];
        depth += i32::from(matches!(previous, "(" | "[" | "{")) - i32::from(matches!(previous, ")" | "]" | "}"));
        if !run[index].starts_line || !starts_operand(text, run[index]) {
            continue;
        }
        let is_complete = run[index - 1].kind != TokenKind::Symbol || matches!(previous, ")" | "]");
        let is_joined = matches!(previous, "&" | "|" | "=>" | "<=>" | "+" | "-" | "*" | "/" | "," | ":") && depth <= 0;
        if depth <= 0 && is_complete
            || !is_joined && indent(run[index]) <= first_indent && starts_property(text, &run[index..])
        {
            return index;
        }
    }
    run.len()
}

fn starts_operand(text: &str, token: Token) -> bool {
    match &text[token.span] {
        "(" | "!" | "<<" => true,
        "U" | "W" => false,
        // What may be an operator goes on with the line before, which then gets no verdict of its own.
        stray if token.kind == TokenKind::Stray => {
            lookalikes::meaning(stray).map_or(stray.is_ascii(), |meant| matches!(meant, "\"" | "'" | "!"))
        }
        _ => token.kind != TokenKind::Symbol,
    }
}

fn starts_property(text: &str, tokens: &[Token]) -> bool {
    let word = |index: usize| tokens.get(index).map_or("", |token| &text[token.span]);
    match word(0).trim_end_matches("min").trim_end_matches("max").trim_end_matches("min") {
        "P" | "R" | "S" | "E" | "A" | "filter" | "multi" | "<<" => true,
        "T" | "LRA" => word(2) == "?",
        "rate" | "prob" => {
            tokens.get(1).is_some_and(|name| name.kind == TokenKind::Word) && matches!(word(2), "=" | ";")
        }
        _ => tokens[0].kind == TokenKind::String && word(1) == ":",
    }
}
