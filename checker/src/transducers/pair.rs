//! The two machines of a comparison, in the form that its proofs are about.

use itertools::Itertools;
use resync_machines::alphabet::ranges::character;
use resync_machines::alphabet::symbol::Symbols;
use resync_machines::alphabet::universe::{FEWEST, Sample, Ties, Universe};
use resync_machines::forms::explicit::{Flags, Needs, explicit_pair};
use resync_machines::kinds::regular::Regular;
use resync_machines::kinds::symbolic::Coverage;
use resync_machines::kinds::transducer::Transducer;
use resync_machines::limits::Meter;
use resync_machines::machine::{Body, Machine};
use resync_machines::terms::{Class, Side};
use std::borrow::Cow;

use crate::flaw::{Checked, Flaw, item, require};
use crate::format::{Claim, Graph, Question, Within};
use crate::numbering::sorted_symbols;
use crate::rules::Rule;
use crate::transducers::letters::Letters;
use crate::transducers::weights::Weights;

const MOST_FRESH_SYMBOLS: usize = 10_000;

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
    /// For each machine, the classes of letters that it ties its output to.
    pub(crate) ties: Vec<Ties>,
    pub(crate) sample: Sample,
}

impl<'a> Pair<'a> {
    /// `graph` is the counterexample of a no. Of machines with flags, only the runs on its input matter.
    pub fn new(
        machines: &[&'a Machine],
        claim: &Claim,
        graph: Option<&Graph>,
        meter: &mut Meter,
    ) -> Checked<Self> {
        let fresh = claim.fresh_symbols;
        require(
            [fresh]
                .into_iter()
                .chain(claim.representatives)
                .all(|count| (FEWEST..=MOST_FRESH_SYMBOLS).contains(&count)),
            Rule::SampleOutOfRange,
        )?;
        let given = machines.get(2).map(|given| &given.body);
        let named = machines.iter().skip(2).flat_map(|given| given.named_letters()).collect_vec();
        // A regular resynchronizer may tell any letters apart.
        let needs_all = matches!(given, Some(Body::Regular(_)))
            || matches!(claim.question, Question::Synth(Class::Parikh));
        let input = graph.filter(|_| !claim.kept_flags.is_empty()).map(|graph| graph.input.as_slice());
        let needs = Needs {
            flags: input.map_or(Flags::Kept(&claim.kept_flags), |input| Flags::OnInput { input, shown: &[] }),
            coverage: if needs_all { Coverage::All } else { Coverage::OneForEachClass },
            named: &named,
        };
        let open = explicit_pair([*item(machines, 0)?, *item(machines, 1)?], needs, meter)?;
        let gathers = machines.iter().all(|machine| machine.flagged().is_none());
        let sample = Sample { unknown: fresh, finite: claim.representatives, gathers };
        // The characters of a counterexample are classes of their own.
        let shown =
            graph.into_iter().flat_map(|graph| graph.input.iter().chain(&graph.output)).map(String::as_str);
        let named = named
            .iter()
            .copied()
            .chain(shown.filter(|name| sample.finite.is_some() && character(name).is_some()));
        let (universe, closed) = Universe::close_each(open, &named.collect_vec(), sample, meter)?;
        let [left, right] = closed.map(|mut machine| {
            if claim.slack().is_some()
                && let Cow::Owned(apart) = machine.with_weights_apart(meter)?
            {
                machine = Cow::Owned(apart);
            }
            Ok::<_, Flaw>(machine)
        });
        let closed = [left?, right?];
        let symbols = sorted_symbols(closed.iter().map(|machine| &machine.parts.symbols))?;
        let letters =
            [Letters::new(&closed[0], &symbols, meter)?, Letters::new(&closed[1], &symbols, meter)?];
        let images = match given {
            Some(Body::Rational(rational)) => Some([
                letters[0].image(rational, &symbols, meter)?,
                letters[1].image(rational, &symbols, meter)?,
            ]),
            _ => None,
        };
        let weights = closed
            .each_ref()
            .map(|machine| claim.slack().map(|_| Weights::new(machine, &symbols)).unwrap_or_default());
        Ok(Pair {
            symbols,
            machines: letters,
            weights,
            sources: closed,
            images,
            given,
            ties: universe.ties,
            sample,
        })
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
        let symbol = |name: &String| self.symbols.find(name).map(|symbol| symbol.0);
        names.iter().map(symbol).collect::<Option<_>>().ok_or(Flaw::Broken(Rule::UnknownSymbol))
    }
}
