//! A program written against the releases, which uses every public item. It is added to, and never adapted.

// A signature is spelled out here so that it cannot follow a change.
#![allow(clippy::type_complexity)]

use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use resync_encodings::{
    Dump, Encoding, GOAL, Halt, Irregularity, Linear, Move, Network, Repeat, SOURCE, Solvers, Unrolling,
    Usage, Walk, irregularity, potentials, steady_states, sum_outside, zero_run,
};

type Halting<T> = Result<T, Halt>;

const _: fn(&Network, &mut Solvers) -> Halting<Option<Walk>> = zero_run;
const _: fn(&Network, &Network, &mut Vec<Linear>, &mut Solvers) -> Halting<Option<Walk>> = sum_outside;
const _: fn(&Network, &[Linear], &mut Solvers) -> Halting<Option<Irregularity>> = irregularity;
const _: fn(&Network, fn(usize) -> bool, &mut Solvers) -> Halting<Vec<bool>> = steady_states;
const _: fn(&Network, &mut Solvers) -> Halting<Vec<i128>> = potentials;
const _: fn(usize) -> Network = Network::new;
const _: fn(&Network) -> usize = Network::states;
const _: fn(&mut Network, usize, usize, Vec<i128>) -> usize = Network::add;
const _: fn(&mut Network, usize, &[Linear]) = Network::accept;
const _: fn(&Walk, &Network) -> Halting<Vec<i128>> = Walk::sum;
const _: fn(&Linear) -> bool = Linear::is_zero;
const _: fn(PathBuf) -> io::Result<Dump> = Dump::new;
const _: fn(&mut Usage, &Usage) = Usage::absorb;
const _: &[Encoding] = Encoding::ALL;
const _: fn(Encoding) -> bool = Encoding::is_solver;
const _: fn(Encoding) -> &'static str = Encoding::name;
const _: fn(
    Encoding,
    Option<&'static Dump>,
    Option<Instant>,
    &'static (dyn Fn() -> bool + Sync),
) -> Solvers<'static> = Solvers::new;
const _: fn(&mut Solvers<'static>) -> Halting<Unrolling<'static, char>> = Unrolling::new;
const _: fn(&mut Unrolling<'static, char>, Vec<Move<char>>, &mut Solvers) -> Halting<()> = Unrolling::extend;
const _: fn(
    &mut Unrolling<'static, char>,
    u64,
    Vec<u64>,
    &mut Solvers<'static>,
) -> Halting<Option<Vec<char>>> = Unrolling::escape;

// A program may build these, so they can gain no field.
const _: fn(Vec<Repeat>) -> Walk = Walk;
const _: fn(Vec<usize>, i128) -> Repeat = |arcs, times| Repeat { arcs, times };
const _: fn(Vec<i64>, Vec<Vec<i64>>) -> Linear = |base, periods| Linear { base, periods };
const _: fn(Walk, Vec<Repeat>, Vec<Repeat>) -> Irregularity =
    |run, pumped, tipping| Irregularity { run, pumped, tipping };
const _: fn(char, Option<u64>, u64, Vec<(Option<u64>, u64)>) -> Move<char> =
    |label, from, to, carries| Move { label, from, to, carries };

macro_rules! implement {
    ([$($bounds:tt)+] for $($type:ty),+) => {
        const _: () = {
            const fn check<T: Send + Sync + Unpin + $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

implement!([Copy + Debug + Eq] for Encoding, Halt);
implement!([Clone + Debug] for Linear, Network, Repeat, Usage, Walk);
implement!([Debug] for Dump, Irregularity);
implement!([Default] for Encoding, Usage);
implement!([Ord] for Linear);
implement!([Sized] for Move<char>, Solvers);

fn solvers(encoding: Encoding) -> Solvers<'static> {
    Solvers::new(encoding, None, Some(Instant::now() + Duration::from_secs(120)), &|| false)
}

fn is_built_in(encoding: &Encoding) -> bool {
    cfg!(feature = "z3") || !matches!(encoding, Encoding::Eager | Encoding::Lazy)
}

/// Adds `start`, and then any number of each of `loops`, which are the arcs from 1.
fn flower(start: i128, loops: &[i128]) -> Network {
    let mut network = Network::new(1);
    let middle = network.states();
    assert_eq!(network.add(SOURCE, middle, [start]), 0);
    for &weight in loops {
        network.add(middle, middle, [weight]);
    }
    network.add(middle, GOAL, []);
    network
}

#[test]
fn encodings_keep_their_names() {
    use Encoding::*;
    let all = [Auto, Native, Eager, Lazy, Ilp, Sat];
    assert_eq!(all.map(Encoding::name), ["auto", "native", "eager", "lazy", "ilp", "sat"]);
    assert_eq!(all.map(Encoding::is_solver), [false, false, true, true, true, true]);
    assert!(all.iter().all(|encoding| Encoding::ALL.contains(encoding)));
    assert_eq!(Encoding::default(), Auto);
}

#[test]
fn every_encoding_finds_a_run_of_sum_zero() -> Halting<()> {
    assert_eq!([SOURCE, GOAL], [0usize, 1]);
    let network = flower(6, &[-2]);
    for encoding in Encoding::ALL.iter().copied().filter(is_built_in) {
        let mut solvers = solvers(encoding);
        let walk = zero_run(&network, &mut solvers)?.unwrap();
        assert_eq!(walk.sum(&network)?, [0]);
        assert_eq!(walk.uses().filter(|&(arc, _)| arc == 1usize).map(|(_, times)| times).sum::<i128>(), 3);
        assert!(solvers.conclusively(|solvers| zero_run(&flower(5, &[-2]), solvers))?.is_none());
    }
    let walk = Walk([(0, 1), (1, 5), (2, 1)].map(|(arc, times)| Repeat { arcs: vec![arc], times }).into());
    assert_eq!(walk.sum(&network)?, [-4]);
    Ok(())
}

#[test]
fn sums_are_compared_with_semilinear_sets() -> Halting<()> {
    let solvers = &mut solvers(Encoding::Auto);
    let (zero, odd) =
        (Linear { base: vec![0], periods: Vec::new() }, Linear { base: vec![1], periods: vec![vec![2]] });
    assert!(zero.is_zero() && !odd.is_zero());
    for (sum, is_accepted) in [(5, true), (4, false)] {
        let mut network = Network::new(1);
        network.add(SOURCE, 2, [sum]);
        network.accept(2, std::slice::from_ref(&odd));
        assert_eq!(zero_run(&network, solvers)?.is_some(), is_accepted);
    }

    let (evens, fours) = (flower(0, &[2]), flower(0, &[4]));
    assert!(sum_outside(&fours, &evens, &mut Vec::new(), solvers)?.is_none());
    assert_eq!(sum_outside(&evens, &fours, &mut Vec::new(), solvers)?.unwrap().sum(&evens)?[0] % 4, 2);

    let (set, swinging) = ([zero], flower(0, &[1, -1]));
    assert!(irregularity(&evens, &set, solvers)?.is_none());
    let Irregularity { run, pumped, tipping } = irregularity(&swinging, &set, solvers)?.unwrap();
    assert!(run.sum(&swinging).is_ok() && !pumped.is_empty() && !tipping.is_empty());
    Ok(())
}

#[test]
fn cycles_have_drifts() -> Halting<()> {
    let solvers = &mut solvers(Encoding::Auto);
    assert_eq!(steady_states(&flower(0, &[1, -1]), |_| true, solvers)?, [false, false, true]);
    assert_eq!(steady_states(&flower(0, &[1, 0]), |arc| arc == 1, solvers)?, [false; 3]);

    let mut ring = Network::new(1);
    for (from, to, weight) in [(SOURCE, 2, 0), (2, 3, 5), (3, 2, -5), (3, GOAL, 0)] {
        ring.add(from, to, [weight]);
    }
    let heights = potentials(&ring, solvers)?;
    assert_eq!(heights[3] - heights[2], 5);
    Ok(())
}

#[test]
fn an_unrolled_path_shakes_off_its_token() -> Halting<()> {
    for encoding in Encoding::ALL.iter().copied().filter(is_built_in).filter(|encoding| encoding.is_solver())
    {
        let solvers = &mut solvers(encoding);
        let mut unrolling = Unrolling::new(solvers)?;
        unrolling.extend(vec![Move { label: 's', from: None, to: 0, carries: vec![(None, 7)] }], solvers)?;
        assert_eq!(unrolling.escape(0, [7], solvers)?, None);
        let step = |label, carries| Move { label, from: Some(0), to: 1, carries };
        unrolling.extend(vec![step('a', vec![(Some(7), 7)]), step('b', Vec::new())], solvers)?;
        assert_eq!(unrolling.escape(1, [7], solvers)?, Some(vec!['s', 'b']));
        assert_eq!(solvers.usage.length_ruled_out, Some(0usize));
    }
    Ok(())
}

#[test]
fn a_halt_tells_why() {
    // Without a wildcard, as a program may match it.
    let name = |halt| match halt {
        Halt::Interrupted => "interrupted",
        Halt::NeedsZ3 => "needs Z3",
        Halt::NeedsSolver => "needs a solver",
        Halt::Dump(io::ErrorKind::NotFound) => "no folder",
        Halt::Inconclusive | Halt::GaveUp | Halt::Overflow | Halt::Dump(_) | Halt::Fault => "other",
    };
    let why = |network: &Network, mut solvers: Solvers| zero_run(network, &mut solvers).err().map(name);
    let (network, mut wide) = (flower(6, &[-2]), Network::new(2));
    wide.add(SOURCE, GOAL, [1, 1]);
    assert_eq!(why(&network, Solvers::new(Encoding::Ilp, None, None, &|| true)), Some("interrupted"));
    assert_eq!(why(&wide, solvers(Encoding::Native)), Some("needs a solver"));
    assert_eq!(why(&network, solvers(Encoding::Lazy)), (!cfg!(feature = "z3")).then_some("needs Z3"));
}

#[test]
fn work_is_dumped_and_counted() -> Halting<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("queries-{}", std::process::id()));
    let dump = Dump::new(folder.clone()).unwrap();
    let mut solvers = Solvers::new(Encoding::Ilp, Some(&dump), None, &|| false);
    zero_run(&flower(6, &[-2]), &mut solvers)?;
    assert!(folder.join("query-00001.lp").is_file());
    std::fs::remove_dir_all(folder).unwrap();

    let mut total = Usage {
        encoding: None::<Encoding>,
        variables: 1000usize,
        constraints: 0usize,
        rounds: 1u64,
        calls: 1u64,
        time: Duration::ZERO,
        handed_over: None::<&'static str>,
        length_ruled_out: None::<usize>,
    };
    total.absorb(&solvers.usage);
    assert_eq!((total.encoding, total.variables), (Some(Encoding::Ilp), 1000));
    assert_eq!((total.calls, total.time), (solvers.usage.calls + 1, solvers.usage.time));
    Ok(())
}

/// What the release ff111ef added.
mod ff111ef {
    use resync_encodings::{Safety, System, z3};

    use super::*;

    const _: fn() -> Dump = Dump::in_memory;
    const _: fn(&Dump) -> Vec<String> = Dump::unsatisfiable;
    const _: fn(Encoding) -> bool = Encoding::finds_invariants;
    const _: fn(usize, usize) -> System = System::new;
    const _: fn(&mut System, usize, Vec<u32>) = System::start;
    const _: fn(&mut System, usize, usize, Vec<(u32, u32)>) = System::add;
    const _: fn(&System, usize, &mut Solvers) -> Halting<Safety> = System::safety;
    const _: fn(PathBuf) = z3::look_in;
    const _: fn(&'static str) = z3::look_in;
    const _: fn() -> Option<&'static str> = z3::version;
    const _: fn(Option<Vec<Vec<Vec<u32>>>>) -> Safety = Safety::Safe;
    const _: fn(usize, Vec<usize>) -> Safety = |start, path| Safety::Unsafe { start, path };
    const _: Safety = Safety::Open;

    implement!([Clone + Debug] for Safety, System);
    implement!([Eq] for Safety);

    #[test]
    fn encodings_keep_their_names() {
        let added = [Encoding::Pdr, Encoding::Horn];
        assert_eq!(added.map(Encoding::name), ["pdr", "horn"]);
        assert!(added.iter().all(|encoding| encoding.finds_invariants() && Encoding::ALL.contains(encoding)));
        assert!(!Encoding::Sat.finds_invariants());
    }

    #[test]
    fn a_system_is_safe_until_a_path_loses_its_tokens() -> Halting<()> {
        let mut system = System::new(2, 1);
        system.start(0, vec![0]);
        system.add(0, 1, [(0, 0)]);
        assert!(matches!(system.safety(9, &mut solvers(Encoding::Pdr))?, Safety::Safe(Some(_))));
        system.add(0, 1, []);
        for encoding in [Encoding::Pdr, Encoding::Sat] {
            assert_eq!(system.safety(9, &mut solvers(encoding))?, Safety::Unsafe { start: 0, path: vec![1] });
        }
        Ok(())
    }

    #[test]
    fn unsatisfiable_queries_are_kept_in_memory() -> Halting<()> {
        let dump = Dump::in_memory();
        assert!(dump.unsatisfiable().is_empty());
        if z3::version().is_some() {
            let mut solvers = Solvers::new(Encoding::Eager, Some(&dump), None, &|| false);
            assert!(zero_run(&flower(5, &[-2, 4]), &mut solvers)?.is_none());
            assert!(dump.unsatisfiable().iter().any(|query| query.contains("check-sat")));
        }
        Ok(())
    }
}
