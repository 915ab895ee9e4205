//! Reduces each kind of probability and reward to the solvers' problems.

use probity_model::{
    Accumulation, Direction, EarnedBy, Ltl, Measure, Path, Payoff, Real, Rewards, Rival, Steps, Window,
};

use crate::ltl::Monitored;
use crate::matrix::{Matrix, StateId};
use crate::solve::{Board, Effort, LongRun, Number, Rewarded, Sum, Valued, first_jump_within, transient};
use crate::space::{Counted, StateSpace};
use crate::{Failure, Meter};

/// A measure, with its operands decided.
pub(crate) struct Reduction<'a, H> {
    pub space: &'a StateSpace,
    pub measure: &'a Measure,
    /// The truth of each operand, by its place.
    pub holds: H,
    /// Where states that were not explored may matter: whether they count for the most, or for the least.
    pub frontier: Option<bool>,
    pub effort: Effort,
    pub keeps_plans: bool,
}

/// The values are by the nodes of a product, if there is one. Its first nodes start in the states of their numbers.
pub(crate) struct Reduced<N> {
    pub valued: Valued<N>,
    pub product: Option<Watched>,
}

pub(crate) struct Watched {
    pub monitored: Monitored,
    formula: Ltl,
    /// Whether that is the negation of the measure's.
    is_negated: bool,
}

impl Watched {
    /// What is left of the measure's formula after a node.
    pub fn obligation(&self, node: StateId) -> Ltl {
        let left = self.monitored.obligation(node, &self.formula);
        if self.is_negated { left.negation() } else { left }
    }
}

