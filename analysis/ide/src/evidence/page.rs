//! An evidence document: lines of text, each of which may stand for a state and lead to commands.

use std::sync::Arc;

use probity_abstraction::refinement::Trail;
use probity_checks::Hearing;
use probity_engine::evidence::{Graph, Step, Via};
use probity_model::{ActionId, CommandId, Expr, Program, Real, Site};
use probity_semantics::{Constants, Db, SourceFile, locate, outline_of};
use probity_syntax::{Document, PositionEncoding};

use crate::report::numbers;

#[derive(Clone, Debug, Default)]
pub struct Page {
    /// `Counterexample`, `Witness`, `Strategy` and so on.
    pub kind: &'static str,
    pub title: String,
    pub lines: Vec<Line>,
    /// The line of the state at which the first path ends.
    pub last_state: Option<usize>,
    pub graph: Graph,
    /// Where the page is about an abstraction.
    pub trail: Option<Box<Trail>>,
    /// Where it is about automata.
    pub hearing: Option<Arc<Hearing>>,
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    pub text: String,
    pub state: Option<Vec<i64>>,
    pub sites: Vec<Site>,
    pub links: Vec<(String, Link)>,
}

#[derive(Clone, Debug)]
pub enum Link {
    /// The evidence for a nested formula in the line's state.
    Open(Expr),
    /// The game after these picks.
    Play(Vec<usize>),
    Picture,
    /// The bounds by round.
    Plot,
    /// The directive that gives the property's schedulers partial information.
    Restrict,
}

/// Writes a page about one model.
pub struct Scribe<'a> {
    pub db: &'a dyn Db,
    pub model: SourceFile,
    pub program: &'a Program,
    pub page: Page,
    /// The nested formulas that can be opened at a step.
    pub(super) nested: Vec<(String, Link)>,
    lines_of_model: Document,
}

/// What stands between the cells of a row.
pub(super) const SEPARATOR: &str = " | ";

/// A wider cell does not push the others to the right.
const WIDEST: usize = 1000;
/// A longer path is shown by its two ends.
const LONGEST_PATH: usize = 2000;

impl Page {
    pub fn text(&self) -> String {
        self.lines.iter().map(|line| format!("{}\n", line.text)).collect()
    }
}

