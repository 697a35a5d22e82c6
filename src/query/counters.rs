//! Questions about machines with counters, and the reductions between them and transducers.

use itertools::Itertools;
use resync_encodings::{Halt, Repeat, Walk};

use super::transducers::side_by_side;
use crate::answer::{
    Answer, Configuration, Cycle, Cycles, Family, FamilyPart, Reason, Size, Stats, Stretch, Trace, Verdict,
    Witness, Word,
};
use crate::budget::{Budget, Meter, Stop};
use crate::counter::boundedness::{Boundedness, Search};
use crate::counter::parikh::{accepting_run, ambiguous_word, offending_cycles, on_word};
use crate::counter::reduction::{minsky_to_oca, oca_to_pair, pair_to_oca};
use crate::counter::unfolding::unfold;
use crate::counter::{least_run, reachable};
use crate::error::{Error, ErrorKind};
use crate::machine::counter::Parikh;
use crate::machine::letters::Step;
use crate::machine::symbol::Symbol;
use crate::machine::{Body, Machine};

fn parikh_of(machine: &Machine) -> Result<&Parikh, Error> {
    if let Body::Parikh(parikh) = &machine.body {
        Ok(parikh)
    } else {
        Err(machine.is_not("a Parikh automaton"))
    }
}

fn finished(
    decided: Result<Answer, Stop>,
    method: &str,
    explored: &str,
    size: Size,
    meter: &Meter,
    budget: &Budget,
) -> Result<Answer, Error> {
    let answer = decided.or_else(|stop| Answer::stopped(stop, "", explored, meter))?;
    Ok(Answer {
        stats: Stats::new(method.to_owned(), vec![size], meter.steps(), &meter.usage, budget),
        ..answer
    })
}

pub fn nonempty(machine: &Machine, budget: &Budget) -> Result<Answer, Error> {
    let (parikh, meter) = (parikh_of(machine)?, &mut budget.meter());
    let decided = accepting_run(parikh, meter).and_then(|run| match run {
        Some(walk) => Ok(Answer {
            witness: Some(Witness::Word(word_of(parikh, &walk)?)),
            ..Answer::new(Verdict::Yes, None)
        }),
        None => Ok(Answer::new(Verdict::No, Some(Reason::Empty))),
    });
    finished(decided, "connected flow", "", Size::of_automaton(&parikh.automaton), meter, budget)
}

pub fn regular(machine: &Machine, budget: &Budget) -> Result<Answer, Error> {
    let (parikh, meter) = (parikh_of(machine)?, &mut budget.meter());
    let decided = match ambiguous_word(parikh, meter) {
        Ok(Some(word)) => {
            let input = parikh.automaton.symbols.spell(&word);
            let message = format!(
                "regularity is decided for unambiguous automata, and the word {input:?} has two runs"
            );
            let mut error = machine.error(ErrorKind::Ambiguous, message);
            error.input = Some(input.into());
            return Err(error);
        }
        Ok(None) => regularity(parikh, meter),
        Err(stop) => Err(stop),
    };
    finished(
        decided,
        "cycles within a connected flow",
        "",
        Size::of_automaton(&parikh.automaton),
        meter,
        budget,
    )
}

fn regularity(parikh: &Parikh, meter: &mut Meter) -> Result<Answer, Stop> {
    let Some(found) = offending_cycles(parikh, meter)? else {
        let set = parikh.accepting_set();
        let mut answer = Answer::new(Verdict::Yes, None);
        match (!set.is_empty() && set.iter().all(|linear| linear.is_zero())).then(|| unfold(parikh, meter)) {
            Some(Ok(nfa)) => answer.nfa = Some(Body::Parikh(nfa).into()),
            Some(Err(stop @ (Stop::Unconfirmed | Stop::Solver(Halt::Dump(_))))) => return Err(stop),
            // The verdict stands even if the NFA is too large for the budget.
            Some(Err(stop)) => answer.nfa_missing = Some(stop.describe()),
            None => {}
        }
        return Ok(answer);
    };
    let cycle = |Repeat { arcs, times }: &Repeat| {
        let state = parikh.automaton.state_name(parikh.automaton.rules[arcs[0]].from).to_owned();
        let weight = sum_of(parikh, arcs.iter().map(|&arc| (arc, 1)))?;
        Ok::<_, Stop>(Cycle { state, input: letters_of(parikh, arcs), weight, times: times.unsigned_abs() })
    };
    let (cycles, tipping) =
        (found.pumped.iter().map(cycle).try_collect()?, found.tipping.iter().map(cycle).try_collect()?);
    Ok(Answer::no(
        Reason::NotRegular,
        Witness::Cycles(Cycles { run: word_of(parikh, &found.run)?, cycles, tipping }),
    ))
}

