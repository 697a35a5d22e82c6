//! Containment of two-way transducers.
//!
//! The left machine is contained if its domain is, no two runs on one input clash, and none of its
//! accepting runs has a loop that writes. A clash is a path of sum zero in the marked product. If the
//! right machine is functional, the failure of any of the three gives a counterexample. Otherwise
//! the question stays open here.

use resync_encodings::zero_run;
use resync_machines::{Meter, OriginGraph, Stop};

use super::crossing::Crossings;
use super::marked::{Marked, Marks};
use crate::context::Context;
use crate::replay::run::Distinct;
use crate::replay::twoway::TwoWay;
use crate::search::domain::run_outside_domain;
use crate::search::pumping::arcs_of;
use crate::tuning::OUTPUTS_TRIED;

/// The cells of a run of each machine, on one input and with different outputs.
pub fn clash(sides: [&Crossings; 2], context: &mut Context) -> Result<Option<[Vec<usize>; 2]>, Stop> {
    let marked = Marked::new(sides, Marks::Clash, context)?;
    context.announce("looking for outputs that differ".to_owned());
    let Some(walk) = context.decide(|solvers| zero_run(&marked.network(), solvers))? else {
        return Ok(None);
    };
    Ok(Some(marked.cells(&arcs_of(&walk, context)?)))
}

/// Has no input two outputs? `symbols` is above those of `machine`.
pub fn is_functional(machine: &TwoWay, symbols: usize, context: &mut Context) -> Result<bool, Stop> {
    if machine.is_deterministic() {
        return Ok(true);
    }
    let crossings = Crossings::new(machine, symbols, context)?;
    Ok(crossings.endless_input(context)?.is_none()
        && (crossings.two_runs(context)?.is_none() || clash([&crossings; 2], context)?.is_none()))
}

pub enum Comparison {
    Contained,
    /// A graph of the left machine whose pair the right one lacks.
    Refuted(OriginGraph),
    /// The right machine is not functional.
    Open,
}

/// Is the left machine contained in the right one?
pub fn compare(sides @ [left, right]: [&Crossings; 2], context: &mut Context) -> Result<Comparison, Stop> {
    context.announce("comparing the domains".to_owned());
    if let Some(path) = run_outside_domain(&left.automaton, &right.automaton, context)? {
        let (graph, _) = left.run_over(&left.cells_of(&path), context)?;
        return lacking(sides, [graph], context)?.ok_or(Stop::Fault).map(Comparison::Refuted);
    }
    let looping = left.looping_input(true, context)?;
    if let Some(input) = &looping {
        let listing = left.visits.machine.run(input, Distinct::Outputs, OUTPUTS_TRIED, context)?;
        if let Some(graph) = lacking(sides, listing.graphs, context)? {
            return Ok(Comparison::Refuted(graph));
        }
    }
    Ok(match clash(sides, context)? {
        Some([cells, _]) => {
            let (graph, _) = left.run_over(&cells, context)?;
            lacking(sides, [graph], context)?.map_or(Comparison::Open, Comparison::Refuted)
        }
        None if looping.is_some() => Comparison::Open,
        None => Comparison::Contained,
    })
}

/// The first of the left machine's `graphs` whose pair the right one lacks.
fn lacking(
    [left, right]: [&Crossings; 2],
    graphs: impl IntoIterator<Item = OriginGraph>,
    meter: &mut Meter,
) -> Result<Option<OriginGraph>, Stop> {
    for graph in graphs {
        if !right.visits.machine.has(&graph, Distinct::Outputs, meter)? {
            left.visits.machine.confirm(&graph, meter)?;
            return Ok(Some(graph));
        }
    }
    Ok(None)
}
