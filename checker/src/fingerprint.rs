//! Fingerprints tell a person that a certificate is for other machines. Soundness does not rest on them, since
//! each proof is checked against the machines given.

use std::borrow::Cow;

use itertools::Itertools;
use resync_machines::alphabet::ranges::Ranges;
use resync_machines::alphabet::sets::MOST_IN_PLAIN_JSON;
use resync_machines::kinds::counter::Automaton;
use resync_machines::kinds::intersection::Member;
use resync_machines::{Body, Error, Machine, Meter, Stop, Symbols, Transducer};

use crate::format::{Claim, digest};
use crate::numbering::{sorted_automaton, sorted_symbols};
use crate::transducers::letters::Letters;
use crate::transducers::weights::Weights;

/// The fingerprint of `machine` under `claim`.
pub fn fingerprint(machine: &Machine, claim: &Claim, meter: &mut Meter) -> Result<String, Error> {
    let plain = unweighted_fingerprint(machine, claim, meter)?;
    if claim.slack().is_none() {
        return Ok(plain);
    }
    machine.check_weights()?;
    let source = match machine.flagged() {
        Some(flagged) => flagged.product(&claim.kept_flags, meter)?,
        None => as_fingerprinted(machine.as_written()?, claim, meter)?,
    };
    Ok(digest(&(plain, Weights::fingerprint(&*source.with_weights_apart(meter)?)?)))
}

/// Sets of characters are spelled out, unless they are large, and the claim is about their classes.
fn as_fingerprinted<'t>(
    transducer: &'t Transducer,
    claim: &Claim,
    meter: &mut Meter,
) -> Result<Cow<'t, Transducer>, Stop> {
    let is_large = Ranges::union(transducer.parts.symbols.sets()).len() > MOST_IN_PLAIN_JSON;
    if is_large && claim.representatives.is_some() {
        Ok(Cow::Borrowed(transducer))
    } else {
        transducer.spelled_out(meter)
    }
}

/// That of a machine with flags is of its form with the kept ones.
fn unweighted_fingerprint(machine: &Machine, claim: &Claim, meter: &mut Meter) -> Result<String, Error> {
    fn names(symbols: &Symbols) -> Vec<&str> {
        symbols.letters().map(|letter| symbols.name(letter)).collect()
    }
    fn of_automaton<L: Clone + Ord, T: serde::Serialize>(
        automaton: &Automaton<L>,
        label: impl Fn(&L) -> T,
    ) -> Result<String, Stop> {
        let Automaton { symbols, initial, finals, rules, .. } = sorted_automaton(automaton)?;
        let rules =
            rules.iter().map(|rule| (rule.from.0, rule.read.0, label(&rule.label), rule.to.0)).collect_vec();
        let (initial, finals) =
            (initial.iter().map(|state| state.0), finals.iter().map(|(state, test)| (state.0, test)));
        Ok(digest(&(names(&symbols), initial.collect_vec(), finals.collect_vec(), rules)))
    }
    fn of_transducer(transducer: &Transducer, meter: &mut Meter) -> Result<String, Stop> {
        let symbols = sorted_symbols([&transducer.parts.symbols])?;
        let letters = Letters::whole(transducer, &symbols, meter)?;
        Ok(digest(&(names(&symbols), transducer.parts.has_wildcards, letters)))
    }
    let content = match &machine.body {
        Body::Transducer(transducer) | Body::Rational(transducer) => {
            of_transducer(&*as_fingerprinted(transducer, claim, meter)?, meter)?
        }
        Body::Streaming(streaming) => {
            of_transducer(&*as_fingerprinted(&streaming.two_way, claim, meter)?, meter)?
        }
        Body::Flagged(flagged) => of_transducer(&*flagged.product(&claim.kept_flags, meter)?, meter)?,
        Body::Symbolic(symbolic) => digest(&(true, of_transducer(&symbolic.labelled, meter)?)),
        Body::Bound(_, bound) => digest(bound),
        Body::Regular(regular) => digest(regular),
        Body::Intersection(intersection) => {
            // A witness names transitions by their order, so that counts too. States go by their names.
            fn of_member(member: &Member) -> impl serde::Serialize {
                let state = |&state: &usize| &member.states[state];
                let rules = member.transitions.iter();
                let rules = rules.map(|rule| (state(&rule.from), &rule.letters, &rule.adds, state(&rule.to)));
                let ends =
                    [&member.initial, &member.finals].map(|states| states.iter().map(state).collect_vec());
                (ends, rules.collect_vec())
            }
            let groups = intersection.groups.iter().map(|group| group.iter().map(of_member).collect_vec());
            digest(&(intersection.counters.len(), groups.collect_vec(), &intersection.constraints))
        }
        Body::Oca(oca) => of_automaton(oca, |update| (update.test, update.add))?,
        Body::Minsky(minsky) => of_automaton(minsky, |&operation| operation)?,
        Body::Parikh(parikh) => {
            let set =
                parikh.accepting_set().into_iter().map(|linear| (linear.base, linear.periods)).collect_vec();
            digest(&(of_automaton(&parikh.automaton, Vec::clone)?, set))
        }
    };
    Ok(digest(&(machine.kind(), content)))
}
