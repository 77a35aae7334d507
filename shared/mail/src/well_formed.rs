//! A mail's body as it was sent, where a strict mail server would take it unchanged.

use std::borrow::Cow;
use std::collections::HashSet;

use memchr::memchr2;

use crate::file;
use crate::header::block::Field;
use crate::lines::lines;
use crate::mime::{Part, tree};

const MAX_LINE_BYTES: usize = 998;
/// The headers that say how to read a body.
const BODY_HEADERS: [&str; 4] =
    ["Content-Type", "Content-Transfer-Encoding", "Content-Disposition", "Content-ID"];
/// A `binary` part may hold line ends that a mail server would rewrite.
const ENCODINGS: [&str; 4] = ["7bit", "8bit", "base64", "quoted-printable"];

#[derive(Debug)]
#[non_exhaustive]
pub struct RawBody<'a> {
    /// The mail's headers that say how to read `bytes`: each once, unfolded, and in printable ASCII.
    pub headers: Vec<(&'static str, String)>,
    /// All that follows the mail's headers, undecoded.
    pub bytes: &'a [u8],
}

/// `None` if a line is too long for SMTP, or the header of any part breaks MIME's grammar.
pub fn well_formed_body(raw: &[u8]) -> Option<RawBody<'_>> {
    let Cow::Borrowed(raw) = file::transcode(raw).ok()? else { return None };
    let root = tree::split(file::without_banner(file::only_mail(raw).ok()?)).ok()?;
    let is_well_formed = lines(root.body).all(fits_smtp)
        && root.descendants().all(is_readable)
        && root.descendants().skip(1).flat_map(|part| part.headers.fields()).all(is_plain);
    let header = |name| Some((name, String::from_utf8(root.headers.first(name)?.into()).ok()?));
    let headers = BODY_HEADERS.into_iter().filter_map(header).collect();
    is_well_formed.then_some(RawBody { headers, bytes: root.body })
}

fn fits_smtp(line: &[u8]) -> bool {
    let line = line.strip_suffix(b"\n").map_or(line, |it| it.strip_suffix(b"\r").unwrap_or(it));
    line.len() <= MAX_LINE_BYTES && memchr2(0, b'\r', line).is_none()
}

fn is_plain(field: Field) -> bool {
    let is_folded_right = lines(field.folded()).skip(1).all(|it| matches!(it, [b' ' | b'\t', ..]));
    let value = field.value();
    is_folded_right
        && value.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t'))
        && value.split(|byte| *byte == b' ').all(|word| word.len() < MAX_LINE_BYTES - 80)
}

fn is_readable(part: &Part) -> bool {
    let mut seen = HashSet::new();
    let is_valid = |field: Field| {
        let Some(name) = BODY_HEADERS.into_iter().find(|name| field.is(name)) else { return true };
        let value = String::from_utf8_lossy(&field.value()).to_ascii_lowercase();
        let (head, parameters) = value.split_at(value.find(';').unwrap_or(value.len()));
        let head = head.trim_end();
        let follows_grammar = match name {
            "Content-Type" => head.split_once('/').is_some_and(|(a, b)| is_token(a) && is_token(b)),
            "Content-Disposition" => is_token(head),
            "Content-Transfer-Encoding" => ENCODINGS.contains(&&*value),
            _ => true,
        };
        seen.insert(name) && is_plain(field) && follows_grammar && are_parameters(parameters)
    };
    let has_parts = part.content_type.bytes("boundary").is_some() && !part.children.is_empty();
    part.headers.fields().all(is_valid) && (has_parts || !part.is_multipart())
}

fn is_token(text: &str) -> bool {
    let is_allowed = |char: char| char.is_ascii_graphic() && !r#"()<>@,;:\"/[]?="#.contains(char);
    !text.is_empty() && text.chars().all(is_allowed)
}

/// Whether the text is any number of `; name=token` or `; name="text"`.
fn are_parameters(mut text: &str) -> bool {
    while let Some(rest) = text.trim_start().strip_prefix(';') {
        let Some((name, rest)) = rest.split_once('=') else { return rest.trim().is_empty() };
        let rest = rest.trim_start();
        let after = match rest.strip_prefix('"') {
            Some(quoted) => after_quoted(quoted),
            None => {
                let (value, after) = rest.split_at(rest.find(';').unwrap_or(rest.len()));
                is_token(value.trim_end()).then_some(after)
            }
        };
        let Some(after) = after.filter(|_| is_token(name.trim())) else { return false };
        text = after;
    }
    text.trim().is_empty()
}

/// What follows the quote that closes a quoted string.
fn after_quoted(text: &str) -> Option<&str> {
    let mut is_escaped = false;
    let closes = |char| {
        let was_escaped = std::mem::take(&mut is_escaped);
        is_escaped = char == '\\' && !was_escaped;
        char == '"' && !was_escaped
    };
    Some(text.split_once(closes)?.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_part(headers: &str, body: &str) -> String {
        format!(
            "From: ada@example.com\r\nContent-Type: multipart/mixed;\r\n boundary=\"a;b\"\r\n\r\n\
             --a;b\r\n{headers}\r\n\r\n{body}\r\n--a;b--\r\n"
        )
    }

    #[test]
    fn a_well_formed_body_is_given_whole_with_the_headers_that_describe_it() {
        let mail = with_part("Content-Type: text/plain; name=\"a \\\"b\\\"\"; x = y;", "Hé");
        let body = well_formed_body(mail.as_bytes()).unwrap();
        assert_eq!(body.headers, [("Content-Type", "multipart/mixed; boundary=\"a;b\"".into())]);
        assert_eq!(body.bytes, mail.split_once("\r\n\r\n").unwrap().1.as_bytes());
    }

    #[test]
    fn what_a_strict_server_refuses_or_rewrites_is_not_well_formed() {
        for (headers, body) in [
            ("Content-Type: text/plain", &*"a".repeat(999)),
            ("Content-Type: text/plain", "a\0b"),
            ("Content-Type: text/plain", "a\rb"),
            ("Content-Type: text", ""),
            ("Content-Type: text/plain\r\ncontent-type: text/html", ""),
            ("Content-Type: text/plain; charset", ""),
            ("Content-Type: text/plain; name=a b.txt", ""),
            ("Content-Type: text/plain; name=\"a", ""),
            ("Content-Type: text/plain;\r\nname=a", ""),
            ("Content-Type: multipart/mixed; boundary=never", ""),
            ("Content-Disposition: attachment; filename=\"é\"", ""),
            ("Content-Description: é", ""),
            ("Content-Transfer-Encoding: binary", ""),
        ] {
            assert!(well_formed_body(with_part(headers, body).as_bytes()).is_none(), "{headers}");
        }
    }
}
