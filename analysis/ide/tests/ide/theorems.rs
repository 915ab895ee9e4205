//! The papers' theorems about structures and quotients, on seeded random ones.

use probity_abstraction::quotient;
use probity_checks::Verdict::{self, Holds, Inconsistent, Unknown, Violated};
use probity_engine::Budget;
use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::solve::Effort;
use probity_engine::space::{Scope, StateSpace};
use probity_engine::structures::Judge;
use probity_ide::Trigger;
use probity_model::{Comparison, Truth};
use probity_semantics::{Constants, SourceFile, lower};
use proptest::prelude::*;
use proptest::sample::select;

use crate::fixture::Fixture;
use crate::random;
use crate::soundness::job;

/// Targets, each with a weight and how far an interval reaches beyond it.
type Distribution = Vec<(usize, u32, u32)>;

#[derive(Clone, Debug)]
struct State {
    /// For each of two labels: false, true, unknown or inconsistent.
    labels: [usize; 2],
    /// Whether each is a must, and its options.
    moves: Vec<(bool, Vec<Distribution>)>,
}

/// The first state is the initial one.
#[derive(Clone, Debug)]
struct Sketch(Vec<State>);

const KINDS: [&str; 5] = ["game", "chain", "modal", "modal weight", "modal possibility"];

fn sketches(label_values: usize) -> impl Strategy<Value = Sketch> {
    (2..6usize).prop_flat_map(move |size| {
        let share = (0..size, 1..4u32, prop_oneof![2 => Just(0), 1 => 1..4u32]);
        let options = prop::collection::vec(prop::collection::vec(share, 1..4), 1..3);
        let label = prop_oneof![6 => 0..2usize, 1 => 0..label_values];
        let state = ([label.clone(), label], prop::collection::vec((prop::bool::weighted(0.7), options), 1..3));
        prop::collection::vec(state.prop_map(|(labels, moves)| State { labels, moves }), size).prop_map(Sketch)
    })
}

/// A partition, and one slip or none.
#[derive(Clone, Debug)]
struct Blur {
    blocks: Vec<usize>,
    slip: (usize, usize),
}

fn blurs() -> impl Strategy<Value = Blur> {
    (prop::collection::vec(0..4usize, 6), (0..10usize, 0..6usize)).prop_map(|(blocks, slip)| Blur { blocks, slip })
}

impl Sketch {
    /// Merges the states of each block. Without a slip that is an abstraction, unless it is read as a chain.
    fn blurred(&self, blur: &Blur) -> Sketch {
        let mut names = Vec::new();
        let mut number =
            |block| names.iter().position(|&it| it == block).unwrap_or_else(|| (names.len(), names.push(block)).0);
        let blocks: Vec<usize> = blur.blocks[..self.0.len()].iter().map(|&block| number(block)).collect();
        let merge = |block: usize| {
            let members: Vec<&State> = self.0.iter().zip(&blocks).filter(|it| *it.1 == block).map(|it| it.0).collect();
            let label =
                |at: usize| members.iter().map(|it| it.labels[at]).reduce(|a, b| if a == b { a } else { 2 }).unwrap();
            let lift =
                |option: &Distribution| option.iter().map(|&(to, weight, reach)| (blocks[to], weight, reach)).collect();
            let moves = members.iter().flat_map(|member| &member.moves);
            let moves =
                moves.map(|(is_must, options)| (*is_must && members.len() == 1, options.iter().map(lift).collect()));
            State { labels: [label(0), label(1)], moves: moves.collect() }
        };
        let mut states: Vec<State> = (0..names.len()).map(merge).collect();
        let state = &mut states[blur.slip.1 % names.len()];
        match blur.slip.0 {
            0 => state.labels[0] = blur.slip.1 % 2,
            1 => state.moves.truncate(1),
            2 => state.moves[0].0 = true,
            3 => state.moves[0].1[0][0].1 += 1,
            4 => state.moves[0].1.truncate(1),
            5 => state.moves[0].1[0].iter_mut().for_each(|share| share.2 = 10),
            _ => {}
        }
        Sketch(states)
    }

