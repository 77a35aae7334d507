//! Lines of bytes and of text.

/// The line that starts at `at`, with its line end. Empty at the end of the bytes.
pub fn line_at(bytes: &[u8], at: usize) -> &[u8] {
    let rest = bytes.get(at..).unwrap_or_default();
    memchr::memchr(b'\n', rest).map_or(rest, |end| &rest[..=end])
}

/// Each line with its line end.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let line = line_at(text, at);
        at += line.len();
        (!line.is_empty()).then_some(line)
    })
}

/// As `text.split('\n')`, but several times as fast.
pub fn text_lines(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]).map(move |end| {
        let line = &text[start..end];
        start = end + 1;
        line
    })
}
