//! A document's status, for the plugins' status lines and test views. `docs/protocol.md` is its contract.

use probity_ide::report::one_line;
use probity_ide::{Standing, State as Stage};
use probity_semantics::{Pairing, SourceFile, pairing_of};
use probity_syntax::Language;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::notification::Notification;

use super::state::State;

pub enum Changed {}

impl Notification for Changed {
    type Params = Value;
    const METHOD: &'static str = "probity/status";
}

pub fn of(state: &State, file: SourceFile) -> Value {
    let (db, converter) = (state.workspace.db(), state.converter());
    let pairing = if file.syntax(db).language() == Language::Properties { pairing_of(db, file) } else { Pairing::None };
    let constants = state
        .workspace
        .open_constants(file)
        .into_iter()
        .map(|it| json!({ "name": it.name, "type": it.ty.to_string(), "value": it.value }));
    let property = |standing: Standing| {
        let (check, report) = (standing.check, standing.report());
        json!({
            "number": check.index + 1,
            "name": check.name,
            "text": one_line(&file.syntax(db).text()[check.formula], 200),
            "range": converter.range(file, check.span),
            "state": match standing.state {
                Stage::Waiting if standing.is_stale() => "stale",
                Stage::Waiting => "waiting",
                Stage::Running(_) => "running",
                Stage::Done(_) => "done",
            },
            "verdict": report.map(|report| report.verdict.name()),
            "summary": standing.summary(),
            "message": report.and_then(|report| report.violation().or(report.message.clone())),
            "expected": report.and_then(|report| report.is_expected(check)),
            "seconds": report.and_then(|report| report.outcome()).map(|outcome| outcome.time.as_secs_f64()),
            "cancelled": report.is_some_and(|report| report.is_cancelled()),
        })
    };
    json!({
        "uri": converter.uri(file),
        "version": state.documents.get(&file).map(|document| document.version),
        "model": pairing.model().and_then(|model| converter.uri(model)).map(|uri| json!({ "uri": uri, "guessed": matches!(pairing, Pairing::Guessed(_)) })),
        "constants": constants.collect::<Vec<_>>(),
        "properties": state.workspace.standings(file).into_iter().map(property).collect::<Vec<_>>(),
    })
}
