//! Pictures of machines, origin graphs and runs, and a page that illustrates an answer.
//!
//! ```
//! use resync::draw::{Notation, Subject, picture};
//! use resync::{Budget, Machine};
//!
//! let budget = Budget::unlimited();
//! let machine = Machine::read("initial p \n final p \n p -> p : a | <n>".as_bytes(), "tagger", &budget)?;
//! let svg = picture(Subject::Machine(&machine), Notation::Svg, &budget)?;
//! assert!(svg.contains("a | &lt;n&gt;"));
//! # Ok::<(), resync::Error>(())
//! ```

mod diagram;
mod diff_page;
mod dot;
mod labels;
mod layers;
mod layout;
mod lettering;
mod operands;
mod origins;
mod page;
mod rewriting;
mod runs;
mod scene;
mod svg;
mod tikz;
mod zigzag;

pub use diff_page::diff_page;
use operands::Operands;
pub use page::page;
use resync_engine::budget::Budget;
use resync_machines::{Error, ErrorKind, Meter, Symbol};
use scene::{Panel, Sheet};

use crate::machine::Machine;

/// The language that a picture is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// An image that needs no other file.
    Svg,
    /// A graph for Graphviz.
    Dot,
    /// A `tikzpicture` for LaTeX, which needs no TikZ library.
    Tikz,
}

/// What a picture shows. A transducer is labelled with the name that it was read under.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// The states and transitions of a machine, or of each automaton inside a resynchronizer.
    Machine(&'a Machine),
    /// The first few origin graphs of one or two transducers on an input.
    Origins(&'a [Machine], &'a [String]),
    /// A shortest run of each of one or two transducers, as a zigzag under the input.
    Run(&'a [Machine], &'a [String]),
}

/// The text of a picture. One that would be too large to read is an error of the kind [`ErrorKind::Limit`].
pub fn picture(subject: Subject, notation: Notation, budget: &Budget) -> Result<String, Error> {
    let meter = &mut budget.meter();
    meter.announce("drawing".to_owned());
    let panels = match subject {
        Subject::Machine(machine) if notation == Notation::Dot => {
            return Ok(dot::unplaced(&diagram::panels(&machine.0, diagram::MOST_LISTED, meter)?));
        }
        Subject::Machine(machine) => layout::placed(&machine.0, meter)?,
        Subject::Origins(machines, input) => on_input(machines, input, origins::panels, meter)?,
        Subject::Run(machines, input) => on_input(machines, input, zigzag::panels, meter)?,
    };
    let sheet = Sheet::new(panels);
    match notation {
        Notation::Svg => Ok(svg::write(&sheet)),
        Notation::Dot => Ok(dot::placed(&sheet)),
        Notation::Tikz => tikz::write(&sheet),
    }
}

fn on_input(
    machines: &[Machine],
    input: &[String],
    draw: impl Fn(&Operands, &[Symbol], &mut Meter) -> Result<Vec<Panel>, Error>,
    meter: &mut Meter,
) -> Result<Vec<Panel>, Error> {
    at_most(origins::MOST_LETTERS, input.len(), "the input", "letters")?;
    let operands =
        Operands::new(&machines.iter().map(|machine| &*machine.0).collect::<Vec<_>>(), input, meter)?;
    let panels = draw(&operands, &operands.word(input), meter)?;
    if panels.iter().all(|panel| panel.nodes.is_empty()) {
        let message = format!("nothing to draw: no run accepts the input {}", lettering::word(input));
        return Err(Error::new(ErrorKind::Usage, message));
    }
    Ok(panels)
}

fn at_most(limit: usize, count: usize, owner: &str, things: &str) -> Result<(), Error> {
    if count <= limit {
        return Ok(());
    }
    let message = format!("too large to draw: {owner} has {count} {things}, and the limit is {limit}");
    Err(Error::new(ErrorKind::Limit, message))
}
