//! A structure as an arena.

use probity_model::{Rational, Real, Share, Structure, StructureKind};

use super::intervals::corners;
use crate::arena::{Arena, Moves};
use crate::matrix::{Matrix, StateId};
use crate::{Meter, Stop};

/// A game keeps its moves. Each corner of a chain's intervals is a move. A modal structure has one move in each
/// state, with a choice for each transition.
#[derive(Default)]
pub struct Field {
    pub matrix: Matrix,
    pub moves: Moves,
    /// For each choice. `None` for one that leads to the sink.
    pub origins: Vec<Option<Origin>>,
}

/// Where a choice is written: the numbers of the state's transition, and of that transition's option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    pub transition: u32,
    pub option: u32,
}

impl Field {
    /// With the structure's own states, of which a modal one may have no choice.
    pub fn new(structure: &Structure, meter: &mut Meter) -> Result<Field, Stop> {
        Field::build(structure, false, None, meter)
    }

    /// With one more state, which loops and is where a state with no choice leads.
    pub(super) fn with_sink(structure: &Structure, must_only: bool, meter: &mut Meter) -> Result<Field, Stop> {
        Field::build(structure, must_only, Some(StateId::new(structure.states.len())), meter)
    }

    pub fn arena(&self) -> Arena<'_> {
        Arena { matrix: &self.matrix, moves: &self.moves }
    }

    fn build(structure: &Structure, must_only: bool, sink: Option<StateId>, meter: &mut Meter) -> Result<Field, Stop> {
        let (mut field, is_modal) = (Field::default(), matches!(structure.kind, StructureKind::Modal(_)));
        let all = structure.states.iter().map(|state| &state.transitions[..]);
        for transitions in all.chain(sink.map(|_| &[][..])) {
            let before = field.origins.len();
            for (number, transition) in (0..).zip(transitions).filter(|(_, it)| it.is_must || !must_only) {
                for (option, shares) in (0..).zip(&transition.options) {
                    let origin = Origin { transition: number, option };
                    if structure.kind != StructureKind::Chain {
                        field.push(origin, shares, shares.iter().map(|share| share.most.clone()), meter)?;
                        continue;
                    }
                    for corner in corners(shares, meter)? {
                        field.push(origin, shares, corner, meter)?;
                        field.moves.end_move(&field.matrix);
                    }
                }
                if structure.kind == StructureKind::Game {
                    field.moves.end_move(&field.matrix);
                }
            }
            if let Some(sink) = sink.filter(|_| field.origins.len() == before) {
                field.matrix.push_choice([(sink, Real::ONE)]);
                field.origins.push(None);
            }
            if is_modal || transitions.is_empty() {
                field.moves.end_move(&field.matrix);
            }
            field.moves.end_state(&mut field.matrix);
        }
        Ok(field)
    }

    fn push(
        &mut self,
        origin: Origin,
        shares: &[Share],
        masses: impl IntoIterator<Item = Rational>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let entries = shares.iter().zip(masses).filter(|(_, mass)| !mass.is_zero());
        self.matrix.push_choice(entries.map(|(share, mass)| (StateId(share.target), Real::Exact(mass))));
        self.origins.push(Some(origin));
        meter.fits(self.matrix.bytes())?;
        meter.spend(500 * shares.len())
    }
}
