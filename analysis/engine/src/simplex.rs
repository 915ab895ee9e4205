//! Whether some linear equations have a solution with no negative part: the simplex method's first phase, in fractions.

use probity_model::{Rational, bits};

use crate::{Meter, Stop};

/// Variables in ascending order, with their factors, none of them zero.
type Terms = Vec<(usize, Rational)>;

#[derive(Default)]
pub struct Equations {
    rows: Vec<Row>,
    variable_count: usize,
}

struct Row {
    terms: Terms,
    /// Never negative.
    sum: Rational,
    /// The variable that has this sum as its value. With none, the row is still short of its sum.
    basic: Option<usize>,
}

impl Equations {
    pub fn variable(&mut self) -> usize {
        self.variable_count += 1;
        self.variable_count - 1
    }

    /// A variable may occur in several terms. `sum` is not negative.
    pub fn add(&mut self, mut terms: Terms, sum: Rational) {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 += &next.1;
            }
            is_same
        });
        terms.retain(|term| !term.1.is_zero());
        self.rows.push(Row { terms, sum, basic: None });
    }

    /// A value for each variable. Bland's rule picks the pivots, so none comes round again.
    pub fn solve(mut self, meter: &mut Meter) -> Result<Option<Vec<Rational>>, Stop> {
        // The sum of the rows that are short. A variable with a positive factor here makes them less so.
        let mut short = Row { terms: Vec::new(), sum: Rational::ZERO, basic: None };
        self.rows.iter().try_for_each(|row| short.subtract(&Rational::NEG_ONE, row, meter))?;
        while !short.sum.is_zero() {
            let Some(&(variable, _)) = short.terms.iter().find(|term| term.1 > Rational::ZERO) else { return Ok(None) };
            let limits = self.rows.iter().enumerate().filter_map(|(place, row)| {
                let factor = row.factor(variable).filter(|factor| **factor > Rational::ZERO)?;
                Some((&row.sum / factor, row.basic, place, factor.clone()))
            });
            let (.., place, factor) = limits.min().expect("a positive factor of a sum is one of a part");
            let (before, rest) = self.rows.split_at_mut(place);
            let (pivot, after) = rest.split_first_mut().expect("the row is there");
            pivot.terms.iter_mut().for_each(|term| term.1 /= &factor);
            (pivot.sum, pivot.basic) = (&pivot.sum / &factor, Some(variable));
            for row in before.iter_mut().chain(after).chain([&mut short]) {
                if let Some(factor) = row.factor(variable).cloned() {
                    row.subtract(&factor, pivot, meter)?;
                }
            }
            meter.fits(self.rows.iter().map(|row| 100 * row.terms.len()).sum())?;
        }
        let mut values = vec![Rational::ZERO; self.variable_count];
        self.rows.into_iter().filter_map(|row| Some((row.basic?, row.sum))).for_each(|(at, sum)| values[at] = sum);
        Ok(Some(values))
    }
}

impl Row {
    fn factor(&self, variable: usize) -> Option<&Rational> {
        self.terms.binary_search_by_key(&variable, |term| term.0).ok().map(|place| &self.terms[place].1)
    }

    fn subtract(&mut self, times: &Rational, other: &Row, meter: &mut Meter) -> Result<(), Stop> {
        meter.spend(self.terms.len() + other.terms.len() * (100 + bits(times)))?;
        let mut own = std::mem::take(&mut self.terms).into_iter().peekable();
        for (variable, factor) in &other.terms {
            self.terms.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < *variable)));
            let before = own.next_if(|term| term.0 == *variable).map_or(Rational::ZERO, |term| term.1);
            self.terms.extend(Some((*variable, before - times * factor)).filter(|term| !term.1.is_zero()));
        }
        self.terms.extend(own);
        self.sum -= times * &other.sum;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Equation = (Vec<i64>, i64);

    fn solve(rows: &[Equation]) -> Option<Vec<Rational>> {
        let mut equations = Equations { variable_count: rows[0].0.len(), ..Equations::default() };
        for (factors, sum) in rows {
            let sign = if *sum < 0 { -1 } else { 1 };
            equations.add(factors.iter().map(|it| (it * sign).into()).enumerate().collect(), (sum * sign).into());
        }
        equations.solve(&mut crate::Budget::default().meter()).unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]

        /// Farkas's lemma: there is a solution, or else a combination of the rows that shows there is none.
        #[test]
        fn exactly_one_of_a_system_and_its_alternative_has_a_solution(
            rows in prop::collection::vec((prop::collection::vec(-2..3i64, 5), -2..3i64), 1..5),
        ) {
            let both_signs = |pick: &dyn Fn(&Equation) -> i64| rows.iter().flat_map(|row| [pick(row), -pick(row)]).collect::<Vec<_>>();
            let slack = |column: usize| (0..5).map(move |it| -i64::from(it == column));
            let mut alternative: Vec<_> = (0..5).map(|column| (both_signs(&|row| row.0[column]).into_iter().chain(slack(column)).collect(), 0)).collect();
            alternative.push((both_signs(&|row| row.1).into_iter().chain(slack(5)).collect(), -1));
            prop_assert!(solve(&rows).is_some() != solve(&alternative).is_some());
            for (system, values) in [&rows, &alternative].into_iter().filter_map(|it| Some((it, solve(it)?))) {
                prop_assert!(values.iter().all(|value| *value >= Rational::ZERO));
                for (factors, sum) in system {
                    let total = factors.iter().zip(&values).fold(Rational::ZERO, |total, (&factor, value)| total + Rational::from(factor) * value);
                    prop_assert_eq!(total, Rational::from(*sum));
                }
            }
        }
    }
}
