//! The size of the weights changes no verdict, and is never taken for a fault.

use std::time::{Duration, Instant};

use resync_encodings::{
    Encoding, GOAL, Halt, Linear, Network, SOURCE, Solvers, irregularity, potentials, steady_states,
    sum_outside, zero_run,
};

use crate::{Random, flower, has_z3, unlimited};

/// Pairwise coprime, but for the powers of two.
const FACTORS: [i64; 7] =
    [1 << 62, (1 << 62) - 57, (1 << 61) - 1, 1 << 40, 10_000_000_000_037, 10_000_000_000_051, 4_294_967_291];

/// Its numbers are from -2 to 1, so that they stay within 64 bits under every factor.
struct Automaton {
    arcs: Vec<(usize, usize, Vec<i64>)>,
    set: Vec<Linear>,
}

impl Automaton {
    fn new(counters: usize, random: &mut Random) -> Self {
        let vector =
            |random: &mut Random| (0..counters).map(|_| [-2, -1, 0, 0, 1, 1][random.below(6)]).collect();
        let states = 1 + random.below(3);
        let mut arcs = vec![(SOURCE, 2, vector(random)), (2 + random.below(states), GOAL, vector(random))];
        for _ in 0..states + 1 + random.below(3) {
            arcs.push((2 + random.below(states), 2 + random.below(states), vector(random)));
        }
        let linear = match random.below(2) {
            0 => Linear { base: vec![0; counters], periods: Vec::new() },
            _ => Linear {
                base: vector(random),
                periods: (0..random.below(3)).map(|_| vector(random)).collect(),
            },
        };
        Automaton { arcs, set: vec![linear] }
    }

    fn scaled(&self, factors: &[i64]) -> Self {
        let scale = |vector: &Vec<i64>| vector.iter().zip(factors).map(|(number, by)| number * by).collect();
        let linear = |Linear { base, periods }: &Linear| Linear {
            base: scale(base),
            periods: periods.iter().map(scale).collect(),
        };
        Automaton {
            arcs: self.arcs.iter().map(|(from, to, weight)| (*from, *to, scale(weight))).collect(),
            set: self.set.iter().map(linear).collect(),
        }
    }

    fn network(&self, end: usize) -> Network {
        let mut network = Network::new(self.set[0].base.len());
        for (from, to, weight) in &self.arcs {
            network.add(
                *from,
                if *to == GOAL { end } else { *to },
                weight.iter().map(|&number| number.into()),
            );
        }
        network
    }

    /// Whether it accepts a run, and whether its runs are irregular.
    fn verdicts(&self, encoding: Encoding, time: Duration) -> [Result<bool, Halt>; 2] {
        let solvers = || Solvers::new(encoding, None, Some(Instant::now() + time), &|| false);
        let mut accepting = self.network(5);
        accepting.accept(5, &self.set);
        [
            zero_run(&accepting, &mut solvers()).map(|run| run.is_some()),
            irregularity(&self.network(GOAL), &self.set, &mut solvers()).map(|cycles| cycles.is_some()),
        ]
    }
}

/// Every verdict must be that of the small automaton. `auto` must give one unless it `may_halt` so.
fn assert_verdicts_survive(change: impl Fn(&mut Automaton), may_halt: impl Fn(Halt) -> bool) {
    let (mut random, mut seen) = (Random(0x9e37_79b9_7f4a_7c15), [[0; 2]; 2]);
    for case in 0..60 {
        let counters = 1 + random.below(3);
        let small = Automaton::new(counters, &mut random);
        let factors: Vec<i64> = (0..counters).map(|_| FACTORS[random.below(FACTORS.len())]).collect();
        let mut large = small.scaled(&factors);
        change(&mut large);
        let timeout = Duration::from_secs(if has_z3() { 60 } else { 1 });
        let expected = small.verdicts(Encoding::Auto, timeout);
        for &encoding in Encoding::ALL {
            // Some encodings would search for ever.
            let is_due = encoding == Encoding::Auto && !may_halt(Halt::Interrupted);
            let found = large.verdicts(encoding, if is_due { timeout } else { Duration::from_millis(30) });
            for (question, (found, expected)) in found.into_iter().zip(expected).enumerate() {
                let place = format!("case {case}, question {question}, {encoding:?}");
                match (found, expected) {
                    (Ok(found), Ok(expected)) => {
                        assert_eq!(found, expected, "{place}");
                        seen[question][usize::from(found)] += 1;
                    }
                    (Err(Halt::Fault), _) | (_, Err(Halt::Fault)) => panic!("a fault in {place}"),
                    (Err(halt), Ok(_)) => {
                        assert!(encoding != Encoding::Auto || may_halt(halt), "{halt:?}: {place}")
                    }
                    (_, Err(halt)) if has_z3() => panic!("{halt:?} on the small automaton: {place}"),
                    (_, Err(_)) => {}
                }
            }
        }
    }
    assert!(seen.as_flattened().iter().all(|&count| count > 0), "{seen:?}");
}

