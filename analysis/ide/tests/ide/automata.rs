//! A file of p-automata in the editor.

use expect_test::expect;
use probity_ide::evidence::{Showing, Wish};
use probity_semantics::SourceFile;
use probity_syntax::Span;

use crate::fixture::{COIN, Fixture, marked};

const TOSS: &str = "// Heads and tails each take a fifth.
automaton Mixed over \"heads\"
  init disjoint([[up]]>=1/5, [[down]]>=1/5);
  accepting stay;
  up: true -> seen;
  down: true -> stay;
  seen: \"heads\" -> true;
  stay: !\"heads\" -> stay | seen;
endautomaton

automaton Often = formula P>1/2 [ F \"heads\" ];
automaton Ever = formula P>0 [ F \"heads\" ];
automaton Lopsided = !Mixed;

check Mixed accepts \"m.prism\";
check Often accepts \"m.prism\";
check Ever simulates Often;
check Often simulates Ever;
check Lopsided simulates Mixed;
";

fn open(text: &str) -> (Fixture, SourceFile, u32) {
    let mut fixture = Fixture::new(COIN, "P>0.2 [ !\"heads\" U<=2 \"heads\" ]\nP>0 [ X s=2 ]\nP=? [ F s=2 ]");
    let file = fixture.open("m.paut", &text.replace("$0", ""));
    (fixture, file, text.find("$0").unwrap_or(0) as u32)
}

fn hints(fixture: &Fixture, file: SourceFile) -> Vec<String> {
    fixture.workspace.inlay_hints(file).into_iter().map(|hint| hint.text).collect()
}

#[test]
fn verdicts_follow_the_automaton_and_its_model() {
    let (mut fixture, file, _) = open(TOSS);
    assert_eq!(hints(&fixture, file), ["✓", "✗", "✓", "✗", "unsupported"]);
    expect![[r#"
        violated at `check Often accepts "m.prism";`: violated: `Often` rejects this chain
        violated at `check Often simulates Ever;`: violated: `Often` does not simulate `Ever`, though it may still accept all that `Ever` does
        unsupported at `check Lopsided simulates Mixed;`: simulation is defined for automata without `intersecting`, which is also what the complement of `disjoint` has
    "#]].assert_eq(&fixture.diagnostics(file));
    fixture.replace(fixture.model, "p = 0.25", "p = 0.8");
    fixture.save(fixture.model);
    assert_eq!(hints(&fixture, file)[..2], ["✓", "✓"]);
    fixture.replace(file, "[[down]]>=1/5", "[[down]]>1/5");
    fixture.save(file);
    assert_eq!(hints(&fixture, file)[..2], ["✗", "✓"]);
}

#[test]
fn faults_are_told_at_their_place() {
    let (fixture, file, _) = open(
        "automaton A over \"a\"
           init p & r;
           accepting r;
           p: \"a\" -> [[q]]>0;
           p: \"a\" & true -> false;
           q: true -> p;
           r: true -> s;
           s: \"a\" & !\"a\" -> true;
           s: true -> r;
           lost: true -> true;
         endautomaton
         automaton B over \"a\" init [[q]]>=3/2; q: \"b\" -> qq; endautomaton
         automaton C = !D; automaton D = C & Nothing;
         automaton E = formula R<1 [ F \"a\" ];
         automaton F over \"tails\" init q; q: \"tails\" -> true; endautomaton
         check F accepts \"m.prism\";
         check F simulates \"m.prism\";",
    );
    expect![[r#"
        never-applies at `p: "a" & true -> false;`: this rule never applies: earlier rules of `p` take every letter that it matches
        not-uniform at `p`: the cycle q → p → q is not uniform: `p` is bare in one step, and `q` inside a term in another
        not-weak at `s`: the cycle r → s → r is not weak: `r` is accepting, and `s` is not
        never-applies at `s: "a" & !"a" -> true;`: this rule never applies: no letter matches it
        unreachable at `lost`: the initial condition never leads to the state `lost`
        bound at `3/2`: a term's bound is a fraction from 0 to 1, and this is 1.5
        unknown-name at `"b"`: `B` has no label `"b"`
        unknown-name at `qq`: there is no state `qq`
        cycle at `C`: `C` is made of itself
        unknown-name at `Nothing`: there is no automaton `Nothing`
        unsupported at `R<1 [ F "a" ]`: rewards have no automaton
        unknown-name at `"m.prism"`: `m.prism` has no label `"tails"`, which `F` reads
        incomparable at `"m.prism"`: `simulates` compares two automata
    "#]].assert_eq(&fixture.diagnostics(file));
    let cycle = fixture.workspace.diagnostics(file).into_iter().find(|it| it.code.name() == "not-uniform").unwrap();
    expect![[r#"
        m.paut: q: true -> «p»;
        m.paut: p: "a" -> [[«q»]]>0;
    "#]]
    .assert_eq(&cycle.related.iter().map(|(place, _)| fixture.show(*place)).collect::<String>());
}

#[test]
fn strategies_lead_to_rules_and_commands() {
    let (mut fixture, file, _) = open(TOSS);
    let mut text = String::new();
    for index in 0..4 {
        fixture.workspace.wish(file, Some(index), Wish::Explain).unwrap();
        fixture.wait();
        let Ok(Showing::Document(path, _)) = fixture.workspace.take_showings().remove(0) else { panic!("no document") };
        for (number, line) in std::fs::read_to_string(&path).unwrap().lines().enumerate() {
            let places = fixture.workspace.evidence_definitions(&path, number).into_iter().filter(|_| index == 0);
            text += &format!("{line}\n");
            text.extend(places.map(|place| format!("            ↳ {}", fixture.show(place))));
        }
    }
    expect![[r##"
        # Strategy for Mixed accepts "m.prism"
        Model: m.prism

        The chain is accepted. The acceptor picks in each disjunction, and shares the mass under `disjoint`.

        Each section gives the value of a state or of terms at a location. Its rows are the successors, with
        their mass, the value of the state's rule there, and what is left of the rule after the winner's
        picks.

        ## The initial condition: disjoint([[up]]>=1/5, [[down]]>=1/5)
              s=0 | see 1 | m.prism:5
                    ↳ m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»

        ## 1. At s=0, disjoint([[up]]>=1/5, [[down]]>=1/5) holds
                    ↳ m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»
           up -> seen | its share gives 0.25 | m.paut:5
                    ↳ m.paut: «up: true -> seen;»
              s=1 | 0.25 × 1 | seen (2) | m.prism:5
                    ↳ m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»
           down -> stay | its share gives 0.75 | m.paut:6
                    ↳ m.paut: «down: true -> stay;»
              s=2 | 0.75 × 1 | stay (3) | m.prism:5
                    ↳ m.prism: «[flip] s=0 -> p:(s'=1) + 1-p:(s'=2);»

        ## 2. At s=1, seen is worth 1
                    ↳ m.prism: «[] s>0 -> true;»
           seen -> true | in all 1 | m.paut:7
                    ↳ m.paut: «seen: "heads" -> true;»
              s=1 | 1 × 1 | true | m.prism:6
                    ↳ m.prism: «[] s>0 -> true;»

        ## 3. At s=2, stay is worth 1
                    ↳ m.prism: «[] s>0 -> true;»
           stay -> stay|seen | in all 1 | m.paut:8
                    ↳ m.paut: «stay: !"heads" -> stay | seen;»
              s=2 | 1 × 1 | stay (3) | m.prism:6
                    ↳ m.prism: «[] s>0 -> true;»
        # Strategy for Often accepts "m.prism"
        Model: m.prism

        The chain is rejected. The refuter picks in each conjunction, and shares the mass under
        `intersecting`.

        Each section gives the value of a state or of terms at a location. Its rows are the successors, with
        their mass, the value of the state's rule there, and what is left of the rule after the winner's
        picks.

        ## The initial condition: [[until]]>1/2 | is_heads
              s=0 | see 1, 2 | m.prism:5

        ## 1. At s=0, [[until]]>1/2 fails
           until -> until|is_heads | in all 0.25 | m.paut:11
              s=1 | 0.25 × 1 | –                       | m.prism:5
              s=2 | 0.75 × 0 | until (3), is_heads (4) | m.prism:5

        ## 2. At s=0, is_heads is worth 0
           is_heads has no rule for this location's labels

        ## 3. At s=2, until is worth 0
           until -> until|is_heads | in all 0 | m.paut:11
              s=2 | 1 × 0 | until (3), is_heads (4) | m.prism:6

        ## 4. At s=2, is_heads is worth 0
           is_heads has no rule for this location's labels
        # Strategy for Ever simulates Often
        Model: m.paut

        The simulation holds, so the first automaton accepts every chain that the second does. Below are the
        simulator's answers to every move of the challenger.

        Each section pairs a condition of the second automaton with one of the first. A pair is won if it is
        worth 1.

        ## 1. [[until_3]]>1/2 | is_heads_2 against [[until]]>0 | is_heads is worth 1
              the challenger picks [[until_3]]>1/2 | see 2
              the challenger picks is_heads_2      | see 3

        ## 2. [[until_3]]>1/2 against [[until]]>0 | is_heads is worth 1
              the simulator picks [[until]]>0 | see 4

        ## 3. is_heads_2 against [[until]]>0 | is_heads is worth 1
              the simulator picks is_heads | see 5

        ## 4. [[until_3]]>1/2 against [[until]]>0 is worth 1
              until_3 and until read any letter, with the mass 0.5 | see 6 | m.paut:11,12

        ## 5. is_heads_2 against is_heads is worth 1
              is_heads_2 and is_heads read "heads"  | see 7 | m.paut:11,12
              is_heads_2 and is_heads read !"heads" | see 8

        ## 6. until_3 | is_heads_2 against until | is_heads is worth 1
              the challenger picks until_3    | see 9
              the challenger picks is_heads_2 | see 10

        ## 7. true against true is worth 1

        ## 8. false against false is worth 1

        ## 9. until_3 against until | is_heads is worth 1
              the simulator picks until | see 11

        ## 10. is_heads_2 against until | is_heads is worth 1
              the simulator picks is_heads | see 5

        ## 11. until_3 against until is worth 1
              until_3 and until read any letter | see 6 | m.paut:11,12
        # Strategy for Often simulates Ever
        Model: m.paut

        The simulation fails. That does not show a chain which only the second automaton accepts. Below are
        the challenger's moves against every answer of the simulator.

        Each section pairs a condition of the second automaton with one of the first. A pair is won if it is
        worth 1.

        ## 1. [[until_3]]>0 | is_heads_2 against [[until]]>1/2 | is_heads is worth 0
              the challenger picks [[until_3]]>0 | see 2

        ## 2. [[until_3]]>0 against [[until]]>1/2 | is_heads is worth 0
              the simulator picks [[until]]>1/2 | see 3
              the simulator picks is_heads      | see 4

        ## 3. [[until_3]]>0 against [[until]]>1/2 is worth 0
              nothing that the left side promises gives what the right side asks

        ## 4. [[until_3]]>0 against is_heads is worth 0
              nothing that the left side promises gives what the right side asks
    "##]]
    .assert_eq(&text);
}

#[test]
fn a_state_has_a_component_and_a_scope() {
    let (mut fixture, file, offset) = open(&marked(TOSS, "-> st$0ay;"));
    expect![[r#"
        ```prism
        stay: !"heads" -> stay | seen;
        ```

        Its component is **unbounded**: its cycles pass probabilities on, and staying in it forever is accepted."#]]
    .assert_eq(&fixture.workspace.hover(file, offset).unwrap().markdown);
    assert_eq!(fixture.workspace.references(file, offset, true).len(), 4);
    assert!(fixture.workspace.rename(file, offset, "disjoint").is_err());
    fixture.apply(fixture.workspace.rename(file, offset, "rest").unwrap());
    assert_eq!(fixture.text(file), TOSS.replace("stay", "rest"));
    let symbols = fixture.workspace.document_symbols(file);
    assert_eq!((&*symbols[0].name, symbols[0].children.len(), &*symbols[3].detail), ("Mixed", 4, "= !Mixed"));
    fixture.workspace.draw_structure(file, Some("Lopsided")).unwrap();
    let Ok(Showing::Picture { picture, places, .. }) = fixture.showing() else { panic!() };
    assert!(
        picture.svg.contains("not_rest") && picture.svg.contains("unbounded") && places.iter().all(Option::is_some)
    );
}

#[test]
fn completion_knows_its_place() {
    let offered = |old: &str, new: &str| {
        let (fixture, file, offset) = open(&TOSS.replacen(old, new, 1));
        let labels = fixture.workspace.completions(file, offset).items.into_iter().map(|it| it.label);
        format!("{new}  {}\n", labels.collect::<Vec<_>>().join(" "))
    };
    let places = [
        ("up: true -> seen;", "up: true -> $0"),
        ("up: true -> seen;", "up: true -> [[$0"),
        ("up: true -> seen;", "up: $0"),
        ("up: true -> seen;", "$0"),
        ("= !Mixed;", "= $0"),
        ("check Ever simulates Often;", "check Ever $0"),
        ("check Ever simulates Often;", "check Ever simulates $0"),
    ];
    expect![[r#"
        up: true -> $0  down seen stay disjoint intersecting true false
        up: true -> [[$0  down seen stay
        up: $0  "heads" true
        $0  down seen stay init accepting
        = $0  Mixed Often Ever formula chain
        check Ever $0  accepts simulates
        check Ever simulates $0  Mixed Often Lopsided
    "#]]
    .assert_eq(&places.map(|(old, new)| offered(old, new)).concat());
}

#[test]
fn a_derived_automaton_is_written_out_with_its_meaning() {
    let (mut fixture, file, _) =
        open(&format!("{TOSS}automaton Own = chain \"m.prism\";\ncheck Own accepts \"m.prism\";\n"));
    let before = hints(&fixture, file);
    for name in ["Often =", "Lopsided =", "Own ="] {
        let place = Span::empty(fixture.text(file).find(name).unwrap() as u32);
        fixture.apply(fixture.workspace.actions(file, place).remove(0).edits);
    }
    fixture.save(file);
    assert_eq!(hints(&fixture, file), before);
    let text = fixture.text(file);
    expect![[r#"
        automaton Often over "heads"
          init [[until]]>1/2 | is_heads;
          is_heads: "heads" -> true;
          until: true -> until | is_heads;
        endautomaton
        automaton Ever = formula P>0 [ F "heads" ];
        automaton Lopsided over "heads"
          init intersecting([[not_up]]>4/5, [[not_down]]>4/5);
          accepting not_up, not_down, not_seen;
          not_up: true -> not_seen;
          not_down: true -> not_stay;
          not_stay: !"heads" -> not_stay & not_seen;
          not_stay: true -> true;
          not_seen: "heads" -> false;
          not_seen: true -> true;
        endautomaton

        check Mixed accepts "m.prism";
        check Often accepts "m.prism";
        check Ever simulates Often;
        check Often simulates Ever;
        check Lopsided simulates Mixed;
        automaton Own over "heads"
          init disjoint([[s0_s1]]>=1/4, [[s0_s2]]>=3/4);
          accepting s0_s1, s0_s2, s1_s1, s2_s2;
          s0_s1: !"heads" -> [[s1_s1]]>=1;
          s0_s2: !"heads" -> [[s2_s2]]>=1;
          s1_s1: "heads" -> [[s1_s1]]>=1;
          s2_s2: !"heads" -> [[s2_s2]]>=1;
        endautomaton
        check Own accepts "m.prism";
    "#]]
    .assert_eq(&text[text.find("automaton Often").unwrap()..]);
}

#[test]
fn a_property_is_shown_as_an_automaton_that_checks() {
    let (mut fixture, ..) = open("");
    let shown = |fixture: &mut Fixture, index| match fixture
        .workspace
        .show_automaton(fixture.properties, index)
        .and_then(|()| fixture.showing())?
    {
        Showing::Document(path, _) => Ok::<_, String>(std::fs::read_to_string(path).unwrap()),
        _ => panic!("a picture"),
    };
    assert_eq!(fixture.workspace.actions(fixture.properties, Span::empty(1))[0].title, "Show as a p-automaton");
    expect![[r#"
        // The automaton of P>0 [ X s=2 ]
        // It reads labels that the model does not have yet:
        //   label "a1" = s=2;
        automaton A over "a1"
          init [[next]]>0;
          is_a1: "a1" -> true;
          next: true -> is_a1;
        endautomaton
    "#]]
    .assert_eq(&shown(&mut fixture, 1).unwrap());
    assert!(shown(&mut fixture, 2).is_err());
    let text = shown(&mut fixture, 0).unwrap();
    let file = fixture.open("shown.paut", &text);
    assert_eq!((hints(&fixture, file), fixture.diagnostics(file)), (vec!["✓".to_owned()], String::new()));
}
