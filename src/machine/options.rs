//! What a user can tell the readers about a toolkit's files.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use resync_engine::budget::Budget;
use resync_formats::{Dialect, Table, file_and_member, open};
use resync_machines::alphabet::labels::Labels;
use resync_machines::{Error, machine};

use super::Machine;

/// Settles what a toolkit's file leaves open. The default recognizes all that it can, and refuses the rest.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The toolkit that wrote AT&T text.
    pub dialect: Option<Dialect>,
    /// Of a file with several sections, read only this one, counting from 1, and not their union.
    pub section: Option<usize>,
    /// A fourth column is the weight of an acceptor's arc.
    pub is_acceptor: bool,
    /// An empty label is epsilon, and an arc with three columns copies its letter.
    pub has_ragged_columns: bool,
    /// Flag diacritics are symbols like any other.
    pub has_plain_flags: bool,
    /// Further names of epsilon.
    pub epsilons: Vec<String>,
    /// Symbols to erase from both tapes, also where a wildcard stands for them.
    pub ignored: Vec<String>,
    /// A symbol of several characters is read as those characters.
    pub splits_symbols: bool,
    /// Numeric labels are shown as text, and words are read so.
    pub labels: Option<Labels>,
    /// As with `labels`, a binary without symbol tables gets no note.
    expects_numbers: bool,
    tables: [Option<Table>; 2],
}

impl ReadOptions {
    /// Names numeric input labels, and output labels, by the symbol tables in these files.
    pub fn with_tables(
        mut self,
        input: Option<&Path>,
        output: Option<&Path>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let load = |path: &Path| Table::read(open(path)?, &path.display().to_string(), &mut budget.meter());
        self.tables = [input.map(load).transpose()?, output.map(load).transpose()?];
        Ok(self)
    }

    /// As [`ReadOptions::with_tables`], from the text of the tables: a name and a number on each line.
    pub fn with_tables_from_text(
        mut self,
        input: Option<&str>,
        output: Option<&str>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let read = |text: Option<&str>, name| {
            text.map(|text| Table::read(text.as_bytes(), name, &mut budget.meter())).transpose()
        };
        self.tables = [read(input, "the input symbols")?, read(output, "the output symbols")?];
        Ok(self)
    }

    /// Reads a machine from a file in any format, gzipped or not. `FILE:NAME` is a member of an archive, unless a
    /// file has that whole name.
    pub fn load(&self, path: impl AsRef<Path>, budget: &Budget) -> Result<Machine, Error> {
        let (file, member) = file_and_member(path.as_ref());
        self.read_member(open(file)?, member, &path.as_ref().display().to_string(), budget)
    }

    /// As [`ReadOptions::load`], from any reader. Messages call the machine `name`.
    pub fn read(&self, reader: impl Read, name: &str, budget: &Budget) -> Result<Machine, Error> {
        self.read_member(reader, None, name, budget)
    }

    pub(crate) fn expecting_numbers(&self, expects_numbers: bool) -> Self {
        ReadOptions { expects_numbers, ..self.clone() }
    }

    fn read_member(
        &self,
        reader: impl Read,
        member: Option<&str>,
        name: &str,
        budget: &Budget,
    ) -> Result<Machine, Error> {
        let machine = self.borrowed(member).read(reader, name, &mut budget.meter())?;
        Ok(Machine(Arc::new(machine::Machine { labels: self.labels, ..machine })))
    }

    pub(super) fn borrowed<'a>(&'a self, member: Option<&'a str>) -> resync_formats::ReadOptions<'a> {
        resync_formats::ReadOptions {
            dialect: self.dialect,
            section: self.section,
            is_acceptor: self.is_acceptor,
            has_ragged_columns: self.has_ragged_columns,
            has_plain_flags: self.has_plain_flags,
            epsilons: &self.epsilons,
            ignored: &self.ignored,
            splits_symbols: self.splits_symbols,
            expects_numbers: self.expects_numbers || self.labels.is_some(),
            member,
            tables: self.tables.each_ref().map(Option::as_ref),
        }
    }
}
