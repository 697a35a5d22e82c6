//! The compiled files that `samples.sh` has made, which need no toolkit to be installed.

use itertools::Itertools;
use resync_formats::ReadOptions;
use resync_machines::ErrorKind;

use crate::random::words;
use crate::{Pairs, pairs_of, read};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples");

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{FOLDER}/{name}")).unwrap()
}

pub fn names() -> Vec<String> {
    let entries = std::fs::read_dir(FOLDER).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).sorted().collect()
}

fn short_pairs(bytes: &[u8], options: ReadOptions) -> Pairs {
    let words = words(&["a", "b", "é", "z"]).into_iter().filter(|word| word.len() < 3).collect_vec();
    pairs_of(&read(bytes, options).unwrap(), &words)
}

fn pairs(list: &[(&str, &str, f32)], has_weights: bool) -> Pairs {
    let mut pairs = Pairs::default();
    list.iter().for_each(|&(input, output, weight)| {
        pairs.add(input, output, if has_weights { weight } else { 0.0 })
    });
    pairs
}

#[test]
fn every_format_gives_the_pairs_and_weights_of_its_source() {
    let rule =
        [("a", "b", 0.75), ("a", "b<n>", 2.25), ("z", "z", 0.25), ("z", "z<n>", 1.75), ("é", "é", 0.25)];
    for name in names() {
        let expected = match name.split_once('.').unwrap() {
            ("rule", format) => pairs(&rule, !["foma", "foma.hfst", "hfstol"].contains(&format)),
            ("entry", _) => pairs(&[("a", "b<n>", 0.75), ("aé", "b<n>", -1.25)], true),
            (_, "olabel_lookahead") => pairs(&[("ab", "12", 0.0)], true),
            _ => pairs(&[("ab", "ab", 0.0)], true),
        };
        assert_eq!(short_pairs(&sample(&name), ReadOptions::default()), expected, "{name}");
    }
}

#[test]
fn lttoolbox_files_from_before_the_marks_are_read() {
    // No letters, the tag <n>, the pairs ε:ε and a:<n>, and the section "m" with one arc.
    let bytes = [0, 1, 1, 0x40, b'n', 2, 1, 1, 0x40, b'a' + 1, 0, 1, 1, 0x40, b'm', 0, 1, 1, 2, 1, 1, 1, 0];
    assert_eq!(short_pairs(&bytes, ReadOptions::default()), pairs(&[("a", "<n>", 0.0)], true));
}

#[test]
fn what_is_not_supported_is_named() {
    let renamed = |name: &str, old: &[u8], new: &[u8]| {
        let mut bytes = sample(name);
        let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
        bytes[at..][..new.len()].copy_from_slice(new);
        bytes
    };
    for (bytes, what) in [
        (renamed("word.const", b"const", b"ngram"), "`ngram`"),
        (renamed("word.const", b"standard", b"gallic__"), "`gallic__` arcs"),
        (renamed("rule.foma.hfst", b"FOMA", b"SFST"), "`SFST`"),
        (renamed("entry.bin", b"LTTB", b"LTTB\x01"), "lt-print"),
        (b"CG3B\0\0".to_vec(), "constraint grammar"),
        (b"\xfd7zXZ\0".to_vec(), "xz"),
    ] {
        let error = read(&bytes, ReadOptions::default()).unwrap_err();
        assert!(error.kind == ErrorKind::Unsupported && error.message.contains(what), "{error}");
    }
}
