//! Finds a lower and an upper vector that `proof` accepts, by policy iteration with sweeps in between.
//!
//! The vectors are a policy's values, less and plus `slack` times their spread. Under that policy one step then
//! raises the lower vector and lowers the upper one, by the slack. That proves the side on which any policy gives
//! a bound. For the other side no row may do better, so the policy is improved against that side's vector, which
//! also settles ties in favour of the longest paths.

use std::hint::select_unpredictable;

use probity_model::{Bounds, Direction};

use super::evaluation::Evaluator;
use super::linear::{Quality, Worth};
use super::number::{greater, lesser};
use super::policy::Policy;
use super::proof::is_inductive;
use super::system::{Aim, System};
use crate::graph::DecisionGraph;
use crate::matrix::StateId;
use crate::{Meter, Stop};

pub(super) enum Found {
    /// With about the most steps that a path is expected to take.
    Proved(Vec<Bounds>, f64),
    /// Rounding errors would outgrow any slack.
    TooStiff,
    OutOfSweeps,
}

/// Keeps its buffers from one system to the next.
#[derive(Default)]
pub struct Search {
    evaluator: Evaluator,
    values: Vec<Worth>,
    /// The upper vector where the scheduler maximises, and otherwise the lower one.
    contested: Vec<f64>,
}

/// What became of the contested vector.
#[derive(Clone, Copy, PartialEq)]
enum Swept {
    /// No row did better.
    Stable,
    /// Some did, but it has come to rest without another evaluation.
    Settled,
    Moving,
}

const FIRST_SWEEPS: usize = 2;
const FIRST_ALLOWANCE: u64 = 400;
/// The greatest relative width that is worth proving.
const MOST_WIDTH: f64 = 1e-3;
/// With rounding, improvement might go round in circles. Sweeps grow with the rounds, so few are ever needed.
const MOST_ROUNDS: usize = 1000;
const MOST_ROUNDS_WITHOUT_SLACK: usize = 30;

impl Search {
    pub(super) fn run(&mut self, system: &System<Bounds>, aim: Aim, meter: &mut Meter) -> Result<Found, Stop> {
        let (equations, precision) = (&system.equations, aim.effort.precision);
        // Less slack would be lost in rounding.
        let mut least_slack = 8.0 * system.error;
        let mut slack = greater(precision / 64.0, least_slack);
        let most_work = aim.effort.sweeps.map(|sweeps| meter.spent() + u64::from(sweeps) * equations.size() as u64 * 4);
        let (mut policy, mut allowance, mut blames_slack) = (Policy::first(equations), FIRST_ALLOWANCE, false);
        let (mut first_sweeps, mut stiff_rounds) = (FIRST_SWEEPS, 0);
        self.start(system, aim.direction, &mut policy, first_sweeps, meter)?;
        for round in 0..MOST_ROUNDS {
            let sweeps_left = most_work.map(|most| most.saturating_sub(meter.spent()) / equations.size() as u64);
            if sweeps_left == Some(0) && round > 0 {
                return Ok(Found::OutOfSweeps);
            }
            let limits = (slack / 8.0, allowance.min(sweeps_left.unwrap_or(u64::MAX)));
            let quality = self.evaluator.evaluate(system, &policy, &mut self.values, limits, meter)?;
            match quality {
                // Slack can make a cheap loop look better than leaving.
                Quality::Trapped if equations.is_chain() || blames_slack && slack == least_slack => break,
                Quality::Trapped => {
                    slack = if blames_slack { greater(slack / 64.0, least_slack) } else { slack };
                    policy.make_proper(equations);
                    blames_slack = true;
                    continue;
                }
                Quality::Rough => (allowance, blames_slack) = (allowance.saturating_mul(2), false),
                Quality::Iterated | Quality::Eliminated => blames_slack = true,
            }
            let steps = self.values.iter().fold(1.0, |most, it| greater(it.spread / it.scale(), most));
            let overflows = self.values.iter().any(|value| !value.upper.is_finite());
            if overflows || stiff_rounds > MOST_ROUNDS_WITHOUT_SLACK {
                // Doubles cannot tell what would improve so bad a policy. Sweeps from below do not need it.
                let has_no_better = equations.is_chain() || overflows && aim.direction == Direction::Max;
                if has_no_better || first_sweeps > equations.state_count() {
                    break;
                }
                (first_sweeps, stiff_rounds, blames_slack) = (8 * first_sweeps, 0, false);
                self.start(system, aim.direction, &mut policy, first_sweeps, meter)?;
                continue;
            }
            let before = slack;
            if slack * steps > 0.45 * precision {
                slack = greater(lesser(slack, 0.3 * precision / steps), least_slack);
            }
            // Another policy may be less stiff, so the search goes on without slack.
            let is_provable = slack * steps <= greater(MOST_WIDTH, precision);
            stiff_rounds += usize::from(!is_provable && quality != Quality::Rough);
            let applied = if is_provable { slack } else { 0.0 };
            let swept = self.improve(system, aim.direction, &mut policy, (applied, slack), 1 + round / 4, meter)?;
            let is_accurate = quality == Quality::Eliminated || quality == Quality::Iterated && slack == before;
            match swept {
                _ if !is_accurate => continue,
                Swept::Stable if !is_provable => break,
                Swept::Stable => {}
                Swept::Settled
                    if is_provable && self.is_close(aim.direction, greater(precision, 2.0 * slack * steps)) => {}
                Swept::Settled | Swept::Moving => continue,
            }
            let guesses = self.guesses(aim.direction, slack, swept == Swept::Settled);
            meter.spend(equations.size())?;
            if is_inductive(system, aim.direction, &guesses) {
                return Ok(Found::Proved(guesses, steps));
            }
            if swept == Swept::Settled {
                continue;
            }
            least_slack *= 4.0;
            slack = greater(slack, least_slack);
        }
        Ok(Found::TooStiff)
    }

