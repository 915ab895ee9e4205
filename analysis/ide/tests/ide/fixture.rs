//! A model and a property file, open in a workspace.

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use probity_checks::Verdict;
use probity_ide::evidence::{Showing, Wish};
use probity_ide::{Options, Standing, Trigger, Workspace};
use probity_model::Bounds;
use probity_semantics::{Edit, Location, SourceFile};
use probity_syntax::{Document, Language};

pub struct Fixture {
    pub workspace: Workspace,
    pub model: SourceFile,
    pub properties: SourceFile,
    news: Receiver<()>,
    pub folder: tempfile::TempDir,
}

impl Fixture {
    /// Waits for the checks that opening starts.
    pub fn new(model: &str, properties: &str) -> Fixture {
        let mut fixture = Fixture::with_trigger(model, properties, Trigger::Save);
        fixture.wait();
        fixture
    }

    /// One of the texts has the cursor, as `$0`.
    pub fn at_cursor(model: &str, properties: &str) -> (Fixture, SourceFile, u32) {
        let fixture = Fixture::new(&model.replace("$0", ""), &properties.replace("$0", ""));
        let (file, offset) = model
            .find("$0")
            .map_or_else(|| (fixture.properties, properties.find("$0").unwrap()), |at| (fixture.model, at));
        (fixture, file, offset as u32)
    }

    /// The file's name, and the place's line with the place in it marked.
    pub fn show(&self, place: Location) -> String {
        let (text, name) =
            (self.text(place.file), place.file.path(self.workspace.db()).file_name().unwrap().to_string_lossy());
        let (before, after) = (
            text[..place.span.start as usize].rsplit('\n').next().unwrap(),
            text[place.span.end as usize..].split('\n').next().unwrap(),
        );
        format!("{name}: {}«{}»{after}\n", before.trim_start(), &text.as_str()[place.span])
    }

    /// Applies edits to files that are open.
    pub fn apply(&mut self, mut edits: Vec<Edit>) {
        edits.sort_by_key(|edit| std::cmp::Reverse(edit.location.span));
        for edit in edits {
            self.workspace.edit(edit.location.file, [(|_: &Document| Some(edit.location.span), edit.text.as_str())]);
        }
    }

    pub fn with_trigger(model: &str, properties: &str, trigger: Trigger) -> Fixture {
        let (folder, (notify, news)) = (tempfile::tempdir().unwrap(), channel());
        let mut workspace =
            Workspace::new(Options { trigger, ..Options::new(1 << 30, folder.path().join("cache")) }, move || {
                _ = notify.send(())
            });
        let mut open = |name: &str, language, text: &str| {
            let path = folder.path().join("project").join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(&path, text).unwrap();
            workspace.open(&path, language, text)
        };
        let (model, properties) =
            (open("m.prism", Language::Model, model), open("m.props", Language::Properties, properties));
        Fixture { workspace, model, properties, news, folder }
    }

    /// Opens one more file beside the two, and waits for its checks.
    pub fn open(&mut self, name: &str, text: &str) -> SourceFile {
        let path = self.folder.path().join("project").join(name);
        std::fs::write(&path, text).unwrap();
        let file = self.workspace.open(&path, Language::of_path(&path).unwrap(), text);
        self.wait();
        file
    }

    pub fn wait(&mut self) {
        while self.workspace.is_busy() {
            self.news.recv_timeout(Duration::from_secs(120)).expect("a check hangs");
            self.workspace.advance_sweeps();
        }
        self.workspace.settle();
    }

    pub fn text(&self, file: SourceFile) -> String {
        file.syntax(self.workspace.db()).text().to_owned()
    }

    pub fn replace(&mut self, file: SourceFile, old: &str, new: &str) {
        let text = self.text(file);
        assert!(text.contains(old), "no `{old}` to replace");
        self.workspace.set_text(file, &text.replacen(old, new, 1));
        self.workspace.settle();
    }

    pub fn save(&mut self, file: SourceFile) {
        self.workspace.saved(file);
        self.wait();
    }

    pub fn hints(&self) -> Vec<String> {
        self.workspace.inlay_hints(self.properties).into_iter().map(|hint| hint.text).collect()
    }

    /// The proved bounds of each property, all of which must be queries that were answered.
    pub fn values(&self) -> Vec<Bounds> {
        let value = |standing: &Standing| {
            let report = standing.report().unwrap();
            assert_eq!(report.verdict, Verdict::Value, "property {}: {:?}", standing.check.index + 1, report.message);
            report.outcome().unwrap().range().unwrap().bounds()
        };
        self.workspace.standings(self.properties).iter().map(value).collect()
    }

    /// Has the property's evidence written, and gives its text.
    pub fn evidence(&mut self, index: usize) -> String {
        self.workspace.wish(self.properties, Some(index), Wish::Explain).unwrap();
        self.wait();
        match self.workspace.take_showings().pop() {
            Some(Ok(Showing::Document(path, _))) => std::fs::read_to_string(path).unwrap(),
            Some(Err(message)) => message,
            _ => panic!("no document"),
        }
    }

    /// Waits for the one thing that was asked for.
    pub fn showing(&mut self) -> Result<Showing, String> {
        // A picture is laid out once its evidence is there.
        for _ in 0..2 {
            self.wait();
            let is_change = |it: &Result<Showing, String>| matches!(it, Ok(Showing::PictureChange { .. }));
            if let Some(showing) = self.workspace.take_showings().into_iter().find(|it| !is_change(it)) {
                return showing;
            }
        }
        panic!("nothing is shown")
    }

    pub fn diagnostics(&self, file: SourceFile) -> String {
        let (text, all) = (self.text(file), self.workspace.diagnostics(file));
        all.iter()
            .map(|it| format!("{} at `{}`: {}\n", it.code.name(), &text.as_str()[it.location.span], it.message))
            .collect()
    }
}

pub const COIN: &str = "dtmc
const double p = 0.25;
module coin
  s : [0..2];
  [flip] s=0 -> p:(s'=1) + 1-p:(s'=2);
  [] s>0 -> true;
endmodule
label \"heads\" = s=1;
";

pub const RING: &str = "mdp
// How many turns each gets.
const int N = 2*2;
const double p;
formula tired = left=N;
module first
  left : [0..N+5];
  [step] !tired -> p:(left'=left+1) + 1-p:true;
  [rest] tired -> true;
endmodule
module second = first [ left=right, step=hop ] endmodule
label \"done\" = tired & right=N;
rewards \"steps\" [step] true : 1; endrewards
";

/// `text` with a cursor in the first `part`, which has one.
pub fn marked(text: &str, part: &str) -> String {
    assert!(text.contains(&part.replace("$0", "")), "no `{part}`");
    text.replacen(&part.replace("$0", ""), part, 1)
}

/// `value` was worked out in floating point, with a relative error below 1e-11.
pub fn is_within(bounds: Bounds, value: f64) -> bool {
    bounds.lower <= value * (1.0 + 1e-11) && value * (1.0 - 1e-11) <= bounds.upper
}
