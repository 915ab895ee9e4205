//! Finds the program to run as Z3.
//!
//! Invariant: the result never depends on the working directory, which may be a folder that someone else wrote.

use std::path::{Path, PathBuf};

/// Refuses what is neither an absolute path nor a bare name.
pub fn validate_solver(program: &Path) -> Result<(), String> {
    if program.is_absolute() || program.file_name() == Some(program.as_os_str()) {
        return Ok(());
    }
    Err(format!("`{}` is a relative path; name Z3 by an absolute path, or by a name on PATH", program.display()))
}

/// The absolute path of the program. A bare name is sought in the absolute entries of `PATH`.
pub(crate) fn locate(program: &Path) -> Result<PathBuf, String> {
    validate_solver(program)?;
    if program.is_absolute() {
        return Ok(program.to_owned());
    }
    let mut with_suffix = program.as_os_str().to_owned();
    with_suffix.push(std::env::consts::EXE_SUFFIX);
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .flat_map(|folder| [folder.join(&with_suffix), folder.join(program)])
        .find(|path| is_executable(path))
        .ok_or_else(|| format!("abstracting from the program needs Z3, and `{}` was not found", program.display()))
}

fn is_executable(path: &Path) -> bool {
    let Ok(metadata) = path.metadata() else { return false };
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::mode(&metadata) & 0o111 == 0 {
        return false;
    }
    metadata.is_file()
}
