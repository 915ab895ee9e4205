//! The end components in which a path can meet an obligation that no finite part of it settles.
//!
//! By the theorem of Esparza, Křetínský and Sickert (2018), a path satisfies a formula exactly if there are a set of its
//! untils that hold again and again, and a set of its releases that hold from some point on, under which the obligation
//! at some point comes down to a safe formula, and each of those untils to a co-safe one that keeps coming true. Each
//! guess of the two sets is a deterministic Büchi automaton. It is tried inside the product's end components only.

use probity_model::{FxIndexSet, Steps, Temporal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::progression::{FAILED, FALSE, MET, Obligations, TRUE};
use super::{Monitored, Product, Ways};
use crate::graph::end_components;
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// The product's end components under one guess for each obligation.
pub(super) struct Recurrence<'a> {
    product: Product,
    /// The choices that stay in an end component.
    inner: Vec<bool>,
    watches: &'a FxIndexSet<Watch>,
}

/// A state of a guess's automaton.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Watch {
    /// Must never fail.
    safe: u32,
    /// The obligations that are met in turn, the one at hand, and what is left of it.
    rounds: Vec<u32>,
    turn: usize,
    left: u32,
    /// Whether the last of them has just been met.
    is_accepting: bool,
}

/// The first of the watches.
const BROKEN: u32 = 0;

impl Recurrence<'_> {
    /// The accepting nodes of end components, each with the node of the product that it stands for.
    pub fn nodes(&self) -> impl Iterator<Item = (StateId, StateId)> {
        let is_accepting = |node: &StateId| {
            self.watches[self.product.memory(*node) as usize].is_accepting
                && self.inner[self.product.matrix.choices(*node)].contains(&true)
        };
        self.product.matrix.states().filter(is_accepting).map(|node| (node, self.product.state(node)))
    }

    /// The nodes of the product on a shortest way from an accepting node back to it, less the first.
    pub fn cycle(&self, start: StateId, meter: &mut Meter) -> Result<Vec<StateId>, Stop> {
        let ways = Ways::new(&self.product.matrix, start, |choice| self.inner[choice], meter)?;
        let path = ways.to(ways.before[start.index()].expect("an end component has a cycle"));
        Ok(path[1..].iter().chain([&start]).map(|&node| self.product.state(node)).collect())
    }
}

impl Monitored {
    /// Each end component in which the obligation can be met almost surely has a node in some recurrence.
    pub(super) fn for_each_recurrence(
        &mut self,
        meter: &mut Meter,
        mut visit: impl FnMut(&Recurrence),
    ) -> Result<(), Stop> {
        let Monitored { product, obligations, letters } = self;
        let (matrix, mut watches) = (&product.matrix, FxIndexSet::from_iter([Watch::new(FAILED, Vec::new())]));
        let mut guesses = FxHashMap::from_iter([(MET, Vec::new()), (FAILED, Vec::new())]);
        let mut allowed = vec![false; matrix.choice_count()];
        for node in matrix.states() {
            if let std::collections::hash_map::Entry::Vacant(slot) = guesses.entry(product.memory(node)) {
                let own = obligations.guesses(product.memory(node), meter)?;
                slot.insert(own.into_iter().map(|watch| watches.insert_full(watch).0 as u32).collect());
            }
            // On a path that a guess suits, every later obligation has one too.
            allowed[matrix.choices(node)].fill(!guesses[&product.memory(node)].is_empty());
        }
        meter.fits(3 * product.bytes())?;
        let mut components = end_components(matrix, &mut allowed, meter)?;
        let mut component_of = vec![None; matrix.state_count()];
        components
            .iter()
            .enumerate()
            .for_each(|(place, all)| all.iter().for_each(|it| component_of[it.index()] = Some(place)));
        for node in matrix.states().filter(|&node| allowed[matrix.choices(node)].contains(&true)) {
            component_of[node.index()].get_or_insert_with(|| {
                components.push(vec![node]);
                components.len() - 1
            });
        }

        let mut steps = Vec::<FxHashMap<u32, u32>>::new();
        for round in 0..guesses.values().map(Vec::len).max().unwrap_or(0) {
            let guess = |&node: &StateId| Some((node, *guesses[&product.memory(node)].get(round)?));
            let starts: Vec<_> = components.iter().flatten().filter_map(guess).collect();
            let read = |watch: u32, node: StateId, meter: &mut Meter| {
                let letter = letters[product.state(node).index()];
                steps.resize(watches.len(), FxHashMap::default());
                if let Some(&next) = steps[watch as usize].get(&letter) {
                    return Ok(next);
                }
                let next = watches[watch as usize].after(letter, obligations, meter)?;
                let next = watches.insert_full(next).0 as u32;
                steps[watch as usize].insert(letter, next);
                Ok(next)
            };
            meter.spend(1000 + matrix.state_count())?;
            let watched = meter.holding(product.bytes(), |meter| {
                Product::new((matrix, Some(&allowed)), starts, |watch| watch == BROKEN, read, meter)
            })?;
            let mut inner = vec![true; watched.matrix.choice_count()];
            watched
                .matrix
                .states()
                .filter(|&it| watched.memory(it) == BROKEN)
                .for_each(|it| inner[watched.matrix.choices(it)].fill(false));
            meter.fits(product.bytes() + 3 * watched.bytes())?;
            end_components(&watched.matrix, &mut inner, meter)?;
            let recurrence = Recurrence { product: watched, inner, watches: &watches };
            recurrence
                .nodes()
                .filter_map(|(_, node)| component_of[node.index()])
                .for_each(|won| components[won].clear());
            visit(&recurrence);
        }
        Ok(())
    }
}

