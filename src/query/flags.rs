//! Compares machines with flag diacritics, and multiplies out only the features that turn out to matter.
//!
//! The flags of all other features are letters of the input. If the right machine has each pair with the same such
//! flags in it, then it lets the same runs pass, and the containment holds. A counterexample is replayed with all
//! flags obeyed. If it is none, then a feature blocks it, or the right machine has the pair with other flags. Those
//! features are multiplied out, and the comparison starts again. If one feature after another blocks, a counterexample
//! is looked for among the unmatched runs that obey them all.

use std::sync::Arc;

use itertools::Itertools;
use resync_engine::context::Context;
use resync_engine::outcome::{Compared, Finding, Refutation};
use resync_engine::replay::has_graph;
use resync_engine::strategy::Goal;
use resync_engine::strategy::decision::{Decision, Method};
use resync_engine::strategy::oneway::counterexample;
use resync_engine::tuning::BLOCKED_BEFORE_OBEYING;
use resync_machines::alphabet::symbol::Symbols;
use resync_machines::alphabet::universe::Sample;
use resync_machines::error::Error;
use resync_machines::forms::explicit::{Flags, features, may_keep_flags};
use resync_machines::forms::origin::{Measure, OriginGraph};
use resync_machines::kinds::flags::{Flag, blocking_feature};
use resync_machines::limits::{Meter, Stop};
use resync_machines::terms::{Cause, Side};

use super::comparison::{Comparison, Prepared, illustrate_one_way};
use super::diff::patience;
use super::directions::Failure;
use super::sampling::in_most_of_the_time;

/// A graph of one machine, with flags among the letters of its input.
struct Suspect {
    side: Side,
    input: Vec<(String, Option<Flag>)>,
    output: Vec<String>,
    origins: Vec<usize>,
    /// Over these letters it was found.
    sample: Sample,
}

/// What a counterexample with flags as letters is, once they are obeyed.
pub enum Examined {
    Refutes(Box<Compared>),
    /// By this feature.
    Blocked(String),
    /// The other machine has its pair, with the flags of these features elsewhere.
    UsedDifferently(Vec<String>),
}

