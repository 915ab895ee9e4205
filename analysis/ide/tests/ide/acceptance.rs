//! Wagner's theorems about p-automata, on seeded random automata, chains and formulas.

use probity_checks::Verdict::{self, Holds, Violated};
use proptest::prelude::*;
use proptest::sample::select;

use crate::fixture::{COIN, Fixture};
use crate::random;

/// For each location, its letter and its weighted successors. The first is the initial one.
#[derive(Clone, Debug)]
struct Chain(Vec<(usize, Vec<(usize, u32)>)>);

fn chains() -> impl Strategy<Value = Chain> {
    (1..5usize).prop_flat_map(|size| {
        prop::collection::vec((0..4usize, prop::collection::vec((0..size, 1..3u32), 1..4)), size).prop_map(Chain)
    })
}

impl Chain {
    fn text(&self, name: &str) -> String {
        let mut text = format!("chain {name} over \"a\", \"b\"\ninit s0;\n");
        for (number, (letter, successors)) in self.0.iter().enumerate() {
            let total: u32 = successors.iter().map(|it| it.1).sum();
            let weight = |target| successors.iter().filter(|it| it.0 == target).map(|it| it.1).sum::<u32>();
            let shares =
                (0..self.0.len()).filter(|&it| weight(it) > 0).map(|it| format!("{}/{total}:s{it}", weight(it)));
            let labels = ["", ": \"a\"", ": \"b\"", ": \"a\", \"b\""][*letter];
            text += &format!("state s{number}{labels};\ns{number} -> {};\n", shares.collect::<Vec<_>>().join(" + "));
        }
        text + "endchain\n"
    }

    /// Each location twice, which is bisimilar, but for the letter of the one that `slip` names.
    fn doubled(&self, slip: usize) -> Chain {
        let mut locations = [self.0.clone(), self.0.clone()].concat();
        locations.iter_mut().flat_map(|it| &mut it.1).step_by(2).for_each(|share| share.0 += self.0.len());
        locations.iter_mut().skip(slip).take(1).for_each(|location| location.0 ^= 1);
        Chain(locations)
    }
}

