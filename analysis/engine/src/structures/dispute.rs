//! Why a formula has its value in a structure: the part that decides it, and the strategies for that part's two ends.

use probity_model::{Belief, Direction, EvalError, Expr, ExprKind, Measure, Operator, Path, Real, Site, Truth, Type};
use rustc_hash::FxHashSet;

use super::Origin;
use super::ends::End;
use super::judge::{Judge, Sets, reading};
use crate::matrix::StateId;
use crate::{Failure, Fault};

#[derive(Clone, Debug, PartialEq)]
pub struct Dispute {
    /// The part of the formula that decides it in the initial state.
    pub subject: Expr,
    /// `None` for a number.
    pub belief: Option<Belief>,
    /// For a measure, how its low end and its high end come about.
    pub plans: Option<[Plan; 2]>,
}

/// The strategies of both players, over the states that they reach.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub value: Real,
    /// The nearest first.
    pub decisions: Vec<Decision>,
    pub is_whole: bool,
    /// The states on the way where an operand is neither true nor false, with what it counts as here.
    pub doubts: Vec<(u32, Expr, bool)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    /// The number of steps taken, while that matters.
    pub step: Option<usize>,
    pub state: u32,
    /// `None` where a modal structure has no transition to count on.
    pub origin: Option<Origin>,
    pub successors: Vec<(u32, Real)>,
}

const MOST_DECISIONS: usize = 500;

impl Judge<'_> {
    pub fn dispute(&mut self, property: &Expr) -> Result<Dispute, Failure> {
        let mut subject = property.clone();
        let mut belief = self.belief(&subject)?;
        while let (None, ExprKind::Apply(operator, operands)) = (subject.as_threshold(), subject.kind()) {
            let beliefs = operands.iter().map(|it| self.belief(it)).collect::<Result<Vec<_>, _>>()?;
            // An operand passes its value on, negated or not. One with a query has more to show.
            let negated = belief.map(|it| Belief { must: !it.may, may: !it.must });
            let is_negated = |place| *operator == Operator::Not || *operator == Operator::Implies && place == 0;
            let passes = |&place: &usize| beliefs[place] == if is_negated(place) { negated } else { belief };
            let Some(place) = (0..operands.len()).filter(passes).min_by_key(|&place| !operands[place].has_query())
            else {
                break;
            };
            (subject, belief) = (operands[place].clone(), beliefs[place]);
        }
        let query = subject.as_threshold().map_or(&subject, |threshold| threshold.query);
        let Some(measure) = query.as_measure() else { return Ok(Dispute { subject, belief, plans: None }) };
        let ends = self.ends(query, measure)?;
        let plans = [self.plan(measure, Direction::Min, &ends[0])?, self.plan(measure, Direction::Max, &ends[1])?];
        Ok(Dispute { subject, belief, plans: Some(plans) })
    }

    fn belief(&mut self, formula: &Expr) -> Result<Option<Belief>, Failure> {
        if formula.ty() != Type::Bool {
            return Ok(None);
        }
        let belief = self.sets(formula)?.belief(StateId(self.fields.structure.initial));
        Ok(Some(belief.ok_or(Fault::new(Site::Property, EvalError::Undecided))?))
    }

    fn plan(&mut self, measure: &Measure, aim: Direction, end: &End) -> Result<Plan, Failure> {
        let ((path, mode), formulas) = (reading(measure, aim), measure.operands());
        let operands = formulas.iter().map(|it| self.sets(it)).collect::<Result<Vec<Sets>, _>>()?;
        let (field, start) = (self.fields.of([aim, measure.direction]), StateId(self.fields.structure.initial));
        let mut plan =
            Plan { value: end.measured.value(start), decisions: Vec::new(), is_whole: true, doubts: Vec::new() };
        let (mut queue, mut seen) = (std::collections::VecDeque::from([(0, start)]), FxHashSet::default());
        while let Some((step, state)) = queue.pop_front() {
            let step = if end.is_endless { step.min(end.stages.len() - 1) } else { step };
            if !seen.insert((step, state)) {
                continue;
            }
            let mut holds = |operand: usize| {
                let truth = operands[operand].get(state)[mode] == Truth::True;
                let doubt = (state.0, formulas[operand].clone(), truth);
                let is_doubtful = operands[operand].belief(state).is_none_or(|it| it.must != it.may);
                if is_doubtful && plan.doubts.len() < MOST_DECISIONS && !plan.doubts.contains(&doubt) {
                    plan.doubts.push(doubt);
                }
                truth
            };
            let goes_on = match path {
                Path::Next(_) if step == 0 => true,
                Path::Next(_) => {
                    holds(0);
                    false
                }
                Path::Until { steps, .. } => {
                    !(step as u64 >= steps.from && holds(1)) && steps.to != Some(step as u64) && holds(0)
                }
            };
            if !goes_on {
                continue;
            }
            let Some(stage) = end.stages.get(step).filter(|_| plan.decisions.len() < MOST_DECISIONS) else {
                plan.is_whole = false;
                continue;
            };
            let (choice, is_last) = (stage.choice(state), end.is_endless && step + 1 == end.stages.len());
            let origin = field.origins[choice];
            let entries = || field.matrix.entries(choice).filter(|_| origin.is_some());
            queue.extend(entries().map(|(target, _)| (step + 1, target)));
            let successors = entries().map(|(target, mass)| (target.0, mass.clone())).collect();
            plan.decisions.push(Decision { step: (!is_last).then_some(step), state: state.0, origin, successors });
        }
        Ok(plan)
    }
}
