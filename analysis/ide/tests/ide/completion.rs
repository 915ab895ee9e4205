//! What is offered where, and signature help.

use expect_test::{Expect, expect};

use crate::fixture::{Fixture, RING};

fn offered(model: &str, properties: &str) -> String {
    let (fixture, file, offset) = Fixture::at_cursor(model, properties);
    let texts: Vec<String> = fixture
        .workspace
        .completions(file, offset)
        .items
        .iter()
        .take(9)
        .map(|item| item.plain_text().replace(['\n', '\t'], " "))
        .collect();
    texts.join(" | ")
}

fn in_module(lines: &[&str], expect: Expect) {
    let offers = lines.iter().map(|line| {
        format!("{line}  →  {}\n", offered(&RING.replacen("  [rest]", &format!("  {line}\n  [rest]"), 1), ""))
    });
    expect.assert_eq(&offers.collect::<String>());
}

#[test]
fn in_a_module() {
    in_module(
        &[
            "$0",
            "[$0",
            "[] ti$0",
            "[] true -> ($0",
            "[] true -> p:(left'=1) & ($0)",
            "[] true -> (left'=($0",
            "x : $0",
            "x : [0..$0",
            "// $0",
        ],
        expect![[r#"
            $0  →  [] true -> (x'=0); | [] true -> 0.5:(x'=0) + 0.5:true; | x : [0..1] init 0; | b : bool init false; | endmodule
            [$0  →  hop | rest | step
            [] ti$0  →  left | right | N | p | tired | min() | max() | floor() | ceil()
            [] true -> ($0  →  left'= | left | right | N | p | tired | min() | max() | floor()
            [] true -> p:(left'=1) & ($0)  →  left'=
            [] true -> (left'=($0  →  left | right | N | p | tired | min() | max() | floor() | ceil()
            x : $0  →  [0..1] | bool | int
            x : [0..$0  →  N | p | min() | max() | floor() | ceil() | round() | pow() | mod()
            // $0  →  
        "#]],
    );
}

#[test]
fn between_declarations() {
    let offers = ["mod$0", "const $0", "const int k = $0", "module third = $0", "label \"$0", "rewards [$0", "//! $0"];
    expect![[r#"
        mod$0  →  module name   endmodule | module name = original [ old=new ] endmodule | const int N = 1; | formula name = true; | label "name" = true; | global name : [0..1]; | rewards "name"  true : 1; endrewards | init true endinit | system  endsystem
        const $0  →  int | double | bool
        const int k = $0  →  N | p | min() | max() | floor() | ceil() | round() | pow() | mod()
        module third = $0  →  first | second
        label "$0  →  
        rewards [$0  →  hop | rest | step
        //! $0  →  const: 
    "#]].assert_eq(&offers.map(|line| format!("{line}  →  {}\n", offered(&format!("{RING}{line}"), ""))).concat());
}

#[test]
fn in_properties() {
    let offers = [
        "$0",
        "left=1\n$0",
        "Pmax=? [ $0",
        "R{\"steps\"}min=? [ $0 ]",
        "P>0 [ F \"$0",
        "P>0 [ F \"d$0\" ]",
        "R{\"$0",
        "P>0 [ F<=$0",
        "P>0 [ F<=3 $0",
        "P>0 [ tired $0",
        "filter($0",
        "//! $0",
        "//@ engine: e$0",
        "//! const: $0",
        "//! model: $0",
    ];
    expect![[r#"
        "$0"  →  Pmax=? [ F  ] | Pmin=? [ F  ] | Rmin=? [ F  ] | Rmax=? [ F  ] | P>=0.99 [ F  ] | P<=0.01 [ F  ] | E>=0.5 [ X  ] | lfp(Z, ) | gfp(Z, )
        "left=1\n$0"  →  Pmax=? [ F  ] | Pmin=? [ F  ] | Rmin=? [ F  ] | Rmax=? [ F  ] | P>=0.99 [ F  ] | P<=0.01 [ F  ] | E>=0.5 [ X  ] | lfp(Z, ) | gfp(Z, )
        "Pmax=? [ $0"  →  F  | F<=10  | G  | G<=10  | X  | "done" | "init" | "deadlock" | left
        "R{\"steps\"}min=? [ $0 ]"  →  F  | C<=10 | C | I=10 | "done" | "init" | "deadlock" | left | right
        "P>0 [ F \"$0"  →  done" | init" | deadlock"
        "P>0 [ F \"d$0\" ]"  →  done | init | deadlock
        "R{\"$0"  →  steps"
        "P>0 [ F<=$0"  →  N | p | min() | max() | floor() | ceil() | round() | pow() | mod()
        "P>0 [ F<=3 $0"  →  "done" | "init" | "deadlock" | left | right | N | p | tired | min()
        "P>0 [ tired $0"  →  U  | W  | R 
        "filter($0"  →  forall | exists | min | max | avg | sum | count | range | state
        "//! $0"  →  model:  | const:  | engine:  | precision:  | time-limit:  | memory-limit:  | predicates:  | abstract-from:  | refine: 
        "//@ engine: e$0"  →  auto | direct | exact | bisimulation | unfold | quotient | interval | game | menu
        "//! const: $0"  →  p=
        "//! model: $0"  →  m.prism
    "#]].assert_eq(&offers.map(|line| format!("{line:?}  →  {}\n", offered(RING, line))).concat());
}

#[test]
fn signature_help_follows_the_innermost_call() {
    let active =
        ["pow(2, min(1, 2, $0", "pow(min(1, 2), (1+$0", "filter(max, P=? [ F $0", "pow(1, 2) $0"].map(|line| {
            let (fixture, file, offset) = Fixture::at_cursor(RING, line);
            fixture
                .workspace
                .signature(file, offset)
                .map(|(signature, place)| (signature.name, signature.parameters[place]))
        });
    assert_eq!(active, [Some(("min", "others…")), Some(("pow", "exponent")), Some(("filter", "value")), None]);
}
