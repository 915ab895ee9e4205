//! Writes the evidence under partial information: how a scheduler cheats, and what the modules do where none does.

use probity_abstraction::partial::{Cheat, Findings, Habit};
use probity_model::{CommandId, Program, Sight, Sights, Site, VariableId};
use probity_semantics::locate;

use super::page::short;
use super::{Clerk, Link, Page, Scribe};
use crate::report::{numbers, one_line};

/// The variables that a module cannot see, and by which the ends of the two paths differ.
pub fn hidden_variables(sights: &Sights, cheat: &Cheat) -> Vec<VariableId> {
    let [first, second] = cheat.paths.each_ref().map(|path| &path[path.len() - 1].state);
    let differing = (0..first.len()).filter(|&place| first[place] != second[place]).map(VariableId::new);
    differing.filter(|variable| !sights.modules[cheat.module].variables.contains(variable)).collect()
}

/// `x=0, y=1 → x=1 → same`: all that is visible at first, and then what has changed.
fn history(program: &Program, sight: &Sight, states: &[Vec<i64>]) -> String {
    let sighting = |(place, state): (usize, &Vec<i64>)| {
        let changed =
            sight.variables.iter().map(|it| it.index()).filter(|&it| place == 0 || states[place - 1][it] != state[it]);
        let values = changed.map(|it| program.variables[it].describe(state[it]));
        values
            .reduce(|first, second| format!("{first}, {second}"))
            .unwrap_or(if place == 0 { "start" } else { "same" }.to_owned())
    };
    states.iter().enumerate().map(sighting).collect::<Vec<_>>().join(" → ")
}

impl Clerk<'_> {
    pub(super) fn findings(mut self, sights: &Sights, findings: &Findings) -> Page {
        let (subject, [low, high]) = (self.subject, &findings.ends);
        self.scribe.title("Schedulers", format!("Schedulers for {}", subject.property.0), &subject.constants);
        let value = if low == high { short(low) } else { format!("in {}", numbers::between(low, high, 6)) };
        self.scribe.paragraph(&format!(
            "If schedulers see everything, the probability is {}. If each module decides by what it has seen, it is {value}.",
            short(&findings.total)
        ));
        match &findings.cheat {
            Some(cheat) => self.cheat(sights, cheat),
            None => self
                .scribe
                .paragraph("The scheduler that achieves this does not cheat: it uses nothing that is hidden."),
        }
        if subject.origin != subject.key() && findings.cheat.is_some() {
            self.scribe.page.lines[0].links.push(("Check under partial information".to_owned(), Link::Restrict));
        }
        for habits in findings.habits.chunk_by(|a, b| a.module == b.module) {
            self.habits(&sights.modules[habits[0].module], habits);
        }
        if !findings.habits.is_empty() {
            let rest = if findings.has_all_habits {
                "After any other history, a module has no choice, or it makes no difference."
            } else {
                "Longer histories are left out."
            };
            self.scribe.paragraph(&format!("That is the best scheduler found that does not cheat. {rest} Which module moves next is chosen with full knowledge."));
        }
        self.scribe.page.last_state =
            self.scribe.page.lines.iter().position(|line| line.text.starts_with("## ")).or(Some(0));
        self.scribe.page
    }

    fn command(&self, command: CommandId) -> String {
        let text = locate(self.scribe.db, self.subject.model, Site::Command(command)).map(|(place, renamed)| {
            let text = Scribe::cell(&one_line(&place.file.syntax(self.scribe.db).text()[place.span], 70));
            if renamed.is_some() { format!("{text} (renamed)") } else { text }
        });
        text.unwrap_or_default()
    }

    fn cheat(&mut self, sights: &Sights, cheat: &Cheat) {
        let (name, program) = (&sights.modules[cheat.module].name, self.scribe.program);
        let hidden = hidden_variables(sights, cheat);
        let secret = hidden
            .iter()
            .map(|it| format!("`{}`", program.variables[it.index()].name))
            .reduce(|first, second| format!("{first}, {second}"));
        let secret = match secret {
            Some(names) if hidden.len() > 1 => format!("one or more of {names}"),
            Some(name) => name,
            None if cheat.paths[0].len() != cheat.paths[1].len() => "the number of steps".to_owned(),
            None => "the earlier states".to_owned(),
        };
        self.scribe.paragraph(&format!(
            "A scheduler that achieves the former cheats. These two paths look alike to `{name}`, and yet it takes different commands after them. It goes by {secret}, which it cannot see."
        ));
        for ((path, command), which) in cheat.paths.iter().zip(cheat.commands).zip(["first", "second"]) {
            self.scribe.heading(&format!("The {which} path"));
            self.scribe.path(path, 0);
            let end = &path[path.len() - 1].state;
            let values =
                Vec::from_iter(hidden.iter().map(|it| program.variables[it.index()].describe(end[it.index()])))
                    .join(", ");
            let with = if values.is_empty() { String::new() } else { format!("with {values}, ") };
            self.row(&[format!("      {with}{name} takes {}", self.command(command))], vec![Site::Command(command)])
                .state = Some(end.clone());
        }
    }

    fn habits(&mut self, sight: &Sight, habits: &[Habit]) {
        self.scribe.heading(&format!("What {} does, by what it has seen", sight.name));
        let start = self.scribe.page.lines.len();
        for (number, habit) in (1..).zip(habits) {
            let cells = [
                format!(" {number:>3}  {}", history(self.scribe.program, sight, &habit.history)),
                self.command(habit.command),
            ];
            self.row(&cells, vec![Site::Command(habit.command)]);
        }
        self.scribe.align(start);
    }
}
