//! Writes a mail as valid UTF-8. Re-encoding breaks DKIM, so only what is not UTF-8 is touched.

use std::borrow::Cow;
use std::fmt::{self, Write};

use base64::display::Base64Display;
use base64::prelude::BASE64_STANDARD;
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use mail_parser::MessageParser;
use memchr::memmem;

use super::entity::{Entity, lines, name_of};

/// Past the parser's limit, which does not count the levels inside attached mails.
const MAX_DEPTH: usize = 128;
/// Gives lines of 76 characters.
const BYTES_PER_LINE: usize = 57;

pub(super) struct Utf8Writer<W> {
    pub out: W,
    pub header_charset: &'static Encoding,
}

/// What an entity's headers say of its body.
enum BodyKind {
    Multipart {
        boundary: String,
        is_digest: bool,
    },
    Message,
    QuotedPrintable,
    /// In an encoding such as base64, where an 8-bit byte means nothing.
    Armored,
    Unencoded,
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    /// A part of a digest is a mail unless it says otherwise.
    in_digest: bool,
}

impl<W: Write> Utf8Writer<W> {
    pub fn entity(&mut self, entity: Entity) -> fmt::Result {
        self.nested(entity, Nesting::default())
    }

    fn nested(&mut self, entity: Entity, nesting: Nesting) -> fmt::Result {
        if let Ok(rest) = str::from_utf8(entity.rest) {
            self.transcoded(entity.head)?;
            return self.out.write_str(rest);
        }
        let (separator, body) = entity.separator_and_body();
        let kind = self.body_kind(entity, nesting);
        if !matches!(kind, BodyKind::Unencoded) {
            self.transcoded(entity.head)?;
            self.transcoded(separator)?;
        }
        let inner = Nesting { depth: nesting.depth + 1, in_digest: false };
        match kind {
            BodyKind::Multipart { boundary, is_digest } => {
                self.parts(body, &boundary, Nesting { in_digest: is_digest, ..inner })
            }
            BodyKind::Message => self.nested(Entity::split(body), inner),
            BodyKind::QuotedPrintable => body.utf8_chunks().try_for_each(|chunk| {
                self.out.write_str(chunk.valid())?;
                chunk.invalid().iter().try_for_each(|byte| write!(self.out, "={byte:02X}"))
            }),
            BodyKind::Armored => {
                body.utf8_chunks().try_for_each(|it| self.out.write_str(it.valid()))
            }
            BodyKind::Unencoded => self.as_base64(entity, body),
        }
    }

    fn body_kind(&self, entity: Entity, nesting: Nesting) -> BodyKind {
        // Only the first of each name counts, and mail-parser would go by the last.
        let first = |name| entity.fields().find(|field| name_of(field).eq_ignore_ascii_case(name));
        let fields = ["content-type", "content-transfer-encoding"].into_iter().filter_map(first);
        let head: String =
            fields.map(|it| decode(it, self.header_charset)).chain(["\n".into()]).collect();
        let parsed = MessageParser::new().parse_headers(&head);
        let Some(headers) = parsed.as_ref().map(|parsed| parsed.root_part()) else {
            let is_mail = nesting.in_digest && nesting.depth < MAX_DEPTH;
            return if is_mail { BodyKind::Message } else { BodyKind::Unencoded };
        };
        let content_type = headers.content_type();
        let media_type = content_type.map(|it| (it.ctype(), it.subtype().unwrap_or_default()));
        let encoding = headers.content_transfer_encoding().unwrap_or_default().to_ascii_lowercase();
        let may_descend = nesting.depth < MAX_DEPTH;

        if let Some(("multipart", subtype)) = media_type.filter(|_| may_descend) {
            let declared = content_type.and_then(|it| it.attribute("boundary"));
            if let Some(boundary) = self.boundary(declared, entity.rest) {
                return BodyKind::Multipart { boundary, is_digest: subtype == "digest" };
            }
        }
        match media_type {
            _ if encoding.contains("quoted") => BodyKind::QuotedPrintable,
            _ if encoding.contains("base64") || encoding.contains("uue") => BodyKind::Armored,
            Some(("message", "rfc822" | "global")) if may_descend => BodyKind::Message,
            None if nesting.in_digest && may_descend => BodyKind::Message,
            _ => BodyKind::Unencoded,
        }
    }

