//! Collects the text of an RTF document, whose characters may span several tokens.

use encoding_rs::{Encoding, WINDOWS_1252};

pub struct TextBuffer {
    pub text: String,
    /// Bytes that are not decoded yet, and their encoding.
    pending: Vec<u8>,
    encoding: &'static Encoding,
    high_surrogate: Option<u16>,
}

impl TextBuffer {
    pub fn new() -> Self {
        let (text, pending) = Default::default();
        Self { text, pending, encoding: WINDOWS_1252, high_surrogate: None }
    }

    pub fn push_bytes(&mut self, bytes: &[u8], encoding: &'static Encoding) {
        if encoding != self.encoding {
            self.flush();
            self.encoding = encoding;
        }
        self.pending.extend(bytes);
    }

    pub fn push_str(&mut self, text: &str) {
        self.flush();
        self.text.push_str(text);
    }

    pub fn push_utf16(&mut self, unit: u16) {
        self.flush();
        let high = self.high_surrogate.take();
        if (0xD800..0xDC00).contains(&unit) {
            self.high_surrogate = Some(unit);
        } else {
            self.text.extend(char::decode_utf16(high.into_iter().chain([unit])).flatten());
        }
    }

    pub fn flush(&mut self) {
        if !self.pending.is_empty() {
            self.text.push_str(&self.encoding.decode_without_bom_handling(&self.pending).0);
            self.pending.clear();
        }
    }
}
