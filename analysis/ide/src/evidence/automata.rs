//! Writes the winner's strategy, for acceptance and for simulation.

use probity_automata::{Branch, Claim, Location, Simulation, Strategy};
use probity_checks::{Hearing, Winner};
use probity_model::{Condition, ConditionId, Real, Site};

use super::page::short;
use super::{Clerk, Page, Scribe};
use crate::report::automata::Printer;

/// Of one claim or pair.
const MOST_ROWS: usize = 40;

impl Clerk<'_> {
    pub(super) fn hearing(mut self, hearing: &Hearing) -> Page {
        self.begin("Strategy");
        let printer = Printer::new(&hearing.automaton);
        let is_whole = match &hearing.winner {
            Winner::Acceptance(strategy) => self.acceptance(&printer, strategy),
            Winner::Simulation(simulation) => self.simulation(&printer, simulation),
        };
        if !is_whole {
            self.scribe.paragraph("The later parts of the strategy are left out.");
        }
        self.scribe.page.last_state = self.scribe.page.lines.iter().position(|line| line.text.starts_with("## "));
        self.scribe.page
    }

    fn acceptance(&mut self, printer: &Printer, strategy: &Strategy) -> bool {
        self.scribe.paragraph(match strategy.is_accepted {
            true => "The chain is accepted. The acceptor picks in each disjunction, and shares the mass under `disjoint`.",
            false => "The chain is rejected. The refuter picks in each conjunction, and shares the mass under `intersecting`.",
        });
        self.scribe.paragraph(
            "Each section gives the value of a state or of terms at a location. Its rows are the successors, with their \
             mass, the value of the state's rule there, and what is left of the rule after the winner's picks.",
        );
        self.scribe.heading(&format!("The initial condition: {}", printer.condition(strategy.initial)));
        for (location, claims) in &strategy.openings {
            let next =
                claims.iter().map(|&claim| reference(strategy.claims.len(), claim)).collect::<Vec<_>>().join(", ");
            let cells = [
                format!("      {}", location.name),
                if next.is_empty() { "settled at once".to_owned() } else { format!("see {next}") },
            ];
            self.row(&cells, location.sites.clone()).state = location.values.clone();
        }
        (1..).zip(&strategy.claims).for_each(|(number, claim)| self.claim(printer, strategy, number, claim));
        strategy.is_whole
    }

    fn claim(&mut self, printer: &Printer, strategy: &Strategy, number: usize, claim: &Claim) {
        let Location { name, values, sites } = &claim.location;
        let (subject, is_state) = (
            printer.condition(claim.subject),
            matches!(printer.automaton.condition(claim.subject), Condition::State(_)),
        );
        let worth = match () {
            () if is_state => format!("is worth {}", short(&claim.value)),
            () if claim.value == Real::ONE => "holds".to_owned(),
            () => "fails".to_owned(),
        };
        let heading = self.scribe.heading(&format!("{number}. At {name}, {subject} {worth}"));
        (heading.sites, heading.state) = (sites.clone(), values.clone());
        if let Condition::Terms { is_intersecting, terms } = printer.automaton.condition(claim.subject)
            && terms.len() > 1
            && !claim.is_shared
        {
            self.scribe.line(match is_intersecting {
                true => "   However the successors are shared out, some term holds. Each is shown with all of them."
                    .to_owned(),
                false => {
                    "   No way to share the successors out meets every term. Each is shown with all of them.".to_owned()
                }
            });
        }
        for branches in claim.branches.chunk_by(|a, b| a.term == b.term) {
            let Branch { state, rule, .. } = &branches[0];
            let total = branches.iter().try_fold(Real::ZERO, |sum, it| sum.plus(&it.mass.times(&it.value)?));
            let total = total
                .map(|sum| format!("{} {}", if claim.is_shared { "its share gives" } else { "in all" }, short(&sum)));
            let head = printer.name(*state);
            let Some((site, condition)) = rule else {
                self.scribe.line(format!("   {head} has no rule for this location's labels"));
                continue;
            };
            self.row(
                &[format!("   {head} -> {}", condition_cell(printer, *condition)), total.unwrap_or_default()],
                vec![*site],
            );
            let start = self.scribe.page.lines.len();
            for branch in branches.iter().take(MOST_ROWS) {
                let pick = |&(part, claim): &(ConditionId, Option<usize>)| {
                    let see = claim.map(|claim| format!(" ({})", reference(strategy.claims.len(), claim)));
                    format!("{}{}", printer.condition(part), see.unwrap_or_default())
                };
                let picks =
                    branch.picks.iter().take(6).map(pick).chain((branch.picks.len() > 6).then(|| "…".to_owned()));
                let picks = picks.reduce(|first, second| format!("{first}, {second}")).unwrap_or("–".to_owned());
                let cells = [
                    format!("      {}", branch.target.name),
                    format!("{} × {}", short(&branch.mass), short(&branch.value)),
                    picks,
                ];
                self.row(&cells, sites.clone()).state = branch.target.values.clone();
            }
            self.scribe.align(start);
            self.scribe.leave_out(branches.len(), MOST_ROWS);
        }
    }

    fn simulation(&mut self, printer: &Printer, simulation: &Simulation) -> bool {
        self.scribe.paragraph(match simulation.holds {
            true => "The simulation holds, so the first automaton accepts every chain that the second does. Below are the simulator's answers to every move of the challenger.",
            false => "The simulation fails. That does not show a chain which only the second automaton accepts. Below are the challenger's moves against every answer of the simulator.",
        });
        self.scribe.paragraph("Each section pairs a condition of the second automaton with one of the first. A pair is won if it is worth 1.");
        for (number, pairing) in (1..).zip(&simulation.pairings) {
            let [left, right] = pairing.conditions.map(|it| printer.condition(it));
            self.scribe.heading(&format!("{number}. {left} against {right} is worth {}", short(&pairing.value)));
            let start = self.scribe.page.lines.len();
            for answer in pairing.answers.iter().take(MOST_ROWS) {
                let literal = |&(label, value): &(probity_model::VariableId, bool)| {
                    format!("{}\"{}\"", if value { "" } else { "!" }, printer.automaton.labels[label.index()])
                };
                let readers = answer.readers.iter().map(|it| printer.name(it.0)).collect::<Vec<_>>().join(" and ");
                let letter = answer.letter.iter().map(literal).reduce(|first, second| format!("{first} & {second}"));
                let step = match readers.is_empty() {
                    true => simulation.pairings.get(answer.next).map_or("a pick".to_owned(), |next| {
                        let picked = next.conditions.into_iter().zip(pairing.conditions).zip([true, false]);
                        let mut picked = picked.filter(|((new, old), _)| new != old);
                        picked.next().map_or("a pick".to_owned(), |((part, whole), is_simulated)| {
                            let is_all = matches!(printer.automaton.condition(whole), Condition::All(_));
                            let player = if is_all == is_simulated { "simulator" } else { "challenger" };
                            format!("the {player} picks {}", condition_cell(printer, part))
                        })
                    }),
                    false => format!("{readers} read {}", letter.as_deref().unwrap_or("any letter")),
                };
                let mass =
                    answer.mass.as_ref().map(|mass| format!(", with the mass {}", short(mass))).unwrap_or_default();
                let next = format!("see {}", reference(simulation.pairings.len(), answer.next));
                self.row(
                    &[format!("      {step}{mass}"), next],
                    answer.readers.iter().filter_map(|it| it.1).collect::<Vec<Site>>(),
                );
            }
            if pairing.answers.is_empty() && pairing.value != Real::ONE {
                self.scribe.line("      nothing that the left side promises gives what the right side asks".to_owned());
            }
            self.scribe.align(start);
            self.scribe.leave_out(pairing.answers.len(), MOST_ROWS);
        }
        simulation.is_whole
    }
}

fn condition_cell(printer: &Printer, condition: ConditionId) -> String {
    Scribe::cell(&printer.condition(condition))
}

fn reference(count: usize, place: usize) -> String {
    if place < count { (place + 1).to_string() } else { "left out".to_owned() }
}
