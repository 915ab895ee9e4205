//! A folder's files run no program, hang nothing, and stay text.

use serde_json::json;

use crate::COIN;
use crate::client::{Client, full_capabilities};

#[cfg(unix)]
mod programs {
    use std::os::unix::fs::PermissionsExt;
    use std::path::Path;

    use serde_json::Value;

    use super::*;

    const NEEDS_Z3: &str = "//! engine: game\n//! abstract-from: program\nP=? [ F s=1 ]";

    /// A program that only leaves the file `ran` in its working directory.
    fn write_mock(path: &Path) {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, "#!/bin/sh\n: > ran\n").unwrap();
        std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// The server runs in a project that has a `z3` of its own. Only the folder `installed` is an absolute entry of PATH.
    fn in_project(options: Value, variable: &str) -> Client {
        let params = json!({"capabilities": full_capabilities(), "initializationOptions": options});
        Client::started(&[("m.prism", COIN), ("m.props", NEEDS_Z3)], params, |command, project| {
            write_mock(&project.join("z3"));
            write_mock(&project.join("bin/z3"));
            let path = format!(":.:bin:{}", project.join("installed").display());
            command.current_dir(project).env("PATH", path).env("PROBITY_Z3", variable);
        })
    }

    fn wait_for_problem(client: &mut Client, part: &str) {
        client.diagnostics("m.props", |params| params["diagnostics"].to_string().contains(part));
    }

    #[test]
    fn relative_entries_of_path_are_skipped_and_a_z3_installed_later_is_found() {
        let mut client = in_project(Value::Null, "");
        client.open("m.props");
        wait_for_problem(&mut client, "`z3` was not found");
        assert!(!client.path("ran").exists());
        write_mock(&client.path("installed/z3"));
        client.command("m.props", "probity.run", json!({}));
        wait_for_problem(&mut client, "Z3 ended without an answer");
        assert!(client.path("ran").exists());
    }

    #[test]
    fn a_relative_path_is_refused() {
        let mut client = in_project(json!({"z3": "./z3"}), "bin/z3");
        let message = client.wait_for_method("window/showMessage")["message"].take();
        assert!(message.as_str().unwrap().contains("`probity.z3` is ignored: `./z3` is a relative path"), "{message}");
        client.open("m.props");
        wait_for_problem(&mut client, "`bin/z3` is a relative path");
        assert!(!client.path("ran").exists());
    }

    #[test]
    fn a_section_inside_the_section_names_no_program() {
        let folder = tempfile::tempdir().unwrap();
        write_mock(&folder.path().join("z3"));
        let section = json!({"z3": "", "probity": {"z3": folder.path().join("z3")}});
        let mut client = in_project(section.clone(), "");
        client.open("m.props");
        wait_for_problem(&mut client, "`z3` was not found");
        client.notify("workspace/didChangeConfiguration", json!({"settings": {"probity": section}}));
        client.command("m.props", "probity.run", json!({}));
        client.wait_for_hints("m.props", &["?"]);
        assert!(!client.path("ran").exists());
    }

    #[test]
    fn a_named_pipe_or_a_device_is_not_read() {
        let mut client = Client::new(&[]);
        assert!(std::process::Command::new("mkfifo").arg(client.path("pipe.prism")).status().unwrap().success());
        for (name, model) in [("a.props", "pipe.prism"), ("b.props", "/dev/stdin")] {
            client.open_with(name, "prism-props", &format!("//! model: {model}\nP=? [ F s=1 ]"));
            client.diagnostics(name, |params| params["diagnostics"].to_string().contains("it is not a regular file"));
        }
    }
}

fn hover(client: &mut Client, name: &str, position: (u32, u32)) -> String {
    client.request("textDocument/hover", client.at(name, position))["contents"]["value"].as_str().unwrap().to_owned()
}

#[test]
fn labels_comments_and_paths_stay_text_in_hovers() {
    let label = "` ![x](command:y) `";
    let model = format!("{COIN}label \"{label}\" = s=2; // *a* [x](command:y) <b> a\\b https://example.org\n");
    let properties = format!("//! model: a`[x](y).prism\nP=? [ F \"{label}\" ]\nP=? [ F \"`![z](command:z)\" ]");
    let mut bare = full_capabilities();
    bare["textDocument"]["hover"] = json!({});
    let markdown = [
        "`` \"` ![x](command:y) `\" ``",
        "Model: `` a`[x](y).prism ``",
        r"\*a\* \[x]\(command:y) \<b> a\\b https\://example.org",
        r"\`!\[z]\(command:z)",
    ];
    let plain_text = [
        "eventually \"` ![x](command:y) `\" holds",
        "Model: a`[x](y).prism",
        r"*a* [x](command:y) <b> a\b https://example.org",
        "\"`![z](command:z)\"",
    ];
    for (capabilities, expected) in [(full_capabilities(), markdown), (bare, plain_text)] {
        let files = [("a`[x](y).prism", model.as_str()), ("m.props", properties.as_str())];
        let mut client = Client::with(&files, json!({"capabilities": capabilities}));
        client.open("m.props");
        client.wait_for_hints("m.props", &["= 0.75", "error"]);
        let text = [(1, 0), (1, 10), (2, 0)].map(|position| hover(&mut client, "m.props", position)).join("\n");
        expected.iter().for_each(|part| assert!(text.contains(part), "no {part} in:\n{text}"));
    }
}
