//! The transitions of a Cartesian abstraction (Huth, section 6.2), whose states give each predicate one of three values.

use std::collections::{BTreeMap, BTreeSet};

use probity_engine::{Meter, Stop};
use probity_model::Truth;

use super::blocks::Blocks;
use super::layout::{Arrow, Layout};

/// One for each command that is enabled in some of the `covered` blocks' states, and a must if it is in all. Each
/// branch leads to the most precise vector that covers its successors. Where those are all in one block, that block
/// is the vector, which is how the splits of refinement count.
pub(super) fn arrows<'a>(
    layout: &mut Layout,
    blocks: &'a Blocks,
    covered: &[u32],
    meter: &mut Meter,
) -> Result<Vec<Arrow<'a>>, Stop> {
    let behaviours = || covered.iter().flat_map(|&block| &blocks.all[block as usize].behaviours);
    // A command whose probabilities or rewards depend on the state counts as several.
    let mut commands = BTreeMap::<_, (usize, Vec<BTreeSet<u32>>)>::new();
    for choice in behaviours().flat_map(|behaviour| &**behaviour) {
        meter.spend(100 * choice.targets.len())?;
        let masses: Vec<_> = choice.targets.iter().map(|it| it.1).collect();
        let (users, successors) = commands.entry((choice.command, &*choice.rewards, masses)).or_default();
        successors.resize_with(choice.targets.len(), BTreeSet::new);
        successors.iter_mut().zip(&choice.targets).for_each(|(all, (block, _))| _ = all.insert(*block));
        *users += 1;
    }

    let mut join = |successors: BTreeSet<u32>| {
        let first = *successors.first().expect("a branch has a successor");
        if successors.len() == 1 {
            return layout.node(first);
        }
        let truth = |(predicate, &value): (usize, &Truth)| {
            let is_shared = successors.iter().all(|&block| blocks.colour_of(block)[predicate] == value);
            if is_shared { value } else { Truth::Unknown }
        };
        layout.cube(blocks.colour_of(first).iter().enumerate().map(truth).collect(), |truths| {
            let agrees = |&block: &u32| {
                truths.iter().zip(blocks.colour_of(block)).all(|(&it, &own)| it == Truth::Unknown || it == own)
            };
            blocks.live.iter().copied().filter(agrees).collect()
        })
    };
    let count = behaviours().count();
    let arrows = commands.into_iter().map(|((_, rewards, masses), (users, successors))| Arrow {
        is_must: users == count,
        rewards,
        targets: successors.into_iter().map(&mut join).zip(masses).collect(),
    });
    Ok(arrows.collect())
}
