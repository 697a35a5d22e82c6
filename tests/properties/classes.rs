//! Each procedure on sets of characters, against the same machine spelled out.
//!
//! A spelled-out machine has a symbol of two characters for each letter, so no classes are found in it again.

use std::time::Duration;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync::{
    Answer, Budget, Class, DiffOptions, Format, Inputs, Machine, Query, Tape, Tolerance, Verdict, Witness,
    verify,
};

use crate::support::streaming::rewritten;
use crate::support::{budget, check};

/// Two sets that overlap, each just large enough to stay a set; and a letter inside them.
const LABELS: [(char, char); 3] = [('A', 'b'), ('I', 'j'), ('a', 'a')];

#[derive(Clone, Copy, Debug)]
enum Write {
    Nothing,
    Copy,
    Twice,
    Tagged,
    Perhaps,
    Any(usize),
}

/// From, the label read, write, to. States from 2 on read left.
type Rule = (usize, usize, Write, usize);

#[derive(Clone, Debug)]
struct Model {
    rules: Vec<Rule>,
    is_two_way: bool,
}

fn rule() -> impl Strategy<Value = Rule> {
    let writes = [
        Write::Nothing,
        Write::Copy,
        Write::Copy,
        Write::Twice,
        Write::Tagged,
        Write::Perhaps,
        Write::Any(0),
        Write::Any(2),
    ];
    (0..2usize, 0..3usize, select(writes.to_vec()), 0..2usize)
}

fn spelled(letter: char) -> String {
    format!("{letter}.")
}

impl Model {
    fn random(is_two_way: bool) -> impl Strategy<Value = Model> {
        vec(rule(), 1..=3).prop_map(move |mut rules| {
            (rules[0].0, rules[0].3) = (0, 0);
            Model { rules, is_two_way }
        })
    }

    /// The second has the rules of the first but for one, and some more.
    fn pair(is_two_way: bool) -> impl Strategy<Value = (Model, Model)> {
        (Model::random(is_two_way), proptest::option::of(any::<Index>()), vec(rule(), 0..=2)).prop_map(
            |(left, dropped, more)| {
                let mut right = left.clone();
                dropped.into_iter().for_each(|which| _ = right.rules.remove(which.index(left.rules.len())));
                right.rules.extend(more);
                (left, right)
            },
        )
    }

    /// A two-way one has the rules in a pass to the left, between two idle ones.
    fn text(&self, is_spelled: bool) -> String {
        let quoted = |letter: char| {
            format!("'{}'", if is_spelled { spelled(letter) } else { letter.into() }.replace('\\', r"\\"))
        };
        let class = |(first, last): (char, char)| match is_spelled {
            true => format!("[{}]", (first..=last).map(quoted).join(" ")),
            false => format!("[{first}-{last}]"),
        };
        let line = |&(from, read, write, to): &Rule| {
            let write = match write {
                Write::Nothing => "_".to_owned(),
                Write::Copy => "@".to_owned(),
                Write::Twice => "@ @".to_owned(),
                Write::Tagged => format!("{} @", quoted('a')),
                Write::Perhaps => "@?".to_owned(),
                Write::Any(label) => class(LABELS[label]),
            };
            format!("{from} -> {to} : {} | {write}", class(LABELS[read]))
        };
        let all = class(('A', 'j'));
        let frame = match self.is_two_way {
            true => format!(
                "initial s\nfinal f\nleft 0 1\ns -> s : {all}\ns -> 0 : -|\n0 -> f : |-\n1 -> f : |-\nf -> f : {all}"
            ),
            false => "initial 0\nfinal 0 1".to_owned(),
        };
        format!("{frame}\n{}", self.rules.iter().map(line).join("\n"))
    }

    fn machine(&self, is_spelled: bool) -> Machine {
        Machine::read(self.text(is_spelled).as_bytes(), "model", &budget()).unwrap()
    }
}

fn brief() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_millis(300))
}

/// The outputs of `machine` on `input` with their origins, in the letters of a spelled-out machine, if they are few.
fn graphs(machine: &Machine, input: &[char], is_spelled: bool) -> Option<Vec<(String, Vec<usize>)>> {
    let input =
        input.iter().map(|&letter| if is_spelled { spelled(letter) } else { letter.into() }).collect_vec();
    let listing = machine.run(&input, 200, &budget()).unwrap();
    let graphs =
        listing.outputs.into_iter().map(|graph| (graph.output.concat().replace('.', ""), graph.origins));
    listing.complete.then(|| graphs.sorted().collect())
}

fn samples() -> [Vec<char>; 10] {
    ["", "a", "B", "J", "j", "Ja", "JK", "BB", "aJj", "!"].map(|input| input.chars().collect())
}

fn assert_same_graphs(by_sets: &Machine, spelled: &Machine) {
    for input in samples() {
        assert_eq!(graphs(by_sets, &input, false), graphs(spelled, &input, true), "on {input:?}");
    }
}

fn assert_same_outputs(by_sets: &Machine, spelled: &Machine) {
    for input in samples() {
        if let (Some(found), Some(expected)) = (graphs(by_sets, &input, false), graphs(spelled, &input, true))
        {
            let [found, expected] =
                [found, expected].map(|all| all.into_iter().map(|graph| graph.0).dedup().collect_vec());
            assert_eq!(found, expected, "on {input:?}");
        }
    }
}

