//! Certificates: that they follow the model's definitions, and are saved only where they can be checked.

use expect_test::expect;

use crate::{Folder, repository};

const LINK: &str = "dtmc
const int LIMIT = 3;
const double RISK = 0.01;
const int STEPS = 3;
formula finished = sent=4;
module link
  sent : [0..4];
  lost : [0..4];
  [send] sent<4 -> 0.1:(sent'=sent+1)&(lost'=lost+1) + 0.9:(sent'=sent+1);
  [] sent=4 -> true;
endmodule
label \"bad\" = lost>=LIMIT;
label \"done\" = finished;
";

fn certified(model: &str, properties: &str) -> Folder {
    let folder = Folder::with(&[("m.prism", model), ("m.props", properties), ("proofs/.keep", "")]);
    let run = folder.run(&["certify", "m.props", "--property", "1", "--output", "proofs/m.pabs"]);
    assert_eq!(run.status, 0, "{}", run.transcript());
    assert_eq!(verdicts(&folder), ["holds", "holds"], "{properties}");
    folder
}

fn verdicts(folder: &Folder) -> Vec<String> {
    folder.run(&["check", "proofs/m.pabs", "--json"]).verdicts()
}

#[test]
fn a_certificate_fails_after_an_edit_that_makes_its_property_false() {
    let cases = [
        ("P<=0.01 [ F \"done\" & \"bad\" ]", "LIMIT = 3", "LIMIT = 1"),
        ("P<=0.01 [ F \"done\" & \"bad\" ]", "lost>=LIMIT", "lost>=0"),
        ("P<=0.01 [ F lost>=LIMIT ]", "LIMIT = 3", "LIMIT = 1"),
        ("P<=RISK [ F \"bad\" ]", "RISK = 0.01", "RISK = 0.001"),
        ("P<=0 [ F<=STEPS \"done\" ]", "STEPS = 3", "STEPS = 4"),
        ("P<=0 [ F<=3 finished ]", "finished = sent=4", "finished = sent=3"),
        ("P>=0.9 [ !\"bad\" W \"done\" ]", "LIMIT = 3", "LIMIT = 1"),
        ("P<=0 [ F \"deadlock\" ]", "[] sent=4 -> true;", ""),
        ("LIMIT>2 & P>=1 [ F \"done\" ]", "LIMIT = 3", "LIMIT = 2"),
        ("label \"both\" = \"done\" & \"bad\";\nP<=2*RISK [ F \"both\" ]", "LIMIT = 3", "LIMIT = 1"),
        ("\"safe\" & \"safe\";\n\"safe\": P<=RISK [ F \"bad\" ];", "RISK = 0.01", "RISK = 0.001"),
    ];
    for (properties, old, new) in cases {
        let folder = certified(LINK, properties);
        folder.write("m.prism", LINK.replace(old, new).as_bytes());
        assert_eq!(folder.run(&["check", "m.props", "--property", "1", "--json"]).verdicts(), ["violated"]);
        assert!(verdicts(&folder).contains(&"violated".to_owned()), "{properties}: {:?}", verdicts(&folder));
    }
}

#[test]
fn it_follows_the_definitions_of_the_property_file_and_the_directive_of_the_model() {
    let properties = "const double T = 0.01;\nlabel \"worse\" = lost>=3;\nP<=T [ F \"worse\" ]";
    for (old, new) in [("0.01", "0.001"), (">=3", ">=1")] {
        let folder = certified(LINK, properties);
        folder.write("m.props", properties.replace(old, new).as_bytes());
        assert!(verdicts(&folder).contains(&"violated".to_owned()), "{new}");
    }
    let model = format!("//! const: RISK=0.01\n{}", LINK.replace("RISK = 0.01", "RISK"));
    let folder = certified(&model, "P<=RISK [ F \"bad\" ]");
    folder.write("m.prism", model.replace("0.01", "0.001").as_bytes());
    assert_eq!(verdicts(&folder), ["holds", "violated"]);
    // A value that was given stays, even if the model had the same one.
    let folder = certified(&model, "//! const: RISK=0.01\nP<=RISK [ F \"bad\" ]");
    folder.write("m.prism", model.replace("0.01", "0.001").as_bytes());
    assert_eq!(verdicts(&folder), ["holds", "holds"]);
}

#[test]
fn it_still_passes_after_an_edit_that_keeps_its_property_true() {
    let folder = certified(LINK, "P<=RISK [ F \"done\" & \"bad\" ]");
    folder.write("m.prism", LINK.replace("0.01", "0.005").as_bytes());
    expect![[r#"
        check Certificate abstracts "../m.prism"           ✓
        check Certificate: P<=RISK [ F "'done' & 'bad'" ]  ✓ 0.0037
        status 0
    "#]]
    .assert_eq(&folder.run(&["check", "proofs/m.pabs"]).transcript());
}

#[test]
fn numbers_of_any_size_and_given_constants_are_read_back() {
    certified(LINK, "P>=1e-21 [ F \"bad\" & sent>1e-30 ]");
    certified(LINK, "P<pow(2,-0.5) [ F lost>pow(2,0.5) ]");
    certified(&LINK.replace("LIMIT = 3", "LIMIT"), "//! const: LIMIT=3, T=1/3\nconst double T;\nP<T [ F \"bad\" ]");
}

#[test]
fn a_missing_file_of_definitions_is_an_error() {
    let folder = certified(LINK, "const double T = 0.01;\nP<=T [ F \"bad\" ]");
    std::fs::remove_file(folder.0.path().join("m.props")).unwrap();
    assert_eq!(verdicts(&folder), ["error", "error"]);
}

/// The first release wrote this for `P<=1e-21 [ F "deadlock" ]`, when the model had a command for `s=1` too.
#[test]
fn a_certificate_of_the_first_release_opens_and_says_what_it_proves() {
    let certificate = r#"game Certificate over "s=0 | s=1"
  init b0;
  state b0: "s=0 | s=1";
  b0 -> { b0 };
endgame
check Certificate abstracts "m.prism";
check Certificate: Pmin<=1/1000000000000000000000 [ F !"s=0 | s=1" ];
"#;
    let model = "dtmc module m s:[0..1]; [] s=0 -> (s'=1); endmodule";
    let folder = Folder::with(&[("m.prism", model), ("m.pabs", certificate)]);
    expect![[r#"
        warning[frozen-certificate]: this certificate is about `Pmin<=1/1000000000000000000000 [ F !(s=0 | s=1) ]` and nothing else: its conditions and numbers were written out when it was saved, and do not follow edits to the model's labels, formulas and constants
         --> m.pabs:1:6
          |
        1 | game Certificate over "s=0 | s=1"
          |      ^^^^^^^^^^^
          |
          = help: save it again with `probity certify`, to check the property as the model now defines it

        check Certificate abstracts "m.prism"                                 ✓
        check Certificate: Pmin<=1/1000000000000000000000 [ F !"s=0 | s=1" ]  ✓ 0
        status 0
    "#]].assert_eq(&folder.run(&["check", "m.pabs"]).transcript());
}

#[test]
fn none_is_saved_for_a_model_that_is_too_large_to_check_it_against() {
    let model = "dtmc module m x : [0..4000000000]; lost : bool;
        [] !lost & x<4000000000 -> 0.5:(x'=x+1) + 0.5:(lost'=true); endmodule";
    let folder = Folder::with(&[("m.prism", model), ("m.props", "P>0.9 [ F lost ]")]);
    for source in [&[][..], &["--abstract-from", "program", "--engine", "game"]] {
        let run = folder.run(&[&["certify", "m.props", "-o", "m.pabs", "--memory-limit", "16MB"], source].concat());
        assert!(run.err.contains("checking one builds the whole model, and the memory limit"), "{}", run.transcript());
        assert!(run.status == 3 && !folder.0.path().join("m.pabs").exists());
    }
}

#[test]
fn a_certificate_is_compact_and_fails_for_another_model() {
    let model = std::fs::read_to_string(repository().join("examples/compare.prism")).unwrap();
    let folder = certified(&model, "P>0.003 [ F \"le\" ]");
    expect!["// Player 1 had 260 moves, 9 without combinations of others, and needs 9."]
        .assert_eq(String::from_utf8(folder.read("proofs/m.pabs")).unwrap().lines().nth(1).unwrap());
    folder.write("m.prism", b"mdp module m x : bool; [] true -> true; endmodule label \"le\" = x;");
    assert_eq!(verdicts(&folder), ["violated", "holds"]);
}
