//! Puts evidence, and the path to a fault, into words.

use probity_engine::evidence::{
    Blame, Destination, Evidence, Graph, Order, Paths, Role, Run, Shortfall, Table, Trap, trace,
};
use probity_model::{Bounds, Comparison, Expr, FilterOperator, Payoff, ProgramKind, Query, Real, Site, Window};
use probity_semantics::{Constants, locate};

use super::page::{Link, Page, Scribe, short};
use crate::report::expression::{expression, formula, measure_name};
use crate::report::numbers::{self, Beside, counted};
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
        // Scripts read the kind, which for a DTMC's number has always been that of a strategy.
        let name = if truth.is_none() && evidence.strategy.is_none() { "Details" } else { kind };
        self.title(kind, format!("{name} {word} {property}"), constants);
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
        let place = match (evidence.lead_in.len() - 1, evidence.initial_count) {
            (0, 1) => "In the initial state".to_owned(),
            (0, count) => format!("In one of the {}", counted(count, "initial state")),
            (steps, _) => format!("{} from the start", counted(steps, "step")),
        };
        let outcome = evidence.truth.map_or("", |truth| if truth { " holds" } else { " does not hold" });
        let value = evidence.value.as_ref().zip(measure).map(|(value, measure)| {
            let beside = threshold.as_ref().zip(evidence.truth).map(|(threshold, holds)| Beside {
                bound: &threshold.bound,
                known: Some(if holds { threshold.comparison } else { threshold.comparison.negated() }),
            });
            let value = numbers::after_is(&numbers::number_beside(value, 1e-6, beside));
            format!(": the {} is {value}", measure_name(self.program, measure, "probability"))
        });
        self.paragraph(&format!(
            "{place}, {}{outcome}{}.",
            expression(self.program, &evidence.subject),
            value.unwrap_or_default()
        ));
        if let Some((operator, count @ 2..)) = evidence.filter {
            let states = counted(count, "state");
            self.paragraph(&match operator {
                FilterOperator::First => {
                    format!("That is the first of the filter's {states}, by the variables' values.")
                }
                _ => format!("That is one of the filter's {states}."),
            });
        }
        let has_paths = evidence.run.is_some() || evidence.paths.as_ref().is_some_and(|paths| !paths.traces.is_empty());
        if evidence.lead_in.len() > 1 || !has_paths {
            self.heading(if evidence.lead_in.len() > 1 { "The way to that state" } else { "That state" });
            self.path(&evidence.lead_in, 0);
            self.page.last_state = Some(self.page.lines.len() - 1);
        }
        let strategy = evidence.strategy.as_ref().filter(|table| table.size > 0);
        let payoff = measure.map(|measure| &measure.payoff);
        evidence.paths.iter().for_each(|paths| self.paths(paths, strategy.is_some()));
        evidence
            .trap
            .iter()
            .for_each(|trap| self.trap(trap, 0, "The reward is infinite, since a path can stay forever"));
        if let Some(Payoff::Reward(rewards, _)) = payoff {
            self.accrual(&evidence.accrual, rewards.items.len());
        }
        if let Some(sought) = sought.as_ref().filter(|_| evidence.truth == Some(false)) {
            self.paragraph(&format!("No path from that state satisfies {sought}, so there is none to show."));
        }
        self.course(&evidence.course, matches!(payoff, Some(Payoff::Timed(_, Window { from: Some(_), to: Some(_) }))));
        let under = match payoff {
            Some(Payoff::Timed(..)) => ", if its jumps come in time",
            _ if evidence.strategy.is_some() => ", under some strategy",
            _ => "",
        };
        evidence
            .run
            .iter()
            .for_each(|run| self.run(run, &format!("{}{under}", sought.as_deref().unwrap_or("the formula"))));
        evidence.bottoms.iter().for_each(|(first, count)| self.destinations(first, *count));
        strategy.into_iter().for_each(|table| self.strategy(table));
        self.page
    }

    /// The path to a fault or a deadlock. `site` is what is at fault in the last state.
    pub fn fault(
        mut self,
        (kind, message): (&'static str, &str),
        constants: &Constants,
        states: &[Vec<i64>],
        is_shortest: bool,
        site: Option<Site>,
    ) -> Page {
        self.title(kind, kind.to_owned(), constants);
        self.page.lines[0].links.push(("Picture".to_owned(), Link::Picture));
        let steps = trace(self.program, states);
        self.paragraph(&format!("In the last state of this path, {message}."));
        let name = if is_shortest { "A shortest path" } else { "A path" };
        self.heading(&format!("{name}: {}", counted(steps.len() - 1, "step")));
        self.path(&steps, 0);
        self.page.last_state = Some(self.page.lines.len() - 1);
        site.into_iter().for_each(|site| self.site_line("at fault", site));
        Page { graph: Graph::of_path(&steps, Role::Miss), ..self.page }
    }

    fn site_line(&mut self, figure: &str, site: Site) {
        let Some((location, _)) = locate(self.db, self.model, site) else { return };
        let text = one_line(&self.model.syntax(self.db).text()[location.span], 80);
        self.line(format!("  - {figure:<10}  {}  {text}", self.place(&[site]))).sites.push(site);
    }

    fn paths(&mut self, paths: &Paths, has_strategy: bool) {
        self.paragraph(&introduction(paths, has_strategy));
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
                format!(", of which the first {MOST_STATES}")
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
            blame.iter().take(MOST_BLAMED).for_each(|(site, share)| self.site_line(share, *site));
            self.leave_out(blame.len(), MOST_BLAMED);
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

    fn course(&mut self, course: &[(Real, Real)], has_two_ends: bool) {
        if !course.is_empty() {
            let start = if has_two_ends { ", with the interval's start scaled as its end is" } else { "" };
            self.heading(&format!("The value for shorter times{start}"));
            let start = self.page.lines.len();
            course.iter().for_each(|(time, value)| {
                _ = self.line(format!("  time {} | {}", short(time), numbers::rounded(value, 1e-6)))
            });
            self.align(start);
        }
    }

    fn destinations(&mut self, first: &[Destination], count: usize) {
        let cut = if count > first.len() { format!(", of which {} are shown", first.len()) } else { String::new() };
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
        if trap.lasso.split_last().is_some_and(|(last, before)| before.iter().all(|step| step.state != last.state)) {
            self.line("   … and so on, inside the trap".to_owned());
        }
    }

    /// `count` is the number of all reward items.
    fn accrual(&mut self, items: &[(Site, Real)], count: usize) {
        if !items.is_empty() {
            self.heading("Where the reward accrues");
            items.iter().for_each(|(site, value)| self.site_line(&numbers::rounded(value, 1e-6), *site));
            self.leave_out(count, items.len());
        }
    }

    fn strategy(&mut self, table: &Table) {
        let cut = if table.size > MOST_ROWS { format!(", of which the nearest {MOST_ROWS}") } else { String::new() };
        let steps =
            table.cut_after.map(|steps| format!(" for its first {}", counted(steps, "step"))).unwrap_or_default();
        let rows = counted(table.size, "row");
        self.heading(&format!("The strategy{steps}, and the value from each state on: {rows}{cut}"));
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
            self.leave_out(row.odds.len(), MOST_ODDS);
        }
        self.align(start);
        if let Some(steps) = table.cut_after {
            self.line(format!("   … the steps from {steps} on are left out"));
        }
    }
}