    /// Each state twice, with the mass that leads to it spread over the two.
    fn doubled(&self) -> Sketch {
        let size = self.0.len();
        let mut states = [self.0.clone(), self.0.clone()].concat();
        let shares = states.iter_mut().flat_map(|it| &mut it.moves).flat_map(|it| &mut it.1).flatten();
        shares.step_by(2).for_each(|share| share.0 += size);
        Sketch(states)
    }

    fn as_decision_process(&self) -> Sketch {
        let state = |state: &State| State { moves: vec![(true, state.moves[0].1.clone())], ..state.clone() };
        Sketch(self.0.iter().map(state).collect())
    }

    fn text(&self, kind: &str, name: &str) -> String {
        let (keyword, measure) =
            kind.split_once(' ').map_or((kind, String::new()), |it| (it.0, format!("measure {}", it.1)));
        let mut text = format!("{keyword} {name} over \"a\", \"b\" {measure}\ninit s0;\n");
        for (number, state) in self.0.iter().enumerate() {
            let marks = ["", "", "?", if kind == "game" { "!" } else { "?" }];
            let labels = ["a", "b"].into_iter().zip(state.labels).filter(|it| it.1 > 0);
            let labels: Vec<String> = labels.map(|(label, value)| format!("\"{label}\"{}", marks[value])).collect();
            text += &format!("state s{number}{}{};\n", if labels.is_empty() { "" } else { ": " }, labels.join(", "));
            for (is_must, options) in &state.moves[..if kind == "chain" { 1 } else { state.moves.len() }] {
                let options: Vec<String> =
                    options.iter().map(|it| distribution(it, kind, |to| format!("s{to}"))).collect();
                let modal = |option| format!("s{number} -> {} {option};\n", if *is_must { "must" } else { "may" });
                text += &match kind {
                    "game" => format!("s{number} -> {{ {} }};\n", options.join(", ")),
                    "chain" => format!("s{number} -> {};\n", options[0]),
                    _ => options.iter().map(modal).collect(),
                };
            }
        }
        text + &format!("end{keyword}\n")
    }

    fn program(&self) -> String {
        let mut text = "mdp module m s : [0..9];\n".to_owned();
        for (number, option) in
            self.0.iter().enumerate().flat_map(|(at, it)| it.moves[0].1.iter().map(move |it| (at, it)))
        {
            text += &format!("[] s={number} -> {};\n", distribution(option, "game", |to| format!("(s'={to})")));
        }
        let states =
            |at: usize| (0..self.0.len()).filter(move |&it| self.0[it].labels[at] == 1).map(|it| format!("|s={it}"));
        let [a, b] = [0, 1].map(|at| states(at).collect::<String>());
        text + &format!("endmodule label \"a\" = false{a}; label \"b\" = false{b};")
    }
}

fn distribution(shares: &Distribution, kind: &str, target: impl Fn(usize) -> String) -> String {
    let total: u32 = shares.iter().map(|share| share.1).sum();
    let share = |&(to, weight, reach): &(usize, u32, u32)| match kind {
        "chain" => {
            format!("[{}/{total},{}/{total}]:{}", weight.saturating_sub(reach), total.min(weight + reach), target(to))
        }
        "modal weight" | "modal possibility" => format!("{weight}/4:{}", target(to)),
        _ => format!("{weight}/{total}:{}", target(to)),
    };
    shares.iter().map(share).collect::<Vec<_>>().join(" + ")
}

