//! The must-set and the may-set of a formula (Kattenbelt and Huth, Definition 10; Huth, Figure 2).

use std::rc::Rc;

use probity_model::{
    Belief, Comparison, Direction, Expr, ExprKind, Mass, Measure, Operator, Path, Payoff, Query, Real, Structure,
    Threshold, Truth, Type,
};
use rustc_hash::FxHashMap;

use super::ends::{End, Fields, Task};
use crate::logic::{Arithmetic, Measured, Range};
use crate::matrix::StateId;
use crate::{Failure, Meter, Phase};

/// Evaluates formulas that [`unsupported`] lets through.
pub struct Judge<'a> {
    pub(super) fields: Fields<'a>,
    arithmetic: Arithmetic,
    pub(super) meter: Meter<'a>,
    known: FxHashMap<Expr, Sets>,
    ends: FxHashMap<Expr, Rc<[End; 2]>>,
    /// The values of the variables of the fixed points being computed, the innermost last.
    bound: Vec<Sets>,
}

/// What a property comes to in the initial state.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// `None` for a number, and where rounding leaves it open.
    pub belief: Option<Belief>,
    /// The low and the high end of the number, or of the measure that a threshold compares. With inconsistent
    /// labels, the low one may be the greater.
    pub ends: Option<Range>,
}

/// For each state, whether the formula must hold and whether it may. `Unknown` is what rounding leaves open.
#[derive(Clone, PartialEq)]
pub(super) struct Sets(Rc<[[Truth; 2]]>);

pub(super) const MUST: usize = 0;
pub(super) const MAY: usize = 1;

/// What keeps a property from being checked on a structure, as a sentence.
pub fn unsupported(structure: &Structure, property: &Expr) -> Option<String> {
    let (mut open, mut seen) = (vec![(property, true)], rustc_hash::FxHashSet::default());
    while let Some((expr, may_be_number)) = open.pop() {
        let is_ordered = |it: &Threshold| !matches!(it.comparison, Comparison::Equal | Comparison::NotEqual);
        let feature = match (expr.as_threshold().filter(is_ordered), expr.kind()) {
            _ if !seen.insert((expr, may_be_number)) => continue,
            (Some(threshold), _) => {
                open.push((threshold.query, true));
                continue;
            }
            (_, ExprKind::Query(query)) => match &**query {
                Query::Filter { .. } => "filters",
                Query::Initial | Query::Deadlock => "the built-in labels",
                Query::Measure(Measure { payoff: Payoff::Reward(..), .. }) => "rewards",
                Query::Measure(_) if !may_be_number => "calculations with results",
                Query::Measure(Measure { payoff: Payoff::Probability(Path::Until { .. }), .. })
                    if structure.mass() != Mass::Probability =>
                {
                    let mass = structure.mass().name();
                    return Some(format!("a path has no {mass}, so only `X` is checked here; `lfp` can say \"until\""));
                }
                other => {
                    open.extend(other.operands().into_iter().map(|operand| (operand, false)));
                    continue;
                }
            },
            _ if expr.ty() != Type::Bool => "calculations",
            (_, ExprKind::Apply(_, operands)) => {
                open.extend(operands.iter().map(|operand| (operand, false)));
                continue;
            }
            _ => continue,
        };
        return Some(format!("{feature} are not checked on structures yet"));
    }
    None
}

impl Sets {
    pub fn get(&self, state: StateId) -> [Truth; 2] {
        self.0[state.index()]
    }

    pub fn belief(&self, state: StateId) -> Option<Belief> {
        let [must, may] = self.get(state).map(|truth| (truth != Truth::Unknown).then_some(truth == Truth::True));
        Some(Belief { must: must?, may: may? })
    }

    fn not(&self) -> Sets {
        Sets(self.0.iter().map(|&[must, may]| [!may, !must]).collect())
    }

