//! `probity fmt`: lays files out, keeping their encoding and line ends.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use probity_semantics::settings::Settings;
use probity_semantics::{Code, diagnostics};
use probity_syntax::{Language, encoding, format};

use super::session::{Session, files_under};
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
        let errors = diagnostics(&session.db, file, Settings::default()).iter().filter(|it| it.code == Code::Syntax);
        errors.for_each(|error| session.terminal.diagnostic(&session.db, error));
        return Err(format!("`{name}` is left as it is, since it has syntax errors"));
    };
    if formatted == syntax.text() {
        return Ok(Exit::Success);
    }
    terminal::print(&format!("{} {name}", if only_check { "would format" } else { "formatted" }));
    if only_check {
        return Ok(Exit::Failed);
    }
    replace(path, syntax.text(), &formatted)
        .map(|()| Exit::Success)
        .map_err(|error| format!("cannot write `{name}`: {error}"))
}

/// Writes beside the file and renames, so that no failure leaves half a file.
fn replace(path: &Path, old: &str, new: &str) -> io::Result<()> {
    let path = path.canonicalize()?;
    let (bytes, permissions) = (std::fs::read(&path)?, path.metadata()?.permissions());
    let (_, encoding) = encoding::decode(&bytes);
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    if encoding.encode(old) != bytes {
        return Err(io::Error::other("it has changed meanwhile, or has bytes that are not valid in its encoding"));
    }
    let mut temporary = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    temporary.write_all(&encoding.encode(new))?;
    temporary.as_file().set_permissions(permissions)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&path).map(drop).map_err(|error| error.error)
}
