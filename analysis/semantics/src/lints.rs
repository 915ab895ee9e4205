//! What is valid but likely a slip, and can be told from the text.

use probity_syntax::{Kind, Language};
use rustc_hash::FxHashSet;

use crate::diagnostic::Report;
use crate::names::{Namespace, Role, mentions};
use crate::pairing::{borrowed_names, likeliest_users};
use crate::{Code, Db, Diagnostic, SourceFile, SymbolKind, composition_of, outline_of};

/// A statement with a syntax error might have used any name, so a file with one has no lints about names.
#[salsa::tracked(returns(deref))]
pub(crate) fn lints(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let mut report = Report::new(file);
    crate::precedence::check_powers(file.syntax(db), &mut report);
    if file.syntax(db).errors().is_empty() && file.syntax(db).language() != Language::Structures {
        unused_names(db, &mut report);
        lonely_actions(db, &mut report);
    }
    report.diagnostics
}

fn unused_names(db: &dyn Db, report: &mut Report) {
    let (file, syntax, outline) = (report.file, report.file.syntax(db), outline_of(db, report.file));
    let is_model = syntax.language() == Language::Model;
    // A model's labels are there for properties that may not be written yet.
    let labels = outline.labels.iter().filter(|(_, symbol)| !is_model && symbol.kind == SymbolKind::Label);
    let mut unused: FxHashSet<(bool, &str)> = outline.names.keys().map(|name| (false, name.as_str())).collect();
    unused.extend(labels.map(|(name, _)| (true, name.as_str())));
    for mention in mentions(syntax.root())
        .filter(|mention| mention.role != Role::Declares && mention.namespace != Namespace::Action)
    {
        if unused.remove(&(mention.namespace == Namespace::Label, &syntax.text()[mention.span])) && unused.is_empty() {
            return;
        }
    }
    for user in (is_model && !unused.is_empty()).then(|| likeliest_users(db, file)).into_iter().flatten() {
        borrowed_names(db, user)
            .iter()
            .filter(|it| it.0 == Namespace::Value)
            .for_each(|(_, name)| _ = unused.remove(&(false, name.as_str())));
    }
    for (is_label, name) in unused {
        let symbol = if is_label { outline.labels[name] } else { outline.names[name] };
        let noun = match symbol.kind {
            SymbolKind::Constant(_) => "constant",
            SymbolKind::Formula => "formula",
            SymbolKind::Label => "label",
            _ => "variable",
        };
        let by = if is_model { ", here or in a property file nearby" } else { "" };
        report.add(Code::Unused, symbol.name, format!("the {noun} `{name}` is never used{by}"));
    }
}

/// An action that one module has alone, and that is a slip away from another module's.
fn lonely_actions(db: &dyn Db, report: &mut Report) {
    let (syntax, actions) = (report.file.syntax(db), &composition_of(db, report.file).modules_by_action);
    let all = &outline_of(db, report.file).modules;
    let lonely = actions.iter().filter(|(_, modules)| modules.len() == 1 && actions.len() <= 1000 && all.len() > 1);
    for (name, modules) in lonely {
        let is_meant = |(other, theirs): &(&String, &Vec<usize>)| *theirs != modules && is_slip(name, other);
        let Some((meant, theirs)) = actions.iter().find(is_meant) else { continue };
        // A name that a reward, a renaming or the system repeats is meant as it is.
        let is_it = |span| &syntax.text()[span] == name.as_str();
        let (inside, outside): (Vec<_>, Vec<_>) =
            syntax.root().children().partition(|node| node.kind() == Kind::Module);
        if outside.into_iter().flat_map(mentions).any(|it| it.namespace.covers(Namespace::Action) && is_it(it.span)) {
            continue;
        }
        let partner = theirs.iter().find(|&module| *module != modules[0]).map_or("", |&it| &all[it].name);
        for mention in
            inside.into_iter().flat_map(mentions).filter(|it| it.namespace == Namespace::Action && is_it(it.span))
        {
            let message = format!(
                "no other module has the action `{name}`, so it does not synchronise; `{partner}` has `{meant}`"
            );
            report.add(Code::LonelyAction, mention.span, message).fix(
                format!("Change to `{meant}`"),
                mention.span,
                meant,
            );
        }
    }
}

/// Families such as `send1`, `send2` or `sendA`, `sendB` differ on purpose, in a digit or a capital, and so do
/// `ack` and `nack`, in their first letter.
fn is_slip(name: &str, other: &str) -> bool {
    let marks =
        |name: &str| name.bytes().filter(|byte| !byte.is_ascii_lowercase() && *byte != b'_').collect::<Vec<u8>>();
    let is_near = name.len().min(other.len()) >= 3
        && name.len().abs_diff(other.len()) <= 1
        && strsim::osa_distance(name, other) == 1;
    let is_suffix =
        || name.rsplit_once('_').zip(other.rsplit_once('_')).is_some_and(|(a, b)| a.0 == b.0 && a.1.len() == 1);
    name != other
        && (name.len() > 1 && name.eq_ignore_ascii_case(other)
            || is_near && name[..1] == other[..1] && marks(name) == marks(other) && !is_suffix())
}