impl Watch {
    fn new(safe: u32, rounds: Vec<u32>) -> Watch {
        Watch {
            safe,
            left: rounds.first().copied().unwrap_or(MET),
            turn: 0,
            is_accepting: rounds.is_empty() && safe != FAILED,
            rounds,
        }
    }

    fn after(&self, letter: u32, obligations: &mut Obligations, meter: &mut Meter) -> Result<Watch, Stop> {
        let (safe, left) = (obligations.after(self.safe, letter, meter)?, obligations.after(self.left, letter, meter)?);
        let (rounds, turn) = (self.rounds.clone(), self.turn + 1);
        Ok(match self.rounds.get(turn) {
            _ if safe == FAILED => Watch::new(FAILED, Vec::new()),
            _ if left != MET => Watch { safe, left, is_accepting: false, ..self.clone() },
            Some(&left) => Watch { safe, rounds, turn, left, is_accepting: false },
            None => Watch { is_accepting: true, ..Watch::new(safe, rounds) },
        })
    }
}

impl Obligations {
    /// The automata of the guesses that are worth trying. An until outside every release has to come true at last, so
    /// waiting disposes of it.
    fn guesses(&mut self, obligation: u32, meter: &mut Meter) -> Result<Vec<Watch>, Stop> {
        let releases = self.below(self.terms[obligation as usize].concat(), is_release);
        let (untils, mut all) = (self.below(releases, is_until), Vec::<Watch>::new());
        for recurring in subsets(&untils) {
            meter.spend(1000)?;
            let mut weakened = FxHashMap::default();
            let safe = self.mapped(obligation, meter, |all, part, meter| {
                let part = all.assuming(part, &recurring, true, &mut weakened);
                all.of_part(part, None, meter)
            })?;
            for lasting in subsets(&self.below(recurring.clone(), is_release)).take_while(|_| safe != FAILED) {
                meter.spend(1000 + 10 * all.len())?;
                let (mut safe, mut rounds, mut strengthened) = (safe, Vec::new(), FxHashMap::default());
                for &release in &lasting {
                    let part = self.assuming(release, &recurring, true, &mut weakened);
                    let always = self.simplified(Temporal::Release(FALSE, part, Steps::ANY));
                    let always = self.of_part(always, None, meter)?;
                    safe = self.both(safe, always, meter)?;
                }
                for &until in &recurring {
                    let part = self.assuming(until, &lasting, false, &mut strengthened);
                    let eventually = self.simplified(Temporal::Until(TRUE, part, Steps::ANY));
                    rounds.push(self.of_part(eventually, None, meter)?);
                }
                rounds.retain(|&round| round != MET);
                rounds.sort_unstable();
                rounds.dedup();
                let asks_less = |other: &Watch| other.safe == safe && other.rounds.iter().all(|it| rounds.contains(it));
                if safe != FAILED && !rounds.contains(&FAILED) && !all.iter().any(asks_less) {
                    all.push(Watch::new(safe, rounds));
                }
            }
        }
        Ok(all)
    }

