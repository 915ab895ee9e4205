//! `probity fmt`: lays files out, keeping their encoding and line ends.

use std::path::{Path, PathBuf};

use probity_semantics::settings::Settings;
use probity_semantics::{Code, diagnostics};
use probity_syntax::{Language, encoding, format};

use super::files::files_under;
use super::session::Session;
use super::writing::replace;
use super::{Exit, terminal};

pub fn run(paths: &[PathBuf], only_check: bool) -> Result<Exit, String> {
    let mut exit = Exit::Success;
    for path in files_under(paths, &Language::ALL)? {
        exit = exit.max(format_file(&path, only_check).unwrap_or_else(|message| {
            terminal::error(&message);
            Exit::Error
        }));
    }
    Ok(exit)
}

fn format_file(path: &Path, only_check: bool) -> Result<Exit, String> {
    let session = Session::new(1);
    let file = session.file(path, Language::Model)?;
    let (syntax, name) = (file.syntax(&session.db), path.display());
    let Some(formatted) = format(syntax, "  ") else {
        if syntax.errors().is_empty() {
            return Err(format!("`{name}` is left as it is: laid out, it would pass the limit on a file's size"));
        }
        let errors = diagnostics(&session.db, file, Settings::default()).iter().filter(|it| it.code == Code::Syntax);
        errors.for_each(|error| session.terminal.diagnostic(&session.db, error));
        return Err(format!("`{name}` is left as it is, since it has syntax errors"));
    };
    if formatted == syntax.text() {
        return Ok(Exit::Success);
    }
    if only_check {
        terminal::print(&format!("would format {name}"));
        return Ok(Exit::Failed);
    }
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read `{name}`: {error}"))?;
    let (_, encoding) = encoding::decode(&bytes);
    if encoding.encode(syntax.text()) != bytes {
        let cause = "it has changed meanwhile, or has bytes that are not valid in its encoding";
        return Err(format!("cannot write `{name}`: {cause}"));
    }
    replace(path, &encoding.encode(&formatted))?;
    terminal::print(&format!("formatted {name}"));
    Ok(Exit::Success)
}
