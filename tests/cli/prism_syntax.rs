//! Files are read as PRISM and PRISM-games read them.

use crate::Folder;

/// Each property's exact value, or else its verdict.
fn results(model: &str, properties: &str) -> Vec<String> {
    let folder = Folder::with(&[("m.prism", model), ("m.props", properties)]);
    let run = folder.run(&["check", "m.prism", "m.props", "--json", "--engine", "exact"]);
    let result = |line: &serde_json::Value| {
        let key = if line["verdict"] == "value" { "exact" } else { "verdict" };
        line[key].as_str().unwrap().to_owned()
    };
    run.json().iter().map(result).collect()
}

const COUNTER: &str = "dtmc const int Smax = 2; const bool slow = true;
    module m x : [0..Smax]; [] x<Smax -> 0.5:(x'=x+1) + 0.5:true; endmodule
    label \" full \" = x=Smax; rewards \"steps\" true : 1; endrewards";

#[test]
fn powers_group_to_the_right_with_a_warning() {
    let model = "dtmc const int N = 2^3^2; module m x : bool; [] !x -> 0.5^2^3:(x'=true) + 1-0.5^8:true; endmodule";
    assert_eq!(results(model, "N; P=? [ X x ]; -2^2"), ["512", "1/256", "4"]);
    let run = Folder::with(&[("m.prism", model), ("m.props", "2^2^N")]).run(&["check", "m.prism", "m.props"]);
    assert_eq!(run.err.matches("warning[precedence]").count(), 3, "{}", run.transcript());
}

#[test]
fn a_stored_structure_keeps_its_numbers_and_warns_of_every_chain_of_powers() {
    let structure = r#"chain Coin over "a", "x<2^3^2"
          init s; state s; state t: "a"; state u;
          s -> 1/2^1^2:t + 3/4:u; t -> t; u -> u;
        endchain
        check Coin: P>=2^1^2/8 [ X "a" ];"#;
    let run = Folder::with(&[("coin.pabs", structure)]).run(&["check", "coin.pabs"]);
    assert_eq!((run.status, run.err.matches("warning[precedence]").count()), (0, 3), "{}", run.transcript());
}

#[test]
fn synchronising_binds_tighter_than_interleaving() {
    let all_move = |system: &str| {
        let model = format!(
            "mdp module a x : bool; [go] !x -> (x'=true); endmodule
             module b = a [x=y] endmodule module c = a [x=z] endmodule system {system} endsystem"
        );
        results(&model, "Pmax=? [ F x & y & z ]").remove(0)
    };
    assert_eq!(all_move("a ||| b || c"), "1");
    assert_eq!(all_move("a | | | b | | c"), "1");
    assert_eq!(all_move("(a ||| b) | | c"), "0");
    assert_eq!(all_move("a || b ||| c"), "error");
}

#[test]
fn on_an_mdp_a_coalition_quantifies_thresholds_only() {
    let model = "mdp module m x : [0..2]; [] x=0 -> (x'=1); [] x=0 -> (x'=2); endmodule rewards x=1 : 3; endrewards";
    for (coalition, threshold) in [("<<>>", "violated"), ("<<*>>", "holds"), ("[[]]", "holds"), ("[[*]]", "violated")] {
        let properties = ["Pmax=? [ F x=1 ]", "Pmin=? [ F x=1 ]", "Rmax=? [ I=1 ]", "P>=1 [ F x=1 ]"]
            .map(|property| format!("{coalition} {property};"));
        assert_eq!(results(model, &properties.concat()), ["1", "0", "3", threshold], "{coalition}");
    }
}

const GAME: &str = "smg player us [left], [right] endplayer player them [help], [hinder] endplayer
    module m s : [0..3];
      [left] s=0 -> (s'=1);
      [right] s=0 -> 0.5:(s'=2) + 0.5:(s'=3);
      [help] s=1 -> 0.9:(s'=2) + 0.1:(s'=3);
      [hinder] s=1 -> 0.1:(s'=2) + 0.9:(s'=3);
      [] s>1 -> true;
    endmodule rewards \"r\" true : 1; endrewards";

#[test]
fn in_a_game_a_threshold_with_no_coalition_must_hold_for_all_strategies() {
    assert_eq!(
        results(GAME, "P>=0.3 [ F s=2 ]; P<=0.3 [ F s=2 ]; P>=0.1 [ F s=2 ]; <<*>> P>=0.9 [ F s=2 ]"),
        ["violated", "violated", "holds", "holds"]
    );
    assert_eq!(results(GAME, "Pmax=? [ F s=2 ]; <<>> Pmax=? [ F s=2 ]"), ["9/10", "1/10"]);
}

#[test]
fn a_move_that_no_player_owns_is_an_error_beside_any_other() {
    for forgotten in [GAME.replace("[help], [hinder]", "[help]"), GAME.replace("[help], [hinder]", "[hinder]")] {
        let folder = Folder::with(&[("m.prism", &forgotten), ("m.props", "<<us>> Pmax=? [ F s=2 ]")]);
        let run = folder.run(&["check", "m.prism", "m.props"]);
        assert!(run.status == 2 && run.err.contains("no player owns this command"), "{}", run.transcript());
    }
}

#[test]
fn the_rest_of_prism_games_is_recognised() {
    let properties = r#"<<us>> R{"r", disc=0.9}max=? [ C ]; <<us>> R{disc=0.9}max=? [ C ];
        <<us:them>>{correlated, fair}max=? (P[ F s=2 ] + P[ F s=3 ]); comp(<<us>> P>0 [ F s=2 ])"#;
    assert_eq!(results(GAME, properties), ["unsupported"; 4]);
    assert_eq!(results(&GAME.replace("smg", "stpg"), "Pmaxmin=? [ F s=2 ]"), ["unsupported"]);
}

#[test]
fn directions_may_be_spaced_and_one_serves_for_both() {
    let model = "mdp module m x : [0..2];
        [] x=0 -> [0.2,0.6]:(x'=1) + [0.4,0.8]:(x'=2);
        [] x=0 -> [0.3,0.4]:(x'=1) + [0.6,0.7]:(x'=2); endmodule";
    let heads = ["P max min", "P min max", "Pmax min", "Pmax", "P min", "Pmaxmin max"];
    let properties = heads.map(|head| format!("{head}=? [ F x=1 ];")).concat();
    assert_eq!(results(model, &properties), ["3/10", "2/5", "3/10", "3/5", "1/5", "error"]);
}

#[test]
fn rare_forms_are_accepted() {
    let properties = r#"prob half = 0.5; rate one = 1;
        P=? [ F<=slow?2:3 x=Smax ]
        P>=slow?half:one [ F<=3 "full" ]
        R{" steps "}=? [ C<=Smax>1?4:5 ]
        Smax "next": filter(store, x+1) // NUL \0 in a comment"#;
    assert_eq!(results(COUNTER, &properties.replace("\\0", "\0")), ["1/4", "holds", "4", "2", "1"]);
}
