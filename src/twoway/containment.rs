//! Containment of two-way transducers.
//!
//! The left machine is contained if its domain is, no two runs on one input clash, and none of its
//! accepting runs has a loop that writes. A clash is a path of sum zero in the marked product. If the
//! right machine is functional, the failure of any of the three gives a counterexample. Otherwise
//! the question stays open here.

use resync_encodings::zero_run;

use super::crossing::Crossings;
use super::marked::{Marked, Marks};
use crate::budget::{Meter, Stop};
use crate::machine::origin::OriginGraph;
use crate::machine::run::Distinct;
use crate::oneway::views::Views;
use crate::pumping::spelled_out;

/// How many outputs of a suspect input are tried.
const OUTPUTS_TRIED: usize = 8;

/// The cells of a run of each machine, on one input and with different outputs.
pub fn clash(sides: [&Crossings; 2], meter: &mut Meter) -> Result<Option<[Vec<usize>; 2]>, Stop> {
    let marked = Marked::new(sides, Marks::Clash, meter)?;
    meter.announce("looking for outputs that differ".to_owned());
    let Some(walk) = meter.decide(|solvers| zero_run(&marked.network(), solvers))? else {
        return Ok(None);
    };
    Ok(Some(marked.cells(&spelled_out(&walk, meter)?)))
}

/// A graph of the machine with this index whose pair the other lacks.
pub type Refutation = (usize, OriginGraph);

pub enum Comparison {
    Refuted(Refutation),
    /// The directions that are not proved.
    Open(Vec<usize>),
}

/// Is the machine of each of `directions` contained in the other?
pub fn compare(sides: [&Crossings; 2], directions: &[usize], meter: &mut Meter) -> Result<Comparison, Stop> {
    for &side in directions {
        meter.announce("comparing the domains".to_owned());
        if let Some(path) =
            Views::new(&sides[side].automaton, &sides[1 - side].automaton).run_outside_domain(meter)?
        {
            let (graph, _) = sides[side].run_over(&sides[side].cells_of(&path), meter)?;
            return lacking(sides, side, [graph], meter)?.ok_or(Stop::Unconfirmed).map(Comparison::Refuted);
        }
    }
    let mut suspects = Vec::new();
    for &side in directions {
        suspects.extend(sides[side].looping_input(true, meter)?.map(|input| (side, input)));
    }
    for (side, input) in &suspects {
        let listing = sides[*side].visits.machine.run(input, Distinct::Outputs, OUTPUTS_TRIED, meter)?;
        if let Some(found) = lacking(sides, *side, listing.graphs, meter)? {
            return Ok(Comparison::Refuted(found));
        }
    }
    let mut open: Vec<usize> = suspects.into_iter().map(|(side, _)| side).collect();
    if let Some(runs) = clash(sides, meter)? {
        for &side in directions {
            if let Some(found) = lacking(sides, side, [sides[side].run_over(&runs[side], meter)?.0], meter)? {
                return Ok(Comparison::Refuted(found));
            }
        }
        open = directions.to_vec();
    }
    Ok(Comparison::Open(open))
}

fn lacking(
    sides: [&Crossings; 2],
    side: usize,
    graphs: impl IntoIterator<Item = OriginGraph>,
    meter: &mut Meter,
) -> Result<Option<Refutation>, Stop> {
    for graph in graphs {
        if !sides[1 - side].visits.machine.has(&graph, Distinct::Outputs, meter)? {
            sides[side].visits.machine.confirm(&graph, meter)?;
            return Ok(Some((side, graph)));
        }
    }
    Ok(None)
}

/// Tries the graphs of a machine until one `refutes`. Each round takes inputs one letter longer, and twice as
/// many graphs of the shorter ones. `tried` is told up to which length that has got.
pub fn search<T>(
    crossings: &Crossings,
    distinct: Distinct,
    mut refutes: impl FnMut(OriginGraph, &mut Meter) -> Result<Option<T>, Stop>,
    tried: &mut Option<usize>,
    meter: &mut Meter,
) -> Result<T, Stop> {
    let machine = &crossings.automaton.machine;
    for longest in tried.map_or(0, |length| length + 1).. {
        meter.announce(format!("trying the inputs of up to {longest} letters"));
        // A prefix, and the crossing sequences that it reaches.
        let first = machine.initial.iter().flat_map(|&start| machine.graph.from(start)).map(|arc| arc.to);
        let mut prefixes = vec![(Vec::new(), first.collect::<Vec<_>>())];
        while let Some((input, sequences)) = prefixes.pop() {
            let limit = OUTPUTS_TRIED.saturating_mul(1 << (longest - input.len()).min(30));
            for graph in crossings.visits.machine.run(&input, distinct, limit, meter)?.graphs {
                if let Some(found) = refutes(graph, meter)? {
                    return Ok(found);
                }
            }
            let arcs = sequences
                .iter()
                .flat_map(|&sequence| machine.graph.from(sequence))
                .filter(|arc| arc.read.is_letter() && input.len() < longest);
            let steps: std::collections::BTreeSet<_> = arcs.map(|arc| (arc.read, arc.to)).collect();
            meter.tick(1 + steps.len())?;
            for group in steps.into_iter().collect::<Vec<_>>().chunk_by(|one, other| one.0 == other.0).rev() {
                prefixes.push((
                    [input.as_slice(), &[group[0].0]].concat(),
                    group.iter().map(|step| step.1).collect(),
                ));
            }
        }
        *tried = Some(longest);
    }
    Err(Stop::Size)
}
