//! After any edits, the database answers as a fresh one does.

use probity_ide::Trigger;
use probity_semantics::{Constants, lower};
use probity_syntax::{Document, Language, Span, Syntax};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::fixture::Fixture;
use crate::random;
use crate::soundness::job;

/// All that the database says, with no id of its own in it.
fn answers(fixture: &Fixture) -> String {
    let db = fixture.workspace.db();
    let mut all = String::new();
    for file in [fixture.model, fixture.properties] {
        all += &format!("{:?}", file.syntax(db));
        all.extend(file.syntax(db).root().descendants().map(|node| format!("{:?}", node.span().range())));
        all.extend(
            fixture
                .workspace
                .static_diagnostics(file)
                .iter()
                .map(|it| format!("{:?} {:?} {}\n", it.code, it.location.span, it.message)),
        );
    }
    for check in fixture.workspace.checks(fixture.properties) {
        let job = lower(db, check, &Constants::default())
            .map(|job| job.fingerprint())
            .map_err(|refusal| refusal.diagnostics[0].message.clone());
        all += &format!("{:?} {job:?}\n", check.span);
    }
    all
}

fn insertions() -> impl Strategy<Value = &'static str> {
    select(vec![
        "",
        "",
        " ",
        "\n",
        "\r",
        ";",
        "(",
        ")",
        "[",
        "]",
        "\"",
        "//",
        "'",
        "1",
        "x",
        "+1",
        "&b",
        "-",
        "é",
        "≤",
        "endmodule",
        "module z ",
        "const int k;",
        "formula x = 1;",
        "P=? [ F ",
        "//! engine: exact\n",
        "//@ const: k=1\n",
        "init ",
        "label ",
        "F ",
        "?",
        ":",
        "rewards ",
        "system ",
    ])
}

proptest! {
    #![proptest_config(random::config(150))]

    #[test]
    fn edits_leave_no_trace(
        model in random::model(true),
        properties in prop::collection::vec(random::property(), 1..4),
        edits in prop::collection::vec((any::<bool>(), any::<Index>(), 0..8usize, insertions(), any::<bool>()), 1..8),
    ) {
        let mut fixture = Fixture::with_trigger(&model, &properties.join("\n"), Trigger::Manual);
        for (is_model, place, length, insertion, is_undone) in edits {
            let file = if is_model { fixture.model } else { fixture.properties };
            let before = fixture.text(file);
            let start = before.floor_char_boundary(place.index(before.len() + 1));
            let span = Span::from(start..before.floor_char_boundary(start + length / 2));
            fixture.workspace.edit(file, [(|_: &Document| Some(span), insertion)]);
            if is_undone {
                answers(&fixture);
                fixture.workspace.set_text(file, &before);
            }
            // No feature may panic, wherever the cursor is and however broken the text.
            let (workspace, offset) = (&fixture.workspace, fixture.text(file).floor_char_boundary(start + insertion.len()) as u32);
            _ = (workspace.hover(file, offset), workspace.completions(file, offset), workspace.signature(file, offset), workspace.colours(file));
            _ = (workspace.references(file, offset, true), workspace.rename(file, offset, "z"), workspace.actions(file, Span::empty(offset)));
            _ = (workspace.lenses(file), workspace.folds(file), workspace.selections(file, offset), workspace.document_symbols(file));
            let fresh = Fixture::with_trigger(&fixture.text(fixture.model), &fixture.text(fixture.properties), Trigger::Manual);
            prop_assert_eq!(answers(&fixture), answers(&fresh));
        }
    }
}

proptest! {
    #![proptest_config(random::config(200))]

    #[test]
    fn formatting_keeps_the_job_and_is_idempotent(model in random::model(true), property in random::property()) {
        let formatted = |language, text: &str| probity_syntax::format(&Syntax::parse(language, text), "\t").unwrap();
        let once = (formatted(Language::Model, &model), formatted(Language::Properties, &property));
        prop_assert_eq!(&once, &(formatted(Language::Model, &once.0), formatted(Language::Properties, &once.1)));
        prop_assert_eq!(job(&model, &property), job(&once.0, &once.1));
    }
}
