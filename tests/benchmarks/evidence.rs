//! A counterexample's time beside its check's, on models of a million states: `cargo bench --bench evidence`.
//!
//! The check is timed with building the state space, and the counterexample until its document is written.

use std::sync::mpsc::channel;
use std::time::Instant;

use probity_ide::evidence::Wish;
use probity_ide::{Options, Trigger, Workspace};
use probity_syntax::Language;

const GRID: &str = "module walk
  x : [0..999];
  y : [0..999];
  [] x<999 & y<999 -> 0.6:(x'=x+1) + 0.399:(y'=y+1) + 0.001:(x'=999) & (y'=999);
  CHOICE
  [] x=999 | y=999 -> true;
endmodule";

const CHOICE: &str = "[] x<999 & y<999 -> 0.5:(x'=x+1) + 0.498:(y'=y+1) + 0.002:(x'=999) & (y'=999);";

fn measure(name: &str, model: &str, property: &str) {
    let (folder, (notify, news)) = (tempfile::tempdir().unwrap(), channel());
    let options = Options { trigger: Trigger::Manual, ..Options::new(8 << 30, folder.path().join("cache")) };
    let mut workspace = Workspace::new(options, move || _ = notify.send(()));
    workspace.open(&folder.path().join("m.prism"), Language::Model, model);
    let file = workspace.open(
        &folder.path().join("m.props"),
        Language::Properties,
        &format!("//! model: m.prism\n{property}"),
    );
    let wait = |workspace: &Workspace| while workspace.is_busy() && news.recv().is_ok() {};

    let start = Instant::now();
    workspace.run(file, None);
    wait(&workspace);
    let check = start.elapsed();
    workspace.wish(file, Some(0), Wish::Explain).unwrap();
    wait(&workspace);
    assert!(workspace.take_showings().pop().unwrap().is_ok() && workspace.inlay_hints(file)[0].text.starts_with('✗'));
    let (check, evidence) = (check.as_secs_f64(), (start.elapsed() - check).as_secs_f64());
    let states = workspace.standings(file)[0].report().unwrap().outcome().unwrap().size.unwrap().states;
    println!("{name:<6}{property:<34}{states:>9}{check:>9.3}{evidence:>10.3}{:>7.2}", evidence / check);
}

fn main() {
    println!("{:<40}{:>9}{:>9}{:>10}{:>7}", "", "states", "check s", "evidence", "ratio");
    for (name, choice) in [("dtmc", ""), ("mdp", CHOICE)] {
        let model = format!("{name}\n{}", GRID.replace("CHOICE", choice));
        measure(name, &model, "P<0.002 [ F x=999 & y=999 ]");
        measure(name, &model, "P<0.5 [ F x=999 & y=999 ]");
    }
}