    /// Starts from the least that leaving is worth, which is a lower bound and often near.
    fn start(
        &mut self,
        system: &System<Bounds>,
        direction: Direction,
        policy: &mut Policy,
        sweeps: usize,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let rows = system.constants.iter().zip(&system.equations.exits).filter(|(_, exit)| **exit > 0.0);
        let least = rows.fold(f64::MAX, |least, (constant, exit)| lesser(constant.lower / exit, least));
        self.values.clear();
        self.values.resize(system.equations.state_count(), Worth { upper: least, ..Worth::default() });
        if !system.equations.is_chain() {
            self.improve(system, direction, policy, (0.0, 0.0), sweeps, meter)?;
            self.values.iter_mut().zip(&self.contested).for_each(|(value, &swept)| value.upper = swept);
        }
        Ok(())
    }

    /// Sweeps the contested vector at least `sweeps` times, and on while that calms it quickly. A row is taken if it
    /// does better by a good part of `margin`.
    fn improve(
        &mut self,
        system: &System<Bounds>,
        direction: Direction,
        policy: &mut Policy,
        (slack, margin): (f64, f64),
        sweeps: usize,
        meter: &mut Meter,
    ) -> Result<Swept, Stop> {
        if system.equations.is_chain() {
            return Ok(Swept::Stable);
        }
        let side = |bounds: Bounds| if direction == Direction::Max { bounds.upper } else { bounds.lower };
        self.contested.clear();
        self.contested.extend(self.values.iter().map(|value| side(guess(value, slack))));
        let mut moved_before = self.values.len();
        for sweep in 1.. {
            meter.spend(system.equations.size())?;
            let (is_changed, moved) = match direction {
                Direction::Max => self.sweep::<true>(system, policy, slack, margin / 4.0),
                Direction::Min => self.sweep::<false>(system, policy, -slack, -margin / 4.0),
            };
            match () {
                () if sweep == 1 && !is_changed && margin > 0.0 => return Ok(Swept::Stable),
                () if moved == 0 => return Ok(Swept::Settled),
                () if sweep >= sweeps && 2 * moved > moved_before => break,
                () => moved_before = moved,
            }
        }
        Ok(Swept::Moving)
    }

    /// Says whether the policy changed, and how many values moved by twice the margin.
    fn sweep<const IS_MAX: bool>(
        &mut self,
        system: &System<Bounds>,
        policy: &mut Policy,
        slack: f64,
        margin: f64,
    ) -> (bool, usize) {
        let (equations, contested, mut is_changed, mut moved) = (&system.equations, &mut self.contested[..], false, 0);
        let beats = |new: f64, old: f64| if IS_MAX { new > old } else { new < old };
        for (state, picked) in policy.0.iter_mut().enumerate() {
            let (mut best, mut best_row, mut current) = (if IS_MAX { -1.0 } else { f64::INFINITY }, *picked, 0.0);
            for row in equations.choices(StateId::new(state)) {
                let constant = if IS_MAX { system.constants[row].upper } else { system.constants[row].lower };
                let worth =
                    equations.entries(row).fold(constant, |sum, (to, weight)| sum + weight * contested[to.index()]);
                (best, best_row) = select_unpredictable(beats(worth, best), (worth, row as u32), (best, best_row));
                current = select_unpredictable(row as u32 == *picked, worth, current);
            }
            let scale = greater(current, self.values[state].scale());
            let is_better = beats(best, current + margin * scale);
            (current, *picked) = select_unpredictable(is_better, (best, best_row), (current, *picked));
            let value = greater(current + slack * scale, 0.0);
            moved += usize::from((value - contested[state]).abs() > 2.0 * margin.abs() * scale);
            (contested[state], is_changed) = (value, is_changed | is_better);
        }
        (is_changed, moved)
    }

    /// Whether the contested vector is within half of this relative width of the policy's values.
    fn is_close(&self, direction: Direction, width: f64) -> bool {
        self.values.iter().zip(&self.contested).all(|(value, contested)| {
            let own = if direction == Direction::Max { value.upper } else { value.upper - value.gap };
            (contested - own).abs() <= width / 2.0 * value.scale()
        })
    }

    fn guesses(&self, direction: Direction, slack: f64, is_swept: bool) -> Vec<Bounds> {
        let mut guesses: Vec<Bounds> = self.values.iter().map(|value| guess(value, slack)).collect();
        for (guess, &contested) in guesses.iter_mut().zip(if is_swept { &self.contested[..] } else { &[] }) {
            *(if direction == Direction::Max { &mut guess.upper } else { &mut guess.lower }) = contested;
        }
        guesses
    }
}

#[inline]
fn guess(value: &Worth, slack: f64) -> Bounds {
    let radius = if slack > 0.0 { slack * value.spread } else { 0.0 };
    Bounds::new(greater(value.upper - value.gap - radius, 0.0), value.upper + radius)
}
