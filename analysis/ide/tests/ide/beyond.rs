//! The evidence for LTL, CTL, time bounds, steady states, intervals and games.

use expect_test::expect;

use crate::fixture::Fixture;

fn evidence(model: &str, property: &str) -> String {
    Fixture::new(model, property).evidence(0)
}

const FORK: &str = "mdp module m s : [0..3];\n[a] s=0 -> (s'=1);\n[b] s=0 -> 0.5:(s'=2) + 0.5:(s'=3); endmodule";

#[test]
fn a_strategy_for_a_safe_formula_shows_what_is_left_of_that_formula() {
    expect![[r#"
        # Strategy for Pmax=? [ (G s!=1) & (X s!=2) ]
        Model: m.prism

        In the initial state, Pmax=? [ (G s!=1) & (X s!=2) ]: the greatest probability is ≈ 0.500000.

        ## A path that satisfies the formula, under some strategy
           0  s=0
           1  s=3 | s: 0 → 3  | [b] m.prism:3 | 0.5
           2  s=3 | no change | deadlock      | 1
        The last state is that of step 1, and the steps between them repeat forever.

        ## The strategy, and the value from each state on: 2 rows
        A row says what is left of the formula after its state.
        There is none where that is settled, or where the strategy's aim can be met almost surely.
           1  s=0 | (G s!=1) & s!=2 | [b] m.prism:3 | ≈ 0.500000
           2  s=3 | G s!=1          | deadlock      | 1
    "#]]
    .assert_eq(&evidence(FORK, "Pmax=? [ (G s!=1) & (X s!=2) ]"));
}

#[test]
fn a_failed_a_has_a_lasso() {
    expect![[r#"
        # Counterexample to A [ F s>1 ]
        Model: m.prism

        All paths satisfy a formula just if none satisfies its negation.

        In the initial state, E [ G !(s>1) ] holds.

        ## A path that satisfies G !(s>1)
           0  s=0
           1  s=1 | s: 0 → 1  | [a] m.prism:2 | 1
           2  s=1 | no change | deadlock      | 1
        The last state is that of step 1, and the steps between them repeat forever.
    "#]]
    .assert_eq(&evidence(FORK, "A [ F s>1 ]"));
}

#[test]
fn no_time_leaves_no_jump_to_show() {
    let model = "ctmc module m s : bool; [] !s -> 1:(s'=true); endmodule";
    assert!(!evidence(model, "P=? [ F<=0 s ]").contains("A path"));
    expect![[r#"
        # Details for P=? [ F<=1 s ]
        Model: m.prism

        In the initial state, P=? [ F<=1 s ]: the probability is ≈ 0.632121.

        ## The value for shorter times
          time 0.0625 | ≈ 0.0605869
          time 0.125  | ≈ 0.117503
          time 0.25   | ≈ 0.221199
          time 0.5    | ≈ 0.393469
          time 0.75   | ≈ 0.527633

        ## A path that satisfies the formula, if its jumps come in time
           0  s=false
           1  s=true  | s: false → true | [] m.prism:1 | 1
        Nothing that comes later can change that.
    "#]]
    .assert_eq(&evidence(model, "P=? [ F<=1 s ]"));
}

#[test]
fn a_steady_state_lists_the_bottom_components() {
    let model = "dtmc module m s : [0..3]; [] s=0 -> 0.25:(s'=1) + 0.75:(s'=2); [] s>1 -> (s'=5-s); endmodule";
    expect![[r#"
        # Details for S=? [ s=3 ]
        Model: m.prism

        In the initial state, S=? [ s=3 ]: the long-run probability is ≈ 0.375000.

        ## That state
           0  s=0

        ## Where paths end up: 2 bottom components
           1  s=1 | alone          | with probability ≈ 0.250000 | average 0
           2  s=2 | among 2 states | with probability ≈ 0.750000 | average ≈ 0.500000
    "#]]
    .assert_eq(&evidence(model, "S=? [ s=3 ]"));
}

#[test]
fn both_players_and_nature_have_their_picks_shown() {
    let game = "smg player us [l], [r] endplayer player them [x], [y] endplayer module m s : [0..3];
        [l] s=0 -> (s'=1);\n[r] s=0 -> 0.25:(s'=2) + 0.75:(s'=3);
        [x] s=1 -> (s'=2);\n[y] s=1 -> 0.5:(s'=2) + 0.5:(s'=3); endmodule";
    expect![[r#"
        # Strategy for <<us>> Pmax=? [ F s=2 ]
        Model: m.prism

        In the initial state, <<us>> Pmax=? [ F s=2 ]: the greatest probability that us can ensure is
        ≈ 0.500000.

        ## That state
           0  s=0

        ## The strategy, and the value from each state on: 3 rows
           1  s=0 | us picks [l] m.prism:2   | ≈ 0.500000
           2  s=1 | them picks [y] m.prism:5 | ≈ 0.500000
           3  s=3 | deadlock                 | 0
    "#]]
    .assert_eq(&evidence(game, "<<us>> Pmax=? [ F s=2 ]"));
    let intervals = "dtmc module m s : [0..2]; [] s=0 -> [0.1,0.4]:(s'=1) + [0.5,0.8]:(s'=2); endmodule";
    expect![[r#"
        # Strategy for Pmin=? [ F s=1 ]
        Model: m.prism

        In the initial state, Pmin=? [ F s=1 ]: the least probability is ≈ 0.200000.

        ## That state
           0  s=0

        ## The strategy, and the value from each state on: 2 rows
           1  s=0               | [] m.prism:1 | ≈ 0.200000
                0.2 to s: 0 → 1
                0.8 to s: 0 → 2
           2  s=2               | deadlock     | 0
    "#]]
    .assert_eq(&evidence(intervals, "Pmin=? [ F s=1 ]"));
}
