//! A run under its input. Each state stands at the boundary where the head is, each transition is an
//! arrow under the cell that it reads, with what it writes, and each turn starts a new row. What reads
//! nothing points straight down.

use itertools::Itertools;
use resync_machines::text::short_name;
use resync_machines::{Error, Meter, State, Symbol};

use super::diagram::LEFT_READING_NOTE;
use super::operands::Operands;
use super::origins::{cell_text, rejection};
use super::runs::Run;
use super::scene::{Arrow, Ink, LINE_HEIGHT, Node, Panel, Point, line, point, text_reach};
use super::{at_most, lettering};

const MOST_TRANSITIONS: usize = 1000;
const ROW_HEIGHT: f64 = 56.0;
/// How far a turn swings out beyond its states.
const SWING: f64 = 28.0;

pub fn panels(operands: &Operands, input: &[Symbol], meter: &mut Meter) -> Result<Vec<Panel>, Error> {
    let drawn = operands.machines.iter().enumerate().map(|(side, operand)| {
        match operand.run(input, None, meter)? {
            Some(run) => panel(operands, side, input, &run),
            None => Ok(Panel { captions: vec![rejection(&operand.name, side)], ..Panel::default() }),
        }
    });
    drawn.collect()
}

/// A transition of the machine as it was written.
#[derive(Default)]
struct Move {
    /// `None` for a silent move, and for the final output.
    cell: Option<usize>,
    written: Vec<String>,
    /// `None` for the final output.
    to: Option<State>,
}

/// Joins the steps of the letter form, and adds to `tape` the annotations that they rely on.
fn moves(operands: &Operands, side: usize, run: &Run, tape: &mut [String]) -> Vec<Move> {
    let (operand, mut moves, mut next) = (&operands.machines[side], Vec::new(), Move::default());
    let mut guesses = vec![None; tape.len()];
    for &(step, cell) in &run.steps {
        next.cell = next.cell.or((!step.read.is_none()).then_some(cell));
        next.written.extend(step.write.is_letter().then(|| operands.shown(&[step.write]).concat()));
        guesses[cell] = guesses[cell]
            .or(operand.form.guess_for(&step).and_then(|guess| operand.source.parts.guess_name(guess)));
        if step.to.index() < operand.source.graph.states() {
            moves.push(Move { to: Some(step.to), ..std::mem::take(&mut next) });
        }
    }
    moves.extend((!next.written.is_empty()).then_some(Move { cell: None, ..next }));
    for (text, guess) in tape.iter_mut().zip(guesses) {
        text.extend(guess.map(|guess| format!(" / {}", short_name(guess))));
    }
    moves
}

pub fn panel(operands: &Operands, side: usize, input: &[Symbol], run: &Run) -> Result<Panel, Error> {
    let (operand, letters) = (&operands.machines[side], operands.shown(input));
    let mut tape = (0..input.len() + 2).map(|position| cell_text(&letters, position)).collect_vec();
    let moves = moves(operands, side, run, &mut tape);
    at_most(MOST_TRANSITIONS, moves.len(), "the run", "transitions")?;

    let states = [run.start].into_iter().chain(moves.iter().filter_map(|step| step.to));
    let state = |state| {
        Node::state(short_name(&operand.source.parts.state_name(state)), operand.form.reads_left(state))
    };
    let mut panel = Panel {
        nodes: states.map(state).collect(),
        ..Panel::of_caption(Ink::SIDES[side], operand.name.clone())
    };
    let last = panel.nodes.len() - 1;
    panel.nodes[last].is_doubled = true;
    let label =
        |step: &Move| Vec::from_iter((!step.written.is_empty()).then(|| lettering::word(&step.written)));
    let state_reach = panel.nodes.iter().map(|node| node.reach().x).fold(0.0, f64::max);
    let label_reach = moves.iter().map(|step| text_reach(&label(step)).x).fold(text_reach(&tape).x, f64::max);
    // The boundary after cell c is at c times this.
    let pitch = 2.0 * (state_reach + label_reach) + SWING + 8.0;

    for (index, step) in moves.iter().enumerate() {
        let here = panel.nodes[index].centre;
        let direction = |state: Option<State>| {
            if state.is_some_and(|state| operand.form.reads_left(state)) { -1.0 } else { 1.0 }
        };
        let heading = direction(index.checked_sub(1).map_or(Some(run.start), |before| moves[before].to));
        let is_turn = step.cell.is_none() || direction(step.to) != heading;
        let to = if step.to.is_some() { index + 1 } else { panel.add(Node::default()) };
        let advance = heading * pitch;
        panel.nodes[to].centre = here + if is_turn { point(0.0, ROW_HEIGHT) } else { point(advance, 0.0) };
        let (tail, head, label) = (&panel.nodes[index], &panel.nodes[to], label(step));
        let (route, label_centre) = if !is_turn {
            (between(tail, head), here + point(advance / 2.0, -LINE_HEIGHT * 0.6))
        } else if step.cell.is_none() {
            (between(tail, head), here + point(-text_reach(&label).x - 14.0, ROW_HEIGHT / 2.0))
        } else {
            let [start, end] = [tail, head].map(|node| node.centre + point(heading * node.reach().x, 0.0));
            let out = here.x + heading * (state_reach + SWING);
            let beside = out + heading * (text_reach(&label).x - 2.0);
            (
                vec![start, point(out, start.y), point(out, end.y), end],
                point(beside, here.y + ROW_HEIGHT / 2.0),
            )
        };
        panel.arrows.push(Arrow { from: index, to, ink: Ink::SIDES[side], label, label_centre, route });
    }
    add_tape(&mut panel, tape, pitch);

    panel.add_notes((!operand.source.is_one_way()).then(|| LEFT_READING_NOTE.to_owned()));
    panel.add_notes(operands.fresh_notes(moves.iter().flat_map(|step| &step.written)));
    Ok(panel)
}

fn between(tail: &Node, head: &Node) -> Vec<Point> {
    line(tail.border_towards(head.centre), head.border_towards(tail.centre))
}

/// Puts the cells on top, and a guide line down each boundary.
fn add_tape(panel: &mut Panel, tape: Vec<String>, pitch: f64) {
    let (top, bottom) =
        (-ROW_HEIGHT, panel.nodes.iter().map(|node| node.centre.y).fold(0.0, f64::max) + 28.0);
    let mut guides = Vec::new();
    for (position, text) in tape.into_iter().enumerate() {
        let (middle, boundary) = ((position as f64 - 0.5) * pitch, (position as f64 - 1.0) * pitch);
        panel.add(Node::bare(text, Ink::Plain, point(middle, top + 6.0)));
        panel.add(Node::bare(position.to_string(), Ink::Faint, point(middle, top + 6.0 - LINE_HEIGHT)));
        if position > 0 {
            let ends = [point(boundary, top - LINE_HEIGHT), point(boundary, bottom)];
            let [from, to] = ends.map(|end| panel.add(Node::bare(String::new(), Ink::Faint, end)));
            guides.push(Arrow {
                from,
                to,
                ink: Ink::Faint,
                route: line(ends[0], ends[1]),
                ..Arrow::default()
            });
        }
    }
    panel.arrows.splice(0..0, guides);
}
