//! Which model a property file is checked against.

use probity_semantics::{Database, Db, pairing_of};
use probity_syntax::Language;

/// Each model has one variable, and the property speaks of `x`.
fn paired(properties: &str, models: &[(&str, &str)]) -> Option<String> {
    let root = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = root.path().join("project").join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        path
    };
    models.iter().for_each(|(name, variable)| _ = write(name, &format!("dtmc module m {variable} : bool; endmodule")));
    let db = Database::default();
    let model = pairing_of(&db, db.file(&write(properties, "P=? [ F x ]"), Language::Properties)).model()?;
    Some(model.path(&db).strip_prefix(root.path().join("project")).unwrap().to_str().unwrap().replace('\\', "/"))
}

#[test]
fn names_that_resolve_come_before_the_file_name() {
    assert_eq!(paired("a.props", &[("a.prism", "y"), ("b.prism", "x")]).unwrap(), "b.prism");
}

#[test]
fn among_models_that_fit_the_likest_name_wins() {
    assert_eq!(paired("b.pm.more.props", &[("a.pm", "x"), ("b.nm", "x"), ("b.pm", "x")]).unwrap(), "b.pm");
    assert_eq!(paired("ring-safety.props", &[("mesh.pm", "x"), ("ring-3.pm", "x")]).unwrap(), "ring-3.pm");
}

#[test]
fn the_parent_and_the_siblings_are_searched() {
    assert_eq!(paired("specs/p.props", &[("m.prism", "x")]).unwrap(), "m.prism");
    assert_eq!(paired("specs/p.props", &[("m.prism", "y"), ("models/n.sm", "x")]).unwrap(), "models/n.sm");
}

#[test]
fn a_model_that_knows_no_name_is_taken_only_from_the_same_folder() {
    assert_eq!(paired("p.props", &[("m.prism", "y")]).unwrap(), "m.prism");
    assert_eq!(paired("specs/p.props", &[("m.prism", "y")]), None);
}
