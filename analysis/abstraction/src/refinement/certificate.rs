//! The deciding game, made compact (Kattenbelt and Huth, section 5).
//!
//! Dropping moves of player 1 loses no verdict, so all that has to be kept is that the game abstracts the model. It
//! does as long as it abstracts the game that it was made from.

use probity_engine::matrix::{Matrix, StateId};
use probity_engine::structures::unsupported;
use probity_engine::{Failure, Meter, Stop};
use probity_model::{Expr, FxIndexSet, Mass, Real, Relation, Share, Structure, StructureState, Transition};

use super::appraisal::View;
use super::blocks::Source;
use super::layout::SINKS;
use super::{Obstacle, trail};
use crate::lifting::Lifting;
use crate::masses::{Lifted, Masses};
use crate::mixtures::Mixer;
use crate::{Matching, System, compare};

#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    /// Its labels are those that were asked for, in order.
    pub game: Structure,
    /// What is true of the states of the model that each state stands for. The sink has no entry.
    pub conditions: Vec<Vec<Expr>>,
    /// The moves of player 1: at first, after dropping those that others cover in their own state, and in the end.
    pub moves: [usize; 3],
}

/// The work for one try at dropping a move, and for all tries together. A move is kept where it runs out.
const WORK_FOR_A_MOVE: u64 = 200_000_000;
const WORK_FOR_ALL: u64 = 10_000_000_000;

pub(super) fn of(
    view: View,
    labels: &[Expr],
    source: (&dyn Source, usize),
    meter: &mut Meter,
) -> Result<Certificate, Obstacle> {
    let (question, layout) = (view.question, view.layout);
    let labels: Vec<Expr> = labels.iter().map(|label| question.over_predicates(label)).collect();
    let whole = trail::structure(view, &labels, layout.state_count());
    let refusal = match unsupported(&whole, &question.property) {
        None if layout.initial.len() > 1 => Some("a game has one initial state, and this needs several".to_owned()),
        None if whole.has_intervals() => Some("this model has irrational numbers".to_owned()),
        other => other,
    };
    if let Some(reason) = refusal {
        return Err(Obstacle::Unsupported(format!("there is no certificate: {reason}")));
    }
    let count = |game: &Structure| game.states.iter().map(|state| state.transitions.len()).sum();
    let mut game = whole.clone();
    for state in &mut game.states {
        drop_combinations(state, meter)?;
    }
    let combined = count(&game);
    meter.capped(WORK_FOR_ALL, |meter| drop_spares(&mut game, meter))?;

    let kept = keep_reachable(&mut game);
    let nodes = kept.iter().filter(|&&it| it < layout.state_count()).map(|it| StateId::new(it + SINKS));
    let conditions = trail::conditions(view, &nodes.collect::<Vec<_>>(), source).into_iter().map(|it| it.0).collect();
    Ok(Certificate { moves: [count(&whole), combined, count(&game)], game, conditions })
}

/// Drops each option that is a mixture of its move's other options, and each move for which mixtures of the others
/// are both wider and narrower.
fn drop_combinations(state: &mut StructureState, meter: &mut Meter) -> Result<(), Stop> {
    for transition in &mut state.transitions {
        let alone = |option| Transition { is_must: true, options: vec![option] };
        let mut options: Vec<Transition> = std::mem::take(&mut transition.options).into_iter().map(alone).collect();
        drop_covered(&mut options, meter)?;
        transition.options = options.into_iter().flat_map(|it| it.options).collect();
    }
    drop_covered(&mut state.transitions, meter)
}

fn drop_covered(moves: &mut Vec<Transition>, meter: &mut Meter) -> Result<(), Stop> {
    if moves.len() < 2 {
        return Ok(());
    }
    // Each target is a class of its own, under a number that is small.
    let (mut targets, mut matrix, mut runs) = (FxIndexSet::default(), Matrix::default(), Vec::new());
    for transition in &*moves {
        for option in &transition.options {
            let number = |share: &Share| StateId::new(targets.insert_full(share.target).0);
            matrix.push_choice(option.iter().map(number).zip(option.iter().map(|it| Real::Exact(it.most.clone()))));
        }
        runs.push(matrix.choice_count() - transition.options.len()..matrix.choice_count());
    }
    let classes: Vec<_> = (0..targets.len()).map(|it| vec![StateId::new(it)]).collect();
    let mut masses = Masses::new(Mass::Probability);
    let imported = masses.import(&matrix);
    for place in (0..moves.len()).rev() {
        let options: Vec<Lifted> =
            runs[place].clone().map(|choice| masses.lift(&imported, choice, |it| it.0)).collect();
        let lifting = Lifting { abstraction: &matrix, mass: Mass::Probability, masses: &masses, classes: &classes };
        let others = || runs.iter().enumerate().filter(|it| it.0 != place).map(|it| it.1.clone());
        let is_covered = meter.capped(WORK_FOR_A_MOVE, |meter| {
            Ok(Mixer::new(lifting, others(), &options, false).matches(meter)?
                && Mixer::new(lifting, others(), &options, true).matches(meter)?)
        })?;
        if is_covered == Some(true) {
            moves.remove(place);
            runs.remove(place);
        }
    }
    Ok(())
}

/// Drops each move without which the game still abstracts itself, by any relation.
fn drop_spares(game: &mut Structure, meter: &mut Meter) -> Result<(), Stop> {
    let whole = game.clone();
    let stop = |failure| if let Failure::Stopped(stop) = failure { stop } else { Stop::Work };
    let concrete = System::of_structure(&whole, &whole.labels, meter).map_err(stop)?;
    for state in 0..game.states.len() {
        for place in (0..game.states[state].transitions.len()).rev() {
            if game.states[state].transitions.len() == 1 {
                break;
            }
            let dropped = game.states[state].transitions.remove(place);
            let holds = meter.capped(WORK_FOR_A_MOVE, |meter| {
                let smaller = System::of_structure(game, &game.labels, meter).map_err(stop)?;
                compare(Relation::Abstracts, [&smaller, &concrete], meter).map_err(stop)
            });
            if !matches!(holds, Ok(Some(Matching::Related(_)))) {
                game.states[state].transitions.insert(place, dropped);
            }
            holds?;
        }
    }
    Ok(())
}

/// Gives the numbers that the remaining states had.
fn keep_reachable(game: &mut Structure) -> Vec<usize> {
    let (mut is_reached, mut open) = (vec![false; game.states.len()], vec![game.initial]);
    while let Some(state) = open.pop() {
        if !std::mem::replace(&mut is_reached[state as usize], true) {
            let options = game.states[state as usize].transitions.iter().flat_map(|it| &it.options);
            open.extend(options.flatten().map(|share| share.target));
        }
    }
    let kept: Vec<usize> = (0..game.states.len()).filter(|&state| is_reached[state]).collect();
    let mut marks = is_reached.iter();
    game.states.retain(|_| marks.next() == Some(&true));
    for share in game.states.iter_mut().flat_map(|it| &mut it.transitions).flat_map(|it| &mut it.options).flatten() {
        share.target = kept.partition_point(|&state| state < share.target as usize) as u32;
    }
    kept
}
