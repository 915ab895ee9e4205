//! What a check's jobs depend on at any point of its constants, without building one.

use probity_model::Fingerprint;
use probity_syntax::tokens::lex_code;
use probity_syntax::{Field, Kind};

use crate::check::embedded_models;
use crate::settings::file_settings;
use crate::{Check, Db, SourceFile};

/// Comments, layout and the properties that it does not use play no part.
pub fn source_fingerprint(db: &dyn Db, check: &Check) -> Fingerprint {
    let models = check.pairing.model().into_iter().chain(embedded_models(db, check.file).iter().copied());
    let all: Vec<_> = models
        .chain(check.definitions.files())
        .chain([check.file])
        .map(|file| (file.path(db), declarations(db, file)))
        .collect();
    let own = file_settings(db, check.file).properties.get(check.index).map(|level| level.errors.len());
    Fingerprint::of(&(all, tokens(&check.file.syntax(db).text()[check.span]), &check.settings, own.unwrap_or(0)))
}

/// All of a file but the properties that nothing refers to.
#[salsa::tracked]
fn declarations(db: &dyn Db, file: SourceFile) -> Fingerprint {
    let (syntax, directives) = (file.syntax(db), &file_settings(db, file).file);
    let is_used = |node: &probity_syntax::Node| {
        let is_named_again = |name: probity_syntax::Node| syntax.text().matches(name.text()).nth(1).is_some();
        node.kind() != Kind::Property || node.child(Field::Name).is_some_and(is_named_again)
    };
    let parts: Vec<_> = syntax.root().children().filter(is_used).map(|node| tokens(node.text())).collect();
    Fingerprint::of(&(parts, &directives.settings.constants, directives.errors.len(), file.problem(db)))
}

fn tokens(text: &str) -> Fingerprint {
    Fingerprint::of(&Vec::from_iter(lex_code(text).into_iter().map(|token| &text[token.span])))
}
