//! Pictures for the editor, with the places in the files that their parts lead to.

use probity_semantics::{
    DeclaredAutomaton, SourceFile, automata_of, locate_in_automaton, locate_in_structure, recipe_of, structures_of,
};

use super::{Diagram, Showing, Subject, draw};
use crate::Workspace;

impl Workspace {
    pub(super) fn drawing(&self, subject: &Subject, title: &str, diagram: &Diagram) -> Showing {
        let picture = draw(title, diagram);
        let places = picture.targets.iter().map(|&site| subject.locate(&self.db, site)).collect();
        Showing::Picture(picture, places)
    }

    /// The picture of the automaton or structure with this name, or else of the file's first.
    pub fn draw_structure(&self, file: SourceFile, name: Option<&str>) -> Result<Showing, String> {
        let is_it = |own: &str| name.is_none_or(|name| own == name);
        let declared = structures_of(&self.db, file).iter().find(|it| is_it(&it.name));
        let automaton = automata_of(&self.db, file).iter().find(|it| is_it(&it.name));
        if let Some(automaton) = automaton.filter(|it| declared.is_none_or(|other| it.node < other.node)) {
            return self.draw_automaton(file, automaton);
        }
        let declared = declared.ok_or("there is no such structure")?;
        let (structure, _) = declared.lowered.as_ref().ok_or_else(|| format!("`{}` has errors", declared.name))?;
        let picture = draw(&structure.name, &Diagram::of_structure(structure));
        let places =
            picture.targets.iter().map(|&it| locate_in_structure(&self.db, file, &structure.name, it)).collect();
        Ok(Showing::Picture(picture, places))
    }

    /// One that is written out is drawn also where its cycles are at fault.
    fn draw_automaton(&self, file: SourceFile, declared: &DeclaredAutomaton) -> Result<Showing, String> {
        let diagram = match (&declared.written, recipe_of(&self.db, file, &declared.name)) {
            (Some(written), _) => Diagram::of_automaton(&written.automaton, written.initial),
            (_, Some(recipe)) => {
                crate::automata::made(&recipe).map(|(it, initial)| Diagram::of_automaton(&it, initial))?
            }
            _ => return Err(format!("`{}` has errors", declared.name)),
        };
        let picture = draw(&declared.name, &diagram);
        let places = picture.targets.iter().map(|&it| locate_in_automaton(&self.db, file, it)).collect();
        Ok(Showing::Picture(picture, places))
    }
}
