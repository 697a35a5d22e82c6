//! The state diagram of each kind of machine, with nothing placed yet.

use indexmap::IndexMap;
use itertools::Itertools;
use resync_machines::alphabet::labels::Labels;
use resync_machines::kinds::counter::{Automaton, Parikh, Rule, Test, Update};
use resync_machines::kinds::intersection::{Intersection, letters_text};
use resync_machines::kinds::regular::{Marks, NamedNfa, Regular};
use resync_machines::kinds::streaming::{Item, Streaming};
use resync_machines::kinds::transducer::{Final, Output, Written};
use resync_machines::text::{after_bar, clipped, printable, short_name};
use resync_machines::{Body, Error, ErrorKind, Interner, Machine, Meter, Stop, Transducer};

use super::at_most;
use super::labels::{self, Action, COPY, Speller, WILDCARD, vector};
use super::lettering::{self, EMPTY_WORD, LONGEST_LINE};
use super::scene::{Arrow, Ink, Node, Panel, Shape};

pub const LEFT_READING_NOTE: &str = "Square states read to their left.";
pub const DOT_TAKES_MORE: &str = "; `resync draw --to dot` takes more";
/// For states and for transitions, in any notation. Graphviz could not lay out more.
pub const MOST_LISTED: usize = 100_000;

pub fn panels(machine: &Machine, most_states: usize, meter: &mut Meter) -> Result<Vec<Panel>, Error> {
    let (states, transitions) = size(&machine.body);
    let fits = |most_states| {
        at_most(most_states, states, "the machine", "states")?;
        at_most(MOST_LISTED, transitions, "the machine", "transitions")
    };
    let advice = if fits(MOST_LISTED).is_ok() { DOT_TAKES_MORE } else { "" };
    fits(most_states).map_err(|error| machine.error(error.kind, error.message + advice))?;
    Ok(match &machine.body {
        Body::Transducer(transducer) | Body::Rational(transducer) => {
            of_transducer(transducer, machine.labels, meter)
        }
        Body::Symbolic(symbolic) => of_transducer(&symbolic.labelled, machine.labels, meter),
        Body::Flagged(_) => return panels(&*machine.explicit(meter)?, most_states, meter),
        Body::Streaming(streaming) => of_streaming(streaming, meter),
        Body::Regular(regular) => of_regular(regular, meter),
        Body::Parikh(parikh) => of_parikh(parikh, meter),
        Body::Intersection(intersection) => of_intersection(intersection, meter),
        Body::Oca(oca) => {
            let effect = |rule: &Rule<Update>| {
                let test = rule.label.test.map(test_name);
                let add = (rule.label.add != 0).then(|| format!("{:+}", rule.label.add));
                after_bar(&test.into_iter().chain(add).join(" "))
            };
            of_automaton(oca, |read, rule| Action::new(read, effect(rule)), meter)
        }
        Body::Minsky(minsky) => {
            let action = |counter, operation| Action::new(operation, format!(" {counter}"));
            of_automaton(minsky, |counter, rule| action(counter, rule.label.name().to_owned()), meter)
        }
        _ => {
            let message = format!("nothing to draw: a {} is only a bound, and has no states", machine.kind());
            return Err(machine.error(ErrorKind::Usage, message));
        }
    }?)
}

/// The numbers of states and of transitions.
fn size(body: &Body) -> (usize, usize) {
    fn of<L>(automaton: &Automaton<L>) -> (usize, usize) {
        (automaton.state_names.len(), automaton.rules.len())
    }
    match body {
        Body::Transducer(Transducer { graph, parts }) | Body::Rational(Transducer { graph, parts }) => {
            (graph.states(), graph.arcs().len() + parts.finals.len())
        }
        Body::Symbolic(symbolic) => (symbolic.labelled.graph.states(), symbolic.labelled.graph.arcs().len()),
        Body::Streaming(streaming) => {
            let reads = streaming.registers.rules.iter().map(|rule| rule.reads.len());
            (streaming.parts.state_names.len(), reads.sum::<usize>() + streaming.registers.finals.len())
        }
        // An automaton without states still takes a caption's room.
        Body::Regular(regular) => checkers(regular).fold((0, 0), |(states, transitions), (_, checker)| {
            (states + state_names(checker).len().max(1), transitions + checker.transitions.len())
        }),
        Body::Parikh(parikh) => of(&parikh.automaton),
        Body::Intersection(intersection) => (
            intersection.members().map(|member| member.states.len().max(1)).sum::<usize>()
                + intersection.constraints.len(),
            intersection.transitions().count(),
        ),
        Body::Oca(oca) => of(oca),
        Body::Minsky(minsky) => of(minsky),
        _ => (0, 0),
    }
}

