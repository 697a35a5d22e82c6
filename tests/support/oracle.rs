//! The definitions, computed by enumeration.

use std::collections::BTreeSet;

use itertools::Itertools;
use resync::{Answer, Reason, Side, Verdict, Witness};

use super::model::{Language, Model, letters, output_letters};

pub const LONGEST_INPUT: usize = 3;
pub const LONGEST_OUTPUT: usize = 4;

/// The output, and the origin of each of its letters.
pub type Graph = (String, Vec<usize>);

pub fn words(alphabet: &str, longest: usize) -> Vec<String> {
    let of_length = |length| std::iter::repeat_n(alphabet.chars(), length).multi_cartesian_product();
    (0..=longest).flat_map(of_length).map(String::from_iter).collect()
}

pub fn inputs() -> Vec<String> {
    words("ab", LONGEST_INPUT)
}

/// The graphs on `input`, where `choices` tells what a language may add to an output.
fn explore(model: &Model, input: &str, choices: impl Fn(&Language, &str) -> Vec<String>) -> BTreeSet<Graph> {
    let extended = |(output, origins): &Graph, language: &Language, origin: usize| {
        let add =
            |word: String| (format!("{output}{word}"), [origins.clone(), vec![origin; word.len()]].concat());
        choices(language, output).into_iter().map(add).collect_vec()
    };
    let mut open: Vec<(usize, usize, Graph)> =
        model.initial.iter().map(|&state| (state, 0, Graph::default())).collect();
    let (mut seen, mut found) = (BTreeSet::new(), BTreeSet::new());
    while let Some((state, position, graph)) = open.pop() {
        if !seen.insert((state, position, graph.clone())) {
            continue;
        }
        for rule in model.rules.iter().filter(|rule| rule.from == state) {
            if rule.read.is_none() || rule.read == input.chars().nth(position) {
                let position = position + usize::from(rule.read.is_some());
                open.extend(
                    extended(&graph, &rule.write, position)
                        .into_iter()
                        .map(|graph| (rule.to, position, graph)),
                );
            }
        }
        for (_, write) in model.finals.iter().filter(|(last, _)| *last == state && position == input.len()) {
            found.extend(extended(&graph, write, position));
        }
    }
    found
}

/// The graphs on `input` with at most `longest` output letters.
pub fn graphs(model: &Model, input: &str, longest: usize) -> BTreeSet<Graph> {
    explore(model, input, |language, output| language.words(longest - output.len()).into_iter().collect())
}

/// The graphs with this input and output.
pub fn graphs_of_pair(model: &Model, input: &str, output: &str) -> BTreeSet<Graph> {
    let choices = |language: &Language, written: &str| {
        let rest = &output[written.len()..];
        language.prefixes_of(rest).into_iter().map(|length| rest[..length].to_owned()).collect()
    };
    explore(model, input, choices).into_iter().filter(|graph| graph.0 == output).collect()
}

/// As [`graphs_of_pair`], for words too long to list their origins.
pub fn has_pair(model: &Model, input: &str, output: &str) -> bool {
    let (mut open, mut seen) =
        (model.initial.iter().map(|&state| (state, 0, 0)).collect_vec(), BTreeSet::new());
    while let Some((state, read, written)) = open.pop() {
        let next = input.chars().nth(read);
        if seen.insert((state, read, written)) {
            for rule in
                model.rules.iter().filter(|rule| rule.from == state && [None, next].contains(&rule.read))
            {
                let lengths = rule.write.prefixes_of(&output[written..]).into_iter();
                open.extend(
                    lengths
                        .map(|length| (rule.to, read + usize::from(rule.read.is_some()), written + length)),
                );
            }
        }
    }
    let ends = seen.iter().filter(|point| point.1 == input.len()).cartesian_product(&model.finals);
    ends.into_iter().any(|(&(state, _, written), (last, write))| {
        state == *last && write.prefixes_of(&output[written..]).contains(&(output.len() - written))
    })
}

