//! Zip archives, such as HFST's spellers (zhfst): transducers beside a description in XML.

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive};
use resync_machines::{Error, ErrorKind, Meter};

use super::members::pick;
use crate::source::read_all;
use crate::syntax;

const DAMAGED: &str = "damaged zip archive: ";

pub fn is_archive(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

/// The bytes of the `wanted` member, or of the only one.
pub fn member(bytes: &[u8], wanted: Option<&str>, meter: &mut Meter) -> Result<Vec<u8>, Error> {
    let damage = |error: rawzip::Error| syntax(format!("{DAMAGED}{error}"));
    let archive = ZipArchive::from_slice(bytes).map_err(damage)?;
    let (mut members, mut count) = (Vec::new(), 0);
    for entry in archive.entries() {
        meter.tick(1)?;
        let entry = entry.map_err(damage)?;
        let name = String::from_utf8_lossy(entry.file_path().as_ref()).into_owned();
        count += 1;
        if !entry.is_dir() && !name.ends_with(".xml") {
            members.push((name, (entry.wayfinder(), entry.compression_method())));
        }
    }
    if count != archive.entries_hint() {
        return Err(syntax(format!("{DAMAGED}its members are miscounted")));
    }
    let (place, method) = pick(members, wanted)?;
    let entry = archive.get_entry(place).map_err(damage)?;
    match method {
        CompressionMethod::STORE => read_all(entry.verifying_reader(entry.data()), DAMAGED, meter),
        CompressionMethod::DEFLATE => {
            read_all(entry.verifying_reader(DeflateDecoder::new(entry.data())), DAMAGED, meter)
        }
        _ => Err(Error::new(
            ErrorKind::Unsupported,
            format!(
                "this member is compressed by the method {method}, which resync does not read; unpack it first"
            ),
        )),
    }
}
