//! The reductions between synthesis, boundedness of one-counter automata and boundedness of Minsky
//! machines (Bose, Krishna, Muscholl, Penelle and Puppis, MFCS 2019, section 4.2).
//! `docs/counters.md` says what each preserves, and where they go beyond the paper.

use itertools::{Itertools, iproduct};
use resync_encodings::{GOAL, Network, SOURCE};
use resync_machines::kinds::counter::{Minsky, Oca, Operation, Rule, Test, Update};
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Final, Output, Parts, Transition};
use resync_machines::{Interner, LetterMachine, Meter, State, Step, Stop, Symbol, Transducer, id};

use super::parikh::{arcs_of_zero_run, node};
use crate::context::Context;
use crate::search::real_time::writing_loop;

/// A step of the counter is spelled out as that many output letters.
const LARGEST_STEP: u64 = 10_000;

/// The result, or why the reduction would not keep the answer.
pub type Reduced<T> = Result<Result<T, String>, Stop>;

const KEEP: Update = Update { test: None, add: 0 };

/// Adds the part of an automaton that accepts, with no counter, the words that are no path of `arcs`
/// from an initial state to one that `is_complete`. Letter number i stands for `arcs[i]`.
fn accept_non_paths(
    oca: &mut Oca,
    arcs: &[(State, State)],
    initial: &[State],
    is_complete: impl Fn(State) -> bool,
    meter: &mut Meter,
) -> Result<State, Stop> {
    let anything = oca.state_named("anything".to_owned())?;
    oca.finals.push((anything, None));
    let stay = |read| Rule { from: anything, read, label: KEEP, to: anything };
    oca.rules.extend(oca.symbols.letters().map(stay));
    let name = |at: Option<State>| at.map_or("check".to_owned(), |state| format!("check-{}", state.0));
    for at in [None].into_iter().chain(arcs.iter().map(|&(_, to)| Some(to)).unique()) {
        let from = oca.state_named(name(at))?;
        oca.initial.extend(at.is_none().then_some(from));
        oca.finals.extend((!at.is_some_and(&is_complete)).then_some((from, None)));
        for (read, &(source, target)) in oca.symbols.letters().zip(arcs) {
            meter.tick(8)?;
            let fits = at.map_or_else(|| initial.contains(&source), |state| state == source);
            let to = if fits { oca.state_named(name(Some(target)))? } else { anything };
            oca.rules.push(Rule { from, read, label: KEEP, to });
        }
    }
    Ok(anything)
}

/// The automaton reads a run of `left`, guesses one of `right`, and counts how far apart their outputs are.
/// `describe` names an arc of `left`.
pub fn pair_to_oca(
    left: &LetterMachine,
    right: &LetterMachine,
    describe: impl Fn(Step) -> String,
    meter: &mut Meter,
) -> Reduced<Oca> {
    if writing_loop(left, meter)?.is_some() || writing_loop(right, meter)?.is_some() {
        return Ok(Err("both transducers must be real-time".to_owned()));
    }
    let written = left.graph.arcs().iter().chain(right.graph.arcs()).map(|arc| arc.write);
    if !written.filter(|letter| letter.is_letter()).all_equal() {
        return Ok(Err(
            "the transducers must share one output letter, since a counter cannot compare words".to_owned()
        ));
    }
    let mut oca = Oca::default();
    let name = |(from, arc): (State, Step)| {
        oca.symbols.intern(&format!("{}-{}-{}", from.0, describe(arc), arc.to.0))
    };
    let letters: Vec<Symbol> = left.graph.edges().map(name).try_collect()?;
    let arcs = left.graph.edges().map(|(from, arc)| (from, arc.to)).collect_vec();
    accept_non_paths(&mut oca, &arcs, &left.initial, |state| state == left.sink, meter)?;

    // The last part is the sign of the difference: 1 if the left machine is ahead.
    let mut triples: Interner<(State, State, i64)> =
        iproduct!(&left.initial, &right.initial).map(|(&p, &q)| (p, q, 1)).collect();
    let first = oca.state_names.len();
    oca.initial.extend((id(first)?..id(first + triples.len())?).map(State));
    while let Some(&(p, q, sign)) = triples.get_index(oca.state_names.len() - first) {
        let from = oca.state_named(format!("{}/{}{}", p.0, q.0, if sign > 0 { "+" } else { "-" }))?;
        oca.finals.extend((p == left.sink).then_some((from, Some(Test::Zero))));
        let mut moves =
            right.silent(q).iter().map(|&arc| (Symbol::NONE, Step::entering(p), arc)).collect_vec();
        for (&step, &read) in left.graph.from(p).iter().zip(&letters[left.graph.range(p)]) {
            let answers =
                if step.read.is_none() { &[Step::entering(q)] } else { right.reading(q, step.read) };
            moves.extend(answers.iter().map(|&arc| (read, step, arc)));
        }
        for (read, step, other) in moves {
            meter.tick(8)?;
            let add = sign * (i64::from(step.write.is_letter()) - i64::from(other.write.is_letter()));
            let crossing = (add < 0).then_some((Update { test: Some(Test::Zero), add: 1 }, -sign));
            for (label, sign) in [(Update { test: None, add }, sign)].into_iter().chain(crossing) {
                let to = State(id(first + triples.insert_full((step.to, other.to, sign)).0)?);
                oca.rules.push(Rule { from, read, label, to });
            }
        }
    }
    Ok(Ok(oca.sorted()))
}

