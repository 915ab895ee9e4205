//! The formatter keeps every token and comment, and is idempotent.

use expect_test::{Expect, expect};
use probity_syntax::{Language, Syntax, format, tokens};

fn check(language: Language, text: &str, expect: Expect) {
    let formatted = |text: &str| format(&Syntax::parse(language, text), "  ").unwrap();
    let words = |text: &str| tokens::lex(text).map(|token| text[token.span].trim_end().to_owned()).collect::<Vec<_>>();
    let once = formatted(text);
    assert_eq!((words(&once), formatted(&once)), (words(text), once.clone()));
    expect.assert_eq(&once);
}

#[test]
fn a_model() {
    check(
        Language::Model,
        "\n\ndtmc const int N=3 ;   // chunks  \n\n\n\nmodule m x:[ 0 .. N ]init 0;
// first
[ go ]x < -1&!b->p : ( x ' = min( x + 1,N ) )&(b'=true)
   + 1 - - p:true ; [] true -> b ? 0.5:1 : true;
      // last
endmodule module n=m[x=y,go=stop]endmodule
rewards \"r\" [go]true:1; endrewards
init
x=0
endinit
system m|[go]|n/{go}||k{a< -b} endsystem"
            .replace("< -b", "<-b")
            .as_str(),
        expect![[r#"
            dtmc
            const int N = 3; // chunks

            module m
              x : [0..N] init 0;
              // first
              [go] x< -1 & !b -> p:(x'=min(x+1, N)) & (b'=true)
                + 1- -p:true;
              [] true -> b ? 0.5 : 1 : true;
              // last
            endmodule
            module n = m [ x=y, go=stop ] endmodule
            rewards "r"
              [go] true : 1;
            endrewards
            init
              x=0
            endinit
            system m |[go]| n / {go} || k {a<-b} endsystem
        "#]],
    );
}

#[test]
fn properties() {
    check(
        Language::Properties,
        "\"a\" : P >= 0.5[F <= 3 (x = 1)];R {\"r\"} max = ?[C <= k]\nP=?[\"a\"\nU [1,2]b{x=0} {max}]\n1-P min=?[G!a]/2 // half\nfilter( max,R=?[I = 2],\"init\" )\n<< 1,p >>P>0[F{\"r\"}<=2 a]",
        expect![[r#"
            "a": P>=0.5 [ F<=3 (x=1) ];
            R{"r"}max=? [ C<=k ]
            P=? [ "a"
              U[1, 2] b {x=0}{max} ]
            1 - P min=? [ G !a ] / 2 // half
            filter(max, R=? [ I=2 ], "init")
            <<1, p>> P>0 [ F{"r"}<=2 a ]
        "#]],
    );
}

#[test]
fn line_endings_stay_and_a_file_with_errors_is_left_alone() {
    assert_eq!(format(&Syntax::parse(Language::Model, "dtmc // a\r\nmdp"), "\t").unwrap(), "dtmc // a\r\nmdp\r\n");
    assert_eq!(format(&Syntax::parse(Language::Model, "module m"), "\t"), None);
}

#[test]
fn structures() {
    check(
        Language::Structures,
        "game G over \"a\" , \"b\" init s ;state s ,endless : \"a\" ? ,\"b\" !;\n// moves\ns->{1 / 2 : s+1-0.5:t,t} ;endgame
chain C\nover \"a\"\ns->[ 0 , 1/2 ] : s\n+[0.5,1]:t; endchain modal M measure weight s->must 2:s;endmodal
check G : P >= 0.5[F\"a\"];check G abstracts\"m.prism\"with N = -3,b = true;",
        expect![[r#"
            game G over "a", "b"
              init s;
              state s, endless: "a"?, "b"!;
              // moves
              s -> { 1/2:s + 1-0.5:t, t };
            endgame
            chain C
              over "a"
              s -> [0, 1/2]:s
                + [0.5, 1]:t;
            endchain
            modal M measure weight
              s -> must 2:s;
            endmodal
            check G: P>=0.5 [ F "a" ];
            check G abstracts "m.prism" with N=-3, b=true;
        "#]],
    );
}
