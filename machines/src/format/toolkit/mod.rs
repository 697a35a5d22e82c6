//! The files of finite-state toolkits: AT&T text in four dialects, and OpenFst's binaries.
//!
//! Reading has three stages. `rows` or `binary` yields arcs with their labels as spelled, `labels` says
//! what each spelling means, and `assemble` makes the transducer.

mod assemble;
mod binary;
mod labels;
mod rows;
mod table;
mod write;

pub use binary::{MAGIC as BINARY_MAGIC, read as read_binary};
pub use table::Table;
pub use write::{write, write_table};

use super::ReadOptions;
use crate::error::Error;
use crate::limits::Meter;
use crate::machine::Machine;

const EPSILON: &str = "@0@";
const OPENFST_EPSILON: &str = "<eps>";
/// HFST's spellings of the characters that would break its columns.
const ESCAPES: [(&str, &str); 2] = [(" ", "@_SPACE_@"), ("\t", "@_TAB_@")];

/// A toolkit's way of spelling AT&T text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// `fstprint` and `fstcompile`.
    OpenFst,
    /// `write att` and `read att`.
    Foma,
    /// `hfst-fst2txt` and `hfst-txt2fst`.
    Hfst,
    /// `lt-print` and `lt-comp`.
    Lttoolbox,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Dialect] = &[Dialect::OpenFst, Dialect::Foma, Dialect::Hfst, Dialect::Lttoolbox];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Dialect::OpenFst => "openfst",
            Dialect::Foma => "foma",
            Dialect::Hfst => "hfst",
            Dialect::Lttoolbox => "lttoolbox",
        }
    }

    /// Do wildcards and flag diacritics mean something in it?
    fn has_special_symbols(self) -> bool {
        matches!(self, Dialect::Foma | Dialect::Hfst)
    }
}

pub fn read_text(text: &str, options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let mut rows = rows::read(text, options, meter)?;
    let labels = labels::interpret(text, &mut rows, options)?;
    assemble::assemble(rows.sections, labels, options, meter)
}

/// If `bytes` are a toolkit's compiled file that resync does not read, how to export it.
pub fn export_advice(bytes: &[u8]) -> Option<&'static str> {
    const ADVICE: [(&[u8], &str); 5] = [
        (
            b"##foma-net",
            "this is a compiled foma file; export it with `foma -e 'load stack FILE' -e 'write att FILE.att' -s`",
        ),
        (b"HFST\0", "this is a compiled HFST file; export it with `hfst-fst2txt FILE`"),
        (b"LTTB", "this is a compiled lttoolbox file; export it with `lt-print -H FILE`"),
        (
            &2_125_656_924_i32.to_le_bytes(),
            "this is an OpenFst archive; take its machines out with `farextract FILE`",
        ),
        (
            &5_656_924_i32.to_le_bytes(),
            "this is an OpenFst archive; take its machines out with `farextract FILE`",
        ),
    ];
    ADVICE.into_iter().find(|(magic, _)| bytes.starts_with(magic)).map(|(_, advice)| advice)
}
