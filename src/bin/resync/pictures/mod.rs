//! `resync draw`.

use std::path::{Path, PathBuf};

use resync::draw::{Notation, Subject, picture};
use resync::{Error, ErrorKind, Machine};
use serde_json::json;

use crate::commands::{Job, is_standard_input, name};
use crate::report::{Printer, as_json, as_text};

const EXAMPLES: &str = "\
Example:
  resync draw steady.resync -o steady.svg
  resync draw steady.resync eager.resync --word aaaa --to tikz
  resync draw reverse.resync --word abb --run -o run.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Draw {
    /// A machine of any kind; with --word, a transducer
    machine: PathBuf,
    /// A second transducer, drawn in another colour
    #[arg(requires = "word")]
    other: Option<PathBuf>,
    /// Draw the origin graphs on this input: text, which is split into letters, or a JSON list of symbols
    #[arg(long, allow_hyphen_values = true)]
    word: Option<String>,
    /// Draw a run on the word instead, as its zigzag
    #[arg(long, requires = "word")]
    run: bool,
    /// The format [default: by the extension of FILE, else svg]
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: Option<Target>,
    /// Write the picture here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    Svg,
    Dot,
    Tikz,
}

pub fn draw(arguments: &Draw, job: &mut Job) -> Result<Printer, Error> {
    let file = arguments.output.as_deref().filter(|path| !is_standard_input(path));
    let notation = match arguments.to {
        Some(Target::Svg) => Notation::Svg,
        Some(Target::Dot) => Notation::Dot,
        Some(Target::Tikz) => Notation::Tikz,
        None => file.map_or(Ok(Notation::Svg), notation_of)?,
    };
    let paths: Vec<&Path> =
        [&arguments.machine].into_iter().chain(&arguments.other).map(PathBuf::as_path).collect();
    let machines = job.load(&paths)?;
    let input = arguments.word.as_deref().map(|word| letters(word, &machines)).transpose()?;
    let subject = match &input {
        None => Subject::Machine(&machines[0]),
        Some(input) if arguments.run => Subject::Run(&machines, input),
        Some(input) => Subject::Origins(&machines, input),
    };
    let text = picture(subject, notation, job.budget)?;
    let Some(file) = file else {
        return Ok(if job.json { as_json(json!({"text": text})) } else { as_text(|| text) });
    };
    job.report.files.push((file.to_owned(), as_text(|| text)));
    let file = name(file);
    Ok(if job.json { as_json(json!({"files": [file]})) } else { as_text(move || format!("Wrote {file}.\n")) })
}

fn notation_of(file: &Path) -> Result<Notation, Error> {
    match file.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("dot" | "gv") => Ok(Notation::Dot),
        Some("tex" | "tikz") => Ok(Notation::Tikz),
        // SVG under such a name would only puzzle the program that opens it.
        Some(other @ ("png" | "pdf" | "jpg" | "jpeg" | "gif" | "eps")) => Err(Error::new(
            ErrorKind::Usage,
            format!(
                "pictures are SVG, DOT or TikZ; for a .{other} file, pipe `--to dot` into `dot -T{other}`"
            ),
        )),
        _ => Ok(Notation::Svg),
    }
}

/// Of two machines, the one that knows the longer letters splits the word.
fn letters(word: &str, machines: &[Machine]) -> Result<Vec<String>, Error> {
    serde_json::from_str(word).or_else(|_| {
        let splits: Vec<Vec<String>> =
            machines.iter().map(|machine| machine.split(word)).collect::<Result<_, _>>()?;
        Ok(splits.into_iter().min_by_key(Vec::len).unwrap_or_default())
    })
}
