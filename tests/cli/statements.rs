//! What is said beside a verdict is true: each sentence, count and mark.

use crate::{Folder, Run};

/// `arguments` are a command and its flags.
fn run(model: &str, properties: &str, arguments: &str) -> Run {
    let folder = Folder::with(&[("m.prism", model), ("m.props", properties)]);
    folder.run(&Vec::from_iter(arguments.split(' ').chain(["m.prism", "m.props"])))
}

/// What is printed, with each run of white space as one space.
fn words(model: &str, properties: &str, arguments: &str) -> String {
    Vec::from_iter(run(model, properties, arguments).transcript().split_whitespace()).join(" ")
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in: {text}");
    }
}

/// A model with the variable `s`, whose commands start on line 4.
fn model(kind: &str, commands: &str) -> String {
    format!("{kind}\nmodule m\n s : [0..99];\n{commands}\nendmodule\n")
}

const SPLIT: &str = "[] s=0 -> 0.25:(s'=1) + 0.75:(s'=2);";

#[test]
fn the_filter_first_is_explained_in_its_first_state() {
    let text = words(&model("dtmc", SPLIT), "filter(first, P>0.5 [ F s=1 ])", "explain");
    assert_says(&text, &["In the initial state, P>0.5 [ F s=1 ] does not hold", "the first of the filter's 3 states"]);
    // The first by its values is not the first that is found.
    let backwards = model("dtmc", "[] s=0 -> (s'=3);\n[] s>1 -> (s'=s-1);");
    let text = words(&backwards, "filter(first, P=? [ X s=2 ], s>0)", "explain");
    assert_says(&text, &["3 steps from the start", "the probability is 0."]);
}

#[test]
fn one_of_several_initial_states_is_not_called_the_initial_state() {
    let two = model("dtmc", SPLIT) + "init s<2 endinit";
    assert_says(&words(&two, "P>0.5 [ F s=1 ]", "explain"), &["In one of the 2 initial states"]);
}

