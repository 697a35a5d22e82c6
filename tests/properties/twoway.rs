use std::collections::BTreeSet;
use std::time::Duration;

use itertools::{Itertools, iproduct};
use proptest::prelude::*;
use proptest::sample::select;
use resync::{
    Answer, Budget, Class, Encoding, Evidence, Format, Machine, Property, Query, Side, Tolerance, Verdict,
    Witness,
};

use crate::support::oracle::{Graph, inputs, words};
use crate::support::regular::{Regular, traversal};
use crate::support::twoway::{TwoWay, tape};
use crate::support::{budget, check};

/// No deterministic machine here writes more on a short input.
const LONGEST: usize = 200;

/// These products often outgrow a solver, so it gets little time.
fn budget_for(encoding: Encoding) -> Budget {
    if encoding.is_solver() { Budget::unlimited().with_timeout(Duration::from_millis(400)) } else { budget() }
        .with_encoding(encoding)
}

fn judged(answer: &Answer, left: &TwoWay, right: &TwoWay, longest: usize) -> &'static str {
    if let Some(Witness::Mismatch(witness)) = &answer.witness {
        let (mine, other) = if witness.side == Side::Left { (left, right) } else { (right, left) };
        let (input, output) = (witness.input.concat(), witness.output.concat());
        assert!(
            mine.graphs_of_pair(&input, &output).contains(&(output.clone(), witness.origins.clone())),
            "{witness:?}"
        );
        assert!(other.graphs_of_pair(&input, &output).is_empty(), "{witness:?}");
        return "no";
    }
    if answer.verdict == Verdict::Unknown {
        return "unknown";
    }
    let pairs = inputs()
        .into_iter()
        .flat_map(|input| left.graphs(&input, longest).into_iter().map(move |graph| (input.clone(), graph.0)))
        .collect_vec();
    assert!(
        pairs.iter().all(|(input, output)| !right.graphs_of_pair(input, output).is_empty()),
        "a wrong yes"
    );
    if pairs.len() < 3 { "nearly empty" } else { "yes" }
}

#[test]
fn functional_machines_are_decided_under_each_encoding() {
    let encodings = select(
        &[Encoding::Auto, Encoding::Auto, Encoding::Auto, Encoding::Native, Encoding::Native, Encoding::Lazy]
            [..],
    );
    check(150, &["yes", "no"], (TwoWay::pair(), encodings), |((left, right), encoding)| {
        let answer = Query::equiv(&left.machine(), &right.machine(), Tolerance::Any)
            .answer(&budget_for(encoding))
            .unwrap();
        assert!(answer.verdict != Verdict::Unknown || encoding.is_solver(), "{answer:?}");
        if answer.verdict == Verdict::Yes {
            judged(&answer, &right, &left, LONGEST);
        }
        judged(&answer, &left, &right, LONGEST)
    });
}

#[test]
fn other_machines_are_never_judged_wrongly() {
    let pairs =
        (TwoWay::random(3), 1..=3usize, any::<bool>()).prop_map(|(model, dropped, is_smaller_left)| {
            let smaller = model.shortened(dropped);
            if is_smaller_left { (smaller, model) } else { (model, smaller) }
        });
    check(150, &["yes", "no"], pairs, |(left, right)| {
        let brief = Budget::unlimited().with_timeout(Duration::from_millis(100));
        let answer = Query::subset(&left.machine(), &right.machine(), Tolerance::Any).answer(&brief).unwrap();
        assert!(!format!("{:?}", answer.reason).contains("fault"));
        judged(&answer, &left, &right, 7)
    });
}

/// The accepting runs with at most `steps` rules, counted up to two.
fn count_runs(model: &TwoWay, input: &str, steps: usize) -> usize {
    let tape = tape(input);
    let (mut counts, mut accepted) = (std::collections::BTreeMap::from([((0, 1), 1usize)]), 0);
    for _ in 0..steps {
        let mut next = std::collections::BTreeMap::new();
        for (&(state, cut), &count) in &counts {
            accepted +=
                count * model.finals.iter().filter(|last| (last.0, cut) == (state, input.len() + 1)).count();
            for (rule, _, cut) in model.moves(&tape, state, cut) {
                next.entry((rule.3, cut))
                    .and_modify(|known: &mut usize| *known = (*known + count).min(2))
                    .or_insert(count);
            }
        }
        counts = next;
    }
    accepted.min(2)
}

