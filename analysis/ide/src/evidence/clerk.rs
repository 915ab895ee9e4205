//! Writes a page whose lines lead into two files: that of a check on structures or automata, and its model's.

use probity_model::Site;
use probity_semantics::{Db, SourceFile};
use probity_syntax::{Document, PositionEncoding};

use super::page::SEPARATOR;
use super::{Line, Link, Scribe, Subject};

pub struct Clerk<'a> {
    pub(super) scribe: Scribe<'a>,
    pub(super) subject: &'a Subject,
    documents: [(SourceFile, Document); 2],
}

impl<'a> Clerk<'a> {
    /// `None` for a check that is about a PRISM model alone.
    pub fn new(db: &'a dyn Db, subject: &'a Subject) -> Option<Clerk<'a>> {
        let document = |file: SourceFile| (file, Document::new(file.syntax(db).language(), file.syntax(db).text()));
        (!subject.job.is_plain()).then(|| Clerk {
            scribe: Scribe::new(db, subject.model, &subject.job.program),
            subject,
            documents: [subject.file, subject.model].map(document),
        })
    }

    /// A site's file name, and its line counted from 1.
    pub fn line_of(&self, site: Site) -> Option<(String, u32)> {
        let place = self.subject.locate(self.scribe.db, site)?;
        let (_, document) = self.documents.iter().find(|(file, _)| *file == place.file)?;
        let name = place.file.path(self.scribe.db).file_name()?.to_string_lossy().replace(char::is_control, " ");
        Some((name, document.position(place.span.start, PositionEncoding::Utf8).line + 1))
    }

    /// A line that ends with the place of its sites, and leads to them.
    pub(super) fn row(&mut self, cells: &[String], sites: Vec<Site>) -> &mut Line {
        let places: Vec<(String, u32)> = sites.iter().take(6).filter_map(|&site| self.line_of(site)).collect();
        let mut lines: Vec<String> = places.iter().map(|(_, line)| line.to_string()).collect();
        lines.dedup();
        let more = if sites.len() > places.len() { ",…" } else { "" };
        let place = places.first().map(|(name, _)| format!("{name}:{}{more}", lines.join(",")));
        let line = self.scribe.line(cells.iter().cloned().chain(place).collect::<Vec<_>>().join(SEPARATOR));
        line.sites = sites;
        line
    }

    pub(super) fn begin(&mut self, kind: &'static str) {
        self.scribe.title(kind, format!("{kind} for {}", self.subject.property.0), &self.subject.constants);
        self.scribe.page.lines[0].links.push(("Picture".to_owned(), Link::Picture));
    }
}
