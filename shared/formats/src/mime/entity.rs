//! A mail or one of its parts, cut so that its pieces join to the same bytes again.

use std::borrow::Cow;

use memchr::memchr;

#[derive(Clone, Copy)]
pub(super) struct Entity<'a> {
    pub head: &'a [u8],
    /// The blank line, if there is one, and the body.
    pub rest: &'a [u8],
}

impl<'a> Entity<'a> {
    /// The head runs to the last line before the blank one that any parser could take for a
    /// header, so that none finds a header in what is passed on as the body.
    pub fn split(bytes: &'a [u8]) -> Self {
        let (mut at, mut end) = (0, 0);
        for line in lines(bytes).take_while(|line| !is_blank(line)) {
            if at == 0 && !starts_field(line) {
                break;
            }
            if line.contains(&b':') || at == end && is_folded(line) {
                end = at + line.len();
            }
            at += line.len();
        }
        let (head, rest) = bytes.split_at(end);
        Self { head, rest }
    }

    /// Each header with its folded lines and its line end.
    pub fn fields(self) -> impl Iterator<Item = &'a [u8]> {
        let mut left = self.head;
        std::iter::from_fn(move || {
            let mut lines = lines(left);
            let first = lines.next()?.len();
            let folded: usize = lines.take_while(|line| is_folded(line)).map(<[u8]>::len).sum();
            left.split_off(..first + folded)
        })
    }

    /// The blank line, which may be missing, and the body.
    pub fn separator_and_body(self) -> (&'a [u8], &'a [u8]) {
        let blank = lines(self.rest).next().filter(|line| is_blank(line));
        self.rest.split_at(blank.map_or(0, <[u8]>::len))
    }

    pub fn line_end(self) -> &'static str {
        match lines(self.head).chain(lines(self.rest)).next() {
            Some([.., b'\r', b'\n']) => "\r\n",
            _ => "\n",
        }
    }
}

/// Without the padding that lenient parsers ignore.
pub(super) fn name_of(field: &[u8]) -> Cow<'_, str> {
    let name = &field[..memchr(b':', field).unwrap_or(0)];
    let is_visible = |byte: &u8| *byte > b' ';
    let start = name.iter().position(is_visible).unwrap_or(0);
    let end = name.iter().rposition(is_visible).map_or(0, |last| last + 1);
    String::from_utf8_lossy(&name[start..end])
}

/// Each with its line end.
pub(super) fn lines(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = memchr(b'\n', bytes).map_or(bytes.len(), |at| at + 1);
        bytes.split_off(..length).filter(|line| !line.is_empty())
    })
}

pub(super) fn starts_field(line: &[u8]) -> bool {
    let name = name_of(line);
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_graphic())
}

fn is_blank(line: &[u8]) -> bool {
    matches!(line, b"\n" | b"\r\n")
}

/// A lone CR counts, since it is passed on as a space.
fn is_folded(line: &[u8]) -> bool {
    matches!(line, [b' ' | b'\t' | b'\r', ..])
}
