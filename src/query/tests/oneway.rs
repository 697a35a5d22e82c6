//! The first strategy settles nearly every small pair, so each is tested alone against enumeration.

use proptest::sample::select;
use resync_engine::context::Context;
use resync_engine::strategy::Goal;
use resync_engine::strategy::decision::{Counterexample, Decision};
use resync_engine::strategy::forms::{Forms, View};
use resync_engine::strategy::oneway::Problem;
use resync_engine::strategy::oneway::deepening::{Deepening, ShortSearch};
use resync_engine::strategy::oneway::images::ParikhImages;
use resync_engine::strategy::oneway::lengths::IntermediateLengths;
use resync_engine::strategy::oneway::product::Product;
use resync_engine::strategy::oneway::same_labels::SameLabels;
use resync_engine::strategy::oneway::simulation::Simulating;
use resync_engine::strategy::scheduler::{Status, Strategy};
use resync_engine::universe::{Sample, Universe};
use resync_machines::{Metered, Stop};

use crate::Machine;
use crate::support::grammar::{Grammar, word};
use crate::support::model::{Model, letters, output_letters};
use crate::support::oracle::{Nearness, graphs_of_pair};
use crate::support::{budget, check, random};

const SLICE: u64 = 300_000;

/// What one turn decides; a counterexample is given by the names of its input and output.
fn turn_of(
    mut strategy: impl for<'a> Strategy<Problem<'a>>,
    slice: u64,
    machines: [Machine; 2],
) -> Option<Result<(), [Vec<String>; 2]>> {
    let budget = budget();
    let context = &mut Context::new(&budget);
    let open = machines.each_ref().map(|machine| machine.0.transducer(context).unwrap());
    let (_, closed) = Universe::close_each(open, &[], Sample::WHOLE, context).unwrap();
    let (forms, symbols) = Forms::side_by_side([&closed[0], &closed[1]], Goal::Pairs, context).unwrap();
    let mut problem = Problem::new(forms.each_ref(), &symbols, Goal::Pairs);
    match context.with_slice(slice, |context| strategy.turn(&mut problem, context)) {
        Ok(Status::Decided(Decision::Holds(_))) => Some(Ok(())),
        Ok(Status::Decided(Decision::Fails(_, Counterexample { graph, .. }))) => {
            Some(Err([symbols.spell(&graph.input), symbols.spell(&graph.output)]))
        }
        Ok(_) | Err(Stop::Slice) => None,
        Err(stop) => panic!("{stop}"),
    }
}

fn outcome_of(strategy: impl for<'a> Strategy<Problem<'a>>, slice: u64, models: [&Model; 2]) -> &'static str {
    match turn_of(strategy, slice, models.map(Model::machine)) {
        Some(Ok(())) => {
            assert_eq!(Nearness::Any.short_counterexample(models[0], models[1]), None);
            "yes"
        }
        Some(Err([input, output])) => {
            let (input, output) = (letters(&input), output_letters(&output));
            assert_eq!(models.map(|model| graphs_of_pair(model, &input, &output).is_empty()), [false, true]);
            "no"
        }
        None => "undecided",
    }
}

/// A proof on the labels is one of the same origins. Then the same with flags, wildcards and weights.
fn assert_proves_origins<S: for<'a> Strategy<Problem<'a>>>(strategy: fn() -> S, outcomes: &[&str]) {
    check(300, outcomes, random::pair(random::transducer()), |(left, right)| {
        let outcome = outcome_of(strategy(), SLICE, [&left, &right]);
        assert!(outcome != "yes" || Nearness::Delay(0).short_counterexample(&left, &right).is_none());
        outcome
    });
    check(300, outcomes, Grammar::pair(), |(left, right)| {
        match turn_of(strategy(), SLICE, [left.machine(), right.machine()]) {
            Some(Ok(())) => {
                assert_eq!(left.short_counterexample(&right), None);
                "yes"
            }
            Some(Err([input, output])) => {
                assert_eq!(
                    [&left, &right].map(|grammar| grammar.weight(&word(&input), &word(&output)).is_some()),
                    [true, false]
                );
                "no"
            }
            None => "undecided",
        }
    });
}

#[test]
fn the_short_search_is_sound() {
    assert_proves_origins(|| ShortSearch, &["yes", "no", "undecided"]);
}

#[test]
fn the_search_on_the_labels_is_sound_in_both_directions() {
    assert_proves_origins(|| SameLabels::FORWARDS, &["yes", "no", "undecided"]);
    assert_proves_origins(|| SameLabels::BACKWARDS, &["yes", "no", "undecided"]);
}

#[test]
fn simulation_is_sound() {
    assert_proves_origins(Simulating::default, &["yes", "undecided"]);
}

#[test]
fn a_machine_that_has_grown_simulates_its_old_self() {
    check(200, &["yes"], (Grammar::random(), Grammar::random()), |(old, more)| {
        let grown = Grammar { arcs: [more.arcs, old.arcs.clone()].concat(), ..old.clone() };
        assert_eq!(turn_of(Simulating::default(), u64::MAX, [old.machine(), grown.machine()]), Some(Ok(())));
        "yes"
    });
}

#[test]
fn deepening_is_sound_in_each_view() {
    let views = select(&[View::Delay, View::InvertedDelay, View::Lag][..]);
    check(600, &["yes", "no"], (random::pair(random::transducer()), views), |((left, right), view)| {
        outcome_of(Deepening::tight(view), SLICE, [&left, &right])
    });
}

#[test]
fn the_product_is_sound() {
    check(300, &["yes", "no", "undecided"], random::pair(random::transducer()), |(left, right)| {
        outcome_of(Product, SLICE, [&left, &right])
    });
}

#[test]
fn the_product_decides_functional_pairs() {
    check(400, &["yes", "no"], random::pair(random::functional()), |(left, right)| {
        let outcome = outcome_of(Product, SLICE, [&left, &right]);
        assert_ne!(outcome, "undecided");
        outcome
    });
}

#[test]
fn images_decide_unary_pairs() {
    if !crate::support::has_z3() {
        return;
    }
    check(60, &["yes", "no"], (random::unary(), random::unary()), |(left, right)| {
        outcome_of(ParikhImages::default(), u64::MAX, [&left, &right])
    });
}

#[test]
fn intermediate_lengths_prove_only_what_is_true() {
    let pairs = proptest::prop_oneof![random::paced_pair(), (random::unary(), random::unary())];
    check(300, &["yes", "undecided"], pairs, |(left, right)| {
        outcome_of(IntermediateLengths::default(), SLICE, [&left, &right])
    });
}
