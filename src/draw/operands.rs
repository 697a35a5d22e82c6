//! One or two transducers over one table of symbols, and the origin graphs of theirs that are worth drawing.

use std::borrow::Cow;
use std::cmp::Reverse;

use itertools::Itertools;
use resync_engine::replay::nearest;
use resync_engine::replay::run::{Distinct, Listing, run};
use resync_engine::replay::twoway::TwoWay;
use resync_engine::twoway::crossing::Crossings;
use resync_engine::universe::{Sample, Universe};
use resync_machines::alphabet::labels::Labels;
use resync_machines::forms::explicit::{Needs, explicit};
use resync_machines::{
    Error, ErrorKind, Machine, Measure, Meter, OriginGraph, Stop, Symbol, Symbols, Transducer,
};

use super::lettering;
use super::origins::MOST_LETTERS;
use super::runs::{self, Plan, Run};

const SAMPLES_TRIED: u64 = 24;
/// More than a picture shows graphs.
const LETTERS_OF_A_CLASS: usize = 16;
const SAMPLE_LETTERS: usize = 6;

pub struct Operand<'a> {
    pub name: String,
    pub source: Cow<'a, Transducer>,
    /// Its first states are those of `source`.
    pub form: TwoWay,
}

impl Operand<'_> {
    pub fn graphs(&self, input: &[Symbol], limit: usize, meter: &mut Meter) -> Result<Listing, Stop> {
        if self.source.is_one_way() {
            run(&self.form.letters, input, Distinct::OriginGraphs, limit, meter)
        } else {
            self.form.run(input, Distinct::OriginGraphs, limit, meter)
        }
    }

    pub fn run(&self, input: &[Symbol], plan: Option<&Plan>, meter: &mut Meter) -> Result<Option<Run>, Stop> {
        runs::cheapest(&self.form, !self.source.is_one_way(), input, plan, meter)
    }

    /// A run with the input and output of `graph`, whose origins are nearest in sum.
    pub fn run_like(&self, graph: &OriginGraph, meter: &mut Meter) -> Result<Option<Run>, Stop> {
        let plan =
            graph.output.iter().zip(&graph.origins).map(|(&letter, &origin)| (letter, origin..=origin));
        self.run(&graph.input, Some(&plan.collect_vec()), meter)
    }
}

/// A graph with the same input and output as another.
pub struct Partner {
    pub graph: OriginGraph,
    /// Between one-way machines, the least delay or lag, which this graph has.
    pub distance: Option<u64>,
}

pub struct Operands<'a> {
    pub machines: Vec<Operand<'a>>,
    pub symbols: Symbols,
    universe: Universe,
    labels: Option<Labels>,
}

/// What a picture calls the machine on this side.
pub fn title(machine: &Machine, side: usize) -> String {
    lettering::file_name(machine.file.as_deref().unwrap_or(["left", "right"][side]))
}

impl<'a> Operands<'a> {
    /// `letters` join those of the machines.
    pub fn new(machines: &[&'a Machine], letters: &'a [String], meter: &mut Meter) -> Result<Self, Error> {
        if !(1..=2).contains(&machines.len()) {
            return Err(Error::new(ErrorKind::Usage, "a picture shows one or two transducers"));
        }
        let named = letters.iter().map(String::as_str).collect_vec();
        let needs = Needs { named: &named, ..Needs::EVERYTHING };
        let sources: Vec<_> =
            machines.iter().map(|machine| explicit(machine, machines, needs, meter)).try_collect()?;
        let sample =
            Sample::for_listing(sources.iter().map(|source| &source.parts.symbols), LETTERS_OF_A_CLASS);
        let (universe, sources) = Universe::close(sources, &named, sample, meter)?;
        let (mut operands, mut symbols) = (Vec::new(), Symbols::default());
        for (side, source) in sources.into_iter().enumerate() {
            meter.tick(source.graph.arcs().len())?;
            let form = TwoWay::new(&source, &symbols.absorb(&source.parts.symbols, "")?, meter)?;
            operands.push(Operand { name: title(machines[side], side), source, form });
        }
        letters.iter().try_for_each(|letter| symbols.intern(letter).map(drop))?;
        Ok(Operands { machines: operands, symbols, universe, labels: machines[0].labels })
    }

    /// The letters must be among those given to [`Operands::new`].
    pub fn word(&self, letters: &[String]) -> Vec<Symbol> {
        letters.iter().filter_map(|letter| self.symbols.find(letter)).collect()
    }

    pub fn shown(&self, word: &[Symbol]) -> Vec<String> {
        lettering::pieces(&self.symbols.spell(word), self.labels)
    }

    /// Explains those of the letters that stand for unknown symbols.
    pub fn fresh_notes<'l>(&self, letters: impl IntoIterator<Item = &'l String>) -> Vec<String> {
        let note = |name| format!("{name} stands for any symbol that no machine here knows.");
        self.universe.fresh_among(letters).into_iter().map(note).collect()
    }

    /// The graph that is nearest to `graph` among those of the machine on `side`, if there is such a machine.
    pub fn partner(
        &self,
        side: usize,
        graph: &OriginGraph,
        measure: Measure,
        meter: &mut Meter,
    ) -> Result<Option<Partner>, Stop> {
        let Some(operand) = self.machines.get(side) else { return Ok(None) };
        Ok(if self.machines.iter().all(|operand| operand.source.is_one_way()) {
            let found = nearest(&operand.form.letters, graph, measure, meter)?;
            found.map(|found| Partner { graph: found.graph, distance: Some(found.distance) })
        } else {
            operand
                .run_like(graph, meter)?
                .map(|run| Partner { graph: run.graph(&graph.input), distance: None })
        })
    }

    /// A short graph of the left machine, with its partner; if possible one in which letters move.
    /// There is none if that machine accepts nothing.
    pub fn sample(
        &self,
        measure: Measure,
        meter: &mut Meter,
    ) -> Result<Option<(OriginGraph, Option<Partner>)>, Stop> {
        let left = &self.machines[0];
        let crossings =
            (!left.source.is_one_way()).then(|| Crossings::new(&left.form, self.symbols.id_limit(), meter));
        let crossings = crossings.transpose()?;
        let paths = crossings.as_ref().map_or(&left.form.letters, |crossings| &crossings.automaton.machine);
        let mut samples = Vec::new();
        for seed in 0..SAMPLES_TRIED {
            // The first walk is a shortest one, in case the others are too long.
            let letters = if seed == 0 { 0 } else { SAMPLE_LETTERS };
            let Some(path) = runs::walk(paths, letters, seed, meter)? else { break };
            let mut graph = OriginGraph::of_run(path);
            if crossings.is_some() {
                let Some(run) = left.run(&graph.input, None, meter)? else { return Err(Stop::Fault) };
                graph = run.graph(&graph.input);
            }
            let is_too_long = graph.input.len().max(graph.output.len()) > MOST_LETTERS;
            let partner = if is_too_long { None } else { self.partner(1, &graph, measure, meter)? };
            samples.push((graph, partner));
        }
        Ok(samples.into_iter().min_by_key(|(graph, partner)| {
            let length = graph.input.len().max(graph.output.len());
            let has_moves = partner.as_ref().map(|partner| partner.graph.origins != graph.origins);
            let variety = graph.input.iter().unique().count().min(3);
            let distance = partner.as_ref().map(|partner| partner.distance);
            (
                Reverse(has_moves),
                length / (3 * SAMPLE_LETTERS),
                Reverse((distance, variety)),
                length.abs_diff(SAMPLE_LETTERS),
            )
        }))
    }
}
