//! A mail's header block as it was sent.
//!
//! The normalized message will not do for evidence: it mends broken lines and decodes encoded
//! words, through which a sender could spell anything.

use std::borrow::Cow;

use memchr::memchr;
use threadpost_mail::Mail;

/// The parser refuses a longer header block, so there is no need to read on.
const MAX_BYTES: usize = 1024 * 1024;
const USUAL_FIELDS: usize = 32;

pub struct Head<'a> {
    pub fields: Vec<Field<'a>>,
    /// All that precedes the body.
    pub bytes: &'a [u8],
    pub body: &'a [u8],
    has_stray_line: bool,
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    /// The bytes before the colon.
    pub name: &'a [u8],
    /// The bytes after the colon, with their folds and line end.
    pub value: &'a [u8],
}

impl<'a> Head<'a> {
    pub fn read(raw: &'a [u8]) -> Self {
        let mut at = first_field_offset(raw);
        let (mut fields, mut has_stray_line) = (Vec::with_capacity(USUAL_FIELDS), false);
        loop {
            let start = at;
            let line = line_at(raw, at);
            at += line.len();
            if matches!(line, b"" | b"\n" | b"\r\n") {
                break;
            }
            while matches!(raw.get(at), Some(b' ' | b'\t')) {
                at += line_at(raw, at).len();
            }
            if at > MAX_BYTES {
                (at, has_stray_line) = (start, true);
                break;
            }
            match field_name(line) {
                Some(name) => fields.push(Field { name, value: &raw[start + name.len() + 1..at] }),
                None => has_stray_line = true,
            }
        }
        Self { fields, bytes: &raw[..at], body: &raw[at..], has_stray_line }
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Field<'a>> {
        self.fields.iter().filter(move |field| field.is(name))
    }

    /// Some readers end a line at a lone CR, and so see headers that others do not.
    pub fn has_lone_cr(&self) -> bool {
        // Without an early exit, the compiler checks many bytes at once.
        let pairs = self.bytes.iter().zip(self.bytes.get(1..).unwrap_or_default());
        pairs.fold(false, |found, (&one, &next)| found | (one == b'\r') & (next != b'\n'))
            || self.bytes.ends_with(b"\r")
    }

    /// Whether `mail` was read from these very fields. If not, it may show as a header or as the
    /// body some text that a signature passes over.
    pub fn is_read_alike(&self, mail: Option<&Mail>) -> bool {
        let names = self.fields.iter().map(|field| field.name.trim_ascii_end());
        !self.has_stray_line
            && !self.has_lone_cr()
            && mail.is_none_or(|mail| names.eq(mail.headers.iter().map(|it| it.name.as_bytes())))
    }
}

impl<'a> Field<'a> {
    pub fn is(&self, name: &str) -> bool {
        self.name.trim_ascii_end().eq_ignore_ascii_case(name.as_bytes())
    }

    pub fn is_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.is(name))
    }

    /// Trimmed, but neither unfolded nor decoded.
    pub fn text(&self) -> Cow<'a, str> {
        String::from_utf8_lossy(self.value.trim_ascii())
    }
}

/// Skips what saving a mail puts before it: a byte order mark, blank lines, an mbox separator.
fn first_field_offset(raw: &[u8]) -> usize {
    let mail = raw.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(raw).trim_ascii_start();
    let line = line_at(mail, 0);
    let is_separator = line.starts_with(b"From ") && field_name(line).is_none();
    raw.len() - mail.len() + if is_separator { line.len() } else { 0 }
}

fn line_at(bytes: &[u8], at: usize) -> &[u8] {
    let rest = &bytes[at..];
    memchr(b'\n', rest).map_or(rest, |end| &rest[..=end])
}

fn field_name(line: &[u8]) -> Option<&[u8]> {
    let name = &line[..memchr(b':', line)?];
    let word = name.trim_ascii_end();
    (!word.is_empty() && word.iter().all(u8::is_ascii_graphic)).then_some(name)
}