/// With `has_paths`, all of PCTL. Otherwise the next step only, as for weights and possibilities.
fn formulas(has_paths: bool) -> impl Strategy<Value = Vec<String>> {
    let leaf = select(vec!["\"a\"", "\"b\"", "!\"a\"", "!\"b\""]).prop_map(String::from);
    let formula = leaf.prop_recursive(3, 6, 2, move |inner| {
        let mut forms = vec![
            "(@ & %)",
            "(@ | !%)",
            "# [ X @ ]",
            "# [ X @ ]",
            "lfp(Z, @ | % & E>1/3 [ X Z ])",
            "gfp(Z, @ & !E>=1/2 [ X !Z ])",
        ];
        let paths =
            ["# [ F @ ]", "# [ G @ ]", "# [ @ U % ]", "# [ @ W % ]", "# [ @ U<=3 % ]", "# [ G<=2 @ ]", "# [ F>=2 @ ]"];
        forms.extend(paths.into_iter().filter(|_| has_paths));
        let bounds = select(vec!["P>0", "P>=1", "P>=1/2", "P<1/2", "P<=1/3", "P<1", "E>=0", "E>1/4", "E>=2/3", "E>=1"]);
        (select(forms), bounds, inner.clone(), inner).prop_map(|(form, bound, a, b)| {
            form.replace('#', bound).replace('@', &format!("({a})")).replace('%', &format!("({b})"))
        })
    });
    prop::collection::vec(formula, 6)
}

fn cases() -> impl Strategy<Value = (&'static str, Vec<String>)> {
    select(KINDS.to_vec()).prop_flat_map(|kind| (Just(kind), formulas(!kind.contains(' '))))
}

fn verdicts_in(fixture: &Fixture, file: SourceFile) -> Vec<Verdict> {
    let verdict = |standing: probity_ide::Standing| {
        let report = standing.report().unwrap();
        let is_decided = matches!(report.verdict, Holds | Violated | Inconsistent)
            || report.outcome().is_some_and(|it| it.reason == Some(probity_checks::Reason::Indefinite));
        assert!(is_decided, "{:?} in {}", report.message, fixture.text(file));
        report.verdict
    };
    fixture.workspace.standings(file).into_iter().map(verdict).collect()
}

fn verdicts(structures: &[String], checks: impl IntoIterator<Item = String>) -> Vec<Verdict> {
    let mut fixture = Fixture::new("", "");
    let checks: String = checks.into_iter().map(|check| format!("check {check};\n")).collect();
    let file = fixture.open("m.pabs", &(structures.concat() + &checks));
    verdicts_in(&fixture, file)
}

