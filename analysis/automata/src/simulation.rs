//! Whether one automaton simulates another (6.4), in fractions.
//!
//! A pair of conditions has the value `v` only if, at every location of every chain, the simulating one is worth at least
//! `v` times the simulated one. Each kind of node keeps that, and so does each fixed point: the least is sound by
//! itself, and the greatest where the simulated side must stop or the simulating side need not.

use probity_engine::arena::{Arena, Moves};
use probity_engine::graph::Components;
use probity_engine::matrix::{Matrix, StateId};
use probity_engine::solve::{Contest, Effort, Exact, Number};
use probity_engine::{Meter, Phase, Stop};
use probity_model::{
    Automaton, Condition, ConditionId, Direction, Expr, FxIndexSet, PlaceId, Rational, Real, Site, Term, VariableId,
};
use rustc_hash::FxHashMap;

use crate::letters::{Firsts, Letter, cases};
use crate::sharing::{Shares, Supply, share};

/// The winner's strategy.
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    pub holds: bool,
    /// The initial conditions first, and then what the other player can lead to. One whose number is past the end has been
    /// left out.
    pub pairings: Vec<Pairing>,
    pub is_whole: bool,
}

/// Of a condition of the simulated automaton with one of the simulating one.
#[derive(Clone, Debug, PartialEq)]
pub struct Pairing {
    pub conditions: [ConditionId; 2],
    pub value: Real,
    /// Empty where the pair's shape gives its value.
    pub answers: Vec<Answer>,
}

/// One way for the play to go on from a pair.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// Where a letter is read: the labels that matter, and the two states that read it with their rules.
    pub letter: Vec<(VariableId, bool)>,
    pub readers: Vec<(PlaceId, Option<Site>)>,
    /// What the simulated state's term gives to the simulating state.
    pub mass: Option<Real>,
    pub next: usize,
}

/// The simulated side comes first.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Conditions([ConditionId; 2]),
    /// Player 1 is to pick a letter.
    States([PlaceId; 2]),
    /// Terms against a state, once a letter is picked.
    Spread(ConditionId, PlaceId, Firsts),
    /// Two states, each with the place of its rule.
    Read([(PlaceId, Option<u32>); 2]),
}

enum Kind {
    Fixed(bool),
    /// Player 0 maximises.
    Choice(Direction),
    /// What is missing from a sum of one is lost.
    Chance(Vec<Rational>),
    /// The successors are each simulated term's state with each simulating one's.
    Sharing([Vec<Term>; 2]),
}

struct Node {
    kind: Kind,
    next: Vec<StateId>,
    /// Where player 1 picks a letter, one for each successor.
    letters: Vec<Letter>,
}

struct Game<'a> {
    automaton: &'a Automaton,
    falsity: ConditionId,
    keys: FxIndexSet<Key>,
    nodes: Vec<Node>,
    values: Vec<Rational>,
    picks: Vec<usize>,
    shares: FxHashMap<StateId, Shares>,
}

const MOST_PAIRINGS: usize = 200;

/// `initial` has the simulated automaton's condition first. Neither leads to `intersecting`, and `false` is among the
/// automaton's conditions.
pub fn simulates(automaton: &Automaton, initial: [ConditionId; 2], meter: &mut Meter) -> Result<Simulation, Stop> {
    let falsity =
        automaton.conditions.iter().position(|it| *it == Condition::Constant(false)).expect("the caller adds it");
    let (nodes, values, picks, shares) = Default::default();
    let keys = FxIndexSet::from_iter([Key::Conditions(initial)]);
    let mut game = Game { automaton, falsity: ConditionId::new(falsity), keys, nodes, values, picks, shares };
    let mut bytes = 0;
    while let Some(key) = game.keys.get_index(game.nodes.len()).cloned() {
        let node = game.expand(key, meter)?;
        bytes += 250 + 60 * node.next.len();
        meter.spend(200 * (1 + node.next.len()))?;
        meter.fits(bytes + 80 * game.keys.len())?;
        meter.budget().progress.report(Phase::Comparing, game.keys.len());
        game.nodes.push(node);
    }
    (game.values, game.picks) = (vec![Rational::ZERO; game.nodes.len()], vec![0; game.nodes.len()]);
    let components = Components::new(game.nodes.len(), |_| true, |node| &game.nodes[node.index()].next, meter)?;
    meter.holding(bytes, |meter| components.iter().try_for_each(|nodes| game.solve(nodes, meter)))?;
    Ok(game.strategy())
}

