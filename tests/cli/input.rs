//! Files as people save them, and files that try the limits.

use crate::{COIN, Folder};

#[test]
fn every_encoding_and_line_ending_gives_the_same_result() {
    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }
    let savers: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n"))),
        utf16,
        |text| text.chars().map(|character| character as u8).collect(),
        |text| text.replace('\n', "\r").into_bytes(),
    ];
    for save in savers {
        let folder = Folder::with(&[]);
        folder.write("la pièce/truquée.prism", &save(&format!("// Pièce\n{COIN}")));
        folder.write("la pièce/truquée.props", &save("// côté pile\n//! const: p=0.25\nP=? [ F \"heads\" ]"));
        let result = &folder.run(&["check", "la pièce/truquée.props", "--json"]).json()[0];
        assert_eq!((result["exact"].as_str(), result["line"].as_u64()), (Some("1/4"), Some(3)));
    }
}

#[test]
fn a_pasted_character_that_starts_a_line_gives_no_half_of_a_property_a_verdict() {
    for rest in ["\u{a0}& false", " ∧ false", "\u{200b}& false", "⊕ true"] {
        let properties = format!("//! const: p=0.5\nP>0 [ F s=1 ]\n{rest}\n\u{a0}P>0 [ F s=2 ]");
        let run = Folder::with(&[("m.prism", COIN), ("m.props", &properties)]).run(&["check", "m.props", "--json"]);
        assert_eq!((run.verdicts(), run.status), (vec!["error".to_owned(), "holds".to_owned()], 2), "{rest}");
    }
}

#[test]
fn a_comma_that_may_be_a_decimal_one_is_warned_of_beside_the_result() {
    let model = COIN.replace("const double p", "const double p = min(0,5, 1)");
    let run = Folder::with(&[("m.prism", &model), ("m.props", "P=? [ F s=1 ]")]).run(&["check", "m.props"]);
    assert!(run.status == 0 && run.err.contains("warning[decimal-comma]"), "{}", run.transcript());
}

#[test]
fn a_state_of_thousands_of_variables_is_explained() {
    let variables: String = (0..6000).map(|number| format!("variable{number} : bool;")).collect();
    let model = format!("dtmc module m {variables} [] !variable0 -> (variable0'=true); endmodule");
    let run = Folder::with(&[("m.prism", &model), ("m.props", "P<1 [ F variable0 ]")]).run(&["explain", "m.props"]);
    assert!(run.status == 1 && run.out.contains("variable0: false → true"), "{}", run.err);
}

#[test]
fn thousands_of_broken_properties_are_all_counted_and_the_first_are_shown() {
    let run = Folder::with(&[("m.prism", COIN), ("m.props", &"P=? [ F s=1\n".repeat(3000))]).run(&["lint", "m.props"]);
    assert_eq!((run.out.as_str(), run.err.matches("error[").count()), ("1 file: 3,000 errors, 0 warnings\n", 500));
}

fn check(model: &str, property: &str) -> serde_json::Value {
    let run =
        Folder::with(&[("m.prism", model), ("m.props", property)]).run(&["check", "m.prism", "m.props", "--json"]);
    run.json().pop().unwrap_or_else(|| panic!("{}", run.transcript()))
}

#[test]
fn long_and_doubling_expressions_are_checked() {
    let guard = (0..50_000).map(|value| format!("x={}", value * 2)).collect::<Vec<_>>().join("|");
    let model = format!("dtmc module m x : [0..9]; [] x<9 & ({guard}) -> (x'=x+1); endmodule");
    assert_eq!(check(&model, "P=? [ F x=1 ]")["exact"], "1");

    let formulas: String = (0..60).map(|level| format!("formula f{} = f{level} + f{level};\n", level + 1)).collect();
    let model =
        format!("dtmc formula f0 = x; {formulas} module m x : [0..2]; [] f60<=pow(2, 60) -> (x'=x+1); endmodule");
    assert_eq!(check(&model, "P=? [ F f60=pow(2, 61) ]")["exact"], "1");
}

