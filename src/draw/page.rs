//! The page about one answer. A picture that cannot be made gives way to a sentence that says why.

use std::time::Duration;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_formats::Format;
use resync_machines::text::printable;
use resync_machines::{
    Body, Error, ErrorKind, Machine, Measure, Meter, Metered, OriginGraph, Side, Stop, Verdict,
};

use super::operands::{Operands, Partner, title};
use super::origins::{self, Strand};
use super::rewriting::{source_of, synchronized_word};
use super::scene::{Ink, Panel, Sheet};
use super::svg::{self, escaped};
use super::{at_most, layout, lettering, zigzag};
use crate::answer::{Answer, Family, Mismatch, Witness};
use crate::query::Tolerance;

/// The steps that one section may take, so that the page never costs much more than a second or two.
const STEPS_FOR_A_SECTION: u64 = 30_000_000;
/// For the pictures of an answer that has used up its budget.
const OVERTIME: Duration = Duration::from_millis(200);

/// One HTML page that needs no other file, with pictures of the `answer` to a comparison.
///
/// The first line of `summary` is the heading. The others follow it, the indented ones as they are.
/// `pair` and `tolerance` are those of the query; for a synthesis the tolerance is [`Tolerance::Any`].
/// What is too large to draw, or does not fit in the `budget`, is left out with a note.
pub fn page(
    summary: &str,
    pair: [&crate::machine::Machine; 2],
    tolerance: Tolerance,
    answer: &Answer,
    budget: &Budget,
) -> String {
    let overtime = Budget::unlimited().with_timeout(OVERTIME);
    let budget = if budget.meter().tick(1).is_ok() { budget } else { &overtime };
    let pair = pair.map(|machine| &*machine.0);
    let resynchronizer = match tolerance {
        Tolerance::UpTo(given) => Some(&*given.0),
        _ => answer.resynchronizer.as_ref().map(|machine| &*machine.0),
    };
    let mut body = match &answer.witness {
        Some(Witness::Mismatch(witness)) => {
            section("The counterexample", budget, |meter| counterexample(pair, witness, meter))
        }
        Some(Witness::Family(found)) => {
            section("The family as n grows", budget, |meter| family(pair, found, meter))
        }
        _ if answer.verdict == Verdict::Yes => {
            let heading = if resynchronizer.is_some() { "The resynchronizer at work" } else { "A sample" };
            let measure = match (tolerance, resynchronizer.map(|machine| &machine.body)) {
                (Tolerance::Traversal(_), _)
                | (_, Some(Body::Bound(Measure::Traversal, _) | Body::Regular(_))) => None,
                (Tolerance::Lag(_), _) | (_, Some(Body::Bound(Measure::Lag, _))) => Some(Measure::Lag),
                _ => Some(Measure::Delay),
            };
            section(heading, budget, |meter| sample(pair, resynchronizer, measure, meter))
        }
        _ => String::new(),
    };
    let headings = pair.into_iter().enumerate().map(|(side, machine)| {
        (format!("The {} machine: {}", ["left", "right"][side], title(machine, side)), machine)
    });
    for (heading, machine) in
        resynchronizer.map(|machine| ("The resynchronizer".to_owned(), machine)).into_iter().chain(headings)
    {
        body += &section(&heading, budget, |meter| match layout::placed(machine, meter) {
            // A bound has no states, and is one line of text.
            Err(error) if error.kind == ErrorKind::Usage => {
                Ok(preformatted(&resync_formats::write(machine, Format::Text, meter)?))
            }
            panels => Ok(figure("", panels?)),
        });
    }

    document(summary, answer.verdict, &body)
}

/// The first line of `summary` is the heading.
pub(super) fn document(summary: &str, verdict: Verdict, body: &str) -> String {
    let (heading, details) = summary.split_once('\n').unwrap_or((summary, ""));
    let (heading, verdict) = (escaped(&printable(heading)), verdict.name());
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{heading}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <h1 class=\"{verdict}\">{heading}</h1>\n{}{body}</body>\n</html>\n",
        include_str!("page.css"),
        paragraphs(details)
    )
}

fn preformatted(text: &str) -> String {
    format!("<pre>{}</pre>\n", escaped(&text.lines().map(printable).join("\n")))
}

