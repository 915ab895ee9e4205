//! Probabilities and rewards in stochastic two-player games, by strategy iteration over the solver for MDPs.
//!
//! A path that never reaches a fixed state suits one direction, the *patient* one. The *eager* players, who have the
//! other, hold a strategy. The patient ones answer it optimally, which is an MDP, and the eager switch wherever that
//! strictly gains. So an end component can never pass for progress. At the end the patient players' greedy strategy
//! is answered in turn. Each of the two answers bounds the game's value, however good the strategies are.

use probity_model::Direction;

use super::field::work;
use super::{Effort, Number, Objective, Rewarded, choice_value, solve};
use crate::arena::Arena;
use crate::graph::Predecessors;
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// What the first and the second player aim for.
pub type Aims = [Direction; 2];

/// What is aimed for in one step, and earned in it.
pub(super) type Step<'a, N> = (Aims, Option<&'a Rewarded<'a, N>>);

/// What a play is worth: its rewards, plus the value of the first fixed state that it reaches.
pub struct Stakes<'a, N> {
    pub aims: Aims,
    pub rewards: Option<&'a Rewarded<'a, N>>,
    /// What takes the place of that value in a play that reaches none: 0, 1 or ∞.
    pub forever: N,
}

/// A move for each state, and a choice for each move.
#[derive(Clone, Debug, PartialEq)]
pub struct Strategies {
    pub moves: Vec<u32>,
    pub choices: Vec<u32>,
}

/// The true values of the game lie between the true values of two MDPs. In exact arithmetic those are equal, and the
/// strategies optimal.
pub struct Duel<N> {
    pub least: Vec<N>,
    pub most: Vec<N>,
    pub strategies: Strategies,
}

impl Strategies {
    /// The choice that the two players make together.
    pub fn choice(&self, state: StateId) -> usize {
        self.choices[self.moves[state.index()] as usize] as usize
    }

    /// Heads for the states that `is_sought` accepts, by the fewest steps.
    fn towards(arena: Arena, is_sought: impl Fn(StateId) -> bool) -> Strategies {
        let Arena { matrix, moves } = arena;
        let mut picked: Vec<Option<u32>> = matrix.states().map(|state| is_sought(state).then_some(u32::MAX)).collect();
        Predecessors::new(matrix).attract(&mut picked, |_, _| true);
        let choices = (0..moves.count()).map(|it| moves.choices(it).start as u32).collect();
        let mut strategies =
            Strategies { moves: matrix.states().map(|it| moves.of(it).start as u32).collect(), choices };
        for (state, choice) in matrix.states().zip(picked).filter_map(|(state, choice)| Some((state, choice?))) {
            if let Some(own) = moves.of(state).find(|&it| moves.choices(it).contains(&(choice as usize))) {
                (strategies.moves[state.index()], strategies.choices[own]) = (own as u32, choice);
            }
        }
        strategies
    }
}

/// Iteration begins at `start`, if there is one.
pub fn duel<N: Number>(
    arena: Arena,
    stakes: &Stakes<N>,
    fixed: impl Fn(StateId) -> Option<N>,
    (effort, start): (Effort, Option<Strategies>),
    meter: &mut Meter,
) -> Result<Duel<N>, Stop> {
    let &Stakes { aims, rewards, ref forever } = stakes;
    let patient = if *forever == N::ZERO { Direction::Min } else { Direction::Max };
    let is_eager = aims.map(|aim| aim != patient);
    // A switch is made only where bounds prove it a gain, so they must be narrower than the result.
    let effort = Effort { precision: effort.precision / 64.0, ..effort };
    let answer = |strategies: &Strategies, is_held: [bool; 2], direction: Direction, meter: &mut Meter| {
        let held = |index: usize, picked: u32, all: std::ops::Range<usize>| {
            if is_held[index] { picked as usize..picked as usize + 1 } else { all }
        };
        let choices = |state: StateId| {
            held(0, strategies.moves[state.index()], arena.moves.of(state))
                .flat_map(|own| held(1, strategies.choices[own], arena.moves.choices(own)))
        };
        meter.spend(10 * arena.matrix.entry_count())?;
        let matrix = arena.matrix.selected(arena.matrix.states().map(choices), |target| target);
        let ids = rewards.map(|all| Vec::from_iter(arena.matrix.states().flat_map(choices).map(|it| all.ids[it])));
        let rewards = rewards.zip(ids.as_deref()).map(|(all, ids)| all.renumbered(ids));
        let objective = Objective { direction, rewards: rewards.as_ref(), forever: forever.clone() };
        meter.holding(matrix.bytes(), |meter| solve(&matrix, &objective, &fixed, effort, meter))
    };
    let mut strategies = match start {
        Some(start) => start,
        // No switch gains on an infinite value, so the eager must begin by ending every play that they can.
        None if *forever == N::INFINITY => {
            let ending = Stakes { aims: aims.map(Direction::opposite), rewards: None, forever: N::ZERO };
            let ends: Vec<_> = arena.matrix.states().map(|it| Some(fixed(it)? != N::INFINITY)).collect();
            endings(arena, &ending, &ends, effort, meter)?
        }
        None => Strategies::towards(arena, |state| fixed(state).is_some_and(|it| it != *forever)),
    };
    let assured = loop {
        let values = answer(&strategies, is_eager, patient, meter)?;
        let mut is_changed = false;
        for state in arena.matrix.states().filter(|&state| fixed(state).is_none()) {
            is_changed |= choose(arena, state, &values, ((aims, rewards), is_eager), &mut strategies, meter)?.1;
        }
        if !is_changed {
            break values;
        }
    };
    let is_alone = is_eager == [false; 2];
    let conceded = if is_alone {
        assured.clone()
    } else {
        answer(&strategies, is_eager.map(|it| !it), patient.opposite(), meter)?
    };
    let (least, most) = if patient == Direction::Min { (assured, conceded) } else { (conceded, assured) };
    Ok(Duel { least, most, strategies })
}