    /// The boundary, if the body uses it. A multipart that names none is taken to start with one.
    fn boundary(&self, declared: Option<&str>, body: &[u8]) -> Option<String> {
        let Some(declared) = declared else {
            return self.delimiter_name(lines(body.trim_ascii_start()).next()?);
        };
        let declared = without_spaces(declared);
        let is_used = lines(body).any(|line| self.delimiter_name(line).as_ref() == Some(&declared));
        is_used.then_some(declared)
    }

    fn delimiter_name(&self, line: &[u8]) -> Option<String> {
        Some(without_spaces(&decode(line.strip_prefix(b"--")?, self.header_charset)))
    }

    fn parts(&mut self, body: &[u8], boundary: &str, nesting: Nesting) -> fmt::Result {
        let (mut start, mut in_part) = (0, false);
        let line_starts = memmem::find_iter(body, b"\n--").map(|at| at + 1);
        for at in std::iter::once(0).chain(line_starts) {
            let line = lines(&body[at..]).next().unwrap_or_default();
            let name = self.delimiter_name(line);
            let closes = match name.as_deref().and_then(|name| name.strip_prefix(boundary)) {
                Some("") => false,
                Some("--") => true,
                _ => continue,
            };
            // The line end before a delimiter belongs to the delimiter.
            let before = &body[start..at];
            let piece =
                before.strip_suffix(b"\r\n").or(before.strip_suffix(b"\n")).unwrap_or(before);
            self.piece(piece, in_part, nesting)?;
            self.transcoded(&body[start + piece.len()..at + line.len()])?;
            (start, in_part) = (at + line.len(), !closes);
        }
        self.piece(&body[start..], in_part, nesting)
    }

    /// A part, or the text before the first or after the last.
    fn piece(&mut self, bytes: &[u8], is_part: bool, nesting: Nesting) -> fmt::Result {
        if is_part { self.nested(Entity::split(bytes), nesting) } else { self.transcoded(bytes) }
    }

    fn as_base64(&mut self, entity: Entity, body: &[u8]) -> fmt::Result {
        let is_kept =
            |field: &&[u8]| !name_of(field).eq_ignore_ascii_case("content-transfer-encoding");
        entity.fields().filter(is_kept).try_for_each(|field| self.transcoded(field))?;
        let line_end = entity.line_end();
        write!(self.out, "Content-Transfer-Encoding: base64{line_end}{line_end}")?;
        write_base64(&mut self.out, body, line_end)
    }

    /// By the line, since one header may be UTF-8 and the next not.
    fn transcoded(&mut self, text: &[u8]) -> fmt::Result {
        lines(text).try_for_each(|line| self.out.write_str(&decode(line, self.header_charset)))
    }
}

pub(super) fn write_base64(out: &mut impl Write, bytes: &[u8], line_end: &str) -> fmt::Result {
    let mut lines = bytes.chunks(BYTES_PER_LINE);
    lines.try_for_each(|line| {
        write!(out, "{}{line_end}", Base64Display::new(line, &BASE64_STANDARD))
    })
}

pub(super) fn decode<'a>(text: &'a [u8], charset: &'static Encoding) -> Cow<'a, str> {
    str::from_utf8(text).map_or_else(|_| charset.decode_without_bom_handling(text).0, Cow::Borrowed)
}

/// The parser's guess, else the first legacy charset that the mail names. It must keep ASCII as
/// it is, or decoding could make a header of other bytes.
pub(super) fn header_charset(guessed: Option<&str>, mail: &[u8]) -> &'static Encoding {
    const KEY: &[u8] = b"charset=";
    let is_label = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    let named = memmem::find_iter(mail, KEY).filter_map(|at| {
        let value = &mail[at + KEY.len()..];
        value.strip_prefix(b"\"").unwrap_or(value).split(|byte| !is_label(byte)).next()
    });
    let labels = guessed.map(str::as_bytes).into_iter().chain(named);
    let mut encodings = labels.filter_map(Encoding::for_label);
    encodings.find(|it| it.is_ascii_compatible() && *it != UTF_8).unwrap_or(WINDOWS_1252)
}

/// A fold inside `boundary="..."` leaves a space that the delimiters lack.
fn without_spaces(text: &str) -> String {
    text.split_ascii_whitespace().collect()
}
