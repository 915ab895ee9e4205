//! Reads the client's messages, and passes on only those that are well-formed.
//!
//! The transport of `tower-lsp-server` stops reading at the first that is not. So such a message is replaced by a
//! request for [`MALFORMED`], whose answer is the error that JSON-RPC prescribes.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncWriteExt};
use tokio::runtime::Handle;
use tower_lsp_server::jsonrpc::{Error, Request, Response};

use super::address;

pub const MALFORMED: &str = "probity/malformed";

/// A file at the size limit fits, with every character escaped.
const MOST_BYTES: u64 = 128 << 20;
const LONGEST_HEADER: u64 = 4096;

/// Which of the messages that end a session have come.
#[derive(Default)]
pub struct Lifecycle {
    has_shutdown: AtomicBool,
    has_exit: AtomicBool,
}

impl Lifecycle {
    pub fn has_exited_without_shutdown(&self) -> bool {
        self.has_exit.load(SeqCst) && !self.has_shutdown.load(SeqCst)
    }

    fn note(&self, request: &Request) {
        match request.method() {
            "shutdown" if !self.has_exit.load(SeqCst) => self.has_shutdown.store(true, SeqCst),
            "exit" => self.has_exit.store(true, SeqCst),
            _ => {}
        }
    }
}

/// Standard input, mended. Must be called inside the runtime.
pub fn open() -> io::Result<(impl AsyncRead + Unpin, Arc<Lifecycle>)> {
    let lifecycle = Arc::new(Lifecycle::default());
    let noted = lifecycle.clone();
    let ((reader, mut writer), runtime) = (tokio::io::duplex(1 << 16), Handle::current());
    std::thread::Builder::new().name("inbox".to_owned()).spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(body)) = read_body(&mut input) {
            let body = mended(&body, &noted);
            let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
            if runtime.block_on(writer.write_all(framed.as_bytes())).is_err() {
                break;
            }
        }
    })?;
    Ok((reader, lifecycle))
}

/// Skips whatever comes before a length. `None` at the end of the input, and empty for a body that is too long.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut line, mut length) = (Vec::new(), None::<u64>);
    let length = loop {
        line.clear();
        if input.take(LONGEST_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What a wrong length has left over may stand before the next header.
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, number)), _) => length = number.trim().parse().ok(),
            (None, Some(length)) if line.trim().is_empty() => break length,
            (None, _) => {}
        }
    };
    let (mut body, mut source) = (Vec::new(), input.take(length));
    if length > MOST_BYTES {
        io::copy(&mut source, &mut io::sink())?
    } else {
        source.read_to_end(&mut body)? as u64
    };
    Ok((source.limit() == 0).then_some(body))
}

fn mended(body: &[u8], lifecycle: &Lifecycle) -> String {
    let text = without_lone_surrogates(&String::from_utf8_lossy(body));
    if serde_json::from_str::<Response>(&text).is_ok() {
        return text;
    }
    let (id, error) = match serde_json::from_str::<Request>(&text) {
        // No request starts so, and `tower-lsp-server` would leave it unanswered.
        Ok(request) if request.method().starts_with("$/") && request.id().is_some() => {
            (json!(request.id()), Error::method_not_found())
        }
        Ok(request) if text.trim_start().starts_with('{') => {
            lifecycle.note(&request);
            return with_valid_uris(request).unwrap_or(text);
        }
        _ => match serde_json::from_str::<Value>(&text) {
            Ok(message) => {
                let id = &message["id"];
                let is_usable = message.get("method").is_some() && (id.is_string() || id.is_i64());
                (if is_usable { id.clone() } else { Value::Null }, Error::invalid_request())
            }
            Err(_) => (Value::Null, Error::parse_error()),
        },
    };
    json!({ "jsonrpc": "2.0", "id": id, "method": MALFORMED, "params": error }).to_string()
}

/// The request with its URIs encoded, if one of them was not.
fn with_valid_uris(request: Request) -> Option<String> {
    let (method, id, params) = request.into_parts();
    let mut params = params?;
    if !encode_uris(&mut params) {
        return None;
    }
    let mut message = json!({ "jsonrpc": "2.0", "method": method, "params": params });
    if let Some(id) = id {
        message["id"] = json!(id);
    }
    Some(message.to_string())
}

/// Says whether that is a change.
fn encode_uris(value: &mut Value) -> bool {
    let mut is_changed = false;
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| is_changed |= encode_uris(item)),
        Value::Object(members) => {
            for (key, member) in members {
                let uri = member.as_str().filter(|_| ["uri", "rootUri", "model"].contains(&key.as_str()));
                if let Some(encoded) = uri.and_then(address::encoded_if_invalid) {
                    *member = encoded.into();
                    is_changed = true;
                }
                is_changed |= encode_uris(member);
            }
        }
        _ => {}
    }
    is_changed
}

/// Editors can hold half of a surrogate pair, and Rust's strings cannot. Dropping the edit would leave the server with
/// another text than the user's, so the half becomes U+FFFD, which has the same width.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut out, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        out += &rest[..at];
        rest = &rest[at..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, false),
            (Some(0xd800..0xe000), _) => (6, true),
            _ => (rest.ceil_char_boundary(2), false),
        };
        out += if is_lone { "\\ufffd" } else { &rest[..length] };
        rest = &rest[length..];
    }
    out + rest
}