/// The strategies in the game of reaching a state whose entry in `ends` is true, before one whose entry is false.
fn endings<N: Number>(
    arena: Arena,
    stakes: &Stakes<N>,
    ends: &[Option<bool>],
    effort: Effort,
    meter: &mut Meter,
) -> Result<Strategies, Stop> {
    let fixed = |state: StateId| ends[state.index()].map(N::indicator);
    Ok(duel(arena, stakes, fixed, (effort, None), meter)?.strategies)
}

/// One step back from `values`, with the strategies for that step.
pub(super) fn round<N: Number>(
    arena: Arena,
    step: Step<N>,
    values: &[N],
    fixed: impl Fn(StateId) -> Option<N>,
    meter: &mut Meter,
) -> Result<(Vec<N>, Strategies), Stop> {
    let mut strategies = Strategies {
        moves: arena.matrix.states().map(|state| arena.moves.of(state).start as u32).collect(),
        choices: (0..arena.moves.count()).map(|own| arena.moves.choices(own).start as u32).collect(),
    };
    let mut next = Vec::with_capacity(values.len());
    for state in arena.matrix.states() {
        next.push(match fixed(state) {
            Some(value) => value,
            None => choose(arena, state, values, (step, [false; 2]), &mut strategies, meter)?.0,
        });
    }
    meter.fits(2 * (size_of_val(values) + 8 * next.iter().map(N::words).sum::<usize>()))?;
    Ok((next, strategies))
}

/// Lets both players pick in a state, and gives its value after one step. An eager player switches only for a
/// certain gain, and the second result says whether one has.
fn choose<N: Number>(
    arena: Arena,
    state: StateId,
    values: &[N],
    ((aims, rewards), is_eager): (Step<N>, [bool; 2]),
    strategies: &mut Strategies,
    meter: &mut Meter,
) -> Result<(N, bool), Stop> {
    let mut is_changed = false;
    let mut pick = |player: usize, picked: &mut u32, first: usize, worths: Vec<N>| {
        let mut best = *picked as usize - first;
        for (place, worth) in worths.iter().enumerate() {
            if worth.beats(&worths[best], aims[player]) && !(is_eager[player] && worth.may_equal(&worths[best])) {
                (best, is_changed) = (place, is_changed | is_eager[player]);
            }
        }
        *picked = (first + best) as u32;
        let own = worths[best].clone();
        if is_eager[player] { own } else { worths.into_iter().fold(own, |all, it| all.best(it, aims[player])) }
    };
    let of_move = |own: usize| {
        let choices = arena.moves.choices(own);
        let worths = choices.clone().map(|choice| choice_value(arena.matrix, choice, values, rewards)).collect();
        pick(1, &mut strategies.choices[own], choices.start, worths)
    };
    let worths = arena.moves.of(state).map(of_move).collect();
    let value = pick(0, &mut strategies.moves[state.index()], arena.moves.of(state).start, worths);
    meter.spend((20 + arena.matrix.successors(state).len()) * work(value.words()))?;
    Ok((value, is_changed))
}
