//! From a file and what a user says of it, to a machine.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use resync_machines::{Error, ErrorKind, Machine, Meter};

use super::sizes::check_size;
use super::toolkit::{Dialect, Table};
use super::{parse, source};

/// The options of the library's type of this name, which documents them.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions<'a> {
    pub dialect: Option<Dialect>,
    pub section: Option<usize>,
    pub is_acceptor: bool,
    pub has_ragged_columns: bool,
    pub has_plain_flags: bool,
    pub epsilons: &'a [String],
    pub ignored: &'a [String],
    pub splits_symbols: bool,
    pub expects_numbers: bool,
    /// The one to read, of the machines in an archive.
    pub member: Option<&'a str>,
    /// For input labels, and for output labels.
    pub tables: [Option<&'a Table>; 2],
}

impl ReadOptions<'_> {
    /// Messages call the machine `name`.
    pub fn read(&self, reader: impl Read, name: &str, meter: &mut Meter) -> Result<Machine, Error> {
        meter.announce(format!("reading {name}"));
        match source::read_all(reader, "", meter).and_then(|bytes| parse(bytes, self, meter)) {
            Ok(machine) => Ok(Machine { file: Some(name.to_owned()), ..machine }),
            Err(error) => Err(error.in_file(name)),
        }
    }
}

impl Table {
    pub fn read(reader: impl Read, name: &str, meter: &mut Meter) -> Result<Table, Error> {
        Table::parse(&read_text(reader, name, meter)?).map_err(|error| error.in_file(name))
    }
}

/// The text of a file, unpacked and decoded as that of a machine is.
pub fn read_text(reader: impl Read, name: &str, meter: &mut Meter) -> Result<String, Error> {
    source::unpacked(reader, meter).and_then(source::decoded).map_err(|error| error.in_file(name))
}

/// `FILE:NAME` is a member of an archive, unless a file has that whole name. Either part may hold colons.
pub fn file_and_member(path: &Path) -> (&Path, Option<&str>) {
    let text = path.to_str().filter(|text| text.contains(':') && !path.exists()).unwrap_or("");
    let mut splits = text.rmatch_indices(':').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
    splits.find(|(file, _)| file.exists() && !file.is_dir()).unwrap_or((path, None))
}

pub fn open(path: &Path) -> Result<File, Error> {
    let opened = File::open(path).map_err(|error| Error::new(ErrorKind::Io, error.to_string()));
    opened
        .and_then(|file| check_size(file.metadata().map_or(0, |metadata| metadata.len())).map(|()| file))
        .map_err(|error| error.in_file(&path.display().to_string()))
}