/// A witness must be one for the spelled-out machines, and any other verdict theirs.
fn judged(
    answer: &Answer,
    spelled: &[Machine; 2],
    ask: impl Fn(&Machine, &Machine) -> Answer,
) -> &'static str {
    if let Some(Witness::Mismatch(witness)) = &answer.witness {
        let input = witness.input.concat().chars().collect_vec();
        let has = |side: usize, needs_origins: bool| {
            let is_it = |graph: &(String, Vec<usize>)| {
                graph.0 == witness.output.concat() && (graph.1 == witness.origins || !needs_origins)
            };
            graphs(&spelled[side], &input, true).map(|graphs| graphs.iter().any(is_it))
        };
        assert!(has(0, true) != Some(false) && has(1, true) != Some(true), "{witness:?}");
    }
    let expected = ask(&spelled[0], &spelled[1]);
    assert!(!format!("{:?}", answer.reason).contains("bug"));
    if [answer.verdict, expected.verdict].contains(&Verdict::Unknown) {
        return "unknown";
    }
    assert_eq!((answer.verdict, answer.delay), (expected.verdict, expected.delay));
    answer.verdict.name()
}

#[test]
fn comparisons_and_their_certificates() {
    let one_way = [Tolerance::Any, Tolerance::Origin, Tolerance::Delay(1), Tolerance::Lag(1)]
        .map(|tolerance| (false, tolerance));
    let two_way =
        [Tolerance::Any, Tolerance::Origin, Tolerance::Traversal(1)].map(|tolerance| (true, tolerance));
    let cases = select([&one_way[..], &two_way].concat())
        .prop_flat_map(|(is_two_way, tolerance)| (Model::pair(is_two_way), Just(tolerance)));
    check(100, &["yes", "no"], cases, |((left, right), tolerance)| {
        let machines = [&left, &right].map(|model| model.machine(false));
        let query = Query::subset(&machines[0], &machines[1], tolerance);
        let answer = query.answer(&brief()).unwrap();
        let certificate = serde_json::to_vec(&query.certify(&answer, &brief()).unwrap()).unwrap();
        assert_ne!(verify(&certificate, &machines.each_ref(), &brief()).unwrap().verdict, Verdict::No);
        judged(&answer, &[&left, &right].map(|model| model.machine(true)), |left, right| {
            Query::subset(left, right, tolerance).answer(&brief()).unwrap()
        })
    });
}

#[test]
fn a_resynchronizer_knows_all_letters() {
    check(40, &["yes", "no"], any::<bool>().prop_flat_map(Model::pair), |(left, right)| {
        let class = if left.is_two_way { Class::Regular } else { Class::Rational };
        let synth =
            |left: &Machine, right: &Machine| Query::synth(left, right, class).answer(&brief()).unwrap();
        let machines = [&left, &right].map(|model| model.machine(false));
        let answer = synth(&machines[0], &machines[1]);
        if let Some(found) = &answer.resynchronizer {
            let given =
                Query::subset(&machines[0], &machines[1], Tolerance::UpTo(found)).answer(&brief()).unwrap();
            assert_ne!(given.verdict, Verdict::No);
        }
        judged(&answer, &[&left, &right].map(|model| model.machine(true)), synth)
    });
}

#[test]
fn properties_runs_and_files() {
    let cases = (any::<bool>().prop_flat_map(Model::random), select(&[Format::Text, Format::Json][..]));
    check(60, &["compared"], cases, |(model, format)| {
        let (by_sets, spelled) = (model.machine(false), model.machine(true));
        assert_same_graphs(&rewritten(&by_sets, format), &spelled);
        let [found, expected] = [by_sets.classify(&budget()), spelled.classify(&brief())];
        if expected.verdict.is_some() {
            return "unknown";
        }
        assert_eq!(found.properties, expected.properties);
        "compared"
    });
}

#[test]
fn operations() {
    let models = || proptest::bool::weighted(0.3).prop_flat_map(Model::random);
    check(60, &["composed"], (models(), models()), |(first, second)| {
        let compare = |assert_same: fn(&Machine, &Machine),
                       operation: &dyn Fn(bool) -> Result<Machine, resync::Error>| {
            let Ok(spelled) = operation(true) else { return "refused or large" };
            let Ok(by_sets) = operation(false) else { return "large" };
            assert_same(&rewritten(&by_sets, Format::Text), &spelled);
            "composed"
        };
        compare(assert_same_outputs, &|is_spelled| first.machine(is_spelled).invert(&budget()));
        for tape in [Tape::Input, Tape::Output] {
            compare(assert_same_outputs, &|is_spelled| first.machine(is_spelled).project(tape, &budget()));
        }
        compare(assert_same_graphs, &|is_spelled| {
            first.machine(is_spelled).compose(&second.machine(is_spelled), &brief())
        })
    });
}

#[test]
fn sets_of_inputs_and_differences() {
    check(
        30,
        &["yes", "no"],
        (Model::pair(false), Model::random(false), any::<bool>()),
        |((left, right), set, is_kept)| {
            let [by_sets, spelled] = [false, true].map(|is_spelled| {
                let (inputs, pair) = (
                    Inputs::from(set.machine(is_spelled)),
                    [&left, &right].map(|model| model.machine(is_spelled)),
                );
                if is_kept {
                    inputs.only(pair.each_ref(), &budget())
                } else {
                    inputs.except(pair.each_ref(), &budget())
                }
                .unwrap()
            });
            assert_same_graphs(&by_sets[0], &spelled[0]);
            let [found, expected] = [by_sets, spelled]
                .map(|[left, right]| left.diff(&right, DiffOptions::default(), &brief()).unwrap().verdict);
            assert!(found == expected || [found, expected].contains(&Verdict::Unknown));
            found.name()
        },
    );
}
