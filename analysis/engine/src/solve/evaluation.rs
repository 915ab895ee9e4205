//! Guesses what one policy is worth. Nothing here is trusted.
//!
//! A policy's graph is far thinner than its system's. Most of it has no cycle and takes one pass, and only its own
//! strongly connected components are left for `linear`.

use probity_model::Bounds;

use super::linear::{Linear, Quality, Worth};
use super::policy::Policy;
use super::system::{Equations, System};
use crate::graph::{DecisionGraph, for_each_component};
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// Keeps its buffers from one system to the next.
#[derive(Default)]
pub(super) struct Evaluator {
    linear: Linear,
    /// The component at hand, and the place in it of each unknown of the system.
    core: Equations<f64>,
    places: Vec<u32>,
    constants: Vec<Worth>,
    values: Vec<Worth>,
}

const OUTSIDE: u32 = u32::MAX;

impl Evaluator {
    /// Improves `values`. `limits` are the tolerance and the sweeps for what has to be iterated.
    pub fn evaluate(
        &mut self,
        system: &System<Bounds>,
        policy: &Policy,
        values: &mut [Worth],
        limits: (f64, u64),
        meter: &mut Meter,
    ) -> Result<Quality, Stop> {
        let equations = &system.equations;
        if equations.is_chain() {
            self.constants.clear();
            self.constants.extend(system.constants.iter().map(constant));
            return self.linear.solve(equations, (&self.constants, values), limits, meter);
        }
        self.places.resize(equations.state_count().max(self.places.len()), OUTSIDE);
        let (row_of, mut quality) = (|state: StateId| policy.0[state.index()] as usize, Quality::Eliminated);
        let (all, successors) = (std::iter::repeat_n(true, values.len()), |state| equations.targets(row_of(state)));
        for_each_component(all, equations.states(), successors, meter, |component, meter| {
            if let &[state] = component {
                let (row, start) = (row_of(state), constant(&system.constants[row_of(state)]));
                let sum =
                    equations.entries(row).fold(start, |sum, (to, &weight)| sum.plus(weight, &values[to.index()]));
                values[state.index()] = Worth { spread: sum.spread + sum.scale(), ..sum };
            } else if quality != Quality::Trapped {
                self.cut_out(system, component, row_of, values);
                let own = self.linear.solve(&self.core, (&self.constants, &mut self.values), limits, meter)?;
                component.iter().zip(&self.values).for_each(|(state, value)| values[state.index()] = *value);
                quality = quality.min(own);
            }
            Ok(())
        })?;
        Ok(quality)
    }

    fn cut_out(
        &mut self,
        system: &System<Bounds>,
        component: &[StateId],
        row_of: impl Fn(StateId) -> usize,
        values: &[Worth],
    ) {
        let Evaluator { core, places, constants, .. } = self;
        component.iter().enumerate().for_each(|(place, state)| places[state.index()] = place as u32);
        core.clear();
        constants.clear();
        for row in component.iter().map(|&state| row_of(state)) {
            let (mut known, mut exit) = (constant(&system.constants[row]), system.equations.exits[row]);
            for (column, &weight) in system.equations.entries(row) {
                match places[column.index()] {
                    OUTSIDE => (known, exit) = (known.plus(weight, &values[column.index()]), exit + weight),
                    place => core.push_entry(StateId(place), weight),
                }
            }
            constants.push(known);
            core.end_row(exit);
            core.end_unknown();
        }
        component.iter().for_each(|state| places[state.index()] = OUTSIDE);
        self.values.clear();
        self.values.extend(component.iter().map(|state| values[state.index()]));
    }
}

#[inline]
fn constant(bounds: &Bounds) -> Worth {
    Worth { upper: bounds.upper, gap: bounds.upper - bounds.lower, spread: 0.0 }
}
