//! A whole mail as it is passed on: the sender's bytes, with some headers exchanged.

mod entity;
mod saved_file;
mod utf8;

use std::borrow::Cow;
use std::fmt;
use std::io::Write as _;

use encoding_rs::Encoding;
use threadpost_mail::Header;

use self::entity::Entity;
use self::utf8::{Utf8Writer, write_base64};

/// Base64 has no `-`, so no line of a composed mail's parts can be taken for a delimiter.
const BOUNDARY: &str = "threadpost";

/// `Display` gives it as valid UTF-8, piece by piece, so that no second copy is made.
pub(crate) struct MimeMail<'a> {
    head: Vec<u8>,
    body: MimeBody<'a>,
    /// What 8-bit text in a header is read as.
    header_charset: &'static Encoding,
}

enum MimeBody<'a> {
    /// Starts with the blank line, if the mail has one.
    Original(Cow<'a, [u8]>),
    Composed {
        text: Cow<'a, str>,
        enclosed: Option<(&'a str, &'a [u8])>,
    },
}

impl<'a> MimeMail<'a> {
    /// `raw` with `added` on top, and without the headers that `is_dropped` names.
    pub fn original(
        raw: &'a [u8],
        added: &[Header],
        is_dropped: impl Fn(&str) -> bool,
        guessed_charset: Option<&str>,
    ) -> Self {
        let file = saved_file::transcode(raw);
        let entity = Entity::split(saved_file::mail_in(&file));
        let mut head = header_lines(added, entity.line_end());
        let kept = entity.fields().filter(|field| !is_dropped(&entity::name_of(field)));
        // A lenient parser would join a stray line to the last of the added headers.
        for field in kept.skip_while(|field| !entity::starts_field(field)) {
            // Some parsers end a line at a lone CR, and would find a header behind it.
            let is_lone_cr = |at: usize| field[at] == b'\r' && field.get(at + 1) != Some(&b'\n');
            head.extend((0..field.len()).map(|at| if is_lone_cr(at) { b' ' } else { field[at] }));
        }
        let header_charset = utf8::header_charset(guessed_charset, &file);
        let body_start = file.len() - entity.rest.len();
        let body = match file {
            Cow::Borrowed(file) => Cow::Borrowed(&file[body_start..]),
            Cow::Owned(mut file) => {
                file.drain(..body_start);
                Cow::Owned(file)
            }
        };
        Self { head, body: MimeBody::Original(body), header_charset }
    }

    /// A new mail of plain text. `enclosed` is the name and the bytes of a file to attach.
    pub fn composed(
        headers: &[Header],
        text: Cow<'a, str>,
        enclosed: Option<(&'a str, &'a [u8])>,
    ) -> Self {
        let mut head = header_lines(headers, "\r\n");
        let framing =
            format!("MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary={BOUNDARY}\r\n");
        head.extend(framing.as_bytes());
        Self {
            head,
            body: MimeBody::Composed { text, enclosed },
            header_charset: encoding_rs::UTF_8,
        }
    }

    pub fn header_block(&self) -> String {
        let lines = self.head.split_inclusive(|&byte| byte == b'\n');
        lines.map(|line| utf8::decode(line, self.header_charset)).collect()
    }

    /// Room for the mail as text, unless it is quoted-printable with many stray bytes.
    pub fn text_size(&self) -> usize {
        let as_base64 = |size: usize| size + size * 3 / 8;
        let body = match &self.body {
            MimeBody::Original(body) if str::from_utf8(body).is_ok() => body.len(),
            MimeBody::Original(body) => as_base64(body.len()),
            MimeBody::Composed { text, enclosed } => {
                as_base64(text.len() + enclosed.map_or(0, |(_, bytes)| bytes.len()))
            }
        };
        self.head.len() + body + 1024
    }

    /// With 8-bit text left as it is.
    pub fn to_bytes(&self) -> Vec<u8> {
        if let MimeBody::Original(body) = &self.body {
            return [&self.head[..], body].concat();
        }
        let mut bytes = Vec::with_capacity(self.text_size());
        write!(bytes, "{self}").expect("a vector takes any text");
        bytes
    }
}

impl fmt::Display for MimeMail<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.body {
            MimeBody::Original(rest) => Utf8Writer { out, header_charset: self.header_charset }
                .entity(Entity { head: &self.head, rest }),
            MimeBody::Composed { text, enclosed } => {
                out.write_str(&self.header_block())?;
                write_part(out, "Content-Type: text/plain; charset=utf-8", text.as_bytes())?;
                if let Some((name, bytes)) = enclosed {
                    let headers = format!(
                        "Content-Type: application/octet-stream\r\n\
                         Content-Disposition: attachment; filename=\"{name}\""
                    );
                    write_part(out, &headers, bytes)?;
                }
                write!(out, "\r\n--{BOUNDARY}--\r\n")
            }
        }
    }
}

fn write_part(out: &mut fmt::Formatter<'_>, headers: &str, bytes: &[u8]) -> fmt::Result {
    write!(out, "\r\n--{BOUNDARY}\r\n{headers}\r\nContent-Transfer-Encoding: base64\r\n\r\n")?;
    write_base64(out, bytes, "\r\n")
}

fn header_lines(headers: &[Header], line_end: &str) -> Vec<u8> {
    let line = |Header { name, value }: &Header| format!("{name}: {value}{line_end}").into_bytes();
    headers.iter().flat_map(line).collect()
}
