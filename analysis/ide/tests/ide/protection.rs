//! Conditions that protect a division, in path formulas. `tests/models/protected.props` has the plain cases.

use std::cell::Cell;

use probity_checks::Verdict;
use proptest::prelude::*;
use proptest::sample::select;

use crate::fixture::Fixture;
use crate::random;

const WALK: &str = "dtmc module m x : [0..3] init 1;
    [] x<3 -> 0.25:(x'=0) + 0.5:(x'=x+1) + 0.25:true;
    [] x=3 -> 0.5:(x'=1) + 0.5:(x'=2); endmodule";

fn formula() -> impl Strategy<Value = String> {
    let conditions = select(vec!["x>0", "x>0", "x=0", "x=0", "x>1", "6/x>2", "6/x>2"]).prop_map(String::from);
    conditions.prop_recursive(4, 10, 2, |inner| {
        let forms = ["(A & B)", "(A & B)", "(A | B)", "(A | B)", "(A => B)", "(A <=> B)", "(!(A))", "(X A)", "(F A)"];
        let forms =
            select([&forms[..], &["(G A)", "(A U B)", "(A W B)", "(A R B)", "(A U>=1 B)", "(A U<=2 B)"]].concat());
        (forms, inner.clone(), inner).prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

/// `6/x>2` has no value where `x` is 0. A result that is no error must be right whichever value it had there.
#[test]
fn a_formula_with_a_protected_division_has_the_value_that_it_has_without() {
    let (protected, faulty) = (Cell::new(0), Cell::new(0));
    let formulas =
        formula().prop_filter("it divides", |it| it.contains('/') && it.contains(['X', 'F', 'G', 'U', 'W', 'R']));
    random::check(600, formulas, |formula| {
        let variants =
            ["6/x>2", "(x=1|x=2)", "x<3"].map(|total| format!("P=? [ {} ];\n", formula.replace("6/x>2", total)));
        let fixture = Fixture::new(WALK, &variants.concat());
        let standings = fixture.workspace.standings(fixture.properties);
        let own = standings[0].report().unwrap();
        if own.verdict == Verdict::Error {
            assert!(own.message.as_ref().unwrap().contains("division by zero"), "{:?}", own.message);
            return faulty.set(faulty.get() + 1);
        }
        let values = fixture.values();
        assert!(values.iter().all(|it| it.lower <= values[0].upper && values[0].lower <= it.upper), "{values:?}");
        protected.set(protected.get() + 1);
    });
    assert!(protected.get() > 60 && faulty.get() > 60, "{protected:?} protected, {faulty:?} at fault");
}

#[test]
fn evidence_follows_the_operand_that_protects_a_division() {
    let model = "dtmc module m s : [0..1]; [] s=0 -> (s'=1); endmodule";
    let mut fixture = Fixture::new(model, "1/s>0 & P<1 [ F s=1 ];\n1/s>0 | P>0 [ F s=1 ];");
    assert!(fixture.evidence(0).starts_with("# Counterexample"));
    assert!(fixture.evidence(1).starts_with("# Witness"));
}