impl Comparison<'_> {
    /// Flags as letters lengthen the synchronized words, so they would change a lag. A synthesized resynchronizer,
    /// or a given one, would have to know them.
    pub(super) fn should_keep_flags(&self) -> bool {
        matches!(self.goal, Goal::Pairs | Goal::Weights(_) | Goal::Within(Measure::Delay, _))
            && self
                .machines
                .iter()
                .any(|machine| machine.flagged().is_some_and(|flagged| flagged.multiplied_out().is_none()))
            && may_keep_flags(&self.machines)
    }

    /// Flags that are not obeyed let more runs pass, which can make the question harder than it is. So if this gets
    /// nowhere in three quarters of the time, the rest goes to multiplying them all out.
    pub(super) fn keeping_flags(&self, context: &mut Context) -> Result<Compared, Failure> {
        match in_most_of_the_time(context, None, |context| self.refining_flags(context)) {
            Err(Failure::Unknown(first)) if first.cause != Cause::Fault => {
                self.over_classes(&[], context).map_err(|failure| match failure {
                    Failure::Unknown(second) => Failure::Unknown(first.beside(second)),
                    error => error,
                })
            }
            found => found,
        }
    }

    fn refining_flags(&self, context: &mut Context) -> Result<Compared, Failure> {
        let (mut kept, mut blocked) = (features(&self.machines), 0);
        loop {
            let compared = self.over_classes(&kept, context)?;
            let Finding::Refuted(Refutation { side, method, counterexample: found, .. }) = &compared.finding
            else {
                return Ok(compared);
            };
            if kept.is_empty() {
                return Ok(compared);
            }
            let (table, sample) = (&compared.symbols, compared.sample);
            let mattering =
                match self.examine(*side, *method, &found.graph, (table, sample), &kept, context)? {
                    Examined::Refutes(compared) => return Ok(*compared),
                    Examined::UsedDifferently(features) => features,
                    Examined::Blocked(feature) => {
                        blocked += 1;
                        if blocked == BLOCKED_BEFORE_OBEYING {
                            let prepared = Arc::new(self.prepared(Flags::Kept(&kept), sample, context)?);
                            if let Some(compared) = self
                                .candidates(*side, prepared, patience(context.budget) / 4, context)?
                                .confirmed
                            {
                                return Ok(compared);
                            }
                        }
                        vec![feature]
                    }
                };
            if kept.extract_if(.., |feature| mattering.contains(feature)).count() == 0 {
                return Err(Stop::Fault.into());
            }
        }
    }

    /// `graph` is a counterexample of `side` with the flags of the `kept` features as letters. It is over this table,
    /// and this sample of the letters.
    pub(super) fn examine(
        &self,
        side: Side,
        method: Method,
        graph: &OriginGraph,
        (table, sample): (&Symbols, Sample),
        kept: &[String],
        meter: &mut Meter,
    ) -> Result<Examined, Error> {
        let suspect = Suspect::new(side, graph, table, sample)?;
        let (Prepared { forms, symbols, universe, .. }, graph) = self.replay(&suspect, &[], meter)?;
        if !has_graph(&forms[side].plain.machine, &graph, meter)? {
            return self.blocking(&suspect).map(Examined::Blocked);
        }
        let Some(found) = counterexample(side.first(forms.each_ref()), graph, self.goal, meter)? else {
            return self.used_differently(&suspect, kept, meter).map(Examined::UsedDifferently);
        };
        let mut finding = self.finding(side, Decision::Fails(method, found));
        illustrate_one_way(&mut finding, &forms, meter);
        Ok(Examined::Refutes(Box::new(Compared {
            finding,
            symbols,
            universe,
            sample,
            kept_flags: features(&self.machines),
        })))
    }

    /// The runs of both machines on the input of `suspect` with all flags obeyed, and its graph among them. The flags of
    /// the `shown` features stay in the input.
    fn replay(
        &self,
        suspect: &Suspect,
        shown: &[String],
        meter: &mut Meter,
    ) -> Result<(Prepared, OriginGraph), Error> {
        let letters = suspect
            .input
            .iter()
            .filter(|(_, flag)| flag.is_none())
            .map(|(name, _)| name.clone())
            .collect_vec();
        let prepared = self.prepared(Flags::OnInput { input: &letters, shown }, suspect.sample, meter)?;
        let graph = suspect.graph(shown, &prepared.symbols).ok_or(Stop::Fault)?;
        Ok((prepared, graph))
    }

    fn blocking(&self, suspect: &Suspect) -> Result<String, Error> {
        let flags = suspect.input.iter().filter_map(|(_, flag)| flag.clone()).collect_vec();
        let machine = self.machines[suspect.side];
        let blocking = blocking_feature(&flags, machine.flagged().and_then(|flagged| flagged.convention));
        Ok(blocking.map_err(|error| machine.blamed_for(error))?.ok_or(Stop::Fault)?.to_owned())
    }

    /// What is left of `kept` beside a largest set of features whose flags the other machine has in the same places.
    fn used_differently(
        &self,
        suspect: &Suspect,
        kept: &[String],
        meter: &mut Meter,
    ) -> Result<Vec<String>, Error> {
        let (mut alike, mut different) = (Vec::new(), Vec::new());
        for feature in kept {
            alike.push(feature.clone());
            let (Prepared { forms, .. }, graph) = self.replay(suspect, &alike, meter)?;
            let machines = suspect.side.first(forms.each_ref());
            // Where the suspect itself is blocked, and another run has its graph, a feature does not show how it is used.
            if has_graph(&machines[0].plain.machine, &graph, meter)?
                && counterexample(machines, graph, self.goal, meter)?.is_some()
            {
                different.extend(alike.pop());
            }
        }
        if different.is_empty() { self.blocking(suspect).map(|feature| vec![feature]) } else { Ok(different) }
    }
}

impl Suspect {
    fn new(side: Side, graph: &OriginGraph, symbols: &Symbols, sample: Sample) -> Result<Self, Error> {
        let input = symbols
            .spell(&graph.input)
            .into_iter()
            .map(|name| Flag::parse(&name).transpose().map(|flag| (name, flag)));
        Ok(Suspect {
            side,
            input: input.try_collect()?,
            output: symbols.spell(&graph.output),
            origins: graph.origins.clone(),
            sample,
        })
    }

    /// With only the flags of the `shown` features. What another flag writes belongs to the letter before it.
    fn graph(&self, shown: &[String], symbols: &Symbols) -> Option<OriginGraph> {
        let (mut graph, mut positions) = (OriginGraph::default(), vec![0]);
        for (name, flag) in &self.input {
            if flag.as_ref().is_none_or(|flag| shown.contains(&flag.feature)) {
                graph.input.push(symbols.find(name)?);
            }
            positions.push(graph.input.len());
        }
        graph.output = self.output.iter().map(|name| symbols.find(name)).collect::<Option<_>>()?;
        graph.origins = self.origins.iter().map(|&origin| positions[origin]).collect();
        Some(graph)
    }
}
