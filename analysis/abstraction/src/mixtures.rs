//! Whether a mixture of an abstract state's moves matches a concrete move (Kattenbelt and Huth, Definition 8).
//!
//! The weights of the moves must meet several duties at once, each a set of linear equations. There can be
//! exponentially many, so single moves are tried first. Then weights are solved for the duties that have failed so
//! far, until they meet all or there are none.

use std::collections::BTreeMap;
use std::ops::Range;

use probity_engine::simplex::Equations;
use probity_engine::{Meter, Stop};
use probity_model::Rational;

use crate::lifting::Lifting;
use crate::masses::{Lifted, exact};

pub(crate) struct Mixer<'a> {
    lifting: Lifting<'a>,
    /// The choices of each abstract move that may have weight.
    moves: Vec<Range<usize>>,
    /// Those of the concrete move.
    options: &'a [Lifted],
    /// Whether the mixture must leave the second player no more than the concrete move, as in (iii), or no less.
    is_narrower: bool,
}

enum Duty {
    /// The mixture of these choices, one from each move, is related to some mixture of the options.
    Tuple(Vec<usize>),
    /// This option is related to a mixture of choices that keeps the moves' weights.
    Option(usize),
}

/// Places in [`Mixer::moves`], with positive weights that sum to one.
type Weights = Vec<(usize, Rational)>;

impl<'a> Mixer<'a> {
    pub fn new(
        lifting: Lifting<'a>,
        moves: impl Iterator<Item = Range<usize>>,
        options: &'a [Lifted],
        is_narrower: bool,
    ) -> Mixer<'a> {
        let is_usable = |choices: &Range<usize>| match is_narrower {
            true => choices.clone().all(|choice| lifting.covers(choice, options)),
            false => options.chunks(1).all(|option| choices.clone().any(|choice| lifting.covers(choice, option))),
        };
        Mixer { lifting, moves: moves.filter(is_usable).collect(), options, is_narrower }
    }

    pub fn matches(&self, meter: &mut Meter) -> Result<bool, Stop> {
        let mut duties = Vec::new();
        for place in 0..self.moves.len() {
            let Some(duty) = self.failed_duty(&vec![(place, Rational::ONE)], meter)? else { return Ok(true) };
            duties = vec![duty];
        }
        if self.moves.len() < 2 {
            return Ok(false);
        }
        while let Some(weights) = self.solve(None, &duties, meter)? {
            let Some(duty) = self.failed_duty(&weights, meter)? else { return Ok(true) };
            duties.push(duty);
        }
        Ok(false)
    }

    fn failed_duty(&self, weights: &Weights, meter: &mut Meter) -> Result<Option<Duty>, Stop> {
        if !self.is_narrower {
            for duty in (0..self.options.len()).map(Duty::Option) {
                if !self.meets(weights, &duty, meter)? {
                    return Ok(Some(duty));
                }
            }
            return Ok(None);
        }
        let mut tuple: Vec<usize> = self.moves.iter().map(|choices| choices.start).collect();
        loop {
            let duty = Duty::Tuple(tuple.clone());
            if !self.meets(weights, &duty, meter)? {
                return Ok(Some(duty));
            }
            // The choice of a move with no weight does not matter.
            let Some(turning) = weights.iter().position(|&(it, _)| tuple[it] + 1 < self.moves[it].end) else {
                return Ok(None);
            };
            weights[..turning].iter().for_each(|&(it, _)| tuple[it] = self.moves[it].start);
            tuple[weights[turning].0] += 1;
        }
    }

    /// The choices of one move, and the options, that may be mixed to meet a duty.
    fn parts(&self, duty: &Duty, place: usize) -> (Range<usize>, &'a [Lifted]) {
        match *duty {
            Duty::Tuple(ref tuple) => (tuple[place]..tuple[place] + 1, self.options),
            Duty::Option(option) => (self.moves[place].clone(), &self.options[option..=option]),
        }
    }

    fn meets(&self, weights: &Weights, duty: &Duty, meter: &mut Meter) -> Result<bool, Stop> {
        if let [(only, _)] = weights[..] {
            let (choices, options) = self.parts(duty, only);
            for (choice, option) in choices.clone().flat_map(|choice| options.iter().map(move |it| (choice, it))) {
                if self.lifting.lifts(choice, option, meter)? {
                    return Ok(true);
                }
            }
            if choices.len() * options.len() == 1 {
                return Ok(false);
            }
        }
        Ok(self.solve(Some(weights), std::slice::from_ref(duty), meter)?.is_some())
    }

    /// Weights that meet the duties: those that are given, or else any.
    fn solve(&self, given: Option<&Weights>, duties: &[Duty], meter: &mut Meter) -> Result<Option<Weights>, Stop> {
        let mut equations = Equations::default();
        let places: Vec<usize> =
            given.map_or_else(|| (0..self.moves.len()).collect(), |it| it.iter().map(|it| it.0).collect());
        let weights: Vec<(usize, usize)> = places.into_iter().map(|place| (place, equations.variable())).collect();
        match given {
            None => equations.add(weights.iter().map(|it| (it.1, Rational::ONE)).collect(), Rational::ONE),
            Some(given) => (weights.iter().zip(given))
                .for_each(|(it, (_, value))| equations.add(vec![(it.1, Rational::ONE)], value.clone())),
        }
        duties.iter().try_for_each(|duty| self.state(duty, &weights, &mut equations, meter))?;
        let positive = |values: Vec<Rational>| {
            weights.iter().map(|&(place, it)| (place, values[it].clone())).filter(|it| !it.1.is_zero()).collect()
        };
        Ok(equations.solve(meter)?.map(positive))
    }

    /// Adds a duty's equations: what each abstract state and each class gets from its side's mixture, the weight
    /// function passes on in full.
    fn state(
        &self,
        duty: &Duty,
        weights: &[(usize, usize)],
        equations: &mut Equations,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (mut states, mut classes) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for &(place, weight) in weights {
            let choices = self.parts(duty, place).0;
            let mut split = vec![(weight, Rational::NEG_ONE)];
            for choice in choices.clone() {
                let share = if choices.len() == 1 { weight } else { equations.variable() };
                split.push((share, Rational::ONE));
                for (target, mass) in self.lifting.abstraction.entries(choice) {
                    states.entry(target).or_default().push((share, exact(mass).clone()));
                }
            }
            equations.add(split, Rational::ZERO);
        }
        let mut split = Vec::new();
        for option in self.parts(duty, weights[0].0).1 {
            let share = equations.variable();
            split.push((share, Rational::ONE));
            for &(class, mass) in option {
                classes.entry(class).or_default().push((share, self.lifting.masses.get(mass).clone()));
            }
        }
        equations.add(split, Rational::ONE);
        for (&state, row) in &mut states {
            meter.spend(50 * (row.len() + classes.len()))?;
            for (_, column) in classes.iter_mut().filter(|(class, _)| self.lifting.relates(state, **class)) {
                let passed = (equations.variable(), Rational::NEG_ONE);
                row.push(passed.clone());
                column.push(passed);
            }
        }
        states.into_values().chain(classes.into_values()).for_each(|terms| equations.add(terms, Rational::ZERO));
        Ok(())
    }
}
