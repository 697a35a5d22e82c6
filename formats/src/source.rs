//! From a file to its bytes, and from bytes to text, however a person's tools have saved it.

use std::io::Read;

use resync_machines::{Error, ErrorKind, Meter};

use super::sizes::check_size;
use super::{gzip, syntax_error};
use crate::syntax;

const CHUNK: u64 = 1 << 20;

pub fn unpacked(reader: impl Read, meter: &mut Meter) -> Result<Vec<u8>, Error> {
    gzip::unpacked(read_all(reader, "", meter)?, meter)
}

/// `context` starts the message of a failure.
pub fn read_all(mut reader: impl Read, context: &str, meter: &mut Meter) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    loop {
        let read = reader.by_ref().take(CHUNK).read_to_end(&mut bytes);
        match read.map_err(|error| Error::new(ErrorKind::Io, format!("{context}{error}")))? {
            0 => return Ok(bytes),
            count => meter.tick(count / 16)?,
        }
        check_size(bytes.len() as u64)?;
    }
}

/// Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and any kind of line end.
pub fn decoded(bytes: Vec<u8>) -> Result<String, Error> {
    // Every format starts with an ASCII character, so without a mark the zeros tell.
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => wide::<4>(&bytes, false)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => wide::<4>(&bytes, true)?,
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => wide::<2>(&bytes, false)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => wide::<2>(&bytes, true)?,
        _ => String::from_utf8(bytes)
            .map_err(|error| not_utf8(error.as_bytes(), error.utf8_error().valid_up_to()))?,
    };
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
}

fn wide<const WIDTH: usize>(bytes: &[u8], is_big_endian: bool) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks::<WIDTH>();
    let value = |unit: &[u8; WIDTH]| {
        (0..WIDTH).fold(0u32, |value, index| {
            value << 8 | u32::from(unit[if is_big_endian { index } else { WIDTH - 1 - index }])
        })
    };
    let text: Option<String> = match WIDTH {
        2 => char::decode_utf16(units.iter().map(|unit| value(unit) as u16)).map(Result::ok).collect(),
        _ => units.iter().map(|unit| char::from_u32(value(unit))).collect(),
    };
    let message =
        || format!("the file starts like UTF-{} text, but is cut off, damaged or binary", 8 * WIDTH);
    text.filter(|_| rest.is_empty()).ok_or_else(|| syntax(message()))
}

fn not_utf8(bytes: &[u8], offset: usize) -> Error {
    if bytes.iter().take(4096).filter(|&&byte| byte < b'\t').count() > 8 {
        let message = "this is a binary file of a kind that resync does not read, or a damaged one; export it as AT&T text";
        return Error::new(ErrorKind::Unsupported, message);
    }
    let message = format!(
        "expected UTF-8 text, found the byte 0x{:02X}; a file in a legacy code page does not tell which, \
         so convert it first, as with `iconv -f windows-1252 -t utf-8`",
        bytes[offset]
    );
    syntax_error(&String::from_utf8_lossy(&bytes[..offset]), offset, message)
}
