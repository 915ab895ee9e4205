//! Which model a property file is checked against.

use std::path::PathBuf;

use probity_semantics::settings::Settings;
use probity_semantics::{Code, Database, Db, SourceFile, diagnostics, pairing_of, rival_models};
use probity_syntax::Language;

const X: &str = "dtmc module m x : bool; endmodule";
const Y: &str = "dtmc module m y : bool; endmodule";
const XY: &str = "dtmc module m x : bool; y : bool; endmodule";
const BROKEN_X: &str = "dtmc module m x : bool; endmodule formula f = 1 + ;";
const MDP: &str = "mdp module m x : bool; endmodule";
const CTMC: &str = "ctmc module m x : bool; endmodule";
const REACH_X: &str = "P=? [ F x ]";

struct Project {
    db: Database,
    root: PathBuf,
    properties: SourceFile,
    _scratch: tempfile::TempDir,
}

impl Project {
    /// The first file is the property file.
    fn new(files: &[(&str, &str)]) -> Project {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().join("project");
        for (name, text) in files {
            std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            std::fs::write(root.join(name), text).unwrap();
        }
        let db = Database::default();
        let properties = db.file(&root.join(files[0].0), Language::Properties);
        Project { db, root, properties, _scratch: scratch }
    }

    /// The model, and after a `?` each of its rivals.
    fn choice(&self) -> String {
        let models = pairing_of(&self.db, self.properties).model().into_iter();
        let name = |model: SourceFile| {
            model.path(&self.db).strip_prefix(&self.root).unwrap().to_str().unwrap().replace('\\', "/")
        };
        models.chain(rival_models(&self.db, self.properties)).map(name).collect::<Vec<_>>().join(" ? ")
    }

    fn warning(&self) -> Option<String> {
        let all = diagnostics(&self.db, self.properties, Settings::default());
        all.iter().find(|it| it.code == Code::AmbiguousModel).map(|it| it.message.clone())
    }
}

fn choice(files: &[(&str, &str)]) -> String {
    let project = Project::new(files);
    let choice = project.choice();
    assert_eq!(project.warning().is_some(), choice.contains('?'), "{choice}");
    choice
}

#[test]
fn a_directive_comes_before_the_stem() {
    assert_eq!(choice(&[("a.props", "//! model: b.prism\nP=? [ F x ]"), ("a.prism", X), ("b.prism", X)]), "b.prism");
}

#[test]
fn a_model_with_the_same_stem_is_taken_even_if_it_is_broken_or_lacks_a_name() {
    assert_eq!(choice(&[("a.props", REACH_X), ("a.prism", Y), ("a_old.prism", X)]), "a.prism");
    assert_eq!(choice(&[("a.props", REACH_X), ("a.prism", BROKEN_X), ("a_old.prism", X)]), "a.prism");
    assert_eq!(choice(&[("b.pm.more.props", REACH_X), ("a.pm", X), ("b.nm", X), ("b.pm", Y)]), "b.pm");
}

#[test]
fn the_same_stem_in_another_folder_is_only_a_match_of_names() {
    assert_eq!(choice(&[("specs/a.props", REACH_X), ("models/a.prism", Y), ("models/b.prism", X)]), "models/b.prism");
    assert_eq!(choice(&[("specs/b.props", REACH_X), ("models/a.prism", X), ("models/b.prism", X)]), "models/b.prism");
}

#[test]
fn several_models_with_the_same_stem_are_ranked_among_themselves() {
    assert_eq!(choice(&[("a.props", REACH_X), ("a.nm", MDP), ("a.pm", X), ("b.pm", X)]), "a.pm");
    assert_eq!(choice(&[("a.props", REACH_X), ("a.pm", X), ("a.prism", X), ("b.pm", X)]), "a.pm ? a.prism");
}

#[test]
fn names_and_players_come_before_the_file_name() {
    assert_eq!(choice(&[("a_checks.props", REACH_X), ("a.prism", Y), ("b.prism", X)]), "b.prism");
    let game = |player: &str| format!("smg player {player} m endplayer module m x : bool; endmodule");
    let files = [("a_goals.props", "<<bob>> Pmax=? [ F x ]"), ("a.prism", &game("ann")), ("b.prism", &game("bob"))];
    assert_eq!(choice(&files), "b.prism");
}

