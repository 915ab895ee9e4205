//! The folder that evidence is written to: private to the user, and bounded.

use std::io;
use std::path::{Path, PathBuf};

use probity_model::Fingerprint;

pub(super) const MOST_FILES: usize = 200;

/// A file is named after its content, so one that is open in an editor never changes.
pub(super) fn write(folder: &Path, stem: &str, extension: &str, text: &str) -> Result<PathBuf, String> {
    let stem: String = stem
        .chars()
        .map(|it| if it.is_ascii_alphanumeric() { it.to_ascii_lowercase() } else { '-' })
        .take(80)
        .collect();
    let path = folder.join(format!("{stem}-{}.{extension}", &Fingerprint::of(&(text, folder)).to_string()[..8]));
    let written = create(folder).and_then(|()| {
        if std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) { Ok(()) } else { std::fs::write(&path, text) }
    });
    written.map_err(|error| {
        format!("cannot write to the cache folder `{}`: {error}; PROBITY_CACHE names another", folder.display())
    })?;
    prune(folder, &path);
    Ok(path)
}

fn create(folder: &Path) -> io::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}

fn prune(folder: &Path, kept: &Path) {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let ours = paths.filter(|path| {
        path != kept
            && path.extension().is_some_and(|it| it == super::EXTENSION || it == "svg" || it == "paut" || it == "csv")
    });
    let mut files: Vec<_> =
        ours.filter_map(|path| Some((std::cmp::Reverse(path.metadata().ok()?.modified().ok()?), path))).collect();
    files.sort();
    files.into_iter().skip(MOST_FILES - 1).for_each(|(_, path)| _ = std::fs::remove_file(path));
}
