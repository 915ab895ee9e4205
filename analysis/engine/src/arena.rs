//! A two-player game: a [`Matrix`] whose choices are grouped into moves.
//!
//! In a state the first player picks a move, and the second one of its choices. An MDP has one move in each state.

use std::ops::Range;

use crate::matrix::{Matrix, StateId};

#[derive(Clone, Copy)]
pub struct Arena<'a> {
    pub matrix: &'a Matrix,
    pub moves: &'a Moves,
}

/// Moves are numbered through all states, and each has a run of the matrix's choices.
#[derive(Clone, Debug)]
pub struct Moves {
    move_starts: Vec<u32>,
    choice_starts: Vec<u32>,
}

impl Default for Moves {
    fn default() -> Moves {
        Moves { move_starts: vec![0], choice_starts: vec![0] }
    }
}

impl Moves {
    pub fn one_for_each_state(matrix: &Matrix) -> Moves {
        Moves { move_starts: (0..=matrix.state_count() as u32).collect(), choice_starts: matrix.choice_starts.clone() }
    }

    /// The second player picks in the states that `is_seconds` accepts, and the first in the others.
    pub fn of_turns(matrix: &Matrix, is_seconds: impl Fn(StateId) -> bool) -> Moves {
        let mut moves = Moves::default();
        for state in matrix.states() {
            let choices = matrix.choices(state);
            let first_end = if is_seconds(state) { choices.end } else { choices.start + 1 };
            moves.choice_starts.extend(first_end as u32..=choices.end as u32);
            moves.move_starts.push(moves.count() as u32);
        }
        moves
    }

    /// Makes a move of the choices that `matrix` has gained since the last.
    pub fn end_move(&mut self, matrix: &Matrix) {
        self.choice_starts.push(matrix.choice_count() as u32);
    }

    /// Ends the state being built, in the matrix too.
    pub fn end_state(&mut self, matrix: &mut Matrix) {
        self.move_starts.push(self.count() as u32);
        matrix.end_state();
    }

    pub fn count(&self) -> usize {
        self.choice_starts.len() - 1
    }

    pub fn of(&self, state: StateId) -> Range<usize> {
        self.move_starts[state.index()] as usize..self.move_starts[state.index() + 1] as usize
    }

    pub fn choices(&self, chosen: usize) -> Range<usize> {
        self.choice_starts[chosen] as usize..self.choice_starts[chosen + 1] as usize
    }
}
