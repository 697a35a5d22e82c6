//! The lines and tokens of a `.mata` file. `#` starts a comment, `\` continues a line, and a token may be in quotes.

use std::borrow::Cow;

use resync_machines::{Error, ErrorKind};

/// One that is not blank, without its comment and with its continuations.
pub struct Line<'t> {
    pub text: Cow<'t, str>,
    file: &'t str,
    offset: usize,
}

pub fn lines(file: &str) -> impl Iterator<Item = Line<'_>> {
    let mut physical = file.split('\n');
    std::iter::from_fn(move || {
        loop {
            let first = physical.next()?;
            let mut text = Cow::Borrowed(without_comment(first));
            while text.ends_with('\\') {
                text.to_mut().pop();
                *text.to_mut() += " ";
                *text.to_mut() += physical.next().map_or("", without_comment);
            }
            if !text.trim_ascii().is_empty() {
                return Some(Line { text, file, offset: first.as_ptr().addr() - file.as_ptr().addr() });
            }
        }
    })
}

/// In quotes or in a class of characters, `#` is a character like any other.
fn without_comment(line: &str) -> &str {
    if !line.contains('#') {
        return line.trim_ascii();
    }
    let (mut closing, mut is_escaped) = (None, false);
    let is_comment = |byte: u8| {
        match (std::mem::take(&mut is_escaped), byte, closing) {
            (true, ..) => {}
            (_, b'\\', _) => is_escaped = true,
            (_, b'#', None) => return true,
            (_, b'"', None) => closing = Some(b'"'),
            (_, b'[', None) => closing = Some(b']'),
            _ => closing = closing.filter(|&end| end != byte),
        }
        false
    };
    line[..line.bytes().position(is_comment).unwrap_or(line.len())].trim_ascii()
}

/// The first token of `text`, and what follows it.
#[inline]
fn first_token(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let text = text.trim_ascii_start();
    let Some(inside) = text.strip_prefix('"') else {
        let (token, rest) =
            text.split_at(text.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(text.len()));
        return (!token.is_empty()).then_some((token.into(), rest));
    };
    let (mut token, mut characters) = (String::new(), inside.chars());
    while let Some(character) = characters.next() {
        match character {
            '"' => return Some((token.into(), characters.as_str())),
            '\\' => token.extend(characters.next()),
            _ => token.push(character),
        }
    }
    // A quote that is never closed is a character.
    let (token, rest) = text.split_at(text.find(' ').unwrap_or(text.len()));
    Some((token.into(), rest))
}

impl Line<'_> {
    /// `Initial`, if it starts with `%Initial`.
    #[inline]
    pub fn key(&self) -> Option<&str> {
        self.text.strip_prefix('%')?.split_ascii_whitespace().next()
    }

    pub fn tokens(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let mut rest = &*self.text;
        std::iter::from_fn(move || {
            let token;
            (token, rest) = first_token(rest)?;
            Some(token)
        })
    }

    /// Its first token, its last one, and between them one token, or with `may_have_spaces` any text.
    #[inline]
    pub fn three_parts(&self, may_have_spaces: bool) -> Option<[Cow<'_, str>; 3]> {
        let (first, rest) = first_token(&self.text)?;
        let (middle, rest) = if may_have_spaces {
            let rest = rest.trim_ascii();
            let start = rest.strip_suffix('"').and_then(|open| open.rfind('"')).or(rest.rfind([' ', '\t']))?;
            (rest[..start].trim_ascii().into(), &rest[start..])
        } else {
            first_token(rest)?
        };
        let (last, rest) = first_token(rest)?;
        rest.trim_ascii().is_empty().then_some([first, middle, last])
    }

    /// Points `error` at this line.
    pub fn place(&self, error: Error) -> Error {
        if error.kind == ErrorKind::Exhausted { error } else { error.at(self.file, self.offset) }
    }
}
