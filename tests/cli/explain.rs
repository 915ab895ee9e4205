//! `probity explain` and `probity play`

use expect_test::expect;

use crate::{COIN, Folder, repository, run_in};

fn explain(file: &str, property: &str) -> String {
    run_in(&repository(), &["explain", file, "--property", property]).out
}

#[test]
fn a_lower_bound_is_refuted_by_the_paths_that_miss_and_their_trap() {
    let folder = Folder::with(&[("coin.prism", COIN), ("coin.props", "//! const: p=1/3\nP>=0.5 [ F \"heads\" ]")]);
    expect![[r##"
        # Counterexample to P>=0.5 [ F "heads" ]
        Model: coin.prism with p=1/3

        In the initial state, P>=0.5 [ F s=1 ] does not hold: the probability is ≈ 0.333333.

        That is shown by paths that do not satisfy the path formula and together have a probability of more
        than 0.5. The likeliest alone has 2/3 ≈ 0.666667.

        ## Path 1: probability 2/3 ≈ 0.666667
           0  s=0
           1  s=2 | s: 0 → 2 | [] coin.prism:5 | 2/3

        ## From there path 1 cannot turn out otherwise. It can end in a trap of 1 state
           1  s=2
           2  s=2 | no change | [] coin.prism:6 | 1

        ## The commands that carry these paths' probability
          - 100%        coin.prism:5  [] s=0 -> p:(s'=1) + 1-p:(s'=2)
        status 1
    "##]]
    .assert_eq(&folder.run(&["explain", "coin.props"]).transcript());
    let json = &folder.run(&["explain", "coin.props", "--json"]).json()[0];
    assert_eq!(
        [&json["paths"]["mass"]["exact"], &json["paths"]["list"][0]["steps"][1]["lines"][0], &json["trap"]["size"]],
        [&"2/3".into(), &5.into(), &serde_json::json!(1)]
    );
}

#[test]
fn a_strategy_leaves_its_end_component_and_shows_where_the_reward_accrues() {
    expect![[r#"
        # Strategy for Rmin=? [ F s=2|s=5 ]
        Model: end-components.prism

        In the initial state, R{1}min=? [ F s=2 | s=5 ]: the least expected reward is ≈ 6.00000.

        ## That state
           0  s=0

        ## Where the reward accrues
          - 4           end-components.prism:15  [go] true : 4
          - ≈ 2.00000   end-components.prism:16  [pay] true : 1

        ## The strategy, and the value from each state on: 4 rows
           1  s=0 | [idle] end-components.prism:6  | ≈ 6.00000
           2  s=1 | [go] end-components.prism:8    | ≈ 6.00000
           3  s=3 | [pay] end-components.prism:9   | ≈ 4.00000
           4  s=4 | [quit] end-components.prism:11 | ≈ 3.00000
        # Strategy for Rmax=? [ C ]
        Model: end-components.prism

        In the initial state, R{1}max=? [ C ]: the greatest expected reward is ∞.

        ## That state
           0  s=0

        ## The reward is infinite, since a path can stay forever in a trap of 2 states
           0  s=0
           1  s=1 | s: 0 → 1 | [idle] end-components.prism:6 | 1
           2  s=3 | s: 1 → 3 | [go] end-components.prism:8   | 0.5
           3  s=4 | s: 3 → 4 | [pay] end-components.prism:9  | 1
           4  s=3 | s: 4 → 3 | [pay] end-components.prism:10 | 1

        ## The strategy, and the value from each state on: 5 rows
           1  s=0 | [idle] end-components.prism:6 | ∞
           2  s=1 | [go] end-components.prism:8   | ∞
           3  s=2 | deadlock                      | 0
           4  s=3 | [pay] end-components.prism:9  | ∞
           5  s=4 | [pay] end-components.prism:10 | ∞
    "#]]
    .assert_eq(
        &(explain("tests/models/end-components.props", "5") + &explain("tests/models/end-components.props", "9")),
    );
}

#[test]
fn infinitely_many_paths_give_way_to_a_subsystem_and_a_failed_forall_shows_its_state() {
    let model = "dtmc module m s : [0..2]; [] s=0 -> 0.5:(s'=1) + 0.5:true; [] s=1 -> (s'=2); endmodule";
    let folder = Folder::with(&[("m.prism", model), ("m.props", "P<1 [ F s=2 ]\nfilter(forall, s<2)")]);
    let [first, second] = ["1", "2"].map(|number| folder.run(&["explain", "m.props", "--property", number]).out);
    assert!(first.contains("The likeliest 5 have 0.96875") && first.contains("## The subsystem: 3 states"), "{first}");
    assert!(second.contains("2 steps from the start, s<2 does not hold") && second.contains("   2  s=2"), "{second}");
}

#[test]
fn a_fault_is_explained_by_its_path() {
    let folder = Folder::with(&[
        ("m.prism", "dtmc module m s : [0..1];\n[up] true -> (s'=s+1); endmodule"),
        ("m.props", "P=? [ G s>=0 ]"),
    ]);
    expect![[r#"
        # Path to the fault
        Model: m.prism

        In the last state of this path, this update sets `s` to 2, outside [0..1].

        ## A shortest path: 1 step
           0  s=0
           1  s=1 | s: 0 → 1 | [up] m.prism:2 | 1
          - at fault    m.prism:2  (s'=s+1)
    "#]]
    .assert_eq(&folder.run(&["explain", "m.props"]).out);
}

#[test]
fn names_stay_text_in_pictures() {
    let name = "<script>&\\";
    let folder = Folder::with(&[
        ("coin.prism", &COIN.replace("heads", name)),
        ("coin.props", &format!("//! const: p=0.5\nP<0.5 [ F \"{name}\" ]")),
    ]);
    let [svg, dot] = ["svg", "dot"].map(|format| folder.run(&["explain", "coin.props", "--format", format]).out);
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script") && svg.contains(">s=1</text>"), "{svg}");
    assert!(dot.contains(r#"F \"<script>&amp;\\\" ]"#) && dot.contains("0 -> 1"), "{dot}");
    let large = run_in(
        &repository(),
        &["explain", "examples/robot.props", "--property", "moves", "--const", "SIZE=40", "--format", "svg"],
    );
    assert!(large.out.contains("Showing ") && large.out.contains(" states."), "{}", large.transcript());
}

#[test]
fn a_user_who_gives_no_move_resigns() {
    let run = run_in(&repository(), &["play", "examples/die.props", "--property", "fair"]);
    assert!(
        run.out.contains("  > 2. You doubt that P<=1/6 [ F face=1 ]")
            && run.out.ends_with("You resign. Probity wins.\n"),
        "{}",
        run.transcript()
    );
    assert!(
        run_in(&repository(), &["play", "examples/die.props", "--property", "six"]).err.contains("give it a threshold")
    );
}
