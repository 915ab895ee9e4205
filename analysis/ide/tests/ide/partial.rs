//! Partial information: against exhaustive search over local strategies, and in the editor.

use std::collections::BTreeMap;

use expect_test::expect;
use probity_abstraction::partial::{Findings, Quest, search};
use probity_engine::Budget;
use probity_engine::logic::Arithmetic;
use probity_engine::solve::Effort;
use probity_engine::space::{Scope, StateSpace};
use probity_ide::evidence::{Showing, Wish};
use probity_model::{Comparison, Rational, Real, Refine, Truth};
use proptest::prelude::*;

use crate::fixture::{Fixture, marked};
use crate::random;
use crate::soundness::job;

/// In each round, chance picks one of two signs for the hidden place. A sign shows one agent a signal, and that agent's
/// move leads to the next place. The goal is to end in a place that wins.
#[derive(Clone, Debug)]
struct Maze {
    rounds: usize,
    /// For each place and sign: the agent, the signal, and where each move leads. The first sign has a third of the mass.
    signs: [[(usize, usize, [usize; 2]); 2]; 4],
    wins: [bool; 4],
}

fn mazes() -> impl Strategy<Value = Maze> {
    prop_oneof![Just((2usize, 2usize)), Just((1, 3))].prop_flat_map(|(agents, rounds)| {
        let sign = (0..agents, prop_oneof![3 => Just(1usize), 1 => Just(2)], prop::array::uniform2(0..4usize));
        (prop::array::uniform4(prop::array::uniform2(sign)), any::<[bool; 4]>()).prop_map(move |(signs, wins)| Maze {
            rounds,
            signs,
            wins,
        })
    })
}

/// A path's mass, place, rounds left, and each agent's signals.
type Walk = (Rational, usize, usize, [Vec<usize>; 2]);

impl Maze {
    fn text(&self) -> String {
        let rounds = self.rounds;
        let mut text = format!(
            "mdp\nmodule maze\nplace : [0..3]; sign : [0..1]; round : [0..{rounds}]; view0 : [0..2]; view1 : [0..2];\n"
        );
        for (place, signs) in self.signs.iter().enumerate() {
            let [first, second] = [0, 1].map(|it| format!("(sign'={it}) & (view{}'={})", signs[it].0, signs[it].1));
            text += &format!("[] place={place} & round<{rounds} & view0+view1=0 -> 1/3:{first} + 2/3:{second};\n");
        }
        for (agent, way) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let cases = (0..8).map(|it| format!("2*place+sign={it} ? {} : ", self.signs[it / 2][it % 2].2[way]));
            text += &format!(
                "[go{agent}{way}] true -> (place'={}0) & (view{agent}'=0) & (round'=min(round+1, {rounds}));\n",
                cases.collect::<String>()
            );
        }
        let wins: String = (0..4).filter(|&it| self.wins[it]).map(|it| format!(" | place={it}")).collect();
        let agents = [0, 1].map(|it| {
            format!("module agent{it} [go{it}0] view{it}>0 -> true; [go{it}1] view{it}>0 -> true; endmodule\n")
        });
        format!("{text}endmodule\n{}label \"won\" = round={rounds} & (false{wins});", agents.concat())
    }

    /// The least and the greatest mass that wins, over all ways to complete `strategy`.
    fn extremes(
        &self,
        mut walks: Vec<(Walk, usize)>,
        strategy: &BTreeMap<(usize, Vec<usize>), usize>,
    ) -> [Rational; 2] {
        let mut won = Rational::ZERO;
        while let Some(((mass, place, left, mut seen), sign)) = walks.last().cloned() {
            let (agent, signal, ways) = self.signs[place][sign];
            seen[agent].push(signal);
            let Some(&way) = strategy.get(&(agent, seen[agent].clone())) else {
                let [[a, b], [c, d]] = [0, 1].map(|way| {
                    let more = strategy.clone().into_iter().chain([((agent, seen[agent].clone()), way)]).collect();
                    self.extremes(walks.clone(), &more)
                });
                return [&won + a.min(c), &won + b.max(d)];
            };
            walks.pop();
            let mass = mass * Rational::from(sign + 1) / Rational::from(3);
            match left {
                1 if self.wins[ways[way]] => won += mass,
                1 => {}
                _ => walks.extend([0, 1].map(|sign| ((mass.clone(), ways[way], left - 1, seen.clone()), sign))),
            }
        }
        [won.clone(), won]
    }
}

