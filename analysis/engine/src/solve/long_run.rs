//! Long-run averages in a chain, in discrete or continuous time.
//!
//! A path ends up in a bottom component. There it keeps coming back to any one state, so its average is the expected
//! sum between two visits, over the expected time between them. Both are ordinary rewards. No distribution has to
//! converge for this, so a periodic chain needs nothing more.

use probity_model::{Bounds, Direction, Real};
use rustc_hash::FxHashMap;

use super::{Effort, Number, Objective, Rewarded, choice_value, solve};
use crate::graph::Components;
use crate::matrix::{Matrix, NumberId, StateId};
use crate::{Failure, Meter, Stop};

pub struct LongRun<'a, N> {
    pub matrix: &'a Matrix,
    /// What each state is worth, for a step or a unit of time.
    pub levels: &'a [N],
    /// These states count as never being left.
    pub is_absorbing: &'a dyn Fn(StateId) -> bool,
    pub is_probability: bool,
    pub effort: Effort,
}

/// States that a path never leaves, and that all reach each other.
pub struct Bottom<N> {
    /// One that paths visit often comes first.
    pub states: Vec<StateId>,
    pub average: N,
}

/// The longest walk in search of a state that is visited often.
const LONGEST_WALK: usize = 400_000;

impl<N: Number> LongRun<'_, N> {
    pub fn values(&self, meter: &mut Meter) -> Result<Vec<N>, Failure> {
        let bottoms = self.bottoms(meter)?;
        if bottoms.iter().all(|bottom| bottom.average == bottoms[0].average) {
            return Ok(vec![bottoms[0].average.clone(); self.matrix.state_count()]);
        }
        let mut fixed = vec![None; self.matrix.state_count()];
        for bottom in &bottoms {
            bottom.states.iter().for_each(|state| fixed[state.index()] = Some(&bottom.average));
        }
        // Without rewards, the solver takes its values for probabilities.
        let ids = vec![NumberId(0); self.matrix.choice_count()];
        let nothing = (!self.is_probability).then(|| Rewarded { ids: &ids, values: vec![N::ZERO] });
        let objective = Objective { direction: Direction::Min, rewards: nothing.as_ref(), forever: N::ZERO };
        Ok(solve(self.matrix, &objective, |state| fixed[state.index()].cloned(), self.share(), meter)?)
    }

    pub fn bottoms(&self, meter: &mut Meter) -> Result<Vec<Bottom<N>>, Failure> {
        let matrix = self.matrix;
        if !N::can_weigh(matrix.shapes()) {
            return Err(Failure::Unrepresentable);
        }
        meter.fits(matrix.state_count() * (40 + 4 * size_of::<N>()))?;
        let successors = |state| if (self.is_absorbing)(state) { &[] } else { matrix.successors(state) };
        let components = Components::new(matrix.state_count(), |_| true, successors, meter)?;
        let (mut is_below, mut is_open) = (vec![false; matrix.state_count()], vec![false; matrix.state_count()]);
        let (mut bottoms, mut mixed) = (Vec::new(), Vec::new());
        for states in components.iter() {
            if !states.iter().flat_map(|&state| successors(state)).any(|next| is_below[next.index()]) {
                let (mut states, level) = (states.to_vec(), &self.levels[states[0].index()]);
                if states.iter().any(|state| self.levels[state.index()] != *level) {
                    let frequent = self.frequent(&states, meter)?;
                    states.swap(0, frequent);
                    states[1..].iter().for_each(|state| is_open[state.index()] = true);
                    mixed.push(bottoms.len());
                }
                bottoms.push(Bottom { states, average: level.clone() });
            }
            states.iter().for_each(|state| is_below[state.index()] = true);
        }
        if mixed.is_empty() {
            return Ok(bottoms);
        }

        let (ids, mut stays) = (Vec::from_iter((0..matrix.state_count()).map(NumberId::new)), FxHashMap::default());
        let mut times = vec![N::ZERO; matrix.state_count()];
        for state in mixed.iter().flat_map(|&place| &bottoms[place].states) {
            meter.spend(50)?;
            let stay = stays.entry(matrix.shape(state.index())).or_insert_with(|| self.stay(*state));
            times[state.index()] = stay.clone().ok_or(Failure::Unrepresentable)?;
        }
        let mut between_visits = |values: Vec<N>| {
            let rewards = Rewarded { ids: &ids, values };
            let objective = Objective { direction: Direction::Min, rewards: Some(&rewards), forever: N::ZERO };
            let sums = solve(matrix, &objective, |it| (!is_open[it.index()]).then_some(N::ZERO), self.share(), meter)?;
            let of_bottom =
                |&place: &usize| choice_value(matrix, bottoms[place].states[0].index(), &sums, Some(&rewards));
            Ok::<Vec<N>, Stop>(mixed.iter().map(of_bottom).collect())
        };
        let sums = between_visits(times.iter().zip(self.levels).map(|(time, level)| time.times(level)).collect())?;
        for ((place, sum), time) in mixed.iter().zip(sums).zip(between_visits(times)?) {
            let Bottom { states, average } = &mut bottoms[*place];
            let levels = states.iter().map(|state| self.levels[state.index()].clone());
            let top = levels.fold(N::ZERO, |top, level| top.best(level, Direction::Max));
            *average = sum.over(&time).best(top, Direction::Min);
        }
        Ok(bottoms)
    }

    /// Three solutions add up their errors.
    fn share(&self) -> Effort {
        Effort { precision: self.effort.precision / 3.0, ..self.effort }
    }

    /// How long a state's step is expected to take.
    fn stay(&self, state: StateId) -> Option<N> {
        let (shapes, shape) = (self.matrix.shapes(), self.matrix.shape(state.index()));
        if !shapes.has_rates(shape) {
            return Some(N::ONE);
        }
        let (exit, error) = (shapes.exit_double(shape), shapes.error() + 2.0 * f64::EPSILON);
        let enclosed = || Real::Within(Bounds::new(exit * (1.0 - error), exit * (1.0 + error)));
        N::from_real(&if N::IS_EXACT { shapes.exit_rate(shape) } else { enclosed() }.reciprocal().ok()?)
    }

    /// The place of the state that a seeded random walk visits most. Any would do, but a rare one makes the equations
    /// stiff.
    fn frequent(&self, states: &[StateId], meter: &mut Meter) -> Result<usize, Stop> {
        let length = LONGEST_WALK.min(20 * states.len());
        meter.spend(30 * length)?;
        let (mut state, mut visits, mut seed) = (states[0], FxHashMap::<StateId, u32>::default(), 1u64);
        for step in 0..length {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let mut left = (seed >> 11) as f64 / (1u64 << 53) as f64;
            let odds = self.matrix.shapes().doubles(self.matrix.shape(state.index()));
            let entry = odds.iter().position(|odds| {
                left -= odds;
                left < 0.0
            });
            state = self.matrix.targets(state.index())[entry.unwrap_or(0)];
            if 4 * step > length {
                *visits.entry(state).or_default() += 1;
            }
        }
        let most = visits.into_iter().max_by_key(|&(state, count)| (count, state)).map(|(state, _)| state);
        Ok(states.iter().position(|&state| Some(state) == most).unwrap_or(0))
    }
}
