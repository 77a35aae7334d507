//! Whether a mail or an event is from or to one person. Pure.

use threadpost_formats::event::{Content, Event};
use threadpost_mail::{Mail, ascii_address, original_from};

use crate::matching::{AddressField, CanonicalAddress};
use crate::support::{Error, Result};
use crate::threads::Summary;

#[derive(Debug, Clone)]
pub(super) struct Correspondent(CanonicalAddress);

impl Correspondent {
    pub fn new(typed: &str) -> Result<Self> {
        AddressField::Address.check(typed, "sender")?;
        let address = CanonicalAddress::new(&ascii_address(typed).unwrap_or(typed.trim().into()));
        if !address.as_str().trim_start_matches('@').contains('@') || typed.contains('*') {
            let why = format!("`sender` must be one address, like ada@example.com, not {typed:?}");
            return Err(Error::invalid(why));
        }
        Ok(Self(address))
    }

    /// `ada@` is also `ada+shop@`, but not the other way round.
    pub fn is(&self, address: &str) -> bool {
        let address = CanonicalAddress::new(address);
        address == self.0 || address.without_tag() == self.0
    }

    pub fn is_among<'a>(&self, addresses: impl IntoIterator<Item = &'a String>) -> bool {
        addresses.into_iter().any(|address| self.is(address))
    }

    pub fn is_in_summary(&self, summary: &Summary) -> bool {
        self.is_among(summary.from.iter().chain(&summary.to))
    }

    /// A bounce counts for the person whom the mail did not reach.
    pub fn takes_part_in(&self, mail: &Mail) -> bool {
        let writers = original_from(mail);
        let people = [&mail.from, &writers, &mail.reply_to, &mail.to, &mail.cc, &mail.bcc];
        let reported = mail.report.iter().flat_map(|report| &report.recipients);
        self.is_among(people.into_iter().flatten().map(|who| &who.address))
            || self.is_among(reported.map(|who| &who.address))
            || ["Sender", "Return-Path"]
                .iter()
                .any(|name| mail.header(name).is_some_and(|value| self.is_mentioned_in(value)))
    }

    pub fn is_party_to(&self, event: &Event) -> bool {
        match &event.content {
            Content::Received(received) => {
                self.is(&received.envelope.mail_from)
                    || self.is_among(&received.envelope.rcpt_to)
                    || self.takes_part_in(received.mail())
            }
            Content::Sending(sending) => {
                self.is_among(sending.sender.iter().chain(&sending.recipient))
            }
            Content::Merged(_) => false,
        }
    }

    /// For text whose structure is unknown. `bada@example.com` does not mention `ada@example.com`.
    pub fn is_mentioned_in(&self, text: &str) -> bool {
        let is_in_address = |char: char| char.is_alphanumeric() || "@._+-'".contains(char);
        // Some JSON writers escape the bracket before an address.
        let text = text.replace("\\u003c", "<");
        let words = text.split(|char| !is_in_address(char)).filter(|word| word.contains('@'));
        words.into_iter().any(|word| self.is(word.trim_matches(['\'', '.'])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_person_is_one_mailbox_in_any_spelling() {
        let ada = Correspondent::new(" Ada <ADA@bücher.example> ").unwrap();
        assert!(ada.is("ada+shop@xn--bcher-kva.example") && ada.is("\"ada\"@bücher.example"));
        assert!(ada.is_mentioned_in(r#"{"to": "\u003cada@bücher.example\u003e"}"#));
        assert!(!ada.is_mentioned_in("bada@bücher.example ada@bücher.example.org"));
        for several in
            ["*@example.com", "@example.com", "example.com", "a@example.com, b@example.com", ""]
        {
            assert!(Correspondent::new(several).is_err(), "{several}");
        }
    }
}
