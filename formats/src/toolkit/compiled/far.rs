//! OpenFst's archives: names, each followed by a transducer. A table ends in the places of its entries and their
//! number. A list ends in an empty name.

use itertools::Itertools;
use resync_machines::{Error, Machine, Meter};

use super::cursor::{Cursor, little_endian};
use super::members::pick;
use super::openfst::Fst;
use crate::ReadOptions;

pub const TABLE_MAGIC: [u8; 4] = 2_125_656_924_i32.to_le_bytes();
pub const LIST_MAGIC: [u8; 4] = 5_656_924_i32.to_le_bytes();
/// The magic number and a version.
const HEADER: usize = 8;
const NUMBER: usize = 8;
const TOOLKIT: &str = "FAR";

/// Only the member that is wanted is read.
pub fn read_table(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let damage = || Cursor::new(bytes, TOOLKIT).damage("the index at its end is missing or wrong");
    let (rest, &count) = bytes.split_last_chunk::<NUMBER>().ok_or_else(damage)?;
    let size = usize::try_from(u64::from_le_bytes(count)).ok().and_then(|count| count.checked_mul(NUMBER));
    let (rest, index) =
        size.and_then(|size| rest.split_at_checked(rest.len().checked_sub(size)?)).ok_or_else(damage)?;
    let entries = rest.strip_suffix(&count).ok_or_else(damage)?;
    let places =
        index.chunks(NUMBER).map(|place| usize::try_from(little_endian(place)).unwrap_or(usize::MAX));
    let mut places = places.chain([entries.len()]).peekable();
    if places.peek() != Some(&HEADER) {
        return Err(damage());
    }
    let mut members = Vec::new();
    for (start, end) in places.tuple_windows() {
        meter.tick(1)?;
        let mut cursor = Cursor::new(entries.get(..end).ok_or_else(damage)?, TOOLKIT);
        cursor.take(start)?;
        members.push((String::from_utf8_lossy(cursor.counted()?).into_owned(), cursor));
    }
    let mut cursor = pick(members, options.member)?;
    let fst = Fst::read(&mut cursor, meter)?;
    cursor.finish()?;
    fst.into_machine(options, meter)
}

pub fn read_list(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let (mut cursor, mut members) = (Cursor::new(bytes, TOOLKIT), Vec::new());
    cursor.take(HEADER)?;
    while let name @ [_, ..] = cursor.counted()? {
        meter.tick(1)?;
        members.push((String::from_utf8_lossy(name).into_owned(), cursor.clone()));
        // Only reading a member finds its end.
        Fst::read(&mut cursor, meter)?;
    }
    cursor.finish()?;
    Fst::read(&mut pick(members, options.member)?, meter)?.into_machine(options, meter)
}
