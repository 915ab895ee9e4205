//! Interval models against the MDP of their corners, and games against trying every strategy.

use std::cell::Cell;
use std::collections::BTreeSet;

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

/// Two to five targets, each with its least and greatest number of twentieths. Some rows have no interval from zero,
/// since nature holds an order of the targets only for those, and only above three.
fn row() -> impl Strategy<Value = Vec<(usize, u32, u32)>> {
    let targets = prop::sample::subsequence(Vec::from_iter(0..STATES), 2..=STATES).prop_shuffle();
    let shares = prop::collection::vec((0..4u32, 0..4u32, 0..4u32), STATES);
    (targets, shares, 0..2u32).prop_map(|(targets, mut shares, floor)| {
        shares.iter_mut().for_each(|share| share.0 += floor);
        shares[0].0 = 20 - shares[1..targets.len()].iter().map(|share| share.0).sum::<u32>();
        let entry = |(to, (middle, less, more)): (usize, (u32, u32, u32))| {
            (to, middle.saturating_sub(less).max(floor), (middle + more).min(20))
        };
        targets.into_iter().zip(shares).map(entry).collect()
    })
}

/// The distributions that fill the targets up in each order.
fn corners(row: &[(usize, u32, u32)]) -> BTreeSet<String> {
    let mut orders = vec![Vec::new()];
    for place in 0..row.len() {
        let with = |order: &Vec<usize>, at: usize| [&order[..at], &[place], &order[at..]].concat();
        orders = orders.iter().flat_map(|order| (0..=place).map(move |at| with(order, at))).collect();
    }
    let corner = |order: Vec<usize>| {
        let mut spare = 20 - row.iter().map(|entry| entry.1).sum::<u32>();
        let mut branches = vec![String::new(); row.len()];
        for place in order {
            let (to, least, most) = row[place];
            let extra = spare.min(most - least);
            spare -= extra;
            branches[place] = format!("{}/20:(s'={to})", least + extra);
        }
        branches.join(" + ")
    };
    orders.into_iter().map(corner).collect()
}

#[test]
fn nature_gains_nothing_by_leaving_the_corners_of_its_intervals() {
    let long_rows = Cell::new(0);
    random::check(150, prop::collection::vec(row(), STATES), |rows| {
        let is_long = |row: &&Vec<(usize, u32, u32)>| row.len() > 3 && row.iter().all(|entry| entry.1 > 0);
        long_rows.set(long_rows.get() + rows.iter().filter(is_long).count());
        let (mut intervals, mut choices) = (String::new(), String::new());
        for (s, row) in rows.iter().enumerate() {
            let branches =
                Vec::from_iter(row.iter().map(|(to, least, most)| format!("[{least}/20,{most}/20]:(s'={to})")));
            intervals += &format!("[] s={s} -> {};\n", branches.join(" + "));
            choices.extend(corners(row).into_iter().map(|corner| format!("[] s={s} -> {corner};\n")));
        }
        for direction in ["min", "max"] {
            let [own, expected] = [("dtmc", &intervals), ("mdp", &choices)]
                .map(|(kind, commands)| values(kind, commands, &QUERIES, "", direction));
            assert_alike(&own, &expected, &intervals);
        }
    });
    assert!(long_rows.get() > 100, "{long_rows:?}");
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
