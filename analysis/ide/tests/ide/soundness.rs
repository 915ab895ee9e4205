//! Two ways to one answer, on seeded random models.

use std::cell::RefCell;
use std::collections::BTreeMap;

use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::matrix::StateId;
use probity_engine::moves::{Move, Outcome, distribution, moves};
use probity_engine::solve::Effort;
use probity_engine::space::{Explorer, Scope, StateSpace};
use probity_engine::{Budget, Failure};
use probity_ide::Trigger;
use probity_model::{ActionId, CommandId, Comparison, Job, Program, ProgramKind, Real, Truth};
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
}

/// A choice's owner and actions, and its targets, each with the low and the high end of its probability or rate.
type Choice = (Option<u32>, Vec<Option<ActionId>>, Vec<(Vec<i64>, [Real; 2])>);

fn reference_choices(program: &Program, state: &[i64]) -> Vec<Choice> {
    let choice = |own: Move| {
        let factor = |(&command, &branch): (&CommandId, &u32)| {
            let all = distribution(program, command, state).unwrap();
            let place = all.branches.iter().position(|&other| other == branch).unwrap();
            [&all.probabilities, all.most.as_ref().unwrap_or(&all.probabilities)].map(|ends| ends[place].clone())
        };
        let entry = |outcome: &Outcome| {
            let factors = own.commands.iter().zip(&outcome.branches).map(factor);
            let ends = factors.reduce(|a, b| [0, 1].map(|end| a[end].times(&b[end]).unwrap())).unwrap();
            assert!(ends.iter().all(|end| outcome.probability.compare(Comparison::Equal, end) != Truth::False));
            (outcome.state.clone(), ends)
        };
        let owner = program.players.owner(own.action, own.commands[0]);
        (owner, vec![own.action], own.outcomes.iter().map(entry).collect())
    };
    let choices: Vec<Choice> = moves(program, state).unwrap().into_iter().map(choice).collect();
    let share = match program.kind {
        _ if choices.is_empty() => return vec![(None, Vec::new(), vec![(state.to_vec(), [Real::ONE, Real::ONE])])],
        ProgramKind::Decisions | ProgramKind::Game => return choices,
        ProgramKind::Rates => Real::ONE,
        ProgramKind::Chain => Real::from(choices.len() as i64).reciprocal().unwrap(),
    };
    let actions = choices.iter().map(|choice| choice.1[0]).collect();
    let entries = choices.into_iter().flat_map(|choice| choice.2);
    vec![(None, actions, entries.map(|(next, ends)| (next, ends.map(|end| end.times(&share).unwrap()))).collect())]
}

fn explored_choices(space: &StateSpace, state: StateId) -> Vec<Choice> {
    let (matrix, shapes) = (space.matrix(), space.matrix().shapes());
    let choice = |choice: usize| {
        let ends = matrix.weights(choice).iter().zip(shapes.high_ends(matrix.shape(choice)));
        let ends = ends.map(|(&low, &high)| [low, high].map(|end| shapes.numbers().get(end).clone()));
        let entries = matrix.targets(choice).iter().map(|&target| space.values(target)).zip(ends).collect();
        let shape = shapes.get(matrix.shape(choice));
        (shape.player, shape.actions.to_vec(), entries)
    };
    matrix.choices(state).map(choice).collect()
}

#[test]
fn exploration_agrees_with_the_reference_semantics() {
    let counts = RefCell::new(BTreeMap::<_, usize>::new());
    let count = |kind: String| *counts.borrow_mut().entry(kind).or_default() += 1;
    random::check(1200, random::model_of_any_type(), |model| {
        let program = job(&model, "true").program;
        match StateSpace::build(program.clone(), &Scope::everything(), &Budget::default()) {
            Ok(space) => {
                for state in space.matrix().states() {
                    assert_eq!(explored_choices(&space, state), reference_choices(&program, &space.values(state)));
                    assert_eq!(space.is_deadlock(state), moves(&program, &space.values(state)).unwrap().is_empty());
                }
                if space.state_count() > 2 {
                    count(format!(
                        "{:?}{}",
                        program.kind,
                        if program.has_intervals() { " with intervals" } else { "" }
                    ));
                }
            }
            Err(Failure::Fault(fault)) => {
                let leads_to = |from: &[i64], to: &[i64]| {
                    moves(&program, from).unwrap().iter().flat_map(|it| &it.outcomes).any(|it| it.state == to)
                };
                assert!(fault.path.windows(2).all(|step| leads_to(&step[0], &step[1])));
                assert_eq!(moves(&program, fault.path.last().unwrap()).unwrap_err().cause, fault.cause);
                count("at fault".to_owned());
            }
            Err(other) => panic!("{other:?}"),
        }
    });
    let counts = counts.into_inner();
    assert!(counts.len() == 7 && counts.values().all(|&count| count >= 30), "{counts:?}");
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
