//! Finds the files that a command is about, and writes those that it makes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use probity_syntax::Language;

/// The files named, and those in `languages` below the folders named, leaving out hidden ones.
pub fn files_under(paths: &[PathBuf], languages: &[Language]) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for entry in probity_ide::property_and_model_files(path) {
            let (path, language) = entry.map_err(|error| error.to_string())?;
            files.extend(languages.contains(&language).then_some(path));
        }
    }
    if files.is_empty() {
        let extensions: Vec<String> =
            languages.iter().flat_map(|language| language.extensions()).map(|it| format!(".{it}")).collect();
        return Err(format!("found no file that ends in {}", extensions.join(", ")));
    }
    Ok(files)
}

/// Writes beside the file and renames, so that nobody finds half of it. A file that was there keeps its permissions, and
/// a link to it stays one.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let write = || {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let permissions = path.metadata().ok().map(|metadata| metadata.permissions());
        if permissions.as_ref().is_some_and(|permissions| permissions.readonly()) {
            return Err(io::Error::other("it is read-only"));
        }
        // Made as any other new file is, and not for the user alone.
        let create = |draft: &Path| std::fs::File::create_new(draft);
        let mut draft = tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), create)?;
        #[cfg(unix)]
        if let Ok(old) = path.metadata() {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only the superuser may give a file away, and anyone else's draft is rightly their own.
            _ = fchown(draft.as_file(), Some(old.uid()), Some(old.gid()));
        }
        permissions.map_or(Ok(()), |permissions| draft.as_file().set_permissions(permissions))?;
        draft.write_all(bytes)?;
        draft.as_file().sync_all()?;
        draft.persist(&path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| format!("cannot write `{}`: {error}", path.display()))
}
