//! Finds the guards that hold in a state without testing each.
//!
//! A guard is a conjunction. Most conjuncts read a few neighbouring bits of the state, so a table
//! for each such window of bits lists the guards that its value leaves possible, and one lookup for
//! each window tests them all. The other conjuncts are tested only for the guards that survive.
//! Where there are very many guards, those that name a value of one variable are listed by it instead.

use probity_model::{Comparison, Expr, ExprKind, Operator, Value, VariableId};
use rustc_hash::FxHashMap;

use super::code::{Code, Machine};
use super::layout::{Field, Layout};
use super::memo::Allowance;

pub(crate) struct Guards {
    /// A bit for each guard that the tables decide on.
    tabled: Vec<u64>,
    windows: Vec<Window>,
    /// The guard of each bit.
    guards: Vec<u32>,
    by_value: Option<(Field, FxHashMap<i64, Vec<u32>>)>,
    /// What is left to test of each guard.
    rest: Vec<Option<Code>>,
}

struct Window {
    bits: Field,
    /// For each value of the bits, the guards that remain possible.
    table: Vec<u64>,
}

const WINDOW_BITS: u32 = 9;
const MOST_TABLE_WORDS: usize = 1 << 17;
const MOST_TABLE_TESTS: usize = 1 << 21;
const MANY_GUARDS: usize = 1024;

/// A conjunct that cannot fault.
struct Safe<'a> {
    expr: &'a Expr,
    code: Code,
    guards: Vec<usize>,
    is_tabled: bool,
}

impl Guards {
    pub fn new(guards: &[&Expr], layout: &Layout, allowance: &mut Allowance) -> Guards {
        // Each guard as its safe conjuncts, by their index, and the others.
        let (mut safe, mut index_of) = (Vec::<Safe>::new(), FxHashMap::default());
        let mut split = |guard: usize| {
            let (mut first, mut others) = (Vec::new(), Vec::new());
            for expr in guards[guard].parts(|operator| operator == Operator::And) {
                let index = *index_of.entry(expr).or_insert_with(|| {
                    let code = Code::new(expr, layout);
                    code.magnitude()?;
                    safe.push(Safe { expr, code, guards: Vec::new(), is_tabled: false });
                    Some(safe.len() - 1)
                });
                match index {
                    Some(index) => first.push(index),
                    None => others.push(expr),
                }
            }
            (first, others)
        };
        let conjuncts: Vec<(Vec<usize>, Vec<&Expr>)> = (0..guards.len()).map(&mut split).collect();

        let pins = |guard: usize| conjuncts[guard].0.iter().filter_map(|&index| pinned(safe[index].expr));
        let key = (guards.len() > MANY_GUARDS).then(|| most_telling((0..guards.len()).flat_map(pins))).flatten();
        let (mut by_value, mut in_tables, mut is_listed) =
            (FxHashMap::<i64, Vec<u32>>::default(), Vec::new(), vec![false; guards.len()]);
        for (guard, is_listed) in is_listed.iter_mut().enumerate() {
            match pins(guard).find(|pin| Some(pin.0) == key) {
                Some((_, value)) => by_value.entry(value).or_default().push(guard as u32),
                None => in_tables.push(guard as u32),
            }
            *is_listed = in_tables.last() != Some(&(guard as u32));
        }
        let mut tabled = vec![0; in_tables.len().div_ceil(64)];
        for (bit, &guard) in in_tables.iter().enumerate() {
            tabled[bit / 64] |= 1 << (bit % 64);
            conjuncts[guard as usize].0.iter().for_each(|&index| safe[index].guards.push(bit));
        }
        let windows = windows(&mut safe, &tabled, layout);

        let rest = conjuncts.iter().zip(is_listed).map(|((first, others), is_listed)| {
            let untested = first
                .iter()
                .map(|&index| &safe[index])
                .filter(|safe| is_listed || !safe.is_tabled)
                .map(|safe| safe.expr);
            let codes: Vec<Code> = untested.chain(others.iter().copied()).map(|expr| Code::new(expr, layout)).collect();
            Some(Code::all(codes).with_tables(allowance)).filter(|code| !matches!(code, Code::Constant(1)))
        });
        Guards {
            rest: rest.collect(),
            tabled,
            windows,
            guards: in_tables,
            by_value: key.map(|key| (layout.field(key), by_value)),
        }
    }

