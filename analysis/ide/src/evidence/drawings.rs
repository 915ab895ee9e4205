//! Pictures for the editor, with the places in the files that their parts lead to. Those places follow the edits.

use std::sync::Arc;

use probity_engine::Budget;
use probity_model::{Fingerprint, Recipe, Site};
use probity_semantics::{
    Location, SourceFile, automata_of, automaton_named, locate_in_automaton, locate_in_structure, recipe_of,
    structure_named, structures_of,
};

use super::background::Finish;
use super::{Diagram, Showing, Subject, draw};
use crate::Workspace;

/// A picture that the editor may still be showing.
pub(crate) struct Drawing {
    id: u64,
    source: Source,
    sites: Vec<Site>,
    /// As the editor was last told. `None` once the picture is outdated.
    places: Option<Vec<Option<Location>>>,
}

/// What a picture shows.
enum Source {
    Evidence(Box<Subject>),
    /// A structure or an automaton, with its meaning when it was drawn.
    Declared {
        file: SourceFile,
        name: String,
        meaning: Option<Fingerprint>,
    },
}

/// Older pictures are marked as outdated, since they no longer follow the edits.
const MOST_FOLLOWED: usize = 16;

impl Workspace {
    pub(super) fn draw_evidence(&self, subject: &Subject, title: &str, diagram: Diagram) -> Result<(), String> {
        self.start_drawing(subject.file, title.to_owned(), Source::Evidence(Box::new(subject.clone())), |_| Ok(diagram))
    }

    /// Draws the automaton or structure with this name, or else the file's first. [`Workspace::take_showings`] has it.
    pub fn draw_structure(&self, file: SourceFile, name: Option<&str>) -> Result<(), String> {
        let is_it = |own: &str| name.is_none_or(|name| own == name);
        let declared = structures_of(&self.db, file).iter().find(|it| is_it(&it.name));
        let automaton = automata_of(&self.db, file).iter().find(|it| is_it(&it.name));
        let automaton = automaton.filter(|it| declared.is_none_or(|other| it.node < other.node));
        let name = automaton.map(|it| &it.name).or(declared.map(|it| &it.name)).ok_or("there is no such structure")?;
        let source = Source::Declared { file, name: name.clone(), meaning: self.meaning_of(file, name) };
        let has_errors = || format!("`{name}` has errors");
        // An automaton that is written out is drawn also where its cycles are at fault.
        let diagram = match automaton.map(|it| &it.written) {
            Some(Some(written)) => Diagram::of_automaton(&written.automaton, written.initial),
            Some(None) => {
                let recipe: Arc<Recipe> = recipe_of(&self.db, file, name).ok_or_else(has_errors)?;
                return self.start_drawing(file, name.clone(), source, move |budget| {
                    let (automaton, initial) = crate::automata::made(&recipe, &mut budget.meter())?;
                    Ok(Diagram::of_automaton(&automaton, initial))
                });
            }
            None => Diagram::of_structure(&declared.and_then(|it| it.lowered.as_ref()).ok_or_else(has_errors)?.0),
        };
        self.start_drawing(file, name.clone(), source, |_| Ok(diagram))
    }

    fn start_drawing(
        &self,
        file: SourceFile,
        title: String,
        source: Source,
        diagram: impl FnOnce(&Budget) -> Result<Diagram, String> + Send + 'static,
    ) -> Result<(), String> {
        self.in_background(file, move |budget| {
            let picture = draw(&title, &diagram(budget)?);
            Ok(Box::new(move |workspace: &Workspace| {
                let sites = picture.targets.clone();
                let places = workspace.places_of(&source, &sites);
                let places = places.ok_or("the picture is outdated, since its file has changed meanwhile")?;
                let mut archive = workspace.archive.borrow_mut();
                let id = archive.drawings.last().map_or(1, |last| last.id + 1);
                archive.drawings.push(Drawing { id, source, sites, places: Some(places.clone()) });
                Ok(Showing::Picture { id: Some(id), picture, places })
            }) as Finish)
        })
    }

    /// The pictures whose places an edit has moved, or that it has outdated or made current again.
    pub(super) fn changed_drawings(&self) -> Vec<Showing> {
        let mut drawings = std::mem::take(&mut self.archive.borrow_mut().drawings);
        let surplus = drawings.len().saturating_sub(MOST_FOLLOWED);
        let mut changes = Vec::new();
        for (age, drawing) in drawings.iter_mut().enumerate() {
            let places = self.places_of(&drawing.source, &drawing.sites).filter(|_| age >= surplus);
            if drawing.places != places {
                drawing.places.clone_from(&places);
                let is_outdated = places.is_none();
                let places = places.unwrap_or_else(|| vec![None; drawing.sites.len()]);
                changes.push(Showing::PictureChange { id: drawing.id, places, is_outdated });
            }
        }
        self.archive.borrow_mut().drawings = drawings.split_off(surplus);
        changes
    }

    /// `None` if what the picture shows has changed its meaning.
    fn places_of(&self, source: &Source, sites: &[Site]) -> Option<Vec<Option<Location>>> {
        let is_current = match source {
            Source::Evidence(subject) => !self.is_outdated(subject),
            Source::Declared { file, name, meaning } => self.meaning_of(*file, name) == *meaning,
        };
        let locate = |&site: &Site| match (source, site) {
            (Source::Evidence(subject), _) => subject.locate(&self.db, site),
            (Source::Declared { file, .. }, Site::Automaton(_) | Site::Rule(..)) => {
                locate_in_automaton(&self.db, *file, site)
            }
            (Source::Declared { file, name, .. }, _) => locate_in_structure(&self.db, *file, name, site),
        };
        is_current.then(|| sites.iter().map(locate).collect())
    }

    fn meaning_of(&self, file: SourceFile, name: &str) -> Option<Fingerprint> {
        match automaton_named(&self.db, file, name).map(|(_, automaton)| &automaton.written) {
            Some(Some(written)) => Some(Fingerprint::of(&(&written.automaton, written.initial))),
            Some(None) => Some(Fingerprint::of(&recipe_of(&self.db, file, name)?)),
            None => Some(Fingerprint::of(&structure_named(&self.db, file, name)?.lowered.as_ref()?.0)),
        }
    }
}
