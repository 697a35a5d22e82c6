//! HFST's files: transducers one after another, each in the format of a back end, after a header that names that.
//! A look-up tries them all, so they are united.

use itertools::Itertools;
use resync_machines::{Error, ErrorKind, Machine, Meter};

use super::cursor::Cursor;
use super::foma::Net;
use super::members::all_or_one;
use super::openfst::Fst;
use super::optimized::Optimized;
use crate::toolkit::Dialect;
use crate::toolkit::assemble::assemble;
use crate::toolkit::lexicon::Lexicon;
use crate::{ReadOptions, quoted};

pub const MAGIC: &[u8] = b"HFST\0";

enum BackEnd<'a> {
    OpenFst(Fst<'a>),
    Foma(Net),
    Optimized(Optimized<'a>),
}

pub fn read(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let (mut cursor, mut members) = (Cursor::new(bytes, "HFST"), Vec::new());
    while cursor.eat(MAGIC) {
        meter.tick(1)?;
        members.push(member(&mut cursor, meter)?);
    }
    cursor.finish()?;
    let mut lexicon = Lexicon::new(options, Some(Dialect::Hfst));
    let sections = all_or_one(members, options.member)?.into_iter().map(|member| match member {
        BackEnd::OpenFst(fst) => fst.into_hfst_section(&mut lexicon),
        BackEnd::Foma(net) => net.into_section(&mut lexicon, &cursor),
        BackEnd::Optimized(optimized) => optimized.into_section(&mut lexicon, &cursor),
    });
    assemble(sections.try_collect()?, lexicon, meter)
}

/// With its name. The header is a list of keys and values, each ended by a zero.
fn member<'a>(cursor: &mut Cursor<'a>, meter: &mut Meter) -> Result<(String, BackEnd<'a>), Error> {
    let (length, _zero) = (cursor.unsigned(2)?, cursor.take(1)?);
    let header = String::from_utf8_lossy(cursor.records(length, 1)?);
    let value = |wanted| header.split('\0').tuples().find(|&(key, _)| key == wanted).map(|(_, value)| value);
    let back_end = match value("type").ok_or_else(|| cursor.damage("its header names no type"))? {
        "TROPICAL_OPENFST" | "LOG_OPENFST" => BackEnd::OpenFst(Fst::read(cursor, meter)?),
        "FOMA" => BackEnd::Foma(Net::read(cursor, meter)?),
        "HFST_OL" | "HFST_OLW" => BackEnd::Optimized(Optimized::read(cursor, meter)?),
        other => {
            let message = format!(
                "this HFST file has the back end {}, which resync does not read; convert it with `hfst-fst2fst -t FILE`",
                quoted(other)
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
    };
    Ok((value("name").unwrap_or("").to_owned(), back_end))
}
