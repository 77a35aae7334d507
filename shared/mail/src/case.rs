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

/// As `str::starts_with`, ignoring the case of ASCII letters.
pub fn starts_with_in_any_case(text: &str, start: &str) -> bool {
    text.as_bytes().get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start.as_bytes()))
}
