//! The little that is read from URLs.

use crate::transfer;

/// The last segment of the URL's path, decoded.
pub fn file_name(url: &str) -> String {
    let path = url.trim_matches([' ', '"']).split(['?', '#']).next().unwrap_or_default();
    percent_decoded(path.rsplit(['/', '\\']).next().unwrap_or_default())
}

pub fn percent_decoded(text: &str) -> String {
    let mut bytes = Vec::with_capacity(text.len());
    transfer::unescape(text.as_bytes(), b'%', &mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}

/// What follows a scheme such as `cid:`, in any letter case.
pub fn after_scheme<'a>(url: &'a str, scheme: &str) -> Option<&'a str> {
    let (start, rest) = url.split_at_checked(scheme.len())?;
    start.eq_ignore_ascii_case(scheme).then_some(rest)
}

/// What follows `http://` or `https://`.
pub fn after_web_scheme(url: &str) -> Option<&str> {
    after_scheme(url, "https://").or_else(|| after_scheme(url, "http://"))
}
