//! A result as one line of JSON. Scripts rely on these keys and their meaning.

use probity_ide::report::Report;
use probity_model::Value;
use probity_semantics::{Check, Db};
use serde_json::{Map, Value as Json, json};

use super::terminal::line_number;

pub fn line(db: &dyn Db, file: &str, check: &Check, report: &Report) -> String {
    let outcome = report.outcome();
    let range =
        outcome.and_then(|outcome| outcome.range()).filter(|range| range.bounds() != probity_model::Bounds::ANYTHING);
    let constants: Map<String, Json> =
        report.constants.0.iter().map(|(name, value)| (name.clone(), constant(value))).collect();
    let object = json!({
        "file": file,
        "line": line_number(check.file.syntax(db).text(), check.span.start),
        "property": check.index + 1,
        "name": check.name,
        "constants": constants,
        "verdict": report.verdict.name(),
        "lower": range.map(|range| number(range.bounds().lower)),
        "upper": range.map(|range| number(range.bounds().upper)),
        "exact": range.and_then(|range| range.single()).map(|value| value.exact().map_or_else(|| value.to_string(), ToString::to_string)),
        "engine": outcome.and_then(|outcome| outcome.engine).map(|engine| engine.name()),
        "states": outcome.and_then(|outcome| outcome.size).map(|size| size.states),
        "refinements": 0,
        "seconds": outcome.map_or(0.0, |outcome| outcome.time.as_micros() as f64 / 1e6),
        "message": report.message,
    });
    object.to_string()
}

fn number(value: f64) -> Json {
    if value.is_finite() { json!(value + 0.0) } else { json!(value.to_string()) }
}

/// A fraction that no decimal can write, such as 1/3, is a string.
fn constant(value: &Value) -> Json {
    let text = value.to_string();
    serde_json::from_str::<Json>(&text)
        .ok()
        .filter(|_| text.len() <= 17 || matches!(value, Value::Int(_)))
        .unwrap_or(Json::String(text))
}
