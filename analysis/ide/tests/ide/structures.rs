//! A file of structures in the editor.

use expect_test::expect;
use probity_ide::evidence::{Showing, Wish};
use probity_semantics::SourceFile;

use crate::fixture::{COIN, Fixture, marked};

const TOSS: &str = "// One toss of any coin that is not too good.
game Toss over \"heads\"
  init air;
  state air, tails;
  state up: \"heads\";
  air -> { 1/2:up + 1/2:tails };
  air -> { tails };
  up -> { up };
  tails -> { tails };
endgame

modal Fair over \"heads\"
  init air;
  state air, tails;
  state up: \"heads\";
  air -> must 1/2:up + 1/2:tails;
  up -> must up;
  tails -> may tails;
endmodal

check Toss abstracts \"m.prism\";
check Toss: P<=0.5 [ F \"heads\" ];
check Toss: P>0.1 [ F \"heads\" ] & !\"heads\";
check Fair abstracts \"m.prism\";
";

fn at(part: &str) -> (Fixture, SourceFile, u32) {
    with_cursor(&marked(TOSS, part))
}

fn with_cursor(text: &str) -> (Fixture, SourceFile, u32) {
    let mut fixture = Fixture::new(COIN, "P=? [ F \"heads\" ]");
    let file = fixture.open("m.pabs", &text.replace("$0", ""));
    (fixture, file, text.find("$0").unwrap() as u32)
}

fn hints(fixture: &Fixture, file: SourceFile) -> Vec<String> {
    fixture.workspace.inlay_hints(file).into_iter().map(|hint| hint.text).collect()
}

#[test]
fn verdicts_follow_the_structure_and_its_model() {
    let (mut fixture, file, _) = at("$0game");
    assert_eq!(hints(&fixture, file), ["✓", "✓ [0, 0.5]", "?", "✗"]);
    expect![[r#"
        unknown at `check Toss: P>0.1 [ F "heads" ] & !"heads";`: the structure does not decide this
        violated at `check Fair abstracts "m.prism";`: violated: `air` cannot stand for `s=0`: the second has a transition that no transition of the first allows
    "#]].assert_eq(&fixture.diagnostics(file));
    let violation = fixture.workspace.diagnostics(file).pop().unwrap();
    expect![[r#"
        m.pabs: state «air», tails;
        m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»
    "#]]
    .assert_eq(&violation.related.iter().map(|(place, _)| fixture.show(*place)).collect::<String>());

    let checks = fixture.workspace.statistics().checks;
    fixture.replace(file, "  air -> { tails };", "  air -> {tails}; // A comment.");
    fixture.replace(fixture.model, "p = 0.25", "p = 0.5");
    assert_eq!(hints(&fixture, file), ["stale (held before)", "✓ [0, 0.5]", "?", "stale (was violated)"]);
    fixture.save(fixture.model);
    assert_eq!((&*hints(&fixture, file)[3], fixture.workspace.statistics().checks), ("✓", checks + 3));
}

#[test]
fn evidence_leads_to_both_sides_and_is_outdated_by_either() {
    let (mut fixture, file, _) = at("$0game");
    let (mut text, mut last) = (String::new(), None);
    for index in [0, 2, 3] {
        fixture.workspace.wish(file, Some(index), Wish::Explain).unwrap();
        fixture.wait();
        let Ok(Showing::Document(path, _)) = fixture.workspace.take_showings().remove(0) else { panic!("no document") };
        for (number, line) in std::fs::read_to_string(&path).unwrap().lines().enumerate() {
            text += &format!("{line}\n");
            let places = fixture.workspace.evidence_definitions(&path, number);
            text.extend(places.into_iter().map(|place| format!("            ↳ {}", fixture.show(place))));
        }
        last = Some(path);
    }
    expect![[r##"
        # Relation for Toss abstracts "m.prism"
        Model: m.prism

        It holds by 3 pairs of states: the initial ones, and all that their moves lead to.

        ## air: 1 state
                    ↳ m.pabs: state «air», tails;
           1  s=0 | m.prism:5
                    ↳ m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»

        ## tails: 1 state
                    ↳ m.pabs: state air, «tails»;
           1  s=2 | m.prism:6
                    ↳ m.prism: «[] s>0 -> true;»

        ## up: 1 state
                    ↳ m.pabs: state «up»: "heads";
           1  s=1 | m.prism:6
                    ↳ m.prism: «[] s>0 -> true;»
        # Strategies for Toss: P>0.1 [ F "heads" ] & !"heads"
        Model: m.pabs

        `Pmin>0.1 [ F "heads" ]` is unknown in the initial state air.
                    ↳ m.pabs: state «air», tails;

        Player 2 makes the probability least. Player 1 makes it low in one play, and high in the other. The
        states marked ≠ are played differently in the two: refine those.

        ## The low end: 0
           1  ≠ air   | tails | m.pabs:7
                    ↳ m.pabs: «air -> { tails };»
           2    tails | tails | m.pabs:9
                    ↳ m.pabs: «tails -> { tails };»

        ## The high end: 0.5
           1  ≠ air   | 0.5:up + 0.5:tails | m.pabs:6
                    ↳ m.pabs: «air -> { 1/2:up + 1/2:tails };»
           2    tails | tails              | m.pabs:9
                    ↳ m.pabs: «tails -> { tails };»
        # Mismatch for Fair abstracts "m.prism"
        Model: m.prism

        `air` cannot stand for `s=0`: the second has a transition that no transition of the first allows.

        ## From the initial states, each pair fails because the next does
           0  air | m.pabs:14
                    ↳ m.pabs: state «air», tails;
              s=0 | m.prism:5
                    ↳ m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»

        ## What has no match, in s=0
           1  0.75:tails + 0.25:up | m.prism:5
                    ↳ m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»

        ## What there is to match it, in air
           1  0.5:tails + 0.5:up | m.pabs:16
                    ↳ m.pabs: «air -> must 1/2:up + 1/2:tails;»

        The second state's targets are named by the first's that can stand for them.
    "##]]
    .assert_eq(&text);
    assert_eq!(fixture.workspace.evidence_warning(last.as_ref().unwrap()), None);
    fixture.replace(file, "may tails", "must tails");
    assert!(fixture.workspace.evidence_warning(&last.unwrap()).unwrap().contains("outdated"));
}

#[test]
fn lenses_offer_pictures_in_which_players_and_modalities_differ() {
    let (mut fixture, file, _) = at("$0game");
    let titles: Vec<String> = fixture.workspace.lenses(file).into_iter().map(|lens| lens.title).collect();
    expect!["Run all, Picture, Picture, Run, Relation, Run, Strategies, Run, Strategies, Run, Mismatch"]
        .assert_eq(&titles.join(", "));
    let mut count =
        |name, class: &str| match fixture.workspace.draw_structure(file, Some(name)).and_then(|()| fixture.showing()) {
            Ok(Showing::Picture { picture, places, .. }) if places.iter().all(Option::is_some) => {
                picture.svg.matches(&format!("class=\"{class}\"")).count()
            }
            _ => panic!("no picture with all its places"),
        };
    assert_eq!(["Start", "Plain", "Second", "Chance", "May"].map(|class| count("Toss", class)), [1, 2, 4, 1, 0]);
    assert_eq!(["Second", "Chance", "May"].map(|class| count("Fair", class)), [0, 1, 1]);
}

#[test]
fn a_state_belongs_to_its_structure_and_a_label_to_the_model() {
    let found = ["must 1/2:u$0p", "{ tai$0ls }", "check Fa$0ir", "F \"hea$0ds", "abstracts \"m.p$0rism"].map(|part| {
        let (fixture, file, offset) = at(part);
        let places = fixture.workspace.definitions(file, offset);
        places.into_iter().map(|place| format!("{} {}", place.span.start, fixture.show(place))).collect::<String>()
    });
    expect![[r#"
        286 m.pabs: state «up»: "heads";
        94 m.pabs: state air, «tails»;
        228 m.pabs: modal «Fair» over "heads"
        128 m.prism: label "«heads»" = s=1;
        0 m.prism: «»dtmc
    "#]]
    .assert_eq(&found.concat());

    for (part, name, counts) in
        [("init a$0ir", "G", [4, 0, 0]), ("game T$0oss", "P", [4, 0, 0]), ("up: \"h$0eads", "won", [7, 1, 1])]
    {
        let (mut fixture, file, offset) = at(part);
        let (edits, before) = (fixture.workspace.rename(file, offset, name).unwrap(), hints(&fixture, file));
        let count = |file| edits.iter().filter(|edit| edit.location.file == file).count();
        assert_eq!([file, fixture.model, fixture.properties].map(count), counts);
        fixture.apply(edits);
        fixture.save(file);
        assert_eq!(hints(&fixture, file), before);
    }
    let (fixture, file, offset) = at("init a$0ir");
    assert!(["tails", "state"].iter().all(|name| fixture.workspace.rename(file, offset, name).is_err()));
}

#[test]
fn hovers_and_symbols() {
    let found = ["init a$0ir", "check T$0oss abs", "Fair abs$0tracts", "P>$00.1"].map(|part| {
        let (fixture, file, offset) = at(part);
        fixture.workspace.hover(file, offset);
        let mut fixture = fixture;
        fixture.wait();
        let hover = fixture.workspace.hover(file, offset).unwrap().markdown;
        hover
            .lines()
            .filter(|line| !line.is_empty() && !line.contains("Engine"))
            .map(|it| format!("{it}\n"))
            .collect::<String>()
    });
    expect![[r#"
        ```prism
        state air, tails;
        air -> { 1/2:up + 1/2:tails };
        air -> { tails };
        ```

        ```prism
        game Toss over "heads"
        ```
        3 states, 4 moves
        One toss of any coin that is not too good.
        ---
        `Toss` simulates `"m.prism"`, so whatever `Toss` proves or refutes is so in `"m.prism"`.
        **Holds**
        - 6 states, 7 choices, 9 transitions
        Model: `m.prism`

        `"m.prism"` refines `Fair`, so whatever `Fair` proves or refutes is so in `"m.prism"`.
        **Violated**: `air` cannot stand for `s=0`: the second has a transition that no transition of the first allows
        - 6 states, 8 transitions
        Model: `m.prism`

        `P>0.1 [ F "heads" ]` is unknown in the initial state
        ---
        (under every scheduler, the probability that eventually `"heads"` holds is above `0.1`) and `!"heads"` holds.
        **Unknown**: the structure does not decide this
        Help: its evidence shows the strategies that disagree, and so the states to refine
        - 3 states, 4 choices, 5 transitions
    "#]]
    .assert_eq(&found.join("\n"));
    let (fixture, file, _) = at("$0game");
    let symbols = fixture.workspace.document_symbols(file);
    let names = symbols.iter().flat_map(|it| [it].into_iter().chain(&it.children)).map(|it| it.name.as_str());
    expect![[r#"Toss, air, tails, up, Fair, air, tails, up, check Toss abstracts "m.prism""#]]
        .assert_eq(&names.take(9).collect::<Vec<_>>().join(", "));
}

#[test]
fn completion_knows_its_place() {
    let inside = |kind: &str, line: &str| TOSS.replacen(&format!("end{kind}"), &format!("{line}\nend{kind}"), 1);
    let members =
        ["$0", "up -> { 1/2:$0", "state down: $0", "state down: \"$0"].map(|line| (line, inside("game", line)));
    let items = [
        "$0",
        "check $0",
        "check Toss $0",
        "check Toss abstracts $0",
        "check Toss abstracts \"$0",
        "check Toss: $0",
        "check Fair: P>0 [ F \"$0",
        "modal M $0",
        "modal M over \"$0",
    ];
    let all = members
        .into_iter()
        .chain([("up -> $0", inside("modal", "up -> $0"))])
        .chain(items.map(|it| (it, format!("{TOSS}{it}"))));
    let offers = all.map(|(line, text)| {
        let (fixture, file, offset) = with_cursor(&text);
        let labels: Vec<String> =
            fixture.workspace.completions(file, offset).items.into_iter().take(8).map(|it| it.label).collect();
        format!("{line}  →  {}\n", labels.join(" "))
    });
    expect![[r#"
        $0  →  air tails up state init
        up -> { 1/2:$0  →  air tails up
        state down: $0  →  "heads"
        state down: "$0  →  heads
        up -> $0  →  may must
        $0  →  check game chain modal automaton
        check $0  →  Toss Fair
        check Toss $0  →  abstracts bisimilar
        check Toss abstracts $0  →  Fair
        check Toss abstracts "$0  →  m.prism
        check Toss: $0  →  P=? P>= P<= E>= lfp gfp "heads" s
        check Fair: P>0 [ F "$0  →  heads
        modal M $0  →  over measure
        modal M over "$0  →  heads
    "#]]
    .assert_eq(&offers.collect::<String>());
}

#[test]
fn a_structure_is_the_model_of_a_property_file() {
    let mut fixture = Fixture::new(
        COIN,
        "//! model: one.pabs\nlabel \"tails\" = !\"heads\";\nconst k = 1;\nPmax=? [ F<=k !\"tails\" ]\nfilter(count, \"heads\")",
    );
    let file = fixture.open("one.pabs", TOSS.split("modal").next().unwrap());
    fixture.save(file);
    assert_eq!(fixture.hints(), ["? [0, 0.5]", "unsupported"]);
    fixture.replace(file, "  air -> { tails };", "");
    fixture.save(file);
    assert_eq!(fixture.hints()[0], "= 0.5");
    fixture.replace(file, "up -> { up }", "up -> { upp }");
    assert_eq!(fixture.hints(), ["error", "error"]);
}

#[test]
fn no_prefix_of_a_file_upsets_a_feature() {
    let (mut fixture, file, _) = at("$0game");
    for end in (0..TOSS.len()).filter(|&end| !TOSS[..end].ends_with("  ")) {
        for text in [TOSS[..end].to_owned(), format!("{}{}", &TOSS[..end], &TOSS[end + 1..])] {
            fixture.workspace.set_text(file, &text);
            let (workspace, offset) = (&fixture.workspace, end as u32);
            let is_inside = |span: probity_syntax::Span| span.end as usize <= text.len();
            assert!(workspace.diagnostics(file).iter().all(|it| is_inside(it.location.span)));
            assert!(is_inside(workspace.completions(file, offset).span));
            assert!(workspace.hover(file, offset).is_none_or(|hover| is_inside(hover.span)));
            assert!(workspace.colours(file).iter().all(|it| is_inside(it.0)));
            assert!(workspace.document_symbols(file).iter().all(|it| is_inside(it.span)));
            assert!(workspace.lenses(file).iter().all(|it| is_inside(it.span)));
            _ = (workspace.references(file, offset, true), workspace.folds(file));
        }
    }
}