/// Gathers the transitions between two states into one arrow.
#[derive(Default)]
struct Diagram {
    panel: Panel,
    bundles: IndexMap<(usize, usize), Vec<Action>>,
    /// For each final state, what each way to accept there writes or tests, if anything.
    endings: IndexMap<usize, Vec<Option<String>>>,
}

impl Diagram {
    fn new(states: impl IntoIterator<Item: AsRef<str>>, initial: impl Iterator<Item = usize>) -> Self {
        let nodes = states.into_iter().map(|name| Node::state(short_name(name.as_ref()), false)).collect();
        let mut panel = Panel { nodes, ..Panel::default() };
        for to in initial.unique() {
            let from = panel.add(Node::default());
            panel.arrows.push(Arrow { from, to, ..Arrow::default() });
        }
        Diagram { panel, ..Diagram::default() }
    }

    fn transition(&mut self, from: usize, to: usize, action: Action, meter: &mut Meter) -> Result<(), Stop> {
        meter.tick(32 + action.effect.len())?;
        self.bundles.entry((from, to)).or_default().push(action);
        Ok(())
    }

    fn accept(&mut self, state: usize, ending: Option<String>) {
        self.panel.nodes[state].is_doubled = true;
        self.endings.entry(state).or_default().push(ending);
    }

    fn finish(mut self) -> Panel {
        for (from, endings) in
            self.endings.into_iter().filter(|(_, endings)| endings.iter().any(Option::is_some))
        {
            let ending = |ending: Option<String>| format!("| {}", ending.as_deref().unwrap_or(EMPTY_WORD));
            let actions = endings.into_iter().map(|text| Action::new(String::new(), ending(text)));
            self.bundles.insert((from, self.panel.add(Node::default())), actions.collect());
        }
        for ((from, to), actions) in self.bundles {
            self.panel.arrows.push(Arrow { from, to, label: labels::lines(&actions), ..Arrow::default() });
        }
        self.panel
    }
}

fn of_transducer(
    transducer: &Transducer,
    labels: Option<Labels>,
    meter: &mut Meter,
) -> Result<Vec<Panel>, Stop> {
    let Transducer { parts, graph } = transducer;
    let states = graph.state_ids().map(|state| parts.state_name(state));
    let mut diagram = Diagram::new(states, parts.initial.iter().map(|state| state.index()));
    for state in graph.state_ids().filter(|state| parts.left_reading.binary_search(state).is_ok()) {
        diagram.panel.nodes[state.index()].shape = Shape::Square;
    }
    let renamed = labels.and_then(|labels| labels.renamed(&parts.symbols));
    let speller =
        Speller { symbols: renamed.as_ref().unwrap_or(&parts.symbols), has_wildcards: parts.has_wildcards };
    let output = |output: Output, meter: &mut Meter| {
        let written = parts.outputs.get(output);
        let size = if let Written::Language(regex) = &*written { regex.size() } else { 1 };
        meter.tick(8 * size).map(|()| speller.output(&written))
    };
    for (from, arc) in graph.edges() {
        let guess =
            parts.guess_name(arc.guess).map_or_else(String::new, |guess| format!(" / {}", short_name(guess)));
        let written = output(arc.write, meter)?;
        let is_copy = arc.read.is_letter()
            && arc.write.short() == Some(arc.read)
            && written != WILDCARD
            && parts.symbols.set(arc.read).is_none();
        let as_copy = is_copy.then(|| format!("{guess} | {COPY}"));
        let action = Action { as_copy, ..speller.action(arc.read, format!("{guess} | {written}")) };
        diagram.transition(from.index(), arc.to.index(), action, meter)?;
    }
    for &Final { state, write, .. } in &parts.finals {
        let written = output(write, meter)?;
        diagram.accept(state.index(), (write != Output::EMPTY).then_some(written));
    }
    let mut panel = diagram.finish();
    let copy = format!("| {COPY}");
    let has_copy = panel.arrows.iter().flat_map(|arrow| &arrow.label).any(|line| line.ends_with(&copy));
    let notes = [
        (!transducer.is_one_way(), LEFT_READING_NOTE.to_owned()),
        (parts.has_wildcards, format!("{WILDCARD} is any symbol that the machine does not know.")),
        (has_copy, format!("{COPY} is the letter read.")),
    ];
    panel.add_notes(notes.into_iter().filter(|note| note.0).map(|note| note.1));
    Ok(vec![panel])
}