/// The left transducer writes at a steady pace, and the right one trails it by the counter.
pub fn oca_to_pair(oca: &Oca, context: &mut Context) -> Reduced<[Transducer; 2]> {
    if oca.rules.iter().any(|rule| rule.label.add.unsigned_abs() > LARGEST_STEP) {
        return Ok(Err(format!(
            "a step of the counter is spelled out as output, and may be at most {LARGEST_STEP}"
        )));
    }
    if let Some(rule) = oca.rules.iter().find(|rule| rule.read.is_none() && rule.label.add > 0) {
        let state = oca.state_name(rule.from);
        return Ok(Err(format!(
            "a silent move from {state:?} raises the counter, and a transducer can fall behind only by reading"
        )));
    }
    if let Some(word) = word_with_a_forbidden_run(oca, context)? {
        return Ok(Err(format!(
            "a transducer has no zero test, and nothing keeps its counter from going negative; \
             on {:?} it would have an accepting run that the automaton forbids",
            oca.symbols.spell(&word)
        )));
    }
    let pace = oca.rules.iter().map(|rule| rule.label.add).max().unwrap_or(1).max(1);
    let mut parts =
        Parts { symbols: oca.symbols.clone(), alphabet: oca.symbols.letters().collect(), ..Parts::default() };
    let tick = parts.symbols.intern("c")?;

    let mut steady =
        Parts { initial: vec![State(0)], finals: vec![Final::new(State(0), Output::EMPTY)], ..parts.clone() };
    let write = steady.outputs.word(&vec![tick; pace as usize])?;
    let loops =
        oca.symbols.letters().map(|read| (State(0), Transition::new(read, write, State(0)))).collect_vec();

    (parts.state_names, parts.initial) = (oca.state_names.clone(), oca.initial.clone());
    let mut transitions = Vec::new();
    for &Rule { from, read, label, to } in &oca.rules {
        let length = (if read.is_none() { 0 } else { pace } - label.add) as usize;
        context.tick(length)?;
        transitions.push((from, Transition::new(read, parts.outputs.word(&vec![tick; length])?, to)));
    }
    for &(state, test) in &oca.finals {
        // The final output makes up for whatever the counter may still hold.
        let rest =
            Regex::Repeat { body: Box::new(Regex::Class(vec![tick])), optional: test.is_none(), many: true };
        let output = if test == Some(Test::Zero) { Output::EMPTY } else { parts.outputs.language(rest)? };
        parts.finals.push(Final::new(state, output));
    }
    Ok(Ok([
        Transducer::new(steady, 1, &loops, context)?,
        Transducer::new(parts, oca.state_names.len(), &transitions, context)?,
    ]))
}

