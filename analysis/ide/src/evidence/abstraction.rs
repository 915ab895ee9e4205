//! Puts an abstraction into words: its rounds, its predicates, and its blocks.

use probity_abstraction::refinement::{BlockView, Round, Trail};
use probity_checks::{Outcome, Verdict};
use probity_model::{Bounds, Engine, Value};

use super::Subject;
use super::page::{Link, Page, Scribe, short};
use crate::report::abstractions::{completeness, summary};
use crate::report::expression::{conditions, expression};
use crate::report::numbers::{counted, grouped, interval};
use crate::report::shown_value;

/// Of more rounds, about this many are listed, at even distances.
const MOST_ROUNDS: usize = 30;
const MOST_PREDICATES: usize = 100;

/// A block's bounds on the property's measure, or else its truth.
pub(super) fn worth(block: &BlockView) -> String {
    match &block.value {
        Value::Real(value) if value.is_certain() || value.bounds().is_within(1e-6) => short(value),
        Value::Real(value) => interval(value.bounds(), 4),
        other => other.to_string(),
    }
}

impl Scribe<'_> {
    /// The outcome has a trail.
    pub fn abstraction(mut self, subject: &Subject, outcome: &Outcome) -> Page {
        let (trail, engine) = outcome.trail.as_ref().zip(outcome.engine).expect("the caller has looked");
        self.title("Abstraction", format!("Abstraction for {}", subject.property.0), &subject.constants);
        self.page.lines[0].links.push(("Picture".to_owned(), Link::Picture));
        if trail.rounds.iter().any(|round| round.bounds.is_some()) {
            self.page.lines[0].links.push(("Plot of the bounds".to_owned(), Link::Plot));
        }
        let result = match outcome.verdict() {
            Verdict::Holds => "proves the property",
            Verdict::Violated => "refutes the property",
            Verdict::Value => "gives the value",
            _ => "leaves the property open",
        };
        let value = shown_value(&subject.job, outcome).map(|value| format!(": {value}")).unwrap_or_default();
        let sizes = summary(outcome).unwrap_or_default();
        self.paragraph(&format!("The engine `{}` {result}{value}. It has {sizes}.", engine.name()));
        self.paragraph(construction(engine));
        completeness(&subject.job, outcome).into_iter().for_each(|remark| self.paragraph(remark));
        if let Some(block) = &trail.blamed {
            self.heading(if engine == Engine::Unfold { "The next state to unfold" } else { "The block to blame" });
            let cells = self.cells(block);
            self.line(format!("   {}", cells.join(" | ")));
        }
        self.rounds(&trail.rounds);
        self.predicates(trail);

        let all = trail.rounds.last().map_or(0, |round| round.states);
        let cut = if trail.blocks.len() < all {
            format!(", of which the nearest {}", trail.blocks.len())
        } else {
            String::new()
        };
        self.heading(&format!("{}{cut}", counted(all, if engine == Engine::Unfold { "state" } else { "block" })));
        let start = self.page.lines.len();
        for (number, block) in trail.blocks.iter().enumerate() {
            let cells = self.cells(block);
            self.line(format!(" {:>4}  {}", format!("b{number}"), cells.join(" | ")));
        }
        self.align(start);
        Page { trail: Some(Box::new(trail.clone())), ..self.page }
    }

    fn cells(&self, block: &BlockView) -> [String; 3] {
        let moves = match block.behaviours {
            None => "not expanded".to_owned(),
            Some(count) => format!("{} to move", counted(count, "way")),
        };
        let size = block.size.map(|size| format!("{}, ", counted(size, "state"))).unwrap_or_default();
        [conditions(self.program, &block.conditions, "true"), worth(block), format!("{size}{moves}")]
    }

    fn rounds(&mut self, rounds: &[Round]) {
        let stride = rounds.len().div_ceil(MOST_ROUNDS);
        let cut = if stride > 1 { format!(", of which one in {stride} and the last") } else { String::new() };
        self.heading(&format!("{}{cut}", counted(rounds.len(), "round")));
        let start = self.page.lines.len();
        for (number, round) in rounds.iter().enumerate().filter(|it| it.0 % stride == 0 || it.0 + 1 == rounds.len()) {
            let bounds = round.bounds.filter(|&it| it != Bounds::ANYTHING).map(|it| format!(" | {}", interval(it, 7)));
            self.line(format!(
                "   after {} | {}{}",
                grouped(number),
                counted(round.states, "state"),
                bounds.unwrap_or_default()
            ));
        }
        self.align(start);
    }

    fn predicates(&mut self, trail: &Trail) {
        if !trail.predicates.is_empty() {
            let all = counted(trail.predicates.len(), "predicate");
            self.heading(&format!("{all} besides the property's own, {} of them discovered", trail.discovered_count));
            let shown: Vec<_> =
                trail.predicates.iter().take(MOST_PREDICATES).map(|it| expression(self.program, it)).collect();
            shown.chunks(6).for_each(|line| _ = self.line(format!("   {}", line.join("; "))));
            self.leave_out(trail.predicates.len(), MOST_PREDICATES);
        }
    }
}

fn construction(engine: Engine) -> &'static str {
    match engine {
        Engine::Unfold => "States that were not expanded lead to a sink of which nothing is known.",
        Engine::Quotient | Engine::Cegar => "A block has the choices of all its states.",
        Engine::Interval => {
            "A block moves by any distribution between the least and the greatest probabilities of its states."
        }
        Engine::Menu => {
            "Player 1 picks a command, and player 2 a state of the block, in which that may not be enabled."
        }
        Engine::Modal => "A block must have the transitions that all its states have, and may have those that any has.",
        Engine::Cartesian => {
            "A state leaves some predicates open, and must have the commands that are enabled wherever it applies."
        }
        _ => "Player 1 picks a state of the block, and player 2 one of that state's choices.",
    }
}
