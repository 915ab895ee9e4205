//! Whether an abstract choice and a concrete one are related, given which of their targets are.

use probity_engine::matrix::{Matrix, StateId};
use probity_engine::{Meter, Stop};
use probity_model::{Mass, Rational};

use crate::masses::{Lifted, Masses, exact};

/// Concrete states are classed by the set of abstract states that they are related to.
#[derive(Clone, Copy)]
pub(crate) struct Lifting<'a> {
    pub abstraction: &'a Matrix,
    pub mass: Mass,
    pub masses: &'a Masses,
    /// Each class's set, in ascending order.
    pub classes: &'a [Vec<StateId>],
}

impl Lifting<'_> {
    pub fn relates(&self, state: StateId, class: u32) -> bool {
        self.classes[class as usize].binary_search(&state).is_ok()
    }

    /// Whether each of the choice's targets is related to something that one of `options` reaches.
    pub fn covers(&self, choice: usize, options: &[Lifted]) -> bool {
        let is_related = |&target: &StateId| options.iter().flatten().any(|&(class, _)| self.relates(target, class));
        self.abstraction.targets(choice).iter().all(is_related)
    }

    pub fn lifts(&self, choice: usize, option: &Lifted, meter: &mut Meter) -> Result<bool, Stop> {
        let targets = self.abstraction.targets(choice);
        meter.spend(10 * (1 + targets.len()) * (1 + option.len()))?;
        let is_reached = |&(class, _): &(u32, _)| targets.iter().any(|&target| self.relates(target, class));
        if !self.covers(choice, std::slice::from_ref(option)) || !option.iter().all(is_reached) {
            return Ok(false);
        }
        let supplies: Vec<Rational> = self.abstraction.entries(choice).map(|(_, it)| exact(it).clone()).collect();
        let demands: Vec<Rational> = option.iter().map(|&(_, mass)| self.masses.get(mass).clone()).collect();
        let is_edge = |from: usize, to: usize| self.relates(targets[from], option[to].0);
        if self.mass != Mass::Possibility {
            return flows(supplies, demands, is_edge, meter);
        }
        // A set has the mass of one element, so single elements are all the sets to try.
        let (froms, tos) = (0..supplies.len(), 0..demands.len());
        Ok(froms.clone().all(|from| tos.clone().any(|to| is_edge(from, to) && demands[to] >= supplies[from]))
            && tos.clone().all(|to| froms.clone().any(|from| is_edge(from, to) && supplies[from] >= demands[to])))
    }
}

/// A sink, the source that reaches it, and the earlier link and entry of what it has received that reach that source.
type Link = (usize, usize, Option<(usize, usize)>);

/// Whether all that is supplied can be sent along edges so as to meet every demand. Each source in turn is emptied
/// along shortest augmenting paths.
fn flows(
    supplies: Vec<Rational>,
    mut demands: Vec<Rational>,
    is_edge: impl Fn(usize, usize) -> bool,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    // For each sink, what it has from which source.
    let mut received = vec![Vec::<(usize, Rational)>::new(); demands.len()];
    for (source, mut supply) in supplies.into_iter().enumerate() {
        while !supply.is_zero() {
            let mut links: Vec<Link> = Vec::new();
            let (mut is_seen, mut next) = (vec![false; demands.len()], 0);
            let mut reach = |from: usize, via: Option<(usize, usize)>, links: &mut Vec<_>| {
                let sinks =
                    (0..is_seen.len()).filter(|&to| is_edge(from, to) && !std::mem::replace(&mut is_seen[to], true));
                links.extend(sinks.map(|to| (to, from, via)));
                meter.spend(200 + 5 * demands.len())
            };
            reach(source, None, &mut links)?;
            while let Some(&(sink, ..)) = links.get(next).filter(|link| demands[link.0].is_zero()) {
                for (entry, (from, _)) in received[sink].iter().enumerate().filter(|(_, it)| !it.1.is_zero()) {
                    reach(*from, Some((next, entry)), &mut links)?;
                }
                next += 1;
            }
            let Some(&last) = links.get(next) else { return Ok(false) };
            let path: Vec<_> = std::iter::successors(Some(last), |link| Some(links[link.2?.0])).collect();
            let taken_back = path.iter().filter_map(|link| link.2).map(|(link, entry)| (links[link].0, entry));
            let limits = taken_back.clone().map(|(sink, entry)| &received[sink][entry].1);
            let amount = limits.fold((&supply).min(&demands[last.0]), Ord::min).clone();
            taken_back.for_each(|(sink, entry)| received[sink][entry].1 -= &amount);
            for &(sink, from, _) in &path {
                match received[sink].iter_mut().find(|it| it.0 == from) {
                    Some(entry) => entry.1 += &amount,
                    None => received[sink].push((from, amount.clone())),
                }
            }
            demands[last.0] -= &amount;
            supply -= amount;
        }
    }
    Ok(demands.iter().all(Rational::is_zero))
}
