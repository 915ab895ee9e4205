//! Words a syntax error: what was found, what was expected, and how to mend it.

use super::probe::Probe;
use super::spelling;
use crate::convert::Context;
use crate::tokens::{self, Token, TokenKind};
use crate::{Language, Repair, Span, SyntaxError, lookalikes};

/// Longer statements are not tried with every candidate token.
const LONGEST_EXPLAINED: usize = 20_000;

/// The first error of the statement at `span`.
pub(super) fn explain(probe: &mut Probe, file: &str, span: Span, context: Context) -> SyntaxError {
    let (before, after) = context.frame();
    let text = &file[span];
    let place =
        |token: Token| Token { span: Span::new(token.span.start + span.start, token.span.end + span.start), ..token };
    let tokens: Vec<Token> = tokens::lex_code(text).into_iter().map(place).collect();
    let has_open_quote = tokens.iter().any(|token| token.kind == TokenKind::OpenQuote);
    let pasted = |token: &Token| match token.kind {
        TokenKind::Stray => lookalikes::at(file, token.span),
        TokenKind::OpenQuote | TokenKind::String if has_open_quote => {
            lookalikes::quoted(file, Span::new(token.span.start, token.span.start + 1))
        }
        _ => None,
    };
    if let Some(error) = tokens.iter().find_map(pasted).or_else(|| decimal_commas(probe, file, &tokens, context)) {
        return error;
    }
    let valid =
        probe.valid_prefix(&format!("{before}{text}{after}")).unwrap_or(usize::MAX).saturating_sub(before.len());
    let offender = tokens.iter().position(|token| (token.span.end - span.start) as usize > valid);
    let (read, rest) = tokens.split_at(offender.unwrap_or(tokens.len()));
    let misspelt = offender.filter(|_| probe.explanations_left > 0 && text.len() <= LONGEST_EXPLAINED).and_then(|at| {
        // A misspelt keyword may pass for a name, and then the parser stops a few tokens later.
        let suspects = &tokens[at.saturating_sub(3)..=at];
        let keywords = spelling::keywords(probe.language);
        spelling::misspelt_among(probe, file, span, context, suspects, &keywords)
    });
    if let Some(error) =
        rest.first().and_then(|&found| well_known(probe.language, file, read, found, rest.get(1).copied()))
        && misspelt.is_none()
    {
        return error;
    }

    let last = read.last().map_or(Span::empty(span.start), |token| token.span);
    let expected = if probe.explanations_left > 0 && text.len() <= LONGEST_EXPLAINED {
        probe.explanations_left -= 1;
        expected_after(probe, &format!("{before}{}", &file[Span::new(span.start, last.end)]))
    } else {
        Vec::new()
    };
    let wanted = match (expected.as_slice(), context) {
        _ if read.is_empty() && context == Context::Module => Some("a variable, a command or `endmodule`".to_owned()),
        _ if read.is_empty() && context == Context::Structure => Some("`init`, `state` or a transition".to_owned()),
        _ if read.is_empty() && context == Context::Automaton => Some("`init`, `accepting` or a rule".to_owned()),
        _ if read.is_empty() && probe.language == Language::Structures => {
            Some("`game`, `chain`, `modal`, `automaton` or `check`".to_owned())
        }
        _ if read.is_empty() && probe.language == Language::Model && context == Context::File => {
            Some("a declaration, such as `module` or `const`".to_owned())
        }
        _ if read.is_empty() && context == Context::File => Some("a property".to_owned()),
        ([], _) => None,
        ([only], _) => Some((*only).to_owned()),
        ([first @ .., last], _) => Some(format!("{} or {last}", first.join(", "))),
    };
    let found = rest.first().map(|token| (token.span, abbreviated(&file[token.span])));
    let (span, message) = match (wanted, found) {
        (Some(wanted), Some((span, found))) => (span, format!("expected {wanted}, found `{found}`")),
        (Some(wanted), None) => (last, format!("expected {wanted} after `{}`", abbreviated(&file[last]))),
        (None, Some((span, found))) => (span, format!("`{found}` cannot stand here")),
        (None, None) => (last, "this statement is unfinished".to_owned()),
    };
    // A list of what may stand here that has the keyword says more than the suggestion alone.
    let is_listed = |repair: &Repair| {
        repair.span == span && !read.is_empty() && expected.iter().any(|it| it.trim_matches('`') == repair.replacement)
    };
    match misspelt {
        Some(error) if !error.repair.as_ref().is_some_and(is_listed) => error,
        _ => SyntaxError { span, message, repair: misspelt.and_then(|error| error.repair) },
    }
}

