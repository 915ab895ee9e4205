//! Quick fixes: each leaves a file that checks.

use probity_syntax::Span;

use crate::fixture::{COIN, Fixture, RING};

/// Applies the action, saves, and gives the property file and its hints.
fn fixed(model: &str, properties: &str, title: &str) -> (String, Vec<String>) {
    let (mut fixture, file, offset) = Fixture::at_cursor(model, properties);
    std::fs::write(fixture.folder.path().join("other.prism"), "dtmc module m t : bool; endmodule").unwrap();
    fixture.workspace.refresh();
    let actions = fixture.workspace.actions(file, Span::empty(offset));
    fixture.apply(
        actions.iter().find(|action| action.title == title).unwrap_or_else(|| panic!("{actions:#?}")).edits.clone(),
    );
    fixture.save(file);
    (fixture.text(fixture.properties), fixture.hints())
}

#[test]
fn slips_in_a_model() {
    for (old, new, title) in [
        ("p:(s'=1)", "p:($0s=1)", "Write `s'`"),
        ("(s'=2);", "(s'=2)$0", "Add `;`"),
        ("s>0", "s$0≥1", "Write `>=`"),
        ("1-p", "1-$0P", "Change to `p`"),
    ] {
        assert_eq!(fixed(&COIN.replace(old, new), "P=? [ F s=1 ]", title).1, ["= 0.25"]);
    }
}

#[test]
fn slips_in_a_property() {
    assert_eq!(fixed(COIN, "P=? [ F \"he$0ad\" ]", "Change to `heads`").1, ["= 0.25"]);
    assert_eq!(
        fixed(RING, "//! const: p=1\n$0R{\"steps\"}=? [ F \"done\" ]", "Change to `R{\"steps\"}min=?`").1,
        ["= 4"]
    );
}

#[test]
fn parentheses_settle_the_grouping_of_powers() {
    for (title, text, value) in
        [("Group as `a^(b^c)`", "2^(3^(2^1))", "= 512"), ("Group as `(a^b)^c`", "((2^3)^2)^1", "= 64")]
    {
        assert_eq!(fixed(COIN, "2^$03^2^1", title), (text.to_owned(), vec![value.to_owned()]));
    }
}

#[test]
fn parentheses_settle_the_grouping_of_parallel_operators() {
    let modules = "mdp module a x : bool; [go] !x -> (x'=true); endmodule
        module b = a [x=y] endmodule module c = a [x=z] endmodule";
    for (system, title, all_move) in [
        ("a $0||| b || c", "Put parentheses around `||`", "= 1"),
        ("a $0||| b || c", "Put parentheses around `|||`", "= 0"),
        ("a $0|| b ||| c", "Put parentheses around `||`", "= 1"),
        ("a $0|| b ||| c", "Put parentheses around `|||`", "= 0"),
        ("a $0|[go]| b ||| c", "Add the parentheses", "= 1"),
    ] {
        let model = format!("{modules} system {system} endsystem");
        assert_eq!(fixed(&model, "Pmax=? [ F x & y & z ]", title).1, [all_move], "{system}: {title}");
    }
}

#[test]
fn constants_are_set_in_one_action() {
    let (text, hints) = fixed(RING, "const int k;\n$0Pmax=? [ F<=k left=1 ]", "Set p, k…");
    assert_eq!((text.lines().next().unwrap(), &hints[..]), ("//! const: p=0.5, k=2", &["= 0.75".to_owned()][..]));

    let fixture = Fixture::new(RING, "//! const: p=0.5 // fair\nconst int k;");
    let set = |values| fixture.workspace.set_constants(fixture.properties, Some(values)).map(|edit| edit.text);
    assert_eq!(set("k=1:3, p = 1/3").unwrap(), "p=1/3, k=1:3");
    assert!(set("k=0.5").unwrap_err().contains("`int`") && set("N=1").unwrap_err().contains("no constant `N` without"));
}

#[test]
fn the_model_is_chosen_in_one_action() {
    let (text, hints) = fixed(COIN, "//! model: m.prism\nP=? [ F $0t ]", "Check against ../other.prism");
    assert_eq!((&text[..], &hints[..]), ("//! model: ../other.prism\nP=? [ F t ]", &["= 0".to_owned()][..]));
}

/// Applies quick fixes until there is no error, and gives the text and the messages that had them.
fn mended(name: &str, text: &str) -> (String, String) {
    let (mut fixture, mut messages) = (Fixture::new(crate::fixture::COIN, ""), String::new());
    let file = fixture.open(name, text);
    while let Some(error) = fixture.workspace.static_diagnostics(file).iter().find(|it| it.is_error()).cloned() {
        messages += &error.message;
        fixture.apply(error.fixes.first().unwrap_or_else(|| panic!("{text}: {}", error.message)).edits.clone());
    }
    (fixture.text(file), messages)
}

#[test]
fn what_is_pasted_from_a_paper_is_named_and_mended_in_each_kind_of_file() {
    let files = [
        (
            "n.prism",
            "dtmc\nconst double e = floor(2.5) * 1e-3;\nmodule m\n  x : [0..1];\n  [] x<=1-e -> 0.5:(x'=1) + 0.5:true;\nendmodule\nlabel \"heads\" = x=1;",
        ),
        ("n.props", "//! model: m.prism\nP<=0.5 [ F \"heads\" | \"heads\" & s>-1 ]\nP>pow(0.5, 2) [ X \"heads\" ]"),
        (
            "n.pabs",
            "chain C over \"heads\"\n  init s;\n  state s: \"heads\";\n  s -> [0.5, 1]:s;\nendchain\ncheck C: P<=1-0.5 [ F \"heads\" ];",
        ),
        (
            "n.paut",
            "automaton A over \"heads\"\n  init disjoint([[q]]>=0.5, [[q]]>0.5);\n  q: \"heads\" -> q;\nendautomaton",
        ),
    ];
    let slips = [
        ("\"heads\"", "“heads”", "U+201C"),
        ("\"heads\"", "‘heads’", "U+2018"),
        ("heads\"", "heads”", "U+201D"),
        (" ", "\u{a0}", "U+00A0"),
        ("<=", "≤", "U+2264"),
        (">=", "≥", "U+2265"),
        ("-", "−", "U+2212"),
        (".5", ",5", "decimal comma"),
    ];
    for ((name, clean), (old, new, word)) in files.iter().flat_map(|file| slips.map(|slip| (file, slip))) {
        let (head, body) = clean.split_at(clean.strip_prefix("//").map_or(0, |_| clean.find('\n').unwrap()));
        let one_by_one = body.match_indices(old).map(|(at, _)| [&body[..at], new, &body[at + old.len()..]].concat());
        for pasted in one_by_one.chain(body.contains(old).then(|| body.replace(old, new))) {
            let (text, messages) = mended(name, &format!("{head}{pasted}"));
            assert!(text == *clean && messages.contains(word), "{pasted}\nbecame\n{text}\nby {messages}");
        }
    }
}
