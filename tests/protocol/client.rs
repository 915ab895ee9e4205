//! A small LSP client that talks to the real binary.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub process: Child,
    input: Option<ChildStdin>,
    messages: Receiver<Value>,
    /// The server's notifications and requests that no one has waited for yet.
    pub inbox: Vec<Value>,
    pub capabilities: Value,
    /// The methods of the server's requests that the test answers itself.
    pub unanswered: Vec<&'static str>,
    counter: i64,
    folder: tempfile::TempDir,
}

pub fn full_capabilities() -> Value {
    json!({
        "textDocument": {
            "inlayHint": {},
            "hover": {"contentFormat": ["markdown"]},
            "completion": {"completionItem": {"snippetSupport": true}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}},
        },
        "workspace": {"applyEdit": true, "inlayHint": {"refreshSupport": true}, "codeLens": {"refreshSupport": true}},
        "window": {"workDoneProgress": true, "showDocument": {"support": true}},
    })
}

impl Client {
    pub fn new(files: &[(&str, &str)]) -> Client {
        Client::with(files, json!({"capabilities": full_capabilities()}))
    }

    /// `params` are those of `initialize`.
    pub fn with(files: &[(&str, &str)], params: Value) -> Client {
        Client::started(files, params, |_, _| {})
    }

    /// `prepare` gets the server's command and the project's folder.
    pub fn started(files: &[(&str, &str)], params: Value, prepare: impl FnOnce(&mut Command, &Path)) -> Client {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_probity"));
        command
            .arg("lsp")
            .env("PROBITY_CACHE", folder.path().join("cache"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let project = folder.path().join("my project");
        std::fs::create_dir(&project).unwrap();
        prepare(&mut command, &project);
        let mut process = command.spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(process.stdout.take().unwrap()), channel());
        std::thread::spawn(
            move || while read_message(&mut output).is_some_and(|message| sender.send(message).is_ok()) {},
        );
        let mut client = Client {
            input: process.stdin.take(),
            process,
            messages,
            inbox: Vec::new(),
            capabilities: Value::Null,
            unanswered: Vec::new(),
            counter: 0,
            folder,
        };
        files.iter().for_each(|(name, text)| client.write(name, text));
        client.capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("my project").join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// A name with a colon is an address already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            name.to_owned()
        } else {
            tower_lsp_server::ls_types::Uri::from_file_path(self.path(name)).unwrap().as_str().to_owned()
        }
    }

    pub fn document(&self, name: &str) -> Value {
        json!({"textDocument": {"uri": self.uri(name)}})
    }

    pub fn at(&self, name: &str, (line, character): (u32, u32)) -> Value {
        json!({"textDocument": {"uri": self.uri(name)}, "position": {"line": line, "character": character}})
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.send_body(message.to_string().as_bytes());
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Where the server keeps evidence.
    pub fn cache(&self) -> PathBuf {
        self.folder.path().join("cache/evidence")
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(if params.is_null() {
            json!({"method": method})
        } else {
            json!({"method": method, "params": params})
        });
    }

    /// The result, or the error.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        self.send(if params.is_null() {
            json!({"id": id, "method": method})
        } else {
            json!({"id": id, "method": method, "params": params})
        });
        let mut response = self.wait_for(|message| message["id"] == id && message.get("method").is_none());
        if response.get("error").is_some() { response["error"].take() } else { response["result"].take() }
    }

    /// Takes the first such message, and agrees to all that the server asks meanwhile.
    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(place) = self.inbox.iter().position(&is_wanted) {
            return self.inbox.remove(place);
        }
        loop {
            let message = self
                .messages
                .recv_timeout(PATIENCE)
                .unwrap_or_else(|_| panic!("nothing more came after {:#?}", self.inbox));
            if let (Some(method), Some(id)) = (message["method"].as_str(), message.get("id"))
                && !self.unanswered.contains(&method)
            {
                let result = match method {
                    "workspace/applyEdit" => json!({"applied": true}),
                    "window/showDocument" => json!({"success": true}),
                    "window/showMessageRequest" => {
                        message["params"]["actions"].as_array().unwrap().last().cloned().into()
                    }
                    _ => Value::Null,
                };
                self.send(json!({"id": id, "result": result}));
            }
            if is_wanted(&message) {
                return message;
            }
            self.inbox.push(message);
        }
    }

    pub fn wait_for_method(&mut self, method: &str) -> Value {
        self.wait_for(|message| message["method"] == method)["params"].take()
    }

    pub fn open(&mut self, name: &str) {
        self.open_with(name, "prism", &std::fs::read_to_string(self.path(name)).unwrap());
    }

    pub fn open_with(&mut self, name: &str, language: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": self.uri(name), "languageId": language, "version": 0, "text": text}}),
        );
    }

    /// Replaces the characters `from..to` of a line, and gives the new version.
    pub fn edit(&mut self, name: &str, line: u32, (from, to): (u32, u32), text: &str) -> i64 {
        self.counter += 1;
        let range = json!({"start": {"line": line, "character": from}, "end": {"line": line, "character": to}});
        let document = json!({"uri": self.uri(name), "version": self.counter});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"range": range, "text": text}]}),
        );
        self.counter
    }

    pub fn save(&mut self, name: &str) {
        self.notify("textDocument/didSave", self.document(name));
    }

    /// Waits for diagnostics of the file that `is_wanted` accepts.
    pub fn diagnostics(&mut self, name: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let uri = self.uri(name);
        let is_theirs = |message: &Value| {
            message["method"] == "textDocument/publishDiagnostics" && message["params"]["uri"] == *uri
        };
        self.wait_for(|message| is_theirs(message) && is_wanted(&message["params"]))["params"]["diagnostics"].take()
    }

    pub fn hints(&mut self, name: &str) -> Vec<String> {
        let mut params = self.document(name);
        params["range"] = json!({"start": {"line": 0, "character": 0}, "end": {"line": 1_000_000, "character": 0}});
        self.request("textDocument/inlayHint", params)
            .as_array()
            .unwrap()
            .iter()
            .map(|hint| hint["label"].as_str().unwrap().to_owned())
            .collect()
    }

    /// Asks again only when told to, as an editor does.
    pub fn wait_for_hints(&mut self, name: &str, expected: &[&str]) {
        while self.hints(name) != expected {
            self.wait_for_method("workspace/inlayHint/refresh");
        }
    }

    pub fn command(&mut self, name: &str, command: &str, mut argument: Value) -> Value {
        argument["uri"] = self.uri(name).into();
        self.request("workspace/executeCommand", json!({"command": command, "arguments": [argument]}))
    }

    /// Uses the first lens with this title.
    pub fn run_lens(&mut self, name: &str, title: &str) {
        let lenses = self.request("textDocument/codeLens", self.document(name));
        let lens = lenses
            .as_array()
            .unwrap()
            .iter()
            .find(|lens| lens["command"]["title"] == title)
            .unwrap_or_else(|| panic!("no `{title}` in {lenses}"));
        assert!(
            self.capabilities["executeCommandProvider"]["commands"]
                .as_array()
                .unwrap()
                .contains(&lens["command"]["command"])
        );
        assert_eq!(self.request("workspace/executeCommand", lens["command"].clone()), Value::Null);
    }

    pub fn hang_up(&mut self) {
        self.input = None;
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn read_message(output: &mut BufReader<impl Read>) -> Option<Value> {
    let headers: Vec<String> = output.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let mut body = vec![0; headers.iter().find_map(|line| line.strip_prefix("Content-Length: "))?.parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
