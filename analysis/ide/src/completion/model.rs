//! Completion in a model.

use probity_semantics::{SymbolKind, composition_of, outline_of};
use probity_syntax::Kind;

use super::Completer;
use crate::Colour;

const DECLARATIONS: &[(&str, &str, &str)] = &[
    ("module", "a module", "module ${1:name}\n\t$0\nendmodule"),
    ("module =", "a renamed copy of a module", "module ${1:name} = ${2:original} [ ${3:old}=${4:new} ] endmodule"),
    ("const", "a constant", "const ${1:int} ${2:N} = ${3:1};"),
    ("formula", "a name for an expression", "formula ${1:name} = ${2:true};"),
    ("label", "a set of states, for properties", "label \"${1:name}\" = ${2:true};"),
    ("global", "a variable that any module may update", "global ${1:name} : [${2:0}..${3:1}];"),
    ("rewards", "a reward structure", "rewards \"${1:name}\"\n\t${2:true} : ${3:1};\nendrewards"),
    ("init", "several initial states", "init ${1:true} endinit"),
    ("system", "how the modules are composed", "system $0 endsystem"),
];

const MEMBERS: &[(&str, &str, &str)] = &[
    ("command", "[] guard -> update;", "[$1] ${2:true} -> (${3:x}'=${4:0});"),
    (
        "probabilistic command",
        "[] guard -> p:update + 1-p:update;",
        "[$1] ${2:true} -> ${3:0.5}:(${4:x}'=${5:0}) + ${6:0.5}:${7:true};",
    ),
    ("variable", "x : [0..1] init 0;", "${1:x} : [${2:0}..${3:1}] init ${4:0};"),
    ("bool variable", "b : bool init false;", "${1:b} : bool init ${2:false};"),
];

impl Completer<'_> {
    pub(super) fn in_model(&mut self) {
        let words = self.cursor.words.clone();
        let in_module = self.cursor.block.is_some_and(|block| block.kind() == Kind::Module);
        match &words[..] {
            [] if in_module => {
                self.add_snippets(MEMBERS);
                self.add_words(Colour::Keyword, ["endmodule"]);
            }
            [] if self.cursor.block.is_some() => {
                self.add_operands(false);
                self.add_words(Colour::Keyword, ["endrewards"]);
            }
            [] => {
                self.add_snippets(DECLARATIONS);
                if self.file.syntax(self.db).root().child_of_kind(Kind::ModelType).is_none() {
                    self.add_words(Colour::Keyword, ["dtmc", "mdp", "ctmc", "smg", "pomdp", "pta"]);
                }
            }
            ["["] => self.add_actions(),
            ["const"] => self.add_words(Colour::Type, ["int", "double", "bool"]),
            ["module" | "formula" | "label" | "global" | "rewards" | "player"]
            | ["const", "int" | "double" | "bool"] => {}
            [_, ":"] | ["global", _, ":"] if in_module || words[0] == "global" => {
                self.add_snippets(&[("[0..1]", "a range of integers", "[${1:0}..${2:1}]")]);
                self.add_words(Colour::Type, ["bool", "int"]);
            }
            ["module", _, "="] => self.add_modules(),
            ["module", ..] => {
                self.add_names(|kind| kind != SymbolKind::Formula);
                self.add_actions();
            }
            ["system" | "player", ..]
                if self.cursor.open_brackets().last().is_some_and(|it| words[it.place] != "(") =>
            {
                self.add_actions()
            }
            ["system" | "player", ..] => self.add_modules(),
            [.., before @ ("->" | ":" | "&"), "("]
                if words.contains(&"->") && self.cursor.open_brackets().len() == 1 =>
            {
                self.add_updates();
                if *before == "->" {
                    self.add_operands(false);
                }
            }
            ["const" | "global", ..] => self.add_operands(true),
            [_, ":", ..] if in_module => self.add_operands(true),
            _ => self.add_operands(false),
        }
    }

    /// The variables that this module may update, primed.
    fn add_updates(&mut self) {
        let outline = outline_of(self.db, self.file);
        let is_own = |module: usize| Some(outline.modules[module].node) == self.cursor.block.map(|block| block.index());
        let is_primed = self.file.syntax(self.db).text()[self.cursor.typed.end as usize..].starts_with('\'');
        let mut variables: Vec<_> =
            outline.variables.iter().filter(|variable| variable.module.is_none_or(is_own)).collect();
        variables.sort_by_key(|variable| variable.module.is_none());
        for variable in variables {
            let name = &variable.name;
            self.add(
                &format!("{name}'"),
                Colour::Variable,
                "its new value",
                &if is_primed { name.clone() } else { format!("{name}'=") },
            );
        }
    }

    fn add_actions(&mut self) {
        let modules = &outline_of(self.db, self.file).modules;
        for (action, owners) in &composition_of(self.db, self.file).modules_by_action {
            let names: Vec<&str> = owners.iter().take(4).map(|&place| modules[place].name.as_str()).collect();
            self.add(action, Colour::Action, &names.join(", "), action);
        }
    }

    fn add_modules(&mut self) {
        self.add_words(
            Colour::Module,
            outline_of(self.db, self.file).modules.iter().map(|module| module.name.as_str()),
        );
    }
}
