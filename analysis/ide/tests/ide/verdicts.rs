//! Verdicts as files are edited: none is stale and unmarked, and none is computed twice.

use std::time::Duration;

use expect_test::expect;
use probity_checks::{Goal, Limits, Reason, Request, Runner, Statistics, Verdict};
use probity_ide::Trigger;
use probity_model::{Engine, Job};

use crate::fixture::{COIN, Fixture};
use crate::soundness::job;

const PROPERTIES: &str = "P=? [ F \"heads\" ]\nP>=0.5 [ F s=2 ]\n";

#[test]
fn each_verdict_has_its_hint_and_its_diagnostic() {
    let properties = "// RESULT: 0.3\nP=? [ F s=1 ]\nP>0.2 [ F s=1 ]\nP>0.25 [ F s=1 ]\nmulti(P=? [ F s=1 ])\nP=? [ F 1/s>0 ]\nconst int k;\nP=? [ F<=k s=1 ]";
    let fixture = Fixture::new(COIN, properties);
    assert_eq!(fixture.hints(), ["= 0.25", "✓ 0.25", "✗ 0.25", "unsupported", "error", "needs k"]);
    expect![[r#"
        unexpected-result at `// RESULT: 0.3`: expected 0.3, but the result is 0.25
        violated at `P>0.25 [ F s=1 ]`: violated: the probability is 0.25, which is not > 0.25
        unsupported at `multi(P=? [ F s=1 ])`: multi-objective properties are not checked yet
        arithmetic at `P=? [ F 1/s>0 ]`: this property cannot be evaluated: division by zero
        undefined-constant at `P=? [ F<=k s=1 ]`: the constant `k` has no value
    "#]]
    .assert_eq(&fixture.diagnostics(fixture.properties));
}

#[test]
fn a_value_that_rounds_to_its_threshold_says_on_which_side_it_lies() {
    let fixture =
        Fixture::new("dtmc module m d : bool; [] true -> 0.5:(d'=true) + 0.5:true; endmodule", "P>=1 [ F<=2000 d ]");
    assert_eq!(fixture.hints(), ["✗ below 1 by at most 4.5e-15"]);
}

#[test]
fn a_violation_in_some_states_is_not_said_of_all() {
    let fixture = Fixture::new(COIN, "filter(forall, P>0.5 [ F s=1 ])\nfilter(exists, P>0.5 [ F s=1 ], s!=1)");
    expect![[r#"
        violated at `filter(forall, P>0.5 [ F s=1 ])`: violated: the probability is 0 to 1, which is not always > 0.5
        violated at `filter(exists, P>0.5 [ F s=1 ], s!=1)`: violated: the probability is 0 to 0.25, which is never > 0.5
    "#]].assert_eq(&fixture.diagnostics(fixture.properties));
}

#[test]
fn editing_a_comment_or_the_layout_reruns_no_check() {
    let mut fixture = Fixture::new(COIN, PROPERTIES);
    let before = (fixture.hints(), fixture.workspace.statistics());
    for (file, old, new) in [
        (fixture.model, "module", "// A coin.\n\nmodule"),
        (fixture.model, "0.25", "1/4"),
        (fixture.properties, "P>=", "// Tails.\nP >= "),
    ] {
        fixture.replace(file, old, new);
        assert_eq!(fixture.hints(), before.0);
        fixture.save(file);
    }
    assert_eq!((fixture.hints(), fixture.workspace.statistics()), before);
}

#[test]
fn editing_one_property_rebuilds_no_state_space_and_a_threshold_solves_nothing() {
    let mut fixture = Fixture::new(COIN, PROPERTIES);
    let before = fixture.workspace.statistics();
    assert_eq!((before.checks, before.state_spaces), (2, 1));
    fixture.replace(fixture.properties, ">=0.5", ">=0.8");
    fixture.save(fixture.properties);
    assert_eq!(fixture.workspace.statistics(), Statistics { checks: 3, ..before });
    fixture.replace(fixture.properties, "F s=2", "X s>0");
    fixture.save(fixture.properties);
    assert_eq!(
        (fixture.hints(), fixture.workspace.statistics().state_spaces),
        (vec!["= 0.25".to_owned(), "✓ 1".to_owned()], 1)
    );
}

#[test]
fn a_change_of_meaning_makes_a_verdict_stale_at_once_and_undoing_it_brings_it_back() {
    let mut fixture = Fixture::new(COIN, PROPERTIES);
    fixture.replace(fixture.model, "0.25", "0.75");
    assert_eq!(fixture.hints(), ["stale (was 0.25)", "stale (held before)"]);
    fixture.save(fixture.model);
    assert_eq!(fixture.hints(), ["= 0.75", "✗ 0.25"]);
    fixture.replace(fixture.properties, "s=2", "s=1");
    assert_eq!(
        (fixture.hints()[1].as_str(), fixture.diagnostics(fixture.properties).as_str()),
        ("stale (was violated)", "")
    );
    fixture.replace(fixture.properties, "s=1", "s=2");
    assert_eq!((fixture.hints()[1].as_str(), fixture.workspace.statistics().checks), ("✗ 0.25", 4));
}

#[test]
fn a_fault_is_shown_in_the_model_and_spares_the_properties_that_never_reach_it() {
    let fixture = Fixture::new(&COIN.replace("s>0 -> true", "s>0 -> (s'=s+1)"), "P=? [ X s=1 ]\nP=? [ G s<3 ]");
    assert_eq!(fixture.hints(), ["= 0.25", "error"]);
    expect![[r#"
        out-of-range at `(s'=s+1)`: this update sets `s` to 3, outside [0..2]
        out-of-range at `P=? [ G s<3 ]`: in the model: this update sets `s` to 3, outside [0..2], in state s=2, 1 step from the start
    "#]].assert_eq(&(fixture.diagnostics(fixture.model) + &fixture.diagnostics(fixture.properties)));
}

#[test]
fn a_model_that_changes_on_disk_is_checked_again() {
    let mut fixture = Fixture::new(COIN, PROPERTIES);
    fixture.workspace.close(fixture.model);
    std::fs::write(fixture.folder.path().join("project/m.prism"), COIN.replace("0.25", "0.125")).unwrap();
    assert!(fixture.workspace.refresh());
    fixture.wait();
    assert_eq!(fixture.hints(), ["= 0.125", "✓ 0.875"]);
}

#[test]
fn a_check_that_an_edit_outdates_is_stopped_and_one_can_be_cancelled() {
    let mut fixture = Fixture::with_trigger(COIN, "R=? [ C ]", Trigger::Manual);
    fixture
        .workspace
        .set_text(fixture.model, "dtmc module m d : bool; [] true -> (d'=!d); endmodule rewards d : 1; endrewards");
    fixture.replace(fixture.properties, "C", "C<=1000000000000000");
    assert_eq!(fixture.hints(), [""; 0]);
    fixture.workspace.run(fixture.properties, None);
    assert!(fixture.workspace.is_busy() && fixture.hints()[0].starts_with('…'));
    fixture.replace(fixture.properties, "C<=1", "C<=2");
    assert!(!fixture.workspace.is_busy());
    fixture.workspace.run(fixture.properties, Some(0));
    fixture.workspace.cancel(fixture.properties, Some(0));
    assert!(
        !fixture.workspace.is_busy()
            && fixture.hints() == ["cancelled"]
            && fixture.diagnostics(fixture.properties).contains("cancelled")
    );
}

#[test]
fn a_chain_that_is_too_stiff_is_tried_again_with_the_time_limit_that_the_help_names() {
    let model = "ctmc module m x : [0..5000]; b : bool; [] x<5000 -> 1:(x'=x+1); [] true -> 100000:(b'=!b); endmodule";
    let mut fixture = Fixture::with_trigger(model, "P=? [ F<=5000 x=5000 ]", Trigger::Manual);
    for (directive, reason) in [("", "too stiff"), ("//! time-limit: 100ms\n", "time limit of 100 ms")] {
        fixture.replace(fixture.properties, "P=?", &format!("{directive}P=?"));
        fixture.workspace.run(fixture.properties, None);
        fixture.wait();
        assert!(fixture.diagnostics(fixture.properties).contains(reason), "{reason}");
    }
}

#[test]
fn checks_that_do_not_fit_in_memory_together_take_turns() {
    let limits = Limits { time: None, bytes: 48 << 20 };
    let runner = Runner::with_memory(2, limits.bytes, || {});
    let keys = [300_000, 300_001].map(|last| {
        let model = format!("dtmc module m x : [0..{last}]; [] x<{last} -> 0.5:(x'=x+1) + 0.5:true; endmodule");
        let job = Job { engine: Engine::Direct, ..job(&model, &format!("P=? [ F x={last} ]")) };
        runner.submit(Request { job, goal: Goal::Verdict, limits, shared: None, is_watched: true })
    });
    for key in keys {
        assert_eq!(runner.wait(key, Duration::from_secs(120)).unwrap().verdict(), Verdict::Value);
    }
}

#[test]
fn a_check_that_panics_ends_as_an_error_and_the_next_runs() {
    let (runner, sound) = (Runner::new(1, || {}), job(COIN, "P=? [ F s=1 ]"));
    let finish = |job: Job| {
        let limits = Limits { time: None, bytes: 1 << 28 };
        let key = runner.submit(Request { job, goal: Goal::Verdict, limits, shared: None, is_watched: false });
        runner.wait(key, Duration::from_secs(120)).unwrap()
    };
    // No file lowers to this: the property reads a variable that the program does not have.
    let property = job("dtmc module m a : bool; b : bool; c : bool; endmodule", "P=? [ F c ]").property;
    let outcome = finish(Job { property, ..sound.clone() });
    assert!(matches!((&outcome.reason, outcome.verdict()), (Some(Reason::Internal(_)), Verdict::Error)), "{outcome:?}");
    assert_eq!(finish(sound).verdict(), Verdict::Value);
}

#[test]
fn a_pasted_character_in_a_directive_or_an_expectation_is_named_and_mended() {
    let (model, clean) =
        (COIN.replace(" = 0.25", ""), "//! const: p=0.25\n//! time-limit: 0.5m\n// RESULT: 0.25\nP=? [ F s=1 ]");
    for (old, new, name) in [
        ("p=0.25", "p=0,25", "decimal comma"),
        ("p=0.25", "p=0.\u{200b}25", "U+200B"),
        ("time-limit", "time−limit", "U+2212"),
        ("0.5m", "0,5m", "decimal comma"),
        ("RESULT: 0.25", "RESULT: 0,25", "decimal comma"),
    ] {
        let mut fixture = Fixture::new(&model, &clean.replace(old, new));
        let diagnostics = fixture.workspace.diagnostics(fixture.properties);
        let named =
            diagnostics.iter().find(|it| it.message.contains(name)).unwrap_or_else(|| panic!("{diagnostics:?}"));
        fixture.apply(named.fixes[0].edits.clone());
        assert_eq!(fixture.text(fixture.properties), clean);
    }
}
