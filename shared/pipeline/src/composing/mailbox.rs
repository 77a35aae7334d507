//! The addresses that go into a sent mail's headers. None can end its header.

use mail_builder::headers::address::Address;
use threadpost_mail::ascii_address;

use super::header_text::{check_one_line, is_token};
use crate::matching::CanonicalAddress;
use crate::support::{Error, Result};

const MAX_NAME_CHARS: usize = 200;
const MAX_ADDRESS_BYTES: usize = 254;
const MAX_LOCAL_BYTES: usize = 64;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Mailbox {
    pub name: Option<String>,
    /// In ASCII, as SES takes it.
    pub address: String,
}

impl Mailbox {
    /// `None` unless it is a bare address that SES can send to.
    pub fn bare(address: &str) -> Option<Self> {
        let is_bare = !address.contains(['<', '\r', '\n']);
        let ascii =
            ascii_address(address).filter(|it| is_bare && is_token(it) && !it.contains('"'));
        Some(Self { name: None, address: ascii? })
    }

    /// Like [`Self::bare`], for an address that a stranger chose. SES refuses a whole mail for one
    /// doubtful address, such as `ada.@example.com`, so this takes only the plainest form.
    pub fn strict(address: &str) -> Option<Self> {
        let is_dotted = |text: &str, symbols: &str| {
            let is_allowed = |char: char| char.is_ascii_alphanumeric() || symbols.contains(char);
            text.split('.').all(|word| !word.is_empty() && word.chars().all(is_allowed))
        };
        Self::bare(address).filter(|mailbox| {
            let (local, domain) = mailbox.address.rsplit_once('@').unwrap_or_default();
            let has_inner_dashes = domain.split('.').all(|label| label.trim_matches('-') == label);
            mailbox.address.len() <= MAX_ADDRESS_BYTES
                && local.len() <= MAX_LOCAL_BYTES
                && is_dotted(local, "!#$%&'*+-/=?^_`{|}~")
                && is_dotted(domain, "-")
                && domain.contains('.')
                && has_inner_dashes
        })
    }

    pub fn domain(&self) -> &str {
        self.address.rsplit('@').next().unwrap_or_default()
    }

    /// Reads `Name <address>` or `address` from a caller. `field` names it in the error.
    pub fn parse(field: &str, text: &str) -> Result<Self> {
        check_one_line(field, text, 2 * MAX_NAME_CHARS + 320)?;
        let bracketed = text.trim().strip_suffix('>').and_then(|rest| rest.rsplit_once('<'));
        let (name, address) = bracketed.unwrap_or(("", text));
        let (name, address) = (name.trim(), address.trim());
        let quoted = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        // In `a@example.com, B <b@example.com>`, a recipient would be taken for a name.
        let is_one = quoted.is_some_and(|it| !it.replace("\\\"", "").contains('"'))
            || !name.contains(['@', '<', '>']);
        let name = quoted.map_or(name.to_owned(), |it| it.replace("\\\"", "\""));
        if name.chars().count() > MAX_NAME_CHARS {
            let why = format!("`{field}` has a name of over {MAX_NAME_CHARS} characters");
            return Err(Error::invalid(why));
        }
        let mailbox = Self::bare(address).filter(|_| is_one && !address.contains(['(', ':']));
        let name = Some(name).filter(|name| !name.is_empty());
        mailbox.map(|mailbox| Self { name, ..mailbox }).ok_or_else(|| {
            Error::invalid(format!(
                "`{field}`: {text:?} is not one address, like ada@example.com or Ada \
                 <ada@example.com>, with only ASCII before the @"
            ))
        })
    }

    pub fn parse_all(field: &str, list: Option<&impl AsRef<[String]>>) -> Result<Vec<Self>> {
        list.into_iter().flat_map(AsRef::as_ref).map(|text| Self::parse(field, text)).collect()
    }

    pub fn canonical(&self) -> CanonicalAddress {
        CanonicalAddress::new(&self.address)
    }

    /// Whether mail to either ends up in the same place, whatever their tags.
    pub fn is_same_mailbox(&self, other: &Self) -> bool {
        self.canonical().without_tag() == other.canonical().without_tag()
    }
}

impl From<Mailbox> for Address<'static> {
    fn from(Mailbox { name, address }: Mailbox) -> Self {
        Address::new_address(name, address)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_be_quoted_or_hold_a_comma() {
        for (text, name) in [
            (" ada@example.com ", None),
            ("<ada@example.com>", None),
            ("Reed, Ada <ada@example.com>", Some("Reed, Ada")),
            (r#""Ada \"A\" @ home" <ada@example.com>"#, Some(r#"Ada "A" @ home"#)),
        ] {
            let mailbox = Mailbox::parse("to", text).unwrap();
            assert_eq!((mailbox.name.as_deref(), &*mailbox.address), (name, "ada@example.com"));
        }
    }

    #[test]
    fn several_addresses_in_one_text_are_refused() {
        for text in [
            "a@example.com, b@example.com",
            "a@example.com, B <b@example.com>",
            r#""A" <a@example.com>, "B" <b@example.com>"#,
            "group: a@example.com;",
            "Ada",
        ] {
            assert!(Mailbox::parse("to", text).is_err(), "{text}");
        }
    }
}
