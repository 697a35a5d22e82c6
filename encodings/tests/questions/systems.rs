//! Each solver on random transition systems, against the subset construction.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use resync_encodings::{Encoding, Halt, Safety, Solvers, System};

use crate::{Random, has_z3};

type Transition = (usize, usize, Vec<(u32, u32)>);

/// Paths start at place 0 with token 0, and the places lie on a cycle.
fn transitions(random: &mut Random, places: usize, tokens: usize) -> Vec<Transition> {
    let transition = |number: usize| {
        let to = if number < places { (number + 1) % places } else { random.below(places) };
        let pairs = itertools::iproduct!(0..tokens as u32, 0..tokens as u32);
        (number % places, to, pairs.filter(|_| random.below(2 * tokens) < 3).collect())
    };
    (0..2 * places).map(transition).collect()
}

fn is_safe(transitions: &[Transition]) -> bool {
    let (mut seen, mut open) = (BTreeSet::new(), vec![(0, BTreeSet::from([0]))]);
    while let Some((place, tokens)) = open.pop() {
        if seen.insert((place, tokens.clone())) {
            for (_, to, carries) in transitions.iter().filter(|transition| transition.0 == place) {
                open.push((
                    *to,
                    carries.iter().filter(|carry| tokens.contains(&carry.0)).map(|carry| carry.1).collect(),
                ));
            }
        }
    }
    seen.iter().all(|(_, tokens)| !tokens.is_empty())
}

/// How many of the systems were unsafe, and how many safe.
fn agreements(encoding: Encoding, systems: u64, most_places: usize, most_tokens: usize) -> [u64; 2] {
    let mut counts = [0; 2];
    for seed in 1..=systems {
        let random = &mut Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (places, tokens) = (1 + random.below(most_places), 2 + random.below(most_tokens - 1));
        let (transitions, mut system) = (transitions(random, places, tokens), System::new(places, 0));
        system.start(0, vec![0]);
        transitions.iter().for_each(|(from, to, carries)| system.add(*from, *to, carries.iter().copied()));
        let timeout = Duration::from_millis(if encoding.finds_invariants() { 60_000 } else { 500 });
        let mut solvers = Solvers::new(encoding, None, Some(Instant::now() + timeout), &|| false);
        let found = match system.safety(usize::MAX, &mut solvers) {
            Ok(Safety::Safe(invariant)) => {
                assert_eq!(invariant.is_some(), encoding.finds_invariants(), "seed {seed}");
                true
            }
            Ok(Safety::Unsafe { .. }) => false,
            Err(Halt::Interrupted | Halt::NeedsZ3) if !encoding.finds_invariants() => continue,
            other => panic!("seed {seed}: {other:?}"),
        };
        assert_eq!(found, is_safe(&transitions), "seed {seed}");
        assert!(!encoding.finds_invariants() || solvers.usage.handed_over.is_none(), "seed {seed}");
        counts[usize::from(found)] += 1;
    }
    counts
}

#[test]
fn ic3_decides() {
    assert!(agreements(Encoding::Pdr, 3000, 5, 12).iter().all(|&count| count > 300));
}

#[test]
fn horn_clauses_decide() {
    assert!(!has_z3() || agreements(Encoding::Horn, 60, 3, 6).iter().all(|&count| count > 5));
}

#[test]
fn unrollings_end_on_small_systems() {
    for (encoding, systems) in
        [(Encoding::Sat, 300), (Encoding::Ilp, 30), (Encoding::Lazy, 30), (Encoding::Eager, 30)]
    {
        if has_z3() || matches!(encoding, Encoding::Sat | Encoding::Ilp) {
            assert!(
                agreements(encoding, systems, 2, 4).iter().all(|&count| count > systems / 15),
                "{encoding:?}"
            );
        }
    }
}

#[test]
fn a_long_way_to_a_loss_is_not_taken_for_a_proof() {
    let mut system = System::new(1, 0);
    system.start(0, vec![12]);
    system.add(0, 0, (0..12).map(|token| (token + 1, token)));
    for encoding in [Encoding::Sat, Encoding::Pdr] {
        let found = system.safety(usize::MAX, &mut crate::unlimited(encoding));
        assert_eq!(found, Ok(Safety::Unsafe { start: 0, path: vec![0; 13] }));
    }
    assert_eq!(system.safety(12, &mut crate::unlimited(Encoding::Sat)), Ok(Safety::Open));
}
