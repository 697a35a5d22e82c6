//! From bytes, gzipped or not, to text.

use std::io::Read;

use flate2::read::MultiGzDecoder;

use super::syntax_error;
use crate::budget::Meter;
use crate::error::{Error, ErrorKind};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const CHUNK: u64 = 1 << 20;

pub fn read_text(reader: impl Read, meter: &mut Meter) -> Result<String, Error> {
    let mut bytes = read_all(reader, "", meter)?;
    if bytes.starts_with(&GZIP_MAGIC) {
        bytes = read_all(MultiGzDecoder::new(bytes.as_slice()), "damaged gzip data: ", meter)?;
    }
    String::from_utf8(bytes).map_err(|error| {
        let offset = error.utf8_error().valid_up_to();
        let message = format!("expected UTF-8 text, found the byte 0x{:02X}", error.as_bytes()[offset]);
        syntax_error(&String::from_utf8_lossy(&error.as_bytes()[..offset]), offset, message)
    })
}

fn read_all(mut reader: impl Read, context: &str, meter: &mut Meter) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    loop {
        let read = reader.by_ref().take(CHUNK).read_to_end(&mut bytes);
        match read.map_err(|error| Error::new(ErrorKind::Io, format!("{context}{error}")))? {
            0 => return Ok(bytes),
            count => meter.tick(count / 16)?,
        }
    }
}
