//! The editor's features inside an evidence document, and the selected step as the model shows it.

use std::path::Path;

use probity_checks::Goal;
use probity_engine::moves::enabled;
use probity_model::{Job, Site};
use probity_semantics::{Edit, Location, SourceFile, locate, outline_of};
use probity_syntax::Span;
use probity_syntax::tokens::{self, TokenKind};

use super::page::SEPARATOR;
use super::{Link, Showing, Subject, Wish, plot};
use crate::report::expression::expression;
use crate::{Colour, InlayHint, Workspace};

/// What a line offers: its number, the place of the link on it, and its title.
pub type Offer = (usize, usize, String);

impl Workspace {
    /// Why the document no longer speaks of the files as they are.
    pub fn evidence_warning(&self, path: &Path) -> Option<&'static str> {
        match self.shelved(path) {
            None => Some("This evidence is from an earlier run, and may be outdated. Ask for it again."),
            Some(document) if self.is_outdated(&document.0) => {
                Some("This evidence is outdated: the model or the property has changed since.")
            }
            Some(document) => self.has_old_line_numbers(path, &document.0).then_some(
                "Lines have moved since this evidence was written. Go to definition still finds them; ask for it again to renumber.",
            ),
        }
    }

    pub fn evidence_definitions(&self, path: &Path, line: usize) -> Vec<Location> {
        let Some(document) = self.shelved(path).filter(|document| !self.is_outdated(&document.0)) else {
            return Vec::new();
        };
        let sites = document.1.lines.get(line).into_iter().flat_map(|line| &line.sites);
        let mut places: Vec<Location> = sites.filter_map(|&site| document.0.locate(&self.db, site)).collect();
        places.dedup();
        places
    }

    /// The first and last line of each section.
    pub fn evidence_folds(&self, path: &Path) -> Vec<(usize, usize)> {
        let Some(document) = self.shelved(path) else { return Vec::new() };
        let lines = &document.1.lines;
        let headings = (0..lines.len()).filter(|&line| lines[line].text.starts_with("## "));
        headings
            .map(|first| (first, first + lines[first + 1..].iter().take_while(|line| !line.text.is_empty()).count()))
            .collect()
    }

    /// The document's text, and its colours.
    pub fn evidence_colours(&self, path: &Path) -> Option<(String, Vec<(Span, Colour)>)> {
        let document = self.shelved(path)?;
        let (text, mut colours) = (document.1.text(), Vec::new());
        for (line, written) in document.1.lines.iter().zip(text.split('\n')) {
            if written.starts_with('#') {
                colours.push((Span::of(written, &text), Colour::Keyword));
            }
            let is_row = (document.1.trail.is_some() || document.1.hearing.is_some()) && written.starts_with(' ');
            for cell in
                written.split(SEPARATOR).filter(|_| (line.state.is_some() || is_row) && !written.starts_with('#'))
            {
                let has_action = cell.starts_with('[') && line.state.is_some() && document.1.hearing.is_none();
                let (action, rest) = cell.split_at(cell.find(']').filter(|_| has_action).map_or(0, |end| end + 1));
                if !action.is_empty() {
                    colours
                        .extend([(Span::of(action, &text), Colour::Action), (Span::of(rest, &text), Colour::Comment)]);
                    continue;
                }
                let colour = |token: tokens::Token| match (token.kind, &cell[token.span]) {
                    (TokenKind::Number, _) | (_, "true" | "false") => Some(Colour::Number),
                    (_, name) => {
                        document.0.job.program.variables.iter().any(|it| it.name == name).then_some(Colour::Variable)
                    }
                };
                colours.extend(
                    tokens::lex(cell).filter_map(|token| Some((Span::of(&cell[token.span], &text), colour(token)?))),
                );
            }
        }
        Some((text, colours))
    }

    /// What one line offers or, with none, what deserves a lens: all but the nested formulas of every step.
    pub fn evidence_offers(&self, path: &Path, line: Option<usize>) -> Vec<Offer> {
        let Some(document) = self.shelved(path).filter(|document| !self.is_outdated(&document.0)) else {
            return Vec::new();
        };
        let is_wanted = |number: usize| {
            line.map_or(document.1.lines[number].state.is_none() || Some(number) == document.1.last_state, |line| {
                line == number
            })
        };
        let lines = document.1.lines.iter().enumerate().filter(|(number, _)| is_wanted(*number));
        lines
            .flat_map(|(number, line)| {
                line.links.iter().enumerate().map(move |(place, (title, _))| (number, place, title.clone()))
            })
            .collect()
    }

    /// The edit that an offer stands for, if it is one.
    pub fn offered_edit(&self, path: &Path, line: usize, link: usize) -> Option<Edit> {
        let (subject, page) = &*self.shelved(path)?;
        let check = self.checks(subject.file).iter().find(|check| self.is_origin(check, subject))?;
        let is_offered = matches!(page.lines.get(line)?.links.get(link)?.1, Link::Restrict);
        is_offered.then(|| self.set_own_directive(check, "schedulers", "partial-information".to_owned()))
    }

    /// Takes up an offer that is no edit. A plot is there at once, and all else comes by [`Workspace::take_showings`].
    pub fn follow(&self, path: &Path, line: usize, link: usize) -> Result<Option<Showing>, String> {
        let document = self
            .shelved(path)
            .filter(|document| !self.is_outdated(&document.0))
            .ok_or_else(|| self.evidence_warning(path).unwrap_or_default())?;
        let (subject, page) = &*document;
        let (line, (_, link)) = page
            .lines
            .get(line)
            .and_then(|line| Some((line, line.links.get(link)?)))
            .ok_or("this line offers nothing")?;
        match link {
            Link::Picture => self.draw_evidence(subject, &page.title, subject.diagram(page))?,
            Link::Restrict => {}
            Link::Plot => {
                let picture = page.trail.as_ref().map(|trail| plot(&page.title, &subject.job, trail));
                return Ok(picture.map(|picture| Showing::Picture { id: None, picture, places: Vec::new() }));
            }
            Link::Play(picks) => {
                self.await_subject(Subject { goal: Goal::Play(picks.clone()), ..subject.clone() }, Wish::Play)
            }
            Link::Open(formula) => {
                let (job, property) = (
                    Job { property: formula.clone(), ..subject.job.clone() },
                    (expression(&subject.job.program, formula), None),
                );
                self.await_subject(
                    Subject { job, property, goal: Goal::Evidence(line.state.clone()), ..subject.clone() },
                    Wish::Explain,
                );
            }
        }
        Ok(None)
    }

    pub fn select_step(&self, path: &Path, line: Option<usize>) {
        let selected = &mut self.archive.borrow_mut().selected;
        if line.is_some() || selected.as_ref().is_some_and(|(other, _)| other == path) {
            *selected = line.map(|line| (path.to_owned(), line));
        }
    }

    /// The selected state's values beside the variables, and a mark on its enabled commands.
    pub(crate) fn step_hints(&self, model: SourceFile) -> Option<Vec<InlayHint>> {
        let (path, line) = self.archive.borrow().selected.clone()?;
        let document =
            self.shelved(&path).filter(|document| document.0.model == model && !self.is_outdated(&document.0))?;
        let (program, state) = (&document.0.job.program, document.1.lines.get(line)?.state.as_ref()?);
        let (syntax, outline) = (model.syntax(&self.db), outline_of(&self.db, model));
        let values = outline.variables.iter().zip(&program.variables).zip(state);
        let mut notes: Vec<(u32, String)> = values
            .map(|((declared, variable), &value)| (syntax.node(declared.node).span().end, variable.describe(value)))
            .collect();
        for command in enabled(program, state) {
            let (place, module) = locate(&self.db, model, Site::Command(command))?;
            notes.push((place.span.end, module.map_or("enabled".to_owned(), |module| format!("enabled in {module}"))));
        }
        notes.sort_by_key(|(offset, _)| *offset);
        let hint = |run: &[(u32, String)]| InlayHint {
            offset: run[0].0,
            text: format!("◂ {}", run.iter().map(|(_, note)| note.as_str()).collect::<Vec<_>>().join(", ")),
        };
        Some(notes.chunk_by(|a, b| a.0 == b.0).map(hint).collect())
    }
}
