//! Writes an automaton and its parts in the language of `.paut` files.

use probity_automata::{ComponentKind, Graph};
use probity_model::{Automaton, Condition, ConditionId, Expr, PlaceId, Program, ProgramKind, Term};

use super::expression::whole_expression;
use super::one_line;

pub struct Printer<'a> {
    pub automaton: &'a Automaton,
    vocabulary: Program,
}

/// A condition shares its parts, so its text can be far larger than it is.
const LONGEST: usize = 100_000;
const LONGEST_SHOWN: usize = 100;

impl<'a> Printer<'a> {
    pub fn new(automaton: &'a Automaton) -> Printer<'a> {
        Printer { automaton, vocabulary: Program::of_labels(ProgramKind::Chain, &automaton.labels) }
    }

    pub fn name(&self, state: PlaceId) -> &'a str {
        &self.automaton.state(state).name
    }

    /// Cut where it is long.
    pub fn condition(&self, id: ConditionId) -> String {
        let mut text = String::new();
        self.write(id, false, (&mut text, 2 * LONGEST_SHOWN));
        one_line(&text, LONGEST_SHOWN)
    }

    pub fn guard(&self, guard: &Expr) -> Option<String> {
        whole_expression(&self.vocabulary, guard)
    }

    fn term(&self, term: &Term) -> String {
        format!("[[{}]]{}{}", self.name(term.state), if term.is_strict { ">" } else { ">=" }, term.bound)
    }

    /// The states that `initial` leads to, as a declaration. `None` where a rule is too long for a line.
    pub fn block(&self, name: &str, initial: ConditionId) -> Option<String> {
        let whole = |id| {
            let mut text = String::new();
            self.write(id, false, (&mut text, LONGEST));
            (text.len() < LONGEST).then_some(text)
        };
        let graph = Graph::from_conditions(self.automaton, &[initial]);
        let states = self.automaton.states.iter().zip(&graph.component_of).filter(|it| it.1.is_some()).map(|it| it.0);
        let list = |word: &str, items: Vec<String>| (!items.is_empty()).then(|| format!("{word} {}", items.join(", ")));
        let labels = list(" over", self.automaton.labels.iter().map(|label| format!("\"{label}\"")).collect());
        let mut lines =
            vec![format!("automaton {name}{}", labels.unwrap_or_default()), format!("  init {};", whole(initial)?)];
        let accepting = states.clone().filter(|state| state.is_accepting).map(|state| state.name.clone());
        lines.extend(list("  accepting", accepting.collect()).map(|line| line + ";"));
        for state in states {
            lines.extend(state.rules.is_empty().then(|| format!("  {}: true -> false;", state.name)));
            for rule in &state.rules {
                lines.push(format!("  {}: {} -> {};", state.name, self.guard(&rule.guard)?, whole(rule.condition)?));
            }
        }
        Some(lines.join("\n") + "\nendautomaton")
    }

    fn write(&self, id: ConditionId, is_conjunct: bool, (text, longest): (&mut String, usize)) {
        match self.automaton.condition(id) {
            _ if text.len() >= longest => {}
            Condition::Constant(value) => *text += &value.to_string(),
            Condition::State(state) => *text += self.name(*state),
            Condition::Terms { terms, .. } if terms.len() == 1 => *text += &self.term(&terms[0]),
            Condition::Terms { is_intersecting, terms } => {
                let terms = Vec::from_iter(terms.iter().map(|term| self.term(term))).join(", ");
                *text += &format!("{}({terms})", if *is_intersecting { "intersecting" } else { "disjoint" });
            }
            condition @ (Condition::All(parts) | Condition::Any(parts)) => {
                let is_all = matches!(condition, Condition::All(_));
                text.extend((is_conjunct && !is_all).then_some('('));
                for (place, &part) in parts.iter().enumerate() {
                    text.extend((place > 0).then_some(if is_all { " & " } else { " | " }));
                    self.write(part, is_all, (text, longest));
                }
                text.extend((is_conjunct && !is_all).then_some(')'));
            }
        }
    }
}

pub fn kind_name(kind: ComponentKind) -> &'static str {
    match kind {
        ComponentKind::Trivial => "trivial",
        ComponentKind::Unbounded => "unbounded",
        ComponentKind::Bounded | ComponentKind::Disjoint | ComponentKind::Intersecting => "bounded",
    }
}