/// Where points in place of some commas between digits make the statement valid. Those after a 0 are tried first.
fn decimal_commas(probe: &mut Probe, file: &str, tokens: &[Token], context: Context) -> Option<SyntaxError> {
    let is_tight = |it: &&[Token]| {
        let is_number = [it[0], it[2]].iter().all(|it| it.kind == TokenKind::Number && !file[it.span].contains('.'));
        is_number && &file[Span::new(it[0].span.end, it[2].span.start)] == ","
    };
    let all: Vec<&[Token]> = tokens.windows(3).filter(is_tight).collect();
    let whole = all.first().map(|_| tokens[0].span.cover(tokens[tokens.len() - 1].span))?;
    if probe.explanations_left == 0 || whole.range().len() > LONGEST_EXPLAINED {
        return None;
    }
    probe.explanations_left -= 1;
    let after_zero: Vec<&[Token]> = all.iter().copied().filter(|it| &file[it[0].span] == "0").collect();
    let mut choices = after_zero.chunks(1).take(4).chain(all.chunks(1).take(4)).chain([&after_zero[..], &all]);
    choices.find_map(|commas| {
        let (first, mut text) = (commas.first()?[1].span, file[whole].to_owned());
        let inside = |span: Span| (span.start - whole.start) as usize..(span.end - whole.start) as usize;
        commas.iter().for_each(|it| text.replace_range(inside(it[1].span), "."));
        probe.parse(&format!("{}{text}{}", context.frame().0, context.frame().1))?;
        let (span, error) = (first.cover(commas.last()?[1].span), lookalikes::decimal_comma(first));
        let repair = error.repair.map(|it| Repair { span, replacement: text[inside(span)].to_owned(), ..it });
        Some(SyntaxError { repair, ..error })
    })
}

/// The tokens that may follow `prefix`. Operators are left out, since any expression may go on.
fn expected_after(probe: &mut Probe, prefix: &str) -> Vec<&'static str> {
    let is_structures = probe.language == Language::Structures;
    let mut accepts = |token: &str| {
        let text = format!("{prefix} {token}");
        probe.valid_prefix(&text).is_none_or(|valid| valid == text.len())
    };
    let mut expected = Vec::new();
    let starts_expression = accepts("0.5") && accepts("true");
    let continues_expression = accepts("^") && accepts("*");
    if starts_expression {
        expected.push("an expression");
    } else {
        let operands = [("x", "a name"), ("\"\"", "a name in quotes"), ("(", "`(`"), ("true", "`true`")];
        expected.extend((is_structures && accepts("0.5")).then_some("a number"));
        expected.extend(operands.into_iter().filter(|(token, _)| accepts(token)).map(|(_, words)| words));
    }
    let mut quoted = vec!["`;`", "`)`", "`]`", "`}`", "`->`", "`:`", "`..`", "`,`", "`[`"];
    quoted.extend(is_structures.then_some("`{`"));
    // In an automaton, where a condition or the rest of a term may follow.
    let is_automaton = is_structures && !starts_expression && !continues_expression;
    quoted.extend(["`[[`", "`]]`", "`>=`", "`>`"].into_iter().filter(|_| is_automaton));
    // Where any name will do, so will one that is spelt like a keyword of the other language.
    if !accepts("x") {
        quoted.extend(["`endmodule`", "`endinit`", "`endsystem`", "`endplayer`", "`endinvariant`", "`endobservables`"]);
        let words = [
            "`abstracts`",
            "`bisimilar`",
            "`accepts`",
            "`simulates`",
            "`with`",
            "`probability`",
            "`weight`",
            "`possibility`",
        ];
        quoted.extend(words.into_iter().filter(|_| is_structures));
    }
    if !continues_expression && !starts_expression {
        quoted.extend(["`'`", "`=`", "`?`", "`&`", "`+`"]);
        quoted.extend(["`bool`", "`int`"].into_iter().filter(|_| !is_structures));
    }
    expected.extend(quoted.into_iter().filter(|token| accepts(token.trim_matches('`'))));
    expected
}

