//! The layers depend on each other one way only, and what is outside reaches only the layer that needs it.

use std::process::Command;

use serde_json::Value;

/// Each crate, with all of ours that it may use.
const LAYERS: [(&str, &[&str]); 10] = [
    ("syntax", &[]),
    ("model", &[]),
    ("engine", &["model"]),
    ("abstraction", &["model", "engine"]),
    ("automata", &["model", "engine"]),
    ("semantics", &["syntax", "model", "automata"]),
    ("checks", &["model", "engine", "abstraction", "automata"]),
    ("ide", &["syntax", "model", "engine", "abstraction", "automata", "semantics", "checks"]),
    ("probity", &["syntax", "model", "engine", "abstraction", "automata", "semantics", "checks", "ide"]),
    ("fuzz", &["syntax", "engine", "semantics", "checks", "ide"]),
];

/// Libraries that belong to one layer.
const CONFINED: [(&str, &str); 7] = [
    ("tree-sitter", "syntax"),
    ("salsa", "semantics"),
    ("tower-lsp-server", "probity"),
    ("tokio", "probity"),
    ("clap", "probity"),
    ("annotate-snippets", "probity"),
    ("indicatif", "probity"),
];

#[test]
fn each_crate_uses_only_the_layers_below_it() {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version", "1"];
    let metadata: Value =
        serde_json::from_slice(&Command::new(env!("CARGO")).args(arguments).output().unwrap().stdout).unwrap();
    let name = |package: &Value| package["name"].as_str().unwrap().trim_start_matches("probity-").to_owned();
    let packages = metadata["packages"].as_array().unwrap();
    assert_eq!(packages.len(), LAYERS.len());
    for package in packages {
        let own = name(package);
        let place = LAYERS.iter().position(|layer| layer.0 == own).unwrap();
        assert!(LAYERS[place].1.iter().all(|used| LAYERS[..place].iter().any(|layer| layer.0 == *used)));
        for dependency in package["dependencies"].as_array().unwrap() {
            let used = name(dependency);
            assert!(dependency["path"].is_null() || LAYERS[place].1.contains(&used.as_str()), "{own} uses {used}");
            assert!(CONFINED.iter().all(|(library, layer)| *library != used || *layer == own), "{own} uses {used}");
        }
    }
}
