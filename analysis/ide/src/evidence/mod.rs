//! Evidence as documents and pictures, and the editor's ways to ask for it and read it.
//!
//! A `subject` says which evidence is meant. `page`, `clerk`, `wording`, `commentary`, `structures`, `automata`,
//! `partial`, `abstraction` and `certificate` turn it into text, and `diagram`, `picture`, `chart` and `plot` into SVG
//! or DOT. The command line shares all these.
//!
//! In the editor, `wishes` asks for evidence, `counterexamples` come unasked, and `drawings` links pictures to the files.
//! What may take long is done in the `background`. The `archive` knows the documents that are on the `shelf`, and `reading` has the features inside one.

mod abstraction;
mod archive;
mod automata;
mod background;
mod certificate;
pub(crate) mod chart;
mod clerk;
mod commentary;
mod counterexamples;
mod diagram;
mod drawings;
mod page;
mod partial;
mod picture;
mod plot;
mod reading;
mod shelf;
mod structures;
mod subject;
mod wishes;
mod wording;

use std::path::PathBuf;

use probity_semantics::Location;

pub(crate) use self::archive::Archive;
pub(crate) use self::background::Finish;
pub use self::clerk::Clerk;
pub use self::diagram::Diagram;
pub use self::page::{Line, Link, Page, Scribe};
pub use self::partial::hidden_variables;
pub(crate) use self::picture::escaped;
pub use self::picture::{Picture, dot, draw};
pub use self::plot::plot;
pub use self::subject::Subject;

pub const EXTENSION: &str = "pevidence";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    Explain,
    Play,
    Draw,
    /// The blocks and rounds of an abstraction.
    Abstraction,
    Certify,
    /// Whether the scheduler behind a verdict uses what a module cannot see.
    Audit,
}

/// What has become ready to show.
pub enum Showing {
    /// With the line to start at.
    Document(PathBuf, usize),
    /// With the place that each of its targets leads to. One with an id follows the edits.
    Picture { id: Option<u64>, picture: Picture, places: Vec<Option<Location>> },
    /// An edit has moved the places of a picture, or changed the meaning of what it shows.
    PictureChange { id: u64, places: Vec<Option<Location>>, is_outdated: bool },
    /// A sweep's. An update replaces the plot before, and is not to be shown if that is gone.
    Plot { picture: Picture, is_update: bool },
}