#[test]
fn classification() {
    let mute = TwoWay::random(2).prop_map(|mut model| {
        model.rules.iter_mut().for_each(|rule| rule.2.clear());
        model.finals.iter_mut().for_each(|last| last.1.clear());
        model
    });
    let machines = prop_oneof![3 => TwoWay::random(2).boxed(), 1 => mute.boxed()];
    check(300, &["unambiguous", "ambiguous function", "relation", "endless"], machines, |model| {
        let result = model.machine().classify(&budget());
        let holds = |property| result.properties[&property].unwrap_or_else(|| panic!("{result:?}"));
        let input_of = |property| match &result.witnesses[&property] {
            Evidence::Runs { input, .. } | Evidence::Word { input } => input.concat(),
            other => panic!("{other:?}"),
        };
        if let Some(Evidence::Runs { runs, .. }) = result.witnesses.get(&Property::Functional) {
            let outputs = runs.each_ref().map(|run| run.written.output.concat());
            assert!(
                outputs[0] != outputs[1]
                    && outputs.iter().all(|output| !model
                        .graphs_of_pair(&input_of(Property::Functional), output)
                        .is_empty())
            );
            return if holds(Property::RealTime) { "relation" } else { "endless" };
        }
        assert!(
            holds(Property::Functional)
                && inputs().iter().all(|input| model
                    .graphs(input, 9)
                    .iter()
                    .map(|graph| &graph.0)
                    .all_equal())
        );
        if holds(Property::Unambiguous) {
            assert!(inputs().iter().all(|input| count_runs(&model, input, 60) < 2));
            return "unambiguous";
        }
        assert_eq!(count_runs(&model, &input_of(Property::Unambiguous), 200), 2);
        "ambiguous function"
    });
}

#[test]
fn run_ends_and_lists_the_shortest_graphs() {
    check(300, &["all", "some"], (TwoWay::random(2), select(inputs())), |(model, input)| {
        let machine = model.machine();
        let listed = machine.run(&machine.split(&input).unwrap(), 4, &budget()).unwrap();
        let found: BTreeSet<Graph> =
            listed.outputs.iter().map(|one| (one.output.concat(), one.origins.clone())).collect();
        let longest = found.iter().map(|graph| graph.0.len()).max().unwrap_or(0).min(12);
        let is_checked = |graph: &&Graph| graph.0.len() < longest + 2 * usize::from(listed.complete);
        assert!(
            model.graphs(&input, longest + 1).iter().filter(is_checked).eq(found.iter().filter(is_checked))
        );
        if listed.complete { "all" } else { "some" }
    });
}

/// Through the text format and back, the resynchronizer takes the right machine's graphs to exactly the left one's.
fn assert_exact(answer: &Answer, left: &TwoWay, right: &TwoWay) {
    let text = answer.resynchronizer.as_ref().unwrap().write(Format::Text, &budget()).unwrap();
    let resynchronizer = Regular::of(&Machine::read(text.as_bytes(), "written", &budget()).unwrap());
    for input in words("ab", 2).into_iter().chain(["aab".to_owned()]) {
        let targets = right
            .graphs(&input, LONGEST)
            .iter()
            .flat_map(|source| resynchronizer.images(&input, source))
            .collect();
        assert_eq!(left.graphs(&input, LONGEST), targets, "on {input:?}\n{text}");
        assert!(resynchronizer.most_sources(&input, "xy") <= 1, "on {input:?}\n{text}");
    }
}

#[test]
fn resynchronizers_are_exact_and_the_two_routes_agree() {
    // The cheap proofs say yes under any encoding, and only the cycles of a no need Z3.
    let unbounded = if crate::support::has_z3() { "unbounded both ways" } else { "unbounded" };
    let outcomes = ["regular both ways", unbounded, "no"];
    check(80, &outcomes, TwoWay::pair(), |(left, right)| {
        let machines = [left.machine(), right.machine()];
        let synth = |class, encoding| {
            Query::synth(&machines[0], &machines[1], class).answer(&budget_for(encoding)).unwrap()
        };
        if machines[1].classify(&budget()).properties[&Property::Unambiguous] != Some(true) {
            return "ambiguous right";
        }
        let (native, by_solver) =
            (synth(Class::Regular, Encoding::Native), synth(Class::Regular, Encoding::Lazy));
        assert!(
            by_solver.verdict == Verdict::Unknown
                || (native.verdict, &native.reason) == (by_solver.verdict, &by_solver.reason),
            "{by_solver:?}"
        );
        if judged(&native, &left, &right, LONGEST) == "no" {
            return "no";
        }
        assert_exact(&synth(Class::Parikh, Encoding::Native), &left, &right);
        let Some(Witness::Family(family)) = &native.witness else {
            assert_exact(&native, &left, &right);
            return if by_solver.verdict == Verdict::Yes { "regular both ways" } else { "regular" };
        };
        let need = |n| {
            let input = family
                .parts
                .iter()
                .map(|part| part.input.concat().repeat(if part.pump { n } else { 1 }))
                .join("");
            let [targets, sources] = [&left, &right].map(|model| model.graphs(&input, usize::MAX));
            iproduct!(&sources, &targets)
                .map(|(source, target)| traversal(source, target, input.len()))
                .max()
                .unwrap()
        };
        assert!(need(1) < need(4) && need(4) < need(12), "{family:?}");
        if by_solver.verdict == Verdict::No { "unbounded both ways" } else { "unbounded" }
    });
}
