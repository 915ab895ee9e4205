//! What goes to the terminal: results on standard output; diagnostics and progress on standard error.

use std::cell::RefCell;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use probity_engine::{Phase, Progress};
use probity_ide::report::numbers::counted;
use probity_semantics::{Check, Db, Diagnostic, Location, Severity};
use probity_syntax::tokens;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Terminal {
    /// Many checks can fail for one cause, which is shown once. Errors are apart, so that warnings never crowd them out.
    shown: RefCell<[FxHashSet<(Location, String)>; 2]>,
}

const MOST_SHOWN: usize = 500;

impl Terminal {
    pub fn diagnostic(&self, db: &dyn Db, diagnostic: &Diagnostic) {
        let mut shown = self.shown.borrow_mut();
        let all = &mut shown[usize::from(diagnostic.is_error())];
        if !all.insert((diagnostic.location, diagnostic.message.clone())) {
            return;
        }
        if all.len() <= MOST_SHOWN {
            _ = writeln!(anstream::stderr(), "{}\n", render(db, diagnostic));
        } else if all.len() == MOST_SHOWN + 1 {
            let kind = if diagnostic.is_error() { "errors" } else { "warnings and hints" };
            remark(Level::NOTE, &format!("after {MOST_SHOWN} {kind}, no more are shown"));
        }
    }
}

/// Prints a line of results. Ends the program quietly if nobody reads them any more, as under `head`.
pub fn print(line: &str) {
    match writeln!(anstream::stdout(), "{line}") {
        Ok(()) => {}
        Err(problem) if problem.kind() == std::io::ErrorKind::BrokenPipe => std::process::exit(2),
        Err(problem) => {
            error(&format!("cannot write the results: {problem}"));
            std::process::exit(2)
        }
    }
}

pub fn error(message: &str) {
    remark(Level::ERROR, message);
}

pub fn remark(level: Level, message: &str) {
    _ = writeln!(
        anstream::stderr(),
        "{}",
        Renderer::styled().render(&[Group::with_title(level.primary_title(message))])
    );
}

/// From the working folder, if it lies below that.
pub fn shown_path(path: &Path) -> String {
    let relative = std::env::current_dir().ok().and_then(|folder| path.strip_prefix(folder).ok());
    relative.unwrap_or(path).display().to_string()
}

/// The line that an offset is in, counted from 1.
pub fn line_number(text: &str, offset: u32) -> usize {
    let before = &text[..offset as usize];
    1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
}

/// A property on one line, with no comments.
pub fn property_text(db: &dyn Db, check: &Check) -> String {
    probity_ide::report::one_line(&check.file.syntax(db).text()[check.span], 200)
}

fn render(db: &dyn Db, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.code.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Hint => Level::NOTE,
    };
    let snippet = |location: Location, kind: AnnotationKind, label: Option<&'_ str>| {
        let text = location.file.syntax(db).text();
        let start = tokens::line_start(text, location.span.start) as usize;
        let end = text[location.span.end as usize..]
            .find(['\r', '\n'])
            .map_or(text.len(), |it| it + location.span.end as usize);
        // Of the same length, so that offsets hold.
        let lines = text[start..end].replace("\r\n", " \n").replace('\r', "\n");
        let span = location.span.start as usize - start..location.span.end as usize - start;
        let snippet =
            Snippet::source(lines).path(shown_path(location.file.path(db))).line_start(line_number(text, start as u32));
        snippet.annotation(kind.span(span).label(label.map(str::to_owned)))
    };
    let mut group = level.primary_title(&diagnostic.message).id(diagnostic.code.name()).element(snippet(
        diagnostic.location,
        AnnotationKind::Primary,
        diagnostic.label.as_deref(),
    ));
    group = group.elements(
        diagnostic
            .related
            .iter()
            .take(5)
            .map(|(location, label)| snippet(*location, AnnotationKind::Context, Some(label))),
    );
    group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)));
    Renderer::styled().render(&[group.elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)))])
}

/// Appears on a terminal once a check has run for a moment, and leaves no trace.
pub struct ProgressBar {
    subject: String,
    started: Instant,
    bar: Option<indicatif::ProgressBar>,
}

impl ProgressBar {
    pub fn new(subject: String) -> ProgressBar {
        ProgressBar { subject, started: Instant::now(), bar: None }
    }

    pub fn show(&mut self, progress: &Progress) {
        if self.started.elapsed() < Duration::from_millis(200) || !std::io::stderr().is_terminal() {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = indicatif::ProgressStyle::with_template("{spinner} {msg} ({elapsed})")
                .unwrap_or_else(|_| indicatif::ProgressStyle::default_spinner());
            indicatif::ProgressBar::new_spinner().with_style(style).with_finish(indicatif::ProgressFinish::AndClear)
        });
        let doing = match progress.phase() {
            Phase::Exploring => "exploring",
            Phase::Solving => "solving",
            Phase::SolvingExactly => "solving in fractions",
            Phase::Comparing => "comparing states",
            Phase::Refining => "refining",
        };
        bar.set_message(format!("{}: {doing}, {}", self.subject, counted(progress.states(), "state")));
        bar.tick();
    }
}
