//! Automata that are made on the spot: of a property, to be shown as text, and of a derivation, to be expanded or drawn.

use std::sync::Arc;

use probity_automata::{Builder, obstacle};
use probity_engine::space::{Scope, StateSpace};
use probity_engine::{Budget, Failure, Meter};
use probity_model::{
    Automaton, ConditionId, Expr, ExprKind, FxIndexSet, Job, Making, Program, ProgramKind, Recipe, Site, Type,
    VariableId,
};
use probity_semantics::{Check, Constants, Edit, Location, SourceFile, automata_of, lower_expressions, recipe_of};
use probity_syntax::{Kind, Span, ast};
use rustc_hash::FxHashMap;

use crate::actions::newline_of;
use crate::evidence::{Finish, Showing};
use crate::report::automata::Printer;
use crate::report::expression::whole_expression;
use crate::report::{one_line, survey};
use crate::{Action, Command, Workspace};

/// A code action has its edit at once, so it gets a few milliseconds of work and a model of a few thousand states.
const WORK_FOR_AN_ACTION: u64 = 2_000_000;
const BYTES_FOR_AN_ACTION: usize = 256 << 10;

const TOO_LARGE: &str = "this automaton is too large to write out";

/// With its initial condition.
pub(crate) fn made(recipe: &Recipe, meter: &mut Meter) -> Result<(Automaton, ConditionId), String> {
    let budget = meter.budget();
    let lend = |_, program: &Arc<Program>, task: &mut dyn FnMut(&StateSpace) -> Result<ConditionId, Failure>| {
        task(&StateSpace::build(program.clone(), &Scope::everything(), budget)?)
    };
    let mut builder = Builder::over(&recipe.labels);
    match builder.make(recipe, &lend, meter) {
        Ok(initial) => Ok((builder.finish(), initial)),
        Err(Failure::Stopped(_)) => Err(TOO_LARGE.to_owned()),
        Err(_) => Err("this automaton's model has a fault or irrational numbers".to_owned()),
    }
}

/// A property as a formula over labels.
struct Translation {
    formula: Expr,
    labels: Vec<String>,
    /// Declarations of the labels that the model lacks.
    lacking: Vec<String>,
}

impl Workspace {
    pub(crate) fn automaton_actions(&self, file: SourceFile, span: Span) -> Vec<Action> {
        let is_near = |other: Span| other.start <= span.end && span.start <= other.end;
        let syntax = file.syntax(&self.db);
        let derived = automata_of(&self.db, file).iter().map(|declared| (&declared.name, syntax.node(declared.node)));
        let derived = derived.filter(|(_, node)| node.kind() == Kind::Derivation && is_near(node.span()));
        let expansion = derived.take(1).find_map(|(name, node)| {
            let budget = Budget { bytes: BYTES_FOR_AN_ACTION, ..Budget::default() };
            let meter = &mut budget.meter().limited_to(WORK_FOR_AN_ACTION);
            let (automaton, initial) = match made(&*recipe_of(&self.db, file, name)?, meter) {
                Err(problem) if problem == TOO_LARGE => {
                    let (title, command) =
                        (format!("Show the automaton {name} written out"), Command::WriteOut(name.clone()));
                    return Some(Action { title, edits: Vec::new(), command: Some(command), fixes: None });
                }
                made => made.ok()?,
            };
            let text = Printer::new(&automaton).block(name, initial)?.replace('\n', newline_of(syntax.text()));
            let edits = vec![Edit { location: Location { file, span: node.span() }, text }];
            Some(Action { title: format!("Write out the automaton {name}"), edits, command: None, fixes: None })
        });
        let check =
            self.checks(file).iter().find(|check| is_near(check.span)).filter(|check| self.translation(check).is_ok());
        let showing = check.map(|check| Action {
            title: "Show as a p-automaton".to_owned(),
            edits: Vec::new(),
            command: Some(Command::Automaton(check.index)),
            fixes: None,
        });
        expansion.into_iter().chain(showing).collect()
    }

    /// Writes a derived automaton to a file in the cache. [`Workspace::take_showings`] has it.
    pub fn show_derived_automaton(&self, file: SourceFile, name: &str) -> Result<(), String> {
        let recipe =
            recipe_of(&self.db, file, name).ok_or_else(|| format!("there is no automaton `{name}` without errors"))?;
        self.write_out(file, recipe, Vec::new(), None)
    }

