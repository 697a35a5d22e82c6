//! Reads any bytes as a machine. Their number picks the options, so that every sample is a seed as it is.

#![no_main]

use resync_formats::{Dialect, ReadOptions};
use resync_machines::{Metered};
use resync_machines::limits::{Limits};

/// Flags and wildcards may rightly multiply a small file.
const STEPS: u64 = 2_000_000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (plain, ignored) = (ReadOptions::default(), ["a".to_owned()]);
    let options = match bytes.len() % 16 {
        index @ 0..4 => ReadOptions { dialect: Some(Dialect::ALL[index]), ..plain },
        4 => ReadOptions { splits_symbols: true, ignored: &ignored, ..plain },
        5 => ReadOptions { has_ragged_columns: true, section: Some(2), ..plain },
        _ => plain,
    };
    Limits::unlimited().meter().with_slice(STEPS, |meter| drop(options.read(bytes, "sample", meter)));
});
