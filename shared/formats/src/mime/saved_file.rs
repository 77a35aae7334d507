//! Undoes what saving a mail to a file does to it, since headers can only go on top of a mail.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use memchr::memchr_iter;

use super::entity::{lines, starts_field};

/// The file in an ASCII-compatible encoding, with lines that end in LF or CRLF.
pub(super) fn transcode(raw: &[u8]) -> Cow<'_, [u8]> {
    let utf16 = match (Encoding::for_bom(raw), raw) {
        (Some((encoding, _)), _) => (encoding != UTF_8).then_some(encoding),
        (None, [1..=127, 0, 1..=127, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=127, 0, 1..=127, ..]) => Some(UTF_16BE),
        _ => None,
    };
    let file =
        utf16.map_or(Cow::Borrowed(raw), |it| it.decode(raw).0.into_owned().into_bytes().into());
    with_usual_line_ends(&file).map_or(file, Cow::Owned)
}

/// The end of the file, from the first header: past any byte order mark and mbox separator.
pub(super) fn mail_in(file: &[u8]) -> &[u8] {
    let mut mail = file.trim_ascii_start();
    while let Some(rest) = mail.strip_prefix("\u{feff}".as_bytes()) {
        mail = rest.trim_ascii_start();
    }
    let first = lines(mail).next().unwrap_or_default();
    let is_separator = first.starts_with(b"From ") || first.starts_with(b">From ");
    if is_separator && !starts_field(first) { mail[first.len()..].trim_ascii_start() } else { mail }
}

/// `None` unless the lines end in CR, or in CR CR LF.
fn with_usual_line_ends(file: &[u8]) -> Option<Vec<u8>> {
    let first = lines(file.trim_ascii_start()).next()?;
    let with_next = || file.iter().enumerate().map(|(at, &byte)| (byte, &file[at + 1..]));
    if first.ends_with(b"\r\r\n") {
        let kept = with_next().filter(|(byte, next)| *byte != b'\r' || !next.starts_with(b"\r\n"));
        return Some(kept.map(|(byte, _)| byte).collect());
    }
    let count = |byte| memchr_iter(byte, file.trim_ascii()).count();
    let ends_in_cr = first.trim_ascii_end().contains(&b'\r') && count(b'\r') > 2 * count(b'\n');
    let mended = |(byte, next): (u8, &[u8])| match byte {
        b'\r' if !next.starts_with(b"\n") => b'\n',
        _ => byte,
    };
    ends_in_cr.then(|| with_next().map(mended).collect())
}
