//! Optimal expected values on a [`Matrix`](crate::matrix::Matrix), as proved bounds or exactly.
//!
//! [`step`] handles bounded horizons. For unbounded ones, [`solve`] goes through the strongly connected components
//! from the bottom up. A single state has a closed form. A larger component that is not `uniform` becomes a `system`
//! of its own, in which `qualitative` collapses end components and finds the values 0, 1 and ∞ on the graph. What is
//! left has one solution, which `exact` computes and `floating` encloses: `search` guesses bounds, with the help of
//! `evaluation`, `linear`, `factors` and `krylov`, and only `proof` has to be trusted. [`duel`] does the same for
//! two-player games, and [`Contest`] reduces their measures to that and to single steps.
//!
//! A [`Board`] picks among these by who has something to choose, and leaves intervals to `nature`. `long_run` reduces
//! steady states to [`solve`]. `transient` is for continuous time, by `uniformisation` or `squaring`.

mod board;
mod contest;
mod duel;
mod elimination;
mod evaluation;
mod exact;
mod factors;
mod field;
mod floating;
mod krylov;
mod linear;
mod long_run;
mod nature;
mod number;
mod policy;
mod proof;
mod qualitative;
mod search;
mod squaring;
mod steps;
mod system;
mod tiles;
mod topological;
mod transient;
mod uniform;
mod uniformisation;

use probity_model::Direction;

pub use self::board::{Board, Plan, Valued};
pub use self::contest::{Contest, Played};
pub use self::duel::{Aims, Duel, Stakes, Strategies, duel};
pub use self::exact::Exact;
pub use self::long_run::{Bottom, LongRun};
pub use self::number::{Number, row_error};
pub use self::steps::{choice_value, step};
pub use self::topological::solve;
pub use self::transient::{Sum, first_jump_within, transient};
use crate::matrix::{NumberId, Numbers};

/// A reward for each choice, or for each state. None is negative or infinite.
pub struct Earnings {
    pub ids: Vec<NumberId>,
    pub numbers: Numbers,
}

/// [`Earnings`] in a solver's own numbers.
pub struct Rewarded<'a, N> {
    ids: &'a [NumberId],
    values: Vec<N>,
}

/// What a path is worth: its rewards, plus the value of the first fixed state that it reaches.
pub struct Objective<'a, N> {
    pub direction: Direction,
    pub rewards: Option<&'a Rewarded<'a, N>>,
    /// What takes the place of that value on a path that reaches none: 0, 1 or ∞.
    pub forever: N,
}

/// How hard a floating-point solver tries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    /// The relative width to aim for.
    pub precision: f64,
    /// After this many sweeps of one component, settle for wider bounds.
    pub sweeps: Option<u32>,
}

impl Effort {
    /// The finest precision that is asked of floating point.
    pub const FINEST: f64 = 1e-14;
    /// Fractions need neither a precision nor a cap.
    pub const EXACT: Effort = Effort::within(0.0);

    /// With no cap on the sweeps.
    pub const fn within(precision: f64) -> Effort {
        Effort { precision, sweeps: None }
    }
}

impl Earnings {
    pub fn in_numbers<N: Number>(&self) -> Option<Rewarded<'_, N>> {
        Some(Rewarded {
            ids: &self.ids,
            values: self.numbers.values().iter().map(N::from_real).collect::<Option<_>>()?,
        })
    }
}

impl<N: Clone> Rewarded<'_, N> {
    /// The same numbers, for other choices.
    pub(crate) fn renumbered<'a>(&self, ids: &'a [NumberId]) -> Rewarded<'a, N> {
        Rewarded { ids, values: self.values.clone() }
    }

    pub(crate) fn id(&self, index: usize) -> NumberId {
        self.ids[index]
    }

    #[inline]
    pub fn get(&self, index: usize) -> &N {
        &self.values[self.ids[index].index()]
    }
}