const GAME: &str = "smg
player a [l], [r] endplayer
player b [t] endplayer
module m
 s : [0..1];
 [l] s=0 -> 0.01:(s'=1) + 0.99:true;
 [r] s=0 -> true;
 [t] s=1 -> true;
endmodule";

#[test]
fn a_strategy_that_is_cut_short_says_so() {
    let intervals = model("dtmc", "[] s=0 -> [0.01,0.02]:(s'=1) + [0.98,0.99]:true;");
    for (model, property, is_whole) in [
        (GAME, "<<a>> Pmax=? [ F<=40 s=1 ]", false),
        (GAME, "<<a>> Pmax=? [ F>=32 s=1 ]", false),
        (GAME, "<<a>> Pmax=? [ F<=32 s=1 ]", true),
        (GAME, "<<a>> Pmax=? [ F s=1 ]", true),
        (&intervals, "Pmax=? [ F<=33 s=1 ]", false),
    ] {
        let text = words(model, property, "explain");
        assert_eq!(text.contains("for its first 32 steps"), !is_whole, "{text}");
        assert_eq!(text.contains("the steps from 32 on are left out"), !is_whole, "{text}");
        assert_eq!(run(model, property, "explain --json").json()[0]["strategy"]["whole"], is_whole);
    }
}

#[test]
fn a_value_is_named_by_who_aims_for_it() {
    let intervals = model("dtmc", "[] s=0 -> [0.25,0.5]:(s'=1) + [0.5,0.75]:(s'=2);");
    assert_says(&words(&intervals, "Pmax=? [ F s=1 ]", "explain"), &["the greatest probability is"]);
    assert_says(&words(GAME, "<<>> Pmax=? [ F s=1 ]", "explain"), &["the least probability is 0."]);
    assert_says(&words(&model("dtmc", SPLIT), "P=? [ F s=1 ]", "explain"), &["# Details for"]);
}

#[test]
fn paths_are_found_and_ordered_beyond_the_range_of_doubles() {
    let huge = model("ctmc", "[] s=0 -> 1e400:(s'=1) + 1e400:(s'=2);");
    assert_says(&words(&huge, "P<0.25 [ F s=1 ]", "explain"), &["The likeliest alone has 0.5.", "Path 1"]);
    let tiny = model("dtmc", "[] s=0 -> 1e-500:(s'=1) + 1e-400:(s'=2) + 1-1e-400-1e-500:(s'=3);");
    assert_says(&words(&tiny, "P<=0 [ F s=1|s=2 ]", "explain"), &["The likeliest alone has 1e-400.", "- 100%"]);
}

#[test]
fn a_bound_that_no_probability_meets_is_not_said_to_hold() {
    let text = words(&model("dtmc", SPLIT), "P<0 [ F s=1 ]", "explain");
    assert_says(&text, &["does not hold", "That is so whatever the probability is"]);
}

#[test]
fn no_fewer_paths_would_do() {
    for gap in ["1e-13", "1e-40"] {
        let near = model("dtmc", &format!("[] s=0 -> 0.5+{gap}:(s'=1) + 0.5-{gap}:(s'=2);\n[] s=1 -> (s'=2);"));
        let paths = &run(&near, "P<=0.5 [ F s=2 ]", "explain --json").json()[0]["paths"]["list"];
        assert_eq!(paths.as_array().unwrap().len(), 1);
        assert_eq!(paths[0]["steps"][1]["state"]["s"], 1);
    }
    let text = words(&model("dtmc", SPLIT), "P<=0.75 [ F s>0 ]", "explain");
    assert_says(&text, &["The likeliest 2 have 1. No fewer would do."]);
}

#[test]
fn an_order_that_is_not_proved_is_not_claimed() {
    let coins = "dtmc module m n : [0..20]; c : bool;
        [] n<20 -> 0.5:(n'=n+1)&(c'=true) + 0.5:(n'=n+1)&(c'=false); endmodule";
    let text = words(coins, "P<=0.000001 [ F n=20 ]", "explain");
    assert!(text.contains("The likeliest 2, up to rounding, have") && !text.contains("No fewer"), "{text}");
}

#[test]
fn two_long_paths_are_not_called_many() {
    let long = "dtmc module m c : [0..2]; x : [0..20001];
        [] c=0 -> 0.5:(c'=1) + 0.5:(c'=2);
        [] c>0 & x<20001 -> (x'=x+1); endmodule";
    assert_says(&words(long, "P<=0.6 [ F x=20001 ]", "explain"), &["Enough paths would have too many steps to list"]);
}

#[test]
fn commands_with_the_same_line_are_told_apart() {
    let renamed = "mdp
        global w : [0..2];
        const int A=1; const int B=2;
        module p
          x : [0..1];
          [] w=0 -> (w'=A);
        endmodule
        module q = p [ x=y, A=B ] endmodule";
    assert_says(&words(renamed, "Pmax=? [ F w=1 ]", "explain"), &["| [] m.prism:6 |"]);
    assert_says(&words(renamed, "Pmin=? [ F w=1 ]", "explain"), &["| [] m.prism:6 in q |"]);
    assert_eq!(run(renamed, "Pmin=? [ F w=1 ]", "explain --json").json()[0]["strategy"]["rows"][0]["modules"][0], "q");
    let one_line = model("mdp", "[] s=0 -> (s'=1); [] s=0 -> (s'=2);");
    assert_says(&words(&one_line, "Pmax=? [ F s=2 ]", "explain"), &["| [] m.prism:4:19 |"]);
}

#[test]
fn overlapping_commands_share_a_step() {
    let both = model("dtmc", &format!("{}\n[b] s=0 -> (s'=1);", SPLIT.replace("[]", "[a]")));
    let text = words(&both, "P<0.5 [ F s=1 ]", "explain");
    assert_says(&text, &["| [a] or [b] m.prism:4,5 | 0.625", "- ≈ 80% m.prism:5", "- ≈ 20% m.prism:4"]);
}

#[test]
fn a_list_that_is_cut_short_says_so() {
    let line = model("dtmc", &String::from_iter((0..12).map(|s| format!("[] s={s} -> (s'=s+1);\n"))));
    assert_says(&words(&line, "P<1 [ F s=12 ]", "explain"), &["… and 2 more"]);
    let rewards = format!("{line}rewards {} endrewards", "true : 1;".repeat(19));
    assert_says(&words(&rewards, "R=? [ F s=12 ]", "explain"), &["… and 3 more"]);
}

#[test]
fn a_sequence_of_jumps_needs_its_times_to_satisfy_a_time_bound() {
    let text = words(&model("ctmc", SPLIT), "P<0.01 [ F<=1 s=1 ]", "explain");
    assert_says(&text, &["A path that satisfies the formula, if its jumps come in time"]);
}

#[test]
fn a_picture_has_no_loop_that_the_model_lacks() {
    let intervals = model("dtmc", "[] s<5 -> [0.25,0.5]:(s'=s+1) + [0.5,0.75]:(s'=0);");
    let dot = run(&intervals, "Pmax=? [ F s=1 ]", "explain --format dot").out;
    assert!(!dot.contains("1 -> 1") && dot.contains("Some transitions are left out."), "{dot}");
}

#[test]
fn every_engine_gives_a_shortest_path_to_a_fault() {
    let detour = "[] s=0 -> 0.01:(s'=5) + 0.99:(s'=1);\n[] s>0 & s<5 -> (s'=s+1);\n[] s=5 -> (s'=s+100);";
    for flags in ["--engine unfold", "--engine direct", "--engine game --abstract-from program"] {
        let text = words(&model("dtmc", detour), "P=? [ F s=6 ]", &format!("check {flags}"));
        assert_says(&text, &["in state s=5, 1 step from the start", "a shortest path"]);
    }
    // The shortest path leads through the goal, where exploring stops.
    let past_goal =
        "[] s=0 -> 0.5:(s'=9) + 0.5:(s'=1);\n[] s=9 -> (s'=5);\n[] s>0 & s<5 -> (s'=s+1);\n[] s=5 -> (s'=s+100);";
    assert_says(&words(&model("dtmc", past_goal), "P=? [ F s=9 ]", "check"), &["in state s=5, 2 steps from the start"]);
}

#[test]
fn a_path_that_may_not_be_shortest_is_not_called_so() {
    let far = "dtmc module m x : [-1..100000] init 0;
        [] x=0 -> 0.5:(x'=-1) + 0.5:(x'=1);
        [] x>0 -> (x'=x+1); endmodule";
    let text = words(far, "P=? [ F x=-1 ]", "check");
    assert!(text.contains("reached in 100,000 steps") && !text.contains("shortest"), "{text}");
}

#[test]
fn a_rounded_number_is_marked() {
    let decay = model("ctmc", "[] s=0 -> (s'=1);") + "rewards s=0 : 100000.3; endrewards";
    assert_says(&words(&decay, "R=? [ C<=100 ]", "check"), &["R=? [ C<=100 ] ≈ 100000 "]);
    assert_says(&words(&decay, "R>1 [ C<=100 ]", "check"), &["✓ ≈ 100000 "]);
    assert_says(&words(&decay, "R=? [ F s=1 ]", "check"), &["R=? [ F s=1 ] = 100000.3 "]);
}

#[test]
fn a_number_near_its_threshold_shows_how_near() {
    let disks = model("ctmc", "[] s<4 -> (9-s)*0.02/8760 : (s'=s+1);\n[] s>0 & s<4 -> 1/24 : (s'=s-1);");
    assert_says(&words(&disks, "P>=0.999999999 [ G<=43800 s<4 ]", "check"), &["✓ ≈ 1 − 4.96e-11 "]);
    let near = model("dtmc", "[] s=0 -> 0.3+1e-30:(s'=1) + 0.7-1e-30:(s'=2);");
    assert_says(&words(&near, "P<=0.3 [ F s=1 ]", "check"), &["✗ 0.3 + 1e-30 "]);
}

#[test]
fn a_check_that_has_ended_is_not_said_to_run() {
    let text = words(&model("dtmc", SPLIT), "pow(0.5,200000)", "check");
    assert!(text.contains("too near zero for floating point") && !text.contains("running"), "{text}");
}

const BIASED: &str = "dtmc
const double p;
module m
 s : [0..2];
 [] s=0 -> p:(s'=1) + 1-p:(s'=2);
endmodule";

#[test]
fn a_range_with_one_point_says_so() {
    let warning = "the range of `p` from 0.1 to 0.9 has the step 1, so only p=0.1 is checked";
    for text in [
        words(BIASED, "//! const: p=0.1:0.9\nP<0.5 [ F s=1 ]", "check"),
        words(BIASED, "P<0.5 [ F s=1 ]", "check --const p=0.1:0.9"),
        words(&format!("//! const: p=0.1:0.9\n{BIASED}"), "P<0.5 [ F s=1 ]", "check"),
    ] {
        assert_says(&text, &["warning[one-point-range]", warning, "`p=0.1:0.2:0.9`", "✓ 0.1 (only at p=0.1)"]);
    }
    for flag in ["p=0.1", "p=0.1:0.1"] {
        let run = run(BIASED, "//! const: p=0.1:0.9\nP<0.5 [ F s=1 ]", &format!("check --const {flag}"));
        assert_eq!(run.transcript(), "P<0.5 [ F s=1 ]  ✓ 0.1\nstatus 0\n");
    }
}

#[test]
fn the_summary_of_a_sweep_is_true_of_each_point_and_speaks_of_no_others() {
    let tiny = "dtmc const int N; module m s : [0..2];
        [] s=0 -> (N=2 ? 0 : pow(0.1,400)):(s'=1) + 1-(N=2 ? 0 : pow(0.1,400)):(s'=2); endmodule";
    assert_says(&words(tiny, "P=? [ F s=1 ]", "check --const N=1:3"), &["= 0 to 1e-400 over 3 points"]);
    let close = words(BIASED, "P=? [ F s=1 ] / 3", "check --const p=0.5:1e-20:0.50000000000000000002");
    assert_says(&close, &["≈ 0.166667, rising with p"]);
    let some = words(BIASED, "P<0.5 [ F s=1 ]", "check --const p=0.1:0.2:0.9");
    assert_says(&some, &["holds for p ≤ 0.3 (of p=0.1:0.2:0.9)"]);
}

#[test]
fn a_fixed_limit_of_size_is_not_blamed_on_the_memory() {
    let toss = |at| format!("module m{at} x{at} : bool; [go] !x{at} -> 0.5:(x{at}'=true) + 0.5:true; endmodule\n");
    let model = format!("dtmc\n{}", String::from_iter((0..20).map(toss)));
    let text = words(&model, "P=? [ F x0 ]", "check --engine unfold");
    assert_says(&text, &["a fixed limit on the number of transitions was reached"]);
    assert!(!text.contains("memory"), "{text}");
}
