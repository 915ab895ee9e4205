//! Results as CSV (RFC 4180), in which users' text stays text.

use probity_model::Value;
use probity_semantics::{Check, Db};

use crate::report::{Report, one_line};

/// `constants` get a column each.
pub fn header(constants: &[&str]) -> String {
    let before = ["file", "property", "name", "formula"].into_iter();
    let after = ["verdict", "lower", "upper", "exact", "engine", "states", "seconds", "message"];
    before.chain(constants.iter().copied()).chain(after).collect::<Vec<_>>().join(",")
}

pub fn row(db: &dyn Db, (file, check): (&str, &Check), constants: &[&str], report: &Report) -> String {
    let (outcome, formula) = (report.outcome(), one_line(&check.file.syntax(db).text()[check.formula], 1000));
    let range = outcome.and_then(|it| it.range()).filter(|range| range.bounds() != probity_model::Bounds::ANYTHING);
    let number = |value: f64| format!("{:?}", value + 0.0);
    let before =
        [Some(text(file)), Some((check.index + 1).to_string()), check.name.as_deref().map(text), Some(text(&formula))];
    let after = [
        Some(report.verdict.name().to_owned()),
        range.map(|range| number(range.bounds().lower)),
        range.map(|range| number(range.bounds().upper)),
        range.and_then(|range| range.single()?.exact()).map(ToString::to_string),
        outcome.and_then(|outcome| outcome.engine).map(|engine| engine.name().to_owned()),
        outcome.and_then(|outcome| outcome.size).map(|size| size.states.to_string()),
        outcome.map(|outcome| format!("{:.6}", outcome.time.as_secs_f64())),
        report.message.as_deref().map(text),
    ];
    let values = constants.iter().map(|name| report.constants.get(name).map(Value::to_string));
    before.into_iter().chain(values).chain(after).map(Option::unwrap_or_default).collect::<Vec<_>>().join(",")
}

/// A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first.
fn text(text: &str) -> String {
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\""))
}