const CONTROL: &str =
    "//! schedulers: partial-information\n//! control: agent0 = go00, go01\n//! control: agent1 = go10, go11\n";

/// With splits alone this is Theorem 2: the systems that they make have the first one's value.
#[test]
fn splits_and_branches_each_close_on_the_value_of_the_best_local_strategies() {
    let cheats = std::cell::Cell::new(0);
    random::check(120, mazes(), |maze| {
        let walks = [0, 1].map(|sign| ((Rational::ONE, 0, maze.rounds, Default::default()), sign));
        let [least, most] = maze.extremes(walks.into(), &BTreeMap::new());
        let bound = 2 * maze.rounds;
        for (property, value) in [
            ("Pmin=? [ F \"won\" ]".to_owned(), least.clone()),
            ("Pmax=? [ F \"won\" ]".to_owned(), most.clone()),
            (format!("Pmax=? [ G<={bound} !\"won\" ]"), Rational::ONE - least),
            (format!("Pmax=? [ F<={} \"won\" ]", bound - 1), Rational::ZERO),
        ] {
            let (job, value, budget) =
                (job(&maze.text(), &format!("{CONTROL}{property}")), Real::Exact(value), Budget::default());
            let space = StateSpace::build(job.program.clone(), &Scope::everything(), &budget).unwrap();
            let floating = Arithmetic::Floating(Effort { precision: 1e-9, sweeps: None });
            for (rule, splits, arithmetic) in [
                (Refine::Strategy, true, Arithmetic::Exact),
                (Refine::MinimumVariable, true, Arithmetic::Exact),
                (Refine::Strategy, false, Arithmetic::Exact),
                (Refine::Strategy, false, floating),
            ] {
                let quest = Quest {
                    splits,
                    branches: !splits,
                    ..Quest::new(job.property.as_measure().unwrap(), rule).unwrap()
                };
                let mut last = None::<Findings>;
                let mut is_enough = |findings: &Findings| {
                    let is_inside = [(&findings.ends[0], &value), (&value, &findings.ends[1])]
                        .map(|it| it.0.compare(Comparison::LessOrEqual, it.1));
                    assert_eq!(is_inside, [Truth::True; 2], "{property} is {value}, not {findings:?}");
                    last = Some(findings.clone());
                    // The older criterion can take very long.
                    rule == Refine::MinimumVariable && findings.states > 3000
                };
                search((&space, job.sights.as_ref().unwrap()), &quest, arithmetic, &mut is_enough, &mut budget.meter())
                    .unwrap();
                let Findings { ends: [low, high], total, states, .. } = last.unwrap();
                let is_closed =
                    if arithmetic == floating { high.bounds().upper - low.bounds().lower < 1e-9 } else { low == high };
                assert!(is_closed || rule == Refine::MinimumVariable && states > 3000, "{property}: {low} to {high}");
                cheats.set(cheats.get() + usize::from(is_closed && rule == Refine::MinimumVariable && total != value));
            }
        }
    });
    assert!(cheats.get() > 30, "{cheats:?}");
}

const SECRET: &str = "mdp
module dealer
  card : [0..2];
  hint : [0..2];
  [] card=0 -> 1/2:(card'=1) + 1/2:(card'=2);
  [] card>0 & hint=0 -> 3/4:(hint'=card) + 1/4:(hint'=3-card);
  [call] hint>0 -> true;
