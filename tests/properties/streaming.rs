//! Streaming string transducers and machines with moves of a head, against their definitions.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync::{Format, Machine, Query, Tolerance, Verdict, Witness, verify};

use crate::support::counters::closure;
use crate::support::oracle::{Graph, inputs};
use crate::support::streaming::{Streaming, listed, rewritten};
use crate::support::twoway::tape;
use crate::support::{budget, check};

#[test]
fn registers_give_their_origin_graphs_in_each_format() {
    check(
        100,
        &["function", "relation"],
        (Streaming::random(2), select(&[Format::Text, Format::Json][..])),
        |(model, format)| {
            let machine = rewritten(&model.machine(), format);
            assert_eq!(machine.kind(), "sst");
            for input in inputs() {
                assert_eq!(listed(&machine, &input, usize::MAX), Some(model.graphs(&input)), "on {input:?}");
            }
            if inputs().iter().all(|input| model.graphs(input).len() < 2) { "function" } else { "relation" }
        },
    );
}

#[test]
fn deterministic_ones_are_compared_with_and_without_origins() {
    let edit = proptest::option::of((any::<Index>(), 0..2usize, any::<bool>()));
    check(60, &["yes", "no"], (Streaming::random(0), edit, any::<bool>()), |(left, edit, has_origins)| {
        let mut right = left.swapped();
        if let Some((which, register, is_added)) = edit {
            let value = &mut which.get_mut(&mut right.rules).2[register];
            *value = if is_added { format!("{value}a") } else { value.chars().rev().collect() };
        }
        let (machines, tolerance) =
            ([left.machine(), right.machine()], if has_origins { Tolerance::Origin } else { Tolerance::Any });
        let query = Query::subset(&machines[0], &machines[1], tolerance);
        let answer = query.answer(&budget()).unwrap();
        let certificate = serde_json::to_vec(&query.certify(&answer, &budget()).unwrap()).unwrap();
        assert_eq!(verify(&certificate, &machines.each_ref(), &budget()).unwrap().verdict, Verdict::Yes);
        let covers = |input: &str, graph: &Graph| {
            right.graphs(input).iter().any(|other| other == graph || !has_origins && other.0 == graph.0)
        };
        let Some(Witness::Mismatch(witness)) = answer.witness else {
            assert_eq!(answer.verdict, Verdict::Yes);
            assert!(inputs().iter().all(|input| left.graphs(input).iter().all(|graph| covers(input, graph))));
            return "yes";
        };
        let (input, graph) = (witness.input.concat(), (witness.output.concat(), witness.origins));
        assert!(left.graphs(&input).contains(&graph) && !covers(&input, &graph));
        "no"
    });
}

/// From, read, write, move, to.
type Rule = (usize, char, &'static str, isize, usize);

const LONGEST: usize = 4;

/// State 0 is initial, and state 2 is final.
fn graphs_of_moves(rules: &[Rule], input: &str) -> BTreeSet<Graph> {
    let (tape, starts_on_marker) = (tape(input), rules.iter().any(|rule| (rule.0, rule.1) == (0, '⊢')));
    let reached = closure(
        [(0, usize::from(!starts_on_marker), Graph::default())],
        |(state, cell, (output, origins))| {
            let applicable = rules.iter().filter(|rule| rule.0 == *state && tape.get(*cell) == Some(&rule.1));
            let after = |&(_, _, write, shift, to): &Rule| {
                (
                    to,
                    cell.wrapping_add_signed(shift),
                    (format!("{output}{write}"), [origins.clone(), vec![*cell; write.len()]].concat()),
                )
            };
            applicable.map(after).filter(|next| next.2.0.len() <= LONGEST).collect()
        },
    );
    reached.into_iter().filter(|end| end.0 == 2 && end.1 > input.len()).map(|end| end.2).collect()
}

#[test]
fn moves_of_a_head_give_their_origin_graphs() {
    let effect = || (select(&["", "", "x", "y"][..]), select(&[-1, 0, 1, 1, 1][..]), 0..3usize);
    let slots = iproduct!(0..3usize, ['a', 'b', '⊢', '⊣']).collect_vec();
    let rules = (
        vec(proptest::option::weighted(0.8, effect()), slots.len()),
        vec((select(slots.clone()), effect()), 1..=3),
    );
    check(200, &["empty", "some"], rules, |(slotted, more)| {
        let slotted = slots.iter().zip(slotted).filter_map(|(&slot, effect)| Some((slot, effect?)));
        let rule = |((from, read), (write, shift, to)): ((usize, char), (_, isize, _))| {
            (from, read, write, if read == '⊢' { shift.abs() } else { shift }, to)
        };
        let rules: Vec<Rule> = slotted.chain(more).map(rule).collect();
        let line = |&(from, read, write, shift, to): &Rule| {
            format!(
                "{from} -> {to} {} : {read} | ({})",
                ["-1", "0", "+1"][(shift + 1) as usize],
                if write.is_empty() { "_" } else { write }
            )
        };
        let text = format!("initial 0\nfinal 2\n{}", rules.iter().map(line).join("\n"));
        let machine = rewritten(&Machine::read(text.as_bytes(), "moves", &budget()).unwrap(), Format::Text);
        let mut outcome = "empty";
        for input in inputs() {
            let expected = graphs_of_moves(&rules, &input);
            assert!(
                listed(&machine, &input, LONGEST).is_none_or(|found| found == expected),
                "on {input:?}\n{text}"
            );
            outcome = if expected.is_empty() { outcome } else { "some" };
        }
        outcome
    });
}
