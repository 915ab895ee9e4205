//! Definitions, references, rename, symbols, folds and colours.

use expect_test::expect;
use probity_semantics::Location;

use crate::fixture::{Fixture, RING, marked};

const PROPERTIES: &str =
    "//! const: p=0.5\n// RESULT (p=0.5): 8\n\"cost\": R{\"steps\"}min=? [ F \"done\" | right>N ]\n2*\"cost\"\n";

fn at(part: &str) -> (Fixture, probity_semantics::SourceFile, u32) {
    match RING.contains(&part.replace("$0", "")) {
        true => Fixture::at_cursor(&marked(RING, part), PROPERTIES),
        false => Fixture::at_cursor(RING, &marked(PROPERTIES, part)),
    }
}

#[test]
fn definitions_cross_files_and_renamings() {
    let found =
        ["| ri$0ght", "F \"do$0ne", "{\"$0steps", "2*\"co$0st", "const: $0p", "= fir$0st", "[$0rest]", "step=ho$0p"]
            .map(|part| {
                let (fixture, file, offset) = at(part);
                fixture
                    .workspace
                    .definitions(file, offset)
                    .into_iter()
                    .map(|place| fixture.show(place))
                    .collect::<String>()
            });
    expect![[r#"
        m.prism: module second = first [ left=«right», step=hop ] endmodule
        m.prism: label "«done»" = tired & right=N;
        m.prism: rewards "«steps»" [step] true : 1; endrewards
        m.props: "«cost»": R{"steps"}min=? [ F "done" | right>N ]
        m.prism: const double «p»;
        m.prism: module «first»
        m.prism: [«rest»] tired -> true;
        m.prism: module second = first [ left=right, step=«hop» ] endmodule
    "#]]
    .assert_eq(&found.concat());
}

#[test]
fn references_reach_through_a_renamed_module_and_into_closed_files() {
    let (fixture, file, offset) = at("& ri$0ght");
    std::fs::write(fixture.folder.path().join("project/more.props"), "//! model: m.prism\nright=0").unwrap();
    std::fs::write(fixture.folder.path().join("project/other.props"), "//! model: other.prism\nright=0").unwrap();
    let mut fixture = fixture;
    fixture.workspace.refresh();
    expect![[r#"
        m.prism: module second = first [ left=«right», step=hop ] endmodule
        m.prism: label "done" = tired & «right»=N;
        m.props: "cost": R{"steps"}min=? [ F "done" | «right»>N ]
        more.props: «right»=0
        m.prism: «left» : [0..N+5];
        m.prism: [step] !tired -> p:(«left»'=left+1) + 1-p:true;
        m.prism: [step] !tired -> p:(left'=«left»+1) + 1-p:true;
    "#]]
    .assert_eq(
        &fixture
            .workspace
            .references(file, offset, true)
            .into_iter()
            .map(|place| fixture.show(place))
            .collect::<String>(),
    );
    assert_eq!(fixture.workspace.highlights(file, offset).len(), 2);
}

#[test]
fn every_kind_of_name_is_renamed_everywhere_and_the_verdicts_stay() {
    for part in [
        "  le$0ft :",
        "& ri$0ght",
        "double $0p",
        "formula ti$0red",
        "F \"do$0ne",
        "[st$0ep]",
        "step=h$0op",
        "{\"st$0eps",
        "= fi$0rst",
        "2*\"co$0st",
    ] {
        let (mut fixture, file, offset) = at(part);
        let old = fixture.text(file).as_str()[fixture.workspace.prepare_rename(file, offset).unwrap()].to_owned();
        fixture.apply(fixture.workspace.rename(file, offset, "fresh").unwrap());
        fixture.save(fixture.model);
        let texts = fixture.text(fixture.model) + &fixture.text(fixture.properties);
        assert!(!texts.split(|character: char| !character.is_alphanumeric()).any(|word| word == old), "{texts}");
        assert_eq!(fixture.hints(), ["= 8", "= 16"], "{texts}");
    }
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    let refusals = [
        ("  le$0ft :", "N"),
        ("  le$0ft :", "rest"),
        ("[st$0ep]", "rest"),
        ("int $0N", "F"),
        ("int $0N", "2x"),
        ("F \"do$0ne", "cost"),
        ("m$0dp", "x"),
    ];
    let refusals = refusals.map(|(part, name)| {
        let (fixture, file, offset) = at(part);
        fixture.workspace.rename(file, offset, name).unwrap_err() + "\n"
    });
    expect![[r#"
        `N` is already used in m.prism.
        `rest` would name both an action and a value in a renamed module's list.
        `rest` is already used in m.prism.
        `F` is a reserved word.
        `2x` is no name: use letters, digits and `_`, and do not start with a digit.
        `cost` is already used in m.props.
        There is no name here.
    "#]]
    .assert_eq(&refusals.concat());
    let (fixture, file, offset) = Fixture::at_cursor(&marked(RING, "int $0N"), "P=? [ F left=N+ ]");
    assert!(fixture.workspace.rename(file, offset, "M").unwrap_err().contains("syntax errors"));
}

#[test]
fn symbols_folds_selections_and_colours() {
    let (fixture, file, offset) = at("left'=left$0+1");
    let (workspace, text) = (&fixture.workspace, fixture.text(file));
    let symbols = workspace.document_symbols(file).into_iter().chain(workspace.document_symbols(fixture.properties));
    let mut shown: String =
        symbols.map(|it| format!("{:?} {} {} {}\n", it.colour, it.name, it.detail, it.children.len())).collect();
    shown.extend(workspace.folds(file).iter().map(|fold| fixture.show(Location { file, span: fold.span })));
    shown.extend(workspace.selections(file, offset).iter().take(4).map(|&span| format!("{}\n", &text.as_str()[span])));
    let properties = fixture.text(fixture.properties);
    shown.extend(
        workspace
            .colours(fixture.properties)
            .iter()
            .map(|&(span, colour)| format!("{}:{colour:?} ", &properties.as_str()[span])),
    );
    expect![[r#"
        Constant N 2*2 0
        Constant p  0
        Formula tired left=N 0
        Module first  1
        Module second = first 0
        Label "done" tired & right=N 0
        Label "steps" rewards 0
        Label "cost" R{"steps"}min=? [ F "done" | right>N ] 0
        Label 2*"cost"  0
        m.prism: «module first
          left : [0..N+5];
          [step] !tired -> p:(left'=left+1) + 1-p:true;
          [rest] tired -> true;»
        left
        left+1
        (left'=left+1)
        p:(left'=left+1)
        //! const:DirectiveKey p=0.5:DirectiveValue // RESULT (p=0.5): 8:Comment "cost":Label ::Operator R:Keyword "steps":Label min:Keyword =:Operator ?:Operator F:Keyword "done":Label |:Operator right:Variable >:Operator N:Constant 2:Number *:Operator "cost":Label "#]].assert_eq(&shown);
}
