//! Lower case, for comparing text with tables of phrases.

/// In lower case, with the no-break spaces and curly apostrophes of rich text made plain.
pub fn folded(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => text.to_lowercase().replace('\u{A0}', " ").replace('’', "'"),
    }
}

/// As `str::starts_with`. Comparing one byte first spares nearly every call to compare the rest.
pub fn starts_with(text: &str, start: &str) -> bool {
    text.as_bytes().first() == start.as_bytes().first() && text.starts_with(start)
}
