//! Wildcards by their meaning, and readers on damaged files.

use std::time::Duration;

use itertools::{Itertools, iproduct};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync::{Budget, Dialect, Format, Machine, Query, Tolerance, Verdict};

use crate::support::{budget, check};

const IDENTITY: &str = "@_IDENTITY_SYMBOL_@";
const UNKNOWN: &str = "@_UNKNOWN_SYMBOL_@";

type Arc = (usize, usize, &'static str, &'static str);

fn machine_of(arcs: impl Iterator<Item = Arc>) -> Machine {
    let text = arcs.map(|(from, to, read, write)| format!("{from}\t{to}\t{read}\t{write}\n")).join("");
    Machine::read(format!("0\t9\t@0@\t@0@\n{text}1\n").as_bytes(), "arcs", &budget()).unwrap()
}

/// The wildcards spelled out over more symbols than these small machines can tell apart.
fn spelled_out(arcs: &[Arc]) -> Machine {
    let is_known = |letter: &&str| arcs.iter().any(|arc| [arc.2, arc.3].contains(letter));
    let unknown =
        ["a", "b", "c", "d", "e", "f", "g", "h"].into_iter().filter(|letter| !is_known(letter)).collect_vec();
    let choices = |label| if [IDENTITY, UNKNOWN].contains(&label) { unknown.clone() } else { vec![label] };
    machine_of(arcs.iter().flat_map(|&(from, to, read, write)| {
        let fits = move |(x, y): &(&str, &str)| {
            (read != IDENTITY || x == y) && ((read, write) != (UNKNOWN, UNKNOWN) || x != y)
        };
        iproduct!(choices(read), choices(write)).filter(fits).map(move |(x, y)| (from, to, x, y))
    }))
}

#[test]
fn wildcards_mean_every_symbol_that_their_file_lacks() {
    let label = || select(&["a", "b", "@0@", UNKNOWN, UNKNOWN][..]);
    let labels = || prop_oneof![1 => Just((IDENTITY, IDENTITY)), 3 => (label(), label())];
    let arcs = |most| {
        vec(
            (0..2usize, 0..2usize, labels()).prop_map(|(from, to, (read, write))| (from, to, read, write)),
            1..=most,
        )
    };
    check(300, &["yes", "no"], (arcs(3), arcs(8), 0..=1u64), |(left, right, delay)| {
        let ask = |[left, right]: [Machine; 2]| {
            Query::subset(&left, &right, Tolerance::Delay(delay)).answer(&budget()).unwrap().verdict
        };
        let verdict = ask([&left, &right].map(|arcs| machine_of(arcs.iter().copied())));
        assert_eq!(verdict, ask([&left, &right].map(|arcs| spelled_out(arcs))));
        if verdict == Verdict::Yes { "yes" } else { "no" }
    });
}

/// OpenFst's vector file of one state with the loop `a:a`, and a table for its inputs.
fn openfst_binary() -> Vec<u8> {
    let string = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    let narrow = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect_vec();
    let wide = |numbers: &[u64]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect_vec();
    let header = [
        narrow(&[2_125_659_606]),
        string("vector"),
        string("standard"),
        narrow(&[2, 1]),
        wide(&[0, 0, 1, 1]),
    ];
    let table = [narrow(&[2_125_658_996]), string("table"), wide(&[8, 1]), string("a"), wide(&[7])];
    [header.concat(), table.concat(), narrow(&[0]), wide(&[1]), narrow(&[7, 7, 0, 0])].concat()
}

