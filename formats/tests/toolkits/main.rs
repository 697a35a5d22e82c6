//! The readers of the toolkits' files, against the toolkits themselves and against damage.

mod damage;
mod lookup;
mod random;
mod samples;

use std::collections::BTreeMap;

use resync_formats::ReadOptions;
use resync_machines::alphabet::common::{Unknowns, share_letters};
use resync_machines::forms::explicit::{Needs, explicit};
use resync_machines::limits::Limits;
use resync_machines::{Error, Machine, State};

/// For each input and output, as strings, the least weight.
#[derive(Debug, Default, PartialEq)]
struct Pairs(BTreeMap<(String, String), f32>);

impl Pairs {
    fn add(&mut self, input: &str, output: &str, weight: f32) {
        let least = self.0.entry((input.to_owned(), output.to_owned())).or_insert(weight);
        *least = least.min(weight);
    }
}

fn read(bytes: &[u8], options: ReadOptions) -> Result<Machine, Error> {
    options.read(bytes, "sample", &mut Limits::unlimited().meter())
}

/// All runs on `words`, one by one. No cycle may read nothing.
fn pairs_of(machine: &Machine, words: &[Vec<&str>]) -> Pairs {
    let limits = Limits::unlimited();
    let mut machines = [explicit(machine, &[machine], Needs::EVERYTHING, &mut limits.meter()).unwrap()];
    share_letters(&mut machines, &words.concat(), Unknowns::Dropped, &mut limits.meter()).unwrap();
    let [transducer] = machines;
    let mut pairs = Pairs::default();
    let (parts, symbols) = (&transducer.parts, &transducer.parts.symbols);
    for word in words {
        let mut runs: Vec<(State, usize, String, f32)> =
            parts.initial.iter().map(|&state| (state, 0, String::new(), 0.0)).collect();
        while let Some((state, done, output, weight)) = runs.pop() {
            for last in parts.finals_of(state).iter().filter(|_| done == word.len()) {
                pairs.add(&word.concat(), &output, weight + last.weight.0);
            }
            for arc in transducer.graph.from(state) {
                if arc.read.is_none() || word.get(done) == Some(&symbols.name(arc.read)) {
                    let output = output.clone() + symbols.name(arc.write.short().unwrap());
                    runs.push((
                        arc.to,
                        done + usize::from(!arc.read.is_none()),
                        output,
                        weight + arc.weight.0,
                    ));
                }
            }
        }
    }
    pairs
}
