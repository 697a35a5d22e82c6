//! What a regular resynchronizer makes of a graph, and random ones.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use resync::{Format, Machine};
use serde_json::{Value, json};

use super::oracle::Graph;
use super::twoway::tape;

/// A letter and a parameter.
type Cell = (char, Value);

fn fits(pattern: &Value, (letter, param): &Cell) -> bool {
    pattern.get("letter").is_none_or(|wanted| *wanted == letter.to_string())
        && pattern.get("param").is_none_or(|wanted| wanted == param)
}

fn items<'v>(value: &'v Value, key: &str) -> &'v [Value] {
    value.get(key).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

/// States with their sums, after one more cell.
fn step<'v>(
    automaton: &'v Value,
    from: &BTreeSet<(&str, i64)>,
    cell: &Cell,
    marks: &str,
) -> BTreeSet<(&'v str, i64)> {
    let rules = items(automaton, "transitions")
        .iter()
        .filter(|rule| fits(rule, cell) && rule.get("marks").is_none_or(|wanted| wanted == marks));
    let taken = iproduct!(rules, from).filter(|(rule, (state, _))| rule["from"] == *state);
    taken
        .map(|(rule, (_, sum))| (rule["to"].as_str().unwrap(), sum + rule["weight"][0].as_i64().unwrap_or(0)))
        .collect()
}

fn start(automaton: &Value) -> BTreeSet<(&str, i64)> {
    items(automaton, "initial").iter().map(|state| (state.as_str().unwrap(), 0)).collect()
}

fn accepts(automaton: &Value, cells: &[Cell], marked: [usize; 2]) -> bool {
    let marks = |position| marked.map(|mark| u8::from(mark == position)).iter().join("");
    let ends = cells
        .iter()
        .enumerate()
        .fold(start(automaton), |states, (position, cell)| step(automaton, &states, cell, &marks(position)));
    items(automaton, "final").iter().any(|last| ends.contains(&(last.as_str().unwrap(), 0)))
}

/// Its JSON form, with an automaton for an absent `ipar` or `opar`.
pub struct Regular(Value);

impl Regular {
    pub fn of(machine: &Machine) -> Regular {
        let mut json: Value =
            serde_json::from_str(&machine.write(Format::Json, &super::budget()).unwrap()).unwrap();
        for key in ["ipar", "opar"] {
            let anything =
                json!({"initial": ["0"], "final": ["0"], "transitions": [{"from": "0", "to": "0"}]});
            json.as_object_mut().unwrap().entry(key).or_insert(anything);
        }
        Regular(json)
    }

    fn params(&self, key: &str) -> &[Value] {
        Some(items(&self.0, key)).filter(|params| !params.is_empty()).unwrap_or(&[Value::Null])
    }

    fn tapes(&self, input: &str) -> Vec<Vec<Cell>> {
        let ipar = &self.0["ipar"];
        let tapes = tape(input).into_iter().fold(vec![(Vec::new(), start(ipar))], |tapes, letter| {
            let longer = iproduct!(&tapes, self.params("input_params")).map(|((cells, states), param)| {
                let cell = (letter, param.clone());
                ([cells.clone(), vec![cell.clone()]].concat(), step(ipar, states, &cell, "00"))
            });
            longer.filter(|(_, states)| !states.is_empty()).collect()
        });
        tapes
            .into_iter()
            .map(|(cells, _)| cells)
            .filter(|cells| accepts(ipar, cells, [usize::MAX; 2]))
            .collect()
    }

    fn moves(&self, cells: &[Cell], kind: &Cell, places: [usize; 2]) -> bool {
        items(&self.0, "move")
            .iter()
            .any(|entry| fits(entry, kind) && accepts(&entry["automaton"], cells, places))
    }

    fn follows(&self, cells: &[Cell], [first, second]: [&(Cell, usize); 2]) -> bool {
        let allows = |entry: &Value| {
            fits(&entry["first"], &first.0)
                && fits(&entry["second"], &second.0)
                && accepts(&entry["automaton"], cells, [first.1, second.1])
        };
        self.0.get("next").is_none() || items(&self.0, "next").iter().any(allows)
    }

