//! What a comparison comes to: the relation, or the pair of states that is to blame.

use std::collections::BTreeMap;
use std::ops::Range;

use probity_engine::matrix::StateId;
use probity_engine::{Meter, Stop};
use probity_model::{Belief, Mass, Rational, Side, Site};
use rustc_hash::FxHashSet;

use crate::masses::exact;
use crate::system::System;

#[derive(Clone, Debug, PartialEq)]
pub enum Matching {
    /// For each state of the left side, those of the right that it is related to. Only the pairs that related moves
    /// lead to from the initial ones are counted. They are all that the relation needs.
    Related(Vec<Partners>),
    Unmatched {
        /// From the initial pair on, each unrelated because the next is. Of a long path, only the end.
        path: Vec<[Point; 2]>,
        left_out: usize,
        /// What is wrong with the last pair.
        cause: Mismatch,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Point {
    /// Of a structure.
    State(u32),
    /// Of a program.
    Values(Vec<i64>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Partners {
    pub count: usize,
    /// The nearest to the start.
    pub first: Vec<Point>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Mismatch {
    /// The label's number, and what each side says of it.
    Label(usize, [Belief; 2]),
    /// The choices of the move that `side` has, and the choices with which the other side fails to match it.
    Move { need: Need, side: Side, offers: Vec<Offer>, rivals: Vec<Offer> },
}

/// What a move lacks on the other side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// A mixture of moves that leaves the second player no more.
    Narrower,
    /// One that leaves the second player no less.
    Wider,
    /// Both at once, where the second player has no choice.
    Mixture,
    May,
    Must,
    /// The same masses for the same classes.
    Equal,
}

/// A choice, with its masses for the left side's states.
#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    pub sites: Vec<Site>,
    /// On the right, a target counts for the left state's successors that it is related to: none, one or several.
    pub masses: Vec<(Vec<u32>, Rational)>,
}

pub(crate) struct Culprit {
    pub need: Need,
    pub side: Side,
    pub choices: Range<usize>,
}

/// How a relation shrank. Pairs part at the time 0 for their labels, and later for their moves.
pub(crate) trait History {
    fn parted(&self, pair: [StateId; 2]) -> Option<u32>;

    fn fits(&self, left: Belief, right: Belief) -> bool;

    /// A move that has no match under the relation as it stood just before `time`.
    fn culprit(&mut self, pair: [StateId; 2], time: u32, meter: &mut Meter) -> Result<Option<Culprit>, Stop>;
}

const MOST_PARTNERS: usize = 20;
const LONGEST_PATH: usize = 200;
pub const MOST_OFFERS: usize = 300;

pub(crate) fn read(history: &mut impl History, sides: [&System; 2], meter: &mut Meter) -> Result<Matching, Stop> {
    let [lefts, rights] = sides.map(System::initial_states);
    let starts: Vec<[StateId; 2]> = rights.into_iter().map(|right| [lefts[0], right]).collect();
    match starts.iter().find(|&&pair| history.parted(pair).is_some()) {
        Some(&pair) => blame(history, sides, pair, meter),
        None => relation(history, sides, starts, meter),
    }
}

fn successors(system: &System, choices: Range<usize>) -> Vec<StateId> {
    let mut all: Vec<StateId> = choices.flat_map(|choice| system.matrix().targets(choice)).copied().collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn relation(
    history: &impl History,
    sides: [&System; 2],
    starts: Vec<[StateId; 2]>,
    meter: &mut Meter,
) -> Result<Matching, Stop> {
    let after = |side: usize, state| successors(sides[side], sides[side].matrix().choices(state));
    let lefts: Vec<Vec<StateId>> = sides[0].matrix().states().map(|state| after(0, state)).collect();
    let (mut all, mut seen) = (vec![Partners::default(); lefts.len()], FxHashSet::from_iter(starts.clone()));
    let mut queue = std::collections::VecDeque::from(starts);
    while let Some([left, right]) = queue.pop_front() {
        let partners = &mut all[left.index()];
        partners.count += 1;
        partners.first.extend((partners.count <= MOST_PARTNERS).then(|| sides[1].point(right)));
        for next in after(1, right) {
            meter.spend(20 * lefts[left.index()].len())?;
            let pairs = lefts[left.index()].iter().map(|&own| [own, next]);
            queue.extend(pairs.filter(|&pair| history.parted(pair).is_none() && seen.insert(pair)));
        }
        meter.fits(24 * seen.len())?;
    }
    Ok(Matching::Related(all))
}

/// Goes on to a pair of successors that parted earlier, for as long as that explains more.
fn blame(
    history: &mut impl History,
    sides: [&System; 2],
    mut pair: [StateId; 2],
    meter: &mut Meter,
) -> Result<Matching, Stop> {
    let mut path = Vec::new();
    let cause = loop {
        path.push(pair);
        let Some(time) = history.parted(pair).filter(|&time| time > 0) else {
            let beliefs = sides[0].beliefs(pair[0]).iter().zip(sides[1].beliefs(pair[1])).map(|(&a, &b)| [a, b]);
            let (label, beliefs) = beliefs.enumerate().find(|(_, [a, b])| !history.fits(*a, *b)).expect("one differs");
            break Mismatch::Label(label, beliefs);
        };
        let Culprit { need, side, choices } = history.culprit(pair, time, meter)?.expect("they parted for a move");
        let (own, other) = (side as usize, side.other() as usize);
        let rival_choices = sides[other].matrix().choices(pair[other]);
        let (targets, rivals) =
            (successors(sides[own], choices.clone()), successors(sides[other], rival_choices.clone()));
        meter.spend(1000 + 50 * targets.len() * rivals.len())?;

        let paired =
            |target: StateId, rival: StateId| if side == Side::Left { [target, rival] } else { [rival, target] };
        let is_hopeless = history.culprit(pair, 1, meter)?.is_some();
        let earlier = |pair: [StateId; 2]| Some((history.parted(pair).filter(|&it| it < time)?, pair));
        let pairs_of = |target: StateId| rivals.iter().map(move |&rival| earlier(paired(target, rival)));
        // A target that nothing stands for is the cause. Failing one, the masses are, if labels alone rule them out.
        let orphan = targets.iter().find(|&&target| pairs_of(target).all(|it| it.is_some()));
        let suspects = orphan.map_or(if is_hopeless { &[] } else { &targets[..] }, std::slice::from_ref);
        if let Some((_, next)) = suspects.iter().flat_map(|&it| pairs_of(it)).flatten().min_by_key(|it| !it.0) {
            pair = next;
            continue;
        }
        let lefts = successors(sides[0], sides[0].matrix().choices(pair[0]));
        let offers = |side: Side, choices: Range<usize>| {
            let class = |target: StateId| match side {
                Side::Left => vec![target.0],
                Side::Right => lefts.iter().filter(|&&it| earlier([it, target]).is_none()).map(|it| it.0).collect(),
            };
            choices.take(MOST_OFFERS).map(|choice| offer(sides, (side, pair[side as usize], choice), class)).collect()
        };
        break Mismatch::Move {
            need,
            side,
            offers: offers(side, choices),
            rivals: offers(side.other(), rival_choices),
        };
    };
    let left_out = path.len().saturating_sub(LONGEST_PATH);
    let path = path[left_out..].iter().map(|pair| [0, 1].map(|side| sides[side].point(pair[side]))).collect();
    Ok(Matching::Unmatched { path, left_out, cause })
}

fn offer(
    sides: [&System; 2],
    (side, state, choice): (Side, StateId, usize),
    class: impl Fn(StateId) -> Vec<u32>,
) -> Offer {
    let (system, mass) = (sides[side as usize], sides[0].structure().map_or(Mass::Probability, |it| it.mass()));
    let mut masses = BTreeMap::<Vec<u32>, Rational>::new();
    for (target, own) in system.matrix().entries(choice) {
        let sum = masses.entry(class(target)).or_default();
        *sum = mass.joined(sum, exact(own));
    }
    Offer { sites: system.sites(side, state, choice), masses: masses.into_iter().collect() }
}
