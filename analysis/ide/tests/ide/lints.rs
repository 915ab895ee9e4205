//! Lints from the text and from the state space, and the lenses.

use expect_test::expect;

use crate::fixture::{COIN, Fixture, RING};

#[test]
fn unused_names_count_the_property_files() {
    let model =
        COIN.replace("module coin", "const int a = 1; const int b = 2; formula f = s=1; module coin idle : bool;");
    let fixture = Fixture::new(&model, "const int k = 1; label \"l\" = true; P=? [ F<=a s=1 ]");
    expect![[r#"
        unused at `b`: the constant `b` is never used, here or in a property file nearby
        unused at `f`: the formula `f` is never used, here or in a property file nearby
        unused at `idle`: the variable `idle` is never used, here or in a property file nearby
        unused at `k`: the constant `k` is never used
        unused at `l`: the label `l` is never used
    "#]]
    .assert_eq(&(fixture.diagnostics(fixture.model) + &fixture.diagnostics(fixture.properties)));
}

#[test]
fn a_misspelt_action_is_told_from_a_family_of_actions() {
    let model = "mdp module a [receive] true -> true; [send1] true -> true; [goA] true -> true; endmodule
                 module b [receive] true -> true; [send2] true -> true; [goB] true -> true; endmodule
                 module c [recieve] true -> true; endmodule";
    let fixture = Fixture::new(model, "");
    expect![[r#"
        lonely-action at `recieve`: no other module has the action `recieve`, so it does not synchronise; `a` has `receive`
    "#]].assert_eq(&fixture.diagnostics(fixture.model));
}

#[test]
fn the_state_space_shows_idle_commands_empty_labels_deadlocks_and_overlaps() {
    let model = "//! const: N=2
        dtmc const int N;
        module a x : [0..3];
          [] x<N -> (x'=x+1);
          [] x=1 -> 0.333333:(x'=0) + 0.666666:true;
          [] x=3 -> true;
          [go] x=0 -> true;
        endmodule
        module b [go] x=N -> true; endmodule
        label \"top\" = x=3; label \"stuck\" = \"deadlock\";";
    let mut fixture = Fixture::new(model, "");
    expect![[r#"
        normalised at `0.333333:(x'=0) + 0.666666:true`: these probabilities sum to 0.999999, and were scaled to sum to 1
        never-enabled at `x=3`: this command is never enabled: its guard holds in no reachable state with N=2
        never-enabled at `x=0`: this command is never taken with N=2: where its guard holds, a module that it synchronises with is not ready
        never-enabled at `x=N`: this command is never taken with N=2: where its guard holds, a module that it synchronises with is not ready
        never-holds at `"top"`: the label `"top"` holds in no reachable state with N=2
        deadlock at `dtmc`: no command is enabled in 1 reachable state with N=2
        overlap at `x=1`: this guard overlaps another, so each is taken with equal probability
    "#]].assert_eq(&fixture.diagnostics(fixture.model));
    fixture.replace(fixture.model, "x<N", "x<=N");
    assert_eq!(fixture.diagnostics(fixture.model), "", "lints of another text are gone");
}

#[test]
fn a_command_that_a_renamed_copy_takes_is_not_idle() {
    let fixture = Fixture::new(
        "mdp const int i = 0; const int j = 1; module a x : bool; [] i=1 -> (x'=true); endmodule module b = a [ x=y, i=j ] endmodule",
        "",
    );
    assert_eq!(fixture.diagnostics(fixture.model), "");
}

#[test]
fn lenses_show_what_a_file_is_checked_with() {
    let titles = |properties: &str| {
        let fixture = Fixture::new(RING, properties);
        [fixture.model, fixture.properties]
            .map(|file| {
                fixture.workspace.lenses(file).into_iter().map(|lens| lens.title).collect::<Vec<_>>().join(" | ") + "\n"
            })
            .concat()
    };
    expect![[r#"
        Not explored: it needs a value for p | Set p…
        Model: m.prism | Set p…
        25 states, 41 choices, 81 transitions | Picture | p=0.5
        Run all | Model: m.prism | p=1/2 | Run | Strategy | Picture
    "#]]
    .assert_eq(&(titles("Pmax=? [ F \"done\" ]") + &titles("//! const: p=1/2\nPmax=? [ F \"done\" ]")));
}

#[test]
fn the_lens_says_what_was_not_explored() {
    let lens = |model: &str, properties: &str| {
        let fixture = Fixture::new(model, properties);
        fixture.workspace.lenses(fixture.model).remove(0).title + "\n"
    };
    let titles = [
        lens("pta module m x : bool; [] !x -> true; endmodule", ""),
        lens(RING, "//! const: p=0.25:0.25:0.75\nPmax=? [ F \"done\" ]"),
        lens(RING, "//! const: p=true\nPmax=? [ F \"done\" ]"),
        lens(RING, "Pmax=? [ F \"done\" ]\n//@ const: p=0.5\nPmin=? [ F \"done\" ]"),
        lens(&format!("{COIN} const int K; label \"k\" = s=K;"), ""),
    ];
    expect![[r#"
        Not explored: timed automata are not checked yet
        Not explored: it needs one value for p, not a range
        Not explored: `p` cannot be set to true: it has the type `double`
        25 states, 41 choices, 81 transitions
        3 states, 4 transitions; 1 label not evaluated
    "#]]
    .assert_eq(&titles.concat());
}
