//! Intervals: the probabilities that nature picks inside them.
//!
//! Against given values, nature fills the intervals of the best targets first. That settles a single step. An endless
//! play is a game in which nature picks a corner of each choice's intervals. Where a choice has too many corners to
//! list, nature holds one order of its targets, and changes it until the values agree with it. Targets that bounds
//! cannot order are then pooled, and any of them may take all that the pool gets. That is more than nature may do, so it
//! bounds the value from the other side, once the new values show that each pool lies between the targets around it.
//! This needs a graph that nature cannot change, so a choice with an interval from zero has its corners listed.

use std::rc::Rc;

use probity_model::{Direction, Rational, Real, Rival, Share};
use rustc_hash::FxHashMap;

use super::board::{Board, Plan, Valued};
use super::contest::Fixed;
use super::{Number, Rewarded, row_error};
use crate::arena::{Arena, Moves};
use crate::matrix::{Label, Matrix, ShapeId, Shapes, StateId};
use crate::structures::corners;
use crate::{Failure, Meter};

pub(super) struct Nature<'a> {
    matrix: &'a Matrix,
    direction: Direction,
    /// The matrix's own, and those of corners.
    shapes: Shapes,
    intervals: FxHashMap<ShapeId, Rc<[Share]>>,
    /// By a shape's number, followed by an order of its entries.
    filled: FxHashMap<Vec<u32>, Rc<Filling>>,
    key: Vec<u32>,
}

/// A distribution over some of a choice's entries.
struct Corner {
    shape: ShapeId,
    entries: Vec<u32>,
}