/// A word on which a counter over the integers accepts, though on the way it is negative or fails a test.
fn word_with_a_forbidden_run(oca: &Oca, context: &mut Context) -> Result<Option<Vec<Symbol>>, Stop> {
    // Both counters follow the rules until the fault, where slack brings the second to zero; the first goes on.
    let states = oca.state_names.len();
    let (before, after) = (|state: State| node(state.index()), |state: State| node(states + state.index()));
    let mut network = Network::new(2);
    for rule in &oca.rules {
        let add = i128::from(rule.label.add);
        network.add(before(rule.from), before(rule.to), [add, add]);
        network.add(after(rule.from), after(rule.to), [add, 0]);
    }
    let mut letters = oca.rules.iter().flat_map(|rule| [rule.read; 2]).collect_vec();
    let mut fresh = node(2 * states)..;
    // Leads on if `counter` is at `limit`, or beyond it in `direction`.
    let mut beyond =
        |from, counter: usize, limit: i128, direction: i128, (read, add, to): (Symbol, i128, usize)| {
            let slack = fresh.next().unwrap_or(usize::MAX);
            let on_counter = |value| (0..2).map(move |index| if index == counter { value } else { 0 });
            network.add(from, slack, on_counter(-limit));
            network.add(slack, slack, on_counter(-direction));
            network.add(slack, to, [add]);
            letters.extend([Symbol::NONE, Symbol::NONE, read]);
        };
    for &Rule { from, read, label: Update { test, add }, to } in &oca.rules {
        let (add, onward) = (i128::from(add), (read, i128::from(add), after(to)));
        match test {
            Some(Test::Zero) => beyond(before(from), 1, 1, 1, onward),
            Some(Test::Positive) => beyond(before(from), 1, 0, -1, onward),
            None => {}
        }
        if add < 0 {
            beyond(before(from), 1, -add - 1, -1, onward);
        }
    }
    for &(state, test) in &oca.finals {
        let direction = i128::from(test != Some(Test::Zero));
        beyond(after(state), 0, i128::from(test == Some(Test::Positive)), direction, (Symbol::NONE, 0, GOAL));
    }
    oca.initial.iter().for_each(|&state| _ = network.add(SOURCE, before(state), []));
    let Some(arcs) = arcs_of_zero_run(&network, context)? else { return Ok(None) };
    let read = arcs.into_iter().filter_map(|arc| letters.get(arc).copied());
    Ok(Some(read.filter(|letter| letter.is_letter()).collect()))
}

/// The automaton reads instructions, and follows one counter of its choice until that shows an error.
pub fn minsky_to_oca(minsky: &Minsky, meter: &mut Meter) -> Result<Oca, Stop> {
    let minsky = with_sharing(minsky, meter)?;
    let mut oca = Oca::default();
    for (number, rule) in minsky.rules.iter().enumerate() {
        let (operation, counter) = (rule.label.name(), minsky.symbols.name(rule.read));
        oca.symbols.intern(&format!("{}-{operation}-{counter}", number + 1))?;
    }
    let arcs = minsky.rules.iter().map(|rule| (rule.from, rule.to)).collect_vec();
    let anything = accept_non_paths(&mut oca, &arcs, &minsky.initial, |_| true, meter)?;
    for counter in minsky.symbols.letters() {
        let watching = oca.state_named(format!("watch-{}", minsky.symbols.name(counter)))?;
        oca.initial.push(watching);
        oca.finals.push((watching, None));
        for (read, rule) in oca.symbols.letters().zip(&minsky.rules) {
            meter.tick(8)?;
            let is_own = rule.read == counter;
            let label = if is_own { rule.label.update() } else { KEEP };
            oca.rules.push(Rule { from: watching, read, label, to: watching });
            if is_own && rule.label != Operation::Inc {
                let test = Some(if rule.label == Operation::Dec { Test::Zero } else { Test::Positive });
                oca.rules.push(Rule { from: watching, read, label: Update { test, add: 0 }, to: anything });
            }
        }
    }
    Ok(oca.sorted())
}

/// Adds a last phase that moves units between the counters. It keeps their total, so the machine stays
/// bounded if it was, and if one counter can grow without bound then now all can together.
fn with_sharing(minsky: &Minsky, meter: &mut Meter) -> Result<Minsky, Stop> {
    let mut result = minsky.clone();
    if minsky.symbols.letters().count() > 1 {
        let (sharing, holding) =
            (State(id(minsky.state_names.len())?), State(id(minsky.state_names.len() + 1)?));
        for read in minsky.symbols.letters() {
            meter.tick(minsky.state_names.len())?;
            let take = |from| Rule { from: State(from), read, label: Operation::Dec, to: holding };
            result.rules.extend((0..=sharing.0).map(take));
            result.rules.push(Rule { from: holding, read, label: Operation::Inc, to: sharing });
        }
    }
    Ok(result)
}
