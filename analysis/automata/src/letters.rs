//! Which rules apply together, found by splitting on one label at a time.
//!
//! Two assignments that leave the same guards behind are followed once, as in a decision diagram. So the work depends
//! on how the guards are written, and not on the number of letters.

use probity_engine::{Budget, Meter, Stop};
use probity_model::{Expr, ExprKind, FxIndexMap, NoState, Truth, VariableId};
use rustc_hash::FxHashSet;

/// The labels that matter, with their values.
pub(crate) type Letter = Vec<(VariableId, bool)>;

/// For each list of guards, the place of the first that holds.
pub(crate) type Firsts = Vec<Option<u32>>;

/// Past this much work, a rule is taken to be applicable.
const WORK_WHILE_TYPING: u64 = 20_000_000;

/// Each way that the lists can come out, with some letter for which they do.
pub(crate) fn cases(lists: &[Vec<Expr>], meter: &mut Meter) -> Result<FxIndexMap<Firsts, Letter>, Stop> {
    let numbered = |list: &Vec<Expr>| pruned((0..).zip(list.iter().cloned()));
    let (mut found, mut seen) = (FxIndexMap::default(), FxHashSet::default());
    let mut open = vec![(lists.iter().map(numbered).collect::<Vec<_>>(), Letter::new())];
    while let Some((lists, letter)) = open.pop() {
        let size: usize = lists.iter().flatten().map(|it| it.1.size().min(100_000) as usize).sum();
        meter.spend(200 + 200 * size)?;
        meter.fits(64 * (seen.len() + found.len() * letter.len()))?;
        if !seen.insert(probity_model::Fingerprint::of(&lists)) {
            continue;
        }
        let Some(label) = lists.iter().filter_map(|list| list.first()?.1.variables().next()).next() else {
            found.entry(lists.iter().map(|list| Some(list.first()?.0)).collect()).or_insert(letter);
            continue;
        };
        for value in [false, true] {
            let fixed = |guard: &Expr| {
                guard.replaced(&mut |part| {
                    matches!(part.kind(), ExprKind::Variable(it) if *it == label).then(|| Expr::literal(value))
                })
            };
            let rest = lists.iter().map(|list| pruned(list.iter().map(|(place, guard)| (*place, fixed(guard)))));
            open.push((rest.collect(), [&letter[..], &[(label, value)]].concat()));
        }
    }
    Ok(found)
}

/// Without the guards that are false, and those after one that is true.
fn pruned(guards: impl Iterator<Item = (u32, Expr)>) -> Vec<(u32, Expr)> {
    let mut kept = Vec::new();
    for (place, guard) in guards {
        match guard.evaluate(&NoState).map_or(Truth::False, |value| value.truth()) {
            Truth::False => {}
            Truth::Unknown => kept.push((place, guard)),
            Truth::True => return [kept, vec![(place, Expr::literal(true))]].concat(),
        }
    }
    kept
}

/// For each guard, whether it is the first to hold for some letter. The last entry says whether some letter meets none.
pub fn applicable(guards: Vec<Expr>) -> Vec<bool> {
    let (count, budget) = (guards.len(), Budget::default());
    let found = cases(&[guards], &mut budget.meter().limited_to(WORK_WHILE_TYPING));
    let mut all = vec![found.is_err(); count + 1];
    found.iter().flatten().for_each(|(firsts, _)| all[firsts[0].map_or(count, |place| place as usize)] = true);
    all
}
