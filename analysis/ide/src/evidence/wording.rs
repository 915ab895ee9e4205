//! Puts evidence, and the path to a fault, into words.

use probity_engine::evidence::{Destination, Evidence, Graph, Paths, Role, Run, Table, Trap, trace};
use probity_model::{Comparison, Expr, ProgramKind, Query, Real, Site};
use probity_semantics::{Constants, locate};

use super::page::{Link, Page, Scribe, short};
use crate::report::expression::{expression, formula, measure_name};
use crate::report::numbers::{self, counted};
use crate::report::one_line;

const MOST_PATHS: usize = 20;
const MOST_STATES: usize = 50;
const MOST_ROWS: usize = 500;
const MOST_ODDS: usize = 12;
const MOST_BLAMED: usize = 10;

/// The title of a property's evidence, by its truth.
pub fn kind(truth: Option<bool>) -> &'static str {
    truth.map_or("Strategy", |truth| if truth { "Witness" } else { "Counterexample" })
}

impl Scribe<'_> {
    /// `property` is the text of the whole, whose truth is `truth`.
    pub fn evidence(
        mut self,
        (property, truth): (&str, Option<bool>),
        constants: &Constants,
        evidence: &Evidence,
    ) -> Page {
        let word = if truth == Some(false) { "to" } else { "for" };
        let kind = if truth.is_none()
            && evidence.strategy.is_none()
            && (evidence.is_beyond_pctl() || self.program.kind == ProgramKind::Rates)
        {
            "Details"
        } else {
            kind(truth)
        };
        self.title(kind, format!("{kind} {word} {property}"), constants);
        self.page.lines[0].links.push(("Picture".to_owned(), Link::Picture));
        self.page.graph = evidence.graph.clone();
        let threshold = evidence.subject.as_threshold();
        let measure = threshold.as_ref().map(|threshold| threshold.measure).or(evidence.subject.as_measure());
        let query = threshold.as_ref().map_or(&evidence.subject, |threshold| threshold.query).as_query();
        let inner = query
            .filter(|it| matches!(it, Query::Measure(_) | Query::Exists(_)))
            .into_iter()
            .flat_map(Query::operands)
            .flat_map(nested);
        self.nested = inner
            .take(8)
            .map(|part| (format!("Explain {} in this state", expression(self.program, &part)), Link::Open(part)))
            .collect();

        let sought = if let Some(Query::Exists(sought)) = query { Some(formula(self.program, sought)) } else { None };
        if sought.is_some() && truth.is_some() && truth != evidence.truth {
            self.paragraph("All paths satisfy a formula just if none satisfies its negation.");
        }
        let place = if evidence.lead_in.len() == 1 {
            "In the initial state".to_owned()
        } else {
            format!("{} from the start", counted(evidence.lead_in.len() - 1, "step"))
        };
        let outcome = evidence.truth.map_or("", |truth| if truth { " holds" } else { " does not hold" });
        let value = evidence.value.as_ref().zip(measure).map(|(value, measure)| {
            let value = numbers::number(value, 1e-6).replace('[', "in [");
            format!(": the {} is {value}", measure_name(self.program, measure, "probability"))
        });
        self.paragraph(&format!(
            "{place}, {}{outcome}{}.",
            expression(self.program, &evidence.subject),
            value.unwrap_or_default()
        ));
        let has_paths = evidence.run.is_some() || evidence.paths.as_ref().is_some_and(|paths| !paths.traces.is_empty());
        if evidence.lead_in.len() > 1 || !has_paths {
            self.heading(if evidence.lead_in.len() > 1 { "The way to that state" } else { "That state" });
            self.path(&evidence.lead_in, 0);
            self.page.last_state = Some(self.page.lines.len() - 1);
        }
        evidence.paths.iter().for_each(|paths| self.paths(paths, evidence.strategy.is_some()));
        evidence
            .trap
            .iter()
            .for_each(|trap| self.trap(trap, 0, "The reward is infinite, since a path can stay forever"));
        self.accrual(&evidence.accrual);
        if let Some(sought) = sought.as_ref().filter(|_| evidence.truth == Some(false)) {
            self.paragraph(&format!("No path from that state satisfies {sought}, so there is none to show."));
        }
        self.course(&evidence.course);
        let under = if evidence.strategy.is_some() { ", under some strategy" } else { "" };
        evidence
            .run
            .iter()
            .for_each(|run| self.run(run, &format!("{}{under}", sought.as_deref().unwrap_or("the formula"))));
        evidence.bottoms.iter().for_each(|(first, count)| self.destinations(first, *count));
        evidence.strategy.iter().filter(|table| table.size > 0).for_each(|table| self.strategy(table));
        self.page
    }

    /// The shortest path to a fault or a deadlock. `site` is what is at fault in the last state.
    pub fn fault(
        mut self,
        (kind, message): (&'static str, &str),
        constants: &Constants,
        states: &[Vec<i64>],
        site: Option<Site>,
    ) -> Page {
        self.title(kind, kind.to_owned(), constants);
        self.page.lines[0].links.push(("Picture".to_owned(), Link::Picture));
        let steps = trace(self.program, states);
        self.paragraph(&format!("In the last state of this path, {message}."));
        self.heading(&format!("A shortest path: {}", counted(steps.len() - 1, "step")));
        self.path(&steps, 0);
        self.page.last_state = Some(self.page.lines.len() - 1);
        site.into_iter().for_each(|site| self.site_line("at fault", site));
        Page { graph: Graph::of_path(&steps, Role::Miss), ..self.page }
    }

    fn site_line(&mut self, figure: &str, site: Site) {
        let Some((location, module)) = locate(self.db, self.model, site) else { return };
        let (text, module) =
            (one_line(&self.model.syntax(self.db).text()[location.span], 80), module.map(|name| format!(" in {name}")));
        self.line(format!("  - {figure:<10}  {}{}  {text}", self.place(&[site]), module.unwrap_or_default()))
            .sites
            .push(site);
    }

    fn paths(&mut self, paths: &Paths, has_strategy: bool) {
        let enough = format!(
            "{} {}",
            if paths.needed.0 == Comparison::Greater { "more than" } else { "at least" },
            short(&paths.needed.1)
        );
        let which = if paths.satisfy { "satisfy the path formula" } else { "do not satisfy the path formula" };
        let under = if has_strategy { ", under the strategy below," } else { "" };
        let (count, mass) = (paths.traces.len(), numbers::number(&paths.mass, 1e-6));
        let listed = if count == 1 {
            format!("The likeliest alone has {mass}.")
        } else {
            format!("The likeliest {} have {mass}.", numbers::grouped(count))
        };
        let rest = match &paths.subsystem {
            _ if count == 0 => {
                return self.paragraph("That bound holds of any probability, so no path is needed to show it.");
            }
            Some(it) => format!(
                " Enough would take thousands of paths or infinitely many, but those inside a subsystem of {} have {}.",
                counted(it.size, "state"),
                numbers::number(&it.mass, 1e-6)
            ),
            None if count > MOST_PATHS => format!(" No fewer would do. The first {MOST_PATHS} are shown."),
            None if count > 1 => " No fewer would do.".to_owned(),
            None => String::new(),
        };
        self.paragraph(&format!(
            "That is shown{under} by paths that {which} and together have a probability of {enough}. {listed}{rest}"
        ));
        for (place, (steps, probability)) in paths.traces.iter().enumerate().take(MOST_PATHS) {
            self.heading(&format!("Path {}: probability {}", place + 1, numbers::number(probability, 1e-6)));
            self.path(steps, 0);
            self.page.last_state = self.page.last_state.filter(|_| place > 0).or(Some(self.page.lines.len() - 1));
            if let Some((_, trap)) = paths.trap.as_ref().filter(|(after, _)| *after == place) {
                self.trap(
                    trap,
                    steps.len() - 1,
                    &format!("From there path {} cannot turn out otherwise. It can end", place + 1),
                );
            }
        }
        if let Some(subsystem) = &paths.subsystem {
            let cut = if subsystem.size > MOST_STATES {
                format!(", of which the likeliest {MOST_STATES}")
            } else {
                String::new()
            };
            self.heading(&format!("The subsystem: {}{cut}", counted(subsystem.size, "state")));
            for (number, (step, state)) in (1..).zip(&subsystem.states).take(MOST_STATES) {
                self.state_line(number, state, step.map(|step| format!("at step {step}")).as_slice(), &[]);
            }
        }
        let blame = shares(paths);
        if !blame.is_empty() {
            self.heading("The commands that carry these paths' probability");
            blame.into_iter().for_each(|(site, share)| self.site_line(&share, site));
        }
    }

    fn run(&mut self, run: &Run, formula: &str) {
        self.heading(&format!(
            "A path that {} {formula}",
            if run.satisfies { "satisfies" } else { "does not satisfy" }
        ));
        self.path(&run.steps, 0);
        self.page.last_state = Some(self.page.lines.len() - 1);
        self.line(match run.cycle {
            Some(step) => format!("The last state is that of step {step}, and the steps between them repeat forever."),
            None => "Nothing that comes later can change that.".to_owned(),
        });
    }

    fn course(&mut self, course: &[(Real, Real)]) {
        if !course.is_empty() {
            self.heading("The value for shorter times");
            let start = self.page.lines.len();
            course.iter().for_each(|(time, value)| {
                _ = self.line(format!("  time {} | {}", short(time), numbers::rounded(value, 1e-6)))
            });
            self.align(start);
        }
    }

    fn destinations(&mut self, first: &[Destination], count: usize) {
        let cut = if count > first.len() { format!(", of which the nearest {}", first.len()) } else { String::new() };
        self.heading(&format!("Where paths end up: {}{cut}", counted(count, "bottom component")));
        let start = self.page.lines.len();
        for (number, it) in (1..).zip(first) {
            let size = if it.size == 1 { "alone".to_owned() } else { format!("among {}", counted(it.size, "state")) };
            let columns = [
                size,
                format!("with probability {}", short(&it.probability)),
                format!("average {}", short(&it.average)),
            ];
            self.state_line(number, &it.state, &columns, &[]);
        }
        self.align(start);
    }

    fn trap(&mut self, trap: &Trap, first: usize, opening: &str) {
        self.heading(&format!("{opening} in a trap of {}", counted(trap.size, "state")));
        self.path(&trap.lasso, first);
    }

    fn accrual(&mut self, items: &[(Site, Real)]) {
        if !items.is_empty() {
            self.heading("Where the reward accrues");
            items.iter().for_each(|(site, value)| self.site_line(&numbers::rounded(value, 1e-6), *site));
        }
    }

    fn strategy(&mut self, table: &Table) {
        let cut = if table.size > MOST_ROWS { format!(", of which the nearest {MOST_ROWS}") } else { String::new() };
        self.heading(&format!("The strategy, and the value from each state on: {}{cut}", counted(table.size, "row")));
        if table.rows.iter().any(|row| row.obligation.is_some()) {
            self.line("A row says what is left of the formula after its state.".to_owned());
            self.line(
                "There is none where that is settled, or where the strategy's aim can be met almost surely.".to_owned(),
            );
        }
        let (start, counts_steps) = (self.page.lines.len(), table.rows.iter().any(|row| row.step.is_some()));
        for (number, row) in (1..).zip(&table.rows).take(MOST_ROWS) {
            let step = counts_steps.then(|| row.step.map_or("later".to_owned(), |step| format!("at step {step}")));
            let left = row.obligation.as_ref().map(|it| Scribe::cell(&formula(self.program, it)));
            let player = row.player.map(|player| format!("{} picks ", self.program.players.names[player as usize]));
            let choice = player.unwrap_or_default() + &self.source(row.action, &row.commands);
            let columns: Vec<String> =
                step.into_iter().chain(left).chain([choice, numbers::rounded(&row.value, 1e-6)]).collect();
            self.state_line(number, &row.state, &columns, &row.commands);
            for (target, odds) in row.odds.iter().take(MOST_ODDS) {
                self.line(format!("        {} to {}", short(odds), self.changes(&row.state, target))).state =
                    Some(target.clone());
            }
        }
        self.align(start);
    }
}

/// The commands that carry most of the listed paths' mass, each with its share in words.
pub(crate) fn shares(paths: &Paths) -> Vec<(Site, String)> {
    let total = paths.mass.bounds().middle();
    let share = |mass: f64| match 100.0 * mass / total {
        ..0.5 => "under 1%".to_owned(),
        99.5..99.999_999 => "over 99%".to_owned(),
        percent => format!("{percent:.0}%"),
    };
    paths
        .blame()
        .into_iter()
        .filter(|_| total > 0.0)
        .take(MOST_BLAMED)
        .map(|(command, mass)| (Site::Command(command), share(mass)))
        .collect()
}

/// The thresholds and filters that a state formula is built from.
fn nested(formula: &Expr) -> Vec<Expr> {
    use probity_model::Operator::{And, Iff, Implies, Not, Or};
    let parts = formula.parts(|operator| matches!(operator, Not | And | Or | Implies | Iff)).into_iter();
    parts
        .filter(|part| {
            part.has_query()
                && part.as_query().is_none_or(|query| matches!(query, Query::Filter { .. } | Query::Exists(_)))
        })
        .cloned()
        .collect()
}
