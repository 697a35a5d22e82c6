//! What the two machines write on one input, and what only one of them does.

use itertools::Itertools;
use resync_machines::forms::explicit::Flags;
use resync_machines::kinds::weights::Slack;
use resync_machines::{Error, ErrorKind, Meter, OriginGraph, Side, Stop, Symbol, Symbols};

use super::{CandidateInputs, Lister, Sought};
use crate::comparison::Prepared;
use crate::outcome::{Differing, LoneOutput};
use crate::replay::run::{Distinct, Lattice, run, weighted_lattice};
use crate::strategy::Goal;
use crate::strategy::oneway::counterexample;
use crate::tuning::{MOST_COUNTED, OUTPUTS_COMPARED, STEPS_TO_PREPARE_AN_INPUT};

pub const NO_LIGHTEST: &str =
    "on some input its outputs get ever lighter as they get longer, so none is the lightest";

fn word(names: &[String], symbols: &Symbols) -> Option<Vec<Symbol>> {
    names.iter().map(|name| symbols.find(name)).collect()
}

impl Lister<'_> {
    /// `shared` are the machines, unless they have flags.
    pub(super) fn replay(
        &self,
        names: &[String],
        sides: &[CandidateInputs; 2],
        shared: &Prepared,
        meter: &mut Meter,
    ) -> Result<Differing, Error> {
        let on_input = (!shared.kept.is_empty() || sides.iter().any(CandidateInputs::has_flags))
            .then(|| {
                self.comparison.prepared(Flags::OnInput { input: names, shown: &[] }, shared.sample, meter)
            })
            .transpose()?;
        meter.tick(on_input.as_ref().map_or(0, |_| STEPS_TO_PREPARE_AN_INPUT))?;
        let prepared = on_input.as_ref().unwrap_or(shared);
        let input = word(names, &prepared.symbols).ok_or(Stop::Fault)?;
        let [left, right] = match (self.sought, self.comparison.goal) {
            (Sought::Lightest, Goal::Weights(slack)) => {
                let [left, right] = Side::BOTH.map(|side| {
                    let runs = weighted_lattice(prepared.forms[side].weighed()?, &input, meter)?;
                    runs.ok_or_else(|| {
                        self.comparison.machines[side].error(ErrorKind::Unsupported, NO_LIGHTEST)
                    })
                });
                let runs = [left?, right?];
                Side::BOTH.map(|side| self.lightest_alone(side, &runs, prepared, slack, meter))
            }
            _ => Side::BOTH
                .map(|side| self.outputs_alone(side, (names, &input), prepared, &sides[side], meter)),
        };
        let (left, right) = (left?, right?);
        Ok(Differing { input: names.to_vec(), only: [left.0, right.0], is_complete: [left.1, right.1] })
    }

    /// With whether they are all.
    fn outputs_alone(
        &self,
        side: Side,
        (names, input): (&[String], &[Symbol]),
        Prepared { forms, symbols, .. }: &Prepared,
        inputs: &CandidateInputs,
        meter: &mut Meter,
    ) -> Result<(Vec<LoneOutput>, bool), Stop> {
        let Some(candidates) = &inputs.candidates else { return Ok((Vec::new(), true)) };
        let (theirs, [contained, other]) = (&candidates.prepared.symbols, side.first(forms.each_ref()));
        let limit = if inputs.is_finite { MOST_COUNTED } else { OUTPUTS_COMPARED };
        let listing = word(names, theirs)
            .map(|input| run(&candidates.runs.machine, &input, Distinct::Outputs, limit, meter))
            .transpose()?;
        let mut is_complete =
            candidates.runs.is_whole && listing.as_ref().is_some_and(|listing| listing.complete);
        let renamed = |graph: OriginGraph| {
            Some(OriginGraph {
                input: input.to_vec(),
                output: word(&theirs.spell(&graph.output), symbols)?,
                ..graph
            })
        };
        let mut graphs: Vec<_> = listing
            .into_iter()
            .flat_map(|listing| listing.graphs)
            .map(renamed)
            .collect::<Option<_>>()
            .ok_or(Stop::Fault)?;
        if !is_complete {
            let all = run(&contained.plain.machine, input, Distinct::Outputs, OUTPUTS_COMPARED, meter)?;
            is_complete = all.complete;
            graphs.extend(all.graphs);
        }
        let mut alone = Vec::new();
        for graph in graphs
            .into_iter()
            .unique_by(|graph| graph.output.clone())
            .sorted_by_key(|graph| graph.output.len())
        {
            let found = counterexample([contained, other], graph, self.comparison.goal, meter)?;
            alone.extend(found.map(|found| LoneOutput::new(found.graph, found.weights, symbols)));
        }
        Ok((alone, is_complete))
    }

    /// The lightest outputs of `side` that are not among the other machine's, and whether they are all.
    fn lightest_alone(
        &self,
        side: Side,
        runs: &[Lattice; 2],
        prepared: &Prepared,
        slack: Slack,
        meter: &mut Meter,
    ) -> Result<(Vec<LoneOutput>, bool), Stop> {
        let (side_runs, standard) = (&runs[side], runs[side.other()].least_weight());
        let Some(least) = side_runs.least_weight() else { return Ok((Vec::new(), true)) };
        // Rounding can part a tie. How far depends on the length of an output, for which the first one is a guide.
        let first = side_runs.lightest(1, least, meter)?.0.graphs.pop().ok_or(Stop::Fault)?;
        let heaviest = least + 2 * slack.of_pair(&first.input, &first.output);
        let (listing, weights) =
            side_runs.lightest(OUTPUTS_COMPARED.saturating_mul(self.effort), heaviest, meter)?;
        let mut alone = Vec::new();
        for (graph, listed) in listing.graphs.into_iter().zip(weights) {
            let mut weight =
                |side: Side| prepared.forms[side].weighed()?.weight_of(&graph.input, &graph.output, meter);
            if weight(side)? != Some(listed) {
                return Err(Stop::Fault);
            }
            let (other, slack) = (weight(side.other())?, slack.of_pair(&graph.input, &graph.output));
            let is_beaten = |(other, standard)| other - standard > slack + (listed - least);
            if listed - least <= slack && other.zip(standard).is_none_or(is_beaten) {
                alone.push(LoneOutput::new(graph, other.map(|other| [listed, other]), &prepared.symbols));
            }
        }
        Ok((alone, listing.complete))
    }
}
