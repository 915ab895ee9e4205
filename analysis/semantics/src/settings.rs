//! What directives and command-line flags can set, and the directives of a file.

use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use probity_model::{Basis, Engine, Refine};
use probity_syntax::directives::{Directive, Reach, directives};
use probity_syntax::{Language, Span, lookalikes};

use crate::diagnostic::{Report, nearest};
use crate::{Code, Db, Diagnostic, SourceFile, Sweep, normalise_path};

/// A key, what it is for, and its values if they can be listed.
pub struct Key {
    pub name: &'static str,
    pub about: &'static str,
    pub values: &'static [&'static str],
}

pub const KEYS: [Key; 12] = [
    Key { name: "model", about: "The model to check, as a path from this file's folder.", values: &[] },
    Key { name: "const", about: "Values for undefined constants: `N=16, p=1/3`, or a range `N=2:2:10`.", values: &[] },
    Key { name: "engine", about: "The method that checks.", values: &ENGINES },
    Key { name: "precision", about: "The greatest relative error of a number, such as `1e-9`.", values: &[] },
    Key { name: "time-limit", about: "How long a check may take, such as `30s` or `5m`.", values: &[] },
    Key { name: "memory-limit", about: "How much memory a check may take, such as `512MB` or `4GB`.", values: &[] },
    Key { name: "predicates", about: "An abstraction's starting partition: `x<2; x=0`.", values: &[] },
    Key { name: "abstract-from", about: "What an abstraction is built from.", values: &["states", "program"] },
    Key {
        name: "refine",
        about: "How an abstraction is refined, or what a scheduler may know.",
        values: &["strategy", "value", "off", "shortest-projection", "minimum-variable"],
    },
    Key { name: "schedulers", about: "What a scheduler may see.", values: &["all", "partial-information"] },
    Key {
        name: "control",
        about: "The shared actions that a module controls: `module = action, action`.",
        values: &[],
    },
    Key {
        name: "definitions",
        about: "A model or a property file, whose definitions the checks on a structure may name.",
        values: &[],
    },
];

const ENGINES: [&str; Engine::NAMES.len()] = {
    let (mut names, mut index) = ([""; Engine::NAMES.len()], 0);
    while index < names.len() {
        names[index] = Engine::NAMES[index].0;
        index += 1;
    }
    names
};

/// `None` leaves a setting to the next wider level: property, file, default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Settings {
    pub model: Option<PathBuf>,
    /// Of a file of structures.
    pub definitions: Vec<PathBuf>,
    pub constants: Sweep,
    pub engine: Option<Engine>,
    /// The bits of a double.
    precision: Option<u64>,
    pub time_limit: Option<Duration>,
    pub memory_limit: Option<usize>,
    pub partial_information: Option<bool>,
    /// Modules, each with an action that it controls.
    pub control: Vec<(String, String)>,
    /// As written.
    pub predicates: Option<String>,
    pub basis: Option<Basis>,
    pub refine: Option<Refine>,
}

impl Settings {
    pub fn precision(&self) -> f64 {
        self.precision.map_or(probity_model::Job::DEFAULT_PRECISION, f64::from_bits)
    }