    fn with(&self, other: &Sets, join: fn(Truth, Truth) -> Truth) -> Sets {
        Sets(self.0.iter().zip(&*other.0).map(|(a, b)| [MUST, MAY].map(|mode| join(a[mode], b[mode]))).collect())
    }

    /// `then` where this holds, and `otherwise` where it does not.
    fn either(&self, then: &Sets, otherwise: &Sets) -> Sets {
        self.with(then, Truth::min).with(&self.not().with(otherwise, Truth::min), Truth::max)
    }
}

impl<'a> Judge<'a> {
    pub fn new(structure: &'a Structure, arithmetic: Arithmetic, mut meter: Meter<'a>) -> Result<Judge<'a>, Failure> {
        let phase = if arithmetic == Arithmetic::Exact { Phase::SolvingExactly } else { Phase::Solving };
        meter.budget().progress.report(phase, structure.states.len());
        let (known, ends, bound) = Default::default();
        Ok(Judge { fields: Fields::new(structure, &mut meter)?, arithmetic, meter, known, ends, bound })
    }

    pub fn find(&mut self, property: &Expr) -> Result<Finding, Failure> {
        self.find_in(property, StateId(self.fields.structure.initial))
    }

    fn find_in(&mut self, property: &Expr, state: StateId) -> Result<Finding, Failure> {
        let belief = if property.ty() == Type::Bool { self.sets(property)?.belief(state) } else { None };
        let query = property.as_threshold().map_or(property, |threshold| threshold.query);
        let ends = query.as_measure().map(|measure| self.ends(query, measure)).transpose()?;
        let range = |ends: Rc<[End; 2]>| {
            let [least, most] = [&ends[0], &ends[1]].map(|end| end.measured.value(state));
            Range { least, most }
        };
        Ok(Finding { belief, ends: ends.map(range) })
    }

    fn everywhere(&self, value: impl Fn(StateId) -> [Truth; 2]) -> Sets {
        Sets((0..self.fields.structure.states.len()).map(StateId::new).map(value).collect())
    }

    pub(super) fn sets(&mut self, formula: &Expr) -> Result<Sets, Failure> {
        if let Some(known) = self.known.get(formula) {
            return Ok(known.clone());
        }
        let states = &self.fields.structure.states;
        self.meter.spend(100 + 10 * states.len())?;
        self.meter.fits(2 * states.len() * (self.known.len() + 32 * self.ends.len()))?;
        let sets = match (formula.as_threshold(), formula.kind()) {
            (Some(threshold), _) => self.threshold(&threshold)?,
            (_, ExprKind::Literal(value)) => self.everywhere(|_| [value.truth(); 2]),
            (_, ExprKind::Variable(label)) => self.everywhere(|state| {
                let Belief { must, may } = states[state.index()].beliefs[label.index()];
                [must.into(), may.into()]
            }),
            (_, ExprKind::Apply(operator, operands)) => {
                let operands = operands.iter().map(|it| self.sets(it)).collect::<Result<Vec<_>, _>>()?;
                connect(*operator, &operands)
            }
            (_, ExprKind::Query(query)) => match &**query {
                Query::FixedPoint { is_least, body } => self.fixed_point(*is_least, body)?,
                Query::Bound(between) => self.bound[self.bound.len() - 1 - *between as usize].clone(),
                other => unreachable!("{other:?} is unsupported"),
            },
        };
        self.known.insert(formula.clone(), sets.clone());
        Ok(sets)
    }

    /// A bound from below must hold if the low end meets it, and may if the high one does. One from above is the reverse.
    fn threshold(&mut self, threshold: &Threshold) -> Result<Sets, Failure> {
        let ends = self.ends(threshold.query, threshold.measure)?;
        let [low, high] = [&ends[0], &ends[1]].map(|end| end.test(threshold.comparison, &threshold.bound));
        let is_lower = threshold.comparison.is_lower_bound();
        Ok(self.everywhere(|state| if is_lower { [low(state), high(state)] } else { [high(state), low(state)] }))
    }

    /// Each round keeps what the ones before have found, so that it ends even where rounding is not monotone.
    fn fixed_point(&mut self, is_least: bool, body: &Expr) -> Result<Sets, Failure> {
        let mut value = self.everywhere(|_| [(!is_least).into(); 2]);
        loop {
            self.forget_open();
            self.bound.push(value.clone());
            let next = self.sets(body);
            self.bound.pop();
            self.forget_open();
            let joined = value.with(&next?, if is_least { Truth::max } else { Truth::min });
            if joined == value {
                return Ok(value);
            }
            value = joined;
        }
    }

    fn forget_open(&mut self) {
        self.known.retain(|formula, _| !formula.is_open());
        self.ends.retain(|query, _| !query.is_open());
    }

    /// The low end and the high end.
    pub(super) fn ends(&mut self, query: &Expr, measure: &Measure) -> Result<Rc<[End; 2]>, Failure> {
        if let Some(known) = self.ends.get(query) {
            return Ok(known.clone());
        }
        let ends = Rc::new([self.end(measure, Direction::Min)?, self.end(measure, Direction::Max)?]);
        self.ends.insert(query.clone(), ends.clone());
        Ok(ends)
    }

    fn end(&mut self, measure: &Measure, end: Direction) -> Result<End, Failure> {
        let (path, mode) = reading(measure, end);
        let operands = measure.operands().into_iter().map(|it| self.sets(it)).collect::<Result<Vec<_>, _>>()?;
        let mut solve_with = |least_true: Truth| {
            let holds = |operand: usize, state: StateId| operands[operand].get(state)[mode] >= least_true;
            self.fields.solve(Task { path, aims: [end, measure.direction] }, holds, self.arithmetic, &mut self.meter)
        };
        let sure = solve_with(Truth::True)?;
        if operands.iter().all(|sets| sets.0.iter().all(|truths| truths[mode] != Truth::Unknown)) {
            return Ok(sure);
        }
        let doubtful = solve_with(Truth::Unknown)?.measured;
        let (least, most) = match path {
            Path::Until { negated: true, .. } => (doubtful.least, sure.measured.most.clone()),
            _ => (sure.measured.least.clone(), doubtful.most),
        };
        let mut end = sure;
        end.measured = Measured { least, most, ..end.measured };
        Ok(end)
    }
}

