//! What a rational resynchronizer makes of a machine.

use itertools::Itertools;
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::{Meter, Stop, Symbol, Symbols, Transducer, id};

use crate::numbering::sorted_symbols;
use crate::search::reach;
use crate::transducers::letters::{END, Letters, NONE, arc};

impl Letters {
    /// The machine of the synchronized words that `rational` writes for those of this one.
    pub fn image(
        &self,
        rational: &Transducer,
        symbols: &Symbols,
        meter: &mut Meter,
    ) -> Result<Letters, Stop> {
        let tagged = sorted_symbols([&rational.parts.symbols])?;
        let (rules, source) = (Letters::new(rational, &tagged, meter)?, self.synchronized(meter)?);
        let untagged = |letter: u32| {
            let find =
                |tag: &str| symbols.find(tagged.name(Symbol(letter)).strip_prefix(tag)?).map(|found| found.0);
            let sides =
                find(INPUT_TAG).map(|read| (read, NONE)).or(find(OUTPUT_TAG).map(|write| (NONE, write)));
            if letter <= END { Some((letter, letter)) } else { sides }
        };
        let arcs = |&(rule_state, state): &(u32, u32)| {
            let with = |letters| {
                source.arcs[state as usize].iter().filter(move |arc| (arc.read, arc.write) == letters)
            };
            let mut arcs = with((NONE, NONE)).map(|arc| ((NONE, NONE), (rule_state, arc.to))).collect_vec();
            for rule in &rules.arcs[rule_state as usize] {
                let Some((read, written)) = untagged(rule.read).zip(untagged(rule.write)) else { continue };
                match rule.read {
                    NONE => arcs.push((written, (rule.to, state))),
                    END => arcs.extend(with((END, NONE)).map(|_| (written, (rule.to, source.sink)))),
                    _ => arcs.extend(with(read).map(|arc| (written, (rule.to, arc.to)))),
                }
            }
            arcs
        };
        let starts =
            rules.initial.iter().copied().cartesian_product(source.initial.iter().copied()).collect_vec();
        let initial = (1..=id(starts.len())?).collect();
        let ends = [(rules.sink, source.sink)].into_iter().chain(starts);
        let pairs = reach(ends, |pair| arcs(pair).into_iter().map(|arc| arc.1).collect(), meter)?;
        let numbered = |((read, write), to)| Some(arc(read, write, pairs.get_index_of(&to)? as u32));
        let arcs = pairs.iter().map(|pair| arcs(pair).into_iter().filter_map(numbered).collect()).collect();
        Letters { arcs, initial, sink: 0, left_reading: Vec::new() }.trimmed(meter)
    }
}
