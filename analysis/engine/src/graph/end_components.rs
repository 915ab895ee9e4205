//! Maximal end components: the largest sets of states in which a scheduler can stay forever and
//! visit them all.

use super::{Components, DecisionGraph, trap};
use crate::matrix::StateId;
use crate::{Meter, Stop};

/// The maximal end components of more than one state that use allowed choices only. Leaves
/// allowed the choices that stay in an end component of any size.
///
/// Choices that leave their strongly connected component are dropped until none does (de Alfaro, 1997).
pub fn end_components<G: DecisionGraph>(
    graph: &G,
    allowed: &mut [bool],
    meter: &mut Meter,
) -> Result<Vec<Vec<StateId>>, Stop> {
    let states = || (0..graph.state_count()).map(StateId::new);
    loop {
        let inside = trap(graph, allowed);
        if !inside.contains(&true) {
            return Ok(Vec::new());
        }
        let (mut starts, mut edges) = (vec![0], Vec::new());
        for state in states() {
            edges.extend(
                graph.choices(state).filter(|&choice| allowed[choice]).flat_map(|choice| graph.targets(choice)),
            );
            starts.push(edges.len());
        }
        let successors = |state: StateId| &edges[starts[state.index()]..starts[state.index() + 1]];
        let components = Components::new(graph.state_count(), |state| inside[state.index()], successors, meter)?;
        let mut component_of = vec![u32::MAX; graph.state_count()];
        for (index, component) in components.iter().enumerate() {
            component.iter().for_each(|state| component_of[state.index()] = index as u32);
        }
        let mut is_stable = true;
        for (state, choice) in states().flat_map(|state| graph.choices(state).map(move |choice| (state, choice))) {
            if allowed[choice]
                && graph.targets(choice).iter().any(|it| component_of[it.index()] != component_of[state.index()])
            {
                (allowed[choice], is_stable) = (false, false);
            }
        }
        if is_stable {
            return Ok(components.cycles().map(<[StateId]>::to_vec).collect());
        }
    }
}
