//! Compiles the generated parsers.

fn main() {
    for grammar in ["prism", "prism_props", "pabs"] {
        let folder = std::path::Path::new("grammars").join(grammar).join("src");
        let parser = folder.join("parser.c");
        println!("cargo::rerun-if-changed={}", parser.display());
        cc::Build::new().std("c11").include(&folder).file(parser).warnings(false).compile(grammar);
    }
}
