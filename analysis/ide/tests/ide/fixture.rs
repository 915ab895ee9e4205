//! A model and a property file, open in a workspace.

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use probity_ide::{Options, Trigger, Workspace};
use probity_semantics::SourceFile;
use probity_syntax::Language;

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

    pub fn with_trigger(model: &str, properties: &str, trigger: Trigger) -> Fixture {
        let (folder, (notify, news)) = (tempfile::tempdir().unwrap(), channel());
        let mut workspace = Workspace::new(Options { trigger, ..Options::new(1 << 30) }, move || _ = notify.send(()));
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

    pub fn wait(&mut self) {
        while self.workspace.is_busy() {
            self.news.recv_timeout(Duration::from_secs(120)).expect("a check hangs");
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
