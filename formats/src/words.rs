//! A list of words, one on each line, where a machine might stand too.

use std::io::Read;

use itertools::Itertools;
use resync_machines::{Error, Machine, Meter};

use super::{ReadOptions, mata, parse, source};

pub enum MachineOrWords {
    Machine(Box<Machine>),
    /// Sorted and distinct.
    Words(Vec<String>),
}

impl ReadOptions<'_> {
    /// A file that looks like a machine is read as one, so that a fault in it is an error and not a list of words.
    pub fn read_machine_or_words(
        &self,
        reader: impl Read,
        name: &str,
        meter: &mut Meter,
    ) -> Result<MachineOrWords, Error> {
        meter.announce(format!("reading {name}"));
        let read = source::unpacked(reader, meter).and_then(|bytes| match source::decoded(bytes.clone()) {
            Ok(text) if !is_named_like_a_machine(name) && !looks_like_a_machine(&text) => {
                let words = text.lines().map(str::trim).filter(|word| !word.is_empty());
                Ok(MachineOrWords::Words(words.sorted_unstable().dedup().map(str::to_owned).collect()))
            }
            _ => {
                let machine = Machine { file: Some(name.to_owned()), ..parse(bytes, self, meter)? };
                Ok(MachineOrWords::Machine(Box::new(machine)))
            }
        });
        read.map_err(|error| error.in_file(name))
    }
}

/// A machine without transitions, such as the line `0`, cannot be told by its content.
fn is_named_like_a_machine(name: &str) -> bool {
    [".att", ".resync", ".mata", ".json"]
        .iter()
        .any(|extension| name.trim_end_matches(".gz").ends_with(extension))
}

fn looks_like_a_machine(text: &str) -> bool {
    let is_arc = |line: &str| {
        let words = line.split_whitespace().take(3).collect_vec();
        matches!(words[..], [from, to, _] if from.parse::<u32>().is_ok() && to.parse::<u32>().is_ok())
            || line.split_once("->").or(line.split_once('→')).is_some_and(|(_, rest)| rest.contains(':'))
    };
    let has_line = |keyword| text.lines().any(|line| line.trim_start().starts_with(keyword));
    text.contains('\0')
        || text.starts_with("##foma-net")
        || text.trim_start().starts_with('{') && text.contains('"')
        || mata::has_header(text) && has_line("%")
        || has_line("initial ") && has_line("final ")
        || text.lines().any(is_arc)
}
