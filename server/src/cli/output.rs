//! What `probity check` makes of its results: text, CSV or JSON lines, and a plot.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use annotate_snippets::renderer::{AnsiColor, Style};
use clap::{Args, ValueEnum};
use probity_checks::Verdict;
use probity_ide::report::{Report, numbers, relations};
use probity_ide::sweep::{Series, is_swept, plot, table};
use probity_model::FxIndexSet;
use probity_semantics::settings::Settings;
use probity_semantics::{Check, Code};

use super::session::Session;
use super::terminal::{self, property_text};
use super::{json, writing};

#[derive(Args)]
pub struct Options {
    /// The form of the results
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Draw the results over a range of constants into this SVG file, as they come
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    /// A header, and a row for each result
    Csv,
    /// A line for each result
    Json,
}

pub struct Output<'a> {
    session: &'a Session,
    format: Format,
    /// Those of all checks, which are the columns of a table.
    constants: Vec<&'a str>,
    has_flagged_constants: bool,
    series: Vec<(&'a Check, Series)>,
    /// With when it was last written.
    plot: Option<(PathBuf, Instant)>,
    /// The file at hand, and the width of its properties.
    file: (String, usize),
}

const REDRAW_EVERY: Duration = Duration::from_millis(500);
/// A longer property does not push the others' results to the right.
const WIDEST: usize = 70;

impl<'a> Output<'a> {
    pub fn new(
        session: &'a Session,
        options: Options,
        checks: Vec<&'a Check>,
        flags: &Settings,
    ) -> Result<Self, String> {
        let swept = checks.iter().filter(|check| is_swept(check));
        let series = swept
            .map(|&check| Ok((check, Series::new(&check.settings.constants)?)))
            .collect::<Result<Vec<_>, String>>()?;
        match &options.plot {
            Some(path) if path.extension().is_none_or(|it| !it.eq_ignore_ascii_case("svg")) => {
                return Err(format!("a plot's name ends in .svg, and `{}` does not", path.display()));
            }
            Some(_) if series.is_empty() => {
                return Err("a plot needs a range of constants, such as `--const N=2:10`".to_owned());
            }
            _ => {}
        }
        let mut output = Output {
            session,
            format: if options.json { Format::Json } else { options.format },
            constants: FxIndexSet::from_iter(checks.iter().flat_map(|check| check.settings.constants.names()))
                .into_iter()
                .collect(),
            has_flagged_constants: flags.constants.names().next().is_some(),
            series,
            plot: options.plot.map(|path| (path, Instant::now())),
            file: Default::default(),
        };
        output.draw()?;
        if output.format == Format::Csv {
            terminal::print(&table::header(&output.constants));
        }
        Ok(output)
    }

    pub fn begin_file(&mut self, path: &Path, checks: &[&Check], is_one_of_several: bool) {
        let widths = checks.iter().map(|check| property_text(&self.session.db, check).chars().count());
        self.file = (path.display().to_string(), widths.filter(|&width| width <= WIDEST).max().unwrap_or(0));
        if is_one_of_several && self.format == Format::Text && !checks.is_empty() {
            terminal::print(&format!("{}:", path.display()));
        }
    }

    pub fn result(&mut self, check: &Check, point: usize, report: &Report) -> Result<(), String> {
        let (db, (file, width)) = (&self.session.db, &self.file);
        // A line of text says all that there is to say about what is unsupported.
        for diagnostic in
            report.diagnostics.iter().filter(|it| self.format != Format::Text || it.code != Code::Unsupported)
        {
            self.session.terminal.diagnostic(db, diagnostic);
        }
        match self.format {
            Format::Json => terminal::print(&json::line(db, file, check, report)),
            Format::Csv => terminal::print(&table::row(db, (file, check), &self.constants, report)),
            Format::Text => {
                // A flag may have overridden the values after a relation's `with`.
                let is_relation =
                    report.run.as_ref().is_some_and(|(job, it)| it.matching.is_some() || job.trial.is_some());
                let shows_point =
                    is_swept(check) || is_relation && self.has_flagged_constants && !report.constants.0.is_empty();
                let point = shows_point.then(|| format!("{:1$}  ", report.constants.to_string(), point_width(check)));
                print_text(&format!("{}{:width$}", point.unwrap_or_default(), property_text(db, check)), report)
            }
        }
        self.series
            .iter_mut()
            .filter(|it| std::ptr::eq(it.0, check))
            .for_each(|(_, series)| series.record(point, report));
        if self.plot.as_ref().is_some_and(|(_, drawn)| drawn.elapsed() > REDRAW_EVERY) { self.draw() } else { Ok(()) }
    }

    /// Sums the checks' sweeps up, on standard error, if all their points were run.
    pub fn end_group(&self, checks: &[&Check], is_whole: bool) {
        let ended = self.series.iter().filter(|it| checks.iter().any(|&check| std::ptr::eq(it.0, check)));
        for (check, series) in ended.filter(|_| is_whole && self.format == Format::Text) {
            let property = property_text(&self.session.db, check);
            terminal::remark(annotate_snippets::Level::NOTE, &format!("{property}  {}", series.summary()));
        }
    }

    pub fn draw(&mut self) -> Result<(), String> {
        let Some((path, drawn)) = &mut self.plot else { return Ok(()) };
        let texts: Vec<String> = self.series.iter().map(|(check, _)| property_text(&self.session.db, check)).collect();
        let svg = plot(&Vec::from_iter(texts.iter().zip(&self.series).map(|(text, it)| (text.as_str(), &it.1)))).svg;
        *drawn = Instant::now();
        writing::replace(path, svg.as_bytes())
    }
}

/// That of the check's longest point.
fn point_width(check: &Check) -> usize {
    let longest = |values: &[probity_model::Value]| {
        values.iter().rev().take(100).map(|it| it.to_string().len()).max().unwrap_or(0)
    };
    let extra =
        check.settings.constants.axes().map(|(_, values)| longest(values).saturating_sub(values[0].to_string().len()));
    (check.settings.constants.first().to_string().len() + extra.sum::<usize>()).min(10 * WIDEST)
}

fn print_text(head: &str, report: &Report) {
    let style = match report.verdict {
        Verdict::Holds => AnsiColor::Green.on_default(),
        Verdict::Violated | Verdict::Inconsistent | Verdict::Error => AnsiColor::Red.on_default(),
        Verdict::Unknown | Verdict::Unsupported => AnsiColor::Yellow.on_default(),
        Verdict::Value => Style::new(),
    };
    let style = style.bold();
    let result = match (&report.message, report.verdict) {
        (Some(message), Verdict::Error | Verdict::Unsupported) => {
            format!("{style}{}{style:#}: {message}", report.verdict.name())
        }
        _ => format!("{style}{}{style:#}", report.summary),
    };
    terminal::print(&format!("{head}  {result}"));
    let mismatch = report.run.as_ref().and_then(|(job, outcome)| relations::failure(job, outcome.matching.as_ref()?));
    mismatch
        .into_iter()
        .chain(report.caveat())
        .chain(report.reduction())
        .for_each(|remark| terminal::print(&format!("    {remark}")));
    let Some((job, answer)) = report.run.as_ref().and_then(|(job, outcome)| Some((job, outcome.answer.as_ref()?)))
    else {
        return;
    };
    for (state, value) in &answer.printed {
        let value = value.as_ref().map(|value| match value {
            probity_model::Value::Real(number) => format!(": {}", numbers::number(number, job.precision)),
            other => format!(": {other}"),
        });
        terminal::print(&format!("    {state}{}", value.unwrap_or_default()));
    }
}