/// Slips that deserve better than a list of tokens.
fn well_known(
    language: Language,
    file: &str,
    read: &[Token],
    found: Token,
    next: Option<Token>,
) -> Option<SyntaxError> {
    let mend = |message: String, title: String, span: Span, replacement: &str| {
        Some(SyntaxError { span, message, repair: Some(Repair { title, span, replacement: replacement.to_owned() }) })
    };
    let plain = |span: Span, message: String| Some(SyntaxError { span, message, repair: None });
    let text = &file[found.span];
    let previous = read.last().filter(|token| token.span.end == found.span.start);
    let next = next.filter(|token| token.span.start == found.span.end);
    let is_number = |token: Option<Token>| token.is_some_and(|token| token.kind == TokenKind::Number);

    if let Some(name) = unprimed_variable(file, read, found).filter(|_| language == Language::Model) {
        let variable = &file[name];
        let message = format!("expected `'` after `{variable}`: an update is written `({variable}'=…)`");
        return mend(message, format!("Write `{variable}'`"), name, &format!("{variable}'"));
    }
    match (found.kind, text) {
        (TokenKind::OpenQuote, _) => plain(found.span, "expected a closing `\"` on this line".to_owned()),
        (TokenKind::Stray, _) => {
            let character = text.chars().next()?;
            let code = format!("U+{:04X}", character as u32);
            let shown = if character.is_control() { code } else { format!("`{text}` ({code})") };
            plain(found.span, format!("the character {shown} is no part of the language"))
        }
        (_, ",")
            if language == Language::Model
                && matches!(read, [_, colon, open, ..] if [&file[colon.span], &file[open.span]] == [":", "["]) =>
        {
            mend("expected `..`: a range is written `[0..3]`".to_owned(), "Write `..`".to_owned(), found.span, "..")
        }
        (_, ",") if is_number(previous.copied()) && is_number(next) => Some(lookalikes::decimal_comma(found.span)),
        (_, "=" | "&") if previous.is_some_and(|token| &file[token.span] == text) => {
            let span = previous?.span.cover(found.span);
            mend(format!("expected `{text}`, found `{text}{text}`"), format!("Write `{text}`"), span, text)
        }
        (_, "||") => mend("expected `|`, found `||`".to_owned(), "Write `|`".to_owned(), found.span, "|"),
        (_, "*") if previous.is_some_and(|token| &file[token.span] == "/") => {
            plain(previous?.span.cover(found.span), "a comment starts with `//` and ends with its line".to_owned())
        }
        _ => None,
    }
    .or_else(|| (&file[found.span] == "(").then(|| unknown_function(file, *previous?)).flatten())
}

pub(super) fn unknown_function(file: &str, name: Token) -> Option<SyntaxError> {
    let functions = "min, max, floor, ceil, round, pow, mod and log";
    let message = format!("`{}` is not a function; there are {functions}", &file[name.span]);
    let is_operator = name.span.range().len() == 1 && file[name.span].starts_with(char::is_uppercase);
    (name.kind == TokenKind::Word && !is_operator).then_some(SyntaxError { span: name.span, message, repair: None })
}

/// The `x` of an update written `(x=1)`. The parser reads that as a probability, and stumbles later.
fn unprimed_variable(file: &str, read: &[Token], found: Token) -> Option<Span> {
    let text = |token: &Token| &file[token.span];
    let updates = &read[read.iter().position(|token| text(token) == "->")?..];
    match (updates, text(&found)) {
        ([.., joint, open, name], "=") if matches!(text(joint), "&" | ":") && text(open) == "(" => Some(name.span),
        ([_, open, name, equals, rest @ ..], ";" | "=" | "'") if [text(open), text(equals)] == ["(", "="] => {
            (name.kind == TokenKind::Word && !rest.iter().any(|token| matches!(text(token), "?" | ":")))
                .then_some(name.span)
        }
        _ => None,
    }
}

fn abbreviated(text: &str) -> String {
    match text.char_indices().nth(30) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
