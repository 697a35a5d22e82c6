//! Families of left runs on which the right machine's lag grows without bound.
//!
//! The right machine walks the family's input and its output, each at its own pace. A closed path
//! inside a loop drifts by the rounds it makes on the input less the rounds on the output. The two
//! synchronized words are thus compared in step, so a long block that moves by one position is no drift.

use resync_machines::{LetterMachine, Measure, Meter, OriginGraph, State, Step, Stop};

use crate::context::Context;
use crate::replay::{confirm, nearest};
use crate::search::pumping::{
    DriftArc, Measured, Piece, Tape, Tried, candidates, measured, needs_unbounded_drift, unpumped,
};

/// A step with the state that it leaves, if that is known. A repeat of these is a loop of the machine.
pub type Leaving = (Option<State>, Step);

pub fn graph_of(steps: &[Leaving]) -> OriginGraph {
    OriginGraph::of_run(steps.iter().map(|&(_, step)| step))
}

/// Ways to pump the loops of `run`.
pub fn loops_of(run: &[Step], meter: &mut Meter) -> Result<Vec<Vec<Piece<Leaving>>>, Stop> {
    let sources = [None].into_iter().chain(run.iter().map(|step| Some(step.to)));
    candidates(&sources.zip(run.iter().copied()).collect::<Vec<_>>(), meter)
}

/// A family made from the loops of `run`. No arc of `synchronized`, the right machine, both reads and writes.
pub fn family_in(
    run: &[Step],
    [left, synchronized]: [&LetterMachine; 2],
    tried: &mut Tried,
    context: &mut Context,
) -> Result<Option<Measured<Leaving>>, Stop> {
    for pieces in loops_of(run, context)? {
        if drifts(&pieces, synchronized, context)? {
            let need = |pieces: &[Piece<Leaving>], n| {
                let graph = graph_of(&unpumped(pieces, n));
                confirm(left, &graph, context)?;
                Ok(nearest(synchronized, &graph, Measure::Lag, context)?.map(|run| run.distance))
            };
            return measured(pieces, need).map(Some);
        }
        tried.note(&pieces);
    }
    Ok(None)
}

fn drifts(pieces: &[Piece<Leaving>], right: &LetterMachine, context: &mut Context) -> Result<bool, Stop> {
    let (input, output) =
        (Tape::new(pieces, |(_, step)| step.read), Tape::new(pieces, |(_, step)| step.write));
    if input.empty_loops & output.empty_loops != 0 {
        return Ok(false);
    }
    let is_on_both_tapes = |number: &usize| (input.empty_loops | output.empty_loops) >> number & 1 == 0;
    let successors = |&(state, read, written): &(State, usize, usize), moves: &mut Vec<DriftArc<_>>| {
        if state == right.sink {
            moves.push(DriftArc::accepting());
        }
        let reading = input.advances(read).map(|advance| (advance, output.stay(written)));
        let writing = output.advances(written).map(|advance| (input.stay(read), advance));
        for (read, write) in reading.chain(writing).chain([(input.stay(read), output.stay(written))]) {
            let counts_for = read.completes.or(write.completes).filter(is_on_both_tapes);
            moves.extend(right.with_letters(state, read.letter, write.letter).map(|arc| DriftArc {
                to: Some((arc.to, read.to, write.to)),
                inside: read.inside & write.inside,
                progresses: *arc != Step::entering(arc.to),
                drift: counts_for.map_or(0, |_| if read.completes.is_some() { 1 } else { -1 }),
                counts_for,
            }));
        }
    };
    let loops = pieces.iter().filter(|piece| piece.is_pumped).count();
    needs_unbounded_drift(right.initial.iter().map(|&state| (state, 0, 0)), successors, loops, context)
}
