//! Writes the evidence for checks on structures: a relation, its failure, or the strategies behind a verdict.

use probity_abstraction::{MOST_OFFERS, Matching, Mismatch, Offer, Partners, Point};
use probity_engine::structures::{Dispute, Plan};
use probity_model::{Belief, Direction, Real, Side, Site, Structure, StructureKind};

use super::page::short;
use super::{Clerk, Page, Scribe};
use crate::report::expression::expression;
use crate::report::numbers::counted;
use crate::report::relations;

impl<'a> Clerk<'a> {
    /// The one on the left of a check that is about a structure.
    pub fn structure(&self) -> &'a Structure {
        &self.subject.job.inquiry.as_ref().expect("only a structure's evidence asks").structure
    }

    /// The states of a pair have a line each, so that each leads to its own source.
    fn point(&mut self, head: &str, side: Side, point: &Point) {
        let job = &self.subject.job;
        let line =
            self.row(&[format!("{head}{}", relations::point(job, side, point))], relations::sites(job, side, point));
        line.state = if let Point::Values(values) = point { Some(values.clone()) } else { None };
    }

    fn name(&self, state: u32) -> &'a str {
        &self.structure().states[state as usize].name
    }

    pub(super) fn matching(mut self, matching: &Matching) -> Page {
        match matching {
            Matching::Related(all) => self.relation(all),
            Matching::Unmatched { path, left_out, cause } => {
                self.begin("Mismatch");
                self.scribe
                    .paragraph(&format!("{}.", relations::failure(&self.subject.job, matching).unwrap_or_default()));
                self.scribe.heading("From the initial states, each pair fails because the next does");
                if *left_out > 0 {
                    self.scribe.line(format!("   … {} left out", counted(*left_out, "pair")));
                }
                let start = self.scribe.page.lines.len();
                for (number, [left, right]) in (*left_out..).zip(path) {
                    self.point(&format!(" {number:>3}  "), Side::Left, left);
                    self.point("      ", Side::Right, right);
                }
                self.scribe.align(start);
                self.scribe.page.last_state = Some(self.scribe.page.lines.len() - 1);
                if let Mismatch::Move { side, offers, rivals, .. } = cause {
                    let [own, other] = [*side, side.other()]
                        .map(|side| relations::point(&self.subject.job, side, &path[path.len() - 1][side as usize]));
                    self.offers(&format!("What has no match, in {own}"), offers);
                    self.offers(&format!("What there is to match it, in {other}"), rivals);
                    self.scribe
                        .paragraph("The second state's targets are named by the first's that can stand for them.");
                }
            }
        }
        self.scribe.page
    }

    fn relation(&mut self, all: &[Partners]) {
        self.begin("Relation");
        let count = counted(all.iter().map(|partners| partners.count).sum(), "pair");
        self.scribe
            .paragraph(&format!("It holds by {count} of states: the initial ones, and all that their moves lead to."));
        for (state, partners) in (0..).zip(all).filter(|(_, partners)| partners.count > 0) {
            self.scribe.heading(&format!("{}: {}", self.name(state), counted(partners.count, "state"))).sites =
                vec![Site::State(Side::Left, state)];
            let start = self.scribe.page.lines.len();
            (1..).zip(&partners.first).for_each(|(number, it)| self.point(&format!(" {number:>3}  "), Side::Right, it));
            self.scribe.align(start);
            self.scribe.leave_out(partners.count, partners.first.len());
        }
    }

    fn offers(&mut self, heading: &str, offers: &[Offer]) {
        self.scribe.heading(heading);
        let start = self.scribe.page.lines.len();
        for (number, offer) in (1..).zip(offers) {
            let class = |states: &[u32]| match states {
                [] => "(none)".to_owned(),
                [only] => self.name(*only).to_owned(),
                _ => format!("({})", states.iter().map(|&it| self.name(it)).collect::<Vec<_>>().join(" or ")),
            };
            let masses = sum(offer.masses.iter().map(|(states, mass)| (class(states), Real::Exact(mass.clone()))));
            self.row(&[format!(" {number:>3}  {masses}")], offer.sites.clone());
        }
        self.scribe.align(start);
        if offers.is_empty() {
            self.scribe.line("      no transition".to_owned());
        } else if offers.len() == MOST_OFFERS {
            self.scribe.line("   … any further ones are left out".to_owned());
        }
    }

    pub(super) fn dispute(mut self, dispute: &Dispute) -> Page {
        self.begin(if dispute.plans.is_some() { "Strategies" } else { "Reason" });
        let (initial, text) = (self.structure().initial, expression(&self.subject.job.program, &dispute.subject));
        let state = format!("the initial state {}", self.name(initial));
        self.scribe.paragraph(&match dispute.belief {
            Some(belief) => format!("`{text}` is {} in {state}.", belief.name()),
            None => format!("`{text}` is asked of {state}."),
        });
        self.scribe
            .page
            .lines
            .last_mut()
            .into_iter()
            .for_each(|line| line.sites = vec![Site::State(Side::Left, initial)]);
        let Some([low, high]) = &dispute.plans else { return self.scribe.page };
        let measure = dispute.subject.as_threshold().map(|it| it.measure).or(dispute.subject.as_measure());
        let is_least = measure.is_none_or(|measure| measure.direction == Direction::Min);
        let (noun, [first, second]) =
            (self.structure().mass().name(), if is_least { ["least", "may"] } else { ["greatest", "must"] });
        let how = match self.structure().kind {
            StructureKind::Game => {
                format!("Player 2 makes the {noun} {first}. Player 1 makes it low in one play, and high in the other.")
            }
            StructureKind::Chain => {
                format!("Each state's distribution makes the {noun} low in one play, and high in the other.")
            }
            StructureKind::Modal(_) => {
                let other = if is_least { "must" } else { "may" };
                format!(
                    "The {first} {noun} is sought over {second} transitions for the low end, and over {other} transitions for the high one."
                )
            }
        };
        let is_open = dispute.belief == Some(Belief::UNKNOWN) || dispute.belief.is_none() && low.value != high.value;
        let advice =
            if is_open { " The states marked ≠ are played differently in the two: refine those." } else { "" };
        self.scribe.paragraph(&format!("{how}{advice}"));
        self.plan("The low end", low, high);
        self.plan("The high end", high, low);
        self.scribe.page
    }

    fn plan(&mut self, title: &str, plan: &Plan, other: &Plan) {
        self.scribe.heading(&format!("{title}: {}", short(&plan.value)));
        let start = self.scribe.page.lines.len();
        for (number, decision) in (1..).zip(&plan.decisions) {
            let differs = |it: &probity_engine::structures::Decision| {
                (it.step, it.state) == (decision.step, decision.state) && it != decision
            };
            let mark = if other.decisions.iter().any(differs) { "≠" } else { " " };
            let step = decision.step.map(|step| format!(" at step {step}")).unwrap_or_default();
            let targets = decision.successors.iter().map(|(state, mass)| (self.name(*state).to_owned(), mass.clone()));
            let (taken, site) = match decision.origin {
                Some(origin) => (sum(targets), Site::Transition(Side::Left, decision.state, origin.transition)),
                None => ("no transition".to_owned(), Site::State(Side::Left, decision.state)),
            };
            self.row(&[format!(" {number:>3}  {mark} {}{step}", self.name(decision.state)), taken], vec![site]);
        }
        for (state, operand, counts) in &plan.doubts {
            let operand = Scribe::cell(&expression(&self.subject.job.program, operand));
            let cells = [format!("      ≠ {}", self.name(*state)), format!("{operand} counts as {counts}")];
            self.row(&cells, vec![Site::State(Side::Left, *state)]);
        }
        self.scribe.align(start);
        if !plan.is_whole {
            self.scribe.line("   … the later moves are left out".to_owned());
        } else if start == self.scribe.page.lines.len() {
            self.scribe.line("      the initial state decides it".to_owned());
        }
    }
}

/// `1/2:t + 1/2:u`, cut where it is long.
fn sum(shares: impl ExactSizeIterator<Item = (String, Real)>) -> String {
    let more = if shares.len() > 12 { " + …" } else { "" };
    let share =
        |(target, mass): (String, Real)| if mass == Real::ONE { target } else { format!("{}:{target}", short(&mass)) };
    shares.take(12).map(share).collect::<Vec<_>>().join(" + ") + more
}
