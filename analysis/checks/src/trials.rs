//! Checks on p-automata: whether one accepts a chain, or simulates another.

use std::cell::RefCell;
use std::sync::Arc;

use probity_automata::{Builder, ComponentKind, Graph, Locations, Simulation, Strategy, accepts, simulates};
use probity_engine::logic::Answer;
use probity_engine::space::{Scope, StateSpace};
use probity_engine::{Failure, Meter, Phase};
use probity_model::{Automaton, Chain, Condition, ConditionId, Engine, Program, Recipe, Trial};

use crate::direct::Direct;
use crate::{Goal, Outcome, Reason, Size};

/// The automata of a check, made into one, and how its game is won.
#[derive(Debug, PartialEq)]
pub struct Hearing {
    pub automaton: Automaton,
    /// The initial condition of the one on the left.
    pub initial: ConditionId,
    pub winner: Winner,
}

/// The winner's strategy.
#[derive(Debug, PartialEq)]
pub enum Winner {
    Acceptance(Strategy),
    Simulation(Simulation),
}

impl Direct<'_> {
    pub fn hear(&self, trial: &Trial) -> Outcome {
        let engine = match (self.request.job.engine, trial) {
            (Engine::Auto, Trial::Simulates(_)) | (Engine::Exact, _) => Engine::Exact,
            (Engine::Auto | Engine::Direct, _) => Engine::Direct,
            (other, _) => {
                return Outcome::unsupported(format!(
                    "the engine `{}` is for PRISM models, not for automata",
                    other.name()
                ));
            }
        };
        let (mut outcome, meter) = (Outcome { engine: Some(engine), ..Outcome::default() }, &mut self.budget.meter());
        let result = match trial {
            Trial::Accepts(recipe, chain) => self.acceptance(recipe, chain, &mut outcome, meter),
            Trial::Simulates([left, right]) => self.simulation([left, right], &mut outcome, meter),
        };
        match result {
            Err(failure) if outcome.reason.is_none() => Outcome { reason: Some(self.reason(failure)), ..outcome },
            _ => outcome,
        }
    }

    /// With the initial condition of each. What is the matter with a model that one is made of goes to the outcome.
    fn assemble(
        &self,
        recipes: &[&Arc<Recipe>],
        outcome: &mut Outcome,
        meter: &mut Meter,
    ) -> Result<(Automaton, Vec<ConditionId>), Failure> {
        let (mut builder, outcome) = (Builder::over(&recipes[0].labels), RefCell::new(outcome));
        let lend = |site, program: &Arc<Program>, task: &mut dyn FnMut(&StateSpace) -> Result<ConditionId, Failure>| {
            let built = self.spaces.get(program, &Scope::everything(), self.budget, self.request.limits.time);
            let outcome = &mut **outcome.borrow_mut();
            let result = built.and_then(|built| {
                outcome.embedded_normalised.extend(built.space.normalised().iter().map(|it| (site, it.clone())));
                self.budget.progress.report(Phase::Solving, 0);
                task(&built.space)
            });
            outcome.reason = match &result {
                Err(Failure::Fault(fault)) => Some(Reason::EmbeddedFault(site, program.clone(), fault.clone())),
                Err(Failure::Unrepresentable) => Some(Reason::Unsupported(
                    "a chain's automaton needs fractions, and this model has irrational numbers".to_owned(),
                )),
                _ => None,
            };
            result
        };
        self.budget.progress.report(Phase::Solving, 0);
        let initial = recipes.iter().map(|recipe| builder.make(recipe, &lend, meter)).collect::<Result<_, _>>()?;
        builder.condition(Condition::Constant(false));
        Ok((builder.finish(), initial))
    }

    fn acceptance(
        &self,
        recipe: &Arc<Recipe>,
        chain: &Chain,
        outcome: &mut Outcome,
        meter: &mut Meter,
    ) -> Result<(), Failure> {
        let ((automaton, initial), built) = (self.assemble(&[recipe], outcome, meter)?, &mut None);
        let locations = match chain {
            Chain::Written(chain) => Locations::of_structure(chain, &recipe.labels, meter)?,
            Chain::Program(program, labels) => {
                let built = built.insert(self.spaces.get(
                    program,
                    &Scope::everything(),
                    self.budget,
                    self.request.limits.time,
                )?);
                outcome.normalised = built.space.normalised().to_vec();
                Locations::of_space(&built.space, labels, meter)?
            }
        };
        outcome.size = Some(Size::of(locations.matrix()));
        let wishes = (outcome.engine == Some(Engine::Exact), self.request.goal != Goal::Verdict);
        let (truth, is_exact, strategy) = accepts((&automaton, initial[0]), &locations, wishes, meter)?;
        outcome.settle(
            truth,
            is_exact,
            strategy.map(|it| Hearing { automaton, initial: initial[0], winner: Winner::Acceptance(it) }),
        );
        Ok(())
    }

    fn simulation(&self, recipes: [&Arc<Recipe>; 2], outcome: &mut Outcome, meter: &mut Meter) -> Result<(), Failure> {
        let (automaton, initial) = self.assemble(&recipes, outcome, meter)?;
        let graph = Graph::from_conditions(&automaton, &initial);
        let edges = || graph.components.iter().flatten().flat_map(|state| &graph.edges[state.index()]);
        let leaves = || initial.iter().flat_map(|&initial| automaton.leaves(initial));
        if edges().any(|edge| edge.kind == ComponentKind::Intersecting)
            || leaves().any(|leaf| matches!(automaton.condition(leaf), Condition::Terms { is_intersecting: true, .. }))
        {
            let message = "simulation is defined for automata without `intersecting`, which is also what the complement of `disjoint` has";
            *outcome = Outcome::unsupported(message);
            return Ok(());
        }
        let (states, transitions) = (graph.components.iter().map(Vec::len).sum(), edges().count());
        let choices = graph.components.iter().flatten().map(|&state| automaton.state(state).rules.len()).sum();
        outcome.size = Some(Size { states, choices, transitions });
        let simulation = simulates(&automaton, [initial[1], initial[0]], meter)?;
        let (holds, winner) = (simulation.holds, Winner::Simulation(simulation));
        outcome.settle(
            holds,
            true,
            (self.request.goal != Goal::Verdict).then_some(Hearing { automaton, initial: initial[0], winner }),
        );
        Ok(())
    }
}

impl Outcome {
    fn settle(&mut self, truth: bool, is_exact: bool, hearing: Option<Hearing>) {
        self.answer = Some(Answer { truth: Some(truth.into()), range: None, printed: Vec::new() });
        (self.is_exact, self.hearing) = (is_exact, hearing.map(Arc::new));
    }
}
