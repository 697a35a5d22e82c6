//! Origin graphs: the input above, the output below, and an arrow from each output letter to its origin.

use itertools::Itertools;
use resync_machines::{Error, Measure, Meter, OriginGraph, Symbol};

use super::at_most;
use super::lettering::{self, EMPTY_WORD};
use super::operands::Operands;
use super::scene::{Arrow, Ink, LINE_HEIGHT, Node, Panel, line, point, text_reach};

pub const MOST_LETTERS: usize = 200;
/// Of each machine.
const MOST_GRAPHS: usize = 4;
const NARROWEST_CELL: f64 = 36.0;

/// The origins that one machine gives an output.
pub struct Strand<'a> {
    pub side: usize,
    pub name: &'a str,
    pub origins: &'a [usize],
}

/// Each of the first graphs of each machine, together with the other machine's nearest one.
pub fn panels(operands: &Operands, input: &[Symbol], meter: &mut Meter) -> Result<Vec<Panel>, Error> {
    let (mut panels, mut notes) = (Vec::new(), Panel::default());
    let mut partners: Vec<OriginGraph> = Vec::new();
    let mut written = Vec::new();
    for (side, operand) in operands.machines.iter().enumerate() {
        let listing = operand.graphs(input, MOST_GRAPHS, meter)?;
        let shown = std::mem::take(&mut partners);
        for graph in listing.graphs.iter().filter(|graph| !shown.contains(graph)) {
            at_most(MOST_LETTERS, graph.output.len(), "the output", "letters")?;
            let partner =
                operands.partner(1 - side, graph, Measure::Delay, meter)?.map(|partner| partner.graph);
            panels.push(of_pair(operands, side, graph, partner.as_ref())?);
            partners.extend(partner);
            written.extend(operands.symbols.spell(&graph.output));
        }
        if !listing.complete {
            notes.add_notes([format!("{} has more than {MOST_GRAPHS} graphs.", operand.name)]);
        } else if listing.graphs.is_empty() {
            notes.captions.push(rejection(&operand.name, side));
        }
    }
    notes.add_notes(operands.fresh_notes(&written));
    panels.extend(Some(notes).filter(|notes| !notes.captions.is_empty()));
    Ok(panels)
}

pub fn rejection(name: &str, side: usize) -> (Ink, String) {
    (Ink::SIDES[side], format!("{name} rejects this input."))
}

/// The `graph` of the machine on `side`, and the other machine's `partner` of it.
pub fn of_pair(
    operands: &Operands,
    side: usize,
    graph: &OriginGraph,
    partner: Option<&OriginGraph>,
) -> Result<Panel, Error> {
    let graphs = [(side, graph)].into_iter().chain(partner.map(|partner| (1 - side, partner)));
    let strands = graphs.map(|(side, graph)| Strand {
        side,
        name: &operands.machines[side].name,
        origins: &graph.origins,
    });
    panel(&operands.shown(&graph.input), &operands.shown(&graph.output), &strands.collect_vec())
}

pub fn panel(input: &[String], output: &[String], strands: &[Strand]) -> Result<Panel, Error> {
    at_most(MOST_LETTERS, input.len(), "the input", "letters")?;
    at_most(MOST_LETTERS, output.len(), "the output", "letters")?;
    let origins = || strands.iter().flat_map(|strand| strand.origins.iter().copied());
    // An end marker is shown if it is an origin.
    let first = usize::from(!origins().contains(&0));
    let last = input.len() + usize::from(origins().any(|origin| origin > input.len()));
    let above = (first..=last).map(|position| cell_text(input, position)).collect_vec();
    let below = output.iter().map(|letter| lettering::letter(letter)).collect_vec();
    let width =
        [&above, &below].map(|row| cell_widths(row).sum::<f64>()).into_iter().fold(NARROWEST_CELL, f64::max);
    let [tops, bottoms] = [&above, &below].map(|row| spread(row, width));

    let links = |strand: &Strand| {
        let cells = strand.origins.iter().map(|&origin| origin.min(last) - first);
        (0..output.len()).zip(cells).collect_vec()
    };
    let slants = strands.iter().flat_map(links).map(|(letter, cell)| (bottoms[letter] - tops[cell]).abs());
    let depth = (70.0 + 0.25 * slants.fold(0.0, f64::max)).min(240.0);

    let mut panel = Panel::default();
    for (row, places, y) in [(above, &tops, 0.0), (below, &bottoms, depth)] {
        panel
            .nodes
            .extend(row.into_iter().zip(places).map(|(text, &x)| Node::bare(text, Ink::Plain, point(x, y))));
    }
    for (position, &x) in (first..).zip(&tops) {
        panel.add(Node::bare(position.to_string(), Ink::Faint, point(x, -LINE_HEIGHT)));
    }
    for (title, is_empty, y) in [("input", tops.is_empty(), 0.0), ("output", output.is_empty(), depth)] {
        panel.add(Node::bare(title.to_owned(), Ink::Faint, point(-NARROWEST_CELL, y)));
        panel
            .nodes
            .extend(is_empty.then(|| Node::bare(EMPTY_WORD.to_owned(), Ink::Plain, point(width / 2.0, y))));
    }
    for strand in strands.iter().sorted_unstable_by_key(|strand| strand.side) {
        let ink = Ink::SIDES[strand.side];
        // Two machines' arrows stay apart where they agree.
        let aside = if strands.len() > 1 { 8.0 * strand.side as f64 - 4.0 } else { 0.0 };
        for (letter, cell) in links(strand) {
            // Arrows into one letter fan out, so that their heads do not pile up.
            let lean = ((bottoms[letter] - tops[cell]) / depth * 6.0).clamp(-9.0, 9.0);
            let route =
                line(point(bottoms[letter] + aside, depth - 12.0), point(tops[cell] + aside + lean, 12.0));
            panel.arrows.push(Arrow { from: tops.len() + letter, to: cell, ink, route, ..Arrow::default() });
        }
        let style = if strands.len() > 1 { [" (solid)", " (dashed)"][strand.side] } else { "" };
        panel.captions.push((ink, format!("{}{style}", strand.name)));
    }
    Ok(panel)
}

/// The letter or the end marker at a position.
pub fn cell_text(input: &[String], position: usize) -> String {
    match position.checked_sub(1) {
        None => "⊢".to_owned(),
        Some(index) => input.get(index).map_or("⊣".to_owned(), |letter| lettering::letter(letter)),
    }
}

fn cell_widths(row: &[String]) -> impl Iterator<Item = f64> {
    row.chunks(1).map(|text| (2.0 * text_reach(text).x + 16.0).max(NARROWEST_CELL))
}

/// The centres of the letters of a row that fills `width`.
fn spread(row: &[String], width: f64) -> Vec<f64> {
    let slack = (width - cell_widths(row).sum::<f64>()) / row.len().max(1) as f64;
    let mut right = 0.0;
    let centre = |cell: f64| {
        right += cell + slack;
        right - (cell + slack) / 2.0
    };
    cell_widths(row).map(centre).collect()
}
