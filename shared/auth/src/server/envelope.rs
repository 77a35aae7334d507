//! The envelope sender, as servers echo it.

/// An envelope sender without its angle brackets; empty for the null sender.
pub fn bare_sender(path: &str) -> &str {
    let path = path.trim();
    path.strip_prefix('<').and_then(|it| it.strip_suffix('>')).unwrap_or(path)
}
