//! Hands libFuzzer's inputs to the target that `PROBITY_FUZZ` names. `scripts/fuzz` builds and runs this.

#![no_main]

use std::sync::LazyLock;

use probity_fuzz::{TARGETS, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let name = std::env::var("PROBITY_FUZZ").unwrap_or_default();
    TARGETS.iter().find(|target| target.0 == name).expect("PROBITY_FUZZ names no target").1
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| TARGET(input));
