//! Numeric labels as text. Pynini, for one, numbers the symbols of a string by its bytes.

use std::borrow::Cow;

use itertools::Itertools;

use crate::{Machine, Symbols};

/// The note for a machine that [wants byte labels](Machine::wants_byte_labels).
pub const LIKE_BYTES: &str =
    "its labels look like bytes; --labels bytes shows them as text, and reads your words as text";

/// Stands for each byte of a character but the first.
const CONTINUATION: &str = "…";

/// What the numbers of a file without symbol tables stand for. A symbol that is no such number stays as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Labels {
    /// The bytes of UTF-8, which may also be named like `<0xE5>`.
    Bytes,
    /// Code points.
    Unicode,
}

impl Labels {
    /// The part of a text that the symbol `name` is.
    #[doc(hidden)]
    pub fn bytes_of(self, name: &str) -> Cow<'_, [u8]> {
        if let Some(byte) = named_byte(name).filter(|_| self == Labels::Bytes) {
            return vec![byte].into();
        }
        let Some(number) = name.parse::<u32>().ok().filter(|number| number.to_string() == name) else {
            return name.as_bytes().into();
        };
        let bytes = match self {
            Labels::Bytes => u8::try_from(number).ok().map(|byte| vec![byte]),
            Labels::Unicode => char::from_u32(number).map(|character| character.to_string().into_bytes()),
        };
        bytes.unwrap_or_else(|| format!("[{number}]").into_bytes()).into()
    }

    /// A word as text. A byte that is no part of a character is written like `\xE5`.
    pub fn text(self, word: &[String]) -> String {
        let bytes = word.iter().map(|name| self.bytes_of(name)).collect_vec().concat();
        let escaped = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02X}")).join("");
        bytes.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &escaped(chunk.invalid())).collect()
    }

    /// The word that is `text`.
    pub fn word(self, text: &str) -> Vec<String> {
        match self {
            Labels::Bytes => text.bytes().map(|byte| byte.to_string()).collect(),
            Labels::Unicode => text.chars().map(|character| u32::from(character).to_string()).collect(),
        }
    }

    /// A piece of text for each symbol.
    #[doc(hidden)]
    pub fn pieces(self, word: &[String]) -> Vec<String> {
        let mut pieces = Vec::with_capacity(word.len());
        while let rest @ [first, ..] = &word[pieces.len()..] {
            let is_character = |&length: &usize| {
                rest.get(..length).is_some_and(|start| self.text(start).chars().count() == 1)
            };
            match (1..=4).find(is_character) {
                Some(length) => {
                    pieces.push(self.text(&rest[..length]));
                    pieces.extend(std::iter::repeat_n(CONTINUATION.to_owned(), length - 1));
                }
                None => pieces.push(self.text(std::slice::from_ref(first))),
            }
        }
        pieces
    }

    /// The same table with each symbol as text, unless two would then have one name.
    #[doc(hidden)]
    pub fn renamed(self, symbols: &Symbols) -> Option<Symbols> {
        let mut renamed = Symbols::default();
        let is_kept =
            |letter| renamed.intern(&self.text(&symbols.spell(&[letter]))).is_ok_and(|new| new == letter);
        (!symbols.has_sets() && symbols.letters().all(is_kept)).then_some(renamed)
    }
}

/// The byte that a symbol like `<0xE5>` stands for.
pub fn named_byte(name: &str) -> Option<u8> {
    u8::from_str_radix(name.strip_prefix("<0x")?.strip_suffix('>')?, 16).ok()
}

impl Machine {
    /// `text` as its numeric labels, if it has such. Where it knows one only under another name, by that name.
    pub fn labelled_word(&self, text: &str) -> Option<Vec<String>> {
        let (labels, symbols) = (self.labels?, &self.as_written().ok()?.parts.symbols);
        let names = symbols.letters().map(|letter| symbols.name(letter));
        let by_text: hashbrown::HashMap<_, _> = names.map(|name| (labels.bytes_of(name), name)).collect();
        let known = |number: String| {
            let other = by_text.get(&*labels.bytes_of(&number)).filter(|_| symbols.find(&number).is_none());
            other.map_or(number, |&name| name.to_owned())
        };
        Some(labels.word(text).into_iter().map(known).collect())
    }

    /// Was it read without labels, though its symbols are named like bytes, or are all numbers of bytes and not just
    /// counted from 1?
    pub fn wants_byte_labels(&self) -> bool {
        if self.labels.is_some() {
            return false;
        }
        let Ok(symbols) = self.as_written().map(|transducer| &transducer.parts.symbols) else { return false };
        let bytes: Option<Vec<u8>> =
            symbols.letters().map(|letter| symbols.name(letter).parse().ok()).collect();
        let has_named_byte = symbols
            .letters()
            .any(|letter| named_byte(symbols.name(letter)).is_some_and(|byte| !byte.is_ascii()));
        let is_text = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
        has_named_byte
            || bytes.is_some_and(|bytes| bytes.len() > 127 || !bytes.is_empty() && bytes.iter().all(is_text))
    }
}
