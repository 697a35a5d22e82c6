//! Machines made of others: composition, inversion and projection.
//!
//! The operands are brought over one table of *atoms* (`atoms.rs`), on which sets of letters and wildcards are
//! ordinary symbols. The operations work on letter forms over that table, and give a [`LetterNfa`], which `folding.rs`
//! turns back into a transducer.

mod atoms;
mod folding;
mod product;
mod tapes;
mod walking;

use atoms::{Atoms, Spelling};
pub use folding::fold;
use resync_machines::automata::minimal::Nfa;
use resync_machines::kinds::transducer::{Guess, Weight};
use resync_machines::{Body, Error, ErrorKind, Machine, Meter, Stop, Symbol};

/// One of the two words of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tape {
    /// What a transducer reads.
    Input,
    /// What it writes.
    Output,
}

/// An arc of a letter form over atoms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Label {
    read: Symbol,
    write: Symbol,
    weight: Weight,
    guess: Guess,
    reads_left: bool,
    /// It reads and writes ⊣, and enters a final state, which has no arc.
    accepts: bool,
}

impl Label {
    fn new(read: Symbol, write: Symbol, weight: Weight) -> Self {
        let accepts = write == Symbol::RIGHT_END;
        Label { read, write, weight, guess: Guess::ANY, reads_left: false, accepts }
    }
}

/// A trimmed letter form over atoms.
type LetterNfa = Nfa<Label>;

/// The machine that runs `first`, and then `second` on its output. A letter has the origin of its origin.
pub fn compose(first: &Machine, second: &Machine, meter: &mut Meter) -> Result<Body, Error> {
    meter.announce("composing".to_owned());
    let machines = [first, second];
    let is_two_way = machines.iter().any(|machine| machine.is_two_way());
    if let Some(machine) = machines.iter().find(|machine| is_two_way && machine.has_wildcards()) {
        let message = "wildcards cannot be composed with a two-way machine";
        return Err(machine.error(ErrorKind::Unsupported, message));
    }
    let spelling =
        if second.is_two_way() { Spelling::ChosenAndCopied } else { Spelling::ChosenAndCopiedTwice };
    built(&machines, spelling, meter, |atoms, meter| {
        if second.is_two_way() {
            let endless = || first.error(ErrorKind::Unsupported, walking::ENDLESS);
            return walking::composition(atoms, meter)?
                .map(|composed| Some(Body::Transducer(composed)))
                .ok_or_else(endless);
        }
        let nfa = product::composition(atoms, meter)?;
        if is_two_way {
            Ok(Some(Body::Transducer(folding::two_way(&nfa, atoms, meter)?)))
        } else {
            folding::one_way(&nfa, atoms, meter)
        }
    })
}

pub fn invert(machine: &Machine, meter: &mut Meter) -> Result<Body, Error> {
    refuse_two_way(machine, "the inverse of a two-way machine is in general no transducer")?;
    built(&[machine], Spelling::CopiedTwice, meter, |atoms, meter| {
        folding::one_way(&tapes::inverse(atoms, meter)?, atoms, meter)
    })
}

pub fn project(machine: &Machine, tape: Tape, meter: &mut Meter) -> Result<Body, Error> {
    if tape == Tape::Output {
        refuse_two_way(machine, "the outputs of a two-way machine are in general no regular language")?;
    }
    let spelling = if tape == Tape::Output { Spelling::CopiedTwice } else { Spelling::Nothing };
    built(&[machine], spelling, meter, |atoms, meter| {
        let reading =
            if tape == Tape::Output { tapes::inverse(atoms, meter)? } else { tapes::domain(atoms, meter)? };
        folding::one_way(&tapes::identity_on_inputs(&reading, atoms), atoms, meter)
    })
}

fn refuse_two_way(machine: &Machine, why: &str) -> Result<(), Error> {
    if machine.is_two_way() { Err(machine.error(ErrorKind::Unsupported, why)) } else { Ok(()) }
}

/// `operation` gives `None` if its result cannot be written with sets of letters. Those are then spelled out.
fn built(
    machines: &[&Machine],
    spelling: Spelling,
    meter: &mut Meter,
    operation: impl Fn(&Atoms, &mut Meter) -> Result<Option<Body>, Error>,
) -> Result<Body, Error> {
    for spelling in [spelling, Spelling::Everything] {
        if let Some(body) = operation(&Atoms::new(machines, spelling, meter)?, meter)? {
            return Ok(body);
        }
    }
    Err(Stop::Fault.into())
}
