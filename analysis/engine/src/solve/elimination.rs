//! Solves the equations of one policy by eliminating unknowns, those that cause the least fill first.
//!
//! A loop's complement is taken as the sum of the rest of its row (Grassmann, Taksar and Heyman,
//! 1985), so nothing is ever subtracted and the result is accurate however stiff the system is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::field::{Field, work};
use super::policy::Policy;
use super::system::Equations;
use crate::{Meter, Stop};

pub(super) struct Elimination<W> {
    pivots: Vec<Pivot<W>>,
}

struct Pivot<W> {
    unknown: usize,
    mass: W,
    /// Its row, over the unknowns that were eliminated later, divided by `mass`.
    row: Vec<(u32, W)>,
    /// The rows that it was substituted into, with its weight in each.
    uses: Vec<(u32, W)>,
}

/// The work of updating one entry, beyond its arithmetic.
const ENTRY_WORK: usize = 20;

impl<W: Field> Elimination<W> {
    /// `None` where the policy can stay in the system forever.
    pub fn new(equations: &Equations<W>, policy: &Policy, meter: &mut Meter) -> Result<Option<Self>, Stop> {
        let count = policy.rows().len();
        let mut entries: usize = policy.rows().map(|row| equations.entry_range(row).len()).sum();
        let entry_bytes = 16 + 2 * size_of::<W>();
        meter.fits(200 * count + entries * entry_bytes)?;
        meter.spend(10 * ENTRY_WORK * count + 2 * ENTRY_WORK * entries)?;

        let mut exits: Vec<W> = policy.rows().map(|row| equations.exits[row].clone()).collect();
        let mut matrix = Sparse {
            rows: vec![FxHashMap::default(); count],
            users: vec![Vec::new(); count],
            user_counts: vec![0; count],
        };
        for (unknown, row) in policy.rows().enumerate() {
            equations
                .entries(row)
                .for_each(|(column, weight)| _ = matrix.add(unknown as u32, column.0, weight.clone()));
        }
        let mut queue: BinaryHeap<_> =
            (0..count as u32).map(|unknown| Reverse((matrix.fill(unknown), unknown))).collect();
        let (mut pivots, mut is_done, mut words) = (Vec::with_capacity(count), vec![false; count], 0);
        while let Some(Reverse((fill, pivot))) = queue.pop() {
            let unknown = pivot as usize;
            if is_done[unknown] || fill != matrix.fill(pivot) {
                continue;
            }
            is_done[unknown] = true;
            let row = std::mem::take(&mut matrix.rows[unknown]);
            let mass = row.values().fold(exits[unknown].clone(), |sum, weight| sum.plus(weight));
            if mass == W::ZERO {
                return Ok(None);
            }
            let row: Vec<(u32, W)> = row.into_iter().map(|(column, weight)| (column, weight.over(&mass))).collect();
            let exit = exits[unknown].over(&mass);
            row.iter().for_each(|(column, _)| matrix.user_counts[*column as usize] -= 1);

            let mut uses = Vec::new();
            for user in std::mem::take(&mut matrix.users[unknown]) {
                let Some(share) = matrix.rows[user as usize].remove(&pivot) else { continue };
                exits[user as usize] = exits[user as usize].plus(&share.times(&exit));
                for (column, weight) in row.iter().filter(|(column, _)| *column != user) {
                    let weight = share.times(weight);
                    meter.spend(ENTRY_WORK + 2 * work(weight.words()))?;
                    let size = weight.words();
                    if matrix.add(user, *column, weight) {
                        (entries, words) = (entries + 1, words + size);
                    }
                }
                uses.push((user, share));
            }
            queue.extend(row.iter().chain(&uses).map(|(neighbour, _)| Reverse((matrix.fill(*neighbour), *neighbour))));
            words += row.iter().chain(&uses).map(|(_, weight)| weight.words()).sum::<usize>();
            meter.spend((1 + row.len() + uses.len()) * (4 * ENTRY_WORK + work(mass.words())))?;
            meter.fits(200 * count + entries * entry_bytes + 8 * words + 16 * queue.len())?;
            pivots.push(Pivot { unknown, mass, row, uses });
        }
        Ok(Some(Elimination { pivots }))
    }

    /// The solution for a constant in each unknown's row.
    pub fn solve(&self, mut values: Vec<W>, meter: &mut Meter) -> Result<Vec<W>, Stop> {
        for pivot in &self.pivots {
            let value = values[pivot.unknown].over(&pivot.mass);
            for (user, share) in &pivot.uses {
                values[*user as usize] = values[*user as usize].plus(&share.times(&value));
            }
            meter.spend(4 * (1 + pivot.uses.len()) * work(value.words()))?;
            values[pivot.unknown] = value;
        }
        for pivot in self.pivots.iter().rev() {
            let known = pivot.row.iter().map(|(column, weight)| weight.times(&values[*column as usize]));
            values[pivot.unknown] = known.fold(values[pivot.unknown].clone(), |sum, term| sum.plus(&term));
            meter.spend(4 * (1 + pivot.row.len()) * work(values[pivot.unknown].words()))?;
        }
        Ok(values)
    }

    /// How many roundings may have built up in any value of a solution.
    ///
    /// By the matrix-tree theorem a value is a quotient of two sums of products, each product with one
    /// factor from every row. So an error in all of one row's entries counts at most twice (O'Cinneide,
    /// 1993). A pivot leaves `row + 4` roundings in each row that uses it, and twice that in its own value.
    pub fn roundings(&self) -> f64 {
        self.pivots.iter().map(|pivot| (2 * (pivot.uses.len() + 1) * (pivot.row.len() + 4)) as f64).sum()
    }
}

struct Sparse<W> {
    rows: Vec<FxHashMap<u32, W>>,
    /// For each column, the rows that have or once had it.
    users: Vec<Vec<u32>>,
    user_counts: Vec<u32>,
}

impl<W: Field> Sparse<W> {
    /// Says whether the entry is new.
    fn add(&mut self, row: u32, column: u32, weight: W) -> bool {
        if let Some(sum) = self.rows[row as usize].get_mut(&column) {
            *sum = sum.plus(&weight);
            return false;
        }
        self.rows[row as usize].insert(column, weight);
        self.users[column as usize].push(row);
        self.user_counts[column as usize] += 1;
        true
    }

    /// Markowitz's count: the most entries that eliminating the unknown can add.
    fn fill(&self, unknown: u32) -> u64 {
        self.rows[unknown as usize].len() as u64 * u64::from(self.user_counts[unknown as usize])
    }
}
