//! What an automaton or one of its states is.

use probity_automata::ComponentKind;
use probity_model::PlaceId;
use probity_semantics::{automata_of, automaton_named};
use probity_syntax::ast;

use super::markdown::{block, code};
use super::names::comment_on;
use crate::Workspace;
use crate::navigation::Named;
use crate::report::automata::kind_name;
use crate::report::numbers::counted;

impl Workspace {
    pub(super) fn describe_automaton(&self, named: Named) -> Option<String> {
        let (_, declared) = automaton_named(&self.db, named.home, named.name)?;
        let node = named.home.syntax(&self.db).node(declared.node);
        let text = ast::Automaton(node).header().map_or(node.text(), |header| header.0.text());
        let size = declared.written.as_ref().map(|it| {
            format!(
                "{} in {}",
                counted(it.automaton.states.len(), "state"),
                counted(it.graph.components.len(), "component")
            )
        });
        Some([block(text)].into_iter().chain(size).chain(comment_on(node)).collect::<Vec<_>>().join("\n\n"))
    }

    pub(super) fn describe_automaton_state(&self, named: Named) -> Option<String> {
        let syntax = named.home.syntax(&self.db);
        let declared =
            automata_of(&self.db, named.home).iter().find(|it| Some(syntax.node(it.node).span()) == named.scope)?;
        let rules = Vec::from_iter(
            ast::Automaton(syntax.node(declared.node)).rules().filter(|it| it.state().text() == named.name),
        );
        let text = rules.iter().map(|rule| rule.0.text()).collect::<Vec<_>>().join("\n");
        let component = declared.written.as_ref().and_then(|written| {
            let (automaton, graph) = (&written.automaton, &written.graph);
            let place = automaton.states.iter().position(|state| state.name == named.name)?;
            let (component, accepts) = (graph.component_of[place]?, automaton.states[place].is_accepting);
            let others = graph.components[component].iter().filter(|&&other| other != PlaceId::new(place));
            let mut others: Vec<String> = others.take(10).map(|&other| code(&automaton.state(other).name)).collect();
            let unnamed = graph.components[component].len() - 1 - others.len();
            others.extend((unnamed > 0).then(|| format!("and {unnamed} more")));
            let with = if others.is_empty() { String::new() } else { format!(", with {}", others.join(", ")) };
            let ending =
                if accepts { "staying in it forever is accepted" } else { "staying in it forever is rejected" };
            let how = match graph.kind(component) {
                ComponentKind::Trivial => "it lies on no cycle".to_owned(),
                ComponentKind::Unbounded => format!("its cycles pass probabilities on, and {ending}"),
                ComponentKind::Bounded => format!("its cycles go through terms, and {ending}"),
                ComponentKind::Disjoint => format!("its cycles go through `disjoint`, and {ending}"),
                ComponentKind::Intersecting => format!("its cycles go through `intersecting`, and {ending}"),
            };
            Some(format!("Its component is **{}**{with}: {how}.", kind_name(graph.kind(component))))
        });
        let comment = rules.first().and_then(|rule| comment_on(rule.0));
        let paragraphs = (!rules.is_empty()).then(|| block(&text)).into_iter().chain(component).chain(comment);
        paragraphs.reduce(|first, second| format!("{first}\n\n{second}"))
    }
}
