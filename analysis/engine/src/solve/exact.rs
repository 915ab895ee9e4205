//! Solving in fractions.

use std::cmp::Ordering;

use probity_model::{Bounds, Direction, Rational, Real};

use super::field::{Field, Wide};
use super::number::Number;
use super::policy::{self, Policy};
use super::system::{Aim, System};
use crate::logic::Solution;
use crate::matrix::{ShapeId, Shapes};
use crate::{Meter, Stop};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exact {
    Finite(Rational),
    Infinite,
}

impl Exact {
    fn finite(&self) -> Option<&Rational> {
        if let Exact::Finite(value) = self { Some(value) } else { None }
    }
}

impl Number for Exact {
    type Weight = Rational;
    type Scratch = ();

    const IS_EXACT: bool = true;
    const ZERO: Exact = Exact::Finite(Rational::ZERO);
    const ONE: Exact = Exact::Finite(Rational::ONE);
    const INFINITY: Exact = Exact::Infinite;

    fn from_real(value: &Real) -> Option<Exact> {
        value.exact().cloned().map(Exact::Finite)
    }

    fn to_real(&self) -> Real {
        self.finite().cloned().map_or(Real::INFINITY, Real::Exact)
    }

    fn can_weigh(shapes: &Shapes) -> bool {
        shapes.is_exact()
    }

    fn weights(shapes: &Shapes, shape: ShapeId) -> impl Iterator<Item = Rational> + Clone {
        shapes.probabilities(shape).map(|probability| probability.exact().expect("`can_weigh` was asked first").clone())
    }

    fn average<'a>(mut terms: impl Iterator<Item = (Rational, &'a Exact)>, _: f64) -> Exact {
        let sum = terms.try_fold(Rational::ZERO, |sum, (weight, value)| Some(sum + weight * value.finite()?));
        sum.map_or(Exact::Infinite, Exact::Finite)
    }

    fn scaled(&self, weight: &Rational, _: f64) -> Exact {
        self.finite().map_or(Exact::Infinite, |value| Exact::Finite(value * weight))
    }

    fn plus(self, other: &Exact) -> Exact {
        self.finite().zip(other.finite()).map_or(Exact::Infinite, |(a, b)| Exact::Finite(a + b))
    }

    fn best(self, other: Exact, direction: Direction) -> Exact {
        if (other < self) == (direction == Direction::Min) { other } else { self }
    }

    fn times(&self, other: &Exact) -> Exact {
        self.finite().zip(other.finite()).map_or(Exact::Infinite, |(a, b)| Exact::Finite(a * b))
    }

    fn over(&self, other: &Exact) -> Exact {
        self.finite().zip(other.finite()).map_or(Exact::Infinite, |(a, b)| Exact::Finite(a / b))
    }

    fn order(&self, other: &Exact, _: bool) -> Ordering {
        self.cmp(other)
    }

    fn up_to(self, _: Exact) -> Exact {
        self
    }

    fn is_at_least(&self, other: &Exact) -> bool {
        self >= other
    }

    fn beats(&self, other: &Exact, direction: Direction) -> bool {
        if direction == Direction::Min { self < other } else { self > other }
    }

    fn may_equal(&self, other: &Exact) -> bool {
        self == other
    }

    fn values_of(solution: &Solution) -> Option<&[Exact]> {
        if let Solution::Exact(values) = solution { Some(values) } else { None }
    }

    fn words(&self) -> usize {
        self.finite().map_or(0, Field::words)
    }

    /// Policy iteration, from the policy at which it ends in floating point. That is nearly always
    /// optimal, so one elimination in fractions is enough.
    fn solve(system: &System<Exact>, aim: Aim, _: &mut (), meter: &mut Meter) -> Result<Vec<Exact>, Stop> {
        let equations = &system.equations;
        let constants: Vec<Rational> =
            system.constants.iter().map(|it| it.finite().cloned().unwrap_or_default()).collect();
        let mut policy = Policy::first(equations);
        if !equations.is_chain() {
            let near = |value: &Rational| Wide::new(Bounds::around(value).upper.min(f64::MAX));
            let rounded: Vec<Wide> = constants.iter().map(near).collect();
            policy.make_proper(equations);
            policy::optimise(
                &equations.map(near),
                &rounded,
                aim.direction,
                Some(Wide::new(1.0 + 1e-12)),
                &mut policy,
                meter,
            )?;
            policy.make_proper(equations);
        }
        let values = policy::optimise(equations, &constants, aim.direction, None, &mut policy, meter)?;
        Ok(values.expect("improving a proper policy keeps it proper").into_iter().map(Exact::Finite).collect())
    }
}
