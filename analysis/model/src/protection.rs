//! Keeps a condition that protects a division or a `mod` together with it, in path formulas.
//!
//! The conditions of a path formula are evaluated one by one, in every state. In `x>0 & mod(6,x)=0 & X a` that would
//! evaluate the `mod` where `x` is 0. So a condition that may have no value is joined with what is known of the same
//! state: it becomes `x>0 & mod(6,x)=0`, which is false there. The formula holds on the same paths as before.

use crate::{Expr, FxIndexSet, Ltl, Operator, Path, Steps, Temporal};

/// What the state at hand alone says of a subformula.
struct InState {
    /// The subformula holds only on paths that start where this does.
    necessary: Expr,
    /// It holds on all paths that start where this does.
    sufficient: Expr,
    /// Whether only `&` and `|` lie between it and a condition that may have no value.
    is_partial: bool,
}

/// Turns a condition `c` into `settled | (needed & c)`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Protection {
    settled: Expr,
    needed: Expr,
}

/// A subformula that is shared more often than this has no protection in its further uses.
const MOST_COPIES: usize = 64;

impl Path {
    /// An until whose window is open from the start needs its left side only where the right one is false.
    pub fn protected(self) -> Path {
        match self {
            Path::Until { left, right, steps: steps @ Steps { from: 0, .. }, negated } if !left.is_total() => {
                Path::Until { left: Expr::any([right.clone(), left]), right, steps, negated }
            }
            other => other,
        }
    }
}

impl Ltl {
    /// Inside a conjunction, conditions are strengthened by what the conjunction implies. Where that is true nothing
    /// changes, and where it is false the conjunction stays false, since a formula is monotone in its conditions.
    /// Disjunctions are dual.
    pub fn protected(self) -> Ltl {
        if self.atoms.iter().all(Expr::is_total) {
            return self;
        }
        let in_state = self.in_state();
        // From the whole formula down: the protections of each part, and for each the copies that are its operands.
        let mut copies = vec![FxIndexSet::default(); self.parts.len()];
        let mut operand_copies = vec![Vec::new(); self.parts.len()];
        copies[self.parts.len() - 1].insert(Protection::none());
        for (place, part) in self.parts.iter().enumerate().rev() {
            for outer in copies[place].clone() {
                let protections = outer.of_operands(part, &in_state[place], &in_state);
                let copy = |(operand, protection): (u32, Protection)| {
                    let known = &mut copies[operand as usize];
                    let is_wanted = in_state[operand as usize].is_partial && known.len() < MOST_COPIES;
                    (operand, known.insert_full(if is_wanted { protection } else { Protection::none() }).0)
                };
                operand_copies[place].push(Vec::from_iter(part.operands().into_iter().zip(protections).map(copy)));
            }
        }
        let mut protected = Ltl { atoms: Vec::new(), parts: Vec::new() };
        let mut first_copies = Vec::new();
        for ((part, protections), operands) in self.parts.iter().zip(copies).zip(operand_copies) {
            first_copies.push(protected.parts.len());
            for (protection, operands) in protections.into_iter().zip(operands) {
                if let Temporal::Atom(atom) = part {
                    protected.parts.push(Temporal::Atom(protected.atoms.len() as u32));
                    protected.atoms.push(protection.applied_to(&self.atoms[*atom as usize]));
                } else {
                    let place = |(operand, copy): (u32, usize)| (first_copies[operand as usize] + copy) as u32;
                    protected.parts.push(part.with_operands(operands.into_iter().map(place).collect()));
                }
            }
        }
        protected
    }

    fn in_state(&self) -> Vec<InState> {
        let mut all: Vec<InState> = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            let operands: Vec<&InState> = part.operands().into_iter().map(|operand| &all[operand as usize]).collect();
            let necessary = operands.iter().map(|operand| operand.necessary.clone());
            let sufficient = operands.iter().map(|operand| operand.sufficient.clone());
            let (necessary, sufficient) = match part {
                Temporal::Atom(atom) => (self.atoms[*atom as usize].clone(), self.atoms[*atom as usize].clone()),
                Temporal::All(_) => (Expr::all(necessary), Expr::all(sufficient)),
                Temporal::Any(_) => (Expr::any(necessary), Expr::any(sufficient)),
                Temporal::Until(_, _, Steps { from: 0, .. }) => (Expr::any(necessary), operands[1].sufficient.clone()),
                Temporal::Release(_, _, Steps { from: 0, .. }) => {
                    (operands[1].necessary.clone(), Expr::all(sufficient))
                }
                _ => (Expr::literal(true), Expr::literal(false)),
            };
            let is_partial = match part {
                Temporal::Atom(_) => !necessary.is_total(),
                Temporal::All(_) | Temporal::Any(_) => operands.iter().any(|operand| operand.is_partial),
                _ => false,
            };
            all.push(InState { necessary, sufficient, is_partial });
        }
        all
    }
}

impl Protection {
    fn none() -> Protection {
        Protection { settled: Expr::literal(false), needed: Expr::literal(true) }
    }

    /// No operand is repeated, since evidence shows the result.
    fn applied_to(&self, condition: &Expr) -> Expr {
        let needed = Expr::all([self.needed.clone(), condition.clone()]);
        let needed = Expr::all(needed.parts(|operator| operator == Operator::And).into_iter().cloned());
        let whole = Expr::any([self.settled.clone(), needed]);
        Expr::any(whole.parts(|operator| operator == Operator::Or).into_iter().cloned())
    }

    fn only_where(&self, necessary: &Expr) -> Protection {
        Protection { settled: self.settled.clone(), needed: Expr::all([self.needed.clone(), necessary.clone()]) }
    }

    fn unless(&self, sufficient: &Expr) -> Protection {
        Protection { settled: self.applied_to(sufficient), needed: self.needed.clone() }
    }

    /// The operands of a temporal operator are read in later states too, so nothing from outside protects them.
    fn of_operands(&self, part: &Temporal, own: &InState, all: &[InState]) -> Vec<Protection> {
        let none = Protection::none();
        match *part {
            Temporal::All(ref operands) => vec![self.only_where(&own.necessary); operands.len()],
            Temporal::Any(ref operands) => vec![self.unless(&own.sufficient); operands.len()],
            Temporal::Until(_, right, Steps { from: 0, .. }) => {
                vec![none.unless(&all[right as usize].sufficient), none]
            }
            Temporal::Release(_, right, Steps { from: 0, .. }) => {
                vec![none.only_where(&all[right as usize].necessary), none]
            }
            _ => vec![none; part.operands().len()],
        }
    }
}
