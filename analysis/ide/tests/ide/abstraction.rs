//! Abstractions in the editor: their lens, hover and actions. These tests need Z3 on PATH.

use expect_test::expect;
use probity_ide::evidence::{Showing, Wish};
use probity_syntax::Span;

use crate::fixture::Fixture;

const BACKLOG: &str = include_str!("../../../../examples/infinite/backlog.prism");
const WALK: &str = include_str!("../../../../examples/infinite/walk.prism");

fn lenses(fixture: &Fixture) -> Vec<String> {
    fixture.workspace.lenses(fixture.properties).into_iter().skip(2).map(|lens| lens.title).collect()
}

fn document(fixture: &mut Fixture, wish: Wish) -> std::path::PathBuf {
    fixture.workspace.wish(fixture.properties, Some(0), wish).unwrap();
    fixture.wait();
    let Ok(Showing::Document(path, _)) = fixture.workspace.take_showings().remove(0) else { panic!("no document") };
    path
}

#[test]
fn the_lens_leads_to_the_blocks_their_picture_and_the_plot_with_no_second_check() {
    let mut fixture = Fixture::new(BACKLOG, "//! engine: game\nPmax=? [ F \"given_up\" ]");
    assert_eq!(lenses(&fixture), ["Run", "Abstraction", "Picture"]);
    let (checks, path) = (fixture.workspace.statistics().checks, document(&mut fixture, Wish::Abstraction));
    assert!(std::fs::read_to_string(&path).unwrap().contains("s=1, sent-acked>=3"));
    let titles = [0, 1].map(|link| {
        match fixture.workspace.follow(&path, 0, link).unwrap().map_or_else(|| fixture.showing(), Ok) {
            Ok(Showing::Picture { picture, .. }) => picture.title,
            _ => panic!("no picture"),
        }
    });
    assert!(titles[0].starts_with("Abstraction for") && titles[1].starts_with("Bounds by round"));
    assert_eq!(fixture.workspace.statistics().checks, checks);
}

#[test]
fn an_open_certificate_follows_a_save_of_the_model() {
    let model = format!("{}const double T = 0.3;", crate::fixture::COIN);
    let mut fixture = Fixture::new(&model, "P<=T [ F \"heads\" ]");
    fixture.workspace.wish(fixture.properties, Some(0), Wish::Certify).unwrap();
    fixture.wait();
    let Ok(Showing::Document(path, _)) = fixture.workspace.take_showings().remove(0) else { panic!("none was saved") };
    let file = fixture.open("m-certificate.pabs", &std::fs::read_to_string(path).unwrap());
    let hints =
        |fixture: &Fixture| Vec::from_iter(fixture.workspace.inlay_hints(file).into_iter().map(|hint| hint.text));
    assert_eq!(hints(&fixture), ["✓", "✓ 0.25"]);
    assert_eq!(fixture.diagnostics(file), "");
    fixture.replace(fixture.model, "T = 0.3", "T = 0.2");
    fixture.save(fixture.model);
    assert_eq!(hints(&fixture), ["✓", "✗ 0.25"]);
}

#[test]
fn pinned_predicates_need_no_refinement_and_follow_a_rename() {
    let mut fixture = Fixture::new(BACKLOG, "//! engine: game\n  Pmax=? [ F \"given_up\" ]\n");
    let actions = fixture.workspace.actions(fixture.properties, Span::empty(22));
    let [pin] = &actions[..] else { panic!("an infinite model has no certificate") };
    fixture.apply(pin.edits.clone());
    fixture.save(fixture.properties);
    let outcome = fixture.workspace.standings(fixture.properties)[0].report().unwrap().run.clone().unwrap().1;
    assert_eq!((fixture.hints(), outcome.refinements), (vec!["= 0.25".to_owned()], 0));
    let edits = fixture.workspace.rename(fixture.model, BACKLOG.find("acked :").unwrap() as u32, "seen").unwrap();
    fixture.apply(edits);
    expect![[r#"
        //! engine: game
          //@ predicates: s<=0; s<=1; sent-seen<=-1; sent-seen<=0; sent-seen<=1; sent-seen<=2
          Pmax=? [ F "given_up" ]
    "#]]
    .assert_eq(&fixture.text(fixture.properties));
}

#[test]
fn a_real_counterexample_opens_as_any_other() {
    let mut fixture = Fixture::new(BACKLOG, "//! engine: cegar\nP<=0.05 [ F \"given_up\" ]");
    assert_eq!(lenses(&fixture), ["Run", "Counterexample", "Abstraction", "Picture"]);
    assert!(fixture.diagnostics(fixture.model).contains("blamed at `[send]"));
    let text = std::fs::read_to_string(document(&mut fixture, Wish::Explain)).unwrap();
    expect![[r##"
        # Counterexample to P<=0.05 [ F "given_up" ]
        Model: m.prism

        In the initial state, Pmax<=0.05 [ F s=3 ] does not hold: the greatest probability is in [0.0679999,
        0.250001].

        That is shown, under the strategy below, by paths that satisfy the path formula and together have a
        probability of more than 0.05. The likeliest 2 through the states that were explored have 0.068.

        ## Path 1: probability 0.04
           0  s=0, sent=0, acked=0, ticks=0
           1  s=1, sent=1, acked=0, ticks=0 | s: 0 → 1, sent: 0 → 1 | [send] m.prism:11 | 1
           2  s=0, sent=1, acked=0, ticks=0 | s: 1 → 0              | [] m.prism:12     | 0.2
           3  s=1, sent=2, acked=0, ticks=0 | s: 0 → 1, sent: 1 → 2 | [send] m.prism:11 | 1
           4  s=0, sent=2, acked=0, ticks=0 | s: 1 → 0              | [] m.prism:12     | 0.2
           5  s=1, sent=3, acked=0, ticks=0 | s: 0 → 1, sent: 2 → 3 | [send] m.prism:11 | 1"##]]
    .assert_eq(&text.lines().take(16).collect::<Vec<_>>().join("\n"));
}

#[test]
fn the_hover_says_whether_unfolding_must_succeed() {
    let properties = ["P>0.6 [ F x=0 ]", "P>=0.4 [ G x>0 ]", "P>=0.1 [ F x=0 ]", "P<0.5 [ G x>0 ] & !P<=0 [ X x=0 ]"];
    let said = properties.map(|property| {
        let fixture = Fixture::new(WALK, &format!("//! engine: unfold\n{property}"));
        let hover = fixture.workspace.hover(fixture.properties, 19).unwrap().markdown;
        format!(
            "{}  {}\n",
            fixture.hints()[0].chars().next().unwrap(),
            hover.lines().find(|it| it.contains("PCTL>")).unwrap()
        )
    });
    expect![[r#"
        ✓  This formula is in PCTL>: if it holds, unfolding will prove it, given time. It may never refute it.
        ✗  This formula's negation is in PCTL>: if it fails, unfolding will refute it, given time. It may never prove it.
        ✓  Neither this formula nor its negation is in PCTL>, so on an infinite chain unfolding may never decide it.
        ✓  This formula is in PCTL>: if it holds, unfolding will prove it, given time. It may never refute it.
    "#]].assert_eq(&said.concat());
}
