//! The abstracting engines against the exact one, on random models. These tests need Z3 on PATH.

use std::sync::Arc;
use std::time::Duration;

use probity_checks::{Goal, Limits, Outcome, Reason, Request, Runner, Verdict};
use probity_ide::evidence::{Showing, Wish};
use probity_model::{Basis, Bounds, Comparison, Engine, Job, Real, Refine, Truth};
use proptest::prelude::*;
use proptest::sample::select;

use crate::fixture::Fixture;
use crate::random;
use crate::soundness::job;

const ENGINES: [Engine; 7] =
    [Engine::Game, Engine::Menu, Engine::Modal, Engine::Cartesian, Engine::Quotient, Engine::Interval, Engine::Unfold];

fn run(job: &Job, engine: Engine, basis: Basis, rule: Refine) -> Arc<Outcome> {
    let (mut job, runner) = (Job { engine, ..job.clone() }, Runner::new(1, || {}));
    (job.refinement.basis, job.refinement.rule) = (Some(basis), rule);
    let limits = Limits { time: None, bytes: 1 << 30 };
    let key = runner.submit(Request { job, goal: Goal::Verdict, limits, shared: None, is_watched: false });
    runner.wait(key, Duration::from_secs(300)).expect("refinement does not end")
}

/// Every round's bounds contain the value, and a verdict is the exact one.
fn agrees(found: &Outcome, exact: &Outcome) -> Result<(), TestCaseError> {
    let range = exact.range().unwrap();
    for bounds in found.trail.iter().flat_map(|trail| &trail.rounds).map(|round| round.bounds.unwrap()) {
        for value in [&range.least, &range.most] {
            prop_assert_ne!(
                Real::from(bounds).compare(Comparison::Equal, value),
                Truth::False,
                "{:?} misses {}",
                bounds,
                value
            );
        }
    }
    prop_assert!(found.reason.is_some() || found.verdict() == exact.verdict());
    Ok(())
}

/// Some have several initial states.
fn model() -> impl Strategy<Value = String> {
    (random::model(true), 0..5).prop_map(|(model, kind)| match kind {
        0 => model.replace(" init 0", "") + "init x<2 & y=0 & g=x endinit",
        _ => model,
    })
}

fn with_predicates(property: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (prop::collection::vec(random::condition(), 0..3), property)
        .prop_map(|(predicates, property)| format!("//! predicates: {}\n{property}", predicates.join("; ")))
}

fn basis() -> impl Strategy<Value = Basis> {
    select(vec![Basis::States, Basis::States, Basis::Program])
}

proptest! {
    #![proptest_config(random::config(48))]

    #[test]
    fn bounds_contain_the_value_in_every_round_and_refinement_ends(
        model in model(), property in with_predicates(random::property()),
        basis in basis(), rule in select(vec![Refine::Strategy, Refine::Value]),
    ) {
        let job = job(&model, &property);
        let exact = run(&job, Engine::Exact, basis, rule);
        for engine in ENGINES {
            let found = run(&job, engine, basis, rule);
            if !(engine == Engine::Interval && found.verdict() == Verdict::Unsupported) {
                prop_assert_eq!(&found.reason, &None, "{:?}", engine);
                agrees(&found, &exact)?;
            }
        }
    }

    #[test]
    fn game_is_never_looser_than_menu_or_quotient_on_one_partition(
        model in model(), property in with_predicates(random::query()), basis in basis(),
    ) {
        let job = job(&model, &property);
        let exact = run(&job, Engine::Exact, basis, Refine::Off);
        let [game, others @ ..] = [Engine::Game, Engine::Menu, Engine::Quotient].map(|it| run(&job, it, basis, Refine::Off));
        for other in others {
            prop_assert!(matches!(other.reason, None | Some(Reason::Coarse)), "{:?}", other.reason);
            agrees(&other, &exact)?;
            let [tight, loose] = [&game, &other].map(|it| it.range().unwrap().bounds());
            let slack = Bounds::new(loose.lower * (1.0 - 1e-6), loose.upper * (1.0 + 1e-6));
            prop_assert!(slack.contains(tight.lower) && slack.contains(tight.upper), "{:?} and {:?}", tight, loose);
        }
        agrees(&game, &exact)?;
    }

    #[test]
    fn cegar_decides_safety_and_refutes_with_a_counterexample_of_the_model(
        model in model(), left in random::condition(), right in random::condition(),
        bound in select(vec!["<=0", "<0.3", "<=1/3", "<0.5", "<=0.5", "<1"]), basis in basis(),
    ) {
        let job = job(&model, &format!("P{bound} [ ({left} | x<2) U ({right}) & g+x>0 ]"));
        let (exact, found) = (run(&job, Engine::Exact, basis, Refine::Strategy), run(&job, Engine::Cegar, basis, Refine::Strategy));
        prop_assert_eq!(&found.reason, &None);
        agrees(&found, &exact)?;
        prop_assert_eq!(found.evidence.is_some(), found.verdict() == Verdict::Violated);
    }

    #[test]
    fn each_saved_certificate_checks(
        model in random::model(true), property in random::threshold(random::state_formula()),
        from in select(vec!["states", "states", "program"]),
    ) {
        let mut fixture = Fixture::new(&model, &format!("//! engine: game\n//! abstract-from: {from}\n{property}"));
        let verdict = fixture.hints()[0].chars().next();
        fixture.workspace.wish(fixture.properties, Some(0), Wish::Certify).unwrap();
        fixture.wait();
        let path = match fixture.workspace.take_showings().remove(0) {
            Ok(Showing::Document(path, _)) => path,
            other => panic!("{:?}", other.err()),
        };
        let text = std::fs::read_to_string(path).unwrap();
        let file = fixture.open("again.pabs", &text);
        let marks: Vec<_> = fixture.workspace.inlay_hints(file).iter().map(|hint| hint.text.chars().next()).collect();
        prop_assert_eq!(marks, [Some('✓'), verdict], "{}", text);
    }
}