/// The arcs of a network beyond the rules read nothing and count for nothing.
fn letters_of(parikh: &Parikh, arcs: &[usize]) -> Vec<String> {
    let letters = arcs.iter().filter_map(|&arc| parikh.automaton.rules.get(arc)).map(|rule| rule.read);
    parikh.automaton.symbols.spell(&letters.filter(|letter| letter.is_letter()).collect_vec())
}

fn sum_of(parikh: &Parikh, uses: impl Iterator<Item = (usize, i128)>) -> Result<Vec<i128>, Stop> {
    let mut sum = vec![0i128; parikh.counters];
    for (rule, times) in uses.filter_map(|(arc, times)| Some((parikh.automaton.rules.get(arc)?, times))) {
        for (total, &weight) in sum.iter_mut().zip(&rule.label) {
            *total = times
                .checked_mul(weight.into())
                .and_then(|added| total.checked_add(added))
                .ok_or(Halt::Overflow)?;
        }
    }
    Ok(sum)
}

fn word_of(parikh: &Parikh, walk: &Walk) -> Result<Word, Stop> {
    let stretches = walk
        .0
        .iter()
        .map(|piece| Stretch { input: letters_of(parikh, &piece.arcs), times: piece.times.unsigned_abs() });
    Ok(Word::new(stretches, Some(sum_of(parikh, walk.uses())?)))
}

pub fn bounded(machine: &Machine, budget: &Budget) -> Result<Answer, Error> {
    let Body::Oca(oca) = &machine.body else { return Err(machine.is_not("a one-counter automaton")) };
    let (meter, mut search) = (&mut budget.meter(), Search::new(oca));
    let decided = search.run(meter).map(|result| match result {
        Boundedness::Bounded(bound, true) => Answer { bound: Some(bound), ..Answer::new(Verdict::Yes, None) },
        Boundedness::Bounded(bound, false) => {
            Answer { bound_at_most: Some(bound), ..Answer::new(Verdict::Yes, None) }
        }
        Boundedness::Rejects(word) => Answer::no(
            Reason::NotUniversal,
            Witness::Word(Word::new([Stretch { input: oca.symbols.spell(&word), times: 1 }], None)),
        ),
        Boundedness::Unbounded(family) => {
            let parts = family.pieces.iter().map(|piece| FamilyPart {
                input: oca.symbols.spell(&piece.items),
                output: None,
                pump: piece.is_pumped,
            });
            Answer::no(
                Reason::Unbounded,
                Witness::Family(Family::new(None, parts.collect(), "counter", family.needs)),
            )
        }
    });
    let explored = format!(
        ", with no rejected word found; no bound below {} works{}",
        search.need,
        search.tried.describe()
    );
    finished(decided, "growing caps and pumping", &explored, Size::of_automaton(oca), meter, budget)
}