#[test]
fn a_name_that_both_files_declare_counts_against_a_model() {
    let with_constant = format!("{X} const int k;");
    assert_eq!(choice(&[("p.props", "const int k; P=? [ F<=k x ]"), ("a.pm", &with_constant), ("b.pm", X)]), "b.pm");
}

#[test]
fn the_type_must_suit_the_properties() {
    let game = "smg player p m endplayer module m x : bool; endmodule";
    let rewarded = format!("{X} rewards true : 1; endrewards");
    for (property, worse, better) in [
        (REACH_X, MDP, X),
        ("Pmax=? [ F x ]", X, MDP),
        ("Pmax=? [ F x ]", game, MDP),
        ("<<1>> Pmax=? [ F x ]", MDP, game),
        ("P=? [ F<=0.5 x ]", X, CTMC),
        ("const double T; P=? [ F<=T x ]", X, CTMC),
        ("S>0 [ x ]", MDP, CTMC),
        ("R=? [ F x ]", X, &rewarded),
    ] {
        assert_eq!(choice(&[("p.props", property), ("a.prism", worse), ("b.prism", better)]), "b.prism", "{property}");
    }
    assert_eq!(choice(&[("p.csl", REACH_X), ("a.prism", X), ("b.prism", CTMC)]), "b.prism ? a.prism");
}

#[test]
fn a_valid_model_beats_a_broken_one_that_fits_no_better() {
    let mistyped = "dtmc module m x : bool; [] 1 -> true; endmodule";
    assert_eq!(
        choice(&[("p.props", REACH_X), ("a.prism", BROKEN_X), ("b.prism", mistyped), ("c.prism", X)]),
        "c.prism"
    );
    assert_eq!(choice(&[("p.props", REACH_X), ("a.prism", Y), ("b.prism", BROKEN_X)]), "b.prism");
    assert_eq!(choice(&[("lift_checks.props", REACH_X), ("lift.pm", BROKEN_X), ("old.pm", X)]), "old.pm ? lift.pm");
}

#[test]
fn the_fuller_match_of_file_names_wins() {
    for (properties, worse, better) in [
        ("properties_lift_fixed_plan.props", "lift.prism", "lift_fixed_plan.prism"),
        ("properties_lift.props", "lift_fixed_plan.prism", "lift.prism"),
        ("ring-safety.props", "mesh.pm", "ring-3.pm"),
        ("LiftFixedProps.props", "lift.prism", "lift_fixed.prism"),
        ("liftfixedprops.props", "lift.prism", "liftfixed.prism"),
        ("grid_4_3_checks.props", "grid_3_4.prism", "grid_4_3.prism"),
        ("props2.props", "model12.prism", "model2.prism"),
        ("checks_robot.sm.props", "robot.pm", "robot.sm"),
        ("robots.props", "arm.prism", "robot.prism"),
    ] {
        assert_eq!(choice(&[(properties, REACH_X), (worse, X), (better, X)]), better);
    }
}

#[test]
fn a_tie_names_its_candidates_and_passes_over_what_looks_like_a_backup() {
    let project = Project::new(&[("ring.props", REACH_X), ("ring.3.pm", X), ("ring.5.pm", X), ("ring.11.pm", X)]);
    let warning = "this file is checked against `ring.3.pm`, but `ring.5.pm` and `ring.11.pm` fit it as well";
    assert_eq!(project.warning().unwrap(), warning);
    let files = [("specs/m.props", REACH_X), ("backup/m.pm", X), ("models/m.pm", X)];
    assert_eq!(choice(&files), "models/m.pm ? backup/m.pm");
}

#[test]
fn the_own_folder_and_those_below_it_come_before_siblings() {
    assert_eq!(choice(&[("mine/p.props", REACH_X), ("mine/a/b/m.pm", X), ("a/m.pm", X), ("m.pm", X)]), "mine/a/b/m.pm");
    assert_eq!(choice(&[("p.props", REACH_X), ("a/m.pm", X), ("m.pm", X)]), "m.pm");
    assert_eq!(choice(&[("v2/p.props", REACH_X), ("v2/m.pm", X), ("v1/p.pm", X)]), "v2/m.pm ? v1/p.pm");
}

