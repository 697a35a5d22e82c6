//! Decides the properties of one machine, each false one with a replayed witness.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::answer::{
    Classification, Evidence, FamilyPart, InputPart, Output, PatternPart, Property, Reason, Run, Size, Stats,
    Verdict,
};
use crate::automata::graph::State;
use crate::budget::{Budget, Meter, Stop};
use crate::counter::parikh::ambiguous_word;
use crate::machine::counter::Parikh;
use crate::machine::letters::{LetterMachine, Step};
use crate::machine::origin::OriginGraph;
use crate::machine::regular::Regular;
use crate::machine::replay::confirm;
use crate::machine::run::Distinct;
use crate::machine::spelling::spell_out_alone;
use crate::machine::symbol::{INPUT_TAG, OUTPUT_TAG};
use crate::machine::transducer::Transducer;
use crate::machine::twoway::TwoWay;
use crate::machine::wildcard::{FEWEST_FRESH, Universe};
use crate::machine::{Body, Machine};
use crate::oneway::lookahead::Indexed;
use crate::oneway::product::{self, Outputs, compare_outputs};
use crate::oneway::rational::{Projection, Rational};
use crate::oneway::valuedness::{Pattern, infinite_pattern};
use crate::regular::patterns::Typed;
use crate::regular::sources::{Boundedness, Crowd, OwnLetters, boundedness};
use crate::twoway::containment::clash;
use crate::twoway::crossing::Crossings;

impl Machine {
    /// Decides the properties of this machine, as far as the budget allows.
    pub fn classify(&self, budget: &Budget) -> Classification {
        let meter = &mut budget.meter();
        meter.announce("classifying".to_owned());
        let mut result = Classification {
            kind: self.kind(),
            verdict: None,
            reason: None,
            properties: BTreeMap::new(),
            witnesses: BTreeMap::new(),
            fresh_symbols: Vec::new(),
            size: None,
            bound: None,
            lag: None,
            output_lag: None,
            stats: Stats::default(),
        };
        let (method, size, outcome) = match &self.body {
            Body::Transducer(machine) => {
                ("products with itself", Some(Size::of(machine)), result.of_transducer(machine, meter))
            }
            Body::Rational(machine) => {
                ("labelling", Some(Size::of(machine)), result.of_resynchronizer(machine, meter))
            }
            Body::Parikh(parikh) => (
                "product with itself",
                Some(Size::of_automaton(&parikh.automaton)),
                result.of_parikh(parikh, meter),
            ),
            Body::Regular(regular) => ("ambiguity of `move`", None, result.of_regular(regular, meter)),
            Body::Oca(oca) => ("sizes only", Some(Size::of_automaton(oca)), Ok(())),
            Body::Minsky(minsky) => ("sizes only", Some(Size::of_automaton(minsky)), Ok(())),
            &(Body::Bound(_, bound) | Body::Traversal(bound)) => {
                result.bound = Some(bound);
                result
                    .set(&[Property::Valid, Property::PreservesInput, Property::PreservesOutput], Some(true));
                ("by definition", None, Ok(()))
            }
        };
        if let Err(stop) = outcome {
            result.verdict = Some(Verdict::Unknown);
            result.reason =
                Some(Reason::Unknown(format!("{} after {} steps", stop.describe(), meter.steps())));
        }
        result.size = size;
        result.stats =
            Stats::new(method.to_owned(), size.into_iter().collect(), meter.steps(), &meter.usage, budget);
        result
    }
}

impl Classification {
    fn set(&mut self, properties: &[Property], value: Option<bool>) {
        self.properties.extend(properties.iter().map(|&property| (property, value)));
    }

    fn refute(&mut self, properties: &[Property], evidence: &Evidence) {
        self.set(properties, Some(false));
        self.witnesses.extend(properties.iter().map(|&property| (property, evidence.clone())));
    }