    fn write_out(
        &self,
        file: SourceFile,
        recipe: Arc<Recipe>,
        heading: Vec<String>,
        check: Option<String>,
    ) -> Result<(), String> {
        self.in_background(file, move |budget| {
            let (automaton, initial) = made(&recipe, &mut budget.meter())?;
            let block = Printer::new(&automaton).block(&recipe.name, initial).ok_or(TOO_LARGE)?;
            let text = String::from_iter(heading.into_iter().chain([block]).chain(check).map(|line| line + "\n"));
            Ok(Box::new(move |workspace: &Workspace| {
                Ok(Showing::Document(workspace.write_text(file, "paut", &text)?, 0))
            }) as Finish)
        })
    }

    /// The same for a property's automaton.
    pub fn show_automaton(&self, file: SourceFile, index: usize) -> Result<(), String> {
        let check = self.checks(file).get(index).ok_or("there is no such property")?;
        let (Translation { formula, labels, lacking }, constants) = self.translation(check)?;
        let recipe = Recipe::new("A".to_owned(), Site::Property, Making::Formula(formula), labels);
        let mut lines =
            vec![format!("// The automaton of {}", one_line(&file.syntax(&self.db).text()[check.formula], 160))];
        lines.extend((!lacking.is_empty()).then(|| "// It reads labels that the model does not have yet:".to_owned()));
        lines.extend(lacking.iter().map(|declaration| format!("//   {declaration}")));
        let mut acceptance = None;
        let model = check.pairing.model().filter(|&model| lacking.is_empty() && self.model_of(model) == Some(model));
        if let Some(path) = model.and_then(|it| it.path(&self.db).to_str()).filter(|path| !path.contains(['"', '\n'])) {
            let open = probity_semantics::open_constants(&self.db, model.unwrap_or(file));
            let given = constants.filtered(|name| open.iter().any(|it| it.0 == name));
            let with = if given.0.is_empty() { String::new() } else { format!(" with {given}") };
            acceptance = Some(format!("\ncheck A accepts \"{}\"{with};", path.replace('\\', "/")));
        }
        self.write_out(file, recipe.into(), lines, acceptance)
    }

    fn translation(&self, check: &Check) -> Result<(Translation, Constants), String> {
        let (constants, job) = self.job(check);
        let job: Job = job.map_err(|refusal| refusal.diagnostics[0].message.clone())?;
        if job.property.ty() != Type::Bool || !job.property.has_query() || job.program.kind != ProgramKind::Chain {
            return Err("only a property of a Markov chain that has a threshold has an automaton".to_owned());
        }
        let mut known: Vec<(String, Option<Expr>)> = match (&job.inquiry, check.pairing.model()) {
            (Some(inquiry), _) => {
                let variable = |place| Some(Expr::variable(VariableId::new(place), Type::Bool));
                inquiry
                    .structure
                    .labels
                    .iter()
                    .enumerate()
                    .map(|(place, name)| (name.clone(), variable(place)))
                    .collect()
            }
            (_, Some(model)) => {
                let values = survey::labels(&self.db, model).map(ast::Label::value);
                let names = survey::labels(&self.db, model).map(|label| label.name().name().to_owned());
                names.zip(lower_expressions(&self.db, (Some(model), None), &constants, values)).collect()
            }
            _ => Vec::new(),
        };
        let (mut labels, mut lacking) = (FxIndexSet::default(), Vec::new());
        let meanings = known.iter().enumerate().rev().filter_map(|(place, it)| Some((it.1.clone()?, place)));
        let (mut places, taken) =
            (FxHashMap::from_iter(meanings), FxIndexSet::from_iter(known.iter().map(|it| it.0.clone())));
        let mut free_names = (1..).map(|number| format!("a{number}")).filter(|name| !taken.contains(name));
        let formula = job.property.replaced(&mut |part| {
            let place = places.get(part).copied();
            let is_atom = match part.kind() {
                ExprKind::Literal(_) => return None,
                ExprKind::Apply(_, operands) => operands.iter().any(|operand| operand.ty() != Type::Bool),
                _ => true,
            };
            if place.is_none() && (!is_atom || part.has_query() || part.ty() != Type::Bool) {
                return None;
            }
            let place = place.unwrap_or_else(|| {
                places.insert(part.clone(), known.len());
                let (name, meaning) = (free_names.next().unwrap_or_default(), whole_expression(&job.program, part));
                lacking.push(format!("label \"{name}\" = {};", meaning.as_deref().unwrap_or("…")));
                known.push((name, Some(part.clone())));
                known.len() - 1
            });
            Some(Expr::variable(VariableId::new(labels.insert_full(known[place].0.clone()).0), Type::Bool))
        });
        match obstacle(&formula) {
            Some(obstacle) => Err(format!("{obstacle} have no automaton")),
            None => Ok((Translation { formula, labels: labels.into_iter().collect(), lacking }, constants)),
        }
    }
}