/// What the paths show, and what is proved of them.
fn introduction(paths: &Paths, has_strategy: bool) -> String {
    let (comparison, needed) = &paths.needed;
    let count = paths.traces.len();
    if count == 0 && paths.subsystem.is_none() {
        return "That is so whatever the probability is, so no path is needed to show it.".to_owned();
    }
    let under = if has_strategy { ", under the strategy below," } else { "" };
    let which = if paths.satisfy { "satisfy" } else { "do not satisfy" };
    let enough = if *comparison == Comparison::Greater { "more than" } else { "at least" };
    let mut text = format!(
        "That is shown{under} by paths that {which} the path formula and together have a probability of {enough} {}.",
        short(needed)
    );

    let mass = |mass: &Real| numbers::number_beside(mass, 1e-6, Some(Beside { bound: needed, known: None }));
    let among = match paths.order {
        Order::Proved => "",
        Order::UpToRounding => ", up to rounding,",
        Order::AmongExplored => " through the states that were explored",
    };
    text += &match (count, paths.order) {
        (0, _) => String::new(),
        (1, Order::Proved) => format!(" The likeliest alone has {}.", mass(&paths.mass)),
        (1, _) => format!(" The likeliest{among} has {}.", mass(&paths.mass)),
        _ => format!(" The likeliest {}{among} have {}.", numbers::grouped(count), mass(&paths.mass)),
    };
    if paths.is_minimal && count > 1 {
        text += if has_strategy { " No fewer would do under this strategy." } else { " No fewer would do." };
    }
    if count > MOST_PATHS {
        text += &format!(" The first {MOST_PATHS} are shown.");
    }
    if let Some(subsystem) = &paths.subsystem {
        let cause = match subsystem.cause {
            Shortfall::TooManyPaths => "Enough paths would be too many to list",
            Shortfall::TooManySteps => "Enough paths would have too many steps to list",
            Shortfall::Rounding => "Rounding leaves open whether the sum of single paths is enough",
        };
        let states = counted(subsystem.size, "state");
        text += &format!(" {cause}, but those inside a subsystem of {states} have {}.", mass(&subsystem.mass));
        if subsystem.states.iter().any(|(step, _)| step.is_some()) {
            text += " A state counts once for each step at which it is in the subsystem.";
        }
    }
    text
}

/// The commands on the listed paths, those that carry most of their mass first, each with its share in words.
pub(crate) fn shares(paths: &Paths) -> Vec<(Site, String)> {
    let total = paths.mass.bounds();
    let share = |blame: Blame| match 100.0 * blame.mass / total.middle() {
        _ if blame.count == paths.traces.len() => "100%".to_owned(),
        _ if total.lower < Bounds::NEGLIGIBLE => "a part".to_owned(),
        ..0.5 => "under 1%".to_owned(),
        99.5.. => "over 99%".to_owned(),
        percent => format!("≈ {percent:.0}%"),
    };
    paths.blame().into_iter().map(|(command, blame)| (Site::Command(command), share(blame))).collect()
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