#[test]
fn nesting_works_up_to_its_limit_and_is_refused_past_it() {
    let model = "dtmc module m x : [0..1]; [] true -> 0.5:(x'=1) + 0.5:true; endmodule";
    let sum = |depth: usize| format!("{}x{}", "(1-".repeat(depth), ")".repeat(depth));
    assert_eq!(check(model, &format!("P=? [ F {}=1 ]", sum(4980)))["exact"], "1");
    assert!(check(model, &sum(5100))["message"].as_str().unwrap().contains("5000 levels"));
    assert_eq!(check(model, &format!("{}x=1{}", "P>0 [ X ".repeat(400), " ]".repeat(400)))["verdict"], "holds");

    let formulas: String = (0..30_000).map(|level| format!("formula f{level} = 1 - f{};\n", level + 1)).collect();
    assert!(
        check(&format!("{model} {formulas} formula f30000 = x;"), "f0")["message"].as_str().unwrap().contains("limit")
    );
}

#[test]
fn a_table_of_nested_conditionals_has_no_limit() {
    let rows: String = (0..8000).map(|row| format!("(x={row} ? {} : ", 2 * row)).collect();
    let model =
        format!("dtmc formula table = {rows}0{}; module m x : [0..7999] init 7999; endmodule", ")".repeat(8000));
    assert_eq!(check(&model, "table")["exact"], "15998");
}

#[test]
fn every_engine_takes_the_deepest_guards_and_updates() {
    let nested = |open: &str, innermost: &str| format!("{}{innermost}{}", open.repeat(4970), ")".repeat(4970));
    let guard = nested("!(", "x=0");
    let value = nested("(1-", "x");
    let model = format!("dtmc module m x : [0..2]; [] {guard} -> 0.25:(x'=1+{value}) + 0.75:(x'=2); endmodule");
    let folder = Folder::with(&[("m.prism", &model), ("m.props", &format!("P<0.3 [ F {value}=1 ]"))]);
    for engine in ["direct", "exact", "bisimulation", "unfold", "game", "cegar"] {
        let run = folder.run(&["check", "m.prism", "m.props", "--json", "--engine", engine]);
        assert_eq!(run.json()[0]["verdict"], "holds", "{engine}");
    }
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = Folder::with(&[("m.prism", &" ".repeat((16 << 20) + 1))]);
    let run = folder.run(&["lint", "m.prism"]);
    assert!(run.status == 2 && run.err.contains("16 MB"), "{}", run.transcript());
}

#[test]
fn filters_that_double_are_checked() {
    let formulas: String = (0..60)
        .map(|it| format!("formula f{} = filter(min, f{it}, \"init\") + filter(max, f{it}, \"init\");\n", it + 1))
        .collect();
    assert_eq!(check("dtmc module m x : [0..1]; endmodule", &format!("formula f0 = x; {formulas} f60"))["exact"], "0");
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_cap_on_the_address_space_an_endless_model_ends_as_unknown() {
    let model = "dtmc module m x : int; y : int; [] true -> 0.5:(x'=x+1) + 0.5:(y'=y+1); endmodule";
    let folder = Folder::with(&[("m.prism", model), ("m.props", "//! engine: direct\nP=? [ F x<0 ]")]);
    let script =
        format!("ulimit -v 1000000 && exec '{}' check m.props --json --threads 2", env!("CARGO_BIN_EXE_probity"));
    let run = crate::finish(std::process::Command::new("sh").args(["-c", &script]).current_dir(folder.0.path()));
    assert!(run.status == 3 && run.out.contains("the memory limit of about 232.3 MB ran out"), "{}", run.transcript());
}

#[cfg(unix)]
#[test]
fn a_pipe_is_read_only_if_the_command_line_names_it_as_a_stream() {
    let folder = Folder::with(&[
        ("coin.txt", &crate::COIN.replace("double p", "double p = 0.25")),
        ("m.props", "P=? [ F s=1 ]"),
        ("stdin.props", "//! model: /dev/stdin\nP=? [ F s=1 ]"),
    ]);
    let run = |script: &str| {
        let mut shell = std::process::Command::new("bash");
        crate::finish(shell.current_dir(folder.0.path()).args(["-c", script, env!("CARGO_BIN_EXE_probity")]))
    };
    for script in [
        "cat coin.txt | \"$0\" check /dev/stdin m.props",
        "cat coin.txt | \"$0\" check m.props --model /dev/stdin",
        "\"$0\" check <(cat coin.txt) <(cat m.props)",
    ] {
        let run = run(script);
        assert!(run.status == 0 && run.out.contains("0.25"), "{script}: {}", run.transcript());
    }
    for script in ["mkfifo pipe.prism; \"$0\" check pipe.prism m.props", "echo | \"$0\" check stdin.props"] {
        let run = run(script);
        assert!(run.status == 2 && run.err.contains("it is not a regular file"), "{script}: {}", run.transcript());
    }
}
