//! Optimal schedulers.
//!
//! A choice that keeps the optimal value need not attain it: inside an end component every choice
//! keeps it, and only some lead out. So among the optimal choices each state gets one that brings it
//! nearer to where the value is collected. In floating point, "optimal" is only what the bounds do not
//! rule out, so the caller checks the result.

use probity_model::{Accumulation, Bounds, Direction, Measure, Path, Payoff, Steps};

use crate::graph::{Predecessors, end_components};
use crate::matrix::{Matrix, StateId};
use crate::solve::{Number, Rewarded, choice_value};
use crate::{Meter, Stop};

/// The choice to take in each state: by the step while that matters, and then for good.
#[derive(Default)]
pub(super) struct Strategy {
    pub by_step: Vec<Vec<u32>>,
    pub lasting: Vec<u32>,
}

/// A measure of PCTL as a schedule: some steps that are counted, and perhaps then a phase with no end.
pub(super) struct Schedule<'a, N> {
    pub measure: &'a Measure,
    /// The truth of each operand, by its place.
    pub holds: &'a dyn Fn(usize, StateId) -> bool,
    pub rewards: Option<&'a Rewarded<'a, N>>,
}

/// How many steps are counted, and whether the path may go on after them.
pub(super) fn horizon(measure: &Measure) -> (u64, bool) {
    match &measure.payoff {
        Payoff::Probability(Path::Next(_)) => (1, false),
        Payoff::Probability(Path::Until { steps: Steps { from, to }, .. }) => (to.unwrap_or(*from), to.is_none()),
        Payoff::Reward(_, Accumulation::Steps(steps) | Accumulation::Instant(steps)) => (*steps, false),
        _ => (0, true),
    }
}