#[test]
fn scaling_each_counter_keeps_the_verdicts() {
    assert_verdicts_survive(|_| {}, |_| !has_z3());
}

#[test]
fn so_does_scaling_that_no_common_factor_undoes() {
    // One more run, whose sum is no multiple of a factor and so is not accepted.
    let add_run = |automaton: &mut Automaton| {
        automaton.arcs.push((SOURCE, GOAL, vec![1; automaton.set[0].base.len()]));
    };
    assert_verdicts_survive(add_run, |halt| !has_z3() || matches!(halt, Halt::Interrupted | Halt::Overflow));
}

#[test]
fn a_model_is_checked_however_large_its_sums() {
    if !has_z3() {
        return;
    }
    for [first, second] in [[10_000_000_000_037, 10_000_000_000_051], [i64::MAX, i64::MAX - 1]] {
        let mut network = flower(&[[first.into(), 0], [0, second.into()]], [0, 0]);
        network.add(SOURCE, GOAL, [1, 1]);
        let set = [Linear { base: vec![0, 0], periods: vec![vec![first, second]] }];
        for &encoding in Encoding::ALL {
            let found = irregularity(&network, &set, &mut unlimited(encoding));
            assert_eq!(found.map(|cycles| cycles.is_some()), Ok(true), "{first}, {encoding:?}");
        }
    }
}

#[test]
fn a_run_may_pass_sums_beyond_128_bits() {
    let large = i128::from(i64::MAX);
    // Cycles of eight arcs, whose sums are coprime and near 2^66. Each is taken about as often.
    let mut network = flower(&[], [1 << 62]);
    for (first, sign, shortfall) in [(3, 1, 1), (10, -1, 7)] {
        let states: Vec<usize> = [2].into_iter().chain(first..first + 7).chain([2]).collect();
        for (index, ends) in states.windows(2).enumerate() {
            network.add(ends[0], ends[1], [sign * (large - if index == 0 { shortfall } else { 0 })]);
        }
    }
    let run = zero_run(&network, &mut unlimited(Encoding::Native)).unwrap().unwrap();
    assert!(run.uses().any(|(_, times)| times > 1 << 62));
    assert_eq!(run.sum(&network), Ok(vec![0]));
}

#[test]
fn sums_are_compared_in_any_unit() {
    let unit = (1 << 61) - 1;
    let (thirds, all) = (flower(&[[3 * unit]], [0]), flower(&[[unit]], [0]));
    let outside = |first, second| sum_outside(first, second, &mut Vec::new(), &mut unlimited(Encoding::Auto));
    assert!(outside(&thirds, &all).unwrap().is_none());
    assert_ne!(outside(&all, &thirds).unwrap().unwrap().sum(&all).unwrap()[0] % (3 * unit), 0);
}

#[test]
fn weights_of_128_bits_give_the_verdict_or_an_overflow() {
    let zero = [Linear { base: vec![0], periods: Vec::new() }];
    // Each only run sums to a multiple of 2^128, which would wrap to zero.
    for weights in [[i128::MAX, i128::MAX, 2], [-i128::MAX, -i128::MAX, -2], [i128::MIN, i128::MIN, 0]] {
        let mut network = Network::new(1);
        for (ends, weight) in [SOURCE, 2, 3, GOAL].windows(2).zip(weights) {
            network.add(ends[0], ends[1], [weight]);
        }
        let mut with_cycle = network.clone();
        with_cycle.add(3, 2, [weights[0]]);
        for (network, &encoding) in itertools::iproduct!([&network, &with_cycle], Encoding::ALL) {
            let solvers = &mut unlimited(encoding);
            for found in [
                zero_run(network, solvers).map(|run| run.is_some()),
                irregularity(network, &zero, solvers).map(|cycles| cycles.is_some()),
                steady_states(network, |_| true, solvers).map(|states| states.contains(&true)),
                potentials(network, solvers).map(|_| false),
            ] {
                let is_fine =
                    matches!(found, Ok(false) | Err(Halt::Overflow | Halt::NeedsZ3 | Halt::Inconclusive));
                assert!(is_fine, "{found:?} for {weights:?}, {encoding:?}");
            }
        }
    }
}
