//! Splits an address list into its tokens. A quote or a parenthesis that never closes is text.

use std::borrow::Cow;

use super::words;
use crate::charset::CharsetHints;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    /// A run of RFC 2047 encoded words.
    Encoded,
    Quoted,
    Comment,
    /// What stands between `<` and `>`.
    Angle,
    /// A comma or a semicolon.
    Separator,
    Colon,
}

/// The white space before a token.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    None,
    Space,
    /// A line break in the header.
    Fold,
}

#[derive(Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub gap: Gap,
    /// Without its delimiters, and decoded unless it is an `Angle`.
    pub text: Cow<'a, str>,
}

pub struct Tokens<'a> {
    rest: &'a str,
    hints: &'a CharsetHints,
    /// Cleared by the first search that finds no end, so that searching stays linear.
    quotes_close: bool,
    comments_close: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(value: &'a str, hints: &'a CharsetHints) -> Self {
        Self { rest: value, hints, quotes_close: true, comments_close: true }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// The unescaped and decoded text up to the delimiter at `end`.
    fn enclosed(&mut self, end: usize) -> Cow<'a, str> {
        let inner = &self.take(end + 1)[1..end];
        if inner.contains('\\') || inner.contains("=?") {
            return Cow::Owned(words::decode(&unescape(inner), self.hints));
        }
        Cow::Borrowed(inner)
    }

    fn quoted(&mut self) -> Option<Cow<'a, str>> {
        let mut marks = unescaped_bytes(self.rest).skip(1);
        let end = self.quotes_close.then(|| marks.find(|&(_, byte)| byte == b'"')).flatten();
        self.quotes_close = end.is_some();
        Some(self.enclosed(end?.0))
    }

    fn comment(&mut self) -> Option<Cow<'a, str>> {
        let mut depth = 0;
        let closes = |&(_, byte): &(usize, u8)| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        };
        let end = self.comments_close.then(|| unescaped_bytes(self.rest).find(closes)).flatten();
        self.comments_close = end.is_some();
        Some(self.enclosed(end?.0))
    }

    /// Without its `>`, the address ends at the next separator.
    fn angle(&mut self) -> &'a str {
        self.rest = self.rest.trim_start_matches(['<', ' ']);
        let mut is_quoted = false;
        let mut marks = unescaped_bytes(self.rest).filter(|&(_, byte)| {
            is_quoted ^= byte == b'"';
            byte == b'<' || byte == b'>' && !is_quoted
        });
        let (end, mark) = marks.next().unwrap_or((self.rest.len(), b'<'));
        let cut = self.rest[..end].find([',', ';', '>']).filter(|_| mark != b'>');
        self.take(cut.unwrap_or(end))
    }

    fn word(&mut self) -> &'a str {
        let bytes = self.rest.as_bytes();
        // The colons of `user@[IPv6:...]` end no group name.
        let mut in_literal = false;
        let ends = |&at: &usize| {
            in_literal = bytes[at - 1..].starts_with(b"@[") || in_literal && bytes[at] != b']';
            matches!(bytes[at], b',' | b';' | b'<' | b'>' | b'"' | b'(' | ..=b' ')
                || bytes[at] == b':' && !in_literal
                || bytes[at..].starts_with(b"=?")
        };
        self.take((1..bytes.len()).find(ends).unwrap_or(bytes.len()))
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let mut gap = Gap::None;
        loop {
            let special = match self.rest.as_bytes().first()? {
                b',' | b';' => Some((TokenKind::Separator, self.take(1).into())),
                b':' => Some((TokenKind::Colon, self.take(1).into())),
                b'<' => Some((TokenKind::Angle, self.angle().into())),
                b'(' => self.comment().map(|text| (TokenKind::Comment, text)),
                b'"' => match self.quoted() {
                    Some(text) => Some((TokenKind::Quoted, text)),
                    None => {
                        self.take(1);
                        continue;
                    }
                },
                b'=' => words::decode_run(self.rest, self.hints).map(|(text, rest)| {
                    self.rest = rest;
                    (TokenKind::Encoded, text.into())
                }),
                b'>' | ..=b' ' => {
                    let is_fold = self.take(1) == "\n" || gap == Gap::Fold;
                    gap = if is_fold { Gap::Fold } else { Gap::Space };
                    continue;
                }
                _ => None,
            };
            let (kind, text) = special.unwrap_or_else(|| (TokenKind::Word, self.word().into()));
            return Some(Token { kind, gap, text });
        }
    }
}

/// Each byte and its offset, but for those behind a backslash.
fn unescaped_bytes(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut is_escaped = false;
    text.bytes().enumerate().filter(move |&(_, byte)| {
        let was_escaped = is_escaped;
        is_escaped = byte == b'\\' && !was_escaped;
        !was_escaped
    })
}

pub fn unescape(text: &str) -> String {
    let mut chars = text.chars();
    std::iter::from_fn(|| {
        chars.next().and_then(|it| if it == '\\' { chars.next() } else { Some(it) })
    })
    .collect()
}