    /// Sets one of [`KEYS`] from its text. A model's path is taken as it is.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let expected = |what: &str| match value {
            "" => format!("`{key}` needs a value: {what}"),
            _ => format!("`{value}` is no value for `{key}`: expected {what}"),
        };
        let listed = KEYS.iter().find(|known| known.name == key).map_or(&[][..], |known| known.values);
        if !listed.is_empty() && !listed.contains(&value) {
            return Err(expected(&format!("one of {}", listed.join(", "))));
        }
        match key {
            "model" | "definitions" if value.is_empty() => return Err(expected("a path")),
            "model" | "definitions" if value.starts_with(['“', '”', '„', '«']) => {
                return Err(expected("a path, in plain quotes or none"));
            }
            "model" => self.model = Some(value.trim_matches('"').into()),
            "definitions" => self.definitions.push(value.trim_matches('"').into()),
            "const" => self.constants.merge(&Sweep::parse(value)?),
            "engine" => self.engine = Engine::NAMES.iter().find(|(name, _)| *name == value).map(|(_, engine)| *engine),
            "precision" => {
                let precision = value.parse::<f64>().ok().filter(|precision| (1e-15..1.0).contains(precision));
                self.precision = Some(precision.ok_or_else(|| expected("a number from 1e-15 to below 1"))?.to_bits());
            }
            "time-limit" => {
                let seconds =
                    quantity(value, &[("ms", 1e-3), ("s", 1.0), ("", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0)]);
                self.time_limit = Some(Duration::from_secs_f64(
                    seconds.ok_or_else(|| expected("a time such as `30s`, `5m` or `2h`"))?.min(1e9),
                ));
            }
            "memory-limit" => {
                let kilobytes =
                    quantity(value, &[("kb", 1.0), ("mb", 1024.0), ("gb", 1024.0 * 1024.0), ("tb", 1024f64.powi(3))]);
                self.memory_limit =
                    Some((kilobytes.ok_or_else(|| expected("a size such as `512MB` or `4GB`"))? * 1024.0) as usize);
            }
            "schedulers" => self.partial_information = Some(value == "partial-information"),
            "control" => {
                let is_name =
                    |name: &str| !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
                let (module, actions) = value.split_once('=').unwrap_or_default();
                let (module, actions) = (module.trim(), actions.split(',').map(str::trim));
                if !is_name(module) || !actions.clone().all(is_name) {
                    return Err(expected("`module = action, action`"));
                }
                self.control.extend(actions.map(|action| (module.to_owned(), action.to_owned())));
            }
            "predicates" => self.predicates = Some(value.to_owned()),
            "abstract-from" => self.basis = Some(if value == "states" { Basis::States } else { Basis::Program }),
            "refine" => {
                let rules =
                    [("value", Refine::Value), ("minimum-variable", Refine::MinimumVariable), ("off", Refine::Off)];
                self.refine = Some(rules.into_iter().find(|it| it.0 == value).map_or(Refine::Strategy, |it| it.1));
            }
            _ => {}
        }
        Ok(())
    }

    /// These settings, with those that `narrower` has taken from it.
    pub fn with(mut self, narrower: &Settings) -> Settings {
        self.constants.merge(&narrower.constants);
        self.control.retain(|(_, action)| narrower.control.iter().all(|it| it.1 != *action));
        self.control.extend_from_slice(&narrower.control);
        Settings {
            model: narrower.model.clone().or(self.model),
            definitions: [self.definitions, narrower.definitions.clone()].concat(),
            constants: self.constants,
            engine: narrower.engine.or(self.engine),
            precision: narrower.precision.or(self.precision),
            time_limit: narrower.time_limit.or(self.time_limit),
            memory_limit: narrower.memory_limit.or(self.memory_limit),
            partial_information: narrower.partial_information.or(self.partial_information),
            control: self.control,
            predicates: narrower.predicates.clone().or(self.predicates),
            basis: narrower.basis.or(self.basis),
            refine: narrower.refine.or(self.refine),
        }
    }
}

fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let (_, scale) = units.iter().find(|(unit, _)| unit.eq_ignore_ascii_case(&text[number.len()..]))?;
    number.trim().parse::<f64>().ok().filter(|number| *number > 0.0).map(|number| number * scale)
}

/// A file's directives.
#[derive(Debug, Default, PartialEq)]
pub struct FileSettings {
    pub file: Level,
    /// One for each property, if any has a directive.
    pub properties: Vec<Level>,
    pub warnings: Vec<Diagnostic>,
}

/// The directives of the file, or of one property.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Level {
    pub settings: Settings,
    /// A bad directive fails its checks, which would otherwise answer another question than the one meant.
    pub errors: Vec<Diagnostic>,
    /// Where each key's value stands.
    pub values: Vec<(&'static str, Span)>,
}

