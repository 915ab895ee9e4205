//! Reads files as people save them: with a byte-order mark, in UTF-16, or in Windows-1252.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::MAX_FILE_BYTES;

/// How a file's text is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    scheme: &'static encoding_rs::Encoding,
    has_mark: bool,
}

/// Reads and decodes a regular file. Anything else is refused, since a pipe or a device may never end.
pub fn read(path: &Path) -> io::Result<(String, Encoding)> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    read_stream(path)
}

/// Reads and decodes a file or a pipe, refusing one past the size limit without reading all of it.
pub fn read_stream(path: &Path) -> io::Result<(String, Encoding)> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_BYTES {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, too_large()));
    }
    Ok(decode(&bytes))
}

pub(crate) fn too_large() -> String {
    format!("the file is larger than {} MB, which is the limit", MAX_FILE_BYTES >> 20)
}

/// Any bytes decode. The language itself is ASCII, so a wrong guess can garble only comments and
/// quoted names.
pub fn decode(bytes: &[u8]) -> (String, Encoding) {
    let (scheme, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let text = scheme.decode_without_bom_handling(&bytes[mark..]).0.into_owned();
    (text, Encoding { scheme, has_mark: mark > 0 })
}

fn guess(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    // In UTF-16, every other byte of ASCII text is zero.
    let mostly_zero =
        |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len();
    match () {
        () if mostly_zero(1) => UTF_16LE,
        () if mostly_zero(0) => UTF_16BE,
        () if std::str::from_utf8(bytes).is_ok() => UTF_8,
        () => WINDOWS_1252,
    }
}

impl Encoding {
    /// The inverse of [`decode`].
    pub fn encode(self, text: &str) -> Vec<u8> {
        let text = format!("{}{text}", if self.has_mark { "\u{feff}" } else { "" });
        match self.scheme {
            scheme if scheme == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            scheme if scheme == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            scheme => scheme.encode(&text).0.into_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text_and_back() {
        let text = "// Pièce truquée €\r\ndtmc\r\n";
        let schemes = [UTF_8, UTF_16LE, UTF_16BE].into_iter().flat_map(|scheme| [(scheme, false), (scheme, true)]);
        for (scheme, has_mark) in schemes.chain([(WINDOWS_1252, false)]) {
            let encoding = Encoding { scheme, has_mark };
            assert_eq!(decode(&encoding.encode(text)), (text.to_owned(), encoding));
        }
        assert_eq!(decode(b"// \xe9\x80").0, "// é€");
    }
}
