//! Containment of two-way transducers.
//!
//! The left machine is contained if its domain is, no two runs on one input clash, and none of its
//! accepting runs has a loop that writes. A clash is a path of sum zero in the marked product. If the
//! right machine is functional, the failure of any of the three gives a counterexample. Otherwise
//! inputs are tried one by one, which can only refute.

use resync_encodings::zero_run;

use super::crossing::Crossings;
use super::marked::{Marked, Marks};
use crate::budget::{Meter, Stop};
use crate::machine::origin::OriginGraph;
use crate::machine::run::Distinct;
use crate::machine::symbol::Symbol;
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

/// Is the first machine contained in the second, and with `both_ways` also the second in the first?
/// `length` is told up to which length all inputs have been tried.
pub fn refutation(
    sides: [&Crossings; 2],
    both_ways: bool,
    length: &mut Option<usize>,
    meter: &mut Meter,
) -> Result<Option<Refutation>, Stop> {
    let directions = if both_ways { &[0, 1][..] } else { &[0] };
    for &side in directions {
        meter.announce("comparing the domains".to_owned());
        if let Some(path) =
            Views::new(&sides[side].automaton, &sides[1 - side].automaton).run_outside_domain(meter)?
        {
            let (graph, _) = sides[side].run_over(&sides[side].cells_of(&path), meter)?;
            return lacking(sides, side, [graph], meter)?.ok_or(Stop::Unconfirmed).map(Some);
        }
    }
    let mut suspects = Vec::new();
    for &side in directions {
        suspects.extend(sides[side].looping_input(true, meter)?.map(|input| (side, input)));
    }
    for (side, input) in &suspects {
        if let Some(found) = lacking_on(sides, *side, input, OUTPUTS_TRIED, meter)? {
            return Ok(Some(found));
        }
    }
    let mut open: Vec<usize> = suspects.into_iter().map(|(side, _)| side).collect();
    if let Some(runs) = clash(sides, meter)? {
        for &side in directions {
            if let Some(found) = lacking(sides, side, [sides[side].run_over(&runs[side], meter)?.0], meter)? {
                return Ok(Some(found));
            }
        }
        open = directions.to_vec();
    }
    if open.is_empty() { Ok(None) } else { search(sides, &open, length, meter).map(Some) }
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

fn lacking_on(
    sides: [&Crossings; 2],
    side: usize,
    input: &[Symbol],
    limit: usize,
    meter: &mut Meter,
) -> Result<Option<Refutation>, Stop> {
    lacking(
        sides,
        side,
        sides[side].visits.machine.run(input, Distinct::Outputs, limit, meter)?.graphs,
        meter,
    )
}

/// Each round tries inputs one letter longer, and twice as many outputs of the shorter ones.
fn search(
    sides: [&Crossings; 2],
    open: &[usize],
    tried: &mut Option<usize>,
    meter: &mut Meter,
) -> Result<Refutation, Stop> {
    for longest in 0.. {
        meter.announce(format!("trying the inputs of up to {longest} letters"));
        for &side in open {
            let machine = &sides[side].automaton.machine;
            // A prefix, and the crossing sequences that it reaches.
            let mut prefixes = vec![(
                Vec::new(),
                machine
                    .initial
                    .iter()
                    .flat_map(|&start| machine.graph.from(start))
                    .map(|arc| arc.to)
                    .collect::<Vec<_>>(),
            )];
            while let Some((input, sequences)) = prefixes.pop() {
                let limit = OUTPUTS_TRIED.saturating_mul(1 << (longest - input.len()).min(30));
                if let Some(found) = lacking_on(sides, side, &input, limit, meter)? {
                    return Ok(found);
                }
                let arcs = sequences
                    .iter()
                    .flat_map(|&sequence| machine.graph.from(sequence))
                    .filter(|arc| arc.read.is_letter() && input.len() < longest);
                let steps: std::collections::BTreeSet<_> = arcs.map(|arc| (arc.read, arc.to)).collect();
                meter.tick(1 + steps.len())?;
                for group in
                    steps.into_iter().collect::<Vec<_>>().chunk_by(|one, other| one.0 == other.0).rev()
                {
                    prefixes.push((
                        [input.as_slice(), &[group[0].0]].concat(),
                        group.iter().map(|step| step.1).collect(),
                    ));
                }
            }
        }
        *tried = Some(longest);
    }
    Err(Stop::Size)
}