endmodule
module player
  guess : [0..2];
  [] is_ready -> (guess'=1);
  [] is_ready -> (guess'=2);
  [call] guess>0 -> true;
endmodule
formula is_ready = hint>0 & guess=0;
label \"right\" = guess>0 & guess=card;
";

fn page(fixture: &mut Fixture, wish: Wish) -> (std::path::PathBuf, String) {
    fixture.workspace.wish(fixture.properties, Some(0), wish).unwrap();
    fixture.wait();
    let Ok(Showing::Document(path, _)) = fixture.workspace.take_showings().remove(0) else { panic!("no document") };
    (path.clone(), std::fs::read_to_string(path).unwrap())
}

#[test]
fn a_false_alarm_is_shown_to_cheat_and_the_directive_ends_it() {
    let mut fixture = Fixture::new(SECRET, "P<=0.8 [ F \"right\" ]");
    assert!(fixture.workspace.lenses(fixture.properties).iter().any(|lens| lens.title == "Does it cheat?"));
    let (path, text) = page(&mut fixture, Wish::Audit);
    expect![[r##"
        # Schedulers for P<=0.8 [ F "right" ]
        Model: m.prism

        If schedulers see everything, the probability is 1. If each module decides by what it has seen, it
        is in [0.5, 1].

        A scheduler that achieves the former cheats. These two paths look alike to `player`, and yet it
        takes different commands after them. It goes by `card`, which it cannot see.

        ## The first path
           0  card=0, hint=0, guess=0
           1  card=1, hint=0, guess=0 | card: 0 → 1 | [] m.prism:5 | 0.5
           2  card=1, hint=1, guess=0 | hint: 0 → 1 | [] m.prism:6 | 0.75
              with card=1, player takes [] is_ready -> (guess'=1) | m.prism:11

        ## The second path
           0  card=0, hint=0, guess=0
           1  card=2, hint=0, guess=0 | card: 0 → 2 | [] m.prism:5 | 0.5
           2  card=2, hint=1, guess=0 | hint: 0 → 1 | [] m.prism:6 | 0.25
              with card=2, player takes [] is_ready -> (guess'=2) | m.prism:12

        ## What player does, by what it has seen
           1  hint=0, guess=0 → hint=1 | [] is_ready -> (guess'=1) | m.prism:11
           2  hint=0, guess=0 → hint=2 | [] is_ready -> (guess'=1) | m.prism:11

        That is the best scheduler found that does not cheat. After any other history, a module has no
        choice, or it makes no difference. Which module moves next is chosen with full knowledge.
    "##]]
    .assert_eq(&text);
    let line = text.lines().position(|line| line.contains("player takes")).unwrap();
    assert!(fixture.show(fixture.workspace.evidence_definitions(&path, line)[0]).contains("«[] is_ready"));

    fixture.apply(vec![fixture.workspace.offered_edit(&path, 0, 0).unwrap()]);
    fixture.save(fixture.properties);
    assert_eq!(fixture.text(fixture.properties), "//@ schedulers: partial-information\nP<=0.8 [ F \"right\" ]");
    assert!(fixture.hints()[0].starts_with('✓'), "{:?}", fixture.hints());
    fixture.replace(fixture.properties, "0.8", "0.7");
    fixture.save(fixture.properties);
    let (path, text) = page(&mut fixture, Wish::Explain);
    assert!(fixture.hints()[0].starts_with('✗') && text.contains("## What player does"), "{text}");
    assert!(fixture.workspace.offered_edit(&path, 0, 0).is_none());
}

#[test]
fn a_module_says_what_it_sees() {
    let (fixture, file, offset) = Fixture::at_cursor(&marked(SECRET, "module pl$0ayer"), "");
    let hover = fixture.workspace.hover(file, offset).unwrap().markdown;
    assert!(hover.ends_with("It sees `hint`, `guess`. It cannot see `card`."), "{hover}");
}

#[test]
fn what_cannot_be_checked_is_refused_with_its_cause() {
    let properties = "//! schedulers: partial-information
        //@ control: dealer = call
        Pmax=? [ F \"right\" ];
        //@ control: player = call
        Pmax=? [ F \"right\" ];
        //@ control: player = fold
        //@ control: nobody = call
        Pmax=? [ F \"right\" ];
        //@ control: player = call
        //@ control: dealer = call
        Pmax=? [ F \"right\" ];
        //@ control: player
        Pmax=? [ F \"right\" ];
        Pmax=? [ F P>0 [ X \"right\" ] ];
        //@ engine: game
        Pmax=? [ F \"right\" ];
        //@ refine: off
        Pmin=? [ F \"right\" ];";
    let fixture = Fixture::new(SECRET, properties);
    expect![[r#"
        ["error", "= 0.75", "error", "error", "error", "unsupported", "unsupported", "? [0, 0.5]"]
        directive at `player = fold`: the module `player` has no action `fold`
        directive at `nobody = call`: there is no module `nobody`
        directive at `dealer = call`: both `player` and `dealer` are to control `call`
        directive at `player`: `player` is no value for `control`: expected `module = action, action`
        not-input-enabled at `Pmax=? [ F "right" ];`: in the model: this module blocks `call`, which another module controls, in state card=1, hint=1, guess=0, 2 steps from the start
        unsupported at `Pmax=? [ F P>0 [ X "right" ] ];`: under partial information, a property is one probability or its threshold, with no other inside
        unsupported at `Pmax=? [ F "right" ];`: the engine `game` is for schedulers that see everything
        unknown at `Pmin=? [ F "right" ];`: the best scheduler found uses hidden state, and refinement is off
    "#]].assert_eq(&format!("{:?}\n{}", fixture.hints(), fixture.diagnostics(fixture.properties)));
}
