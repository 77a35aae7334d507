//! Comparing mail addresses, with each other and with what an operator typed. Inboxes, policies,
//! rules, searches, threads and replies all do it here.

use std::borrow::Cow;

use threadpost_formats::event::split_tag;
use threadpost_mail::canonical_address;

use super::pattern::glob_matches;
use crate::support::{Error, Result};

/// An address from a mail or its envelope, in the form in which it is compared.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct CanonicalAddress(String);

impl CanonicalAddress {
    pub fn new(address: &str) -> Self {
        // A sender must not pass for someone whom their address only mentions, as in `a@b (c@d)`.
        let has_name_or_comment = address.contains(['<', '(', ':']);
        Self(if has_name_or_comment { address.to_lowercase() } else { canonical_address(address) })
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn without_tag(&self) -> Self {
        Self(split_tag(&self.0).0)
    }

    /// `typed` may have spaces round it, a display name, needless quotes or a Unicode domain.
    pub fn is(&self, typed: &str) -> bool {
        self.0 == as_meant(typed)
    }

    /// `*` stands for any text, and `@domain` is `*@domain`.
    pub fn fits(&self, pattern: &str) -> bool {
        let pattern = as_meant(pattern);
        let pattern = if pattern.starts_with('@') { format!("*{pattern}").into() } else { pattern };
        // A label such as `bü*` has no ASCII form.
        glob_matches(&pattern, &self.0)
            || !pattern.is_ascii() && glob_matches(&pattern, &self.in_unicode())
    }

    /// Like `fits`, and `user+tag@` also reaches `user@`.
    pub fn reaches(&self, pattern: &str) -> bool {
        self.fits(pattern) || self.0.contains('+') && self.without_tag().fits(pattern)
    }

    /// `domain` may be written as `@domain` or `*@domain`, and may have `*` in it.
    pub fn is_in(&self, domain: &str) -> bool {
        let domain = domain.trim();
        self.fits(&format!("*@{}", domain.strip_prefix("*@").unwrap_or(domain).trim_matches('@')))
    }

    /// Whether the address contains `typed`, with the domain in either ASCII or Unicode. If `typed`
    /// has an `@`, it is also tried as a whole address or pattern.
    pub fn contains(&self, typed: &str) -> bool {
        let part = typed.trim().to_lowercase();
        let is_blank = part.is_empty() && !typed.is_empty();
        !is_blank && (self.0.contains(&part) || self.in_unicode().contains(&part))
            || part.contains('@') && self.fits(&part)
    }

    fn in_unicode(&self) -> String {
        match self.0.rsplit_once('@') {
            Some((local, domain)) => format!("{local}@{}", idna::domain_to_unicode(domain).0),
            None => self.0.clone(),
        }
    }
}

/// Every mail is compared with many patterns, and nearly all of those are plain already.
pub(super) fn as_meant(typed: &str) -> Cow<'_, str> {
    let is_plain = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'@' | b'*' | b'.' | b'-');
    match typed.bytes().all(is_plain) && !typed.ends_with('.') {
        true => Cow::Borrowed(typed),
        false => Cow::Owned(canonical_address(typed)),
    }
}

/// What a setting takes.
#[derive(Debug, Clone, Copy)]
pub(crate) enum AddressField {
    Address,
    Domain,
    Part,
}

impl AddressField {
    /// Refuses what no address could ever match. `path` names the setting in the error.
    pub fn check(self, typed: &str, path: &str) -> Result<()> {
        let meant = as_meant(typed);
        let (local, domain) = meant.rsplit_once('@').unwrap_or(("", &meant));
        let is_stray = |c: char| c.is_whitespace() || "<>,;@".contains(c);
        let is_quoted = local.starts_with('"') && local.ends_with('"');
        let is_one = !domain.contains(is_stray) && (is_quoted || !local.contains(is_stray));
        let is_bare_domain = !meant.contains(['@', '*']) && meant.contains('.');
        let wanted = match self {
            Self::Address if !is_one || domain.is_empty() || is_bare_domain => {
                "one address, like ada@example.com"
            }
            Self::Domain if !is_one || domain.is_empty() || !matches!(local, "" | "*") => {
                "one domain, like example.com"
            }
            Self::Part if !is_one => "a part of one address; names are in the headers",
            _ => return Ok(()),
        };
        Err(Error::invalid(format!("`{path}` must be {wanted}, not {typed:?}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_address_are_equal_and_lookalikes_are_not() {
        let bob = CanonicalAddress::new("bob@xn--bcher-kva.example");
        for same in ["Bob@BÜCHER.example", "\"bob\"@bücher.example", "bob@bücher.example."] {
            assert_eq!(CanonicalAddress::new(same), bob, "{same}");
        }
        for other in ["bob@bucher.example", "bob+1@bücher.example", "x <bob@bücher.example>"] {
            assert_ne!(CanonicalAddress::new(other), bob, "{other}");
        }
    }

    #[test]
    fn a_wildcard_inside_a_unicode_label_fits_either_spelling() {
        for address in ["x@bücher.example", "x@xn--bcher-kva.example"] {
            assert!(CanonicalAddress::new(address).fits("*@bü*.example"));
            assert!(!CanonicalAddress::new(address).fits("*@bö*.example"));
        }
    }

    #[test]
    fn a_domain_in_a_quoted_local_part_is_not_the_domain() {
        let eve = CanonicalAddress::new("\"ada@example.com\"@example.org");
        assert_eq!([eve.is_in("example.com"), eve.is_in("example.org")], [false, true]);
    }
}
