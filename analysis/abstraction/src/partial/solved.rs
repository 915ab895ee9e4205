//! A system's optimal scheduler under total information, and the nearest one that uses nothing hidden.

use probity_engine::graph::Predecessors;
use probity_engine::matrix::StateId;
use probity_engine::solve::{Effort, Number, Objective, choice_value, solve};
use probity_engine::{Meter, Stop};
use probity_model::{Direction, Rational};
use rustc_hash::FxHashMap;

use super::system::{MET, MISSED, SINKS, System};

pub(super) struct Solved<'s, 'a> {
    pub system: &'s System<'a>,
    /// The best of the initial states, and an optimal choice in each state. Where nothing can be gained there is none,
    /// and a conflict would be superfluous (Theorem 1).
    pub start: StateId,
    pub picks: Vec<Option<usize>>,
    /// The optimal score lies from the first to the second. A score is the probability of what the scheduler wants.
    pub scores: [Rational; 2],
    direction: Direction,
}

impl<'s, 'a> Solved<'s, 'a> {
    pub fn new<N: Number>(
        system: &'s System<'a>,
        (direction, effort): (Direction, Effort),
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (matrix, objective) = (&system.matrix, Objective { direction, rewards: None, forever: N::ZERO });
        let fixed = |state: StateId| (state.index() < SINKS).then_some(N::indicator(state == MET));
        let values = meter.holding(system.bytes(), |meter| solve(matrix, &objective, fixed, effort, meter))?;
        meter.spend(matrix.entry_count() * if N::IS_EXACT { 200 } else { 20 })?;
        let worst = if direction == Direction::Max { N::ZERO } else { N::ONE };
        let is_optimal = |state: StateId, choice| {
            matrix.choices(state).len() == 1
                || choice_value(matrix, choice, &values, None).may_equal(&values[state.index()])
        };
        // The first of equal choices, so that ties make few conflicts.
        let pick = |state: StateId| {
            let first = || {
                matrix.choices(state).find(|&choice| is_optimal(state, choice)).unwrap_or(matrix.choices(state).start)
            };
            (state.index() >= SINKS && values[state.index()] != worst).then(first)
        };
        let mut picks: Vec<Option<usize>> = matrix.states().map(pick).collect();
        if direction == Direction::Max {
            // Among optimal choices there may be some that only go round in a circle.
            let (predecessors, mut arrives) = (Predecessors::new(matrix), vec![false; picks.len()]);
            let (mut settled, mut others) = (vec![MET], Vec::new());
            loop {
                while let Some(state) = settled.pop() {
                    for (owner, choice) in predecessors.of(state) {
                        match picks[owner.index()].filter(|_| !arrives[owner.index()]) {
                            Some(pick) if pick == choice => (arrives[owner.index()], ()) = (true, settled.push(owner)),
                            Some(_) => others.push((owner, choice)),
                            None => {}
                        }
                    }
                }
                let mut left = std::iter::from_fn(|| others.pop());
                let Some((owner, choice)) =
                    left.find(|&(owner, choice)| !arrives[owner.index()] && is_optimal(owner, choice))
                else {
                    break;
                };
                (picks[owner.index()], arrives[owner.index()]) = (Some(choice), true);
                settled.push(owner);
            }
        }
        let scores = |state: &StateId| {
            let value = values[state.index()].to_real();
            let [low, high] = [false, true].map(|is_upper| value.probability_end(is_upper));
            if direction == Direction::Max { [low, high] } else { [Rational::ONE - high, Rational::ONE - low] }
        };
        let (start, [low, _]) = system
            .initial
            .iter()
            .rev()
            .map(|it| (*it, scores(it)))
            .max_by(|a, b| a.1.cmp(&b.1))
            .expect("there is an initial state");
        let high = system.initial.iter().map(|it| scores(it)[1].clone()).max().unwrap_or_default();
        Ok(Solved { system, start, picks, scores: [low, high], direction })
    }

    /// A state where nothing can be gained is as good as a sink.
    fn stand_in(&self, state: StateId) -> StateId {
        match self.picks[state.index()] {
            None if state.index() >= SINKS => {
                if self.direction == Direction::Max {
                    MISSED
                } else {
                    MET
                }
            }
            _ => state,
        }
    }

    pub fn pruned(&self, meter: &mut Meter) -> Result<System<'a>, Stop> {
        self.system.restricted(&self.system.initial, &|_, _| true, &|it| self.stand_in(it), meter)
    }

    /// The chain that this scheduler makes.
    pub fn chain(&self, meter: &mut Meter) -> Result<System<'a>, Stop> {
        self.system.restricted(
            &[self.start],
            &|state, choice| self.picks[state.index()] == Some(choice),
            &|it| self.stand_in(it),
            meter,
        )
    }

    /// Each local state keeps to the first decisions that this scheduler makes in it, so only the order of the modules is left
    /// to choose, and no scheduler has a conflict.
    pub fn repaired(&self, meter: &mut Meter) -> Result<System<'a>, Stop> {
        let (system, mut kept) = (self.system, FxHashMap::default());
        let mut reached = probity_model::FxIndexSet::from_iter([self.start]);
        let mut next = 0;
        while let Some(&state) = reached.get_index(next) {
            reached.extend(self.picks[state.index()].iter().flat_map(|&pick| system.matrix.targets(pick)));
            next += 1;
        }
        let picked = reached
            .into_iter()
            .chain(system.matrix.states())
            .filter_map(|state| Some((state, self.picks[state.index()]?)));
        let any =
            system.matrix.states().flat_map(|state| system.matrix.choices(state).map(move |choice| (state, choice)));
        meter.spend(100 * system.matrix.choice_count())?;
        for (state, choice) in picked.chain(any) {
            for it in system.decisions(choice) {
                kept.entry((it.agent, system.locals[it.agent][state.index()], it.slot)).or_insert(it.value);
            }
        }
        let is_kept = |state: StateId, choice| {
            system
                .decisions(choice)
                .iter()
                .all(|it| kept[&(it.agent, system.locals[it.agent][state.index()], it.slot)] == it.value)
        };
        system.restricted(&[self.start], &is_kept, &|it| self.stand_in(it), meter)
    }
}
