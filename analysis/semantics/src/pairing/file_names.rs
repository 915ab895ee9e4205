//! What the names of files and folders say about which model goes with which properties.

use std::borrow::Cow;
use std::path::Path;

const WORDS_FOR_PROPERTIES: &[&str] = &[
    "prop",
    "props",
    "property",
    "properties",
    "spec",
    "specs",
    "specification",
    "specifications",
    "query",
    "queries",
    "formulas",
    "formulae",
    "pctl",
    "csl",
];
const WORDS_FOR_MODELS: &[&str] = &["model", "models", "prism", "pm", "nm", "sm"];
const WORDS_FOR_BACKUPS: &[&str] =
    &["old", "backup", "backups", "bak", "copy", "orig", "draft", "archive", "tmp", "temp", "deprecated"];

/// A shorter word may be inside another by chance.
const SHORTEST_PART: usize = 4;

/// `die.pm` is the namesake of `die.props`, of `die.pm.props` and of `die.pm.more.props`.
pub fn is_namesake(properties: &Path, model: &Path) -> bool {
    properties.file_stem() == model.file_stem()
        || file_name(properties).strip_prefix(&*file_name(model)).is_some_and(|rest| rest.starts_with('.'))
}

/// How fully a model's file name matches a property file's. Greater is fuller, and the fields count in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NameMatch {
    pub is_namesake: bool,
    /// The length of the words that both names have.
    shared_letters: usize,
    /// Whether the property file's name has every word of the model's, so that `lift` beats `lift_old`.
    has_whole_name: bool,
    /// How often two words follow each other in both names, which tells `grid_3_4` from `grid_4_3`.
    shared_pairs: usize,
    /// Whether it has the model's extension too, as `checks_robot.sm.props` has that of `robot.sm`.
    has_extension: bool,
}

impl NameMatch {
    pub fn of(properties: &Path, model: &Path) -> NameMatch {
        let own = distinctive_words(&stem(properties));
        let theirs = distinctive_words(&stem(model));
        let shared_letters = shared_letters(&own, &theirs);
        NameMatch {
            is_namesake: is_namesake(properties, model),
            shared_letters,
            has_whole_name: shared_letters > 0 && theirs.iter().all(|word| own.contains(word)),
            shared_pairs: theirs.windows(2).filter(|pair| own.windows(2).any(|it| it == *pair)).count(),
            has_extension: stem(properties).contains(&*file_name(model)),
        }
    }
}

/// The length of the words that two paths have in common after they part, as `properties/lift/safety.props` and
/// `models/lift/main.prism` do. Words that both file names have do not count again.
pub(super) fn folder_match(properties: &Path, model: &Path) -> usize {
    let own = distinctive_words(&branch(properties, model));
    let theirs = distinctive_words(&branch(model, properties));
    shared_letters(&own, &theirs).saturating_sub(NameMatch::of(properties, model).shared_letters)
}

pub(super) fn looks_like_backup(properties: &Path, model: &Path) -> bool {
    words(&branch(model, properties)).iter().any(|word| WORDS_FOR_BACKUPS.contains(&word.as_str()))
}

pub(super) fn is_folder_of_properties(folder: &Path) -> bool {
    WORDS_FOR_PROPERTIES.contains(&file_name(folder).to_lowercase().as_str())
}

pub(super) fn is_folder_of_models(folder: &Path) -> bool {
    WORDS_FOR_MODELS.contains(&file_name(folder).to_lowercase().as_str())
}

/// Whether a folder is named for models or properties, or after the file.
pub(super) fn is_promising_folder(file: &Path, folder: &Path) -> bool {
    let own = distinctive_words(&stem(file));
    distinctive_words(&file_name(folder)).iter().all(|word| own.contains(word))
}

/// A key that sorts by name with numbers in their order, so that `ring.3` comes before `ring.11`.
pub(super) fn natural_order(path: &Path) -> Vec<(usize, String)> {
    let with_digits = |word: String| (if word.starts_with(char::is_numeric) { word.len() } else { 0 }, word);
    words(&stem(path)).into_iter().map(with_digits).collect()
}

fn file_name(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

fn stem(path: &Path) -> Cow<'_, str> {
    path.file_stem().unwrap_or_default().to_string_lossy()
}

/// `path` from where it parts from `other`, without its extension.
fn branch(path: &Path, other: &Path) -> String {
    let shared = path.components().zip(other.components()).take_while(|(a, b)| a == b).count();
    let rest: std::path::PathBuf = path.components().skip(shared).collect();
    rest.with_extension("").to_string_lossy().into_owned()
}

/// In lower case. `liftDemo_v2` has `lift`, `demo`, `v` and `2`.
fn words(name: &str) -> Vec<String> {
    let characters: Vec<char> = name.chars().collect();
    let is_same_word = |before: &char, after: &char| {
        before.is_numeric() && after.is_numeric()
            || before.is_alphabetic() && after.is_alphabetic() && !(before.is_lowercase() && after.is_uppercase())
    };
    let runs = characters.chunk_by(is_same_word).filter(|run| run[0].is_alphanumeric());
    runs.map(|run| String::from_iter(run).to_lowercase()).collect()
}

/// Without those that only say what kind of file it is.
fn distinctive_words(name: &str) -> Vec<String> {
    let mut words = words(name);
    words.retain(|word| !WORDS_FOR_PROPERTIES.contains(&word.as_str()) && !WORDS_FOR_MODELS.contains(&word.as_str()));
    words
}

/// Each word is matched once. One that is only inside another, as `robot` is in `robots`, counts a letter less.
fn shared_letters(own: &[String], theirs: &[String]) -> usize {
    let mut unmatched: Vec<&String> = own.iter().collect();
    let mut left_over = Vec::new();
    let mut letters = 0;
    for word in theirs {
        match unmatched.iter().position(|other| *other == word) {
            Some(place) => letters += unmatched.swap_remove(place).len(),
            None => left_over.push(word),
        }
    }
    let as_part = |part: &str, whole: &str| {
        if part.len() >= SHORTEST_PART && !part.starts_with(char::is_numeric) && whole.contains(part) {
            part.len() - 1
        } else {
            0
        }
    };
    for word in left_over {
        let inside_own = unmatched.iter().map(|other| as_part(word, other)).max().unwrap_or(0);
        letters += inside_own.max(unmatched.iter().map(|other| as_part(other, word)).sum());
    }
    letters
}
