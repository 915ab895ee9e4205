//! Finds the files that a command is about.

use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use probity_syntax::Language;

use super::terminal;

/// The files named, and those in `languages` below the folders named, leaving out hidden ones. It warns of whatever else
/// it passes over that might be or hold such a file.
pub fn files_under(paths: &[PathBuf], languages: &[Language]) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    let mut empty_folders = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let found = files_in(path, languages)?;
        empty_folders.extend(found.is_empty().then_some(path));
        files.extend(found);
    }
    let extensions: Vec<String> =
        languages.iter().flat_map(|language| language.extensions()).map(|it| format!(".{it}")).collect();
    if files.is_empty() {
        return Err(format!("found no file that ends in {}", extensions.join(", ")));
    }
    for folder in empty_folders {
        let message = format!("`{}` has no file that ends in {}", folder.display(), extensions.join(", "));
        terminal::remark(Level::WARNING, &message);
    }
    Ok(files)
}

fn files_in(folder: &Path, languages: &[Language]) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    for entry in probity_ide::entries_below(folder) {
        let entry = entry.map_err(|error| error.to_string())?;
        let path = entry.path();
        let pass_over = |why| terminal::remark(Level::WARNING, &format!("`{}` is left out: {why}", path.display()));
        let is_wanted = Language::of_path(path).is_some_and(|language| languages.contains(&language));
        if entry.depth() > 0 && entry.path_is_symlink() && path.is_dir() {
            pass_over("it is a link to a folder; name it to have it searched");
        } else if is_wanted && (path.is_file() || !path.exists()) {
            // A link that leads nowhere is an error once it is read.
            files.push(entry.into_path());
        } else if is_wanted && !path.is_dir() {
            pass_over("it is not a regular file");
        }
    }
    Ok(files)
}
