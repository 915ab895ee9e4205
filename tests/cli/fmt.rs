//! `probity fmt`

use crate::{Folder, repository, run_in};

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let folder = Folder::with(&[]);
    folder.write("m.props", b"// c\xf4t\xe9\r\nP=?[F x = 1]");
    assert_eq!(
        [
            folder.run(&["fmt", "--check", "."]).status,
            folder.run(&["fmt", "."]).status,
            folder.run(&["fmt", "--check", "."]).status
        ],
        [1, 0, 0]
    );
    assert_eq!(folder.read("m.props"), b"// c\xf4t\xe9\r\nP=? [ F x=1 ]\r\n");
}

#[test]
fn a_file_with_a_syntax_error_is_left_alone_and_the_others_are_formatted() {
    let folder = Folder::with(&[("a.prism", "module  m"), ("b.prism", "  dtmc")]);
    let run = folder.run(&["fmt", "."]);
    assert!(run.status == 2 && run.err.contains("expected `endmodule`"), "{}", run.transcript());
    assert_eq!([folder.read("a.prism"), folder.read("b.prism")], [&b"module  m"[..], b"dtmc\n"]);
}

#[test]
fn the_examples_are_formatted_and_free_of_lints() {
    assert_eq!(run_in(&repository(), &["fmt", "--check", "examples"]).transcript(), "status 0\n");
    assert_eq!(run_in(&repository(), &["lint", "examples"]).err, "");
}

#[cfg(unix)]
#[test]
fn hard_links_stay() {
    let folder = Folder::with(&[("a.prism", "  dtmc  ")]);
    std::fs::hard_link(folder.0.path().join("a.prism"), folder.0.path().join("b.prism")).unwrap();
    assert_eq!(folder.run(&["fmt", "a.prism"]).status, 0);
    assert_eq!(folder.read("b.prism"), b"dtmc\n");
}

/// The limit on a file's size sends a signal in the middle of the writing.
#[cfg(unix)]
#[test]
fn a_signal_leaves_the_file_whole_and_no_draft() {
    use std::os::unix::process::ExitStatusExt;
    let text = String::from_iter((0..500).map(|number| format!("const  c{number}=1;\n")));
    for names in 1..=2 {
        let folder = Folder::with(&[("a.prism", &text)]);
        if names == 2 {
            std::fs::hard_link(folder.0.path().join("a.prism"), folder.0.path().join("b.prism")).unwrap();
        }
        let script = "ulimit -c 0; ulimit -f 1; exec \"$0\" fmt a.prism";
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(folder.0.path()).args(["-c", script, env!("CARGO_BIN_EXE_probity")]);
        assert!(shell.output().unwrap().status.signal().is_some());
        assert_eq!(folder.read("a.prism"), text.as_bytes());
        assert_eq!(folder.0.path().read_dir().unwrap().count(), names);
    }
}
