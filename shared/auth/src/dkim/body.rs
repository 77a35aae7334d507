//! The hash of a canonical body (RFC 6376, 3.4.3 and 3.4.4). Lines may end in LF or CRLF.

use aws_lc_rs::digest::{Context, Digest, SHA256};
use memchr::memchr_iter;

use super::canonical::{Form, relax};

/// Lines are hashed in batches of about this size, since each call into the hash has a cost.
const BATCH_BYTES: usize = 16 * 1024;

/// However many signatures there are, the body is hashed at most once in each form.
pub struct BodyHashes<'a> {
    body: &'a [u8],
    simple: Option<Digest>,
    relaxed: Option<Digest>,
}

impl<'a> BodyHashes<'a> {
    pub fn new(body: &'a [u8]) -> Self {
        Self { body, simple: None, relaxed: None }
    }

    /// Always of the whole body, whatever `l=` says: text that was appended must not pass.
    pub fn hash(&mut self, form: Form) -> &[u8] {
        let is_relaxed = form == Form::Relaxed;
        let known = if is_relaxed { &mut self.relaxed } else { &mut self.simple };
        let digest: &Digest = known.get_or_insert_with(|| {
            let mut hash = Context::new(&SHA256);
            write_canonical(self.body, is_relaxed, |batch| hash.update(batch));
            hash.finish()
        });
        digest.as_ref()
    }
}

/// A lone CR is kept. If it were dropped, CRs could be added to signed mail unnoticed.
fn write_canonical(body: &[u8], is_relaxed: bool, mut write: impl FnMut(&[u8])) {
    let body = without_empty_end(body, is_relaxed);
    if body.is_empty() && is_relaxed {
        return;
    }
    let (mut batch, mut start) = (Vec::new(), 0);
    for end in memchr_iter(b'\n', body).chain([body.len()]) {
        let line = &body[start..end];
        let line = line.strip_suffix(b"\r").filter(|_| end < body.len()).unwrap_or(line);
        if is_relaxed {
            relax(line, &mut batch);
        } else {
            batch.extend_from_slice(line);
        }
        batch.extend_from_slice(b"\r\n");
        if batch.len() >= BATCH_BYTES {
            write(&batch);
            batch.clear();
        }
        start = end + 1;
    }
    write(&batch);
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
                write_canonical(body.as_bytes(), is_relaxed, |it| written.extend_from_slice(it));
                assert_eq!(String::from_utf8_lossy(&written), expected, "{body:?}");
            }
        }
    }
}
