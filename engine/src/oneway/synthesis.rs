//! The product of two machines as a rational resynchronizer (Bose, Krishna, Muscholl, Penelle and Puppis, "On
//! Synthesis of Resynchronizers for Transducers", MFCS 2019, section 4).
//!
//! If all runs on one input agree, as they do for functional machines, the product is exact: it reads the right
//! machine's synchronized word and writes the left one's.

use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::forms::letters::Draft;
use resync_machines::{LetterMachine, Meter, Step, Stop, Symbol, Symbols};

use crate::search::product::Agreeing;

/// In letter form, with its symbols.
pub fn resynchronizer_of(
    agreeing: &Agreeing,
    symbols: &Symbols,
    meter: &mut Meter,
) -> Result<(LetterMachine, Symbols), Stop> {
    let product = &agreeing.product;
    let mut tagged = Symbols::default();
    let (as_input, as_output) = (tagged.absorb(symbols, INPUT_TAG)?, tagged.absorb(symbols, OUTPUT_TAG)?);
    let mut draft = Draft::new(product.graph.states());
    let sink = draft.fresh()?;
    for (from, arc) in agreeing.edges() {
        meter.tick(1)?;
        let [left, right] = product.steps(&arc).map(|step| step.unwrap_or(Step::entering(arc.to)));
        let outputs = Step { read: as_output.of(right.write), write: as_output.of(left.write), to: arc.to };
        let step = match as_input.of(left.read) {
            Symbol::NONE => outputs,
            Symbol::RIGHT_END => Step::accept(sink),
            letter => Step { read: letter, write: letter, to: draft.before(outputs)? },
        };
        draft.add(from, step);
    }
    Ok((draft.finish(&product.initial, sink, meter)?, tagged))
}
