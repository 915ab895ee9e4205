//! A result, or its evidence, as one line of JSON. Scripts rely on these keys and their meaning.

use probity_abstraction::partial::{Cheat, Habit};
use probity_abstraction::refinement::{BlockView, Round, Trail};
use probity_abstraction::{Matching, Mismatch, Offer, Partners, Point};
use probity_automata::{Answer, Branch, Claim, Location, Pairing};
use probity_checks::{Hearing, Outcome, Reason, Winner};
use probity_engine::evidence::{Destination, Row, Step, Trap, trace};
use probity_engine::structures::{Decision, Plan};
use probity_ide::evidence::{Clerk, Page, Scribe, Subject, hidden_variables};
use probity_ide::report::automata::Printer;
use probity_ide::report::expression::{formula, whole_expression};
use probity_ide::report::{Report, relations};
use probity_model::{CommandId, Expr, Job, Program, Rational, Real, Side, Site, Value, VariableId};
use probity_semantics::{Check, Db};
use serde_json::{Map, Value as Json, json};

use super::terminal::{line_number, shown_path};

pub fn line(db: &dyn Db, file: &str, check: &Check, report: &Report) -> String {
    let outcome = report.outcome();
    let range =
        outcome.and_then(|outcome| outcome.range()).filter(|range| range.bounds() != probity_model::Bounds::ANYTHING);
    let constants: Map<String, Json> =
        report.constants.0.iter().map(|(name, value)| (name.clone(), constant(value))).collect();
    let mut object = json!({
        "file": file,
        "line": line_number(check.file.syntax(db).text(), check.span.start),
        "property": check.index + 1,
        "name": check.name,
        "constants": constants,
        "verdict": report.verdict.name(),
        "lower": range.map(|range| number(range.bounds().lower)),
        "upper": range.map(|range| number(range.bounds().upper)),
        "exact": range.and_then(|range| range.single()).map(|value| value.exact().map_or_else(|| value.to_string(), ToString::to_string)),
        "engine": outcome.and_then(|outcome| outcome.engine).map(|engine| engine.name()),
        "states": outcome.and_then(|outcome| outcome.size).map(|size| size.states),
        "refinements": outcome.map_or(0, |outcome| outcome.refinements),
        "seconds": outcome.map_or(0.0, |outcome| outcome.time.as_micros() as f64 / 1e6),
        "message": report.message,
        "model": check.pairing.model().map(|model| shown_path(model.path(db))),
    });
    if let Some(size) = outcome.and_then(|outcome| outcome.concrete_size) {
        object["concrete_states"] = size.states.into();
    }
    if let Some(caveat) = report.caveat() {
        object["caveat"] = caveat.into();
    }
    object.to_string()
}

/// The evidence of any kind, as one object.
pub fn explanation(db: &dyn Db, subject: &Subject, page: &Page, outcome: &Outcome) -> String {
    let job = &subject.job;
    let scribe = || Scribe::new(db, subject.model, &job.program);
    let mut object = if let Some(trail) = &page.trail {
        abstraction(&job.program, page, trail)
    } else if outcome.findings.is_some() {
        findings(&scribe(), job, page, outcome)
    } else if let Some(clerk) = Clerk::new(db, subject).filter(|_| outcome.reason.is_none()) {
        match &outcome.hearing {
            Some(found) => hearing(&clerk, &job.program, page, found),
            None => inquiry(&clerk, job, page, outcome),
        }
    } else {
        evidence(&scribe(), page, outcome)
    };
    object["model"] = shown_path(subject.model.path(db)).into();
    object.to_string()
}

fn number(value: f64) -> Json {
    if value.is_finite() { json!(value + 0.0) } else { json!(value.to_string()) }
}

/// A fraction that no decimal can write, such as 1/3, is a string.
fn constant(value: &Value) -> Json {
    let text = value.to_string();
    serde_json::from_str::<Json>(&text)
        .ok()
        .filter(|_| text.len() <= 17 || matches!(value, Value::Int(_)))
        .unwrap_or(Json::String(text))
}

fn lines(scribe: &Scribe, commands: &[CommandId]) -> Vec<Option<u32>> {
    commands.iter().map(|&command| scribe.line_of(Site::Command(command))).collect()
}

fn modules<'a>(scribe: &Scribe<'a>, commands: &[CommandId]) -> Vec<Option<&'a str>> {
    commands.iter().map(|&command| scribe.module_of(command)).collect()
}

