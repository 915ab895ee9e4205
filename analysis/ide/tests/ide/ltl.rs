//! The automata for LTL, against what formulas say of lasso words.

use std::cell::Cell;
use std::fmt::{self, Display};

use proptest::prelude::*;
use proptest::sample::select;

use crate::fixture::Fixture;
use crate::random;

#[derive(Clone, Debug)]
enum Formula {
    Letter(usize),
    Unary(&'static str, Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

/// Sets of letters, as bits. After the last comes the one at `knot` again.
#[derive(Clone, Debug)]
struct Lasso {
    letters: Vec<u8>,
    knot: usize,
}

const LETTERS: [&str; 3] = ["a", "b", "c"];

impl Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Formula::Letter(letter) => write!(out, "\"{}\"", LETTERS[*letter]),
            Formula::Unary(operator, operand) => write!(out, "({operator} {operand})"),
            Formula::Binary(operator, left, right) => write!(out, "({left} {operator} {right})"),
        }
    }
}

impl Lasso {
    fn next(&self, place: usize) -> usize {
        if place + 1 < self.letters.len() { place + 1 } else { self.knot }
    }

    /// The least or the greatest solution of `truth[place] = step(place, truth[next])`.
    fn fixed_point(&self, start: bool, step: impl Fn(usize, bool) -> bool) -> Vec<bool> {
        let round = |truth: Vec<bool>, _| (0..truth.len()).map(|place| step(place, truth[self.next(place)])).collect();
        (0..=self.letters.len()).fold(vec![start; self.letters.len()], round)
    }

    /// At each place.
    fn satisfies(&self, formula: &Formula) -> Vec<bool> {
        match formula {
            Formula::Letter(letter) => self.letters.iter().map(|set| set >> letter & 1 == 1).collect(),
            Formula::Unary(operator, operand) => {
                let a = self.satisfies(operand);
                self.fixed_point(*operator == "G", |at, later| match *operator {
                    "!" => !a[at],
                    "X" => a[self.next(at)],
                    "F" => a[at] || later,
                    _ => a[at] && later,
                })
            }
            Formula::Binary(operator, left, right) => {
                let (a, b) = (self.satisfies(left), self.satisfies(right));
                self.fixed_point(*operator != "U", |at, later| match *operator {
                    "&" => a[at] && b[at],
                    "|" => a[at] || b[at],
                    "=>" => !a[at] || b[at],
                    "<=>" => a[at] == b[at],
                    "R" => b[at] && (a[at] || later),
                    _ => b[at] || a[at] && later,
                })
            }
        }
    }
}

fn formula() -> impl Strategy<Value = Formula> {
    (0..LETTERS.len()).prop_map(Formula::Letter).prop_recursive(5, 14, 2, |inner| {
        prop_oneof![
            (select(vec!["!", "X", "F", "G", "F", "G"]), inner.clone())
                .prop_map(|(operator, operand)| Formula::Unary(operator, Box::new(operand))),
            (select(vec!["&", "|", "=>", "<=>", "U", "U", "W", "R"]), inner.clone(), inner)
                .prop_map(|(operator, left, right)| Formula::Binary(operator, Box::new(left), Box::new(right))),
        ]
    })
}

fn lasso() -> impl Strategy<Value = Lasso> {
    (prop::collection::vec(0..8u8, 1..7), any::<prop::sample::Index>())
        .prop_map(|(letters, knot)| Lasso { knot: knot.index(letters.len()), letters })
}

/// A model whose first step, by `start`, picks the word `w` that it then spells.
fn spelling(kind: &str, start: &str, words: &[Lasso]) -> String {
    let places = || words.iter().enumerate().flat_map(|(w, word)| (0..word.letters.len()).map(move |i| (w, word, i)));
    let commands: String =
        places().map(|(w, word, i)| format!("[] w={w} & i={i} -> (i'={});\n", word.next(i))).collect();
    let label = |(bit, name): (usize, &&str)| {
        let holders = places().filter(|(_, word, i)| word.letters[*i] >> bit & 1 == 1);
        format!(
            "label \"{name}\" = false{};\n",
            String::from_iter(holders.map(|(w, _, i)| format!(" | w={w} & i={i}")))
        )
    };
    let labels: String = LETTERS.iter().enumerate().map(label).collect();
    format!("{kind} module m w : [-1..9]; i : [0..9];\n{start}\n{commands}endmodule\n{labels}")
}

#[test]
fn a_formula_gets_the_mass_of_the_lasso_words_that_satisfy_it() {
    let mixed = Cell::new(0);
    random::check(500, (formula(), prop::collection::vec(lasso(), 6)), |(formula, words)| {
        let truths: Vec<bool> = words.iter().map(|word| word.satisfies(&formula)[0]).collect();
        let (some, all) = (truths.contains(&true), !truths.contains(&false));
        mixed.set(mixed.get() + usize::from(some != all));

        // Each set of words has a mass of its own.
        let branches: Vec<String> = (0..6).map(|w| format!("{}/63:(w'={w})", 1 << w)).collect();
        let chain = spelling("dtmc", &format!("[] w<0 -> {};", branches.join(" + ")), &words);
        let mass: usize = (0..6).map(|w| usize::from(truths[w]) << w).sum();
        let bounds = Fixture::new(&chain, &format!("P=? [ X {formula} ]")).values()[0];
        assert_eq!([bounds.lower, bounds.upper].map(|end| (end * 63.0).round() as usize), [mass; 2], "{formula}");

        let choices: String = (0..6).map(|w| format!("[] w<0 -> (w'={w});")).collect();
        let properties = ["Pmax>=1", "Pmin>=1", "E", "A"].map(|operator| format!("{operator} [ X {formula} ]\n"));
        let hints = Fixture::new(&spelling("mdp", &choices, &words), &properties.concat()).hints();
        let expected = [some, all, some, all].map(|truth| if truth { '✓' } else { '✗' });
        assert_eq!(Vec::from_iter(hints.iter().flat_map(|hint| hint.chars().next())), expected, "{formula}");
    });
    assert!(mixed.get() > 300, "{}", mixed.get());
}

#[test]
fn on_a_chain_recurrence_and_persistence_are_what_pctl_says_of_the_bottom_components() {
    random::check(100, (random::model(true), random::condition()), |(model, a)| {
        let properties = format!(
            "P=? [ G F ({a}) ] = P=? [ F P>=1 [ G P>=1 [ F ({a}) ] ] ]
            P=? [ F G ({a}) ] = P=? [ F P>=1 [ G ({a}) ] ]
            P=? [ (G F ({a})) => (F G \"goal\") ] + P=? [ (G F ({a})) & (G F !\"goal\") ] = 1"
        );
        let hints = Fixture::new(&model.replace("mdp", "dtmc"), &properties).hints();
        assert!(hints.len() == 3 && hints.iter().all(|hint| hint.starts_with('✓')), "{hints:?}");
    });
}
