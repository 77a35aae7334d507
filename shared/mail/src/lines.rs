//! Lines of bytes, each with its line end.

/// The line that starts at `at`, with its line end. Empty at the end of the bytes.
pub fn line_at(bytes: &[u8], at: usize) -> &[u8] {
    let rest = bytes.get(at..).unwrap_or_default();
    memchr::memchr(b'\n', rest).map_or(rest, |end| &rest[..=end])
}

pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let line = line_at(text, at);
        at += line.len();
        (!line.is_empty()).then_some(line)
    })
}
