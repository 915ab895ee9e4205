//! Completion of directives and their values.

use probity_semantics::settings::KEYS;
use probity_semantics::{candidates, open_constants};
use probity_syntax::{Language, Span};

use super::Completer;
use crate::Colour;
use crate::relative_path;

impl Completer<'_> {
    /// `comment` ends at the cursor, which is at `offset`.
    pub(super) fn in_comment(&mut self, comment: &str, offset: u32) {
        let Some(rest) = comment.strip_prefix("//!").or(comment.strip_prefix("//@")) else { return };
        let (key, value) = rest.split_once(':').map_or((None, rest), |(key, value)| (Some(key.trim()), value));
        // Keys and values may have hyphens and slashes, so all that was typed of one is replaced.
        if key != Some("const") {
            self.cursor.typed = Span::new(offset - value.trim_start().len() as u32, self.cursor.typed.end);
        }
        let is_offered = |key: &str| match self.file.syntax(self.db).language() {
            Language::Model => key == "const",
            Language::Structures => key != "model",
            Language::Properties => key != "definitions",
        };
        let keys: Vec<_> = KEYS.iter().filter(|key| is_offered(key.name)).collect();
        match key {
            None => {
                for key in keys {
                    self.add(key.name, Colour::DirectiveKey, key.about, &format!("{}: ", key.name));
                }
            }
            Some("const") if !value.rsplit(',').next().is_some_and(|last| last.contains('=')) => {
                let files = [Some(self.file), self.model.filter(|&model| model != self.file)];
                let is_given = |name: &str| {
                    value.split(',').any(|part| part.split_once('=').is_some_and(|(given, _)| given.trim() == name))
                };
                for (name, ty) in files
                    .into_iter()
                    .flatten()
                    .flat_map(|file| open_constants(self.db, file))
                    .filter(|(name, _)| !is_given(name))
                {
                    self.add(name, Colour::Constant, &ty.to_string(), &format!("{name}="));
                }
            }
            Some("model" | "definitions") => {
                let own = self.file.path(self.db);
                let paths = candidates(self.db, self.file).iter().take(200).map(|model| relative_path(own, model));
                paths
                    .filter(|path| !path.contains('$'))
                    .for_each(|path| self.add(&path, Colour::DirectiveValue, "", &path));
            }
            Some("refine") => self.add_words(Colour::DirectiveValue, ["strategy", "value", "off"]),
            Some("precision") => self.add_words(Colour::DirectiveValue, ["1e-9", "1e-3"]),
            Some("time-limit") => self.add_words(Colour::DirectiveValue, ["30s", "5m"]),
            Some("memory-limit") => self.add_words(Colour::DirectiveValue, ["512MB", "4GB"]),
            Some(key) => self.add_words(
                Colour::DirectiveValue,
                KEYS.iter().filter(|known| known.name == key).flat_map(|known| known.values).copied(),
            ),
        }
    }
}
