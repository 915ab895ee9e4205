//! One end of a probability: the game that gives it, and that game's solution.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::sync::Arc;

use probity_model::{Bounds, Comparison, Direction, Path, Rational, Real, Steps, Structure, StructureKind, Truth};

use super::Field;
use crate::logic::{Arithmetic, Measured, Solution};
use crate::matrix::StateId;
use crate::solve::{Aims, Contest, Effort, Exact, Number, Played, Strategies};
use crate::{Failure, Meter};

/// A structure, laid out for the solvers.
pub(super) struct Fields<'a> {
    pub structure: &'a Structure,
    all: Field,
    /// Of a modal structure, the must transitions alone.
    certain: Option<Field>,
}

/// Which end is wanted of which optimum over schedulers.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub path: &'a Path,
    /// The end, which is what the first player aims for, and the optimum.
    pub aims: Aims,
}

#[derive(Clone)]
pub(super) struct End {
    pub measured: Measured,
    /// Under `X`, the states of a modal structure that have no transition to take. Their maximum is below every
    /// bound, and their minimum above.
    vacuous: Option<(Vec<bool>, Ordering)>,
    /// For the first steps. The last one goes on forever if `is_endless`.
    pub stages: VecDeque<Strategies>,
    pub is_endless: bool,
}

impl End {
    pub fn test<'a>(&'a self, comparison: Comparison, bound: &'a Real) -> impl Fn(StateId) -> Truth + 'a {
        let test = self.measured.threshold(comparison, bound);
        move |state| match &self.vacuous {
            Some((is_vacuous, order)) if is_vacuous[state.index()] => comparison.holds(*order).into(),
            _ => test(state),
        }
    }
}

impl<'a> Fields<'a> {
    pub fn new(structure: &'a Structure, meter: &mut Meter) -> Result<Fields<'a>, Failure> {
        let is_modal = matches!(structure.kind, StructureKind::Modal(_));
        let certain = is_modal.then(|| Field::with_sink(structure, true, meter)).transpose()?;
        Ok(Fields { structure, all: Field::with_sink(structure, false, meter)?, certain })
    }

    /// A scheduler that works against the end can count on the must transitions only.
    pub fn of(&self, [end, optimum]: Aims) -> &Field {
        self.certain.as_ref().filter(|_| end != optimum).unwrap_or(&self.all)
    }

    /// `holds` gives the truth of each of the path's operands, by their place.
    pub fn solve(
        &self,
        task: Task,
        holds: impl Fn(usize, StateId) -> bool,
        arithmetic: Arithmetic,
        meter: &mut Meter,
    ) -> Result<End, Failure> {
        if let (Path::Next(_), Some(_)) = (task.path, &self.certain) {
            return self.masses(task.aims, |state| holds(0, state), meter);
        }
        let effort = Effort::within;
        let floating = |effort, meter: &mut Meter| self.play(task, &holds, (effort, None), Solution::Floating, meter);
        match (arithmetic, task.path) {
            (Arithmetic::Floating(effort), _) => floating(effort, meter),
            (Arithmetic::Exact, Path::Until { steps: Steps::ANY, .. })
                if Bounds::can_weigh(self.all.matrix.shapes()) =>
            {
                // What floating point finds is nearly always optimal.
                let start = floating(effort(1e-9), meter)?.stages.pop_back();
                self.play(task, &holds, (Effort::EXACT, start), Solution::Exact, meter)
            }
            _ => self.play(task, &holds, (Effort::EXACT, None), Solution::Exact, meter),
        }
    }

    fn play<N: Number>(
        &self,
        Task { path, aims }: Task,
        holds: &impl Fn(usize, StateId) -> bool,
        (effort, start): (Effort, Option<Strategies>),
        wrap: fn(Vec<N>) -> Solution,
        meter: &mut Meter,
    ) -> Result<End, Failure> {
        let (arena, sink) = (self.of(aims).arena(), StateId::new(self.structure.states.len()));
        if !N::can_weigh(arena.matrix.shapes()) {
            return Err(Failure::Unrepresentable);
        }
        // No scheduler goes on from the sink, so it is worth the worst to whoever is to choose.
        let stuck = |state| (state == sink).then_some(N::indicator(aims[1] == Direction::Min));
        let contest = Contest { arena, aims, effort, start, keeps_strategies: true };
        let Played { least, most, stages, is_endless } = contest.probability(path, holds, stuck, meter)?;
        let least = Arc::new(wrap(least));
        let most = most.map_or(least.clone(), |most| Arc::new(wrap(most)));
        Ok(End { measured: Measured { least, most, is_probability: true }, vacuous: None, stages, is_endless })
    }

    /// The best mass that a modal structure's transitions give to a set, in any measure, exactly.
    fn masses(&self, aims: Aims, holds: impl Fn(StateId) -> bool, meter: &mut Meter) -> Result<End, Failure> {
        let (field, mass, is_max) = (self.of(aims), self.structure.mass(), aims[1] == Direction::Max);
        meter.spend(200 * field.matrix.entry_count())?;
        let of_choice = |choice: usize| {
            let inside = field.matrix.entries(choice).filter(|(target, _)| holds(*target));
            inside.filter_map(|(_, it)| it.exact()).fold(Rational::ZERO, |sum, it| mass.joined(&sum, it))
        };
        let extreme = match (is_max, mass) {
            (true, _) => Exact::ZERO,
            (false, probity_model::Mass::Weight) => Exact::Infinite,
            (false, _) => Exact::ONE,
        };
        let (mut values, mut is_vacuous, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for state in field.matrix.states() {
            let real = field.matrix.choices(state).filter(|&choice| field.origins[choice].is_some());
            let worths = real.map(|choice| (Exact::Finite(of_choice(choice)), choice));
            let best = worths.reduce(|best, it| if it.0.beats(&best.0, aims[1]) { it } else { best });
            is_vacuous.push(best.is_none());
            let (value, choice) = best.unwrap_or((extreme.clone(), field.matrix.choices(state).start));
            values.push(value);
            choices.push(choice as u32);
        }
        let (values, moves) = (Arc::new(Solution::Exact(values)), (0..choices.len() as u32).collect());
        Ok(End {
            measured: Measured { least: values.clone(), most: values, is_probability: false },
            vacuous: Some((is_vacuous, if is_max { Ordering::Less } else { Ordering::Greater })),
            stages: [Strategies { moves, choices }].into(),
            is_endless: false,
        })
    }
}