/// Sentences may wrap, but the indented lines are tables.
pub(super) fn paragraphs(text: &str) -> String {
    let lines = text.lines().collect_vec();
    let blocks = lines.chunk_by(|a, b| a.starts_with(' ') && b.starts_with(' '));
    let block = |lines: &[&str]| match lines[0] {
        "" => String::new(),
        row if row.starts_with(' ') => preformatted(&lines.join("\n")),
        sentence => paragraph(sentence),
    };
    blocks.map(block).collect()
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escaped(&printable(text)))
}

fn section(heading: &str, budget: &Budget, draw: impl FnOnce(&mut Meter) -> Result<String, Error>) -> String {
    let content = budget.meter().with_slice(STEPS_FOR_A_SECTION, |meter| {
        meter.announce("drawing the report".to_owned());
        meter.tick(1)?;
        draw(meter)
    });
    format!("<h2>{}</h2>\n{}", escaped(heading), or_note(content))
}

fn or_note(content: Result<String, Error>) -> String {
    content.unwrap_or_else(|error| {
        format!("<p class=\"missing\">No picture ({}).</p>\n", escaped(&printable(&error.message)))
    })
}

fn figure(caption: &str, panels: Vec<Panel>) -> String {
    let caption = if caption.is_empty() {
        String::new()
    } else {
        format!("<figcaption>{}</figcaption>\n", escaped(caption))
    };
    format!(
        "<figure>\n{caption}<div class=\"picture\">{}</div>\n</figure>\n",
        svg::write(&Sheet::new(panels))
    )
}

fn counterexample(machines: [&Machine; 2], witness: &Mismatch, meter: &mut Meter) -> Result<String, Error> {
    let side = usize::from(witness.side == Side::Right);
    let names = [0, 1].map(|side| title(machines[side], side));
    let (owner, other) = (&names[side], &names[1 - side]);
    let strand = |side: usize, origins| Strand { side, name: &names[side], origins };
    let mut strands = vec![strand(side, &witness.origins)];
    let same = witness.other.outputs.iter().find(|found| found.output == witness.output);
    strands.extend(same.map(|found| strand(1 - side, &found.origins)));
    let shown = |word: &[String]| lettering::pieces(word, machines[0].labels);
    let input = shown(&witness.input);
    let mut panels = vec![origins::panel(&input, &shown(&witness.output), &strands)?];
    let caption = match (same, witness.other.outputs.first()) {
        (Some(_), _) if witness.weights.is_some() => {
            format!("Both machines have this pair, but it is heavier in {other}.")
        }
        (Some(_), _) => {
            format!("Both machines have this pair, but no origins of {other} will do for those of {owner}.")
        }
        (None, Some(found)) => {
            let panel = origins::panel(&input, &shown(&found.output), &[strand(1 - side, &found.origins)]);
            panels.push(panel.unwrap_or_else(|error| Panel::of_caption(Ink::Faint, error.message)));
            format!(
                "First the graph of {owner} that {other} cannot match, and then one of {other} on the same input."
            )
        }
        (None, None) if witness.other.complete => {
            format!("{owner} accepts this input, and {other} rejects it.")
        }
        (None, None) => format!("{other} cannot match this graph of {owner}."),
    };
    let run = |(side, origins): (usize, &Vec<usize>), meter: &mut Meter| {
        let letters = [witness.input.as_slice(), &witness.output].concat();
        let operands = Operands::new(&machines, &letters, meter)?;
        let [input, output] = [&witness.input, &witness.output].map(|word| operands.word(word));
        two_way_run(&operands, side, &OriginGraph { input, output, origins: origins.clone() }, meter)
    };
    let graphs = [(side, &witness.origins)].into_iter().chain(same.map(|found| (1 - side, &found.origins)));
    let runs: String = graphs
        .filter(|graph| machines[graph.0].is_two_way())
        .map(|graph| or_note(run(graph, meter)))
        .collect();
    Ok(figure(&caption, panels) + &runs)
}

/// The run behind `graph`, if the machine on `side` is two-way.
fn two_way_run(
    operands: &Operands,
    side: usize,
    graph: &OriginGraph,
    meter: &mut Meter,
) -> Result<String, Error> {
    let operand = &operands.machines[side];
    if operand.source.is_one_way() {
        return Ok(String::new());
    }
    let run = operand.run_like(graph, meter)?.ok_or(Stop::Fault)?;
    let caption = format!("A run of {} with those origins.", operand.name);
    Ok(figure(&caption, vec![zigzag::panel(operands, side, &graph.input, &run)?]))
}

