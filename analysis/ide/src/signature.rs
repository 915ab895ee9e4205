//! The functions, and help with their arguments.

use probity_semantics::SourceFile;

use crate::Workspace;
use crate::completion::Cursor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub about: &'static str,
    pub is_for_properties: bool,
}

const fn function(name: &'static str, parameters: &'static [&'static str], about: &'static str) -> Signature {
    Signature { name, parameters, about, is_for_properties: false }
}

pub(crate) const SIGNATURES: [Signature; 11] = [
    function("min", &["first", "others…"], "The least of some numbers."),
    function("max", &["first", "others…"], "The greatest of some numbers."),
    function("floor", &["number"], "The greatest integer that is not above the number."),
    function("ceil", &["number"], "The least integer that is not below the number."),
    function("round", &["number"], "The nearest integer. A tie goes up, so `round(-1.5)` is -1."),
    function(
        "pow",
        &["base", "exponent"],
        "The power. For two integers it is an integer, and the exponent may not be negative.",
    ),
    function("mod", &["integer", "divisor"], "The remainder, from 0 to below the divisor, which must be positive."),
    function("log", &["number", "base"], "The logarithm of the number to that base."),
    Signature {
        is_for_properties: true,
        ..function(
            "lfp",
            &["variable", "formula"],
            "The least set of states that the formula gives back when the variable is that set.",
        )
    },
    Signature {
        is_for_properties: true,
        ..function(
            "gfp",
            &["variable", "formula"],
            "The greatest set of states that the formula gives back when the variable is that set.",
        )
    },
    Signature {
        is_for_properties: true,
        ..function(
            "filter",
            &["operator", "value", "states"],
            "Combines the value over the reachable states in `states`, or over all.",
        )
    },
];

impl Signature {
    pub fn label(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}

impl Workspace {
    /// The innermost call around the cursor, and the place of the argument that it is in.
    pub fn signature(&self, file: SourceFile, offset: u32) -> Option<(Signature, usize)> {
        let cursor = Cursor::new(file.syntax(&self.db), offset);
        cursor.open_brackets().into_iter().rev().filter(|bracket| cursor.words[bracket.place] == "(").find_map(
            |bracket| {
                let signature = SIGNATURES
                    .iter()
                    .find(|signature| bracket.place > 0 && signature.name == cursor.words[bracket.place - 1])?;
                Some((*signature, bracket.commas.min(signature.parameters.len() - 1)))
            },
        )
    }
}