    fn of_transducer(&mut self, transducer: &Transducer, meter: &mut Meter) -> Result<(), Stop> {
        use Property::{FiniteValued, Functional, OneWay, RealTime, Unambiguous};
        self.set(&[RealTime, Unambiguous, Functional, FiniteValued], None);
        if let Some(&state) = transducer.parts.left_reading.first() {
            self.refute(
                &[OneWay],
                &Evidence::State { state: transducer.parts.state_name(state).into_owned() },
            );
            return self.of_two_way(transducer, meter);
        }
        self.set(&[OneWay], Some(true));

        let universe = Universe::new(&[transducer], [], FEWEST_FRESH);
        let transducer = &*universe.close(transducer, meter)?;
        self.fresh_symbols.clone_from(&universe.fresh);
        let indexed =
            Indexed::new(spell_out_alone(transducer, meter)?, transducer.parts.symbols.id_limit(), meter)?;
        let machine = &indexed.machine;
        match machine.writing_loop(meter)? {
            Some(parts) => {
                self.refute(&[RealTime, FiniteValued], &family(transducer, machine, &parts, meter)?)
            }
            None => self.set(&[RealTime], Some(true)),
        }
        match compare_outputs(&indexed, &indexed, meter)? {
            Outputs::Differ(runs) => {
                self.refute(&[Functional, Unambiguous], &two_runs(transducer, machine, &runs, true, meter)?)
            }
            Outputs::Agree(agreeing) => {
                self.set(&[Functional, FiniteValued], Some(true));
                match agreeing.two_runs() {
                    Some(runs) => {
                        self.refute(&[Unambiguous], &two_runs(transducer, machine, &runs, false, meter)?)
                    }
                    None => self.set(&[Unambiguous], Some(true)),
                }
            }
        }
        let symbols = &transducer.parts.symbols;
        let fresh = universe.fresh.first().and_then(|name| symbols.find(name));
        if let Some((from, arc)) =
            machine.graph.edges().find(|(_, arc)| Some(arc.write) == fresh && arc.read != arc.write)
        {
            let (_, before) = machine
                .graph
                .shortest_path(&machine.initial, from, |_| true, meter)?
                .ok_or(Stop::Unconfirmed)?;
            let graph = OriginGraph::of_run(before.into_iter().chain([arc]).chain(machine.finish(arc.to)));
            confirm(machine, &graph, meter)?;
            self.refute(&[FiniteValued], &Evidence::Word { input: symbols.spell(&graph.input) });
        } else if self.properties[&FiniteValued].is_none() {
            match infinite_pattern(&indexed, meter)? {
                Some(found) => self.refute(&[FiniteValued], &pattern(transducer, &found)),
                None => self.set(&[FiniteValued], Some(true)),
            }
        }
        Ok(())
    }

    fn of_two_way(&mut self, transducer: &Transducer, meter: &mut Meter) -> Result<(), Stop> {
        use Property::{FiniteValued, Functional, RealTime, Unambiguous};
        let (machine, symbols) = (TwoWay::alone(transducer, meter)?, &transducer.parts.symbols);
        let crossings = Crossings::new(&machine, symbols.id_limit(), meter)?;
        let runs_over = |cells: [Vec<usize>; 2], meter: &mut Meter| -> Result<Evidence, Stop> {
            let runs = [crossings.run_over(&cells[0], meter)?, crossings.run_over(&cells[1], meter)?];
            Ok(runs_of(transducer, runs))
        };
        if let Some(input) = crossings.endless_input(meter)? {
            let graphs = machine.run(&input, Distinct::Outputs, 2, meter)?.graphs;
            let graphs: [OriginGraph; 2] = graphs.try_into().map_err(|_| Stop::Unconfirmed)?;
            self.refute(&[RealTime, FiniteValued], &Evidence::Word { input: symbols.spell(&input) });
            self.refute(
                &[Functional, Unambiguous],
                &runs_of(transducer, graphs.map(|graph| (graph, Vec::new()))),
            );
            return Ok(());
        }
        self.set(&[RealTime], Some(true));
        // One run for each input has one output, which spares the marked product.
        let ambiguous = crossings.two_runs(meter)?;
        if let Some(cells) = ambiguous.as_ref().map(|_| clash([&crossings; 2], meter)).transpose()?.flatten()
        {
            self.refute(&[Functional, Unambiguous], &runs_over(cells, meter)?);
            return Ok(());
        }
        self.set(&[Functional, FiniteValued], Some(true));
        match ambiguous {
            Some(cells) => self.refute(&[Unambiguous], &runs_over(cells, meter)?),
            None => match crossings.looping_input(false, meter)? {
                Some(input) => self.refute(&[Unambiguous], &Evidence::Word { input: symbols.spell(&input) }),
                None => self.set(&[Unambiguous], Some(true)),
            },
        }
        Ok(())
    }

    fn of_parikh(&mut self, parikh: &Parikh, meter: &mut Meter) -> Result<(), Stop> {
        self.set(&[Property::Unambiguous], None);
        match ambiguous_word(parikh, meter)? {
            Some(word) => self.refute(
                &[Property::Unambiguous],
                &Evidence::Word { input: parikh.automaton.symbols.spell(&word) },
            ),
            None => self.set(&[Property::Unambiguous], Some(true)),
        }
        Ok(())
    }

    fn of_regular(&mut self, regular: &Regular, meter: &mut Meter) -> Result<(), Stop> {
        self.set(&[Property::Valid, Property::PreservesInput, Property::PreservesOutput], Some(true));
        self.set(&[Property::Bounded], None);
        let own = OwnLetters::of(regular)?;
        match boundedness(regular, &own, meter)? {
            // Weights are left out of that count, so with them it is only an upper bound.
            Boundedness::Bounded(most) => {
                self.set(&[Property::Bounded], Some(true));
                self.bound = (!regular.has_weights).then_some(most as u64);
            }
            Boundedness::Unbounded(_) if regular.has_weights => {}
            Boundedness::Unbounded(crowd) => {
                self.refute(&[Property::Bounded], &sources(regular, &own, &crowd))
            }
        }
        Ok(())
    }

