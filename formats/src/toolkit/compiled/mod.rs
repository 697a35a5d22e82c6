//! The files that the toolkits compile, and archives of them. Each is known by its first bytes.
//!
//! No count in a file is trusted: nothing is allocated before its bytes have been seen.

mod cursor;
mod far;
pub mod foma;
mod hfst;
mod lttoolbox;
mod members;
mod network;
mod openfst;
mod optimized;
pub mod zip;

pub use members::refuse_member;
use resync_machines::{Error, ErrorKind, Machine, Meter};

use crate::ReadOptions;

type Reader = fn(&[u8], &ReadOptions, &mut Meter) -> Result<Machine, Error>;

const READERS: [(&[u8], Reader); 6] = [
    (&openfst::MAGIC, openfst::read),
    (&far::TABLE_MAGIC, far::read_table),
    (&far::LIST_MAGIC, far::read_list),
    (foma::MAGIC, foma::read),
    (hfst::MAGIC, hfst::read),
    (lttoolbox::MAGIC, lttoolbox::read),
];

const UNSUPPORTED: [(&[u8], &str); 7] = [
    (&[0x7e, 0xb2, 0xfd, 0xd6], "an OpenFst file from a big-endian machine; export it there with `fstprint`"),
    (b"HFST3\0", "a file of HFST before 3.3; export it with `hfst-fst2txt`"),
    (b"CG3B", "a compiled constraint grammar, which is no transducer"),
    (b"\xfd7zXZ\0", "compressed with xz; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (b"BZh91AY&SY", "compressed with bzip2; unpack it first"),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it first"),
];

/// `None` if `bytes` are no compiled file.
pub fn read(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Option<Result<Machine, Error>> {
    if let Some((_, read)) = READERS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Some(read(bytes, options, meter));
    }
    if let Some((_, what)) = UNSUPPORTED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Some(Err(Error::new(ErrorKind::Unsupported, format!("this is {what}"))));
    }
    lttoolbox::read_unmarked(bytes, options, meter)
}
