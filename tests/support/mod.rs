//! Random machines, and their meaning by plain enumeration. Nothing here shares code with the product.

pub mod counters;
pub mod grammar;
pub mod intersection;
pub mod model;
pub mod oracle;
pub mod random;
pub mod regular;
pub mod streaming;
pub mod twoway;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use resync::{Answer, Budget, Cause};

/// Far more than any decidable case takes; it only keeps a fault from hanging the tests.
pub fn budget() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_secs(120))
}

pub fn has_z3() -> bool {
    resync_encodings::z3::version().is_some()
}

/// For questions that may need Z3. Without it, the ILP would use all the time on some.
pub fn solver_budget() -> Budget {
    if has_z3() { budget() } else { Budget::unlimited().with_timeout(Duration::from_secs(1)) }
}

/// Is this an unknown that a build without Z3 may give?
pub fn is_excused(answer: &Answer) -> bool {
    !has_z3() && matches!(answer.cause, Some(Cause::Solver | Cause::Time))
}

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
