//! The first strategy settles nearly every small pair, so each is tested alone against enumeration.

use proptest::sample::select;
use resync_machines::letter_form::letter_form;
use resync_machines::limits::Metered;

use super::*;
use crate::search::lookahead::Indexed;
use crate::support::model::{Model, letters, output_letters};
use crate::support::oracle::{Nearness, graphs_of_pair};
use crate::support::{budget, check, random};

const SLICE: u64 = 300_000;

fn outcome_of(
    mut strategy: impl for<'a> Strategy<Problem<'a>>,
    slice: u64,
    models: [&Model; 2],
) -> &'static str {
    let (budget, mut symbols) = (budget(), Symbols::default());
    let context = &mut Context::new(&budget);
    let machines = models.map(|model| {
        let machine = model.machine();
        let transducer = machine.0.as_written().unwrap();
        letter_form(transducer, &symbols.absorb(&transducer.parts.symbols, "").unwrap(), context).unwrap()
    });
    let forms =
        machines.map(|machine| Forms::new(Indexed::new(machine, symbols.id_limit(), context).unwrap()));
    let mut problem = Problem::new(forms.each_ref(), &symbols, Goal::Pairs);
    match context.with_slice(slice, |context| strategy.turn(&mut problem, context)) {
        Ok(Status::Decided(Decision::Holds(_))) => {
            assert_eq!(Nearness::Any.short_counterexample(models[0], models[1]), None);
            "yes"
        }
        Ok(Status::Decided(Decision::Fails(_, Counterexample { graph, .. }))) => {
            let (input, output) =
                (letters(&symbols.spell(&graph.input)), output_letters(&symbols.spell(&graph.output)));
            assert_eq!(models.map(|model| graphs_of_pair(model, &input, &output).is_empty()), [false, true]);
            "no"
        }
        Ok(_) | Err(Stop::Slice) => "undecided",
        Err(stop) => panic!("{stop}"),
    }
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
#[cfg(feature = "z3")]
fn images_decide_unary_pairs() {
    check(60, &["yes", "no"], (random::unary(), random::unary()), |(left, right)| {
        outcome_of(ParikhImages::default(), u64::MAX, [&left, &right])
    });
}
