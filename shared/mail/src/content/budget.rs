//! Bounds what is unpacked from a mail's S/MIME and RTF. What does not fit stays an attachment.

use super::body::Section;
use crate::MAX_MAIL_BYTES;
use crate::header::known;
use crate::mime::Part;
use crate::mime::tree::{self, MAX_PARTS};
use crate::rtf::{self, RtfBody};

pub struct UnpackBudget {
    bytes: usize,
    pub parts: usize,
}

impl UnpackBudget {
    pub fn beside(own_parts: usize) -> Self {
        Self { bytes: MAX_MAIL_BYTES as usize, parts: MAX_PARTS.saturating_sub(own_parts) }
    }

    /// The parts of signed content, if it is MIME or bare text, and not a signed document.
    pub fn open_entity<'a>(&mut self, content: &'a [u8], depth: usize) -> Option<Part<'a>> {
        self.bytes = self.bytes.checked_sub(content.len())?;
        let root = tree::split_within(content, depth, self.parts.checked_sub(1)?).ok()?;
        let is_text = || {
            !content.starts_with(b"%PDF")
                && !content.contains(&0)
                && str::from_utf8(content).is_ok()
        };
        self.parts = self.parts.saturating_sub(root.descendants().count());
        (known::has_mail_header(root.headers) || is_text()).then_some(root)
    }

    /// The body in compressed RTF, from the bytes that S/MIME left. It is read last, so that the
    /// same files are found whether bodies are read or not.
    pub fn open_rtf(self, compressed: &[u8]) -> Section {
        let rtf = rtf::decompress(compressed, self.bytes);
        match rtf.and_then(|rtf| rtf::body(&rtf, self.bytes)) {
            Some(RtfBody::Text(text)) => Section { text: Some(text), html: None },
            Some(RtfBody::Html(html)) => Section { text: None, html: Some(html) },
            None => Section::default(),
        }
    }
}
