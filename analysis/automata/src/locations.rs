//! A Markov chain as an automaton reads it: its locations, their letters, and where they are written.

use probity_engine::evidence::commands_of_choice;
use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::matrix::{Matrix, StateId};
use probity_engine::space::StateSpace;
use probity_engine::structures::Field;
use probity_engine::{Failure, Fault, Meter};
use probity_model::{EvalError, Expr, Side, Site, Structure, Truth};

pub struct Locations<'a> {
    source: Source<'a>,
    /// The distinct letters, each with 0 or 1 for each label, and the number of each location's.
    pub(crate) letters: Vec<Vec<i64>>,
    pub(crate) letter_of: Vec<u32>,
}

enum Source<'a> {
    Written(&'a Structure, Box<Field>),
    Space(&'a StateSpace),
}

/// A location as users know it.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    /// Its name, or the values of its variables as text.
    pub name: String,
    pub values: Option<Vec<i64>>,
    /// Its transition, or the commands that are enabled in it.
    pub sites: Vec<Site>,
}

impl<'a> Locations<'a> {
    /// The chain has all of `labels`.
    pub fn of_structure(chain: &'a Structure, labels: &[String], meter: &mut Meter) -> Result<Self, Failure> {
        let mut this = Locations::new(Source::Written(chain, Box::new(Field::new(chain, meter)?)));
        for label in labels {
            let place = chain.labels.iter().position(|own| own == label).expect("the labels were compared");
            this.add_label(chain.states.iter().map(|state| state.beliefs[place].must));
        }
        Ok(this)
    }

    /// The space is whole.
    pub fn of_space(space: &'a StateSpace, labels: &[Expr], meter: &Meter) -> Result<Self, Failure> {
        let (mut this, solutions) = (Locations::new(Source::Space(space)), Solutions::default());
        let mut checker = Checker::new(space, &solutions, Arithmetic::Exact, meter.clone());
        for label in labels {
            let truths = checker.truths(label)?;
            if truths.contains(&Truth::Unknown) {
                return Err(Fault::new(Site::Property, EvalError::Undecided).into());
            }
            this.add_label(truths.iter().map(|&truth| truth == Truth::True));
        }
        Ok(this)
    }

    fn new(source: Source<'a>) -> Self {
        let mut this = Locations { source, letters: vec![Vec::new()], letter_of: Vec::new() };
        this.letter_of = vec![0; this.matrix().state_count()];
        this
    }

    fn add_label(&mut self, truths: impl Iterator<Item = bool>) {
        let (mut numbers, mut longer) = (vec![[None; 2]; self.letters.len()], Vec::new());
        for (letter, truth) in self.letter_of.iter_mut().zip(truths) {
            *letter = *numbers[*letter as usize][usize::from(truth)].get_or_insert_with(|| {
                longer.push([&self.letters[*letter as usize][..], &[truth.into()]].concat());
                longer.len() as u32 - 1
            });
        }
        self.letters = longer;
    }

    /// A location's one choice has its own number.
    pub fn matrix(&self) -> &Matrix {
        match &self.source {
            Source::Written(_, field) => &field.matrix,
            Source::Space(space) => space.matrix(),
        }
    }

    pub(crate) fn initial(&self) -> Vec<StateId> {
        match &self.source {
            Source::Written(chain, _) => vec![StateId(chain.initial)],
            Source::Space(space) => space.initial_states().collect(),
        }
    }

    /// One that can be part of a state's name.
    pub(crate) fn plain_name(&self, location: StateId) -> String {
        match &self.source {
            Source::Written(chain, _) => chain.states[location.index()].name.clone(),
            Source::Space(_) => format!("s{}", location.0),
        }
    }

    pub(crate) fn describe(&self, location: StateId) -> Location {
        match &self.source {
            Source::Written(..) => Location {
                name: self.plain_name(location),
                values: None,
                sites: vec![Site::Transition(Side::Right, location.0, 0)],
            },
            Source::Space(space) => {
                let (values, commands) =
                    (space.values(location), commands_of_choice(space, location, location.index()));
                let sites = commands.into_iter().map(Site::Command).collect();
                Location { name: space.program().describe(&values), values: Some(values), sites }
            }
        }
    }
}
