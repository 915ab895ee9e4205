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
