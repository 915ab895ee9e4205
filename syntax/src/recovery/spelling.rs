//! Recognises misspelt keywords, such as `dtcm` and `lable`.

use super::probe::Probe;
use crate::ast::MODEL_TYPES;
use crate::convert::Context;
use crate::tokens::{Token, TokenKind};
use crate::{Language, Repair, Span, SyntaxError};

/// The keywords that start a declaration of one name.
pub(super) const DECLARATIONS: &str = "const formula label global";

const OF_MODELS: &str = "const formula label global module endmodule rewards endrewards init endinit system endsystem \
    player endplayer invariant endinvariant observable observables endobservables int double bool clock true";
const OF_PROPERTIES: &str = "const formula label int double bool filter Pmax Pmin Rmax Rmin";
const OF_STRUCTURES: &str = "game endgame chain endchain modal endmodal automaton endautomaton check over measure \
    init state accepting may must abstracts bisimilar accepts simulates with probability weight possibility";

pub(super) fn keywords(language: Language) -> Vec<&'static str> {
    match language {
        Language::Model => OF_MODELS.split(' ').chain(MODEL_TYPES).collect(),
        Language::Properties => OF_PROPERTIES.split(' ').collect(),
        Language::Structures => OF_STRUCTURES.split(' ').collect(),
    }
}

/// The keywords that are a slip or two away from `word`, nearest first. There are none if it is one of them.
pub(super) fn near(word: &str, keywords: impl IntoIterator<Item = &'static str>) -> Vec<&'static str> {
    if !(3..20).contains(&word.len()) {
        return Vec::new();
    }
    let lowercase = word.to_lowercase();
    let mut found = Vec::new();
    for keyword in keywords {
        if keyword == word {
            return Vec::new();
        }
        let distance = strsim::osa_distance(&lowercase, &keyword.to_lowercase());
        let most_slips = if keyword.len() >= 7 { 2 } else { 1 };
        if distance <= most_slips {
            found.push((distance, keyword));
        }
    }
    found.sort_by_key(|(distance, _)| *distance);
    found.into_iter().map(|(_, keyword)| keyword).collect()
}

/// The error for the first of `suspects` that, replaced by a keyword near to it, leaves no wrong token in `statement`.
pub(super) fn misspelt_among(
    probe: &mut Probe,
    file: &str,
    statement: Span,
    context: Context,
    suspects: &[Token],
    keywords: &[&'static str],
) -> Option<SyntaxError> {
    for suspect in suspects.iter().filter(|token| token.kind == TokenKind::Word) {
        let before = &file[Span::new(statement.start, suspect.span.start)];
        let after = &file[Span::new(suspect.span.end, statement.end)];
        for keyword in near(&file[suspect.span], keywords.iter().copied()) {
            let mended = format!("{}{before}{keyword}{after}", context.frame().0);
            if probe.valid_prefix(&mended).is_none_or(|valid| valid == mended.len()) {
                return Some(error(file, suspect.span, keyword));
            }
        }
    }
    None
}

pub(super) fn error(file: &str, span: Span, keyword: &str) -> SyntaxError {
    let message = format!("`{}` is not a keyword; did you mean `{keyword}`?", &file[span]);
    let repair = Repair { title: format!("Change to `{keyword}`"), span, replacement: keyword.to_owned() };
    SyntaxError { span, message, repair: Some(repair) }
}
