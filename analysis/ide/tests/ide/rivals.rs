//! Interval models against the MDP of their corners, and games against trying every strategy.

use probity_model::Bounds;
use proptest::prelude::*;

use crate::fixture::Fixture;
use crate::random;

const STATES: usize = 5;
const QUERIES: [&str; 5] =
    ["P#=? [ F s=4 ]", "P#=? [ s!=2 U s>=3 ]", "P#=? [ G s!=1 ]", "R#=? [ F s>=3 ]", "P#=? [ F<=4 s=4 ]"];

fn values(kind: &str, commands: &str, queries: &[&str], prefix: &str, direction: &str) -> Vec<Bounds> {
    let model = format!("{kind}\nmodule m s : [0..4];\n{commands}endmodule rewards s>0 : s; endrewards");
    let properties: String =
        queries.iter().map(|query| format!("{prefix}{}\n", query.replace('#', direction))).collect();
    Fixture::new(&model, &properties).values()
}

fn assert_alike(left: &[Bounds], right: &[Bounds], context: &str) {
    let overlap = |(a, b): (&Bounds, &Bounds)| a.lower <= b.upper && b.lower <= a.upper;
    assert!(left.len() == right.len() && left.iter().zip(right).all(overlap), "{left:?} {right:?} for\n{context}");
}

/// Three targets, each with its least and greatest number of tenths.
fn row() -> impl Strategy<Value = Vec<(usize, u32, u32)>> {
    let targets = prop::sample::subsequence(Vec::from_iter(0..STATES), 3).prop_shuffle();
    (targets, 0..6u32, 0..5u32, prop::collection::vec((0..3u32, 0..3u32), 3)).prop_map(|(targets, a, b, slack)| {
        let entries = targets.into_iter().zip([a, b, 10 - a - b]).zip(slack);
        entries.map(|((to, middle), (less, more))| (to, middle.saturating_sub(less), (middle + more).min(10))).collect()
    })
}

/// The distributions that fill the targets up in each order.
fn corners(row: &[(usize, u32, u32)]) -> impl Iterator<Item = String> {
    [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]].into_iter().map(|order| {
        let mut spare = 10 - row.iter().map(|entry| entry.1).sum::<u32>();
        let branch = |(to, least, most): (usize, u32, u32)| {
            let extra = spare.min(most - least);
            spare -= extra;
            format!("{}/10:(s'={to})", least + extra)
        };
        order.map(|place| row[place]).map(branch).join(" + ")
    })
}

#[test]
fn nature_gains_nothing_by_leaving_the_corners_of_its_intervals() {
    random::check(150, prop::collection::vec(row(), STATES), |rows| {
        let (mut intervals, mut choices) = (String::new(), String::new());
        for (s, row) in rows.iter().enumerate() {
            let branches =
                Vec::from_iter(row.iter().map(|(to, least, most)| format!("[{least}/10,{most}/10]:(s'={to})")));
            intervals += &format!("[] s={s} -> {};\n", branches.join(" + "));
            choices.extend(corners(row).map(|corner| format!("[] s={s} -> {corner};\n")));
        }
        for direction in ["min", "max"] {
            let [own, expected] = [("dtmc", &intervals), ("mdp", &choices)]
                .map(|(kind, commands)| values(kind, commands, &QUERIES, "", direction));
            assert_alike(&own, &expected, &intervals);
        }
    });
}

#[test]
fn a_coalition_gets_what_its_best_strategy_guarantees() {
    let choice =
        (0..STATES, 0..STATES, 0..4).prop_map(|(a, b, odds)| format!("{odds}/4:(s'={a}) + 1-{odds}/4:(s'={b})"));
    let states = prop::collection::vec((any::<bool>(), choice.clone(), choice), STATES);
    random::check(60, (states, any::<bool>()), |(states, wants_most)| {
        // With a step bound, the best strategy would have to count.
        let (queries, [own, rival]) = (&QUERIES[..4], if wants_most { ["max", "min"] } else { ["min", "max"] });
        let commands = |strategy: Option<usize>| {
            let of_state = |(s, (is_ours, first, second)): (usize, &(bool, String, String))| {
                let (action, pick) = (if *is_ours { "we" } else { "they" }, strategy.filter(|_| *is_ours));
                let kept =
                    [first, second].into_iter().enumerate().filter(|it| pick.is_none_or(|bits| bits >> s & 1 == it.0));
                String::from_iter(kept.map(|(_, choice)| format!("[{action}] s={s} -> {choice};\n")))
            };
            String::from_iter(states.iter().enumerate().map(of_state)) + "[we] false -> true; [they] false -> true;\n"
        };
        let game = "smg player us [we] endplayer player them [they] endplayer";
        let found = values(game, &commands(None), queries, "<<us>> ", own);
        let ours: usize = (0..STATES).map(|s| usize::from(states[s].0) << s).sum();
        let guarantees = (0..1 << STATES)
            .filter(|bits| bits & !ours == 0)
            .map(|bits| values("mdp", &commands(Some(bits)), queries, "", rival));
        let pick = if wants_most { f64::max } else { f64::min };
        let better = |(a, b): (Bounds, Bounds)| Bounds { lower: pick(a.lower, b.lower), upper: pick(a.upper, b.upper) };
        let best = guarantees.reduce(|best, next| best.into_iter().zip(next).map(better).collect()).unwrap();
        assert_alike(&found, &best, &commands(None));
    });
}

#[test]
fn intervals_that_are_merged_with_another_command_get_a_warning() {
    let toss = |v: &str, action: &str, odds: &str| {
        format!("module {v}m {v} : [0..2]; [{action}] {v}=0 -> {odds}:({v}'=1) + {odds}:({v}'=2); endmodule")
    };
    for (action, odds, is_loose) in [("a", "0.5", true), ("b", "[0.4,0.6]", true), ("b", "0.5", false)] {
        let model = format!("dtmc {} {}", toss("x", "a", "[0.1,0.9]"), toss("y", action, odds));
        let fixture = Fixture::new(&model, "Pmax=? [ F y=1 ]");
        assert_eq!(fixture.diagnostics(fixture.properties).contains("loose-intervals"), is_loose, "{model}");
    }
}
