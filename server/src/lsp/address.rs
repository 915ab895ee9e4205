//! Between `file:` URIs and paths.
//!
//! The work is done on text, for either kind of system, so that each system's tests cover both.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use probity_semantics::normalise_path;
use tower_lsp_server::ls_types::Uri;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Any address but a file's, such as an untitled buffer's, stands for itself as a relative path.
pub fn path(uri: &Uri) -> PathBuf {
    path_text(uri, cfg!(windows)).map_or_else(|| uri.as_str().into(), |path| normalise_path(Path::new(&path)))
}

/// `None` for a relative path.
pub fn uri(path: &Path) -> Option<Uri> {
    path.is_absolute().then(|| uri_text(&path.to_string_lossy(), cfg!(windows)).parse().ok())?
}

/// Some clients leave a space, a bracket or an accented letter as it is, though no URI may hold one.
pub fn encoded_if_invalid(uri: &str) -> Option<String> {
    const INVALID: &AsciiSet = &ESCAPED.remove(b':').remove(b'%');
    if uri.parse::<Uri>().is_ok() {
        return None;
    }
    let (scheme, rest) = uri.split_once(':')?;
    let rest = utf8_percent_encode(rest, INVALID).to_string();
    let mut encoded = format!("{scheme}:");
    for (at, character) in rest.char_indices() {
        let starts_escape =
            || rest.get(at + 1..at + 3).is_some_and(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()));
        encoded.push(character);
        if character == '%' && !starts_escape() {
            encoded += "25";
        }
    }
    Some(encoded)
}

fn path_text(uri: &Uri, is_windows: bool) -> Option<String> {
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let (path, host) = (decoded(uri.path().as_str()), uri.authority().map(|it| decoded(it.host())).unwrap_or_default());
    if !uri.scheme().as_str().eq_ignore_ascii_case("file") || path.is_empty() {
        return None;
    }
    Some(match path.as_bytes() {
        _ if !is_windows => path,
        _ if !["", "localhost"].contains(&host.as_str()) => format!("//{host}{path}").replace('/', "\\"),
        [b'/', drive, b':', ..] => format!("{}{}", drive.to_ascii_uppercase() as char, &path[2..]).replace('/', "\\"),
        _ => path.replace('/', "\\"),
    })
}

fn uri_text(path: &str, is_windows: bool) -> String {
    let encoded = |text: &str| utf8_percent_encode(text, ESCAPED).to_string();
    if !is_windows {
        return format!("file://{}", encoded(path));
    }
    let path = path.replace('\\', "/");
    let shared = path.strip_prefix("//?/UNC/").or(path.strip_prefix("//").filter(|it| !it.starts_with("?/")));
    match (shared, path.trim_start_matches("//?/").split_once(':')) {
        (None, Some((drive, rest))) => format!("file:///{drive}:{}", encoded(rest)),
        (shared, _) => format!("file://{}", encoded(shared.unwrap_or(&path))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(uri: &str, is_windows: bool) -> Option<String> {
        path_text(&uri.parse().unwrap(), is_windows)
    }

    #[test]
    fn paths_come_back_from_their_addresses() {
        for (path, uri, is_windows) in [
            ("/home/la pièce/50% #1?.pm", "file:///home/la%20pi%C3%A8ce/50%25%20%231%3F.pm", false),
            (r"/a\b:c.pm", "file:///a%5Cb%3Ac.pm", false),
            (r"C:\My Models\é.pm", "file:///C:/My%20Models/%C3%A9.pm", true),
            (r"\\server\share\m.pm", "file://server/share/m.pm", true),
            (r"\\wsl$\Debian\m.pm", "file://wsl%24/Debian/m.pm", true),
        ] {
            assert_eq!((uri_text(path, is_windows), read(uri, is_windows)), (uri.to_owned(), Some(path.to_owned())));
        }
    }

    #[test]
    fn other_spellings_name_the_same_file() {
        for uri in ["file:///c%3A/m.pm", "file:///C:/m.pm", "file://localhost/c:/m.pm", "FILE:/c:/m.pm"] {
            assert_eq!(read(uri, true).as_deref(), Some(r"C:\m.pm"));
        }
        assert_eq!(uri_text(r"\\?\C:\m.pm", true), "file:///C:/m.pm");
        assert_eq!(uri_text(r"\\?\UNC\server\share\m.pm", true), "file://server/share/m.pm");
        assert_eq!([read("untitled:Untitled-1", true), read("git:/m.pm", false)], [None, None]);
    }
}
