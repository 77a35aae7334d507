//! The forms of an address in which it is compared, and in which it is sent to.

use std::borrow::Cow;

use crate::charset::CharsetHints;
use crate::header::{address, address_tokens};

/// The one form in which an address, a domain or a pattern such as `*@bücher.example` is compared.
///
/// It is in lower case, with the domain in ASCII (IDNA), and without surrounding spaces, a display
/// name, `mailto:`, needless quotes or a final dot. A `+tag` stays. Any text has such a form, so
/// this does not validate.
///
/// ```
/// use threadpost_mail::canonical_address;
///
/// assert_eq!(canonical_address(r#" Bob <"Bob"@Bücher.example> "#), "bob@xn--bcher-kva.example");
/// assert_eq!(canonical_address("*@*.BÜCHER.example"), "*@*.xn--bcher-kva.example");
/// ```
pub fn canonical_address(text: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"@.-_+*".contains(&byte);
    if text.bytes().all(is_plain) && !text.ends_with('.') {
        return text.to_ascii_lowercase();
    }
    let address = bare_address(text);
    match address.rsplit_once('@') {
        Some((local, domain)) => {
            format!("{}@{}", minimally_quoted(local).to_lowercase(), canonical_domain(domain))
        }
        None => canonical_domain(&address),
    }
}

/// The address as SMTP takes it: without a display name, and with its domain in ASCII (IDNA).
/// The local part keeps its letter case.
///
/// `None` unless the text is one address with a valid domain and an ASCII local part.
pub fn ascii_address(text: &str) -> Option<String> {
    let address = bare_address(text);
    let (local, domain) = address.rsplit_once('@')?;
    let (local, domain) = (minimally_quoted(local), canonical_domain(domain));
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    let is_valid = local.bytes().all(|byte| (b' '..=b'~').contains(&byte))
        && (is_unquoted_local(&local) || unquoted(&local).is_some())
        && domain.split('.').all(is_label);
    is_valid.then(|| format!("{local}@{domain}"))
}

/// The address in `Name <address>`. Text that names several addresses stays as it is.
fn bare_address(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    if text.contains(['<', '(', ':'])
        && let Ok([only]) = <[_; 1]>::try_from(address::parse(text, &CharsetHints::default()))
    {
        return Cow::Owned(only.address);
    }
    Cow::Borrowed(text)
}

fn minimally_quoted(local: &str) -> Cow<'_, str> {
    match unquoted(local) {
        Some(text) if is_unquoted_local(&text) => Cow::Owned(text),
        Some(text) => format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")).into(),
        None => Cow::Borrowed(local),
    }
}

/// The content of a local part that is one quoted string.
fn unquoted(local: &str) -> Option<String> {
    let inner = local.strip_prefix('"')?.strip_suffix('"')?;
    let has_bare_mark = inner.replace("\\\\", "").replace("\\\"", "").contains('"')
        || (inner.len() - inner.trim_end_matches('\\').len()) % 2 == 1;
    (!has_bare_mark).then(|| address_tokens::unescape(inner))
}

/// Dots may stand anywhere, as they do in the addresses of Japanese mobile carriers.
fn is_unquoted_local(text: &str) -> bool {
    let is_special = |char: char| char.is_control() || " \"(),:;<>@[\\]".contains(char);
    !text.is_empty() && !text.contains(is_special)
}

/// Label by label, so that a wildcard or an invalid label does not spoil the others.
fn canonical_domain(domain: &str) -> String {
    const DOTS: [char; 4] = ['.', '。', '．', '｡'];
    // Punycode takes quadratic time, and no label that DNS can hold is longer than this.
    const MAX_LABEL_BYTES: usize = 63 * 4;
    let label = |label: &str| {
        let is_idn = !label.is_ascii() && !label.contains('*') && label.len() <= MAX_LABEL_BYTES;
        let ascii = is_idn.then(|| idna::domain_to_ascii(label).ok()).flatten();
        ascii.unwrap_or_else(|| label.to_lowercase())
    };
    domain.trim_end_matches(DOTS).split(DOTS).map(label).collect::<Vec<_>>().join(".")
}
