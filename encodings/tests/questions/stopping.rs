//! A request to stop is heard inside every solver, and is not forgotten.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use resync_encodings::{
    Dump, Encoding, GOAL, Halt, Linear, Network, SOURCE, Solvers, irregularity, potentials, steady_states,
    sum_outside, zero_run,
};

use crate::{Random, flower, has_z3};

/// Items to take or leave so as to halve each counter's total: a market split, hard for every solver.
/// The idle arcs give the ILP longer turns.
fn market_split(idle_arcs: usize) -> Network {
    const COUNTERS: usize = 6;
    const ITEMS: usize = 50;
    let (mut random, mut network, mut totals) = (Random(7), Network::new(COUNTERS), [0; COUNTERS]);
    network.add(SOURCE, 2, []);
    for state in 2..2 + ITEMS {
        let weight = totals.map(|_| random.below(100) as i128);
        totals.iter_mut().zip(weight).for_each(|(total, weight)| *total += weight);
        network.add(state, state + 1, weight);
        network.add(state, state + 1, []);
    }
    network.add(2 + ITEMS, GOAL, totals.map(|total| -total / 2));
    (0..idle_arcs).for_each(|_| _ = network.add(2, 2, []));
    network
}

#[test]
fn a_single_request_stops_a_solver_at_work() {
    let smt = [Encoding::Lazy, Encoding::Eager].into_iter().filter(|_| has_z3());
    for encoding in smt.chain([Encoding::Ilp]) {
        let folder = tempfile::tempdir().unwrap();
        let dump = Dump::new(folder.path().to_owned()).unwrap();
        // A dumped query lacks its answer just while the solver is at work on it.
        let is_at_work = || {
            let mut files = std::fs::read_dir(&folder).unwrap();
            files.any(|file| !std::fs::read_to_string(file.unwrap().path()).unwrap().contains("answer:"))
        };
        let was_told = AtomicBool::new(false);
        let should_stop = || is_at_work() && !was_told.swap(true, Relaxed);
        let deadline = Instant::now() + Duration::from_secs(60);
        let mut solvers = Solvers::new(encoding, Some(&dump), Some(deadline), &should_stop);
        assert_eq!(
            zero_run(&market_split(4000), &mut solvers).err(),
            Some(Halt::Interrupted),
            "{encoding:?}"
        );
        assert_eq!((was_told.load(Relaxed), solvers.usage.calls), (true, 1), "{encoding:?}");
    }
}

#[test]
fn a_stop_at_any_poll_is_the_answer_to_all_questions_from_then_on() {
    // The run is long, so there are polls while it is being shortened.
    let network = flower(&[[1009], [-1013]], [500]);
    let zero = [Linear { base: vec![0], periods: Vec::new() }];
    for &encoding in Encoding::ALL.iter().filter(|&&encoding| encoding != Encoding::Sat) {
        for poll in 0..40 {
            let polls = AtomicUsize::new(0);
            let should_stop = || polls.fetch_add(1, Relaxed) == poll;
            let solvers = &mut Solvers::new(encoding, None, None, &should_stop);
            let first = zero_run(&network, solvers).err();
            if polls.load(Relaxed) <= poll {
                break;
            }
            let halts = [
                first,
                zero_run(&flower(&[], [0]), solvers).err(),
                irregularity(&network, &zero, solvers).err(),
                sum_outside(&network, &network, &mut Vec::new(), solvers).err(),
                steady_states(&network, |_| true, solvers).err(),
                potentials(&network, solvers).err(),
            ];
            assert_eq!(halts, [Some(Halt::Interrupted); 6], "{encoding:?} at poll {poll}");
        }
    }
}