/// A measure's path formula, and the mode in which an end reads its operands.
pub(super) fn reading(measure: &Measure, end: Direction) -> (&Path, usize) {
    let Payoff::Probability(path) = &measure.payoff else { unreachable!("rewards are unsupported") };
    (path, if measure.is_increasing() == (end == Direction::Min) { MUST } else { MAY })
}

fn connect(operator: Operator, operands: &[Sets]) -> Sets {
    let all = |join| operands[1..].iter().fold(operands[0].clone(), |all, it| all.with(it, join));
    match (operator, operands) {
        (Operator::Not, [only]) => only.not(),
        (Operator::And, _) => all(Truth::min),
        (Operator::Or, _) => all(Truth::max),
        (Operator::Implies, [left, right]) => left.not().with(right, Truth::max),
        (Operator::Conditional, [cases @ .., last]) => {
            cases.rchunks(2).fold(last.clone(), |otherwise, case| case[0].either(&case[1], &otherwise))
        }
        (Operator::Compare(Comparison::NotEqual), [left, right]) => left.either(&right.not(), right),
        (_, [left, right]) => left.either(right, &right.not()),
        _ => unreachable!("{operator:?} does not join truth values"),
    }
}

impl Finding {
    /// Whether the low end is certainly above the high one.
    pub fn is_crossed(&self) -> bool {
        self.ends.as_ref().is_some_and(|ends| ends.least.compare(Comparison::Greater, &ends.most) == Truth::True)
    }

    /// A number that lies between the two ends.
    pub fn value(&self) -> Option<Real> {
        self.ends.as_ref().filter(|_| !self.is_crossed()).map(|ends| ends.least.either(&ends.most))
    }
}