fn of_streaming(
    Streaming { parts, registers, .. }: &Streaming,
    meter: &mut Meter,
) -> Result<Vec<Panel>, Stop> {
    let mut diagram = Diagram::new(&parts.state_names, parts.initial.iter().map(|state| state.index()));
    let speller = Speller { symbols: &parts.symbols, has_wildcards: false };
    let value = |items: &[Item]| {
        lettering::spaced(items.iter().map(|item| match *item {
            Item::Letter(letter) if registers.names.contains(parts.symbols.name(letter)) => {
                format!("'{}'", speller.symbol(letter))
            }
            Item::Letter(letter) => speller.symbol(letter),
            Item::Copy => COPY.to_owned(),
            Item::Register(register) => short_name(registers.name(register)),
        }))
    };
    for rule in &registers.rules {
        let updates = rule
            .updates
            .iter()
            .map(|(updated, items)| format!("{} := {}", short_name(registers.name(*updated)), value(items)));
        let effect = after_bar(&clipped(&updates.take(LONGEST_LINE).join(", "), LONGEST_LINE));
        for &read in &rule.reads {
            let action = speller.action(read, effect.clone());
            diagram.transition(rule.from.index(), rule.to.index(), action, meter)?;
        }
    }
    registers
        .finals
        .iter()
        .for_each(|(state, items)| diagram.accept(state.index(), (!items.is_empty()).then(|| value(items))));
    let mut panel = diagram.finish();
    let names = lettering::spaced(registers.names.iter().map(|name| short_name(name)));
    panel.captions.push((Ink::Faint, format!("Registers: {names}. {COPY} is the letter read.")));
    Ok(vec![panel])
}

fn test_name(test: Test) -> String {
    Test::NAMES[test as usize].1.to_owned()
}

/// `action` is given the letter of the rule as text.
fn of_automaton<L>(
    automaton: &Automaton<L>,
    action: impl Fn(String, &Rule<L>) -> Action,
    meter: &mut Meter,
) -> Result<Vec<Panel>, Stop> {
    let mut diagram =
        Diagram::new(&automaton.state_names, automaton.initial.iter().map(|state| state.index()));
    let speller = Speller { symbols: &automaton.symbols, has_wildcards: false };
    for rule in &automaton.rules {
        let action = action(speller.symbol(rule.read), rule);
        diagram.transition(rule.from.index(), rule.to.index(), action, meter)?;
    }
    for group in automaton.finals.chunk_by(|a, b| a.0 == b.0) {
        // Two different tests, or one and none, let every counter pass.
        let test = group.iter().exactly_one().ok().and_then(|last| last.1);
        diagram.accept(group[0].0.index(), test.map(test_name));
    }
    Ok(vec![diagram.finish()])
}

fn weight_text(weight: &[i64]) -> String {
    if weight.is_empty() { String::new() } else { format!(" | {}", vector(weight)) }
}

fn of_parikh(parikh: &Parikh, meter: &mut Meter) -> Result<Vec<Panel>, Stop> {
    let mut panels =
        of_automaton(&parikh.automaton, |read, rule| Action::new(read, weight_text(&rule.label)), meter)?;
    let sets = parikh.accepting_set();
    let sums = sets.iter().take(LONGEST_LINE).map(|set| {
        let periods = set.periods.iter().take(LONGEST_LINE).map(|period| format!(" + {}*", vector(period)));
        vector(&set.base) + &periods.collect::<String>()
    });
    let sums = if sets.is_empty() { "nothing".to_owned() } else { sums.format(" or ").to_string() };
    if parikh.counters > 0 || sets.is_empty() {
        panels[0].captions.push((Ink::Faint, format!("accept {}", clipped(&sums, LONGEST_LINE))));
    }
    Ok(panels)
}