impl<'a> Scribe<'a> {
    pub fn new(db: &'a dyn Db, model: SourceFile, program: &'a Program) -> Scribe<'a> {
        let lines_of_model = Document::new(model.syntax(db).language(), model.syntax(db).text());
        Scribe { db, model, program, page: Page::default(), nested: Vec::new(), lines_of_model }
    }

    pub(super) fn title(&mut self, kind: &'static str, title: String, constants: &Constants) {
        self.line(format!("# {title}"));
        let with = if constants.0.is_empty() { String::new() } else { format!(" with {constants}") };
        self.line(format!("Model: {}{with}", self.model_name()));
        (self.page.kind, self.page.title) = (kind, title);
    }

    fn model_name(&self) -> String {
        self.model.path(self.db).file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ")
    }

    pub(super) fn line(&mut self, text: String) -> &mut Line {
        self.page.lines.push_mut(Line { text, ..Line::default() })
    }

    /// After an empty line, and wrapped.
    pub(super) fn paragraph(&mut self, text: &str) {
        self.line(String::new());
        self.line(String::new());
        // A number stays on one line with its mark.
        let text = text.replace("≈ ", "≈\u{a0}").replace(" − ", "\u{a0}−\u{a0}");
        for word in text.split(' ').map(|word| word.replace('\u{a0}', " ")) {
            match self.page.lines.last_mut().filter(|line| line.text.len() + word.len() < 100 || word.starts_with('#'))
            {
                Some(line) => line.text += &format!("{}{word}", if line.text.is_empty() { "" } else { " " }),
                None => _ = self.line(word),
            }
        }
    }

    pub(super) fn heading(&mut self, text: &str) -> &mut Line {
        self.line(String::new());
        self.line(format!("## {text}"))
    }

    /// Code as one cell of a row, where a disjunction must not look like the cell's end.
    pub(super) fn cell(code: &str) -> String {
        code.replace(SEPARATOR, "|")
    }

    /// The line of a site in the model, counted from 1.
    pub fn line_of(&self, site: Site) -> Option<u32> {
        Some(
            self.lines_of_model.position(locate(self.db, self.model, site)?.0.span.start, PositionEncoding::Utf8).line
                + 1,
        )
    }

    /// The module that a command belongs to, which for a renamed copy is not the one that has its text.
    pub fn module_of(&self, command: CommandId) -> Option<&'a str> {
        let outline = outline_of(self.db, self.model);
        Some(&outline.modules[outline.commands.get(command.index())?.0].name)
    }

    /// `robot.prism:17,23`, or `ring.prism:6, 6 in second` with a renamed copy.
    ///
    /// A command that shares its line with another has its column too, as in `coin.prism:3:25`.
    pub(super) fn place(&self, sites: &[Site]) -> String {
        let place = |&site: &Site| {
            let (location, copy) = locate(self.db, self.model, site)?;
            let position = self.lines_of_model.position(location.span.start, PositionEncoding::Utf8);
            let column = self.shares_its_line(site).then_some(position.column + 1);
            Some((position.line + 1, column, copy))
        };
        let places = std::collections::BTreeSet::from_iter(sites.iter().filter_map(place));
        let is_plain = places.iter().all(|(_, column, copy)| column.is_none() && copy.is_none());
        let text = |(line, column, copy): (u32, Option<u32>, Option<&str>)| {
            let column = column.map(|column| format!(":{column}")).unwrap_or_default();
            let copy = copy.map(|module| format!(" in {module}")).unwrap_or_default();
            format!("{line}{column}{copy}")
        };
        let texts: Vec<String> = places.into_iter().map(text).collect();
        format!("{}:{}", self.model_name(), texts.join(if is_plain { "," } else { ", " }))
    }

    fn shares_its_line(&self, site: Site) -> bool {
        let Site::Command(command) = site else { return false };
        let location = |site| Some(locate(self.db, self.model, site)?.0);
        let neighbours = command.index().checked_sub(1).into_iter().chain([command.index() + 1]);
        neighbours
            .map(|index| Site::Command(CommandId::new(index)))
            .any(|other| self.line_of(other) == self.line_of(site) && location(other) != location(site))
    }

    pub fn action(&self, action: Option<ActionId>) -> &'a str {
        action.map_or("", |action| &self.program.actions[action.index()])
    }

    /// `[north] robot.prism:17`
    pub(super) fn source(&self, action: Option<ActionId>, commands: &[CommandId]) -> String {
        if commands.is_empty() {
            "deadlock".to_owned()
        } else {
            format!("[{}] {}", self.action(action), self.place(&sites(commands)))
        }
    }

    /// `[a] or [b] coin.prism:4,5`, where overlapping commands lead to one state.
    pub(super) fn source_of_step(&self, via: &Via) -> String {
        let Some((&last, others)) = via.other_actions.split_last() else {
            return self.source(via.action, &via.commands);
        };
        let earlier = [&via.action].into_iter().chain(others).map(|&action| format!("[{}] or ", self.action(action)));
        earlier.collect::<String>() + &self.source(last, &via.commands)
    }

    /// A numbered line for a state, with more columns after it.
    pub(super) fn state_line(&mut self, number: u64, state: &[i64], columns: &[String], commands: &[CommandId]) {
        let text = columns.iter().fold(format!(" {number:>3}  {}", self.program.describe(state)), |text, column| {
            format!("{text}{SEPARATOR}{column}")
        });
        self.page.lines.push(Line {
            text,
            state: Some(state.to_vec()),
            sites: sites(commands),
            links: self.nested.clone(),
        });
    }

    /// `x: 1 → 2, done: false → true`
    pub(super) fn changes(&self, before: &[i64], state: &[i64]) -> String {
        let change = |(place, variable): (usize, &probity_model::Variable)| {
            let value = |state: &[i64]| probity_model::Value::stored(variable.domain.ty(), state[place]);
            (before[place] != state[place]).then(|| format!("{}: {} → {}", variable.name, value(before), value(state)))
        };
        let changes: Vec<String> = self.program.variables.iter().enumerate().filter_map(change).collect();
        if changes.is_empty() { "no change".to_owned() } else { changes.join(", ") }
    }

    pub(super) fn step(&mut self, number: usize, before: &[i64], state: &[i64], via: &Via) {
        self.state_line(
            number as u64,
            state,
            &[self.changes(before, state), self.source_of_step(via), short(&via.probability)],
            &via.commands,
        );
    }

    /// The steps of a path, numbered from `first`.
    pub(super) fn path(&mut self, steps: &[Step], first: usize) {
        let start = self.page.lines.len();
        for (index, step) in steps.iter().enumerate() {
            match (&step.via, index.min(steps.len() - 1 - index).cmp(&(LONGEST_PATH / 2))) {
                (None, _) => self.state_line((first + index) as u64, &step.state, &[], &[]),
                (Some(via), std::cmp::Ordering::Less) => {
                    self.step(first + index, &steps[index - 1].state, &step.state, via)
                }
                _ if index == LONGEST_PATH / 2 => {
                    _ = self.line(format!("   … {} left out", numbers::counted(steps.len() - LONGEST_PATH, "step")))
                }
                _ => {}
            }
        }
        self.align(start);
    }

    /// Ends a list of `count` things that shows only `shown` of them.
    pub(super) fn leave_out(&mut self, count: usize, shown: usize) {
        if count > shown {
            self.line(format!("   … and {} more", numbers::grouped(count - shown)));
        }
    }

    /// Lines up the columns of the lines from `start` on.
    pub(super) fn align(&mut self, start: usize) {
        let mut widths = [0; 3];
        for (width, cell) in
            self.page.lines[start..].iter().flat_map(|line| line.text.split(SEPARATOR).take(3).enumerate())
        {
            widths[width] = widths[width].max(cell.chars().take(WIDEST).count());
        }
        for line in &mut self.page.lines[start..] {
            let cells = line
                .text
                .split(SEPARATOR)
                .zip(widths.into_iter().chain(std::iter::repeat(0)))
                .map(|(cell, width)| format!("{cell:width$}"));
            line.text = cells.collect::<Vec<_>>().join(SEPARATOR).trim_end().to_owned();
        }
    }
}

fn sites(commands: &[CommandId]) -> Vec<Site> {
    commands.iter().copied().map(Site::Command).collect()
}

/// A fraction if that is short, and otherwise six digits.
pub(super) fn short(value: &Real) -> String {
    numbers::short_fraction(value).unwrap_or_else(|| numbers::rounded(value, 1e-6))
}