#[derive(Clone, Debug)]
enum Shape {
    /// Which operator it likes, and for each term a state and a bound.
    Leaf(usize, Vec<(usize, &'static str)>),
    Constant(bool),
    Both(&'static str, Box<[Shape; 2]>),
}

/// Three layers of two states. A state leads to its own layer, in the way of that layer, or to a later one in any way.
#[derive(Clone, Debug)]
struct Automaton {
    /// Whether it accepts, and whether its cycles are bare, `disjoint` or `intersecting`.
    layers: [(bool, usize); 3],
    rules: [[(&'static str, Shape); 2]; 6],
    initial: Shape,
    ways: usize,
}

/// With 2 `ways`, it has no `intersecting`.
fn automata(ways: usize) -> impl Strategy<Value = Automaton> {
    let term = (0..6usize, select(&[">0", ">=1/4", ">=1/3", ">1/3", ">=1/2", ">1/2", ">=2/3", ">=1"][..]));
    let terms = prop_oneof![3 => prop::collection::vec(term.clone(), 1), 2 => prop::collection::vec(term, 2..4)];
    let leaf = prop_oneof![5 => (0..ways, terms).prop_map(|(way, terms)| Shape::Leaf(way, terms)), 1 => any::<bool>().prop_map(Shape::Constant)];
    let shape = leaf.prop_recursive(2, 4, 2, |part| {
        (select(&["&", "|", "|"][..]), [part.clone(), part])
            .prop_map(|(operator, parts)| Shape::Both(operator, parts.into()))
    });
    let rule = |guards: &'static [&'static str]| (select(guards), shape.clone());
    let rules =
        (rule(&["\"a\"", "!\"b\"", "\"a\" & \"b\""]), rule(&["true", "true", "\"b\""])).prop_map(<[_; 2]>::from);
    (prop::array::uniform3((any::<bool>(), 0..ways)), prop::array::uniform6(rules), shape)
        .prop_map(move |(layers, rules, initial)| Automaton { layers, rules, initial, ways })
}

impl Automaton {
    fn condition(&self, shape: &Shape, layer: Option<usize>) -> String {
        let (way, terms) = match shape {
            Shape::Constant(value) => return value.to_string(),
            Shape::Both(operator, parts) => {
                return format!(
                    "({} {operator} {})",
                    self.condition(&parts[0], layer),
                    self.condition(&parts[1], layer)
                );
            }
            Shape::Leaf(way, terms) => (*way, terms),
        };
        let first = 2 * layer.unwrap_or(0);
        let terms: Vec<_> = terms.iter().map(|&(state, bound)| (first + state % (6 - first), bound)).collect();
        let own = layer.filter(|&layer| terms.iter().any(|it| it.0 / 2 == layer));
        let list = terms.iter().map(|(state, bound)| format!("[[q{state}]]{bound}")).collect::<Vec<_>>().join(", ");
        match own.map_or(way, |layer| self.layers[layer].1) % self.ways {
            0 => format!("q{}", terms[0].0),
            _ if terms.len() == 1 => list,
            way => format!("{}({list})", ["disjoint", "intersecting"][way - 1]),
        }
    }

    fn text(&self, name: &str) -> String {
        let mut text = format!("automaton {name} over \"a\", \"b\"\ninit {};\n", self.condition(&self.initial, None));
        for (state, rules) in self.rules.iter().enumerate() {
            text.extend(self.layers[state / 2].0.then(|| format!("accepting q{state};\n")));
            text.extend(
                rules
                    .iter()
                    .map(|(guard, it)| format!("q{state}: {guard} -> {};\n", self.condition(it, Some(state / 2)))),
            );
        }
        text + "endautomaton\n"
    }

    /// One that asks for no more, in the place that `at` names.
    fn weakened(&self, at: usize, extra: &Shape) -> Automaton {
        let mut other = self.clone();
        let shape = other.rules.as_flattened_mut().get_mut(at).map_or(&mut other.initial, |rule| &mut rule.1);
        *shape = Shape::Both("|", [shape.clone(), extra.clone()].into());
        other
    }
}

fn formulas() -> impl Strategy<Value = String> {
    let atom = select(&["\"a\"", "\"b\"", "!\"a\"", "true"][..]).prop_map(str::to_owned);
    let bound = select(&[">0", ">=0", "<1", ">=1", ">1", "<=0", ">=1/2", ">1/2", "<=1/2", "<1/3", ">=2/3"][..]);
    let path =
        select(&["X $1", "$0 U $1", "$0 U<=2 $1", "F $1", "G $1", "G<=1 $1", "$0 W $1", "$0 R $1", "F[1,2] $1"][..]);
    let query = move |part: BoxedStrategy<String>| {
        (bound.clone(), path.clone(), part.clone(), part).prop_map(|(bound, path, a, b)| {
            format!("P{bound} [ {} ]", path.replace("$0", &format!("({a})")).replace("$1", &format!("({b})")))
        })
    };
    let inner = query.clone();
    query(
        atom.prop_recursive(2, 4, 2, move |part| {
            let joined = (part.clone(), select(&["&", "|", "=>", "<=>"][..]), part.clone())
                .prop_map(|(a, operator, b)| format!("({a}) {operator} !({b})"));
            prop_oneof![2 => inner(part), 1 => joined]
        })
        .boxed(),
    )
}

/// Whether each check holds. All must be decided.
fn truths<const N: usize>(declarations: &[String], checks: [&str; N]) -> [bool; N] {
    let text = declarations.concat() + &checks.map(|check| format!("{check};\n")).concat();
    let mut fixture = Fixture::new(COIN, "");
    let file = fixture.open("m.paut", &text);
    let verdicts: Vec<Option<Verdict>> =
        fixture.workspace.standings(file).iter().map(|it| Some(it.report()?.verdict)).collect();
    assert!(
        verdicts.iter().all(|it| matches!(it, Some(Holds | Violated))),
        "{text}{verdicts:?}\n{}",
        fixture.diagnostics(file)
    );
    std::array::from_fn(|place| verdicts[place] == Some(Holds))
}

#[test]
fn exactly_one_of_an_automaton_and_its_dual_accepts() {
    let accepted = std::cell::Cell::new(0);
    random::check(200, (automata(3), automata(3), chains()), |(a, b, chain)| {
        let made = "automaton Not = !A; automaton Twice = !Not; automaton Both = A & B; automaton Either = A | !B;\n";
        let [a, exact, not, twice, b, both, either] = truths(
            &[a.text("A"), b.text("B"), chain.text("M"), made.to_owned()],
            [
                "check A accepts M",
                "//@ engine: exact\ncheck A accepts M",
                "check Not accepts M",
                "check Twice accepts M",
                "check B accepts M",
                "check Both accepts M",
                "check Either accepts M",
            ],
        );
        assert_eq!([exact, not, twice, both, either], [a, !a, a, a && b, a || !b]);
        accepted.set(accepted.get() + usize::from(a));
    });
    assert!((40..160).contains(&accepted.get()), "{accepted:?}");
}

#[test]
fn a_chains_automaton_accepts_exactly_the_bisimilar_chains() {
    let alike = std::cell::Cell::new(0);
    random::check(150, (chains(), chains(), 0..12usize), |(chain, other, slip)| {
        let [near, is_near, far, is_far] = truths(
            &[
                chain.text("M"),
                chain.doubled(slip).text("Near"),
                other.text("Far"),
                "automaton A = chain M;\n".to_owned(),
            ],
            ["check A accepts Near", "check M bisimilar Near", "check A accepts Far", "check M bisimilar Far"],
        );
        assert_eq!([near, far], [is_near, is_far]);
        alike.set(alike.get() + usize::from(near));
    });
    assert!((30..140).contains(&alike.get()), "{alike:?}");
}

#[test]
fn a_formulas_automaton_agrees_with_the_formula() {
    random::check(300, (formulas(), chains()), |(formula, chain)| {
        let [accepts, holds] = truths(
            &[chain.text("M"), format!("automaton A = formula {formula};\n")],
            ["check A accepts M", &format!("check M: {formula}")],
        );
        assert_eq!(accepts, holds, "{formula}");
    });
}

#[test]
fn simulation_implies_containment_and_is_acceptance_for_a_chain() {
    let telling = std::cell::Cell::new(0);
    random::check(200, (automata(2), automata(2), 0..16usize, chains()), |(a, b, at, chain)| {
        let weaker = a.weakened(at, &b.initial);
        let [is_a, is_b, is_weaker, a_a, weaker_a, a_weaker, b_a, a_chain] = truths(
            &[a.text("A"), b.text("B"), weaker.text("W"), chain.text("M"), "automaton C = chain M;\n".to_owned()],
            [
                "check A accepts M",
                "check B accepts M",
                "check W accepts M",
                "check A simulates A",
                "check W simulates A",
                "check A simulates W",
                "check B simulates A",
                "check A simulates C",
            ],
        );
        assert!(a_a && weaker_a, "simulation misses what is plain");
        assert!(is_weaker >= is_a && (!a_weaker || is_a == is_weaker) && (!b_a || is_b >= is_a));
        assert_eq!(a_chain, is_a);
        telling.set(telling.get() + usize::from(b_a && is_a));
    });
    assert!(telling.get() > 5, "{telling:?}");
}
