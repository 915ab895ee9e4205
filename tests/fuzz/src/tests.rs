//! The targets on seeded changes to the examples, and on what fuzzing has found.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};

use crate::TARGETS;

const EXAMPLES: [[&str; 3]; 5] = [
    ["die.prism", "die.props", "link.paut"],
    ["beyond/queue.prism", "beyond/queue.props", "compare.pabs"],
    ["beyond/sensor.prism", "beyond/sensor.props", "../tests/released/structures.pabs"],
    ["beyond/jammer.prism", "beyond/jammer.props", "../tests/released/automata.paut"],
    ["../tests/released/guess.prism", "beyond/lamp.props", "../tests/released/certificate.pabs"],
];

fn own_folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn on_all_targets(input: &[u8]) {
    let run = || TARGETS.iter().for_each(|(_, target)| target(input));
    let thread = std::thread::Builder::new().stack_size(probity_engine::STACK_BYTES);
    std::thread::scope(|scope| thread.spawn_scoped(scope, run).unwrap().join().unwrap());
}

#[test]
fn examples_with_pieces_moved_about_pass() {
    let read = |name| std::fs::read(own_folder().join("../../examples").join(name)).unwrap();
    let seeds = EXAMPLES.map(|names| names.map(read).join(&b"%%"[..])).to_vec();
    let changes = prop::collection::vec((any::<Index>(), 0..6usize, any::<Index>(), 0..12usize), 1..4);
    let config =
        ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() };
    let run = TestRunner::new(config).run(&(select(seeds), changes), |(mut input, changes)| {
        for (place, removed, source, length) in changes {
            let (place, source) = (place.index(input.len() - removed), source.index(input.len() - length));
            let piece = input[source..source + length].to_vec();
            input.splice(place..place + removed, piece);
        }
        on_all_targets(&input);
        Ok(())
    });
    run.unwrap_or_else(|failure| panic!("{failure}"));
}