/// What comes of filling the intervals in some order.
struct Filling {
    ranks: Vec<Rank>,
    corner: Corner,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rank {
    Full,
    /// Gets what the full ones leave.
    Rest,
    Least,
}

/// The ranks that nature holds to, by choice.
type Held = FxHashMap<usize, Vec<Rank>>;

/// With more intervals than this, a choice's corners are not listed.
const MOST_LISTED: usize = 3;
const MOST_FILLINGS: usize = 100_000;
/// With rounding, the orders might go round in circles.
const MOST_ROUNDS: usize = 100;

impl<'a> Nature<'a> {
    /// It has nothing to pick where the board has no intervals.
    pub fn new<N: Number>(board: &Board<'a>) -> Result<Nature<'a>, Failure> {
        let (matrix, mut shapes, mut intervals) = (board.matrix, board.matrix.shapes().unused(), FxHashMap::default());
        for &shape in &matrix.choice_shapes {
            if !shapes.has_intervals(shape) {
                shapes.take_into_use(&[shape]);
            } else if let std::collections::hash_map::Entry::Vacant(slot) = intervals.entry(shape) {
                let ends = shapes.written(shape).zip(shapes.high_ends(shape));
                let share = |(least, &most): (&Real, _)| {
                    Some(Share {
                        target: 0,
                        least: least.exact()?.clone(),
                        most: shapes.numbers().get(most).exact()?.clone(),
                    })
                };
                slot.insert(ends.map(share).collect::<Option<_>>().ok_or(Failure::Unrepresentable)?);
            }
        }
        let direction = if let Rival::Nature(direction) = board.rival { *direction } else { board.direction };
        let nature = Nature { matrix, direction, shapes, intervals, filled: FxHashMap::default(), key: Vec::new() };
        if N::can_weigh(&nature.shapes) { Ok(nature) } else { Err(Failure::Unrepresentable) }
    }

    /// The expected value of a choice's target.
    pub fn expected<N: Number>(&mut self, choice: usize, values: &[N]) -> Result<N, Failure> {
        let (targets, shape) = (self.matrix.targets(choice), self.matrix.shape(choice));
        if !self.shapes.has_intervals(shape) {
            return Ok(self.average(shape, targets.iter().map(|target| &values[target.index()]), targets.len()));
        }
        let mut end = |is_upper: bool| {
            let corner = &self.fill(choice, values, is_upper)?.corner;
            let terms = corner.entries.iter().map(|&entry| &values[targets[entry as usize].index()]);
            Ok::<_, Failure>(self.average(corner.shape, terms, targets.len()))
        };
        if N::IS_EXACT { end(false) } else { Ok(end(false)?.up_to(end(true)?)) }
    }

    /// The probabilities that nature gives a choice's targets, if it has a say.
    pub fn odds<N: Number>(&mut self, choice: usize, values: &[N]) -> Result<Option<Vec<(StateId, Real)>>, Failure> {
        if !self.shapes.has_intervals(self.matrix.shape(choice)) {
            return Ok(None);
        }
        let corner = &self.fill(choice, values, false)?.corner;
        let targets = corner.entries.iter().map(|&entry| self.matrix.targets(choice)[entry as usize]);
        Ok(Some(targets.zip(self.shapes.probabilities(corner.shape).cloned()).collect()))
    }

    /// Forgets the corners so far if they are many, and gives the bytes in use.
    pub fn tidy(&mut self) -> usize {
        if self.filled.len() > MOST_FILLINGS {
            let plain = self.matrix.choice_shapes.iter().copied().filter(|it| !self.intervals.contains_key(it));
            self.shapes = self.matrix.shapes().unused();
            self.shapes.take_into_use(&plain.collect::<Vec<_>>());
            self.filled.clear();
        }
        self.shapes.bytes() + 200 * self.filled.len()
    }

    fn average<'v, N: Number + 'v>(&self, shape: ShapeId, terms: impl Iterator<Item = &'v N>, count: usize) -> N {
        N::average(N::weights(&self.shapes, shape).zip(terms), row_error(&self.shapes, count))
    }

    /// Nature's best answer to the lower or the upper ends of `values`.
    fn fill<N: Number>(&mut self, choice: usize, values: &[N], is_upper: bool) -> Result<Rc<Filling>, Failure> {
        let (targets, shape, direction) = (self.matrix.targets(choice), self.matrix.shape(choice), self.direction);
        self.key.clear();
        self.key.extend([shape.0].into_iter().chain(0..targets.len() as u32));
        self.key[1..].sort_by(|&a, &b| {
            let order = values[targets[a as usize].index()].order(&values[targets[b as usize].index()], is_upper);
            if direction == Direction::Max { order.reverse() } else { order }
        });
        if let Some(known) = self.filled.get(&self.key) {
            return Ok(known.clone());
        }
        let shares = &self.intervals[&shape];
        let mut spare = shares.iter().fold(Rational::ONE, |rest, share| rest - &share.least);
        let mut ranks = vec![Rank::Least; targets.len()];
        for &entry in &self.key[1..] {
            spare -= &shares[entry as usize].most - &shares[entry as usize].least;
            ranks[entry as usize] = if spare > Rational::ZERO { Rank::Full } else { Rank::Rest };
            if spare <= Rational::ZERO {
                break;
            }
        }
        let rest = ranks.iter().position(|&rank| rank == Rank::Rest).expect("the high ends sum to more than one");
        let filling = Rc::new(Filling { corner: self.ranked::<N>(shape, &ranks, rest)?, ranks });
        self.filled.insert(self.key.clone(), filling.clone());
        Ok(filling)
    }

    /// The entry at `rest` gets all that the full ones leave.
    fn ranked<N: Number>(&mut self, shape: ShapeId, ranks: &[Rank], rest: usize) -> Result<Corner, Failure> {
        let end =
            |(share, rank): (&Share, &Rank)| if *rank == Rank::Full { share.most.clone() } else { share.least.clone() };
        let mut odds: Vec<Rational> = self.intervals[&shape].iter().zip(ranks).map(end).collect();
        let spare = odds.iter().fold(Rational::ONE, |rest, share| rest - share);
        odds[rest] += spare;
        self.corner::<N>(odds)
    }

    fn corner<N: Number>(&mut self, odds: Vec<Rational>) -> Result<Corner, Failure> {
        let positive = (0..).zip(odds).filter(|(_, odds)| !odds.is_zero());
        let (entries, odds) = positive.map(|(entry, odds)| (entry, Real::Exact(odds))).unzip();
        let shape = self.shapes.of(odds, Label::default());
        self.shapes.take_into_use(&[shape]);
        if N::can_weigh(&self.shapes) { Ok(Corner { shape, entries }) } else { Err(Failure::Unrepresentable) }
    }

    pub fn endless<N: Number>(
        &mut self,
        board: &Board,
        stakes: (Option<&Rewarded<N>>, N),
        fixed: Fixed<N>,
        meter: &mut Meter,
    ) -> Result<Valued<N>, Failure> {
        let is_unlisted =
            |shares: &Rc<[Share]>| shares.len() > MOST_LISTED && shares.iter().all(|it| !it.least.is_zero());
        let open = self.matrix.states().filter(|&it| fixed(it).is_none()).flat_map(|it| self.matrix.choices(it));
        let unlisted: Vec<usize> =
            open.filter(|&it| self.intervals.get(&self.matrix.shape(it)).is_some_and(is_unlisted)).collect();
        let (mut held, first) =
            (Held::default(), Vec::from_iter(self.matrix.states().map(|it| fixed(it).unwrap_or(N::ZERO))));
        for &choice in &unlisted {
            meter.spend(1000)?;
            held.insert(choice, self.fill(choice, &first, false)?.ranks.clone());
        }
        let mut own = self.play(board, &held, stakes.clone(), fixed, meter)?;
        for _ in 0..if N::IS_EXACT { usize::MAX } else { MOST_ROUNDS } {
            let mut is_changed = false;
            for &choice in &unlisted {
                meter.spend(1000)?;
                if self.can_gain(choice, &held[&choice], &own) {
                    is_changed = true;
                    held.insert(choice, self.fill(choice, &own.least, false)?.ranks.clone());
                }
            }
            if !is_changed {
                break;
            }
            own = self.play(board, &held, stakes.clone(), fixed, meter)?;
        }
        let mut pooled = None;
        while held
            .iter_mut()
            .fold(false, |any, (&it, ranks)| self.pool(it, ranks, pooled.as_ref().unwrap_or(&own)) | any)
        {
            pooled = Some(self.play(&Board { keeps_plans: false, ..*board }, &held, stakes.clone(), fixed, meter)?);
        }
        Ok(match (pooled, self.direction) {
            (None, _) => own,
            (Some(pooled), Direction::Max) => Valued { most: pooled.most.or(Some(pooled.least)), ..own },
            (Some(pooled), Direction::Min) => Valued { least: pooled.least, most: own.most.or(Some(own.least)), ..own },
        })
    }

    /// The least and the most that nature can think of the targets of one rank, if there are any.
    fn ends<N: Number>(&self, choice: usize, ranks: &[Rank], rank: Rank, values: &Valued<N>) -> Option<[N; 2]> {
        let members = self.matrix.targets(choice).iter().zip(ranks).filter(|it| *it.1 == rank);
        let join = |[a, b]: [N; 2], [c, d]: [N; 2]| [a.best(c, Direction::Min), b.best(d, Direction::Max)];
        members.map(|(&target, _)| ends_of(values, target)).reduce(join)
    }

    /// Whether nature is sure to like all of the first as well as any of the second.
    fn prefers<N: Number>(&self, first: &[N; 2], second: &[N; 2]) -> bool {
        if self.direction == Direction::Max {
            first[0].is_at_least(&second[1])
        } else {
            second[0].is_at_least(&first[1])
        }
    }

    /// Whether some target is surely better than one that is ranked above it.
    fn can_gain<N: Number>(&self, choice: usize, ranks: &[Rank], values: &Valued<N>) -> bool {
        let Some(rest) = self.ends(choice, ranks, Rank::Rest, values) else { return false };
        let beats = |a: &[N; 2], b: &[N; 2]| self.prefers(a, b) && !self.prefers(b, a);
        self.matrix.targets(choice).iter().zip(ranks).any(|(&target, rank)| match rank {
            Rank::Full => beats(&rest, &ends_of(values, target)),
            Rank::Rest => false,
            Rank::Least => beats(&ends_of(values, target), &rest),
        })
    }

    /// Pools the targets that are not sure to be on their side of the pool, and says whether there were any.
    fn pool<N: Number>(&self, choice: usize, ranks: &mut [Rank], values: &Valued<N>) -> bool {
        let mut has_grown = false;
        while let Some(rest) = self.ends(choice, ranks, Rank::Rest, values) {
            let is_astray = |(target, rank): &(&StateId, &mut Rank)| match **rank {
                Rank::Full => !self.prefers(&ends_of(values, **target), &rest),
                Rank::Rest => false,
                Rank::Least => !self.prefers(&rest, &ends_of(values, **target)),
            };
            let astray = self.matrix.targets(choice).iter().zip(&mut *ranks).filter(is_astray);
            if astray.map(|(_, rank)| *rank = Rank::Rest).count() == 0 {
                break;
            }
            has_grown = true;
        }
        has_grown
    }

    /// Solves the game in which nature has the corners of what it holds, and all those of the other choices.
    fn play<N: Number>(
        &mut self,
        board: &Board,
        held: &Held,
        (rewards, forever): (Option<&Rewarded<N>>, N),
        fixed: Fixed<N>,
        meter: &mut Meter,
    ) -> Result<Valued<N>, Failure> {
        let (whole, mut matrix, mut moves) = (self.matrix, Matrix::default(), Moves::default());
        let (mut known, mut origins) = (FxHashMap::<_, Vec<Corner>>::default(), Vec::new());
        for state in whole.states() {
            for choice in whole.choices(state) {
                let (shape, targets) = (whole.shape(choice), whole.targets(choice));
                match self.shapes.has_intervals(shape) {
                    _ if fixed(state).is_some() => matrix.push_raw(ShapeId::UNEXPLORED, [state]),
                    false => matrix.push_raw(shape, targets.iter().copied()),
                    true => {
                        let key = (shape, held.get(&choice));
                        if let std::collections::hash_map::Entry::Vacant(slot) = known.entry(key) {
                            slot.insert(self.options::<N>(key, meter)?);
                        }
                        for corner in &known[&key] {
                            matrix.push_raw(corner.shape, corner.entries.iter().map(|&it| targets[it as usize]));
                        }
                    }
                }
                meter.spend(50 * (matrix.choice_count() - origins.len()))?;
                meter.fits(if matrix.entry_count() < 1 << 31 {
                    3 * matrix.bytes() + self.shapes.bytes()
                } else {
                    usize::MAX
                })?;
                origins.resize(matrix.choice_count(), choice);
                moves.end_move(&matrix);
            }
            moves.end_state(&mut matrix);
        }
        matrix.shapes = self.shapes.clone();
        let ids = rewards.map(|all| Vec::from_iter(origins.iter().map(|&choice| all.id(choice))));
        let rewards = rewards.zip(ids.as_deref()).map(|(all, ids)| all.renumbered(ids));
        let contest = board.contest(Arena { matrix: &matrix, moves: &moves }, self.direction);
        let played =
            meter.holding(matrix.bytes(), |meter| contest.endless((rewards.as_ref(), forever), fixed, meter))?;
        let mut valued = Valued { most: played.most, is_endless: true, ..played.least.into() };
        if let Some(strategies) = played.stages.front().filter(|_| board.keeps_plans) {
            let mut plan = Plan::default();
            for state in whole.states() {
                let (corner, is_open) = (strategies.choice(state), fixed(state).is_none());
                plan.choices.push(is_open.then(|| (origins[corner] as u32, valued.value(state))));
                if is_open && self.shapes.has_intervals(whole.shape(origins[corner])) {
                    plan.odds.insert(state, matrix.entries(corner).map(|(to, odds)| (to, odds.clone())).collect());
                }
            }
            valued.plans.push_back(plan);
        }
        Ok(valued)
    }

    fn options<N: Number>(
        &mut self,
        (shape, ranks): (ShapeId, Option<&Vec<Rank>>),
        meter: &mut Meter,
    ) -> Result<Vec<Corner>, Failure> {
        let Some(ranks) = ranks else {
            return corners(&self.intervals[&shape], meter)?.into_iter().map(|odds| self.corner::<N>(odds)).collect();
        };
        let pool = (0..ranks.len()).filter(|&entry| ranks[entry] == Rank::Rest);
        pool.map(|rest| {
            meter.spend(500 * ranks.len())?;
            self.ranked::<N>(shape, ranks, rest)
        })
        .collect()
    }
}

fn ends_of<N: Number>(values: &Valued<N>, state: StateId) -> [N; 2] {
    [&values.least, values.most.as_ref().unwrap_or(&values.least)].map(|side| side[state.index()].clone())
}
