//! Small helpers for text.

/// At most `max_chars` of the text, to keep an item small.
pub(crate) fn clipped(text: &str, max_chars: usize) -> String {
    text.chars().take(max_chars).collect()
}
