//! Writes the game that decides a property as a `.pabs` file, whose checks prove the verdict again.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use probity_abstraction::refinement::Certificate;
use probity_checks::{Limits, Outcome, Reason, Verdict};
use probity_engine::Phase;
use probity_model::{Job, Rational, Real, Share, Structure};
use probity_semantics::Db;

use super::Subject;
use super::diagram::beliefs;
use crate::relative_path;
use crate::report::expression::conditions;
use crate::report::numbers::counted;
use crate::report::{faults, survey, unsettled};

impl Subject {
    /// The text of a file at `path`, from the outcome of this subject's request.
    pub fn certificate_text(
        &self,
        db: &dyn Db,
        outcome: &Outcome,
        limits: Limits,
        path: &Path,
    ) -> Result<String, String> {
        let place = survey::headline(db, self.model);
        let Certificate { game, conditions: known, moves } = match (&outcome.certificate, &outcome.reason) {
            (Some(certificate), _) => certificate,
            (_, Some(Reason::Fault(fault))) => {
                let cause = faults::fault(db, self.model, &self.job.program, fault, place).message;
                let need =
                    "the model and each condition of the property must be free of faults in all reachable states";
                return Err(format!("there is no certificate, since {need}: {cause}"));
            }
            (_, Some(reason @ Reason::Stopped(_, Phase::Exploring | Phase::Comparing, _))) => {
                let cause = unsettled(reason, &self.job, limits, place).message;
                return Err(format!("there is no certificate: checking one builds the whole model, and {cause}"));
            }
            (_, reason) => {
                return Err(reason.iter().map(|it| unsettled(it, &self.job, limits, place).message).collect());
            }
        };
        let claim = self.claim.as_ref().ok_or("no certificate was asked for")?;
        let game = Structure { labels: claim.labels.keys().cloned().collect(), ..game.clone() };
        let (verb, result) = match outcome.verdict() {
            Verdict::Holds => ("proves", Some("true")),
            Verdict::Violated => ("refutes", Some("false")),
            _ => ("gives the value of", None),
        };
        let with = if claim.given.0.is_empty() { String::new() } else { format!(" with {}", claim.given) };
        let mut lines = vec![
            format!("// As long as its checks give the results expected, this game {verb} {}{with}", claim.text),
            format!(
                "// Player 1 had {}, {} without combinations of others, and needs {}.",
                counted(moves[0], "move"),
                moves[1],
                moves[2]
            ),
        ];
        let model = relative_path(path, self.model.path(db));
        lines.push(format!("//! definitions: {model}"));
        if claim.uses_property_file {
            lines.push(format!("//! definitions: {}", relative_path(path, self.file.path(db))));
        }
        lines.extend((!claim.given.0.is_empty()).then(|| format!("//! const: {}", claim.given)));
        lines.extend(
            (self.job.precision != Job::DEFAULT_PRECISION).then(|| format!("//! precision: {:e}", self.job.precision)),
        );
        let labels: Vec<String> = game.labels.iter().map(|label| format!("\"{label}\"")).collect();
        let over = if labels.is_empty() { String::new() } else { format!(" over {}", labels.join(", ")) };
        lines.extend([String::new(), format!("game Certificate{over}"), format!("  init {};", game.states[0].name)]);
        for (number, state) in game.states.iter().enumerate() {
            let own = Some(beliefs(&game, state)).filter(|it| !it.is_empty()).map(|it| format!(": {it}"));
            let meaning =
                known.get(number).map_or("any state".to_owned(), |all| conditions(&self.job.program, all, "any state"));
            lines.push(format!("  state {}{}; // {meaning}", state.name, own.unwrap_or_default()));
        }
        lines.push(String::new());
        for (state, transition) in
            game.states.iter().flat_map(|state| state.transitions.iter().map(move |it| (state, it)))
        {
            let options: Vec<String> = transition.options.iter().map(|shares| distribution(&game, shares)).collect();
            lines.push(format!("  {} -> {{ {} }};", state.name, options.join(", ")));
        }

        lines.extend(["endgame", "", "// RESULT: true"].map(str::to_owned));
        lines.push(format!("check Certificate abstracts \"{model}\";"));
        lines.extend(result.map(|result| format!("// RESULT: {result}")));
        lines.push(format!("check Certificate: {};\n", claim.formula));
        Ok(lines.join("\n"))
    }

    /// Beside the property file, under a name that nothing else has.
    pub(super) fn save_certificate(&self, db: &dyn Db, outcome: &Outcome, limits: Limits) -> Result<PathBuf, String> {
        let own = Some(self.file.path(db)).filter(|path| path.is_absolute()).unwrap_or(self.model.path(db));
        let (text, stem) =
            (self.certificate_text(db, outcome, limits, own)?, own.file_stem().unwrap_or_default().to_string_lossy());
        for number in 1.. {
            let suffix = if number == 1 { String::new() } else { format!("-{number}") };
            let path = own.with_file_name(format!("{stem}-certificate{suffix}.pabs"));
            match std::fs::File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes())) {
                Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                    return Err(format!("cannot write `{}`: {error}", path.display()));
                }
                Err(_) if std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) => return Ok(path),
                Err(_) => {}
                Ok(()) => return Ok(path),
            }
        }
        unreachable!("a folder has finitely many files")
    }
}

fn distribution(game: &Structure, shares: &[Share]) -> String {
    let share = |share: &Share| match &game.states[share.target as usize].name {
        name if share.most == Rational::ONE => name.clone(),
        name => format!("{}:{name}", number(&share.most)),
    };
    shares.iter().map(share).collect::<Vec<_>>().join(" + ")
}

/// An integer that is too long for the language gets a point, which makes it an exact `double`.
fn number(value: &Rational) -> String {
    let text = Real::Exact(value.clone()).to_string();
    if text.len() <= 18 { text } else { format!("{}.0/{}.0", value.numerator(), value.denominator()) }
}