/// What can be said of a graph of the left machine and its partner.
fn comparison(
    operands: &Operands,
    graph: &OriginGraph,
    partner: Option<&Partner>,
    measure: Option<Measure>,
) -> String {
    let (left, right) = (&operands.machines[0].name, &operands.machines[1].name);
    match (partner, measure) {
        (None, _) => format!("A graph of {left}; {right} lacks this pair."),
        (Some(partner), _) if partner.graph == *graph => format!("A graph of {left}, which {right} has too."),
        (Some(Partner { distance: Some(distance), .. }), Some(measure)) => format!(
            "A graph of {left}, and the nearest one of {right} with the same input and output, at {} {distance}.",
            measure.name()
        ),
        _ => format!("A graph of {left}, and one of {right} with the same input and output."),
    }
}

fn sample(
    machines: [&Machine; 2],
    resynchronizer: Option<&Machine>,
    measure: Option<Measure>,
    meter: &mut Meter,
) -> Result<String, Error> {
    let operands = Operands::new(&machines, &[], meter)?;
    let (left, right) = (&operands.machines[0], &operands.machines[1]);
    let Some((graph, partner)) = operands.sample(measure.unwrap_or(Measure::Delay), meter)? else {
        return Ok(paragraph(&format!("There is none, since {} accepts no input.", left.name)));
    };
    let mut caption = comparison(&operands, &graph, partner.as_ref(), measure);
    let (mut partner, mut words) = (partner.map(|partner| partner.graph), String::new());
    // The nearest graph need not be the one that the resynchronizer rewrites.
    if let Some(Machine { body: Body::Rational(rules), .. }) = resynchronizer
        && !machines.iter().any(|machine| machine.is_two_way())
        && let Some(source) = source_of(&graph, rules, &right.form.letters, &operands.symbols, meter)?
    {
        caption =
            format!("The resynchronizer turns this graph of {} into that of {}.", right.name, left.name);
        let [read, written] = [&source, &graph].map(|graph| {
            synchronized_word(graph, &operands.symbols).iter().map(|name| lettering::letter(name)).join(" ")
        });
        words = preformatted(&format!("it reads   {read}\nit writes  {written}"));
        partner = Some(source);
    }
    let mut panel = origins::of_pair(&operands, 0, &graph, partner.as_ref())?;
    let letters = operands.symbols.spell(&[graph.input.as_slice(), &graph.output].concat());
    panel.add_notes(operands.fresh_notes(&letters));
    let runs = [&graph].into_iter().chain(&partner).enumerate();
    let runs: String =
        runs.map(|(side, graph)| or_note(two_way_run(&operands, side, graph, meter))).collect();
    Ok(figure(&caption, vec![panel]) + &words + &runs)
}

fn family(machines: [&Machine; 2], family: &Family, meter: &mut Meter) -> Result<String, Error> {
    let letters = family.symbols().unique().cloned().collect_vec();
    let operands = Operands::new(&machines, &letters, meter)?;
    let measure = if family.measure == Measure::Lag.name() { Measure::Lag } else { Measure::Delay };
    let mut member = |&(n, need): &(usize, u64)| {
        let (mut input, mut plan) = (Vec::new(), Vec::new());
        for part in
            family.parts.iter().flat_map(|part| std::iter::repeat_n(part, if part.pump { n } else { 1 }))
        {
            // A part's output is written while its input is read.
            let origins = input.len()..=input.len() + part.input.len();
            input.extend(operands.word(&part.input));
            let output = operands.word(part.output.as_deref().unwrap_or_default());
            plan.extend(output.into_iter().map(|letter| (letter, origins.clone())));
        }
        at_most(
            origins::MOST_LETTERS,
            input.len().max(plan.len()),
            &format!("at n = {n} a word"),
            "letters",
        )?;
        let plan = family.parts.iter().all(|part| part.output.is_some()).then_some(plan.as_slice());
        let graph = operands.machines[0].run(&input, plan, meter)?.ok_or(Stop::Fault)?.graph(&input);
        let partner = operands.partner(1, &graph, measure, meter)?;
        let panel = origins::of_pair(&operands, 0, &graph, partner.as_ref().map(|partner| &partner.graph))?;
        Ok(figure(&format!("n = {n} needs a {} of {need}.", family.measure), vec![panel]))
    };
    let [left, right] = [0, 1].map(|side| &operands.machines[side].name);
    let legend = format!(
        "Each picture has a graph of {left}, and the nearest of {right} with the same input and output."
    );
    Ok(paragraph(&legend) + &family.needs.iter().map(|need| or_note(member(need))).join(""))
}