    fn of_resynchronizer(&mut self, transducer: &Transducer, meter: &mut Meter) -> Result<(), Stop> {
        use Property::{PreservesInput, PreservesOutput, Valid};
        self.set(&[Valid, PreservesInput, PreservesOutput], None);
        let (parts, rational) = (&transducer.parts, Rational::new(transducer, meter)?);
        for (tag, property) in [(INPUT_TAG, PreservesInput), (OUTPUT_TAG, PreservesOutput)] {
            match rational.projection(tag, meter)? {
                Projection::Changed(graph) => {
                    let [source, target] = [graph.input, graph.output].map(|word| parts.symbols.spell(&word));
                    self.refute(&[property, Valid], &Evidence::Change { source, target });
                }
                Projection::Preserved(lags) => {
                    self.set(&[property], Some(true));
                    let named =
                        |state: State| Some((parts.state_name(state).into_owned(), lags[state.index()]?));
                    let field = if property == PreservesInput { &mut self.lag } else { &mut self.output_lag };
                    *field = Some(transducer.graph.state_ids().filter_map(named).collect());
                }
            }
        }
        self.set(&[Valid], Some(self.witnesses.is_empty()));
        Ok(())
    }
}

fn sources(regular: &Regular, own: &OwnLetters, Crowd { kind, parts, target }: &Crowd) -> Evidence {
    let param = |names: &[String], param: u32| names.iter().unique().nth(param as usize).cloned();
    let part = |(index, cells): (usize, &Vec<Typed>)| InputPart {
        input: cells.iter().map(|cell| own.symbols.name(cell.0).to_owned()).collect(),
        params: cells.iter().filter_map(|cell| param(&regular.input_params, cell.1)).collect(),
        pump: index == 1,
        target: (index == target.0).then_some(target.1),
    };
    Evidence::Sources {
        letter: own.symbols.name(kind.0).to_owned(),
        param: param(&regular.output_params, kind.1),
        family: parts.iter().enumerate().map(part).collect(),
    }
}

fn family(
    transducer: &Transducer,
    machine: &LetterMachine,
    parts: &[Vec<Step>; 3],
    meter: &mut Meter,
) -> Result<Evidence, Stop> {
    let [before, cycle, after] = parts;
    confirm(
        machine,
        &OriginGraph::of_run([before, cycle, cycle, after].into_iter().flatten().copied()),
        meter,
    )?;
    let symbols = &transducer.parts.symbols;
    let part = |(steps, pump): (&Vec<Step>, bool)| {
        FamilyPart::of(&OriginGraph::of_run(steps.iter().copied()), pump, symbols)
    };
    Ok(Evidence::Family { family: parts.iter().zip([false, true, false]).map(part).collect() })
}

fn pattern(transducer: &Transducer, Pattern { number, p, q, pieces }: &Pattern) -> Evidence {
    let symbols = &transducer.parts.symbols;
    let part = |(index, paths): (usize, &Vec<Vec<Step>>)| {
        let graphs: Vec<_> = paths.iter().map(|steps| OriginGraph::of_run(steps.iter().copied())).collect();
        let outputs = graphs.iter().map(|graph| symbols.spell(&graph.output)).collect();
        PatternPart { input: symbols.spell(&graphs[0].input), outputs, pump: index == 1 }
    };
    let states = [p, q].map(|&state| transducer.parts.state_name(state).into_owned());
    Evidence::Pattern { pattern: *number, states, parts: pieces.iter().enumerate().map(part).collect() }
}

fn two_runs(
    transducer: &Transducer,
    machine: &LetterMachine,
    runs: &[product::Run; 2],
    outputs_differ: bool,
    meter: &mut Meter,
) -> Result<Evidence, Stop> {
    let graphs = runs.each_ref().map(|(_, steps)| OriginGraph::of_run(steps.iter().copied()));
    graphs.iter().try_for_each(|graph| confirm(machine, graph, meter))?;
    if runs[0] == runs[1]
        || graphs[0].input != graphs[1].input
        || (graphs[0].output != graphs[1].output) != outputs_differ
    {
        return Err(Stop::Unconfirmed);
    }
    let states =
        |which: usize| [runs[which].0].into_iter().chain(runs[which].1.iter().map(|step| step.to)).collect();
    let [first, second] = graphs;
    Ok(runs_of(transducer, [(first, states(0)), (second, states(1))]))
}

fn runs_of(transducer: &Transducer, runs: [(OriginGraph, Vec<State>); 2]) -> Evidence {
    let parts = &transducer.parts;
    let input = parts.symbols.spell(&runs[0].0.input);
    let runs = runs.map(|(graph, states)| {
        let own_states = states.into_iter().filter(|state| state.index() < transducer.graph.states());
        Run {
            states: own_states.map(|state| parts.state_name(state).into_owned()).collect(),
            written: Output::new(&graph, &parts.symbols),
        }
    });
    Evidence::Runs { input, runs }
}
