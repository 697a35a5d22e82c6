//! What a user can tell the readers about a toolkit's files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::limits::check_size;
use super::toolkit::{Dialect, Table};
use super::{parse, source};
use crate::budget::Budget;
use crate::error::{Error, ErrorKind};
use crate::machine::Machine;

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
    pub(super) tables: [Option<Table>; 2],
}

impl ReadOptions {
    /// Names numeric input labels, and output labels, by the symbol tables in these files.
    pub fn with_tables(
        mut self,
        input: Option<&Path>,
        output: Option<&Path>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        for (table, path) in self.tables.iter_mut().zip([input, output]) {
            let read = |path: &Path| {
                Table::read(&source::decoded(source::unpacked(open(path)?, &mut budget.meter())?)?)
            };
            *table = path
                .map(|path| read(path).map_err(|error| error.in_file(&path.display().to_string())))
                .transpose()?;
        }
        Ok(self)
    }

    /// Reads a machine from a file in any format, gzipped or not.
    pub fn load(&self, path: impl AsRef<Path>, budget: &Budget) -> Result<Machine, Error> {
        let name = path.as_ref().display().to_string();
        self.read(open(path.as_ref()).map_err(|error| error.in_file(&name))?, &name, budget)
    }

    /// As [`ReadOptions::load`], from any reader. Messages call the machine `name`.
    pub fn read(&self, reader: impl Read, name: &str, budget: &Budget) -> Result<Machine, Error> {
        let meter = &mut budget.meter();
        meter.announce(format!("reading {name}"));
        match source::unpacked(reader, meter).and_then(|bytes| parse(bytes, self, meter)) {
            Ok(machine) => Ok(Machine { file: Some(name.to_owned()), ..machine }),
            Err(error) => Err(error.in_file(name)),
        }
    }
}

fn open(path: &Path) -> Result<File, Error> {
    let file = File::open(path).map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
    check_size(file.metadata().map_or(0, |metadata| metadata.len()))?;
    Ok(file)
}
