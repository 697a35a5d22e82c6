//! The two machines of a comparison, in the form that its proofs are about.

use std::borrow::Cow;

use resync_machines::kinds::regular::Regular;
use resync_machines::{Body, Machine, Meter, Side, Symbols, Transducer};

use crate::alphabet::{Copied, spelled_out};
use crate::flaw::Checked;
use crate::format::{Claim, Graph, Within};
use crate::numbering::{sorted_symbols, word};
use crate::rules::Rule;
use crate::transducers::letters::Letters;
use crate::transducers::weights::{Weights, in_order};

/// The machines of a comparison, over the representatives of the classes of letters.
pub struct Pair<'a> {
    pub symbols: Symbols,
    pub machines: [Letters; 2],
    /// All zero, unless the claim is about them.
    pub(crate) weights: [Weights; 2],
    /// What the machines were made from.
    pub sources: [Cow<'a, Transducer>; 2],
    /// What the given resynchronizer makes of each, if it is a rational one.
    pub images: Option<[Letters; 2]>,
    given: Option<&'a Body>,
    pub(crate) copied: [Copied; 2],
}

impl<'a> Pair<'a> {
    /// `graph` is the counterexample of a no.
    pub fn new(
        machines: &[&'a Machine],
        claim: &Claim,
        graph: Option<&Graph>,
        meter: &mut Meter,
    ) -> Checked<Self> {
        let given = machines.get(2).map(|given| &given.body);
        let (mut closed, copied) = spelled_out(machines, claim, graph, meter)?;
        for (side, machine) in closed.iter_mut().enumerate().filter(|_| claim.slack().is_some()) {
            let order = claim.partition.as_ref().map_or(&[][..], |partition| &partition.outputs[side]);
            *machine = Cow::Owned(in_order(machine, order, meter)?.with_weights_apart(meter)?.into_owned());
        }
        let symbols = sorted_symbols(closed.iter().map(|machine| &machine.parts.symbols))?;
        let letters =
            [Letters::new(&closed[0], &symbols, meter)?, Letters::new(&closed[1], &symbols, meter)?];
        let images = match given {
            Some(Body::Rational(rational)) => {
                let [left, right] = letters.each_ref();
                Some([left.image(rational, &symbols, meter)?, right.image(rational, &symbols, meter)?])
            }
            _ => None,
        };
        let weights = closed
            .each_ref()
            .map(|machine| claim.slack().map(|_| Weights::new(machine, &symbols)).unwrap_or_default());
        Ok(Pair { symbols, machines: letters, weights, sources: closed, images, given, copied })
    }

    pub fn is_one_way(&self) -> bool {
        self.machines.iter().all(|machine| machine.left_reading.is_empty())
    }

    /// The machine of `side`, and the one that is to contain it.
    pub fn direction(&self, side: Side) -> [&Letters; 2] {
        [&self.machines[side], &self.images.as_ref().unwrap_or(&self.machines)[side.other()]]
    }

    /// What `within` asks of the machines of [`Pair::direction`]. [`Within::UpTo`] stays for a regular resynchronizer.
    pub fn resolved(&self, within: Within) -> Checked<Within> {
        Ok(match (within, self.given) {
            (Within::UpTo, Some(&Body::Bound(measure, bound))) => Within::bound(measure, bound),
            (Within::UpTo, Some(Body::Rational(_))) if self.is_one_way() => Within::Traversal(0),
            (Within::UpTo, Some(Body::Regular(_))) => Within::UpTo,
            (Within::Any | Within::Delay(_) | Within::Lag(_) | Within::Traversal(_), None) => within,
            (Within::Weights(_) | Within::Best(_), None) => {
                if self.weights.iter().all(Weights::are_all_zero) { Within::Any } else { within }
            }
            _ => return Err(Rule::WrongKind.into()),
        })
    }

    /// The given resynchronizer. Read without its weights, it allows more.
    pub fn regular(&self) -> Checked<&'a Regular> {
        if let Some(Body::Regular(regular)) = self.given { Ok(regular) } else { Err(Rule::WrongKind.into()) }
    }

    pub fn word(&self, names: &[String]) -> Checked<Vec<u32>> {
        word(&self.symbols, names)
    }
}
