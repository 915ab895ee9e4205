//! Hovers.

use expect_test::expect;

use crate::fixture::{COIN, Fixture, RING, marked};

/// The hover's first section, once what it starts has ended.
fn hover(model: &str, properties: &str) -> String {
    let (mut fixture, file, offset) = Fixture::at_cursor(model, properties);
    fixture.workspace.hover(file, offset);
    fixture.wait();
    fixture.workspace.hover(file, offset).unwrap().markdown.split("\n\n---").next().unwrap().replace("\n\n", "\n")
        + "\n\n"
}

#[test]
fn names_in_a_model() {
    let parts =
        ["int $0N", "-> $0p", "  le$0ft :", "left=ri$0ght", "[re$0st]", "=ho$0p", "module sec$0ond", "\"do$0ne"];
    expect![[r#"
        ```prism
        const int N = 2*2;
        ```
        Value: 4
        How many turns each gets.

        ```prism
        const double p;
        ```
        Value: 1/3 ≈ 0.333333333

        ```prism
        left : [0..N+5];
        ```
        - A variable of `first`
        - Declared range: 0 to 9
        - Reachable: 0 to 4

        ```prism
        right : [0..N+5];
        ```
        - A variable of `second`
        - Reachable: 0 to 4

        The action `rest` is shared by `first` and `second`, which take it together.

        The action `hop` belongs to `second` alone.

        ```prism
        module second
          right : [0..N+5];
          [hop] !(right=N) -> p:(right'=right+1) + 1-p:true;
          [rest] (right=N) -> true;
        endmodule
        ```
        It sees `right`. It cannot see `left`.

        ```prism
        label "done" = tired & right=N;
        ```
        Holds in 1 of 25 reachable states.

    "#]]
    .assert_eq(&parts.map(|part| hover(&marked(RING, part), "//! const: p=1/3\ntrue")).concat());
}

#[test]
fn parts_of_a_property() {
    let parts = [
        "P>0.5 [ F $0P>0.2 [ X s=1 ] ]",
        "1 - $0P=? [ F s=1 ]",
        "P=? [ F s$0>0 & s<2 ]",
        "P=? [ F s>0 $0& s<2 ]",
        "P>p$0*2 [ F s=1 ]",
        "//! engi$0ne: exact\ntrue",
    ];
    expect![[r#"
        `P>0.2 [ X s=1 ]` holds in 2 of 3 reachable states

        `P=? [ F s=1 ]` is 0.25 at the start

        ```prism
        s : [0..2];
        ```
        - A variable of `coin`
        - Declared range: 0 to 2
        - Reachable: 0 to 2

        `s>0 & s<2` holds in 1 of 3 reachable states

        ```prism
        const double p = 0.25;
        ```
        Value: 0.25

        **engine**: The method that checks.

    "#]]
    .assert_eq(&parts.map(|part| hover(COIN, part)).concat());
}

#[test]
fn a_constant_with_a_range_has_values() {
    let text = hover(&marked(RING, "-> $0p"), "true").replace('\n', " ");
    assert!(text.contains("It has no value yet"), "{text}");
    let text = hover(RING, "//! const: p=0.25:0.25:0.75\nP>$0p [ F tired ]");
    assert!(text.contains("It takes 3 values, from 0.25 to 0.75."), "{text}");
}

#[test]
fn a_threshold_says_who_wins_its_game_and_how_it_starts() {
    let text = hover(COIN, "$0P>0.2 [ X s=1 ]");
    assert!(text.contains("The verifier wins the game. The first move: The verifier shares the bound out"), "{text}");
}

#[test]
fn a_coalition_is_read_out_only_where_it_has_an_effect() {
    let sentence = |model: &str, property: &str| {
        hover(model, &format!("\"name$0\": {property}")).lines().next().unwrap().to_owned()
    };
    assert_eq!(sentence(RING, "<<>> Pmax=? [ F tired ]"), sentence(RING, "Pmax=? [ F tired ]"));
    assert!(sentence(RING, "<<*>> P>0 [ F tired ]").contains("can ensure"));
    let game = "smg player p m endplayer module m x : bool; [] true -> (x'=true); [] true -> true; endmodule";
    assert!(sentence(game, "P>0 [ F x ]").starts_with("Under every scheduler"));
}

#[test]
fn properties_in_plain_english() {
    let properties = [
        "P>=0.99 [ F<=10 \"done\" ]",
        "Pmax=? [ !tired U[2,4] right=1 ]",
        "P<p [ G P>0 [ X tired ] ]",
        "R{\"steps\"}min=? [ F \"done\" ]",
        "Rmax=? [ C<=N ] / 2",
        "filter(forall, tired => P>=1 [ left=1 W right=1 ], right>0)",
        "Pmin=? [ F>=3 tired ]",
        "2 * (1 - Pmax=? [ F<=1 tired ])",
        "Pmin=? [ X tired {left>0}{max} ]",
    ];
    let sentences = properties
        .map(|property| hover(RING, &format!("\"name$0\": {property}")).lines().next().unwrap().to_owned() + "\n");
    expect![[r#"
        Under every scheduler, the probability that `"done"` holds within `10` steps is at least `0.99`.
        The greatest possible probability that `!tired` holds until `right=1` holds sometime between `2` and `4` steps.
        Under every scheduler, the probability that (under every scheduler, the probability that `tired` holds in the next state is above `0`) forever is below `p`.
        The least possible expected reward `"steps"` until `"done"` holds.
        The greatest possible expected reward in the first `N` steps divided by `2`.
        In every reachable state where `right>0` holds, if `tired` holds, then (under every scheduler, the probability that `left=1` holds until `right=1` holds, or else all along is at least `1`).
        The least possible probability that `tired` holds sometime after at least `3` steps.
        `2` times (`1` minus the greatest possible probability that `tired` holds within `1` step).
        The least possible probability that `tired` holds in the next state, starting where `left>0` holds, in the state where that is greatest.
    "#]].assert_eq(&sentences.concat());
}
