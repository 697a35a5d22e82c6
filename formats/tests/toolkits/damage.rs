//! A damaged compiled file is an error or some machine, after work in proportion to its size.

use resync_formats::ReadOptions;
use resync_machines::limits::Limits;
use resync_machines::{Error, ErrorKind, Metered};

use crate::random::generators;
use crate::samples::{names, sample};

const STEPS_FOR_A_BYTE: u64 = 50;

fn refusal(bytes: &[u8]) -> Option<Error> {
    let read = |meter: &mut _| ReadOptions::default().read(bytes, "sample", meter);
    let error =
        Limits::unlimited().meter().with_slice(STEPS_FOR_A_BYTE * (1 + bytes.len() as u64), read).err()?;
    assert_ne!(error.kind, ErrorKind::Exhausted, "{bytes:?}");
    Some(error)
}

#[test]
fn a_file_that_is_cut_or_goes_on_is_refused() {
    for name in names() {
        let bytes = sample(&name);
        for cut in 1..bytes.len() {
            assert!(refusal(&bytes[..cut]).is_some(), "{name} cut at {cut}");
        }
        // A zip archive may have anything after it.
        assert_eq!(refusal(&[&bytes[..], b"more"].concat()).is_none(), name.ends_with("zhfst"), "{name}");
    }
}

#[test]
fn no_count_or_place_is_trusted() {
    for name in names() {
        let (bytes, mut refused) = (sample(&name), 0);
        for (at, field) in
            itertools::iproduct!(0..bytes.len(), [&[0][..], &[0xff; 8], &[0xff, 0xff, 0xff, 0x7f]])
        {
            let mut changed = bytes.clone();
            changed[at..].iter_mut().zip(field).for_each(|(byte, new)| *byte = *new);
            refused += usize::from(refusal(&changed).is_some());
        }
        assert!(refused > bytes.len(), "{name}");
    }
}

#[test]
fn random_edits_give_machines_and_errors() {
    let (samples, mut counts) = (names().iter().map(|name| sample(name)).collect::<Vec<_>>(), [0; 2]);
    for mut rng in generators(20_000) {
        let mut bytes = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.usize(1..4) {
            let (at, other) = (rng.usize(..bytes.len()), rng.usize(..bytes.len()));
            match rng.u8(..4) {
                0 => bytes.swap(at, other),
                1 => bytes[at] = rng.u8(..4),
                2 => bytes[at] ^= 1 << rng.u8(..8),
                _ => bytes.insert(at, rng.u8(..)),
            }
        }
        counts[usize::from(refusal(&bytes).is_some())] += 1;
    }
    assert!(counts.iter().all(|&count| count > 500), "{counts:?}");
}

#[test]
fn optimized_states_cannot_multiply_one_run_of_arcs() {
    // Each of the states in the table of indices points to the same arcs, which lead to all of them.
    let count: u32 = 300;
    let mut bytes = b"HFST\0\x0d\0\0type\0HFST_OL\0\x01\0\x01\0".to_vec();
    bytes.extend([2 * count, count].into_iter().chain([0; 11]).flat_map(u32::to_le_bytes));
    bytes.extend(b"eps\0");
    bytes.extend((0..count).flat_map(|_| [[0xff; 6], [0, 0, 0, 0, 0, 0x80]]).flatten());
    bytes.extend((0..count).flat_map(|state| [0, 2 * state]).flat_map(u32::to_le_bytes));
    assert!(refusal(&bytes).unwrap().message.contains("share arcs"));
}
