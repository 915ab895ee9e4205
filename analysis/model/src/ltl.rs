//! Formulas of linear temporal logic, in negation normal form and with equal parts shared.

use crate::{Expr, FxIndexSet, Steps};

/// A negated condition is an atom of its own, so a formula holds on more paths as its atoms hold in more states.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Ltl {
    pub atoms: Vec<Expr>,
    /// Each after its operands, and the whole formula last.
    pub parts: Vec<Temporal>,
}

/// The numbers are places in [`Ltl::parts`], but for an atom's.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Temporal {
    Atom(u32),
    /// `true` where there are none.
    All(Vec<u32>),
    /// `false` where there are none.
    Any(Vec<u32>),
    Next(u32),
    Until(u32, u32, Steps),
    /// The negation of the until of the operands' negations.
    Release(u32, u32, Steps),
}

/// A part of a formula that is being built, together with its negation.
#[derive(Clone, Copy, Debug)]
pub struct Subformula([u32; 2]);

#[derive(Default)]
pub struct LtlBuilder {
    atoms: FxIndexSet<Expr>,
    parts: FxIndexSet<Temporal>,
}

impl Ltl {
    /// Whether every path that satisfies it does so after finitely many steps, as far as its form tells.
    pub fn is_co_safe(&self) -> bool {
        !self.parts.iter().any(|part| matches!(part, Temporal::Release(_, _, Steps { to: None, .. })))
    }

    /// Whether that is so of its negation.
    pub fn is_safe(&self) -> bool {
        !self.parts.iter().any(|part| matches!(part, Temporal::Until(_, _, Steps { to: None, .. })))
    }

    pub fn negation(&self) -> Ltl {
        Ltl {
            atoms: self.atoms.iter().map(Expr::negation).collect(),
            parts: self.parts.iter().map(Temporal::dual).collect(),
        }
    }
}

impl Temporal {
    pub fn operands(&self) -> Vec<u32> {
        match self {
            Temporal::Atom(_) => Vec::new(),
            Temporal::All(operands) | Temporal::Any(operands) => operands.clone(),
            Temporal::Next(operand) => vec![*operand],
            Temporal::Until(left, right, _) | Temporal::Release(left, right, _) => vec![*left, *right],
        }
    }

    /// Its negation, once its operands have been negated.
    fn dual(&self) -> Temporal {
        match self.clone() {
            Temporal::All(operands) => Temporal::Any(operands),
            Temporal::Any(operands) => Temporal::All(operands),
            Temporal::Until(left, right, steps) => Temporal::Release(left, right, steps),
            Temporal::Release(left, right, steps) => Temporal::Until(left, right, steps),
            same => same,
        }
    }

    pub fn with_operands(&self, operands: Vec<u32>) -> Temporal {
        match *self {
            Temporal::Atom(atom) => Temporal::Atom(atom),
            Temporal::All(_) => Temporal::All(operands),
            Temporal::Any(_) => Temporal::Any(operands),
            Temporal::Next(_) => Temporal::Next(operands[0]),
            Temporal::Until(.., steps) => Temporal::Until(operands[0], operands[1], steps),
            Temporal::Release(.., steps) => Temporal::Release(operands[0], operands[1], steps),
        }
    }
}

impl std::ops::Not for Subformula {
    type Output = Subformula;

    fn not(self) -> Subformula {
        Subformula([self.0[1], self.0[0]])
    }
}

impl LtlBuilder {
    pub fn atom(&mut self, condition: &Expr) -> Subformula {
        match condition.as_truth() {
            Some(crate::Truth::True) => self.all(&[]),
            Some(crate::Truth::False) => self.any(&[]),
            _ => Subformula([condition.clone(), condition.negation()].map(|side| {
                let atom = Temporal::Atom(self.atoms.insert_full(side).0 as u32);
                self.parts.insert_full(atom).0 as u32
            })),
        }
    }

    pub fn all(&mut self, operands: &[Subformula]) -> Subformula {
        self.add(Temporal::All(Vec::new()), operands)
    }

    pub fn any(&mut self, operands: &[Subformula]) -> Subformula {
        self.add(Temporal::Any(Vec::new()), operands)
    }

    pub fn choice(&mut self, condition: Subformula, then: Subformula, otherwise: Subformula) -> Subformula {
        let cases = [self.all(&[condition, then]), self.all(&[!condition, otherwise])];
        self.any(&cases)
    }

    pub fn next(&mut self, operand: Subformula) -> Subformula {
        self.add(Temporal::Next(0), &[operand])
    }

    pub fn until(&mut self, left: Subformula, right: Subformula, steps: Steps) -> Subformula {
        self.add(Temporal::Until(0, 0, steps), &[left, right])
    }

    fn add(&mut self, operator: Temporal, operands: &[Subformula]) -> Subformula {
        let side = |side: usize| operands.iter().map(|operand| operand.0[side]).collect();
        let sides = [operator.with_operands(side(0)), operator.dual().with_operands(side(1))];
        Subformula(sides.map(|part| self.parts.insert_full(part).0 as u32))
    }

    /// With only the parts and atoms that `whole` uses.
    pub fn finish(self, whole: Subformula) -> Ltl {
        let mut is_used = vec![false; whole.0[0] as usize + 1];
        is_used[whole.0[0] as usize] = true;
        for place in (0..is_used.len()).rev() {
            if is_used[place] {
                self.parts[place].operands().into_iter().for_each(|operand| is_used[operand as usize] = true);
            }
        }
        let (mut formula, mut places) = (Ltl { atoms: Vec::new(), parts: Vec::new() }, Vec::<u32>::new());
        for (part, is_used) in self.parts.iter().zip(is_used) {
            places.push(formula.parts.len() as u32);
            match part {
                _ if !is_used => {}
                Temporal::Atom(atom) => {
                    formula.parts.push(Temporal::Atom(formula.atoms.len() as u32));
                    formula.atoms.push(self.atoms[*atom as usize].clone());
                }
                _ => formula
                    .parts
                    .push(part.with_operands(part.operands().iter().map(|&it| places[it as usize]).collect())),
            }
        }
        formula
    }
}
