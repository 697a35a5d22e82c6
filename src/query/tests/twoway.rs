//! Short inputs settle nearly every small pair that fails, so the strategies on jumps are tested alone.

use resync_engine::context::Context;
use resync_engine::replay::twoway::TwoWay;
use resync_engine::strategy::Goal;
use resync_engine::strategy::decision::{Counterexample, Decision};
use resync_engine::strategy::scheduler::Status;
use resync_engine::strategy::twoway::difference::Difference;
use resync_engine::strategy::twoway::displaced::Displaced;
use resync_engine::strategy::twoway::interleaved::Interleaved;
use resync_engine::strategy::twoway::itineraries::FollowedRuns;
use resync_engine::strategy::twoway::traces::SameMoves;
use resync_engine::strategy::twoway::{Boxed, Problem};
use resync_machines::{Measure, Metered, Stop};

use crate::support::oracle::inputs;
use crate::support::regular::traversal;
use crate::support::twoway::TwoWay as Model;
use crate::support::{budget, check};

fn outcome_of(
    strategy: for<'a> fn(&Problem<'a>) -> Boxed<'a>,
    (left, right): (Model, Model),
    bound: u64,
) -> &'static str {
    let (budget, sources) = (budget(), [left.machine(), right.machine()]);
    let context = &mut Context::new(&budget);
    let transducers = sources.each_ref().map(|machine| machine.0.as_written().unwrap());
    let (machines, symbols) = TwoWay::side_by_side(transducers, context).unwrap();
    let goal = Goal::Within(Measure::Traversal, bound);
    let mut problem = Problem::new(machines.each_ref(), &symbols, goal, context).unwrap();
    let mut strategy = strategy(&problem);
    let covers = |input: &str, target: &(String, Vec<usize>)| {
        right
            .graphs_of_pair(input, &target.0)
            .iter()
            .any(|source| traversal(source, target, input.len()) as u64 <= bound)
    };
    match context.with_slice(5_000_000, |context| strategy.turn(&mut problem, context)) {
        Ok(Status::Decided(Decision::Holds(_))) => {
            assert!(
                inputs().iter().all(|input| left.graphs(input, 6).iter().all(|graph| covers(input, graph)))
            );
            "yes"
        }
        Ok(Status::Decided(Decision::Fails(_, Counterexample { graph, .. }))) => {
            let (input, target) = (
                symbols.spell(&graph.input).concat(),
                (symbols.spell(&graph.output).concat(), graph.origins),
            );
            assert!(left.graphs_of_pair(&input, &target.0).contains(&target) && !covers(&input, &target));
            "no"
        }
        Ok(_) | Err(Stop::Slice) => "undecided",
        Err(stop) => panic!("{stop}"),
    }
}

fn cases() -> impl proptest::strategy::Strategy<Value = ((Model, Model), u64)> {
    (Model::near_pair(), proptest::sample::select(&[0, 0, 1][..]))
}

#[test]
fn followed_runs_are_sound() {
    check(200, &["yes", "no"], cases(), |(pair, bound)| outcome_of(|_| Box::new(FollowedRuns), pair, bound));
}

#[test]
fn differences_are_sound_and_decide_the_same_origins() {
    check(200, &["yes", "no"], cases(), |(pair, bound)| {
        let outcome = outcome_of(|_| Box::new(Difference::default()), pair, bound);
        assert!(bound > 0 || outcome != "undecided");
        outcome
    });
}

#[test]
fn interleavings_are_sound() {
    let pairs = proptest::prop_oneof![Model::near_pair(), Model::pair()];
    check(300, &["yes", "no", "undecided"], (pairs, 0..=2u64), |(pair, bound)| {
        outcome_of(|_| Box::new(Interleaved::default()), pair, bound)
    });
}

#[test]
fn interleavings_decide_deterministic_machines() {
    check(200, &["yes", "no"], (Model::pair(), 0..=2u64), |(pair, bound)| {
        let outcome = outcome_of(|_| Box::new(Interleaved::default()), pair, bound);
        assert_ne!(outcome, "undecided");
        outcome
    });
}

#[test]
fn traces_are_sound() {
    check(300, &["yes", "no", "undecided"], cases(), |(pair, bound)| {
        outcome_of(|_| Box::new(SameMoves::default()), pair, bound)
    });
}

#[test]
fn displacements_are_sound() {
    let pairs = proptest::prop_oneof![Model::near_pair(), Model::pair()];
    check(200, &["yes", "undecided"], (pairs, 1..=2u64), |(pair, bound)| {
        outcome_of(|_| Box::new(Displaced::default()), pair, bound)
    });
}

#[test]
fn displacements_prove_a_postponed_output_whatever_the_loops() {
    let cases = (Model::random(3), proptest::arbitrary::any::<proptest::sample::Index>());
    check(100, &["yes"], cases, |(model, which)| {
        let outcome =
            outcome_of(|_| Box::new(Displaced::default()), (model.clone().postponed(which), model), 1);
        assert_eq!(outcome, "yes");
        outcome
    });
}
