//! Two ways to one answer, on seeded random models.

use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::moves::moves;
use probity_engine::solve::Effort;
use probity_engine::space::{Explorer, Scope, StateSpace};
use probity_engine::{Budget, Failure};
use probity_ide::Trigger;
use probity_model::{Comparison, Job, ProgramKind, Real, Truth};
use probity_semantics::{Constants, lower};
use proptest::prelude::*;

use crate::fixture::Fixture;
use crate::random;

pub fn job(model: &str, property: &str) -> Job {
    let fixture = Fixture::with_trigger(model, property, Trigger::Manual);
    lower(fixture.workspace.db(), &fixture.workspace.checks(fixture.properties)[0], &Constants::default()).unwrap()
}

proptest! {
    #![proptest_config(random::config(400))]

    #[test]
    fn floating_bounds_on_the_states_needed_contain_the_exact_value_on_all(model in random::model(true), property in random::property()) {
        let (job, budget) = (job(&model, &property), Budget::default());
        let answer = |scope: Scope, arithmetic| {
            let space = StateSpace::build(job.program.clone(), &scope, &budget).unwrap();
            Checker::new(&space, &Solutions::default(), arithmetic, budget.meter()).answer(&job.property).unwrap()
        };
        let exact = answer(Scope::everything(), Arithmetic::Exact);
        let floating = answer(Scope::of(&job.property), Arithmetic::Floating(Effort { precision: 1e-6, sweeps: None }));
        prop_assert!(exact.is_settled(0.0));
        prop_assert!(floating.truth == exact.truth || floating.truth == Some(Truth::Unknown));
        let (value, bounds) = (exact.range.unwrap().least, floating.range.unwrap().least);
        prop_assert_ne!(bounds.compare(Comparison::Equal, &value), Truth::False, "{} misses {}", bounds, value);
    }

    #[test]
    fn exploration_agrees_with_the_reference_semantics(model in random::model(false)) {
        let program = job(&model, "true").program;
        let space = match StateSpace::build(program.clone(), &Scope::everything(), &Budget::default()) {
            Ok(space) => space,
            Err(Failure::Fault(fault)) => {
                let leads_to = |from: &[i64], to: &[i64]| moves(&program, from).unwrap().iter().any(|it| it.outcomes.iter().any(|it| it.state == to));
                prop_assert!(fault.path.windows(2).all(|step| leads_to(&step[0], &step[1])));
                prop_assert_eq!(moves(&program, fault.path.last().unwrap()).unwrap_err().cause, fault.cause);
                return Ok(());
            }
            Err(other) => panic!("{other:?}"),
        };
        for state in space.matrix().states() {
            let moves = moves(&program, &space.values(state)).unwrap();
            let mut expected: Vec<Vec<_>> = moves.iter().map(|it| it.outcomes.iter().map(|it| (it.state.clone(), it.probability.clone())).collect()).collect();
            if moves.is_empty() {
                expected = vec![vec![(space.values(state), Real::ONE)]];
            } else if program.kind == ProgramKind::Chain {
                let share = Real::from(moves.len() as i64).reciprocal().unwrap();
                expected = vec![expected.concat().into_iter().map(|(next, odds)| (next, odds.times(&share).unwrap())).collect()];
            }
            let entries = |choice| space.matrix().entries(choice).map(|(target, odds)| (space.values(target), odds.clone())).collect::<Vec<_>>();
            prop_assert_eq!(space.matrix().choices(state).map(entries).collect::<Vec<_>>(), expected);
            prop_assert_eq!(space.is_deadlock(state), moves.is_empty());
        }
    }
}

#[test]
fn thousands_of_guards_and_wide_states_are_explored_alike() {
    let commands: String = (0..3000)
        .map(|at| format!("[] s={at} & w>=0 -> 0.5:(s'={}) & (w'=w+{at}) + 0.5:(s'=3001);\n", at + 1))
        .collect();
    let model = format!(
        "mdp module m v : [0..4000000000000]; w : int; s : [0..3001]; {commands} [] s>2998 & v=0 -> (v'=w); endmodule"
    );
    let fixture = Fixture::new(&model, "Pmax=? [ F v=4498500 & s=3000 ] = pow(0.5, 3000)");
    assert_eq!(fixture.hints(), ["✓ ≈ 8.12855e-904"]);
}

#[test]
fn exploration_that_is_interrupted_again_and_again_keeps_its_numbering() {
    let model = "dtmc module m x : [0..400]; y : [0..400];
        [] x<400 & y<400 -> 0.5:(x'=x+1) + 0.25:(y'=y+1) + 0.25:(x'=y) & (y'=x); endmodule";
    for property in ["P=? [ F x=400 ]", "P=? [ F<=350 x=300 ]"] {
        let job = job(model, property);
        let whole = StateSpace::build(job.program.clone(), &Scope::of(&job.property), &Budget::default()).unwrap();
        let mut explorer = Explorer::new(job.program.clone(), &Scope::of(&job.property));
        let stops = (1..).take_while(|round| {
            explorer.run(&Budget { threads: 1 + round % 4, bytes: round * 150_000, ..Budget::default() }).is_err()
        });
        assert!(stops.count() > 5);
        let rows = |space: &StateSpace| {
            let row = |state| (space.values(state), space.matrix().successors(state).to_vec());
            space.matrix().states().map(row).collect::<Vec<_>>()
        };
        assert!(rows(&explorer.finish()) == rows(&whole));
    }
}
