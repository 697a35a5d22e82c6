//! Automata whose labels are sets of letters, against the same automata spelled out.

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use resync::{Machine, Query, Tolerance, Verdict, verify};

use crate::support::{budget, check};

/// A label, and the letters that it stands for.
type Label = (String, Vec<String>);

/// Over the bits `p`, `q` and `r`; a letter is the number that they make.
fn formula() -> impl Strategy<Value = (String, u8)> {
    let atoms =
        [("p", 0xAA), ("q", 0xCC), ("r", 0xF0), ("\\true", 0xFF), ("p & !q | r", 0xF2), ("\\false", 0)];
    select(atoms.to_vec()).prop_map(|(text, letters)| (text.to_owned(), letters)).prop_recursive(
        2,
        6,
        2,
        |part| {
            prop_oneof![
                part.clone().prop_map(|(text, letters)| (format!("!({text})"), !letters)),
                (part.clone(), part.clone()).prop_map(|(x, y)| (format!("({}) & ({})", x.0, y.0), x.1 & y.1)),
                (part.clone(), part).prop_map(|(x, y)| (format!("{} | {}", x.0, y.0), x.1 | y.1)),
            ]
        },
    )
}

fn bits() -> impl Strategy<Value = Label> {
    let name = |letter: u8| {
        format!(
            "{{{}}}",
            ["p", "q", "r"]
                .iter()
                .enumerate()
                .filter(|(bit, _)| letter >> bit & 1 == 1)
                .map(|entry| entry.1)
                .join(",")
        )
    };
    // The last part tells of all three bits, so that each file has the same letters.
    formula().prop_map(move |(text, letters)| {
        (
            format!("({text} | p & !p & q & r)"),
            (0..8).filter(|letter| letters >> letter & 1 == 1).map(name).collect(),
        )
    })
}

fn ranges() -> impl Strategy<Value = Label> {
    vec((b'a'..=b'h', 0..4u8), 1..=2).prop_map(|ranges| {
        let ranges = ranges
            .into_iter()
            .map(|(first, more)| char::from(first)..=char::from(first + more))
            .collect_vec();
        let text = ranges.iter().map(|range| format!("{}-{}", range.start(), range.end())).join("");
        (format!("[{text}]"), ranges.into_iter().flatten().map(String::from).collect())
    })
}

type Arcs = Vec<(usize, Label, usize)>;

fn machine(header: &str, lines: impl Iterator<Item = String>) -> Machine {
    let text = format!("{header}\n%Initial s0\n%Final s1\n{}\n", lines.format("\n"));
    Machine::read(text.as_bytes(), "automaton", &budget()).unwrap()
}

fn accepts(arcs: &Arcs, word: &[String]) -> bool {
    let step = |states: Vec<usize>, letter: &String| {
        arcs.iter()
            .filter(|arc| states.contains(&arc.0) && arc.1.1.contains(letter))
            .map(|arc| arc.2)
            .collect()
    };
    word.iter().fold(vec![0], step).contains(&1)
}

fn compare(header: &'static str, label: BoxedStrategy<Label>) {
    let arcs = |most| vec((0..3usize, label.clone(), 0..3usize), 1..=most);
    check(200, &["yes", "no"], (arcs(5), arcs(12), any::<bool>()), |(left, right, is_mixed)| {
        let symbolic = |arcs: &Arcs| {
            machine(header, arcs.iter().map(|(from, label, to)| format!("s{from} {} s{to}", label.0)))
        };
        let explicit = |arcs: &Arcs| {
            let lines = arcs.iter().flat_map(|(from, label, to)| {
                label.1.iter().map(move |letter| format!("s{from} {letter} s{to}"))
            });
            machine("@NFA-explicit", lines)
        };
        let machines = [symbolic(&left), if is_mixed { explicit(&right) } else { symbolic(&right) }];
        let query = Query::subset(&machines[0], &machines[1], Tolerance::Any);
        let answer = query.answer(&budget()).unwrap();
        let spelled_out =
            Query::subset(&explicit(&left), &explicit(&right), Tolerance::Any).answer(&budget()).unwrap();
        assert_eq!(answer.verdict, spelled_out.verdict);
        let certificate = serde_json::to_vec(&query.certify(&answer, &budget()).unwrap()).unwrap();
        assert_eq!(verify(&certificate, &machines.each_ref(), &budget()).unwrap().verdict, Verdict::Yes);
        let Some(witness) = answer.witness else { return "yes" };
        let input: Vec<String> =
            serde_json::from_value(serde_json::to_value(witness).unwrap()["input"].take()).unwrap();
        assert!(accepts(&left, &input) && !accepts(&right, &input));
        "no"
    });
}

#[test]
fn formulas_mean_their_assignments() {
    compare("@NFA-bits", bits().boxed());
}

#[test]
fn ranges_mean_their_characters() {
    compare("@NFA-intervals", ranges().boxed());
}