fn steps(scribe: &Scribe, steps: &[Step]) -> Vec<Json> {
    let step = |step: &Step| {
        let mut object = json!({ "state": state(scribe.program, &step.state) });
        if let Some(via) = &step.via {
            (object["action"], object["lines"]) =
                (json!(scribe.action(via.action)), json!(lines(scribe, &via.commands)));
            object["probability"] = real(&via.probability);
            object["modules"] = json!(modules(scribe, &via.commands));
        }
        object
    };
    steps.iter().map(step).collect()
}

/// The evidence under partial information, as one object.
fn findings(scribe: &Scribe, job: &Job, page: &Page, outcome: &Outcome) -> Json {
    let mut object = json!({ "kind": page.kind.to_lowercase(), "title": page.title });
    let Some((sights, findings)) = job.sights.as_ref().zip(outcome.findings.as_ref()) else {
        return object;
    };
    let name = |variable: &VariableId| &job.program.variables[variable.index()].name;
    let cheat = |it: &Cheat| {
        let (paths, hidden) = (
            it.paths.each_ref().map(|path| steps(scribe, path)),
            Vec::from_iter(hidden_variables(sights, it).iter().map(name)),
        );
        json!({ "module": sights.modules[it.module].name, "paths": paths, "lines": lines(scribe, &it.commands), "hidden": hidden })
    };
    let habit = |it: &Habit| {
        let sight = &sights.modules[it.module];
        let seen = |values: &Vec<i64>| {
            Map::from_iter(
                state(&job.program, values)
                    .into_iter()
                    .filter(|(key, _)| sight.variables.iter().any(|it| name(it) == key)),
            )
        };
        json!({ "module": sight.name, "history": Vec::from_iter(it.history.iter().map(seen)), "line": scribe.line_of(Site::Command(it.command)) })
    };
    (object["low"], object["high"], object["total"]) =
        (real(&findings.ends[0]), real(&findings.ends[1]), real(&findings.total));
    (object["cheat"], object["whole"]) = (json!(findings.cheat.as_deref().map(cheat)), json!(findings.has_all_habits));
    object["rows"] = findings.habits.iter().map(habit).collect();
    object
}

/// All of a property's evidence, or the path to its fault, as one object.
fn evidence(scribe: &Scribe, page: &Page, outcome: &Outcome) -> Json {
    let state = |values: &[i64]| state(scribe.program, values);
    let steps = |steps: &[Step]| self::steps(scribe, steps);
    let trap = |trap: &Trap| json!({ "size": trap.size, "steps": steps(&trap.lasso) });
    let mut object = json!({ "kind": page.kind.to_lowercase(), "title": page.title });
    if let Some(Reason::Fault(fault)) = &outcome.reason {
        (object["path"], object["line"]) =
            (steps(&trace(scribe.program, &fault.path)).into(), scribe.line_of(fault.site).into());
    }
    let Some(evidence) = &outcome.evidence else { return object };
    object["path"] = steps(&evidence.lead_in).into();
    object["value"] = evidence.value.as_ref().map(real).into();
    object["paths"] = json!(evidence.paths.as_ref().map(|paths| json!({
        "satisfy": paths.satisfy,
        "needed": format!("{}{}", paths.needed.0.symbol(), paths.needed.1),
        "mass": real(&paths.mass),
        "list": paths.traces.iter().map(|(path, probability)| json!({ "probability": real(probability), "steps": steps(path) })).collect::<Vec<_>>(),
        "subsystem": paths.subsystem.as_ref().map(|it| {
            json!({ "size": it.size, "mass": real(&it.mass), "states": it.states.iter().map(|(step, values)| json!({ "step": step, "state": state(values) })).collect::<Vec<_>>() })
        }),
    })));
    object["trap"] = evidence
        .trap
        .as_ref()
        .or(evidence.paths.as_ref().and_then(|paths| Some(&paths.trap.as_ref()?.1)))
        .map(trap)
        .into();
    object["accrual"] = evidence
        .accrual
        .iter()
        .map(|(site, value)| json!({ "line": scribe.line_of(*site), "value": real(value) }))
        .collect();
    object["strategy"] = json!(evidence.strategy.as_ref().map(|table| {
        let rows: Vec<Json> = table.rows.iter().map(|it| row(scribe, it)).collect();
        json!({ "size": table.size, "rows": rows, "whole": table.cut_after.is_none() && table.rows.len() == table.size })
    }));
    if let Some(run) = &evidence.run {
        object["run"] = json!({ "satisfies": run.satisfies, "steps": steps(&run.steps), "cycle": run.cycle });
    }
    if let Some((first, count)) = &evidence.bottoms {
        let bottom = |it: &Destination| json!({ "size": it.size, "state": state(&it.state), "probability": real(&it.probability), "average": real(&it.average) });
        object["bottoms"] = json!({ "count": count, "list": first.iter().map(bottom).collect::<Vec<_>>() });
    }
    if !evidence.course.is_empty() {
        object["course"] =
            evidence.course.iter().map(|(time, value)| json!({ "time": real(time), "value": real(value) })).collect();
    }
    object
}