fn samples() -> Vec<Vec<u8>> {
    let texts = [
        "0\t1\ta\t@0@\t0.5\n1\t2\t \t@_COLON_@\n2\t0\t@U.F.V@\t@U.F.V@\n0\t0\t@_UNKNOWN_SYMBOL_@\tε\n2\n--\n0\t1\t\t\tb\t0.000000\t\n1\tInfinity\n",
        "alphabet [a-c] <n> 'x y'\nclass v = a\ninitial p\nfinal q | {v}*\np -> q : [^a] | (@ | \\u{e9})+ . # note\n",
        "guesses g\ninitial r\nleft l\nfinal r\nr -> l : -|\nl -> l : a / g | @\nl -> r : ⊢\n",
        "rational-resynchronizer\ninitial p\nfinal p\np -> p : in:[ab] | @ out:x?\n",
        "parikh\ninitial p\nfinal p\np -> p : a | (1, -2)\naccept (0, 0) + (1, 1)*\n",
        "oca\ninitial p\nfinal p | zero\np -> p : _ | positive -1\n",
        "minsky\ncounters x\ninitial p\np -> p : inc x\n",
        "lag-resynchronizer 2\n",
        "@NFA-bits\n%Initial p\n%Final !p & \\true\np (a | !b) & c q\nq e p # note\n%Epsilon e\n",
        "@NFA-intervals\n%Initial p\n%Final \"q\"\np [a-c\\u{e9}] q\n",
        "parikh-resynchronizer\ninput-params x\nipar\ninitial p\nmove a\nfinal p\np -> p : |- / x marks 10 | 1\nnext . b\n",
    ];
    let machines = texts.map(|text| Machine::read(text.as_bytes(), "sample", &budget()).unwrap());
    let as_json = machines.iter().map(|machine| machine.write(Format::Json, &budget()).unwrap().into_bytes());
    let utf16 = texts[1].encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut gzip, texts[0].as_bytes()).unwrap();
    texts
        .map(Vec::from)
        .into_iter()
        .chain(as_json)
        .chain([utf16, gzip.finish().unwrap(), openfst_binary()])
        .collect()
}

/// An error names the file. A machine can be classified, and what is written of it reads back.
fn outcome_of(bytes: &[u8]) -> &'static str {
    let budget = Budget::unlimited().with_timeout(Duration::from_secs(2));
    let machine = match Machine::read(bytes, "sample", &budget) {
        Ok(machine) => machine,
        Err(error) => {
            assert!(error.to_string().starts_with("sample:"));
            return "error";
        }
    };
    assert!(!format!("{:?}", machine.classify(&budget).reason).contains("fault"));
    for text in [Format::Json, Format::Text, Format::Att(Dialect::Hfst)]
        .into_iter()
        .filter_map(|format| machine.write(format, &budget).ok())
    {
        let again = Machine::read(text.as_bytes(), "written", &crate::support::budget())
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        if let Ok(answer) = Query::equiv(&machine, &again, Tolerance::Origin).answer(&budget) {
            assert_ne!(answer.verdict, Verdict::No, "{text}");
        }
    }
    "machine"
}

#[test]
fn every_prefix_of_every_format_is_a_machine_or_an_error() {
    for sample in samples() {
        assert_eq!(outcome_of(&sample), "machine");
        assert!((0..sample.len()).map(|cut| outcome_of(&sample[..cut])).collect_vec().contains(&"error"));
    }
}

#[test]
fn mutated_files_are_machines_or_errors() {
    let samples = samples();
    let edit =
        (any::<Index>(), 0..4usize, any::<Index>(), 0..12usize, proptest::option::weighted(0.3, any::<u8>()));
    check(
        3000,
        &["machine", "error"],
        (any::<Index>(), any::<Index>(), vec(edit, 1..=3)),
        |(which, other, edits)| {
            let mut bytes = which.get(&samples).clone();
            for (number, (place, removed, source, length, noise)) in edits.into_iter().enumerate() {
                let donor = if number == 1 { other } else { which }.get(&samples);
                let inserted = noise.map_or_else(
                    || donor.iter().copied().skip(source.index(donor.len())).take(length).collect(),
                    |byte| vec![byte],
                );
                let start = place.index(bytes.len());
                bytes.splice(start..(start + removed).min(bytes.len()), inserted);
            }
            outcome_of(&bytes)
        },
    );
}
