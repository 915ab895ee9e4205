//! Ranges of constants in the editor.

use expect_test::expect;
use probity_ide::Trigger;
use probity_ide::evidence::Showing;

use crate::fixture::Fixture;

pub const TRIES: &str = "dtmc
const int N;
const double p;
module m
  n : [0..N];
  ok : bool;
  [] !ok & n<N -> p:(ok'=true) + 1-p:(n'=n+1);
  [] ok | n=N -> true;
endmodule
";

fn hints(properties: &str) -> String {
    Fixture::new(TRIES, properties).hints().join("\n")
}

#[test]
fn the_hint_sums_a_sweep_up() {
    let properties = "//! const: N=1:8, p=0.5
        P<0.99 [ F ok ]
        P>0 [ F ok ]
        P=? [ F ok ]
        P=? [ X ok ]
        P>0.8 [ F ok ] & P<0.98 [ F ok ]
        //@ const: p=0.25:0.25:0.75
        P<0.9 [ F ok ]
        //@ const: p=0.5:0.25:1.25, N=1
        P>0.6 [ F ok ]";
    expect![[r#"
        holds for N ≤ 6 (of N=1:8)
        ✓ holds for all 8 values of N
        = 0.5 to 0.99609375, rising with N
        = 0.5 at all 8 points
        holds for 3 ≤ N ≤ 5 (of N=1:8)
        holds at 12 of 24 points; violated at 12 of 24 points
        holds for 0.75 ≤ p ≤ 1; violated for p = 0.5; error for p = 1.25 (of p=0.5:0.25:1.25)"#]]
    .assert_eq(&hints(properties));
}

#[test]
fn a_range_with_one_point_is_marked_until_it_gets_a_step() {
    let mut fixture = Fixture::new(TRIES, "//! const: N=1, p=0.1:0.9\nP<0.5 [ F ok ]");
    assert_eq!(fixture.hints(), ["✓ 0.1 (only at p=0.1)"]);
    assert!(fixture.diagnostics(fixture.properties).starts_with("one-point-range at `P<0.5 [ F ok ]`"));
    fixture.replace(fixture.properties, "0.1:0.9", "0.1");
    assert_eq!((fixture.hints(), fixture.diagnostics(fixture.properties)), (vec!["✓ 0.1".to_owned()], String::new()));
}

#[test]
fn too_many_points_and_a_missing_constant_are_refused() {
    assert_eq!(hints("//! const: N=1:3\nP=? [ F ok ]"), "needs p");
    let fixture = Fixture::new(TRIES, "//! const: N=1:200, p=0.01:0.01:1\nP=? [ F ok ]");
    assert!(
        fixture.diagnostics(fixture.properties).contains("10000 points"),
        "{}",
        fixture.diagnostics(fixture.properties)
    );
}

#[test]
fn points_that_share_a_model_share_its_states_and_a_wider_range_checks_only_the_new_ones() {
    let mut fixture = Fixture::new(TRIES, "//! const: N=9, p=0.5, k=1:5\nconst int k;\nP=? [ F<=k ok ]");
    let before = fixture.workspace.statistics();
    assert_eq!((before.checks, before.state_spaces), (5, 1));
    fixture.replace(fixture.properties, "1:5", "1:7");
    assert_eq!(fixture.hints(), ["stale (swept before)"]);
    fixture.save(fixture.properties);
    let after = fixture.workspace.statistics();
    assert_eq!((after.checks, after.state_spaces), (7, 1));
}

#[test]
fn a_violation_names_its_points_and_its_evidence_is_of_the_first() {
    let mut fixture = Fixture::new(TRIES, "//! const: N=1:4, p=0.5\nP<0.8 [ F ok ]");
    expect![[r#"
        violated at `P<0.8 [ F ok ]`: violated for N ≥ 3 (of N=1:4): with N=3, the probability is 0.875, which is not < 0.8
        # Counterexample to P<0.8 [ F ok ]
        Model: m.prism with N=3, p=0.5

        In the initial state, P<0.8 [ F ok ] does not hold: the probability is ≈ 0.875000.

        That is shown by paths that satisfy the path formula and together have a probability of at least
        0.8. The likeliest 3 have 0.875. No fewer would do.

        ## Path 1: probability 0.5
           0  n=0, ok=false
           1  n=0, ok=true  | ok: false → true | [] m.prism:7 | 0.5

        ## Path 2: probability 0.25
           0  n=0, ok=false
           1  n=1, ok=false | n: 0 → 1         | [] m.prism:7 | 0.5
           2  n=1, ok=true  | ok: false → true | [] m.prism:7 | 0.5

        ## Path 3: probability 0.125
           0  n=0, ok=false
           1  n=1, ok=false | n: 0 → 1         | [] m.prism:7 | 0.5
           2  n=2, ok=false | n: 1 → 2         | [] m.prism:7 | 0.5
           3  n=2, ok=true  | ok: false → true | [] m.prism:7 | 0.5

        ## The commands that carry these paths' probability
          - 100%        m.prism:7  [] !ok & n<N -> p:(ok'=true) + 1-p:(n'=n+1)
    "#]]
    .assert_eq(&(fixture.diagnostics(fixture.properties) + &fixture.evidence(0)));
}

#[test]
fn the_table_has_a_row_for_each_point() {
    let fixture = Fixture::new(TRIES, "//! const: N=1:3, p=0.5\n\"sent\": P=? [ F ok ]");
    let Ok(Showing::Document(path, _)) = fixture.workspace.show_table(fixture.properties, 0) else {
        panic!("no table")
    };
    let table = std::fs::read_to_string(path).unwrap();
    let cells = |row: &str| [4, 9].map(|column| row.split(',').nth(column).unwrap().to_owned()).join(" ");
    assert_eq!(Vec::from_iter(table.lines().map(cells)), ["N exact", "1 1/2", "2 3/4", "3 7/8"]);
}

#[test]
fn a_plot_fills_in_and_is_emptied_by_an_edit() {
    let mut fixture = Fixture::with_trigger(TRIES, "//! const: N=1:50, p=0.1\nP=? [ F ok ]", Trigger::Manual);
    let dots = |showing: Option<Result<Showing, String>>| match showing {
        Some(Ok(Showing::Plot { picture, .. })) => picture.svg.matches("<circle").count(),
        _ => panic!("no plot"),
    };
    fixture.workspace.run(fixture.properties, None);
    assert_eq!(dots(Some(fixture.workspace.show_plot(fixture.properties, 0))), 0);
    fixture.wait();
    assert_eq!(dots(fixture.workspace.take_showings().pop()), 50);
    assert!(fixture.workspace.take_showings().is_empty());
    fixture.replace(fixture.model, "1-p:(n'=n+1)", "1-p:(n'=N)");
    assert_eq!(dots(fixture.workspace.take_showings().pop()), 0);
}

#[test]
fn a_cancelled_sweep_claims_nothing_of_the_points_that_it_left() {
    let mut fixture = Fixture::with_trigger(TRIES, "//! const: N=1:5000, p=0.5\nP>0 [ F ok ]", Trigger::Manual);
    fixture.workspace.run(fixture.properties, None);
    fixture.workspace.cancel(fixture.properties, None);
    fixture.wait();
    let hint = fixture.hints().concat();
    assert!(hint.contains("points not checked") && !hint.contains('✓'), "{hint}");
}

#[test]
fn a_long_sweep_keeps_the_result_that_it_shows_while_the_others_are_let_go() {
    let mut fixture =
        Fixture::with_trigger(TRIES, "//! const: N=1, p=0.001:0.001:1\nP>0.002 [ F ok ]", Trigger::Manual);
    let mut run = || {
        fixture.workspace.run(fixture.properties, None);
        while fixture.workspace.is_busy() {
            fixture.workspace.settle();
        }
        fixture.workspace.settle();
        assert_eq!(fixture.hints(), ["holds for p ≥ 0.003 (of p=0.001:0.001:1)"]);
        fixture.workspace.statistics().checks
    };
    let counts = [run(), run()];
    assert!(counts[0] == 1000 && counts[1] > 1400, "{counts:?}");
}