fn row(scribe: &Scribe, row: &Row) -> Json {
    let (program, action, lines) = (scribe.program, scribe.action(row.action), lines(scribe, &row.commands));
    let mut object = json!({ "step": row.step, "state": state(program, &row.state), "action": action, "lines": lines, "value": real(&row.value) });
    object["modules"] = json!(modules(scribe, &row.commands));
    if let Some(player) = row.player {
        object["player"] = json!(program.players.names[player as usize]);
    }
    if let Some(obligation) = &row.obligation {
        object["obligation"] = formula(program, obligation).into();
    }
    if !row.odds.is_empty() {
        object["successors"] = row
            .odds
            .iter()
            .map(|(to, odds)| json!({ "state": state(program, to), "probability": real(odds) }))
            .collect();
    }
    object
}

/// An abstraction's rounds, predicates and blocks, as one object.
fn abstraction(program: &Program, page: &Page, trail: &Trail) -> Json {
    let texts = |all: &[Expr]| all.iter().map(|it| whole_expression(program, it)).collect::<Vec<_>>();
    let block = |block: &BlockView| {
        let value = if let Value::Real(value) = &block.value { real(value) } else { json!(block.value.to_string()) };
        json!({ "conditions": texts(&block.conditions), "states": block.size, "behaviours": block.behaviours, "value": value })
    };
    let round = |it: &Round| json!({ "states": it.states, "lower": it.bounds.map(|it| number(it.lower)), "upper": it.bounds.map(|it| number(it.upper)) });
    let object = json!({
        "kind": page.kind.to_lowercase(),
        "title": page.title,
        "rounds": trail.rounds.iter().map(round).collect::<Vec<_>>(),
        "predicates": texts(&trail.predicates),
        "blocks": trail.blocks.iter().map(block).collect::<Vec<_>>(),
        "blamed": trail.blamed.as_ref().map(block),
    });
    object
}

fn real(value: &Real) -> Json {
    json!({ "lower": number(value.bounds().lower), "upper": number(value.bounds().upper), "exact": value.exact().map(ToString::to_string) })
}

fn state(program: &Program, values: &[i64]) -> Map<String, Json> {
    let variables = program.variables.iter().zip(values);
    variables.map(|(it, &value)| (it.name.clone(), constant(&Value::stored(it.domain.ty(), value)))).collect()
}

