//! Writes the files that a command makes or changes, so that an interruption leaves neither half a file nor a draft.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::signal;
use tempfile::NamedTempFile;

/// A file that was there keeps its permissions, and the symbolic and hard links to it.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let write = || {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let old = path.metadata().ok();
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::other("it is read-only"));
        }
        if old.as_ref().is_some_and(has_other_names) {
            return overwrite(&path, bytes);
        }
        let draft = write_draft(path.parent().unwrap_or(&path), |file| fill(file, old.as_ref(), bytes))?;
        draft.persist(&path).map(drop).map_err(|error| error.error)
    };
    with_signals_deferred(write).map_err(|error| format!("cannot write `{}`: {error}", path.display()))
}

#[cfg(unix)]
fn has_other_names(file: &Metadata) -> bool {
    file.is_file() && std::os::unix::fs::MetadataExt::nlink(file) > 1
}

/// Only Unix tells, so elsewhere any file may have some.
#[cfg(not(unix))]
fn has_other_names(file: &Metadata) -> bool {
    file.is_file()
}

/// Writes into the file itself, and puts the old content back if that fails.
fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().read(true).write(true).open(path)?;
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    let mut set_content = |bytes: &[u8]| {
        file.rewind()?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    };
    set_content(bytes).inspect_err(|_| _ = set_content(&old))
}

fn write_draft(folder: &Path, fill: impl Fn(&File) -> io::Result<()>) -> io::Result<NamedTempFile<()>> {
    // On Linux a draft gets its name only when it is complete, so that even a killed process is unlikely to leave one.
    #[cfg(target_os = "linux")]
    {
        use std::os::fd::AsRawFd;

        use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
        if let Ok(file) = open(folder, OFlags::TMPFILE | OFlags::WRONLY, Mode::from_raw_mode(0o666)).map(File::from) {
            fill(&file)?;
            let unnamed = format!("/proc/self/fd/{}", file.as_raw_fd());
            let link = |name: &Path| Ok(linkat(CWD, &unnamed, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
            if let Ok(draft) = tempfile::Builder::new().make_in(folder, link) {
                return Ok(draft);
            }
        }
    }
    // Made as any other new file is, and not for the user alone.
    let (file, name) = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?.into_parts();
    fill(&file)?;
    Ok(NamedTempFile::from_parts((), name))
}

fn fill(mut draft: &File, old: Option<&Metadata>, bytes: &[u8]) -> io::Result<()> {
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only the superuser may give a file away, and anyone else's draft is rightly their own.
            _ = fchown(draft, Some(old.uid()), Some(old.gid()));
        }
        draft.set_permissions(old.permissions())?;
    }
    draft.write_all(bytes)?;
    draft.sync_all()
}

/// A signal that would end the process during `work` ends it afterwards.
fn with_signals_deferred<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(unix)]
    const SIGNALS: &[i32] = &[signal::SIGINT, signal::SIGTERM, signal::SIGHUP, signal::SIGQUIT, signal::SIGXFSZ];
    #[cfg(not(unix))]
    const SIGNALS: &[i32] = &[signal::SIGINT, signal::SIGTERM];

    #[derive(Default)]
    struct Flags {
        may_end: Arc<AtomicBool>,
        /// The number of the signal that has come, or 0.
        pending: Arc<AtomicUsize>,
    }
    static FLAGS: LazyLock<Flags> = LazyLock::new(|| {
        let flags = Flags::default();
        for &signal in SIGNALS.iter().filter(|&&signal| !is_ignored(signal)) {
            _ = signal_hook::flag::register_usize(signal, flags.pending.clone(), signal as usize);
            _ = signal_hook::flag::register_conditional_default(signal, flags.may_end.clone());
        }
        flags
    });

    FLAGS.may_end.store(false, SeqCst);
    let result = work();
    FLAGS.may_end.store(true, SeqCst);
    let pending = FLAGS.pending.swap(0, SeqCst);
    if pending != 0 {
        _ = signal_hook::low_level::emulate_default_handler(pending as i32);
    }
    result
}

/// Whether the process was started with this signal ignored, as by `nohup`. Only Linux tells it.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask & (1 << (signal - 1)) != 0)
}
