//! What is reported, and where.

use std::path::Path;

use expect_test::{Expect, expect};
use probity_semantics::settings::Settings;
use probity_semantics::{Database, SourceFile, diagnostics, normalise_path};
use probity_syntax::{Language, Syntax};

fn listed(db: &Database, file: SourceFile, text: &str) -> String {
    let line = |it: &probity_semantics::Diagnostic| {
        let fixes: String = it.fixes.iter().map(|fix| format!(" [{}]", fix.title)).collect();
        format!("{} at `{}`: {}{fixes}\n", it.code.name(), &text[it.location.span], it.message)
    };
    diagnostics(db, file, Settings::default()).iter().map(line).collect()
}

fn check(model: &str, properties: &str, expect: Expect) {
    let mut db = Database::default();
    let properties = format!("//! model: m.prism\n{properties}");
    let mut lines = String::new();
    for (name, language, text) in
        [("/absent/m.prism", Language::Model, model), ("/absent/m.props", Language::Properties, &properties)]
    {
        let file = db.set_syntax(&normalise_path(Path::new(name)), Syntax::parse(language, text));
        lines += &listed(&db, file, text);
    }
    expect.assert_eq(&lines);
}

const MDP: &str = "mdp const int N; module m x : [0..N]; [go] x<N -> (x'=x+1); endmodule label \"full\" = x=N; rewards \"time\" true : 1; endrewards";

