//! How much of a report is read.

/// A report says what it has to say at its start, and a copy of the mail may follow.
pub const MAX_READ_BYTES: usize = 256 * 1024;

pub fn head(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_READ_BYTES)]
}