/// The evidence for a check on a structure, as one object.
fn inquiry(clerk: &Clerk, job: &Job, page: &Page, outcome: &Outcome) -> Json {
    let name = |state: u32| &clerk.structure().states[state as usize].name;
    let point = |side: Side, point: &Point| match point {
        Point::State(_) => json!(relations::point(job, side, point)),
        Point::Values(values) => json!(state(&job.program, values)),
    };
    let line = |site: Site| clerk.line_of(site).map(|(_, line)| line);
    let offer = |offer: &Offer| {
        let mass = |(states, mass): &(Vec<u32>, Rational)| json!({ "states": states.iter().map(|&it| name(it)).collect::<Vec<_>>(), "mass": mass.to_string() });
        let lines: Vec<_> = offer.sites.iter().map(|&site| line(site)).collect();
        json!({ "lines": lines, "masses": offer.masses.iter().map(mass).collect::<Vec<_>>() })
    };
    let decision = |it: &Decision| {
        let successors: Map<_, _> =
            it.successors.iter().map(|(state, mass)| (name(*state).clone(), real(mass))).collect();
        let line = it.origin.and_then(|origin| line(Site::Transition(Side::Left, it.state, origin.transition)));
        json!({ "step": it.step, "state": name(it.state), "line": line, "successors": successors })
    };
    let plan = |plan: &Plan| {
        let rows: Vec<_> = plan.decisions.iter().map(decision).collect();
        json!({ "value": real(&plan.value), "whole": plan.is_whole, "rows": rows })
    };
    let mut object = json!({ "kind": page.kind.to_lowercase(), "title": page.title });
    match (&outcome.matching, outcome.dispute.as_ref().and_then(|dispute| dispute.plans.as_ref())) {
        (Some(Matching::Related(all)), _) => {
            let row = |(state, it): (u32, &Partners)| {
                let first: Vec<_> = it.first.iter().map(|it| point(Side::Right, it)).collect();
                json!({ "state": name(state), "count": it.count, "first": first })
            };
            object["relation"] = (0..).zip(all).map(row).collect();
        }
        (Some(Matching::Unmatched { path, cause, .. }), _) => {
            object["pairs"] = path.iter().map(|[a, b]| json!([point(Side::Left, a), point(Side::Right, b)])).collect();
            match cause {
                Mismatch::Label(label, _) => object["label"] = json!(clerk.structure().labels[*label]),
                Mismatch::Move { side, offers, rivals, .. } => {
                    let [offers, rivals] = [offers, rivals].map(|all| all.iter().map(offer).collect::<Vec<_>>());
                    object["move"] =
                        json!({ "side": format!("{side:?}").to_lowercase(), "choices": offers, "rivals": rivals });
                }
            }
        }
        (None, Some([low, high])) => (object["low"], object["high"]) = (plan(low), plan(high)),
        (None, None) => {}
    }
    object
}

/// The winner's strategy in a check on automata, as one object. Claims and pairs name each other by their place, from 0.
fn hearing(clerk: &Clerk, program: &Program, page: &Page, hearing: &Hearing) -> Json {
    let printer = Printer::new(&hearing.automaton);
    let line = |site: Site| clerk.line_of(site).map(|(_, line)| line);
    let location = |it: &Location| it.values.as_ref().map_or(json!(it.name), |values| json!(state(program, values)));
    let branch = |it: &Branch| {
        let picks =
            it.picks.iter().map(|&(part, claim)| json!({ "condition": printer.condition(part), "claim": claim }));
        json!({
            "state": printer.name(it.state),
            "rule_line": it.rule.and_then(|(site, _)| line(site)),
            "target": location(&it.target),
            "mass": real(&it.mass),
            "value": real(&it.value),
            "picks": picks.collect::<Vec<_>>(),
        })
    };
    let claim = |it: &Claim| {
        json!({
            "location": location(&it.location),
            "lines": it.location.sites.iter().map(|&site| line(site)).collect::<Vec<_>>(),
            "condition": printer.condition(it.subject),
            "value": real(&it.value),
            "shared": it.is_shared,
            "branches": it.branches.iter().map(branch).collect::<Vec<_>>(),
        })
    };
    let answer = |it: &Answer| {
        let letter: Map<_, _> = it
            .letter
            .iter()
            .map(|(label, value)| (hearing.automaton.labels[label.index()].clone(), json!(value)))
            .collect();
        let readers = it
            .readers
            .iter()
            .map(|&(state, rule)| json!({ "state": printer.name(state), "rule_line": rule.and_then(line) }));
        json!({ "letter": letter, "readers": readers.collect::<Vec<_>>(), "mass": it.mass.as_ref().map(real), "pair": it.next })
    };
    let pair = |it: &Pairing| {
        let ([simulated, simulating], answers) =
            (it.conditions.map(|it| printer.condition(it)), Vec::from_iter(it.answers.iter().map(answer)));
        json!({ "simulated": simulated, "simulating": simulating, "value": real(&it.value), "answers": answers })
    };
    let mut object = json!({ "kind": page.kind.to_lowercase(), "title": page.title });
    match &hearing.winner {
        Winner::Acceptance(it) => {
            object["openings"] = it
                .openings
                .iter()
                .map(|(start, claims)| json!({ "location": location(start), "claims": claims }))
                .collect();
            (object["claims"], object["whole"]) = (it.claims.iter().map(claim).collect(), json!(it.is_whole));
        }
        Winner::Simulation(it) => {
            (object["pairs"], object["whole"]) = (it.pairings.iter().map(pair).collect(), json!(it.is_whole))
        }
    }
    object
}
