//! The reductions between questions about transducers and about machines with counters.

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_engine::context::Context;
use resync_engine::counter::reduction::{minsky_to_oca, oca_to_pair, pair_to_oca};
use resync_engine::strategy::Goal;
use resync_engine::strategy::forms::Forms;
use resync_machines::forms::explicit::{Needs, explicit_pair};
use resync_machines::{Body, Error, ErrorKind, Step};

use crate::machine::Machine;

impl Machine {
    /// Reduces a question to another with the same answer: synthesis for two transducers to boundedness
    /// of a one-counter automaton, that to synthesis, or boundedness of a Minsky machine to that of a
    /// one-counter automaton. Where the answer would not be kept, the error says why.
    pub fn reduce(machines: &[&Machine], budget: &Budget) -> Result<Vec<Machine>, Error> {
        let context = &mut Context::new(budget);
        let bodies = machines.iter().map(|machine| &machine.0.body).collect_vec();
        let reduced = match (machines, bodies.as_slice()) {
            ([left, right], _) => {
                if let Some(machine) = [left, right].into_iter().find(|machine| machine.is_two_way()) {
                    let message = "this is a two-way transducer; the command needs a one-way one";
                    return Err(machine.0.error(ErrorKind::Unsupported, message));
                }
                let explicit = explicit_pair([&left.0, &right.0], Needs::EVERYTHING, context)?;
                let spelled = [explicit[0].spelled_out(context)?, explicit[1].spelled_out(context)?];
                let transducers = [&*spelled[0], &*spelled[1]];
                if transducers.iter().any(|transducer| transducer.parts.has_wildcards) {
                    Err("an automaton has no wildcards".to_owned())
                } else {
                    let ([left, right], symbols) = Forms::side_by_side(transducers, Goal::Pairs, context)?;
                    let describe = |step: Step| {
                        format!("{}:{}", symbols.name(step.read), u8::from(step.write.is_letter()))
                    };
                    pair_to_oca(&left.plain.machine, &right.plain.machine, describe, context)?
                        .map(|oca| vec![Body::Oca(oca)])
                }
            }
            (_, [Body::Oca(oca)]) => oca_to_pair(oca, context)?.map(|pair| pair.map(Body::Transducer).into()),
            (_, [Body::Minsky(minsky)]) => Ok(vec![Body::Oca(minsky_to_oca(minsky, context)?)]),
            _ => {
                let message = "expected two transducers, a one-counter automaton or a Minsky machine";
                return Err(Error::new(ErrorKind::Usage, message));
            }
        };
        let refusal = |why| {
            Error::new(ErrorKind::Unsupported, format!("the reduction would not keep the answer: {why}"))
        };
        Ok(reduced.map_err(refusal)?.into_iter().map(Machine::of).collect())
    }
}
