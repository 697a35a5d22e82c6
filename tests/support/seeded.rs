//! The runner of the tests on random cases.

use std::cell::RefCell;
use std::collections::BTreeMap;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Runs `test` on seeded random values, and shrinks a failure. The test names the outcome of each
/// case, and every one of `outcomes` must occur, so that a generator cannot go trivial unnoticed.
///
/// `SEED=n` picks other cases, and `SCALE=n` runs n times as many.
pub fn check<S: Strategy>(
    cases: u32,
    outcomes: &[&str],
    strategy: S,
    test: impl Fn(S::Value) -> &'static str,
) {
    let setting = |name| std::env::var(name).map_or(1, |value| value.parse::<u32>().unwrap());
    let config = Config {
        cases: cases * setting("SCALE"),
        rng_seed: RngSeed::Fixed(setting("SEED").into()),
        failure_persistence: None,
        ..Config::default()
    };
    let counts = RefCell::new(BTreeMap::new());
    let result = TestRunner::new(config).run(&strategy, |value| {
        let outcome = test(value);
        *counts.borrow_mut().entry(outcome).or_insert(0) += 1;
        Ok(())
    });
    if let Err(failure) = result {
        panic!("{failure}");
    }
    let counts = counts.into_inner();
    println!("{counts:?}");
    for outcome in outcomes {
        assert!(
            counts.get(outcome).is_some_and(|&count| count > cases / 200),
            "too few `{outcome}`: {counts:?}"
        );
    }
}
