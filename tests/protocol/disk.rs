//! A verdict follows its model on disk, however that is changed.

use std::fs;

use serde_json::json;

use crate::client::{Client, full_capabilities};
use crate::{COIN, ENDLESS};

const QUERY: &str = "P=? [ F s=1 ]";

fn coin(bias: &str) -> String {
    COIN.replace("0.25", bias)
}

fn open_against(client: &mut Client, model: &str) {
    client.open_with("m.props", "prism-props", &format!("//! model: {model}\n{QUERY}"));
    client.wait_for_hints("m.props", &["= 0.25"]);
}

/// The server looks at the disk once more after it has begun to watch, which must not be how it finds a change.
fn pause() {
    std::thread::sleep(std::time::Duration::from_millis(400));
}

fn rewrite(client: &mut Client, model: &str, bias: &str) {
    pause();
    client.write(model, &coin(bias));
    client.wait_for_hints("m.props", &[&format!("= {bias}")]);
}

#[cfg(unix)]
#[test]
fn behind_symbolic_links_that_are_pointed_elsewhere() {
    use std::os::unix::fs::symlink;
    let mut client = Client::new(&[("../one/m.prism", COIN), ("../two/m.prism", &coin("0.75"))]);
    fs::create_dir(client.path("../links")).unwrap();
    symlink("../one", client.path("../links/current")).unwrap();
    symlink("../links/current/m.prism", client.path("m.prism")).unwrap();
    open_against(&mut client, "m.prism");
    rewrite(&mut client, "../one/m.prism", "0.5");

    client.open_with(&client.uri("").replace("my%20project/", "one/m.prism"), "prism", &coin("0.375"));
    client.wait_for_hints("m.props", &["= 0.375"]);
    pause();
    fs::remove_file(client.path("../links/current")).unwrap();
    symlink("../two", client.path("../links/current")).unwrap();
    client.wait_for_hints("m.props", &["= 0.75"]);
    rewrite(&mut client, "../two/m.prism", "0.125");
}

#[cfg(target_os = "linux")]
#[test]
fn through_another_hard_link() {
    let mut client = Client::new(&[("m.prism", COIN), (".elsewhere/other.txt", "")]);
    open_against(&mut client, "m.prism");
    fs::hard_link(client.path("m.prism"), client.path(".elsewhere/m.prism")).unwrap();
    rewrite(&mut client, ".elsewhere/m.prism", "0.5");
}

#[test]
fn in_a_folder_that_is_made_again_or_replaced() {
    let mut client = Client::new(&[("a/b/c/m.prism", COIN)]);
    open_against(&mut client, "a/b/c/m.prism");
    for bias in ["0.5", "0.75"] {
        fs::remove_dir_all(client.path("a")).unwrap();
        client.write("a/b/c/m.prism", COIN);
        client.wait_for_hints("m.props", &["= 0.25"]);
        rewrite(&mut client, "a/b/c/m.prism", bias);
    }
    pause();
    fs::rename(client.path("a/b"), client.path("a/old")).unwrap();
    rewrite(&mut client, "a/b/c/m.prism", "0.125");
    rewrite(&mut client, "a/b/c/m.prism", "0.375");
}

#[test]
fn when_a_rewrite_keeps_size_and_time() {
    let mut client = Client::new(&[("m.prism", COIN)]);
    let modified = client.path("m.prism").metadata().unwrap().modified().unwrap();
    open_against(&mut client, "m.prism");
    pause();
    client.write("m.prism", &coin("0.75"));
    fs::File::options().write(true).open(client.path("m.prism")).unwrap().set_modified(modified).unwrap();
    client.wait_for_hints("m.props", &["= 0.75"]);
}

#[test]
fn into_a_new_folder() {
    for directive in ["", "//! model: new/deep/m.prism\n"] {
        let mut client = Client::new(&[("m.props", &format!("{directive}{QUERY}"))]);
        client.open("m.props");
        client.diagnostics("m.props", |params| params["diagnostics"][0].is_object());
        pause();
        fs::create_dir_all(client.path("new/deep")).unwrap();
        rewrite(&mut client, "new/deep/m.prism", "0.5");
    }
}

#[test]
fn without_the_systems_watcher() {
    let params = json!({"capabilities": full_capabilities()});
    let mut client =
        Client::started(&[("m.prism", COIN)], params, |command, _| _ = command.env("PROBITY_WATCH", "poll"));
    open_against(&mut client, "m.prism");
    rewrite(&mut client, "m.prism", "0.5");
    rewrite(&mut client, "m.prism", "0.75");
}

#[test]
fn a_client_that_can_watch_is_asked_to() {
    let capabilities = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    let mut client = Client::with(&[], json!({"capabilities": capabilities}));
    let registration = client.wait_for_method("client/registerCapability")["registrations"][0].take();
    assert_eq!(registration["method"], "workspace/didChangeWatchedFiles");
    let pattern = registration["registerOptions"]["watchers"][0]["globPattern"].as_str().unwrap();
    assert!(pattern.starts_with("**/*.{") && pattern.contains("prism,"), "{pattern}");
}

#[test]
fn a_change_starts_only_the_checks_that_depend_on_it() {
    let mut client = Client::new(&[("m.prism", COIN), ("other.prism", COIN), ("other.props", QUERY)]);
    client.open("other.props");
    client.wait_for_hints("other.props", &["= 0.25"]);
    client.edit("other.props", 0, (10, 11), "2");
    open_against(&mut client, "m.prism");
    client.write("new.prism", ENDLESS[0].1);
    rewrite(&mut client, "m.prism", "0.5");
    assert_eq!(client.hints("other.props"), ["stale (was 0.25)"]);
}