impl<N: Number> Schedule<'_, N> {
    pub fn horizon(&self) -> (u64, bool) {
        horizon(self.measure)
    }

    /// What a path is worth from here on, if that is settled in this state after this many steps.
    pub fn settled(&self, state: StateId, step: u64) -> Option<N> {
        let is_last = self.horizon() == (step, false);
        match &self.measure.payoff {
            Payoff::Probability(Path::Next(_)) => is_last.then(|| N::indicator((self.holds)(0, state))),
            &Payoff::Probability(Path::Until { steps, negated, .. }) => {
                let is_met = step >= steps.from && (self.holds)(1, state);
                (is_met || is_last || !(self.holds)(0, state)).then(|| N::indicator(is_met != negated))
            }
            Payoff::Reward(_, Accumulation::Until(_)) => (self.holds)(0, state).then_some(N::ZERO),
            Payoff::Reward(_, Accumulation::Instant(_)) => {
                self.rewards.filter(|_| is_last).map(|rewards| rewards.get(state.index()).clone())
            }
            _ => is_last.then_some(N::ZERO),
        }
    }

    /// The rewards that choices earn.
    pub fn earned(&self) -> Option<&Rewarded<'_, N>> {
        self.rewards.filter(|_| !matches!(self.measure.payoff, Payoff::Reward(_, Accumulation::Instant(_))))
    }

    /// What a path that is never settled is worth, besides its rewards.
    pub fn forever(&self) -> N {
        match self.measure.payoff {
            Payoff::Probability(Path::Until { negated: true, .. }) => N::ONE,
            Payoff::Reward(_, Accumulation::Until(_)) => N::INFINITY,
            _ => N::ZERO,
        }
    }

    /// `endless` gives the optimal values of the phase with no end, if there is one.
    pub fn strategy(&self, matrix: &Matrix, endless: Option<&[N]>, meter: &mut Meter) -> Result<Strategy, Stop> {
        let (steps, direction) = (self.horizon().0, self.measure.direction);
        let lasting = endless.map(|values| self.lasting(matrix, values, meter)).transpose()?.unwrap_or_default();
        let (mut by_step, mut values) = (Vec::new(), Vec::new());
        if steps > 0 {
            meter.fits((steps as usize).saturating_mul(24 + 4 * matrix.state_count()))?;
            values = endless.map_or_else(
                || matrix.states().map(|state| self.settled(state, steps).unwrap_or(N::ZERO)).collect(),
                <[N]>::to_vec,
            );
        }
        for step in (0..steps).rev() {
            let best = |state: StateId| {
                let choices = matrix
                    .choices(state)
                    .map(|choice| (choice as u32, choice_value(matrix, choice, &values, self.earned())));
                let best = choices.reduce(|best, next| if next.1.beats(&best.1, direction) { next } else { best });
                let (choice, value) = best.expect("every state has a choice");
                (choice, self.settled(state, step).unwrap_or(value))
            };
            let (choices, earlier): (Vec<u32>, Vec<N>) = matrix.states().map(best).unzip();
            meter.spend(10 * matrix.entry_count() * (1 + earlier[0].words()))?;
            by_step.push(choices);
            values = earlier;
        }
        by_step.reverse();
        Ok(Strategy { by_step, lasting })
    }

    fn lasting(&self, matrix: &Matrix, values: &[N], meter: &mut Meter) -> Result<Vec<u32>, Stop> {
        let (direction, forever, step) = (self.measure.direction, self.forever(), self.horizon().0);
        meter.fits(2 * matrix.bytes())?;
        meter.spend(10 * matrix.entry_count())?;
        // The choices that may be optimal, and in each state the likeliest of them.
        let (mut is_optimal, mut best) = (vec![false; matrix.choice_count()], Vec::with_capacity(matrix.state_count()));
        let (mut is_tied, mut worths) = (is_optimal.clone(), Vec::<N>::new());
        for state in matrix.states() {
            let choices = matrix.choices(state);
            worths.clear();
            worths.extend(
                choices
                    .clone()
                    .filter(|_| choices.len() > 1)
                    .map(|choice| choice_value(matrix, choice, values, self.earned())),
            );
            let first = (1..worths.len())
                .fold(0, |first, next| if worths[next].beats(&worths[first], direction) { next } else { first });
            for (index, choice) in choices.clone().enumerate() {
                is_tied[choice] = index == first || worths[index] == worths[first];
                is_optimal[choice] = is_tied[choice] || worths[index].may_equal(&worths[first]);
            }
            best.push((choices.start + first) as u32);
        }
        // Where staying forever is the best that can happen, any choice that keeps the value attains it.
        let is_worst = if direction == Direction::Max { forever == N::ZERO } else { forever != N::ZERO };
        let is_open = |state: StateId| self.settled(state, step).is_none();
        let is_endless = |state: StateId| direction == Direction::Max && values[state.index()] == N::INFINITY;
        if !is_worst && !matrix.states().any(is_endless) {
            return Ok(best);
        }

        let predecessors = Predecessors::new(matrix);
        let mut picked: Vec<Option<u32>> = vec![None; matrix.state_count()];
        if matrix.states().any(is_endless) {
            // An infinite maximum needs an end component to stay in, and one that pays if it is the total.
            let mut inner: Vec<bool> =
                matrix.states().flat_map(|state| matrix.choices(state).map(move |_| is_endless(state))).collect();
            end_components(matrix, &mut inner, meter)?;
            let pays = |choice: usize| {
                forever == N::INFINITY || self.earned().is_some_and(|rewards| *rewards.get(choice) != N::ZERO)
            };
            matrix.states().for_each(|state| {
                picked[state.index()] = matrix.choices(state).find(|&it| inner[it] && pays(it)).map(|it| it as u32)
            });
            predecessors.attract(&mut picked, |_, choice| inner[choice]);
            predecessors.attract(&mut picked, |state, _| is_endless(state));
        }
        for state in matrix
            .states()
            .filter(|&state| !is_endless(state) && (!is_worst || !is_open(state) || values[state.index()] == forever))
        {
            picked[state.index()] = Some(best[state.index()]);
        }
        // Of choices that are alike, one that gets nearer by its likeliest branch makes for the plainest paths.
        let is_likeliest = |choice: usize, target: StateId| {
            let entries = || matrix.targets(choice).iter().zip(matrix.shapes().doubles(matrix.shape(choice)));
            let own: f64 = entries().filter(|(other, _)| **other == target).map(|(_, odds)| odds).sum();
            entries().all(|(_, &odds)| odds <= own)
        };
        predecessors.attract_by(&mut picked, |_, choice, target| is_tied[choice] && is_likeliest(choice, target));
        predecessors.attract(&mut picked, |state, choice| best[state.index()] == choice as u32);
        predecessors.attract(&mut picked, |_, choice| is_optimal[choice]);
        Ok(picked.into_iter().zip(best).map(|(picked, best)| picked.unwrap_or(best)).collect())
    }
}

/// Whether a strategy's value is the optimum, as far as the bounds on both can tell.
pub(super) fn attains(value: Bounds, optimum: Bounds) -> bool {
    let is_extreme = |it: Bounds| [Bounds::ZERO, Bounds::INFINITY].contains(&it);
    value.lower <= optimum.upper && optimum.lower <= value.upper && is_extreme(value) == is_extreme(optimum)
}
