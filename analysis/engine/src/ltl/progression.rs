//! What a formula leaves for the rest of a path, once a state has been read.
//!
//! An obligation is a disjunction of conjunctions of temporal formulas, with no conjunction inside another. So two that
//! are equal as Boolean functions have one number, and a formula has finitely many.

use probity_model::{FxIndexSet, Ltl, Steps, Temporal};
use rustc_hash::FxHashMap;

use crate::{Meter, Stop};

/// The obligations that nothing and that anything meets.
pub(super) const FAILED: u32 = 0;
pub(super) const MET: u32 = 1;

/// The parts `false` and `true`.
pub(super) const FALSE: u32 = 0;
pub(super) const TRUE: u32 = 1;

const UNKNOWN: u32 = u32::MAX;
const NOW: Steps = Steps { from: 0, to: Some(0) };

pub(super) struct Obligations {
    pub parts: FxIndexSet<Temporal>,
    pub terms: FxIndexSet<Vec<Vec<u32>>>,
    /// The truth of each atom.
    letters: FxIndexSet<Vec<bool>>,
    /// By obligation and letter.
    steps: Vec<Vec<u32>>,
    /// By part, and by letter or none.
    of_parts: FxHashMap<(u32, Option<u32>), u32>,
    bytes: usize,
}

impl Obligations {
    /// With the obligation of the whole formula.
    pub fn new(formula: &Ltl, meter: &mut Meter) -> Result<(Obligations, u32), Stop> {
        let mut all = Obligations {
            parts: FxIndexSet::from_iter([Temporal::Any(Vec::new()), Temporal::All(Vec::new())]),
            terms: FxIndexSet::from_iter([Vec::new(), vec![Vec::new()]]),
            letters: FxIndexSet::default(),
            steps: Vec::new(),
            of_parts: FxHashMap::default(),
            bytes: 0,
        };
        let mut places = Vec::<u32>::new();
        for part in &formula.parts {
            // An endless window that opens later is one step's window, with the endless formula in it.
            let part = match part.with_operands(part.operands().iter().map(|&it| places[it as usize]).collect()) {
                Temporal::Until(left, right, Steps { from: from @ 1.., to: None }) => Temporal::Until(
                    left,
                    all.part(Temporal::Until(left, right, Steps::ANY)),
                    Steps { from, to: Some(from) },
                ),
                Temporal::Release(left, right, Steps { from: from @ 1.., to: None }) => Temporal::Release(
                    left,
                    all.part(Temporal::Release(left, right, Steps::ANY)),
                    Steps { from, to: Some(from) },
                ),
                other => other,
            };
            places.push(all.part(part));
        }
        let first = all.of_part(places[places.len() - 1], None, meter)?;
        Ok((all, first))
    }

    pub fn part(&mut self, part: Temporal) -> u32 {
        self.parts.insert_full(part).0 as u32
    }

    pub fn letter(&mut self, truths: &[bool]) -> u32 {
        self.letters.get_index_of(truths).unwrap_or_else(|| self.letters.insert_full(truths.to_vec()).0) as u32
    }

    #[inline]
    pub fn after(&mut self, obligation: u32, letter: u32, meter: &mut Meter) -> Result<u32, Stop> {
        match self.steps.get(obligation as usize).and_then(|row| row.get(letter as usize)) {
            Some(&next) if next != UNKNOWN => Ok(next),
            _ => self.first_after(obligation, letter, meter),
        }
    }

    #[cold]
    fn first_after(&mut self, obligation: u32, letter: u32, meter: &mut Meter) -> Result<u32, Stop> {
        let next = self.mapped(obligation, meter, |all, part, meter| all.of_part(part, Some(letter), meter))?;
        self.steps.resize(self.terms.len(), Vec::new());
        let row = &mut self.steps[obligation as usize];
        self.bytes += 4 * (self.letters.len() - row.len());
        row.resize(self.letters.len(), UNKNOWN);
        row[letter as usize] = next;
        Ok(next)
    }

    /// With an obligation in the place of each of its parts.
    pub fn mapped(
        &mut self,
        obligation: u32,
        meter: &mut Meter,
        mut map: impl FnMut(&mut Self, u32, &mut Meter) -> Result<u32, Stop>,
    ) -> Result<u32, Stop> {
        let mut any = FAILED;
        for term in self.terms[obligation as usize].clone() {
            let mut all = MET;
            for part in term {
                let own = map(self, part, meter)?;
                all = self.both(all, own, meter)?;
            }
            any = self.either(any, all, meter)?;
        }
        Ok(any)
    }

