//! A seeded run of edits, typed key by key, with every lens and code action, on each example.

use std::path::Path;

use serde_json::{Value, json};

use crate::ENDLESS;
use crate::client::{Client, full_capabilities};
use crate::examples::{files_with_checks, folder_of, is_running, model_of, name_of, offered_commands, results};

/// Lines that change no meaning once they are whole, though most of their beginnings are errors.
const COMMENTS: [&str; 3] = ["// a note", "  // P=? [ F", "//"];

/// Lines that are typed and then deleted again.
const SLIPS: [&str; 3] = ["P>=0.5 [ F true", "const int ", "label \"unfinished"];

const EDITS: usize = 6;

struct Editor {
    client: Client,
    /// The file with the checks, and then its model, if it has one.
    open: Vec<String>,
    files: Vec<(String, String)>,
    seed: u64,
}

impl Editor {
    fn new(files: Vec<(String, String)>, name: &str, seed: u64) -> Editor {
        let params = json!({"capabilities": full_capabilities(), "initializationOptions": {"timeLimit": "100s"}});
        let on_disk: Vec<(&str, &str)> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
        let mut client = Client::with(&on_disk, params);
        client.open(name);
        let open: Vec<String> = [name.to_owned()].into_iter().chain(model_of(&mut client, name)).collect();
        open[1..].iter().for_each(|model| client.open(model));
        Editor { client, open, files, seed }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.seed >> 33) as usize % bound
    }

    fn text(&mut self, name: &str) -> &mut String {
        &mut self.files.iter_mut().find(|(other, _)| other == name).unwrap().1
    }

    fn request(&mut self, method: &str, params: Value) {
        let answer = self.client.request(method, params.clone());
        assert!(answer["code"] != -32603, "{method} {params}: {answer}");
    }

    /// Asks what an editor asks after a key.
    fn press(&mut self, name: &str, line: u32, columns: (u32, u32), key: &str) {
        self.client.edit(name, line, columns, key);
        self.client.hints(name);
        let methods = ["completion", "hover", "codeLens", "semanticTokens/full", "documentHighlight"];
        let method = methods[self.below(methods.len())];
        self.request(&format!("textDocument/{method}"), self.client.at(name, (line, columns.0)));
    }

    /// Types `typed` into a new line before `line`, and deletes it again unless it `stays`.
    fn type_line(&mut self, name: &str, line: u32, typed: &str, stays: bool) {
        self.client.edit(name, line, (0, 0), "\n");
        for (column, key) in (0..).zip(typed.chars()) {
            self.press(name, line, (column, column), &key.to_string());
        }
        for column in (0..typed.len() as u32).rev().filter(|_| !stays) {
            self.press(name, line, (column, column + 1), "");
        }
        let text = self.text(name);
        let offset = text.split_inclusive('\n').take(line as usize).map(str::len).sum();
        text.insert_str(offset, &format!("{}\n", if stays { typed } else { "" }));
    }

    fn save(&mut self, name: &str) {
        let text = self.text(name).clone();
        self.client.write(name, &text);
        self.client.save(name);
    }

    /// A comment between a property and its `RESULT` would part them, so only empty lines are typed before.
    fn empty_line(&mut self, name: &str) -> u32 {
        let lines = (0..).zip(self.text(name).split('\n'));
        let empty: Vec<u32> = lines.filter(|(_, line)| line.is_empty()).map(|(number, _)| number).collect();
        empty[self.below(empty.len())]
    }

    fn results_without(&mut self, keys: &[&str]) -> Vec<Value> {
        let mut results = results(&mut self.client, &self.open[0]);
        for result in &mut results {
            result.as_object_mut().unwrap().retain(|key, _| !keys.contains(&key.as_str()));
        }
        results
    }
}

fn edit_and_compare(file: &Path, seed: u64) {
    let name = name_of(file);
    let mut editor = Editor::new(folder_of(file), &name, seed);
    // A request that waited for the work in the background would never be answered.
    ENDLESS.iter().for_each(|(name, text)| editor.client.write(&format!("endless/{name}"), text));
    editor.client.open("endless/m.props");
    editor.client.command("endless/m.props", "probity.run", json!({}));

    // A check that ran again would have another time.
    let first = editor.results_without(&["range"]);
    assert!(first.iter().all(|result| result["state"] == "done"), "{name}: {first:?}");
    let open = editor.open.clone();
    let mut commands: Vec<Value> = open.iter().flat_map(|name| offered_commands(&mut editor.client, name)).collect();
    for edits_left in (1..=EDITS).rev() {
        for _ in 0..commands.len().div_ceil(edits_left) {
            let place = editor.below(commands.len());
            editor.request("workspace/executeCommand", commands.swap_remove(place));
        }
        let (edited, stays) = (&open[editor.below(open.len())], editor.below(2) == 0);
        let (line, typed) = (editor.empty_line(edited), if stays { COMMENTS } else { SLIPS }[editor.below(3)]);
        editor.type_line(edited, line, typed, stays);
        assert_eq!(editor.results_without(&["range"]), first, "{name}: `{typed}` before line {line} of {edited}");
        if editor.below(2) == 0 {
            editor.save(edited);
        }
    }

    if name.ends_with(".props") {
        let line = editor.text(&name).matches('\n').count() as u32;
        editor.type_line(&name, line, "\"typed\": true;", true);
    }
    open.iter().for_each(|name| editor.save(name));
    let mut fresh = Editor::new(editor.files.clone(), &name, 0);
    // On an infinite model, the bounds are those of whichever engine ends first.
    let varying: &[&str] =
        if file.parent().unwrap().ends_with("infinite") { &["seconds", "summary", "message"] } else { &["seconds"] };
    assert_eq!(editor.results_without(varying), fresh.results_without(varying), "{name}");
    assert!(is_running(&mut editor.client, "endless/m.props"));
    let failures = editor.client.inbox.iter().filter(|message| message.to_string().contains("inside Probity"));
    assert_eq!(Vec::from_iter(failures), Vec::<&Value>::new());
}

#[test]
fn no_result_is_lost_and_the_end_is_that_of_a_fresh_server() {
    let files = files_with_checks();
    assert!(files.len() > 10);
    (1..).zip(files).for_each(|(seed, file)| edit_and_compare(&file, seed));
}
