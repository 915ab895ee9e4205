//! A misspelt keyword is one error, whose repair restores the text.

use probity_syntax::{Language, Syntax};

const MODEL: &str = "dtmc
const int N = 2;
formula f = N;
global g : bool;
module m
  x : [0..N] init 0;
  [] x=0 -> true;
endmodule
module n = m [x=y] endmodule
rewards \"r\"
  x=0 : 1;
endrewards
label \"a\" = x=1;
";

const PROPERTIES: &str = "const double p = 0.5;\nlabel \"b\" = x=2;\nPmax=? [ F \"b\" ]\nfilter(max, x)\n";

const STRUCTURES: &str = "game G\n  init s;\n  state s;\nendgame\ncheck G : true;\n";

fn check(language: Language, text: &str, slips: &[(&str, &str)]) {
    assert!(Syntax::parse(language, text).errors().is_empty());
    for (keyword, slip) in slips {
        let mut broken = text.replacen(keyword, slip, 1);
        let syntax = Syntax::parse(language, &broken);
        let [error] = syntax.errors() else { panic!("{slip}: {:?}", syntax.errors()) };
        let repair = error.repair.as_ref().unwrap_or_else(|| panic!("{slip}: {error:?}"));
        assert!(error.message.contains(&format!("`{}`", repair.replacement)), "{slip}: {error:?}");
        broken.replace_range(repair.span.range(), &repair.replacement);
        assert_eq!(broken, text);
    }
}

#[test]
fn in_a_model() {
    let slips = [
        ("dtmc", "dtcm"),
        ("dtmc", "DTMC"),
        ("const", "cosnt"),
        ("int", "itn"),
        ("formula", "formular"),
        ("global", "globl"),
        ("bool", "boool"),
        ("module", "modul"),
        ("module n", "modul n"),
        ("init", "inti"),
        ("true", "ture"),
        ("endmodule", "endmodul"),
        ("rewards", "reward"),
        ("endrewards", "endreward"),
        ("label", "lable"),
    ];
    check(Language::Model, MODEL, &slips);
}

#[test]
fn in_properties_and_structures() {
    let slips = [("const", "cnst"), ("double", "doubel"), ("label", "lable"), ("Pmax", "pmax"), ("filter", "filtre")];
    check(Language::Properties, PROPERTIES, &slips);
    check(Language::Structures, STRUCTURES, &[("init", "inti"), ("endgame", "endgam"), ("check", "chekc")]);
}

#[test]
fn a_name_that_resembles_a_keyword_is_not_blamed_for_another_error() {
    let syntax = Syntax::parse(Language::Model, "module m\n  lable : [0..1];\n  [] lable = -> true;\nendmodule");
    assert!(matches!(syntax.errors(), [error] if !error.message.contains("keyword")), "{:?}", syntax.errors());
}
