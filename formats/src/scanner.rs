//! A cursor over one line of the text format, or over one regular expression.

use std::borrow::Cow;

use resync_machines::Error;

use super::{quoted, syntax_error};

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    /// The whole text, in which errors are located.
    text: &'a str,
    at: usize,
    end: usize,
    has_comments: bool,
}

impl<'a> Scanner<'a> {
    /// Scans `text[start..end]`, where a `#` after white space starts a comment.
    pub fn line(text: &'a str, start: usize, end: usize) -> Self {
        Scanner { text, at: start, end, has_comments: true }
    }

    pub fn without_comments(text: &'a str) -> Self {
        Scanner { text, at: 0, end: text.len(), has_comments: false }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..self.end]
    }

    /// Skips white space and any comment, and shows the next character.
    pub fn peek(&mut self) -> Option<char> {
        self.skip_spaces();
        let follows_space = self.text[..self.at].chars().next_back().is_none_or(char::is_whitespace);
        if self.has_comments && follows_space && self.rest().starts_with('#') {
            self.end = self.at;
        }
        self.rest().chars().next()
    }

    pub fn skip_spaces(&mut self) {
        self.at = self.end - self.rest().trim_start().len();
    }

    /// `offset`, less any white space before it.
    pub fn end_of_last_token(&self, offset: usize) -> usize {
        self.text[..offset].trim_end().len()
    }

    /// Is this a line that a person typed, and not an expression in JSON?
    pub fn is_line(&self) -> bool {
        self.has_comments
    }

    /// Takes the very next character, even white space.
    pub fn next_raw(&mut self) -> Option<char> {
        let c = self.rest().chars().next()?;
        self.at += c.len_utf8();
        Some(c)
    }

    pub fn take(&mut self, bytes: usize) -> &'a str {
        self.at += bytes;
        &self.text[self.at - bytes..self.at]
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.peek().is_some() && self.rest().starts_with(token);
        if found {
            self.at += token.len();
        }
        found
    }

    pub fn expect(&mut self, token: &str, expected: &str) -> Result<(), Error> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(expected)) }
    }

    pub fn expect_end(&mut self, expected: &str) -> Result<(), Error> {
        if self.peek().is_none() { Ok(()) } else { Err(self.expected(expected)) }
    }

    /// Eats the first of the tokens that is there, and gives its meaning.
    pub fn eat_any<T: Copy>(&mut self, tokens: &[(T, &str)]) -> Option<T> {
        tokens.iter().find(|(_, token)| self.eat(token)).map(|&(meaning, _)| meaning)
    }

    /// The run of such characters that starts the next token.
    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.peek();
        self.take(self.rest().find(|c| !belongs(c)).unwrap_or(self.rest().len()))
    }

    /// An error at the next token.
    pub fn expected(&mut self, what: &str) -> Error {
        let found = match (self.peek(), self.rest().split_whitespace().next()) {
            (Some(_), Some(token)) => quoted(token),
            _ if self.text[self.at..].starts_with('#') => "a comment (the letter is written '#')".to_owned(),
            _ if self.has_comments => "the end of the line".to_owned(),
            _ => "the end".to_owned(),
        };
        self.error_at(self.at, format!("expected {what}, found {found}"))
    }

    pub fn error_at(&self, offset: usize, message: impl Into<String>) -> Error {
        syntax_error(self.text, offset, message)
    }

    pub fn locate(&self, error: Error, offset: usize) -> Error {
        error.at(self.text, offset)
    }

    /// The name of a state, a class or a guess: bare, or in quotes.
    pub fn name(&mut self, what: &str) -> Result<Cow<'a, str>, Error> {
        if matches!(self.peek(), Some('\'' | '"')) {
            return self.in_quotes().map(Cow::Owned);
        }
        match bare_name_length(self.rest()) {
            0 => Err(self.expected(what)),
            length => Ok(self.take(length).into()),
        }
    }

    /// The text between the quote that comes next and its match.
    pub fn in_quotes(&mut self) -> Result<String, Error> {
        let start = self.at;
        let quote = self.next_raw();
        let mut content = String::new();
        loop {
            match self.next_raw() {
                None => return Err(self.error_at(start, "expected a closing quote for this one, found none")),
                Some('\\') => content.push(self.escaped()?),
                c if c == quote => return Ok(content),
                Some(c) => content.push(c),
            }
        }
    }

    /// The character meant by what follows a backslash.
    pub fn escaped(&mut self) -> Result<char, Error> {
        let start = self.at - 1;
        let meant = match self.next_raw() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('u') => {
                self.rest().strip_prefix('{').and_then(|rest| rest.split_once('}')).and_then(|(digits, _)| {
                    self.at += digits.len() + 2;
                    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
                })
            }
            other => other.filter(|c| !c.is_alphanumeric() || "εϵ".contains(*c)),
        };
        meant.ok_or_else(|| {
            let found = quoted(&self.text[start..self.at]);
            self.error_at(
                start,
                format!(r"expected \n, \r, \t, \u{{…}} or a backslash before punctuation, found {found}"),
            )
        })
    }
}

/// How much of `text` is a name that needs no quotes. A prime may follow its first character.
pub fn bare_name_length(text: &str) -> usize {
    let ends_name = |&(index, c): &(usize, char)| {
        c.is_whitespace()
            || c.is_control()
            || ":|#\"=,{}→\u{feff}".contains(c)
            || (c == '\'' && index == 0)
            || text[index..].starts_with("->")
    };
    text.char_indices().find(ends_name).map_or(text.len(), |(index, _)| index)
}

/// `text` in single quotes, as [`Scanner::in_quotes`] reads it.
pub fn with_quotes(text: &str) -> String {
    let escape = |c: char| match c {
        '\'' | '\\' => format!("\\{c}"),
        c if c.is_control() => c.escape_default().to_string(),
        c => c.to_string(),
    };
    format!("'{}'", text.chars().map(escape).collect::<String>())
}
