//! The folder that evidence is written to: private to the user, and bounded.

use std::io;
use std::path::{Path, PathBuf};

use probity_model::Fingerprint;

pub(super) const MOST_FILES: usize = 200;
const MOST_BYTES: u64 = 100 << 20;

/// A file is named after its content, so one that is open in an editor never changes. It is named after the files
/// that it leads to as well, since two copies of a model have the same evidence.
pub(super) fn write(
    folder: &Path,
    stem: &str,
    extension: &str,
    text: &str,
    origins: &[&Path],
) -> Result<PathBuf, String> {
    let stem: String = stem
        .chars()
        .map(|it| if it.is_ascii_alphanumeric() { it.to_ascii_lowercase() } else { '-' })
        .take(80)
        .collect();
    let path =
        folder.join(format!("{stem}-{}.{extension}", &Fingerprint::of(&(text, folder, origins)).to_string()[..8]));
    let written = create(folder).and_then(|()| {
        prune(folder, &path, text.len() as u64);
        let is_as_long = path.metadata().is_ok_and(|old| old.len() == text.len() as u64);
        if is_as_long && std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
            return Ok(());
        }
        // A full disk must leave no half of a document.
        std::fs::write(&path, text).inspect_err(|_| _ = std::fs::remove_file(&path))
    });
    written.map_err(|error| {
        format!("cannot write to the cache folder `{}`: {error}; PROBITY_CACHE names another", folder.display())
    })?;
    Ok(path)
}

#[cfg(unix)]
fn create(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
    std::fs::DirBuilder::new().mode(0o700).recursive(true).create(folder)?;
    // It may have been there before. If it is another user's, this fails, as it should.
    match folder.metadata()?.permissions().mode() {
        mode if mode & 0o077 == 0 => Ok(()),
        mode => std::fs::set_permissions(folder, std::fs::Permissions::from_mode(mode & 0o700)),
    }
}

/// On Windows it inherits the rights of the user's own folder.
#[cfg(not(unix))]
fn create(folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder)
}

/// Removes the oldest files, until there is room for one more of this size.
fn prune(folder: &Path, kept: &Path, mut bytes: u64) {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let ours = paths.filter(|path| {
        path != kept
            && path.extension().is_some_and(|it| it == super::EXTENSION || it == "svg" || it == "paut" || it == "csv")
    });
    let described = |path: PathBuf| {
        let metadata = path.metadata().ok()?;
        Some((std::cmp::Reverse(metadata.modified().ok()?), metadata.len(), path))
    };
    let mut files: Vec<_> = ours.filter_map(described).collect();
    files.sort();
    for (count, (_, size, path)) in (2..).zip(files) {
        bytes += size;
        if count > MOST_FILES || bytes > MOST_BYTES {
            _ = std::fs::remove_file(path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_folder_keeps_to_its_count_and_its_size_and_spares_other_files() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("notes.txt"), "mine").unwrap();
        std::fs::File::create(folder.path().join("huge.svg")).unwrap().set_len(MOST_BYTES).unwrap();
        write(folder.path(), "first", "svg", "text", &[]).unwrap();
        assert!(!folder.path().join("huge.svg").exists());
        for number in 0..MOST_FILES + 20 {
            assert!(write(folder.path(), "m", "svg", &number.to_string(), &[]).unwrap().exists());
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), MOST_FILES + 1);
        assert!(folder.path().join("notes.txt").exists());
    }
}
