//! The header bytes that a signature signs (RFC 6376, 3.7 and 5.4.2).

use std::collections::HashMap;

use super::signature::UsableSignature;
use crate::head::{Field, Head};

/// If one of these headers is repeated, a mail program shows the first copy but a signature covers
/// the last.
const SHOWN_ONCE: &[&str] = &[
    "from",
    "sender",
    "reply-to",
    "to",
    "cc",
    "subject",
    "date",
    "message-id",
    "in-reply-to",
    "references",
    "content-type",
    "content-transfer-encoding",
    "content-disposition",
];

/// The fields by name in lower case, so that a long `h=` over a long block takes linear time.
pub struct Headers<'a>(HashMap<Vec<u8>, Vec<Field<'a>>>);

impl<'a> Headers<'a> {
    pub fn index(head: &Head<'a>) -> Self {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        for field in &head.fields {
            by_name
                .entry(field.name.trim_ascii_end().to_ascii_lowercase())
                .or_default()
                .push(*field);
        }
        Self(by_name)
    }

    pub fn signed_bytes(&self, signature: &UsableSignature, own: Field) -> Vec<u8> {
        let mut unused = HashMap::new();
        let (form, mut signed) = (signature.header_form, Vec::new());
        for name in &signature.header_names {
            let copies = self.copies(name).iter().rev();
            let others = copies.filter(|field| !std::ptr::eq(field.value, own.value));
            if let Some(field) = unused.entry(name).or_insert(others).next() {
                form.write_header(field.name, &with_crlf(field.value), &mut signed);
                signed.extend(b"\r\n");
            }
        }
        form.write_header(own.name, &without_own_value(&with_crlf(own.value)), &mut signed);
        signed
    }

    /// Whether a different Subject or the like was put above the signed one.
    pub fn has_unsigned_copy(&self, signature: &UsableSignature) -> bool {
        SHOWN_ONCE.iter().any(|name| {
            let covered = signature.header_names.iter().filter(|it| it == name).count();
            let copies = self.copies(name);
            (1..copies.len()).contains(&covered)
                && copies[0].text() != copies[copies.len() - covered].text()
        })
    }

    fn copies(&self, name: &str) -> &[Field<'a>] {
        self.0.get(name.as_bytes()).map_or(&[], Vec::as_slice)
    }
}

/// Mail is signed with CRLF, however it was saved.
fn with_crlf(value: &[u8]) -> Vec<u8> {
    let lines = value.strip_suffix(b"\n").unwrap_or(value).split(|&byte| byte == b'\n');
    let lines = lines.flat_map(|line| [line.strip_suffix(b"\r").unwrap_or(line), b"\r\n"]);
    lines.collect::<Vec<_>>().concat()
}

/// A signature signs its own header with `b=` empty and no line end.
fn without_own_value(value: &[u8]) -> Vec<u8> {
    let tags = value.strip_suffix(b"\r\n").unwrap_or(value).split(|&byte| byte == b';');
    let emptied = tags.map(|tag| match tag.iter().position(|&byte| byte == b'=') {
        Some(equals) if tag[..equals].trim_ascii() == b"b" => &tag[..=equals],
        _ => tag,
    });
    emptied.collect::<Vec<_>>().join(&b';')
}
