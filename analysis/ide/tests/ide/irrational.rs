//! A rational constant that is written as an irrational expression of the same value changes no verdict, in any engine.
//! It may only make one `unknown`. These tests need Z3 on PATH.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use probity_checks::{Goal, Limits, Outcome, Request, Runner, Verdict};
use probity_ide::Trigger;
use probity_model::{Basis, Comparison, Engine, Job, Truth};
use probity_semantics::{Code, Constants, Lowered, lower};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::fixture::Fixture;
use crate::random;

/// Expressions for a number `N`, where `d` is the square root of 2. Their bounds lie around it, or end at it.
const SPELLINGS: [&str; 6] = [
    "(N+d*d-2)",
    "(N*d*d/2+max(0,d*d-2))",
    "max(N,N+d*d-2)",
    "min(N,N+d*d-2)",
    "(N+log(3,2)-log(3,2))",
    "max(N,N+log(3,2)-log(3,2))",
];

const ENGINES: [(Engine, Option<Basis>); 13] = [
    (Engine::Auto, None),
    (Engine::Direct, None),
    (Engine::Exact, None),
    (Engine::Bisimulation, None),
    (Engine::Unfold, None),
    (Engine::Game, Some(Basis::States)),
    (Engine::Game, Some(Basis::Program)),
    (Engine::Menu, Some(Basis::Program)),
    (Engine::Modal, Some(Basis::States)),
    (Engine::Cartesian, Some(Basis::States)),
    (Engine::Quotient, Some(Basis::States)),
    (Engine::Interval, Some(Basis::States)),
    (Engine::Cegar, Some(Basis::States)),
];

/// In models and properties, `{N}` marks a number that may be spelt otherwise.
fn model(kind: &'static str) -> impl Strategy<Value = String> {
    let weights = match kind {
        "ctmc" => vec![["{1}", "{2}"], ["{0}", "{1}"], ["{0.5}", "{0}"]],
        "intervals" => vec![["[{0},{0.5}]", "[{0.5},{1}]"], ["[{0.5},{0.5}]", "[0.25,0.75]"], ["{0.5}", "{0.5}"]],
        _ => vec![["{0.5}", "{0.5}"], ["{0}", "{1}"], ["{1}", "{0}"], ["{0.25}", "0.75"]],
    };
    let guards = select(vec!["", "", " & s<{2}", " & s>={1}", " & s={1}", " & floor({2})>=s", " & (s<{1} ? 1 : 1)=1"]);
    let commands = prop::collection::vec((guards, select(weights), 0..4, 0..4), 5);
    let rewards = select(vec!["true:{0};", "s=1:{1}; s>1:{0};", "s<{2}:{0.5};", "[] true:{0}; s=3:1;"]);
    (commands, rewards).prop_map(move |(commands, rewards)| {
        let command = |(place, (guard, [p, q], a, b)): (usize, (&str, [&str; 2], i32, i32))| {
            let state = place % 3;
            let action = if kind == "smg" && state == 1 { "theirs" } else { "" };
            format!("[{action}] s={state}{guard} -> {p}:(s'={a}) + {q}:(s'={b});\n")
        };
        let head = match kind {
            "intervals" => "dtmc",
            "smg" => "smg player us m endplayer player them [theirs] endplayer",
            other => other,
        };
        let commands = String::from_iter(commands.into_iter().enumerate().map(command));
        format!(
            "{head}\nconst double d=pow(2,0.5);\nmodule m s:[0..3];\n{commands}endmodule\nrewards {rewards} endrewards"
        )
    })
}

fn property(kind: &'static str) -> impl Strategy<Value = String> {
    let mut paths = vec!["F s=3", "F s>={2}", "G s<{2}", "X s>{0}", "s!=1 U s=2", "F P>{0} [ X s=3 ]", "F<={2} s=2"];
    let mut sums = vec!["C", "C<={2}", "F s=3", "F s>={1}", "I={1}"];
    if kind == "ctmc" {
        paths.extend(["X[{1},{1}] s>0", "X>={0} true", "X<={0} s>0", "X[{0},{1}] s>0", "F[{1},{1}] s=1", "F<={0} s>0"]);
        paths.extend(["G>={0} s<3", "s=0 U>={0} s<2"]);
        sums.extend(["C<={0}", "I={0}", "S"]);
    }
    let of_paths =
        (select(vec!["min=?", "max=?", ">{0}", "<={0}", ">={1}", "<{1}", ">={0.5}", "<{0.5}"]), select(paths));
    let of_sums = (select(vec!["min=?", "max=?", ">{0}", "<={0}", "<1000", ">={1}"]), select(sums));
    let coalition = if kind == "smg" { "<<us>> " } else { "" };
    prop_oneof![
        of_paths.prop_map(move |(question, path)| format!("{coalition}P{question} [ {path} ]")),
        of_sums.prop_map(move |(question, sum)| format!("{coalition}R{question} [ {sum} ]")),
    ]
}

