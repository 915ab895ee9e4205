//! `probity explain`, `play` and `certify`: the evidence for one property, the game on it, and its certificate.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum};
use probity_checks::{Goal, Outcome};
use probity_ide::evidence::{Link, Page, Subject, Wish, dot, draw, plot};
use probity_semantics::{Check, checks, lower, normalise_path};
use probity_syntax::Language;

use super::check::{choices, is_called, no_such_property, sort_files};
use super::flags::Flags;
use super::session::{Announce, Session};
use super::{Exit, json, terminal};

#[derive(Args)]
pub struct Target {
    /// A property file, and before it its model unless it names it or it lies nearby
    #[arg(required = true, value_name = "FILE", num_args = 1..=2)]
    files: Vec<PathBuf>,
    /// The property with this name, or this number counted from 1; needed if there are several
    #[arg(long, value_name = "NAME|NUMBER")]
    property: Option<String>,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Dot,
    Svg,
    /// An abstraction's bounds by round, as SVG
    Plot,
}

pub fn explain(session: Session, target: Target, format: Format, is_abstract: bool) -> Result<Exit, String> {
    let wish = match format {
        _ if is_abstract || format == Format::Plot => Wish::Abstraction,
        Format::Dot | Format::Svg => Wish::Draw,
        _ => Wish::Explain,
    };
    let (subject, exit) = subject(&session, target, wish)?;
    let (outcome, page) = work_out(&session, &subject)?;
    let text = match (format, &page.trail) {
        (Format::Json, _) => json::explanation(&session.db, &subject, &page, &outcome),
        (Format::Plot, Some(trail)) => plot(&page.title, &subject.job, trail).svg,
        (Format::Text | Format::Plot, _) => page.text(),
        (Format::Dot, _) => dot(&page.title, &subject.diagram(&page)),
        (Format::Svg, _) => draw(&page.title, &subject.diagram(&page)).svg,
    };
    terminal::print(text.trim_end());
    Ok(exit)
}

pub fn play(session: Session, target: Target) -> Result<Exit, String> {
    let (mut subject, exit) = subject(&session, target, Wish::Play)?;
    let (mut answers, mut told) = (std::io::stdin().lines(), 0);
    loop {
        let (_, page) = work_out(&session, &subject)?;
        page.lines[told..].iter().for_each(|line| terminal::print(&line.text));
        let moves: Vec<&Link> = page.lines.iter().flat_map(|line| &line.links).map(|(_, link)| link).collect();
        if moves.is_empty() {
            return Ok(exit);
        }
        told = page.lines.iter().rposition(|line| line.text.is_empty()).unwrap_or(0);
        subject.goal = loop {
            terminal::print(&format!("Type a number from 1 to {}, or q to resign:", moves.len()));
            let Some(answer) = answers.next().and_then(Result::ok).filter(|answer| answer.trim() != "q") else {
                terminal::print("You resign. Probity wins.");
                return Ok(exit);
            };
            if let Some(Link::Play(picks)) =
                answer.trim().parse::<usize>().ok().and_then(|number| moves.get(number.checked_sub(1)?))
            {
                break Goal::Play(picks.clone());
            }
        };
    }
}

/// Prints the certificate, or writes it to `output`.
pub fn certify(session: Session, target: Target, output: Option<PathBuf>) -> Result<Exit, String> {
    if let Some(path) = output.as_ref().filter(|path| Language::of_path(path) != Some(Language::Structures)) {
        return Err(format!("a certificate's name ends in .pabs, and `{}` does not", path.display()));
    }
    let check = chosen(&session, target)?;
    let constants = check.settings.constants.fixed();
    let job = lower(&session.db, check, &constants).map_err(|refusal| {
        refusal.diagnostics.iter().for_each(|diagnostic| session.terminal.diagnostic(&session.db, diagnostic));
        "a property that cannot be checked has no certificate"
    })?;
    let subject = Subject::certificate(&session.db, check, constants, &job, None)?;
    let outcome = session.finish(subject.request(session.limits.get()), "certificate".to_owned());
    let place = normalise_path(output.as_deref().unwrap_or("certificate.pabs".as_ref()));
    match (subject.certificate_text(&session.db, &outcome, session.limits.get(), &place), output) {
        (Err(message), _) => {
            terminal::error(&message);
            return Ok(Exit::from(outcome.verdict()).max(Exit::Undecided));
        }
        (Ok(text), Some(path)) => super::writing::replace(&path, text.as_bytes())?,
        (Ok(text), None) => terminal::print(text.trim_end()),
    }
    Ok(outcome.verdict().into())
}

/// Checks the property, and gives the status of its verdict.
fn subject(session: &Session, target: Target, wish: Wish) -> Result<(Subject, Exit), String> {
    let check = chosen(session, target)?;
    let report = session.run(check, check.settings.constants.fixed());
    report.diagnostics.iter().for_each(|diagnostic| session.terminal.diagnostic(&session.db, diagnostic));
    Ok((Subject::of(&session.db, check, &report, wish)?, report.verdict.into()))
}

/// The one check that is meant, whose limits become the session's.
fn chosen(session: &Session, target: Target) -> Result<&Check, String> {
    let (mut flags, (model, files)) = (target.flags.settings()?, sort_files(&target.files)?);
    let [path] = files[..] else { return Err("give one property file".to_owned()) };
    flags.model = model.map(|model| normalise_path(model)).or(flags.model);
    session.allow_model(&flags);
    let all = checks(&session.db, session.file(path, Language::Properties)?, flags.clone());
    let check = match (&target.property, all) {
        (None, [only]) => only,
        (None, _) => {
            let choose = |choices| format!("choose one of the {} properties with `--property`: {choices}", all.len());
            return Err(choices(all.iter().collect()).map_or(format!("`{}` has no property", path.display()), choose));
        }
        (Some(name), _) => all
            .iter()
            .find(|check| is_called(check, name))
            .ok_or_else(|| no_such_property(name, all.iter().collect()))?,
    };
    if check.settings.constants.count() != Ok(1) {
        return Err("give each constant one value, not a range".to_owned());
    }
    session.announce_model(&[check], &flags, Announce::UnlessObvious);
    session.limits.set(session.limits.get().with(check.settings.time_limit, check.settings.memory_limit));
    Ok(check)
}

fn work_out(session: &Session, subject: &Subject) -> Result<(Arc<Outcome>, Page), String> {
    let outcome = session.finish(subject.request(session.limits.get()), "evidence".to_owned());
    let page = subject.page(&session.db, &outcome, session.limits.get())?;
    Ok((outcome, page))
}