    pub fn images(&self, input: &str, source: &Graph) -> BTreeSet<Graph> {
        let mut found = BTreeSet::new();
        for cells in self.tapes(input) {
            // The letters so far, with their parameters and targets.
            let mut partial: Vec<Vec<(Cell, usize)>> = vec![Vec::new()];
            for (letter, &origin) in source.0.chars().zip(&source.1) {
                let kinds = self.params("output_params").iter().map(|param| (letter, param.clone()));
                let choices = iproduct!(kinds, 0..cells.len())
                    .filter(|(kind, target)| self.moves(&cells, kind, [origin, *target]))
                    .collect_vec();
                partial = iproduct!(&partial, &choices)
                    .filter(|(moved, choice)| {
                        moved.last().is_none_or(|last| self.follows(&cells, [last, choice]))
                    })
                    .map(|(moved, choice)| [moved.clone(), vec![choice.clone()]].concat())
                    .collect();
            }
            let checked = partial.into_iter().map(|moved| moved.into_iter().unzip::<_, _, Vec<_>, _>());
            let checked = checked.filter(|(kinds, _)| accepts(&self.0["opar"], kinds, [usize::MAX; 2]));
            found.extend(checked.map(|(_, origins)| (source.0.clone(), origins)));
        }
        found
    }

    /// The most sources that a target has on `input`, for one of these output `letters`.
    pub fn most_sources(&self, input: &str, letters: &str) -> usize {
        let (tapes, positions) = (self.tapes(input), 0..input.len() + 2);
        let targets = iproduct!(&tapes, letters.chars(), self.params("output_params"), positions.clone());
        let sources = |(cells, letter, param, target): (&Vec<Cell>, char, &Value, usize)| {
            positions
                .clone()
                .filter(|&source| self.moves(cells, &(letter, param.clone()), [source, target]))
                .count()
        };
        targets.map(sources).max().unwrap_or(0)
    }
}

/// Texts of resynchronizers for machines from `ab` to `xy`. Few are unbounded.
pub fn random() -> impl Strategy<Value = String> {
    const STAY: &str = "source:target:^ .* | .* source:target:. .* | .* source:target:$";
    let moves = select(
        &[
            STAY,
            ".* source:. target:. .* | source:^ target:. .* | .* source:. target:$",
            ".* target:. source:. .* | target:^ source:. .* | .* target:. source:$",
            ".* source:a b* target:[ab] .*",
            ".* target:. b* source:a .*",
            "source:. .* target:.",
            ".* target:. .* source:$",
            ".* source:./u (./v)* target:. .*",
            ".* target:b a? source:. .*",
            ".* source:a (. .)* target:b .*",
        ][..],
    );
    let entry = (select(&[".", ".", "x", "y", ". / p", ". / q", "x / q"][..]), moves);
    let rarely = |lines: &'static [&'static str]| {
        proptest::option::weighted(0.3, select(lines)).prop_map(Option::unwrap_or_default)
    };
    let constraints = [
        rarely(&["ipar = ^/u (./u ./v)* (./u)? $/u", "ipar = (./v)* ./u (./v)*", "ipar = (a/u | b/v)*"]),
        rarely(&["opar = (./p ./q)* (./p)?", "opar = (./p)* (./q)*"]),
        rarely(&[
            "next = .* first:second:. .* | .* first:. .* second:. .* | .* first:. .* second:$",
            "next x = .* first:. .* second:. .* | .* second:. .* first:. .*\nnext y . / p = .* first:second:. .*",
        ]),
    ];
    (vec(entry, 1..=3), proptest::bool::weighted(0.7), constraints).prop_map(
        |(mut entries, may_stay, constraints)| {
            entries.extend(may_stay.then_some((".", STAY)));
            let lines = entries
                .iter()
                .map(|(kind, expression)| format!("move {kind} = {expression}"))
                .chain(constraints.map(str::to_owned))
                .join("\n");
            let declared =
                [("/u", "input-params u v\n"), ("/p", "output-params p q\n"), ("/ ", "output-params p q\n")];
            let declared =
                declared.iter().filter(|(used, _)| lines.contains(used)).map(|line| line.1).unique().join("");
            format!("regular-resynchronizer\n{declared}{lines}")
        },
    )
}

pub fn traversal(source: &Graph, target: &Graph, length: usize) -> usize {
    let crossing = |(cut, is_forward): (usize, bool)| {
        source
            .1
            .iter()
            .zip(&target.1)
            .filter(|&(&y, &z)| if is_forward { y <= cut && cut < z } else { z <= cut && cut < y })
            .map(|(y, _)| y)
            .unique()
            .count()
    };
    iproduct!(0..=length, [true, false]).map(crossing).max().unwrap()
}