    /// Sets `enabled` to the guards that hold or are at fault, in order, and adds the latter to `faulty`.
    #[inline]
    pub fn find(&self, state: &[u64], machine: &mut Machine, enabled: &mut Vec<u32>, faulty: &mut Vec<u32>) {
        enabled.clear();
        let mut holds = |guard: u32| {
            let Some(rest) = &self.rest[guard as usize] else { return true };
            let holds = rest.holds(state, machine);
            if std::mem::take(&mut machine.faulted) {
                faulty.push(guard);
                return true;
            }
            holds
        };
        let words = self.tabled.len();
        for (word, &all) in self.tabled.iter().enumerate() {
            let mut possible = self
                .windows
                .iter()
                .fold(all, |it, window| it & window.table[window.bits.raw(state) as usize * words + word]);
            while possible != 0 {
                let guard = self.guards[word * 64 + possible.trailing_zeros() as usize];
                possible &= possible - 1;
                if holds(guard) {
                    enabled.push(guard);
                }
            }
        }
        if let Some(listed) = self.by_value.as_ref().and_then(|(field, lists)| lists.get(&field.read(state))) {
            enabled.extend(listed.iter().filter(|&&guard| holds(guard)));
            enabled.sort_unstable();
        }
    }
}

/// The `x` and `3` of `x=3`.
fn pinned(conjunct: &Expr) -> Option<(VariableId, i64)> {
    let ExprKind::Apply(Operator::Compare(Comparison::Equal), sides) = conjunct.kind() else { return None };
    match (sides[0].kind(), sides[1].kind()) {
        (ExprKind::Variable(id), ExprKind::Literal(Value::Int(value)))
        | (ExprKind::Literal(Value::Int(value)), ExprKind::Variable(id)) => Some((*id, *value)),
        _ => None,
    }
}

/// The variable that is pinned to the most values, if those are enough to make short lists.
fn most_telling(pins: impl Iterator<Item = (VariableId, i64)>) -> Option<VariableId> {
    let mut pins: Vec<_> = pins.collect();
    pins.sort_unstable();
    pins.dedup();
    pins.chunk_by(|a, b| a.0 == b.0).max_by_key(|run| run.len()).filter(|run| run.len() >= 64).map(|run| run[0].0)
}

/// Builds the tables, and marks the conjuncts that they cover.
fn windows(safe: &mut [Safe], all: &[u64], layout: &Layout) -> Vec<Window> {
    // The first and last variable of each conjunct.
    let reach = |safe: &Safe| Some((safe.expr.variables().min()?.index(), safe.expr.variables().max()?.index()));
    let mut placed: Vec<_> = (0..safe.len())
        .filter(|&it| !safe[it].guards.is_empty())
        .filter_map(|it| Some((reach(&safe[it])?, it)))
        .collect();
    placed.sort_unstable();
    let fields = layout.fields();
    let bits_of = |first: usize, last: usize| {
        (fields[first].word == fields[last].word).then(|| fields[first..=last].iter().map(Field::bits).sum::<u32>())
    };
    placed.retain(|&((first, last), _)| {
        bits_of(first, last).is_some_and(|bits| bits <= WINDOW_BITS + if first == last { 3 } else { 0 })
    });

    let mut windows = Vec::new();
    while let Some(&((first, first_end), _)) = placed.first() {
        let fits = |last: usize| last <= first_end || bits_of(first, last).is_some_and(|bits| bits <= WINDOW_BITS);
        let near = placed.iter().take_while(|((start, _), _)| fits(*start)).count();
        let inside: Vec<_> = placed.extract_if(..near, |((_, last), _)| fits(*last)).collect();
        let last = inside.iter().map(|((_, last), _)| *last).max().unwrap_or(first_end);
        let cells = 1usize << bits_of(first, last).unwrap_or(0);
        let tests: usize =
            inside.iter().map(|&(_, it)| safe[it].expr.size() as usize + safe[it].guards.len() / 8).sum();
        if cells * all.len() <= MOST_TABLE_WORDS && cells * tests <= MOST_TABLE_TESTS {
            let bits = Field { mask: cells as u64 - 1, ..fields[first] };
            windows.push(Window::new(bits, inside.iter().map(|&(_, it)| &safe[it]), all, layout));
            inside.iter().for_each(|&(_, it)| safe[it].is_tabled = true);
        }
    }
    windows
}

impl Window {
    fn new<'a>(bits: Field, conjuncts: impl Iterator<Item = &'a Safe<'a>>, all: &[u64], layout: &Layout) -> Window {
        let mut table = all.repeat(bits.mask as usize + 1);
        let (mut state, mut machine) = (vec![0; layout.width()], Machine::new(layout));
        for conjunct in conjuncts {
            let words: Vec<(usize, u64)> = (conjunct.guards.chunk_by(|a, b| a / 64 == b / 64))
                .map(|run| (run[0] / 64, run.iter().fold(0, |mask, bit| mask | 1 << (bit % 64))))
                .collect();
            for (value, row) in table.chunks_exact_mut(all.len()).enumerate() {
                state[bits.word as usize] = (value as u64) << bits.shift;
                if !conjunct.code.holds(&state, &mut machine) {
                    words.iter().for_each(|&(word, mask)| row[word] &= !mask);
                }
            }
        }
        Window { bits, table }
    }
}