impl<H: Fn(usize, StateId) -> bool + Sync> Reduction<'_, H> {
    pub fn values<N: Number>(&self, meter: &mut Meter) -> Result<Reduced<N>, Failure> {
        let valued = match &self.measure.payoff {
            Payoff::Probability(path) => self.path(path, meter)?,
            Payoff::Timed(path, window) => self.timed(path, window, meter)?.into(),
            Payoff::Linear(formula) => return self.linear(formula, meter),
            Payoff::Reward(rewards, Accumulation::Settled(formula)) => return self.settled(rewards, formula, meter),
            Payoff::LongRun(_) | Payoff::Reward(_, Accumulation::LongRun) => {
                self.long_run(&self.levels(meter)?).values(meter)?.into()
            }
            Payoff::Reward(rewards, accumulation) => self.reward(rewards, accumulation, meter)?,
        };
        Ok(Reduced { valued, product: None })
    }

    fn board<'a>(&'a self, matrix: &'a Matrix) -> Board<'a> {
        let Measure { direction, rival, .. } = self.measure;
        Board { matrix, direction: *direction, rival, effort: self.effort, keeps_plans: self.keeps_plans }
    }

    fn all<N>(&self, value: impl Fn(StateId) -> N) -> Vec<N> {
        self.space.matrix().states().map(value).collect()
    }

    /// What a state on the frontier counts for, where `top` is the most that any can.
    #[inline]
    fn beyond<N: Number>(&self, state: StateId, top: &N) -> Option<N> {
        self.frontier
            .filter(|_| !self.space.is_explored(state))
            .map(|is_most| if is_most { top.clone() } else { N::ZERO })
    }

    /// The worth of an until in a state that ends it before its window opens, and in one that does inside the window.
    ///
    /// A negated until is solved as such. One minus the until would lose a small probability to rounding.
    fn endings<N: Number>(&self, negated: bool) -> (impl Fn(StateId) -> Option<N>, impl Fn(StateId) -> Option<N>) {
        let before = move |state| {
            (!(self.holds)(0, state)).then(|| N::indicator(negated)).or_else(|| self.beyond(state, &N::ONE))
        };
        (before, move |state| if (self.holds)(1, state) { Some(N::indicator(!negated)) } else { before(state) })
    }

    fn path<N: Number>(&self, path: &Path, meter: &mut Meter) -> Result<Valued<N>, Failure> {
        let board = self.board(self.space.matrix());
        let &Path::Until { steps: Steps { from, to }, negated, .. } = path else {
            let last = self.all(|state| N::indicator((self.holds)(0, state)));
            return board.back(last.into(), (1, None), |state| self.beyond(state, &N::ONE), meter);
        };
        let (before, inside) = self.endings(negated);
        let window = match to {
            Some(to) => {
                let last = self.all(|state| N::indicator((self.holds)(1, state) != negated));
                board.back(last.into(), (to - from, None), inside, meter)?
            }
            None => board.endless((None, N::indicator(negated)), inside, meter)?,
        };
        board.back(window, (from, None), before, meter)
    }

    fn timed<N: Number>(&self, path: &Path, window: &Window, meter: &mut Meter) -> Result<Vec<N>, Failure> {
        let matrix = self.space.matrix();
        let &Path::Until { negated, .. } = path else {
            let untimed = self.path(path, meter)?.least;
            let timely = |(state, odds): (StateId, N)| {
                meter.spend(2000)?;
                let factor = || first_jump_within::<N>(matrix, state, window).map(|it| it.times(&odds));
                self.beyond(state, &N::ONE).or_else(factor).ok_or(Failure::Unrepresentable)
            };
            return matrix.states().zip(untimed).map(timely).collect();
        };
        let ((before, inside), effort) =
            (self.endings::<N>(negated), Effort { precision: self.effort.precision / 2.0, ..self.effort });
        let opening = &window.from.clone().unwrap_or(Real::ZERO);
        let values = match &window.to {
            Some(to) => {
                let length = to.plus(&opening.negated()).map_err(|_| Failure::Unrepresentable)?;
                let last = self.all(|state| inside(state).unwrap_or(N::indicator(negated)));
                transient(matrix, last, |state| inside(state).is_some(), (&length, Sum::AtTheEnd), effort, meter)?
            }
            None => Board { effort, ..self.board(matrix) }.endless((None, N::indicator(negated)), inside, meter)?.least,
        };
        if window.from.is_none() {
            return Ok(values);
        }
        let values = self.all(|state| before(state).unwrap_or_else(|| values[state.index()].clone()));
        transient(matrix, values, |state| before(state).is_some(), (opening, Sum::AtTheEnd), effort, meter)
    }

    /// Only who maximises can pick an end component that suits the formula. So the least is one less the most of the negation.
    fn linear<N: Number>(&self, formula: &Ltl, meter: &mut Meter) -> Result<Reduced<N>, Failure> {
        let (matrix, rival) = (self.space.matrix(), &self.measure.rival);
        let is_finite = formula.is_co_safe() || formula.is_safe();
        match rival {
            _ if is_finite => {}
            Rival::Players(_) => {
                return Err(Failure::Unsupported("between rival players, an LTL formula must be safe or co-safe"));
            }
            Rival::Nature(_)
                if matrix.choice_shapes.iter().any(|&it| matrix.shapes().written(it).any(|low| *low == Real::ZERO)) =>
            {
                return Err(Failure::Unsupported(
                    "with an interval that starts at 0, an LTL formula must be safe or co-safe",
                ));
            }
            _ => {}
        }
        let is_least = self.measure.direction == Direction::Min && matrix.choice_count() > matrix.state_count();
        let is_negated = if is_finite { !formula.is_co_safe() } else { is_least };
        let watched = if is_negated { formula.negation() } else { formula.clone() };
        let mut monitored =
            Monitored::new(matrix, &watched, |atom, state| (self.holds)(atom, state) != is_negated, meter)?;
        let goals = if is_finite { Vec::new() } else { monitored.goals(meter)? };
        let fixed = |node: StateId| {
            let is_met = if goals.get(node.index()) == Some(&true) { Some(true) } else { monitored.verdict(node) };
            is_met.map(|is_met| N::indicator(is_met != is_negated))
        };
        let board = self.board(&monitored.product.matrix);
        let valued = meter.holding(monitored.product.bytes(), |meter| {
            board.endless((None, N::indicator(is_negated)), fixed, meter)
        })?;
        Ok(Reduced { valued, product: Some(Watched { monitored, formula: watched, is_negated }) })
    }

    fn settled<N: Number>(&self, rewards: &Rewards, formula: &Ltl, meter: &mut Meter) -> Result<Reduced<N>, Failure> {
        let (matrix, monitored) =
            (self.space.matrix(), Monitored::new(self.space.matrix(), formula, &self.holds, meter)?);
        let (product, mut is_needed) = (&monitored.product, vec![false; matrix.state_count()]);
        let open = product.matrix.states().filter(|&node| monitored.verdict(node).is_none());
        open.for_each(|node| is_needed[product.state(node).index()] = true);
        let earnings = self.space.earnings(rewards, Counted::Steps, |state| is_needed[state.index()], meter)?;
        let of_node = |node| product.matrix.choices(node).map(move |choice| product.origin(matrix, node, choice));
        let ids: Vec<_> = product.matrix.states().flat_map(of_node).map(|choice| earnings.ids[choice]).collect();
        let earned = earnings.in_numbers::<N>().ok_or(Failure::Unrepresentable)?.renumbered(&ids);
        let fixed = |node| monitored.verdict(node).map(|is_met| if is_met { N::ZERO } else { N::INFINITY });
        let board = self.board(&product.matrix);
        let valued =
            meter.holding(product.bytes(), |meter| board.endless((Some(&earned), N::INFINITY), fixed, meter))?;
        Ok(Reduced { valued, product: Some(Watched { monitored, formula: formula.clone(), is_negated: false }) })
    }

    /// What each state of a chain is worth in a step or a unit of time.
    pub fn levels<N: Number>(&self, meter: &mut Meter) -> Result<Vec<N>, Failure> {
        let Payoff::Reward(rewards, accumulation) = &self.measure.payoff else {
            return Ok(self.all(|state| N::indicator((self.holds)(0, state))));
        };
        let counted = if let Accumulation::Moment(_) = accumulation { Counted::States } else { Counted::Time };
        let earnings = self.space.earnings(rewards, counted, |_| true, meter)?;
        let earned = earnings.in_numbers::<N>().ok_or(Failure::Unrepresentable)?;
        let top = ceiling(rewards, counted);
        Ok(self.all(|state| self.beyond(state, &top).unwrap_or_else(|| earned.get(state.index()).clone())))
    }

    pub fn long_run<'a, N>(&'a self, levels: &'a [N]) -> LongRun<'a, N> {
        let (matrix, is_probability) = (self.space.matrix(), self.measure.payoff.is_probability());
        LongRun { matrix, levels, is_absorbing: &|_| false, is_probability, effort: self.effort }
    }

    fn reward<N: Number>(
        &self,
        rewards: &Rewards,
        accumulation: &Accumulation,
        meter: &mut Meter,
    ) -> Result<Valued<N>, Failure> {
        let (space, board, is_goal) = (self.space, self.board(self.space.matrix()), |state| (self.holds)(0, state));
        let earnings = match accumulation {
            Accumulation::Time(time) | Accumulation::Moment(time) => {
                let sum = if let Accumulation::Time(_) = accumulation { Sum::AllAlong } else { Sum::AtTheEnd };
                return Ok(
                    transient(space.matrix(), self.levels(meter)?, |_| false, (time, sum), self.effort, meter)?.into()
                );
            }
            Accumulation::Instant(_) => space.earnings(rewards, Counted::States, |_| true, meter)?,
            Accumulation::Until(_) => space.earnings(rewards, Counted::Steps, |state| !is_goal(state), meter)?,
            _ => space.earnings(rewards, Counted::Steps, |state| space.is_explored(state), meter)?,
        };
        let earned: Rewarded<N> = earnings.in_numbers().ok_or(Failure::Unrepresentable)?;
        let beyond = |state| self.beyond(state, &N::INFINITY);
        meter.holding(size_of_val(&earnings.ids[..]), |meter| match *accumulation {
            Accumulation::Instant(step) => {
                board.back(self.all(|it| earned.get(it.index()).clone()).into(), (step, None), beyond, meter)
            }
            Accumulation::Steps(steps) => {
                board.back(self.all(|_| N::ZERO).into(), (steps, Some(&earned)), beyond, meter)
            }
            Accumulation::Until(_) => {
                let fixed = |state| is_goal(state).then_some(N::ZERO).or_else(|| beyond(state));
                board.endless((Some(&earned), N::INFINITY), fixed, meter)
            }
            _ => board.endless((Some(&earned), N::ZERO), beyond, meter),
        })
    }
}

/// The most that any state can earn, as far as the items' form tells.
fn ceiling<N: Number>(rewards: &Rewards, counted: Counted) -> N {
    let most = rewards.items.iter().map(|item| match item.earned_by {
        EarnedBy::State => {
            item.value.as_literal().and_then(|value| N::from_real(&value.clone().into_real().max(&Real::ZERO)))
        }
        EarnedBy::Move(_) => (counted == Counted::States).then_some(N::ZERO),
    });
    most.fold(N::ZERO, |sum, most| sum.plus(&most.unwrap_or(N::INFINITY)))
}
