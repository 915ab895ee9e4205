//! Words a fault of a reachable state: what is wrong, where, in which state, and what to do.

use probity_engine::{Cause, Fault};
use probity_model::{CommandId, Comparison, EvalError, Program, ProgramKind, Real, Site, Truth};
use probity_semantics::{Code, Db, Diagnostic, Location, SourceFile, locate};

use super::numbers::counted;

/// A longer path is shown by its two ends.
const LONGEST_PATH: usize = 12;

/// `fallback` is where a fault of the property itself is shown.
pub fn fault(db: &dyn Db, model: SourceFile, program: &Program, fault: &Fault, fallback: Location) -> Diagnostic {
    let (code, message, help) = describe(program, fault);
    let mut diagnostic = at_site(db, model, fault.site, Diagnostic::new(code, fallback, message));
    diagnostic.help = help;
    if let Some(state) = fault.path.last() {
        let steps = fault.path.len() - 1;
        let state = program.describe(state);
        diagnostic.label(match steps {
            0 if fault.site == Site::Initial => format!("in state {state}"),
            0 => format!("in the initial state {state}"),
            _ if fault.is_shortest => format!("in state {state}, {} from the start", counted(steps, "step")),
            _ => format!("in state {state}, reached in {}", counted(steps, "step")),
        });
        let name = if fault.is_shortest { "a shortest path" } else { "a path" };
        diagnostic.notes.extend((steps > 0).then(|| named_path(name, program, &fault.path)));
    }
    diagnostic
}

pub fn normalised(
    db: &dyn Db,
    model: SourceFile,
    (command, sum): &(CommandId, Real),
    fallback: Location,
) -> Diagnostic {
    let message = format!("these probabilities sum to {sum}, and were scaled to sum to 1");
    let mut diagnostic =
        at_site(db, model, Site::Distribution(*command), Diagnostic::new(Code::Normalised, fallback, message));
    diagnostic.help("numbers are exact here, so write a third as `1/3`");
    diagnostic
}

fn at_site(db: &dyn Db, model: SourceFile, site: Site, mut diagnostic: Diagnostic) -> Diagnostic {
    if let Some((location, module)) = locate(db, model, site) {
        diagnostic.location = location;
        diagnostic.notes.extend(module.map(|module| format!("in the renamed module `{module}`")));
    }
    diagnostic
}

fn describe(program: &Program, fault: &Fault) -> (Code, String, Option<String>) {
    let part = match fault.site {
        Site::Guard(_) => "this guard",
        Site::Probability(..) | Site::Distribution(_) if program.kind == ProgramKind::Rates => "this rate",
        Site::Probability(..) | Site::Distribution(_) => "this probability",
        Site::Assignment(..) | Site::Command(_) => "this update",
        Site::RewardItem(..) => "this reward",
        Site::Initial => "the condition of `init`",
        Site::Property | Site::State(..) | Site::Transition(..) | Site::Automaton(_) | Site::Rule(..) => {
            "this property"
        }
    };
    let advice = |text: &str| Some(text.to_owned());
    match &fault.cause {
        Cause::OutOfRange(variable, value) => {
            let (name, (low, high)) =
                (&program.variables[variable.index()].name, program.variables[variable.index()].domain.ends());
            let (function, end) = if *value > high { ("min", high) } else { ("max", low) };
            let help = format!("rule this state out in the guard, widen the range, or use `{function}(…, {end})`");
            (Code::OutOfRange, format!("this update sets `{name}` to {value}, outside [{low}..{high}]"), Some(help))
        }
        Cause::Evaluation(error @ EvalError::Undecided) => (
            Code::Unknown,
            format!("{part} cannot be evaluated: {error}"),
            advice("write the result of `pow` or `log` as a decimal"),
        ),
        Cause::Evaluation(error) => (Code::Arithmetic, format!("{part} cannot be evaluated: {error}"), None),
        Cause::NegativeProbability(value) => (Code::Probability, format!("{part} is negative: {value}"), None),
        Cause::EmptyInterval(ends) => {
            (Code::Probability, format!("this interval is empty: [{},{}]", ends[0], ends[1]), None)
        }
        Cause::Sum(sum) if program.has_intervals() => {
            let side = if sum.compare(Comparison::Greater, &Real::ONE) == Truth::True { "at least" } else { "at most" };
            (Code::Probability, format!("these probabilities sum to {side} {sum}, and so never to 1"), None)
        }
        Cause::Owners([Some(first), Some(second)]) => {
            let [first, second] = [first, second].map(|&player| &program.players.names[player as usize]);
            let help = "in a turn-based game, the commands that are enabled together belong to one player";
            (Code::Turn, format!("this is a move of `{second}`, but `{first}` has one too"), advice(help))
        }
        Cause::Owners(_) => {
            let help = "name its action, or its module if it has none, in a `player` block";
            (Code::Turn, "no player owns this command, and it is one of several to pick from".to_owned(), advice(help))
        }
        Cause::Sum(sum) => {
            let rest =
                Real::ONE.plus(&sum.negated()).ok().filter(|rest| rest.exact().is_some() && rest.bounds().lower > 0.0);
            let help = rest.map(|rest| format!("to stay put otherwise, add the branch `+ {rest}:true`"));
            (Code::Probability, format!("these probabilities sum to {sum}, not 1"), help)
        }
        Cause::NegativeReward(value) => (
            Code::NegativeReward,
            format!("this reward is negative: {value}"),
            advice("keep gains and costs in two reward structures"),
        ),
        Cause::Blocks(action) => (
            Code::NotInputEnabled,
            format!("this module blocks `{}`, which another module controls", program.actions[action.index()]),
            advice(
                "give it a command for that action wherever the controller has one, or take the action out of `control`",
            ),
        ),
        Cause::NoInitialState => (Code::NoInitialState, "no state satisfies the condition of `init`".to_owned(), None),
        Cause::FilterStates(0) => (Code::Filter, "no reachable state is in this filter's set".to_owned(), None),
        Cause::FilterStates(count) => {
            let message =
                format!("this filter needs one state, and its set has {}", counted(*count, "reachable state"));
            (Code::Filter, message, advice("use `min`, `max`, `range` or `first` for several"))
        }
    }
}

/// For a path that is known to be a shortest one.
pub fn path(program: &Program, states: &[Vec<i64>]) -> String {
    named_path("a shortest path", program, states)
}

/// The first state in full, and then what each step changes.
fn named_path(name: &str, program: &Program, states: &[Vec<i64>]) -> String {
    let line = |step: usize| {
        let is_new = |variable: &usize| step == 0 || states[step][*variable] != states[step - 1][*variable];
        let changes: Vec<String> = (0..program.variables.len())
            .filter(is_new)
            .map(|it| program.variables[it].describe(states[step][it]))
            .collect();
        format!("\n{step:>4}  {}", changes.join(", "))
    };
    let lines: String = match states.len() {
        count @ ..=LONGEST_PATH => (0..count).map(line).collect(),
        count => {
            (0..3).map(line).chain(["\n   …".to_owned()]).chain((count + 4 - LONGEST_PATH..count).map(line)).collect()
        }
    };
    format!("{name}, with what each step changes:{lines}")
}

pub fn loose_intervals(place: Location) -> Diagnostic {
    let message = "intervals of commands that synchronise or overlap are merged end by end, as in PRISM; \
        this result is for the merged intervals, which admit more than the commands do";
    let mut diagnostic = Diagnostic::new(Code::LooseIntervals, place, message);
    diagnostic.help("let an interval command take a step of its own");
    diagnostic
}
