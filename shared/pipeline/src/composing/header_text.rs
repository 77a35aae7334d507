//! Checks that a caller's text cannot end the header that it goes into.

use crate::support::{Error, Result};

/// Whether the text can go into a header unencoded without being able to end that header.
pub(crate) fn is_token(text: &str) -> bool {
    (1..=900).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"<>".contains(&byte))
}

pub(crate) fn check_one_line(field: &str, text: &str, max_chars: usize) -> Result<()> {
    if text.contains(|char: char| char.is_control() && char != '\t') {
        return Err(Error::invalid(format!("`{field}` has a line break or a control character")));
    }
    if text.chars().count() > max_chars {
        return Err(Error::invalid(format!("`{field}` is over {max_chars} characters")));
    }
    Ok(())
}
