//! Compares machines with flag diacritics, and multiplies out only the features that turn out to matter.
//!
//! The flags of all other features are letters of the input. If the right machine has each pair with the same such
//! flags in it, then it lets the same runs pass, and the containment holds. A counterexample is replayed with all
//! flags obeyed. If it is none, then a feature blocks it, or the right machine has the pair with other flags. Those
//! features are multiplied out, and the comparison starts again. If one feature after another blocks, a counterexample
//! is looked for among the unmatched runs that obey them all.

use std::sync::Arc;

use itertools::Itertools;
use resync_machines::forms::explicit::{Flags, features, may_keep_flags};
use resync_machines::kinds::flags::{Flag, blocking_feature};
use resync_machines::{Error, Measure, Meter, OriginGraph, Side, Stop, Symbols};

use super::{Comparison, Prepared, illustrate_one_way};
use crate::outcome::{Compared, Finding, Refutation};
use crate::replay::has_graph;
use crate::strategy::Goal;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::oneway::counterexample;
use crate::tuning::{BLOCKED_BEFORE_OBEYING, STEPS_FOR_A_PASS};
use crate::universe::Sample;

/// A graph of one machine, with flags among the letters of its input.
struct FlaggedGraph {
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

/// What a finding with flags as letters is worth.
pub(super) enum Checked {
    Stands(Box<Compared>),
    /// These features must be multiplied out.
    DependsOn(Vec<String>),
}

impl Comparison<'_> {
    /// Flags as letters lengthen the synchronized words, so they would change a lag. A synthesized resynchronizer,
    /// or a given one, would have to know them.
    pub fn should_keep_flags(&self) -> bool {
        matches!(self.goal, Goal::Pairs | Goal::Weights(_) | Goal::Within(Measure::Delay, _))
            && self
                .machines
                .iter()
                .any(|machine| machine.flagged().is_some_and(|flagged| flagged.multiplied_out().is_none()))
            && may_keep_flags(&self.machines)
    }

    /// Replays a counterexample in which flags are letters. `blocked` counts those that a feature has blocked.
    pub(super) fn with_flags_obeyed(
        &self,
        compared: Compared,
        blocked: &mut usize,
        meter: &mut Meter,
    ) -> Result<Checked, Error> {
        let Compared { finding, symbols, sample, kept_flags: kept, .. } = &compared;
        let (Finding::Refuted(Refutation { side, method, counterexample: found, .. }), false) =
            (finding, kept.is_empty())
        else {
            return Ok(Checked::Stands(Box::new(compared)));
        };
        Ok(match self.examine(*side, *method, &found.graph, (symbols, *sample), kept, meter)? {
            Examined::Refutes(compared) => Checked::Stands(compared),
            Examined::UsedDifferently(features) => Checked::DependsOn(features),
            Examined::Blocked(feature) => {
                *blocked += 1;
                if *blocked == BLOCKED_BEFORE_OBEYING {
                    let prepared = Arc::new(self.prepared(Flags::Kept(kept), *sample, meter)?);
                    if let Some(compared) =
                        self.candidates(*side, prepared, STEPS_FOR_A_PASS / 4, meter)?.confirmed
                    {
                        return Ok(Checked::Stands(Box::new(compared)));
                    }
                }
                Checked::DependsOn(vec![feature])
            }
        })
    }

    /// `graph` is a counterexample of `side` with the flags of the `kept` features as letters. It is over this table,
    /// and this sample of the letters.
    pub fn examine(
        &self,
        side: Side,
        method: Method,
        graph: &OriginGraph,
        (table, sample): (&Symbols, Sample),
        kept: &[String],
        meter: &mut Meter,
    ) -> Result<Examined, Error> {
        let witness = FlaggedGraph::new(side, graph, table, sample)?;
        let (Prepared { forms, symbols, universe, .. }, graph) = self.replay(&witness, &[], meter)?;
        if !has_graph(&forms[side].plain.machine, &graph, meter)? {
            return self.blocking(&witness).map(Examined::Blocked);
        }
        let Some(found) = counterexample(side.first(forms.each_ref()), graph, self.goal, meter)? else {
            return self.used_differently(&witness, kept, meter).map(Examined::UsedDifferently);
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

    /// The runs of both machines on the input of `witness` with all flags obeyed, and its graph among them. The flags of
    /// the `shown` features stay in the input.
    fn replay(
        &self,
        witness: &FlaggedGraph,
        shown: &[String],
        meter: &mut Meter,
    ) -> Result<(Prepared, OriginGraph), Error> {
        let letters = witness
            .input
            .iter()
            .filter(|(_, flag)| flag.is_none())
            .map(|(name, _)| name.clone())
            .collect_vec();
        let prepared = self.prepared(Flags::OnInput { input: &letters, shown }, witness.sample, meter)?;
        let graph = witness.graph(shown, &prepared.symbols).ok_or(Stop::Fault)?;
        Ok((prepared, graph))
    }

    fn blocking(&self, witness: &FlaggedGraph) -> Result<String, Error> {
        let flags = witness.input.iter().filter_map(|(_, flag)| flag.clone()).collect_vec();
        let machine = self.machines[witness.side];
        let blocking = blocking_feature(&flags, machine.flagged().and_then(|flagged| flagged.convention));
        Ok(blocking.map_err(|error| machine.blamed_for(error))?.ok_or(Stop::Fault)?.to_owned())
    }

    /// What is left of `kept` beside a largest set of features whose flags the other machine has in the same places.
    fn used_differently(
        &self,
        witness: &FlaggedGraph,
        kept: &[String],
        meter: &mut Meter,
    ) -> Result<Vec<String>, Error> {
        let (mut alike, mut different) = (Vec::new(), Vec::new());
        for feature in kept {
            alike.push(feature.clone());
            let (Prepared { forms, .. }, graph) = self.replay(witness, &alike, meter)?;
            let machines = witness.side.first(forms.each_ref());
            // Where the graph itself is blocked, and another run has its graph, a feature does not show how it is used.
            if has_graph(&machines[0].plain.machine, &graph, meter)?
                && counterexample(machines, graph, self.goal, meter)?.is_some()
            {
                different.extend(alike.pop());
            }
        }
        if different.is_empty() { self.blocking(witness).map(|feature| vec![feature]) } else { Ok(different) }
    }
}

impl FlaggedGraph {
    fn new(side: Side, graph: &OriginGraph, symbols: &Symbols, sample: Sample) -> Result<Self, Error> {
        let input = symbols
            .spell(&graph.input)
            .into_iter()
            .map(|name| Flag::parse(&name).transpose().map(|flag| (name, flag)));
        Ok(FlaggedGraph {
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