    /// What a part leaves after a letter, or with none the part itself.
    pub fn of_part(&mut self, part: u32, letter: Option<u32>, meter: &mut Meter) -> Result<u32, Stop> {
        if let Some(&known) = self.of_parts.get(&(part, letter)) {
            return Ok(known);
        }
        let result = match (self.parts[part as usize].clone(), letter) {
            (Temporal::All(operands), _) => operands.into_iter().try_fold(MET, |all, operand| {
                let own = self.of_part(operand, letter, meter)?;
                self.both(all, own, meter)
            })?,
            (Temporal::Any(operands), _) => operands.into_iter().try_fold(FAILED, |any, operand| {
                let own = self.of_part(operand, letter, meter)?;
                self.either(any, own, meter)
            })?,
            (_, None) => self.term(vec![vec![part]], meter)?,
            (Temporal::Atom(atom), Some(letter)) => self.letters[letter as usize][atom as usize].into(),
            // Even `X true` takes a step to settle, as a reward can tell.
            (Temporal::Next(operand), _) => self.term(vec![vec![operand]], meter)?,
            (Temporal::Until(_, right, NOW) | Temporal::Release(_, right, NOW), _) => {
                self.of_part(right, letter, meter)?
            }
            (own @ (Temporal::Until(left, right, steps) | Temporal::Release(left, right, steps)), _) => {
                let later = Steps { from: steps.from.saturating_sub(1), to: steps.to.map(|to| to - 1) };
                let is_until = matches!(own, Temporal::Until(..));
                let rest = self.part(if is_until {
                    Temporal::Until(left, right, later)
                } else {
                    Temporal::Release(left, right, later)
                });
                let [inner, outer] = if is_until { [Self::both, Self::either] } else { [Self::either, Self::both] };
                let (left, rest) = (self.of_part(left, letter, meter)?, self.of_part(rest, None, meter)?);
                let (waits, ends) = (inner(self, left, rest, meter)?, self.of_part(right, letter, meter)?);
                if steps.from > 0 { waits } else { outer(self, ends, waits, meter)? }
            }
        };
        self.bytes += 100;
        self.of_parts.insert((part, letter), result);
        Ok(result)
    }

    pub fn both(&mut self, first: u32, second: u32, meter: &mut Meter) -> Result<u32, Stop> {
        match (first, second) {
            (FAILED, _) | (_, FAILED) => return Ok(FAILED),
            (MET, only) | (only, MET) => return Ok(only),
            _ => {}
        }
        let [first, second] = [first, second].map(|it| &self.terms[it as usize]);
        meter.fits((first.len() * second.len()).saturating_mul(100))?;
        meter.spend(100 * first.len() * second.len())?;
        let joined = first.iter().flat_map(|own| second.iter().map(move |other| [&own[..], other].concat())).collect();
        self.term(joined, meter)
    }

    fn either(&mut self, first: u32, second: u32, meter: &mut Meter) -> Result<u32, Stop> {
        match (first, second) {
            (FAILED, only) | (only, FAILED) => Ok(only),
            _ => self.term([&self.terms[first as usize][..], &self.terms[second as usize]].concat(), meter),
        }
    }

    fn term(&mut self, mut conjunctions: Vec<Vec<u32>>, meter: &mut Meter) -> Result<u32, Stop> {
        for conjunction in &mut conjunctions {
            conjunction.sort_unstable();
            conjunction.dedup();
            let deadlines = Vec::from_iter(conjunction.iter().copied().filter(|&part| self.has_deadline(part)));
            conjunction.retain(|&part| !deadlines.iter().any(|&other| other != part && self.implies(other, part)));
        }
        conjunctions.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        let mut kept = Vec::<Vec<u32>>::new();
        for conjunction in conjunctions {
            meter.spend((10 + 2 * kept.len()) * (1 + conjunction.len()).pow(2))?;
            let is_implied = |part: u32, strong: &[u32]| {
                strong.binary_search(&part).is_ok()
                    || self.has_deadline(part) && strong.iter().any(|&own| self.implies(own, part))
            };
            let follows = |weak: &[u32], strong: &[u32]| weak.iter().all(|&part| is_implied(part, strong));
            if !kept.iter().any(|other| follows(other, &conjunction)) {
                kept.retain(|other| !follows(&conjunction, other));
                kept.push(conjunction);
            }
        }
        let bytes = kept.iter().map(|conjunction| 48 + 4 * conjunction.len()).sum::<usize>();
        let (number, is_new) = self.terms.insert_full(kept);
        self.bytes += if is_new { 100 + bytes } else { 0 };
        meter.fits(self.bytes)?;
        Ok(number as u32)
    }

    fn has_deadline(&self, part: u32) -> bool {
        matches!(&self.parts[part as usize], Temporal::Until(.., steps) | Temporal::Release(.., steps) if steps.to.is_some())
    }

    /// Of two deadlines for one thing, the nearer is the harder. Without this, every set of them would be an obligation.
    fn implies(&self, first: u32, second: u32) -> bool {
        let ends = |near: Steps, far: Steps| {
            near.from == 0 && far.from == 0 && far.to.is_some() && near.to.is_some() && near.to <= far.to
        };
        first == second
            || match (&self.parts[first as usize], &self.parts[second as usize]) {
                (&Temporal::Until(a, b, near), &Temporal::Until(c, d, far))
                | (&Temporal::Release(a, b, far), &Temporal::Release(c, d, near)) => {
                    (a, b) == (c, d) && ends(near, far)
                }
                _ => false,
            }
    }

    /// An obligation as a formula over the atoms of `whole`.
    pub fn formula(&self, obligation: u32, whole: &Ltl) -> Ltl {
        let terms = &self.terms[obligation as usize];
        let mut parts: Vec<Temporal> =
            self.parts.iter().take(1 + *terms.iter().flatten().max().unwrap_or(&0) as usize).cloned().collect();
        let first = parts.len() as u32;
        parts.extend(terms.iter().cloned().map(Temporal::All));
        parts.push(Temporal::Any((first..parts.len() as u32).collect()));
        Ltl { atoms: whole.atoms.clone(), parts }
    }
}