impl Machine {
    /// Reduces a question to another with the same answer: synthesis for two transducers to boundedness
    /// of a one-counter automaton, that to synthesis, or boundedness of a Minsky machine to that of a
    /// one-counter automaton. Where the answer would not be kept, the error says why.
    pub fn reduce(machines: &[&Machine], budget: &Budget) -> Result<Vec<Machine>, Error> {
        let meter = &mut budget.meter();
        let reduced = match machines {
            [left, right]
                if [left, right].iter().any(
                    |machine| matches!(&machine.body, Body::Transducer(open) if open.parts.has_wildcards),
                ) =>
            {
                Err("an automaton has no wildcards".to_owned())
            }
            [left, right] => {
                let ([left, right], symbols) =
                    side_by_side([left.one_way_transducer()?, right.one_way_transducer()?], budget)?;
                let describe =
                    |step: Step| format!("{}:{}", symbols.name(step.read), u8::from(step.write.is_letter()));
                pair_to_oca(&left.machine, &right.machine, describe, meter)?.map(|oca| vec![Body::Oca(oca)])
            }
            [Machine { body: Body::Oca(oca), .. }] => {
                oca_to_pair(oca, meter)?.map(|pair| pair.map(Body::Transducer).into())
            }
            [Machine { body: Body::Minsky(minsky), .. }] => {
                Ok(vec![Body::Oca(minsky_to_oca(minsky, meter)?)])
            }
            _ => {
                return Err(Error::new(
                    ErrorKind::Usage,
                    "expected two transducers, a one-counter automaton or a Minsky machine",
                ));
            }
        };
        let refusal = |why| {
            Error::new(ErrorKind::Unsupported, format!("the reduction would not keep the answer: {why}"))
        };
        Ok(reduced.map_err(refusal)?.into_iter().map(Machine::from).collect())
    }

    /// Runs a machine with counters. A one-counter or Parikh automaton reads `input`. A Minsky machine
    /// takes it as the first values of its counters, and lists up to `limit` configurations.
    pub fn trace(&self, input: &[impl AsRef<str>], limit: usize, budget: &Budget) -> Result<Trace, Error> {
        let meter = &mut budget.meter();
        let word = |symbols: &crate::machine::symbol::Symbols| {
            input.iter().map(|name| symbols.find(name.as_ref())).collect::<Option<Vec<Symbol>>>()
        };
        let mut trace = Trace {
            accepted: Some(false),
            bound: None,
            sum: None,
            configurations: Vec::new(),
            complete: true,
        };
        match &self.body {
            Body::Oca(oca) => {
                if let Some(run) =
                    word(&oca.symbols).map(|word| least_run(oca, &word, meter)).transpose()?.flatten()
                {
                    (trace.accepted, trace.bound, trace.complete) =
                        (Some(true), run.iter().map(|moment| moment.2).max(), run.len() <= limit);
                    let configuration = |(read, state, counter)| Configuration {
                        state: oca.state_name(state).to_owned(),
                        read: Some(read),
                        counters: vec![counter],
                    };
                    trace.configurations = run.into_iter().take(limit).map(configuration).collect();
                }
            }
            Body::Parikh(parikh) => {
                if let Some(word) = word(&parikh.automaton.symbols) {
                    let runs = on_word(parikh, &word, meter)?;
                    trace.sum =
                        accepting_run(&runs, meter)?.map(|walk| sum_of(&runs, walk.uses())).transpose()?;
                    trace.accepted = Some(trace.sum.is_some());
                }
            }
            Body::Minsky(minsky) => {
                let counters = minsky.symbols.letters().count();
                let values = input
                    .iter()
                    .map(|value| value.as_ref().parse().ok())
                    .collect::<Option<Vec<u64>>>()
                    .filter(|values| values.len() <= counters);
                let mut start = values.ok_or_else(|| {
                    self.error(
                        ErrorKind::Usage,
                        format!("expected up to {counters} natural numbers, one for each counter"),
                    )
                })?;
                start.resize(counters, 0);
                let (found, complete) = reachable(minsky, &start, limit, meter)?;
                let configuration = |(state, counters)| Configuration {
                    state: minsky.state_name(state).to_owned(),
                    read: None,
                    counters,
                };
                (trace.accepted, trace.complete, trace.configurations) =
                    (None, complete, found.into_iter().map(configuration).collect());
            }
            _ => return Err(self.is_not("a machine with counters")),
        }
        Ok(trace)
    }
}
