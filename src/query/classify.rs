//! Decides the properties of one machine, each false one with a replayed witness.

use std::borrow::Cow;
use std::collections::BTreeMap;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_engine::context::Context;
use resync_engine::counter::parikh::ambiguous_word;
use resync_engine::oneway::rational::{Projection, Rational};
use resync_engine::oneway::valuedness::{Pattern, infinite_pattern};
use resync_engine::regular::patterns::Typed;
use resync_engine::regular::sources::{Boundedness, ManySources, OwnLetters, boundedness};
use resync_engine::replay::confirm;
use resync_engine::replay::run::Distinct;
use resync_engine::replay::twoway::TwoWay;
use resync_engine::search::lookahead::Indexed;
use resync_engine::search::product::{self, Outputs, compare_outputs};
use resync_engine::search::real_time::writing_loop;
use resync_engine::twoway::containment::clash;
use resync_engine::twoway::crossing::Crossings;
use resync_engine::universe::{FEWEST, Sample, Universe};
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::forms::explicit::{Needs, explicit};
use resync_machines::forms::letter_form::own_letter_form;
use resync_machines::kinds::counter::Parikh;
use resync_machines::kinds::regular::Regular;
use resync_machines::kinds::symbolic::Coverage;
use resync_machines::{
    Body, Cause, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, Symbols, Transducer, Verdict,
};

use crate::answer::Property::{
    Bounded, FiniteValued, Functional, OneWay, PreservesInput, PreservesOutput, RealTime, Unambiguous, Valid,
};
use crate::answer::{
    Classification, Evidence, FamilyPart, InputPart, Output, PatternPart, Property, Reason, Run, Size, Stats,
};
use crate::machine::Machine;

impl Machine {
    /// Decides the properties of this machine, as far as the budget allows.
    pub fn classify(&self, budget: &Budget) -> Classification {
        let context = &mut Context::new(budget);
        context.announce("classifying".to_owned());
        let mut result = Classification {
            kind: self.kind(),
            verdict: None,
            reason: None,
            cause: None,
            properties: BTreeMap::new(),
            witnesses: BTreeMap::new(),
            fresh_symbols: Vec::new(),
            size: Size::of(&self.0.body),
            bound: None,
            lag: None,
            output_lag: None,
            stats: Stats::default(),
        };
        let (method, outcome) = match &self.0.body {
            Body::Transducer(_) | Body::Flagged(_) | Body::Symbolic(_) | Body::Streaming(_) => {
                let needs = Needs { coverage: Coverage::OneForEachClass, ..Needs::EVERYTHING };
                result.set(&[RealTime, Unambiguous, Functional, FiniteValued], None);
                match explicit(&self.0, &[&self.0], needs, context) {
                    Ok(transducer) => ("products with itself", result.of_transducer(transducer, context)),
                    Err(error) => {
                        result.set(&[OneWay], Some(true));
                        result.unknown(error.cause.unwrap_or(Cause::Fault), error.message);
                        ("", Ok(()))
                    }
                }
            }
            Body::Rational(machine) => ("labelling", result.of_resynchronizer(machine, context)),
            Body::Parikh(parikh) => ("product with itself", result.of_parikh(parikh, context)),
            Body::Regular(regular) => ("ambiguity of `move`", result.of_regular(regular, context)),
            Body::Intersection(_) | Body::Oca(_) | Body::Minsky(_) => ("sizes only", Ok(())),
            &Body::Bound(_, bound) => {
                result.bound = Some(bound);
                result.set(&[Valid, PreservesInput, PreservesOutput], Some(true));
                ("by definition", Ok(()))
            }
        };
        if let Err(stop) = outcome {
            result.unknown(stop.cause(), format!("{stop} after {} steps", context.steps()));
        }
        result.stats = Stats::new(method.to_owned(), result.reason.is_none(), &[self], context);
        result
    }
}

impl Classification {
    fn unknown(&mut self, cause: Cause, reason: String) {
        (self.verdict, self.cause, self.reason) =
            (Some(Verdict::Unknown), Some(cause), Some(Reason::Unknown(reason)));
    }

    fn set(&mut self, properties: &[Property], value: Option<bool>) {
        self.properties.extend(properties.iter().map(|&property| (property, value)));
    }

    fn refute(&mut self, properties: &[Property], evidence: &Evidence) {
        self.set(properties, Some(false));
        self.witnesses.extend(properties.iter().map(|&property| (property, evidence.clone())));
    }

    /// It holds, unless there is evidence `against` it.
    fn decide(&mut self, property: Property, against: Option<Evidence>) {
        self.set(&[property], Some(against.is_none()));
        self.witnesses.extend(against.map(|evidence| (property, evidence)));
    }

