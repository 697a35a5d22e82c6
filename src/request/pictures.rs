//! The command `draw`.

use std::path::Path;

use resync_engine::budget::Budget;
use resync_machines::Error;

use super::{Options, usage};
use crate::draw::{Notation, Subject, picture};
use crate::machine::Machine;

/// The text of the picture, which is to go to `file`.
pub fn draw(
    machines: &[Machine],
    options: &Options,
    file: Option<&Path>,
    budget: &Budget,
) -> Result<String, Error> {
    let notation = options.notation.map_or_else(|| file.map_or(Ok(Notation::Svg), notation_of), Ok)?;
    let input = options.word.as_deref().map(|word| letters(word, machines)).transpose()?;
    let subject = match (&input, machines) {
        (None, [machine]) if !options.run => Subject::Machine(machine),
        (None, _) => return Err(usage("a run, or two transducers, are drawn on an input: give --word")),
        (Some(input), _) if options.run => Subject::Run(machines, input),
        (Some(input), _) => Subject::Origins(machines, input),
    };
    picture(subject, notation, budget)
}

fn notation_of(file: &Path) -> Result<Notation, Error> {
    match file.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("dot" | "gv") => Ok(Notation::Dot),
        Some("tex" | "tikz") => Ok(Notation::Tikz),
        // SVG under such a name would only puzzle the program that opens it.
        Some(other @ ("png" | "pdf" | "jpg" | "jpeg" | "gif" | "eps")) => Err(usage(format!(
            "pictures are SVG, DOT or TikZ; for a .{other} file, pipe `--to dot` into `dot -T{other}`"
        ))),
        _ => Ok(Notation::Svg),
    }
}

/// Of two machines, the one that knows the longer letters splits the word.
pub fn letters(word: &str, machines: &[Machine]) -> Result<Vec<String>, Error> {
    serde_json::from_str(word).or_else(|_| {
        let splits: Vec<Vec<String>> =
            machines.iter().map(|machine| machine.split(word)).collect::<Result<_, _>>()?;
        Ok(splits.into_iter().min_by_key(Vec::len).unwrap_or_default())
    })
}
