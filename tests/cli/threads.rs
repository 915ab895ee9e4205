//! Nothing that a user sees depends on the number of threads.

use crate::Folder;

/// About 200,000 states, with synchronisation and probabilities that depend on the state.
const WALKERS: &str = "mdp
const int TOP;
module first
  x : [0..250];
  [] x>0 & x<250 -> (x+1)/600:(x'=x-1) + 1-(x+1)/600:(x'=x+1);
  [both] x<249 -> 0.5:(x'=x+2) + 0.5:true;
endmodule
module second
  y : [0..TOP];
  z : [0..3];
  [both] y<200 -> 0.9:(y'=y+1) + 0.1:(z'=mod(z+1,4));
endmodule
rewards true : x/7; endrewards
";

const PROPERTIES: &str = "P<0.01 [ F y=200 & z=1 ]
Pmax=? [ F<=150 x>100 & y>120 ]
Rmin=? [ C<=20 ]
";

fn alike_for_any_threads(arguments: &[&str]) -> String {
    let folder = Folder::with(&[("m.prism", WALKERS), ("m.props", PROPERTIES)]);
    let output = |threads| {
        let transcript = folder.run(&[arguments, &["m.props", "--threads", threads]].concat()).transcript();
        transcript.lines().map(|line| line.split("\"seconds\"").next().unwrap()).collect::<Vec<_>>().join("\n")
    };
    let alone = output("1");
    ["2", "5"].into_iter().for_each(|threads| assert_eq!(output(threads), alone));
    alone
}

#[test]
fn results_are_the_same_to_the_last_digit() {
    for (property, verdict) in [("1", "violated"), ("2", "value"), ("3", "value")] {
        let output = alike_for_any_threads(&["check", "--json", "--const", "TOP=200", "--property", property]);
        assert!(output.contains(&format!("\"verdict\":\"{verdict}\"")), "{output}");
    }
}

#[test]
fn evidence_is_the_same() {
    assert!(alike_for_any_threads(&["explain", "--const", "TOP=200", "--property", "1"]).ends_with("status 1"));
}

#[test]
fn the_first_fault_and_its_path_are_the_same() {
    assert!(alike_for_any_threads(&["check", "--const", "TOP=150", "--property", "1"]).contains("sets `y` to 151"));
}