fn of_intersection(intersection: &Intersection, meter: &mut Meter) -> Result<Vec<Panel>, Stop> {
    let shown = |text: String| printable(&clipped(&text, LONGEST_LINE));
    let mut panels = Vec::new();
    for (number, member) in (1..)
        .zip(&intersection.groups)
        .flat_map(|(number, group)| group.iter().map(move |member| (number, member)))
    {
        let mut diagram = Diagram::new(&member.states, member.initial.iter().copied());
        for transition in &member.transitions {
            let effect = after_bar(&intersection.effect_text(transition));
            let action = Action::new(shown(letters_text(&transition.letters)), shown(effect));
            diagram.transition(transition.from, transition.to, action, meter)?;
        }
        member.finals.iter().for_each(|&state| diagram.accept(state, None));
        let title = format!("{}, on word {number}", short_name(&member.name));
        panels.push(Panel { captions: vec![(Ink::Plain, title)], ..diagram.finish() });
    }
    let constraints = intersection
        .constraints
        .iter()
        .map(|constraint| shown(format!("constraint {}", intersection.constraint_text(constraint))));
    panels.extend(constraints.map(|text| Panel::of_caption(Ink::Faint, text)));
    Ok(panels)
}

/// The letter, or `.` for any, and the parameter if it matters.
fn kind(letter: &Option<String>, param: &Option<String>) -> [String; 2] {
    let letter = match letter.as_deref() {
        None => ".".to_owned(),
        Some(marker @ ("⊢" | "⊣")) => marker.to_owned(),
        Some(letter) => labels::letter(letter),
    };
    [letter, param.as_ref().map_or_else(String::new, |param| format!(" / {}", short_name(param)))]
}

fn state_names(checker: &NamedNfa) -> Interner<&String> {
    let ends = checker.transitions.iter().flat_map(|transition| [&transition.from, &transition.to]);
    checker.initial.iter().chain(ends).chain(&checker.finals).collect()
}

fn of_regular(regular: &Regular, meter: &mut Meter) -> Result<Vec<Panel>, Stop> {
    let note = "Two digits mark the source and the target in move, and two targets in next.";
    let mut panels = vec![Panel::of_caption(Ink::Faint, note.to_owned())];
    for (title, checker) in checkers(regular) {
        panels.push(Panel { captions: vec![(Ink::Plain, title)], ..of_checker(checker, meter)? });
    }
    for (key, is_empty) in
        [("move", regular.moves.is_empty()), ("next", regular.next.as_ref().is_some_and(Vec::is_empty))]
    {
        panels.extend(is_empty.then(|| Panel::of_caption(Ink::Plain, format!("{key} allows nothing"))));
    }
    Ok(panels)
}

fn of_checker(checker: &NamedNfa, meter: &mut Meter) -> Result<Panel, Stop> {
    let states = state_names(checker);
    let number = |state: &String| states.get_index_of(&state).unwrap_or_default();
    let mut diagram = Diagram::new(&states, checker.initial.iter().map(number));
    for transition in &checker.transitions {
        let (from, to) = (number(&transition.from), number(&transition.to));
        let [read, param] = kind(&transition.letter, &transition.param);
        let marks =
            transition.marks.map_or_else(String::new, |marks| format!(" {}", Marks::ALL[marks as usize].1));
        let weight = weight_text(transition.weight.as_deref().unwrap_or_default());
        diagram.transition(from, to, Action::new(read, param + &marks + &weight), meter)?;
    }
    checker.finals.iter().for_each(|state| diagram.accept(number(state), None));
    Ok(diagram.finish())
}

/// The automata inside a regular resynchronizer, each with its title.
fn checkers(regular: &Regular) -> impl Iterator<Item = (String, &NamedNfa)> {
    regular.titled_automata(|letter, param| kind(letter, param).concat(), ", ")
}
