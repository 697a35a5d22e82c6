//! `--domain` and `--except`.

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_formats::{file_and_member, open};
use resync_machines::Error;
use resync_machines::forms::inputs::{Keep, Restricted};
use resync_machines::text::any_of;

use super::reply::Unaccepted;
use super::{Options, Source, numbering, usage};
use crate::machine::{Inputs, Machine, ReadOptions};

impl Options {
    /// Applies `--domain` and `--except` to the first two `machines`, and adds `notes` on each.
    pub(super) fn restrict(
        &self,
        machines: &mut [Machine],
        reading: &ReadOptions,
        notes: &mut Vec<String>,
        budget: &Budget,
    ) -> Result<Option<Unaccepted>, Error> {
        let mut of_domain = None;
        let has_sets_of_letters = machines.iter().any(Machine::has_sets_of_letters);
        for (source, keep) in [(&self.domain, Keep::Inside), (&self.except, Keep::Outside)] {
            let Some(source) = source else { continue };
            let [left, right, ..] = machines else {
                return Err(usage("--domain and --except need two transducers"));
            };
            let (name, mut inputs) = source.load_inputs(reading, budget)?;
            if let Some(acceptor) = inputs.machine_mut() {
                numbering::align(&mut [left, right, acceptor])?;
            }
            // The letters have been spelled out by then, and without the bits that only this automaton has.
            if has_sets_of_letters
                && keep == Keep::Outside
                && self.domain.is_some()
                && inputs.has_sets_of_letters()
            {
                return Err(usage(
                    "where all labels are sets of letters, --domain and --except cannot be used together",
                ));
            }
            let restricted = inputs.restrict([left, right], keep, budget)?;
            let (what, verb) = match inputs.words() {
                None => (format!("the inputs of {name}"), "are"),
                Some([_]) => (format!("the word of {name}"), "is"),
                Some(words) => (format!("the {} words of {name}", words.len()), "are"),
            };
            let (note, clause) = match keep {
                Keep::Inside => (format!("only {what} {verb} compared"), format!(", on {what}")),
                Keep::Outside => (format!("{what} {verb} left out"), format!(", except on {what}")),
            };
            notes.push(note);
            if keep == Keep::Inside {
                of_domain = unaccepted(&name, &inputs, &restricted);
                notes.extend(of_domain.iter().map(|found| found.note.clone()));
            }
            [*left, *right] = restricted.map(|Restricted { mut machine, .. }| {
                machine.restriction += &clause;
                Machine(machine.into())
            });
        }
        Ok(of_domain)
    }
}

fn unaccepted(name: &str, inputs: &Inputs, pair: &[Restricted; 2]) -> Option<Unaccepted> {
    let is_all = pair
        .iter()
        .all(|side| side.machine.as_written().is_ok_and(|written| written.parts.finals.is_empty()));
    let what = if is_all {
        format!("anything of {name}, so nothing is compared")
    } else {
        let is_lost = |(place, _): &(usize, _)| pair.iter().all(|side| !side.kept_words.contains(place));
        let lost = inputs.words()?.iter().enumerate().filter(is_lost).map(|(_, word)| word).collect_vec();
        (!lost.is_empty()).then(|| format!("{} of {name}", any_of(lost.into_iter())))?
    };
    let advice =
        if pair[0].machine.wants_byte_labels() { "try --labels bytes" } else { "check the spelling" };
    Some(Unaccepted { note: format!("neither machine accepts {what}; {advice}"), is_all })
}

impl Source {
    /// With its name.
    fn load_inputs(&self, reading: &ReadOptions, budget: &Budget) -> Result<(String, Inputs), Error> {
        let name = match self {
            Source::File(path) => Source::name_of(path),
            Source::Text { name, .. } | Source::Bytes { name, .. } | Source::Words { name, .. } => {
                name.clone()
            }
            Source::Machine(machine) => machine.name("the machine").to_owned(),
        };
        let inputs = match self {
            Source::File(_) if self.is_standard_input() => {
                reading.read_inputs(std::io::stdin().lock(), &name, budget)?
            }
            Source::File(path) if file_and_member(path).1.is_some() => reading.load(path, budget)?.into(),
            Source::File(path) => reading.read_inputs(open(path)?, &name, budget)?,
            Source::Text { text, .. } => reading.read_inputs(text.as_bytes(), &name, budget)?,
            Source::Bytes { bytes, guesses_labels: false, .. } => {
                reading.read_inputs(&**bytes, &name, budget)?
            }
            Source::Bytes { .. } | Source::Machine(_) => self.load(reading, budget)?.into(),
            Source::Words { words, .. } => words.iter().collect(),
        };
        Ok((name, inputs))
    }
}
