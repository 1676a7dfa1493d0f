//! Running a law on generated cases. The seed is `LAW_SEED`, or 1. A failing case is shrunk.

use std::cell::RefCell;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

pub fn runner(cases: u32) -> TestRunner {
    let seed = std::env::var("LAW_SEED").map_or(1, |text| text.parse().expect("LAW_SEED"));
    TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        max_shrink_time: 120_000,
        ..Config::default()
    })
}

/// `law` fails by panicking. It may count what it sees, so that a test can show it was not vacuous.
#[track_caller]
pub fn for_all<S: Strategy>(cases: u32, strategy: S, law: impl FnMut(S::Value)) {
    let law = RefCell::new(law);
    let result = runner(cases).run(&strategy, |case| {
        law.borrow_mut()(case);
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
}