impl Game<'_> {
    fn node(&mut self, kind: Kind, next: impl IntoIterator<Item = Key>) -> Node {
        let next = next.into_iter().map(|key| StateId::new(self.keys.insert_full(key).0)).collect();
        Node { kind, next, letters: Vec::new() }
    }

    /// Player 1 picks a letter for these states to read.
    fn reading(&mut self, states: &[PlaceId], next: impl Fn(Firsts) -> Key, meter: &mut Meter) -> Result<Node, Stop> {
        let guards =
            |&state: &PlaceId| self.automaton.state(state).rules.iter().map(|rule| rule.guard.clone()).collect();
        let (firsts, letters): (Vec<_>, _) =
            cases(&states.iter().map(guards).collect::<Vec<Vec<Expr>>>(), meter)?.into_iter().unzip();
        Ok(Node { letters, ..self.node(Kind::Choice(Direction::Min), firsts.into_iter().map(next)) })
    }

    fn expand(&mut self, key: Key, meter: &mut Meter) -> Result<Node, Stop> {
        let automaton = self.automaton;
        let (a, b) = match key {
            Key::Conditions([a, b]) => (a, b),
            Key::States([q, u]) => {
                return self.reading(&[q, u], |firsts| Key::Read([(q, firsts[0]), (u, firsts[1])]), meter);
            }
            Key::Read(sides) => {
                let condition = |(state, rule): (PlaceId, Option<u32>)| {
                    rule.map_or(self.falsity, |rule| automaton.state(state).rules[rule as usize].condition)
                };
                return Ok(self.node(Kind::Choice(Direction::Min), [Key::Conditions(sides.map(condition))]));
            }
            Key::Spread(id, u, firsts) => {
                let Condition::Terms { terms, .. } = automaton.condition(id) else {
                    unreachable!("only terms are spread")
                };
                let counted = || terms.iter().zip(&firsts).filter(|it| !it.0.bound.is_zero());
                let next = counted().map(|(term, &rule)| Key::Read([(term.state, rule), (u, firsts[terms.len()])]));
                return Ok(self.node(Kind::Chance(counted().map(|it| it.0.bound.clone()).collect()), next));
            }
        };
        let lefts = |parts: &[ConditionId]| Vec::from_iter(parts.iter().map(|&part| Key::Conditions([part, b])));
        let rights = |parts: &[ConditionId]| Vec::from_iter(parts.iter().map(|&part| Key::Conditions([a, part])));
        let (first, zeroth) = (Kind::Choice(Direction::Min), Kind::Choice(Direction::Max));
        Ok(match (automaton.condition(a), automaton.condition(b)) {
            (Condition::Constant(false), _) | (_, Condition::Constant(true)) => self.node(Kind::Fixed(true), []),
            (Condition::Any(parts), _) => self.node(first, lefts(parts)),
            (_, Condition::All(parts)) => self.node(first, rights(parts)),
            (Condition::All(left), Condition::Any(right)) => self.node(zeroth, [lefts(left), rights(right)].concat()),
            (Condition::All(parts), _) => self.node(zeroth, lefts(parts)),
            (_, Condition::Any(parts)) => self.node(zeroth, rights(parts)),
            (Condition::State(q), Condition::State(u)) => self.node(first, [Key::States([*q, *u])]),
            // Terms that ask for more than there is hold nowhere.
            (Condition::Terms { terms, .. }, Condition::State(_))
                if terms.iter().fold(Rational::ZERO, |sum, it| sum + &it.bound) > Rational::ONE =>
            {
                self.node(Kind::Fixed(true), [])
            }
            (left @ Condition::Terms { .. }, &Condition::State(u)) => {
                self.reading(&Vec::from_iter(left.states().chain([u])), |firsts| Key::Spread(a, u, firsts), meter)?
            }
            (Condition::Terms { terms: left, .. }, Condition::Terms { terms: right, .. }) => {
                let pairs = left.iter().flat_map(|q| right.iter().map(|u| Key::States([q.state, u.state])));
                self.node(Kind::Sharing([left.clone(), right.clone()]), pairs)
            }
            _ => self.node(Kind::Fixed(false), []),
        })
    }

    /// All that the component leads to is solved.
    fn solve(&mut self, nodes: &[StateId], meter: &mut Meter) -> Result<(), Stop> {
        if let &[only] = nodes {
            return self.evaluate(only, None, meter).map(drop);
        }
        // A cycle has both sides read a letter, and stays in one component of each.
        let reading = nodes
            .iter()
            .find_map(|node| if let Key::Read(sides) = self.keys[node.index()] { Some(sides) } else { None });
        let [left, right] =
            reading.expect("conditions are finite").map(|(state, _)| self.automaton.state(state).is_accepting);
        let (members, forever) = (FxIndexSet::from_iter(nodes.iter().copied()), !left || right);
        if nodes.iter().any(|node| matches!(self.nodes[node.index()].kind, Kind::Chance(_))) {
            return self.play(&members, forever, meter);
        }
        let mut before = vec![Vec::new(); nodes.len()];
        for (place, node) in nodes.iter().enumerate() {
            self.values[node.index()] = u8::from(forever).into();
            self.nodes[node.index()]
                .next
                .iter()
                .filter_map(|next| members.get_index_of(next))
                .for_each(|it| before[it].push(place));
        }
        let mut due = FxIndexSet::from_iter(0..nodes.len());
        while let Some(place) = due.pop() {
            if self.evaluate(nodes[place], Some(forever), meter)? {
                due.extend(&before[place]);
            }
        }
        Ok(())
    }

    /// Says whether the value has changed. On a cycle, whoever would lose by going on `forever` keeps the move that
    /// made the last change, so that their strategy gets somewhere.
    fn evaluate(&mut self, id: StateId, forever: Option<bool>, meter: &mut Meter) -> Result<bool, Stop> {
        let node = &self.nodes[id.index()];
        meter.spend(100 * (1 + node.next.len()))?;
        let worths = || node.next.iter().map(|next| &self.values[next.index()]);
        let (value, pick, shares) = match &node.kind {
            Kind::Fixed(truth) => (u8::from(*truth).into(), 0, None),
            Kind::Chance(masses) => {
                (masses.iter().zip(worths()).fold(Rational::ZERO, |sum, (a, b)| sum + a * b), 0, None)
            }
            Kind::Choice(direction) => {
                let is_better = |a: &Rational, b: &Rational| if *direction == Direction::Max { a > b } else { a < b };
                let best = worths().enumerate().reduce(|best, it| if is_better(it.1, best.1) { it } else { best });
                best.map(|(pick, value)| (value.clone(), pick, None)).expect("a choice has a move")
            }
            Kind::Sharing([left, right]) => {
                let supply = |(term, next): (&Term, &[StateId])| Supply {
                    mass: term.bound.clone(),
                    is_strict: term.is_strict,
                    gains: next.iter().map(|it| self.values[it.index()].clone()).collect(),
                };
                let shares =
                    share(&Vec::from_iter(left.iter().zip(node.next.chunks(right.len())).map(supply)), right, meter)?;
                (u8::from(shares.is_some()).into(), 0, shares)
            }
        };
        let is_first_players = matches!(node.kind, Kind::Choice(Direction::Min));
        let is_changed = std::mem::replace(&mut self.values[id.index()], value.clone()) != value;
        if is_changed || forever != Some(is_first_players) {
            self.picks[id.index()] = pick;
            self.shares.extend(shares.map(|shares| (id, shares)));
        }
        Ok(is_changed)
    }

    /// A component with chance in it, as a stochastic game. The automata are uniform, so it has no sharing.
    fn play(&mut self, members: &FxIndexSet<StateId>, forever: bool, meter: &mut Meter) -> Result<(), Stop> {
        let (mut places, mut matrix, mut moves) =
            (FxIndexSet::from_iter(members.iter().map(|&it| Some(it))), Matrix::default(), Moves::default());
        let mut place = |node: Option<StateId>| StateId::new(places.insert_full(node).0);
        for node in members.iter().map(|id| &self.nodes[id.index()]) {
            meter.spend(1000 * node.next.len())?;
            if let Kind::Chance(masses) = &node.kind {
                let lost =
                    Some(masses.iter().fold(Rational::ONE, |rest, mass| rest - mass)).filter(|rest| !rest.is_zero());
                let entries = node
                    .next
                    .iter()
                    .map(|&it| Some(it))
                    .zip(masses.iter().cloned())
                    .chain(lost.map(|rest| (None, rest)));
                matrix.push_choice(entries.map(|(next, mass)| (place(next), Real::Exact(mass))));
            }
            for (number, &next) in node.next.iter().enumerate().filter(|_| matches!(node.kind, Kind::Choice(_))) {
                if number > 0 && matches!(node.kind, Kind::Choice(Direction::Max)) {
                    moves.end_move(&matrix);
                }
                matrix.push_choice([(place(Some(next)), Real::ONE)]);
            }
            moves.end_move(&matrix);
            moves.end_state(&mut matrix);
        }
        for outside in (members.len()..places.len()).map(StateId::new) {
            matrix.push_choice([(outside, Real::ONE)]);
            moves.end_move(&matrix);
            moves.end_state(&mut matrix);
        }
        let fixed = |place: StateId| {
            let value = || places[place.index()].map_or(Rational::ZERO, |node| self.values[node.index()].clone());
            (place.index() >= members.len()).then(|| Exact::Finite(value()))
        };
        let (arena, aims) = (Arena { matrix: &matrix, moves: &moves }, [Direction::Max, Direction::Min]);
        let contest = Contest { arena, aims, effort: Effort::EXACT, start: None, keeps_strategies: true };
        let played = contest.endless((None, if forever { Exact::ONE } else { Exact::ZERO }), &fixed, meter)?;
        for ((place, node), value) in matrix.states().zip(members).zip(played.least) {
            self.picks[node.index()] = played.stages[0].choice(place) - matrix.choices(place).start;
            self.values[node.index()] = value.to_real().exact().cloned().unwrap_or_default();
        }
        Ok(())
    }

    fn strategy(&self) -> Simulation {
        let (holds, mut pairings) = (self.values[0] == Rational::ONE, Vec::new());
        let mut shown = FxIndexSet::from_iter([StateId(0)]);
        while let Some(&id) = shown.get_index(pairings.len()).filter(|_| pairings.len() < MOST_PAIRINGS) {
            let (Key::Conditions(conditions), mut ends) = (&self.keys[id.index()], Vec::new()) else {
                unreachable!("only those are shown")
            };
            self.follow(id, holds, Answer::default(), &mut ends);
            let answers = ends.into_iter().map(|(answer, next)| Answer { next: shown.insert_full(next).0, ..answer });
            pairings.push(Pairing {
                conditions: *conditions,
                value: Real::Exact(self.values[id.index()].clone()),
                answers: answers.collect(),
            });
        }
        Simulation { holds, is_whole: pairings.len() == shown.len(), pairings }
    }

    /// Finds the next pairs of conditions, by the winner's moves and all of the loser's.
    fn follow(&self, id: StateId, holds: bool, so_far: Answer, ends: &mut Vec<(Answer, StateId)>) {
        let node = &self.nodes[id.index()];
        for (place, &next) in node.next.iter().enumerate() {
            let mut answer = so_far.clone();
            answer.letter.extend(node.letters.get(place).into_iter().flatten());
            match &node.kind {
                Kind::Choice(direction)
                    if (*direction == Direction::Max) == holds && place != self.picks[id.index()] =>
                {
                    continue;
                }
                Kind::Chance(masses) => answer.mass = Some(Real::Exact(masses[place].clone())),
                Kind::Sharing([left, right]) if holds && self.values[id.index()] == Rational::ONE => {
                    let part = &self.shares[&id][place / right.len()][place % right.len()];
                    if part.is_zero() {
                        continue;
                    }
                    answer.mass = Some(Real::Exact(part * &left[place / right.len()].bound));
                }
                _ => {}
            }
            match &self.keys[next.index()] {
                // What gives the winner nothing needs no strategy.
                _ if self.values[next.index()] == u8::from(!holds).into() && !matches!(node.kind, Kind::Choice(_)) => {}
                Key::Conditions(_) => ends.push((answer, next)),
                key => {
                    let site = |&(state, rule): &(PlaceId, Option<u32>)| {
                        (state, rule.map(|it| self.automaton.state(state).rules[it as usize].site))
                    };
                    answer.readers.extend(if let Key::Read(sides) = key { &sides[..] } else { &[] }.iter().map(site));
                    self.follow(next, holds, answer, ends);
                }
            }
        }
    }
}
