//! What the database asks of the file system.
//!
//! Invariant: only regular files are read, and no network share is touched, unless the user has named the stream or
//! opened the share. A path that is written in a file can do neither.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use probity_syntax::{Language, encoding};
use rustc_hash::FxHashSet;

use crate::database::{FolderKind, Listing};

#[derive(Default)]
pub(crate) struct Disk {
    opened_shares: FxHashSet<String>,
    named_streams: FxHashSet<PathBuf>,
}

/// Tells whether a file or folder may have changed, without reading it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stamp {
    modified: Option<SystemTime>,
    size: u64,
    /// The device, the inode, and the time of its last change, which no program can set back. Only Unix tells them.
    inode: Option<(u64, u64, SystemTime)>,
    /// Whether the next change could leave all of these as they are.
    is_inconclusive: bool,
}

impl Disk {
    /// Allows what it takes to read a path that the user has named on the command line.
    pub fn allow(&mut self, path: &Path) {
        self.allow_share(path);
        if ["/dev/stdin", "/dev/fd", "/proc/self/fd"].iter().any(|stream| path.starts_with(stream)) {
            self.named_streams.insert(path.to_owned());
        }
    }

    pub fn allow_share(&mut self, path: &Path) {
        self.opened_shares.extend(network_share(&path.to_string_lossy(), cfg!(windows)));
    }

    pub fn is_allowed(&self, path: &Path) -> bool {
        network_share(&path.to_string_lossy(), cfg!(windows)).is_none_or(|share| self.opened_shares.contains(&share))
    }

    /// `None` where there is nothing. It must be taken before the reading that it stands for.
    pub fn stamp(&self, path: &Path) -> Option<Stamp> {
        let metadata = self.is_allowed(path).then(|| path.metadata().ok())??;
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            let since_epoch = Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32);
            SystemTime::UNIX_EPOCH.checked_add(since_epoch).map(|changed| (metadata.dev(), metadata.ino(), changed))
        };
        #[cfg(not(unix))]
        let inode: Option<(u64, u64, SystemTime)> = None;
        let is_inconclusive = inode.is_none_or(|(.., changed)| is_within_a_tick(changed));
        Some(Stamp { modified: metadata.modified().ok(), size: metadata.len(), inode, is_inconclusive })
    }

    /// Brings `known` up to date, and says whether the path must be read again.
    pub fn restamp(&self, path: &Path, known: &mut Option<Stamp>) -> bool {
        let before = std::mem::replace(known, self.stamp(path));
        before != *known || before.is_some_and(|stamp| stamp.is_inconclusive)
    }

    /// The text of a file, or why it cannot be read.
    pub fn read(&self, path: &Path) -> Result<String, String> {
        if !self.is_allowed(path) {
            return Err("it is on a network share that you have not opened; open a file there first".to_owned());
        }
        match if self.named_streams.contains(path) { encoding::read_stream(path) } else { encoding::read(path) } {
            Ok((text, _)) => Ok(text),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Err("there is no such file".to_owned()),
            Err(_) if path.is_dir() => Err("it is a folder".to_owned()),
            Err(error) => Err(error.to_string()),
        }
    }

    pub fn real_path(&self, path: &Path) -> Option<PathBuf> {
        self.is_allowed(path).then(|| path.canonicalize().ok())?
    }

    pub fn list(&self, path: &Path) -> Listing {
        if self.is_allowed(path) { list(path) } else { Listing::default() }
    }

    pub fn folder_kind(&self, path: &Path) -> FolderKind {
        if self.is_allowed(path) { folder_kind(path) } else { FolderKind::Shared }
    }
}

/// File times advance in ticks: of some milliseconds, or of up to two seconds on file systems that keep no fractions.
fn is_within_a_tick(time: SystemTime) -> bool {
    let has_fraction = time.duration_since(SystemTime::UNIX_EPOCH).is_ok_and(|since| since.subsec_nanos() > 0);
    let tick = Duration::from_millis(if has_fraction { 20 } else { 2000 });
    time.elapsed().unwrap_or_else(|ahead| ahead.duration()) < tick
}

/// The `server/share` of a UNC path. A device that is no drive counts as a share too.
///
/// Windows sends the user's credentials to any server that is asked for a file. This works on text, so that every
/// system can test it.
fn network_share(path: &str, is_windows: bool) -> Option<String> {
    let path = is_windows.then(|| path.replace('\\', "/").to_lowercase())?;
    let device = ["//?/", "//./", "/??/"].iter().find_map(|prefix| path.strip_prefix(prefix));
    let remote = match device {
        Some(drive) if drive.get(1..2) == Some(":") => return None,
        Some(device) => device.strip_prefix("unc/").unwrap_or(&path),
        None => path.strip_prefix("//")?,
    };
    let parts = if remote.starts_with('/') { usize::MAX } else { 2 };
    Some(remote.split('/').take(parts).collect::<Vec<_>>().join("/"))
}

/// Whether a folder holds unrelated work: the temporary folder, the home folder, or the top of a file system.
pub fn is_shared_folder(path: &Path) -> bool {
    folder_kind(path) == FolderKind::Shared
}

fn folder_kind(path: &Path) -> FolderKind {
    static SHARED: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
        let named = std::env::home_dir().into_iter().chain([std::env::temp_dir()]);
        named.flat_map(|folder| folder.canonicalize().into_iter().chain([folder])).collect()
    });
    // The sticky bit and everyone's right to write mark `/tmp` and its like, whatever `TMPDIR` says.
    #[cfg(unix)]
    let is_public = path.metadata().is_ok_and(|it| std::os::unix::fs::MetadataExt::mode(&it) & 0o1002 == 0o1002);
    #[cfg(not(unix))]
    let is_public = false;
    if is_public || path.parent().is_none() || SHARED.iter().any(|shared| shared == path) {
        FolderKind::Shared
    } else if [".git", ".hg", ".svn", ".jj"].iter().any(|marker| path.join(marker).symlink_metadata().is_ok()) {
        FolderKind::Repository
    } else {
        FolderKind::Ordinary
    }
}

fn list(path: &Path) -> Listing {
    let mut listing = Listing::default();
    for entry in path.read_dir().into_iter().flatten().flatten() {
        let path = entry.path();
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
        } else if is_folder {
            listing.folders.push(path);
        } else if let Some(language) = Language::of_path(&path).filter(|_| path.is_file()) {
            if language == Language::Model { &mut listing.models } else { &mut listing.properties }.push(path);
        }
    }
    listing.models.sort();
    listing.properties.sort();
    listing.folders.sort();
    listing
}

#[cfg(test)]
mod tests {
    use super::network_share;

    #[test]
    fn every_spelling_of_a_share_is_recognised() {
        for path in [r"\\Host\share\m.pm", "//host/SHARE/a/m.pm", r"\\?\UNC\host\share\m.pm", r"\\.\UNC\host/share"] {
            assert_eq!(network_share(path, true).as_deref(), Some("host/share"), "{path}");
            assert_eq!(network_share(path, false), None);
        }
        for path in [r"\\.\pipe\p", r"\\?\GLOBALROOT\Device\Mup\host\share"] {
            assert!(network_share(path, true).is_some(), "{path}");
        }
        for path in [r"C:\m.pm", r"\\?\C:\m.pm", r"\models\m.pm", "untitled:1"] {
            assert_eq!(network_share(path, true), None, "{path}");
        }
    }
}
