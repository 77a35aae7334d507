//! The hash of a canonical body (RFC 6376, 3.4.3 and 3.4.4). Lines may end in LF or CRLF.
//!
//! mail-auth's canonical form is not used: it drops lone CRs, which could then be added to signed
//! mail unnoticed, and keeps trailing lines of spaces, which fails sound mail.

use mail_auth::common::crypto::HashAlgorithm;
use mail_auth::common::headers::{Writable, Writer};
use mail_auth::dkim::Canonicalization;
use memchr::{memchr_iter, memchr2};

/// Lines are hashed in batches of about this size, since each call into the hash has a cost.
const BATCH_BYTES: usize = 16 * 1024;

/// However many signatures there are, the body is hashed at most once in each form.
pub struct BodyHashes<'a> {
    body: &'a [u8],
    simple: Option<Vec<u8>>,
    relaxed: Option<Vec<u8>>,
}

impl<'a> BodyHashes<'a> {
    pub fn new(body: &'a [u8]) -> Self {
        Self { body, simple: None, relaxed: None }
    }

    /// Always of the whole body, whatever `l=` says: text that was appended must not pass.
    pub fn hash(&mut self, form: Canonicalization) -> &[u8] {
        let is_relaxed = form == Canonicalization::Relaxed;
        let canonical = Canonical { body: self.body, is_relaxed };
        let hash = if is_relaxed { &mut self.relaxed } else { &mut self.simple };
        hash.get_or_insert_with(|| HashAlgorithm::Sha256.hash(canonical).as_ref().to_vec())
    }
}

struct Canonical<'a> {
    body: &'a [u8],
    is_relaxed: bool,
}

impl Writable for Canonical<'_> {
    fn write(self, hash: &mut impl Writer) {
        let body = without_empty_end(self.body, self.is_relaxed);
        if body.is_empty() && self.is_relaxed {
            return;
        }
        let (mut batch, mut start) = (Vec::new(), 0);
        for end in memchr_iter(b'\n', body).chain([body.len()]) {
            let line = &body[start..end];
            let line = line.strip_suffix(b"\r").filter(|_| end < body.len()).unwrap_or(line);
            if self.is_relaxed {
                relax(line, &mut batch);
            } else {
                batch.extend_from_slice(line);
            }
            batch.extend_from_slice(b"\r\n");
            if batch.len() >= BATCH_BYTES {
                hash.write(&batch);
                batch.clear();
            }
            start = end + 1;
        }
        hash.write(&batch);
    }
}

fn without_empty_end(mut body: &[u8], is_relaxed: bool) -> &[u8] {
    loop {
        body = match body {
            [rest @ .., b'\r', b'\n'] | [rest @ .., b'\n'] => rest,
            [rest @ .., b' ' | b'\t'] if is_relaxed => rest,
            _ => return body,
        };
    }
}

/// Each run of spaces and tabs becomes one space, or nothing at the end of the line.
fn relax(mut line: &[u8], out: &mut Vec<u8>) {
    while let Some(gap) = memchr2(b' ', b'\t', line) {
        out.extend_from_slice(&line[..gap]);
        let Some(width) = line[gap..].iter().position(|byte| !b" \t".contains(byte)) else {
            return;
        };
        out.push(b' ');
        line = &line[gap + width..];
    }
    out.extend_from_slice(line);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bodies_take_the_canonical_forms_of_the_standard() {
        for (body, simple, relaxed) in [
            ("", "\r\n", ""),
            ("\r\n\n", "\r\n", ""),
            ("a", "a\r\n", "a\r\n"),
            ("a\n\nb\n\n\n", "a\r\n\r\nb\r\n", "a\r\n\r\nb\r\n"),
            ("\ta \t b \r\nc", "\ta \t b \r\nc\r\n", " a b\r\nc\r\n"),
            ("a\r\n \r\n\t\r\n", "a\r\n \r\n\t\r\n", "a\r\n"),
            ("a\rb\r\r\n", "a\rb\r\r\n", "a\rb\r\r\n"),
        ] {
            for (is_relaxed, expected) in [(false, simple), (true, relaxed)] {
                let mut written = Vec::new();
                Canonical { body: body.as_bytes(), is_relaxed }.write(&mut written);
                assert_eq!(String::from_utf8_lossy(&written), expected, "{body:?}");
            }
        }
    }
}