/// The model and the property, with the marked number at each place as `spell` has it.
fn spelt(texts: &[String; 2], spell: impl Fn(usize, &str) -> String) -> Lowered {
    let whole = texts.join("\0");
    let parts = whole.split(['{', '}']).enumerate();
    let whole = String::from_iter(parts.map(|(at, part)| if at % 2 == 1 { spell(at / 2, part) } else { part.into() }));
    let (model, property) = whole.split_once('\0').unwrap();
    let fixture = Fixture::with_trigger(model, property, Trigger::Manual);
    lower(fixture.workspace.db(), &fixture.workspace.checks(fixture.properties)[0], &Constants::default())
}

fn run(job: &Job, (engine, basis): (Engine, Option<Basis>)) -> Arc<Outcome> {
    let mut job = Job { engine, ..job.clone() };
    job.refinement.basis = basis;
    let runner = Runner::new(1, || {});
    let limits = Limits { time: None, bytes: 1 << 30 };
    let key = runner.submit(Request { job, goal: Goal::Verdict, limits, shared: None, is_watched: false });
    runner.wait(key, Duration::from_secs(300)).expect("the check does not end")
}

#[test]
fn an_irrational_spelling_gives_the_same_verdict_or_none() {
    let kinds = select(vec!["dtmc", "mdp", "ctmc", "ctmc", "intervals", "smg"]);
    let texts = kinds.prop_flat_map(|kind| (model(kind), property(kind)));
    let (decided, open) = (Cell::new(0), Cell::new(0));
    random::check(500, (texts, any::<Index>(), select(SPELLINGS.to_vec())), |((model, property), place, spelling)| {
        let texts = [model, property];
        let expected = run(&spelt(&texts, |_, number| number.to_owned()).unwrap(), ENGINES[0]);
        assert_ne!(expected.verdict(), Verdict::Error, "{:?}", expected.reason);
        // Half of the time it is one of the last, which are those of the rewards and the property.
        let count = texts.concat().matches('{').count();
        let place = count - 1 - place.index(if place.index(1000) % 2 == 0 { 4 } else { count });
        let spell = |at, number: &str| if at == place { spelling.replace('N', number) } else { number.to_owned() };
        let job = match spelt(&texts, spell) {
            Ok(job) => job,
            Err(refusal) => return assert_eq!(refusal.diagnostics[0].code, Code::Unknown, "{refusal:?}"),
        };
        for engine in ENGINES {
            let found = run(&job, engine);
            if let Some((found, expected)) = found.range().zip(expected.range()) {
                let is_same = found.least.compare(Comparison::Equal, &expected.least);
                assert_ne!(is_same, Truth::False, "{engine:?} has {}, not {}", found.least, expected.least);
            }
            match found.verdict() {
                Verdict::Unsupported => {}
                Verdict::Unknown => open.set(open.get() + 1),
                verdict => {
                    let is_same =
                        verdict == expected.verdict() || verdict != Verdict::Error && expected.reason.is_some();
                    assert!(is_same, "{engine:?} has {verdict:?}, not {:?}: {:?}", expected.verdict(), found.reason);
                    decided.set(decided.get() + 1);
                }
            }
        }
    });
    assert!(decided.get() > 500 && open.get() > 200, "{decided:?} verdicts, and {open:?} left open");
}

#[test]
fn a_reward_that_may_be_zero_is_not_taken_for_a_positive_one() {
    let model = "dtmc const double d=pow(2,0.5); module m s:[0..1]; [] true -> (s'=1-s); endmodule
        rewards true : max(0,d*d-2); endrewards";
    let job = spelt(&[model.to_owned(), "R=? [ C ]".to_owned()], |_, number| number.to_owned()).unwrap();
    assert_eq!(run(&job, (Engine::Game, Some(Basis::Program))).verdict(), Verdict::Unknown);
}

#[test]
fn a_window_that_may_be_one_moment_is_not_taken_for_a_longer_one() {
    let model = "ctmc const double T=pow(2,0.5); module m s:[0..1]; [] s=0 -> 1:(s'=1); endmodule";
    let properties = "P>0 [ X[T,T] s=1 ]\nP>=1 [ X>=(T*T-2) s=1 ]\nP>0 [ X[T,2] s=1 ]";
    let marks = Vec::from_iter(Fixture::new(model, properties).hints().iter().map(|hint| hint.chars().next().unwrap()));
    assert_eq!(marks, ['?', '?', '✓']);
}
