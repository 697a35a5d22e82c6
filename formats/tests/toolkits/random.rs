//! Seeded random machines with awkward symbols. `SEED=n` picks others, and `SCALE=n` makes n times as many.

use fastrand::Rng;
use itertools::Itertools;
use resync_machines::alphabet::wildcard::{IDENTITY, UNKNOWN};

const STATES: usize = 4;
const FLAGS: [&str; 9] =
    ["@P.F.V@", "@P.F.W@", "@N.F.V@", "@R.F.V@", "@R.F@", "@D.F.W@", "@D.F@", "@C.F@", "@U.F.W@"];

pub fn generators(cases: u64) -> impl Iterator<Item = Rng> {
    let setting = |name| std::env::var(name).map_or(1, |value| value.parse::<u64>().unwrap());
    let seed = setting("SEED") << 32;
    (0..cases * setting("SCALE")).map(move |case| Rng::with_seed(seed + case))
}

/// What a toolkit can compile and look up. No symbol may be spelled by others.
pub struct Repertoire {
    pub inputs: &'static [&'static str],
    pub outputs: &'static [&'static str],
    pub has_special_symbols: bool,
    pub weights: Weights,
}

#[derive(Clone, Copy)]
pub enum Weights {
    Nowhere,
    /// lt-proc drops the weight of an arc that writes nothing.
    BesideOutputs,
    Everywhere,
}

/// Epsilon is the empty name. An arc that reads nothing leads to a later state, and none leaves the start.
pub struct Sample {
    pub inputs: Vec<&'static str>,
    arcs: Vec<(usize, usize, [&'static str; 2], f32)>,
    finals: Vec<(usize, f32)>,
}

impl Sample {
    pub fn new(rng: &mut Rng, repertoire: &Repertoire) -> Self {
        let inputs = rng.choose_multiple(repertoire.inputs.iter().copied(), 3);
        let outputs = [rng.choose_multiple(repertoire.outputs.iter().copied(), 3), vec![""]].concat();
        let weight = |rng: &mut Rng, output: Option<&str>| match (repertoire.weights, output) {
            (Weights::Nowhere, _) | (Weights::BesideOutputs, Some("")) => 0.0,
            _ => f32::from(rng.i8(-3..9)) / 4.0,
        };
        let mut arcs = Vec::new();
        for from in (0..STATES).flat_map(|from| [from; 3]) {
            let (input, output) = (*rng.choice(&inputs).unwrap(), *rng.choice(&outputs).unwrap());
            let may_be_silent = (1..STATES - 1).contains(&from);
            let labels = match rng.u8(..10) {
                0 | 1 if may_be_silent => ["", output],
                2..6 if may_be_silent && repertoire.has_special_symbols => [rng.choice(FLAGS).unwrap(); 2],
                6 if repertoire.has_special_symbols => {
                    rng.choice([[IDENTITY; 2], [UNKNOWN, output]]).unwrap()
                }
                _ => [input, output],
            };
            let is_silent = labels[0].is_empty() || FLAGS.contains(&labels[0]);
            arcs.push((
                from,
                rng.usize(if is_silent { from + 1 } else { 1 }..STATES),
                labels,
                weight(rng, Some(labels[1])),
            ));
        }
        // The look-ups differ on whether a wildcard matches a symbol that no arc reads.
        let written = outputs[..3].iter().filter(|_| repertoire.has_special_symbols);
        arcs.extend(inputs.iter().chain(written).unique().map(|&letter| (0, STATES, [letter; 2], 0.0)));
        arcs.sort_by_key(|arc| arc.0);
        let finals = [rng.usize(1..STATES - 1), STATES - 1].map(|state| (state, weight(rng, None))).to_vec();
        Sample { inputs, arcs, finals }
    }

    pub fn text(&self, spelled: impl Fn(&str) -> &str) -> String {
        let arcs = self.arcs.iter().map(|(from, to, [read, write], weight)| {
            format!("{from}\t{to}\t{}\t{}\t{weight}\n", spelled(read), spelled(write))
        });
        arcs.chain(self.finals.iter().map(|(state, weight)| format!("{state}\t{weight}\n"))).collect()
    }
}

/// All words of one to three letters.
pub fn words<'a>(letters: &[&'a str]) -> Vec<Vec<&'a str>> {
    (1..=3)
        .flat_map(|length| std::iter::repeat_n(letters.iter().copied(), length).multi_cartesian_product())
        .collect()
}
