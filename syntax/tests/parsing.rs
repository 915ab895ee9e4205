//! What the grammars accept, how errors are worded, and where parsing resumes.

use expect_test::{Expect, expect};
use probity_syntax::{Document, Language, Position, PositionEncoding, Span, Syntax};

fn model(text: &str, expect: Expect) {
    expect.assert_eq(&format!("{:?}", Syntax::parse(Language::Model, text)));
}

fn properties(text: &str, expect: Expect) {
    expect.assert_eq(&format!("{:?}", Syntax::parse(Language::Properties, text)));
}

#[test]
fn every_declaration_parses() {
    model(
        r#"
        const N; const double p = .5; rate r = 1e-3; global g : int init 2;
        formula f = func(min, N, 2); label "l" = !g=1;
        module a
          x : [0..N] init 0; c : clock; ma : bool;
          invariant c<=2 endinvariant
          [go] x<-1 -> p:(x'=1)&(ma'=true) + 1-p:true;
          [] true -> [0.1,0.2]:true + [0.8,0.9]:(x'=0);
          [u,v] true -> (x'=g');
        endmodule
        module b = a [x=y, go=stop] endmodule
        pta
        rewards "r" [go] true : 1; x=0 : 2; endrewards
        init x=0 endinit
        system (a |[go]| b) / {go} || c {u<-v} || d ||| e endsystem
        player p1 a, [go] endplayer
        observables x, y endobservables observable "o" = x=1;
        "#,
        expect![[r#"
            (Constant N)
            (Constant double p .5)
            (Constant rate r 1e-3)
            (Global (Variable g int 2))
            (Formula f (Call func min N 2))
            (Label "l" (Unary ! (Chain g = 1)))
            (Module a (Variable x (Range 0 N) 0) (Variable c clock) (Variable ma bool) (Invariant (Chain c <= 2)) (Command (Actions go) (Chain x < (Unary - 1)) (Branch p (Assignment x 1) (Assignment ma true)) (Branch (Chain 1 - p))) (Command [] true (Branch (Interval 0.1 0.2)) (Branch (Interval 0.8 0.9) (Assignment x 0))) (Command (Actions u v) true (Branch (Assignment x (Primed g)))))
            (RenamedModule b a (Renaming x y) (Renaming go stop))
            pta
            (Rewards "r" (RewardItem (Actions go) true 1) (RewardItem (Chain x = 0) 2))
            (InitialStates (Chain x = 0))
            (System (Parallel (Parallel (Hiding (ProcessGroup (Parallel a (Actions go) b)) go) || (Relabelling c (Renaming u v)) || d) ||| e))
            (Player p1 a (Actions go))
            (Observables x y)
            (Observable "o" (Chain x = 1))
        "#]],
    );
}

#[test]
fn operators_bind_as_in_prism() {
    properties(
        "!s=1\n a=>b=>c\n 1-2+3*4/5^-6\n a|b&c|d<=>e\n a?1:b?2:3\n (-2^2)",
        expect![[r#"
            (Property (Unary ! (Chain s = 1)))
            (Property (Chain a => (Chain b => c)))
            (Property (Chain 1 - 2 + (Chain 3 * 4 / (Chain 5 ^ (Unary - 6)))))
            (Property (Chain (Chain a | (Chain b & c) | d) <=> e))
            (Property (Conditional a 1 b 2 3))
            (Property (Parenthesized (Chain (Unary - 2) ^ 2)))
        "#]],
    );
}

#[test]
fn powers_group_to_the_right_and_conditionals_form_one_table() {
    properties(
        "2^3^2; 2^-3^2*4; a ? 1 : ((b ? 2 : (c ? 3 : 4))); a ? 1 : (b ? 2 : 3) + 4",
        expect![[r#"
            (Property (Chain 2 ^ (Chain 3 ^ 2)))
            (Property (Chain (Chain 2 ^ (Chain (Unary - 3) ^ 2)) * 4))
            (Property (Conditional a 1 b 2 c 3 4))
            (Property (Conditional a 1 (Chain (Parenthesized (Conditional b 2 3)) + 4)))
        "#]],
    );
}

#[test]
fn a_bound_or_threshold_may_be_a_conditional() {
    properties(
        "P>=a?0.5:1 [ F<=N>2&b?2:3 x=2 ]; R=? [ C<=!a?1:2 ]; R=? [ I=a?1:2 ]; T<5 ? 1 : T<3 [ F a ]",
        expect![[r#"
            (Property (Operator P (Threshold >= (Conditional a 0.5 1)) (Temporal F (StepBound <= (Conditional (Chain (Chain N > 2) & b) 2 3)) (Chain x = 2))))
            (Property (Operator R =? (Cumulative (Conditional (Unary ! a) 1 2))))
            (Property (Operator R =? (Instantaneous (Conditional a 1 2))))
            (Property (Conditional (Chain T < 5) 1 (Operator T (Threshold < 3) (Temporal F a))))
        "#]],
    );
}

#[test]
fn words_that_prism_does_not_reserve_are_names() {
    properties(
        "P=? [ F x=Smax & Smin<comp ]; Smax=? [ a ]; R=? [ F0=1 U Fc ]; R=? [ Fc (a) ]
         P=? [ F<=round (a) ]; P=? [ a U<=round(1.5) (b) ]
         prob T = 0.5; rate r; rate*prob
         rate
         x>1",
        expect![[r#"
            (Property (Operator P =? (Temporal F (Chain (Chain x = Smax) & (Chain Smin < comp)))))
            (Property (Operator Smax =? a))
            (Property (Operator R =? (Temporal (Chain F0 = 1) U Fc)))
            (Property (Operator R =? (GameReachability Fc (Parenthesized a))))
            (Property (Operator P =? (Temporal F (StepBound <= round) (Parenthesized a))))
            (Property (Operator P =? (Temporal a U (StepBound <= (Call round 1.5)) (Parenthesized b))))
            (Constant prob T 0.5)
            (Constant rate r)
            (Property (Chain rate * prob))
            (Property rate)
            (Property (Chain x > 1))
        "#]],
    );
    model(
        "module m endplayer : bool; [] endplayer -> true; endmodule // \0",
        expect![[r#"
        (Module m (Variable endplayer bool) (Command [] endplayer true))
    "#]],
    );
}

#[test]
fn white_space_may_part_directions_and_bars() {
    properties(
        r#"P max min=? [ F a ]; R{"r"} min max=? [ C ]"#,
        expect![[r#"
        (Property (Operator P max min =? (Temporal F a)))
        (Property (Operator R (RewardChoice "r") min max =? C))
    "#]],
    );
    model(
        "system a | | | b | | c | | d endsystem",
        expect![[r#"
        (System (Parallel a | | | (Parallel b | | c | | d)))
    "#]],
    );
}

#[test]
fn every_property_form_parses_without_semicolons() {
    properties(
        r#"
        const double T;
        "a": P>=T [ F<=T(x=1) ]
        Pmaxmin=? [ "a"
                    U[1,2] b {"init"}{min} ]
        R{"r"}max=? [ C<=2*k ] R=? [ I=3 ] R<1 [ S ]
        Tmin=? [ F round=floor(1.5) ]
        T<5 [ F x ] & T<5
        LRA=? [ x=1 ]
        filter(+, P=? [ (G F a) => (a R<=2 b) ], x>0)
        <<p1,2>> R{2}min=? [ Fc done ]
        <<a:b>>max=? (P[ F x ] + P[ F y ])
        multi(Pmax=? [ F{"r"}<=2 x ], P>=1 [ F^{rew{"r"}<=2} x ])
        lfp(Z, "a" | E>=0.5 [ X Z ])
        A [ G E [ F x ] ]
        "#,
        expect![[r#"
            (Constant double T)
            (Property "a" (Operator P (Threshold >= T) (Temporal F (StepBound <= T) (Parenthesized (Chain x = 1)))))
            (Property (Operator Pmaxmin =? (Temporal "a" U (StepBound 1 2) b) (BraceFilter "init" min)))
            (Property (Operator R (RewardChoice "r") max =? (Cumulative (Chain 2 * k))))
            (Property (Operator R =? (Instantaneous 3)))
            (Property (Operator R (Threshold < 1) S))
            (Property (Operator Tmin =? (Temporal F (Chain round = (Call floor 1.5)))))
            (Property (Chain (Operator T (Threshold < 5) (Temporal F x)) & (Chain T < 5)))
            (Property (Operator LRA =? (Chain x = 1)))
            (Property (Filter + (Operator P =? (Chain (Parenthesized (Temporal G (Temporal F a))) => (Parenthesized (Temporal a R (StepBound <= 2) b)))) (Chain x > 0)))
            (Property (Coalition p1 2 (Operator R (RewardChoice 2) min =? (GameReachability Fc done))))
            (Property (Coalition a : b max =? (Parenthesized (Chain (Operator P (Temporal F x)) + (Operator P (Temporal F y))))))
            (Property (Call multi (Operator Pmax =? (Temporal F (RewardBound (RewardChoice "r") (StepBound <= 2)) x)) (Operator P (Threshold >= 1) (Temporal F (RewardBound rew (RewardChoice "r") (StepBound <= 2)) x))))
            (Property (Call lfp Z (Chain "a" | (Operator E (Threshold >= 0.5) (Temporal X Z)))))
            (Property (Operator A (Temporal G (Operator E (Temporal F x)))))
        "#]],
    );
}

#[test]
fn a_model_resumes_at_the_next_command() {
    model(
        "dtmc
const int N = ;
module m
  x : [0..3]
  y : [0,3];
  [] x=0 (x'=1);
  [] x=1 -> (x'=2)
  [] x=2 -> (x=3);
  [] x=2 -> (x'=3) & (y=1);
  [] x==3 -> true;
  [] x≤3 -> 0,5:true;
  [] x=3 -> 0,5:true;
  [] (x=3 -> true;
  [] x=3 -> 0.5:(x'=1) 0.5:true;
  [] x=4 -> true;
label \"a\" = x=1;
stray",
        expect![[r#"
            dtmc
            (Broken const N)
            (Module m (Variable x (Range 0 3)) (Broken y) (Broken) (Command [] (Chain x = 1) (Branch (Assignment x 2))) (Broken) (Broken) (Broken) (Broken) (Broken) (Broken) (Broken) (Command [] (Chain x = 4) true))
            (Label "a" (Chain x = 1))
            (Broken)
            error at 19..20: expected an expression, found `;`
            error at 21..27: expected `endmodule` to close this `module`
            error at 41..42: expected `;` after `]`
            error at 51..52: expected `..`: a range is written `[0..3]`
            error at 65..66: expected `->`, found `(`
            error at 90..91: expected `;` after `)`
            error at 105..106: expected `'` after `x`: an update is written `(x'=…)`
            error at 133..134: expected `'` after `y`: an update is written `(y'=…)`
            error at 145..147: expected `=`, found `==`
            error at 164..167: `≤` is the sign for less or equal (U+2264); write `<=`
            error at 195..196: a decimal comma: numbers are written with a point, as in `0.5`
            error at 214..216: expected `)`, found `->`
            error at 246..249: expected `;`, `&` or `+`, found `0.5`
            error at 291..296: expected a declaration, such as `module` or `const`, found `stray`
        "#]],
    );
}

#[test]
fn a_broken_property_keeps_its_number_and_spares_the_others() {
    properties(
        r#"P=? [ F a ]
P=? [ F x=
P=? [ F b ]
"named": P=? [ F c ]]
const int k = 2
P>0.5 [ F d ] &
  P>0.5 [ F ]
flor(1.5)
P=? [ F "open ]
P=? [ F e ] 5
P=? [ F f ]"#,
        expect![[r#"
            (Property (Operator P =? (Temporal F a)))
            (Broken)
            (Property (Operator P =? (Temporal F b)))
            (Broken "named")
            (Constant int k 2)
            (Broken)
            (Broken)
            (Broken)
            (Broken)
            (Property (Operator P =? (Temporal F f)))
            error at 21..22: expected an expression after `=`
            error at 55..56: expected an expression or `;`, found `]`
            error at 71..72: expected `;` after `2`
            error at 101..102: expected an expression or `[`, found `]`
            error at 103..107: `flor` is not a function; there are min, max, floor, ceil, round, pow, mod and log
            error at 121..122: expected a closing `"` on this line
            error at 141..142: expected an operator or `;`, found `5`
        "#]],
    );
}

#[test]
fn a_long_chain_is_not_nesting_but_deep_parentheses_are() {
    let errors = |text: String| Syntax::parse(Language::Properties, &text).errors().to_vec();
    assert_eq!(errors(vec!["x=1"; 50_000].join("|")), []);
    assert_eq!(errors(format!("{}0", "x=1?1:".repeat(5_000))), []);
    let nested = |depth: usize| format!("{}1{}", "(1+".repeat(depth), ")".repeat(depth));
    assert_eq!(errors(nested(5_000)), []);
    assert!(errors(nested(20_000))[0].message.contains("more than 5000 levels"));
}

#[test]
fn positions_count_the_agreed_units_on_any_line_ending() {
    let mut document = Document::new(Language::Model, "// é𝄞x\r\ndtmc\rmdp");
    let at = |line, column| Position { line, column };
    assert_eq!(document.position(9, PositionEncoding::Utf16), at(0, 6));
    assert_eq!(document.offset(at(0, 6), PositionEncoding::Utf16), 9);
    assert_eq!(document.offset(at(0, 99), PositionEncoding::Utf8), 10);
    assert_eq!(document.offset(at(2, 1), PositionEncoding::Utf8), 18);
    document.edit(Span::new(17, 900), "ctmc");
    assert_eq!(format!("{:?}", document.syntax()), "dtmc\nctmc\n");
}

#[test]
fn a_structure_resumes_at_the_next_statement_and_a_broken_check_keeps_its_number() {
    let text = r#"game G over "a" "b"
  init s
  state s: a;
  s -> { 1/2 s };
  check -> { 0,5:s };
  s -> ;
chain P over "a" measure mass
  state E, F: "a"?;
  E -> [0,1]:F;
endchain
s -> t;
check G abstract P;
check P: P>0 [ F "a" ]
check G: P>0 [ F ];
check G abstracts "m.prism" with N=1/2;"#;
    expect![[r#"
        (Structure (Broken game G) (Start s) (Broken state) (Broken s) (Broken) (Broken s))
        (Structure (Broken chain P) (States E F (Belief "a" ?)) (Transition E (Distribution (Share (Interval 0 1) F))) endchain)
        (Broken s)
        (Broken)
        (Property P (Operator P (Threshold > 0) (Temporal F "a")))
        (Broken)
        (Property G (Relation abstracts "m.prism" (Given N (Chain 1 / 2))))
        error at 0..4: expected `endgame` to close this `game`
        error at 16..19: expected a name or `,`, found `"b"`
        error at 27..28: expected `;` after `s`
        error at 40..41: expected a name in quotes, found `a`
        error at 56..57: expected `:`, found `s`
        error at 75..76: a decimal comma: numbers are written with a point, as in `0.5`
        error at 90..91: expected a number, a name, `(`, `[` or `{`, found `;`
        error at 117..121: expected `probability`, `weight` or `possibility`, found `mass`
        error at 167..168: expected `game`, `chain`, `modal`, `automaton` or `check`, found `s`
        error at 183..191: expected `:`, `abstracts`, `bisimilar`, `accepts` or `simulates`, found `abstract`
        error at 216..217: expected `;` after `]`
        error at 235..236: expected an expression, `[` or `{`, found `]`
    "#]].assert_eq(&format!("{:?}", Syntax::parse(Language::Structures, text)));
}
