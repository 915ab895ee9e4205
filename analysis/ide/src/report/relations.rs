//! Words why a relation fails, and finds the places in both of its sides.

use probity_abstraction::{Matching, Mismatch, Need, Point};
use probity_engine::moves::enabled;
use probity_model::{Job, Relation, Side, Site};
use probity_semantics::{Db, Location, SourceFile, locate, locate_in_automaton, locate_in_structure};

/// Any site of a job. `files` are the check's own, and its model's.
pub fn locate_site(db: &dyn Db, files: [SourceFile; 2], job: &Job, site: Site) -> Option<Location> {
    if let Site::Automaton(_) | Site::Rule(..) = site {
        return locate_in_automaton(db, files[0], site);
    }
    let (Site::State(side, _) | Site::Transition(side, ..)) = site else { return Some(locate(db, files[1], site)?.0) };
    if let Some(trial) = &job.trial {
        return locate_in_structure(db, files[1], &trial.written_chain()?.name, site);
    }
    let inquiry = job.inquiry.as_ref()?;
    let file = files[usize::from(side == Side::Right || inquiry.relation.is_none())];
    locate_in_structure(db, file, &inquiry.side(side)?.name, site)
}

/// A structure's state by its name, and a model's by its values.
pub fn point(job: &Job, side: Side, point: &Point) -> String {
    match (point, job.inquiry.as_ref().and_then(|inquiry| inquiry.side(side))) {
        (Point::State(state), Some(structure)) => structure.states[*state as usize].name.clone(),
        (Point::State(state), None) => state.to_string(),
        (Point::Values(values), _) => job.program.describe(values),
    }
}

/// A state's declaration, or the commands that are enabled in it.
pub fn sites(job: &Job, side: Side, point: &Point) -> Vec<Site> {
    match point {
        Point::State(state) => vec![Site::State(side, *state)],
        Point::Values(values) => enabled(&job.program, values).into_iter().map(Site::Command).collect(),
    }
}

/// The pair that is to blame, and what is wrong with it.
pub fn failure(job: &Job, matching: &Matching) -> Option<String> {
    let (Matching::Unmatched { path, cause, .. }, Some(inquiry)) = (matching, &job.inquiry) else { return None };
    let [left, right] = [Side::Left, Side::Right].map(|side| {
        let owner =
            inquiry.side(side).filter(|_| inquiry.side(Side::Right).is_some()).map(|it| format!(" of `{}`", it.name));
        format!("`{}`{}", point(job, side, &path[path.len() - 1][side as usize]), owner.unwrap_or_default())
    });
    let head = match inquiry.relation.as_ref()?.0 {
        Relation::Abstracts => format!("{left} cannot stand for {right}"),
        Relation::Bisimilar => format!("{left} and {right} differ"),
    };
    let cause = match cause {
        Mismatch::Label(label, [own, other]) => {
            let label = &inquiry.structure.labels[*label];
            format!("`\"{label}\"` is {} in the first and {} in the second", own.name(), other.name())
        }
        Mismatch::Move { need, side, .. } => match (need, side) {
            (Need::Mixture, _) => "no mixture of the first's moves gives a distribution of the second",
            (Need::Wider, _) => "no mixture of the first's moves offers player 2 all that a move of the second does",
            (Need::Narrower, _) => {
                "every mixture of the first's moves offers player 2 what a move of the second does not"
            }
            (Need::May, _) => "the second has a transition that no transition of the first allows",
            (Need::Must, _) => "the first has a must transition that the second is not sure to have",
            (Need::Equal, Side::Left) => "the first has a move that the second lacks",
            (Need::Equal, Side::Right) => "the second has a move that the first lacks",
        }
        .to_owned(),
    };
    Some(format!("{head}: {cause}"))
}

/// The places that a failure is about, each with what it is.
pub fn culprits(job: &Job, matching: &Matching) -> Vec<(Site, &'static str)> {
    let Matching::Unmatched { path, cause, .. } = matching else { return Vec::new() };
    let state = |side: Side, what| match &path[path.len() - 1][side as usize] {
        it @ Point::State(_) => Some((sites(job, side, it)[0], what)),
        Point::Values(_) => None,
    };
    let moves = if let Mismatch::Move { offers, .. } = cause { &offers[..] } else { &[] };
    let mut moves: Vec<Site> = moves.iter().flat_map(|offer| &offer.sites).copied().collect();
    moves.sort_unstable();
    moves.dedup();
    let states = [state(Side::Left, "the first state"), state(Side::Right, "the second state")].into_iter().flatten();
    states.chain(moves.into_iter().take(5).map(|site| (site, "this has no match"))).collect()
}