proptest! {
    #![proptest_config(random::config(300))]

    /// Kattenbelt and Huth's Lemma 11.
    #[test]
    fn an_embedded_decision_process_gives_its_own_verdicts(sketch in sketches(2), formulas in formulas(true)) {
        let sketch = sketch.as_decision_process();
        let mut fixture = Fixture::new(&sketch.program(), &formulas.join(";\n"));
        let own = verdicts_in(&fixture, fixture.properties);
        for kind in ["game", "modal"] {
            let checks: String = formulas.iter().map(|formula| format!("check M: {formula};\n")).collect();
            let relations = "check M abstracts \"m.prism\"; check M bisimilar \"m.prism\";";
            let file = fixture.open(&format!("{kind}.pabs"), &format!("{}{checks}{relations}", sketch.text(kind, "M")));
            prop_assert_eq!(verdicts_in(&fixture, file), [&own[..], &[Holds; 2]].concat());
        }
    }

    /// Kattenbelt and Huth's Theorem 12, and Huth's Theorem 1.
    #[test]
    fn what_an_abstraction_proves_or_refutes_is_so(sketch in sketches(4), blur in blurs(), (kind, formulas) in cases()) {
        let structures = [sketch.blurred(&blur).text(kind, "A"), sketch.text(kind, "C")];
        let checks = formulas.iter().flat_map(|formula| [format!("A: {formula}"), format!("C: {formula}")]);
        let all = verdicts(&structures, ["A abstracts C".to_owned()].into_iter().chain(checks));
        prop_assert!(all[0] == Holds || blur.slip.0 < 5 || kind == "chain");
        for pair in all[1..].chunks(2).filter(|_| all[0] == Holds) {
            prop_assert!(pair[0] == pair[1] || pair[0] == Unknown || pair[1] == Inconsistent, "{pair:?}");
        }
    }

    #[test]
    fn the_preorder_is_reflexive_and_transitive(sketch in sketches(4), blurs in [blurs(), blurs()], kind in select(KINDS.to_vec())) {
        let middle = sketch.blurred(&blurs[0]);
        let structures = [middle.blurred(&blurs[1]).text(kind, "S0"), middle.text(kind, "S1"), sketch.text(kind, "S2")];
        let all = verdicts(&structures, (0..9).map(|at| format!("S{} abstracts S{}", at / 3, at % 3)));
        let holds = |left: usize, right: usize| all[3 * left + right] == Holds;
        for (a, b, c) in (0..27).map(|at| (at / 9, at / 3 % 3, at % 3)) {
            prop_assert!(holds(a, a) && (holds(a, c) || !holds(a, b) || !holds(b, c)), "{all:?}");
        }
    }

    #[test]
    fn bisimilar_structures_abstract_each_other_and_a_copy_of_each_state_changes_nothing(
        sketch in sketches(4), blur in blurs(), kind in select(KINDS.to_vec()),
    ) {
        let structures = [sketch.text(kind, "M"), sketch.doubled().text(kind, "D"), sketch.blurred(&blur).text(kind, "B")];
        let checks = ["M bisimilar D", "D abstracts M", "M abstracts D", "B bisimilar D", "M bisimilar B", "M abstracts B", "B abstracts M"];
        let all = verdicts(&structures, checks.map(String::from));
        prop_assert_eq!(&all[..4], [Holds, Holds, Holds, all[4]]);
        prop_assert!(all[4] == Violated || all[5..] == [Holds; 2], "{all:?}");
    }

    #[test]
    fn floating_point_never_contradicts_fractions_on_a_structure(sketch in sketches(4), (kind, formulas) in cases()) {
        let mut fixture = Fixture::with_trigger("", "", Trigger::Manual);
        let checks: String = formulas.iter().map(|formula| format!("check M: {formula};\n")).collect();
        let (file, budget) = (fixture.open("m.pabs", &(sketch.text(kind, "M") + &checks)), Budget::default());
        for check in fixture.workspace.checks(file) {
            let job = lower(fixture.workspace.db(), check, &Constants::default()).unwrap();
            let structure = &job.inquiry.as_ref().unwrap().structure;
            let find = |arithmetic| Judge::new(structure, arithmetic, budget.meter()).unwrap().find(&job.property).unwrap();
            let (exact, floating) = (find(Arithmetic::Exact), find(Arithmetic::Floating(Effort { precision: 1e-6, sweeps: None })));
            prop_assert!(exact.belief.is_some() && floating.belief.is_none_or(|it| Some(it) == exact.belief));
            for (exact, floating) in exact.ends.iter().zip(&floating.ends) {
                prop_assert_ne!(floating.least.compare(Comparison::Equal, &exact.least), Truth::False);
                prop_assert_ne!(floating.most.compare(Comparison::Equal, &exact.most), Truth::False);
            }
        }
    }

    #[test]
    fn a_quotient_keeps_every_value(
        model in random::model(true),
        property in random::property(),
        form in select(vec!["#", "#", "#", "filter(first, #, x=1 | \"init\")", "filter(count, (#) = (#) & x<y)"]),
    ) {
        let (job, budget) = (job(&model, &form.replace('#', &property)), Budget::default());
        let space = StateSpace::build(job.program.clone(), &Scope::of(&job.property), &budget).unwrap();
        let answer = |space| Checker::new(space, &Solutions::default(), Arithmetic::Exact, budget.meter()).answer(&job.property);
        let reduced = quotient(&space, &job.property, &mut budget.meter()).unwrap();
        prop_assert_eq!(answer(&reduced), answer(&space));
        prop_assert_eq!(quotient(&reduced, &job.property, &mut budget.meter()).unwrap().state_count(), reduced.state_count());
    }
}
