//! Eliminates unknowns in the order given, in doubles, as long as that causes little fill.
//!
//! In depth-first postorder, a row ends up with one entry for each loop that it lies in. So this is as quick as a
//! few sweeps on small components, on lines, and on large ones whose loops all pass through a few states. As in
//! `elimination`, nothing is subtracted.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::system::Equations;
use crate::graph::DecisionGraph;
use crate::{Meter, Stop};

#[derive(Default)]
pub(super) struct Factors {
    /// For each unknown, the earlier ones that were substituted into its row, and the later ones that remain.
    earlier: Vec<(u32, f64)>,
    later: Vec<(u32, f64)>,
    pivots: Vec<Pivot>,
    /// The row at hand: its weights by column, and which of them are in use.
    weights: Vec<f64>,
    pending: BinaryHeap<Reverse<u32>>,
}

#[derive(Clone, Copy)]
struct Pivot {
    earlier_end: usize,
    later_start: usize,
    later_end: usize,
    /// One over the mass that does not loop. The later entries and the exit are multiplied by it.
    scale: f64,
    exit: f64,
}

/// The updates allowed for each entry so far, and besides.
const UPDATES_FOR_AN_ENTRY: usize = 6;
const FREE_UPDATES: usize = 3000;
/// Rows with more entries than this on average mix fast and fill in.
const MOST_ENTRIES_IN_A_ROW: usize = 32;

impl Factors {
    /// Says whether every unknown can leave the system, or gives `None` where there is too much fill.
    pub fn compute(&mut self, equations: &Equations<f64>, meter: &mut Meter) -> Result<Option<bool>, Stop> {
        if equations.size() > MOST_ENTRIES_IN_A_ROW * equations.state_count() + FREE_UPDATES {
            return Ok(None);
        }
        let Factors { earlier, later, pivots, weights, pending } = self;
        earlier.clear();
        later.clear();
        pivots.clear();
        weights.clear();
        weights.resize(equations.state_count(), 0.0);
        let mut updates = 0;
        for own in 0..equations.state_count() {
            let (later_start, mut exit, updates_before) = (later.len(), equations.exits[own], updates);
            let mut add =
                |column: u32, weight: f64, later: &mut Vec<_>, pending: &mut BinaryHeap<_>, weights: &mut [f64]| {
                    if weights[column as usize] == 0.0 && weight > 0.0 && column as usize != own {
                        if (column as usize) < own { pending.push(Reverse(column)) } else { later.push((column, 0.0)) }
                    }
                    weights[column as usize] += weight;
                    updates += 1;
                };
            equations.entries(own).for_each(|(column, &weight)| add(column.0, weight, later, pending, weights));
            while let Some(Reverse(column)) = pending.pop() {
                let (share, pivot) = (std::mem::take(&mut weights[column as usize]), pivots[column as usize]);
                earlier.push((column, share));
                exit += share * pivot.exit;
                for at in pivot.later_start..pivot.later_end {
                    add(later[at].0, share * later[at].1, later, pending, weights);
                }
            }
            weights[own] = 0.0;
            let row = &mut later[later_start..];
            let scale = 1.0 / row.iter().fold(exit, |mass, entry| mass + weights[entry.0 as usize]);
            row.iter_mut()
                .for_each(|(column, weight)| *weight = std::mem::take(&mut weights[*column as usize]) * scale);
            if !scale.is_finite() {
                return Ok(Some(false));
            }
            let (earlier_end, later_end) = (earlier.len(), later.len());
            pivots.push(Pivot { earlier_end, later_start, later_end, scale, exit: exit * scale });
            meter.spend(10 + 4 * (updates - updates_before))?;
            let bytes = 16 * (earlier_end + later_end) + size_of_val(&pivots[..]);
            if updates > UPDATES_FOR_AN_ENTRY * equations.entry_range(own).end + FREE_UPDATES
                || meter.fits(bytes).is_err()
            {
                return Ok(None);
            }
        }
        Ok(Some(true))
    }

    /// Turns a constant for each row into the solution.
    pub fn solve(&self, values: &mut [f64]) {
        let sum = |start: f64, entries: &[(u32, f64)], values: &[f64]| {
            entries.iter().fold(start, |sum, &(column, weight)| sum + weight * values[column as usize])
        };
        let mut start = 0;
        for (own, pivot) in self.pivots.iter().enumerate() {
            values[own] = pivot.scale * sum(values[own], &self.earlier[start..pivot.earlier_end], values);
            start = pivot.earlier_end;
        }
        for (own, pivot) in self.pivots.iter().enumerate().rev() {
            values[own] = sum(values[own], &self.later[pivot.later_start..pivot.later_end], values);
        }
    }
}
