//! Random models and properties, as text.

use proptest::prelude::*;
use proptest::sample::select;

pub fn config(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: prop::test_runner::RngSeed::Fixed(3),
        failure_persistence: None,
        ..Default::default()
    }
}

/// For a test that also counts what its cases were like.
pub fn check<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let run = proptest::test_runner::TestRunner::new(config(cases)).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    run.unwrap_or_else(|failure| panic!("{failure}"));
}

fn integer() -> impl Strategy<Value = String> + Clone {
    let leaf = prop_oneof![3 => select(vec!["x", "y", "g"]).prop_map(String::from), 1 => (-1..4).prop_map(|it: i32| it.to_string())];
    leaf.prop_recursive(2, 4, 2, |inner| {
        let forms =
            select(vec!["(A+B)", "(A-B)", "A*B", "min(A,B)", "max(A,B)", "mod(A+B,3)", "(b?A:B)", "floor(A/2+B)"]);
        (forms, inner.clone(), inner).prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

pub fn condition() -> impl Strategy<Value = String> + Clone {
    let comparison = select(vec!["=", "!=", "<", "<=", ">", ">="]);
    let leaf = prop_oneof![
        4 => (select(vec!["x", "y", "g"]), comparison.clone(), -1..4).prop_map(|(a, sign, b)| format!("{a}{sign}{b}")),
        2 => (integer(), comparison, integer()).prop_map(|(a, sign, b)| format!("{a}{sign}{b}")),
        1 => select(vec!["b", "!b", "true", "x/3<0.5", "(6/x>2 & x!=0)", "(mod(5,g)=1 | g=0)"]).prop_map(String::from),
    ];
    leaf.prop_recursive(2, 4, 2, |inner| {
        let forms = select(vec!["A & B", "(A | B)", "(A | B)", "!(A & B)", "(A => B)", "(A <=> B)"]);
        (forms, inner.clone(), inner).prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

/// `is_safe` keeps every update in range and every division defined.
fn module(name: &'static str, variable: &'static str, is_safe: bool) -> impl Strategy<Value = String> {
    let update = (integer(), any::<bool>(), 0..20).prop_map(move |(value, flag, kind)| {
        let (own, extra) =
            if variable == "x" { ("mod(V,4)", format!("(b'={flag})")) } else { ("mod(V,4)-1", "(y'=1)".to_owned()) };
        match kind {
            0 if !is_safe => format!("({variable}'={value})"),
            1 | 2 => "true".to_owned(),
            3..8 => extra,
            _ => format!("({variable}'={})", own.replace('V', &value)),
        }
    });
    let mut odds =
        vec![vec!["1"], vec!["0.5", "0.5"], vec!["0.1", "0.2", "0.7"], vec!["x/3", "1-x/3"], vec!["1e-7", "1-1e-7"]];
    odds.extend((!is_safe).then(|| vec!["1/(x+y+2)", "1-1/(x+y+2)"]));
    let command =
        (select(vec!["", "", "a", "c"]), condition(), select(odds), prop::collection::vec(update, 3), any::<bool>());
    let command = command.prop_map(|(action, guard, odds, mut updates, is_global)| {
        if action.is_empty() && is_global {
            updates[0] = "(g'=mod(g+1,3))".to_owned();
        }
        let branches: Vec<String> = odds.iter().zip(updates).map(|(odds, update)| format!("{odds}:{update}")).collect();
        format!("  [{action}] {guard} -> {};\n", branches.join(" + "))
    });
    let declarations = if variable == "x" { "  x : [0..3];\n  b : bool;\n" } else { "  y : [-1..2] init 0;\n" };
    prop::collection::vec(command, 2..6)
        .prop_map(move |commands| format!("module {name}\n{declarations}{}endmodule\n", commands.concat()))
}

pub fn model(is_safe: bool) -> impl Strategy<Value = String> {
    let parts = (
        select(vec!["dtmc", "mdp"]),
        module("first", "x", is_safe),
        module("second", "y", is_safe),
        condition(),
        condition(),
    );
    parts.prop_map(|(kind, first, second, goal, paid)| {
        let rewards = format!("rewards \"r\"\n  {paid} : x+0.5;\n  [a] true : 2;\nendrewards\n");
        format!("{kind}\n// A comment.\nglobal g : [0..2];\n{first}{second}label \"goal\" = {goal};\n{rewards}")
    })
}

/// A model of any type that is explored: a DTMC, an MDP, either with intervals, a CTMC or a game. It may be at fault.
pub fn model_of_any_type() -> impl Strategy<Value = String> {
    (model(false), select(vec!["plain", "intervals", "ctmc", "smg"]), 0..4).prop_map(|(model, kind, divisions)| {
        // Only a partner's guard may still protect these.
        let model = if divisions == 0 { model.replace(" & x!=0)", ")").replace(" | g=0)", ")") } else { model };
        let body = model.split_once('\n').unwrap().1;
        match kind {
            "intervals" => {
                model.replace(" 0.5:", " [0.25,0.6]:").replace(" 0.1:", " [0,0.2]:").replace(" 0.7:", " [0.6,0.8]:")
            }
            "ctmc" => format!("ctmc\n{}", body.replace(" 0.5:", " 2*x:").replace(" 1:", " 3:")),
            "smg" => {
                format!("smg\nplayer one first, [a] endplayer player two second, [c] endplayer\n{}", in_turns(body))
            }
            _ => model,
        }
    })
}

/// Gives the first player's commands the states in which `b` is false, and the second player's the others.
fn in_turns(body: &str) -> String {
    let mut is_first = true;
    let mut turn = |line: &str| {
        is_first &= !line.starts_with("module second");
        let Some((action, rest)) = line.strip_prefix("  [").and_then(|it| it.split_once(']')) else {
            return line.replace("endmodule", "  [a] false -> true; [c] false -> true;\nendmodule");
        };
        let Some((guard, updates)) = rest.split_once(" -> ") else { return line.to_owned() };
        let turn = if action == "a" || action.is_empty() && is_first { "!b" } else { "b" };
        format!("  [{action}] {turn} & ({guard}) -> {updates}")
    };
    String::from_iter(body.lines().map(|line| turn(line) + "\n"))
}

pub fn path(state: impl Strategy<Value = String> + Clone) -> impl Strategy<Value = String> {
    let forms = select(vec!["X (B)", "F# (B)", "F# (B)", "G# (B)", "(A) U# (B)", "(A) W# (B)", "(A) R# (B)"]);
    let bounds = select(vec!["", "", "", "", "<=3", "<=6", ">=2", "[1,4]", "=2"]);
    (forms, bounds, state.clone(), state).prop_map(|(form, bound, a, b)| {
        form.replace('#', bound).replace("(A)", &format!("({a})")).replace("(B)", &format!("({b})"))
    })
}

pub fn threshold(state: impl Strategy<Value = String> + Clone) -> impl Strategy<Value = String> {
    let bounds =
        select(vec![">0", ">=1", "<1", "<=0", ">=0.5", ">0.5", "<=0.5", "<0.3", ">=0.7", "<=1/3", ">0.9", "<0.05"]);
    (bounds, path(state)).prop_map(|(bound, path)| format!("P{bound} [ {path} ]"))
}

pub fn state_formula() -> BoxedStrategy<String> {
    prop_oneof![4 => condition(), 1 => Just("\"goal\"".to_owned()), 2 => threshold(condition())].boxed()
}

pub fn query() -> impl Strategy<Value = String> {
    let rewards = prop_oneof![3 => state_formula().prop_map(|goal| format!("F {goal}")), 2 => select(vec!["C", "C<=4", "I=3"]).prop_map(String::from)];
    let operand = prop_oneof![path(state_formula()).prop_map(|it| ("P", it)), rewards.prop_map(|it| ("R", it))];
    (operand, select(vec!["min", "max"]))
        .prop_map(|((letter, operand), direction)| format!("{letter}{direction}=? [ {operand} ]"))
}

pub fn property() -> impl Strategy<Value = String> {
    prop_oneof![2 => query(), 1 => threshold(state_formula())]
}