#[test]
fn declarations() {
    check(
        "dtmc mdp const int a = b; const int b = a; const double h = 1/0; const int i = 0.5; const int a;
         formula f = g; formula g = !f; label \"init\" = true; label \"n\" = 1;
         module m x : [0..x]; y : [3..1]; z : [0..1] init 2; w : bool; [] w -> true; endmodule",
        "",
        expect![[r#"
            duplicate-name at `mdp`: the model's type is declared twice
            cycle at `a`: `a` is defined in terms of itself
            unused at `h`: the constant `h` is never used, here or in a property file nearby
            arithmetic at `1/0`: the constant `h` has no value: division by zero
            unused at `i`: the constant `i` is never used, here or in a property file nearby
            type-mismatch at `0.5`: the constant `i` must be an integer, but this has the type `double`
            duplicate-name at `a`: `a` is declared twice
            cycle at `f`: `f` is defined in terms of itself
            duplicate-name at `init`: `"init"` is a built-in label; choose another name
            type-mismatch at `1`: a label must be true or false, but this has the type `int`
            not-constant at `x`: a variable's bound must be constant, but this depends on the state
            unused at `y`: the variable `y` is never used, here or in a property file nearby
            out-of-range at `[3..1]`: the range of `y` is empty: [3..1]
            unused at `z`: the variable `z` is never used, here or in a property file nearby
            out-of-range at `2`: `z` starts at 2, outside [0..1]
        "#]],
    );
}

#[test]
fn commands() {
    check(
        "mdp global g : [0..1]; const int N = 2; label \"l\" = true;
         module a count : [0..2];
           [go] cuont=0 -> (count'=count/2) & (g'=1);
           [] count -> true:(count'=1) & (count'=2) & (other'=1) & (N'=1);
           [] \"l\" & flor(count')=1 -> true;
           [] mod(count, 0.5)=pow(1) -> true;
         endmodule
         module b other : [0..1]; [go] true -> (g'=0); endmodule
         rewards [og] true : 1; endrewards",
        "",
        expect![[r#"
            unknown-name at `cuont`: there is no variable, constant or formula `cuont` [Change to `count`]
            type-mismatch at `count/2`: the new value of `count` must be an integer, but this has the type `double`
            type-mismatch at `count`: a guard must be true or false, but this has the type `int`
            type-mismatch at `true`: a probability must be a number, but this has the type `bool`
            update at `count`: `count` is updated twice in one branch
            update at `other`: `other` belongs to the module `b`, and only that may update it
            update at `N`: `N` is not a variable, so it cannot be updated
            misplaced at `"l"`: a label stands only in a property or in another label
            unknown-name at `flor`: there is no function `flor` [Change to `floor`]
            type-mismatch at `0.5`: this operand of `mod` must be an integer, but this has the type `double`
            type-mismatch at `pow(1)`: `pow` takes two arguments, and has 1 here
            update at `g`: two modules that synchronise on `go` both update the global `g`
            unknown-action at `og`: no command has the action `og` [Change to `go`]
        "#]],
    );
}

#[test]
fn renamings_and_systems() {
    check(
        "mdp const int k = 1; const bool yes = true; formula f = x=0;
         module a x : [0..1]; [] f -> (x'=k); endmodule
         module b = a [ k=k ] endmodule
         module c = a [ x=y, k=yes ] endmodule
         module d = a [ x=z, k=nothing, f=g, x=v ] endmodule
         module e = aa [ x=w ] endmodule
         module p = q [ x=u ] endmodule module q = p [ x=t ] endmodule
         system a || a || c || d || nobody endsystem",
        "",
        expect![[r#"
            type-mismatch at `k`: the new value of `y` must be an integer, but this has the type `bool`
            renaming at `b`: `b` must rename the variable `x`
            unknown-name at `nothing`: there is no variable, constant or formula `nothing`
            renaming at `f`: the formula `f` cannot take part in a renaming, since formulas are expanded first
            renaming at `x`: `x` is renamed twice
            unknown-name at `aa`: there is no module `aa` [Change to `a`]
            cycle at `q`: this renaming never leads to a module with a body
            cycle at `p`: this renaming never leads to a module with a body
            system at `a || a || c || d || nobody`: the system leaves out the module `b`
            system at `a`: the system names the module `a` twice
            unknown-name at `nobody`: there is no module `nobody`
        "#]],
    );
}

#[test]
fn a_broken_declaration_raises_no_further_errors() {
    check(
        "dtmc const int N = ;\nmodule m\n x : [0..];\n [] x<N -> (x'=N);\nendmodule",
        "P=? [ F x=N ]",
        expect![[r#"
        syntax at `;`: expected an expression, found `;`
        syntax at `]`: expected an expression, found `]`
    "#]],
    );
}

#[test]
fn properties() {
    check(
        MDP,
        r#"P=? [ F full ]
           R{"tim"}max=? [ F "ful" ]
           P>1.5 [ F<=x "full" ]
           Pmax=? [ F[3,2] x ]
           Rmax=? [ G "full" ]
           filter(summ, x) + filter(count, x)
           "a": "b"
           "b": !"a"
           (F x=1)
           const int N = 2;"#,
        expect![[r#"
            missing-direction at `P=?`: `P=?` has no one value in a model with nondeterminism [Change to `Pmin=?`] [Change to `Pmax=?`]
            unknown-name at `full`: there is no variable, constant or formula `full` [Change to `"full"`]
            unknown-name at `"tim"`: there is no reward structure `"tim"` [Change to `time`]
            unknown-name at `"ful"`: there is no label `"ful"` [Change to `full`]
            bound at `1.5`: a probability lies from 0 to 1, and this threshold is 1.5
            not-constant at `x`: a bound must be constant, but this depends on the state
            bound at `[3,2]`: this bound leaves no step
            type-mismatch at `x`: a condition on states must be true or false, but this has the type `int`
            not-co-safe at `G "full"`: a reward needs a co-safe formula, and this is none
            unknown-name at `summ`: there is no filter `summ` [Change to `sum`]
            type-mismatch at `x`: this filter's value must be true or false, but this has the type `int`
            cycle at `"b"`: `"b"` is defined in terms of itself
            misplaced at `F x=1`: a path formula stands only inside an operator such as `P=? [ … ]`
            duplicate-name at `N`: `N` is declared twice
            unused at `N`: the constant `N` is never used
        "#]],
    );
}

#[test]
fn valid_features_that_are_not_checked_raise_nothing() {
    check(
        MDP,
        r#"Pmax=? [ G F "full" ] Rmin=? [ X F "full" ] S>0.5 [ x=1 ] E [ F A [ G "full" ] ] Pmax=? [ F{"time"}<=2 "full" ]
           multi(Pmax=? [ F "full" ], R<=2 [ C ])"#,
        expect![""],
    );
}

#[test]
fn directives() {
    check(
        &format!("//! engine: exact\n{MDP}"),
        "//! note: only a comment\n//! engine: exakt\n//! const: n=3\n//@ precision: high\n//@ engin: exact\nx=0\n//@ engine: exact",
        expect![[r#"
            ignored-directive at `//! engine: exact`: a model takes only `//! const: …`; this belongs in the property file
            directive at `exakt`: `exakt` is no value for `engine`: expected one of auto, direct, exact, bisimulation, unfold, quotient, interval, game, menu, modal, cartesian, cegar [Change to `exact`]
            ignored-directive at `n`: there is no constant `n`, so this sets nothing [Change to `N`]
            directive at `high`: `high` is no value for `precision`: expected a number from 1e-15 to below 1
            ignored-directive at `engin`: `engin` is not a setting, so this is only a comment [Change to `engine`]
            ignored-directive at `//@ engine: exact`: no property follows this directive
        "#]],
    );
}

#[test]
fn every_code_has_its_entry_in_the_manual() {
    let manual =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/diagnostics.md")).unwrap();
    let mut listed: Vec<&str> = manual.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    let mut codes: Vec<&str> = probity_semantics::Code::ALL.iter().map(|code| code.name()).collect();
    listed.sort();
    codes.sort();
    assert_eq!(listed, codes);
}

fn structures(text: &str, expect: Expect) {
    let mut db = Database::default();
    db.set_syntax(&normalise_path(Path::new("/absent/m.prism")), Syntax::parse(Language::Model, MDP));
    let file = db.set_syntax(&normalise_path(Path::new("/absent/m.pabs")), Syntax::parse(Language::Structures, text));
    expect.assert_eq(&listed(&db, file, text));
}

#[test]
fn faults_in_structures() {
    structures(
        r#"game G over "a", "a" measure weight
             init start; init s;
             state s, idle, s: "a", "a"?, "b";
             s -> { 1/2:s + 1/3:idel, 0.5:s + 0.4:idle, 1/0:s, 2:s + -1:idle, [0,1]:s };
             s -> may 0.333333:s + 0.666666:idle;
           endchain
           chain C over "a"
             state s, t: "a"!;
             s -> [0.6,0.4]:s + [0,1]:t;
             s -> [0,0.4]:s + [0.1,0.5]:t;
             t -> { t };
           endchain
           modal C init s; state s, stuck; s -> s; s -> must 1/2:s; endmodal"#,
        expect![[r#"
            duplicate-name at `"a"`: the label `"a"` is declared twice
            structure at `measure weight`: only a modal structure has a `measure`
            unknown-name at `start`: there is no state `start`
            duplicate-name at `init s;`: the initial state is declared twice
            no-move at `idle`: the state `idle` has no move [Add `idle -> { idle };`]
            duplicate-name at `s`: the state `s` is declared twice
            duplicate-name at `"a"`: this state's `"a"` is declared twice
            unknown-name at `"b"`: `"b"` is not among the labels after `over` [Add `"b"` after `over`]
            unknown-name at `idel`: there is no state `idel` [Change to `idle`]
            probability at `0.5:s + 0.4:idle`: these probabilities sum to 0.9, not to 1
            arithmetic at `1/0`: this probability has no value: division by zero
            probability at `2`: a probability is at most 1, and this is 2
            probability at `-1`: a probability cannot be negative, and this is -1
            structure at `[0,1]`: only a chain has intervals
            structure at `may`: only a modal structure has `may` and `must`
            normalised at `0.333333:s + 0.666666:idle`: these probabilities sum to 0.999999, and are scaled to sum to 1
            structure at `endchain`: a `game` ends with `endgame` [Change to `endgame`]
            no-initial-state at `C`: `C` has no initial state
            structure at `"a"!`: only a game has labels that must hold and may not
            empty-interval at `[0.6,0.4]`: this interval is empty: the lower end comes first
            structure at `s`: a state of a chain has one transition, and `s` has two
            empty-interval at `[0,0.4]:s + [0.1,0.5]:t`: no distribution lies in these intervals: their upper ends sum to 0.9
            structure at `{ t }`: only a game has a second player to choose in `{ }`
            duplicate-name at `C`: the structure `C` is declared twice
            structure at `s`: a transition of a modal structure is `may` or `must` [Add `may`] [Add `must`]
            probability at `1/2:s`: these probabilities sum to 0.5, not to 1
        "#]],
    );
}

#[test]
fn faults_in_checks_on_structures() {
    structures(
        r#"game G over "full", "a" init s; state s; s -> { s }; s -> { s }; endgame
           chain C over "full" init s; state s, t; s -> [0,1]:s + [0,1]:t; t -> t; endchain
           modal M over "full" init s; state s; endmodal
           modal P over "full" measure possibility init s; state s; endmodal
           check H: true;
           check G: P=? [ F "ful" | "init" | x ];
           check G abstracts "m.prism" with n=1+1;
           check C bisimilar "m.prism" with N=2;
           check C bisimilar G;
           check M abstracts C;
           check M abstracts P;"#,
        expect![[r#"
            unknown-name at `H`: there is no structure `H`
            missing-direction at `P=?`: `P=?` has no one value in a model with nondeterminism [Change to `Pmin=?`] [Change to `Pmax=?`]
            unknown-name at `"ful"`: `G` has no label `"ful"` [Change to `full`]
            unknown-name at `"init"`: `G` has no label `"init"`
            unknown-name at `x`: there is no variable, constant or formula `x`
            directive at `abstracts "m.prism" with n=1+1`: `n=1+1`: expected a number, `true`, `false`, or a range such as `2:10` or `2:2:10`
            unknown-name at `"m.prism"`: `m.prism` has no label `"a"`, which `G` is over
            unknown-name at `n`: `m.prism` has no constant `n` [Change to `N`]
            incomparable at `bisimilar "m.prism" with N=2`: a chain with intervals can only be bisimilar to a chain
            unknown-name at `C`: `C` has no label `"a"`, which `G` is over
            incomparable at `bisimilar G`: a chain with intervals can only be bisimilar to a chain
            incomparable at `abstracts C`: only one of `M` and `C` is modal, so `C` must be an ordinary MDP: one move in each state of a game, no intervals, and in a modal structure only `must` transitions with probabilities
            incomparable at `abstracts P`: possibilities can only be compared with possibilities
        "#]],
    );
}

#[test]
fn a_fixed_point_must_be_monotone() {
    check(
        MDP,
        r#"lfp(A1, !A1); gfp(A2, P<0.5 [ X A2 ]); lfp(A3, A3 => x=0); lfp(A4, Pmax=? [ F A4 ] > x); lfp(A5, R>2 [ F A5 ]);
           lfp(A6, A6 = "full"); gfp(A7, !lfp(Y, Y | A7)); lfp(1, true);
           lfp(Z, !P<=0.5 [ Z W !!Z ] | !gfp(Z, Z) | R<2 [ F Z ] | (!Z => x=0 ? Z : false) | filter(forall, Z, !Z))"#,
        expect![[r#"
            not-monotone at `A1`: this fixed point is not monotone: more states in `A1` can make fewer hold here
            not-monotone at `A2`: this fixed point is not monotone: more states in `A2` can make fewer hold here
            not-monotone at `A3`: this fixed point is not monotone: more states in `A3` can make fewer hold here
            not-monotone at `A4`: this fixed point is not monotone: more states in `A4` can make fewer hold here
            not-monotone at `A5`: this fixed point is not monotone: more states in `A5` can make fewer hold here
            not-monotone at `A6`: this fixed point is not monotone: more states in `A6` can make fewer hold here
            not-monotone at `A7`: this fixed point is not monotone: more states in `A7` can make fewer hold here
            type-mismatch at `lfp(1, true)`: `lfp` takes a name and a formula, as in `lfp(Z, "a" | E>0 [ X Z ])`
            not-monotone at `Z`: this fixed point is not monotone: more states in `Z` can make fewer hold here
        "#]],
    );
}

#[test]
fn groupings_that_prisms_manual_does_not_give() {
    check(
        "mdp module a [go] true -> true; endmodule module b = a [go=go] endmodule module c = a [go=go] endmodule
         system a ||| b || c endsystem
         system \"refused\" a || b ||| c endsystem
         system \"restricted\" a |[go]| b |[go]| c || a endsystem
         system \"plain\" (a ||| b ||| c) || (a |[go]| b) || c endsystem",
        "2^3^2^1; (2^3)^2 + 2^(3^2); P=? [ F",
        expect![[r#"
            precedence at `a ||| b || c`: `a ||| b || c` means `a ||| (b || c)`, as in PRISM's parser [Put parentheses around `||`] [Put parentheses around `|||`]
            system at `a || b ||| c`: `a || b ||| c` needs parentheses: the two groupings differ, and PRISM refuses it [Put parentheses around `||`] [Put parentheses around `|||`]
            precedence at `a |[go]| b`: `|[…]|` groups to the left here; PRISM refuses two in a row [Add the parentheses]
            precedence at `a |[go]| b |[go]| c`: `|[…]|` binds tighter than `||` and `|||`, as in PRISM's parser [Add the parentheses]
            precedence at `2^3^2^1`: `a^b^c` means `a^(b^c)`, as in PRISM's parser [Group as `a^(b^c)`] [Group as `(a^b)^c`]
            syntax at `F`: expected an expression or `[` after `F`
        "#]],
    );
}

#[test]
fn names_in_system_blocks() {
    check(
        "mdp module a [send] true -> true; endmodule module b = a [send=send] endmodule
         system \"s\" (a {send<-put, send<-get} |[put, sned]| b) / {other} endsystem
         system \"s\" a endsystem",
        "",
        expect![[r#"
            renaming at `send`: `send` is renamed twice
            unknown-action at `sned`: no command has the action `sned` [Change to `send`]
            unknown-action at `other`: no command has the action `other`
            duplicate-name at `"s"`: the system "s" is declared twice
        "#]],
    );
}