impl Level {
    pub fn spans_of(&self, key: &str) -> impl Iterator<Item = Span> {
        self.values.iter().filter(move |(other, _)| *other == key).map(|(_, span)| *span)
    }
}

#[salsa::tracked]
pub fn file_settings(db: &dyn Db, file: SourceFile) -> FileSettings {
    let (syntax, mut result, mut warnings) = (file.syntax(db), FileSettings::default(), Report::new(file));
    let directives = directives(syntax);
    let properties: Vec<Span> =
        syntax.properties().filter(|_| !directives.is_empty()).map(|node| node.span()).collect();
    result.properties.resize(properties.len(), Level::default());
    for Directive { reach, key, value, span } in directives {
        let (key_span, value_span) = (Span::of(key, syntax.text()), Span::of(value, syntax.text()));
        let (written, meant) = (key, lookalikes::replaced(key));
        let Some(key) = KEYS.iter().map(|known| known.name).find(|known| *known == meant.trim()) else {
            if reach == Reach::NextProperty && nearest(key, KEYS.iter().map(|known| known.name)).is_some() {
                let message = format!("`{key}` is not a setting, so this is only a comment");
                warnings.add(Code::IgnoredDirective, key_span, message).suggest(
                    key,
                    key_span,
                    KEYS.iter().map(|known| known.name),
                );
            }
            continue;
        };
        let level = match (reach, syntax.language()) {
            (_, Language::Structures) if key == "model" => Err("a `check` names its own structure or model"),
            (Reach::File, Language::Structures) => Ok(&mut result.file),
            _ if key == "definitions" => Err("`definitions` is a `//!` directive for a file of structures"),
            (Reach::File, Language::Properties) => Ok(&mut result.file),
            (Reach::File, Language::Model) if key == "const" => Ok(&mut result.file),
            (_, Language::Model) => Err("a model takes only `//! const: …`; this belongs in the property file"),
            (Reach::NextProperty, _) => {
                let next = properties.partition_point(|property| property.end <= span.start);
                result.properties.get_mut(next).ok_or("no property follows this directive")
            }
        };
        let Ok(level) = level.map_err(|message| _ = warnings.add(Code::IgnoredDirective, span, message)) else {
            continue;
        };
        level.values.push((key, value_span));
        let pasted = |part| {
            lookalikes::first_in(syntax.text(), part).map(|it| Diagnostic::of_syntax(Code::Directive, file, &it))
        };
        let result = level.settings.set(key, value);
        let slip =
            if written == key { result.as_ref().err().and_then(|_| pasted(value_span)) } else { pasted(key_span) };
        if let Some(slip) = slip {
            level.errors.push(slip);
        } else if let Err(message) = result {
            let place = warnings.at(if value.is_empty() { span } else { value_span });
            let listed = KEYS.iter().filter(|known| known.name == key).flat_map(|known| known.values).copied();
            level.errors.push_mut(Diagnostic::new(Code::Directive, place, message)).suggest(value, value_span, listed);
        } else if let ("model", Some(path)) = (key, &mut level.settings.model) {
            *path = path_from(file.path(db), &path.to_string_lossy());
        } else if let ("definitions", Some(path)) = (key, level.settings.definitions.last_mut()) {
            *path = path_from(file.path(db), &path.to_string_lossy());
        }
    }
    FileSettings { warnings: warnings.diagnostics, ..result }
}

/// A path that is written in a file, from that file's folder.
pub fn path_from(file: &Path, written: &str) -> PathBuf {
    normalise_path(&file.with_file_name("").join(written.replace('\\', "/")))
}

/// From the folder of `file` to `target`, with forward slashes.
pub fn relative_path(file: &Path, target: &Path) -> String {
    let folder = file.parent().unwrap_or(file);
    let shared = folder.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return target.display().to_string();
    }
    let parts = folder.components().skip(shared).map(|_| Component::ParentDir).chain(target.components().skip(shared));
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}
