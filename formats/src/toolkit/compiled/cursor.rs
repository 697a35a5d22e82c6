//! A place in a compiled file. Every read is checked, and a failure says where it was.

use resync_machines::Error;

use crate::syntax;

#[derive(Clone)]
pub struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// So many bytes of the file come before these.
    before: usize,
    toolkit: &'static str,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], toolkit: &'static str) -> Self {
        Cursor { bytes, at: 0, before: 0, toolkit }
    }

    /// On `bytes` that follow so many others of their file.
    pub fn after(before: usize, bytes: &'a [u8], toolkit: &'static str) -> Self {
        Cursor { before, ..Cursor::new(bytes, toolkit) }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    #[cold]
    pub fn damage(&self, what: &str) -> Error {
        let message =
            format!("this {} file is damaged at byte {}: {what}", self.toolkit, self.before + self.at);
        syntax(message)
    }

    /// Fails with `what` unless all is well.
    #[inline]
    pub fn require(&self, is_well: bool, what: &str) -> Result<(), Error> {
        if is_well { Ok(()) } else { Err(self.damage(what)) }
    }

    pub fn finish(&self) -> Result<(), Error> {
        self.require(self.rest().is_empty(), "bytes follow its end")
    }

    /// Steps over `bytes` if they come next.
    pub fn eat(&mut self, bytes: &[u8]) -> bool {
        let is_there = self.rest().starts_with(bytes);
        self.at += if is_there { bytes.len() } else { 0 };
        is_there
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Error> {
        let taken = self.rest().get(..length).ok_or_else(|| self.damage("it ends too early"))?;
        self.at += length;
        Ok(taken)
    }

    /// The bytes of `count` records of `size` bytes each.
    pub fn records(&mut self, count: u64, size: usize) -> Result<&'a [u8], Error> {
        self.take(usize::try_from(count).unwrap_or(usize::MAX).saturating_mul(size))
    }

    /// All before the next `end`, which is stepped over.
    #[inline]
    pub fn until(&mut self, end: u8) -> Result<&'a [u8], Error> {
        let length = self.rest().iter().position(|&byte| byte == end).unwrap_or(self.rest().len());
        self.take(length + 1).map(|taken| &taken[..length])
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        self.take(N).map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    /// A little-endian number of `width` bytes, at most 8.
    #[inline]
    pub fn unsigned(&mut self, width: usize) -> Result<u64, Error> {
        self.take(width).map(little_endian)
    }

    #[inline]
    pub fn i32(&mut self) -> Result<i32, Error> {
        self.array().map(i32::from_le_bytes)
    }

    #[inline]
    pub fn u64(&mut self) -> Result<u64, Error> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn utf8(&self, bytes: &'a [u8]) -> Result<&'a str, Error> {
        std::str::from_utf8(bytes).map_err(|_| self.damage("a name is not UTF-8"))
    }

    /// A name that follows its length.
    pub fn counted(&mut self) -> Result<&'a [u8], Error> {
        let length = self.unsigned(4)?;
        self.records(length, 1)
    }
}

#[inline]
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