pub fn synchronized(input: &str, (output, origins): &Graph) -> String {
    let block = |position| {
        output.chars().zip(origins).filter(move |&(_, &origin)| origin == position).map(|(letter, _)| letter)
    };
    block(0)
        .chain(
            input.chars().zip(1..).flat_map(|(letter, position)| [letter].into_iter().chain(block(position))),
        )
        .collect()
}

/// How near the origins of two graphs must be.
#[derive(Clone, Debug)]
pub enum Nearness {
    Any,
    Delay(usize),
    Lag(usize),
    Traversal(usize),
    UpTo(Model),
}

impl Nearness {
    pub fn relates(&self, input: &str, source: &Graph, target: &Graph) -> bool {
        let words = [source, target].map(|graph| synchronized(input, graph));
        match self {
            Nearness::Any => true,
            Nearness::Delay(bound) => (0..=input.len()).all(|cut| {
                let [x, y] =
                    [source, target].map(|graph| graph.1.iter().filter(|&&origin| origin <= cut).count());
                x.abs_diff(y) <= *bound
            }),
            Nearness::Lag(bound) => (0..=words[0].len()).all(|length| {
                let [x, y] = words
                    .each_ref()
                    .map(|word| word[..length].chars().filter(char::is_ascii_lowercase).count());
                x.abs_diff(y) <= *bound
            }),
            Nearness::Traversal(bound) => super::regular::traversal(source, target, input.len()) <= *bound,
            Nearness::UpTo(resynchronizer) => {
                !graphs_of_pair(resynchronizer, &words[0], &words[1]).is_empty()
            }
        }
    }

    pub fn covers(&self, right: &Model, input: &str, target: &Graph) -> bool {
        graphs_of_pair(right, input, &target.0).iter().any(|source| self.relates(input, source, target))
    }

    /// A short graph of `left` that `right` does not cover.
    pub fn short_counterexample(&self, left: &Model, right: &Model) -> Option<(String, Graph)> {
        inputs().into_iter().find_map(|input| {
            let uncovered = graphs(left, &input, LONGEST_OUTPUT)
                .into_iter()
                .find(|graph| !self.covers(right, &input, graph));
            uncovered.map(|graph| (input, graph))
        })
    }

    /// Checks a yes on short words and a no in full, and names the outcome.
    pub fn judge(&self, answer: &Answer, left: &Model, right: &Model) -> &'static str {
        match answer.verdict {
            Verdict::Unknown => "unknown",
            Verdict::Yes => {
                assert_eq!(self.short_counterexample(left, right), None, "a wrong yes");
                if inputs().iter().all(|input| graphs(left, input, LONGEST_OUTPUT).is_empty()) {
                    "empty"
                } else {
                    "yes"
                }
            }
            Verdict::No => {
                let Some(Witness::Mismatch(witness)) = &answer.witness else {
                    panic!("no graph: {answer:?}")
                };
                let (mine, other) = if witness.side == Side::Left { (left, right) } else { (right, left) };
                let (input, graph) =
                    (letters(&witness.input), (output_letters(&witness.output), witness.origins.clone()));
                assert!(
                    graphs_of_pair(mine, &input, &graph.0).contains(&graph),
                    "not its machine's: {witness:?}"
                );
                assert!(!self.covers(other, &input, &graph), "a wrong no: {witness:?}");
                for shown in &witness.other.outputs {
                    let shown = (output_letters(&shown.output), shown.origins.clone());
                    assert!(
                        graphs_of_pair(other, &input, &shown.0).contains(&shown),
                        "not the other's: {witness:?}"
                    );
                }
                let has_pair = !graphs_of_pair(other, &input, &graph.0).is_empty();
                assert_eq!(answer.reason, Some(if has_pair { Reason::Origin } else { Reason::Pair }));
                if has_pair { "origin" } else { "pair" }
            }
        }
    }
}