    /// The parts of one kind in these, they themselves included.
    fn below(&self, mut open: Vec<u32>, is_wanted: fn(&Temporal) -> bool) -> Vec<u32> {
        let mut seen = FxHashSet::default();
        while let Some(part) = open.pop() {
            open.extend(seen.insert(part).then(|| self.parts[part as usize].operands()).into_iter().flatten());
        }
        let mut found: Vec<u32> = seen.into_iter().filter(|&part| is_wanted(&self.parts[part as usize])).collect();
        found.sort_unstable();
        found
    }

    /// The safe formula that a part comes to if just the `guessed` untils hold again and again. Or else the co-safe one, if
    /// just the `guessed` releases hold from some point on.
    fn assuming(&mut self, part: u32, guessed: &[u32], is_safe: bool, known: &mut FxHashMap<u32, u32>) -> u32 {
        if let Some(&result) = known.get(&part) {
            return result;
        }
        let own = self.parts[part as usize].clone();
        let operands = own.operands().into_iter().map(|it| self.assuming(it, guessed, is_safe, known)).collect();
        let result = match own.with_operands(operands) {
            Temporal::Until(_, _, Steps::ANY) if is_safe && !guessed.contains(&part) => FALSE,
            Temporal::Release(_, _, Steps::ANY) if !is_safe && guessed.contains(&part) => TRUE,
            Temporal::Until(left, right, Steps::ANY) if is_safe => {
                let either = self.simplified(Temporal::Any(vec![left, right]));
                self.simplified(Temporal::Release(right, either, Steps::ANY))
            }
            Temporal::Release(left, right, Steps::ANY) if !is_safe => {
                let both = self.simplified(Temporal::All(vec![left, right]));
                self.simplified(Temporal::Until(right, both, Steps::ANY))
            }
            other => self.simplified(other),
        };
        known.insert(part, result);
        result
    }

    /// A part, with `true` and `false` worked in.
    fn simplified(&mut self, part: Temporal) -> u32 {
        let without =
            |neutral: u32, operands: Vec<u32>| Vec::from_iter(operands.into_iter().filter(|&it| it != neutral));
        let part = match part {
            Temporal::All(operands) => Temporal::All(without(TRUE, operands)),
            Temporal::Any(operands) => Temporal::Any(without(FALSE, operands)),
            other => other,
        };
        match &part {
            Temporal::All(operands) if operands.contains(&FALSE) => FALSE,
            Temporal::Any(operands) if operands.contains(&TRUE) => TRUE,
            Temporal::All(operands) | Temporal::Any(operands) if operands.len() == 1 => operands[0],
            &Temporal::Next(constant @ (FALSE | TRUE))
            | &Temporal::Until(_, constant @ (FALSE | TRUE), Steps { from: 0, .. })
            | &Temporal::Release(_, constant @ (FALSE | TRUE), Steps { from: 0, .. }) => constant,
            &Temporal::Until(TRUE, inner, Steps::ANY)
                if matches!(self.parts[inner as usize], Temporal::Until(TRUE, _, Steps::ANY)) =>
            {
                inner
            }
            &Temporal::Release(FALSE, inner, Steps::ANY)
                if matches!(self.parts[inner as usize], Temporal::Release(FALSE, _, Steps::ANY)) =>
            {
                inner
            }
            _ => self.part(part),
        }
    }
}

fn is_until(part: &Temporal) -> bool {
    matches!(part, Temporal::Until(_, _, Steps::ANY))
}

fn is_release(part: &Temporal) -> bool {
    matches!(part, Temporal::Release(_, _, Steps::ANY))
}

/// Each before those that contain it.
fn subsets(all: &[u32]) -> impl Iterator<Item = Vec<u32>> + use<> {
    let all = all.to_vec();
    std::iter::successors(Some(Vec::<u32>::new()), move |last| {
        let added = *all.iter().find(|part| !last.contains(part))?;
        Some([added].into_iter().chain(last.iter().copied().filter(|&part| part > added)).collect())
    })
}
