//! The product of a matrix with a deterministic automaton that reads the states as they are entered.

use rustc_hash::FxHashMap;

use crate::matrix::{Matrix, ShapeId, StateId};
use crate::{Meter, Stop};

/// Its states are called nodes. The automaton's states, or memories, are small numbers.
pub struct Product {
    pub matrix: Matrix,
    nodes: Vec<(StateId, u32)>,
}

/// Finds a node by its state and its memory.
struct Index {
    state_count: usize,
    /// For the memories that came first, a place for every state.
    tables: Vec<Vec<u32>>,
    table_count: usize,
    others: FxHashMap<(StateId, u32), u32>,
}

const MOST_TABLES: usize = 16;
const ABSENT: u32 = u32::MAX;

impl Product {
    /// Keeps to the `allowed` choices, of which each state that is reached must have one. The starts are distinct, and are
    /// the first nodes. A node whose memory `is_final` only loops.
    pub(super) fn new(
        (base, allowed): (&Matrix, Option<&[bool]>),
        starts: Vec<(StateId, u32)>,
        is_final: impl Fn(u32) -> bool,
        mut read: impl FnMut(u32, StateId, &mut Meter) -> Result<u32, Stop>,
        meter: &mut Meter,
    ) -> Result<Product, Stop> {
        let mut index =
            Index { state_count: base.state_count(), tables: Vec::new(), table_count: 0, others: FxHashMap::default() };
        (0..).zip(&starts).for_each(|(number, &node)| *index.slot(node) = number);
        let (mut matrix, mut nodes, mut targets) = (base.blank(), starts, Vec::new());
        while let Some(&(state, memory)) = nodes.get(matrix.state_count()) {
            if is_final(memory) {
                matrix.push_raw(ShapeId::UNEXPLORED, [StateId::new(matrix.state_count())]);
            }
            for choice in base.choices(state).filter(|&it| !is_final(memory) && allowed.is_none_or(|all| all[it])) {
                for &target in base.targets(choice) {
                    let node = (target, read(memory, target, meter)?);
                    let slot = index.slot(node);
                    if *slot == ABSENT {
                        *slot = nodes.len() as u32;
                        nodes.push(node);
                    }
                    targets.push(StateId(*slot));
                }
                matrix.push_raw(base.shape(choice), targets.drain(..));
            }
            matrix.end_state();
            meter.spend(20 + 10 * base.successors(state).len())?;
            let bytes =
                matrix.bytes() + 8 * nodes.len() + 4 * index.table_count * index.state_count + 24 * index.others.len();
            meter.fits(if matrix.entry_count() < 1 << 31 { bytes } else { usize::MAX })?;
        }
        Ok(Product { matrix, nodes })
    }

    pub fn state(&self, node: StateId) -> StateId {
        self.nodes[node.index()].0
    }

    pub fn memory(&self, node: StateId) -> u32 {
        self.nodes[node.index()].1
    }

    /// The choice of `base` behind one of a node's, where all were allowed.
    pub fn origin(&self, base: &Matrix, node: StateId, choice: usize) -> usize {
        base.choices(self.state(node)).start + choice - self.matrix.choices(node).start
    }

    pub fn bytes(&self) -> usize {
        self.matrix.bytes() + size_of_val(&self.nodes[..])
    }
}

impl Index {
    #[inline]
    fn slot(&mut self, (state, memory): (StateId, u32)) -> &mut u32 {
        if self.tables.len() <= memory as usize {
            self.tables.resize(memory as usize + 1, Vec::new());
        }
        let table = &mut self.tables[memory as usize];
        if table.is_empty() && self.table_count < MOST_TABLES {
            (*table, self.table_count) = (vec![ABSENT; self.state_count], self.table_count + 1);
        }
        table.get_mut(state.index()).unwrap_or_else(|| self.others.entry((state, memory)).or_insert(ABSENT))
    }
}
