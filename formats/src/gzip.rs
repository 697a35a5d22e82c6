//! Gzipped files: unpacked whole, or block by block on a thread that runs ahead of their reader.

use std::io::Read;
use std::sync::mpsc;

use flate2::bufread::MultiGzDecoder;
use resync_machines::{Error, ErrorKind, Meter};

use super::sizes::{LONGEST_SYMBOL, check_size};
use super::source::read_all;

const MAGIC: [u8; 2] = [0x1f, 0x8b];
const DAMAGED: &str = "damaged gzip data: ";
/// Small enough to stay in the cache, and for the allocator to use again.
const BLOCK: usize = 1 << 15;
const LONGEST_LINE: usize = 2 * LONGEST_SYMBOL;
const BLOCKS_AHEAD: usize = 4;
/// For a smaller file, a thread costs more than it saves.
const BYTES_WORTH_A_THREAD: usize = 1 << 17;

/// `bytes` themselves, unless they are gzipped.
pub fn unpacked(bytes: Vec<u8>, meter: &mut Meter) -> Result<Vec<u8>, Error> {
    if bytes.starts_with(&MAGIC) { read_all(MultiGzDecoder::new(&*bytes), DAMAGED, meter) } else { Ok(bytes) }
}

/// Are `bytes` gzipped, and start with `prefix` once they are unpacked?
pub fn starts_with(bytes: &[u8], prefix: &[u8]) -> bool {
    let mut start = vec![0; prefix.len()];
    bytes.starts_with(&MAGIC) && MultiGzDecoder::new(bytes).read_exact(&mut start).is_ok() && start == prefix
}

/// Gives `take` all that `packed` holds, in order. A block ends with a line, unless it is the last, or the line is too long.
pub fn for_each_block(packed: &[u8], mut take: impl FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(BLOCKS_AHEAD);
        let unpack = move || blocks(packed).try_for_each(|block| sender.send(block).ok());
        let take = |block: Result<Vec<u8>, Error>| take(&block?);
        if packed.len() >= BYTES_WORTH_A_THREAD
            && std::thread::Builder::new().spawn_scoped(scope, unpack).is_ok()
        {
            receiver.into_iter().try_for_each(take)
        } else {
            blocks(packed).try_for_each(take)
        }
    })
}

fn blocks(packed: &[u8]) -> impl Iterator<Item = Result<Vec<u8>, Error>> {
    let (mut decoder, mut carried, mut size) = (MultiGzDecoder::new(packed), Vec::new(), 0);
    let mut next = move || {
        let mut block = std::mem::take(&mut carried);
        loop {
            block.reserve_exact(BLOCK);
            let read = decoder.by_ref().take(BLOCK as u64).read_to_end(&mut block);
            let count = read.map_err(|error| Error::new(ErrorKind::Io, format!("{DAMAGED}{error}")))?;
            size += count as u64;
            check_size(size)?;
            match block.iter().rposition(|&byte| byte == b'\n') {
                Some(last) => carried = block.split_off(last + 1),
                None if count > 0 && block.len() < LONGEST_LINE => continue,
                None => {}
            }
            return Ok(Some(block).filter(|block| !block.is_empty()));
        }
    };
    std::iter::from_fn(move || next().transpose())
}
