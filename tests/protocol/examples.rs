//! The examples as an editor opens them, and all that can be done with them. The benchmarks use this too.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

use crate::client::Client;

/// Each file of `examples` that has checks.
pub fn files_with_checks() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let entries = |folder: &Path| Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    let mut files: Vec<PathBuf> =
        entries(&root).into_iter().flat_map(|path| if path.is_dir() { entries(&path) } else { vec![path] }).collect();
    files.retain(|path| path.extension().is_some_and(|it| ["props", "pabs", "paut"].iter().any(|own| it == *own)));
    files.sort();
    files
}

/// The names and texts of the files in the folder of `file`.
pub fn folder_of(file: &Path) -> Vec<(String, String)> {
    let paths = file.parent().unwrap().read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter_map(|path| Some((name_of(&path), std::fs::read_to_string(&path).ok()?))).collect()
}

pub fn name_of(file: &Path) -> String {
    file.file_name().unwrap().to_str().unwrap().to_owned()
}

pub fn status(client: &mut Client, name: &str) -> Value {
    client.command(name, "probity.status", json!({}))
}

pub fn is_running(client: &mut Client, name: &str) -> bool {
    status(client, name)["properties"].as_array().unwrap().iter().any(|property| property["state"] == "running")
}

/// The status of each property, once none is running.
pub fn results(client: &mut Client, name: &str) -> Vec<Value> {
    while is_running(client, name) {
        std::thread::sleep(Duration::from_millis(5));
    }
    status(client, name)["properties"].as_array().unwrap().clone()
}

/// The name of the model that a property file is checked against.
pub fn model_of(client: &mut Client, name: &str) -> Option<String> {
    Some(status(client, name)["model"]["uri"].as_str()?.rsplit('/').next()?.to_owned())
}

/// The commands of all lenses of a file, and of the code actions on its properties.
pub fn offered_commands(client: &mut Client, name: &str) -> Vec<Value> {
    let mut offers = client.request("textDocument/codeLens", client.document(name)).as_array().unwrap().clone();
    for property in status(client, name)["properties"].as_array().unwrap() {
        let mut params = client.document(name);
        (params["range"], params["context"]) = (property["range"].clone(), json!({"diagnostics": []}));
        offers.extend(client.request("textDocument/codeAction", params).as_array().into_iter().flatten().cloned());
    }
    let commands = offers.into_iter().map(|mut offer| offer["command"].take());
    commands.filter(|command| command["command"].as_str().is_some_and(|name| !name.is_empty())).collect()
}
