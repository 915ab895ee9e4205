//! A set of valuations, given by bounds on variables and on other forms, and which tests it decides.

use std::fmt::Write;
use std::path::Path;

use probity_engine::Meter;
use probity_model::{Domain, Fingerprint, Program};
use rustc_hash::FxHashMap;

use super::linear::{Atom, Ends, Linear, Test};
use super::z3::Z3;
use crate::refinement::Obstacle;

#[derive(Clone, Hash)]
pub(super) struct Region {
    pub variables: Vec<Ends>,
    /// No form is a variable, and no two are equal.
    pub forms: Vec<(Linear, Ends)>,
}

/// Decides tests: by intervals where those are exact, and otherwise by asking Z3, once for each question.
pub(super) struct Oracle {
    solver: Z3,
    answers: FxHashMap<Fingerprint, Option<bool>>,
    /// How often a set had to be taken for inhabited because the solver could not tell.
    pub doubt_count: usize,
}

impl Region {
    pub fn all(program: &Program) -> Region {
        let ends = |domain: Domain| {
            let (low, high) = domain.ends();
            if domain == Domain::Unbounded { [None; 2] } else { [Some(low.into()), Some(high.into())] }
        };
        Region { variables: program.variables.iter().map(|it| ends(it.domain)).collect(), forms: Vec::new() }
    }

    pub fn assume(&mut self, test: &Test, answer: bool) {
        let ends = match (test.form.as_variable(), self.forms.iter().position(|it| it.0 == test.form)) {
            (Some(variable), _) => &mut self.variables[variable],
            (_, Some(place)) => &mut self.forms[place].1,
            _ => &mut self.forms.push_mut((test.form.clone(), [None; 2])).1,
        };
        match answer {
            true => ends[1] = Some(ends[1].map_or(test.limit, |most| most.min(test.limit))),
            false => ends[0] = ends[0].max(Some(test.limit + 1)),
        }
    }

    pub fn with(&self, test: &Test, answer: bool) -> Region {
        let mut narrower = self.clone();
        narrower.assume(test, answer);
        narrower
    }

    pub fn variable(&self, variable: u32) -> Linear {
        match self.variables[variable as usize] {
            [Some(least), Some(most)] if least == most => least.into(),
            _ => Atom::Variable(variable).into(),
        }
    }

    /// The forms that bear on a test, and the variables of all these.
    fn around(&self, test: &Test) -> (Vec<&(Linear, Ends)>, Vec<u32>) {
        let (mut forms, mut variables, mut rest) = (Vec::new(), Vec::new(), Vec::from_iter(&self.forms));
        test.form.variables(&mut variables);
        let touches = |form: &Linear, variables: &[u32]| {
            let mut own = Vec::new();
            form.variables(&mut own);
            own.iter().any(|it| variables.contains(it))
        };
        while let Some(place) = rest.iter().position(|it| touches(&it.0, &variables)) {
            forms.push_mut(rest.remove(place)).0.variables(&mut variables);
        }
        (forms, variables)
    }
}

impl Oracle {
    pub fn new(solver: &Path, program: &Program, meter: &Meter) -> Result<Oracle, Obstacle> {
        let declarations: String =
            (0..program.variables.len()).map(|it| format!("(declare-const v{it} Int)")).collect();
        Ok(Oracle {
            solver: Z3::start(solver, &declarations, meter.budget())?,
            answers: FxHashMap::default(),
            doubt_count: 0,
        })
    }

    /// The answer of all the region's valuations, if they agree.
    pub fn decide(&mut self, region: &Region, test: &Test, meter: &mut Meter) -> Result<Option<bool>, Obstacle> {
        let own = region.forms.iter().filter(|it| it.0 == test.form).map(|it| it.1);
        for [least, most] in own.chain([test.form.ends(&region.variables)]) {
            if most.is_some_and(|most| most <= test.limit) || least.is_some_and(|least| least > test.limit) {
                return Ok(Some(most.is_some_and(|most| most <= test.limit)));
            }
        }
        let (forms, variables) = region.around(test);
        if forms.is_empty() && test.form.is_plain() && !may_overflow(region, test) {
            return Ok(None);
        }
        let variables = variables.into_iter().map(|it| (Atom::Variable(it).into(), region.variables[it as usize]));
        let facts: Vec<(Linear, Ends)> = forms.into_iter().cloned().chain(variables).collect();
        for (answer, ends) in [(true, [None, Some(test.limit)]), (false, [Some(test.limit + 1), None])] {
            if !self.may_be_inhabited(facts.iter().chain([&(test.form.clone(), ends)]).collect(), meter)? {
                return Ok(Some(!answer));
            }
        }
        Ok(None)
    }

    fn may_be_inhabited(&mut self, facts: Vec<&(Linear, Ends)>, meter: &mut Meter) -> Result<bool, Obstacle> {
        let key = Fingerprint::of(&facts);
        let answer = match self.answers.get(&key) {
            Some(&known) => known,
            None => {
                let mut assertions = String::new();
                for (form, ends) in facts {
                    for (sign, end) in
                        [">=", "<="].into_iter().zip(ends).filter_map(|(sign, end)| Some((sign, (*end)?)))
                    {
                        _ = write!(assertions, "(assert ({sign} {} {}))", term(form), number(end));
                    }
                }
                meter.spend(200_000)?;
                *self.answers.entry(key).or_insert(self.solver.is_satisfiable(&assertions, meter.budget())?)
            }
        };
        self.doubt_count += usize::from(answer.is_none());
        Ok(answer != Some(false))
    }

    pub fn bytes(&self) -> usize {
        40 * self.answers.len()
    }
}

/// Whether an end of the test's form may be missing only because it is too large to compute.
fn may_overflow(region: &Region, test: &Test) -> bool {
    let is_huge = |value: i128| value.unsigned_abs() > 1 << 56;
    let has_huge_end = |atom: &Atom| matches!(atom, Atom::Variable(it) if region.variables[*it as usize].into_iter().flatten().any(is_huge));
    test.form.as_variable().is_none()
        && test.form.terms.iter().any(|(atom, factor)| is_huge(*factor) || has_huge_end(atom))
}

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

/// In SMT-LIB, whose `div` rounds down for a positive divisor.
fn term(form: &Linear) -> String {
    let part = |(atom, factor): &(Atom, i128)| {
        let atom = match atom {
            Atom::Variable(variable) => format!("v{variable}"),
            Atom::Quotient(parts) => format!("(div {} {})", term(&parts.0), parts.1),
            Atom::Product(sides) => format!("(* {} {})", term(&sides[0]), term(&sides[1])),
        };
        format!(" (* {} {atom})", number(*factor))
    };
    format!("(+ {}{})", number(form.constant), form.terms.iter().map(part).collect::<String>())
}