    fn of_transducer(&mut self, open: Cow<Transducer>, context: &mut Context) -> Result<(), Stop> {
        let (universe, [closed]) =
            Universe::close_each([open], &[], Sample::of_each_class(FEWEST, true), context)?;
        let transducer = &*closed;
        let turning = transducer.parts.left_reading.first().map(|&state| transducer.parts.state_name(state));
        self.decide(OneWay, turning.map(|name| Evidence::State { state: name.into_owned() }));
        if !transducer.parts.left_reading.is_empty() {
            return self.of_two_way(transducer, context);
        }

        self.fresh_symbols.clone_from(&universe.fresh);
        let symbols = &transducer.parts.symbols;
        let indexed = Indexed::new(own_letter_form(transducer, context)?, symbols.id_limit(), context)?;
        let machine = &indexed.machine;
        match writing_loop(machine, context)? {
            Some(parts) => {
                self.refute(&[RealTime, FiniteValued], &family(transducer, machine, &parts, context)?)
            }
            None => self.set(&[RealTime], Some(true)),
        }
        match compare_outputs(&indexed, &indexed, context)? {
            Outputs::Differ(runs) => {
                self.refute(&[Functional, Unambiguous], &two_runs(transducer, machine, &runs, true, context)?)
            }
            Outputs::Agree(agreeing) => {
                self.set(&[Functional, FiniteValued], Some(true));
                let evidence =
                    agreeing.two_runs().map(|runs| two_runs(transducer, machine, &runs, false, context));
                self.decide(Unambiguous, evidence.transpose()?);
            }
        }
        let fresh = universe.fresh.first().and_then(|name| symbols.find(name));
        if let Some((from, arc)) =
            machine.graph.edges().find(|(_, arc)| Some(arc.write) == fresh && arc.read != arc.write)
        {
            let (_, before) =
                machine.graph.shortest_path(&machine.initial, from, |_| true, context)?.ok_or(Stop::Fault)?;
            let graph = OriginGraph::of_run(before.into_iter().chain([arc]).chain(machine.finish(arc.to)));
            confirm(machine, &graph, context)?;
            self.refute(&[FiniteValued], &word(symbols, &graph.input));
        } else if self.properties[&FiniteValued].is_none() {
            let found = infinite_pattern(&indexed, context)?;
            self.decide(FiniteValued, found.map(|found| pattern(transducer, &found)));
        }
        Ok(())
    }

    fn of_two_way(&mut self, transducer: &Transducer, context: &mut Context) -> Result<(), Stop> {
        let (machine, symbols) = (TwoWay::alone(transducer, context)?, &transducer.parts.symbols);
        let crossings = Crossings::new(&machine, symbols.id_limit(), context)?;
        let runs_over = |cells: [Vec<usize>; 2], meter: &mut Meter| -> Result<Evidence, Stop> {
            let runs = [crossings.run_over(&cells[0], meter)?, crossings.run_over(&cells[1], meter)?];
            Ok(runs_of(transducer, runs))
        };
        if let Some(input) = crossings.endless_input(context)? {
            let graphs = machine.run(&input, Distinct::Outputs, 2, context)?.graphs;
            let graphs: [OriginGraph; 2] = graphs.try_into().map_err(|_| Stop::Fault)?;
            self.refute(&[RealTime, FiniteValued], &word(symbols, &input));
            let runs = runs_of(transducer, graphs.map(|graph| (graph, Vec::new())));
            self.refute(&[Functional, Unambiguous], &runs);
            return Ok(());
        }
        self.set(&[RealTime], Some(true));
        // One run for each input has one output, which spares the marked product.
        let ambiguous = crossings.two_runs(context)?;
        if let Some(cells) =
            ambiguous.as_ref().map(|_| clash([&crossings; 2], context)).transpose()?.flatten()
        {
            self.refute(&[Functional, Unambiguous], &runs_over(cells, context)?);
            return Ok(());
        }
        self.set(&[Functional, FiniteValued], Some(true));
        let evidence = match ambiguous {
            Some(cells) => Some(runs_over(cells, context)?),
            None => crossings.looping_input(false, context)?.map(|input| word(symbols, &input)),
        };
        self.decide(Unambiguous, evidence);
        Ok(())
    }

    fn of_parikh(&mut self, parikh: &Parikh, meter: &mut Meter) -> Result<(), Stop> {
        self.set(&[Unambiguous], None);
        let input = ambiguous_word(parikh, meter)?;
        self.decide(Unambiguous, input.map(|input| word(&parikh.automaton.symbols, &input)));
        Ok(())
    }

    fn of_regular(&mut self, regular: &Regular, meter: &mut Meter) -> Result<(), Stop> {
        self.set(&[Valid, PreservesInput, PreservesOutput], Some(true));
        self.set(&[Bounded], None);
        let letters = OwnLetters::of(regular)?;
        match boundedness(regular, &letters, meter)? {
            // Weights are left out of that count, so with them it is only an upper bound.
            Boundedness::Bounded(most) => {
                self.set(&[Bounded], Some(true));
                self.bound = (!regular.has_weights).then_some(most as u64);
            }
            Boundedness::Unbounded(_) if regular.has_weights => {}
            Boundedness::Unbounded(many) => self.refute(&[Bounded], &sources(regular, &letters, &many)),
        }
        Ok(())
    }

    fn of_resynchronizer(&mut self, transducer: &Transducer, meter: &mut Meter) -> Result<(), Stop> {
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

fn word(symbols: &Symbols, input: &[Symbol]) -> Evidence {
    Evidence::Word { input: symbols.spell(input) }
}

fn sources(
    regular: &Regular,
    letters: &OwnLetters,
    ManySources { kind, parts, target }: &ManySources,
) -> Evidence {
    let param = |names: &[String], param: u32| names.iter().unique().nth(param as usize).cloned();
    let part = |(index, cells): (usize, &Vec<Typed>)| InputPart {
        input: cells.iter().map(|cell| letters.symbols.name(cell.0).to_owned()).collect(),
        params: cells.iter().filter_map(|cell| param(&regular.input_params, cell.1)).collect(),
        pump: index == 1,
        target: (index == target.0).then_some(target.1),
    };
    Evidence::Sources {
        letter: letters.symbols.name(kind.0).to_owned(),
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
    let twice_around = OriginGraph::of_run([before, cycle, cycle, after].into_iter().flatten().copied());
    confirm(machine, &twice_around, meter)?;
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
        return Err(Stop::Fault);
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
            written: Output::new(&graph, &parts.symbols, None),
        }
    });
    Evidence::Runs { input, runs }
}
