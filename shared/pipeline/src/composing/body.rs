//! The MIME parts of a mail that we write.

use base64::prelude::*;
use bytes::Bytes;
use mail_builder::headers::content_type::ContentType;
use mail_builder::mime::MimePart;

use super::header_text::is_token;

const MAX_LINE_BYTES: usize = 998;
/// What a line of 76 base64 digits holds.
const BYTES_A_LINE: usize = 57;

/// The caller has checked that the name and the id are safe in a header.
pub(crate) struct AttachedFile {
    pub name: Option<String>,
    pub content_type: ContentType<'static>,
    pub content_id: Option<String>,
    pub bytes: Bytes,
}

/// Inline parts go beside the HTML that shows them, and other files after the bodies.
pub(crate) fn mime_body<'a>(
    text: Option<&'a str>,
    html: Option<&'a str>,
    files: impl IntoIterator<Item = AttachedFile>,
) -> MimePart<'a> {
    let (mut shown, mut attached) = (Vec::new(), Vec::new());
    for file in files {
        let is_shown = file.content_id.is_some() && html.is_some();
        if is_shown { shown.push(file.into_part()) } else { attached.push(file.into_part()) }
    }
    let related = ContentType::new("multipart/related").attribute("type", "text/html");
    let html = html.map(|html| with_others(related, MimePart::new("text/html", html), shown));
    let mut versions = text.map(|text| MimePart::new("text/plain", text)).into_iter().chain(html);
    let first = versions.next().unwrap_or_else(|| MimePart::new("text/plain", ""));
    let bodies = with_others("multipart/alternative".into(), first, versions.collect());
    with_others("multipart/mixed".into(), bodies, attached)
}

fn with_others<'a>(
    multipart: ContentType<'a>,
    first: MimePart<'a>,
    mut others: Vec<MimePart<'a>>,
) -> MimePart<'a> {
    if others.is_empty() {
        return first;
    }
    others.insert(0, first);
    MimePart::new(multipart, others)
}

impl AttachedFile {
    fn into_part(self) -> MimePart<'static> {
        let Self { name, content_type, content_id, bytes } = self;
        let as_mail = (content_type.c_type == "message/rfc822").then(|| in_lines(&bytes)).flatten();
        let (encoding, encoded) = match as_mail {
            Some(mail) => (if mail.is_ascii() { "7bit" } else { "8bit" }, mail),
            None => ("base64", in_base64(&bytes)),
        };
        let mut disposition =
            ContentType::new(if content_id.is_some() { "inline" } else { "attachment" });
        if let Some(name) = name {
            disposition = disposition.attribute("filename", name);
        }
        let part = MimePart::new(content_type, encoded)
            .header("Content-Disposition", disposition)
            .transfer_encoding(encoding);
        match content_id {
            Some(id) => part.cid(id),
            None => part,
        }
    }
}

/// Reads `type/subtype; name=value`. A multipart is not a file.
pub(crate) fn media_type(text: &str) -> Option<ContentType<'static>> {
    let is_word = |text: &str| is_token(text) && !text.contains(['(', ')', '"', '\\', '/', '=']);
    let mut pieces = text.split(';').map(|piece| piece.trim_matches(' '));
    let name = pieces.next()?.to_ascii_lowercase();
    name.split_once('/')
        .filter(|(top, sub)| is_word(top) && is_word(sub) && *top != "multipart")?;
    pieces.filter(|piece| !piece.is_empty()).try_fold(ContentType::new(name), |all, parameter| {
        let (name, value) = parameter.split_once('=')?;
        (is_word(name) && !value.contains(char::is_control))
            .then(|| all.attribute(name.to_owned(), value.trim_matches('"').to_owned()))
    })
}

/// Text goes in base64 too, so that its bytes arrive as they were given.
fn in_base64(bytes: &[u8]) -> Vec<u8> {
    let lines = bytes.chunks(BYTES_A_LINE).map(|line| BASE64_STANDARD.encode(line) + "\r\n");
    lines.collect::<String>().into_bytes()
}

/// Many readers do not open an attached mail that is in base64 (RFC 2046, 5.2.1). `None` if SMTP
/// cannot carry its lines as they are.
fn in_lines(mail: &[u8]) -> Option<Vec<u8>> {
    let mut joined = Vec::with_capacity(mail.len());
    for line in mail.split(|&byte| byte == b'\n').map(|it| it.strip_suffix(b"\r").unwrap_or(it)) {
        if line.len() > MAX_LINE_BYTES || line.contains(&0) || line.contains(&b'\r') {
            return None;
        }
        joined.extend_from_slice(line);
        joined.extend_from_slice(b"\r\n");
    }
    joined.truncate(joined.len() - 2);
    Some(joined)
}
