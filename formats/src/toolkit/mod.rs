//! The files of finite-state toolkits: AT&T text in four dialects, and what the toolkits compile.
//!
//! `rows` splits text into arcs, and `labels` says what each spelling stands for; `compiled` does both for the other
//! files. All ask the `lexicon` what a name means, and `assemble` makes the transducer.

mod assemble;
pub mod compiled;
mod labels;
mod lexicon;
mod rows;
mod table;
mod write;

use resync_machines::{Error, Machine, Meter};
pub use table::Table;
pub use write::{write, write_table};

use self::lexicon::Lexicon;
use super::ReadOptions;

const EPSILON: &str = "@0@";
const EPSILONS: [&str; 2] = [EPSILON, "@_EPSILON_SYMBOL_@"];
const OPENFST_EPSILON: &str = "<eps>";
/// The names that OpenFst's users give to label 0.
const OPENFST_EPSILONS: [&str; 2] = [OPENFST_EPSILON, "<epsilon>"];
const TAPES: [(&str, &str); 2] = [("input", "--isymbols"), ("output", "--osymbols")];
/// HFST's spellings of the characters that would break its columns.
const ESCAPES: [(&str, &str); 2] = [(" ", "@_SPACE_@"), ("\t", "@_TAB_@")];
const COLON: (&str, &str) = (":", "@_COLON_@");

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
    let mut lexicon = Lexicon::new(options, options.dialect);
    if options.dialect == Some(Dialect::Lttoolbox) {
        lexicon.respelling = lexicon.respelling.splitting_all_but_tags();
    }
    labels::interpret(text, &mut rows, &mut lexicon)?;
    assemble::assemble(rows.sections, lexicon, meter)
}