#[test]
fn a_sibling_must_fit_fully_to_beat_a_model_below_the_file() {
    let siblings =
        |text| choice(&[("mine/p.props", text), ("mine/m/z.pm", "dtmc module m z : bool; endmodule"), ("b/m.pm", XY)]);
    assert_eq!(siblings("P=? [ F x & y & z ]"), "mine/m/z.pm");
    assert_eq!(choice(&[("mine/p.props", "P=? [ F x & y ]"), ("mine/m.pm", X), ("b/m.pm", XY)]), "b/m.pm");
}

#[test]
fn a_model_from_another_folder_must_know_enough_names() {
    assert_eq!(choice(&[("p.props", REACH_X), ("m.prism", Y)]), "m.prism");
    assert_eq!(choice(&[("specs/p.props", REACH_X), ("m.prism", Y)]), "");
    assert_eq!(choice(&[("specs/p.props", "P=? [ F x | misspelt ]"), ("m.prism", X)]), "m.prism");
    assert_eq!(choice(&[("specs/p.props", "P=? [ F x | a | b ]"), ("m.prism", X)]), "");
    assert_eq!(
        choice(&[("specs/p.props", "P=? [ F \"deadlock\" ]"), ("models/m.pm", X), ("a/m.pm", X)]),
        "models/m.pm"
    );
    assert_eq!(choice(&[("specs/p.props", "lfp(A1, lfp(A2, x | A1 | A2))"), ("m.prism", X)]), "m.prism");
}

#[test]
fn folders_of_models_and_of_properties_may_mirror_each_other() {
    let files = [("properties/pump/safety.props", REACH_X), ("models/lift/main.pm", X), ("models/pump/main.pm", X)];
    assert_eq!(choice(&files), "models/pump/main.pm");
}

#[test]
fn the_search_climbs_further_only_in_a_project() {
    let files = [("a/b/p.props", REACH_X), ("models/m.pm", X), (".git/HEAD", "")];
    assert_eq!(choice(&files), "models/m.pm");
    assert_eq!(choice(&files[..2]), "");
}

#[test]
fn the_search_stays_in_the_repository_and_enters_no_other() {
    assert_eq!(choice(&[("mine/p.props", REACH_X), ("mine/.git/HEAD", ""), ("theirs/m.pm", X), ("m.pm", X)]), "");
    assert_eq!(choice(&[("mine/p.props", REACH_X), ("theirs/.git/HEAD", ""), ("theirs/m.pm", X)]), "");
    let with_submodule = [("specs/p.props", REACH_X), (".git/HEAD", ""), ("models/.git", ""), ("models/m.pm", X)];
    assert_eq!(choice(&with_submodule), "models/m.pm");
}

#[test]
fn the_search_stays_in_the_workspace_folder() {
    let mut project = Project::new(&[("mine/p.props", REACH_X), (".git/HEAD", ""), ("theirs/m.pm", X)]);
    assert_eq!(project.choice(), "theirs/m.pm");
    project.db.set_workspace_folders(vec![project.root.join("mine")]);
    assert_eq!(project.choice(), "");
}

/// With `count` models that do not fit, each with this suffix to its number.
fn crowded(count: usize, suffix: &str, files: &[(&str, &str)]) -> Project {
    let names: Vec<String> = (0..count).map(|number| format!("a{number}{suffix}")).collect();
    Project::new(&files.iter().copied().chain(names.iter().map(|name| (name.as_str(), Y))).collect::<Vec<_>>())
}

#[test]
fn the_model_is_found_among_hundreds() {
    assert_eq!(crowded(300, ".pm", &[("p.props", REACH_X), ("z.pm", X)]).choice(), "z.pm");
    assert_eq!(crowded(500, "/m.pm", &[("specs/p.props", REACH_X), ("models/z.pm", X)]).choice(), "models/z.pm");
    let by_name = crowded(500, ".pm", &[("zoo_checks.props", REACH_X), ("zoo.pm", X)]);
    assert_eq!((by_name.choice().as_str(), by_name.warning()), ("zoo.pm", None));
}

#[test]
fn models_that_were_not_read_are_counted() {
    let warning = crowded(500, ".pm", &[("p.props", REACH_X), ("a.pm", X)]).warning();
    assert_eq!(warning.unwrap(), "this file is checked against `a.pm`, but 101 models nearby were not read");
}
