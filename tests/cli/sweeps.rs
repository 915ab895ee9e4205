//! Ranges of constants: tables, plots and shards.

use expect_test::expect;

use crate::{COIN, Folder};

fn folder(properties: &str) -> Folder {
    Folder::with(&[("coin.prism", COIN), ("coin.props", properties)])
}

#[test]
fn text_has_a_line_for_each_point_and_a_summary() {
    let run = folder("P<0.6 [ F \"heads\" ]").run(&["check", "coin.prism", "coin.props", "--const", "p=0:0.25:1"]);
    expect![[r#"
        note: P<0.6 [ F "heads" ]  holds for p ≤ 0.5 (of p=0:0.25:1)
        p=0     P<0.6 [ F "heads" ]  ✓ 0
        p=0.25  P<0.6 [ F "heads" ]  ✓ 0.25
        p=0.5   P<0.6 [ F "heads" ]  ✓ 0.5
        p=0.75  P<0.6 [ F "heads" ]  ✗ 0.75
        p=1     P<0.6 [ F "heads" ]  ✗ 1
        status 1
    "#]]
    .assert_eq(&run.transcript());
}

#[test]
fn in_csv_the_users_text_stays_text() {
    let folder = folder("");
    folder.write("=1+1, or so.props", b"-P=? [ F \"heads\" ] < 0");
    let run =
        folder.run(&["check", "coin.prism", "=1+1, or so.props", "--const", "p=0.25:0.25:0.5", "--format", "csv"]);
    let untimed = |line: &str| line.rsplitn(3, ',').last().unwrap().to_owned() + "\n";
    expect![[r#"
        file,property,name,formula,p,verdict,lower,upper,exact,engine,states
        "'=1+1, or so.props",1,,"'-P=? [ F ""heads"" ] < 0",0.25,holds,,,,direct,3
        "'=1+1, or so.props",1,,"'-P=? [ F ""heads"" ] < 0",0.5,holds,,,,direct,3
    "#]]
    .assert_eq(&String::from_iter(run.out.lines().map(untimed)));
}

#[test]
fn shards_share_the_points_out_and_threads_change_nothing() {
    let folder = folder("P=? [ F \"heads\" ]\nP>0.5 [ F s=2 ]");
    let results = |more: &[&str]| {
        let run = folder.run(&[&["check", "coin.props", "--const", "p=0:0.01:1", "--json"], more].concat());
        Vec::from_iter(run.json().iter().map(|it| format!("{} {} {}", it["constants"], it["property"], it["exact"])))
    };
    let mut whole = results(&["--threads", "1"]);
    assert_eq!((whole.len(), &whole), (202, &results(&["--threads", "4"])));
    let mut parts = ["1/3", "2/3", "3/3"].map(|shard| results(&["--shard", shard])).concat();
    whole.sort();
    parts.sort();
    assert_eq!(parts, whole);
    let run = folder.run(&["check", "coin.props", "--const", "p=0:1", "--shard", "0/3"]);
    assert!(run.status == 2 && run.err.contains("from 1 to N"), "{}", run.transcript());
}

#[test]
fn a_plot_has_a_dot_for_each_point_and_needs_a_range() {
    let folder = folder("P<0.6 [ F \"heads\" ]");
    let plot = |constants, path| folder.run(&["check", "coin.props", "--const", constants, "--plot", path]);
    assert_eq!(plot("p=0:0.25:1", "p.svg").status, 1);
    let svg = String::from_utf8(folder.read("p.svg")).unwrap();
    assert_eq!(["holds", "violated"].map(|class| svg.matches(&format!("<circle class=\"{class}\"")).count()), [3, 2]);
    assert!(svg.contains("P&lt;0.6") && svg.contains("holds for p ≤ 0.5"), "{svg}");
    for (run, cause) in [
        (plot("p=0.5", "p.svg"), "needs a range"),
        (plot("p=0:1", "coin.prism"), "ends in .svg"),
        (plot("p=0:1", "no/such/folder.svg"), "cannot write"),
    ] {
        assert!(run.status == 2 && run.out.is_empty() && run.err.contains(cause), "{}", run.transcript());
    }
}
